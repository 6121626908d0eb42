//! Finds and reads the files that a command names.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Common;
use super::settings::Settings;
use crate::frontend::{self, CompilerOptions, Input, Kind, Target};
use crate::model::{Model, SHIPPED};
use crate::project::Project;
use crate::source::{InputError, Position, Source};

const SETTINGS_FILE: &str = "joulebound.toml";

pub struct Workspace {
    pub settings: Settings,
    pub project: Project,
    /// The inputs in order, and then the other files that hold assertions.
    pub sources: Vec<Source>,
    pub input_count: usize,
}

fn at(path: &Path) -> Position {
    let path = path.strip_prefix(".").ok().filter(|rest| !rest.as_os_str().is_empty()).unwrap_or(path);
    Position::new(&path.to_string_lossy(), 0)
}

pub fn read(path: &Path) -> Result<Source, InputError> {
    let bytes = fs::read(path).map_err(|error| at(path).error(format!("cannot read this file: {error}")))?;
    Source::decode(&at(path).file, &bytes)
}

pub fn open(Common { paths, settings }: Common) -> Result<Workspace> {
    let (paths, settings) = match paths.as_slice() {
        [folder] if folder.is_dir() => in_folder(folder, settings)?,
        _ => (paths, settings),
    };
    let inputs: Vec<Input> = paths.iter().map(|path| input(path)).collect::<Result<_, _>>()?;
    let assertion_files: Vec<Source> = settings.assertions.iter().map(|path| read(path)).collect::<Result<_, _>>()?;
    let model = model(&settings, target(&settings, &inputs)?)?;
    let loaded = frontend::load(&inputs, &assertion_files, &compiler_options(&settings)?)?;
    let input_count = inputs.len();
    let mut sources: Vec<Source> = inputs.into_iter().map(|input| input.source).chain(assertion_files).collect();
    for (pragma, _) in &loaded.pragmas {
        if sources.iter().all(|source| source.name != pragma.position.file) {
            // `#line` can name a file that does not exist.
            sources.extend(read((*pragma.position.file).as_ref()));
        }
    }
    Ok(Workspace { project: Project::new(loaded, model)?, settings, sources, input_count })
}

fn in_folder(folder: &Path, options: Settings) -> Result<(Vec<PathBuf>, Settings), InputError> {
    let file = folder.join(SETTINGS_FILE);
    let settings = if file.exists() { options.over(Settings::parse(&read(&file)?, folder)?) } else { options };
    let mut paths = settings.sources.clone();
    if paths.is_empty() {
        let entries =
            fs::read_dir(folder).map_err(|error| at(folder).error(format!("cannot read this folder: {error}")))?;
        paths.extend(
            entries.flatten().map(|entry| entry.path()).filter(|path| Kind::of(path).is_some() && path.is_file()),
        );
        paths.sort();
    }
    if paths.is_empty() {
        return Err(at(folder)
            .error("this folder has no sources")
            .help(format!("sources end in {}", Kind::EXTENSIONS)));
    }
    Ok((paths, settings))
}

fn input(path: &Path) -> Result<Input, InputError> {
    match Kind::of(path) {
        _ if path.is_dir() => Err(at(path).error("a folder must be the only path")),
        Some(kind) => Ok(Input { kind, source: read(path)? }),
        None if path.exists() => Err(at(path)
            .error("this is not a kind of file that joulebound reads")
            .help(format!("it reads {}", Kind::EXTENSIONS))),
        None => Err(at(path).error("there is no such file or folder")),
    }
}

fn target(settings: &Settings, inputs: &[Input]) -> Result<Target, InputError> {
    let default = if inputs.iter().all(|input| input.kind == Kind::C) { "cortex-m0" } else { "xs1" };
    let name = settings.target.as_deref().unwrap_or(default);
    Target::ALL.into_iter().find(|target| target.name() == name).ok_or_else(|| {
        let known = Target::ALL.map(Target::name).join(", ");
        InputError::new(format!("the target `{name}` is not supported"))
            .help(format!("choose one with `--target`: {known}"))
    })
}

fn model(settings: &Settings, target: Target) -> Result<Model, InputError> {
    let chosen = settings.model.as_deref().unwrap_or(target.default_model().as_ref());
    let source = match SHIPPED.iter().find(|(name, _)| chosen == Path::new(name)) {
        Some((name, text)) => Source::new(name, *text),
        None => read(chosen).map_err(|error| {
            error.help(format!("the shipped models are {}", SHIPPED.map(|model| model.0).join(", ")))
        })?,
    };
    let model = Model::parse(&source)?;
    if model.target != target.name() {
        return Err(
            source.error_about("target", format!("this model is for `{}`, not `{}`", model.target, target.name()))
        );
    }
    Ok(model)
}

fn compiler_options(settings: &Settings) -> Result<CompilerOptions, InputError> {
    let optimization = settings.optimize.clone().unwrap_or("2".into());
    if !["0", "1", "2", "3", "s", "z"].contains(&optimization.as_str()) {
        return Err(InputError::new(format!("`-O{optimization}` is not an optimisation level"))
            .help("the levels are 0, 1, 2, 3, s and z"));
    }
    let Settings { clang, include, define, keep, .. } = settings;
    Ok(CompilerOptions {
        clang: clang.clone(),
        optimization,
        include: include.clone(),
        define: define.clone(),
        keep: keep.clone(),
    })
}
