//! From input files to HC IR and assertions. Only here is a target known.

mod abi;
mod c_tokens;
mod declarations;
mod directives;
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
mod unread;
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
pub use unread::{Cause, Unread};

use crate::assertion::{Pragma, blank_comments, extract_pragmas};
use crate::hcir::Program;
use crate::progress::{self, Phase};
use crate::source::{InputError, Source};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Xc,
    C,
    /// Only read for the assertions of a linked program.
    Cxx,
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

    pub fn is_cxx(path: &Path) -> bool {
        let is_cxx =
            |extension: &str| ["cpp", "cc", "cxx", "c++"].iter().any(|own| extension.eq_ignore_ascii_case(own));
        path.extension().and_then(|extension| extension.to_str()).is_some_and(is_cxx)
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
    pub unread: Vec<Unread>,
}

impl Loaded {
    /// A program that is complete as it is, and has no pragmas.
    pub fn of(program: Program) -> Self {
        let (pragmas, optimized, selected, unread) = Default::default();
        Self { program, pragmas, code: None, optimized, selected, unread }
    }
}

/// The inputs with their macros expanded, and the assertions taken out of them.
#[derive(Default)]
struct Expanded {
    texts: Vec<Source>,
    pragmas: Vec<(Pragma, usize)>,
    /// What is left of the files of assertions, if they are not read with an input.
    apart: Vec<Source>,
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
        let is_hosted = host.is_some_and(|host| matches!(texts[host], Ok(Some(_))));
        for (unit, (input, text)) in inputs.iter().zip(texts).enumerate() {
            let mut text = text?.unwrap_or_else(|| Source::new(&input.source.name, ""));
            let (code, found) = extract_pragmas(&text);
            text.text = code;
            all.texts.push(text);
            all.pragmas.extend(found.into_iter().map(|pragma| (pragma, unit)));
        }
        for file in assertion_files.iter().filter(|_| !is_hosted) {
            let (rest, pragmas) = read_alone(file, toolchain)?;
            all.apart.push(rest);
            all.pragmas.extend(pragmas.into_iter().map(|pragma| (pragma, 0)));
        }
        Ok(all)
    }

    /// The functions that the assertions are about, as they name them.
    fn subjects(&self) -> BTreeSet<&str> {
        self.pragmas.iter().filter_map(|(pragma, _)| pragma.function()).collect()
    }

    fn mentioned<'a>(&'a self, wanted: Option<&'a str>) -> BTreeSet<&'a str> {
        probe::words(self.pragmas.iter().map(|(pragma, _)| pragma))
            .into_iter()
            .chain(wanted.and_then(|label| label.rsplit(':').next()))
            .collect()
    }

    fn functions(&self, inputs: &[Input]) -> BTreeSet<&str> {
        let texts = self.texts.iter().zip(inputs).filter(|(_, input)| input.kind != Kind::Llvm);
        let names = texts.map(|(text, input)| match input.kind {
            Kind::Cxx => outline::cxx_function_names(text),
            _ => probe::Names::of(text).functions,
        });
        names.flatten().collect()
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
    let mut unread = elf::sources::add_named(&binary.info, inputs);
    inputs.iter_mut().for_each(|input| request.options.drafts.apply(&mut input.source));
    let survey = elf::sources::Survey::new(&binary, inputs, &request.options, request.target);
    request.options.include.extend(elf::sources::include_folders(&binary.info));
    let toolchain = Toolchain::new(request.options, request.target);
    let expand = |input: &Input, appended: &[Source]| survey.expand(input, appended, &toolchain);
    let mut expanded = Expanded::new(inputs, request.assertion_files, &toolchain, expand)?;
    for (text, input) in expanded.texts.iter_mut().zip(&*inputs).filter(|(text, _)| text.text.is_empty()) {
        text.text = survey.code_as_written(input).map(|code| code.text).unwrap_or_default();
    }

    let mentioned = expanded.mentioned(request.function);
    let declared = &expanded.functions(inputs) | &survey.declared(&expanded.subjects());
    let (mut program, code) = binary.lift(inputs, &mentioned, &declared)?;
    origins::settle(&mut program, inputs, &expanded, request.assertion_files, &mentioned)?;

    let annotations = program.outlines.iter().flat_map(|outline| &outline.annotations).map(|(pragma, _)| pragma);
    let read = expanded.pragmas.iter().map(|(pragma, _)| pragma).chain(annotations);
    unread.extend(survey.unread(read.map(|pragma| &pragma.position), &program));
    Ok(Loaded { pragmas: expanded.pragmas, code: Some(code), unread, ..Loaded::of(program) })
}

/// Whether the text, as it is written, has an assertion or an annotation.
pub fn has_pragmas(source: &Source) -> bool {
    directives::Directives::of(source).has_pragmas()
}

/// Reads a file of rules, which stands alone.
pub fn load_rules(input: &Input, request: Request) -> Result<Loaded> {
    let toolchain = Toolchain::new(request.options, request.target);
    let expanded = Expanded::new(&[], request.assertion_files, &toolchain, |_, _| Ok(None))?;
    let mut program = koat::load(&input.source)?;
    program.outlines = outline::read(&program, &[], &[], &expanded.apart);
    Ok(Loaded { pragmas: expanded.pragmas, ..Loaded::of(program) })
}

/// A file that no source goes with: what is left of it, which may hold annotations, and its assertions. It needs
/// clang only if it has directives.
fn read_alone(file: &Source, toolchain: &Toolchain) -> Result<(Source, Vec<Pragma>)> {
    let (mut rest, mut pragmas) = extract_pragmas(&blank_comments(file));
    if rest.contains('#') || rest.contains("_Pragma") || toolchain.defines_macros() {
        (rest, pragmas) = extract_pragmas(&toolchain.preprocess(Language::C, file, &[])?);
    }
    let left = Source::new(&file.name, &rest);
    if pragmas.is_empty() && !rest.trim().is_empty() && !has_pragmas(&left) {
        return Err(InputError::new("this file holds no assertion").at(&file.at(0)).into());
    }
    // Declarations are in order, as the file may be a header, but no compiler sees what else it has.
    let own = extract_pragmas(&blank_comments(file)).0;
    let is_stray = |line: &str| line.contains("==>") || line.contains("pragma ") && !line.trim_start().starts_with('#');
    let has_status = |line: &str| ["check ", "trust "].iter().any(|word| line.trim_start().starts_with(word));
    if let Some(at) = own.lines().position(|line| (is_stray(line) || has_status(line)) && rest.contains(line.trim())) {
        return Err(file.at(at as u32 + 1).error("an assertion starts with `#pragma`").into());
    }
    Ok((left, pragmas))
}
