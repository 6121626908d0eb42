//! Recursion in which a rule makes several calls. The systems here are one component, behind a first
//! rule that passes the inputs on as they are.

use super::farkas::{Search, Template, Templates, solved};
use super::rules::{Rule, START, System};
use super::runs::{FIRST, Runs};
use super::shapes::{alternatives, at_least, deep_point, extreme, greatest, is_linear, least};
use crate::formula::{Function, Number, Poly};
use crate::solve::proof::Proof;
use crate::solve::{Bound, Reason};

pub struct Trees<'a> {
    pub system: &'a System,
    pub proof: &'a Proof,
}

/// What each rule costs at most (if `up`) or at least.
pub struct Weights<'a> {
    pub up: bool,
    pub of: &'a dyn Fn(&Rule) -> Poly,
}

impl Weights<'_> {
    /// At least zero if `own` is on the safe side of `other`.
    pub fn safe(&self, own: Template, other: impl Into<Template>) -> Template {
        (own - other).scaled(&if self.up { Number::ONE } else { Number::NEG_ONE })
    }

    fn vary(&self, rule: &Rule) -> bool {
        (self.of)(rule).as_constant().is_none()
    }
}

impl Trees<'_> {
    pub fn root(&self) -> usize {
        self.system.rules[FIRST].calls[0].to
    }

    /// For a lower bound, only those of calls that return.
    pub fn rules(&self, up: bool) -> impl Iterator<Item = &Rule> + Clone {
        self.system.rules[FIRST + 1..].iter().filter(move |rule| up || rule.cost.lower.is_some())
    }

    pub fn templates(&self, search: &mut Search) -> Templates {
        search.linear(self.system, self.system.all_components().into_iter().flatten().filter(|at| *at != START))
    }

    /// The paths from the root of a tree to a leaf, with a cost of 1 for each of the chosen rules.
    fn paths(&self, counts: impl Fn(&Rule) -> bool) -> System {
        let ways = |rule: &Rule| {
            let weight = Poly::from(i128::from(rule.from != START && counts(rule)));
            let cost = Bound { lower: rule.cost.lower.as_ref().map(|_| weight.clone()), upper: Ok(weight) };
            let calls = rule.calls.iter().map(|call| vec![call.clone()]).chain(rule.calls.is_empty().then(Vec::new));
            Vec::from_iter(calls.map(|calls| Rule::new(rule.from, rule.guard.clone(), cost.clone(), calls)))
        };
        self.system.with_rules(self.system.rules.iter().flat_map(ways).collect())
    }

    /// A rule's cost has two parts. One is paid by a potential, which the calls share out. The other
    /// is a size that the calls divide among them, so that each level of the tree costs the root's.
    fn by_levels(&self, weights: &Weights, has_levels: bool) -> Option<Poly> {
        let (system, up, mut search) = (self.system, weights.up, Search::new());
        let (potential, size) = (self.templates(&mut search), self.templates(&mut search));
        let is_level = |rule: &Rule| has_levels && weights.vary(rule) && (up || !rule.calls.is_empty());
        let mut shares = Vec::new();
        for rule in self.rules(up) {
            let (mut claims, lost) = (Vec::new(), system.drop_by(&potential, rule));
            let share = if is_level(rule) { search.unknown(true) } else { lost.clone() };
            let own = if is_level(rule) { size[&rule.from].clone() + share.clone() } else { share.clone() };
            claims
                .extend(alternatives(&(weights.of)(rule), up).into_iter().map(|cost| weights.safe(own.clone(), cost)));
            claims.extend(is_level(rule).then(|| weights.safe(lost, share.clone())));
            claims.extend(rule.calls.iter().filter(|_| up).map(|call| system.at_call(&potential, call)));
            if has_levels && (up || !rule.calls.is_empty()) {
                claims.extend(rule.calls.iter().map(|call| system.at_call(&size, call)));
                claims.push(weights.safe(system.drop_by(&size, rule), Poly::zero()));
            }
            search = search.require_all(claims.into_iter().map(|claim| (rule, claim)))?;
            shares.push((rule, is_level(rule).then_some(share)));
        }
        let goals = Vec::from_iter(
            has_levels
                .then(|| size[&self.root()].scaled(&1000.into()))
                .into_iter()
                .chain([potential[&self.root()].clone()]),
        );
        let values = if up {
            search.smallest(&goals, &Template::default())?
        } else {
            let point =
                deep_point(&self.rules(up).find(|rule| rule.from == self.root() && !rule.calls.is_empty())?.guard)?;
            search.least(&Vec::from_iter(goals.iter().map(|goal| Template::default() - goal.map(&point))))
        };
        let (potential, size) = (solved(&potential, &values), solved(&size, &values));
        let shares = shares.into_iter().map(|(rule, share)| (rule, share.map(|share| share.value(&values))));
        self.record_levels(weights, &potential, has_levels.then_some(&size), shares);
        let positive = |poly: &Poly| at_least(0, poly.clone(), &system.rules[FIRST].guard);
        if !has_levels {
            return Some(positive(&potential[&self.root()]));
        }
        let depth = self.paths(is_level).of_runs(self.proof).0;
        let depth = if up { depth.upper.ok()? } else { depth.lower? };
        Some(positive(&(&positive(&size[&self.root()]) * &depth + &potential[&self.root()])))
    }

    fn candidates(&self, weights: &Weights) -> impl Iterator<Item = Poly> {
        let at_once = self.by_levels(weights, false);
        let is_settled = weights.up && at_once.is_some();
        let by_levels = (!is_settled && self.rules(weights.up).any(|rule| weights.vary(rule)))
            .then(|| self.by_levels(weights, true));
        let is_polynomial = at_once.iter().chain(by_levels.iter().flatten()).any(|bound| bound.as_constant().is_none());
        let exponential = (!(is_settled || (weights.up && is_polynomial))).then(|| self.exponential(weights));
        [at_once, by_levels.flatten(), exponential.flatten()].into_iter().flatten()
    }

    /// The number of calls, times the most that one of them costs.
    fn by_calls(&self, cost: &dyn Fn(&Rule) -> Poly) -> Option<Poly> {
        let calls = least(self.candidates(&Weights { up: true, of: &|_| 1.into() }))?;
        let mut paths = self.paths(|_| true);
        let costs = self.system.rules.iter().flat_map(|rule| std::iter::repeat_n(cost(rule), rule.calls.len().max(1)));
        paths.rules.iter_mut().zip(costs).for_each(|(rule, cost)| rule.cost.upper = Ok(cost));
        let mut runs = Runs::new(&paths, self.proof);
        runs.upper().0.ok()?;
        let each = paths.rules.iter().enumerate().map(|(at, rule)| runs.ceiling(at, rule.cost.upper.as_ref().ok()?));
        Some(&calls * &extreme(Function::Max, each.collect::<Option<Vec<_>>>()?, &runs.context)?)
    }

    pub fn bound(&self) -> Bound {
        let cheapest = |rule: &Rule| {
            let lower = rule.cost.lower.clone().unwrap_or_default();
            if alternatives(&lower, false).iter().flat_map(Poly::terms).all(|(monomial, _)| is_linear(monomial)) {
                lower
            } else {
                Poly::zero()
            }
        };
        let lower = greatest(self.candidates(&Weights { up: false, of: &cheapest })).unwrap_or_default();
        let dearest = |rule: &Rule| rule.cost.upper.clone().unwrap_or_default();
        let upper = self.rules(true).try_for_each(|rule| rule.cost.upper.clone().map(drop)).and_then(|()| {
            let found = least(self.candidates(&Weights { up: true, of: &dearest })).or_else(|| self.by_calls(&dearest));
            found.ok_or_else(|| {
                Reason::new(
                    "nothing was found that ends this recursion",
                    self.system.locations[self.root()].position.clone(),
                )
            })
        });
        Bound { lower: Some(lower), upper }
    }
}
