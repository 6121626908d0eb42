//! The cost of one clause: its instructions by the model, and its callees at their arguments.

use super::reading::Cases;
use super::walk::Walker;
use super::{Bound, Piecewise, Reason};
use crate::analysis::Point;
use crate::formula::{Poly, Region, Size};
use crate::hcir::{ClauseId, FunctionId, Var, Width};
use crate::model::Amount;
use crate::source::Position;

impl Walker<'_> {
    pub fn own_cost(&self, clause: ClauseId, context: &Region) -> Piecewise {
        let equation = &self.recurrences.equations[&clause];
        let charged = |amount: Result<Amount, String>, position: &dyn Fn() -> Position| {
            amount.map_or_else(|why| Bound::unknown(Reason::new(why, position())), Bound::from)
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
            return self.own_peak(clause, context).plus_bound(&unbounded);
        }
        let trusted = equation
            .trusted
            .get(self.resource)
            .map(|cost| charged(cost.clone(), &|| self.program[clause].position.clone()));
        let fixed = charges.chain(accesses).chain(trusted).fold(unbounded, |sum, each| sum.plus(&each));
        equation.calls.iter().fold(fixed.into(), |sum: Piecewise, &(point, callee)| {
            sum.plus(&self.call_cost(point, callee, context), context)
        })
    }

    pub fn call_cost(&self, point: Point, callee: FunctionId, context: &Region) -> Piecewise {
        let (summary, name) = (&self.summaries[&callee], &self.program[callee].name);
        let here = |text: String| Reason::new(text, point.position(self.program));
        let mut cost = summary.cost.clone();
        for reason in cost.0.iter_mut().filter_map(|piece| piece.bound.upper.as_mut().err()) {
            reason.position.get_or_insert_with(|| point.position(self.program));
        }
        for size in summary.cost.sizes() {
            let word = summary.entries.get(&size);
            let what = match word {
                Some(Var::Cell { .. }) => "a size in memory".into(),
                Some(_) => "an argument".into(),
                None => format!("`{size}`"),
            };
            let unknown = here(format!("the cost of `{name}` depends on {what} that is not known at this call"));
            let Some(argument) = word.and_then(|word| self.recurrences.arguments.get(&(point, *word))) else {
                cost = cost.eliminate(&size, true, &unknown, context);
                continue;
            };
            let (least, greatest) = size.range().unwrap_or(Width::SIGNED.range());
            let (mut fitting, mut misfits) = (Cases::new(), Vec::new());
            let bits = if let Some(Var::Cell { bytes: bytes @ 1.., .. }) = word { 8 * u32::from(*bytes) } else { 32 };
            let argument = argument.cut_to(Some(Width { bits, signed: least < 0 }));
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
            let misfit = Bound::unknown(here(format!("an argument of `{name}` may lie outside its type")));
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
