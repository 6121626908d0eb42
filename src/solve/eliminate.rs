//! Removes a variable from a cost, by taking the least and the greatest cost over its values.

use super::bound::extreme_of;
use super::{Bound, Piece, Piecewise, Reason};
use crate::formula::number::{is_negative, magnitude};
use crate::formula::{Constraint, Factor, Function, Number, Poly, Region, Size};

/// A value read at run time that may be larger than this is limited only by its type. A bound that
/// rested on that would hide the reason behind a number of no use.
const USEFUL_RANGE: i128 = 1 << 20;

/// Where `when` holds, the variable runs over `from..=to`.
pub struct Span {
    pub when: Region,
    pub from: Poly,
    pub to: Poly,
}

pub fn is_linear_in(constraint: &Constraint, size: &Size) -> bool {
    let poly = constraint.poly();
    !poly.mentions(size) || (poly.has_integer_factors() && poly.linear_in(size).is_some())
}

/// Whether the formula has the variable other than in a logarithm.
fn grows_with(poly: &Poly, size: &Size) -> bool {
    poly.factors().any(|factor| match factor {
        Factor::Size(own) => own == size,
        Factor::Apply(function, arguments) => {
            *function != Function::Log && arguments.iter().any(|each| grows_with(each, size))
        }
    })
}

/// The limits that a region puts on a variable.
pub struct Limits {
    /// Where the variable has a value within all of its limits.
    pub shadow: Region,
    lower: Vec<Poly>,
    upper: Vec<Poly>,
}

impl Limits {
    /// Exact if every constraint is linear in `size`. With a `slack` of 1, the shadow also holds
    /// where the variable just misses having a value.
    pub fn new(region: &Region, size: &Size, slack: i128) -> Self {
        let (least, greatest) = size.range().map(|(least, greatest)| (least.into(), greatest.into())).unzip();
        let (mut lower, mut upper): (Vec<Poly>, Vec<Poly>) = (Vec::from_iter(least), Vec::from_iter(greatest));
        for constraint in region.constraints().iter().filter(|constraint| is_linear_in(constraint, size)) {
            let Some((slope, rest)) = constraint.poly().linear_in(size).filter(|(slope, _)| !slope.is_zero()) else {
                continue;
            };
            let reach = rest.scaled(&(Number::ONE / magnitude(&slope))).floor();
            if is_negative(&slope) { upper.push(reach) } else { lower.push(-reach) }
        }
        let pairs = lower.iter().flat_map(|from| upper.iter().map(move |to| Constraint::at_most(from, to + slack)));
        let shadow = region.filter(|constraint| !constraint.poly().mentions(size)).meet(&pairs.collect());
        Self { shadow, lower, upper }
    }

    /// The shadow, split by which limits are the tightest. None if a side has no limit.
    pub fn spans(&self, context: &Region) -> Option<Vec<Span>> {
        let known = context.meet(&self.shadow);
        let negated: Vec<Poly> = self.lower.iter().map(|limit| -limit).collect();
        let (froms, tos) = (least_of(&negated, &known), least_of(&self.upper, &known));
        let pairs = froms.iter().flat_map(|from| tos.iter().map(move |to| (from, to)));
        let spans = pairs.map(|(from, to)| Span {
            when: self.shadow.meet(&from.0).meet(&to.0),
            from: -&from.1,
            to: to.1.clone(),
        });
        (!froms.is_empty() && !tos.is_empty()).then(|| spans.filter(|span| context.overlaps(&span.when)).collect())
    }
}

/// Each formula that can be the least, and where it is.
fn least_of(formulas: &[Poly], known: &Region) -> Vec<(Region, Poly)> {
    let mut candidates: Vec<&Poly> = Vec::new();
    for formula in formulas.iter().rev() {
        if !candidates.iter().any(|other| known.proves_at_most(other, formula)) {
            candidates.retain(|other| !known.proves_at_most(formula, other));
            candidates.push(formula);
        }
    }
    let wins = |at: usize| -> Region {
        let against = |(other_at, other): (usize, &&Poly)| Constraint::new(*other - candidates[at], other_at < at);
        candidates.iter().enumerate().map(against).collect()
    };
    (0..candidates.len()).map(|at| (wins(at), candidates[at].clone())).collect()
}

/// One side of a bound, as a variable runs over a span.
pub struct Sweep<'a> {
    pub size: &'a Size,
    pub span: &'a Span,
    pub known: Region,
}

impl<'a> Sweep<'a> {
    pub fn new(size: &'a Size, span: &'a Span, context: &Region) -> Self {
        Self { size, span, known: context.meet(&span.when).meet(&Region::between(&span.from, &size.into(), &span.to)) }
    }

    fn is_positive(&self, poly: &Poly) -> Option<bool> {
        let zero = Poly::zero();
        self.known
            .proves_at_most(&zero, poly)
            .then_some(true)
            .or_else(|| self.known.proves_at_most(poly, &zero).then_some(false))
    }

    /// A formula without the variable that is at least (if `up`) or at most every value.
    pub fn extreme(&self, poly: &Poly, up: bool) -> Option<Poly> {
        let (from, to) = (&self.span.from, &self.span.to);
        let at = |end: &Poly| poly.substitute(self.size, end);
        if !poly.mentions(self.size) || self.known.proves_at_most(to, from) {
            return Some(at(to));
        }
        let variable = Poly::from(self.size);
        let (growth, inner) = (at(&(&variable + 1)) - poly, self.known.and(Constraint::below(&variable, to)));
        if inner.implies(&Constraint::at_most(0, &growth)) {
            return Some(at(if up { to } else { from }));
        } else if inner.implies(&Constraint::at_most(&growth, 0)) {
            return Some(at(if up { from } else { to }));
        } else if !growth.mentions(self.size) {
            return extreme_of(if up { Function::Max } else { Function::Min }, &at(from), &at(to), &self.known);
        }
        let relaxed = self.without_floors(poly, up);
        if relaxed != *poly {
            return self.extreme(&relaxed, up);
        }
        poly.terms().try_fold(Poly::zero(), |sum, (monomial, coefficient)| {
            Some(sum + self.extreme_term(monomial, coefficient, up)?)
        })
    }

    /// The factors with the variable, the rest of the term, and whether that rest is positive.
    fn take_apart(&self, monomial: &[Factor], coefficient: &Number) -> (Vec<Factor>, Poly, Option<bool>) {
        let (moving, fixed): (Vec<_>, Vec<_>) = monomial.iter().cloned().partition(|factor| factor.mentions(self.size));
        let scale = Poly::term(coefficient.clone(), fixed);
        let sign = if moving.is_empty() { Some(true) } else { self.is_positive(&scale) };
        (moving, scale, sign)
    }

    fn extreme_term(&self, monomial: &[Factor], coefficient: &Number, up: bool) -> Option<Poly> {
        let (moving, scale, is_positive) = self.take_apart(monomial, coefficient);
        let up = up == is_positive?;
        moving.iter().try_fold(scale, |product, factor| {
            // A product of several grows with each of them only if none is negative.
            let end = self.extreme_factor(factor, up)?;
            let is_safe = moving.len() == 1
                || [&factor.clone().into(), &end].iter().all(|each| self.is_positive(each) == Some(true));
            is_safe.then(|| &product * &end)
        })
    }

    fn extreme_factor(&self, factor: &Factor, up: bool) -> Option<Poly> {
        let Factor::Apply(function, arguments) = factor else { return self.extreme(&factor.clone().into(), up) };
        let ends = |arguments: &[Poly]| arguments.iter().map(|each| self.extreme(each, up)).collect::<Option<Vec<_>>>();
        let base_exceeds_one = || arguments[0].as_constant().is_some_and(|base| base > Number::ONE);
        match function {
            Function::Floor | Function::Max | Function::Min => Some(function.apply(ends(arguments)?)),
            Function::Power if base_exceeds_one() => Some(function.apply(ends(arguments)?)),
            Function::Log if base_exceeds_one() => {
                let ends = ends(arguments)?;
                self.known.implies(&Constraint::below(0, &ends[1])).then(|| function.apply(ends))
            }
            Function::IfNonNegative => {
                Some(if up { Function::Max } else { Function::Min }.apply(ends(&arguments[1..])?))
            }
            _ => None,
        }
    }

    /// At least (if `up`) or at most `poly`, with a plain quotient for each floor of the variable.
    pub fn without_floors(&self, poly: &Poly, up: bool) -> Poly {
        let relax = |(monomial, coefficient): (&Vec<Factor>, &Number)| {
            let (moving, scale, is_positive) = self.take_apart(monomial, coefficient);
            match (moving.as_slice(), is_positive) {
                ([Factor::Apply(Function::Floor, inside)], Some(is_positive)) => {
                    let grain = if inside[0].has_integer_factors() {
                        Number::ONE / inside[0].common_denominator()
                    } else {
                        Number::ZERO
                    };
                    &scale * &if up == is_positive { inside[0].clone() } else { &inside[0] + (grain - Number::ONE) }
                }
                _ => Poly::term(coefficient.clone(), monomial.clone()),
            }
        };
        poly.terms().map(relax).fold(Poly::zero(), |sum, term| sum + term)
    }

    /// Both sides of a bound, by `method`, or none where it fails.
    pub fn bound(bound: &Bound, reason: &Reason, method: impl Fn(&Poly, bool) -> Option<Poly>) -> Bound {
        Bound {
            lower: bound.lower.as_ref().map(|lower| method(lower, false).unwrap_or_default()),
            upper: bound.upper.clone().and_then(|upper| method(&upper, true).ok_or_else(|| reason.clone())),
        }
    }
}

impl Piecewise {
    /// The cost for any value of `size`. One that `is_data` may be as large as its type allows.
    pub fn eliminate(self, size: &Size, is_data: bool, reason: &Reason, context: &Region) -> Self {
        let (mut pieces, mut changed) = (Vec::new(), false);
        for Piece { when, bound } in self.0 {
            let in_bound = bound.formulas().any(|formula| formula.mentions(size));
            if !in_bound && !when.mentions(size) {
                pieces.push(Piece { when, bound });
                continue;
            }
            changed = true;
            let limits = Limits::new(&when, size, 0);
            if !context.overlaps(&limits.shadow) {
                continue;
            }
            let Some(spans) = in_bound.then(|| limits.spans(context)).flatten() else {
                let unaffected = |formula: &Poly, _| (!formula.mentions(size)).then(|| formula.clone());
                pieces.push(Piece {
                    when: limits.shadow.pruned(context),
                    bound: Sweep::bound(&bound, reason, unaffected),
                });
                continue;
            };
            for span in spans {
                let is_vast = |end: &Poly| end.as_constant().is_some_and(|end| magnitude(&end) > USEFUL_RANGE.into());
                let is_useless =
                    |upper: &Poly| is_data && grows_with(upper, size) && (is_vast(&span.from) || is_vast(&span.to));
                let sweep = Sweep::new(size, &span, context);
                let bound = Sweep::bound(&bound, reason, |formula, up| {
                    sweep.extreme(formula, up).filter(|_| !(up && is_useless(formula)))
                });
                pieces.push(Piece { when: span.when.pruned(context), bound });
            }
        }
        if changed { Self::any(pieces, context) } else { Self(pieces) }
    }
}
