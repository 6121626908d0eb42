//! Decides an inequality in one size over a whole interval, where plain interval arithmetic is too coarse.

use std::collections::BTreeMap;

use crate::formula::number::is_negative;
use crate::formula::{Constraint, Factor, Function, Interval, Number, Poly, Size};

fn enclose(poly: &Poly, range: &Interval) -> Option<Interval> {
    poly.enclose(&|_| Some(range.clone()))
}

/// Whether the formula is at least zero throughout, or at most zero.
fn side(poly: &Poly, size: &Size, range: &Interval) -> Option<bool> {
    let value = nested(poly, size, range)?;
    let (rises, falls) =
        (value.low.is_some_and(|low| !is_negative(&low)), value.high.is_some_and(|high| high <= Number::ZERO));
    (rises || falls).then_some(rises)
}

/// The same formula inside the range, without the choices and roundings that go one way throughout.
pub fn resolved(poly: &Poly, size: &Size, range: &Interval) -> Poly {
    poly.map_factors(&mut |factor| {
        let Factor::Apply(function, arguments) = factor else { return None };
        let is_series = matches!(function, Function::Sum | Function::Product);
        let parts = Vec::from_iter(
            arguments.iter().map(|each| if is_series { each.clone() } else { resolved(each, size, range) }),
        );
        let whole = function.apply(parts.clone());
        let chosen = match function {
            Function::Max | Function::Min => side(&(&parts[0] - &parts[1]), size, range)
                .map(|is_first| parts[usize::from(is_first != (*function == Function::Max))].clone()),
            Function::IfNonNegative => {
                let test = Constraint::at_most(0, &parts[0]);
                test.decide(&|_| Some(range.clone())).map(|holds| parts[if holds { 1 } else { 2 }].clone())
            }
            Function::Quotient => {
                let exact = &parts[0] * &Function::Reciprocal.apply(vec![parts[1].clone()]);
                side(&exact, size, range)
                    .map(|is_up| resolved(&if is_up { exact.floor() } else { exact.ceil() }, size, range))
            }
            Function::Floor => enclose(&whole, range).and_then(|value| value.as_point().cloned()).map(Poly::from),
            _ => None,
        };
        Some(chosen.unwrap_or(whole))
    })
}

/// By Horner's rule, with each floor as its inside less a fraction, so that terms which rise together can cancel.
fn nested(poly: &Poly, size: &Size, range: &Interval) -> Option<Interval> {
    let mut values = BTreeMap::from([(size.clone(), range.clone())]);
    let mut names: BTreeMap<Factor, Poly> = BTreeMap::new();
    let mut named = |factor: &Factor| {
        let Factor::Apply(function, arguments) = factor else { return None };
        let name = Size::new(format!("#{}", names.len()), None);
        let stand_in = || match &arguments[0] {
            inside if *function == Function::Floor && inside.coefficients_of(size).is_some() => {
                values.insert(name.clone(), Interval::new(0, Number::ONE - Number::ONE / inside.common_denominator()));
                inside - &name
            }
            _ => {
                values.extend(enclose(&factor.clone().into(), range).map(|value| (name.clone(), value)));
                (&name).into()
            }
        };
        Some(names.entry(factor.clone()).or_insert_with(stand_in).clone())
    };
    let coefficients = poly.map_factors(&mut named).coefficients_of(size)?;
    coefficients.iter().rev().try_fold(Interval::point(0), |sum, next| {
        Some(sum.times(range).plus(&next.enclose(&|size| values.get(size).cloned())?))
    })
}

/// The binary logarithm of a term's magnitude, for one whose powers and products are positive.
fn magnitude(monomial: &[Factor], coefficient: &Number, range: &Interval) -> Option<(Poly, Interval)> {
    let log = |inside: &Poly| Function::Log.apply(vec![2.into(), inside.clone()]);
    let (mut vast, mut rest) = (Poly::zero(), Poly::from(coefficient.clone()));
    for factor in monomial {
        match factor {
            Factor::Apply(Function::Power, parts) => vast = vast + &parts[1] * &log(&parts[0]),
            Factor::Apply(Function::Product, parts) => {
                vast = vast + Function::Sum.apply([&parts[..3], &[log(&parts[3])]].concat())
            }
            _ => rest = &rest * &factor.clone().into(),
        }
    }
    Some((vast, enclose(&rest, range)?))
}

/// Whether one positive term outweighs all that may be negative, judged by their logarithms.
fn is_outweighed(poly: &Poly, size: &Size, range: &Interval) -> Option<bool> {
    let terms = poly.terms().map(|(monomial, by)| magnitude(monomial, by, range)).collect::<Option<Vec<_>>>()?;
    let against = Vec::from_iter(terms.iter().filter(|(_, rest)| rest.low.as_ref().is_none_or(is_negative)));
    let beats = |(vast, rest): &(Poly, Interval), (other, its): &(Poly, Interval)| {
        let share =
            rest.low.clone().filter(|low| *low > Number::ZERO)? / (-its.low.clone()? * Number::from(against.len()));
        let margin = nested(&(vast - other + Function::Log.apply(vec![2.into(), share.into()])), size, range)?;
        Some(margin.low? > Number::ZERO)
    };
    let wins =
        !against.is_empty() && terms.iter().any(|own| against.iter().all(|other| beats(own, other) == Some(true)));
    Some(wins && terms.iter().all(|(vast, _)| enclose(vast, range).is_some()))
}

/// Whether it holds throughout the range, or nowhere in it.
pub fn decide(constraint: &Constraint, size: &Size, range: &Interval) -> Option<bool> {
    let poly = constraint.poly();
    let by_nesting = || nested(poly, size, range)?.decides(constraint.is_strict());
    let is_vast = poly.applies(Function::Power) || poly.applies(Function::Product);
    let by_weight = || {
        [true, false].into_iter().find(|&holds| {
            is_vast && is_outweighed(&if holds { poly.clone() } else { -poly }, size, range) == Some(true)
        })
    };
    constraint.decide(&|_| Some(range.clone())).or_else(by_nesting).or_else(by_weight)
}
