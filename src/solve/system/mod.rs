//! Bounds for what no counter ends, from a system of cost rules over the integers.
//!
//! The rules are joined into paths, and invariants strengthen their guards. Linear programming then
//! finds ranking functions for upper bounds and their duals for lower ones. Where that fails, or
//! leaves the two far apart, locations are split by what is known there, and it is tried again.

mod build;
mod ceiling;
mod chain;
mod exponential;
mod farkas;
mod geometric;
mod invariants;
mod lemmas;
mod lower;
mod polyhedron;
mod ranking;
mod refine;
mod rules;
mod runs;
mod shapes;
mod strides;
mod trees;
mod upper;
mod words;
mod wrapping;

use std::collections::{BTreeMap, BTreeSet};

pub use build::Builder;
pub use farkas::{Search, Template};
use refine::Tests;
pub use rules::{Call, Location, Rule, START, System};
use runs::{FIRST, Runs};
pub use shapes::{alternatives, deep_point, estimate, greatest, least_value};
use trees::Trees;

use super::proof::Proof;
use super::{Bound, Piece, Piecewise, Reason};
use crate::formula::{Poly, Region, rewrite, work};
use crate::hcir::Transitions;

/// With more rules from the start than this, they do not each get a piece.
const START_LIMIT: usize = 6;
/// Bounds that differ by more than this factor are worth a refinement.
const LOOSE: f64 = 1.3;
const REFINEMENTS: usize = 3;

/// A bound, and the locations of the loop that is to blame if it has no upper side.
type Outcome = (Bound, BTreeSet<usize>);

impl System {
    /// Each rule that is applied costs 1, and a run is over where none applies.
    pub fn of_transitions(transitions: &Transitions) -> Self {
        let location = |own: &crate::hcir::Symbolic| Location {
            variables: own.variables.clone(),
            position: Some(own.position.clone()),
        };
        let own = transitions.symbols.iter().map(location);
        let mut system = Self { locations: own.clone().take(1).chain(own).collect(), rules: Vec::new() };
        system.rules.push(Rule::new(START, Region::everything(), Bound::zero(), vec![system.identity(1)]));
        for (from, symbol) in (1..).zip(&transitions.symbols) {
            let call = |(to, arguments): &(usize, Vec<Poly>)| Call { to: to + 1, arguments: arguments.clone() };
            let rules = symbol.rules.iter().map(|rule| {
                Rule::new(from, rule.guard.clone(), Bound::exactly(1.into()), rule.calls.iter().map(call).collect())
            });
            let is_certain = |guard: &&Region| guard.constraints().iter().all(|each| system.is_over(from, each.poly()));
            let certain = symbol.rules.iter().map(|rule| &rule.guard).filter(is_certain);
            let stuck = work::limited(400, || Region::everything().minus_all(certain, &Region::everything()))
                .filter(|parts| parts.len() <= 4);
            let stuck = stuck
                .unwrap_or(vec![Region::everything()])
                .into_iter()
                .map(|guard| Rule::new(from, guard, Bound::zero(), Vec::new()));
            system.rules.extend(rules.chain(stuck));
        }
        system
    }

    fn of_runs(&self, proof: &Proof) -> Outcome {
        let mut runs = Runs::new(self, proof);
        let (upper, outermost) = runs.upper();
        match upper {
            Ok(upper) => {
                let lower = work::limited(work::left() / 2, || runs.lower(&outermost)).unwrap_or_default();
                let returns = self.rules.iter().any(|rule| rule.calls.is_empty() && rule.cost.lower.is_some());
                (Bound { lower: returns.then_some(lower), upper: Ok(upper) }, BTreeSet::new())
            }
            Err((reason, locations)) => (Bound::unknown(reason), locations),
        }
    }

    fn has_branching(&self) -> bool {
        self.rules.iter().any(|rule| rule.calls.len() > 1)
    }

    /// For a system with one rule from the start, and guards that hold the invariants.
    fn outcome(&self, invariants: &[Option<Region>], proof: &Proof) -> Outcome {
        if !self.has_branching() {
            return self.of_runs(proof);
        }
        let (mut bounds, mut blamed) = (BTreeMap::<usize, Bound>::new(), BTreeSet::new());
        let components = self.all_components();
        let mut folded = self.clone();
        for set in components.iter().rev() {
            let is_called = |location: &&usize| {
                self.rules
                    .iter()
                    .any(|rule| !set.contains(&rule.from) && rule.calls.iter().any(|call| call.to == **location))
            };
            // Beside other calls, one that leaves the component just costs what its bound says.
            let is_tree =
                set.contains(&START) || self.rules.iter().any(|rule| set.contains(&rule.from) && rule.calls.len() > 1);
            for rule in folded.rules.iter_mut().filter(|rule| is_tree && set.contains(&rule.from)) {
                let (own, others) =
                    std::mem::take(&mut rule.calls).into_iter().partition::<Vec<_>, _>(|call| set.contains(&call.to));
                let costs = others.iter().map(|call| bounds[&call.to].map(|poly| self.at(call, poly)));
                rule.cost = costs
                    .fold(rule.cost.clone(), |sum, next| sum.plus(&next))
                    .map(|poly| rewrite::simplify(poly, &rule.guard));
                rule.calls = own;
            }
            let called = Vec::from_iter(set.iter().copied().filter(|at| is_called(&at)));
            for &location in &called {
                let part = folded.started_at(location, invariants[location].clone().unwrap_or_default());
                let (bound, failed) = match part.has_branching() {
                    true => (Trees { system: &part, proof }.bound(), set.clone()),
                    false => part.of_runs(proof),
                };
                blamed.extend(failed.into_iter().filter(|_| bound.upper.is_err()));
                bounds.insert(location, bound);
            }
            if !set.contains(&START) && folded.rules.iter().any(|rule| set.contains(&rule.from) && rule.calls.len() > 1)
            {
                folded.rules.retain(|rule| !set.contains(&rule.from));
                let whole = |&at: &usize| {
                    Rule::new(at, invariants[at].clone().unwrap_or_default(), bounds[&at].clone(), Vec::new())
                };
                folded.rules.extend(called.iter().map(whole));
            }
        }
        let (bound, failed) = folded.with_rules(folded.rules.clone()).of_runs(proof);
        (bound, if blamed.is_empty() { failed } else { blamed })
    }

    fn over_inputs(&self, guard: &Region) -> Region {
        guard.filter(|constraint| self.is_over(START, constraint.poly()))
    }

    /// The rule, split by whether the loop that it leads to goes round at all.
    fn split(&self, first: &Rule) -> Vec<Rule> {
        let (everything, components) = (Region::everything(), self.all_components());
        let [call] = first.calls.as_slice() else { return vec![first.clone()] };
        let inside = components.iter().filter(|set| set.contains(&call.to)).flat_map(|set| self.inside(set));
        let again = inside.map(|at| &self.rules[at]).filter(|rule| rule.from == call.to);
        let guards =
            again.map(|rule| self.over_inputs(&self.renamed(rule, "$$").guard.map(|poly| self.at(call, poly))));
        let Some(goes_round) = guards.reduce(|all, next| all.hull(&next, &first.guard)) else {
            return vec![first.clone()];
        };
        let parts = first.guard.minus(&goes_round, &everything).into_iter().chain([first.guard.meet(&goes_round)]);
        parts.filter(|guard| !guard.is_empty()).map(|guard| Rule { guard, ..first.clone() }).collect()
    }

    fn piece(&self, first: &Rule, refinements: usize, proof: &Proof) -> Piecewise {
        let (own, when) = (self.started_by(first), self.over_inputs(&first.guard));
        let invariants = own.invariants();
        own.record_invariants(&invariants, proof);
        let known = own.given(&invariants);
        if known.rules.get(FIRST).is_none_or(|rule| rule.from != START) {
            return Piecewise::default();
        }
        let out_of_work = || (Bound::unknown(out_of_work(&own)), BTreeSet::new());
        let (bound, blamed) =
            work::limited(work::left() / 3 * 2, || known.outcome(&invariants, proof)).unwrap_or_else(out_of_work);
        let is_loose = bound.upper.as_ref().is_ok_and(|upper| {
            upper.as_constant().is_none() && estimate(upper) > LOOSE * bound.lower.as_ref().map_or(0.0, estimate)
        });
        let plain = Piecewise::on(when, bound);
        if refinements == 0 || (blamed.is_empty() && !(is_loose && refinements == REFINEMENTS)) {
            return plain;
        }
        let looping =
            known.all_components().into_iter().filter(|set| !known.inside(set).is_empty()).flatten().collect();
        let refine = || {
            let ways = [(&looping, Tests::Nearby), (&blamed, Tests::Nearby), (&blamed, Tests::Own)];
            let mut ways =
                ways.into_iter().skip(usize::from(refinements < REFINEMENTS)).filter(|(chosen, _)| !chosen.is_empty());
            let refined = ways.find_map(|(chosen, tests)| own.refined(chosen, tests, &invariants))?;
            Some(refined.simplified().pieces(if blamed.is_empty() { 0 } else { refinements - 1 }, proof))
        };
        let share = if blamed.is_empty() { work::left().min(REFINING_WORK) / 2 } else { work::left() / 4 * 3 };
        match work::limited(share, refine).flatten().filter(|refined| is_better(refined, &plain.0[0].bound)) {
            Some(refined) => plain.pair(&refined, &Region::everything(), |a, b, _| better(a, b)),
            None => plain,
        }
    }

    fn pieces(&self, refinements: usize, proof: &Proof) -> Piecewise {
        let loops = |rule: &&Rule| !rule.calls.is_empty();
        if self.rules_from(START).filter(loops).count() > START_LIMIT {
            return self.behind_one_rule().pieces(refinements, proof);
        }
        let firsts = Vec::from_iter(self.rules_from(START).flat_map(|first| self.split(first)));
        let pieces = firsts.iter().flat_map(|first| self.piece(first, refinements, proof).0);
        let tidy = |Piece { when, bound }| {
            let side = |poly: Poly, up| exponential::rounded(&rewrite::simplify(&poly, &when), up);
            Piece {
                bound: Bound {
                    lower: bound.lower.map(|lower| side(lower, false)),
                    upper: bound.upper.map(|upper| side(upper, true)),
                },
                when,
            }
        };
        Piecewise::any(Vec::from_iter(pieces.map(tidy)), &Region::everything())
    }

    fn behind_one_rule(&self) -> Self {
        let (mut system, second) = (self.clone(), self.locations.len());
        system.locations.push(self.locations[START].clone());
        system.rules.iter_mut().filter(|rule| rule.from == START).for_each(|rule| rule.from = second);
        system.rules.push(Rule::new(START, Region::everything(), Bound::zero(), vec![system.identity(second)]));
        system
    }

    /// The cost of a run, over the inputs. Where no piece applies, no run begins.
    pub fn solve(self, steps: u64, proof: &Proof) -> Piecewise {
        let reason = out_of_work(&self);
        work::limited(steps, || self.simplified().pieces(REFINEMENTS, proof))
            .unwrap_or_else(|| Bound::unknown(reason).into())
    }
}

/// The most work that goes into making a bound tighter.
const REFINING_WORK: u64 = 200_000;

fn out_of_work(system: &System) -> Reason {
    Reason::new("the search for a bound reached its limit of work", system.locations[START].position.clone())
}

/// The better of each side. Both hold, so the choice is only one of taste.
pub fn better(own: &Bound, other: &Bound) -> Bound {
    let upper = match (&own.upper, &other.upper) {
        (Ok(a), Ok(b)) => Ok(shapes::least([b.clone(), a.clone()]).unwrap_or_default()),
        (a, b) => b.clone().or(a.clone()),
    };
    let lower = own.lower.clone().zip(other.lower.clone()).and_then(|(a, b)| greatest([b, a]));
    Bound { lower, upper }
}

/// Whether the pieces gain enough over the one bound to be worth reading.
fn is_better(refined: &Piecewise, plain: &Bound) -> bool {
    let uppers = Vec::from_iter(refined.0.iter().map(|piece| piece.bound.upper.as_ref().ok().map(estimate)));
    let most_lower = refined.0.iter().filter_map(|piece| piece.bound.lower.as_ref().map(estimate)).fold(0.0, f64::max);
    match &plain.upper {
        Err(_) => uppers.iter().any(Option::is_some),
        Ok(upper) => {
            uppers.iter().all(|own| own.is_some_and(|own| own < 0.95 * estimate(upper)))
                || most_lower > 1.1 * plain.lower.as_ref().map_or(0.0, estimate) + 10.0
        }
    }
}
