//! What has been found out about the runs of a system in which no rule makes two calls.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::farkas::{Search, Template};
use super::rules::{START, System};
use super::shapes::{TYPICAL, at_least, estimate, extreme};
use crate::formula::number::ratio;
use crate::formula::{Function, Number, Poly, Region, Size};
use crate::solve::proof::Proof;

/// The only rule that leaves the start.
pub const FIRST: usize = 0;

type Answers = RefCell<HashMap<(usize, Poly), Option<Poly>>>;

pub struct Runs<'a> {
    pub system: &'a System,
    /// What the inputs are known to meet.
    pub context: Region,
    pub components: Vec<BTreeSet<usize>>,
    /// How often the rules of each group are applied at most, together.
    counts: Vec<Poly>,
    groups: BTreeMap<usize, usize>,
    pub ceilings: Answers,
    pub locals: Answers,
    pub proof: &'a Proof,
}

/// For each group of counted rules, an unknown amount by which one of them may raise a formula.
pub struct Rises {
    by_group: BTreeMap<usize, Template>,
    groups: BTreeMap<usize, usize>,
}

impl<'a> Runs<'a> {
    pub fn new(system: &'a System, proof: &'a Proof) -> Self {
        let context = system.rules[FIRST].guard.filter(|constraint| system.is_over(START, constraint.poly()));
        let (counts, groups, ceilings, locals) = Default::default();
        Self { system, context, components: system.all_components(), counts, groups, ceilings, locals, proof }
    }

    pub fn positive(&self, poly: Poly) -> Poly {
        at_least(0, poly, &self.context)
    }

    /// The template at the middle of the inputs' ranges, if those are narrow. There a constant is no
    /// better a bound than a formula.
    pub fn middle(&self, template: &Template) -> Option<Template> {
        let middle = |size: &Size| match self.context.limits(size) {
            (Some(least), Some(most)) if most - least <= TYPICAL.into() => Some(Poly::from(ratio(least + most, 2))),
            _ => None,
        };
        let inputs = self.system.variables(START);
        let is_narrow = !inputs.is_empty() && inputs.iter().all(|size| middle(size).is_some());
        (is_narrow && self.system.rules[FIRST].arguments().all(|each| self.system.is_over(START, each)))
            .then(|| template.map(|poly| poly.substitute_all(&middle)))
    }

    pub fn is_counted(&self, rule: usize) -> bool {
        self.groups.contains_key(&rule)
    }

    pub fn set_count(&mut self, rules: &[usize], count: Poly) {
        self.groups.extend(rules.iter().map(|&rule| (rule, self.counts.len())));
        self.counts.push(count);
        self.ceilings.borrow_mut().retain(|_, answer| answer.is_some());
    }

    /// At least the sum over all applications of these rules, each of which adds at most its amount, of 0 or more.
    pub fn sum_over(&self, amounts: impl IntoIterator<Item = (usize, Poly)>) -> Option<Poly> {
        let component = |location: usize| self.components.iter().position(|own| own.contains(&location));
        // A run enters each component once at most.
        let mut groups: BTreeMap<Result<usize, Option<usize>>, Vec<Poly>> = BTreeMap::new();
        for (at, amount) in amounts.into_iter().filter(|(_, amount)| !amount.is_zero()) {
            let (from, to) = (component(self.system.rules[at].from), self.system.rules[at].to().and_then(component));
            groups.entry(if from == to { Ok(*self.groups.get(&at)?) } else { Err(to) }).or_default().push(amount);
        }
        groups.into_iter().try_fold(Poly::zero(), |sum, (group, amounts)| {
            let most = extreme(Function::Max, amounts, &self.context)?;
            Some(sum + group.map_or(most.clone(), |group| &most * &self.counts[group]))
        })
    }

    pub fn rises(&self, search: &mut Search, rules: &[usize]) -> Rises {
        let groups = BTreeMap::from_iter(rules.iter().filter_map(|rule| Some((*rule, *self.groups.get(rule)?))));
        let by_group =
            BTreeSet::from_iter(groups.values()).into_iter().map(|&group| (group, search.unknown(true))).collect();
        Rises { by_group, groups }
    }
}

impl Rises {
    pub fn of(&self, rule: usize) -> Template {
        self.groups.get(&rule).map(|group| self.by_group[group].clone()).unwrap_or_default()
    }

    /// What the rises add, on the scale of a coefficient of an input.
    pub fn penalty(&self, runs: &Runs) -> Template {
        let weight = |group: usize| {
            Number::from(estimate(&runs.counts[group]).clamp(1.0, 1e15) as i64 + 1) / Number::from(TYPICAL)
        };
        self.by_group.iter().fold(Template::default(), |sum, (group, rise)| sum + rise.scaled(&weight(*group)))
    }

    pub fn total(&self, runs: &Runs, values: &[Number]) -> Poly {
        self.by_group.iter().fold(Poly::zero(), |sum, (group, rise)| sum + &rise.value(values) * &runs.counts[*group])
    }
}
