//! Loops that end because one formula catches up with another by a factor on each pass.
//!
//! Halving is the case where the chaser stays 1, and doubling the one where the target stays as it is.

use std::collections::BTreeSet;

use super::farkas::{Search, Template, Templates, solved};
use super::ranking::{Ranked, with_strict_rules};
use super::runs::Runs;
use super::shapes::{at_least, is_linear};
use crate::formula::number::{magnitude, ratio};
use crate::formula::{Factor, Function, Number, Poly, Region};

/// How many pairs of factors are tried.
const PACE_LIMIT: usize = 10;

/// What a strict rule multiplies the chaser by at least, and the target by at most.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pace {
    pub chaser: Number,
    pub target: Number,
}

impl Pace {
    pub fn steady() -> Self {
        Self { chaser: Number::ONE, target: Number::ONE }
    }

    pub fn base(&self) -> Number {
        &self.chaser / &self.target
    }
}

/// The number of whole powers `1, base, base², …` that are at most the value, or below it if `strict`.
pub fn powers_up_to(base: &Number, value: &Poly, strict: bool, context: &Region) -> Poly {
    let scaled = (0..=8).map(|shift| (shift, value.scaled(&base.pow(shift))));
    let whole = scaled.take_while(|_| base.is_int()).find(|(_, value)| value.is_integer());
    let log = |inside: Poly| Function::Log.apply(vec![base.clone().into(), inside]);
    match whole {
        Some((shift, whole)) if shift > 0 => {
            log(at_least(base.pow(shift - 1), whole - i128::from(strict), context)).floor() + (1 - shift as i128)
        }
        Some((_, whole)) => log(at_least(Number::ONE / base, whole - i128::from(strict), context)).floor() + 1,
        None if strict => log(at_least(1, value.clone(), context)).ceil(),
        None => log(at_least(Number::ONE / base, value.clone(), context)).floor() + 1,
    }
}

fn factors_in(poly: &Poly, scale: &Number, found: &mut BTreeSet<Number>) {
    for (monomial, by) in poly.varying_terms() {
        match &monomial[..] {
            [Factor::Apply(Function::Floor, inside)] => factors_in(&inside[0], &(scale * by), found),
            _ => drop(found.insert(magnitude(&(scale * by)))),
        }
    }
}

impl Runs<'_> {
    /// The location's variables, and the products of them that its guards test.
    fn basis(&self, location: usize) -> Vec<Poly> {
        self.system
            .basis(location, |monomial| !is_linear(monomial))
            .into_iter()
            .map(|monomial| Poly::term(Number::ONE, monomial))
            .collect()
    }

    /// The paces that the rules' own factors suggest, fastest first.
    pub fn paces(&self, rules: &[usize]) -> Vec<Pace> {
        let mut factors = BTreeSet::from([Number::ONE]);
        for call in rules.iter().flat_map(|&at| &self.system.rules[at].calls) {
            self.basis(call.to)
                .iter()
                .for_each(|each| factors_in(&self.system.at(call, each), &Number::ONE, &mut factors));
        }
        // A multiplication that stands for a division is a little above its fraction.
        let rounded = |factor: Number| match factor.denominator().clone() > 1024u32.into() {
            true => Number::from((factor * Number::from(100)).ceil()) / Number::from(100),
            false => factor,
        };
        let mut factors = BTreeSet::from_iter(factors.into_iter().map(rounded));
        factors.extend(
            factors
                .first()
                .is_some_and(|least| *least < Number::ONE)
                .then(|| [ratio(1, 2), ratio(3, 4)])
                .into_iter()
                .flatten(),
        );
        let pairs = factors.iter().flat_map(|chaser| factors.range(..chaser).map(move |target| (chaser, target)));
        let pairs = pairs.filter(|(chaser, target)| **target >= Number::ONE || chaser.is_one());
        let mut paces =
            Vec::from_iter(pairs.map(|(chaser, target)| Pace { chaser: chaser.clone(), target: target.clone() }));
        paces.sort_by_key(|pace| (!pace.chaser.is_one() && !pace.target.is_one(), std::cmp::Reverse(pace.base())));
        paces.truncate(PACE_LIMIT);
        paces
    }

    /// Templates for a chaser and a target. What only shrinks is chased by a constant.
    pub fn race(&self, search: &mut Search, scope: &[usize], pace: &Pace) -> [Templates; 2] {
        let locations = self.system.sources(scope);
        let mut any = || Templates::from_iter(locations.iter().map(|&at| (at, search.template(self.basis(at)))));
        let one = || locations.iter().map(|&at| (at, Poly::from(1).into())).collect();
        [if pace.chaser.is_one() { one() } else { any() }, any()]
    }

    /// By how much the rule leaves the chaser ahead of its pace, and the target behind.
    pub fn leads(&self, [chaser, target]: &[Templates; 2], rule: usize, pace: &Pace) -> [Template; 2] {
        let (system, rule) = (self.system, &self.system.rules[rule]);
        [
            system.after(chaser, rule) - chaser[&rule.from].scaled(&pace.chaser),
            target[&rule.from].scaled(&pace.target) - system.after(target, rule),
        ]
    }

    pub fn geometric_ranking(&self, scope: &[usize], open: &[usize], pace: &Pace) -> Option<Ranked> {
        let (system, mut search) = (self.system, Search::new());
        let race = self.race(&mut search, scope, pace);
        let [chaser, target] = &race;
        let leads = |at: usize, pace: &Pace| self.leads(&race, at, pace).map(|lead| (&system.rules[at], lead));
        let make_strict = |search: Search, at: usize| {
            let rule = &system.rules[at];
            let order =
                [chaser[&rule.from].clone() - Poly::from(1), target[&rule.from].clone() - chaser[&rule.from].clone()];
            search.require_all(order.map(|claim| (rule, claim)).into_iter().chain(leads(at, pace)))
        };
        let entries = system.entries(scope);
        let finish = |search: Search, strict: &[usize]| {
            let others = scope.iter().filter(|at| !strict.contains(at));
            let search = search.require_all(others.flat_map(|&at| leads(at, &Pace::steady())))?;
            let goals = Vec::from_iter(entries.iter().map(|&at| system.after(target, &system.rules[at])));
            let values = search.smallest(&goals, &Template::default())?;
            let functions = race.each_ref().map(|templates| solved(templates, &values));
            let given = |&at: &usize| {
                let start = self.ceiling(at, &system.value_after(&functions[1], &system.rules[at]))?;
                Some((at, powers_up_to(&pace.base(), &start, false, &self.context)))
            };
            let count = self.sum_over(entries.iter().map(given).collect::<Option<Vec<_>>>()?)?;
            self.record_race(&functions, scope, strict, pace, None);
            Some(Ranked { rules: strict.to_vec(), count, cost: None })
        };
        // A target that may grow on a strict rule cannot be asked beforehand to be kept by all.
        if pace.target <= Number::ONE {
            search = search.require_all(scope.iter().flat_map(|&at| leads(at, &Pace::steady())))?;
        }
        with_strict_rules(&search, open, make_strict, finish)
    }
}
