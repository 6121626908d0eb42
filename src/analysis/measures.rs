//! Prolog's tests and arithmetic, as formulas over the sizes of ground terms.

use std::fmt;

use crate::formula::number::to_integer;
use crate::formula::{Constraint, Function, Number, Poly, Region, Size};
use crate::hcir::logic::{Part, Pattern};
use crate::hcir::regular::{Functor, Regular};

/// Disjoint.
pub type Regions = Vec<Region>;

/// A formula beyond this stands for itself.
pub const WEIGHT_LIMIT: usize = 200;
const WHOLE_FUNCTIONS: [&str; 20] = [
    "+", "-", "*", "//", "div", "mod", "rem", "min", "max", "abs", "sign", ">>", "<<", "/\\", "\\/", "xor", "\\",
    "gcd", "msb", "succ",
];

impl fmt::Display for Pattern {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Variable(number) => write!(out, "V{number}"),
            Self::Ground(part) => part.fmt(out),
            Self::Apply(functor @ Functor::Integer(_), _) => functor.fmt(out),
            Self::Apply(Functor::Named(own), parts) => {
                let name = if own.is_real { own.name.clone() } else { format!("{:?}", own.name) };
                write!(out, "{name}({})", Vec::from_iter(parts.iter().map(Self::to_string)).join(", "))
            }
        }
    }
}

fn unknown(name: String) -> Poly {
    (&Size::new(name, None)).into()
}

impl Pattern {
    pub fn parts(&self) -> impl Iterator<Item = &Part> {
        self.leaves().into_iter().filter_map(|leaf| if let Self::Ground(part) = leaf { Some(part) } else { None })
    }

    fn small_constant(&self) -> Option<usize> {
        let Self::Apply(Functor::Integer(value), _) = self else { return None };
        to_integer(value).filter(|value| (0..=64).contains(value)).map(|value| value as usize)
    }

    /// Whether it evaluates to an integer, if its parts are integers.
    pub fn is_whole(&self) -> bool {
        match self {
            Self::Apply(Functor::Integer(_), _) | Self::Ground(_) => true,
            Self::Apply(functor, parts) if ["**", "^"].contains(&functor.name()) => {
                matches!(&parts[..], [base, exponent] if base.is_whole() && exponent.small_constant().is_some())
            }
            Self::Apply(functor, parts) => {
                WHOLE_FUNCTIONS.contains(&functor.name()) && !parts.is_empty() && parts.iter().all(Self::is_whole)
            }
            Self::Variable(_) => false,
        }
    }

    /// For one that is whole.
    pub fn evaluated(&self) -> Poly {
        let (functor, parts) = match self {
            Self::Apply(Functor::Integer(value), _) => return value.clone().into(),
            Self::Ground(part) => return part.value(),
            Self::Apply(functor, parts) => (functor, parts),
            Self::Variable(_) => return unknown(self.to_string()),
        };
        let values = Vec::from_iter(parts.iter().map(Self::evaluated));
        let small = parts.last().and_then(Self::small_constant);
        let divisor = values.last().and_then(Poly::as_constant).filter(|value| !value.is_zero());
        let floored = |a: &Poly, by: &Number| a.scaled(&(Number::ONE / by)).floor();
        let value = match (functor.name(), &values[..], divisor, small.map(|bits| Number::from(2).pow(bits as isize))) {
            ("+", [a, b], ..) => a + b,
            ("-", [a, b], ..) => a - b,
            ("*", [a, b], ..) => a * b,
            ("+", [a], ..) => a.clone(),
            ("-", [a], ..) => -a,
            ("abs", [a], ..) => Function::Max.apply(vec![a.clone(), -a]),
            ("min", [_, _], ..) => Function::Min.apply(values),
            ("max", [_, _], ..) => Function::Max.apply(values),
            ("//", [_, _], Some(_), _) => Function::Quotient.apply(values),
            ("rem", [a, _], Some(by), _) => a - Function::Quotient.apply(values.clone()).scaled(&by),
            ("div", [a, _], Some(by), _) | (">>", [a, _], _, Some(by)) => floored(a, &by),
            ("mod", [a, _], Some(by), _) => a - floored(a, &by).scaled(&by),
            ("<<", [a, _], _, Some(by)) => a.scaled(&by),
            ("**" | "^", [a, _], ..) if small.is_some_and(|times| times <= 4) && a.weight() <= 8 => {
                a.pow(small.unwrap_or(0))
            }
            _ => unknown(self.to_string()),
        };
        if value.weight() > WEIGHT_LIMIT { unknown(self.to_string()) } else { value }
    }
}

/// The regions, or with `false` all that is outside them.
pub fn wanting(region: Region, must_hold: bool) -> Regions {
    if must_hold { vec![region] } else { Region::everything().minus(&region, &Region::everything()) }
}

/// Where `<`, `=:=` or `==` holds between two integers.
pub fn comparing(name: &str, operands: &[Pattern]) -> Option<Region> {
    let is_plain = |operand: &Pattern| {
        name != "==" || matches!(operand, Pattern::Ground(_) | Pattern::Apply(Functor::Integer(_), _))
    };
    match (name, operands) {
        _ if !operands.iter().all(|operand| operand.is_whole() && is_plain(operand)) => None,
        ("<", [a, b]) => Some(Constraint::below(a.evaluated(), b.evaluated()).into()),
        ("=:=" | "==", [a, b]) => Some(Region::between(0, &(a.evaluated() - b.evaluated()), 0)),
        ("integer" | "number" | "num" | "int" | "atomic" | "ground", [Pattern::Ground(_)]) => {
            Some(Region::everything())
        }
        _ => None,
    }
}

/// A test that sizes say nothing of is a size of its own, so that its opposite is still known.
pub fn opaque_test(name: &str, operands: &[Pattern]) -> Region {
    Constraint::at_most(
        1,
        unknown(format!("{name}({})", Vec::from_iter(operands.iter().map(Pattern::to_string)).join(", "))),
    )
    .into()
}

/// Where a term of this type has this functor, which is one of the type's.
pub fn selecting(part: &Part, ty: &Regular, functor: &Functor) -> Region {
    if let (true, Functor::Integer(value)) = (ty.is_integer(), functor) {
        return Region::between(value.clone(), &part.value(), value.clone());
    }
    let (is_node, tag) = (functor.is_node(), unknown(format!("functor({part})")));
    let class = if is_node { Constraint::at_most(1, part.count()) } else { Constraint::at_most(part.count(), 0) };
    let class = if ty.has_nodes() { class.into() } else { Region::everything() };
    let own = match functor {
        Functor::Integer(value) => Poly::from(value * Number::from(2)),
        Functor::Named(own) if ty.is_open(is_node) => Poly::from(2 * own.order as i128 + 1),
        Functor::Named(_) => {
            // The first and the last take all that is beyond them, so together the functors leave nothing out.
            let rivals = || ty.functors().filter(|other| other.is_node() == is_node);
            let rank = rivals().filter(|other| *other < functor).count() as i128;
            let sides = [
                (rank > 0).then(|| Constraint::at_most(rank, &tag)),
                rivals().any(|other| other > functor).then(|| Constraint::at_most(&tag, rank)),
            ];
            return class.meet(&sides.into_iter().flatten().collect());
        }
    };
    class.meet(&Region::between(&own, &tag, &own))
}

/// The count of nodes in a term with this functor and these arguments, some of which are integers.
pub fn nodes_of(functor: &Functor, counts: Vec<(usize, Poly)>) -> Poly {
    counts.into_iter().fold(i128::from(functor.is_node()).into(), |sum, (_, count)| sum + count)
}

/// The greatest or the least of several.
pub fn outermost(is_upper: bool, values: Vec<(Poly,)>) -> Option<Poly> {
    values
        .into_iter()
        .map(|own| own.0)
        .reduce(|a, b| if is_upper { Function::Max } else { Function::Min }.apply(vec![a, b]))
}
