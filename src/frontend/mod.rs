//! From input files to HC IR and assertions. Only here is a target known.

mod abi;
mod c_tokens;
mod declarations;
mod disassembly;
mod disk;
mod drafts;
mod dwarf;
mod elf;
mod flow;
mod headers;
pub mod horn;
mod koat;
mod linker;
mod listing;
pub mod llvm;
mod operations;
mod origins;
mod outline;
mod probe;
mod processor;
mod rv32;
mod sources;
mod stand_ins;
mod target;
mod thumb;
mod toolchain;
mod xc;
mod xs1;

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::Result;
pub use disk::{Scratch, abandon, uninterrupted, write_new};
pub use drafts::Drafts;
pub use elf::{Binary, Code, is_elf};
pub use listing::listing;
pub use processor::{MachineOptions, Processor};
use rayon::prelude::*;
pub use sources::load_sources;
pub use target::Target;
pub use toolchain::{CompilerOptions, FileOptions};
use toolchain::{Language, Toolchain};

use crate::assertion::{Pragma, blank_comments, extract_pragmas};
use crate::hcir::Program;
use crate::progress::{self, Phase};
use crate::source::{InputError, Source};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Xc,
    C,
    Llvm,
    Assembly,
    /// Assembly that goes through the preprocessor.
    MacroAssembly,
    /// An integer transition system.
    Koat,
    /// Horn clauses, in the syntax of Prolog.
    Horn,
}

impl Kind {
    pub const EXTENSIONS: &str = ".xc, .c, .ll, .s, .S, .pl and .koat";

    pub fn of(path: &Path) -> Option<Self> {
        Some(match path.extension()?.to_str()? {
            "xc" | "XC" => Self::Xc,
            "c" | "C" => Self::C,
            "ll" | "LL" => Self::Llvm,
            "s" => Self::Assembly,
            "S" => Self::MacroAssembly,
            "koat" | "KOAT" => Self::Koat,
            "pl" | "PL" => Self::Horn,
            _ => return None,
        })
    }
}

pub struct Input {
    pub kind: Kind,
    pub source: Source,
    /// False if only a program's debug information names it.
    pub is_given: bool,
}

pub struct Loaded {
    pub program: Program,
    /// Each with the input that it was read with.
    pub pragmas: Vec<(Pragma, usize)>,
    /// For a linked program, lifts a function again once more of its jumps are known.
    pub code: Option<Code>,
    /// The IR as the optimiser leaves it, if steps are counted.
    pub optimized: llvm::Modules,
    /// The IR that the machine code was selected from, if it is to be mapped.
    pub selected: llvm::Modules,
}

impl Loaded {
    /// A program that is complete as it is, and has no pragmas.
    pub fn of(program: Program) -> Self {
        Self { program, pragmas: Vec::new(), code: None, optimized: Vec::new(), selected: Vec::new() }
    }
}

/// The inputs with their macros expanded, and the assertions taken out of them.
#[derive(Default)]
struct Expanded {
    texts: Vec<Source>,
    pragmas: Vec<(Pragma, usize)>,
}

impl Expanded {
    /// Assertion files follow the first given input that has macros, and so can use them.
    fn new(
        inputs: &[Input],
        assertion_files: &[Source],
        toolchain: &Toolchain,
        expand: impl Fn(&Input, &[Source]) -> Result<Option<Source>> + Sync,
    ) -> Result<Self> {
        let host = inputs.iter().position(|input| input.is_given && !matches!(input.kind, Kind::Assembly | Kind::Llvm));
        let mut all = Self::default();
        progress::enter(Phase::Compiling);
        let appended = |unit| if host == Some(unit) { assertion_files } else { &[] };
        let texts: Vec<_> = inputs.par_iter().enumerate().map(|(unit, input)| expand(input, appended(unit))).collect();
        for (unit, (input, text)) in inputs.iter().zip(texts).enumerate() {
            let mut text = text?.unwrap_or_else(|| Source::new(&input.source.name, ""));
            let (code, found) = extract_pragmas(&text);
            text.text = code;
            all.texts.push(text);
            all.pragmas.extend(found.into_iter().map(|pragma| (pragma, unit)));
        }
        for file in assertion_files.iter().filter(|_| host.is_none()) {
            all.pragmas.extend(read_alone(file, toolchain)?.into_iter().map(|pragma| (pragma, 0)));
        }
        Ok(all)
    }

    fn mentioned<'a>(&'a self, wanted: Option<&'a str>) -> BTreeSet<&'a str> {
        probe::words(self.pragmas.iter().map(|(pragma, _)| pragma))
            .into_iter()
            .chain(wanted.and_then(|label| label.rsplit(':').next()))
            .collect()
    }

    fn functions(&self, inputs: &[Input]) -> BTreeSet<&str> {
        let texts = self.texts.iter().zip(inputs).filter(|(_, input)| input.kind != Kind::Llvm);
        texts.flat_map(|(text, _)| probe::Names::of(text).functions).collect()
    }
}

/// What to load, other than the code.
pub struct Request<'a> {
    pub target: Target,
    pub assertion_files: &'a [Source],
    pub options: CompilerOptions,
    /// The name under which a function is asked for.
    pub function: Option<&'a str>,
    pub needs_machine_code: bool,
    pub maps_ir: bool,
    pub counts_steps: bool,
}

/// Reads a linked program. Sources only supply assertions; those that it names are added to `inputs`.
pub fn load_binary(binary: Binary, inputs: &mut Vec<Input>, mut request: Request) -> Result<Loaded> {
    binary.require_symbols()?;
    elf::sources::add_named(&binary.info, inputs);
    inputs.iter_mut().for_each(|input| request.options.drafts.apply(&mut input.source));
    request.options.include.extend(elf::sources::include_folders(&binary.info));
    let toolchain = Toolchain::new(request.options, request.target);
    let expand = |input: &Input, appended: &[Source]| elf::sources::expand(input, &binary.info, appended, &toolchain);
    let expanded = Expanded::new(inputs, request.assertion_files, &toolchain, expand)?;
    let mentioned = expanded.mentioned(request.function);
    let (mut program, code) = binary.lift(inputs, &mentioned, &expanded.functions(inputs))?;
    origins::settle(&mut program, inputs, &expanded, request.assertion_files, &mentioned)?;
    program.outlines = outline::read(&expanded.texts, inputs);
    Ok(Loaded { program, pragmas: expanded.pragmas, code: Some(code), optimized: Vec::new(), selected: Vec::new() })
}

/// Reads a file of rules, which stands alone.
pub fn load_rules(input: &Input, request: Request) -> Result<Loaded> {
    let (toolchain, mut pragmas) = (Toolchain::new(request.options, request.target), Vec::new());
    for file in request.assertion_files {
        pragmas.extend(read_alone(file, &toolchain)?.into_iter().map(|pragma| (pragma, 0)));
    }
    Ok(Loaded { pragmas, ..Loaded::of(koat::load(&input.source)?) })
}

/// The assertions of a file that no source goes with. It needs clang only if it has directives.
fn read_alone(file: &Source, toolchain: &Toolchain) -> Result<Vec<Pragma>> {
    let (mut rest, mut pragmas) = extract_pragmas(&blank_comments(file));
    if rest.contains('#') || toolchain.defines_macros() {
        (rest, pragmas) = extract_pragmas(&toolchain.preprocess(Language::C, file, &[])?);
    }
    if pragmas.is_empty() && !rest.trim().is_empty() {
        return Err(InputError::new("this file holds no assertion").at(&file.at(0)).into());
    }
    // Declarations are in order, as the file may be a header, but no compiler sees what else it has.
    let own = extract_pragmas(&blank_comments(file)).0;
    let is_stray = |line: &str| line.contains("==>") || line.contains("pragma ") && !line.trim_start().starts_with('#');
    let has_status = |line: &str| ["check ", "trust "].iter().any(|word| line.trim_start().starts_with(word));
    if let Some(at) = own.lines().position(|line| (is_stray(line) || has_status(line)) && rest.contains(line.trim())) {
        return Err(file.at(at as u32 + 1).error("an assertion starts with `#pragma`").into());
    }
    Ok(pragmas)
}
