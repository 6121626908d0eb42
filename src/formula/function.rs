//! The functions that are not polynomial, and what is folded as soon as one is applied.

use super::number::{bit_lengths, is_negative, to_integer};
use super::{Factor, Number, Poly, Size};

/// Powers stay symbolic beyond this many bits, or this many terms when multiplied out.
const POWER_BITS: usize = 1 << 16;
const POWER_TERMS: usize = 1 << 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Function {
    Floor,
    /// C's division of two whole numbers.
    Quotient,
    Reciprocal,
    Max,
    Min,
    Power,
    Log,
    /// The second argument if the first is at least 0, else the third.
    IfNonNegative,
    /// Over `index, from, to, body`.
    Sum,
    Product,
}

impl Function {
    /// Whether `size`, in the argument at `position`, is this application's own index.
    pub(super) fn binds(self, arguments: &[Poly], position: usize, size: &Size) -> bool {
        matches!((self, position), (Self::Sum | Self::Product, 0 | 3)) && arguments[0].as_size() == Some(size)
    }

    pub(super) fn gives_integer(self, arguments: &[Poly]) -> bool {
        match self {
            Self::Floor | Self::Quotient => true,
            Self::Reciprocal | Self::Log => false,
            Self::Max | Self::Min => arguments.iter().all(Poly::is_integer),
            Self::IfNonNegative => arguments[1..].iter().all(Poly::is_integer),
            Self::Sum | Self::Product => arguments[3].is_integer(),
            Self::Power => false,
        }
    }

    pub fn apply(self, mut arguments: Vec<Poly>) -> Poly {
        if matches!(self, Self::Max | Self::Min) {
            arguments.sort();
        }
        self.fold(&arguments).unwrap_or_else(|| Factor::Apply(self, arguments.into()).into())
    }

    fn fold(self, arguments: &[Poly]) -> Option<Poly> {
        let divisor = |poly: &Poly| poly.as_constant().filter(|value| !value.is_zero());
        match (self, arguments) {
            (Self::Floor, [x]) => Some(floor(x)),
            (Self::Quotient, [a, b]) => {
                let exact = a.scaled(&(Number::ONE / divisor(b)?));
                let constant = exact.as_constant().map(|value| Number::from(value.trunc()).into());
                constant.or(exact.is_integer().then_some(exact))
            }
            (Self::Reciprocal, [x]) => Some((Number::ONE / divisor(x)?).into()),
            (Self::Max | Self::Min, [a, b]) => {
                let b_is_greater = is_negative(&(a - b).as_constant()?);
                Some(if b_is_greater == (self == Self::Max) { b } else { a }.clone())
            }
            (Self::Power, [base, exponent]) => power(base, to_integer(&exponent.as_constant()?)?),
            (Self::IfNonNegative, [_, a, b]) if a == b => Some(a.clone()),
            (Self::IfNonNegative, [test, a, b]) => Some(if is_negative(&test.as_constant()?) { b } else { a }.clone()),
            _ => None,
        }
    }
}

fn power(base: &Poly, exponent: i128) -> Option<Poly> {
    let times = usize::try_from(exponent.unsigned_abs()).ok()?;
    match base.as_constant() {
        Some(base) => {
            let (above, below) = bit_lengths(&base);
            let small = times.checked_mul(above + below)? <= POWER_BITS;
            (small && (exponent >= 0 || !base.is_zero())).then(|| base.pow(exponent as isize).into())
        }
        None => {
            let terms = (times + 1).checked_pow(base.terms().count() as u32 - 1)?;
            ((0..=64).contains(&exponent) && terms <= POWER_TERMS).then(|| base.pow(times))
        }
    }
}

/// `floor(x)` in one spelling: whole terms outside, and inside a positive first coefficient and a
/// constant in `[0, 1)`. So `ceil(n/3)` and `floor((n + 2)/3)` are the same polynomial.
fn floor(x: &Poly) -> Poly {
    let is_whole = |(monomial, coefficient): &(&Vec<Factor>, &Number)| {
        coefficient.is_int() && monomial.iter().all(Factor::is_integer)
    };
    let whole = x.varying_terms().filter(is_whole).map(|(m, c)| (m.clone(), c.clone()));
    let whole = whole.collect::<Poly>() + Number::from(x.constant_term().floor());
    let mut inside = x - &whole;
    let Some(first_is_negative) = inside.varying_terms().next().map(|(_, c)| is_negative(c)) else {
        return whole;
    };
    if inside.has_integer_factors() {
        // The varying part moves in steps of `grain`, so the constant only counts in such steps.
        let grain = Number::ONE / Number::from(inside.content().denominator().clone());
        let constant = inside.constant_term();
        inside = inside - constant.clone() + Number::from((constant / &grain).floor()) * &grain;
        if first_is_negative {
            return whole - floor(&(-inside + (Number::ONE - grain)));
        }
    }
    whole + Factor::Apply(Function::Floor, [inside].into())
}
