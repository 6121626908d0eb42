//! Results for the terminal: pragmas, with what they rest on as comments.

use super::annotated::budget_text;
use super::pragmas::Scope;
use super::units::{measured_in, quantity};
use crate::formula::Number;
use crate::formula::number::decimal;
use crate::model::Model;
use crate::project::Results;
use crate::simulate::Run;
use crate::source::Source;

pub fn results(results: &Results, sources: &[Source]) -> String {
    let mut resources: Vec<_> = Vec::new();
    for resource in results.bounds.iter().map(|bounds| measured_in(&bounds.resource)) {
        resources.extend((!resources.contains(&resource)).then_some(resource));
    }
    let model = &results.project.model;
    let mut lines = vec![format!("// {}, by the model {}", resources.join(", "), model.name)];
    lines.extend((!model.error.is_empty()).then(|| format!("// {}: {}", model.name, model.error)));
    lines.extend(
        (!results.margin.is_zero())
            .then(|| format!("// energy is widened by {}%", decimal(&(&results.margin * Number::from(100))))),
    );
    // With claims to verify, the other functions would only be in the way.
    let shown: Vec<_> = match results.claims() {
        [] => results.listed().collect(),
        claims => {
            let is_claimed = |resource: &str| claims.iter().any(|(claim, _)| claim.resources().contains(&resource));
            let of_claimed = results
                .bounds
                .iter()
                .filter(|bounds| claims.iter().any(|(claim, _)| claim.function == bounds.function));
            of_claimed.filter(|bounds| !results.claims_on(bounds).is_empty() || !is_claimed(&bounds.resource)).collect()
        }
    };
    for of_function in shown.chunk_by(|a, b| a.function == b.function) {
        let mut assumptions = Vec::new();
        lines.push(String::new());
        for bounds in of_function {
            let (scope, pieces) = results.pieces_to_show(bounds);
            for piece in pieces {
                lines.push(scope.inferred(piece, &bounds.resource));
                lines.extend(piece.bound.upper.as_ref().err().map(|reason| format!("//   no upper bound: {reason}")));
            }
            assumptions.extend(bounds.assumptions.iter().filter(|new| !assumptions.contains(new)).collect::<Vec<_>>());
        }
        for (claim, verdicts) in results.claims().iter().filter(|(claim, _)| claim.function == of_function[0].function)
        {
            let (scope, budget) = (Scope::of_claim(results.project, claim), budget_text(claim, sources));
            lines.extend(verdicts.iter().map(|verdict| scope.verdict(verdict, &budget)));
        }
        lines.extend(assumptions.iter().map(|assumption| format!("//   assumes: {assumption}")));
    }
    lines.join("\n") + "\n"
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
