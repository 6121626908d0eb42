//! A system of cost rules over the integers, and its graph.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;

use crate::formula::{Constraint, Factor, Number, Poly, Region, Size};
use crate::solve::Bound;
use crate::source::Position;

/// The location where every run begins. No rule leads to it, and its variables are the inputs.
pub const START: usize = 0;
const BASIS_LIMIT: usize = 6;

#[derive(Clone, Debug, Default)]
pub struct Location {
    pub variables: Vec<Size>,
    pub position: Option<Position>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Call {
    pub to: usize,
    pub arguments: Vec<Poly>,
}

/// Sizes other than the variables of `from` are the rule's own, and take any values that the guard allows.
#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    pub from: usize,
    pub guard: Region,
    pub cost: Bound,
    /// All of these are carried out. With none, this branch of the run is over.
    pub calls: Vec<Call>,
    /// If there are any, this is no step of a run, but says what the other rules take for granted.
    pub needs: Vec<(usize, Constraint)>,
}

#[derive(Clone, Debug, Default)]
pub struct System {
    pub locations: Vec<Location>,
    pub rules: Vec<Rule>,
}

impl Rule {
    pub fn new(from: usize, guard: Region, cost: Bound, calls: Vec<Call>) -> Self {
        Self { from, guard, cost, calls, needs: Vec::new() }
    }

    /// Where a rule with at most one call leads.
    pub fn to(&self) -> Option<usize> {
        self.calls.first().map(|call| call.to)
    }

    pub fn arguments(&self) -> impl Iterator<Item = &Poly> {
        self.calls.iter().flat_map(|call| &call.arguments)
    }

    /// The formulas other than the guard and the arguments.
    pub fn outcomes(&self) -> impl Iterator<Item = &Poly> {
        self.cost.formulas().chain(self.needs.iter().map(|(_, need)| need.poly()))
    }

    pub fn map(&self, change: impl Fn(&Poly) -> Poly) -> Self {
        let call = |call: &Call| Call { to: call.to, arguments: call.arguments.iter().map(&change).collect() };
        Self {
            from: self.from,
            guard: self.guard.map(&change),
            cost: self.cost.map(&change),
            calls: self.calls.iter().map(call).collect(),
            needs: self.needs.iter().map(|(site, need)| (*site, need.map(&change))).collect(),
        }
    }
}

impl System {
    pub fn variables(&self, location: usize) -> &[Size] {
        &self.locations[location].variables
    }

    /// A formula over the variables of the callee, as the caller sees it.
    pub fn at(&self, call: &Call, poly: &Poly) -> Poly {
        let variables = self.variables(call.to);
        poly.substitute_all(&|size| variables.iter().position(|own| own == size).map(|at| call.arguments[at].clone()))
    }

    pub fn is_over(&self, location: usize, poly: &Poly) -> bool {
        poly.sizes().iter().all(|size| self.variables(location).contains(size))
    }

    pub fn rules_from(&self, location: usize) -> impl Iterator<Item = &Rule> {
        self.rules.iter().filter(move |rule| rule.from == location)
    }

    /// The location's variables, and then the chosen other whole monomials over them that its guards test.
    pub fn basis(&self, location: usize, choose: impl Fn(&[Factor]) -> bool) -> Vec<Vec<Factor>> {
        let tests = self.rules_from(location).flat_map(|rule| rule.guard.constraints());
        let monomials =
            BTreeSet::from_iter(tests.flat_map(|test| test.poly().varying_terms()).map(|(monomial, _)| monomial));
        let is_extra = |monomial: &&Vec<Factor>| {
            let own = Poly::term(Number::ONE, monomial.to_vec());
            own.as_size().is_none() && own.is_integer() && self.is_over(location, &own) && choose(monomial)
        };
        let variables = self.variables(location).iter().map(|size| vec![Factor::Size(size.clone())]);
        variables.chain(monomials.into_iter().filter(is_extra).take(BASIS_LIMIT).cloned()).collect()
    }

    /// The call that leaves a location's variables as they are.
    pub fn identity(&self, location: usize) -> Call {
        Call { to: location, arguments: self.variables(location).iter().map(Poly::from).collect() }
    }

    pub fn with_rules(&self, rules: Vec<Rule>) -> Self {
        let mut reached = BTreeSet::from([START]);
        let mut pending = vec![START];
        while let Some(from) = pending.pop() {
            let calls = rules.iter().filter(|rule| rule.from == from).flat_map(|rule| &rule.calls);
            pending.extend(calls.map(|call| call.to).filter(|to| reached.insert(*to)));
        }
        let rules = rules.into_iter().filter(|rule| reached.contains(&rule.from)).collect();
        Self { locations: self.locations.clone(), rules }
    }

    /// The runs that begin with this rule, which comes first.
    pub fn started_by(&self, first: &Rule) -> Self {
        let others = self.rules.iter().filter(|rule| rule.from != START);
        self.with_rules([first].into_iter().chain(others).cloned().collect())
    }

    /// The runs that begin at a location, whose variables become the inputs.
    pub fn started_at(&self, location: usize, known: Region) -> Self {
        let mut system = self.started_by(&Rule::new(START, known, Bound::zero(), vec![self.identity(location)]));
        system.locations[START] = self.locations[location].clone();
        system
    }

    /// The locations that the chosen rules connect, in strongly connected sets, each before those that it leads to.
    pub fn components(&self, chosen: impl IntoIterator<Item = usize>) -> Vec<BTreeSet<usize>> {
        let mut graph = DiGraphMap::<usize, ()>::new();
        for rule in chosen.into_iter().map(|at| &self.rules[at]) {
            graph.add_node(rule.from);
            graph.extend(rule.calls.iter().map(|call| (rule.from, call.to)));
        }
        tarjan_scc(&graph).into_iter().rev().map(BTreeSet::from_iter).collect()
    }

    pub fn all_components(&self) -> Vec<BTreeSet<usize>> {
        self.components(0..self.rules.len())
    }

    /// The numbers of the rules that pass the test.
    pub fn select(&self, test: impl Fn(&Rule) -> bool) -> Vec<usize> {
        (0..self.rules.len()).filter(|&at| test(&self.rules[at])).collect()
    }

    /// The rules that start in the set and can lead back into it.
    pub fn inside(&self, set: &BTreeSet<usize>) -> Vec<usize> {
        self.select(|rule| set.contains(&rule.from) && rule.calls.iter().any(|call| set.contains(&call.to)))
    }

    pub fn sources(&self, chosen: &[usize]) -> BTreeSet<usize> {
        chosen.iter().map(|&at| self.rules[at].from).collect()
    }

    /// The other rules that lead to where one of the chosen starts.
    pub fn entries(&self, chosen: &[usize]) -> Vec<usize> {
        let sources = self.sources(chosen);
        let mut entries = self.select(|rule| rule.calls.iter().any(|call| sources.contains(&call.to)));
        entries.retain(|at| !chosen.contains(at));
        entries
    }

    /// The same rule, with its own sizes named by the order in which they appear.
    pub fn renamed(&self, rule: &Rule, prefix: &str) -> Rule {
        let guard = rule.guard.constraints().iter().map(Constraint::poly);
        let mut names = BTreeMap::new();
        for size in rule.arguments().chain(rule.outcomes()).chain(guard).flat_map(Poly::sizes) {
            if !self.variables(rule.from).contains(&size) {
                let name = Size::new(format!("{prefix}{}", names.len()), size.range());
                names.entry(size).or_insert(name);
            }
        }
        if names.iter().all(|(old, new)| old == new) {
            return rule.clone();
        }
        rule.map(|poly| poly.substitute_all(&|size| names.get(size).map(Poly::from)))
    }
}
