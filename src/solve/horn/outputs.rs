//! From traces to recurrences for the sizes of outputs.

use std::collections::{BTreeMap, BTreeSet};

use super::recurrence::{Recurrence, Use, Way};
use super::traces::{Call, Event, Trace};
use super::{Key, Quantity, Solver, at, signed};
use crate::analysis::SizesAt;
use crate::formula::number::{is_negative, magnitude};
use crate::formula::{Number, Poly, Size};
use crate::solve::system::alternatives;
use crate::solve::{Bound, Piecewise};

/// One answer in a trace, and the calls of its clause.
pub struct Answer<'a> {
    pub trace: &'a Trace<'a>,
    pub sizes: &'a SizesAt,
    calls: Vec<&'a Call<'a>>,
}

pub fn answers<'a>(traces: &'a [Trace<'a>]) -> Vec<Answer<'a>> {
    let of_clause = |trace, events: &'a [Event<'a>]| {
        let Some(Event::Answer(sizes)) = events.last() else { return None };
        let calls = events.iter().filter_map(|event| if let Event::Call(call) = event { Some(call) } else { None });
        Some(Answer { trace, sizes, calls: calls.collect() })
    };
    let clauses = |trace: &'a Trace<'a>| {
        trace
            .events
            .split(|event| matches!(event, Event::NextClause))
            .filter_map(move |events| of_clause(trace, events))
    };
    traces.iter().flat_map(clauses).collect()
}

impl Call<'_> {
    fn results(&self) -> impl Iterator<Item = (&Size, &Size)> {
        self.outputs.into_iter().flatten()
    }
}

/// The predicates that call each other, while their sizes are sought.
struct Group<'a> {
    solver: &'a Solver<'a>,
    answers: BTreeMap<usize, Vec<Answer<'a>>>,
    /// What is solved for is each quantity less this part of the inputs.
    offsets: BTreeMap<(usize, Quantity), Poly>,
}

impl Group<'_> {
    fn formula(&self, plan: usize, quantity: &Quantity) -> Poly {
        match quantity {
            Quantity::Size(size) => size.into(),
            _ => self.solver.plans[plan].counts(false).iter().fold(Poly::zero(), |sum, size| sum + size),
        }
    }

    fn recursive<'b>(&self, answer: &Answer<'b>) -> Vec<&'b Call<'b>> {
        answer.calls.iter().copied().filter(|call| self.answers.contains_key(&call.callee)).collect()
    }

    /// An accumulator that one recursive call hands to the next is taken to be part of the output, as it is at the end.
    fn offset(&self, plan: usize, quantity: &Quantity) -> Poly {
        let mut carried = BTreeSet::new();
        for calls in self.answers.values().flatten().map(|answer| self.recursive(answer)) {
            let is_handed_on =
                |value: &Poly| calls.iter().flat_map(|call| call.results()).any(|(_, own)| value.mentions(own));
            let arguments = calls.iter().filter(|call| call.callee == plan).flat_map(|call| &call.arguments);
            carried.extend(arguments.filter(|(_, value)| is_handed_on(value)).map(|(size, _)| size));
        }
        let last = self.answers[&plan].iter().find(|answer| self.recursive(answer).is_empty());
        let last = last.map(|answer| at(&self.formula(plan, quantity), answer.sizes)).unwrap_or_default();
        carried
            .into_iter()
            .filter_map(|size| Some(Poly::from(size).scaled(&last.linear_in(size)?.0)))
            .fold(Poly::zero(), |sum, next| sum + next)
    }

    /// Takes a multiple of a quantity of a recursive call out of the value.
    fn take(&self, value: &mut Poly, call: &Call, quantity: Quantity, slope: &Number) -> Option<Use> {
        let own = self.formula(call.callee, &quantity).substitute_all(&|size| call.outputs?.get(size).map(Poly::from));
        *value =
            &*value + (at(self.offsets.get(&(call.callee, quantity.clone()))?, &call.arguments) - own).scaled(slope);
        let to = Key { plan: call.callee, quantity, is_upper: !is_negative(slope) };
        Some(Use { to, factor: magnitude(slope).into(), arguments: call.arguments.clone() })
    }

    /// Goes back through the calls, until the value is in terms of the recursive ones.
    fn way(&self, answer: &Answer, mut value: Poly) -> Option<Way> {
        let (mut uses, results) =
            (Vec::new(), BTreeSet::from_iter(answer.calls.iter().flat_map(|call| call.results()).map(|own| own.1)));
        for call in answer.calls.iter().rev() {
            let slope = |value: &Poly, own: &Size| value.linear_in(own).map(|(slope, _)| slope);
            if !self.answers.contains_key(&call.callee) {
                for (_, own) in call.results() {
                    let Some(slope) = slope(&value, own).filter(|slope| !slope.is_zero()) else { continue };
                    let ceiling = answer.trace.ceilings.get(&(own.clone(), !is_negative(&slope)));
                    if let Some(ceiling) =
                        ceiling.filter(|ceiling| ceiling.sizes().iter().any(|size| results.contains(size)))
                    {
                        value = value.substitute(own, &signed(ceiling, !is_negative(&slope)));
                    }
                }
                continue;
            }
            let counts = self.solver.plans[call.callee].counts(false);
            let slopes = Vec::from_iter(counts.iter().map(|size| slope(&value, call.outputs?.get(size)?)));
            if let [Some(first), rest @ ..] = &slopes[..]
                && !first.is_zero()
                && !rest.is_empty()
                && rest.iter().all(|other| other.as_ref() == Some(first))
            {
                uses.push(self.take(&mut value, call, Quantity::Nodes, first)?);
            }
            for (size, own) in call.results() {
                let slope = slope(&value, own)?;
                if !slope.is_zero() {
                    uses.push(self.take(&mut value, call, Quantity::Size(size.clone()), &slope)?);
                }
            }
        }
        Some(Way { guard: answer.trace.guard.clone(), value: Ok(value), uses })
    }

    fn recurrence(&self, key: &Key) -> Recurrence {
        let (formula, offset) =
            (self.formula(key.plan, &key.quantity), &self.offsets[&(key.plan, key.quantity.clone())]);
        let reason = self
            .solver
            .reason(key.plan, |name| format!("the size of an output of {name} is not linear in those of its calls"));
        let mut ways = Vec::new();
        for answer in &self.answers[&key.plan] {
            let open = || Way { guard: answer.trace.guard.clone(), value: Err(reason.clone()), uses: Vec::new() };
            let value = signed(&(at(&formula, answer.sizes) - offset), key.is_upper);
            ways.extend(
                alternatives(&value, true).into_iter().map(|value| self.way(answer, value).unwrap_or_else(open)),
            );
        }
        Recurrence::new(&self.solver.plans[key.plan], ways)
    }
}

impl Solver<'_> {
    pub(super) fn is_inferred(&self, plan: usize) -> bool {
        !self.plans[plan].is_given && self.plans[plan].unfinished.is_none()
    }

    pub(super) fn output_sizes(&self, plans: &[usize]) -> BTreeMap<Key, Piecewise> {
        let traces =
            Vec::from_iter(plans.iter().filter(|&&plan| self.is_inferred(plan)).map(|&plan| (plan, self.traces(plan))));
        let answers = traces.iter().map(|(plan, traces)| (*plan, answers(traces))).collect();
        let mut group = Group { solver: self, answers, offsets: BTreeMap::new() };
        let mut keys = Vec::new();
        for &(plan, _) in &traces {
            let own = self.plans[plan]
                .sizes(false)
                .into_iter()
                .filter(|(_, side)| side.is_none())
                .map(|(size, _)| Quantity::Size(size));
            for quantity in own.chain((self.plans[plan].counts(false).len() > 1).then_some(Quantity::Nodes)) {
                group.offsets.insert((plan, quantity.clone()), group.offset(plan, &quantity));
                keys.extend([true, false].map(|is_upper| Key { plan, quantity: quantity.clone(), is_upper }));
            }
        }
        let solved = self.solve_all(keys.into_iter().map(|key| (key.clone(), group.recurrence(&key))).collect());
        let whole = |(key, rest): (Key, Piecewise)| {
            let offset = signed(&group.offsets[&(key.plan, key.quantity.clone())], key.is_upper);
            (key, rest.plus_bound(&Bound::exactly(offset)))
        };
        solved.into_iter().map(whole).collect()
    }
}
