//! Asks z3 whether a region has an integer point.

use std::collections::BTreeMap;

use z3::ast::{Bool, Int, Real};
use z3::{Params, SatResult, Solver};

use super::{Constraint, Factor, Function, Number, Poly, Region, Size};

/// z3's own measure of work. Unlike a time limit, it gives the same answers on any machine.
const WORK_LIMIT: u32 = 300_000;

/// Exponents are related up to this far apart.
const STEPS: isize = 8;

thread_local! {
    // A new solver costs as much as hundreds of questions, so there is one, made on first use.
    static SOLVER: Solver = {
        let (solver, mut parameters) = (Solver::new(), Params::new());
        parameters.set_u32("rlimit", WORK_LIMIT);
        // The newer arithmetic solver can overrun that limit without end on products.
        parameters.set_u32("arith.solver", 2);
        solver.set_params(&parameters);
        solver
    };
}

/// None if z3 gives up, or if the answer hangs on more than it is told of a power, logarithm or series.
pub fn has_point(region: &Region) -> Option<bool> {
    let mut encoder = Encoder::default();
    let claim = encoder.region(region);
    encoder.can_hold(vec![claim])
}

/// Values for the region's sizes that z3 takes for a point of it. With a power or a logarithm they may not be.
pub fn point(region: &Region) -> Option<BTreeMap<Size, i128>> {
    let mut encoder = Encoder::default();
    let claims = [vec![encoder.region(region)], encoder.facts()].concat();
    ask(&claims, |solver, answer| {
        let model = (answer == SatResult::Sat).then(|| solver.get_model())??;
        encoder
            .sizes
            .iter()
            .map(|(size, value)| Some((size.clone(), model.eval(value, true)?.as_i64()?.into())))
            .collect()
    })
}

pub fn is_satisfiable(claims: &[Bool]) -> Option<bool> {
    ask(claims, |_, answer| (answer != SatResult::Unknown).then_some(answer == SatResult::Sat))
}

fn ask<T>(claims: &[Bool], read: impl FnOnce(&Solver, SatResult) -> T) -> T {
    SOLVER.with(|solver| {
        solver.push();
        claims.iter().for_each(|claim| solver.assert(claim));
        let answer = read(solver, solver.check());
        solver.pop(1);
        answer
    })
}

/// For claims about bit vectors alone, which a solver of their own decides far sooner.
pub fn are_bits_satisfiable(claims: &[Bool]) -> Option<bool> {
    let (solver, mut parameters) = (Solver::new_for_logic("QF_BV")?, Params::new());
    parameters.set_u32("rlimit", 10 * WORK_LIMIT);
    solver.set_params(&parameters);
    claims.iter().for_each(|claim| solver.assert(claim));
    let answer = solver.check();
    (answer != SatResult::Unknown).then_some(answer == SatResult::Sat)
}

pub fn real(number: &Number) -> Real {
    Real::from_rational_str(&number.numerator().to_string(), &number.denominator().to_string())
        .expect("digits are a number")
}

/// Gives z3 a variable for each function that it does not know, and a few true facts about them.
#[derive(Default)]
pub struct Encoder {
    sizes: BTreeMap<Size, Int>,
    opaque: BTreeMap<Factor, Real>,
    // Making z3's terms costs more than deciding most claims, and a claim repeats its parts many times.
    inequalities: BTreeMap<Constraint, Bool>,
    terms: BTreeMap<(Vec<Factor>, Number), Real>,
}

impl Encoder {
    pub fn region(&mut self, region: &Region) -> Bool {
        Bool::and(&Vec::from_iter(region.constraints().iter().map(|constraint| self.inequality(constraint))))
    }

    fn inequality(&mut self, constraint: &Constraint) -> Bool {
        if let Some(known) = self.inequalities.get(constraint) {
            return known.clone();
        }
        let (value, zero) = (self.value(constraint.poly()), self.term(&[], &Number::ZERO));
        let claim = if constraint.is_strict() { value.gt(zero) } else { value.ge(zero) };
        self.inequalities.insert(constraint.clone(), claim.clone());
        claim
    }

    fn value(&mut self, poly: &Poly) -> Real {
        let terms = Vec::from_iter(poly.terms().map(|(monomial, coefficient)| self.term(monomial, coefficient)));
        if terms.is_empty() { self.term(&[], &Number::ZERO) } else { Real::add(&terms) }
    }

    fn term(&mut self, monomial: &[Factor], coefficient: &Number) -> Real {
        let key = (monomial.to_vec(), coefficient.clone());
        if let Some(known) = self.terms.get(&key) {
            return known.clone();
        }
        let product = monomial.iter().fold(real(coefficient), |product, each| product * self.factor(each));
        self.terms.insert(key, product.clone());
        product
    }

    fn factor(&mut self, factor: &Factor) -> Real {
        let known = match factor {
            Factor::Size(size) => {
                let name = format!("size{}", self.sizes.len());
                Some(self.sizes.entry(size.clone()).or_insert_with(|| Int::new_const(name)).to_real())
            }
            // z3 would give a division by zero some value, so only constant divisors are passed on.
            Factor::Apply(Function::Quotient, parts) if parts[1].as_constant().is_none_or(|d| d.is_zero()) => None,
            Factor::Apply(Function::Sum | Function::Product, _) => None,
            Factor::Apply(function, arguments) => {
                apply(*function, &Vec::from_iter(arguments.iter().map(|each| self.value(each))))
            }
        };
        let name = format!("opaque{}", self.opaque.len());
        known.unwrap_or_else(|| self.opaque.entry(factor.clone()).or_insert_with(|| Real::new_const(name)).clone())
    }

    /// Powers and logarithms of one base rise, and a step in the exponent is a factor in the power.
    fn growth(&mut self) -> Vec<Bool> {
        let (mut points, mut facts) = (BTreeMap::<Number, Vec<(Real, Real)>>::new(), Vec::new());
        for (factor, own) in self.opaque.clone() {
            if let Factor::Apply(function @ (Function::Power | Function::Log), parts) = factor
                && let Some(base) = parts[0].as_constant().filter(|base| *base > Number::ONE)
            {
                let (inside, origin) = (self.value(&parts[1]), (real(&Number::ZERO), real(&Number::ONE)));
                facts.extend((function == Function::Power).then(|| own.gt(&origin.0)));
                points.entry(base).or_insert(vec![origin]).push(if function == Function::Power {
                    (inside, own)
                } else {
                    (own, inside)
                });
            }
        }
        for (base, points) in points {
            for (at, (exponent, power)) in points.iter().enumerate() {
                for ((other, its), step) in
                    points[..at].iter().flat_map(|other| (-STEPS..=STEPS).map(move |step| (other, step)))
                {
                    let (moved, scaled) = (other + real(&step.into()), its * real(&base.pow(step)));
                    let agree = exponent.ge(&moved).eq(power.ge(&scaled)) & exponent.le(&moved).eq(power.le(&scaled));
                    facts.push((power.gt(real(&Number::ZERO)) & its.gt(real(&Number::ZERO))).implies(agree));
                }
            }
        }
        facts
    }

    /// What holds of all that has been encoded.
    fn facts(&mut self) -> Vec<Bool> {
        let mut facts = self.growth();
        for (size, value) in &self.sizes {
            facts.extend(
                size.range()
                    .into_iter()
                    .flat_map(|(least, most)| [value.ge(Int::from_i128(least)), value.le(Int::from_i128(most))]),
            );
        }
        facts
    }

    pub fn can_hold(mut self, mut claims: Vec<Bool>) -> Option<bool> {
        claims.extend(self.facts());
        is_satisfiable(&claims).filter(|answer| !answer || self.opaque.is_empty())
    }
}

pub fn apply(function: Function, arguments: &[Real]) -> Option<Real> {
    let (zero, floor) = (real(&Number::ZERO), |x: &Real| x.to_int().to_real());
    Some(match (function, arguments) {
        (Function::Floor, [x]) => floor(x),
        (Function::Quotient, [a, b]) => (a / b).ge(zero).ite(&floor(&(a / b)), &-floor(&-(a / b))),
        (Function::Max, [a, b]) => a.ge(b).ite(a, b),
        (Function::Min, [a, b]) => a.le(b).ite(a, b),
        (Function::IfNonNegative, [test, a, b]) => test.ge(zero).ite(a, b),
        _ => return None,
    })
}
