//! Makes a finished cost easy to read, without changing it.

use super::{Bound, Piece, Piecewise};
use crate::formula::{Poly, Region, rewrite};

impl Piecewise {
    pub fn tidied(self) -> Self {
        let everything = Region::everything();
        let simplified = self.0.into_iter().filter(|piece| !piece.when.is_empty()).map(|Piece { when, bound }| Piece {
            bound: bound.map(|formula| rewrite::simplify(formula, &when)),
            when: rewrite::simplify_region(&when).pruned(&everything),
        });
        let mut pieces = simplified.collect::<Self>().coalesced(&everything).0;
        pieces.sort_by_cached_key(|piece| order(&piece.when));
        while let Some((small, large, when)) = absorbable(&pieces) {
            pieces[large].when = when.pruned(&everything);
            pieces.remove(small);
        }
        for piece in &mut pieces {
            piece.when = piece.when.pruned(&everything);
        }
        pieces.sort_by_cached_key(|piece| order(&piece.when));
        Self(pieces)
    }
}

/// Regions in the order of their sizes' values.
pub fn order(region: &Region) -> impl Ord + use<> {
    region.sizes().into_iter().map(|size| (size.clone(), region.limits(&size))).collect::<Vec<_>>()
}

/// A piece, a neighbour whose formulas give the same values there, and their union.
fn absorbable(pieces: &[Piece]) -> Option<(usize, usize, Region)> {
    let pairs = (0..pieces.len()).flat_map(|small| (0..pieces.len()).rev().map(move |large| (small, large)));
    pairs.filter(|(small, large)| small != large && agrees(&pieces[*small], &pieces[*large].bound)).find_map(
        |(small, large)| Some((small, large, pieces[small].when.union(&pieces[large].when, &Region::everything())?)),
    )
}

fn agrees(piece: &Piece, other: &Bound) -> bool {
    let fixed = |size: &_| match piece.when.limits(size) {
        (Some(least), Some(greatest)) if least == greatest => Some(least.into()),
        _ => None,
    };
    let equal = |a: &Poly, b: &Poly| {
        let gap = (a - b).substitute_all(&fixed);
        piece.when.proves_at_most(&gap, &Poly::zero()) && piece.when.proves_at_most(&Poly::zero(), &gap)
    };
    let uppers_agree = match (&piece.bound.upper, &other.upper) {
        (Ok(a), Ok(b)) => equal(a, b),
        (a, b) => a == b,
    };
    uppers_agree && equal(&piece.bound.lower.clone().unwrap_or_default(), &other.lower.clone().unwrap_or_default())
}
