//! States which source loop each instruction comes from, as facts for `annotations.dl`.
use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use super::Point;
use super::engine::Rules;
use crate::hcir::{
    Block, ClauseId, Dispatch, FunctionId, Instruction, LoopId, LoopKind, Next, Operation, Outline, Program,
    RecursiveCall, SourceLoop, symbols,
};
use crate::source::Position;

/// One copy of a source loop. Inner ones come later in the order.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Nest {
    depth: usize,
    /// None for a line that two loops share.
    pub source: Option<LoopId>,
    pub function: FunctionId,
    /// The calls that it was inlined through, innermost first.
    pub calls: Arc<[Position]>,
}

/// The loops around a line, outermost first.
type Path = Vec<Nest>;

struct Reader<'a> {
    program: &'a Program,
    function: FunctionId,
    unit: usize,
    outline: &'a Outline,
    paths: HashMap<(&'a Position, &'a [Position]), Path>,
}

/// The places of the loops around a line, outermost first, and then none if the line is also another loop's.
fn around(loops: &[SourceLoop], line: u32) -> Vec<Option<usize>> {
    let (mut path, covering) =
        (Vec::new(), Vec::from_iter((0..loops.len()).filter(|&at| loops[at].lines.contains(&line))));
    loop {
        let parent = path.last().copied().flatten();
        match Vec::from_iter(covering.iter().filter(|&&at| loops[at].parent == parent))[..] {
            [] => return path,
            [&only] => path.push(Some(only)),
            _ => return [path, vec![None]].concat(),
        }
    }
}

impl<'a> Reader<'a> {
    /// Empty if the sources do not have all of the lines, or not in this function.
    fn trace(&self, position: &Position, calls: &[Position]) -> Path {
        let mut path = Path::new();
        let frames = [position].into_iter().chain(calls).enumerate().collect::<Vec<_>>();
        for (level, place) in frames.into_iter().rev() {
            let Some(at) = self.outline.function_at(place) else { return Path::new() };
            let own = &self.outline.functions[at];
            if level == calls.len() && !own.is_compiled_to(&self.program[self.function].name) {
                return Path::new();
            }
            for source in around(&own.loops, place.line) {
                let source = source.map(|source| LoopId(self.unit, at, source));
                path.push(Nest { depth: path.len(), source, function: self.function, calls: calls[level..].into() });
            }
        }
        path
    }

    /// None if the instruction has no line.
    fn path(&mut self, instruction: &'a Instruction) -> Option<&Path> {
        let key = (&instruction.position, instruction.inlined_at.as_deref()?);
        if !self.paths.contains_key(&key) {
            self.paths.insert(key, self.trace(key.0, key.1));
        }
        self.paths.get(&key)
    }

    /// Whether the instruction, or the call that it was inlined through, is on a line of the loop's parentheses.
    fn is_in_head(&self, instruction: &Instruction, nest: &Nest) -> bool {
        let line = instruction.lines().rev().nth(nest.calls.len()).map_or(0, |place| place.line);
        nest.source.is_none_or(|source| self.program[source].head.contains(&line))
    }

    /// The branch that chooses among the block's clauses is their first instruction. In LLVM IR it ends the clause before.
    fn is_branch(&self, id: ClauseId, at: usize) -> bool {
        let clause = &self.program[id];
        match (&self.program[self.function].llvm, &clause.next) {
            (None, _) => at == 0 && clause.test.is_some(),
            (Some(_), Next::Block(next)) => {
                ["br", "switch"].contains(&&*clause.instructions[at].name) && self.program[*next].clauses.len() > 1
            }
            _ => false,
        }
    }

    /// Whether no compiler would do this before it knows that the source does.
    fn has_effect(&self, operation: &Operation) -> bool {
        match *operation {
            Operation::Store { is_spill, .. } => !is_spill,
            Operation::Call(callee) => {
                self.program[callee].unit.is_some() && !self.program[callee].name.starts_with("__")
            }
            _ => false,
        }
    }

    fn clause(&mut self, facts: &mut Rules, id: ClauseId) {
        let (mut lines, mut steps, program) = (BTreeSet::new(), 0usize, self.program);
        for (at, instruction) in program[id].instructions.iter().enumerate() {
            let first = steps;
            steps += instruction.operations.len();
            let Some(path) = self.path(instruction) else { continue };
            let (nest, outer) = (path.last().cloned(), path.clone());
            if self.is_branch(id, at) {
                let block = match (&program[self.function].llvm, &program[id].next) {
                    (Some(_), Next::Block(fork)) => *fork,
                    _ => id.0,
                };
                let is_own = |own: &&Nest| {
                    instruction.inlined_at.as_ref() == Some(&own.calls) && self.is_in_head(instruction, own)
                };
                facts.branches_in_head.extend(nest.iter().filter(is_own).map(|own| (block, own.clone())));
                facts.branches_for.push((block, nest.clone()));
            } else if instruction.is_call() {
                facts.calls_for.push((id, nest.clone()));
            }
            lines.extend(outer.iter().map(|own| (id, own.clone(), self.is_in_head(instruction, own))));
            let effects = (first..).zip(&instruction.operations).filter(|(_, operation)| self.has_effect(operation));
            let nest = nest.filter(|nest| !self.is_in_head(instruction, nest));
            facts.acts_in_body.extend(effects.filter_map(|(step, _)| Some((Point::Step(id, step), nest.clone()?))));
        }
        facts.has_code_of.extend(lines);
    }

    /// Whether the code shows that the call has not become a jump. Another call on its line does not show that.
    fn is_still_a_call(&self, call: &RecursiveCall, nest: &Nest) -> bool {
        let program = self.program;
        let is_on_line = |instruction: &&Instruction| {
            instruction.position.line == call.line && instruction.inlined_at.as_ref() == Some(&nest.calls)
        };
        let is_that_call = |block: &Block, operation: &Operation| match (operation, &call.callee) {
            (Operation::CallAddress(_), None) => !call.has_twin,
            (Operation::Call(_), None) => !call.has_twin && matches!(block.dispatch, Dispatch::Callee { .. }),
            (&Operation::Call(callee), Some(name)) => {
                let has_name = |symbol: &str| symbols::unqualified(&symbols::source_name(symbol)) == name;
                let leads_back = || program.callees_first(&[callee]).contains(&self.function);
                program[callee].names().any(has_name) && !(call.has_twin && leads_back())
            }
            _ => false,
        };
        program[self.function].blocks.iter().map(|&block| &program[block]).any(|block| {
            let instructions = block.clauses.iter().flat_map(|clause| &clause.instructions).filter(is_on_line);
            instructions.flat_map(|instruction| &instruction.operations).any(|operation| is_that_call(block, operation))
        })
    }

    fn may_be_silent(&self, nest: &Nest) -> bool {
        nest.source.is_none_or(|source| match &self.program[source].kind {
            LoopKind::Recursion(calls) => !calls.iter().all(|call| self.is_still_a_call(call, nest)),
            _ => self.program[source].may_be_silent,
        })
    }

    /// Whether some code claims a line that has none, so that the sources are not those of the program.
    fn is_stale(&self) -> bool {
        self.paths.keys().any(|(position, _)| {
            self.outline
                .function_at(position)
                .is_some_and(|at| self.outline.functions[at].bare_lines.contains(&position.line))
        })
    }
}

pub fn add_facts(facts: &mut Rules, program: &Program, function: FunctionId) {
    let own = &program[function];
    let Some((unit, outline)) = own.unit.and_then(|unit| Some((unit, program.outlines.get(unit)?))) else { return };
    if !own.blocks.iter().any(|&block| program[block].successors().any(|next| next <= block)) {
        return;
    }
    let mut reader = Reader { program, function, unit, outline, paths: HashMap::new() };
    own.blocks.iter().flat_map(|&block| program.clause_ids(block)).for_each(|id| reader.clause(facts, id));
    let pairs = reader
        .paths
        .values()
        .flat_map(|path| path.iter().flat_map(|own| path[..=own.depth].iter().map(move |outer| (own, outer))));
    for (inner, outer) in BTreeSet::from_iter(pairs) {
        facts.lies_within.push((inner.clone(), outer.clone()));
        facts.may_be_silent.extend((inner == outer && reader.may_be_silent(inner)).then(|| (inner.clone(),)));
    }
    facts.has_stale_sources.extend(reader.is_stale().then_some((function,)));
}

impl super::Analysis {
    /// The source loops that some loop of the code stands for.
    pub fn source_loops(&self) -> BTreeSet<LoopId> {
        self.rules.source_loop.iter().chain(&self.rules.merged_loop).filter_map(|(_, nest)| nest.source).collect()
    }
}
