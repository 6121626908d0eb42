//! Sums the cost of one pass over all the passes before the current one.

use super::eliminate::{Limits, Span, Sweep, is_linear_in};
use super::{Bound, Piece, Piecewise, Reason};
use crate::formula::{Poly, Region, Size, rewrite};

impl Piecewise {
    /// Where some `earlier` pass, numbered by `index`, cannot be made.
    pub fn blocked(&self, index: &Size, earlier: &Region, context: &Region) -> Vec<Region> {
        let never_made = earlier.minus_all(self.regions(), context);
        let exact = never_made.iter().filter(|gap| gap.constraints().iter().all(|each| is_linear_in(each, index)));
        exact.map(|gap| Limits::new(gap, index, 0).shadow).collect()
    }

    /// From the cost of pass number `passes`, that of the passes `0..passes`. It applies only where
    /// every one of them can be made.
    pub fn sum_before(self, passes: &Size, reason: &Reason, limit: usize, context: &Region) -> Self {
        let index = Size::new(format!("{passes}'"), passes.range());
        let pass = self.forgetting(|constraint| is_linear_in(constraint, passes), context);
        let earlier = Region::between(0, &(&index).into(), Poly::from(passes) - 1);
        let pass = pass.substitute(passes, &(&index).into(), &context.meet(&earlier));
        let blocked = pass.blocked(&index, &earlier, context);
        let mut total = Self::from(Bound::zero()).without(blocked.iter(), context);
        for Piece { when, bound } in &pass.0 {
            // A polynomial's sum is right for an empty span too, which saves a piece.
            let is_polynomial = |formula: &Poly| formula.coefficients_of(&index).is_some();
            let may_be_empty = bound.formulas().count() == 2 && bound.formulas().all(is_polynomial);
            let spans =
                Limits::new(&when.meet(&earlier), &index, may_be_empty.into()).spans(context).unwrap_or_default();
            let sums = spans.iter().map(|span| Piece {
                when: span.when.pruned(context),
                bound: Sweep::bound(bound, reason, |formula, up| sum(formula, &index, span, up, context)),
            });
            let share = sums.collect::<Self>().or_else(&Bound::zero(), context);
            total = total.plus(&share, context).compacted(limit, context, |size| size == passes);
        }
        total
    }
}

/// Exact for a polynomial; otherwise at least (if `up`) or at most the sum.
fn sum(formula: &Poly, index: &Size, span: &Span, up: bool, context: &Region) -> Option<Poly> {
    let exact = |formula: &Poly| rewrite::sum(formula, index, &span.from, &span.to);
    exact(formula).or_else(|| {
        let sweep = Sweep::new(index, span, context);
        let relaxed = sweep.without_floors(formula, up);
        let is_plain = |term: &(Vec<_>, _)| exact(&Poly::from_iter([term.clone()])).is_some();
        let (plain, rest): (Vec<_>, Vec<_>) =
            relaxed.terms().map(|(monomial, c)| (monomial.clone(), c.clone())).partition(is_plain);
        Some(
            exact(&plain.into_iter().collect())?
                + &(&span.to - &span.from + 1) * &sweep.extreme(&rest.into_iter().collect(), up)?,
        )
    })
}
