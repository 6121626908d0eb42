//! A lower and an upper bound on a cost.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use crate::formula::number::{is_negative, magnitude};
use crate::formula::{Constraint, Factor, Function, Number, Poly, Region};
use crate::model::Amount;
use crate::source::Position;

/// A formula larger than this would serve no reader, and is given up.
const WEIGHT_LIMIT: usize = 600;

/// Why there is no upper bound.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Reason {
    pub position: Option<Position>,
    pub text: Arc<str>,
}

impl Reason {
    pub fn new(text: impl Into<Arc<str>>, position: impl Into<Option<Position>>) -> Self {
        Self { position: position.into(), text: text.into() }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.position {
            Some(position) => write!(out, "{} ({position})", self.text),
            None => out.write_str(&self.text),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Bound {
    /// Holds for every execution that returns; none if no execution does.
    pub lower: Option<Poly>,
    pub upper: Result<Poly, Reason>,
}

impl Bound {
    pub fn exactly(cost: Poly) -> Self {
        Self { lower: Some(cost.clone()), upper: Ok(cost) }
    }

    pub fn zero() -> Self {
        Self::exactly(Poly::zero())
    }

    pub fn unknown(reason: Reason) -> Self {
        Self { lower: Some(Poly::zero()), upper: Err(reason) }
    }

    pub fn formulas(&self) -> impl Iterator<Item = &Poly> {
        self.lower.iter().chain(self.upper.iter())
    }

    pub fn map(&self, change: impl Fn(&Poly) -> Poly) -> Self {
        Self { lower: self.lower.as_ref().map(&change), upper: self.upper.as_ref().map(&change).map_err(Reason::clone) }
    }

    /// Whether there is no upper bound, or one that goes the long way round the word.
    pub fn is_extreme(&self) -> bool {
        !self.upper.as_ref().is_ok_and(|upper| magnitude(&upper.constant_term()) < (1 << 28).into())
    }

    /// Lower and higher by this share.
    pub fn widened(&self, share: &Number) -> Self {
        let lower = self.lower.as_ref().map(|lower| lower.scaled(&(Number::ONE - share)));
        Self { lower, upper: self.upper.clone().map(|upper| upper.scaled(&(Number::ONE + share))) }
    }

    /// Without an upper bound, an intricate lower one is not worth the pieces that it keeps apart.
    pub fn plain_if_open(self) -> Self {
        let is_intricate = |lower: &Poly| {
            lower.factors().any(|factor| matches!(factor, Factor::Apply(..)))
                || lower.constant_term() < (-1 << 28).into()
        };
        match self.upper.is_err() && self.lower.as_ref().is_some_and(is_intricate) {
            true => Self { lower: Some(Poly::zero()), ..self },
            false => self,
        }
    }

    /// The same bound, with a value throughout the region. Merging pieces can take a logarithm out of its
    /// domain, where another formula holds and any value will do. A side that has no value anywhere is dropped.
    pub fn defined(&self, region: &Region) -> Self {
        fn clamped(poly: &Poly, region: &Region) -> Poly {
            poly.map_factors(&mut |factor| {
                let Factor::Apply(function, parts) = factor else { return None };
                let mut parts = Vec::from_iter(parts.iter().map(|part| clamped(part, region)));
                if *function == Function::Log
                    && parts[1].has_integer_factors()
                    && !region.implies(&Constraint::below(0, &parts[1]))
                {
                    let least_positive = Number::ONE / parts[1].common_denominator();
                    parts[1] = Function::Max.apply(vec![parts[1].clone(), least_positive.into()]);
                }
                Some(function.apply(parts))
            })
        }
        fn is_void(poly: &Poly) -> bool {
            poly.factors().any(|factor| match factor {
                Factor::Apply(Function::Log, parts) if parts[1].as_constant().is_some_and(|x| x <= Number::ZERO) => {
                    true
                }
                Factor::Apply(_, parts) => parts.iter().any(is_void),
                Factor::Size(_) => false,
            })
        }
        let side = |poly: &Poly| {
            (!is_void(poly)).then(|| if poly.applies(Function::Log) { clamped(poly, region) } else { poly.clone() })
        };
        let reason = || Reason::new("the paths differ in too many ways for one formula", None);
        Self {
            lower: self.lower.as_ref().map(|lower| side(lower).unwrap_or_default()),
            upper: self.upper.clone().and_then(|upper| side(&upper).ok_or_else(reason)),
        }
    }

    /// The cost of this and then the other.
    pub fn plus(&self, other: &Self) -> Self {
        let lower = self.lower.as_ref().zip(other.lower.as_ref()).map(|(a, b)| a + b);
        Self { lower, upper: self.both_uppers(other).map(|(a, b)| a + b) }
    }

    /// The cost of this or the other, inside `region`.
    pub fn either(&self, other: &Self, region: &Region) -> Self {
        let lower = match (&self.lower, &other.lower) {
            (Some(a), Some(b)) => Some(extreme_of(Function::Min, a, b, region).unwrap_or_default()),
            (a, b) => a.clone().or(b.clone()),
        };
        let too_large = || Reason::new("the paths differ in too many ways for one formula", None);
        let upper = self.both_uppers(other).and_then(|(a, b)| {
            extreme_of(Function::Max, a, b, region)
                .or_else(|| Some(envelope(a, b, region)).filter(|loose| loose.weight() <= WEIGHT_LIMIT))
                .ok_or_else(too_large)
        });
        Self { lower, upper }
    }

    fn both_uppers<'a>(&'a self, other: &'a Self) -> Result<(&'a Poly, &'a Poly), Reason> {
        Ok((self.upper.as_ref().map_err(Reason::clone)?, other.upper.as_ref().map_err(Reason::clone)?))
    }
}

impl From<Amount> for Bound {
    fn from(amount: Amount) -> Self {
        Self { lower: Some(amount.least.into()), upper: Ok(amount.most.into()) }
    }
}

/// The greater or the lesser of two formulas, with what they share kept outside the function.
pub fn extreme_of(function: Function, a: &Poly, b: &Poly, region: &Region) -> Option<Poly> {
    let is_max = function == Function::Max;
    if region.proves_at_most(a, b) {
        return Some(if is_max { b } else { a }.clone());
    } else if region.proves_at_most(b, a) {
        return Some(if is_max { a } else { b }.clone());
    }
    let shared = a.terms().filter_map(|(monomial, own)| {
        let other = b.coefficient(monomial);
        let nearer_zero = if magnitude(own) < magnitude(&other) { own.clone() } else { other.clone() };
        (is_negative(own) == is_negative(&other)).then(|| (monomial.clone(), nearer_zero))
    });
    let shared: Poly = shared.collect();
    Some(function.apply(vec![a - &shared, b - &shared]) + shared).filter(|result| result.weight() <= WEIGHT_LIMIT)
}

/// At least both formulas inside `region`, and shorter than their maximum: the greater of each of their terms.
fn envelope(a: &Poly, b: &Poly, region: &Region) -> Poly {
    let flattened = |poly: &Poly| {
        let term = |(monomial, coefficient): (&Vec<Factor>, &Number)| match &monomial[..] {
            [Factor::Apply(Function::Max, sides)] if !is_negative(coefficient) => {
                let all = sides.iter().cloned().reduce(|all, next| envelope(&all, &next, region));
                all.unwrap_or_default().scaled(coefficient)
            }
            _ => Poly::term(coefficient.clone(), monomial.clone()),
        };
        poly.terms().map(term).fold(Poly::zero(), |sum, term| sum + term)
    };
    let (a, b) = (flattened(a), flattened(b));
    let monomials = BTreeSet::from_iter(a.terms().chain(b.terms()).map(|(monomial, _)| monomial));
    let greater = |monomial: &Vec<Factor>| {
        let [x, y] = [&a, &b].map(|side| Poly::term(Number::ONE, monomial.clone()).scaled(&side.coefficient(monomial)));
        match (region.proves_at_most(&x, &y), region.proves_at_most(&y, &x)) {
            (true, _) => y,
            (_, true) => x,
            _ => Function::Max.apply(vec![x, y]),
        }
    };
    monomials.into_iter().map(greater).fold(Poly::zero(), |sum, term| sum + term)
}

/// One side of a cost that no limit has been put on yet.
fn is_open(lower: &Option<Poly>) -> bool {
    lower.as_ref().is_none_or(Poly::is_zero)
}

impl Bound {
    /// What both bounds say together.
    pub fn tighter(a: &Bound, b: &Bound, region: &Region) -> Bound {
        let best = |function, x: &Poly, y: &Poly| extreme_of(function, x, y, region).unwrap_or(x.clone());
        let lower = match (&a.lower, &b.lower) {
            (Some(x), Some(y)) if !is_open(&a.lower) && !is_open(&b.lower) => Some(best(Function::Max, x, y)),
            (x, y) => if is_open(x) { y } else { x }.clone(),
        };
        let upper = match (&a.upper, &b.upper) {
            (Ok(x), Ok(y)) => Ok(best(Function::Min, x, y)),
            (x, y) => x.clone().or(y.clone()),
        };
        Bound { lower, upper }
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;
    use crate::formula::tests::{poly, region};

    #[rstest]
    #[case("log(2, n)", "1 <= n", "log(2, n)")]
    #[case("min(log(2, n/4.0), 7)", "1", "min(log(2, max(n/4.0, 0.25)), 7)")]
    fn a_logarithm_is_kept_in_its_domain(#[case] formula: &str, #[case] when: &str, #[case] expected: &str) {
        assert_eq!(Bound::exactly(poly(formula)).defined(&region(when)), Bound::exactly(poly(expected)));
    }

    #[rstest]
    #[case("3*n + 9", "5*n + 1", "0 <= n", "5*n + 9")]
    #[case("3*n + 9", "5*n + 1", "n <= 0", "3*n + 9")]
    #[case("3*n + 9", "5*n + 1", "1", "max(3*n, 5*n) + 9")]
    #[case("2*max(n, 4) + m", "3*m - n", "0 <= n && 0 <= m", "2*n + 3*m + 8")]
    #[case("9 - max(n, 4)", "1", "0 <= n", "9")]
    fn an_envelope_takes_the_greater_of_each_term(
        #[case] a: &str,
        #[case] b: &str,
        #[case] when: &str,
        #[case] expected: &str,
    ) {
        assert_eq!(envelope(&poly(a), &poly(b), &region(when)), poly(expected));
    }
}
