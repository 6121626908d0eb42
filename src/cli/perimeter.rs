//! Which files belong to a project. A page shows no others, whatever `#line` or `#include` may name.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::settings::Settings;
use crate::frontend::Kind;

const HEADER_EXTENSIONS: [&str; 5] = ["h", "xh", "hh", "inc", "def"];

/// All by their canonical paths.
#[derive(Default)]
pub struct Perimeter {
    named: BTreeSet<PathBuf>,
    folders: BTreeSet<PathBuf>,
}

pub fn is_code(path: &Path) -> bool {
    let is_header = |extension: &str| HEADER_EXTENSIONS.iter().any(|own| extension.eq_ignore_ascii_case(own));
    Kind::of(path).is_some() || path.extension().and_then(|extension| extension.to_str()).is_some_and(is_header)
}

impl Perimeter {
    /// Takes in these inputs and the files of assertions, and the code under their folders and those of `-I`.
    pub fn extend<'a>(&mut self, inputs: impl IntoIterator<Item = &'a Path>, settings: &'a Settings) {
        let given = inputs.into_iter().chain(settings.assertions.iter().chain(&settings.include).map(PathBuf::as_path));
        for path in given.filter_map(|path| fs::canonicalize(path).ok()) {
            if path.is_dir() {
                self.folders.insert(path);
            } else {
                self.folders.extend(path.parent().map(Path::to_owned));
                self.named.insert(path);
            }
        }
    }

    /// The canonical path, if the file is the project's.
    pub fn admit(&self, path: &Path) -> Option<PathBuf> {
        let path = fs::canonicalize(path).ok().filter(|path| path.is_file())?;
        let is_inside = is_code(&path) && path.ancestors().any(|folder| self.folders.contains(folder));
        (is_inside || self.named.contains(&path)).then_some(path)
    }

    pub fn folders(&self) -> impl Iterator<Item = &Path> {
        self.folders.iter().map(PathBuf::as_path)
    }
}
