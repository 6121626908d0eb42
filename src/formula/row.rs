//! Sparse linear forms with whole coefficients.

use dashu_base::{DivEuclid, Gcd, Signed, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::{Number, work};

/// The column of the constant.
pub const ONE: usize = 0;

/// Columns in order, and no coefficient is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Row(Vec<(usize, IBig)>);

impl FromIterator<(usize, IBig)> for Row {
    fn from_iter<T: IntoIterator<Item = (usize, IBig)>>(terms: T) -> Self {
        let mut terms = Vec::from_iter(terms);
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|next, earlier| {
            if next.0 == earlier.0 {
                earlier.1 += &next.1;
            }
            next.0 == earlier.0
        });
        terms.retain(|term| !term.1.is_zero());
        Self(terms)
    }
}

impl Row {
    pub fn unit(column: usize) -> Self {
        Self(vec![(column, IBig::ONE)])
    }

    /// The least positive multiple of these terms that is whole.
    pub fn cleared(terms: &[(usize, Number)]) -> Self {
        let fractions = terms.iter().filter(|term| !term.1.is_int());
        let scale =
            fractions.fold(Number::ONE, |scale, term| Number::from((&term.1 * &scale).denominator().clone()) * scale);
        let whole = |value: &Number| if scale.is_one() { value.numerator().clone() } else { (value * &scale).floor() };
        terms.iter().map(|(column, value)| (*column, whole(value))).collect()
    }

    pub fn terms(&self) -> &[(usize, IBig)] {
        &self.0
    }

    /// The terms other than the constant.
    pub fn varying(&self) -> &[(usize, IBig)] {
        &self.0[usize::from(self.at(ONE).is_some())..]
    }

    pub fn at(&self, column: usize) -> Option<&IBig> {
        self.0.binary_search_by_key(&column, |term| term.0).ok().map(|at| &self.0[at].1)
    }

    pub fn constant(&self) -> IBig {
        self.at(ONE).cloned().unwrap_or_default()
    }

    pub fn without(&self, column: usize) -> Self {
        Self(self.0.iter().filter(|term| term.0 != column).cloned().collect())
    }

    pub fn plus_constant(&self, amount: impl Into<IBig>) -> Self {
        self.mix(&IBig::ONE, &Self::unit(ONE), &amount.into())
    }

    pub fn negated(&self) -> Self {
        Self(self.0.iter().map(|(column, value)| (*column, -value)).collect())
    }

    /// `own*self + others*other`.
    pub fn mix(&self, own: &IBig, other: &Self, others: &IBig) -> Self {
        work::spend_finely(self.0.len() + other.0.len());
        let (mut left, mut right) = (self.0.as_slice(), other.0.as_slice());
        let mut sum = Vec::with_capacity(left.len() + right.len());
        while let Some(column) = left.first().into_iter().chain(right.first()).map(|term| term.0).min() {
            let take = |side: &mut &[(usize, IBig)], factor: &IBig| match side.split_first() {
                Some(((at, value), rest)) if *at == column => {
                    *side = rest;
                    Some(if factor.is_one() { value.clone() } else { value * factor })
                }
                _ => None,
            };
            let value = match (take(&mut left, own), take(&mut right, others)) {
                (Some(a), Some(b)) => a + b,
                (a, b) => a.or(b).unwrap_or_default(),
            };
            sum.extend((!value.is_zero()).then_some((column, value)));
        }
        Self(sum)
    }

    /// A positive multiple of this, plus the multiple of `other` that cancels the column.
    pub fn cancel(&self, other: &Self, column: usize) -> Self {
        let (Some(own), Some(pivot)) = (self.at(column), other.at(column)) else { return self.clone() };
        let (own, pivot) = if pivot.is_negative() { (own.clone(), -pivot) } else { (-own, pivot.clone()) };
        let sum = self.mix(&pivot, other, &own);
        let divisor = divisor(&sum.0);
        sum.divided(&divisor)
    }

    /// The same inequality `0 <= self` over the integers, with the least coefficients.
    pub fn tightened(self) -> Self {
        let divisor = divisor(self.varying());
        self.divided(&divisor)
    }

    /// Rounds down.
    fn divided(mut self, divisor: &UBig) -> Self {
        if *divisor <= UBig::ONE {
            return self;
        }
        let divisor = IBig::from(divisor.clone());
        self.0.iter_mut().for_each(|(_, value)| *value = std::mem::take(value).div_euclid(&divisor));
        self.0.retain(|term| !term.1.is_zero());
        self
    }
}

fn divisor(terms: &[(usize, IBig)]) -> UBig {
    if terms.iter().any(|term| term.1.is_one() || term.1 == IBig::NEG_ONE) {
        return UBig::ONE;
    }
    let shared = |common: UBig, term: &(usize, IBig)| {
        Some(common.gcd((&term.1).unsigned_abs())).filter(|common| !common.is_one())
    };
    terms.iter().try_fold(UBig::ZERO, shared).unwrap_or(UBig::ONE)
}
