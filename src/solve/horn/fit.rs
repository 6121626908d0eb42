//! Fits a polynomial, or one with powers, to a recurrence in itself, by linear programming.
//!
//! A closed form holds if no way exceeds it. Each such claim is shown to be a sum of products of the
//! facts in the way's guard (Handelman's method), which is linear in the unknown coefficients.

use std::collections::BTreeSet;

use super::recurrence::{Recurrence, Way, greatest};
use super::{at, ceiling};
use crate::formula::number::{magnitude, to_integer};
use crate::formula::{Factor, Function, Number, Poly, Region, Size, linear, rewrite};
use crate::solve::proof::{Form, Lemma, Proof, Step, Use};
use crate::solve::system::{Search, Template, alternatives, deep_point, least_value};
use crate::solve::{Piecewise, Reason};

/// The degree, and whether powers multiply the polynomial, in the order in which they are tried.
const SHAPES: [(usize, bool); 7] = [(1, false), (2, false), (3, false), (4, false), (0, true), (1, true), (2, true)];
const BASIS_LIMIT: usize = 36;
const REGION_LIMIT: usize = 4;

/// A place in [`SHAPES`].
#[derive(Clone, Copy, Default)]
pub struct Shape(usize);

pub struct Fitter<'a> {
    pub recurrence: &'a Recurrence,
    pub reason: &'a Reason,
    /// Whether the form must never be negative, which also makes it hold for calls that do not end.
    pub is_cost: bool,
    pub is_upper: bool,
    pub proof: &'a Proof,
}

/// All products of up to so many factors.
fn products(factors: &[Poly], degree: usize) -> BTreeSet<Poly> {
    (0..degree).fold(BTreeSet::from([1.into()]), |lower, _| {
        let higher =
            Vec::from_iter(lower.iter().flat_map(|product| factors.iter().map(move |factor| product * factor)));
        lower.into_iter().chain(higher).collect()
    })
}

fn as_power(factor: &Factor) -> Option<(Number, &Poly)> {
    let Factor::Apply(Function::Power, parts) = factor else { return None };
    Some((parts[0].as_constant().filter(|base| *base > Number::ONE)?, &parts[1]))
}

/// With no whole constant in an exponent, so that equal powers look the same.
fn plain_powers(poly: &Poly) -> Poly {
    poly.map_factors(&mut |factor| {
        let (base, exponent) = as_power(factor)?;
        let shift = to_integer(&exponent.constant_term()).filter(|shift| shift.abs() <= 64)?;
        Some(Function::Power.apply(vec![base.clone().into(), exponent - shift]).scaled(&base.pow(shift as isize)))
    })
}

/// A size that the guard fixes in terms of the others.
fn equation(guard: &Region) -> Option<(Size, Poly)> {
    let all = || guard.constraints().iter().map(|constraint| constraint.poly());
    all().filter(|own| own.is_integer() && all().any(|other| (*own + other).is_zero())).find_map(|own| {
        let solved = |size: Size| {
            own.linear_in(&size)
                .filter(|(slope, _)| magnitude(slope).is_one())
                .map(|(slope, rest)| (size, rest.scaled(&-slope)))
        };
        own.sizes().into_iter().find_map(solved)
    })
}

/// Keeps the solutions in which `0 <= claim` wherever the guard holds.
fn require(search: Search, guard: &Region, mut claim: Template) -> Option<Search> {
    let mut guard = guard.clone();
    while let Some((size, value)) = equation(&guard) {
        let change = |poly: &Poly| poly.substitute(&size, &value);
        (guard, claim) = (guard.map(change), claim.map(change));
    }
    let (guard, claim) = (guard.map(plain_powers).pruned(&Region::everything()), claim.map(plain_powers));
    let factors = BTreeSet::from_iter(claim.formulas().flat_map(Poly::factors));
    let degree_of = |monomial: &[Factor]| monomial.iter().filter(|factor| as_power(factor).is_none()).count();
    let degree = claim.formulas().flat_map(Poly::terms).map(|(monomial, _)| degree_of(monomial)).max().unwrap_or(0);
    let known = linear::facts(&guard, &Vec::from_iter(factors.iter().map(|&factor| Poly::from(factor.clone()))));
    let is_plain =
        |fact: &Poly| fact.terms().all(|(monomial, _)| monomial.len() <= 1) && !fact.applies(Function::Power);
    let (plain, others): (Vec<_>, Vec<_>) = known.into_iter().partition(is_plain);
    let above_least = |factor: &Factor| {
        let (base, exponent) = as_power(factor)?;
        let least =
            least_value(&guard, exponent).filter(|least| *least >= -64).map(|least| base.pow(least.min(64) as isize));
        Some(Poly::from(factor.clone()) - least.unwrap_or_default())
    };
    let scales = Vec::from_iter(factors.into_iter().filter_map(above_least).chain([1.into()]));
    let facts = products(&plain, degree.max(1))
        .into_iter()
        .flat_map(|product| Vec::from_iter(scales.iter().map(|scale| scale * &product)));
    search.require_from(facts.chain(others).collect(), claim)
}

impl Fitter<'_> {
    fn recursive(&self) -> impl Iterator<Item = &Way> {
        self.recurrence.ways.iter().filter(|way| !way.uses.is_empty())
    }

    /// Powers that the values have, and one for each size that several calls lower by 1.
    fn powers(&self) -> Vec<Poly> {
        let variables = &self.recurrence.variables;
        let values = Vec::from_iter(self.recurrence.ways.iter().flat_map(|way| &way.value).map(plain_powers));
        let stated = values
            .iter()
            .flat_map(Poly::factors)
            .filter(|factor| as_power(factor).is_some())
            .map(|factor| Poly::from(factor.clone()));
        let branching = variables.iter().filter_map(|size| {
            let lowers = |used: &super::recurrence::Use| {
                used.factor.as_constant().filter(|_| at(&size.into(), &used.arguments) == Poly::from(size) - 1)
            };
            let calls = self
                .recursive()
                .map(|way| way.uses.iter().try_fold(Number::ZERO, |sum, used| Some(sum + lowers(used)?)));
            let base = calls.collect::<Option<Vec<_>>>()?.into_iter().max().filter(|base| *base > Number::ONE)?;
            Some(Function::Power.apply(vec![base.into(), size.into()]))
        });
        let own = stated.chain(branching).filter(|power| power.sizes().iter().all(|size| variables.contains(size)));
        BTreeSet::from_iter(own).into_iter().collect()
    }

    /// The bases to try for a shape. A size that never changes may count only while it is positive.
    fn bases(&self, (degree, has_powers): (usize, bool)) -> Vec<BTreeSet<Poly>> {
        let Recurrence { variables, domain, .. } = self.recurrence;
        let is_fixed = |size: &Size| self.recurrence.uses().all(|used| used.arguments.get(size) == Some(&size.into()));
        let clamped = |size: &Size| match self.is_upper && is_fixed(size) && !domain.mentions(size) {
            true => Function::Max.apply(vec![Poly::zero(), size.into()]),
            false => size.into(),
        };
        let mut choices =
            vec![Vec::from_iter(variables.iter().map(Poly::from)), variables.iter().map(clamped).collect()];
        choices.dedup();
        let powers = if has_powers { self.powers() } else { Vec::new() };
        let basis = |sizes: Vec<Poly>| {
            let scaled = products(&sizes, degree)
                .into_iter()
                .flat_map(|product| Vec::from_iter(powers.iter().map(|power| power * &product)));
            BTreeSet::from_iter(scaled.chain(products(&sizes, degree.max(1))).filter(|own| own.as_constant().is_none()))
        };
        choices
            .into_iter()
            .map(basis)
            .filter(|basis| basis.len() <= BASIS_LIMIT && has_powers != powers.is_empty())
            .collect()
    }

    /// The ways inside the region, split so that each use either stays there or has become a value.
    fn cases(&self, region: &Region, outside: &Piecewise) -> Vec<Way> {
        let own = self.recurrence.ways.iter().filter(|way| way.guard.overlaps(region));
        let (mut pending, mut cases) =
            (Vec::from_iter(own.map(|way| (Way { guard: way.guard.meet(region), ..way.clone() }, 0))), BTreeSet::new());
        while let Some((way, number)) = pending.pop() {
            let Some(used) = way.uses.get(number) else {
                cases.insert(way.map(|poly| {
                    rewrite::simplify(poly, &way.guard.filter(|own| !own.poly().applies(Function::Quotient)))
                }));
                continue;
            };
            pending.extend(way.looking_up(number, outside).into_iter().map(|way| (way, number)));
            let stays = region.map(|poly| at(poly, &used.arguments));
            pending
                .extend(way.guard.overlaps(&stays).then(|| (Way { guard: way.guard.meet(&stays), ..way }, number + 1)));
        }
        cases.into_iter().collect()
    }

    fn fit(&self, cases: &[Way], basis: BTreeSet<Poly>) -> Option<Poly> {
        let mut search = Search::new();
        let form = search.template(basis);
        for way in cases {
            let left = way
                .uses
                .iter()
                .fold(form.clone(), |left, used| left - form.map(|poly| &used.factor * &at(poly, &used.arguments)));
            let claims = alternatives(way.value.as_ref().ok()?, true).into_iter().map(|value| left.clone() - value);
            for claim in claims.chain((self.is_cost && !way.uses.is_empty()).then(|| form.clone())) {
                search = require(search, &way.guard, claim)?;
            }
        }
        let most_uses = cases.iter().map(|way| way.uses.len()).max()?;
        let points = cases.iter().filter(|way| way.uses.len() == most_uses).filter_map(|way| deep_point(&way.guard));
        Some(form.value(&search.least(&[points.take(2).fold(Template::default(), |sum, point| sum + form.map(point))])))
    }

    fn record(&self, region: &Region, cases: &[Way], form: &Poly) {
        self.proof.add(|| {
            let sizes = self.recurrence.variables.clone();
            let used = |arguments: Vec<Poly>, factor: Number| Use { form: (0, 0), arguments, factor };
            let step = |way: &Way| {
                let (mut cost, mut parts) = (way.value.clone().unwrap_or_default(), Vec::new());
                for own in &way.uses {
                    let fixed = own.factor.constant_term();
                    cost = cost + &(&own.factor - fixed.clone()) * &at(form, &own.arguments);
                    parts.push(used(sizes.iter().map(|size| at(&size.into(), &own.arguments)).collect(), fixed));
                }
                Step {
                    guard: way.guard.clone(),
                    whole: used(sizes.iter().map(Poly::from).collect(), Number::ONE),
                    cost,
                    parts,
                }
            };
            Lemma {
                about: "a closed form",
                position: self.reason.position.clone(),
                is_upper: true,
                is_inductive: true,
                steps: cases.iter().map(step).collect(),
                forms: [((0, 0), Form { sizes: sizes.clone(), pieces: vec![(region.clone(), Some(form.clone()))] })]
                    .into(),
            }
        });
    }

    /// `known` with a closed form in the region, if one fits.
    fn closing(&self, region: &Region, known: &Piecewise, first: Shape) -> Option<(Piecewise, Shape)> {
        let mut outside = known.without([region].into_iter(), &self.recurrence.domain);
        let cases = self.cases(region, &outside);
        cases.iter().all(|way| way.value.is_ok()).then_some(())?;
        let mut attempts =
            (first.0..SHAPES.len()).flat_map(|at| self.bases(SHAPES[at]).into_iter().map(move |basis| (at, basis)));
        let (shape, form) = attempts.find_map(|(at, basis)| Some((Shape(at), self.fit(&cases, basis)?)))?;
        self.record(region, &cases, &form);
        outside.0.extend(Piecewise::on(region.clone(), ceiling(Ok(form))).0);
        Some((outside, shape))
    }

    /// Tries the shapes from the `first` on.
    pub fn solve(&self, first: Shape) -> (Piecewise, Shape) {
        let (own, everything) = (self.recurrence, Region::everything());
        let mut regions = Vec::<Region>::new();
        for region in self.recursive().map(|way| own.over_variables(&way.guard)) {
            if !regions.iter().any(|other| region.is_inside(other)) {
                regions.retain(|other| !other.is_inside(&region));
                regions.push(region);
            }
        }
        let open = regions.iter().flat_map(|region| Piecewise::on(region.clone(), ceiling(Err(self.reason.clone()))).0);
        let failed = self.recursive().find_map(|way| way.value.clone().err());
        let mut open = Piecewise::any(open, &everything);
        open.0.iter_mut().for_each(|piece| piece.bound.upper = Err(failed.clone().unwrap_or(self.reason.clone())));
        let last = own.ways.iter().filter(|way| way.uses.is_empty()).flat_map(|way| {
            let guards = way.guard.minus_all(&regions, &everything).into_iter();
            guards.flat_map(|guard| greatest(&guard, way.value.clone(), &own.variables, self.reason).0)
        });
        let mut found = (Piecewise::any(last, &everything).0.into_iter().chain(open.0).collect::<Piecewise>(), first);
        let Some(hull) = regions.iter().cloned().reduce(|all, next| all.hull(&next, &everything)) else { return found };
        if let Some(whole) = self.closing(&hull, &found.0, first) {
            return whole;
        }
        // A recursion may end for some sizes only, such as those on one side of its base case.
        regions.retain(|region| !hull.is_inside(region));
        regions.truncate(REGION_LIMIT);
        while let Some((at, wider)) =
            regions.iter().enumerate().find_map(|(at, region)| Some((at, self.closing(region, &found.0, first)?)))
        {
            regions.remove(at);
            found = wider;
        }
        found
    }
}
