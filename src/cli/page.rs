//! Gathers the report file: the results, and the sources that they point into.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::{Value, json};

use super::files;
use super::inputs::Workspace;
use super::perimeter::Perimeter;
use crate::report::html;

impl Workspace {
    /// The inputs, whether they were given or debug information names them.
    pub fn input_paths(&self) -> impl Iterator<Item = &Path> {
        self.sources[..self.input_count].iter().map(|source| Path::new(&*source.name))
    }

    /// Those that were read and those that the report points into, each once. Not all need be the project's.
    pub fn files_of<'a>(&'a self, report: &'a Value) -> Vec<&'a str> {
        let (named, mut seen) = (html::files_named(report), BTreeSet::new());
        let read = self
            .sources
            .iter()
            .enumerate()
            .filter(|(at, own)| !self.unasked.contains(at) || named.contains(&*own.name));
        let names = read.map(|(_, source)| &*source.name).chain(named.iter().copied());
        names.filter(|name| seen.insert(*name)).collect()
    }
}

pub fn title(paths: &[impl AsRef<Path>]) -> String {
    let name = |path: &Path| {
        let whole = std::path::absolute(path).unwrap_or(path.into());
        whole.file_name().unwrap_or(whole.as_os_str()).to_string_lossy().into_owned()
    };
    Vec::from_iter(paths.iter().map(|path| name(path.as_ref()))).join(", ")
}

/// `paths` are those of the command.
pub fn report_file(workspace: &Workspace, paths: &[impl AsRef<Path>], report: &Value) -> String {
    let mut perimeter = Perimeter::default();
    perimeter.extend(paths.iter().map(AsRef::as_ref).chain(workspace.input_paths()), &workspace.settings);
    let file = |name: &str| {
        let source = files::read(&perimeter.admit(name.as_ref())?).ok()?;
        Some(json!({ "name": name, "text": source.with_plain_ends().text }))
    };
    let files: Value = workspace.files_of(report).into_iter().filter_map(file).collect();
    html::document(json!({ "title": title(paths), "files": files, "report": report }))
}
