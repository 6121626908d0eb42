//! Findings in words.

use super::pragmas::Scope;
use crate::frontend::{Cause, Unread};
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
        Flaw::Unread(unread) => of_unread(unread),
        _ => of_assertion(results, finding),
    }
}

const BUILD_OPTIONS: &str = "give the `-D` and `-I` options of the build, or `--compile-commands`";

fn of_unread(Unread { file, cause, .. }: &Unread) -> Wording {
    let (what, remedy) = match cause {
        Cause::Gone => ("was compiled into the program, and is not found".into(), "put it back"),
        Cause::Unreadable(why) => (format!("cannot be read ({why})"), "mend it"),
        Cause::NotOnIncludePath => ("is not found".into(), "give its folder with `-I`"),
        Cause::WithoutDebugInformation => {
            ("was compiled without debug information".into(), "build it with `-g`, name it beside the ELF file")
        }
        Cause::NotCompiled => ("is C++, which is not compiled here".into(), "hand in the linked ELF file"),
        Cause::Skipped { was_compiled, .. } => {
            let build = if *was_compiled { "the build did not" } else { "the build may not have" };
            let title = format!("the preprocessor skips this pragma, which {build}");
            return Wording { kind: "pragma-skipped", is_error: false, title, notes: vec![BUILD_OPTIONS.into()] };
        }
        Cause::ConditionalMacro(name) => {
            let title = format!("`{name}` is defined under a condition, so the build may have given it another value");
            return Wording { kind: "macro-unsettled", is_error: false, title, notes: vec![BUILD_OPTIONS.into()] };
        }
    };
    let title = format!("`{file}` {what}, so any assertions in it are not read");
    let note = format!("{remedy}, or excuse it with `absent-sources`");
    Wording { kind: "source-missing", is_error: false, title, notes: vec![note] }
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
