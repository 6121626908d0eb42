//! States a program as the facts of `schema.dl`.

use std::collections::{BTreeMap, BTreeSet};

use super::Point;
use super::engine::Rules;
use super::extent::Base;
use super::memory::Constants;
use crate::hcir::{ClauseId, Dispatch, FunctionId, Next, Operand, Operation, Program, Root, Test, Type, Var};

/// How many words of arguments can be pointers to sizes.
const ARGUMENT_WORDS: u8 = 32;

/// The functions whose arguments an assertion asks about at each call, each with the cells that these mention.
pub type Trusted = BTreeMap<FunctionId, BTreeSet<Var>>;

/// What all batches are told of the whole program, where that takes time to find.
pub struct Globals {
    cells: BTreeSet<(Var,)>,
    function_pointers: Vec<(Operand,)>,
}

impl Globals {
    pub fn of(program: &Program) -> Self {
        Self {
            cells: program.global_cells().into_iter().map(|(_, named)| (named.cell,)).collect(),
            function_pointers: program.function_pointers().into_keys().map(|pointer| (pointer,)).collect(),
        }
    }
}

pub fn facts(program: &Program, globals: &Globals, order: &[FunctionId], trusted: &Trusted) -> Rules {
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
    facts.argument_word.extend((0..ARGUMENT_WORDS).map(|index| (index, convention.argument_word(index.into()))));
    facts.first_result = registers(&convention.results[..1]);
    facts.steady_global.extend(&globals.cells);
    facts.constants.push((Constants(program.image.clone()),));
    for (number, &function) in order.iter().enumerate() {
        facts.call_order.push((function, number));
        facts.trusted.extend(trusted.contains_key(&function).then_some((function,)));
        facts.trusted_size.extend(trusted.get(&function).into_iter().flatten().map(|&cell| (function, cell)));
        interface(&mut facts, program, function);
        super::nests::add_facts(&mut facts, program, function);
        for &block in &program[function].blocks {
            facts.block_of.push((block, function));
            facts.point_of.push((Point::Start(block), function));
            facts.picks_target.extend((program[block].dispatch != Dispatch::Branch).then_some((block,)));
            match program[block].dispatch {
                Dispatch::Table => facts.jump_table.push((block,)),
                Dispatch::Computed { through, .. } => facts.computed_jump.push((block, through)),
                Dispatch::Callee { through } => facts.picks_callee.push((block, through)),
                Dispatch::Branch => {}
            }
            program.clause_ids(block).for_each(|id| clause(&mut facts, program, function, id));
        }
    }
    if !(facts.computed_jump.is_empty() && facts.picks_callee.is_empty() && facts.call_address.is_empty()) {
        facts.function_pointer.extend(&globals.function_pointers);
    }
    facts
}

fn interface(facts: &mut Rules, program: &Program, id: FunctionId) {
    let function = &program[id];
    facts.unbounded_function.extend(function.is_unbounded.then_some((id,)));
    facts.only_reads.extend(function.only_reads.then_some((id,)));
    facts.lifted_assuming.extend(function.assumptions.iter().map(|what| (id, what.as_str().into())));
    if let Some(llvm) = &function.llvm {
        facts.llvm_function.push((id,));
        facts.lifted_assuming.extend(llvm.assumptions.iter().map(|&what| (id, what.into())));
        let places = llvm.exclusive_words.iter().filter_map(|&word| program.convention.argument_index(word));
        facts.exclusive.extend(places.map(|place| (id, Base::Object(Root::Argument(place)))));
    } else if program.has_free_externals && function.entry().is_none() {
        facts.lifted_assuming.push((id, "a function without a body costs nothing, and returns any value".into()));
    }
    let assumed = function.annotations.iter().filter_map(|(_, effect)| effect.assumption());
    facts.lifted_assuming.extend(assumed.map(|what| (id, what.into())));
    facts.function_entry.extend(function.entry().map(|entry| (id, entry)));
    facts
        .abi_result
        .extend(function.known_results.iter().map(|&(var, operator)| (id, var, operator)).collect::<BTreeSet<_>>());
    facts
        .steady_cell
        .extend(program.argument_cells(id).into_iter().map(|(_, named)| (id, named.cell)).collect::<BTreeSet<_>>());
    let objects: BTreeSet<_> =
        function.frame.iter().map(|each| (id, each.base, each.offset, each.bytes, each.is_aggregate)).collect();
    facts.frame_object.extend(objects);
    let mut result_words = 1;
    if let Some(signature) = &function.signature {
        let words = signature.parameters.iter().flat_map(|parameter| &parameter.words).chain(&signature.result_address);
        facts.has_signature.extend((!signature.is_open).then_some((id,)));
        facts.declared_parameter.extend(words.map(|&word| (id, word)).collect::<BTreeSet<_>>());
        for parameter in &signature.parameters {
            let words = parameter.words.iter().map(|&word| (id, word));
            match program.types[parameter.ty] {
                _ if parameter.by_address => facts.pointer_parameter.extend(words),
                Type::Pointer(_) => facts.pointer_parameter.extend(words),
                Type::Integer(_) | Type::Boolean | Type::Float { .. } => facts.integer_parameter.extend(words),
                _ => {}
            }
        }
        // In an open signature, the first word may as well belong to an argument whose place is not known.
        let result_address = signature.result_address.filter(|_| !signature.is_open);
        facts.pointer_parameter.extend(result_address.map(|word| (id, word)));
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
    if program[function].llvm.is_none() {
        super::timing::add_facts(facts, id, clause);
    }
    for instruction in &clause.instructions {
        for each in &instruction.operations {
            operation(facts, point, each);
            facts.next_point.push((point, point.next()));
            point = point.next();
            facts.point_of.push((point, function));
        }
    }
    facts
        .block_trust
        .extend(clause.price.0.iter().map(|(resource, cost)| (id, resource.as_str().into(), cost.clone())));
    facts.clause_end.push((id, point));
    match &clause.next {
        Next::Block(block) => {
            facts.goes_to.push((id, *block));
            facts.next_point.push((point, Point::Start(*block)));
        }
        Next::Return(through) => facts.returns.push((id, *through)),
        Next::Unreachable => facts.unreachable.push((id,)),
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
