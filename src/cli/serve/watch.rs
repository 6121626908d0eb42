//! Notices that files have changed, by their times and lengths. The page asks about once a second.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::cli::files::SETTINGS_FILE;
use crate::cli::perimeter::is_code;

type Stamp = BTreeSet<(PathBuf, u64, Option<SystemTime>)>;

#[derive(Default)]
pub struct Watch(BTreeMap<PathBuf, Stamp>);

/// Of a file, or of the code and the settings in a folder. Editors keep hidden files there.
fn stamp(path: &Path) -> Stamp {
    let matters = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default();
        name == SETTINGS_FILE || (is_code(path) && !name.as_encoded_bytes().starts_with(b"."))
    };
    let files = match fs::read_dir(path) {
        Ok(entries) => entries.flatten().map(|entry| entry.path()).filter(matters).collect(),
        Err(_) => vec![path.to_owned()],
    };
    let of_file = |path: PathBuf| fs::metadata(&path).ok().map(|own| (path, own.len(), own.modified().ok()));
    files.into_iter().filter_map(of_file).collect()
}

impl Watch {
    pub fn add(&mut self, path: &Path) {
        self.0.entry(path.into()).or_insert_with(|| stamp(path));
    }

    /// Since it was last asked.
    pub fn has_changed(&mut self) -> bool {
        let now = BTreeMap::from_iter(self.0.keys().map(|path| (path.clone(), stamp(path))));
        std::mem::replace(&mut self.0, now) != self.0
    }
}
