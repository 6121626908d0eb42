//! Loads a program as facts, runs `rules/`, and answers questions about what they derive.
//!
//! The Rust here supplies the values that rules compute with; the analysis is in the rules.

mod batches;
mod bindings;
mod bits;
mod condition;
mod dataflow;
mod engine;
mod extent;
mod feedback;
mod handover;
mod known;
mod load;
mod measures;
mod memory;
mod nests;
mod offsets;
mod pointer;
mod query;
mod range;
mod recurrences;
mod relations;
mod show;
mod storage;
mod targets;
mod term;
#[cfg(test)]
mod tests;
mod timing;
mod versions;

use std::collections::{BTreeSet, HashMap};

pub use bindings::Step;
pub use condition::{Condition, Exit, Progress};
pub use dataflow::Dataflow;
pub use known::Known;
pub use load::Trusted;
pub use nests::Nest;
pub use query::Query;
pub use range::Range;
pub use recurrences::{Ending, Equation, Recurrences, Source};
pub use relations::Relation;
pub use show::Show;
pub use targets::Callee;
pub use term::{Atom, Term};
pub use versions::{Move, Plan, SizesAt};

use crate::hcir::{BlockId, ClauseId, FunctionId, Program, Var};
use crate::source::Position;
use batches::{BATCH_SIZE, Batches};
use engine::Rules;

/// A place between two operations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Point {
    Start(BlockId),
    /// Before the operation of this number, or after the last.
    Step(ClauseId, usize),
}

impl Point {
    pub fn block(&self) -> BlockId {
        match *self {
            Self::Start(block) | Self::Step(ClauseId(block, _), _) => block,
        }
    }

    /// The point after the operation that this one names.
    pub fn next(&self) -> Self {
        match *self {
            Self::Step(clause, step) => Self::Step(clause, step + 1),
            start => start,
        }
    }

    pub fn position(self, program: &Program) -> Position {
        let (clause, step) = match self {
            Self::Start(block) => (&program[block].clauses[0], 0),
            Self::Step(clause, step) => (&program[clause], step),
        };
        let mut owners =
            clause.instructions.iter().flat_map(|each| std::iter::repeat_n(&each.position, each.operations.len()));
        let first = clause.instructions.first().filter(|_| step == 0).map(|each| &each.position);
        first.or_else(|| owners.nth(step)).unwrap_or(&clause.position).clone()
    }
}

#[derive(Default)]
pub struct Analysis {
    /// All relations if they were asked for, and else the few that reports read.
    rules: Rules,
    /// The functions that were analysed, callees first.
    pub order: Vec<FunctionId>,
    pub recurrences: Recurrences,
    result_registers: HashMap<FunctionId, BTreeSet<Var>>,
}

impl Analysis {
    /// Just enough for [`Self::jumps`] and [`Self::callees`].
    pub fn of_targets(program: &Program, roots: &[FunctionId]) -> Self {
        let mut analysis = Self { order: program.callees_first(roots), ..Self::default() };
        let batches = Batches { program, trusted: &Trusted::new(), only_targets: true, size: BATCH_SIZE };
        for mut rules in batches.derive(&analysis.order, |rules, _| Box::new(rules.about_targets())) {
            analysis.rules.append(&mut rules);
        }
        analysis
    }

    /// Analyses `roots` and all that they call.
    pub fn run(program: &Program, roots: &[FunctionId], trusted: &Trusted, keeps_all: bool) -> Self {
        Self::in_batches(Batches { program, trusted, only_targets: false, size: BATCH_SIZE }, roots, keeps_all)
    }

    fn in_batches(batches: Batches, roots: &[FunctionId], keeps_all: bool) -> Self {
        let program = batches.program;
        let read = |rules: Rules, has_overflowed| {
            let recurrences = Recurrences { has_overflowed, ..rules.recurrences() };
            (recurrences, Box::new(if keeps_all { rules } else { rules.for_reports() }))
        };
        let mut all = Self { order: program.callees_first(roots), ..Self::default() };
        for (recurrences, mut rules) in batches.derive(&all.order, read) {
            all.recurrences.append(recurrences);
            all.rules.append(&mut rules);
        }
        for &(function, register) in &all.rules.result_register {
            all.result_registers.entry(function).or_default().insert(register);
        }
        // Machine code wraps as a matter of course.
        let unbounded = Vec::from_iter(all.order.iter().copied().filter(|&function| program[function].is_unbounded));
        if all.recurrences.has_overflowed && unbounded.len() < all.order.len() {
            all.recurrences.has_overflowed = batches.derive(&unbounded, |_, overflows| overflows).contains(&true);
        }
        all
    }
}

impl Rules {
    fn for_reports(self) -> Self {
        let Self { source_loop, merged_loop, result_register, writes_an_array, .. } = self;
        Self { source_loop, merged_loop, result_register, writes_an_array, ..Self::default() }
    }
}
