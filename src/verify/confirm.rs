//! Asks z3 for a counterexample to a finished verdict, so that it checks every step from the bounds to there.

use anyhow::{Result, bail};
use z3::ast::Bool;

use super::Verdict;
use super::compare::proof;
use crate::assertion::{Limit, Status};
use crate::formula::smt::Encoder;
use crate::formula::{Constraint, Poly, Region};
use crate::solve::Piecewise;

/// Giving up is slow, and the hundreds of verdicts that one claim can have are all alike to z3.
const GIVE_UP_LIMIT: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Confirmation {
    /// z3 has shown that there is no counterexample.
    Confirmed,
    /// It ran out of work, or does not know enough of a function such as `log`. The verdict is proved all the same.
    GaveUp,
    /// The verdict is `check`, which claims nothing, or it only compares numbers.
    NotNeeded,
}

impl Confirmation {
    pub fn word(self) -> &'static str {
        match self {
            Self::Confirmed => "confirmed",
            Self::GaveUp => "gave-up",
            Self::NotNeeded => "not-needed",
        }
    }
}

/// The condition of each piece, with what must hold there for the verdict; none if the piece lacks that bound.
type Cases<'a> = Vec<(&'a Region, Option<Constraint>)>;

fn cases<'a>(verdict: &Verdict, limit: &Limit<Poly>, cost: &'a Piecewise) -> Cases<'a> {
    let pieces = cost.0.iter().filter(|piece| verdict.when.overlaps(&piece.when));
    pieces.map(|piece| (&piece.when, proof(verdict.status, limit, &piece.bound))).collect()
}

fn is_evident(cases: &Cases) -> bool {
    cases.iter().all(|(_, proof)| proof.as_ref().and_then(Constraint::truth) == Some(true))
}

/// A counterexample is a fault in joulebound.
pub(super) fn confirm_all(verdicts: &mut [Verdict], budgets: &[(&Limit<Poly>, &Piecewise)]) -> Result<()> {
    let mut give_ups = 0;
    for verdict in verdicts.iter_mut().filter(|verdict| verdict.status != Status::Check) {
        verdict.confirmation = if give_ups < GIVE_UP_LIMIT { confirm(verdict, budgets)? } else { Confirmation::GaveUp };
        give_ups += usize::from(verdict.confirmation == Confirmation::GaveUp);
    }
    Ok(())
}

fn confirm(verdict: &Verdict, budgets: &[(&Limit<Poly>, &Piecewise)]) -> Result<Confirmation> {
    // `checked` needs every limit to be met, and `false` any one to be broken.
    let needs_all = verdict.status == Status::Checked;
    let by_limit = Vec::from_iter(budgets.iter().map(|(limit, cost)| cases(verdict, limit, cost)));
    // Two numbers are compared without z3, which is slow to start.
    let is_plain = if needs_all { by_limit.iter().all(is_evident) } else { by_limit.iter().any(is_evident) };
    if is_plain {
        return Ok(Confirmation::NotNeeded);
    }

    let mut encoder = Encoder::default();
    let mut shown = Vec::new();
    for cases in by_limit {
        let proved = cases.into_iter().filter_map(|(when, proof)| Some(encoder.region(&when.and(proof?))));
        shown.push(Bool::or(&Vec::from_iter(proved)));
    }
    let follows = if needs_all { Bool::and(&shown) } else { Bool::or(&shown) };
    let counterexample = vec![encoder.region(&verdict.when), follows.not()];
    match encoder.can_hold(counterexample) {
        Some(true) => bail!("z3 refutes the verdict `{}` for `{}`", verdict.status, verdict.when),
        Some(false) => Ok(Confirmation::Confirmed),
        None => Ok(Confirmation::GaveUp),
    }
}
