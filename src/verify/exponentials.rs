//! Exact edges of a sum of polynomials times powers, such as `n*n*power(2, n) - power(3, n) + 7`.
//!
//! Where `f(n + 1) - b*f(n)` keeps its sign, `f(n)/b^n` is monotonic, so `f` has at most one edge there.
//! That difference has one term fewer if `b` is one of the bases, which ends the recursion.

use std::collections::BTreeMap;

use super::edges::{ENDLESS, Stretch, joined};
use crate::formula::number::{is_negative, to_integer};
use crate::formula::{Constraint, Factor, Function, Interval, Number, Poly, Size};

const TERM_LIMIT: usize = 200;

/// The polynomial that goes with each positive base; none is zero.
pub struct Exponentials {
    size: Size,
    parts: BTreeMap<Number, Poly>,
}

impl Exponentials {
    pub fn of(poly: &Poly, size: &Size) -> Option<Self> {
        let mut parts: BTreeMap<Number, Poly> = BTreeMap::new();
        for (monomial, coefficient) in poly.terms() {
            let (mut base, mut part) = (Number::ONE, Poly::from(coefficient.clone()));
            for factor in monomial {
                let Factor::Apply(function, arguments) = factor else {
                    part = &part * &size.into();
                    continue;
                };
                let own =
                    arguments[0].as_constant().filter(|own| *function == Function::Power && *own > Number::ZERO)?;
                let (slope, rest) = arguments[1].linear_in(size)?;
                let small = |exponent: &Number| {
                    to_integer(exponent).filter(|whole| whole.abs() <= 1024).map(|whole| own.pow(whole as isize))
                };
                (base, part) = (base * small(&slope)?, part.scaled(&small(&rest.as_constant()?)?));
            }
            let sum = parts.remove(&base).unwrap_or_default() + part;
            parts.extend((!sum.is_zero()).then_some((base, sum)));
        }
        let terms: usize = parts.values().map(|part| part.coefficients_of(size).map_or(0, |all| all.len())).sum();
        (terms <= TERM_LIMIT).then(|| Self { size: size.clone(), parts })
    }

    /// At either end without limit, its truth in the end.
    fn holds_at(&self, point: i128, strict: bool) -> Option<bool> {
        let mut parts = Vec::from_iter(
            self.parts.iter().map(|(base, part)| (base, part, part.substitute(&self.size, &point.into()))),
        );
        parts.retain(|(_, _, value)| !value.is_zero() || point.abs() == ENDLESS);
        let dominant = if point < 0 { parts.first() } else { parts.last() };
        let Some((greatest, leading, _)) = dominant else { return Some(!strict) };
        if point.abs() == ENDLESS {
            let coefficients = leading.coefficients_of(&self.size)?;
            return Some(
                is_negative(&coefficients.last()?.constant_term()) == (point < 0 && coefficients.len() % 2 == 0),
            );
        }
        // Divided by the greatest power, nothing is too large to compute.
        let share =
            |base: &Number| Factor::Apply(Function::Power, [(base / *greatest).into(), (&self.size).into()].into());
        let sum = parts.iter().fold(Poly::zero(), |sum, (base, _, value)| {
            sum + if base == greatest { value.clone() } else { value * &share(base).into() }
        });
        Constraint::new(sum, strict).decide(&|_| Some(Interval::point(point)))
    }

    fn difference(&self, by: &Number) -> Self {
        let next = |(base, part): (&Number, &Poly)| {
            (base.clone(), part.substitute(&self.size, &(Poly::from(&self.size) + 1)).scaled(base) - part.scaled(by))
        };
        Self {
            size: self.size.clone(),
            parts: self.parts.iter().map(next).filter(|(_, part)| !part.is_zero()).collect(),
        }
    }

    /// Where it is at least zero, or above zero if `strict`.
    pub fn stretches(&self, strict: bool, from: i128, to: i128) -> Vec<Stretch> {
        let Some(base) = self.parts.keys().next() else { return vec![Stretch { from, to, holds: Some(!strict) }] };
        let parts = self.difference(base).stretches(false, from, to).into_iter().flat_map(|part| {
            part.holds
                .and_then(|_| self.while_monotonic(strict, part.from, part.to))
                .unwrap_or(vec![Stretch { holds: None, ..part }])
        });
        joined(parts.collect())
    }

    fn while_monotonic(&self, strict: bool, from: i128, to: i128) -> Option<Vec<Stretch>> {
        let (first, last) = (self.holds_at(from, strict)?, self.holds_at(to, strict)?);
        let (mut last_alike, mut beyond) = (if first == last { to } else { from }, to);
        while beyond - last_alike > 1 {
            let middle = last_alike + (beyond - last_alike) / 2;
            *if self.holds_at(middle, strict)? == first { &mut last_alike } else { &mut beyond } = middle;
        }
        // An edge beyond the numbers that are tried leaves the end undecided.
        let stretch = |from: i128, to: i128, holds| Stretch {
            from,
            to,
            holds: Some(holds).filter(|_| from < ENDLESS && to > -ENDLESS),
        };
        Some(
            [stretch(from, last_alike, first)]
                .into_iter()
                .chain((first != last).then(|| stretch(beyond, to, last)))
                .collect(),
        )
    }
}
