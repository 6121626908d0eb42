//! Finds the sources that an ELF file was built from, and notes those that are missing.

mod headers;
mod survey;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub use survey::Survey;

use super::Binary;
use crate::frontend::dwarf::{DebugInfo, Unit};
use crate::frontend::{Cause, Input, Kind, Unread};
use crate::source::Source;

/// How far below the root of a project its build may be run, as in `build/debug`.
const BUILD_DEPTH: usize = 2;

/// What the folder of headers beside that of the sources is usually called.
const HEADER_FOLDERS: [&str; 4] = ["inc", "Inc", "include", "Include"];

fn read(path: &str) -> Result<Source, Cause> {
    if !Path::new(path).is_file() {
        return Err(Cause::Gone);
    }
    let bytes = std::fs::read(path).map_err(|error| Cause::Unreadable(error.to_string()))?;
    Source::decode(path, &bytes).map_err(|error| Cause::Unreadable(error.message))
}

/// The input that is this file.
pub fn input_for(path: &str, inputs: &[Input]) -> Option<usize> {
    let is_same = |name: &str| name == path || same_file::is_same_file(name, path).unwrap_or(false);
    inputs.iter().position(|input| is_same(&input.source.name))
}

fn unit_of<'a>(input: &Input, info: &'a DebugInfo) -> Option<&'a Unit> {
    info.lines.units.iter().find(|unit| info.lines.files[unit.main] == input.source.name)
}

/// By the language that the compiler took it for, whatever its extension. None if it cannot hold pragmas.
fn kind_of(unit: &Unit, path: &str) -> Option<Kind> {
    let by_extension = Kind::of(Path::new(path));
    let language = unit.language.and_then(|language| language.static_string()).unwrap_or_default();
    match language.strip_prefix("DW_LANG_").unwrap_or_default() {
        // Such as `<stdin>`, or the `<artificial>` of link-time optimisation.
        _ if path.is_empty() || path.ends_with('>') => None,
        language if language.starts_with("C_plus_plus") => Some(Kind::Cxx),
        "C" | "C89" | "C99" | "C11" | "C17" | "C23" => by_extension.or(Some(Kind::C)),
        "Mips_Assembler" | "Assembly" => by_extension.or(Some(Kind::Assembly)),
        _ => by_extension,
    }
}

/// Adds the sources that the debug information names, and gives those that cannot be read.
///
/// One that is gone only counts if it was compiled in the same folder as one that is found. That leaves out
/// prebuilt libraries.
pub fn add_named(info: &DebugInfo, inputs: &mut Vec<Input>) -> Vec<Unread> {
    let (mut build_folders, mut described, mut unread) = (BTreeSet::new(), BTreeSet::new(), Vec::new());
    for unit in &info.lines.units {
        let path = &*info.lines.files[unit.main];
        let Some(kind) = kind_of(unit, path) else { continue };
        let found = match input_for(path, inputs) {
            Some(at) => Ok(at),
            None => read(path).map(|source| {
                inputs.push(Input { kind, source, is_given: false });
                inputs.len() - 1
            }),
        };
        match found {
            Ok(at) => {
                inputs[at].kind = kind;
                described.insert(at);
                build_folders.insert(&unit.folder);
            }
            Err(cause) => unread.push((unit, Unread::of_file(path, cause))),
        }
    }

    // The user may have named a source that has moved.
    let is_given = |file: &str| {
        let mut others = (0..inputs.len()).filter(|at| !described.contains(at));
        others.any(|at| Path::new(&*inputs[at].source.name).file_name() == Path::new(file).file_name())
    };
    let (given, unread): (Vec<_>, Vec<_>) = unread.into_iter().partition(|(_, unread)| is_given(&unread.file));
    build_folders.extend(given.iter().map(|(unit, _)| &unit.folder));
    let mut seen = BTreeSet::new();
    let counts = |(unit, unread): &(&Unit, Unread)| unread.cause != Cause::Gone || build_folders.contains(&unit.folder);
    unread
        .into_iter()
        .filter(counts)
        .map(|(_, unread)| unread)
        .filter(|unread| seen.insert(unread.file.clone()))
        .collect()
}

/// The folders of the headers that the build used, since its `-I` options are not recorded.
pub fn include_folders(info: &DebugInfo) -> Vec<PathBuf> {
    let files = BTreeSet::from_iter(info.lines.files.iter().map(|file| Path::new(&**file)));
    let folders = files.into_iter().filter(|file| !headers::is_of_toolchain(file)).filter_map(Path::parent);
    let folders = folders.map(|folder| if folder.as_os_str().is_empty() { Path::new(".") } else { folder });
    let folders: BTreeSet<_> = folders.filter(|folder| folder.is_dir()).collect();
    folders.into_iter().map(Path::to_owned).collect()
}

/// The folder that holds both the build and the source, if they are near each other.
fn project_root<'a>(build: &'a Path, source: &Path) -> &'a Path {
    let mut around = build.ancestors().take(BUILD_DEPTH + 1).filter(|folder| folder.parent().is_some());
    around.find(|folder| source.starts_with(folder)).unwrap_or(build)
}

/// Whether a file that the debug information names lies in the project, as it was built, and not in the toolchain.
fn is_in_project(file: &Path, info: &DebugInfo) -> bool {
    let lists_it = |unit: &&Unit| info.lines.files[unit.files.clone()].iter().any(|own| Path::new(&**own) == file);
    info.lines.units.iter().filter(lists_it).any(|unit| {
        let source = Path::new(&*info.lines.files[unit.main]);
        let root = project_root(&unit.folder, &std::path::absolute(source).unwrap_or_default());
        source.is_file() && (file.is_relative() || (root.is_absolute() && file.starts_with(root)))
    })
}

/// Where the project's own headers are likely to be.
fn project_folders(binary: &Binary, inputs: &[Input]) -> BTreeSet<PathBuf> {
    let program = std::fs::canonicalize(&*binary.file.place.file).ok();
    let beside = program.as_deref().and_then(Path::parent);
    let mut folders = BTreeSet::from_iter(beside.map(Path::to_owned));
    for input in inputs {
        let Ok(source) = std::fs::canonicalize(&*input.source.name) else { continue };
        let built_in = unit_of(input, &binary.info).zip(beside).map(|(unit, beside)| beside.join(&unit.folder));
        // The program may have been moved with its sources.
        let build = built_in.and_then(|folder| folder.canonicalize().ok()).or(beside.map(Path::to_owned));
        folders.extend(build.map(|build| project_root(&build, &source).to_owned()));
        let above = source.ancestors().nth(2);
        folders.extend(above.into_iter().flat_map(|above| HEADER_FOLDERS.map(|name| above.join(name))));
    }
    folders
}
