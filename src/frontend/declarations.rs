//! Adds the globals and the prototypes of the debug information to a program.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::dwarf::{DebugInfo, Location};
use super::target::Architecture;
use super::{abi, probe};
use crate::hcir::{Function, FunctionId, Global, Program, SymbolId, Type};

pub fn add(
    program: &mut Program,
    info: &DebugInfo,
    architecture: Architecture,
    unit_of: impl Fn(usize) -> Option<usize>,
    symbol_of: impl Fn(&str, Location) -> Option<SymbolId>,
) {
    for (unit, variable) in &info.globals {
        let Some(name) = variable.name.as_deref() else { continue };
        let (name, ty, location) = match (name.strip_prefix(probe::PREFIX), &program.types[variable.ty]) {
            (Some(probed), &Type::Pointer(ty)) => (probed, ty, Location::Declared),
            _ => (name, variable.ty, variable.location),
        };
        // A variable that the optimiser has taken apart has no place, whatever symbol has its name.
        let (unit, symbol) = (unit_of(*unit), symbol_of(name, location).filter(|_| location != Location::Unknown));
        if let Some(prototype) = info.prototypes.get(&ty) {
            let signature = abi::signature(prototype, true, &program.types, architecture);
            program.prototypes.insert((unit, name.into()), signature.clone());
            let function = function(program, name, unit);
            program.functions[function.0].signature.get_or_insert(signature);
            continue;
        }
        program.globals.push(Global { name: name.into(), ty, symbol, unit });
    }
    let image = Arc::get_mut(&mut program.image).expect("the image is not shared while it is loaded");
    let volatile = BTreeSet::from_iter(info.volatile_addresses.iter().copied().map(Some));
    image.symbols.iter_mut().for_each(|symbol| symbol.is_constant &= !volatile.contains(&symbol.address));
    for (name, prototype) in &info.declared {
        if let Some(function) = program.function_named(name, None).filter(|&id| program[id].address.is_none()) {
            let signature = abi::signature(prototype, true, &program.types, architecture);
            program.functions[function.0].signature.get_or_insert(signature);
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
