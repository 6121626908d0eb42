//! From input files to HC IR and assertions. Only here is a target known.

mod abi;
mod c_tokens;
mod declarations;
mod disassembly;
mod dwarf;
mod elf;
mod flow;
mod linker;
mod operations;
mod probe;
mod rv32;
mod target;
mod thumb;
mod toolchain;
mod xc;
mod xs1;

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::Result;
pub use elf::{Binary, Code, is_elf};
pub use target::Target;
pub use toolchain::{CompilerOptions, write_new};
use toolchain::{Language, Toolchain};

use crate::assertion::{Pragma, blank_comments, extract_pragmas};
use crate::hcir::Program;
use crate::source::{InputError, Source};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Xc,
    C,
    Assembly,
    /// Assembly that goes through the preprocessor.
    MacroAssembly,
}

impl Kind {
    pub const EXTENSIONS: &str = ".xc, .c, .s and .S";

    pub fn of(path: &Path) -> Option<Self> {
        Some(match path.extension()?.to_str()? {
            "xc" | "XC" => Self::Xc,
            "c" | "C" => Self::C,
            "s" => Self::Assembly,
            "S" => Self::MacroAssembly,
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
        expand: impl Fn(&Input, &[Source]) -> Result<Option<Source>>,
    ) -> Result<Self> {
        let host = inputs.iter().position(|input| input.is_given && input.kind != Kind::Assembly);
        let mut all = Self::default();
        for (unit, input) in inputs.iter().enumerate() {
            let appended = if host == Some(unit) { assertion_files } else { &[] };
            let mut text = expand(input, appended)?.unwrap_or_else(|| Source::new(&input.source.name, ""));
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
        probe::words(self.pragmas.iter().map(|(pragma, _)| pragma)).into_iter().chain(wanted).collect()
    }

    fn functions(&self) -> BTreeSet<&str> {
        self.texts.iter().flat_map(|text| probe::Names::of(text).functions).collect()
    }
}

/// What to load, other than the code.
pub struct Request<'a> {
    pub target: Target,
    pub assertion_files: &'a [Source],
    pub options: CompilerOptions,
    /// The name under which a function is asked for.
    pub function: Option<&'a str>,
}

/// Compiles and links sources.
pub fn load_sources(inputs: &[Input], request: Request) -> Result<Loaded> {
    let toolchain = Toolchain::new(request.options, request.target);
    let expand = |input: &Input, appended: &[Source]| match (input.kind, request.target) {
        (Kind::Xc, Target::CortexM0 | Target::CortexM0Plus | Target::Rv32) => {
            Err(input.source.at(0).error(format!("XC is for `xs1`, not for `{}`", request.target.name())).into())
        }
        _ => toolchain.expand(input, appended).map(Some),
    };
    let expanded = Expanded::new(inputs, request.assertion_files, &toolchain, expand)?;
    let (mentioned, mut assembly, mut objects) = (expanded.mentioned(request.function), Vec::new(), Vec::new());
    for (Input { kind, source, .. }, mut text) in inputs.iter().zip(expanded.texts.iter().cloned()) {
        let stem = Path::new(&*source.name).file_stem().unwrap_or_default().to_string_lossy();
        let kept_as = if inputs.len() == 1 { "program".into() } else { format!("program-{stem}") };
        if matches!(kind, Kind::Xc | Kind::C) {
            if *kind == Kind::Xc {
                text.text = xc::lower(&text)?;
            }
            text.text += &probe::declarations(&text, &mentioned);
            let compiled = toolchain.compile(&text, *kind == Kind::Xc, &kept_as, inputs)?;
            match request.target {
                Target::Xs1 => assembly.push(Source::from_bytes(&source.name, &compiled)),
                _ => objects.push(compiled),
            }
        } else {
            toolchain.keep(&format!("{kept_as}.s"), text.text.as_bytes(), inputs)?;
            match request.target {
                Target::Xs1 => assembly.push(text),
                _ => objects.push(toolchain.assemble(&text)?),
            }
        }
    }
    if request.target == Target::Xs1 {
        return Ok(Loaded { program: xs1::assemble(&assembly)?, pragmas: expanded.pragmas, code: None });
    }
    let functions = expanded.functions();
    let linked = toolchain.linker.link(&toolchain, &objects, &functions)?;
    toolchain.keep("program.elf", &linked, inputs)?;
    let binary = Binary::read("program.elf", &linked)?;
    let (program, code) = binary.lift(inputs, &mentioned, &functions)?;
    Ok(Loaded { program, pragmas: expanded.pragmas, code: Some(code) })
}

/// Reads a linked program. Sources only supply assertions; those that it names are added to `inputs`.
pub fn load_binary(binary: Binary, inputs: &mut Vec<Input>, mut request: Request) -> Result<Loaded> {
    elf::sources::add_named(&binary.info, inputs);
    request.options.include.extend(elf::sources::include_folders(&binary.info));
    let toolchain = Toolchain::new(request.options, request.target);
    let expand = |input: &Input, appended: &[Source]| elf::sources::expand(input, &binary.info, appended, &toolchain);
    let expanded = Expanded::new(inputs, request.assertion_files, &toolchain, expand)?;
    let (program, code) = binary.lift(inputs, &expanded.mentioned(request.function), &expanded.functions())?;
    Ok(Loaded { program, pragmas: expanded.pragmas, code: Some(code) })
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
    Ok(pragmas)
}
