//! An upper bound on the cost of a run: counts the rules of each loop, some at a time, and adds up the dearest path.

use std::collections::{BTreeMap, BTreeSet};

use super::geometric::Pace;
use super::ranking::Ranked;
use super::rules::START;
use super::runs::{FIRST, Runs};
use super::shapes::{extreme, least};
use crate::formula::{Function, Poly};
use crate::solve::Reason;

const PHASE_LIMIT: usize = 4;

/// The rules that were ranked first in a loop, and their pace if that was geometric.
pub type Outermost = (Vec<usize>, Option<Pace>);

/// Why there is no bound, and the locations of the loop that is to blame.
type Failure = (Reason, BTreeSet<usize>);

impl Runs<'_> {
    fn reason(&self, text: &str, rule: usize) -> Reason {
        Reason::new(text, self.system.locations[self.system.rules[rule].from].position.clone())
    }

    /// At least what one application of the rule costs.
    fn dearest(&self, rule: usize) -> Result<Poly, Reason> {
        let most = self.ceiling(rule, &self.system.rules[rule].cost.upper.clone()?);
        let most = most.ok_or_else(|| self.reason("the cost depends on a value that has no bound here", rule))?;
        // For a rule that a run does not apply, the formula may be anything.
        Ok(if rule == FIRST { most } else { self.positive(most) })
    }

    /// Tries the whole loop before a part of it, as a part starts anew each time that it is entered.
    fn rank(&self, whole: &[usize], part: &[usize]) -> Option<(Ranked, Option<Pace>)> {
        let scopes = [whole, part];
        let scopes = &scopes[usize::from(whole == part)..];
        let (paces, is_entered) = (self.paces(part), |scope: &&&[usize]| self.are_counted(&self.system.entries(scope)));
        let plain = scopes.iter().filter(is_entered).find_map(|scope| {
            let geometric =
                paces.iter().find_map(|pace| Some((self.geometric_ranking(scope, part, pace)?, Some(pace.clone()))));
            geometric.or_else(|| Some((self.linear_ranking(scope, part)?, None)))
        });
        let mut deeper =
            scopes.iter().rev().filter(is_entered).flat_map(|scope| (2..=PHASE_LIMIT).map(move |depth| (scope, depth)));
        plain.or_else(|| deeper.find_map(|(scope, depth)| Some((self.multiphase_ranking(scope, part, depth)?, None))))
    }

    fn are_counted(&self, rules: &[usize]) -> bool {
        self.sum_over(rules.iter().map(|&at| (at, 1.into()))).is_some()
    }

    /// Counts some rules of the loop that are not yet, if it can.
    fn count_more(&self, whole: &[usize], open: &[usize]) -> Option<(Ranked, Option<Pace>)> {
        let system = self.system;
        let parts = Vec::from_iter(system.components(open.iter().copied()).into_iter().map(|set| {
            let own = open.iter().copied().filter(|&at| set.contains(&system.rules[at].from));
            let (inside, leaving): (Vec<_>, Vec<_>) =
                own.partition(|&at| system.rules[at].to().is_some_and(|to| set.contains(&to)));
            (set, inside, leaving)
        }));
        // A part is left no more often than it is entered.
        let left = |(set, inside, leaving): &(BTreeSet<usize>, Vec<usize>, Vec<usize>)| {
            let entries = system.select(|rule| rule.to().is_some_and(|to| set.contains(&to)));
            let entries = entries.into_iter().filter(|at| !inside.contains(at)).map(|at| (at, 1.into()));
            let count = self.sum_over(entries).filter(|_| !leaving.is_empty())?;
            Some((Ranked { rules: leaving.clone(), count, cost: None }, None))
        };
        let mut cycles = parts.iter().filter(|(_, inside, _)| !inside.is_empty());
        parts.iter().find_map(left).or_else(|| cycles.find_map(|(_, inside, _)| self.rank(whole, inside)))
    }

    /// The cost of the rules that stay in a component.
    fn loop_cost(&mut self, whole: &[usize], outermost: &mut Option<Outermost>) -> Result<Poly, Reason> {
        let (mut shares, system) = (Vec::new(), self.system);
        loop {
            let open = Vec::from_iter(whole.iter().copied().filter(|&at| !self.is_counted(at)));
            let Some((ranked, pace)) = self.count_more(whole, &open) else {
                match open.iter().find(|&&at| !system.rules[at].cost.upper.as_ref().is_ok_and(Poly::is_zero)) {
                    Some(&at) => return Err(self.reason("nothing was found that ends this loop", at)),
                    None => break,
                }
            };
            outermost.get_or_insert((ranked.rules.clone(), pace));
            self.set_count(&ranked.rules, ranked.count);
            shares.push((ranked.rules, ranked.cost));
        }
        shares.into_iter().try_fold(Poly::zero(), |sum, (rules, amortised)| {
            let each = rules.iter().map(|&at| Ok((at, self.dearest(at)?))).collect::<Result<Vec<_>, Reason>>();
            let counted = each.clone().ok().and_then(|each| self.sum_over(each));
            let too_large = || {
                each.err().unwrap_or_else(|| self.reason("the paths differ in too many ways for one formula", rules[0]))
            };
            Ok(sum + least(amortised.into_iter().chain(counted)).ok_or_else(too_large)?)
        })
    }

    /// Also gives the outermost rules of each loop, by the component's first location, and where it failed.
    pub fn upper(&mut self) -> (Result<Poly, Failure>, BTreeMap<usize, Outermost>) {
        let system = self.system;
        let later = system.select(|rule| rule.from != START);
        let at_once =
            (!later.is_empty()).then(|| Some(self.amortised_cost(&later)? + self.dearest(FIRST).ok()?)).flatten();
        let mut outermost = BTreeMap::new();
        let by_loops = self.dearest_path(&mut outermost);
        (least(at_once.into_iter().chain(by_loops.clone())).map_or(by_loops, Ok), outermost)
    }

    fn dearest_path(&mut self, outermost: &mut BTreeMap<usize, Outermost>) -> Result<Poly, Failure> {
        let (system, mut inside) = (self.system, Vec::new());
        for set in self.components.clone() {
            let mut first = None;
            let cost = self.loop_cost(&system.inside(&set), &mut first);
            outermost.extend(set.first().copied().zip(first));
            inside.push(cost.map_err(|reason| (reason, set))?);
        }
        let mut onward: BTreeMap<usize, Poly> = BTreeMap::new();
        for (set, inside) in self.components.iter().zip(inside).rev() {
            let leaving =
                system.select(|rule| set.contains(&rule.from) && rule.to().is_none_or(|to| !set.contains(&to)));
            let way = |&at: &usize| {
                Ok(self.dearest(at)? + system.rules[at].to().map_or(Poly::zero(), |to| onward[&to].clone()))
            };
            let ways =
                leaving.iter().map(way).collect::<Result<Vec<_>, Reason>>().map_err(|reason| (reason, set.clone()))?;
            let sum = ways.iter().fold(Poly::zero(), |sum, way| sum + way);
            let total = inside + extreme(Function::Max, ways, &self.context).unwrap_or(sum);
            onward.extend(set.iter().map(|&location| (location, total.clone())));
        }
        Ok(onward.remove(&START).unwrap_or_default())
    }
}
