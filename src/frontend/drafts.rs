//! Edited texts that stand in for files, which are left as they are.

use crate::source::Source;

#[derive(Clone, Debug, Default)]
pub struct Drafts(pub Vec<Source>);

impl Drafts {
    /// Gives the source the text of its file's draft, if there is one.
    pub fn apply(&self, source: &mut Source) {
        let is_same = |draft: &&Source| same_file::is_same_file(&*draft.name, &*source.name).unwrap_or(false);
        if let Some(draft) = self.0.iter().find(is_same) {
            source.text.clone_from(&draft.text);
        }
    }
}
