//! The processor that LLVM IR or the commands of a build are for.

use super::database::Compilation;
use super::files::at;
use crate::frontend::{Input, Kind, MachineOptions, Processor, Target, llvm};
use crate::source::InputError;

/// A triple alone fits every processor of its instruction set, so those that say more come first.
fn agreed<T>(mut all: Vec<(&T, MachineOptions, Processor)>) -> Result<Option<Processor>, &T> {
    let has_only_triple = |options: &MachineOptions| options.cpu.is_none() && options.architecture.is_none();
    all.sort_by_key(|(_, options, _)| has_only_triple(options));
    let Some((_, _, first)) = all.first() else { return Ok(None) };
    for (place, options, processor) in &all {
        let fits = processor == first || (has_only_triple(options) && processor.target.runs_code_for(first.target));
        if !fits {
            return Err(*place);
        }
    }
    Ok(Some(first.clone()))
}

/// What code that has been compiled already is for.
pub enum CodeFor {
    /// There is none, or it names none and so fits any.
    Any,
    Known(Processor),
    /// One whose machine code joulebound cannot read.
    Foreign,
}

pub fn of_ir(inputs: &[Input]) -> Result<CodeFor, InputError> {
    let (mut known, mut foreign) = (Vec::new(), None);
    for input in inputs.iter().filter(|input| input.kind == Kind::Llvm) {
        let triple = llvm::triple(&input.source);
        let options = MachineOptions::of_ir(&triple, &input.source.text);
        let processor = match Target::of_triple(&triple) {
            _ if triple.is_empty() => continue,
            Some(Target::Xs1) => Some(Target::Xs1.into()),
            Some(_) => options.processor(),
            None => None,
        };
        match processor {
            Some(processor) => known.push((input, options, processor)),
            None => foreign = foreign.or(Some(input)),
        }
    }
    let differs = |input: &Input| input.source.at(0).error("this IR is for another processor than the rest");
    match (agreed(known).map_err(differs)?, foreign) {
        (Some(_), Some(input)) => Err(differs(input)),
        (Some(processor), None) => Ok(CodeFor::Known(processor)),
        (None, Some(_)) => Ok(CodeFor::Foreign),
        (None, None) => Ok(CodeFor::Any),
    }
}

/// None if the commands name no processor.
pub fn of_build(compilations: &[&Compilation]) -> Result<Option<Processor>, InputError> {
    let help = "`--target` compiles every file for that processor instead, and the bounds are then for it";
    let mut known = Vec::new();
    for &compilation in compilations {
        let Some(name) = compilation.machine.name() else { continue };
        let unsupported = format!("the build compiles this file for `{name}`, whose code joulebound cannot read");
        let processor = compilation.machine.processor();
        let processor = processor.ok_or_else(|| at(&compilation.file).error(unsupported).help(help))?;
        known.push((compilation, compilation.machine.clone(), processor));
    }
    agreed(known).map_err(|compilation| {
        at(&compilation.file).error("the build compiles this file for another processor than the rest").help(help)
    })
}
