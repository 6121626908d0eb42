//! Bounds a formula over a rule's variables by a formula of the inputs.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;

use super::farkas::{Search, Template, solved};
use super::rules::START;
use super::runs::{FIRST, Runs};
use super::shapes::{at_least, extreme, is_linear};
use crate::formula::linear::exceeds_one;
use crate::formula::number::{is_negative, magnitude};
use crate::formula::{Factor, Function, Number, Poly};

/// A variable of a location by its place there, or with `false` its negative.
type Side = (usize, usize, bool);

const SIDE_LIMIT: usize = 120;

impl Runs<'_> {
    /// At least the formula's value, whenever the rule is applied.
    pub fn ceiling(&self, rule: usize, poly: &Poly) -> Option<Poly> {
        if poly.as_constant().is_some() || (rule == FIRST && self.system.is_over(START, poly)) {
            return Some(poly.clone());
        }
        let key = (rule, poly.clone());
        if let Some(known) = self.ceilings.borrow().get(&key) {
            return known.clone();
        }
        // A question that leads back to itself gets no answer.
        self.ceilings.borrow_mut().insert(key.clone(), None);
        let (linear, others): (Vec<_>, Vec<_>) =
            poly.terms().map(|(m, by)| (m.clone(), by.clone())).partition(|term| is_linear(&term.0));
        let linear = Poly::from_iter(linear);
        let found = match others.is_empty() {
            true => self.by_invariant(rule, poly).or_else(|| self.by_variables(rule, &self.local(rule, poly)?)),
            false => others
                .iter()
                .try_fold(Poly::zero(), |sum, (monomial, by)| Some(sum + self.of_term(rule, monomial, by)?))
                .and_then(|sum| Some(sum + self.ceiling(rule, &linear)?)),
        };
        self.ceilings.borrow_mut().insert(key, found.clone());
        found
    }

    /// At most the formula's value, whenever the rule is applied.
    pub fn floor(&self, rule: usize, poly: &Poly) -> Option<Poly> {
        self.ceiling(rule, &-poly).map(|negative| -negative)
    }

    fn of_term(&self, rule: usize, monomial: &[Factor], by: &Number) -> Option<Poly> {
        let (guard, term) = (&self.system.rules[rule].guard, Poly::term(by.clone(), monomial.to_vec()));
        let up = !is_negative(by);
        let end = |poly: &Poly| if up { self.ceiling(rule, poly) } else { self.floor(rule, poly) };
        let monotonic = match monomial {
            [Factor::Apply(function @ (Function::Max | Function::Min | Function::Floor), arguments)] => {
                let ends = Vec::from_iter(arguments.iter().filter_map(end));
                let is_one_enough = *function != Function::Floor && up == (*function == Function::Min);
                if ends.len() == arguments.len() {
                    Some(function.apply(ends))
                } else {
                    ends.into_iter().find(|_| is_one_enough)
                }
            }
            [Factor::Apply(Function::Power, parts)] if exceeds_one(&parts[0]) => {
                end(&parts[1]).map(|exponent| Function::Power.apply(vec![parts[0].clone(), exponent]))
            }
            [Factor::Apply(Function::Log, parts)] if exceeds_one(&parts[0]) => {
                let positive = [1.into(), Function::Reciprocal.apply(vec![parts[0].clone()])];
                let least = positive.into_iter().find(|least| up || guard.proves_at_most(least, &parts[1]));
                least.zip(end(&parts[1])).map(|(least, inside)| {
                    Function::Log.apply(vec![parts[0].clone(), at_least(least, inside, &self.context)])
                })
            }
            _ => None,
        };
        let size = |factor: &Factor| {
            let sides = [Poly::from(factor.clone()), -Poly::from(factor.clone())];
            let possible = sides.iter().filter(|side| !guard.proves_at_most(side, &Poly::zero()));
            let ends = possible.map(|side| self.ceiling(rule, side)).collect::<Option<Vec<_>>>()?;
            Some(self.positive(extreme(Function::Max, ends, &self.context)?))
        };
        match monotonic {
            Some(end) => Some(end.scaled(by)),
            None if guard.proves_at_most(&term, &Poly::zero()) => Some(Poly::zero()),
            None if monomial.len() == 1 => None,
            None => {
                monomial.iter().try_fold(Poly::from(magnitude(by)), |product, factor| Some(&product * &size(factor)?))
            }
        }
    }

    /// By linear formulas that no rule raises, other than by a constant if the rule is counted.
    fn by_invariant(&self, rule: usize, poly: &Poly) -> Option<Poly> {
        let (system, from) = (self.system, self.system.rules[rule].from);
        let (mut earlier, mut count) = (BTreeSet::from([from]), 0);
        while std::mem::replace(&mut count, earlier.len()) < earlier.len() {
            earlier.extend(system.sources(&system.select(|rule| rule.to().is_some_and(|to| earlier.contains(&to)))));
        }
        let ways = system.select(|rule| rule.to().is_some_and(|to| earlier.contains(&to)));
        let mut search = Search::new();
        let (templates, rises) = (search.linear(system, earlier), self.rises(&mut search, &ways));
        let kept =
            ways.iter().map(|&at| (&system.rules[at], system.drop_by(&templates, &system.rules[at]) + rises.of(at)));
        let search =
            search.require(&system.rules[rule].guard, templates[&from].clone() - poly.clone())?.require_all(kept)?;
        let values = search.smallest(std::slice::from_ref(&templates[&START]), &rises.penalty(self))?;
        let functions = solved(&templates, &values);
        let steps = ways.iter().map(|&at| (at, -rises.of(at).value(&values)));
        self.record_limit(&functions, steps, (rule, poly.clone()));
        Some(&functions[&START] + rises.total(self, &values))
    }

    /// The least formula over the location's variables that the guard shows to be at least this one.
    fn local(&self, rule: usize, poly: &Poly) -> Option<Poly> {
        let rule = &self.system.rules[rule];
        let mut search = Search::new();
        let template = search.template(self.system.variables(rule.from).iter().map(Poly::from));
        let search = search.require(&rule.guard, template.clone() - poly.clone());
        let values = search.and_then(|search| search.smallest(std::slice::from_ref(&template), &Template::default()));
        values
            .map(|values| template.value(&values))
            .or_else(|| self.system.is_over(rule.from, poly).then(|| poly.clone()))
    }

    /// The sides that a term grows with.
    fn sides(&self, location: usize, monomial: &[Factor], by: &Number) -> Vec<Side> {
        let sizes = Poly::term(Number::ONE, monomial.to_vec()).sizes();
        let places = (0..self.system.variables(location).len())
            .filter(|&at| sizes.contains(&self.system.variables(location)[at]));
        let signs = if matches!(monomial, [Factor::Size(_)]) { vec![!is_negative(by)] } else { vec![true, false] };
        places.flat_map(|at| signs.iter().map(move |&up| (location, at, up))).collect()
    }

    fn by_variables(&self, rule: usize, poly: &Poly) -> Option<Poly> {
        let from = self.system.rules[rule].from;
        poly.terms().try_fold(Poly::zero(), |sum, (monomial, by)| {
            let term = Poly::term(by.clone(), monomial.clone());
            Some(
                sum + match monomial[..] {
                    _ if from == START || monomial.is_empty() => term,
                    [Factor::Size(_)] => {
                        let invariant = (term != *poly).then(|| self.by_invariant(rule, &term)).flatten();
                        invariant.or_else(|| {
                            Some(self.by_flow(*self.sides(from, monomial, by).first()?)?.scaled(&magnitude(by)))
                        })?
                    }
                    _ => self.of_term(rule, monomial, by)?,
                },
            )
        })
    }

    /// Each rule that gives the side a value, with a local bound on that value.
    fn feeders(&self, (location, place, up): Side) -> Option<Vec<(usize, Poly)>> {
        let feeder = |at: usize| {
            let value = &self.system.rules[at].calls[0].arguments[place];
            let value = if up { value.clone() } else { -value };
            let key = (at, value.clone());
            let known = self.locals.borrow().get(&key).cloned();
            let local = known.unwrap_or_else(|| self.local(at, &value));
            self.locals.borrow_mut().insert(key, local.clone());
            Some((at, local?))
        };
        self.system.select(|rule| rule.to() == Some(location)).into_iter().map(feeder).collect()
    }

    /// Follows the values that flow into a side. Around a cycle, the side is at most the greatest value
    /// that it is reset to, plus all that is added, times all that it is multiplied by.
    fn by_flow(&self, root: Side) -> Option<Poly> {
        let (mut graph, mut feeders, mut pending) = (DiGraphMap::<Side, ()>::new(), BTreeMap::new(), vec![root]);
        graph.add_node(root);
        while let Some(side) = pending.pop().filter(|_| feeders.len() < SIDE_LIMIT) {
            let own = self.feeders(side);
            for (rule, local) in own.iter().flatten() {
                for source in local
                    .varying_terms()
                    .flat_map(|(monomial, by)| self.sides(self.system.rules[*rule].from, monomial, by))
                {
                    pending.extend((!graph.contains_node(source)).then_some(source));
                    graph.add_edge(side, source, ());
                }
            }
            feeders.insert(side, own);
        }
        let cycle = tarjan_scc(&graph).pop()?;
        let (mut resets, mut added, mut factors) = (vec![Poly::zero()], Vec::new(), Vec::new());
        for side in &cycle {
            for (rule, local) in feeders.get(side)?.as_ref()? {
                let from = self.system.rules[*rule].from;
                let returns = |(monomial, by): &(Vec<Factor>, Number)| {
                    self.sides(from, monomial, by).iter().any(|each| cycle.contains(each))
                };
                let (own, rest): (Vec<_>, Vec<_>) =
                    local.terms().map(|(m, by)| (m.clone(), by.clone())).partition(returns);
                own.iter().all(|(monomial, _)| matches!(monomial[..], [Factor::Size(_)])).then_some(())?;
                let (factor, rest) = (
                    own.iter().fold(Number::ZERO, |sum, (_, by)| sum + magnitude(by)),
                    self.ceiling(*rule, &rest.into_iter().collect())?,
                );
                if factor > Number::ONE {
                    factors.push((*rule, factor.clone()));
                }
                match factor.is_zero() {
                    true => resets.push(rest),
                    false => added.push((*rule, self.positive(rest))),
                }
            }
        }
        let sum = extreme(Function::Max, resets, &self.context)? + self.sum_over(added)?;
        let Some(factor) = factors.iter().map(|(_, factor)| factor.clone()).max() else { return Some(sum) };
        let times = self.sum_over(factors.iter().map(|(rule, _)| (*rule, 1.into())))?;
        Some(&sum * &Function::Power.apply(vec![factor.into(), times]))
    }
}
