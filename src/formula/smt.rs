//! Asks z3 whether a region has an integer point.

use z3::ast::{Bool, Int, Real};
use z3::{Params, SatResult, Solver};

use super::{Constraint, Factor, Function, Number, Poly, Region};

/// z3's own measure of work. Unlike a time limit, it gives the same answers on any machine.
const WORK_LIMIT: u32 = 300_000;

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

/// None if z3 gives up, or if the region has a power, logarithm or series.
pub fn has_point(region: &Region) -> Option<bool> {
    let mut claims: Vec<Bool> = region.constraints().iter().map(inequality).collect::<Option<_>>()?;
    for size in region.sizes() {
        if let Some((least, greatest)) = size.range() {
            let value = Int::new_const(size.name());
            claims.extend([value.ge(Int::from_i128(least)), value.le(Int::from_i128(greatest))]);
        }
    }
    is_satisfiable(&claims)
}

pub fn is_satisfiable(claims: &[Bool]) -> Option<bool> {
    SOLVER.with(|solver| {
        solver.push();
        claims.iter().for_each(|claim| solver.assert(claim));
        let answer = solver.check();
        solver.pop(1);
        (answer != SatResult::Unknown).then_some(answer == SatResult::Sat)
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

pub fn real(number: &Number) -> Option<Real> {
    Real::from_rational_str(&number.numerator().to_string(), &number.denominator().to_string())
}

fn inequality(constraint: &Constraint) -> Option<Bool> {
    let (value, zero) = (encode(constraint.poly())?, real(&Number::ZERO)?);
    Some(if constraint.is_strict() { value.gt(zero) } else { value.ge(zero) })
}

fn encode(poly: &Poly) -> Option<Real> {
    poly.terms().try_fold(real(&Number::ZERO)?, |sum, (monomial, coefficient)| {
        let product = monomial.iter().try_fold(real(coefficient)?, |product, each| Some(product * factor(each)?));
        Some(sum + product?)
    })
}

fn factor(factor: &Factor) -> Option<Real> {
    match factor {
        Factor::Size(size) => Some(Int::new_const(size.name()).to_real()),
        // z3 would give a division by zero some value, so only constant divisors are passed on.
        Factor::Apply(Function::Quotient, parts) if parts[1].as_constant().is_none_or(|d| d.is_zero()) => None,
        Factor::Apply(function, arguments) => {
            apply(*function, &arguments.iter().map(encode).collect::<Option<Vec<_>>>()?)
        }
    }
}

pub fn apply(function: Function, arguments: &[Real]) -> Option<Real> {
    let (zero, floor) = (real(&Number::ZERO)?, |x: &Real| x.to_int().to_real());
    Some(match (function, arguments) {
        (Function::Floor, [x]) => floor(x),
        (Function::Quotient, [a, b]) => (a / b).ge(zero).ite(&floor(&(a / b)), &-floor(&-(a / b))),
        (Function::Max, [a, b]) => a.ge(b).ite(a, b),
        (Function::Min, [a, b]) => a.le(b).ite(a, b),
        (Function::IfNonNegative, [test, a, b]) => test.ge(zero).ite(a, b),
        _ => return None,
    })
}
