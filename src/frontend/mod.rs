//! From input files to HC IR and assertions. Only here is a target known.

mod abi;
mod c_tokens;
mod dwarf;
mod flow;
mod operations;
mod probe;
mod toolchain;
mod xc;
mod xs1;

use std::path::Path;

use anyhow::Result;

pub use toolchain::{CompilerOptions, write_new};
use toolchain::{Language, Toolchain};

use crate::assertion::{Pragma, blank_comments, extract_pragmas};
use crate::hcir::Program;
use crate::source::{InputError, Source};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    Xs1,
}

impl Target {
    pub const ALL: [Self; 1] = [Self::Xs1];

    pub fn name(self) -> &'static str {
        "xs1"
    }

    pub fn default_model(self) -> &'static str {
        "xs1-l"
    }
}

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
            "xc" => Self::Xc,
            "c" => Self::C,
            "s" => Self::Assembly,
            "S" => Self::MacroAssembly,
            _ => return None,
        })
    }
}

pub struct Input {
    pub kind: Kind,
    pub source: Source,
}

pub struct Loaded {
    pub program: Program,
    /// Each with the input that it was read with.
    pub pragmas: Vec<(Pragma, usize)>,
}

pub fn load(inputs: &[Input], assertion_files: &[Source], options: &CompilerOptions) -> Result<Loaded> {
    let toolchain = Toolchain::new(options);
    // Assertion files follow the first input that has macros, and so can use them.
    let host = inputs.iter().position(|input| input.kind != Kind::Assembly);
    let (mut texts, mut pragmas) = (Vec::new(), Vec::new());
    for (unit, Input { kind, source }) in inputs.iter().enumerate() {
        let appended = if host == Some(unit) { assertion_files } else { &[] };
        let mut text = match kind {
            Kind::Xc => toolchain.preprocess(Language::Xc, source, appended)?,
            Kind::C => toolchain.preprocess(Language::C, source, appended)?,
            Kind::MacroAssembly => toolchain.preprocess(Language::Assembly, source, appended)?,
            Kind::Assembly => blank_comments(source),
        };
        let (code, found) = extract_pragmas(&text);
        text.text = code;
        texts.push(text);
        pragmas.extend(found.into_iter().map(|pragma| (pragma, unit)));
    }
    for file in assertion_files.iter().filter(|_| host.is_none()) {
        pragmas.extend(read_alone(file, &toolchain)?.into_iter().map(|pragma| (pragma, 0)));
    }
    for (Input { kind, source }, text) in inputs.iter().zip(&mut texts) {
        let stem = Path::new(&*source.name).file_stem().unwrap_or_default().to_string_lossy();
        let kept_as = if inputs.len() == 1 { "program".into() } else { format!("program-{stem}") };
        if matches!(kind, Kind::Xc | Kind::C) {
            if *kind == Kind::Xc {
                text.text = xc::lower(text)?;
            }
            text.text += &probe::declarations(text, &probe::words(pragmas.iter().map(|(pragma, _)| pragma)));
            *text = toolchain.compile(text, *kind == Kind::Xc, &kept_as)?;
        }
        toolchain.keep(&format!("{kept_as}.s"), text.text.as_bytes(), inputs)?;
    }
    Ok(Loaded { program: xs1::assemble(&texts)?, pragmas })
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
