//! Completes the control flow: the rules find the targets of computed jumps and calls, and the front
//! end lifts the code there, in turn.

use std::collections::{BTreeMap, BTreeSet};

use super::Annotations;

use crate::analysis::{Analysis, Callee};
use crate::frontend::Code;
use crate::hcir::{BlockId, Clause, Comparison, Dispatch, FunctionId, Operand, Operation, Program, Test, Var};

fn has_open_targets(program: &Program, function: FunctionId) -> bool {
    program[function].blocks.iter().any(|&block| matches!(program[block].dispatch, Dispatch::Computed { .. }))
        || program.operations(function).any(|operation| matches!(operation, Operation::CallAddress(_)))
}

/// For `roots` and all that they turn out to call. Targets are only ever added, so this ends.
pub fn complete(program: &mut Program, mut code: Option<Code>, roots: &[FunctionId], annotations: &Annotations) {
    let (mut untangled, mut settled) = (BTreeSet::new(), BTreeSet::new());
    loop {
        let mut open = program.callees_first(roots);
        open.iter().filter(|&&function| untangled.insert(function)).for_each(|&function| program.untangle(function));
        // The machine code beside LLVM IR is complete already.
        open.retain(|&function| program.values.is_empty() || program[function].llvm.is_some());
        open.retain(|&function| !settled.contains(&function) && has_open_targets(program, function));
        if open.is_empty() {
            return;
        }
        let analysis = Analysis::of_targets(program, &open);
        let mut changed = BTreeSet::new();
        if let Some(code) = &mut code {
            for (function, site, targets) in analysis.jumps(program) {
                changed.extend(code.learn(function, site, targets).then_some(function));
            }
            changed.iter().for_each(|&function| code.lift(program, function));
        }
        untangled.retain(|function| !changed.contains(function));
        settled.retain(|function| !changed.contains(function));
        // What is known of a function can only be relied on once its callees are complete.
        if changed.is_empty() {
            let mut found = BTreeMap::from_iter(analysis.callees(program));
            for &function in &analysis.order {
                for block in program[function].blocks.clone() {
                    if let Some(callees) = annotations.callees(program, function, block, found.remove(&block)) {
                        split_call(program, block, &callees);
                    }
                }
            }
            settled.extend(open);
        }
    }
}

/// Gives a block that calls through a pointer one clause for each callee.
fn split_call(program: &mut Program, block: BlockId, callees: &[Callee]) {
    let block = &mut program.blocks[block.0];
    let [clause] = block.clauses.as_slice() else { return };
    let mut operations = clause.instructions.iter().flat_map(|instruction| &instruction.operations);
    let pointer =
        operations.find_map(|each| if let Operation::CallAddress(pointer) = each { Some(*pointer) } else { None });
    let Some(through @ Operand::Var(Var::Register(_) | Var::Value(_))) = pointer else { return };
    let calling = |&(value, callee): &Callee| {
        let mut clause = Clause { test: Some(Test(Comparison::Equal, through, value)), ..clause.clone() };
        let operations = clause.instructions.iter_mut().flat_map(|instruction| &mut instruction.operations);
        operations.filter(|each| each.is_call()).for_each(|call| *call = callee.map_or(call.clone(), Operation::Call));
        clause
    };
    (block.clauses, block.dispatch) = (callees.iter().map(calling).collect(), Dispatch::Callee { through });
}
