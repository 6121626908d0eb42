//! Linear and multiphase ranking functions.

use super::farkas::{Search, Template, Templates, solved};
use super::runs::{FIRST, Rises, Runs};
use super::shapes::{alternatives, extreme};
use crate::formula::{Function, Poly};

/// Some rules of a loop, and how often they are applied at most, together.
pub struct Ranked {
    pub rules: Vec<usize>,
    pub count: Poly,
    /// At least what those applications cost, if the method has a better bound than the count gives.
    pub cost: Option<Poly>,
}

/// Gives `finish` sets of the `open` rules that can be made strict together, until it accepts one.
pub fn with_strict_rules<T>(
    search: &Search,
    open: &[usize],
    make_strict: impl Fn(Search, usize) -> Option<Search>,
    finish: impl Fn(Search, &[usize]) -> Option<T>,
) -> Option<T> {
    let (mut left, mut hopeless) = (open.to_vec(), Vec::new());
    while !left.is_empty() {
        let seed = left.remove(0);
        let Some(alone) = make_strict(search.clone(), seed) else {
            hopeless.push(seed);
            continue;
        };
        let (mut together, mut strict) = (alone.clone(), vec![seed]);
        for &other in open.iter().filter(|other| **other != seed && !hopeless.contains(other)) {
            if let Some(larger) = make_strict(together.clone(), other) {
                together = larger;
                strict.push(other);
            }
        }
        let found = finish(together, &strict).or_else(|| (strict.len() > 1).then(|| finish(alone, &[seed]))?);
        if found.is_some() {
            return found;
        }
        left.retain(|rule| !strict.contains(rule));
    }
    None
}

/// Templates that no rule of the `scope` raises, other than a counted one by a constant.
struct Potential<'a> {
    runs: &'a Runs<'a>,
    scope: &'a [usize],
    templates: Templates,
    rises: Rises,
}

impl<'a> Potential<'a> {
    fn new(runs: &'a Runs<'a>, scope: &'a [usize]) -> Option<(Self, Search)> {
        let (system, mut search) = (runs.system, Search::new());
        let (templates, rises) = (search.linear(system, system.sources(scope)), runs.rises(&mut search, scope));
        let kept =
            scope.iter().map(|&at| (&system.rules[at], system.drop_by(&templates, &system.rules[at]) + rises.of(at)));
        let search = search.require_all(kept)?;
        Some((Self { runs, scope, templates, rises }, search))
    }

    /// The potential holds the amount before the rule, and loses it.
    fn pays(&self, search: Search, rule: usize, amount: &Poly) -> Option<Search> {
        let (system, rule) = (self.runs.system, &self.runs.system.rules[rule]);
        let sides = [system.drop_by(&self.templates, rule), self.templates[&rule.from].clone()];
        let amounts = alternatives(amount, true);
        search.require_all(
            amounts.iter().flat_map(|amount| sides.iter().map(move |side| (rule, side.clone() - amount.clone()))),
        )
    }

    /// At least all that is paid.
    fn total(&self, search: Search, paid: &dyn Fn(usize) -> Option<Poly>) -> Option<Poly> {
        let Self { runs, scope, templates, rises } = self;
        let (system, entries) = (runs.system, runs.system.entries(scope));
        let goals = Vec::from_iter(entries.iter().map(|&at| system.after(templates, &system.rules[at])));
        let values = match goals.first().filter(|_| entries == [FIRST]).and_then(|goal| runs.middle(goal)) {
            Some(middle) => search.least(&[rises.penalty(runs), middle]),
            _ => search.smallest(&goals, &rises.penalty(runs))?,
        };
        let functions = solved(templates, &values);
        let given = |&at: &usize| {
            Some((at, runs.positive(runs.ceiling(at, &system.value_after(&functions, &system.rules[at]))?)))
        };
        let total = runs.sum_over(entries.iter().map(given).collect::<Option<Vec<_>>>()?)? + rises.total(runs, &values);
        runs.record_potential(
            &functions,
            scope.iter().map(|&at| (at, paid(at).unwrap_or_else(|| -rises.of(at).value(&values)))),
        );
        Some(total)
    }

    fn cost_of(&self, search: Search, rules: &[usize]) -> Option<Poly> {
        let cost = |at: usize| self.runs.system.rules[at].cost.upper.clone().ok().filter(|_| rules.contains(&at));
        self.total(rules.iter().try_fold(search, |search, &at| self.pays(search, at, &cost(at)?))?, &cost)
    }
}

impl Runs<'_> {
    /// By one potential that pays for all of these rules.
    pub fn amortised_cost(&self, scope: &[usize]) -> Option<Poly> {
        let (potential, search) = Potential::new(self, scope)?;
        potential.cost_of(search, scope)
    }

    pub fn linear_ranking(&self, scope: &[usize], open: &[usize]) -> Option<Ranked> {
        let (potential, base) = Potential::new(self, scope)?;
        let finish = |search: Search, strict: &[usize]| {
            let count = potential.total(search, &|at| strict.contains(&at).then(|| 1.into()))?;
            let costs = Vec::from_iter(strict.iter().map(|&at| self.system.rules[at].cost.upper.as_ref().ok()));
            let is_uniform =
                costs.iter().all(|cost| *cost == costs[0] && cost.is_some_and(|cost| cost.as_constant().is_some()));
            let cost = (!is_uniform).then(|| potential.cost_of(base.clone(), strict)).flatten();
            Some(Ranked { rules: strict.to_vec(), count, cost })
        };
        with_strict_rules(&base, open, |search, at| potential.pays(search, at, &1.into()), finish)
    }

    /// The first function falls on each strict rule, each other falls once the one before it is
    /// negative, and the last is never negative there. With d functions, none above m ≥ 0 at first,
    /// the last is at most m*(C(k,0) + … + C(k,d-1)) - (C(k,1) + … + C(k,d)) after k steps. That is
    /// negative from k = d*m + d on.
    pub fn multiphase_ranking(&self, scope: &[usize], open: &[usize], depth: usize) -> Option<Ranked> {
        let (system, mut search) = (self.system, Search::new());
        let phases = Vec::from_iter((0..depth).map(|_| search.linear(system, system.sources(scope))));
        let keeps =
            |at: usize| phases.iter().map(move |phase| (&system.rules[at], system.drop_by(phase, &system.rules[at])));
        let falls = |at: usize| {
            let rule = &system.rules[at];
            let earlier = [Template::default()].into_iter().chain(phases.iter().map(|phase| phase[&rule.from].clone()));
            let falls = phases
                .iter()
                .zip(earlier)
                .map(|(phase, earlier)| system.drop_by(phase, rule) + earlier - Poly::from(1));
            Vec::from_iter(falls.chain([phases[depth - 1][&rule.from].clone()]).map(|claim| (rule, claim)))
        };
        // A strict rule may raise the later functions, so each rule is either strict or keeps them all.
        let choose = |seed: usize| {
            let (mut search, mut strict) = (search.clone().require_all(falls(seed))?, vec![seed]);
            for &other in scope.iter().filter(|other| **other != seed) {
                let as_strict = open.contains(&other).then(|| search.clone().require_all(falls(other))).flatten();
                strict.extend(as_strict.is_some().then_some(other));
                search = as_strict.or_else(|| search.require_all(keeps(other)))?;
            }
            Some((search, strict))
        };
        let entries = system.entries(scope);
        let finish = |(search, strict): (Search, Vec<usize>)| {
            let goals =
                entries.iter().flat_map(|&at| phases.iter().map(move |phase| system.after(phase, &system.rules[at])));
            let values = search.smallest(&Vec::from_iter(goals), &Template::default())?;
            let phases = Vec::from_iter(phases.iter().map(|phase| solved(phase, &values)));
            let given = |&at: &usize| {
                let starts = phases.iter().map(|phase| self.ceiling(at, &system.value_after(phase, &system.rules[at])));
                let most = extreme(Function::Max, starts.collect::<Option<Vec<_>>>()?, &self.context)?;
                Some((at, (self.positive(most) + 1).scaled(&depth.into())))
            };
            let count = self.sum_over(entries.iter().map(given).collect::<Option<Vec<_>>>()?)?;
            self.record_phases(&phases, scope, &strict);
            Some(Ranked { rules: strict, count, cost: None })
        };
        open.iter().take(4).find_map(|&seed| finish(choose(seed)?))
    }
}
