//! Adds the globals and the prototypes of the debug information to a program.

pub mod records;
pub mod volatile;

use super::abi::{self, Abi};
use super::dwarf::{DebugInfo, Location, Variable};
use super::probe;
use crate::hcir::{Function, FunctionId, Global, Program, SymbolId, Type, Types};

/// The declaration that a [probe] stands for, or else the variable itself.
fn unprobed(variable: &Variable, types: &Types) -> Variable {
    match (variable.name.strip_prefix(probe::PREFIX), &types[variable.ty]) {
        (Some(name), &Type::Pointer(ty)) => {
            Variable { name: name.into(), symbol: name.into(), ty, location: Location::Declared }
        }
        _ => variable.clone(),
    }
}

pub fn add(
    program: &mut Program,
    info: &DebugInfo,
    abi: Abi,
    unit_of: impl Fn(usize) -> Option<usize>,
    symbol_of: impl Fn(&str, Location) -> Option<SymbolId>,
) {
    let at_zero = program.image.by_address.get(&0).map(|symbol| program.image.symbols[symbol.0].name.clone());
    let symbol_of = |variable: &Variable| match variable.location {
        // A variable that the optimiser has taken apart has no place, whatever symbol has its name.
        Location::Unknown => None,
        // The linker leaves the descriptions of the variables that it drops, at address 0.
        Location::Address(0) if at_zero.as_ref().is_some_and(|name| *name != variable.symbol) => None,
        location => symbol_of(&variable.symbol, location),
    };
    for (unit, variable) in &info.globals {
        let (unit, variable) = (unit_of(*unit), unprobed(variable, &program.types));
        if let Some(prototype) = info.prototypes.get(&variable.ty) {
            let signature = abi::signature(prototype, true, abi);
            program.prototypes.insert((unit, variable.name.as_str().into()), signature.clone());
            let function = function(program, &variable.name, unit);
            program.functions[function.0].signature.get_or_insert(signature);
            continue;
        }
        let symbol = symbol_of(&variable);
        program.globals.push(Global { name: variable.name, ty: variable.ty, symbol, unit });
    }
    volatile::mark_declared(program, info, symbol_of);
    for (name, prototype) in &info.declared {
        if let Some(function) = program.function_named(name, None).filter(|&id| program[id].address.is_none()) {
            program.functions[function.0].signature.get_or_insert(abi::signature(prototype, true, abi));
        }
    }
}

/// The function of this name, or a new one without a body.
pub fn function(program: &mut Program, name: &str, unit: Option<usize>) -> FunctionId {
    program.function_named(name, unit).unwrap_or_else(|| {
        program.functions.push(Function { unit, ..Function::new(name, None) });
        FunctionId(program.functions.len() - 1)
    })
}
