//! Finds the files that the paths of a command stand for, and reads them.

use std::collections::BTreeSet;
use std::fs;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use super::database::{self, Database};
use super::note;
use super::settings::Settings;
use crate::frontend::{self, Kind};
use crate::source::{InputError, Position, Source, TEXT_LIMIT, too_large};

pub const SETTINGS_FILE: &str = "joulebound.toml";
const ELF_LIMIT: usize = 1 << 30;

/// What is to be analysed, and how.
pub struct Selection {
    pub paths: Vec<PathBuf>,
    pub settings: Settings,
    pub database: Database,
    /// The C++ files of the folder or the build, which are not among the paths.
    pub left_out: Vec<PathBuf>,
}

pub fn at(path: &Path) -> Position {
    let path = path.strip_prefix(".").ok().filter(|rest| !rest.as_os_str().is_empty()).unwrap_or(path);
    Position::new(&path.to_string_lossy(), 0)
}

/// A device or a pipe has no size to ask for, so reading itself stops at the limit.
fn read_bytes(path: &Path, limit: usize) -> Result<Vec<u8>, InputError> {
    let unreadable = |error| at(path).error(format!("cannot read this file: {error}"));
    let (file, mut bytes) = (fs::File::open(path).map_err(unreadable)?, Vec::new());
    let is_large = file.metadata().is_ok_and(|own| own.len() > limit as u64)
        || file.take(limit as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)? > limit;
    if is_large { Err(too_large("this file", limit).at(&at(path))) } else { Ok(bytes) }
}

pub fn read(path: &Path) -> Result<Source, InputError> {
    Source::decode(&at(path).file, &read_bytes(path, TEXT_LIMIT)?)
}

pub fn read_elf(path: &Path) -> Result<Vec<u8>, InputError> {
    read_bytes(path, ELF_LIMIT)
}

/// An ELF file is known by its first bytes, whatever its name.
pub fn is_elf(path: &Path) -> bool {
    let mut start = [0; 4];
    let has_magic = path.is_file()
        && fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && frontend::is_elf(&start);
    has_magic || has_elf_extension(path)
}

fn has_elf_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| ["elf", "axf"].iter().any(|own| extension.eq_ignore_ascii_case(own)))
}

/// The same place without `..` where that leads nowhere else, and from the working folder if it is inside.
pub fn plain(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components().filter(|part| *part != Component::CurDir) {
        let is_folder = || plain.file_name().is_some() && fs::symlink_metadata(&plain).is_ok_and(|own| own.is_dir());
        if part == Component::ParentDir && is_folder() {
            plain.pop();
        } else {
            plain.push(part);
        }
    }
    let near = std::env::current_dir().ok().and_then(|here| plain.strip_prefix(here).ok()).unwrap_or(&plain);
    if near.as_os_str().is_empty() { ".".into() } else { near.into() }
}

/// Editors and file systems leave hidden files beside the real ones, such as `._main.c`.
fn is_input(path: &Path) -> bool {
    let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    (Kind::of(path).is_some() || has_elf_extension(path)) && path.is_file() && !is_hidden
}

fn inputs_in(folder: &Path) -> Result<Vec<PathBuf>, InputError> {
    let entries =
        fs::read_dir(folder).map_err(|error| at(folder).error(format!("cannot read this folder: {error}")))?;
    let paths = BTreeSet::from_iter(entries.flatten().map(|entry| entry.path()).filter(|path| is_input(path)));
    Ok(Vec::from_iter(paths))
}

/// An entry of `sources`: a file, a folder, or a pattern such as `src/**/*.c`.
fn named_by(entry: &Path, folder: &Path, settings: &Source) -> Result<Vec<PathBuf>, InputError> {
    let (path, text) = (folder.join(entry), entry.to_string_lossy());
    let error = |message: &str| settings.error_about(&text, format!("`{text}` {message}"));
    let found = if path.is_dir() {
        inputs_in(&path)?
    } else if path.exists() || !text.contains(['*', '?', '[']) {
        vec![path]
    } else {
        let pattern = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(entry);
        let paths =
            glob::glob(&pattern.to_string_lossy()).map_err(|cause| error(&format!("is no pattern: {}", cause.msg)))?;
        paths.flatten().filter(|path| is_input(path)).collect()
    };
    if found.is_empty() { Err(error("names no sources")) } else { Ok(found) }
}

fn read_database(path: &Path) -> Result<Database, InputError> {
    let path = &if path.is_dir() { path.join(database::NAME) } else { path.into() };
    Database::parse(&read(path)?, path.parent().unwrap_or(Path::new("")))
}

impl Selection {
    pub fn new(mut paths: Vec<PathBuf>, mut settings: Settings) -> Result<Self, InputError> {
        let is_named = |path: &Path, name: &str| path.file_name().is_some_and(|own| own == name);
        let database = paths.iter().position(|path| is_named(path, database::NAME)).map(|at| paths.remove(at));
        settings.compile_commands = settings.compile_commands.or(database.clone());
        let folder = match &paths[..] {
            [folder] if folder.is_dir() => Some(folder.clone()),
            [file] if is_named(file, SETTINGS_FILE) && file.exists() => Some(plain(&file.with_file_name(""))),
            _ => None,
        };
        let (mut beside, mut left_out) = (Vec::new(), Vec::new());
        if let Some(folder) = &folder {
            paths.clear();
            if folder.join(SETTINGS_FILE).exists() {
                let file = read(&folder.join(SETTINGS_FILE))?;
                settings = settings.over(Settings::parse(&file, folder)?);
                for entry in &settings.sources {
                    paths.extend(named_by(entry, folder, &file)?);
                }
            }
            let own = Some(folder.join(database::NAME)).filter(|own| own.exists());
            settings.compile_commands = settings.compile_commands.or(own);
            if paths.is_empty() {
                beside = inputs_in(folder)?;
                left_out.extend(fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()));
            }
        }

        let database = settings.compile_commands.as_deref().map(read_database).transpose()?.unwrap_or_default();
        match &settings.compile_commands {
            Some(file) if paths.is_empty() && !beside.iter().any(|path| has_elf_extension(path)) => {
                paths = database.files(file)?;
                left_out.clone_from(&database.foreign);
            }
            _ => paths.extend(beside),
        }
        if let Some(folder) = folder.filter(|_| paths.is_empty()) {
            let help =
                format!("sources end in {}; `sources` in {SETTINGS_FILE} names those further down", Kind::EXTENSIONS);
            return Err(at(&folder).error("this folder has no sources").help(help));
        }
        let mut seen = BTreeSet::new();
        paths.retain(|path| seen.insert(fs::canonicalize(path).unwrap_or(path.clone())));
        left_out.retain(|path| Kind::is_cxx(path));
        left_out.sort();
        Ok(Self { paths, settings, database, left_out })
    }
}

impl Database {
    fn files(&self, own: &Path) -> Result<Vec<PathBuf>, InputError> {
        let files = Vec::from_iter(self.compilations.iter().map(|each| each.file.clone()));
        if let Some(missing) = files.iter().find(|file| !file.exists()) {
            let error = at(own).error(format!("`{}` is listed here, and does not exist", missing.display()));
            return Err(error.help("if the project has moved, have its build write this file again"));
        } else if files.is_empty() {
            return Err(at(own).error("this lists no file of C, XC or assembly"));
        }
        if let Some(first) = self.foreign.first() {
            let count = self.foreign.len();
            note(format!(
                "warning: {count} of the listed files are left out for their language, such as {}",
                first.display()
            ));
        }
        Ok(files)
    }
}
