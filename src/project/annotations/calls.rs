//! The targets that annotations give to calls through pointers.
use std::collections::BTreeSet;

use super::Annotations;
use crate::analysis::Callee;
use crate::hcir::{BlockId, Effect, FunctionId, Instruction, Lines, Operation, PointerCall, Program};
use crate::source::Position;

pub struct CallTargets {
    /// The place of the annotation in its outline.
    pub place: usize,
    /// Those of its statement.
    pub lines: Lines,
    pub callees: BTreeSet<FunctionId>,
    pub position: Position,
}

fn call_through_pointer(program: &Program, block: BlockId) -> Option<&Instruction> {
    let [clause] = program[block].clauses.as_slice() else { return None };
    clause.instructions.iter().find(|own| own.operations.iter().any(|each| matches!(each, Operation::CallAddress(_))))
}

impl Annotations {
    /// The annotation of the call, and those of the calls that share its line or that a compiler may have merged
    /// with it. Also the line of such a call that has none.
    fn of_call(
        &self,
        program: &Program,
        function: FunctionId,
        call: &Instruction,
    ) -> Option<(Vec<&CallTargets>, Option<u32>)> {
        let unit = program[function].unit.filter(|_| !self.call_targets.is_empty())?;
        let (outline, place) = (program.outlines.get(unit)?, call.lines().next()?);
        let within = outline.function_at(place)?;
        let stated = self.call_targets.get(&(unit, within))?;
        let innermost = stated.iter().rfind(|own| own.lines.contains(&place.line))?;
        let calls = program
            .instructions(function)
            .filter(|other| other.is_call() || other.lines().count() > call.lines().count());
        let lines = calls.flat_map(Instruction::lines).filter(|other| other.file == place.file);
        let lines = BTreeSet::from_iter(lines.map(|other| other.line));
        let may_be_this = |other: &&PointerCall| other.line == place.line || !lines.contains(&other.line);
        let others = outline.functions[within].pointer_calls.iter().filter(may_be_this);
        let annotation = |other: &PointerCall| stated.iter().find(|own| Some(own.place) == other.annotation);
        let bare = others.clone().find(|other| annotation(other).is_none()).map(|other| other.line);
        Some(([innermost].into_iter().chain(others.filter_map(annotation)).collect(), bare))
    }

    /// The callees of the block's call, given those that the rules have found. Notes what becomes of its annotation.
    pub fn callees(
        &self,
        program: &mut Program,
        function: FunctionId,
        block: BlockId,
        found: Option<Vec<Callee>>,
    ) -> Option<Vec<Callee>> {
        let call = call_through_pointer(program, block);
        let Some((stated, bare)) = call.and_then(|call| self.of_call(program, function, call)) else { return found };
        let place = call?.position.clone();
        let listed = BTreeSet::from_iter(stated.iter().flat_map(|own| &own.callees).copied());
        let pointers = program.pointers_to(listed.iter().copied()).into_iter();
        let given = Vec::from_iter(pointers.map(|(pointer, callee)| (pointer, Some(callee))));
        let names = |callees: &[Callee]| {
            Vec::from_iter(callees.iter().filter_map(|(_, callee)| Some(format!("`{}`", program[(*callee)?].name))))
                .join(", ")
        };
        let assumed = |own: &CallTargets| {
            let (names, position) = (names(&given), &own.position);
            Effect::Assumed(format!(
                "the call at {place} goes to one of {names}, by the `calltargets` annotation at {position}"
            ))
        };
        let unlinked = listed.iter().find(|&&callee| !given.iter().any(|(_, own)| *own == Some(callee)));
        let effect = |own: &CallTargets| match (&found, bare, unlinked) {
            (Some(found), ..) if found.iter().all(|callee| given.contains(callee)) => Effect::Idle,
            (Some(found), ..) if !found.iter().any(|callee| given.contains(callee)) => {
                Effect::Contradicted(format!("the call goes to {}", names(found)))
            }
            (_, Some(line), _) if line == place.line => {
                Effect::Refused(format!("line {line} has another call through a pointer, which has no annotation"))
            }
            (_, Some(line), _) => Effect::Refused(format!(
                "its call may have been merged with that of line {line}, which has no annotation"
            )),
            (.., Some(&callee)) => {
                Effect::Refused(format!("`{}` has no address in the compiled code", program[callee].name))
            }
            _ => assumed(own),
        };
        let effects = Vec::from_iter(stated.iter().map(|own| (own.position.clone(), effect(own))));
        let is_assumed = effects[0].1.assumption().is_some();
        program.functions[function.0].annotations.extend(effects);
        if is_assumed { Some(given) } else { found }
    }
}
