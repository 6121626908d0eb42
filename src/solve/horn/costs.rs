//! From traces to recurrences for cost and for the number of answers, and the sizes that rule out a failure.

use std::collections::BTreeMap;

use super::recurrence::{Recurrence, Use, Way};
use super::traces::{Call, Event, Trace};
use super::{Key, Quantity, Solver, at, look_up};
use crate::formula::{Poly, Region, Size};
use crate::hcir::logic::Control;
use crate::model::STEPS;
use crate::solve::{Piecewise, Reason};

/// How often the sizes at which a predicate succeeds are narrowed, before it is taken that it may always fail.
const NARROWINGS: usize = 3;

type Amount = Result<Poly, Reason>;

fn product(a: &Amount, b: &Amount) -> Amount {
    let is_zero = |amount: &Amount| amount.as_ref().is_ok_and(Poly::is_zero);
    if is_zero(a) || is_zero(b) { Ok(Poly::zero()) } else { Ok(&a.clone()? * &b.clone()?) }
}

/// A trace, as far as it has been added up.
#[derive(Clone)]
struct Tally {
    guard: Region,
    total: Amount,
    /// How often the rest of the clause may be run.
    times: Amount,
    /// The sizes that stand for what is being solved for.
    unknowns: Vec<(Size, Use)>,
}

impl Tally {
    fn new(guard: Region) -> Self {
        Self { guard, total: Ok(Poly::zero()), times: Ok(1.into()), unknowns: Vec::new() }
    }

    fn charged(self, amount: &Amount) -> Self {
        Self { total: self.total.clone().and_then(|total| Ok(total + product(&self.times, amount)?)), ..self }
    }

    fn way(self, too_hard: &Reason) -> Way {
        let (mut value, mut uses) = (self.total, Vec::new());
        for (size, used) in &self.unknowns {
            value = value.and_then(|value| match &value.coefficients_of(size).unwrap_or_default()[..] {
                [rest] => Ok(rest.clone()),
                [rest, factor] if self.unknowns.iter().all(|other| !factor.mentions(&other.0)) => {
                    uses.push(Use { factor: factor.clone(), ..used.clone() });
                    Ok(rest.clone())
                }
                _ => Err(too_hard.clone()),
            });
        }
        Way { guard: self.guard, value, uses }
    }
}

impl Solver<'_> {
    /// A ceiling of the call, by cases if it is known, and else as an unknown.
    fn ask(&self, mut tally: Tally, call: &Call, quantity: &Quantity, is_upper: bool) -> Vec<(Tally, Amount)> {
        let to = Key { plan: call.callee, quantity: quantity.clone(), is_upper };
        if *quantity == Quantity::Answers && !self.plans[call.callee].may_repeat {
            return vec![(tally, Ok(1.into()))];
        } else if let Some(ceiling) = self.ceilings.get(&to) {
            let cases = look_up(ceiling, &call.arguments, &tally.guard).into_iter();
            return cases.map(|(guard, amount)| (Tally { guard, ..tally.clone() }, amount)).collect();
        }
        let size = Size::new(format!("#unknown{}", tally.unknowns.len()), None);
        tally.unknowns.push((size.clone(), Use { to, factor: 1.into(), arguments: call.arguments.clone() }));
        vec![(tally, Ok((&size).into()))]
    }

    fn charge(&self, tally: Tally, call: &Call, quantity: &Quantity, is_upper: bool) -> Vec<Tally> {
        self.ask(tally, call, quantity, is_upper).into_iter().map(|(tally, amount)| tally.charged(&amount)).collect()
    }

    /// Over all answers: what follows a call is charged once for each of its answers.
    fn most(&self, trace: &Trace, quantity: &Quantity) -> Vec<Tally> {
        let (is_steps, is_answers) = (*quantity == Quantity::Cost(STEPS.into()), *quantity == Quantity::Answers);
        let follow = |tally: Tally, event: &Event| match event {
            Event::NextClause => vec![Tally { times: Ok(1.into()), ..tally }],
            Event::Control(Control::Cut) if is_answers => vec![Tally { times: Ok(1.into()), ..tally }],
            Event::Control(Control::Enter) if is_steps => vec![tally.charged(&Ok(1.into()))],
            Event::Answer(_) if is_answers => vec![tally.charged(&Ok(1.into()))],
            Event::Call(call) => {
                let charged = if is_answers { vec![tally] } else { self.charge(tally, call, quantity, true) };
                if call.outputs.is_none() {
                    return charged;
                }
                let answers = charged.into_iter().flat_map(|tally| self.ask(tally, call, &Quantity::Answers, true));
                answers.map(|(tally, answers)| Tally { times: product(&tally.times, &answers), ..tally }).collect()
            }
            _ => vec![tally],
        };
        let start = vec![Tally::new(trace.guard.clone())];
        trace
            .events
            .iter()
            .fold(start, |tallies, event| tallies.into_iter().flat_map(|tally| follow(tally, event)).collect())
    }

    /// The parts of the guard in which the calls that have no answer here can indeed fail.
    fn possible(&self, trace: &Trace) -> Vec<Region> {
        trace.opening().0.iter().fold(vec![trace.guard.clone()], |guards, event| match event {
            Event::Call(call @ Call { outputs: None, .. }) => {
                guards.iter().flat_map(|guard| self.failing(call, guard)).collect()
            }
            _ => guards,
        })
    }

    /// Negated, up to the first answer. Where Prolog may go back into a call for another, nothing more is counted.
    fn least(&self, trace: &Trace, quantity: &Quantity) -> Vec<Tally> {
        let (mut tallies, mut may_retry) = (Vec::from_iter(self.possible(trace).into_iter().map(Tally::new)), false);
        for event in trace.opening().0 {
            match event {
                Event::NextClause if may_retry => break,
                Event::Control(Control::Enter) if *quantity == Quantity::Cost(STEPS.into()) => {
                    tallies = tallies.into_iter().map(|tally| tally.charged(&Ok((-1).into()))).collect();
                }
                Event::Call(call) => {
                    may_retry |= call.outputs.is_some() && self.plans[call.callee].may_repeat;
                    tallies = tallies.into_iter().flat_map(|tally| self.charge(tally, call, quantity, false)).collect();
                }
                _ => {}
            }
        }
        tallies
    }

    pub(super) fn tallies(&self, traces: &[(usize, Vec<Trace>)], quantity: &Quantity) -> BTreeMap<Key, Piecewise> {
        let mut recurrences = Vec::new();
        for (plan, traces) in traces {
            let (own, is_answers) = (&self.plans[*plan], *quantity == Quantity::Answers);
            let has_upper = own.unfinished.is_none() && (!is_answers || own.may_repeat);
            let too_hard = self.reason(*plan, |name| format!("the answers of {name} multiply with each other"));
            for is_upper in [true, false]
                .into_iter()
                .filter(|&is_upper| !own.is_given && if is_upper { has_upper } else { !is_answers })
            {
                let tallies = traces
                    .iter()
                    .flat_map(|trace| if is_upper { self.most(trace, quantity) } else { self.least(trace, quantity) });
                let ways = tallies.map(|tally| tally.way(&too_hard)).collect();
                recurrences
                    .push((Key { plan: *plan, quantity: quantity.clone(), is_upper }, Recurrence::new(own, ways)));
            }
        }
        self.solve_all(recurrences)
    }

    /// Guesses the sizes at which each predicate has an answer, until the guesses bear each other out.
    pub(super) fn rule_out_failure(&mut self, traces: &[(usize, Vec<Trace>)]) {
        for &(plan, _) in traces {
            let own = &self.plans[plan];
            self.succeeds[plan] =
                (!own.may_fail || (!own.is_given && own.unfinished.is_none())).then(Region::everything);
        }
        for round in 0.. {
            let is_refuted = |(plan, traces): &&(usize, Vec<Trace>)| {
                let mut failures =
                    traces.iter().filter(|trace| !trace.opening().1).flat_map(|trace| self.possible(trace));
                self.plans[*plan].may_fail
                    && self.succeeds[*plan].as_ref().is_some_and(|guess| failures.any(|guard| guard.overlaps(guess)))
            };
            let refuted = Vec::from_iter(traces.iter().filter(is_refuted));
            if refuted.is_empty() {
                return;
            }
            for (plan, traces) in refuted {
                self.succeeds[*plan] = self.answering(*plan, traces).filter(|_| round < NARROWINGS);
            }
        }
    }

    /// A region that holds the inputs of the traces that have an answer, by the present guesses.
    fn answering(&self, plan: usize, traces: &[Trace]) -> Option<Region> {
        let inputs = self.plans[plan].sizes(true);
        let needs = |trace: &Trace| {
            let guard = trace.opening().0.iter().fold(trace.guard.clone(), |guard, event| match event {
                Event::Call(call @ Call { outputs: Some(_), .. }) => self.succeeds[call.callee]
                    .iter()
                    .fold(guard, |guard, own| guard.meet(&own.map(|poly| at(poly, &call.arguments)))),
                _ => guard,
            });
            (!guard.is_empty())
                .then(|| guard.filter(|own| own.poly().sizes().iter().all(|size| inputs.contains_key(size))))
        };
        traces
            .iter()
            .filter(|trace| trace.opening().1)
            .filter_map(needs)
            .reduce(|all, next| all.hull(&next, &Region::everything()))
    }
}
