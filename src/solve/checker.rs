//! Proves closed forms against their recurrences, one step of the induction at a time, with z3.
//!
//! It knows nothing of how a form was found, and uses none of the solver's reasoning about regions.

use std::collections::BTreeSet;

use anyhow::{Result, bail};
use z3::ast::Bool;

use super::Reason;
use super::proof::{Lemma, Step, Use};
use crate::formula::smt::Encoder;
use crate::formula::{Constraint, Poly, Region};

/// What the checker makes of the lemmas behind a bound.
#[derive(Clone, Debug, Default)]
pub struct Certificate {
    /// Of the function's own.
    pub confirmed: usize,
    /// Of the function and all that it calls.
    pub undecided: BTreeSet<Reason>,
}

impl Certificate {
    /// A step that is refuted although it was meant to hold is a fault.
    pub fn check(&mut self, lemmas: &[Lemma]) -> Result<()> {
        for lemma in lemmas {
            let about = Reason::new(lemma.about, lemma.position.clone());
            match lemma.steps.iter().map(|step| holds(lemma, step)).find(|answer| *answer != Some(true)) {
                None => self.confirmed += 1,
                Some(Some(_)) if lemma.is_inductive => bail!("the checker refutes {about}"),
                Some(_) => drop(self.undecided.insert(about)),
            }
        }
        Ok(())
    }
}

/// The pieces of a form at its arguments.
fn pieces(lemma: &Lemma, Use { form, arguments, factor }: &Use) -> Vec<(Region, Option<Poly>)> {
    let form = &lemma.forms[form];
    let at = |poly: &Poly| {
        poly.substitute_all(&|size| Some(arguments[form.sizes.iter().position(|own| own == size)?].clone()))
    };
    form.pieces
        .iter()
        .map(|(when, value)| (when.map(at), value.as_ref().map(|value| at(value).scaled(factor))))
        .collect()
}

fn holds(lemma: &Lemma, step: &Step) -> Option<bool> {
    let mut encoder = Encoder::default();
    let (whole, parts) =
        (pieces(lemma, &step.whole), Vec::from_iter(step.parts.iter().map(|part| pieces(lemma, part))));
    let mut failures = Vec::new();
    for form in parts.iter().chain([&whole]) {
        failures.push(!Bool::or(&Vec::from_iter(form.iter().map(|(when, _)| encoder.region(when)))));
    }
    let mut sums = vec![(Bool::from_bool(true), Some(step.cost.clone()))];
    for form in &parts {
        let pairs = sums.iter().flat_map(|sum| form.iter().map(move |piece| (sum, piece)));
        sums = pairs
            .map(|((so_far, sum), (when, value))| {
                (so_far & encoder.region(when), sum.clone().zip(value.clone()).map(|(a, b)| a + b))
            })
            .collect();
    }
    for ((there, sum), (when, value)) in sums.iter().flat_map(|sum| whole.iter().map(move |piece| (sum, piece))) {
        let (less, more) = if lemma.is_upper { (sum, value) } else { (value, sum) };
        let exceeds = match (less, more) {
            (Some(less), Some(more)) => Constraint::below(more, less).into(),
            (None, Some(_)) => Region::everything(),
            (_, None) => continue,
        };
        failures.push(there & encoder.region(when) & encoder.region(&exceeds));
    }
    let claims = vec![encoder.region(&step.guard), Bool::or(&failures)];
    encoder.can_hold(claims).map(|can_fail| !can_fail)
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::super::proof::Form;
    use super::*;
    use crate::formula::Number;
    use crate::formula::tests::{poly, region};

    /// The recurrence is `f(n) = cost + f(a) + f(b) + …` where the guard holds.
    #[rstest]
    #[case::triangle("n*(n + 1)/2.0", "1 <= n", "n", &["n - 1"], Some(true))]
    #[case::too_low("n*n/2.0", "1 <= n", "n", &["n - 1"], Some(false))]
    #[case::leaves_its_domain("n", "1 <= n", "1", &["n - 2"], Some(false))]
    #[case::towers("power(2, n) - 1", "1 <= n", "1", &["n - 1", "n - 1"], Some(true))]
    #[case::base_too_small("power(1.618, n)", "2 <= n", "0", &["n - 1", "n - 2"], None)]
    #[case::halving("floor(log(2, n + 0.5))", "2 <= n", "0", &["n - 1"], Some(true))]
    fn confirms_only_what_is_inductive(
        #[case] closed: &str,
        #[case] guard: &str,
        #[case] cost: &str,
        #[case] calls: &[&str],
        #[case] expected: Option<bool>,
    ) {
        let at = |argument: &str| Use { form: (0, 0), arguments: vec![poly(argument)], factor: Number::ONE };
        let form =
            Form { sizes: Vec::from_iter(poly("n").sizes()), pieces: vec![(region("0 <= n"), Some(poly(closed)))] };
        let step = Step {
            guard: region(guard),
            whole: at("n"),
            cost: poly(cost),
            parts: calls.iter().map(|each| at(each)).collect(),
        };
        let lemma = Lemma {
            is_upper: true,
            is_inductive: true,
            forms: [((0, 0), form)].into(),
            steps: vec![step],
            ..Lemma::default()
        };
        assert_eq!(holds(&lemma, &lemma.steps[0]), expected);
        assert_eq!(Certificate::default().check(&[lemma]).is_err(), expected == Some(false));
    }
}
