//! Solves the recurrences to closed-form bounds, once for each function, callees first.
//!
//! Throughout, a cost is sound in this sense: every execution that goes the way it describes falls
//! in one of its pieces, and costs between that piece's bounds.

mod annotated;
mod bound;
mod calls;
mod checker;
mod counted;
mod eliminate;
pub mod horn;
mod induction;
mod piecewise;
mod proof;
mod reading;
mod schedule;
mod search;
mod shares;
mod sizes;
mod stack;
mod sum;
mod system;
mod tidy;
mod trust;
mod walk;
mod watch;
mod whole;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

pub use annotated::Effects;
pub use bound::{Bound, Reason};
pub use checker::Certificate;
pub use piecewise::{Piece, Piecewise};
pub use shares::Share;
pub use sizes::{Argument, Sizes, arguments};
pub use tidy::order;
pub use trust::Trust;

use crate::analysis::{Atom, Equation, Recurrences, Show};
use crate::formula::{Poly, Region, Size, forget_answers, work};
use crate::hcir::{BlockId, FunctionId, NO_WRAP, Program, Var};
use crate::model::{Model, STACK};
use crate::source::Position;
use proof::{Lemma, Proof};
use reading::Reader;
use schedule::Summaries;
use system::System;
use walk::{BRANCH_LIMIT, EFFORTS, Effort, WORK_LIMIT, Walker};

/// A function's cost as its callers need it.
#[derive(Default)]
pub struct Summary {
    cost: Piecewise,
    /// The sizes that stand for what a register or a stack word holds on entry.
    entries: BTreeMap<Size, Var>,
    blocks: BTreeMap<BlockId, Piecewise>,
    /// The `trust` assertions of this function and of all that it calls.
    trusted: BTreeSet<Position>,
    lemmas: Vec<Lemma>,
    /// What the cost would be without the function's own `trust` assertions, if it has any.
    inferred: Option<Piecewise>,
    /// For the stack, an upper bound that holds even if the function's arguments overlap.
    worst_peak: Option<i128>,
    certificate: Certificate,
    /// What has become of the annotations of loops in this function and in all that it calls.
    effects: Effects,
}

pub struct Problem<'a> {
    pub program: &'a Program,
    pub recurrences: &'a Recurrences,
    pub model: &'a Model,
    pub sizes: &'a Sizes<'a>,
    pub trusts: &'a BTreeMap<FunctionId, Vec<Trust>>,
    /// Whether to keep a closed form for every block.
    pub with_blocks: bool,
    /// Whether the checker is to prove the closed forms.
    pub certifies: bool,
}

/// The bounds of all functions, for one resource.
pub struct Solution<'a> {
    problem: &'a Problem<'a>,
    pub resource: &'a str,
    summaries: Summaries,
    capped: Summaries,
    watch: Option<watch::Watch>,
    share: Option<Share>,
}

impl Problem<'_> {
    /// A cost that is stated in the function's named sizes.
    fn inward(&self, function: FunctionId, cost: &Piecewise) -> Summary {
        let variable = |size: Size| Some((size.clone(), self.sizes.variable(function, &size)?));
        let variables: BTreeMap<Size, Var> = cost.sizes().into_iter().filter_map(variable).collect();
        let inward = |size: &Size| variables.get(size).map(|&var| Poly::from(&self.sizes.on_entry(function, var)));
        let cost = cost.map(|poly| poly.substitute_all(&inward), &Region::everything());
        let entries = variables.into_values().map(|var| (self.sizes.on_entry(function, var), var)).collect();
        Summary { cost, entries, ..Summary::default() }
    }

    /// The function, and those that it is mutually recursive with.
    fn recursive_with(&self, function: FunctionId) -> Vec<FunctionId> {
        let (mut functions, mut seen, mut at) = (vec![function], BTreeSet::from([function]), 0);
        while let Some(&function) = functions.get(at) {
            let calls = self.equations(function).flat_map(|equation| &equation.recursive_calls);
            functions.extend(calls.map(|(_, callee)| *callee).filter(|callee| seen.insert(*callee)));
            at += 1;
        }
        functions
    }

    fn equations(&self, function: FunctionId) -> impl Iterator<Item = &Equation> {
        let clauses = self.program[function].blocks.iter().flat_map(|&block| self.program.clause_ids(block));
        clauses.map(|clause| &self.recurrences.equations[&clause])
    }
}

impl<'a> Solution<'a> {
    fn new(problem: &'a Problem<'a>, resource: &'a str) -> Self {
        let (summaries, capped) = Default::default();
        Self { problem, resource, summaries, capped, watch: None, share: None }
    }

    fn infer(&self, function: FunctionId, is_capped: bool) -> Summary {
        forget_answers();
        let Problem { program, recurrences, .. } = *self.problem;
        let unbounded = |reason| Summary { cost: Bound::unknown(reason).into(), ..Summary::default() };
        if let Some(transitions) = &program[function].transitions {
            let proof = Proof::new(self.problem.certifies);
            let cost = System::of_transitions(transitions).solve(search::UNBOUNDED_SEARCH_LIMIT, &proof);
            let cost = cost.compacted(EFFORTS[0].pieces, &Region::everything(), |_| false);
            return Summary { cost, lemmas: proof.take(), ..Summary::default() };
        }
        let Some(entry) = program[function].entry() else {
            return if program.has_free_externals && !program[function].origin.is_inlined_away {
                Summary { cost: Bound::zero().into(), ..Summary::default() }
            } else {
                unbounded(self.missing_body(function))
            };
        };
        if recurrences.has_overflowed && program[function].is_unbounded {
            return unbounded(Reason::new("a constant or a factor in the program outgrows 32 bits", None));
        }
        if let Some((point, why)) = recurrences.unsolvable.get(&function) {
            return unbounded(Reason::new(why.clone(), point.position(program)));
        }
        let plain = self.has_fixed_stack(function, entry).then(|| self.attempt(function, entry, EFFORTS[2], is_capped));
        let plain = plain.flatten().filter(|(_, cost)| cost.0.iter().all(|piece| piece.bound.upper.is_ok()));
        let efforts = EFFORTS.into_iter().skip(self.has_many_branches(function).into());
        let solved =
            plain.or_else(|| efforts.into_iter().find_map(|effort| self.attempt(function, entry, effort, is_capped)));
        let (walker, cost) = solved.unwrap_or_else(|| {
            let reason = Reason::new(
                "the function has too many cases to work through",
                program[entry].clauses[0].position.clone(),
            );
            (self.walker(function, EFFORTS[0], is_capped), Bound::unknown(reason).into())
        });
        let searched =
            || walker.searched(cost.clone(), &walker.fitting_arguments(entry).meet(&walker.ordered_sizes(entry)));
        let tidy = |found: Piecewise| {
            if found == cost { found } else { walker.compact(found, &Region::everything()).tidied() }
        };
        let cost = work::limited(4 * search::UNBOUNDED_SEARCH_LIMIT, || tidy(searched())).unwrap_or(cost);
        let entry_of = |size: Size| {
            if let Some(Atom::Entry(_, var)) = walker.reader.atom(&size) { Some((size, var)) } else { None }
        };
        let blocks = walker.blocks.as_ref().map(RefCell::take).unwrap_or_default();
        let entries = blocks.values().chain([&cost]).flat_map(Piecewise::sizes).filter_map(entry_of).collect();
        let called = self.problem.calls(function).into_iter().map(|(point, callee)| walker.summary(point, callee));
        let effects = called.flat_map(|callee| callee.effects.clone()).chain(walker.effects.take()).collect();
        Summary { cost, entries, blocks, effects, lemmas: walker.proof.take(), ..Summary::default() }
    }

    /// Whether the stack is asked for, and no size has a say in it.
    fn has_fixed_stack(&self, function: FunctionId, entry: BlockId) -> bool {
        let is_fixed = |equation: &Equation| {
            equation.stack_depths.iter().all(|depth| depth.as_constant().is_some())
                && equation.calls.iter().all(|(_, callee)| self.summaries[*callee].entries.is_empty())
        };
        self.resource == STACK
            && !self.problem.recurrences.loops[&entry].repeats
            && self.problem.equations(function).all(is_fixed)
    }

    /// Whether so many branches are on arguments that are no sizes, that a piece for each is hopeless.
    fn has_many_branches(&self, function: FunctionId) -> bool {
        let on_others = self
            .problem
            .equations(function)
            .filter(|equation| !equation.tests_sizes)
            .flat_map(|equation| &equation.guard);
        on_others.filter(|guard| !guard.leaves().iter().any(Atom::is_data)).count() > BRANCH_LIMIT
    }

    fn attempt(
        &self,
        function: FunctionId,
        entry: BlockId,
        effort: Effort,
        is_capped: bool,
    ) -> Option<(Walker<'_>, Piecewise)> {
        let (walker, blocks) = (self.walker(function, effort, is_capped), self.problem.program[function].blocks.len());
        let cost = work::limited(WORK_LIMIT.0 + WORK_LIMIT.1 * blocks as u64, || walker.whole_cost(entry))?;
        Some((walker, cost))
    }

    fn walker(&self, function: FunctionId, effort: Effort, is_capped: bool) -> Walker<'_> {
        let Problem { program, recurrences, model, with_blocks, certifies, .. } = *self.problem;
        let (reader, blocks) = (Reader::new(self.problem, function), with_blocks.then(RefCell::default));
        let (resource, summaries, proof) = (self.resource, &self.summaries, Proof::new(certifies));
        Walker {
            program,
            function,
            recurrences,
            model,
            resource,
            summaries,
            reader,
            effort,
            proof,
            blocks,
            watch: self.watch.as_ref(),
            share: self.share.as_ref(),
            capped: &self.capped,
            is_capped,
            effects: RefCell::default(),
            sizes: self.problem.sizes,
        }
    }

    fn missing_body(&self, function: FunctionId) -> Reason {
        if self.problem.program[function].origin.is_inlined_away {
            return Reason::new(self.problem.program.why_inlined_away(function), None);
        }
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
        // Those that it is mutually recursive with have no summary yet, but what they call has.
        let callees = self.problem.recursive_with(function).into_iter().flat_map(|own| self.problem.callees(own));
        summary.trusted =
            callees.filter_map(|callee| self.summaries.get(callee)).flat_map(|callee| callee.trusted.clone()).collect();
        if self.resource == STACK {
            let has_body = self.problem.program[function].entry().is_some();
            summary.worst_peak = if has_body { self.worst_peak(function) } else { summary.cost.constant_upper() };
        }
        let Some(trusts) = self.problem.trusts.get(&function) else { return summary };
        let trusted = self.problem.inward(function, &trust::trusted_cost(trusts, self.resource));
        if self.resource == STACK {
            summary.worst_peak = trusted.cost.constant_upper().or(summary.worst_peak);
        }
        summary.inferred = Some(summary.cost.clone());
        summary.cost = summary.cost.without(trusted.cost.regions(), &Region::everything());
        summary.cost.0.extend(trusted.cost.0);
        summary.entries.extend(trusted.entries);
        summary
            .trusted
            .extend(trusts.iter().filter(|trust| trust.speaks_of(self.resource)).map(|trust| trust.position.clone()));
        summary
    }

    fn named(&self, function: FunctionId, summary: &Summary, cost: &Piecewise) -> Piecewise {
        let name = |size: Size| {
            let var = summary.entries.get(&size)?;
            Some((size, Poly::from(&self.problem.sizes.named(function, *var)?)))
        };
        let names: BTreeMap<Size, Poly> = cost.sizes().into_iter().filter_map(name).collect();
        let outward = |size: &Size| names.get(size).cloned();
        cost.map(|poly| poly.substitute_all(&outward), &Region::everything())
    }

    /// The function's bounds over its named arguments. Exactly one piece holds for any of them.
    pub fn cost(&self, function: FunctionId) -> Piecewise {
        let summary = &self.summaries[function];
        self.outward(function, summary, &summary.cost)
    }

    /// The same without the function's own `trust` assertions, if it has any.
    pub fn inferred(&self, function: FunctionId) -> Option<Piecewise> {
        let summary = &self.summaries[function];
        summary.inferred.as_ref().map(|cost| self.outward(function, summary, cost))
    }

    /// The `trust` assertions of the function and of all that it calls.
    pub fn trusted(&self, function: FunctionId) -> BTreeSet<Position> {
        self.summaries[function].trusted.clone()
    }

    fn outward(&self, function: FunctionId, summary: &Summary, cost: &Piecewise) -> Piecewise {
        let mut cost = self.named(function, summary, cost);
        for (size, var) in &summary.entries {
            let what = var.show(self.problem.program);
            let reason = Reason::new(
                format!(
                    "the cost depends on `{what}`, which is not an integer of up to 32 bits that a formula can name"
                ),
                None,
            );
            cost = cost.eliminate(size, true, &reason, &Region::everything());
        }
        cost.0.iter_mut().for_each(|piece| piece.bound = piece.bound.defined(&piece.when));
        // A path is cut short where it overflows, so where no other is left, its cost says nothing of the call.
        let mut assumptions = self.problem.recurrences.assumptions.get(&function).into_iter().flatten();
        let cuts_paths = self.watch.is_none() && assumptions.any(|text| **text == *NO_WRAP);
        for piece in cost.0.iter_mut().filter(|piece| piece.bound.lower.is_none()) {
            if cuts_paths && piece.bound.upper.is_ok() {
                piece.bound.upper = Err(Reason::new("every such call overflows a signed integer, or traps", None));
            }
            piece.bound.lower = Some(Poly::zero());
        }
        cost.tidied()
    }

    /// The cost from each block to the end of its loop's pass, or else of the call. For a loop's
    /// header it is that of the whole loop and what follows.
    pub fn block_costs(&self, function: FunctionId) -> Vec<(BlockId, Piecewise)> {
        let entry = self.problem.program[function].entry().map(|entry| (entry, self.cost(function)));
        let summary = &self.summaries[function];
        let others = summary.blocks.iter().map(|(block, cost)| (*block, self.named(function, summary, cost).tidied()));
        entry.into_iter().chain(others).collect()
    }

    pub fn certificate(&self, function: FunctionId) -> Option<Certificate> {
        self.problem.certifies.then(|| self.summaries[function].certificate.clone())
    }

    pub fn assumptions(&self, function: FunctionId) -> Vec<String> {
        let derived =
            self.problem.recurrences.assumptions.get(&function).into_iter().flatten().map(|text| text.to_string());
        let annotated = self.effects(function).iter().filter_map(|(_, effect)| effect.assumption().map(String::from));
        derived
            .chain(annotated)
            .chain(
                self.summaries[function].trusted.iter().map(|position| format!("the `trust` assertion at {position}")),
            )
            .collect()
    }
}
