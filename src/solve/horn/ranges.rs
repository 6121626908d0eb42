//! Results as assertions state them: for inputs whose sizes lie between a least and a most.

use super::{Key, Quantity, Solver, ceiling, signed};
use crate::analysis::Plan;
use crate::formula::{Constraint, Poly, Region, work};
use crate::hcir::logic::Part;
use crate::hcir::regular::Measure;
use crate::model::STEPS;
use crate::solve::{Bound, Piece, Piecewise};

const PIECE_LIMIT: usize = 16;

impl Plan {
    /// What holds for the ends of any inputs' sizes.
    pub fn context(&self) -> Region {
        let of = |(place, measure): &(usize, Measure)| {
            let [least, most] = [false, true].map(|is_upper| Part::Argument(*place).end(measure, is_upper));
            [Constraint::at_most(&least, &most)]
                .into_iter()
                .chain((!measure.is_value).then(|| Constraint::at_most(0, &least)))
        };
        self.measures.iter().filter(|(place, _)| self.version.1[*place].is_some()).flat_map(of).collect()
    }
}

impl Solver<'_> {
    /// The ceiling over all sizes between the ends. Exactly one piece holds wherever the context does.
    fn ranged(&self, plan: usize, mut known: Piecewise) -> Piecewise {
        let (own, reason) = (
            &self.plans[plan],
            self.reason(plan, |name| format!("no one formula was found for {name} over a range of sizes")),
        );
        let context = own.context();
        let eliminate = || {
            for (place, measure) in
                own.measures.iter().filter(|(place, measure)| own.version.1[*place].is_some() && measure.is_own())
            {
                let (part, size) = (Part::Argument(*place), Part::Argument(*place).symbol(measure, true));
                let between = Region::between(&part.end(measure, false), &(&size).into(), &part.end(measure, true));
                known = known.within(&between, &context).eliminate(&size, false, &reason, &context).compacted(
                    PIECE_LIMIT,
                    &context,
                    |_| false,
                );
            }
            known.or_else(&ceiling(Err(self.reason(plan, |name| format!("{name} has no answer here")))), &context)
        };
        work::limited(super::WORK_LIMIT, eliminate).unwrap_or_else(|| ceiling(Err(reason.clone())).into())
    }

    fn both_sides(&self, plan: usize, side: impl Fn(bool) -> Piecewise) -> Piecewise {
        let (context, [lower, upper]) =
            (self.plans[plan].context(), [false, true].map(|is_upper| self.ranged(plan, side(is_upper))));
        let both = |lower: &Bound, upper: &Bound, _: &Region| Bound {
            lower: lower.upper.as_ref().ok().map(|own| signed(own, false)),
            upper: upper.upper.clone(),
        };
        let pieces =
            lower.pair(&upper, &context, both).within(&context, &Region::everything()).coalesced(&Region::everything());
        // Tidying takes a missing lower bound for 0, which a size need not be above.
        let pieces = if pieces.0.iter().all(|piece| piece.bound.lower.is_some()) { pieces.tidied() } else { pieces };
        pieces.0.into_iter().map(|Piece { when, bound }| Piece { when: when.pruned(&context), bound }).collect()
    }

    pub fn cost(&self, plan: usize, resource: &str) -> Piecewise {
        let mut cost = self.both_sides(plan, |is_upper| {
            self.ceiling(&Key { plan, quantity: Quantity::Cost(resource.into()), is_upper })
        });
        cost.0.iter_mut().for_each(|piece| _ = piece.bound.lower.get_or_insert_default());
        cost
    }

    /// Of an argument in every answer, or of each of its elements. A side may be missing.
    pub fn size(&self, plan: usize, place: usize, measure: &Measure) -> Piecewise {
        let own = &self.plans[plan];
        let mut size = self.both_sides(plan, |is_upper| {
            let symbol = Part::Argument(place).symbol(measure, is_upper);
            match own.version.1[place].is_some() && own.measures.contains(&(place, measure.clone())) {
                true => ceiling(Ok(signed(&(&symbol).into(), is_upper))).into(),
                false => self.ceiling(&Key { plan, quantity: Quantity::Size(symbol), is_upper }),
            }
        });
        size.0.iter_mut().filter(|_| !measure.is_value).for_each(|piece| _ = piece.bound.lower.get_or_insert_default());
        size
    }

    /// The lower side is 1 where a call is sure to end with an answer, and else 0.
    pub fn answers(&self, plan: usize) -> Piecewise {
        let steps = self.ceiling(&Key { plan, quantity: Quantity::Cost(STEPS.into()), is_upper: true });
        let ending = steps.0.iter().filter(|piece| piece.bound.upper.is_ok());
        let certain = ending.flat_map(|piece| {
            self.succeeds[plan].iter().map(|own| Piece { when: piece.when.meet(own), bound: ceiling(Ok((-1).into())) })
        });
        let certain = certain.collect::<Piecewise>().or_else(&ceiling(Ok(Poly::zero())), &self.plans[plan].domain());
        self.both_sides(plan, |is_upper| {
            if is_upper { self.ceiling(&Key { plan, quantity: Quantity::Answers, is_upper }) } else { certain.clone() }
        })
    }
}
