//! How fast an upper bound grows with its sizes.

use serde_json::Value;

use crate::formula::{Factor, Function, Poly, Size};
use crate::solve::{Piece, Piecewise};

/// The `degree` of the JSON format.
pub fn degree(cost: &Piecewise) -> Value {
    // A size that a piece confines to a few values does not grow.
    let upper = |piece: &Piece| {
        let fixed = |size: &Size| match piece.when.limits(size) {
            (Some(least), Some(most)) if most - least < 1 << 16 && size.range() != Some((least, most)) => {
                Some(most.into())
            }
            _ => None,
        };
        Some(piece.bound.upper.as_ref().ok()?.substitute_all(&fixed))
    };
    let Some(uppers) = cost.0.iter().map(upper).collect::<Option<Vec<_>>>() else { return Value::Null };
    match uppers.iter().map(growth).max().unwrap_or(Growth::Power(0, false)) {
        Growth::Power(degree, logarithm) => (degree + usize::from(logarithm)).into(),
        Growth::Exponential => "exponential".into(),
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Growth {
    /// A power of the sizes, and whether logarithms multiply it.
    Power(usize, bool),
    Exponential,
}

impl Growth {
    const CONSTANT: Self = Self::Power(0, false);

    fn times(self, other: Self) -> Self {
        match (self, other) {
            (Self::Power(a, x), Self::Power(b, y)) => Self::Power(a.saturating_add(b), x || y),
            _ => Self::Exponential,
        }
    }
}

fn growth(poly: &Poly) -> Growth {
    let of_term =
        |(monomial, _): (&Vec<Factor>, _)| monomial.iter().map(factor_growth).fold(Growth::CONSTANT, Growth::times);
    poly.terms().map(of_term).max().unwrap_or(Growth::CONSTANT)
}

fn factor_growth(factor: &Factor) -> Growth {
    let Factor::Apply(function, arguments) = factor else { return Growth::Power(1, false) };
    let of = |at: usize| growth(&arguments[at]);
    match function {
        _ if (0..arguments.len()).all(|at| of(at) == Growth::CONSTANT) => Growth::CONSTANT,
        Function::Floor | Function::Quotient => of(0),
        Function::Reciprocal => Growth::CONSTANT,
        Function::Max => of(0).max(of(1)),
        Function::Min => of(0).min(of(1)),
        Function::IfNonNegative => of(1).max(of(2)),
        Function::Log => Growth::Power(0, true),
        Function::Power => {
            match (of(0), arguments[1].as_constant().and_then(|exponent| usize::try_from(exponent.ceil()).ok())) {
                (Growth::Power(degree, logarithm), Some(exponent)) => {
                    Growth::Power(degree.saturating_mul(exponent), logarithm)
                }
                _ => Growth::Exponential,
            }
        }
        Function::Sum => of(1).max(of(2)).times(of(3)),
        Function::Product => Growth::Exponential,
    }
}
