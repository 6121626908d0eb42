//! The normal form: a sum of products of sizes and function applications.

use std::collections::BTreeSet;
use std::ops::{Add, Mul, Neg, Sub};
use std::sync::Arc;

use dashu_base::{Gcd, UnsignedAbs};
use dashu_int::UBig;

use super::{Function, Number, Size, number};

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Factor {
    Size(Size),
    Apply(Function, Arc<[Poly]>),
}

impl Factor {
    pub fn is_integer(&self) -> bool {
        match self {
            Self::Size(_) => true,
            Self::Apply(function, arguments) => function.gives_integer(arguments),
        }
    }

    pub fn mentions(&self, size: &Size) -> bool {
        match self {
            Self::Size(own) => own == size,
            Self::Apply(function, arguments) => arguments
                .iter()
                .enumerate()
                .any(|(at, each)| !function.binds(arguments, at, size) && each.mentions(size)),
        }
    }
}

/// Factors in order, a power as repeats. The empty product is 1.
pub type Monomial = Vec<Factor>;

/// Equal polynomials have equal representations: the terms are in order, and no coefficient is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Poly(Vec<(Monomial, Number)>);

impl Poly {
    pub fn zero() -> Self {
        Self::default()
    }

    pub fn term(coefficient: Number, monomial: Monomial) -> Self {
        Self(if coefficient.is_zero() { Vec::new() } else { vec![(monomial, coefficient)] })
    }

    fn place(&self, monomial: &[Factor]) -> Result<usize, usize> {
        self.0.binary_search_by(|(own, _)| own.as_slice().cmp(monomial))
    }

    fn add_term(&mut self, monomial: Monomial, coefficient: Number) {
        match self.place(&monomial) {
            _ if coefficient.is_zero() => {}
            Err(free) => self.0.insert(free, (monomial, coefficient)),
            Ok(old) => {
                self.0[old].1 = number::sum(&self.0[old].1, &coefficient);
                if self.0[old].1.is_zero() {
                    self.0.remove(old);
                }
            }
        }
    }

    fn coefficients(&self) -> impl Iterator<Item = &Number> {
        self.0.iter().map(|(_, coefficient)| coefficient)
    }

    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (&Monomial, &Number)> + Clone {
        self.0.iter().map(|(monomial, coefficient)| (monomial, coefficient))
    }

    /// The terms other than the constant.
    pub fn varying_terms(&self) -> impl Iterator<Item = (&Monomial, &Number)> + Clone {
        self.terms().filter(|(monomial, _)| !monomial.is_empty())
    }

    pub fn factors(&self) -> impl Iterator<Item = &Factor> {
        self.0.iter().flat_map(|(monomial, _)| monomial)
    }

    pub fn coefficient(&self, monomial: &[Factor]) -> Number {
        self.place(monomial).map_or(Number::ZERO, |at| self.0[at].1.clone())
    }

    pub fn constant_term(&self) -> Number {
        self.0.first().filter(|(monomial, _)| monomial.is_empty()).map_or(Number::ZERO, |(_, own)| own.clone())
    }

    pub fn as_constant(&self) -> Option<Number> {
        self.0.iter().all(|(monomial, _)| monomial.is_empty()).then(|| self.constant_term())
    }

    pub fn as_factor(&self) -> Option<&Factor> {
        match self.0.first() {
            Some((monomial, one)) if self.0.len() == 1 && monomial.len() == 1 && one.is_one() => monomial.first(),
            _ => None,
        }
    }

    pub fn as_size(&self) -> Option<&Size> {
        match self.as_factor()? {
            Factor::Size(size) => Some(size),
            Factor::Apply(..) => None,
        }
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has_integer_factors(&self) -> bool {
        self.factors().all(Factor::is_integer)
    }

    /// Whether the form shows that every value is a whole number.
    pub fn is_integer(&self) -> bool {
        self.coefficients().all(Number::is_int) && self.has_integer_factors()
    }

    pub fn scaled(&self, by: &Number) -> Self {
        let terms = self.terms().filter(|_| !by.is_zero());
        Self(terms.map(|(monomial, own)| (monomial.clone(), number::product(own, by))).collect())
    }

    pub fn pow(&self, exponent: usize) -> Self {
        (0..exponent).fold(Self::from(1), |product, _| &product * self)
    }

    /// The greatest positive number that divides every coefficient but the constant.
    pub fn content(&self) -> Number {
        let coefficients = || self.varying_terms().map(|(_, coefficient)| coefficient);
        if coefficients().all(Number::is_int) && coefficients().any(|each| each.is_one() || *each == Number::NEG_ONE) {
            return Number::ONE;
        }
        let (mut above, mut below) = (UBig::ZERO, UBig::ONE);
        for (_, coefficient) in self.varying_terms() {
            above = above.gcd(coefficient.numerator().unsigned_abs());
            below = &below / (&below).gcd(coefficient.denominator()) * coefficient.denominator();
        }
        if above.is_zero() { Number::ONE } else { Number::from_parts(above.into(), below) }
    }

    /// The least positive whole number that makes every coefficient whole.
    pub fn common_denominator(&self) -> Number {
        self.coefficients().filter(|coefficient| !coefficient.is_int()).fold(Number::ONE, |common, coefficient| {
            let missing = (coefficient * &common).denominator().clone();
            common * Number::from(missing)
        })
    }

    pub fn mentions(&self, size: &Size) -> bool {
        self.factors().any(|factor| factor.mentions(size))
    }

    /// Whether the function occurs, at any depth.
    pub fn applies(&self, function: Function) -> bool {
        self.factors().any(|factor| match factor {
            Factor::Size(_) => false,
            Factor::Apply(own, arguments) => *own == function || arguments.iter().any(|each| each.applies(function)),
        })
    }

    pub fn sizes(&self) -> BTreeSet<Size> {
        let mut sizes = BTreeSet::new();
        for factor in self.factors() {
            match factor {
                Factor::Size(size) => drop(sizes.insert(size.clone())),
                Factor::Apply(_, arguments) => {
                    let inner = arguments.iter().flat_map(Self::sizes);
                    sizes.extend(inner.filter(|size| factor.mentions(size)));
                }
            }
        }
        sizes
    }

    /// The number of terms and factors, at every depth.
    pub fn weight(&self) -> usize {
        let of = |factor: &Factor| match factor {
            Factor::Size(_) => 1,
            Factor::Apply(_, arguments) => 1 + arguments.iter().map(Self::weight).sum::<usize>(),
        };
        self.0.len() + self.factors().map(of).sum::<usize>()
    }

    /// The coefficient of each power of `size`, unless it occurs inside a function.
    pub fn coefficients_of(&self, size: &Size) -> Option<Vec<Self>> {
        let mut coefficients = vec![Self::zero()];
        for (monomial, coefficient) in self.terms() {
            let (powers, rest): (Monomial, Monomial) =
                monomial.iter().cloned().partition(|factor| factor.mentions(size));
            if powers.iter().any(|factor| matches!(factor, Factor::Apply(..))) {
                return None;
            }
            coefficients.resize(coefficients.len().max(powers.len() + 1), Self::zero());
            coefficients[powers.len()].add_term(rest, coefficient.clone());
        }
        Some(coefficients)
    }

    /// `(slope, rest)`, if this is `slope*size + rest` for a constant slope.
    pub fn linear_in(&self, size: &Size) -> Option<(Number, Self)> {
        match self.coefficients_of(size)?.as_slice() {
            [rest] => Some((Number::ZERO, rest.clone())),
            [rest, slope] => Some((slope.as_constant()?, rest.clone())),
            _ => None,
        }
    }

    /// Replaces each outermost factor for which `replace` has a value.
    pub fn map_factors(&self, replace: &mut dyn FnMut(&Factor) -> Option<Self>) -> Self {
        let mut sum = Self::zero();
        for (monomial, coefficient) in self.terms() {
            let (mut kept, mut product) = (Vec::new(), None);
            for factor in monomial {
                match (replace(factor), &product) {
                    (Some(value), Some(earlier)) => product = Some(earlier * &value),
                    (Some(value), None) => product = Some(value),
                    (None, _) => kept.push(factor.clone()),
                }
            }
            match product {
                None => sum.add_term(kept, coefficient.clone()),
                Some(product) if kept.is_empty() && coefficient.is_one() => sum = sum + product,
                Some(product) => sum = sum + &product * &Self::term(coefficient.clone(), kept),
            }
        }
        sum
    }

    /// Replaces all at once the sizes for which `value` has one.
    pub fn substitute_all(&self, value: &dyn Fn(&Size) -> Option<Self>) -> Self {
        self.map_factors(&mut |factor| match factor {
            Factor::Size(size) => value(size),
            Factor::Apply(function, arguments) => {
                let replaced = arguments.iter().enumerate().map(|(at, argument)| {
                    let free = |size: &Size| !function.binds(arguments, at, size);
                    argument.substitute_all(&|size| value(size).filter(|_| free(size)))
                });
                let replaced: Vec<_> = replaced.collect();
                (*replaced != **arguments).then(|| function.apply(replaced))
            }
        })
    }

    pub fn substitute(&self, size: &Size, value: &Self) -> Self {
        if !self.mentions(size) {
            return self.clone();
        }
        self.substitute_all(&|each| (each == size).then(|| value.clone()))
    }

    pub fn floor(&self) -> Self {
        Function::Floor.apply(vec![self.clone()])
    }

    pub fn ceil(&self) -> Self {
        -(-self).floor()
    }
}

impl FromIterator<(Monomial, Number)> for Poly {
    fn from_iter<T: IntoIterator<Item = (Monomial, Number)>>(terms: T) -> Self {
        let mut poly = Self::zero();
        for (monomial, coefficient) in terms {
            poly.add_term(monomial, coefficient);
        }
        poly
    }
}

impl From<Number> for Poly {
    fn from(constant: Number) -> Self {
        Self::term(constant, Vec::new())
    }
}

impl From<i128> for Poly {
    fn from(constant: i128) -> Self {
        Number::from(constant).into()
    }
}

impl From<Factor> for Poly {
    fn from(factor: Factor) -> Self {
        Self::term(Number::ONE, vec![factor])
    }
}

impl From<&Size> for Poly {
    fn from(size: &Size) -> Self {
        Factor::Size(size.clone()).into()
    }
}

impl From<&Poly> for Poly {
    fn from(poly: &Poly) -> Self {
        poly.clone()
    }
}

impl<T: Into<Poly>> Add<T> for Poly {
    type Output = Poly;

    fn add(mut self, other: T) -> Poly {
        let other = other.into();
        if self.is_zero() {
            return other;
        }
        for (monomial, coefficient) in other.0 {
            self.add_term(monomial, coefficient);
        }
        self
    }
}

impl<T: Into<Poly>> Add<T> for &Poly {
    type Output = Poly;

    fn add(self, other: T) -> Poly {
        self.clone() + other
    }
}

impl<T: Into<Poly>> Sub<T> for Poly {
    type Output = Poly;

    fn sub(self, other: T) -> Poly {
        self + -other.into()
    }
}

impl<T: Into<Poly>> Sub<T> for &Poly {
    type Output = Poly;

    fn sub(self, other: T) -> Poly {
        self.clone() - other
    }
}

impl Neg for Poly {
    type Output = Poly;

    fn neg(mut self) -> Poly {
        self.0.iter_mut().for_each(|(_, coefficient)| *coefficient = -std::mem::take(coefficient));
        self
    }
}

impl Neg for &Poly {
    type Output = Poly;

    fn neg(self) -> Poly {
        -self.clone()
    }
}

impl Mul for &Poly {
    type Output = Poly;

    fn mul(self, other: &Poly) -> Poly {
        let pairs = self.terms().flat_map(|left| other.terms().map(move |right| (left, right)));
        pairs
            .map(|((left, a), (right, b))| {
                let mut monomial = [left.as_slice(), right].concat();
                monomial.sort();
                (monomial, number::product(a, b))
            })
            .collect()
    }
}
