//! Loads the files that a command names, with their target, model and options.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Common;
use super::absent::AbsentSources;
use super::database::{Compilation, Database};
use super::files::{Selection, at, is_elf, read, read_elf};
use super::note;
use super::processors::{self, CodeFor};
use super::settings::{Assumption, Settings};
use crate::frontend::{
    self, Binary, Cause, CompilerOptions, FileOptions, Input, Kind, Processor, Request, Target, Unread,
};
use crate::model::{self, BLOCKS_ENTERED, Model, SHIPPED, STEPS};
use crate::project::{Level, Project, Setup};
use crate::report::text::shell_word;
use crate::source::{InputError, Source};

pub struct Workspace {
    pub settings: Settings,
    pub project: Project,
    /// None if the code is for no processor that there is a model of.
    pub target: Option<Target>,
    /// The inputs in order, and then the other files that hold assertions.
    pub sources: Vec<Source>,
    pub input_count: usize,
    /// The places of the sources that only a program's debug information names.
    pub unasked: Vec<usize>,
    /// The name of the ELF file, if one was given.
    pub binary: Option<String>,
    /// The start of the command that runs this program in the simulator.
    pub run_command: String,
}

/// Which functions to make ready.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    Asked,
    All,
}

impl Workspace {
    /// What has been read, and so must not be written.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        let Settings { model, baseline, compile_commands, .. } = &self.settings;
        let named = [model, baseline, compile_commands].into_iter().filter_map(|path| path.as_ref()?.to_str());
        self.sources.iter().map(|source| &*source.name).chain(self.binary.as_deref()).chain(named)
    }
}

pub fn open(Common { paths, settings, .. }: Common, scope: Scope) -> Result<Workspace> {
    let words = paths.iter().map(|path| path.to_string_lossy().into_owned()).chain(settings.for_running());
    let run_command = words.fold("joulebound run".into(), |command, word| format!("{command} {}", shell_word(&word)));
    let Selection { paths, mut settings, database, left_out } = Selection::new(paths, settings)?;
    let (binaries, paths): (Vec<_>, Vec<_>) = paths.into_iter().partition(|path| is_elf(path));
    if let Some(second) = binaries.get(1) {
        return Err(at(second).error("this is a second ELF file, and only one program is analysed at a time").into());
    }
    let bytes = binaries.first().map(|path| read_elf(path)).transpose()?;
    let name = binaries.first().map(|path| at(path).file.to_string());
    let binary = name.as_ref().zip(bytes.as_ref()).map(|(name, bytes)| Binary::read(name, bytes)).transpose()?;
    let mut inputs: Vec<Input> = paths.iter().map(|path| input(path)).collect::<Result<_, _>>()?;
    let mut assertion_files: Vec<Source> =
        settings.assertions.iter().map(|path| read(path)).collect::<Result<_, _>>()?;
    let texts = inputs.iter_mut().map(|input| &mut input.source).chain(&mut assertion_files);
    texts.for_each(|source| settings.drafts.apply(source));
    if binary.is_none() && inputs.iter().all(|input| input.kind == Kind::Horn) {
        let (count, sources) = (inputs.len(), inputs.into_iter().map(|input| input.source));
        return super::clauses::open(sources.chain(assertion_files).collect(), count, settings, scope);
    }
    let has_rules = binary.is_none() && matches!(&inputs[..], [only] if only.kind == Kind::Koat);
    let built = if binary.is_none() { built_for(&database, &paths, &settings)? } else { None };
    let of_code = match &binary {
        Some(binary) => CodeFor::Known(binary.processor()),
        None => processors::of_ir(&inputs)?,
    };
    let is_foreign = has_rules || matches!(of_code, CodeFor::Foreign);
    let of_code = if let CodeFor::Known(processor) = of_code { Some(processor) } else { built };
    let target = target(&settings, &inputs, of_code.as_ref().map(|processor| processor.target))?;
    let processor = of_code.filter(|_| settings.target.is_none()).unwrap_or(target.into());
    if is_foreign && settings.resource.is_empty() {
        settings.resource.push(STEPS.into());
    }
    let (setup, function) =
        (setup(&settings, if binary.is_some() { &[] } else { &inputs }, scope)?, settings.function.as_deref());
    let counts_steps = settings.resource.iter().any(|resource| resource == STEPS);
    let needs_machine_code =
        scope == Scope::All || !counts_steps || settings.resource.iter().any(|resource| resource != STEPS);
    if has_rules && needs_machine_code {
        return Err(inputs[0]
            .source
            .at(0)
            .error("a transition system has no machine code, and only steps are counted")
            .into());
    } else if is_foreign && needs_machine_code {
        let error = inputs[0].source.at(0).error("this IR is for a processor that joulebound has no model of");
        return Err(error.help("`--resource steps` works on IR for any processor").into());
    }
    let step = if has_rules { "the rules that are applied" } else { BLOCKS_ENTERED };
    let model = match processor.without_model {
        _ if is_foreign => Model::of_steps(step),
        Some(name) if settings.model.is_none() => {
            note(format!("warning: there is no model of {name}, so only `instructions` and `stack` are measured"));
            model(&settings, target)?.without_prices(&name)
        }
        _ => model(&settings, target)?,
    };
    let options = CompilerOptions { processor: processor.flags, ..compiler_options(&settings, database)? };
    let maps_ir = setup.level != Level::Isa;
    let request = Request {
        target,
        assertion_files: &assertion_files,
        options,
        function,
        needs_machine_code,
        maps_ir,
        counts_steps,
    };
    let absent = AbsentSources::new(&settings.absent_sources)?;
    let mut loaded = match binary {
        Some(binary) => frontend::load_binary(binary, &mut inputs, request)?,
        None if has_rules => frontend::load_rules(&inputs[0], request)?,
        None => frontend::load_sources(&inputs, request)?,
    };
    if name.is_none() {
        let asserting = left_out.iter().filter_map(|path| read(path).ok()).filter(frontend::has_pragmas);
        loaded.unread.extend(asserting.map(|source| Unread::of_file(&source.name, Cause::NotCompiled)));
    }
    loaded.unread.retain(|unread| !absent.excuses(unread));
    let (input_count, unasked) = (inputs.len(), (0..inputs.len()).filter(|&at| !inputs[at].is_given).collect());
    let mut sources: Vec<Source> = inputs.into_iter().map(|input| input.source).chain(assertion_files).collect();
    let mut seen = BTreeSet::from_iter(sources.iter().map(|source| source.name.clone()));
    for (pragma, _) in loaded.pragmas.iter().filter(|(pragma, _)| seen.insert(pragma.position.file.clone())) {
        // `#line` can name a file that does not exist.
        sources.extend(read((*pragma.position.file).as_ref()));
    }
    sources.iter_mut().for_each(|source| settings.drafts.apply(source));
    let project = Project::new(loaded, model, setup)?;
    Ok(Workspace {
        project,
        target: (!is_foreign).then_some(target),
        settings,
        sources,
        input_count,
        unasked,
        binary: name,
        run_command,
    })
}

/// The processor that the build's commands name, unless one is asked for. Warns of what they leave unclear.
fn built_for(database: &Database, paths: &[PathBuf], settings: &Settings) -> Result<Option<Processor>, InputError> {
    if settings.compile_commands.is_none() {
        return Ok(None);
    }
    let canonical = |path: &Path| fs::canonicalize(path).ok();
    let listed = BTreeMap::from_iter(database.compilations.iter().map(|own| (canonical(&own.file), own)));
    let mut used: Vec<&Compilation> = Vec::new();
    for path in paths {
        match listed.get(&canonical(path)) {
            Some(own) => used.push(own),
            None => note(format!("warning: no command compiles {}, so it gets no options from the build", at(path))),
        }
    }
    for own in used.iter().filter(|own| database.repeated.contains(&own.file)) {
        note(format!("warning: several commands compile {}, and the first is followed", at(&own.file)));
    }
    match processors::of_build(&used) {
        _ if settings.target.is_some() => Ok(None),
        // Steps are counted without machine code.
        Err(_) if settings.resource == [STEPS] => Ok(None),
        outcome => outcome,
    }
}

/// The model that the options choose, where there is no code.
pub fn model_alone(settings: &Settings) -> Result<Model, InputError> {
    match (&settings.target, &settings.model) {
        (None, Some(chosen)) => Model::parse(&model_source(chosen)?),
        _ => model(settings, target(settings, &[], None)?),
    }
}

fn model_source(chosen: &Path) -> Result<Source, InputError> {
    let source = model::shipped(&chosen.to_string_lossy()).map_or_else(|| read(chosen), Ok);
    let names = || format!("the shipped models are {}", SHIPPED.map(|model| model.0).join(", "));
    source.map_err(|error| if chosen.exists() { error } else { error.help(names()) })
}

fn input(path: &Path) -> Result<Input, InputError> {
    match Kind::of(path) {
        _ if path.is_dir() => Err(at(path).error("a folder must be the only path")),
        Some(kind) => Ok(Input { kind, source: read(path)?, is_given: true }),
        None if Kind::is_cxx(path) => Ok(Input { kind: Kind::Cxx, source: read(path)?, is_given: true }),
        None if path.exists() => Err(at(path)
            .error("this is not a kind of file that joulebound reads")
            .help(format!("it reads {}, and linked ELF files", Kind::EXTENSIONS))),
        None => Err(at(path).error("there is no such file or folder")),
    }
}

fn setup<'a>(settings: &'a Settings, inputs: &[Input], scope: Scope) -> Result<Setup<'a>, InputError> {
    let has = |kinds: &[Kind]| inputs.iter().any(|input| kinds.contains(&input.kind));
    let assumes = |what| settings.assume.contains(&what);
    let level = settings.level.unwrap_or(if has(&[Kind::Llvm]) || assumes(Assumption::UnboundedIntegers) {
        Level::Llvm
    } else {
        Level::Isa
    });
    if has(&[Kind::Koat]) {
        return Ok(Setup { scope: settings.function.as_deref(), ..Setup::default() });
    } else if level != Level::Isa && !has(&[Kind::Xc, Kind::C, Kind::Llvm]) {
        let option =
            settings.level.map_or("--assume unbounded-integers".into(), |level| format!("--level {}", level.name()));
        return Err(InputError::new(format!("`{option}` needs XC, C or LLVM IR")));
    } else if level == Level::Isa && assumes(Assumption::UnboundedIntegers) {
        return Err(InputError::new("the integers of machine code have limits")
            .help("`--assume unbounded-integers` needs `--level llvm`"));
    }
    Ok(Setup {
        scope: settings.function.as_deref().filter(|_| scope == Scope::Asked),
        level,
        has_unbounded_integers: assumes(Assumption::UnboundedIntegers),
        has_free_externals: assumes(Assumption::FreeExternals),
        // The simulator runs the code as it is.
        ignores_annotations: settings.ignore_annotations || scope == Scope::All,
    })
}

fn target(settings: &Settings, inputs: &[Input], of_binary: Option<Target>) -> Result<Target, InputError> {
    let Some(name) = settings.target.as_deref() else {
        let is_c = inputs.iter().all(|input| matches!(input.kind, Kind::C | Kind::Llvm));
        return Ok(of_binary.unwrap_or(if is_c { Target::CortexM0 } else { Target::Xs1 }));
    };
    let known = Target::ALL.map(Target::name).join(", ");
    let unknown =
        || InputError::new(format!("the target `{name}` is not supported")).help(format!("the targets are {known}"));
    match (Target::named(name).ok_or_else(unknown)?, of_binary) {
        (asked, Some(own)) if !asked.runs_code_for(own) => {
            Err(InputError::new(format!("the code is for `{}`, not `{name}`", own.name())))
        }
        (asked, _) => Ok(asked),
    }
}

fn model(settings: &Settings, target: Target) -> Result<Model, InputError> {
    let source = model_source(settings.model.as_deref().unwrap_or(target.default_model().as_ref()))?;
    let model = Model::parse(&source)?;
    if !Target::named(&model.target).is_some_and(|own| own.runs_code_for(target)) {
        let error =
            source.error_about("target", format!("this model is for `{}`, not `{}`", model.target, target.name()));
        return Err(error.help("`--target` chooses the processor that C is compiled for"));
    }
    Ok(model)
}

fn compiler_options(settings: &Settings, database: Database) -> Result<CompilerOptions, InputError> {
    let optimization = settings.optimize.clone().unwrap_or("2".into());
    if !["0", "1", "2", "3", "s", "z"].contains(&optimization.as_str()) {
        return Err(InputError::new(format!("`-O{optimization}` is not an optimisation level"))
            .help("the levels are 0, 1, 2, 3, s and z"));
    }
    let own = |Compilation { file, options, .. }| {
        let optimization = options.optimization.filter(|_| settings.optimize.is_none());
        Some((fs::canonicalize(file).ok()?, FileOptions { optimization, ..options }))
    };
    let Settings { clang, include, define, keep, .. } = settings;
    Ok(CompilerOptions {
        clang: clang.clone(),
        processor: Vec::new(),
        optimization,
        include: include.clone(),
        define: define.clone(),
        keep: keep.clone(),
        drafts: settings.drafts.clone(),
        files: database.compilations.into_iter().filter_map(own).collect(),
    })
}
