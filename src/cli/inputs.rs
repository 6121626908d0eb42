//! Finds and reads the files that a command names.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Common;
use super::settings::{Assumption, Settings};
use crate::frontend::{self, Binary, CompilerOptions, Input, Kind, Request, Target, llvm};
use crate::model::{self, BLOCKS_ENTERED, Model, SHIPPED, STEPS};
use crate::project::{Level, Project, Setup};
use crate::report::text::shell_word;
use crate::source::{InputError, Position, Source};

const SETTINGS_FILE: &str = "joulebound.toml";

pub struct Workspace {
    pub settings: Settings,
    pub project: Project,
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

fn at(path: &Path) -> Position {
    let path = path.strip_prefix(".").ok().filter(|rest| !rest.as_os_str().is_empty()).unwrap_or(path);
    Position::new(&path.to_string_lossy(), 0)
}

fn read_bytes(path: &Path) -> Result<Vec<u8>, InputError> {
    fs::read(path).map_err(|error| at(path).error(format!("cannot read this file: {error}")))
}

pub fn read(path: &Path) -> Result<Source, InputError> {
    Source::decode(&at(path).file, &read_bytes(path)?)
}

/// An ELF file is known by its first bytes, whatever its name.
fn is_elf(path: &Path) -> bool {
    let mut start = [0; 4];
    let has_magic = path.is_file()
        && fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && frontend::is_elf(&start);
    has_magic || has_elf_extension(path)
}

fn has_elf_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| ["elf", "axf"].iter().any(|own| extension.eq_ignore_ascii_case(own)))
}

pub fn open(Common { paths, settings }: Common, scope: Scope) -> Result<Workspace> {
    let words = paths.iter().map(|path| path.to_string_lossy().into_owned()).chain(settings.for_running());
    let run_command = words.fold("joulebound run".into(), |command, word| format!("{command} {}", shell_word(&word)));
    let (paths, mut settings) = match paths.as_slice() {
        [folder] if folder.is_dir() => in_folder(folder, settings)?,
        _ => (paths, settings),
    };
    let (binaries, paths): (Vec<_>, Vec<_>) = paths.into_iter().partition(|path| is_elf(path));
    if let Some(second) = binaries.get(1) {
        return Err(at(second).error("this is a second ELF file, and only one program is analysed at a time").into());
    }
    let bytes = binaries.first().map(|path| read_bytes(path)).transpose()?;
    let name = binaries.first().map(|path| at(path).file.to_string());
    let binary = name.as_ref().zip(bytes.as_ref()).map(|(name, bytes)| Binary::read(name, bytes)).transpose()?;
    let mut inputs: Vec<Input> = paths.iter().map(|path| input(path)).collect::<Result<_, _>>()?;
    let assertion_files: Vec<Source> = settings.assertions.iter().map(|path| read(path)).collect::<Result<_, _>>()?;
    let of_code =
        binary.as_ref().map(|binary| Ok(Some(binary.target()))).or_else(|| target_of_ir(&inputs)).transpose()?;
    let has_rules = binary.is_none() && matches!(&inputs[..], [only] if only.kind == Kind::Koat);
    let (target, is_foreign) = (target(&settings, &inputs, of_code.flatten())?, has_rules || of_code == Some(None));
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
    let model = if is_foreign { Model::of_steps(step) } else { model(&settings, target)? };
    let (options, maps_ir) = (compiler_options(&settings)?, setup.level != Level::Isa);
    let request = Request {
        target,
        assertion_files: &assertion_files,
        options,
        function,
        needs_machine_code,
        maps_ir,
        counts_steps,
    };
    let loaded = match binary {
        Some(binary) => frontend::load_binary(binary, &mut inputs, request)?,
        None if has_rules => frontend::load_rules(&inputs[0], request)?,
        None => frontend::load_sources(&inputs, request)?,
    };
    let (input_count, unasked) = (inputs.len(), (0..inputs.len()).filter(|&at| !inputs[at].is_given).collect());
    let mut sources: Vec<Source> = inputs.into_iter().map(|input| input.source).chain(assertion_files).collect();
    for (pragma, _) in &loaded.pragmas {
        if sources.iter().all(|source| source.name != pragma.position.file) {
            // `#line` can name a file that does not exist.
            sources.extend(read((*pragma.position.file).as_ref()));
        }
    }
    let project = Project::new(loaded, model, setup)?;
    Ok(Workspace { project, settings, sources, input_count, unasked, binary: name, run_command })
}

fn in_folder(folder: &Path, options: Settings) -> Result<(Vec<PathBuf>, Settings), InputError> {
    let file = folder.join(SETTINGS_FILE);
    let settings = if file.exists() { options.over(Settings::parse(&read(&file)?, folder)?) } else { options };
    let mut paths = settings.sources.clone();
    if paths.is_empty() {
        let entries =
            fs::read_dir(folder).map_err(|error| at(folder).error(format!("cannot read this folder: {error}")))?;
        paths.extend(
            entries
                .flatten()
                .map(|entry| entry.path())
                .filter(|path| (Kind::of(path).is_some() || has_elf_extension(path)) && path.is_file()),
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
        Some(kind) => Ok(Input { kind, source: read(path)?, is_given: true }),
        None if path.exists() => Err(at(path)
            .error("this is not a kind of file that joulebound reads")
            .help(format!("it reads {}, and linked ELF files", Kind::EXTENSIONS))),
        None => Err(at(path).error("there is no such file or folder")),
    }
}

/// None without any IR, and none inside for a processor that is no target. IR that names none fits any.
fn target_of_ir(inputs: &[Input]) -> Option<Result<Option<Target>, InputError>> {
    let triples =
        inputs.iter().filter(|input| input.kind == Kind::Llvm).map(|input| (input, llvm::triple(&input.source)));
    let mut targets =
        triples.filter(|(_, triple)| !triple.is_empty()).map(|(input, triple)| (input, Target::of_triple(&triple)));
    let first = targets.next()?.1;
    let other = targets.find(|(_, target)| *target != first);
    Some(other.map_or(Ok(first), |(input, _)| {
        Err(input.source.at(0).error("this IR is for another processor than the first"))
    }))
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
    let chosen = settings.model.as_deref().unwrap_or(target.default_model().as_ref());
    let source = model::shipped(&chosen.to_string_lossy()).map_or_else(|| read(chosen), Ok);
    let source = source
        .map_err(|error| error.help(format!("the shipped models are {}", SHIPPED.map(|model| model.0).join(", "))))?;
    let model = Model::parse(&source)?;
    if !Target::named(&model.target).is_some_and(|own| own.runs_code_for(target)) {
        let error =
            source.error_about("target", format!("this model is for `{}`, not `{}`", model.target, target.name()));
        return Err(error.help("`--target` chooses the processor that C is compiled for"));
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
