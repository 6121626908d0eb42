//! Limits on the elements of outputs: the greatest of a few formulas, found by going round until no answer adds one.

use std::collections::{BTreeMap, BTreeSet};

use super::outputs::answers;
use super::recurrence::greatest;
use super::{Key, Quantity, Solver, ceiling, signed};
use crate::formula::{Function, Number, Poly, Region, Size};
use crate::solve::Piecewise;
use crate::solve::system::{alternatives, least_value};

const FORMULA_LIMIT: usize = 6;
const ROUNDS: usize = 3;

/// Stands for the greatest of no elements at all.
fn bottomless() -> Number {
    -Number::from(2).pow(100)
}

/// How a formula is found for elements that none so far covers.
#[derive(Clone, Copy, PartialEq)]
enum Method {
    Closest,
    /// A constant or an input, which does not drift with each round.
    Plain,
}

impl Solver<'_> {
    pub(super) fn element_keys(&self, plans: &[usize]) -> Vec<Key> {
        let of_plan = |&plan: &usize| {
            let sizes = self.plans[plan].sizes(false).into_iter();
            sizes.filter_map(move |(size, side)| Some(Key { plan, quantity: Quantity::Size(size), is_upper: side? }))
        };
        plans.iter().filter(|&&plan| self.is_inferred(plan)).flat_map(of_plan).collect()
    }

    /// Formulas over the inputs, one of which is at least the value wherever the guard holds.
    fn covering(&self, plan: usize, value: &Poly, guard: &Region, method: Method) -> Option<Vec<Poly>> {
        let inputs = Vec::from_iter(self.plans[plan].sizes(true).into_keys());
        if method == Method::Closest {
            let reason = self.reason(plan, |name| name);
            return greatest(guard, Ok(value.clone()), &inputs, &reason)
                .0
                .into_iter()
                .map(|piece| piece.bound.upper.ok())
                .collect();
        }
        let plain = inputs.iter().flat_map(|size: &Size| [Poly::from(size), -Poly::from(size)]);
        let candidates = least_value(guard, &-value).map(|least| Poly::from(-least)).into_iter().chain(plain);
        // An input that is the value itself has drifted already.
        candidates
            .filter(|own| guard.proves_at_most(value, own))
            .min_by_key(|own| own == value)
            .map(|found| vec![found])
    }

    /// Adds the formulas that one more round of calls needs, and gives the keys that had to change.
    fn widen(&self, methods: &BTreeMap<Key, Method>, found: &mut BTreeMap<Key, Vec<Poly>>) -> BTreeSet<Key> {
        let mut changed = BTreeSet::new();
        for plan in BTreeSet::from_iter(methods.keys().map(|key| key.plan)) {
            for answer in answers(&self.traces(plan)) {
                for (key, method) in methods.iter().filter(|(key, _)| key.plan == plan) {
                    let (Quantity::Size(size), guard) = (&key.quantity, &answer.trace.guard) else { continue };
                    let values = answer
                        .sizes
                        .get(size)
                        .into_iter()
                        .flat_map(|value| alternatives(&signed(value, key.is_upper), true));
                    for value in values {
                        let known = found.entry(key.clone()).or_default();
                        let is_covered = |value: &Poly| known.iter().any(|own| guard.proves_at_most(value, own));
                        if value.as_constant() == Some(bottomless()) || is_covered(&value) {
                            continue;
                        }
                        changed.insert(key.clone());
                        let new = self.covering(plan, &value, guard, *method).unwrap_or_default();
                        let new = BTreeSet::from_iter(
                            new.iter().flat_map(|own| alternatives(own, true)).filter(|own| !known.contains(own)),
                        );
                        known.extend(new.into_iter().take(FORMULA_LIMIT.saturating_sub(known.len())));
                    }
                }
            }
        }
        changed
    }

    fn assume(&mut self, key: &Key, formulas: Option<&Vec<Poly>>, of_none: Number) {
        let greatest = formulas.into_iter().flatten().cloned().reduce(|a, b| Function::Max.apply(vec![a, b]));
        self.ceilings.insert(key.clone(), Piecewise::from(ceiling(Ok(greatest.unwrap_or(of_none.into())))));
    }

    pub(super) fn limit_elements(&mut self, plans: &[usize]) {
        let mut methods = BTreeMap::from_iter(self.element_keys(plans).into_iter().map(|key| (key, Method::Closest)));
        while !methods.is_empty() {
            let (mut found, mut changed) = (BTreeMap::new(), BTreeSet::new());
            for _ in 0..ROUNDS + plans.len() {
                methods.keys().for_each(|key| self.assume(key, found.get(key), bottomless()));
                changed = self.widen(&methods, &mut found);
                if changed.is_empty() {
                    return methods.keys().for_each(|key| self.assume(key, found.get(key), Number::ZERO));
                }
            }
            for key in changed {
                if methods.insert(key.clone(), Method::Plain) == Some(Method::Plain) {
                    methods.remove(&key);
                    self.ceilings.remove(&key);
                }
            }
        }
    }
}
