//! One inequality, in a form that makes equal ones equal.

use super::number::{is_negative, magnitude};
use super::{Factor, Function, Number, Poly};

/// `0 <= poly`, or `0 < poly` if strict. Over integers it is never strict, and as tight as
/// rounding allows.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Constraint {
    poly: Poly,
    strict: bool,
}

impl Constraint {
    pub fn at_most(less: impl Into<Poly>, more: impl Into<Poly>) -> Self {
        Self::new(more.into() - less, false)
    }

    pub fn below(less: impl Into<Poly>, more: impl Into<Poly>) -> Self {
        Self::new(more.into() - less, true)
    }

    pub fn new(poly: Poly, strict: bool) -> Self {
        let content = poly.content();
        let poly = if content.is_one() { poly } else { poly.scaled(&(Number::ONE / content)) };
        if !poly.has_integer_factors() {
            return Self { poly, strict };
        }
        let constant = poly.constant_term();
        let rounded = if strict { constant.ceil() - 1 } else { constant.floor() };
        let poly = poly + (Number::from(rounded) - constant);
        without_floor(&poly).unwrap_or(Self { poly, strict: false })
    }

    pub fn poly(&self) -> &Poly {
        &self.poly
    }

    pub fn is_strict(&self) -> bool {
        self.strict
    }

    pub fn negated(&self) -> Self {
        Self::new(-&self.poly, !self.strict)
    }

    pub fn map(&self, change: impl FnOnce(&Poly) -> Poly) -> Self {
        let poly = change(&self.poly);
        if poly == self.poly { self.clone() } else { Self::new(poly, self.strict) }
    }

    /// Whether it holds, if it has no variables.
    pub fn truth(&self) -> Option<bool> {
        self.poly.as_constant().map(|value| !is_negative(&value))
    }

    /// Whether this implies `other` because only their constants differ.
    pub fn is_as_tight_as(&self, other: &Self) -> bool {
        self.poly.varying_terms().eq(other.poly.varying_terms())
            && (self.poly.constant_term(), !self.strict) <= (other.poly.constant_term(), !other.strict)
    }
}

/// For whole `r`, `0 <= r + floor(x)` is `0 <= r + x`, and `0 <= r - floor(x)` is `x < r + 1`.
fn without_floor(poly: &Poly) -> Option<Constraint> {
    let is_floor = |factor: &Factor| matches!(factor, Factor::Apply(Function::Floor, _));
    let mut floors = poly.terms().filter(|(monomial, _)| monomial.iter().any(is_floor));
    let ((monomial, coefficient), None) = (floors.next()?, floors.next()) else { return None };
    let [Factor::Apply(_, inside)] = monomial.as_slice() else { return None };
    if !magnitude(coefficient).is_one() {
        return None;
    }
    let rest = poly - Poly::term(coefficient.clone(), monomial.clone());
    Some(match is_negative(coefficient) {
        false => Constraint::new(rest + &inside[0], false),
        true => Constraint::below(&inside[0], rest + 1),
    })
}
