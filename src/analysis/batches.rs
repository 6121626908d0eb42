//! Runs the rules on a few functions at a time, callees first and on all threads.
//!
//! The facts of a batch fit in the cache, and are dropped once they are read. Of a callee in an earlier
//! batch, it is given the relations that callers read.

mod isolation;

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use anyhow::bail;

use super::engine::{REPEATED_STAGES, Rules, STAGES};
use super::feedback::{self, Slots};
use super::handover::{Closing, Exports};
use super::load::{self, Globals, Trusted};
use super::term;
use crate::hcir::{FunctionId, Group, Program};
use crate::progress::{self, Phase};
use crate::threads;

/// A batch is full with so many operations.
pub const BATCH_SIZE: usize = 400;

#[derive(Clone, Copy)]
pub struct Batches<'a> {
    pub program: &'a Program,
    pub trusted: &'a Trusted,
    /// Whether the run is only to find the targets of jumps and calls.
    pub only_targets: bool,
    pub size: usize,
}

struct Plan<'a> {
    batches: Batches<'a>,
    globals: Globals,
    groups: Vec<Group>,
    /// The functions that a later batch calls.
    exported: BTreeSet<FunctionId>,
    exports: Vec<Exports>,
}

fn called_from(program: &Program, group: &Group) -> BTreeSet<FunctionId> {
    let callees = BTreeSet::from_iter(group.functions.iter().flat_map(|&function| program.callees(function)));
    &callees - &group.functions.iter().copied().collect()
}

impl Batches<'_> {
    /// What `read` makes of each batch, callees first, or the fault that it met. `read` is also told whether a term
    /// has overflowed.
    fn attempt<T: Send>(
        self,
        callees_first: &[FunctionId],
        read: &(impl Fn(Rules, bool) -> T + Sync),
    ) -> Vec<(Group, Result<T, String>)> {
        let groups = self.program.groups(callees_first, self.size);
        progress::enter_counting(Phase::Deriving, groups.len());
        let exported = groups.iter().flat_map(|group| called_from(self.program, group)).collect();
        let (exports, outcomes): (_, Vec<_>) = groups.iter().map(|_| (Exports::default(), Mutex::new(None))).unzip();
        let plan = Plan { batches: self, globals: Globals::of(self.program), groups, exported, exports };
        threads::each_behind(plan.groups.iter().map(|group| &group.needs), &|at| {
            let outcome = threads::isolated(|| {
                let (rules, has_overflowed) = term::noting_overflow(|| plan.derive(at));
                if !self.only_targets
                    && let Some(row) = rules.broken_invariant(self.program)
                {
                    bail!("the rules derived {row}");
                }
                Ok(read(rules, has_overflowed))
            });
            *outcomes[at].lock().unwrap_or_else(PoisonError::into_inner) = Some(outcome);
            progress::step();
        });
        let outcomes = outcomes.into_iter().map(|own| own.into_inner().ok().flatten().expect("every batch is derived"));
        plan.groups.into_iter().zip(outcomes).collect()
    }
}

impl Plan<'_> {
    fn imports(&self, group: &Group) -> impl Iterator<Item = &Exports> {
        group.needs.iter().map(|&at| &self.exports[at])
    }

    fn facts(&self, group: &Group) -> Rules {
        let Batches { program, trusted, only_targets, .. } = self.batches;
        let mut rules = load::facts(program, &self.globals, &group.functions, trusted);
        rules.only_targets.extend(only_targets.then_some((true,)));
        rules
            .has_later_caller
            .extend(group.functions.iter().filter(|own| self.exported.contains(own)).map(|&own| (own,)));
        rules
    }

    fn derive(&self, at: usize) -> Rules {
        let (group, exports) = (&self.groups[at], Closing(&self.exports[at]));
        let own = BTreeSet::from_iter(group.functions.iter().filter(|own| self.exported.contains(own)));
        let called = called_from(self.batches.program, group);
        let run = |rules: &mut Rules, stage: usize, is_second: bool| {
            for earlier in self.imports(group) {
                earlier.of_run(is_second).take(stage, rules, &|callee| called.contains(&callee));
            }
            STAGES[stage].1(rules);
        };
        let give = |rules: &Rules, stage: usize, is_second: bool| {
            exports.0.of_run(is_second).give(stage, rules, &|function| own.contains(&function));
        };

        // Find what pointers do to stack slots. Callers may follow behind only while no pointer can reach a frame.
        let (mut slots, mut given) = (Slots::default(), 0);
        let mut rules = loop {
            let mut rules = slots.added_to(self.facts(group));
            for stage in 0..REPEATED_STAGES {
                run(&mut rules, stage, false);
                if stage == given && rules.frame_escapes.is_empty() {
                    give(&rules, stage, false);
                    given += 1;
                }
            }
            if !slots.learn(&rules) {
                break rules;
            }
        };
        (given..REPEATED_STAGES).for_each(|stage| give(&rules, stage, false));

        // Run once more if some other memory is worth treating as variables.
        let has_cells = !rules.wants_cell.is_empty() || self.imports(group).any(|earlier| *earlier.runs_twice.wait());
        if *exports.0.runs_twice.get_or_init(|| has_cells && !self.batches.only_targets) {
            rules = feedback::with_cells(slots.added_to(self.facts(group)), rules);
            for stage in 0..REPEATED_STAGES {
                run(&mut rules, stage, true);
                give(&rules, stage, true);
            }
        }
        for stage in REPEATED_STAGES..STAGES.len() {
            run(&mut rules, stage, false);
            give(&rules, stage, false);
        }
        rules
    }
}
