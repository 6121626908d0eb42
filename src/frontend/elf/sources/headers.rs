//! Finds the header that an `#include` may mean, without the `-I` options of the build.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::frontend::Target;
use crate::frontend::directives::Include;
use crate::frontend::linker::Linker;

/// How many entries of the project's folders are looked at.
const SEARCH_LIMIT: usize = 100_000;

/// Those of ISO C, and others that come with a compiler. They may be included with quotes.
const STANDARD_HEADERS: &str = "assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal \
    stdalign stdarg stdatomic stdbool stddef stdint stdio stdlib stdnoreturn string tgmath threads time uchar wchar \
    wctype arm_acle arm_cmse unwind";

/// Files by the last part of their paths.
#[derive(Default)]
struct Index(BTreeMap<OsString, BTreeSet<PathBuf>>);

impl Index {
    fn add(&mut self, path: PathBuf) {
        self.0.entry(path.file_name().unwrap_or_default().to_ascii_lowercase()).or_default().insert(path);
    }

    /// Builds on Windows get away with the wrong case, and `../` starts from a folder that is not known.
    fn matching(&self, name: &str) -> Vec<PathBuf> {
        let end = PathBuf::from(name.trim_start_matches(['.', '/']).to_ascii_lowercase());
        let paths = self.0.get(end.file_name().unwrap_or_default()).into_iter().flatten();
        paths.filter(|path| Path::new(&path.as_os_str().to_ascii_lowercase()).ends_with(&end)).cloned().collect()
    }
}

pub struct HeaderSearch {
    target: Target,
    /// The folders of the files that the debug information names.
    used_folders: Vec<PathBuf>,
    /// Those files.
    used_files: Index,
    project_folders: BTreeSet<PathBuf>,
    /// All files under those. A header of only macros, prototypes or pragmas is not in the debug information.
    project_files: OnceCell<Index>,
    library_folders: OnceCell<Vec<PathBuf>>,
}

impl HeaderSearch {
    pub fn new<'a>(
        target: Target,
        used_folders: Vec<PathBuf>,
        files: impl Iterator<Item = &'a Path>,
        project_folders: BTreeSet<PathBuf>,
    ) -> Self {
        let mut used_files = Index::default();
        files.for_each(|file| used_files.add(file.into()));
        let (project_files, library_folders) = Default::default();
        Self { target, used_folders, used_files, project_folders, project_files, library_folders }
    }

    /// The files that it may mean, other than the toolchain's. `given` are the folders that the user has named.
    pub fn candidates(&self, include: &Include, includer: &Path, given: &[PathBuf]) -> Vec<PathBuf> {
        let beside = includer.parent().filter(|_| include.is_quoted);
        let certain = beside.into_iter().chain(given.iter().map(PathBuf::as_path));
        if let Some(found) = certain.map(|folder| folder.join(&include.name)).find(|path| path.is_file()) {
            return vec![found];
        }
        let mut found = Vec::from_iter(self.used_folders.iter().map(|folder| folder.join(&include.name)));
        found.extend(self.used_files.matching(&include.name).into_iter().filter(|path| !is_of_toolchain(path)));
        found.retain(|path| path.is_file());
        if found.is_empty() && !is_standard(&include.name) { self.in_project(&include.name) } else { found }
    }

    /// The files of this name under the project's folders.
    pub fn in_project(&self, name: &str) -> Vec<PathBuf> {
        self.project_files.get_or_init(|| files_under(&self.project_folders)).matching(name)
    }

    /// The files of this name that the debug information lists, whether they are there or not.
    pub fn used(&self, name: &str) -> Vec<PathBuf> {
        self.used_files.matching(name)
    }

    pub fn is_in_library(&self, name: &str) -> bool {
        let folders = || self.library_folders.get_or_init(|| Linker::find(self.target, &[]).library_headers());
        is_standard(name) || folders().iter().any(|folder| folder.join(name).is_file())
    }
}

/// The headers of the C++ library have no extension.
fn is_standard(name: &str) -> bool {
    let is_listed = |stem: &str| STANDARD_HEADERS.split_whitespace().any(|standard| standard == stem);
    !name.contains('.') || name.strip_suffix(".h").is_some_and(is_listed)
}

/// Whether the file comes with the compiler or its libraries.
pub fn is_of_toolchain(file: &Path) -> bool {
    let Some(folder) = file.parent() else { return false };
    let is_of_cxx_library =
        folder.ancestors().any(|outer| outer.ends_with("include/c++") || outer.ends_with("newlib/c++"));
    let is_below_c_library = (folder.ends_with("sys") || folder.ends_with("machine"))
        && folder.parent().is_some_and(|outer| outer.join("stdio.h").exists());
    is_of_cxx_library || is_below_c_library || folder.join("stddef.h").exists()
}

/// Breadth first, so that the limit leaves out the deepest. Hidden folders and links to folders are left out too.
fn files_under(folders: &BTreeSet<PathBuf>) -> Index {
    let (mut index, mut pending, mut seen) = (Index::default(), VecDeque::from_iter(folders.iter().cloned()), 0);
    while let Some(folder) = pending.pop_front().filter(|_| seen < SEARCH_LIMIT) {
        for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
            seen += 1;
            if !entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                index.add(entry.path());
            } else if !entry.file_name().as_encoded_bytes().starts_with(b".") && !folders.contains(&entry.path()) {
                pending.push_back(entry.path());
            }
        }
    }
    index
}
