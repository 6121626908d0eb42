//! Makes a system smaller: drops the variables that do not matter, and joins rules into paths.

use std::collections::BTreeSet;

use super::rules::{Rule, START, System};
use crate::formula::number::{is_negative, magnitude};
use crate::formula::{Constraint, Number, Poly, Region, Size, work};
use crate::solve::eliminate::{Limits, is_linear_in};

/// A location is kept if joining the rules through it would make more than this many, and more than there were.
const PATH_LIMIT: usize = 16;
/// Past this many, a location's rules that end the run become one.
const ENDING_LIMIT: usize = 8;

fn is_step(rule: &&Rule) -> bool {
    rule.needs.is_empty()
}

impl System {
    pub fn simplified(mut self) -> Self {
        let rules = self.rules.iter().filter_map(|rule| self.cleaned(rule.clone())).collect();
        self = self.with_rules(rules);
        self.slice();
        // Straight lines first, so that branches are multiplied only where they meet again.
        for limit in [0, PATH_LIMIT / 4, PATH_LIMIT] {
            while (1..self.locations.len()).rev().filter(|&location| self.bypass(location, limit)).count() > 0 {}
        }
        self.slice();
        let rules = self.merged(self.rules.iter().filter_map(|rule| self.cleaned(rule.clone())).collect());
        self.with_rules(rules)
    }

    /// Drops the variables that no guard and no cost depends on.
    fn slice(&mut self) {
        let mut needed = vec![BTreeSet::<Size>::new(); self.locations.len()];
        for rule in &self.rules {
            needed[rule.from].extend(rule.guard.sizes().into_iter().chain(rule.outcomes().flat_map(Poly::sizes)));
        }
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (rule, call) in self.rules.iter().rev().flat_map(|rule| rule.calls.iter().map(move |call| (rule, call)))
            {
                let passed = self.variables(call.to).iter().zip(&call.arguments);
                let feeding = passed.filter(|(variable, _)| needed[call.to].contains(variable));
                for size in Vec::from_iter(feeding.flat_map(|(_, argument)| argument.sizes())) {
                    has_grown |= needed[rule.from].insert(size);
                }
            }
        }
        for call in self.rules.iter_mut().flat_map(|rule| &mut rule.calls) {
            let mut variables = self.locations[call.to].variables.iter();
            call.arguments.retain(|_| variables.next().is_some_and(|variable| needed[call.to].contains(variable)));
        }
        for (location, needed) in self.locations.iter_mut().zip(needed) {
            location.variables.retain(|variable| needed.contains(variable));
        }
    }

    /// Replaces the rules into and out of the location by the paths through it, unless those are too many.
    fn bypass(&mut self, location: usize, limit: usize) -> bool {
        work::spend_finely(2 * self.rules.len());
        let visits = |rule: &Rule| rule.calls.iter().filter(|call| call.to == location).count();
        let into = Vec::from_iter(self.rules.iter().filter(|rule| visits(rule) > 0));
        let onward = Vec::from_iter(self.rules_from(location));
        let steps = onward.iter().copied().filter(is_step).count();
        let most = limit.max(into.len() + steps);
        let is_tangled = into.iter().any(|rule| rule.from == location || visits(rule) > 2);
        if into.is_empty() || onward.is_empty() || is_tangled || into.len() * steps > 4 * most {
            return false;
        }
        let mut paths = Vec::new();
        for first in into {
            let mut partial = vec![first.clone()];
            for _ in 0..visits(first) {
                let (open, done): (Vec<_>, _) = partial.into_iter().partition(|rule| visits(rule) > 0);
                let joined = open.iter().flat_map(|first| onward.iter().filter_map(|then| self.joined(first, then)));
                partial = joined.chain(done).collect();
            }
            paths.extend(partial);
        }
        let paths = self.merged(paths);
        if paths.iter().filter(is_step).count() > most {
            return false;
        }
        self.rules.retain(|rule| rule.from != location && visits(rule) == 0);
        self.rules.extend(paths);
        true
    }

    /// `first`, with `then` in the place of its first call of that location.
    fn joined(&self, first: &Rule, then: &Rule) -> Option<Rule> {
        let at = first.calls.iter().position(|call| call.to == then.from)?;
        work::spend(2 + then.arguments().count() as u64 + then.guard.constraints().len() as u64);
        let then = self.renamed(then, "$$").map(|poly| self.at(&first.calls[at], poly));
        if !first.guard.overlaps(&then.guard) {
            return None;
        }
        let guard = first.guard.meet(&then.guard);
        if !then.needs.is_empty() {
            return self.cleaned(Rule { from: first.from, guard, ..then });
        }
        let calls = [&first.calls[..at], &then.calls, &first.calls[at + 1..]].concat();
        self.cleaned(Rule::new(first.from, guard, first.cost.plus(&then.cost), calls))
    }

    /// With as few sizes of its own as possible. None if it says nothing.
    pub(super) fn cleaned(&self, mut rule: Rule) -> Option<Rule> {
        if !rule.needs.is_empty() {
            rule.needs.retain(|(_, need)| !rule.guard.implies(need));
            rule.needs.first()?;
        }
        for size in
            rule.guard.sizes().into_iter().filter(|size| !self.variables(rule.from).contains(size)).collect::<Vec<_>>()
        {
            let constraints = rule.guard.constraints();
            let slopes =
                Vec::from_iter(constraints.iter().filter_map(|each| Some((each, each.poly().linear_in(&size)?))));
            let is_equality = |own: &Constraint| constraints.iter().any(|other| (own.poly() + other.poly()).is_zero());
            let defining = slopes
                .iter()
                .find(|(own, (slope, rest))| magnitude(slope).is_one() && rest.is_integer() && is_equality(own));
            let count = |test: fn(&Number) -> bool| slopes.iter().filter(|(_, (slope, _))| test(slope)).count();
            if let Some((_, (slope, rest))) = defining {
                let value = rest.scaled(&-slope);
                rule = rule.map(|poly| poly.substitute(&size, &value));
            } else if !rule.arguments().chain(rule.outcomes()).any(|poly| poly.mentions(&size))
                && constraints.iter().all(|each| is_linear_in(each, &size))
                && count(is_negative) * count(|slope| *slope > Number::ZERO) <= 4
            {
                rule.guard = Limits::new(&rule.guard, &size, 0).shadow;
            }
        }
        (!rule.guard.is_empty()).then(|| self.renamed(&rule, "$"))
    }

    /// Rules that differ only in their costs, or whose guards together are a region, become one.
    pub(super) fn merged(&self, rules: Vec<Rule>) -> Vec<Rule> {
        let everything = Region::everything();
        let ends = |rule: &Rule| {
            rule.calls.is_empty() && rule.needs.is_empty() && rule.from != START && rule.cost.upper.is_ok()
        };
        let crowded = |from: usize| rules.iter().filter(|rule| rule.from == from && ends(rule)).count() > ENDING_LIMIT;
        let mut merged: Vec<Rule> = Vec::new();
        for mut rule in rules.iter().cloned() {
            let union = |rule: &Rule, other: &Rule| {
                let is_alike = (rule.from, &rule.calls, &rule.needs) == (other.from, &other.calls, &other.needs)
                    && rule.cost.upper.is_ok() == other.cost.upper.is_ok();
                match is_alike {
                    true if rule.guard == other.guard => Some(rule.guard.clone()),
                    true if ends(rule) && crowded(rule.from) => Some(rule.guard.hull(&other.guard, &everything)),
                    true if rule.from != START || rule.cost == other.cost => {
                        rule.guard.union(&other.guard, &everything)
                    }
                    _ => None,
                }
            };
            while let Some((at, guard)) =
                merged.iter().enumerate().find_map(|(at, other)| Some((at, union(&rule, other)?)))
            {
                rule = Rule { cost: rule.cost.either(&merged.remove(at).cost, &guard), guard, ..rule };
            }
            merged.push(rule);
        }
        merged
    }
}
