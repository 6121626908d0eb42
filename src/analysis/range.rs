//! What a word may be: within an arc of the number circle, with some bits known, and perhaps one of a
//! few values. Every operation gives a superset of the true results.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::hcir::{Comparison, Operator, Width};

/// The most entries that a table may have.
const CHOICE_LIMIT: usize = 2048;
/// Arithmetic lists its results one by one only if there are this few.
const FEW: usize = 8;
/// Joins list this many, and more only once they hold the entries of a larger table.
const JOIN_LIMIT: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    /// The arc is `low..=low + span`, and may pass zero.
    low: u32,
    span: u32,
    zeros: u32,
    ones: u32,
    choices: Option<Arc<BTreeSet<u32>>>,
}

impl From<u32> for Range {
    fn from(value: u32) -> Self {
        Self { low: value, span: 0, zeros: !value, ones: value, choices: None }
    }
}

impl Range {
    pub const ANY: Self = Self { low: 0, span: u32::MAX, zeros: 0, ones: 0, choices: None };

    /// The words that are congruent to some integer in `least..=greatest`.
    pub fn between(least: i128, greatest: i128) -> Self {
        u32::try_from(greatest - least).map_or(Self::ANY, |span| Self { low: least as u32, span, ..Self::ANY }.tight())
    }

    pub fn with_bits(zeros: u32, ones: u32) -> Self {
        Self { zeros, ones, ..Self::ANY }.tight()
    }

    pub fn among(values: impl IntoIterator<Item = u32>) -> Option<Self> {
        let values: BTreeSet<u32> = values.into_iter().collect();
        let hull = values.iter().map(|&value| Self::from(value)).reduce(|all, next| all.hull(&next))?;
        Some(Self { choices: (values.len() > 1).then(|| values.into()), ..hull })
    }

    pub fn as_constant(&self) -> Option<u32> {
        (self.span == 0).then_some(self.low)
    }

    pub fn limits(&self, signed: bool) -> (i128, i128) {
        let width = Width { bits: 32, signed };
        let (least, whole) = (width.wrap(self.low.into()), width.range());
        if least + i128::from(self.span) <= whole.1 { (least, least + i128::from(self.span)) } else { whole }
    }

    fn contains(&self, value: u32) -> bool {
        value.wrapping_sub(self.low) <= self.span
            && (value & self.zeros | !value & self.ones) == 0
            && self.choices.as_ref().is_none_or(|choices| choices.contains(&value))
    }

    /// All the values, if there are at most `limit` and they are quick to find.
    fn listed(&self, limit: usize) -> Option<Vec<u32>> {
        let values: Vec<u32> = match &self.choices {
            Some(choices) => choices.iter().copied().take(limit + 1).collect(),
            None if self.span as usize / 16 >= limit => return None,
            None => (0..=self.span).map(|step| self.low.wrapping_add(step)).filter(|&at| self.contains(at)).collect(),
        };
        (values.len() <= limit).then_some(values)
    }

    pub fn values(&self) -> Option<Vec<u32>> {
        self.listed(CHOICE_LIMIT)
    }

    /// The values, if they are held one by one.
    fn held(&self) -> Option<Vec<u32>> {
        (self.choices.is_some() || self.span == 0).then(|| self.values())?
    }

    fn within_arc(&self, low: u32, span: u32) -> Option<Self> {
        let start = u64::from(low.wrapping_sub(self.low));
        let (end, own) = (start + u64::from(span), u64::from(self.span));
        let (low, span) = match ((start <= own).then(|| end.min(own)), end.checked_sub(1 << 32)) {
            (None, None) => return None,
            (Some(last), None) => (low, (last - start) as u32),
            (None, Some(last)) => (self.low, last.min(own) as u32),
            _ if span < self.span => (low, span),
            _ => (self.low, self.span),
        };
        Some(Self { low, span, ..self.clone() })
    }

    /// The same set, with the arc and the bits each saying what follows from the other.
    fn tight(self) -> Self {
        let mut tight = self.within_arc(self.ones, !self.zeros & !self.ones).unwrap_or(self);
        let grain = (1u64 << tight.zeros.trailing_ones().min(31)) as u32 - 1;
        let skipped = tight.low.wrapping_neg() & grain;
        if let Some(span) = tight.span.checked_sub(skipped) {
            (tight.low, tight.span) = (tight.low.wrapping_add(skipped), span & !grain);
        }
        match tight.low.checked_add(tight.span) {
            Some(high) => {
                let shared = !u32::MAX.checked_shr((tight.low ^ high).leading_zeros()).unwrap_or(0);
                (tight.zeros, tight.ones) = (tight.zeros | !high & shared, tight.ones | high & shared);
            }
            None if tight.span == u32::MAX => tight.low = 0,
            None => {}
        }
        tight
    }

    pub fn meet(&self, other: &Self) -> Option<Self> {
        if let Some(values) = self.held().or_else(|| other.held()) {
            return Self::among(values.into_iter().filter(|&value| self.contains(value) && other.contains(value)));
        }
        let both = Self { zeros: self.zeros | other.zeros, ones: self.ones | other.ones, ..self.clone() };
        Some(both.within_arc(other.low, other.span)?.tight()).filter(|both| both.zeros & both.ones == 0)
    }

    fn and_also(&self, other: &Self) -> Self {
        self.meet(other).unwrap_or_else(|| self.clone())
    }

    fn hull(&self, other: &Self) -> Self {
        let from = |a: &Self, b: &Self| (b.low.wrapping_sub(a.low).saturating_add(b.span).max(a.span), a.low);
        let (span, low) = from(self, other).min(from(other, self));
        Self { low, span, zeros: self.zeros & other.zeros, ones: self.ones & other.ones, choices: None }.tight()
    }

    pub fn join(&self, other: &Self) -> Self {
        if self == other || self.includes(other) {
            return self.clone();
        }
        let listed = self.held().zip(other.held()).and_then(|(a, b)| {
            let limit = if a.len().max(b.len()) > JOIN_LIMIT { CHOICE_LIMIT } else { JOIN_LIMIT };
            let union: BTreeSet<u32> = a.into_iter().chain(b).collect();
            (union.len() <= limit).then(|| Self::among(union))?
        });
        listed.unwrap_or_else(|| self.hull(other))
    }

    fn includes(&self, other: &Self) -> bool {
        match other.held() {
            Some(values) => values.into_iter().all(|value| self.contains(value)),
            None => self.choices.is_none() && self.hull(other) == *self,
        }
    }

    /// Includes `grown`, and can grow only a few times more.
    pub fn widened(&self, grown: &Self) -> Self {
        let ((least, greatest), (lower, greater)) = (self.limits(true), grown.limits(true));
        let ends = [0, 7, 15, 31].map(|bits| 1i128 << bits).into_iter();
        let below = ends.clone().map(|end| -end).chain([0]).filter(|end| *end <= lower).max();
        let above = ends.flat_map(|end| [end - 1, 2 * end - 1]).find(|end| *end >= greater);
        let least = below.filter(|_| lower < least).unwrap_or(least);
        let greatest = above.filter(|_| greater > greatest).unwrap_or(greatest);
        Self { zeros: grown.zeros, ones: grown.ones, ..Self::between(least, greatest) }.tight()
    }

    fn unknown_bits(&self) -> u32 {
        !(self.zeros | self.ones)
    }

    fn plus(&self, other: &Self) -> Self {
        let (least, unknown) = (self.ones.wrapping_add(other.ones), self.unknown_bits() | other.unknown_bits());
        let most = least.wrapping_add(self.unknown_bits()).wrapping_add(other.unknown_bits());
        let unknown = unknown | (least ^ most);
        let (low, span) = (self.low.wrapping_add(other.low), self.span.saturating_add(other.span));
        Self { low, span, zeros: !least & !unknown, ones: least & !unknown, choices: None }.tight()
    }

    fn times(&self, factor: u32) -> Self {
        let (by, shift) = (i128::from(factor as i32), factor.trailing_zeros());
        let ends = [self.low.into(), i128::from(self.low) + i128::from(self.span)].map(|end: i128| end * by);
        let arc = Self::between(ends[0].min(ends[1]), ends[0].max(ends[1]));
        let low_zeros = |count: u32| !u32::MAX.checked_shl(count).unwrap_or(0);
        if factor.is_power_of_two() {
            return arc.and_also(&Self::with_bits(self.zeros << shift | low_zeros(shift), self.ones << shift));
        }
        // The entries of a table of structures are this far apart.
        let listed = self.listed(256).filter(|_| (3..256).contains(&by));
        let listed = listed.and_then(|values| Self::among(values.into_iter().map(|value| value.wrapping_mul(factor))));
        listed.unwrap_or_else(|| arc.and_also(&Self::with_bits(low_zeros(shift + self.zeros.trailing_ones()), 0)))
    }

    fn shifted_down(&self, bits: u32, signed: bool) -> Self {
        let ((least, greatest), bits) = (self.limits(signed), bits.min(32));
        let down = |mask: u32| Operator::ShiftRight { signed }.evaluate_always(mask, bits);
        Self::between(least >> bits, greatest >> bits).and_also(&Self::with_bits(down(self.zeros), down(self.ones)))
    }

    fn extended(&self, width: Width) -> Self {
        let (start, (least, greatest)) = (width.wrap(self.low.into()), width.range());
        let end = start + i128::from(self.span);
        let arc = if end <= greatest { Self::between(start, end) } else { Self::between(least, greatest) };
        let cut = |mask: u32| width.wrap(mask.into()) as u32;
        arc.and_also(&Self::with_bits(cut(self.zeros), cut(self.ones)))
    }

    /// The part of a narrow range whose values, cut to the width, lie in `cut`.
    pub fn with_low_bits(&self, cut: &Self, width: Width) -> Option<Self> {
        let ((least, greatest), (from, to), modulus) = (self.limits(true), cut.limits(width.signed), width.modulus());
        let turns = (least - to).div_euclid(modulus)..=(greatest - from).div_euclid(modulus);
        let parts = turns
            .take_while(|_| (greatest - least).max(to - from) < modulus)
            .filter_map(|turn| self.meet(&Self::between(from + turn * modulus, to + turn * modulus)));
        parts.reduce(|all, part| all.hull(&part))
    }

    /// The part of this range that can stand in this relation to `other`: on the left if `is_left`.
    pub fn compared(&self, comparison: Comparison, other: &Self, is_left: bool) -> Option<Self> {
        let (Comparison::Less { signed } | Comparison::AtLeast { signed }) = comparison else {
            return match (comparison, other.as_constant()) {
                (Comparison::Equal, _) => self.meet(other),
                (_, Some(not)) => self.meet(&Self { low: not.wrapping_add(1), span: u32::MAX - 1, ..Self::ANY }),
                _ => Some(self.clone()),
            };
        };
        let ((least, greatest), whole) = (other.limits(signed), Width { bits: 32, signed }.range());
        let strict = matches!(comparison, Comparison::Less { .. });
        let gap = i128::from(strict);
        let (from, to) = if strict == is_left { (whole.0, greatest - gap) } else { (least + gap, whole.1) };
        (from <= to).then(|| self.meet(&Self::between(from, to)))?
    }

    pub fn compute(operator: Operator, a: &Self, b: &Self) -> Self {
        let pairs = a.held().zip(b.held()).filter(|(x, y)| x.len().min(y.len()) == 1 || x.len() * y.len() <= FEW);
        let results = pairs.and_then(|(x, y)| {
            x.iter().flat_map(|&x| y.iter().map(move |&y| operator.evaluate(x, y))).collect::<Option<Vec<_>>>()
        });
        results.and_then(Self::among).unwrap_or_else(|| Self::estimate(operator, a, b))
    }

    fn estimate(operator: Operator, a: &Self, b: &Self) -> Self {
        use Operator::{Add, And, Compare, Divide, Multiply, Or, Remainder, ShiftLeft, ShiftRight, Subtract, Xor};
        let ((least, greatest), (other_least, other_greatest)) = (a.limits(false), b.limits(false));
        match (operator, b.as_constant()) {
            (Add, _) => a.plus(b),
            (Subtract, _) => a.plus(&b.times(u32::MAX)),
            (Xor, Some(u32::MAX)) => {
                Self { low: !a.low.wrapping_add(a.span), span: a.span, zeros: a.ones, ones: a.zeros, choices: None }
                    .tight()
            }
            (Multiply, Some(factor)) => a.times(factor),
            (Multiply, None) => Self::between(least * other_least, greatest * other_greatest),
            (And, _) => Self::with_bits(a.zeros | b.zeros, a.ones & b.ones)
                .and_also(&Self::between(0, greatest.min(other_greatest))),
            (Or, _) => Self::with_bits(a.zeros & b.zeros, a.ones | b.ones)
                .and_also(&Self::between(least.max(other_least), u32::MAX.into())),
            (Xor, _) => Self::with_bits(a.zeros & b.zeros | a.ones & b.ones, a.zeros & b.ones | a.ones & b.zeros),
            (ShiftLeft, Some(bits)) => a.times(1u32.checked_shl(bits).unwrap_or(0)),
            (ShiftRight { signed }, Some(bits)) => a.shifted_down(bits, signed),
            (ShiftLeft | ShiftRight { .. }, None) => {
                let each = (other_least.min(32)..=other_greatest.min(32)).map(|bits| Self::from(bits as u32));
                each.map(|bits| Self::estimate(operator, a, &bits))
                    .reduce(|all, next| all.hull(&next))
                    .unwrap_or(Self::ANY)
            }
            (Operator::Extend { signed }, Some(bits @ 1..32)) => a.extended(Width { bits, signed }),
            (Compare(comparison), _) => {
                let may = |comparison| i128::from(a.compared(comparison, b, true).is_some());
                Self::between((1 - may(comparison.negated())).min(may(comparison)), may(comparison))
            }
            (Operator::MultiplyHigh { signed: false }, _) => {
                Self::between((least * other_least) >> 32, (greatest * other_greatest) >> 32)
            }
            (Divide { signed }, _) if b.limits(signed).0 > 0 => {
                let ((least, greatest), (by, most)) = (a.limits(signed), b.limits(signed));
                Self::between((least / by).min(least / most), (greatest / by).max(greatest / most))
            }
            (Remainder { signed }, _) if b.limits(signed).0 > 0 => {
                let ((least, greatest), most) = (a.limits(signed), b.limits(signed).1 - 1);
                Self::between(least.clamp(-most, 0), greatest.clamp(0, most))
            }
            (Operator::WideLeadingZeros, _) => Self::between(0, 64),
            (Operator::LeadingZeros, _) => {
                Self::between((greatest as u32).leading_zeros().into(), (least as u32).leading_zeros().into())
            }
            _ => Self::ANY,
        }
    }

    /// That of `x & (x - 1)`, for an `x` in this range.
    pub fn without_lowest_one(&self) -> Self {
        Self::with_bits(self.zeros | self.zeros.wrapping_add(1) & !self.zeros, 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fastrand::Rng;

    fn word(rng: &mut Rng) -> u32 {
        let near = rng.choice([0, 0, 0, 1 << 31, 1 << 8, 1 << 16]).unwrap_or(0u32);
        if rng.u8(..4) == 0 { rng.u32(..) } else { near.wrapping_add_signed(rng.i32(-9..40)) }
    }

    /// A word, and a range of some kind around it.
    fn sample(rng: &mut Rng) -> (u32, Range) {
        let (value, at) = (word(rng), |value: u32| i128::from(value));
        let arc = Range::between(at(value) - at(word(rng)) % 300, at(value) + at(word(rng)) / 2);
        let mask = word(rng) | word(rng);
        let bits = Range::with_bits(!value & mask, value & mask);
        let listed = Range::among([value, word(rng), word(rng)]).unwrap();
        let kinds = [value.into(), arc.meet(&bits).unwrap(), arc.join(&word(rng).into()), arc, bits, listed];
        (value, rng.choice(kinds).unwrap())
    }

    #[test]
    fn no_operation_loses_a_value() {
        use Operator::*;
        let mut rng = Rng::with_seed(1);
        for _ in 0..60_000 {
            let ((x, a), (y, b), signed) = (sample(&mut rng), sample(&mut rng), rng.bool());
            let comparisons =
                [Comparison::Equal, Comparison::Unequal, Comparison::Less { signed }, Comparison::AtLeast { signed }];
            let comparison = rng.choice(comparisons).unwrap();
            let signs = [
                MultiplyHigh { signed },
                Divide { signed },
                Remainder { signed },
                ShiftRight { signed },
                Extend { signed },
            ];
            let plain = [Add, Subtract, Multiply, And, Or, Xor, ShiftLeft, LeadingZeros, Compare(comparison)];
            let operator = rng.choice([&plain[..], &signs].concat()).unwrap();
            let case = format!("{x:#x} in {a:x?}, {y:#x} in {b:x?}, {operator:?}, {comparison:?}");
            assert!(a.contains(x) && a.values().is_none_or(|values| values.contains(&x)), "{case}");
            assert!(Range::compute(operator, &a, &b).contains(operator.evaluate_always(x, y)), "{case}");
            assert!(
                [x, y].iter().all(|&each| a.join(&b).contains(each) && a.widened(&a.join(&b)).contains(each)),
                "{case}"
            );
            assert!(a.without_lowest_one().contains(x & x.wrapping_sub(1)), "{case}");
            let width = Width { bits: 8, signed };
            let cut = b.join(&(width.wrap(x.into()) as u32).into());
            assert!(a.with_low_bits(&cut, width).is_none_or(|part| part.contains(x)), "{case}");
            if comparison.holds(x, y) {
                assert!(a.compared(comparison, &b, true).is_some_and(|left| left.contains(x)), "{case}");
                assert!(b.compared(comparison, &a, false).is_some_and(|right| right.contains(y)), "{case}");
            }
        }
    }
}
