//! Bounds for predicates over terms: on the sizes of outputs, on the number of answers, and on cost.
//!
//! Each is a ceiling: the upper side of a [`Piecewise`]. A lower bound is the ceiling of the negated
//! quantity. Where a ceiling on a size has no piece, there is no answer.

mod costs;
mod elements;
mod fit;
mod outputs;
mod ranges;
mod recurrence;
mod search;
mod traces;

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;

use super::proof::Proof;
use super::{Bound, Certificate, Piecewise, Reason};
use crate::analysis::{Plan, SizesAt};
use crate::assertion::{Limit, Status};
use crate::formula::number::is_negative;
use crate::formula::{Constraint, Factor, Function, Number, Poly, Region, Size, forget_answers, rewrite, work};
use crate::hcir::logic::{Logic, Part, Spec};
use crate::model::STEPS;
use crate::source::Position;
use crate::threads::isolated;

/// For one kind of bound on one set of predicates that call each other.
const WORK_LIMIT: u64 = 3_000_000;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Quantity {
    /// Of an output.
    Size(Size),
    /// The nodes of all the outputs together.
    Nodes,
    Answers,
    Cost(String),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    pub plan: usize,
    pub quantity: Quantity,
    pub is_upper: bool,
}

pub struct Solver<'a> {
    logic: &'a Logic,
    plans: &'a [Plan],
    ceilings: BTreeMap<Key, Piecewise>,
    /// For each plan, sizes at which a call that ends has an answer.
    succeeds: Vec<Option<Region>>,
    proof: Proof,
    pub certificates: Vec<Certificate>,
    /// The `trust` assertions of each plan and of all that it calls.
    pub trusted: Vec<BTreeSet<Position>>,
    /// The plans among those that `trust` assertions stand for.
    pub given: Vec<BTreeSet<usize>>,
    /// The plans that a fault in the solver has left without bounds, each with its cause.
    pub faults: Vec<(usize, String)>,
}

fn ceiling(upper: Result<Poly, Reason>) -> Bound {
    Bound { lower: None, upper }
}

/// The formula, or for a lower side its negation, in which the greatest of several becomes the least.
fn signed(poly: &Poly, is_upper: bool) -> Poly {
    let negated = |(monomial, by): (&Vec<Factor>, &Number)| match &monomial[..] {
        [Factor::Apply(function @ (Function::Max | Function::Min), parts)] if !is_negative(by) => {
            let other = if *function == Function::Max { Function::Min } else { Function::Max };
            other.apply(parts.iter().map(|part| signed(part, false)).collect()).scaled(by)
        }
        _ => Poly::term(-by, monomial.clone()),
    };
    if is_upper { poly.clone() } else { poly.terms().map(negated).fold(Poly::zero(), |sum, term| sum + term) }
}

/// A size that a call does not pass is that of elements which the term cannot have, so any value will do.
fn at(poly: &Poly, arguments: &SizesAt) -> Poly {
    poly.substitute_all(&|size| Some(arguments.get(size).cloned().unwrap_or_default()))
}

/// The pieces of a ceiling that a call under this guard can meet, each with the guard made narrower.
fn look_up(ceiling: &Piecewise, arguments: &SizesAt, guard: &Region) -> Vec<(Region, Result<Poly, Reason>)> {
    let pieces = ceiling.map(|poly| at(poly, arguments), guard).0.into_iter();
    let narrowed = pieces.map(|piece| (guard.meet(&piece.when.pruned(guard)), piece.bound.upper));
    narrowed.map(|(guard, value)| (guard.clone(), value.map(|value| rewrite::simplify(&value, &guard)))).collect()
}

impl Plan {
    /// The sizes of its inputs, or of its outputs, each with the one side that it limits, if it is of elements.
    fn sizes(&self, of_inputs: bool) -> BTreeMap<Size, Option<bool>> {
        let measures = self.measures.iter().filter(|(place, _)| self.version.1[*place].is_some() == of_inputs);
        let sides = measures.flat_map(|own| [(own, false), (own, true)]);
        sides
            .map(|((place, measure), up)| {
                (Part::Argument(*place).symbol(measure, up), (!measure.is_own()).then_some(up))
            })
            .collect()
    }

    fn counts(&self, of_inputs: bool) -> Vec<Size> {
        let own = self.measures.iter().filter(|(place, measure)| {
            self.version.1[*place].is_some() == of_inputs && measure.is_own() && !measure.is_value
        });
        own.map(|(place, measure)| Part::Argument(*place).symbol(measure, true)).collect()
    }

    fn domain(&self) -> Region {
        self.counts(true).iter().map(|count| Constraint::at_most(0, count)).collect()
    }

    pub fn callees(&self) -> impl Iterator<Item = usize> {
        self.clauses.iter().flatten().filter_map(|each| each.callee)
    }
}

impl<'a> Solver<'a> {
    pub fn solve(logic: &'a Logic, plans: &'a [Plan], resources: &[&str], certifies: bool) -> Result<Self> {
        let count = plans.len();
        let mut solver = Self {
            logic,
            plans,
            ceilings: BTreeMap::new(),
            succeeds: vec![None; count],
            proof: Proof::new(certifies),
            certificates: vec![Certificate::default(); count],
            trusted: vec![BTreeSet::new(); count],
            given: vec![BTreeSet::new(); count],
            faults: Vec::new(),
        };
        let mut graph = DiGraphMap::<usize, ()>::new();
        for (at, plan) in plans.iter().enumerate() {
            graph.add_node(at);
            graph.extend(plan.callees().map(|callee| (at, callee)));
        }
        for mut group in tarjan_scc(&graph) {
            // A branch is easier once the predicate that it is part of is known.
            group.sort_by_key(|&at| (logic[plans[at].version.0].is_auxiliary, at));
            forget_answers();
            let solved = isolated(|| {
                solver.solve_group(&group, resources);
                solver.account_for(&group)
            });
            if let Err(cause) = solved {
                solver.give_up(&group, resources, &cause);
                solver.account_for(&group)?;
            }
        }
        Ok(solver)
    }

    /// Forgets all that was found for these plans.
    fn give_up(&mut self, group: &[usize], resources: &[&str], cause: &str) {
        self.proof.take();
        self.ceilings.retain(|key, _| !group.contains(&key.plan));
        let costs = resources.iter().chain(&[STEPS]).map(|resource| Quantity::Cost((*resource).into()));
        let quantities = Vec::from_iter(costs.chain([Quantity::Answers]));
        for &plan in group {
            self.succeeds[plan] = None;
            let reason = self.reason(plan, |name| format!("a fault in joulebound has left {name} without a result"));
            for (quantity, is_upper) in quantities.iter().flat_map(|own| [(own, false), (own, true)]) {
                let key = Key { plan, quantity: quantity.clone(), is_upper };
                let open = self.settled(&key, Some(ceiling(Err(reason.clone())).into()));
                self.ceilings.insert(key, open);
            }
        }
        self.faults.push((group[0], self.reason(group[0], |name| format!("{cause}, in {name}")).to_string()));
    }

    fn solve_group(&mut self, group: &[usize], resources: &[&str]) {
        let sizes = self.within_limit(|solver| solver.output_sizes(group));
        self.ceilings.extend(sizes.into_iter().flatten());
        if work::limited(WORK_LIMIT, || self.limit_elements(group)).is_none() {
            self.element_keys(group).iter().for_each(|key| drop(self.ceilings.remove(key)));
        }
        group.iter().for_each(|&plan| self.trust_sizes(plan));
        let traces = work::limited(WORK_LIMIT, || Vec::from_iter(group.iter().map(|&plan| (plan, self.traces(plan)))));
        if traces.as_ref().and_then(|traces| work::limited(WORK_LIMIT, || self.rule_out_failure(traces))).is_none() {
            group.iter().for_each(|&plan| self.succeeds[plan] = (!self.plans[plan].may_fail).then(Region::everything));
        }
        let costs =
            BTreeSet::from_iter(resources.iter().chain(&[STEPS]).map(|resource| Quantity::Cost((*resource).into())));
        for quantity in [Quantity::Answers].into_iter().chain(costs) {
            let found =
                traces.as_ref().and_then(|traces| self.within_limit(|solver| solver.tallies(traces, &quantity)));
            let mut found = found.unwrap_or_default();
            for (plan, is_upper) in group.iter().flat_map(|&plan| [(plan, false), (plan, true)]) {
                let key = Key { plan, quantity: quantity.clone(), is_upper };
                let inferred = self.settled(&key, found.remove(&key));
                self.ceilings.insert(key.clone(), self.with_trust(&key, inferred));
            }
        }
    }

    fn within_limit<T>(&self, method: impl FnOnce(&Self) -> T) -> Option<T> {
        work::limited(WORK_LIMIT, || method(self))
    }

    fn reason(&self, plan: usize, text: impl Fn(String) -> String) -> Reason {
        let predicate = &self.logic[self.plans[plan].version.0];
        let name = if predicate.is_auxiliary { "a branch".into() } else { format!("`{predicate}`") };
        Reason::new(text(name), predicate.position.clone())
    }

    /// What is known of a cost or of the number of answers, with what the search has found.
    fn settled(&self, key: &Key, found: Option<Piecewise>) -> Piecewise {
        let plan = &self.plans[key.plan];
        let open = |text: &dyn Fn(String) -> String| ceiling(Err(self.reason(key.plan, text))).into();
        let mut known: Piecewise = match (&plan.unfinished, &key.quantity) {
            (Some((why, position)), _) if key.is_upper => {
                ceiling(Err(Reason::new(why.clone(), position.clone()))).into()
            }
            (_, Quantity::Answers) if key.is_upper && !plan.may_repeat => ceiling(Ok(1.into())).into(),
            (_, Quantity::Cost(resource)) if plan.is_given => {
                open(&|name| format!("no `trust` assertion of {name} gives its {resource} for these arguments"))
            }
            _ if plan.is_given => open(&|name| format!("{name} may have any number of answers")),
            _ => found.unwrap_or_else(|| open(&|name| format!("{name} has too many cases to work through"))),
        };
        known
            .0
            .iter_mut()
            .filter(|piece| !key.is_upper && piece.bound.upper.is_err())
            .for_each(|piece| piece.bound.upper = Ok(Poly::zero()));
        known
    }

    fn trusts(&self, plan: usize) -> impl Iterator<Item = &'a Spec> + use<'a> {
        let version = &self.plans[plan].version;
        self.logic.specs.iter().filter(|spec| spec.pred.status == Status::Trust && spec.version.includes(version))
    }

    /// What a `trust` assertion says, in the place of the `inferred` ceiling wherever it applies.
    fn trusting<'l>(
        &self,
        plan: usize,
        limits: impl Iterator<Item = (&'l Spec, &'l Limit<Poly>)>,
        inferred: Piecewise,
    ) -> Piecewise {
        let own = &self.plans[plan];
        let ends =
            own.measures.iter().flat_map(|own| [(own, false), (own, true)]).map(|((place, measure), is_upper)| {
                (
                    Part::Argument(*place).end(measure, is_upper),
                    Poly::from(&Part::Argument(*place).symbol(measure, is_upper)),
                )
            });
        let (ends, everything) = (SizesAt::from_iter(ends), Region::everything());
        let mut stated = Piecewise::default();
        for (spec, limit) in limits {
            let same =
                spec.aliases.iter().fold(everything.clone(), |all, (a, b)| all.meet(&Region::between(b, &a.into(), b)));
            let bound = ceiling(Ok(signed(&limit.value, limit.is_upper)));
            let pieces = spec.regions.iter().flat_map(|when| Piecewise::on(when.meet(&same), bound.clone()).0);
            let new = pieces.collect::<Piecewise>().map(|poly| at(poly, &ends), &own.domain());
            let parts = [
                stated.pair(&new, &everything, Bound::tighter),
                stated.without(new.regions(), &everything),
                new.without(stated.regions(), &everything),
            ];
            stated = parts.into_iter().flat_map(|part| part.0).collect();
        }
        inferred.without(stated.regions(), &own.domain()).0.into_iter().chain(stated.0.clone()).collect()
    }

    fn with_trust(&self, key: &Key, inferred: Piecewise) -> Piecewise {
        let limits = self.trusts(key.plan).flat_map(|spec| spec.costs.iter().map(move |limit| (spec, limit)));
        let is_meant = |limit: &Limit<Poly>| {
            limit.is_upper == key.is_upper && key.quantity == Quantity::Cost(limit.resource.clone())
        };
        self.trusting(key.plan, limits.filter(|(_, limit)| is_meant(limit)), inferred)
    }

    fn trust_sizes(&mut self, plan: usize) {
        for spec in self.trusts(plan) {
            for (place, measure, limit) in spec.sizes.iter().filter(|own| spec.version.1[own.0].is_none()) {
                let quantity = Quantity::Size(Part::Argument(*place).symbol(measure, limit.is_upper));
                let key = Key { plan, quantity, is_upper: limit.is_upper };
                let stated = self.trusting(plan, [(spec, limit)].into_iter(), self.ceiling(&key));
                self.ceilings.insert(key, stated);
            }
        }
    }

    fn ceiling(&self, key: &Key) -> Piecewise {
        let unknown = || {
            ceiling(Err(self.reason(key.plan, |name| format!("no bound was found on a size of an output of {name}"))))
        };
        self.ceilings.get(key).cloned().unwrap_or_else(|| unknown().into())
    }

    fn account_for(&mut self, group: &[usize]) -> Result<()> {
        let (mut certificate, mut trusted, mut given) = (Certificate::default(), BTreeSet::new(), BTreeSet::new());
        certificate.check(&self.proof.take())?;
        for &plan in group {
            trusted.extend(self.trusts(plan).map(|spec| spec.sentence.position.clone()));
            given.extend(self.plans[plan].is_given.then_some(plan));
            for callee in self.plans[plan].callees() {
                trusted.extend(self.trusted[callee].iter().cloned());
                given.extend(&self.given[callee]);
                certificate.undecided.extend(self.certificates[callee].undecided.iter().cloned());
            }
        }
        for &plan in group {
            (self.certificates[plan], self.trusted[plan], self.given[plan]) =
                (certificate.clone(), trusted.clone(), given.clone());
        }
        Ok(())
    }
}
