//! A cost given in pieces, and how costs combine.
//!
//! The pieces do not overlap. Where none applies, no execution goes this way. Every operation
//! takes a `context`: what is known to hold, and so need not be repeated in each piece.

use std::collections::BTreeSet;

use super::Bound;
use crate::formula::{Constraint, Factor, Poly, Region, Size};

#[derive(Clone, Debug, PartialEq)]
pub struct Piece {
    pub when: Region,
    pub bound: Bound,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Piecewise(pub Vec<Piece>);

impl From<Bound> for Piecewise {
    fn from(bound: Bound) -> Self {
        Self::on(Region::everything(), bound)
    }
}

impl FromIterator<Piece> for Piecewise {
    fn from_iter<T: IntoIterator<Item = Piece>>(pieces: T) -> Self {
        Self(pieces.into_iter().collect())
    }
}

impl Piecewise {
    pub fn on(when: Region, bound: Bound) -> Self {
        Self(vec![Piece { when, bound }])
    }

    pub fn regions(&self) -> impl Iterator<Item = &Region> + Clone {
        self.0.iter().map(|piece| &piece.when)
    }

    pub fn sizes(&self) -> BTreeSet<Size> {
        let in_bounds = self.0.iter().flat_map(|piece| piece.bound.formulas()).flat_map(Poly::sizes);
        self.regions().flat_map(Region::sizes).chain(in_bounds).collect()
    }

    /// Only the part in `region`.
    pub fn within(&self, region: &Region, context: &Region) -> Self {
        if region.constraints().is_empty() {
            return self.clone();
        }
        let known = context.meet(region);
        let inside = self.0.iter().filter(|piece| known.overlaps(&piece.when));
        inside.map(|piece| Piece { when: piece.when.meet(region), bound: piece.bound.clone() }).collect()
    }

    /// Only the part in none of `regions`.
    pub fn without<'a>(&self, regions: impl Iterator<Item = &'a Region> + Clone, context: &Region) -> Self {
        let parts = self.0.iter().flat_map(|piece| {
            piece
                .when
                .minus_all(regions.clone(), context)
                .into_iter()
                .map(|when| Piece { when, bound: piece.bound.clone() })
        });
        parts.collect()
    }

    /// With `bound` wherever no piece applies.
    pub fn or_else(mut self, bound: &Bound, context: &Region) -> Self {
        self.0.extend(Self::from(bound.clone()).without(self.regions(), context).0);
        self
    }

    /// Where both apply, what `combine` makes of their bounds in that region.
    pub fn pair(&self, other: &Self, context: &Region, combine: impl Fn(&Bound, &Bound, &Region) -> Bound) -> Self {
        let mut pieces = Vec::new();
        for own in &self.0 {
            for Piece { when, bound } in other.within(&own.when, context).0 {
                pieces.push(Piece { bound: combine(&own.bound, &bound, &context.meet(&when)), when });
            }
        }
        Self(pieces)
    }

    /// The cost of this and then the other.
    pub fn plus(&self, other: &Self, context: &Region) -> Self {
        self.pair(other, context, |a, b, _| a.plus(b))
    }

    pub fn plus_bound(mut self, bound: &Bound) -> Self {
        self.0.iter_mut().for_each(|piece| piece.bound = bound.plus(&piece.bound));
        self
    }

    /// The cost of this or the other.
    pub fn either(mut self, other: Self, context: &Region) -> Self {
        let mut both = self.pair(&other, context, Bound::either);
        if both.0.is_empty() {
            self.0.extend(other.0);
            return self;
        }
        both.0.extend(self.without(other.regions(), context).0);
        both.0.extend(other.without(self.regions(), context).0);
        both
    }

    /// The cost of any of the pieces, which may overlap.
    pub fn any(pieces: impl IntoIterator<Item = Piece>, context: &Region) -> Self {
        pieces.into_iter().fold(Self::default(), |all, piece| all.either(Self(vec![piece]), context).coalesced(context))
    }

    /// Applies a substitution to every formula, and drops the pieces that it leaves empty.
    pub fn map(&self, change: impl Fn(&Poly) -> Poly, context: &Region) -> Self {
        let changed =
            self.0.iter().map(|piece| Piece { when: piece.when.map(&change), bound: piece.bound.map(&change) });
        changed.filter(|piece| context.overlaps(&piece.when)).collect()
    }

    pub fn substitute(&self, size: &Size, value: &Poly, context: &Region) -> Self {
        self.map(|poly| poly.substitute(size, value), context)
    }

    /// The same cost, with neighbours of equal bounds made one piece.
    pub fn coalesced(self, context: &Region) -> Self {
        let mut pieces: Vec<Piece> = Vec::new();
        for mut piece in self.0 {
            let union = |piece: &Piece, other: &Piece| {
                (piece.bound == other.bound).then(|| piece.when.union(&other.when, context))?
            };
            while let Some((at, when)) =
                pieces.iter().enumerate().find_map(|(at, other)| Some((at, union(&piece, other)?)))
            {
                pieces.remove(at);
                piece.when = when;
            }
            pieces.push(piece);
        }
        Self(pieces)
    }

    /// Over-approximates by dropping the constraints that `keep` refuses.
    pub fn forgetting(self, keep: impl Fn(&Constraint) -> bool, context: &Region) -> Self {
        if self.regions().flat_map(Region::constraints).all(&keep) {
            return self;
        }
        Self::any(self.0.into_iter().map(|piece| Piece { when: piece.when.filter(&keep), ..piece }), context)
    }

    /// In as few and as short pieces as is cheap to find, and merged at a loss past the `limit`.
    pub fn compacted(self, limit: usize, context: &Region, is_precious: impl Fn(&Size) -> bool) -> Self {
        let pruned = self
            .0
            .into_iter()
            .map(|piece| Piece { when: piece.when.pruned(context), bound: piece.bound.plain_if_open() });
        let mut cost = pruned.collect::<Self>().coalesced(context);
        while cost.0.len() > limit {
            // Conditions on a remainder go before those on the size itself.
            let is_about = |constraint: &Constraint, (size, wholly): &(Size, bool)| {
                constraint
                    .poly()
                    .factors()
                    .any(|factor| factor.mentions(size) && (*wholly || matches!(factor, Factor::Apply(..))))
            };
            // What tells ordinary calls from those with no bound, or a vast one, goes last.
            let harm = |topic: &(Size, bool)| {
                let affected =
                    cost.0.iter().filter(|piece| piece.when.constraints().iter().any(|each| is_about(each, topic)));
                let separates = affected.clone().any(|piece| piece.bound.is_extreme());
                let is_size =
                    cost.0.iter().any(|piece| piece.bound.upper.as_ref().is_ok_and(|upper| upper.mentions(&topic.0)));
                (is_precious(&topic.0), is_size && topic.1, topic.1 && separates, separates, is_size, affected.count())
            };
            let topics = cost.regions().flat_map(Region::sizes).flat_map(|size| [(size.clone(), false), (size, true)]);
            let harms = topics.collect::<BTreeSet<_>>().into_iter().map(|topic| (harm(&topic), topic));
            let Some((_, topic)) = harms.filter(|(harm, _)| harm.5 > 0).min() else { break };
            cost = cost.forgetting(|constraint| !is_about(constraint, &topic), context);
        }
        cost
    }
}
