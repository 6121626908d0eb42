//! Solves the recurrences to closed-form bounds, once for each function, callees first.
//!
//! Throughout, a cost is sound in this sense: every execution that goes the way it describes falls
//! in one of its pieces, and costs between that piece's bounds.

mod bound;
mod calls;
mod counted;
mod eliminate;
mod piecewise;
mod reading;
mod sizes;
mod sum;
mod tidy;
mod trust;
mod walk;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};

pub use bound::{Bound, Reason};
pub use piecewise::{Piece, Piecewise};
pub use sizes::{Argument, arguments};
pub use tidy::order;
pub use trust::Trust;

use crate::analysis::{Atom, Recurrences};
use crate::formula::{Poly, Region, Size, questions_asked};
use crate::hcir::{BlockId, FunctionId, Program, Var};
use crate::model::Model;
use crate::source::Position;
use reading::Reader;
use sizes::entry_size;
use walk::{EFFORTS, Effort, Goal, WORK_LIMIT, Walker};

/// A function's cost as its callers need it.
#[derive(Default)]
pub struct Summary {
    cost: Piecewise,
    /// The sizes that stand for what a register or a stack word holds on entry.
    entries: BTreeMap<Size, Var>,
    blocks: BTreeMap<BlockId, Piecewise>,
    /// The `trust` assertions of this function and of all that it calls.
    trusted: BTreeSet<Position>,
}

pub struct Problem<'a> {
    pub program: &'a Program,
    pub recurrences: &'a Recurrences,
    pub model: &'a Model,
    /// The arguments of each function, under the names that its bound is to use.
    pub arguments: &'a dyn Fn(FunctionId) -> Vec<Argument>,
    pub trusts: &'a BTreeMap<FunctionId, Vec<Trust>>,
    /// Whether to keep a closed form for every block.
    pub with_blocks: bool,
}

/// The bounds of all functions, for one resource.
pub struct Solution<'a> {
    problem: &'a Problem<'a>,
    pub resource: &'a str,
    summaries: HashMap<FunctionId, Summary>,
}

impl<'a> Problem<'a> {
    pub fn solve(&'a self, callees_first: &[FunctionId], resource: &'a str) -> Solution<'a> {
        let mut solution = Solution { problem: self, resource, summaries: HashMap::new() };
        for &function in callees_first {
            let summary = solution.with_trust(function, solution.infer(function));
            solution.summaries.insert(function, summary);
        }
        solution
    }

    /// For each argument that is a size, its variable in the solver and in results.
    fn names(&self, function: FunctionId) -> Vec<(Var, Size, Size)> {
        let pair = |argument: Argument| {
            Some((argument.word?, entry_size(self.program, function, argument.word?), argument.size()?))
        };
        (self.arguments)(function).into_iter().filter_map(pair).collect()
    }
}

impl Solution<'_> {
    fn infer(&self, function: FunctionId) -> Summary {
        let Problem { program, recurrences, .. } = *self.problem;
        let unbounded = |reason| Summary { cost: Bound::unknown(reason).into(), ..Summary::default() };
        let Some(entry) = program[function].entry() else { return unbounded(self.missing_body(function)) };
        if let Some((point, why)) = recurrences.unsolvable.get(&function) {
            return unbounded(Reason::new(why.clone(), point.position(program)));
        }
        let start = program[entry].clauses[0].position.clone();
        let solved = EFFORTS.into_iter().find_map(|effort| self.attempt(function, entry, effort));
        solved.unwrap_or_else(|| unbounded(Reason::new("the function has too many cases to work through", start)))
    }

    fn attempt(&self, function: FunctionId, entry: BlockId, effort: Effort) -> Option<Summary> {
        let Problem { program, recurrences, model, with_blocks, .. } = *self.problem;
        let (reader, blocks) =
            (Reader::new(program, function, &recurrences.tracked), with_blocks.then(RefCell::default));
        let (resource, summaries) = (self.resource, &self.summaries);
        let deadline = questions_asked() + WORK_LIMIT.0 + WORK_LIMIT.1 * program[function].blocks.len() as u64;
        let walker =
            Walker { program, function, recurrences, model, resource, summaries, reader, effort, deadline, blocks };
        let everything = Region::everything();
        let mut costs = match recurrences.loops[&entry].repeats {
            true => walker.through_loop(entry, &everything, |_| BTreeMap::new()),
            false => walker.pass(entry, &everything),
        };
        let cost = (!walker.is_exhausted()).then(|| costs.remove(&Goal::End).unwrap_or_default())?;
        let cost = walker.eliminate(cost, |atom| !matches!(atom, Atom::Entry(..)), &everything);
        // Other tests leave no gaps, though that can be too hard to prove.
        let has_table = program[function].blocks.iter().any(|&block| program[block].is_table);
        let stray = if has_table {
            "a jump through a table may leave the table"
        } else {
            "no path was found for these arguments"
        };
        let stray = Reason::new(stray, program[entry].clauses[0].position.clone());
        let cost = walker.compact(cost.or_else(&Bound::unknown(stray), &everything), &everything).tidied();
        let entry_of = |size: Size| {
            if let Some(Atom::Entry(_, var)) = walker.reader.atom(&size) { Some((size, var)) } else { None }
        };
        let entries = cost.sizes().into_iter().filter_map(entry_of).collect();
        Some(Summary {
            cost,
            entries,
            blocks: walker.blocks.map(RefCell::into_inner).unwrap_or_default(),
            trusted: BTreeSet::new(),
        })
    }

    fn missing_body(&self, function: FunctionId) -> Reason {
        let (name, resource) = (&self.problem.program[function].name, self.resource);
        let is_trusted = self
            .problem
            .trusts
            .get(&function)
            .is_some_and(|trusts| trusts.iter().any(|trust| trust.speaks_of(resource)));
        if is_trusted {
            return Reason::new(
                format!("`{name}` has no body, and its `trust` assertions do not cover these arguments"),
                None,
            );
        }
        let scope: Vec<_> =
            arguments(self.problem.program, function, 3).into_iter().map(|argument| argument.name).collect();
        let line = format!("#pragma trust {name}({}) : {resource} <= ...", scope.join(", "));
        Reason::new(format!("`{name}` has no body in the compiled code; `{line}` would supply its cost"), None)
    }

    fn with_trust(&self, function: FunctionId, mut summary: Summary) -> Summary {
        let callees = self.problem.recurrences.callees.get(&function).into_iter().flatten();
        summary.trusted =
            callees.filter_map(|callee| self.summaries.get(callee)).flat_map(|callee| callee.trusted.clone()).collect();
        let Some(trusts) = self.problem.trusts.get(&function) else { return summary };
        let (names, everything) = (self.problem.names(function), Region::everything());
        let inward = |size: &Size| names.iter().find(|name| name.2 == *size).map(|name| Poly::from(&name.1));
        let trusted = trust::trusted_cost(trusts, self.resource).map(|poly| poly.substitute_all(&inward), &everything);
        summary.cost = summary.cost.without(trusted.regions(), &everything);
        summary.cost.0.extend(trusted.0);
        summary.entries.extend(names.into_iter().map(|(var, inner, _)| (inner, var)));
        summary
            .trusted
            .extend(trusts.iter().filter(|trust| trust.speaks_of(self.resource)).map(|trust| trust.position.clone()));
        summary
    }

    fn named(&self, function: FunctionId, cost: &Piecewise) -> Piecewise {
        let names = self.problem.names(function);
        let outward = |size: &Size| names.iter().find(|name| name.1 == *size).map(|name| Poly::from(&name.2));
        cost.map(|poly| poly.substitute_all(&outward), &Region::everything())
    }

    /// The function's bounds over its named arguments. Exactly one piece holds for any of them.
    pub fn cost(&self, function: FunctionId) -> Piecewise {
        let summary = &self.summaries[&function];
        let mut cost = self.named(function, &summary.cost);
        for (size, var) in &summary.entries {
            let what = self.problem.program.convention.name(*var);
            let reason = Reason::new(
                format!("the cost depends on `{what}`, which is not an integer argument of up to 32 bits"),
                None,
            );
            cost = cost.eliminate(size, true, &reason, &Region::everything());
        }
        for piece in &mut cost.0 {
            piece.bound.lower.get_or_insert_default();
        }
        cost.tidied()
    }

    /// The cost from each block to the end of its loop's pass, or else of the call. For a loop's
    /// header it is that of the whole loop and what follows.
    pub fn block_costs(&self, function: FunctionId) -> Vec<(BlockId, Piecewise)> {
        let entry = self.problem.program[function].entry().map(|entry| (entry, self.cost(function)));
        let others =
            self.summaries[&function].blocks.iter().map(|(block, cost)| (*block, self.named(function, cost).tidied()));
        entry.into_iter().chain(others).collect()
    }

    pub fn assumptions(&self, function: FunctionId) -> Vec<String> {
        let derived =
            self.problem.recurrences.assumptions.get(&function).into_iter().flatten().map(|text| text.to_string());
        derived
            .chain(
                self.summaries[&function].trusted.iter().map(|position| format!("the `trust` assertion at {position}")),
            )
            .collect()
    }
}
