//! Notices that files have changed, by their times and lengths. The page asks about once a second.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::cli::files::SETTINGS_FILE;
use crate::cli::perimeter::is_code;

type Stamp = BTreeSet<(PathBuf, u64, Option<SystemTime>)>;

#[derive(Default)]
pub struct Watch {
    stamps: BTreeMap<PathBuf, Stamp>,
    /// Whether a file changed after it was read, and before it was watched.
    has_missed_change: bool,
}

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
        self.stamps.entry(path.into()).or_insert_with(|| stamp(path));
    }

    /// For a file that has been read already, at some time after `since`.
    pub fn add_read(&mut self, path: &Path, since: SystemTime) {
        if !self.stamps.contains_key(path) {
            self.add(path);
            self.has_missed_change |= self.stamps[path].iter().any(|(_, _, modified)| *modified > Some(since));
        }
    }

    /// Since it was last asked.
    pub fn has_changed(&mut self) -> bool {
        let now = BTreeMap::from_iter(self.stamps.keys().map(|path| (path.clone(), stamp(path))));
        let before = std::mem::replace(&mut self.stamps, now);
        std::mem::take(&mut self.has_missed_change) || before != self.stamps
    }
}
