//! The ways through all the clauses of a predicate, as Prolog tries them in turn.
//!
//! Where a call has several answers, a trace follows any one of them. So for each real call, and
//! any choice of one path through each of its clauses, there is a trace whose guard holds.

use std::collections::BTreeMap;

use super::{Key, Quantity, Solver, at, look_up, signed};
use crate::analysis::{Move, SizesAt, Step};
use crate::formula::{Constraint, Poly, Region, Size, rewrite, work};
use crate::hcir::logic::Control;
use crate::model::STEPS;

#[derive(Clone)]
pub struct Call<'a> {
    pub callee: usize,
    pub arguments: SizesAt,
    /// None where it fails, or never ends.
    pub outputs: Option<&'a BTreeMap<Size, Size>>,
}

#[derive(Clone)]
pub enum Event<'a> {
    NextClause,
    Control(&'a Control),
    Call(Call<'a>),
    Answer(SizesAt),
}

#[derive(Clone, Default)]
pub struct Trace<'a> {
    pub guard: Region,
    pub events: Vec<Event<'a>>,
    /// The sizes of callees' outputs that are known exactly.
    values: SizesAt,
    /// For the others, the ceiling of each side.
    pub ceilings: BTreeMap<(Size, bool), Poly>,
}

impl<'a> Trace<'a> {
    fn spelt(&self, poly: &Poly) -> Poly {
        rewrite::simplify(&poly.substitute_all(&|size| self.values.get(size).cloned()), &self.guard)
    }

    fn spelt_all(&self, sizes: &SizesAt) -> SizesAt {
        sizes.iter().map(|(size, value)| (size.clone(), self.spelt(value))).collect()
    }

    fn with(mut self, event: Event<'a>) -> Self {
        self.events.push(event);
        self
    }

    fn within(&self, guard: Region) -> Self {
        work::spend(1 + self.events.len() as u64 / 16);
        Self { guard, ..self.clone() }
    }

    /// What happens up to the first answer, and whether that is reached for certain.
    pub fn opening(&self) -> (&[Event<'a>], bool) {
        let end =
            self.events.iter().position(|event| matches!(event, Event::Answer(_) | Event::Control(Control::MayPrune)));
        (
            &self.events[..end.unwrap_or(self.events.len())],
            end.is_some_and(|at| matches!(self.events[at], Event::Answer(_))),
        )
    }
}

impl<'a> Solver<'a> {
    pub(super) fn traces(&self, plan: usize) -> Vec<Trace<'a>> {
        let mut open = vec![Trace { guard: self.plans[plan].domain(), ..Trace::default() }];
        let mut finished = Vec::new();
        for clause in &self.plans[plan].clauses {
            let (mut running, mut has_cut) = (std::mem::take(&mut open), false);
            for step in clause {
                let stopped = if has_cut { &mut finished } else { &mut open };
                running = running.into_iter().flat_map(|trace| self.advance(trace, step, stopped)).collect();
                has_cut |= step.step == Step::Control(Control::Cut);
            }
            if has_cut { &mut finished } else { &mut open }.extend(running);
            open.iter_mut().for_each(|trace| trace.events.push(Event::NextClause));
        }
        finished.extend(open);
        finished
    }

    /// The traces that go on after the step. Those that fail there go to `stopped`.
    fn advance(&self, trace: Trace<'a>, step: &'a Move, stopped: &mut Vec<Trace<'a>>) -> Vec<Trace<'a>> {
        let mut going = match (&step.step, &step.holds, step.callee) {
            (_, Some(regions), _) => {
                let regions = Vec::from_iter(regions.iter().map(|region| region.map(|poly| trace.spelt(poly))));
                let failing = Region::everything().minus_all(&regions, &trace.guard);
                let narrowed =
                    |region: &Region| trace.guard.overlaps(region).then(|| trace.within(trace.guard.meet(region)));
                stopped.extend(failing.iter().filter_map(narrowed));
                regions.iter().filter_map(narrowed).collect()
            }
            (_, _, Some(callee)) => self.call(trace, step, callee, stopped),
            (Step::Exit(_), ..) => vec![trace.clone().with(Event::Answer(trace.spelt_all(&step.passes)))],
            (Step::Control(Control::Unknown(_)) | Step::Call(..), ..) => {
                vec![trace.with(Event::Control(&Control::MayPrune))]
            }
            (Step::Control(control), ..) => vec![trace.with(Event::Control(control))],
            _ => vec![trace],
        };
        going.iter_mut().for_each(|trace| trace.guard = trace.guard.meet(&step.implies.map(|poly| trace.spelt(poly))));
        going
    }

    /// The parts of the guard in which the call may end without an answer.
    pub(super) fn failing(&self, call: &Call, guard: &Region) -> Vec<Region> {
        let certain = self.succeeds[call.callee].as_ref().map(|region| region.map(|poly| at(poly, &call.arguments)));
        guard.minus_all(&certain, &Region::everything())
    }

    pub(super) fn always_ends(&self, plan: usize) -> bool {
        let steps = self.ceilings.get(&Key { plan, quantity: Quantity::Cost(STEPS.into()), is_upper: true });
        steps.is_some_and(|steps| steps.0.iter().all(|piece| piece.bound.upper.is_ok()))
    }

    fn call(&self, trace: Trace<'a>, step: &'a Move, callee: usize, stopped: &mut Vec<Trace<'a>>) -> Vec<Trace<'a>> {
        let (plan, call) =
            (&self.plans[callee], Call { callee, arguments: trace.spelt_all(&step.passes), outputs: None });
        if plan.unfinished.is_some() {
            stopped.push(trace.with(Event::Call(call)).with(Event::Control(&Control::MayPrune)));
            return Vec::new();
        }
        let without_answer =
            if self.always_ends(callee) { self.failing(&call, &trace.guard) } else { vec![trace.guard.clone()] };
        stopped.extend(without_answer.into_iter().map(|guard| trace.within(guard).with(Event::Call(call.clone()))));
        let mut traces = vec![trace.with(Event::Call(Call { outputs: Some(&step.receives), ..call.clone() }))];
        for (size, side) in plan.sizes(false) {
            let Some(own) = step.receives.get(&size) else { continue };
            let quantity = Quantity::Size(size);
            traces =
                traces.into_iter().flat_map(|trace| self.limited(trace, &call, &quantity, &own.into(), side)).collect();
        }
        let nodes = plan
            .counts(false)
            .iter()
            .filter_map(|size| step.receives.get(size))
            .fold(Poly::zero(), |sum, own| sum + own);
        traces.into_iter().flat_map(|trace| self.limited(trace, &call, &Quantity::Nodes, &nodes, None)).collect()
    }

    /// Adds what is known of a size of the call's outputs. A limit on elements has one `side`, and is what its ceiling says.
    fn limited(
        &self,
        trace: Trace<'a>,
        call: &Call,
        quantity: &Quantity,
        own: &Poly,
        side: Option<bool>,
    ) -> Vec<Trace<'a>> {
        let mut cases = vec![(trace.guard.clone(), Vec::new())];
        for is_upper in [false, true].into_iter().filter(|is_upper| side.is_none_or(|side| side == *is_upper)) {
            let Some(ceiling) = self.ceilings.get(&Key { plan: call.callee, quantity: quantity.clone(), is_upper })
            else {
                continue;
            };
            let further = |(guard, known): (Region, Vec<(bool, Poly)>)| {
                let with = move |(guard, value): (Region, Result<Poly, _>)| {
                    (guard, known.iter().cloned().chain(value.map(|value| (is_upper, value))).collect())
                };
                look_up(ceiling, &call.arguments, &guard).into_iter().map(with)
            };
            cases = cases.into_iter().flat_map(further).collect();
        }
        let finish = |(guard, known): (Region, Vec<(bool, Poly)>)| {
            let mut trace = trace.within(guard);
            match (own.as_size(), &known[..]) {
                (Some(size), [(is_upper, value)]) if side.is_some() => {
                    drop(trace.values.insert(size.clone(), signed(&value.floor(), *is_upper)))
                }
                (Some(size), [(_, negated), (_, most)]) if (negated + most).is_zero() => {
                    drop(trace.values.insert(size.clone(), most.clone()))
                }
                _ => {
                    for (is_upper, value) in &known {
                        trace.guard = trace.guard.and(Constraint::at_most(signed(&trace.spelt(own), *is_upper), value));
                        trace.ceilings.extend(own.as_size().map(|size| ((size.clone(), *is_upper), value.clone())));
                    }
                }
            }
            trace
        };
        cases.into_iter().map(finish).collect()
    }
}
