//! Bounds of the form `a*power(base, size) + b`, for recursion whose calls each lower a size by a constant.

use super::farkas::{Functions, Search, Template, Templates, solved};
use super::rules::Rule;
use super::shapes::least_value;
use super::trees::{Trees, Weights};
use crate::formula::number::{ratio, to_integer};
use crate::formula::{Factor, Function, Number, Poly};

/// The base is a whole number of these parts, rounded outward.
const GRAIN: i128 = 1000;
const BASE_LIMIT: i128 = 64;
/// Sizes and steps beyond this are not told apart.
const REACH: i128 = 24;

/// One rule as a recurrence in the size alone.
struct Step<'a> {
    rule: &'a Rule,
    cost: Number,
    /// The least and the greatest size at which it applies.
    from: Option<i128>,
    to: Option<i128>,
    /// By how much each call lowers the size, at least for an upper bound and at most for a lower.
    drops: Vec<i128>,
}

impl Trees<'_> {
    /// A whole size that no call raises, and that the calls of a rule with several lower.
    fn size(&self) -> Option<Functions> {
        let (system, mut search) = (self.system, Search::new());
        let templates = self.templates(&mut search);
        let lowered = |is_strict: fn(&Rule, usize) -> bool, is_exact: bool| {
            let (mut search, mut claims) = (search.clone(), Vec::new());
            for (rule, at, call) in
                self.rules(true).flat_map(|rule| rule.calls.iter().enumerate().map(move |(at, call)| (rule, at, call)))
            {
                let own = templates[&rule.from].clone();
                let spare =
                    own.clone() - system.at_call(&templates, call) - Poly::from(i128::from(is_strict(rule, at)));
                claims.extend(is_exact.then(|| (rule, search.unknown(true) - spare.clone())));
                claims.extend([(rule, spare), (rule, own)]);
            }
            search.require_all(claims)
        };
        // A size that falls by no more than a constant is the natural one, and gives the least base.
        let strictness: [fn(&Rule, usize) -> bool; 3] =
            [|_, _| true, |rule, _| rule.calls.len() > 1, |rule, at| rule.calls[at].to <= rule.from];
        let search = [true, false]
            .into_iter()
            .find_map(|is_exact| strictness.into_iter().find_map(|is_strict| lowered(is_strict, is_exact)))?;
        let sizes =
            solved(&templates, &search.smallest(&Vec::from_iter(templates.values().cloned()), &Template::default())?);
        let scale = sizes.values().fold(Number::ONE, |scale, size| size.scaled(&scale).common_denominator() * scale);
        let plain = sizes[&self.root()].scaled(&scale).constant_term();
        let shift = if plain > (-REACH / 2).into() && plain < (REACH / 2).into() { plain } else { Number::ZERO };
        Some(sizes.into_iter().map(|(at, size)| (at, size.scaled(&scale) - shift.clone())).collect())
    }

    fn step<'a>(&self, rule: &'a Rule, sizes: &Functions, weights: &Weights) -> Option<Step<'a>> {
        let (size, cost) = (&sizes[&rule.from], (weights.of)(rule));
        let least = |poly: &Poly| least_value(&rule.guard, poly);
        let drop = |call| {
            let drop = size - self.system.at(call, &sizes[&call.to]);
            if weights.up { least(&drop).map(|by| by.min(REACH)) } else { least(&-drop).map(|by| -by) }
                .filter(|by| by.abs() <= REACH)
        };
        Some(Step {
            rule,
            cost: cost.as_constant().or((!weights.up).then_some(Number::ZERO))?,
            from: least(size).filter(|from| *from >= -REACH).map(|from| from.min(REACH)),
            to: least(&-size).map(|negated| (-negated).max(-REACH)).filter(|to| *to <= REACH),
            drops: rule.calls.iter().map(drop).collect::<Option<_>>()?,
        })
    }

    /// The factors and the constants that make the form a bound, if the base allows any.
    fn fit(&self, steps: &[Step], sizes: &Functions, weights: &Weights, base: &Number) -> Option<[Functions; 2]> {
        let mut search = Search::new();
        let [factors, constants] = [true, false]
            .map(|is_factor| Templates::from_iter(sizes.keys().map(|&at| (at, search.unknown(is_factor)))));
        let mut claims = Vec::new();
        for Step { rule, cost, from, to, drops } in steps {
            let shrunk =
                rule.calls.iter().zip(drops).map(|(call, drop)| factors[&call.to].scaled(&base.pow(-*drop as isize)));
            let slope = shrunk.fold(factors[&rule.from].clone(), |left, part| left - part);
            let at = |size: Option<i128>, own: &Template| {
                size.map(|size| own.scaled(&base.pow(size as isize))).unwrap_or_default()
            };
            let margin =
                |size| weights.safe(at(size, &slope) + self.system.drop_by(&constants, rule), Poly::from(cost.clone()));
            // The margin is linear in the power, so its ends decide.
            claims.extend([
                margin(*from),
                if to.is_some() { margin(*to) } else { weights.safe(slope.clone(), Poly::zero()) },
            ]);
            claims.extend(weights.up.then(|| at(*from, &factors[&rule.from]) + constants[&rule.from].clone()));
        }
        let search = claims.into_iter().try_fold(search, |search, claim| search.require(&Default::default(), claim))?;
        let values =
            search.least(&[&factors, &constants].map(|all| weights.safe(all[&self.root()].clone(), Poly::zero())));
        let found = [solved(&factors, &values), solved(&constants, &values)];
        (weights.up || !found[0][&self.root()].is_zero()).then_some(found)
    }

    pub fn exponential(&self, weights: &Weights) -> Option<Poly> {
        let sizes = self.size()?;
        let mut steps =
            self.rules(weights.up).map(|rule| self.step(rule, &sizes, weights)).collect::<Option<Vec<_>>>()?;
        // Where the size is confined, a base below the natural one would be bought with a huge factor.
        if weights.up && steps.iter().all(|step| step.drops.len() < 2 || step.to.is_some()) {
            steps.iter_mut().for_each(|step| step.to = None);
        }
        let fit = |parts: i128| self.fit(&steps, &sizes, weights, &ratio(parts, GRAIN));
        let (mut works, mut fails) =
            if weights.up { (BASE_LIMIT * GRAIN, GRAIN) } else { (GRAIN + GRAIN / 20, BASE_LIMIT * GRAIN) };
        let mut found = fit(works)?;
        while works.abs_diff(fails) > 1 {
            let middle = (works + fails) / 2;
            match fit(middle) {
                Some(better) => (works, found) = (middle, better),
                None => fails = middle,
            }
        }
        let power = |at: &usize| Function::Power.apply(vec![ratio(works, GRAIN).into(), sizes[at].clone()]);
        let [factors, constants] = found;
        self.record_closed(
            weights,
            &sizes.keys().map(|at| (*at, &factors[at] * &power(at) + &constants[at])).collect(),
        );
        Some(&factors[&self.root()] * &power(&self.root()) + &constants[&self.root()])
    }
}

/// At least (if `up`) or at most the formula, with no constant in an exponent, and short factors.
pub fn rounded(poly: &Poly, up: bool) -> Poly {
    let short = |exact: &Number| {
        let parts = exact * Number::from(GRAIN);
        Number::from(if up { parts.ceil() } else { parts.floor() }) / Number::from(GRAIN)
    };
    let term = |(monomial, by): (&Vec<Factor>, &Number)| {
        let plain = || {
            let [Factor::Apply(Function::Power, parts)] = &monomial[..] else { return None };
            let (base, shift) =
                (parts[0].as_constant().filter(|base| *base > Number::ONE)?, to_integer(&parts[1].constant_term())?);
            let power = Function::Power.apply(vec![parts[0].clone(), &parts[1] - shift]);
            (shift.abs() <= 4).then(|| power.scaled(&short(&(by * base.pow(shift as isize)))))
        };
        plain()
            .unwrap_or_else(|| Poly::term(if monomial.is_empty() { short(by) } else { by.clone() }, monomial.clone()))
    };
    if poly.applies(Function::Power) {
        poly.terms().map(term).fold(Poly::zero(), |sum, next| sum + next)
    } else {
        poly.clone()
    }
}
