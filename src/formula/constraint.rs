//! One inequality, in a form that makes equal ones equal.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHasher;

use super::number::{is_negative, magnitude};
use super::{Factor, Function, Number, Poly, Size};

/// `0 <= poly`, or `0 < poly` if strict. Over integers it is never strict, and as tight as
/// rounding allows. Regions copy, compare and negate these all the time, so each of those is cheap.
#[derive(Clone, Debug)]
pub struct Constraint(Arc<Inequality>);

#[derive(Debug)]
struct Inequality {
    poly: Poly,
    strict: bool,
    /// A hash of the terms other than the constant.
    slope: u64,
    sizes: Vec<Size>,
    negation: OnceLock<Constraint>,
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
            return Self::as_it_is(poly, strict);
        }
        let constant = poly.constant_term();
        let rounded = if strict { constant.ceil() - 1 } else { constant.floor() };
        let poly = poly + (Number::from(rounded) - constant);
        without_floor(&poly).unwrap_or_else(|| Self::as_it_is(poly, false))
    }

    fn as_it_is(poly: Poly, strict: bool) -> Self {
        let mut hasher = FxHasher::default();
        poly.varying_terms().for_each(|term| term.hash(&mut hasher));
        let sizes = Vec::from_iter(poly.sizes());
        Self(Arc::new(Inequality { poly, strict, sizes, slope: hasher.finish(), negation: OnceLock::new() }))
    }

    pub fn poly(&self) -> &Poly {
        &self.0.poly
    }

    pub fn is_strict(&self) -> bool {
        self.0.strict
    }

    pub fn negated(&self) -> Self {
        self.0.negation.get_or_init(|| Self::new(-self.poly(), !self.is_strict())).clone()
    }

    pub fn map(&self, change: impl FnOnce(&Poly) -> Poly) -> Self {
        let poly = change(self.poly());
        if poly == *self.poly() { self.clone() } else { Self::new(poly, self.is_strict()) }
    }

    pub(super) fn shares_a_size(&self, other: &Self) -> bool {
        self.0.sizes.iter().any(|size| other.0.sizes.contains(size))
            || (self.0.sizes.is_empty() && other.0.sizes.is_empty())
    }

    /// Whether it holds, if it has no variables.
    pub fn truth(&self) -> Option<bool> {
        self.poly().as_constant().map(|value| !is_negative(&value))
    }

    /// Whether this implies `other` because only their constants differ.
    pub fn is_as_tight_as(&self, other: &Self) -> bool {
        let reach = |of: &Self| (of.poly().constant_term(), !of.is_strict());
        self.0.slope == other.0.slope
            && (self == other
                || (reach(self) <= reach(other) && self.poly().varying_terms().eq(other.poly().varying_terms())))
    }
}

impl PartialEq for Constraint {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || (self.0.slope == other.0.slope && self.cmp(other).is_eq())
    }
}

impl Eq for Constraint {}

impl Hash for Constraint {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.slope);
        self.poly().terms().next().map(|(_, first)| first.numerator()).hash(state);
    }
}

impl Ord for Constraint {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.poly(), self.is_strict()).cmp(&(other.poly(), other.is_strict()))
    }
}

impl PartialOrd for Constraint {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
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
