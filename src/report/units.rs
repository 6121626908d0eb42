//! Amounts for people to read. Exact figures are in the pragmas and in JSON.

use crate::formula::number::{decimal, magnitude};
use crate::formula::{Dimension, Number};
use crate::model::STACK;

const DIGITS: isize = 4;

/// In the largest unit that leaves a whole part.
pub fn quantity(amount: &Number, resource: &str) -> String {
    let Some(dimension) = Dimension::of_resource(resource) else {
        let unit = if resource == STACK { "bytes of stack" } else { resource };
        return format!("{} {unit}", decimal(&rounded(amount)));
    };
    let plain = dimension.units().find(|(_, scale)| scale.is_one());
    let fitting = dimension.units().rev().find(|(_, scale)| *scale <= magnitude(amount)).or(plain);
    fitting.map_or_else(String::new, |(unit, scale)| format!("{} {unit}", decimal(&rounded(&(amount / scale)))))
}

/// To four digits, but never coarser than a whole number.
pub fn rounded(amount: &Number) -> Number {
    let whole_digits = magnitude(amount).floor().to_string().len() as isize;
    let scale = Number::from(10).pow((DIGITS - whole_digits).max(0));
    Number::from((amount * &scale).round()) / scale
}

/// What the bare numbers of a resource are in.
pub fn measured_in(resource: &str) -> String {
    let unit =
        Dimension::of_resource(resource).and_then(|dimension| dimension.units().find(|(_, scale)| scale.is_one()));
    let unit = unit.map(|(unit, _)| unit).or((resource == STACK).then_some("bytes"));
    unit.map_or(resource.into(), |unit| format!("{resource} in {unit}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::number::parse_decimal;
    use rstest::rstest;

    #[rstest]
    #[case("125000000", "energy", "125 mJ")]
    #[case("1234.567", "energy", "1.235 uJ")]
    #[case("0.5", "energy", "500 pJ")]
    #[case("0", "energy", "0 nJ")]
    #[case("2500000", "time", "2.5 ms")]
    #[case("123456", "cycles", "123456 cycles")]
    fn reads_well(#[case] amount: &str, #[case] resource: &str, #[case] expected: &str) {
        assert_eq!(quantity(&parse_decimal(amount).unwrap(), resource), expected);
    }
}
