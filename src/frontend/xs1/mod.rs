//! XS1 assembly to HC IR. No open assembler exists for XS1, so it is read as text.

mod lift;
mod link;
mod object;
mod syntax;

use std::collections::BTreeMap;

use super::dwarf::{self, Location};
use super::{abi, flow, probe};
use crate::hcir::{Convention, Frame, Function, Global, Program, Type, Types};
use crate::source::{InputError, Source};
use link::Linker;
use object::Object;

pub const CONVENTION: Convention = Convention {
    register_names: &["r0", "r1", "r2", "r3", "r4", "r5", "r6", "r7", "r8", "r9", "r10", "r11", "cp", "dp", "sp", "lr"],
    arguments: &[0, 1, 2, 3],
    results: &[0, 1],
    preserved: &[4, 5, 6, 7, 8, 9, 10, 14],
    stack_pointer: 14,
    link: 15,
    stack_arguments: 4,
};

pub fn assemble(sources: &[Source]) -> Result<Program, InputError> {
    let objects: Vec<Object> = sources.iter().map(Object::read).collect::<Result<_, _>>()?;
    let linker = Linker::new(&objects)?;
    let (mut blocks, mut types, mut globals) = (Vec::new(), Types::default(), Vec::new());
    let mut functions = Vec::new();
    for entry in &linker.functions {
        let decode = |address| lift::decode(&linker, address);
        let own = entry.address.map(|address| flow::build(&entry.name, address, decode, &mut blocks));
        functions.push(Function::new(&entry.name, entry.unit, entry.address, own.unwrap_or_default()));
    }
    let at_address: BTreeMap<u32, usize> =
        functions.iter().enumerate().filter_map(|(id, each)| Some((each.address?, id))).collect();
    let mut image = linker.image()?;
    for (unit, source) in sources.iter().enumerate() {
        let sections = linker.debug_sections(unit);
        let info = dwarf::read(|name| sections.get(name).map_or(&[], Vec::as_slice), &mut types)
            .map_err(|error| source.at(0).error(format!("the debug information is damaged: {error}")))?;
        for subprogram in &info.subprograms {
            if let Some(&id) = at_address.get(&subprogram.address) {
                functions[id].signature =
                    Some(abi::signature(&subprogram.prototype, subprogram.is_external, &types, &CONVENTION));
                functions[id].frame = subprogram.frame.clone();
            }
        }
        for variable in &info.globals {
            let Some(name) = variable.name.as_deref() else { continue };
            let (name, ty) = match (name.strip_prefix(probe::PREFIX), &types[variable.ty]) {
                (Some(probed), &Type::Pointer(ty)) => (probed, ty),
                _ => (name, variable.ty),
            };
            let symbol = linker.symbol(unit, name);
            if let Some(prototype) = info.prototypes.get(&ty) {
                let id = linker.function(unit, name).map(|id| id.0).or_else(|| {
                    functions.iter().position(|function| function.name == name && function.address.is_none())
                });
                let id = id.unwrap_or_else(|| {
                    functions.push(Function::new(name, unit, None, Vec::new()));
                    functions.len() - 1
                });
                functions[id].signature.get_or_insert_with(|| abi::signature(prototype, true, &types, &CONVENTION));
            } else {
                globals.push(Global { name: name.into(), ty, symbol, unit });
            }
            if let (true, Location::Address(address)) = (variable.is_volatile, variable.location) {
                image
                    .symbols
                    .iter_mut()
                    .filter(|own| own.address == Some(address))
                    .for_each(|own| own.is_constant = false);
            }
        }
    }
    Ok(Program { functions, blocks, image: image.into(), types, globals, convention: &CONVENTION })
}

impl Function {
    fn new(name: &str, unit: usize, address: Option<u32>, blocks: Vec<crate::hcir::BlockId>) -> Self {
        Self { name: name.into(), blocks, signature: None, frame: Frame::default(), unit, address }
    }
}
