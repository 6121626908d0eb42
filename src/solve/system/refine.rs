//! Splits each location of a loop by which tests are known to hold there, so that phases come apart.

use std::collections::{BTreeMap, BTreeSet};

use super::rules::{Call, Rule, START, System};
use crate::formula::{Constraint, Poly, Region};

/// A refined system may have this many more rules.
const GROWTH_LIMIT: usize = 160;

/// Which tests tell the copies of a location apart.
#[derive(Clone, Copy, PartialEq)]
pub enum Tests {
    /// Those of its own rules.
    Own,
    /// Also those of the rules just before and after.
    Nearby,
}

impl System {
    fn tests(&self, location: usize, which: Tests) -> Vec<Constraint> {
        let own = |location: usize| {
            let all = self.rules_from(location).flat_map(|rule| rule.guard.constraints());
            all.filter(move |test| self.is_over(location, test.poly()))
        };
        let mut tests = BTreeSet::from_iter(own(location).cloned());
        if which == Tests::Nearby {
            for call in self.rules_from(location).flat_map(|rule| &rule.calls).filter(|call| call.to != location) {
                tests.extend(own(call.to).map(|test| test.map(|poly| self.at(call, poly))));
            }
            for (rule, call) in self.rules.iter().flat_map(|rule| rule.calls.iter().map(move |call| (rule, call))) {
                let passed = self.variables(call.to).iter().zip(&call.arguments).filter(|_| call.to == location);
                let fixed = passed.clone().filter(|(_, argument)| argument.as_constant().is_some());
                tests.extend(fixed.flat_map(|(variable, value)| {
                    [Constraint::at_most(value, variable), Constraint::at_most(variable, value)]
                }));
                let kept = |size: &_| {
                    passed
                        .clone()
                        .find(|(_, argument)| argument.as_size() == Some(size))
                        .map(|(own, _)| Poly::from(own))
                };
                let lasting = rule
                    .guard
                    .constraints()
                    .iter()
                    .filter(|test| test.poly().sizes().iter().all(|size| kept(size).is_some()));
                tests.extend(lasting.map(|test| test.map(|poly| poly.substitute_all(&kept))));
            }
        }
        tests.into_iter().filter(|test| test.truth().is_none() && self.is_over(location, test.poly())).collect()
    }

    /// The same runs, with the `chosen` locations split. None if that would make too many rules.
    pub fn refined(&self, chosen: &BTreeSet<usize>, which: Tests, invariants: &[Option<Region>]) -> Option<Self> {
        let tests = BTreeMap::from_iter(chosen.iter().map(|&location| (location, self.tests(location, which))));
        let (mut copies, mut rules, mut at) = (vec![(START, Region::everything())], Vec::new(), 0);
        while let Some((original, known)) = copies.get(at).cloned() {
            let known = known.meet(invariants[original].as_ref()?);
            for rule in self.rules_from(original).filter(|rule| known.overlaps(&rule.guard)) {
                let guard = known.meet(&rule.guard);
                let copy = |call: &Call| {
                    invariants[call.to].as_ref()?;
                    let holds = |test: &&Constraint| guard.implies(&test.map(|poly| self.at(call, poly)));
                    let copy = (call.to, tests.get(&call.to).into_iter().flatten().filter(holds).cloned().collect());
                    let to = copies.iter().position(|own| *own == copy).unwrap_or(copies.len());
                    copies.extend((to == copies.len()).then_some(copy));
                    Some(Call { to, arguments: call.arguments.clone() })
                };
                let calls = rule.calls.iter().map(copy).collect::<Option<_>>();
                rules.extend(calls.map(|calls| Rule::new(at, guard, rule.cost.clone(), calls)));
            }
            if rules.len() > self.rules.len() + GROWTH_LIMIT {
                return None;
            }
            at += 1;
        }
        Some(Self { locations: copies.iter().map(|(original, _)| self.locations[*original].clone()).collect(), rules })
    }
}
