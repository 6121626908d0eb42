//! Results for the terminal: pragmas, with what they rest on as comments.

use std::collections::BTreeSet;

use super::pragmas::Scope;
use super::units::{measured_in, quantity};
use super::written::Written;
use crate::formula::number::decimal;
use crate::formula::{Number, Region};
use crate::model::{BLOCKS_ENTERED, Model, STEPS};
use crate::project::{Bounds, Results};
use crate::simulate::Run;
use crate::solve::{Bound, Certificate, Piecewise};
use crate::source::Source;

pub fn results(results: &Results, sources: &[Source]) -> String {
    let mut resources: Vec<_> = Vec::new();
    for resource in results.bounds.iter().map(|bounds| measured_in(&bounds.resource)) {
        resources.extend((!resources.contains(&resource)).then_some(resource));
    }
    let model = &results.project.model;
    let uses_model = resources.iter().any(|resource| resource != STEPS);
    let by = match uses_model {
        true => format!("by the model {}", model.name),
        false => if model.name == STEPS { &model.source } else { BLOCKS_ENTERED }.into(),
    };
    let mut lines = Vec::from_iter((!resources.is_empty()).then(|| format!("// {}, {by}", resources.join(", "))));
    lines.extend((uses_model && !model.error.is_empty()).then(|| format!("// {}: {}", model.name, model.error)));
    lines.extend(
        (!results.margin.is_zero())
            .then(|| format!("// energy is widened by {}%", decimal(&(&results.margin * Number::from(100))))),
    );
    // With claims to verify, the other functions would only be in the way.
    let shown: Vec<_> = match results.claims() {
        [] => results.listed().collect(),
        claims => {
            let claimed = BTreeSet::from_iter(claims.iter().flat_map(|(claim, _)| claim.resources()));
            let of_claimed = results.bounds.iter().filter(|bounds| results.claims_of(bounds.function).next().is_some());
            of_claimed
                .filter(|bounds| !results.claims_on(bounds).is_empty() || !claimed.contains(&*bounds.resource))
                .collect()
        }
    };
    let written = Written::of_claims(results, sources);
    for of_function in shown.chunk_by(|a, b| a.function == b.function) {
        lines.push(String::new());
        for bounds in of_function {
            let (scope, pieces) = results.pieces_to_show(bounds);
            for piece in pieces {
                lines.push(scope.inferred(piece, &bounds.resource));
                lines.extend(bounds.sides.iter().flat_map(|sides| side_by_side(sides, &piece.when, &scope)));
                lines.extend(piece.bound.upper.as_ref().err().map(|reason| format!("//   no upper bound: {reason}")));
            }
            lines.extend(bounds.certificate.iter().flat_map(certified));
        }
        for (claim, verdicts) in results.claims_of(of_function[0].function) {
            let (scope, budget) = (Scope::of_claim(results.project, claim), written.budget(claim));
            for verdict in verdicts {
                lines.push(scope.verdict(verdict, budget));
                lines.extend(verdict.example().map(|point| format!("//   for example: {}", scope.point(&point))));
                lines.extend(
                    verdict.trusts.iter().map(|position| format!("//   rests on the `trust` assertion at {position}")),
                );
            }
        }
        lines.extend(assumptions(of_function).map(|assumption| format!("//   assumes: {assumption}")));
    }
    lines.join("\n") + "\n"
}

/// Each once, in the order in which they come.
pub(super) fn assumptions<'a>(bounds: &[&'a Bounds]) -> impl Iterator<Item = &'a String> {
    let mut seen = BTreeSet::new();
    bounds.iter().flat_map(|&bounds| &bounds.assumptions).filter(move |own| seen.insert(*own))
}

pub(super) fn certified(Certificate { confirmed, undecided }: &Certificate) -> Vec<String> {
    match confirmed {
        _ if !undecided.is_empty() => {
            undecided.iter().map(|what| format!("//   not certified: z3 could not decide {what}")).collect()
        }
        0 => vec!["//   certified: it has no recurrence of its own".into()],
        _ => vec![format!("//   certified: z3 proved {confirmed} of {confirmed} inductions")],
    }
}

/// What each level says where `when` holds.
fn side_by_side([isa, llvm]: &[Piecewise; 2], when: &Region, scope: &Scope) -> Vec<String> {
    let everything = Region::everything();
    let interval = |bound: &Bound| {
        let upper = bound.upper.as_ref().map_or("none".into(), |upper| scope.formula(upper).to_string());
        format!("{} .. {upper}", scope.formula(&bound.lower.clone().unwrap_or_default()))
    };
    let mut lines = Vec::new();
    for left in isa.within(when, &everything).0 {
        for right in llvm.within(&left.when, &everything).0 {
            let part = right.when.pruned(when);
            let part =
                if part.constraints().is_empty() { String::new() } else { format!("  for {}", scope.condition(&part)) };
            lines.push(format!("//   isa: {}  |  llvm: {}{part}", interval(&left.bound), interval(&right.bound)));
        }
    }
    lines
}

pub fn runs(runs: &[Run], model: &Model) -> String {
    let line = |run: &Run| {
        let amounts = model.resources.iter().filter(|resource| model.measures(resource)).map(|resource| {
            match &run.resources[resource] {
                Ok(amount) if amount.least == amount.most => quantity(&amount.most, resource),
                Ok(amount) => format!("{} to {}", quantity(&amount.least, resource), quantity(&amount.most, resource)),
                Err(why) => why.clone(),
            }
        });
        let result = if run.result.is_null() { String::new() } else { format!(" {}", run.result) };
        format!("returned{result}: {}\n", amounts.collect::<Vec<_>>().join(", "))
    };
    runs.iter().map(line).collect()
}

/// The text as one word of a shell command.
pub fn shell_word(text: &str) -> String {
    let is_plain = !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || "-_./=+,:%".contains(c));
    if is_plain { text.into() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}
