//! Follows each `trust` to where the compiler has put its function's code: clones, and callers that it is inlined in.
//!
//! Where it cannot be applied, the resource loses its bound. Otherwise a declared resource, which only `trust`
//! charges, would be taken for zero there.

use std::collections::BTreeSet;

use super::{Claim, Specification};
use crate::assertion::is_built_in;
use crate::hcir::symbols::{self, Derivation};
use crate::hcir::{FunctionId, Instruction, Operation, Outline, Program};
use crate::solve::Trust;

impl Specification {
    /// For a program whose control flow is complete.
    pub fn follow_trusts(&mut self, program: &Program) {
        let mut declared = BTreeSet::new();
        for claim in self.trusted.clone() {
            let clones = program.clones_of(claim.function);
            for &clone in &clones {
                match self.obstacle(program, &claim, clone) {
                    None => self.add_trust(Claim { function: clone, ..claim.clone() }),
                    Some(why) => self.lose(clone, &claim, &claim.resources(), &why),
                }
            }

            // The cost in a built-in resource follows from the inlined instructions.
            let resources = Vec::from_iter(claim.resources().into_iter().filter(|resource| !is_built_in(resource)));
            if resources.is_empty() {
                continue;
            }
            let name = claim.name();
            let bodies = clones.iter().chain([&claim.function]).filter(|&&own| program[own].entry().is_some());
            for &function in bodies {
                let why = format!("the `trust` assertions of `{name}` do not cover these arguments");
                self.lose(function, &claim, &resources, &why);
            }
            let callers = program.function_ids().filter(|caller| *caller != claim.function && !clones.contains(caller));
            for caller in callers.filter(|&caller| has_absorbed(program, caller, claim.function)) {
                let caller_name = &program[caller].name;
                let why = format!(
                    "`{name}` has been inlined into `{caller_name}`, where its `trust` cannot be applied; \
                     `__attribute__((noinline))` on a function with an effect prevents that"
                );
                self.lose(caller, &claim, &resources, &why);
            }
            declared.extend(resources.into_iter().map(String::from));
        }
        declared.iter().for_each(|resource| self.lose_on_cycles(program, resource));
    }

    fn lose(&mut self, function: FunctionId, claim: &Claim, resources: &[&str], why: &str) {
        let lost = resources.iter().map(|resource| Trust::lost(resource, why, &claim.assertion.position));
        self.trusts.entry(function).or_default().extend(lost);
    }

    /// Why the `trust` does not hold for the clone as it stands.
    fn obstacle(&self, program: &Program, claim: &Claim, clone: FunctionId) -> Option<String> {
        let (name, symbol) = (claim.name(), &program[clone].name);
        let because = |why: String| {
            Some(format!(
                "the `trust` of `{name}` does not reach `{symbol}`, {why}; `__attribute__((noipa))` prevents clones"
            ))
        };
        if Derivation::of(symbol) == Derivation::Fragment {
            return because("which may be only a part of it".into());
        }
        let originals = program.namesakes(symbols::original(symbol)).into_iter();
        if originals.filter(|&id| program[id].may_share_source_with(&program[clone])).count() > 1 {
            return because("which may be a clone of another function of that name".into());
        }

        // Without a signature, arguments are taken from the calling convention, which a clone need not follow.
        let in_clone = if program[clone].signature.is_some() { self.arguments(program, clone) } else { Vec::new() };
        let sizes = claim.sizes();
        for (at, argument) in self.arguments(program, claim.function).into_iter().enumerate() {
            let is_needed = sizes.iter().any(|size| size.root() == argument.name);
            let is_known = in_clone.get(at).is_some_and(|passed| passed.name == argument.name && passed.word.is_some());
            if is_needed && !is_known {
                let written = claim.assertion.scope.get(at).unwrap_or(&argument.name);
                return because(format!("where `{written}` is not known"));
            }
        }
        None
    }

    /// Mutual recursion is solved as a whole, without the trusted costs of its members.
    fn lose_on_cycles(&mut self, program: &Program, resource: &str) {
        let bearing = |(function, trusts): (&FunctionId, &Vec<Trust>)| {
            Some((*function, trusts.iter().find(|trust| trust.bears_on(resource))?.position.clone()))
        };
        let trusted = Vec::from_iter(self.trusts.iter().filter_map(bearing));
        let roots = Vec::from_iter(trusted.iter().map(|(function, _)| *function));
        for cycle in program.groups(&program.callees_first(&roots), 0) {
            for (function, position) in trusted.iter().filter(|(function, _)| cycle.functions.contains(function)) {
                let why = format!("a `trust` is not applied to the recursive calls of `{}`", program[*function].name);
                for &member in cycle.functions.iter().filter(|&member| member != function) {
                    self.trusts.entry(member).or_default().push(Trust::lost(resource, &why, position));
                }
            }
        }
    }
}

/// Whether the caller does the work of a call of `callee` without making that call.
fn has_absorbed(program: &Program, caller: FunctionId, callee: FunctionId) -> bool {
    let symbol = &program[callee].name;
    let is_own_namesake = |&id: &FunctionId| {
        id != callee && program[id].address.is_some() && program[id].may_share_source_with(&program[caller])
    };
    let means_another = !program[callee].may_share_source_with(&program[caller])
        && program.namesakes(symbol).iter().any(is_own_namesake);
    if program[caller].entry().is_none() || means_another {
        return false;
    }

    // GCC's debug information has no symbol for a static C++ function.
    let (name, inlined) = (symbols::source_name(symbol), &program[caller].origin.inlined);
    if program[callee].names().any(|symbol| inlined.contains(symbol)) || inlined.contains(symbols::unqualified(&name)) {
        return true;
    }
    let Some((unit, source)) = program.source_of(caller) else { return false };
    let outline = &program.outlines[unit];
    let mut definitions = outline.functions_named(symbols::unqualified(&name));
    definitions.retain(|&at| at != source && symbols::is_short_for(&outline.functions[at].qualified_name, &name));
    if definitions.is_empty() {
        return false;
    }
    let lines = BTreeSet::from_iter(program.instructions(caller).flat_map(Instruction::lines));
    if lines.into_iter().filter_map(|line| outline.function_at(line)).any(|at| definitions.contains(&at)) {
        return true;
    }

    // A body without an effect, such as a stub, leaves no instruction where it is inlined.
    let has_effect = |operation: &Operation| operation.is_call() || matches!(operation, Operation::Store { .. });
    let may_vanish = !program.operations(callee).any(has_effect) && program.clones_of(callee).is_empty();
    may_vanish && uncalled_sources(program, caller, outline, source).iter().any(|at| definitions.contains(at))
}

/// The functions of the outline that the caller's source reaches by calls which its code does not make.
fn uncalled_sources(program: &Program, caller: FunctionId, outline: &Outline, source: usize) -> BTreeSet<usize> {
    let callees = BTreeSet::from_iter(program.callees(caller));
    let called = callees.into_iter().flat_map(|callee| program[callee].names()).map(symbols::source_name);
    let called = BTreeSet::from_iter(called.map(|name| symbols::unqualified(&name).to_owned()));
    let (mut reached, mut pending) = (BTreeSet::new(), vec![source]);
    while let Some(at) = pending.pop() {
        let uncalled = outline.functions[at].callees.difference(&called);
        pending.extend(uncalled.flat_map(|name| outline.functions_named(name)).filter(|&next| reached.insert(next)));
    }
    reached
}
