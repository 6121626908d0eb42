//! A lower bound on the cost of a run that returns, by the duals of ranking functions: formulas that
//! no rule lowers by more than it costs, and that are used up when the run leaves.

use std::collections::{BTreeMap, BTreeSet};

use super::farkas::{Search, Template, Templates, solved};
use super::geometric::{Pace, powers_up_to};
use super::rules::START;
use super::runs::{FIRST, Runs};
use super::shapes::{alternatives, deep_point, extreme, greatest, is_linear};
use super::upper::Outermost;
use crate::formula::{Function, Number, Poly};

/// With more ways out than this, one formula serves them all.
const EXIT_LIMIT: usize = 4;

/// Part of a run: it begins with one of the `entries`, goes on by rules `inside`, and ends with one of the `exits`.
#[derive(Clone, Copy)]
pub struct Stretch<'a> {
    pub entries: &'a [usize],
    pub inside: &'a [usize],
    pub exits: &'a [usize],
}

impl Runs<'_> {
    fn locations(&self, stretch: Stretch) -> Vec<usize> {
        [stretch.inside, stretch.exits].concat()
    }

    /// The values that make the templates greatest where the stretch begins with much left to do.
    fn greatest_at_entry(&self, search: Search, templates: &Templates, stretch: Stretch) -> Vec<Number> {
        let system = self.system;
        let goal = |entry: &usize| {
            let entry = &system.rules[*entry];
            let onward =
                stretch.inside.iter().map(|&at| &system.rules[at]).filter(|rule| Some(rule.from) == entry.to());
            let guards =
                onward.map(|rule| system.renamed(rule, "$$").guard.map(|poly| system.at(&entry.calls[0], poly)));
            let point = guards.chain([entry.guard.clone()]).find_map(|guard| deep_point(&guard.meet(&entry.guard)))?;
            Some(Template::default() - system.after(templates, entry).map(point))
        };
        search.least(&[stretch.entries.iter().filter_map(goal).fold(Template::default(), |sum, next| sum + next)])
    }

    /// The least that a formula is where the stretch begins.
    fn least_at_entry(&self, stretch: Stretch, value: impl Fn(usize) -> Poly) -> Option<Poly> {
        let floors = stretch.entries.iter().map(|&at| self.floor(at, &value(at)));
        extreme(Function::Min, floors.collect::<Option<Vec<_>>>()?, &self.context)
    }

    /// At most the sum of the weights of the stretch's rules, other than its entry.
    pub fn metered(&self, stretch: Stretch, weight: &dyn Fn(usize) -> Poly) -> Option<Poly> {
        let (system, mut search) = (self.system, Search::new());
        let templates = search.linear(system, system.sources(&self.locations(stretch)));
        // No rule costs less than nothing, so a weight that is not linear can count as zero.
        let weight = |at: usize| {
            let is_plain = |own: &Poly| {
                alternatives(own, false).iter().flat_map(Poly::terms).all(|(monomial, _)| is_linear(monomial))
            };
            Some(weight(at)).filter(is_plain).unwrap_or_default()
        };
        let covered = |at: usize, lost: Template| {
            alternatives(&weight(at), false)
                .into_iter()
                .map(move |amount| (&system.rules[at], Template::from(amount) - lost.clone()))
        };
        let exits = stretch.exits.iter().flat_map(|&at| covered(at, templates[&system.rules[at].from].clone()));
        let inside = stretch.inside.iter().flat_map(|&at| covered(at, system.drop_by(&templates, &system.rules[at])));
        let functions =
            solved(&templates, &self.greatest_at_entry(search.require_all(exits.chain(inside))?, &templates, stretch));
        let least = self.least_at_entry(stretch, |at| system.value_after(&functions, &system.rules[at]))?;
        self.record_meter(&functions, stretch, &weight);
        Some(self.positive(least))
    }

    /// At most the number of `strict` rules in the stretch: the chaser must catch up before it ends.
    pub fn chased(&self, stretch: Stretch, strict: &[usize], pace: &Pace) -> Option<Poly> {
        let (system, mut search) = (self.system, Search::new());
        let race = self.race(&mut search, &self.locations(stretch), pace);
        let [chaser, target] = &race;
        let lags = stretch.inside.iter().flat_map(|&at| {
            let leads = self.leads(&race, at, &if strict.contains(&at) { pace.clone() } else { Pace::steady() });
            leads.map(|lead| (&system.rules[at], Template::default() - lead))
        });
        let rules = |chosen: &'_ [usize]| Vec::from_iter(chosen.iter().map(|&at| &system.rules[at]));
        let caught = rules(stretch.exits)
            .into_iter()
            .map(|rule| (rule, chaser[&rule.from].clone() - target[&rule.from].clone()));
        let begins = rules(stretch.entries)
            .into_iter()
            .map(|rule| (rule, Template::from(Poly::from(1)) - system.after(chaser, rule)));
        let values = self.greatest_at_entry(search.require_all(caught.chain(begins).chain(lags))?, target, stretch);
        let functions = race.each_ref().map(|templates| solved(templates, &values));
        let least = self.least_at_entry(stretch, |at| system.value_after(&functions[1], &system.rules[at]))?;
        self.record_race(&functions, stretch.inside, strict, pace, Some(stretch));
        Some(powers_up_to(&pace.base(), &least, true, &self.context))
    }

    fn cheapest(&self, rule: usize) -> Poly {
        self.system.rules[rule].cost.lower.clone().unwrap_or_default()
    }

    /// At most what one application of the rule costs.
    fn cheapest_alone(&self, rule: usize) -> Poly {
        self.floor(rule, &self.cheapest(rule))
            .map_or(Poly::zero(), |least| if rule == FIRST { least } else { self.positive(least) })
    }

    /// The outermost rules cut the stretch into passes, and a last one.
    fn by_passes(&self, stretch: Stretch, (outer, pace): &Outermost) -> Option<Poly> {
        let is_outer = |at: usize| Poly::from(i128::from(outer.contains(&at)));
        let passes = match pace {
            Some(pace) => self.chased(stretch, outer, pace)?,
            None => self.metered(stretch, &is_outer)?,
        };
        let inner = Vec::from_iter(stretch.inside.iter().copied().filter(|at| !outer.contains(at)));
        let entries = [stretch.entries, outer].concat();
        let pass = |exits: &[usize]| {
            let alone = extreme(Function::Min, exits.iter().map(|&at| self.cheapest_alone(at)), &self.context);
            let whole = (!inner.is_empty())
                .then(|| self.metered(Stretch { entries: &entries, inside: &inner, exits }, &|at| self.cheapest(at)));
            greatest(alone.into_iter().chain(whole.flatten()))
        };
        Some(&passes * &pass(outer)? + pass(stretch.exits)?)
    }

    /// The cheapest of the ways out, each with the best of the `methods`.
    fn by_exits(&self, exits: &[usize], method: impl Fn(&[usize]) -> Option<Poly>) -> Option<Poly> {
        let groups = exits.chunks(if exits.len() > EXIT_LIMIT { exits.len() } else { 1 });
        extreme(Function::Min, groups.map(|exits| method(exits).unwrap_or_default()), &self.context)
    }

    pub fn lower(&self, outermost: &BTreeMap<usize, Outermost>) -> Poly {
        let system = self.system;
        let mut onward: BTreeMap<usize, Poly> = BTreeMap::new();
        for set in self.components.iter().rev() {
            let returns = |to: Option<usize>| to.is_none_or(|to| !set.contains(&to) && onward.contains_key(&to));
            let exits =
                system.select(|rule| set.contains(&rule.from) && rule.cost.lower.is_some() && returns(rule.to()));
            let least = self.by_exits(&exits, |exits| {
                let later =
                    exits.iter().map(|&at| system.rules[at].to().map_or(Poly::zero(), |to| onward[&to].clone()));
                Some(self.through(set, exits, outermost)? + extreme(Function::Min, later, &self.context)?)
            });
            onward.extend(set.iter().filter(|_| !exits.is_empty()).map(|&at| (at, least.clone().unwrap_or_default())));
        }
        let (inside, exits) = (
            system.select(|rule| rule.from != START && rule.to().is_some()),
            system.select(|rule| rule.from != START && rule.to().is_none() && rule.cost.lower.is_some()),
        );
        let at_once = self.by_exits(&exits, |exits| {
            self.metered(Stretch { entries: &[FIRST], inside: &inside, exits }, &|at| self.cheapest(at))
        });
        greatest(at_once.map(|rest| rest + self.cheapest_alone(FIRST)).into_iter().chain(onward.remove(&START)))
            .unwrap_or_default()
    }

    /// From entering a component to leaving it by one of the exits.
    fn through(&self, set: &BTreeSet<usize>, exits: &[usize], outermost: &BTreeMap<usize, Outermost>) -> Option<Poly> {
        let inside = self.system.inside(set);
        let alone = extreme(Function::Min, exits.iter().map(|&at| self.cheapest_alone(at)), &self.context);
        if inside.is_empty() {
            return alone;
        }
        let stretch = Stretch { entries: &self.system.entries(&inside), inside: &inside, exits };
        let outer = outermost.get(set.first()?).filter(|(outer, pace)| pace.is_some() || outer.len() < inside.len());
        let by_passes = outer.and_then(|outer| self.by_passes(stretch, outer));
        greatest(alone.into_iter().chain(by_passes).chain(self.metered(stretch, &|at| self.cheapest(at))))
    }
}
