//! Rigorous interval arithmetic: every result encloses the true value, and every rounding is
//! outward. A formula that is rational at a point evaluates exactly there.

use dashu_base::{SquareRoot, UnsignedAbs};
use dashu_int::IBig;

use super::number::{bit_lengths, is_negative, ratio, to_integer};
use super::{Constraint, Factor, Function, Number, Poly, Size, work};

/// Significant bits kept of an irrational or very long number.
const PRECISION: usize = 192;
/// Numbers stay exact up to this many bits, and count as infinite or zero beyond 2 to this power.
const MAGNITUDE: isize = 1 << 14;
/// The longest sum or product that is worked out term by term.
const SERIES_LIMIT: i128 = 2000;
const SERIES_PARTS: i128 = 32;

/// A missing end is infinite.
#[derive(Clone, Debug, PartialEq)]
pub struct Interval {
    pub low: Option<Number>,
    pub high: Option<Number>,
}

type Values<'a> = &'a dyn Fn(&Size) -> Option<Interval>;

fn two_to(exponent: isize) -> Number {
    Number::from(2).pow(exponent)
}

/// About `log2` of a number's magnitude, within 1.
fn order(number: &Number) -> isize {
    let (above, below) = bit_lengths(number);
    above as isize - below as isize
}

/// A short number that is at most `number`, or none for minus infinity.
fn round_down(number: Number) -> Option<Number> {
    let (above, below) = bit_lengths(&number);
    match order(&number) {
        _ if above + below <= MAGNITUDE as usize && below <= 4 * PRECISION => Some(number),
        huge if huge > MAGNITUDE => (!is_negative(&number)).then(|| two_to(MAGNITUDE)),
        tiny if tiny < -MAGNITUDE => Some(if is_negative(&number) { -two_to(-MAGNITUDE) } else { Number::ZERO }),
        order => {
            let scale = two_to(PRECISION as isize - order);
            Some(Number::from((number * &scale).floor()) / scale)
        }
    }
}

impl Interval {
    pub fn new(low: impl Into<Number>, high: impl Into<Number>) -> Self {
        Self { low: Some(low.into()), high: Some(high.into()) }
    }

    pub fn point(value: impl Into<Number>) -> Self {
        let value = value.into();
        Self::new(value.clone(), value)
    }

    pub fn as_point(&self) -> Option<&Number> {
        self.low.as_ref().filter(|_| self.low == self.high)
    }

    /// Whether all its numbers are at least zero, or above zero if `strict`; or none are.
    pub fn decides(&self, strict: bool) -> Option<bool> {
        let (holds, fails) = match strict {
            true => (self.is_above(&Number::ZERO), self.negated().is_non_negative()),
            false => (self.is_non_negative(), self.is_below(&Number::ZERO)),
        };
        (holds || fails).then_some(holds)
    }

    fn rounded(self) -> Self {
        Self { low: self.low.and_then(round_down), high: self.high.and_then(|high| Some(-round_down(-high)?)) }
    }

    fn is_above(&self, limit: &Number) -> bool {
        self.low.as_ref().is_some_and(|low| low > limit)
    }

    fn is_below(&self, limit: &Number) -> bool {
        self.high.as_ref().is_some_and(|high| high < limit)
    }

    fn is_non_negative(&self) -> bool {
        self.low.as_ref().is_some_and(|low| !is_negative(low))
    }

    fn map(&self, rising: impl Fn(&Number) -> Number) -> Self {
        Self { low: self.low.as_ref().map(&rising), high: self.high.as_ref().map(&rising) }
    }

    fn negated(&self) -> Self {
        Self { low: self.high.as_ref().map(|x| -x), high: self.low.as_ref().map(|x| -x) }
    }

    fn max(&self, other: &Self) -> Self {
        let high = self.high.clone().zip(other.high.clone()).map(|(a, b)| a.max(b));
        Self { low: self.low.clone().max(other.low.clone()), high }
    }

    fn hull(&self, other: &Self) -> Self {
        Self { low: self.low.clone().min(other.low.clone()), high: self.max(other).high }
    }

    pub fn plus(&self, other: &Self) -> Self {
        let add = |a: &Option<Number>, b: &Option<Number>| Some(a.as_ref()? + b.as_ref()?);
        Self { low: add(&self.low, &other.low), high: add(&self.high, &other.high) }
    }

    pub fn times(&self, other: &Self) -> Self {
        let is_zero = |each: &Self| each.as_point().is_some_and(Number::is_zero);
        if is_zero(self) || is_zero(other) {
            return Self::point(0);
        } else if self.is_non_negative() && other.is_non_negative() {
            let multiply = |a: &Option<Number>, b: &Option<Number>| Some(a.as_ref()? * b.as_ref()?);
            return Self { low: multiply(&self.low, &other.low), high: multiply(&self.high, &other.high) }.rounded();
        } else if self.is_non_negative() {
            return other.times(self);
        }
        let below = self.negated().max(&Self::point(0)).times(other).negated();
        match self.negated().is_non_negative() {
            true => below,
            false => below.hull(&self.max(&Self::point(0)).times(other)),
        }
    }

    fn reciprocal(&self) -> Option<Self> {
        if self.is_below(&Number::ZERO) {
            return Some(self.negated().reciprocal()?.negated());
        }
        let low = self.low.as_ref().filter(|_| self.is_above(&Number::ZERO))?;
        Some(Self::new(self.high.as_ref().map_or(Number::ZERO, |high| Number::ONE / high), Number::ONE / low))
    }

    fn whole_power(&self, exponent: i128) -> Option<Self> {
        let mut square = if exponent < 0 { self.reciprocal()? } else { self.clone() };
        let (mut product, mut left) = (Self::point(1), exponent.unsigned_abs());
        while left > 0 {
            if left % 2 == 1 {
                product = product.times(&square);
            }
            left /= 2;
            let size = square.max(&square.negated()).max(&Self::point(0));
            square = if left > 0 { size.times(&size) } else { square };
        }
        Some(product)
    }

    fn square_root(&self) -> Self {
        let root = |x: &Number, up: bool| {
            let scale = Number::from(x.denominator().clone()) * two_to(PRECISION as isize);
            let scaled = (x * &scale * &scale).floor().unsigned_abs();
            let root = scaled.sqrt();
            let inexact = up && &root * &root != scaled;
            Number::from(root + u8::from(inexact)) / scale
        };
        Self { low: self.low.as_ref().map(|x| root(x, false)), high: self.high.as_ref().map(|x| root(x, true)) }
            .rounded()
    }

    /// A positive base to a rational power: each binary digit of the fraction is one more root.
    fn real_power(&self, exponent: &Number) -> Option<Self> {
        let mut product = self.whole_power(exponent.floor().try_into().ok()?)?;
        let (mut fraction, mut root) = (exponent - Number::from(exponent.floor()), self.clone());
        for _ in 0..64 {
            if fraction.is_zero() {
                return Some(product);
            }
            (fraction, root) = (fraction * Number::from(2), root.square_root());
            if fraction >= Number::ONE {
                (fraction, product) = (fraction - Number::ONE, product.times(&root));
            }
        }
        Some(product.hull(&product.times(&root)))
    }

    fn power(&self, exponent: &Self) -> Option<Self> {
        if let Some(whole) = exponent.as_point().and_then(to_integer) {
            return self.whole_power(whole);
        }
        let defined = self.is_above(&Number::ZERO) || (self.is_non_negative() && exponent.is_above(&Number::ZERO));
        let at = |end: &Option<Number>| self.real_power(end.as_ref().filter(|_| defined)?);
        Some(at(&exponent.low)?.hull(&at(&exponent.high)?))
    }

    fn log2(&self) -> Option<Self> {
        // A wide interval needs few digits.
        let is_wide = self.low.as_ref().zip(self.high.as_ref()).is_none_or(|(low, high)| *high > low * ratio(101, 100));
        let log2 = |x: &Number| log2(x, if is_wide { 12 } else { 80 });
        let low = log2(self.low.as_ref().filter(|_| self.is_above(&Number::ZERO))?);
        Some(match self.as_point() {
            Some(_) => low,
            None => Self { low: low.low, high: self.high.as_ref().and_then(|high| log2(high).high) },
        })
    }

    fn log(&self, base: &Self) -> Option<Self> {
        let result = self.log2()?.times(&base.log2()?.reciprocal()?);
        let nearest = result.high.as_ref().and_then(|high| i128::try_from(high.floor()).ok());
        let is_exact = |whole: &i128| self.as_point().is_some() && base.whole_power(*whole).as_ref() == Some(self);
        Some(nearest.filter(is_exact).map_or(result, Self::point))
    }
}

/// The binary logarithm, digit by digit: squaring a number in `[1, 2)` shifts out the next one.
fn log2(x: &Number, digits: u64) -> Interval {
    let whole = order(x) - isize::from(*x < two_to(order(x)));
    let (rest, mut log) = (x / two_to(whole), Number::from(whole));
    if rest.is_one() {
        return Interval::point(log);
    }
    // In fixed point, with the low end rounded down and the high end up.
    let (scaled, two) = (rest * two_to(PRECISION as isize), IBig::from(2) << PRECISION);
    let (mut low, mut high, mut digit) = (scaled.floor(), scaled.ceil(), Number::ONE);
    work::spend(digits / 4);
    for _ in 0..digits {
        (low, high) = ((&low * &low) >> PRECISION, ((&high * &high) >> PRECISION) + IBig::ONE);
        if low >= two {
            log += &digit * ratio(1, 2);
            (low, high) = (low >> 1, (high + IBig::ONE) >> 1);
        } else if high >= two {
            break;
        }
        digit *= ratio(1, 2);
    }
    Interval::new(log.clone(), log + digit)
}

impl Poly {
    /// Encloses all values for sizes in the given intervals; none if it may be undefined there.
    pub fn enclose(&self, values: Values) -> Option<Interval> {
        work::spend_finely(16 * self.terms().count());
        self.terms().try_fold(Interval::point(0), |sum, (monomial, coefficient)| {
            let mut powers = monomial.chunk_by(|a, b| a == b);
            let product = powers.try_fold(Interval::point(coefficient.clone()), |product, same| {
                Some(product.times(&same[0].enclose(values)?.whole_power(same.len() as i128)?))
            });
            Some(sum.plus(&product?))
        })
    }
}

impl Constraint {
    /// Whether it holds for all, or for none, of the sizes in the given intervals.
    pub fn decide(&self, values: Values) -> Option<bool> {
        self.poly().enclose(values)?.decides(self.is_strict())
    }
}

impl Factor {
    fn enclose(&self, values: Values) -> Option<Interval> {
        let (function, arguments) = match self {
            Self::Size(size) => return values(size),
            Self::Apply(function, arguments) => (*function, arguments),
        };
        let at = |position: usize| arguments[position].enclose(values);
        Some(match function {
            Function::Floor => at(0)?.map(|x| x.floor().into()),
            Function::Quotient => at(0)?.times(&at(1)?.reciprocal()?).map(|x| x.trunc().into()),
            Function::Reciprocal => at(0)?.reciprocal()?,
            Function::Max => at(0)?.max(&at(1)?),
            Function::Min => at(0)?.negated().max(&at(1)?.negated()).negated(),
            Function::Power => at(0)?.power(&at(1)?)?,
            Function::Log => at(1)?.log(&at(0)?)?,
            Function::IfNonNegative => match at(0)? {
                test if test.is_non_negative() => at(1)?,
                test if test.is_below(&Number::ZERO) => at(2)?,
                _ => at(1)?.hull(&at(2)?),
            },
            Function::Sum | Function::Product => {
                let index = arguments[0].as_size()?;
                let body = |range: Interval| {
                    arguments[3].enclose(&|size| if size == index { Some(range.clone()) } else { values(size) })
                };
                series(function == Function::Sum, &at(1)?, &at(2)?, &body, SERIES_LIMIT)?
            }
        })
    }
}

fn series(
    is_sum: bool,
    from: &Interval,
    to: &Interval,
    body: &dyn Fn(Interval) -> Option<Interval>,
    longest: i128,
) -> Option<Interval> {
    let neutral = Interval::point(u8::from(!is_sum));
    let count = to.plus(&from.negated()).plus(&Interval::point(1)).max(&Interval::point(0));
    let whole = |interval: &Interval| interval.as_point().and_then(to_integer);
    match (whole(from), whole(&count)) {
        (_, Some(0)) => Some(neutral),
        (Some(first), Some(count)) if count <= longest => {
            (first..first.checked_add(count)?).try_fold(neutral, |total, index| {
                let next = body(Interval::point(index))?;
                Some(if is_sum { total.plus(&next).rounded() } else { total.times(&next) })
            })
        }
        (Some(first), Some(count)) => {
            // The first terms often differ the most, and the rest is taken in equal parts.
            let early = (0..count.ilog2().saturating_sub(SERIES_PARTS.ilog2())).map(|power| (1 << power) - 1);
            let cuts =
                Vec::from_iter(early.chain((1..=SERIES_PARTS).map(|part| count / SERIES_PARTS * part)).chain([count]));
            cuts.windows(2).filter(|ends| ends[0] < ends[1]).try_fold(neutral, |total, ends| {
                let (each, times) = (body(Interval::new(first + ends[0], first + ends[1] - 1))?, ends[1] - ends[0]);
                Some(if is_sum {
                    total.plus(&each.times(&Interval::point(times))).rounded()
                } else {
                    total.times(&each.whole_power(times)?)
                })
            })
        }
        // What all the ranges share is summed as one, and only the rest is uncertain.
        (Some(_), None) if count.low.as_ref().is_some_and(|least| *least >= Number::ONE) => {
            let shared = Interval::point(to.low.clone()?);
            let (first, rest) = (
                series(is_sum, from, &shared, body, 2 * SERIES_PARTS)?,
                series(is_sum, &shared.plus(&Interval::point(1)), to, body, 0)?,
            );
            Some(if is_sum { first.plus(&rest) } else { first.times(&rest) })
        }
        _ => {
            let each = body(Interval { low: from.low.clone(), high: to.high.clone() })?;
            if is_sum { Some(each.times(&count)) } else { each.is_above(&Number::ZERO).then(|| each.power(&count))? }
        }
    }
}
