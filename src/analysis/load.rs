//! States a program as the facts of `schema.dl`.

use std::collections::BTreeSet;

use super::Point;
use super::engine::{Constants, Rules};
use crate::hcir::{ClauseId, FunctionId, Next, Operation, Program, Test, Var};

/// All that `roots` reach by calls, in postorder.
pub fn callees_first(program: &Program, roots: &[FunctionId]) -> Vec<FunctionId> {
    let (mut order, mut seen) = (Vec::new(), BTreeSet::new());
    let mut pending: Vec<_> = roots.iter().rev().map(|&root| (root, false)).collect();
    while let Some((function, is_finished)) = pending.pop() {
        if is_finished {
            order.push(function);
        } else if seen.insert(function) {
            pending.push((function, true));
            let callee = |operation: &Operation| {
                if let Operation::Call(callee) = operation { Some((*callee, false)) } else { None }
            };
            pending.extend(program.operations(function).filter_map(callee));
        }
    }
    order
}

pub fn facts(program: &Program, order: &[FunctionId], trusted: &BTreeSet<FunctionId>) -> Rules {
    let mut facts = Rules::default();
    let convention = program.convention;
    let registers = |numbers: &[u8]| numbers.iter().map(|&number| (Var::Register(number),)).collect();
    let all = 0..convention.register_names.len() as u8;
    facts.stack_pointer = registers(&[convention.stack_pointer]);
    facts.link_register = registers(&[convention.link]);
    facts.argument_register = registers(convention.arguments);
    facts.preserved = registers(convention.preserved);
    facts.scratch = registers(&all.filter(|number| !convention.preserved.contains(number)).collect::<Vec<_>>());
    facts.stack_arguments.push((convention.stack_arguments,));
    facts.constants.push((Constants(program.image.clone()),));
    for (number, &function) in order.iter().enumerate() {
        facts.call_order.push((function, number));
        facts.trusted.extend(trusted.contains(&function).then_some((function,)));
        interface(&mut facts, program, function);
        for &block in &program[function].blocks {
            facts.block_of.push((block, function));
            facts.point_of.push((Point::Start(block), function));
            facts.jump_table.extend(program[block].is_table.then_some((block,)));
            program.clause_ids(block).for_each(|id| clause(&mut facts, program, function, id));
        }
    }
    facts
}

fn interface(facts: &mut Rules, program: &Program, id: FunctionId) {
    let function = &program[id];
    facts.function_entry.extend(function.entry().map(|entry| (id, entry)));
    let objects = function.frame.objects.iter();
    let objects: BTreeSet<_> =
        objects.map(|each| (id, function.frame.base, each.offset, each.bytes, each.is_aggregate)).collect();
    facts.frame_object.extend(objects);
    let mut result_words = 1;
    if let Some(signature) = &function.signature {
        let words = signature.parameters.iter().flat_map(|parameter| &parameter.words).chain(&signature.result_address);
        facts.has_signature.extend((!signature.is_open).then_some((id,)));
        facts.declared_parameter.extend(words.map(|&word| (id, word)).collect::<BTreeSet<_>>());
        let in_registers = signature.result_address.is_none();
        result_words = if in_registers { program.types.bytes(signature.result).div_ceil(4) as usize } else { 0 };
    }
    facts
        .result_register
        .extend(program.convention.results.iter().take(result_words).map(|&number| (id, Var::Register(number))));
}

fn clause(facts: &mut Rules, program: &Program, function: FunctionId, id: ClauseId) {
    let clause = &program[id];
    facts.clause_of.push((id, id.0));
    facts.test.extend(clause.test.map(|Test(comparison, a, b)| (id, comparison, a, b)));
    let mut point = Point::Step(id, 0);
    facts.next_point.push((Point::Start(id.0), point));
    facts.point_of.push((point, function));
    for (number, instruction) in clause.instructions.iter().enumerate() {
        let names = instruction.events.iter().map(|&event| event.into()).chain([instruction.name.clone()]);
        facts.cost_event.extend(names.map(|name| (id, number, name, instruction.optional)));
        for each in &instruction.operations {
            operation(facts, point, each);
            facts.next_point.push((point, point.next()));
            point = point.next();
            facts.point_of.push((point, function));
        }
    }
    facts.clause_end.push((id, point));
    match &clause.next {
        Next::Block(block) => {
            facts.goes_to.push((id, *block));
            facts.next_point.push((point, Point::Start(*block)));
        }
        Next::Return => facts.returns.push((id,)),
        Next::Trap => facts.traps.push((id,)),
        Next::Unknown(reason) => facts.loses_track.push((id, reason.clone())),
    }
}

fn operation(facts: &mut Rules, point: Point, operation: &Operation) {
    match *operation {
        Operation::Compute { result, operator, left, right } => {
            facts.compute.push((point, result, operator, left, right))
        }
        Operation::Load { result, from } => facts.load.push((point, result, from.base, from.offset, from.bytes)),
        Operation::Store { value, to, is_spill } => {
            facts.store.push((point, value, to.base, to.offset, to.bytes));
            facts.spill.extend(is_spill.then_some((point,)));
        }
        Operation::Unknown { result } => facts.unknown.push((point, result)),
        Operation::Call(callee) => facts.call.push((point, callee)),
        Operation::CallAddress(address) => facts.call_address.push((point, address)),
    }
}
