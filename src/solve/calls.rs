//! The cost of one clause: its instructions by the model, and its callees at their arguments.

use super::reading::Cases;
use super::walk::Walker;
use super::{Bound, Piecewise, Reason, Summary};
use crate::analysis::Point;
use crate::formula::{Poly, Region, Size};
use crate::hcir::{ClauseId, FunctionId, Var, Width};
use crate::model::Amount;
use crate::source::Position;

impl Walker<'_> {
    /// Without the calls that have a summary, or are recursive.
    pub fn fixed_cost(&self, clause: ClauseId) -> Bound {
        if self.watch.is_some() {
            return Bound::zero();
        }
        let equation = &self.recurrences.equations[&clause];
        let charged = |amount: Result<Amount, String>, position: &dyn Fn() -> Position| match amount {
            _ if !self.is_charged(clause, position, None) => Bound::zero(),
            Ok(amount) => amount.into(),
            Err(why) => Bound::unknown(Reason::new(why, position())),
        };
        let charges = equation.charges.iter().map(|((number, _), name, optional)| {
            let position = || self.program[clause].instructions[*number].position.clone();
            charged(self.model.charge(name, *optional, self.resource), &position)
        });
        let accesses = equation.accesses.iter().map(|(point, events)| {
            charged(self.model.access(events.iter().map(|event| &**event), self.resource), &|| {
                point.position(self.program)
            })
        });
        let unbounded = equation
            .unbounded_calls
            .iter()
            .map(|(point, why)| Bound::unknown(Reason::new(why.clone(), point.position(self.program))));
        let unbounded = unbounded.fold(Bound::zero(), |sum, each| sum.plus(&each));
        if self.is_peak() {
            return unbounded;
        }
        let trusted = equation
            .trusted
            .get(self.resource)
            .map(|cost| charged(cost.clone(), &|| self.program[clause].position.clone()));
        charges.chain(accesses).chain(trusted).fold(unbounded, |sum, each| sum.plus(&each))
    }

    pub fn own_cost(&self, clause: ClauseId, context: &Region) -> Piecewise {
        let equation = &self.recurrences.equations[&clause];
        let branching = equation
            .branching_call
            .iter()
            .filter(|_| self.watch.is_none())
            .map(|(point, why)| Reason::new(why.clone(), point.position(self.program)));
        let fixed = branching.fold(self.fixed_cost(clause), |sum, reason| sum.plus(&Bound::unknown(reason)));
        if self.is_peak() {
            return self.own_peak(clause, context).plus_bound(&fixed);
        }
        equation.calls.iter().fold(fixed.into(), |sum: Piecewise, &(point, callee)| {
            sum.plus(&self.call_cost(point, callee, context), context)
        })
    }

    pub fn summary(&self, point: Point, callee: FunctionId) -> &Summary {
        match self.watch {
            Some(watch) => {
                if watch.point == point {
                    &watch.counted
                } else {
                    &watch.free
                }
            }
            None => {
                self.capped.get(callee).filter(|_| self.needs_capped(point, callee)).unwrap_or(&self.summaries[callee])
            }
        }
    }

    /// Why the callee's bounds may not hold at this call.
    fn unmet_precondition(&self, point: Point) -> Option<Reason> {
        let Point::Step(clause, _) = point else { return None };
        let why =
            self.recurrences.equations[&clause].unmet_preconditions.get(&point).filter(|_| self.watch.is_none())?;
        Some(Reason::new(why.clone(), point.position(self.program)))
    }

    /// Over the callee's own sizes.
    pub fn callee_cost(&self, point: Point, callee: FunctionId) -> Piecewise {
        if !self.is_call_charged(point, callee) {
            return Bound::zero().into();
        }
        if let Some(reason) = self.unmet_precondition(point) {
            let peak = self.summaries[callee].worst_peak.map(Poly::from);
            return Bound { lower: Some(Poly::zero()), upper: peak.ok_or(reason) }.into();
        }
        let mut cost = self.summary(point, callee).cost.clone();
        for reason in cost.0.iter_mut().filter_map(|piece| piece.bound.upper.as_mut().err()) {
            reason.position.get_or_insert_with(|| point.position(self.program));
        }
        cost
    }

    pub fn unknown_argument(&self, point: Point, callee: FunctionId, size: &Size) -> Reason {
        let what = match self.summary(point, callee).entries.get(size) {
            Some(Var::Cell { .. }) => "a size in memory".into(),
            Some(_) => "an argument".into(),
            None => format!("`{size}`"),
        };
        let name = &self.program[callee].name;
        Reason::new(
            format!("the cost of `{name}` depends on {what} that is not known at this call"),
            point.position(self.program),
        )
    }

    pub fn misfit(&self, point: Point, callee: FunctionId) -> Reason {
        Reason::new(
            format!("an argument of `{}` may lie outside its type", self.program[callee].name),
            point.position(self.program),
        )
    }

    pub fn call_cost(&self, point: Point, callee: FunctionId, context: &Region) -> Piecewise {
        let (summary, mut cost) = (self.summary(point, callee), self.callee_cost(point, callee));
        for size in cost.sizes() {
            let (word, unknown) = (summary.entries.get(&size), self.unknown_argument(point, callee, &size));
            let Some(argument) = word.and_then(|word| self.recurrences.arguments.get(&(point, *word))) else {
                cost = cost.eliminate(&size, true, &unknown, context);
                continue;
            };
            let (least, greatest) = size.range().unwrap_or(Width::SIGNED.range());
            let (mut fitting, mut misfits) = (Cases::new(), Vec::new());
            let argument = argument.cut_to(Some(Width { bits: word.map_or(32, Var::bits), signed: least < 0 }));
            for (when, value) in self.reader.read(&argument, Width { bits: 32, signed: least < 0 }, context) {
                let in_type = value
                    .as_ref()
                    .filter(|_| size.range().is_some())
                    .map(|value| Region::between(least, value, greatest))
                    .unwrap_or_default();
                misfits.extend(when.minus(&in_type, context));
                fitting.push((when.meet(&in_type.pruned(&context.meet(&when))), value));
            }
            cost = self.assign(cost, &size, fitting, &unknown, context);
            let misfit = Bound::unknown(self.misfit(point, callee));
            cost.0.extend(misfits.into_iter().flat_map(|when| Piecewise::on(when, misfit.clone()).0));
        }
        cost
    }

    /// The cost once `size` has the value that each case gives it, or any value where it gives none.
    pub fn assign(&self, cost: Piecewise, size: &Size, cases: Cases, unknown: &Reason, context: &Region) -> Piecewise {
        let assigned = |(when, value): (Region, Option<Poly>)| {
            let known = context.meet(&when);
            let cost = match value {
                Some(value) => cost.substitute(size, &value, &known),
                None => cost.clone().eliminate(size, true, unknown, &known),
            };
            cost.within(&when, context).0
        };
        self.compact(cases.into_iter().flat_map(assigned).collect(), context)
    }
}
