//! Small things that the methods do to formulas.

use std::collections::BTreeMap;

use crate::formula::number::is_negative;
use crate::formula::row::{ONE, Row};
use crate::formula::simplex::Simplex;
use crate::formula::{Factor, Function, Number, Poly, Region, Size, linear};
use crate::solve::bound::extreme_of;

/// The value of every size where candidates are compared.
pub const TYPICAL: i32 = 1000;
const ALTERNATIVE_LIMIT: usize = 8;

/// Roughly how large the formula is for large sizes. This only chooses among bounds that all hold.
pub fn estimate(poly: &Poly) -> f64 {
    let factor = |factor: &Factor| {
        let Factor::Apply(function, arguments) = factor else { return f64::from(TYPICAL) };
        let at = |position: usize| estimate(&arguments[position]);
        match function {
            Function::Max => at(0).max(at(1)),
            Function::Min => at(0).min(at(1)),
            Function::Log => at(1).max(1.0).log(at(0)),
            Function::Power => at(0).powf(at(1) / 10.0).min(1e200),
            _ => at(0),
        }
    };
    let term = |(monomial, coefficient): (&Vec<Factor>, &Number)| {
        let coefficient = coefficient.to_f64_fast();
        if monomial.is_empty() { coefficient } else { coefficient.abs() * monomial.iter().map(factor).product::<f64>() }
    };
    poly.terms().map(term).sum()
}

pub fn least(candidates: impl IntoIterator<Item = Poly>) -> Option<Poly> {
    candidates.into_iter().min_by(|a, b| estimate(a).total_cmp(&estimate(b)))
}

pub fn greatest(candidates: impl IntoIterator<Item = Poly>) -> Option<Poly> {
    candidates.into_iter().reduce(|best, next| if estimate(&next) > estimate(&best) { next } else { best })
}

/// `max(least, poly)`, unless the context says which it is.
pub fn at_least(least: impl Into<Poly>, poly: Poly, context: &Region) -> Poly {
    let least = least.into();
    match (context.proves_at_most(&least, &poly), context.proves_at_most(&poly, &least)) {
        (true, _) => poly,
        (_, true) => least,
        _ => Function::Max.apply(vec![least, poly]),
    }
}

/// The greatest or the least of several; none of none, or if the formula grows too large.
pub fn extreme(function: Function, values: impl IntoIterator<Item = Poly>, context: &Region) -> Option<Poly> {
    let mut values = values.into_iter();
    let first = values.next()?;
    values.try_fold(first, |all, next| extreme_of(function, &all, &next, context))
}

/// Formulas without an outermost `max` (if `up`) or `min`, one of which equals `poly` at each point.
pub fn alternatives(poly: &Poly, up: bool) -> Vec<Poly> {
    let choice = |(monomial, coefficient): (&Vec<Factor>, &Number)| match &monomial[..] {
        [Factor::Apply(function @ (Function::Max | Function::Min), arguments)]
            if (*function == Function::Max) == (up != is_negative(coefficient)) =>
        {
            let rest = poly - Poly::term(coefficient.clone(), monomial.clone());
            Some(Vec::from_iter(
                arguments.iter().flat_map(|each| alternatives(&(&rest + each.scaled(coefficient)), up)),
            ))
        }
        _ => None,
    };
    let choices =
        poly.factors().filter(|factor| matches!(factor, Factor::Apply(Function::Max | Function::Min, _))).count();
    let expanded = (1 << choices.min(16) <= ALTERNATIVE_LIMIT).then(|| poly.terms().find_map(choice)).flatten();
    expanded.unwrap_or_else(|| vec![poly.clone()])
}

/// Whether linear programming sees all that there is to the monomial.
pub fn is_linear(monomial: &[Factor]) -> bool {
    match monomial {
        [] | [Factor::Size(_)] => true,
        [Factor::Apply(Function::Floor, inside)] => inside[0].terms().all(|(monomial, _)| is_linear(monomial)),
        _ => false,
    }
}

/// A region as a linear program, whose columns are its monomials.
struct Relaxed {
    simplex: Simplex,
    columns: BTreeMap<Vec<Factor>, usize>,
}

impl Relaxed {
    fn terms(&mut self, poly: &Poly) -> Vec<(usize, Number)> {
        let mut column = |monomial: &Vec<Factor>| {
            *self.columns.entry(monomial.clone()).or_insert_with(|| self.simplex.variable(false))
        };
        poly.terms().map(|(monomial, by)| (column(monomial), by.clone())).collect()
    }

    fn new(facts: &[Poly]) -> Option<Self> {
        let relaxed = Self { simplex: Simplex::new(1), columns: [(Vec::new(), ONE)].into() };
        facts.iter().try_fold(relaxed, |mut relaxed, fact| {
            let row = Row::cleared(&relaxed.terms(fact));
            Some(Self { simplex: relaxed.simplex.at_least_zero(&row)?, ..relaxed })
        })
    }
}

/// A whole number that a whole formula is never below in the region.
pub fn least_value(region: &Region, poly: &Poly) -> Option<i128> {
    let mut relaxed = Relaxed::new(&linear::facts(region, [poly])).filter(|_| poly.is_integer())?;
    let goal = Row::cleared(&relaxed.terms(poly));
    relaxed.simplex.least(&goal)?.ceil().try_into().ok()
}

/// A point well inside the region, as a way to give any formula a value there.
pub fn deep_point(region: &Region) -> Option<impl Fn(&Poly) -> Poly + use<>> {
    let depths =
        Vec::from_iter((0..region.constraints().len()).map(|at| Poly::from(&Size::new(format!("#depth{at}"), None))));
    let within = region
        .constraints()
        .iter()
        .zip(&depths)
        .flat_map(|(side, depth)| [side.poly() - depth, depth.clone(), -depth + i128::from(TYPICAL)]);
    let mut relaxed = Relaxed::new(&linear::facts(region, []).into_iter().chain(within).collect::<Vec<_>>())?;
    let goal = Row::cleared(&relaxed.terms(&depths.iter().fold(Poly::zero(), |sum, depth| sum - depth)));
    relaxed.simplex.least(&goal);
    let values = relaxed.simplex.values();
    let value =
        move |size: &Size| relaxed.columns.get(&vec![Factor::Size(size.clone())]).map(|&column| values[column].clone());
    Some(move |poly: &Poly| poly.substitute_all(&|size| Some(value(size).unwrap_or_default().into())))
}
