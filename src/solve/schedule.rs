//! Solves the components of the call graph on all threads, each once those that it calls are solved.
//!
//! A summary depends only on those of its callees, so the order in which threads get to them changes nothing.
//! A function on which the solver fails gets a summary without a bound, and the others are solved as ever.

use std::collections::{BTreeMap, HashMap};
use std::ops::Index;
use std::sync::OnceLock;

use anyhow::{Result, ensure};

use super::{Bound, Problem, Reason, Solution, Summary};
use crate::hcir::{Fault, FunctionId};
use crate::progress::{self, Phase};
use crate::threads;

/// A place for the summary of each of some functions.
#[derive(Default)]
pub struct Summaries(HashMap<FunctionId, OnceLock<Summary>>);

impl Summaries {
    fn of(functions: &[FunctionId]) -> Self {
        Self(functions.iter().map(|&function| (function, OnceLock::new())).collect())
    }

    pub fn get(&self, function: FunctionId) -> Option<&Summary> {
        self.0.get(&function)?.get()
    }

    /// Waits if another thread is at it.
    pub fn fill(&self, function: FunctionId, solve: impl FnOnce() -> Summary) {
        self.0[&function].get_or_init(solve);
    }

    fn get_mut(&mut self, function: FunctionId) -> Option<&mut Summary> {
        self.0.get_mut(&function)?.get_mut()
    }
}

impl Index<FunctionId> for Summaries {
    type Output = Summary;

    fn index(&self, function: FunctionId) -> &Summary {
        self.get(function).expect("callees are solved first")
    }
}

impl<'a> Problem<'a> {
    pub(super) fn callees(&self, function: FunctionId) -> impl Iterator<Item = FunctionId> {
        self.recurrences.callees.get(&function).into_iter().flatten().copied()
    }

    pub fn solve(&'a self, callees_first: &[FunctionId], resource: &'a str) -> Result<Solution<'a>> {
        let components = self.program.groups(callees_first, 0);
        // The callers of a function whose closed form is refuted have built on it, so all is solved again.
        let mut refuted = BTreeMap::new();
        loop {
            progress::enter_counting(Phase::Solving, callees_first.len());
            let (summaries, capped) = (Summaries::of(callees_first), Summaries::of(callees_first));
            let mut solution = Solution { summaries, capped, ..Solution::new(self, resource) };
            let needs = components.iter().map(|own| &own.needs);
            threads::each_after(needs, &|at| solution.solve(&components[at].functions, &refuted));
            if !self.certifies {
                return Ok(solution);
            }
            progress::enter_counting(Phase::Certifying, components.len());
            match components.iter().try_for_each(|component| solution.certify(&component.functions)) {
                Ok(()) => return Ok(solution),
                Err(Fault { function, cause }) => ensure!(refuted.insert(function, cause.clone()).is_none(), cause),
            }
        }
    }

    /// Records a fault, and gives what is left of the function's cost.
    pub fn give_up(&self, function: FunctionId, cause: &str) -> Bound {
        Bound::unknown(Reason::new(self.program.give_up(function, cause), self.program.start_of(function)))
    }
}

impl Solution<'_> {
    fn solve(&self, component: &[FunctionId], refuted: &BTreeMap<FunctionId, String>) {
        for &function in component {
            let solved = match refuted.get(&function) {
                Some(cause) => Err(cause.clone()),
                None => threads::isolated(|| {
                    self.cap_callees(function, false);
                    Ok(self.with_trust(function, self.infer(function, false)))
                }),
            };
            let failed =
                |cause: String| Summary { cost: self.problem.give_up(function, &cause).into(), ..Summary::default() };
            self.summaries.fill(function, || solved.unwrap_or_else(failed));
            progress::step();
        }
    }

    /// On one thread, since what z3 can decide depends on what it has been asked before.
    fn certify(&mut self, component: &[FunctionId]) -> Result<(), Fault> {
        for &function in component {
            let callees = self.problem.callees(function).map(|callee| &self.summaries[callee].certificate.undecided);
            let inherited = Vec::from_iter(callees.flatten().cloned());
            let capped = self.capped.get_mut(function).map(|own| std::mem::take(&mut own.lemmas));
            let Summary { lemmas, certificate, .. } = self.summaries.get_mut(function).expect("all are solved");
            let lemmas = Vec::from_iter(std::mem::take(lemmas).into_iter().chain(capped.into_iter().flatten()));
            threads::isolated(|| certificate.check(&lemmas)).map_err(|cause| Fault { function, cause })?;
            certificate.undecided.extend(inherited);
        }
        progress::step();
        Ok(())
    }
}
