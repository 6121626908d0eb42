//! Finds the assertions in the sources that an ELF file was built from.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::assertion::{ANNOTATIONS, blank_comments, extract_pragmas};
use crate::frontend::dwarf::DebugInfo;
use crate::frontend::toolchain::Toolchain;
use crate::frontend::{Input, Kind};
use crate::source::{InputError, Source};

fn read(path: &str) -> Option<Source> {
    let is_file = std::fs::metadata(path).is_ok_and(|own| own.is_file());
    Source::decode(path, &is_file.then(|| std::fs::read(path))?.ok()?).ok()
}

fn has_assertions(source: &Source) -> bool {
    !extract_pragmas(&blank_comments(source)).1.is_empty()
        || source.text.contains("_Pragma")
        || ANNOTATIONS.iter().any(|word| source.text.contains(&format!("pragma {word}")))
}

/// The input that is this file.
pub fn input_for(path: &str, inputs: &[Input]) -> Option<usize> {
    let is_same = |name: &str| name == path || same_file::is_same_file(name, path).unwrap_or(false);
    inputs.iter().position(|input| is_same(&input.source.name))
}

/// Adds the sources that the debug information names, as far as they exist.
pub fn add_named(info: &DebugInfo, inputs: &mut Vec<Input>) {
    for path in info.lines.units.iter().map(|unit| &*info.lines.files[unit.main]) {
        if let (None, Some(kind)) = (input_for(path, inputs), Kind::of(Path::new(path))) {
            inputs.extend(read(path).map(|source| Input { kind, source, is_given: false }));
        }
    }
}

/// The folders of the headers that the build used, since its `-I` options are not recorded.
pub fn include_folders(info: &DebugInfo) -> Vec<PathBuf> {
    let folders = info.lines.files.iter().filter_map(|file| Path::new(&**file).parent());
    let is_compilers =
        |folder: &Path| folder.join("stddef.h").exists() || folder.ends_with("sys") || folder.ends_with("machine");
    let folders = folders.map(|folder| if folder.as_os_str().is_empty() { Path::new(".") } else { folder });
    let folders: BTreeSet<_> = folders.filter(|folder| folder.is_dir() && !is_compilers(folder)).collect();
    folders.into_iter().map(Path::to_owned).collect()
}

/// The source with its macros expanded, or none if it has no part in any assertion.
pub fn expand(input: &Input, info: &DebugInfo, appended: &[Source], toolchain: &Toolchain) -> Result<Option<Source>> {
    let unit = info.lines.units.iter().find(|unit| info.lines.files[unit.main] == input.source.name);
    let mut headers =
        unit.into_iter().flat_map(|unit| unit.files.clone()).filter_map(|file| read(&info.lines.files[file]));
    let is_needed = input.is_given || has_assertions(&input.source) || headers.any(|header| has_assertions(&header));
    // A header that holds only assertions and prototypes is not in the debug information.
    if !is_needed && !input.source.text.contains('#') {
        return Ok(None);
    }
    match toolchain.expand(input, appended) {
        Err(_) if !is_needed => Ok(None),
        Err(error) => Err(match error.downcast::<InputError>() {
            Ok(error) if error.help.is_none() => {
                error.help("to read its assertions, give the `-I` and `-D` options that it was built with").into()
            }
            Ok(error) => error.into(),
            Err(fault) => fault,
        }),
        Ok(text) => Ok(Some(text)),
    }
}
