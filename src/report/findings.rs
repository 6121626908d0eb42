//! Findings in words.

use super::pragmas::Scope;
use crate::project::Results;
use crate::verify::{Finding, Flaw};

pub struct Wording {
    /// For programs, and never changed.
    pub kind: &'static str,
    pub is_error: bool,
    pub title: String,
    pub notes: Vec<String>,
}

pub fn describe(results: &Results, finding: &Finding) -> Wording {
    let warning = |kind, title, notes| Wording { kind, is_error: false, title, notes };
    match &finding.flaw {
        Flaw::AnnotationUnused(why) => {
            warning("annotation-unused", format!("this annotation is unused: {why}"), Vec::new())
        }
        Flaw::AnnotationContradicted(how) => {
            let note = "the code is believed instead".into();
            warning("annotation-contradicted", format!("this annotation contradicts the code: {how}"), vec![note])
        }
        _ => of_assertion(results, finding),
    }
}

fn of_assertion(results: &Results, finding: &Finding) -> Wording {
    let (project, name) = (results.project, &results.project.program[finding.function].name);
    let own = project
        .specification
        .assertions_on(finding.function)
        .find(|claim| claim.assertion.position == finding.position);
    let scope =
        own.map_or_else(|| Scope::of_function(project, finding.function), |claim| Scope::of_claim(project, claim));
    let extent = scope.extent(&finding.when);
    let warning = |kind, title, notes| Wording { kind, is_error: false, title, notes };
    match &finding.flaw {
        &Flaw::Call { callee, is_proved } => {
            let allowed = project.specification.assertions_on(callee).map(|claim| {
                let (scope, position) = (Scope::of_claim(project, claim), &claim.assertion.position);
                format!("{} is specified {} ({position})", scope.head(), scope.extent(&claim.regions))
            });
            let place = (!finding.when.iter().any(|when| when.constraints().is_empty()))
                .then(|| format!("this concerns the calls of `{name}` {extent}"));
            let title = format!(
                "this call {} outside every precondition of `{}`",
                if is_proved { "is" } else { "may be" },
                project.program[callee].name
            );
            Wording {
                kind: "call-outside-precondition",
                is_error: is_proved,
                title,
                notes: allowed.chain(place).collect(),
            }
        }
        Flaw::EmptyPrecondition => warning(
            "empty-precondition",
            format!("no arguments of `{name}` meet this precondition, so the assertion says nothing"),
            Vec::new(),
        ),
        Flaw::CrossedLimits(resource) => {
            warning("crossed-limits", format!("the lower limit on {resource} is above the upper {extent}"), Vec::new())
        }
        Flaw::Contradicted { by_inference: true } => {
            let note = "it is believed all the same, so the verdicts that rest on it may be wrong".into();
            warning(
                "trust-contradicted",
                format!("this `trust` contradicts the cost that is inferred for `{name}` {extent}"),
                vec![note],
            )
        }
        _ => {
            warning("trust-contradicted", format!("this `trust` contradicts another of `{name}` {extent}"), Vec::new())
        }
    }
}
