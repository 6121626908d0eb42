//! The files that the page has been shown. It can name no others, to read or to write.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde_json::{Value, json};

use super::Refusal;
use super::watch::Watch;
use crate::cli::Common;
use crate::cli::files::{self, Selection};
use crate::cli::inputs::Workspace;
use crate::cli::perimeter::Perimeter;
use crate::source::{InputError, Source};

#[derive(Default)]
pub struct Shelf {
    perimeter: Perimeter,
    /// As results name them.
    names: Vec<String>,
    watch: Watch,
    /// The inputs, if `sources` chooses them. A pattern there can match a new file in a folder that is not watched.
    matched: Option<Vec<PathBuf>>,
    revision: u64,
}

/// Tells one text of a file from another.
pub fn version(source: &Source) -> String {
    let mut hasher = DefaultHasher::new();
    source.text.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}

/// The `SourceFile` of `web/src/types.d.ts`.
pub fn file(source: &Source) -> Value {
    json!({ "name": *source.name, "text": source.with_plain_ends().text, "version": version(source) })
}

impl Shelf {
    pub fn open(common: &Common) -> Result<Self, InputError> {
        if let Some(missing) = common.paths.iter().find(|path| !path.exists()) {
            return Err(files::at(missing).error("there is no such file or folder"));
        }
        let mut shelf = Self::default();
        shelf.select(common)?;
        Ok(shelf)
    }

    fn select(&mut self, common: &Common) -> Result<(), InputError> {
        let Selection { paths, settings, .. } = Selection::new(common.paths.clone(), common.settings.clone())?;
        self.perimeter.extend(common.paths.iter().chain(&paths).map(PathBuf::as_path), &settings);
        let others = [&settings.model, &settings.compile_commands].into_iter().flatten();
        paths.iter().chain(others).for_each(|path| self.watch.add(path));
        let texts = paths.iter().filter(|path| !files::is_elf(path)).chain(&settings.assertions);
        texts.for_each(|path| self.add(&files::at(path).file));
        self.perimeter.folders().for_each(|folder| self.watch.add(folder));
        self.matched = (!settings.sources.is_empty()).then_some(paths);
        Ok(())
    }

    /// Unless it is not the project's.
    pub fn add(&mut self, name: &str) {
        if !self.has(name) && self.perimeter.admit(name.as_ref()).is_some() {
            self.names.push(name.into());
            self.watch.add(name.as_ref());
        }
    }

    /// Watches a file that was read after `since`, without showing it.
    pub fn depend_on(&mut self, path: &Path, since: SystemTime) {
        // joulebound's own headers are gone by now, and `#line` can name anything.
        if !path.is_file() {
            return;
        }
        self.watch.add_read(path, since);
        // A new header there may be one that is missing, or may hide another.
        if let Some(folder) = self.perimeter.admit(path).as_deref().and_then(Path::parent) {
            self.watch.add(folder);
        }
    }

    pub fn add_all(&mut self, workspace: &Workspace, report: &Value) {
        self.perimeter.extend(workspace.input_paths(), &workspace.settings);
        workspace.files_of(report).into_iter().for_each(|name| self.add(name));
    }

    pub fn has(&self, name: &str) -> bool {
        self.names.iter().any(|own| own == name)
    }

    /// The file as it is now, and its canonical path. A link may have taken its place since it was added.
    pub fn read(&self, name: &str) -> Result<(Source, PathBuf), Refusal> {
        let path = self.perimeter.admit(Path::new(name)).filter(|_| self.has(name));
        let path = path.ok_or_else(|| Refusal(403, format!("`{name}` is not one of the project's files")))?;
        let mut source = files::read(&path)?;
        source.name = name.into();
        Ok((source, path))
    }

    pub fn files(&self) -> Value {
        self.names.iter().filter_map(|name| self.read(name).ok()).map(|(source, _)| file(&source)).collect()
    }

    /// Goes up with each change on disk.
    pub fn revision(&mut self, common: &Common) -> u64 {
        if self.watch.has_changed() || self.has_other_inputs(common) {
            self.revision += 1;
            // The page applies again, which reports what is wrong with the settings.
            let _ = self.select(common);
        }
        self.revision
    }

    fn has_other_inputs(&self, common: &Common) -> bool {
        let Some(matched) = &self.matched else { return false };
        Selection::new(common.paths.clone(), common.settings.clone()).is_ok_and(|now| now.paths != *matched)
    }
}
