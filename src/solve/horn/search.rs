//! Solves a set of recurrences: each alone by fitting a closed form, and else by the methods for systems.

use std::collections::BTreeMap;

use super::fit::{Fitter, Shape};
use super::recurrence::{Recurrence, Recurrences, Way, reached, sliced, unfolded};
use super::{Key, Quantity, Solver, at, ceiling, signed};
use crate::formula::number::to_integer;
use crate::formula::{Poly, Region, Size, work};
use crate::solve::search::SEARCH_LIMIT;
use crate::solve::system::{Call, Location, Rule, START, System, estimate};
use crate::solve::{Bound, Piece, Piecewise, Reason};

const FIT_LIMIT: u64 = 400_000;
const PIECE_LIMIT: usize = 8;
/// A use with a greater factor is not spelt out as so many calls.
const CALL_LIMIT: i128 = 8;

fn is_bounded(found: &Piecewise) -> bool {
    found.0.iter().all(|piece| piece.bound.upper.is_ok())
}

/// The better of two ceilings that both hold.
fn better(own: &Piecewise, other: &Piecewise, is_upper: bool) -> Piecewise {
    let choose = |a: &Bound, b: &Bound, _: &Region| match (&a.upper, &b.upper) {
        (Ok(x), Ok(y)) => {
            let (x, y) = (estimate(&signed(x, is_upper)), estimate(&signed(y, is_upper)));
            if if is_upper { y < 0.9 * x } else { 0.9 * y > x } { b } else { a }.clone()
        }
        (Err(_), Ok(_)) => b.clone(),
        _ => a.clone(),
    };
    let everything = Region::everything();
    own.pair(other, &everything, choose).0.into_iter().chain(own.without(other.regions(), &everything).0).collect()
}

impl Solver<'_> {
    fn stuck(&self, key: &Key) -> Reason {
        self.reason(key.plan, |name| match key.quantity {
            Quantity::Cost(_) => format!("no bound was found for the recursion of {name}"),
            Quantity::Answers => format!("no bound was found on the number of answers of {name}"),
            _ => format!("no bound was found on a size of an output of {name}"),
        })
    }

    /// None if the recurrence cannot be stated in terms of itself alone. Also gives the shape that fitted.
    fn fitted(&self, all: &Recurrences, key: &Key, first: Shape) -> Option<(Piecewise, Shape)> {
        let unknown = || self.reason(key.plan, |name| format!("{name} passes on a size that has no bound"));
        let reason = &if all[key].uses().next().is_some() { self.stuck(key) } else { unknown() };
        let is_cost = key.is_upper && matches!(key.quantity, Quantity::Cost(_) | Quantity::Answers);
        let fit = |recurrence: &Recurrence| {
            work::limited(FIT_LIMIT, || {
                Fitter { recurrence, reason, is_cost, is_upper: key.is_upper, proof: &self.proof }.solve(first)
            })
        };
        let open = || (ceiling(Err(reason.clone())).into(), first);
        let Some(whole) = work::limited(FIT_LIMIT, || unfolded(&reached(all, key), key)) else { return Some(open()) };
        let whole = whole?;
        let small = sliced(&[(key.clone(), whole.clone())].into()).remove(key)?;
        let found = fit(&small).unwrap_or_else(open);
        let may_gain = key.is_upper && !is_bounded(&found.0) && small.variables.len() < whole.variables.len();
        Some(may_gain.then(|| fit(&whole)).flatten().filter(|other| is_bounded(&other.0)).unwrap_or(found))
    }

    /// A way as a rule, if it is one: it adds nothing negative, and makes whole calls.
    fn rule(&self, all: &Recurrences, key: &Key, way: &Way) -> Option<Rule> {
        let place = |key: &Key| all.keys().position(|own| own == key).map(|at| at + 1);
        let cost = signed(way.value.as_ref().ok()?, key.is_upper);
        let is_cost = key.is_upper && matches!(key.quantity, Quantity::Cost(_));
        let (mut guard, mut calls) = (
            Some(way.guard.clone()).filter(|guard| is_cost || guard.proves_at_most(&Poly::zero(), &cost))?,
            Vec::new(),
        );
        for used in &way.uses {
            let times = to_integer(&used.factor.as_constant()?)
                .filter(|times| *times <= CALL_LIMIT && used.to.is_upper == key.is_upper)?;
            let mut arguments =
                Vec::from_iter(all[&used.to].variables.iter().map(|size| at(&size.into(), &used.arguments)));
            for (at, argument) in arguments.iter_mut().enumerate().filter(|(_, argument)| !argument.is_integer()) {
                let whole = Poly::from(&Size::new(format!("#argument{}_{at}", calls.len()), None));
                guard = guard.meet(&Region::between(&whole, argument, &whole));
                *argument = whole;
            }
            calls.extend(vec![Call { to: place(&used.to)?, arguments }; times as usize]);
        }
        Some(Rule::new(place(key)?, guard, Bound::exactly(cost), calls))
    }

    fn as_system(&self, all: &Recurrences, key: &Key) -> Option<Piecewise> {
        let all = &sliced(&reached(all, key));
        all.values().flat_map(Recurrence::uses).next()?;
        let location =
            |key: &Key| Location { variables: all[key].variables.clone(), position: self.stuck(key).position };
        let rules = all.iter().flat_map(|(key, own)| own.ways.iter().map(move |way| self.rule(all, key, way)));
        let mut system = System {
            locations: [key].into_iter().chain(all.keys()).map(location).collect(),
            rules: rules.collect::<Option<_>>()?,
        };
        let first = system.identity(1 + all.keys().position(|own| own == key)?);
        system.rules.insert(0, Rule::new(START, all[key].domain.clone(), Bound::zero(), vec![first]));
        let side = |bound: Bound| if key.is_upper { bound.upper.ok() } else { bound.lower.map(|lower| -lower) };
        let pieces = system.solve(SEARCH_LIMIT, &self.proof).0.into_iter();
        Some(
            pieces.filter_map(|Piece { when, bound }| Some(Piece { when, bound: ceiling(Ok(side(bound)?)) })).collect(),
        )
    }

    fn tidy(&self, key: &Key, found: Piecewise) -> Piecewise {
        let domain = self.plans[key.plan].domain();
        let tidied = found.within(&domain, &Region::everything()).tidied();
        if tidied.0.len() > PIECE_LIMIT {
            tidied.compacted(PIECE_LIMIT, &Region::everything(), |_| false)
        } else {
            tidied
        }
    }

    /// The upper side of a quantity comes just before its lower one.
    pub(super) fn solve_all(&self, recurrences: Vec<(Key, Recurrence)>) -> BTreeMap<Key, Piecewise> {
        let mut pending = Vec::from_iter(recurrences.iter().map(|own| own.0.clone()));
        let (mut all, mut known) = (Recurrences::from_iter(recurrences), BTreeMap::new());
        let lacking = all.values().flat_map(Recurrence::uses).filter(|used| !all.contains_key(&used.to));
        let mut latest =
            BTreeMap::from_iter(lacking.map(|used| (used.to.clone(), ceiling(Err(self.stuck(&used.to))).into())));
        while !pending.is_empty() {
            all = all
                .into_iter()
                .filter(|(key, _)| !latest.contains_key(key))
                .map(|(key, own)| (key, own.given(&latest)))
                .collect();
            let alone = pending.iter().find_map(|key| Some((key.clone(), self.fitted(&all, key, Shape::default())?)));
            let (key, (found, shape)) = alone.unwrap_or_else(|| {
                (pending[0].clone(), (ceiling(Err(self.stuck(&pending[0]))).into(), Shape::default()))
            });
            let other = Some(Key { is_upper: !key.is_upper, ..key.clone() }).filter(|other| pending.contains(other));
            let other = other.map(|other| {
                let found = self
                    .fitted(&all, &other, shape)
                    .map_or_else(|| ceiling(Err(self.stuck(&other))).into(), |own| own.0);
                (other, found)
            });
            let sides = Vec::from_iter(
                [(key, found)].into_iter().chain(other).map(|(key, found)| (key.clone(), self.tidy(&key, found))),
            );
            let gaps = sides[0].1.plus(&sides[sides.len() - 1].1, &Region::everything());
            let is_exact =
                sides.len() == 2 && gaps.0.iter().all(|piece| piece.bound.upper.as_ref().is_ok_and(Poly::is_zero));
            let improved =
                |(key, found): (Key, Piecewise)| match (!is_exact).then(|| self.as_system(&all, &key)).flatten() {
                    Some(other) => (key.clone(), self.tidy(&key, better(&found, &other, key.is_upper))),
                    None => (key, found),
                };
            latest = sides.into_iter().map(improved).collect();
            pending.retain(|key| !latest.contains_key(key));
            known.extend(latest.clone());
        }
        known
    }
}
