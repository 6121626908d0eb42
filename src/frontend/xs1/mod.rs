//! XS1 assembly to HC IR. No open assembler exists for XS1, so it is read as text.

mod arithmetic;
mod lift;
mod link;
mod macros;
mod names;
mod object;
mod pools;
mod resources;
mod runtime;
mod syntax;

use std::collections::BTreeMap;

use anyhow::Result;

use super::dwarf::{self, Location};
use super::target::Architecture;
use super::{abi, declarations, flow};
use crate::hcir::{Convention, Function, FunctionId, Program, Types};
use crate::source::Source;
use link::Linker;
use object::Object;

pub const CONVENTION: Convention = Convention {
    register_names: &["r0", "r1", "r2", "r3", "r4", "r5", "r6", "r7", "r8", "r9", "r10", "r11", "cp", "dp", "sp", "lr"],
    arguments: &[0, 1, 2, 3],
    results: &[0, 1],
    preserved: &[4, 5, 6, 7, 8, 9, 10, 12, 13, 14],
    stack_pointer: 14,
    link: 15,
    stack_arguments: 4,
    first_paired_word: usize::MAX,
    word_for_each_argument: false,
    division_traps: true,
};

/// `compile` makes assembly of the C of those memory functions that the sources use and do not define.
pub fn assemble(mut sources: Vec<Source>, compile: impl Fn(&Source) -> Result<Source>) -> Result<Program> {
    let mut objects: Vec<Object> = sources.iter().map(Object::read).collect::<Result<_, _>>()?;
    let (given, linker) = (sources.len(), Linker::new(&objects)?);
    for (_, code) in runtime::functions().filter(|(name, _)| linker.lacks(name)).collect::<Vec<_>>() {
        let assembly = compile(&code)?;
        objects.push(Object::read(&assembly)?);
        sources.push(assembly);
    }
    let linker = Linker::new(&objects)?;
    let mut program = Program::new(&CONVENTION, linker.image(), Types::default());
    let labels =
        objects.iter().enumerate().flat_map(|(unit, object)| object.labels.keys().map(move |name| (unit, &**name)));
    program.marks = super::llvm::marks::read(
        labels.filter_map(|(unit, name)| Some((name, linker.address(linker.symbol(unit, name)?)?))),
    );
    let describe = |(unit, source): (usize, &Source)| {
        let sections = linker.debug_sections(unit);
        dwarf::read(|name| sections.get(name).map_or(&[], Vec::as_slice), CONVENTION.stack_pointer, &mut program.types)
            .map_err(|error| source.at(0).error(format!("the debug information is damaged: {error}")))
    };
    let infos: Vec<_> = sources.iter().enumerate().map(describe).collect::<Result<_, _>>()?;
    for (id, entry) in linker.functions.iter().enumerate() {
        let known_results = abi::known_results(&entry.name, Architecture::Xs1);
        program.functions.push(Function {
            unit: Some(entry.unit).filter(|&unit| unit < given),
            known_results,
            assumptions: Vec::from_iter((entry.unit >= given).then(|| runtime::assumption(&entry.name))),
            ..Function::new(&entry.name, entry.address)
        });
        if let Some(address) = entry.address {
            let marks = program.marks_of(FunctionId(id));
            let decode = pools::decoder(&linker, address);
            let blocks =
                flow::build(address, &marks, |at| decode(at).inlined_at(&infos[entry.unit].lines.calls_at(at)));
            let mut instructions =
                blocks.iter().flat_map(|block| &block.clauses).flat_map(|clause| &clause.instructions);
            if instructions.any(|instruction| resources::uses_resource(&instruction.name)) {
                program.functions[id].assumptions.push(resources::WAITING.into());
            }
            program.set_body(FunctionId(id), blocks);
        }
    }
    let at_address: BTreeMap<u32, usize> =
        linker.functions.iter().enumerate().filter_map(|(id, each)| Some((each.address?, id))).collect();
    let abi = abi::Abi::soft_float(Architecture::Xs1);
    for (unit, info) in infos.iter().enumerate() {
        for subprogram in &info.subprograms {
            if let Some(&id) = at_address.get(&subprogram.address) {
                let is_unchanged = subprogram.keeps_arguments(&[(&subprogram.name, subprogram.is_external)]);
                let signature = |prototype| abi::signature(prototype, is_unchanged, abi);
                program.functions[id].signature = subprogram.prototype.as_ref().map(signature);
                program.functions[id].frame = subprogram.frame.clone();
            }
        }
        declarations::add(&mut program, info, abi, |_| Some(unit), |name, _: Location| linker.symbol(unit, name));
    }
    Ok(program)
}
