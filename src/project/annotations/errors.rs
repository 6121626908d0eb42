//! Ends each path where it enters a function that is marked as an error path.
use std::collections::BTreeSet;

use super::Annotations;
use crate::hcir::{Block, Clause, Effect, FunctionId, Instruction, Next, Operation, Program, SourceFunction, symbols};
use crate::source::{InputError, Position};

pub struct ErrorPath {
    /// In C++, with its namespaces and classes.
    name: String,
    /// What its symbols are without the suffixes of clones, which tells overloads apart.
    symbol: String,
    /// The input that defines the function, if that is known.
    unit: Option<usize>,
    position: Position,
}

impl ErrorPath {
    pub fn new(program: &Program, name: &str, unit: usize, position: &Position) -> Result<Self, InputError> {
        let in_cxx =
            program.cxx_function(name, Some((unit, position)), |_| true).map_err(|error| error.at(position))?;
        let symbol = in_cxx.map_or(name, |function| symbols::original(&program[function].name)).to_owned();
        let name = symbols::source_name(&symbol).into_owned();
        let defines = |unit: &usize| program.outlines[*unit].functions.iter().any(|own| own.qualified_name == name);
        let linked = in_cxx.or_else(|| program.function_named(&symbol, Some(unit))).and_then(|id| program[id].unit);
        let unit = Some(unit).filter(defines).or(linked);
        Ok(Self { name, symbol, unit, position: position.clone() })
    }

    /// What has become of the annotation if it names no function at all.
    pub fn unless_known(&self, program: &Program) -> Option<(Position, Effect)> {
        let is_known = self.unit.is_some() || program.function_ids().any(|function| self.is(program, function));
        let why = format!("there is no function `{}` in the compiled code", self.name);
        (!is_known).then(|| (self.position.clone(), Effect::Refused(why)))
    }

    fn is(&self, program: &Program, function: FunctionId) -> bool {
        let own = &program[function];
        symbols::original(&own.name) == self.symbol && (own.entry().is_none() || own.unit == self.unit)
    }

    fn is_called_by(&self, program: &Program, operation: &Operation) -> bool {
        matches!(operation, Operation::Call(callee) if self.is(program, *callee))
    }

    fn is_inlined_as(&self, program: &Program, function: FunctionId, instruction: &Instruction) -> bool {
        let unit = self.unit.filter(|&unit| program[function].unit == Some(unit));
        let is_own = |line| {
            let outline = program.outlines.get(unit?)?;
            let has_name = |function: &SourceFunction| function.qualified_name == self.name;
            // Of overloads, it is not known which is meant.
            let is_only = || outline.functions.iter().filter(|function| has_name(function)).count() == 1;
            Some(has_name(&outline.functions[outline.function_at(line)?]) && is_only())
        };
        instruction.lines().rev().skip(1).any(|line| is_own(line) == Some(true))
    }

    fn assumed(&self) -> (Position, Effect) {
        let Self { name, position, .. } = self;
        (
            position.clone(),
            Effect::Assumed(format!("`{name}` is never entered, by the `errorpath` annotation at {position}")),
        )
    }
}

/// The places of the blocks from which the function may return.
fn returning(blocks: &[Block]) -> BTreeSet<usize> {
    let mut found = BTreeSet::new();
    loop {
        let known = found.len();
        for (at, block) in blocks.iter().enumerate().rev() {
            let returns = block.clauses.iter().any(|clause| may_return(&clause.next, &found));
            found.extend(returns.then_some(at));
        }
        if found.len() == known {
            return found;
        }
    }
}

fn may_return(next: &Next, returning: &BTreeSet<usize>) -> bool {
    match next {
        Next::Block(block) => returning.contains(&block.0),
        Next::Return(_) | Next::Unknown(_) => true,
        Next::Unreachable | Next::Trap => false,
    }
}

impl Annotations {
    /// An inlined copy may share instructions with ordinary paths, so it is left out only where none of those goes on.
    pub fn leave_out_errors(&self, program: &mut Program) {
        for function in program.function_ids() {
            if self.error_paths.is_empty() || self.error_paths.iter().any(|error| error.is(program, function)) {
                continue;
            }
            let (mut blocks, mut effects) = (program.body(function), BTreeSet::new());
            let returning = returning(&blocks);
            let clauses = blocks.iter_mut().flat_map(|block| &mut block.clauses);
            for (clause, error) in
                clauses.flat_map(|clause| self.first_error(program, function, clause).map(|error| (clause, error)))
            {
                let calls = |own: &Instruction| own.operations.iter().any(|each| error.is_called_by(program, each));
                match clause.instructions.iter().position(calls) {
                    Some(at) => {
                        clause.instructions.truncate(at + 1);
                        clause.instructions[at].operations.clear();
                    }
                    None if !returning.contains(&0) || may_return(&clause.next, &returning) => continue,
                    None => {
                        let first =
                            clause.instructions.iter().position(|own| error.is_inlined_as(program, function, own));
                        clause.instructions.truncate(first.unwrap_or(0));
                    }
                }
                clause.next = Next::Unreachable;
                effects.insert(error.assumed());
            }
            if !effects.is_empty() {
                program.set_body_in_order(function, blocks);
            }
            let is_left = |error: &&ErrorPath| {
                !effects.contains(&error.assumed())
                    && program.instructions(function).any(|own| error.is_inlined_as(program, function, own))
            };
            let why = format!(
                "its function has been inlined into `{}`, where it is still counted; `__attribute__((noinline))` prevents that",
                program[function].name
            );
            let refused = Vec::from_iter(
                self.error_paths
                    .iter()
                    .filter(is_left)
                    .map(|error| (error.position.clone(), Effect::Refused(why.clone()))),
            );
            program.functions[function.0].annotations.extend(effects.into_iter().chain(refused));
        }
    }

    /// The error function that the clause calls, or else one that it has code from.
    fn first_error(&self, program: &Program, function: FunctionId, clause: &Clause) -> Option<&ErrorPath> {
        let called =
            self.error_paths.iter().find(|error| clause.operations().any(|each| error.is_called_by(program, each)));
        let is_inlined =
            |error: &&ErrorPath| clause.instructions.iter().any(|own| error.is_inlined_as(program, function, own));
        called.or_else(|| self.error_paths.iter().find(is_inlined))
    }
}
