//! Finds the coefficients of unknown formulas, by Farkas' lemma: a formula is at least zero under a
//! guard if it is a sum of non-negative multiples of the guard's facts.

use std::collections::BTreeMap;
use std::ops::{Add, Sub};

use super::rules::{Call, Rule, System};
use crate::formula::row::{ONE, Row};
use crate::formula::simplex::Simplex;
use crate::formula::{Factor, Number, Poly, Region, linear, work};

/// A sum of formulas, each times an unknown.
#[derive(Clone, Default)]
pub struct Template(Vec<(usize, Poly)>);

/// A template for each of some locations, over its variables.
pub type Templates = BTreeMap<usize, Template>;
/// The same, once the unknowns have values.
pub type Functions = BTreeMap<usize, Poly>;

impl From<Poly> for Template {
    fn from(poly: Poly) -> Self {
        Self(vec![(ONE, poly)])
    }
}

impl Template {
    pub fn map(&self, change: impl Fn(&Poly) -> Poly) -> Self {
        Self(self.0.iter().map(|(unknown, poly)| (*unknown, change(poly))).collect())
    }

    pub fn formulas(&self) -> impl Iterator<Item = &Poly> {
        self.0.iter().map(|(_, poly)| poly)
    }

    pub fn scaled(&self, by: &Number) -> Self {
        self.map(|poly| poly.scaled(by))
    }

    /// The coefficient of each monomial, in terms of the unknowns.
    fn coefficients(&self) -> BTreeMap<&[Factor], Vec<(usize, Number)>> {
        let mut coefficients: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (unknown, poly) in &self.0 {
            poly.terms()
                .for_each(|(monomial, by)| coefficients.entry(&monomial[..]).or_default().push((*unknown, by.clone())));
        }
        coefficients
    }

    fn constant(&self) -> Vec<(usize, Number)> {
        self.coefficients().remove(&[][..]).unwrap_or_default()
    }

    pub fn value(&self, values: &[Number]) -> Poly {
        self.0.iter().fold(Poly::zero(), |sum, (unknown, poly)| sum + poly.scaled(&values[*unknown]))
    }
}

impl<T: Into<Template>> Add<T> for Template {
    type Output = Self;
    fn add(mut self, other: T) -> Self {
        self.0.extend(other.into().0);
        self
    }
}

impl<T: Into<Template>> Sub<T> for Template {
    type Output = Self;
    fn sub(self, other: T) -> Self {
        self.add(other.into().map(|poly| -poly))
    }
}

pub fn solved(templates: &Templates, values: &[Number]) -> Functions {
    templates.iter().map(|(location, template)| (*location, template.value(values))).collect()
}

impl System {
    /// Zero for a location without a template.
    pub fn at_call(&self, templates: &Templates, call: &Call) -> Template {
        templates.get(&call.to).map(|template| template.map(|poly| self.at(call, poly))).unwrap_or_default()
    }

    /// The sum over the rule's calls.
    pub fn after(&self, templates: &Templates, rule: &Rule) -> Template {
        rule.calls.iter().fold(Template::default(), |sum, call| sum + self.at_call(templates, call))
    }

    pub fn value_after(&self, functions: &Functions, rule: &Rule) -> Poly {
        let values = rule.calls.iter().filter_map(|call| Some(self.at(call, functions.get(&call.to)?)));
        values.fold(Poly::zero(), |sum, value| sum + value)
    }

    /// By how much the rule lowers the templates.
    pub fn drop_by(&self, templates: &Templates, rule: &Rule) -> Template {
        templates[&rule.from].clone() - self.after(templates, rule)
    }
}

#[derive(Clone)]
pub struct Search(Simplex);

impl Search {
    pub fn new() -> Self {
        Self(Simplex::new(1))
    }

    pub fn unknown(&mut self, is_non_negative: bool) -> Template {
        Template(vec![(self.0.variable(is_non_negative), 1.into())])
    }

    /// Any sum of a constant and multiples of these.
    pub fn template(&mut self, basis: impl IntoIterator<Item = Poly>) -> Template {
        Template([1.into()].into_iter().chain(basis).map(|poly| (self.0.variable(false), poly)).collect())
    }

    pub fn linear(&mut self, system: &System, locations: impl IntoIterator<Item = usize>) -> Templates {
        locations.into_iter().map(|at| (at, self.template(system.variables(at).iter().map(Poly::from)))).collect()
    }

    /// Keeps the solutions in which `0 <= claim` wherever the guard holds; none if there are none.
    pub fn require(self, guard: &Region, claim: Template) -> Option<Self> {
        self.require_from(linear::facts(guard, claim.formulas()), claim)
    }

    /// The same, wherever these formulas are at least zero.
    pub fn require_from(mut self, facts: Vec<Poly>, mut claim: Template) -> Option<Self> {
        work::spend((facts.len() + claim.0.len()) as u64 / 3);
        claim.0.extend(facts.into_iter().map(|fact| (self.0.variable(true), -fact)));
        let add = |simplex: Simplex, (monomial, terms): (&[Factor], Vec<_>)| match monomial {
            [] => simplex.at_least_zero(&Row::cleared(&terms)),
            _ => simplex.equal_to_zero(&Row::cleared(&terms)),
        };
        claim.coefficients().into_iter().rev().try_fold(self.0, add).map(Self)
    }

    /// Each claim under its rule's guard.
    pub fn require_all<'a>(self, claims: impl IntoIterator<Item = (&'a Rule, Template)>) -> Option<Self> {
        claims.into_iter().try_fold(self, |search, (rule, claim)| search.require(&rule.guard, claim))
    }

    /// The values that make the goals' coefficients, with the penalty, least in size; and then their constants least.
    pub fn smallest(mut self, goals: &[Template], penalty: &Template) -> Option<Vec<Number>> {
        let mut total = penalty.constant();
        for (_, mut terms) in goals.iter().flat_map(Template::coefficients).filter(|(monomial, _)| !monomial.is_empty())
        {
            let (above, below) = (self.0.variable(true), self.0.variable(true));
            terms.extend([(above, Number::NEG_ONE), (below, Number::ONE)]);
            total.extend([(above, Number::ONE), (below, Number::ONE)]);
            self.0 = self.0.equal_to_zero(&Row::cleared(&terms))?;
        }
        let constants = goals.iter().cloned().fold(Template::default(), Template::add);
        Some(Self(self.0.minimized(&Row::cleared(&total))).least(&[constants]))
    }

    /// The values that make the constant of the first goal least, then that of the second, and so on.
    pub fn least(self, goals: &[Template]) -> Vec<Number> {
        goals.iter().fold(self.0, |simplex, goal| simplex.minimized(&Row::cleared(&goal.constant()))).values()
    }
}
