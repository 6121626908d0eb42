//! Compiles and loads the programs of the tests.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::frontend::{self, Binary, CompilerOptions, Input, Kind, Request, Target};
use crate::model::{self, Model};
use crate::project::{Level, Project, Setup};
use crate::source::Source;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Compiler {
    /// As joulebound runs it.
    Clang,
    /// The same, with the analysis at the level of LLVM IR.
    ClangByIr,
    /// By the test, which hands in the ELF file.
    Gcc,
}

/// With an optimisation level.
#[derive(Clone, Copy, Debug)]
pub struct Build(pub Compiler, pub Target, pub &'static str);

const TOOLCHAINS: [(Compiler, Target); 8] = [
    (Compiler::Clang, Target::Xs1),
    (Compiler::Clang, Target::CortexM0),
    (Compiler::Clang, Target::Rv32),
    (Compiler::Gcc, Target::CortexM0),
    (Compiler::Gcc, Target::Rv32),
    (Compiler::ClangByIr, Target::Xs1),
    (Compiler::ClangByIr, Target::CortexM0),
    (Compiler::ClangByIr, Target::Rv32),
];

pub fn builds_by(toolchain: usize) -> [Build; 3] {
    let (compiler, target) = TOOLCHAINS[toolchain];
    ["0", "s", "2"].map(|level| Build(compiler, target, level))
}

pub fn xs1(level: &'static str) -> Build {
    Build(Compiler::Clang, Target::Xs1, level)
}

/// Compiles and links files with the target's GCC and its run-time library.
pub fn gcc(target: Target, files: &[(&str, &str)], flags: &[&str]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    let (names, machine) = target.gcc();
    let libraries: &[&str] = if target == Target::Rv32 { &["-lgcc"] } else { &["-lc", "-lgcc"] };
    let run = |name: &&str| {
        let mut command = Command::new(name);
        command.args(machine).args(["-g", "-w", "-ffreestanding", "-nostdlib", "-o", "program.elf"]).args(flags);
        command.args(files.iter().map(|file| file.0)).args(libraries).current_dir(&folder).output().ok()
    };
    let output = names.iter().find_map(run).unwrap_or_else(|| panic!("the tests need one of {names:?}"));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    fs::read(folder.path().join("program.elf")).unwrap()
}

fn request(target: Target, optimization: &str) -> Request<'static> {
    let clang = std::env::var_os("JOULEBOUND_CLANG").map(Into::into);
    let options = CompilerOptions { optimization: optimization.into(), clang, ..CompilerOptions::default() };
    Request {
        target,
        assertion_files: &[],
        options,
        function: None,
        needs_machine_code: true,
        maps_ir: false,
        counts_steps: false,
    }
}

fn default_model(target: Target) -> Model {
    Model::parse(&model::shipped(target.default_model()).unwrap()).unwrap()
}

pub fn try_load_elf(bytes: &[u8]) -> anyhow::Result<Project> {
    let binary = Binary::read("program.elf", bytes)?;
    let target = binary.target();
    Project::new(
        frontend::load_binary(binary, &mut Vec::new(), request(target, "2"))?,
        default_model(target),
        Setup::default(),
    )
}

pub fn try_load(name: &str, text: &str, Build(compiler, target, level): Build) -> anyhow::Result<Project> {
    if compiler == Compiler::Gcc {
        // A function that is folded into its twin has no names for its arguments.
        return try_load_elf(&gcc(target, &[(name, text)], &[&format!("-O{level}"), "-fno-ipa-icf"]));
    }
    let input = Input { kind: Kind::of(Path::new(name)).unwrap(), source: Source::new(name, text), is_given: true };
    let setup =
        Setup { level: if compiler == Compiler::ClangByIr { Level::Llvm } else { Level::Isa }, ..Setup::default() };
    let request = Request { maps_ir: setup.level == Level::Llvm, ..request(target, level) };
    Project::new(frontend::load_sources(&[input], request)?, default_model(target), setup)
}

/// C is compiled without optimisation.
pub fn try_load_for_steps(name: &str, text: &str, setup: Setup) -> anyhow::Result<Project> {
    let input = Input { kind: Kind::of(Path::new(name)).unwrap(), source: Source::new(name, text), is_given: true };
    let request = Request { needs_machine_code: false, counts_steps: true, ..request(Target::CortexM0, "0") };
    let model = Model::of_steps(model::BLOCKS_ENTERED);
    Project::new(frontend::load_sources(&[input], request)?, model, setup)
}

pub fn try_load_rules(name: &str, text: &str) -> anyhow::Result<Project> {
    let input = Input { kind: Kind::of(Path::new(name)).unwrap(), source: Source::new(name, text), is_given: true };
    Project::new(frontend::load_rules(&input, request(Target::Xs1, "2"))?, Model::of_steps("rules"), Setup::default())
}

pub fn load_for_steps(name: &str, text: &str, setup: Setup) -> Project {
    try_load_for_steps(name, text, setup).unwrap()
}

pub fn load(name: &str, text: &str, build: Build) -> Project {
    try_load(name, text, build).unwrap_or_else(|error| panic!("{error}, {build:?}\n{text}"))
}

/// XS1 assembly in which `;` ends a statement.
pub fn assemble(text: &str) -> Project {
    load("test.s", text, xs1("2"))
}

/// The same, with loops of several entrances left as they are.
pub fn assemble_as_it_is(text: &str) -> crate::hcir::Program {
    let input = Input { kind: Kind::Assembly, source: Source::new("test.s", text), is_given: true };
    frontend::load_sources(&[input], request(Target::Xs1, "2")).unwrap().program
}

/// The same, but GCC's ELF file comes with its source.
pub fn load_with_source(name: &str, text: &str, build @ Build(compiler, target, level): Build) -> Project {
    if compiler != Compiler::Gcc {
        return load(name, text, build);
    }
    let bytes = gcc(target, &[(name, text)], &[&format!("-O{level}")]);
    let mut inputs = vec![Input { kind: Kind::C, source: Source::new(name, text), is_given: true }];
    let loaded = frontend::load_binary(Binary::read("program.elf", &bytes).unwrap(), &mut inputs, request(target, "2"));
    Project::new(loaded.unwrap(), default_model(target), Setup::default()).unwrap()
}
