//! Turns to ranking functions where counting leaves ordinary arguments without a bound, or with only
//! the one that the width of a word gives.

use super::system::{Builder, better, estimate, greatest};
use super::walk::Walker;
use super::{Bound, Piece, Piecewise};
use crate::formula::{Function, Interval, Poly, Region, Size};

/// The steps of work for one function. Without limits on integers, nothing else bounds most loops.
pub const SEARCH_LIMIT: u64 = 250_000;
pub const UNBOUNDED_SEARCH_LIMIT: u64 = 900_000;
/// A loop that the width of a word ends is looked at again only in a function of so few blocks.
const SMALL: usize = 24;

impl Walker<'_> {
    /// `cost`, made better where that is possible inside the `context`.
    pub fn searched(&self, cost: Piecewise, context: &Region) -> Piecewise {
        let (function, everything) = (&self.program[self.function], Region::everything());
        let loops = || function.blocks.iter().filter_map(|block| self.recurrences.loops.get(block));
        let Some(builder) =
            self.recurrences.flow.repeating.contains(&self.function).then(|| Builder::new(self)).flatten()
        else {
            return cost;
        };
        let by_width = function.blocks.len() <= SMALL && !self.is_peak() && loops().any(|own| own.pass_limit.is_some());
        // An annotation is not to make a bound worse than it would be without.
        let is_annotated = self.effects.borrow().iter().any(|(_, effect)| effect.assumption().is_some());
        let ordinary = cost.sizes().iter().fold(context.clone(), |all, size| all.meet(&builder.ordinary(size)));
        let is_open = |piece: &Piece| match &piece.bound.upper {
            Ok(upper) if self.watch.is_some() => !upper.is_zero(),
            Ok(upper) => (by_width || is_annotated) && piece.bound.lower.as_ref() != Some(upper),
            Err(_) => true,
        };
        let (open, settled): (Vec<_>, Vec<_>) =
            cost.0.iter().cloned().partition(|piece| is_open(piece) && ordinary.overlaps(&piece.when));
        let Some(wanted) = open.iter().map(|piece| piece.when.clone()).reduce(|all, next| all.hull(&next, context))
        else {
            return cost;
        };
        let steps = if function.is_unbounded { UNBOUNDED_SEARCH_LIMIT } else { SEARCH_LIMIT };
        let found = builder.solve(&wanted.meet(context), steps, &self.proof);
        let gains = |piece: &Piece| {
            let has_logarithm = piece.bound.upper.as_ref().is_ok_and(|upper| upper.applies(Function::Log));
            let is_new = |own: &Piece| own.bound.upper.is_err() && own.when.overlaps(&piece.when);
            has_logarithm
                || (is_annotated && piece.bound.upper.is_ok())
                || (self.watch.is_some() && piece.bound.upper.as_ref().is_ok_and(Poly::is_zero))
                || (piece.bound.upper.is_ok() && open.iter().any(is_new))
        };
        if !found.0.iter().any(gains) {
            return cost;
        }
        let open = Piecewise(open);
        Piecewise(
            [settled, open.pair(&found, &everything, combined).0, open.without(found.regions(), &everything).0]
                .concat(),
        )
    }
}

fn combined(counted: &Bound, ranked: &Bound, region: &Region) -> Bound {
    let (Ok(own), Ok(other)) = (&counted.upper, &ranked.upper) else { return better(counted, ranked) };
    // Only a wrong annotation can put the two apart.
    let is_below = |upper: &Poly, other: &Bound| {
        other.lower.as_ref().and_then(|lower| (lower - upper).as_constant()).is_some_and(|gap| gap > 0.into())
    };
    if is_below(own, ranked) || is_below(other, counted) {
        return ranked.clone();
    }
    let limits = |size: &Size| {
        let (low, high) = region.limits(size);
        Some(Interval { low: low.map(Into::into), high: high.map(Into::into) })
    };
    let is_never_worse = (other - own).enclose(&limits).and_then(|gap| gap.high).is_some_and(|most| most <= 0.into());
    let upper: Poly = match is_never_worse {
        true => other.clone(),
        false if estimate(other) < estimate(own) => Function::Min.apply(vec![own.clone(), other.clone()]),
        false => own.clone(),
    };
    Bound {
        lower: counted.lower.clone().zip(ranked.lower.clone()).and_then(|(a, b)| greatest([b, a])),
        upper: Ok(upper),
    }
}
