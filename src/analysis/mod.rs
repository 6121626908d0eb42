//! Loads a program as facts, runs `rules/`, and answers questions about what they derive.
//!
//! The Rust here supplies the values that rules compute with; the analysis is in the rules.

mod bindings;
mod bits;
mod condition;
mod dataflow;
mod engine;
mod known;
mod load;
mod measures;
mod memory;
mod nests;
mod pointer;
mod query;
mod range;
mod recurrences;
mod relations;
mod targets;
mod term;
#[cfg(test)]
mod tests;
mod versions;

use anyhow::{Result, bail};

pub use bindings::Step;
pub use condition::{Condition, Exit, Progress};
pub use dataflow::Dataflow;
pub use known::Known;
pub use load::{Trusted, callees_first};
pub use nests::Nest;
pub use query::Query;
pub use range::Range;
pub use recurrences::{Ending, Equation, Recurrences, Source};
pub use relations::{Relation, Show};
pub use targets::Callee;
pub use term::{Atom, Term};
pub use versions::{Move, Plan, SizesAt};

use crate::hcir::{BlockId, ClauseId, FunctionId, Program};
use crate::source::Position;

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

pub struct Analysis {
    rules: engine::Rules,
    /// The functions that were analysed, callees first.
    pub order: Vec<FunctionId>,
    has_overflowed: bool,
}

impl Analysis {
    /// Just enough for [`Self::jumps`] and [`Self::callees`].
    pub fn of_targets(program: &Program, roots: &[FunctionId]) -> Self {
        let order = load::callees_first(program, roots);
        let mut rules = load::facts(program, &order, &Trusted::new());
        rules.only_targets.push((true,));
        rules.run();
        Self { rules, order, has_overflowed: false }
    }

    /// Analyses `roots` and all that they call.
    pub fn run(program: &Program, roots: &[FunctionId], trusted: &Trusted) -> Result<Self> {
        let order = load::callees_first(program, roots);
        let derive = |order: &[FunctionId]| {
            let mut rules = load::facts(program, order, trusted);
            rules.run();
            if !rules.wants_cell.is_empty() {
                let first = std::mem::replace(&mut rules, load::facts(program, order, trusted));
                (rules.cell_access, rules.measures_cell) = (first.next_access, first.next_measure);
                (rules.passes_cell, rules.passes_constant) = (first.next_argument, first.next_constant);
                (rules.writes_cell, rules.spares_cell) = (first.next_write, first.next_spared);
                rules.run();
            }
            rules
        };
        let (rules, mut has_overflowed) = term::noting_overflow(|| derive(&order));
        // Machine code wraps as a matter of course.
        let unbounded = Vec::from_iter(order.iter().copied().filter(|&function| program[function].is_unbounded));
        if has_overflowed && unbounded.len() < order.len() {
            has_overflowed = !unbounded.is_empty() && term::noting_overflow(|| derive(&unbounded)).1;
        }
        let analysis = Self { rules, order, has_overflowed };
        for relation in analysis.relations(program).iter().filter(|relation| relation.name.starts_with("assert_")) {
            if let Some(row) = relation.rows().first() {
                bail!("the rules derived {}({})", relation.name, row.join(", "));
            }
        }
        Ok(analysis)
    }
}
