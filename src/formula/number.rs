//! Exact rational numbers, and their decimal spelling.

use dashu_base::{BitTest, Sign, UnsignedAbs};
use dashu_int::{IBig, UBig};

pub type Number = dashu_ratio::RBig;

/// The largest power of ten that a literal may name.
pub const EXPONENT_LIMIT: u32 = 1000;
/// The most characters in a literal.
pub const LENGTH_LIMIT: usize = 10_000;

/// Reads `12`, `-1.5` or `2.5e-3`, exactly.
pub fn parse_decimal(text: &str) -> Option<Number> {
    if text.len() > LENGTH_LIMIT {
        return None;
    }
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let exponent = exponent.parse::<i32>().ok().filter(|e| e.unsigned_abs() <= EXPONENT_LIMIT)?;
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let mantissa: IBig = format!("{whole}{fraction}").parse().ok()?;
    Some(Number::from(mantissa) * Number::from(10).pow(exponent as isize - fraction.len() as isize))
}

/// The denominator without its factors 2 and 5: what a decimal cannot express.
pub fn awkward_denominator(number: &Number) -> UBig {
    let mut rest = number.denominator().clone();
    for prime in [2u8, 5] {
        while &rest % prime == 0 {
            rest /= prime;
        }
    }
    rest
}

/// The number as a decimal: exact where one exists, else cut off after 12 places.
pub fn decimal(number: &Number) -> String {
    let (mut scaled, mut places) = (magnitude(number), 0);
    let exact = awkward_denominator(number).is_one();
    while !scaled.is_int() && (exact || places < 12) {
        scaled *= Number::from(10);
        places += 1;
    }
    let digits = format!("{:0>width$}", scaled.floor().to_string(), width = places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    let sign = if is_negative(number) { "-" } else { "" };
    if places == 0 { format!("{sign}{whole}") } else { format!("{sign}{whole}.{fraction}") }
}

/// Most numbers are whole, and their sums and products have no fraction to reduce.
pub fn sum(a: &Number, b: &Number) -> Number {
    if a.is_int() && b.is_int() { (a.numerator() + b.numerator()).into() } else { a + b }
}

pub fn product(a: &Number, b: &Number) -> Number {
    if a.is_int() && b.is_int() { (a.numerator() * b.numerator()).into() } else { a * b }
}

pub fn is_negative(number: &Number) -> bool {
    number.sign() == Sign::Negative
}

pub fn magnitude(number: &Number) -> Number {
    if is_negative(number) { -number } else { number.clone() }
}

pub fn to_integer(number: &Number) -> Option<i128> {
    number.is_int().then(|| i128::try_from(number.numerator()).ok())?
}

/// The bits of the numerator and of the denominator.
pub fn bit_lengths(number: &Number) -> (usize, usize) {
    (number.numerator().unsigned_abs().bit_len(), number.denominator().bit_len())
}

pub fn ratio(numerator: i128, denominator: i128) -> Number {
    Number::from(numerator) / Number::from(denominator)
}
