//! Finds the arguments for which a function's system of rules is true to the machine, and solves it there.

use std::cell::RefCell;
use std::collections::BTreeSet;

use super::build::Builder;
use super::rules::{Rule, START, System};
use super::words::Turns;
use crate::analysis::Atom;
use crate::formula::number::magnitude;
use crate::formula::{Constraint, Poly, Region, Size, work};
use crate::solve::Piecewise;
use crate::solve::proof::Proof;

/// Ordinary integers are within this of zero, and ordinary pointers 16 times as far from the end of memory.
pub const ORDINARY: i128 = 1 << 24;
/// A constant this large in a guard is taken for the limit of a word.
const HUGE: i128 = 1 << 30;
const ROUND_LIMIT: usize = 8;

impl System {
    fn starting_in(&self, region: &Region) -> Self {
        let narrowed = |rule: &Rule| Rule {
            guard: if rule.from == START { rule.guard.meet(region) } else { rule.guard.clone() },
            ..rule.clone()
        };
        self.with_rules(self.rules.iter().map(narrowed).filter(|rule| !rule.guard.is_empty()).collect())
    }

    /// The runs whose inputs lie in the region, with the range of each size in the guards.
    fn ranged(&self, region: &Region) -> Self {
        let mut system = self.starting_in(region);
        for rule in &mut system.rules {
            let sizes = Vec::from_iter(rule.arguments().flat_map(Poly::sizes).chain(rule.guard.sizes()));
            let ranges = sizes
                .iter()
                .filter_map(|size| size.range().map(|(least, most)| Region::between(least, &size.into(), most)));
            rule.guard = ranges.fold(rule.guard.clone(), |guard, range| guard.meet(&range));
        }
        system
    }

    /// The needs that may not be met when the inputs lie in the region.
    fn unmet_needs(&self, region: &Region) -> BTreeSet<usize> {
        if self.rules.iter().all(|rule| rule.needs.is_empty()) {
            return BTreeSet::new();
        }
        let system = self.ranged(region);
        let known = system.given(&system.invariants());
        let unmet = known.rules.iter().flat_map(|rule| rule.needs.iter().filter(|(_, need)| !rule.guard.implies(need)));
        unmet.map(|(site, _)| *site).collect()
    }

    /// Without the rules that need a huge value which no run from the region reaches. A range check
    /// by one unsigned comparison leaves such a rule, and without its limit it would always apply.
    fn without_far_rules(&self, region: &Region) -> Self {
        let is_huge = |constraint: &Constraint| constraint.poly().constant_term() <= (-HUGE).into();
        let is_far = |rule: &Rule| !rule.calls.is_empty() && rule.guard.constraints().iter().any(is_huge);
        if !self.rules.iter().any(is_far) {
            return self.clone();
        }
        let invariants = self.ranged(region).invariants();
        let is_reached = |rule: &Rule| invariants[rule.from].as_ref().is_some_and(|known| known.overlaps(&rule.guard));
        self.with_rules(self.rules.iter().filter(|rule| !is_far(rule) || is_reached(rule)).cloned().collect())
    }

    /// Without the needs, and without the limits of words, which would bound every loop by billions.
    fn over_integers(&self, region: &Region) -> Self {
        let is_below =
            |limit: i128| move |constraint: &Constraint| magnitude(&constraint.poly().constant_term()) < limit.into();
        let steps = self.rules.iter().filter(|rule| rule.needs.is_empty());
        let steps = steps.map(|rule| Rule { guard: rule.guard.filter(is_below(HUGE)), ..rule.clone() });
        self.with_rules(steps.collect()).starting_in(&region.filter(is_below(ORDINARY)))
    }
}

impl Builder<'_> {
    pub fn ordinary(&self, size: &Size) -> Region {
        let (walker, Some((least, most))) = (self.walker, size.range()) else { return Region::everything() };
        let is_pointer = matches!(walker.reader.atom(size), Some(Atom::Entry(_, var)) if walker.recurrences.flow.pointers.contains(&(walker.function, var)));
        let (from, to) = if is_pointer { (256, most + 1 - 16 * ORDINARY) } else { (-ORDINARY, ORDINARY) };
        let ends = [(from > least, Constraint::at_most(from, size)), (to < most, Constraint::at_most(size, to))];
        ends.into_iter().filter(|(is_narrower, _)| *is_narrower).map(|(_, end)| end).collect()
    }

    /// A system whose needs are met, and the arguments in `wanted` that this is proved for.
    fn faithful(&self, wanted: &Region) -> Option<(System, Region)> {
        let turns = RefCell::new(Turns::default());
        for _ in 0..ROUND_LIMIT {
            let system = self.system(&turns)?.simplified();
            let system =
                if self.walker.reader.is_unbounded() { system } else { system.counted_in_strides().simplified() };

            let mut limits: Region =
                system.variables(START).iter().flat_map(|size| self.ordinary(size).constraints().to_vec()).collect();
            let unmet = system.unmet_needs(&wanted.meet(&limits));
            if !unmet.is_empty() {
                turns.borrow_mut().widen(&unmet);
                continue;
            } else if system.unmet_needs(wanted).is_empty() {
                return Some((system, wanted.clone()));
            }
            for limit in limits.constraints().to_vec() {
                let others = limits.filter(|own| *own != limit);
                if !others.constraints().is_empty() && system.unmet_needs(&wanted.meet(&others)).is_empty() {
                    limits = others;
                }
            }
            return Some((system, wanted.meet(&limits)));
        }
        None
    }

    /// The cost for those arguments in `wanted` for which one is found.
    pub fn solve(&self, wanted: &Region, steps: u64, proof: &Proof) -> Piecewise {
        let attempt = |wanted: &Region| {
            let (system, region) = work::limited(steps, || self.faithful(wanted)).flatten()?;
            let system = work::limited(steps, || system.without_far_rules(&region)).unwrap_or(system);
            let cost = system.over_integers(&region).solve(steps, proof);
            Some((cost.within(&region, &Region::everything()), system.variables(START).to_vec()))
        };
        let Some((cost, inputs)) = attempt(wanted) else { return Piecewise::default() };
        // Many a loop only ends if its step, or some other argument, is positive.
        let positive = wanted.meet(
            &inputs.iter().filter(|size| size.range().is_some()).map(|size| Constraint::at_most(1, size)).collect(),
        );
        let is_open = cost.0.iter().any(|piece| piece.bound.upper.is_err() && piece.when.overlaps(&positive));
        let Some((mut found, _)) = (is_open && !wanted.is_inside(&positive)).then(|| attempt(&positive)).flatten()
        else {
            return cost;
        };
        let everything = Region::everything();
        found.0.retain(|piece| piece.bound.upper.is_ok());
        let mut found = found
            .without(cost.0.iter().filter(|piece| piece.bound.upper.is_ok()).map(|piece| &piece.when), &everything);
        found.0.extend(cost.without(found.regions(), &everything).0);
        found
    }
}
