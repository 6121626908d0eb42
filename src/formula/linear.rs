//! Reads formulas as linear ones: each monomial is a column, tied to its parts by a few facts.

use std::collections::BTreeSet;

use super::{Constraint, Factor, Function, Number, Poly, Region};

/// Limits beyond this come from the width of a word, and would only give bounds of no use.
pub const VAST: i128 = 1 << 20;

/// Formulas that are at least zero in the region: its own, and facts about its and the `others`' monomials.
pub fn facts<'a>(region: &'a Region, others: impl IntoIterator<Item = &'a Poly>) -> Vec<Poly> {
    let mut facts = Vec::from_iter(region.constraints().iter().map(|constraint| constraint.poly().clone()));
    let monomials = |poly: &Poly| Vec::from_iter(poly.varying_terms().map(|(monomial, _)| monomial.clone()));
    let mut pending = Vec::from_iter(facts.iter().flat_map(monomials).chain(others.into_iter().flat_map(monomials)));
    let mut seen = BTreeSet::new();
    while let Some(monomial) = pending.pop() {
        if seen.insert(monomial.clone()) {
            let found = describe(&monomial, region);
            pending.extend(found.iter().flat_map(monomials));
            facts.extend(found);
        }
    }
    facts
}

fn describe(monomial: &[Factor], region: &Region) -> Vec<Poly> {
    let of = |factors: &[Factor]| Poly::term(Number::ONE, factors.to_vec());
    let own = of(monomial);
    match monomial {
        [Factor::Size(size)] => {
            let limits = size.range().into_iter().flat_map(|(least, greatest)| [(least, 1), (greatest, -1)]);
            limits.filter(|(end, _)| end.abs() <= VAST).map(|(end, sign)| (&own - end).scaled(&sign.into())).collect()
        }
        [Factor::Apply(Function::Floor, inside)] => {
            let grain = if inside[0].has_integer_factors() {
                Number::ONE / inside[0].common_denominator()
            } else {
                Number::ZERO
            };
            vec![&inside[0] - &own, own - &inside[0] + (Number::ONE - grain)]
        }
        [Factor::Apply(Function::Max, arguments)] => arguments.iter().map(|each| &own - each).collect(),
        [Factor::Apply(Function::Min, arguments)] => arguments.iter().map(|each| each - &own).collect(),
        [Factor::Apply(Function::Log, arguments)]
            if exceeds_one(&arguments[0]) && region.proves_at_most(&1.into(), &arguments[1]) =>
        {
            vec![own]
        }
        [Factor::Apply(Function::Power, arguments)] if exceeds_one(&arguments[0]) => vec![own],
        [] | [_] => Vec::new(),
        product => {
            let runs = product.chunk_by(|a, b| a == b);
            let root =
                runs.clone().all(|same| same.len() % 2 == 0).then(|| runs.flat_map(|same| &same[..same.len() / 2]));
            let root = root.map(|factors| of(&Vec::from_iter(factors.cloned()))).filter(Poly::is_integer);
            let of_square = root.into_iter().flat_map(|root| [&own - &root, &own + &root]);
            let both = margin(&of(&product[..1]), region).zip(margin(&of(&product[1..]), region));
            of_square.chain(both.map(|(a, b)| &a * &b)).collect()
        }
    }
}

pub fn exceeds_one(poly: &Poly) -> bool {
    poly.as_constant().is_some_and(|value| value > Number::ONE)
}

/// The first of `x - 1`, `-x - 1`, `x` and `-x` that the region shows to be at least zero.
fn margin(value: &Poly, region: &Region) -> Option<Poly> {
    let candidates = [value - 1, -value - 1, value.clone(), -value];
    candidates.into_iter().find(|each| region.implies(&Constraint::new(each.clone(), false)))
}
