//! Finds the files that assembly reads with `.include` and `.incbin`, of which the preprocessor knows nothing.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::assertion::blank_comments;
use crate::cli::files;
use crate::frontend::Kind;
use crate::source::Source;

/// By their canonical paths.
pub fn by_assembler(sources: &[Source]) -> BTreeSet<PathBuf> {
    let is_assembly =
        |source: &&Source| matches!(Kind::of(Path::new(&*source.name)), Some(Kind::Assembly | Kind::MacroAssembly));
    let mut pending = Vec::from_iter(sources.iter().filter(is_assembly).cloned());
    let mut found = BTreeSet::new();
    while let Some(source) = pending.pop() {
        for line in blank_comments(&source).lines() {
            let Some((directive, name)) = inclusion(line) else { continue };
            // clang looks in the working folder, and the assembler for XS1 beside the source.
            let places = [PathBuf::from(name), Path::new(&*source.name).with_file_name(name)];
            for path in places.iter().filter_map(|path| fs::canonicalize(path).ok()).filter(|path| path.is_file()) {
                if found.insert(path.clone()) && directive == ".include" {
                    pending.extend(files::read(&path));
                }
            }
        }
    }
    found
}

/// The directive, and the file that it names.
fn inclusion(line: &str) -> Option<(&'static str, &str)> {
    [".include", ".incbin"].into_iter().find_map(|directive| {
        let quoted = line.split_once(directive)?.1.trim_start().strip_prefix('"')?;
        Some((directive, quoted.split_once('"')?.0))
    })
}
