//! Edited texts that stand in for files, which are left as they are, and the headers that an editor has to watch.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use crate::assertion::line_marker;
use crate::source::Source;

#[derive(Clone, Debug, Default)]
pub struct Drafts {
    pub texts: Vec<Source>,
    /// Shared by all clones, so that it outlasts a load that fails. None where there is no editor.
    included: Option<Arc<Mutex<BTreeSet<PathBuf>>>>,
}

impl Drafts {
    pub fn new(texts: Vec<Source>) -> Self {
        Self { texts, included: Some(Arc::default()) }
    }

    /// Gives the source the text of its file's draft, if there is one.
    pub fn apply(&self, source: &mut Source) {
        let is_same = |draft: &&Source| same_file::is_same_file(&*draft.name, &*source.name).unwrap_or(false);
        if let Some(draft) = self.texts.iter().find(is_same) {
            source.text.clone_from(&draft.text);
        }
    }

    /// Notes the files that the preprocessor's output came from.
    pub(super) fn note_included(&self, preprocessed: &[u8]) {
        let Some(included) = &self.included else { return };
        let text = String::from_utf8_lossy(preprocessed);
        let files = text.lines().filter_map(line_marker).map(|marker| PathBuf::from(&*marker.file));
        included.lock().unwrap_or_else(PoisonError::into_inner).extend(files);
    }

    /// Notes a header that was only searched for pragmas.
    pub(super) fn note_searched(&self, header: &Path) {
        let Some(included) = &self.included else { return };
        included.lock().unwrap_or_else(PoisonError::into_inner).insert(header.into());
    }

    /// The files that the preprocessor has read so far.
    pub fn included(&self) -> BTreeSet<PathBuf> {
        let Some(included) = &self.included else { return BTreeSet::new() };
        included.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}
