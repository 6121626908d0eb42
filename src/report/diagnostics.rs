//! Errors and warnings, shown at their place in the source.

use std::collections::BTreeSet;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use serde_json::{Value, json};

use super::findings::{Wording, describe};
use super::pragmas::Scope;
use super::text::shell_word;
use super::units::{measured_in, quantity};
use crate::assertion::Status;
use crate::formula::{Poly, Region};
use crate::project::Results;
use crate::source::{InputError, Position};
use crate::verify::{Claim, Finding, Verdict, Witness, find, value_at};

pub struct Diagnostic {
    pub kind: &'static str,
    level: Level<'static>,
    title: String,
    pub position: Option<Position>,
    /// What to underline; by default the whole line.
    culprit: Option<String>,
    label: String,
    footnotes: Vec<(Level<'static>, String)>,
}

impl From<&InputError> for Diagnostic {
    fn from(error: &InputError) -> Self {
        let InputError { message: title, position, culprit, help } = error.clone();
        let footnotes = Vec::from_iter(help.map(|help| (Level::HELP, help)));
        Self { kind: "bad-input", level: Level::ERROR, title, position, culprit, label: String::new(), footnotes }
    }
}

impl Diagnostic {
    pub fn new(
        kind: &'static str,
        is_error: bool,
        title: String,
        position: Option<Position>,
        notes: impl IntoIterator<Item = String>,
    ) -> Self {
        let level = if is_error { Level::ERROR } else { Level::WARNING };
        let footnotes = notes.into_iter().map(|note| (Level::NOTE, note)).collect();
        Self { kind, level, title, position, culprit: None, label: String::new(), footnotes }
    }

    pub fn is_error(&self) -> bool {
        self.level == Level::ERROR
    }

    /// All that it says, without its place.
    pub fn plain_text(&self) -> String {
        let title = if self.label.is_empty() { self.title.clone() } else { format!("{}: {}", self.title, self.label) };
        self.footnotes.iter().fold(title, |text, (_, note)| format!("{text}\n{note}"))
    }

    pub fn json(&self) -> Value {
        json!({
            "kind": self.kind, "level": if self.is_error() { "error" } else { "warning" },
            "file": self.position.as_ref().map(|own| &*own.file), "line": self.position.as_ref().map(|own| own.line),
            "message": self.title, "notes": Vec::from_iter(self.footnotes.iter().map(|(_, note)| note)),
        })
    }

    /// In colour, which the output stream strips where it is not wanted. `text` is the line that it is about.
    pub fn render(&self, text: Option<&str>) -> String {
        let mut group = Group::with_title(self.level.clone().primary_title(&self.title));
        if let Some(Position { file, line }) = &self.position {
            group = match text.map(str::trim_end) {
                Some(text) => {
                    let span = self.culprit.as_deref().and_then(|culprit| find_word(text, culprit));
                    let mark =
                        AnnotationKind::Primary.span(span.unwrap_or(text.len() - text.trim_start().len()..text.len()));
                    let mark = if self.label.is_empty() { mark } else { mark.label(&self.label) };
                    group.element(Snippet::source(text).line_start(*line as usize).path(&**file).annotation(mark))
                }
                None if *line > 0 => group.element(Origin::path(&**file).line(*line as usize)),
                None => group.element(Origin::path(&**file)),
            };
        }
        let footnotes = self.footnotes.iter().map(|(level, text)| level.clone().message(text));
        Renderer::styled().render(&[group.elements(footnotes)]) + "\n"
    }
}

/// The last place where `word` stands in `text` other than inside a longer name.
fn find_word(text: &str, word: &str) -> Option<std::ops::Range<usize>> {
    let is_name = |c: char| c.is_alphanumeric() || c == '_';
    let mut spans = text.rmatch_indices(word).map(|(at, _)| at..at + word.len());
    spans.find(|span| !text[..span.start].ends_with(is_name) && !text[span.end..].starts_with(is_name))
}

/// An error for each claim that is false somewhere, a warning for each that is left open, and the other
/// findings. `run` is the start of the command that runs this program in the simulator.
pub fn of_results(results: &Results, run: &str) -> Vec<Diagnostic> {
    let of_claim = |(claim, verdicts): &(&Claim, Vec<Verdict>)| {
        [Status::False, Status::Check].map(|status| of_status(results, claim, verdicts, status, run))
    };
    let verdicts = results.claims().iter().flat_map(of_claim).flatten();
    verdicts.chain(beside_verdicts(results)).collect()
}

pub fn beside_verdicts(results: &Results) -> Vec<Diagnostic> {
    let of_finding = |finding: &Finding| {
        let Wording { kind, is_error, title, notes } = describe(results, finding);
        Diagnostic::new(kind, is_error, title, Some(finding.position.clone()), notes)
    };
    results.findings.iter().map(of_finding).chain(of_inlined(results)).chain(of_empty_verification(results)).collect()
}

/// A warning if verification was asked for, and there is neither a budget nor a precondition that calls must meet.
fn of_empty_verification(results: &Results) -> Option<Diagnostic> {
    let (program, specification) = (&results.project.program, &results.project.specification);
    let has_contract = specification.trusted.iter().any(|claim| claim.assertion.precondition.is_some());
    if !results.verdicts.as_ref()?.is_empty() || has_contract {
        return None;
    }
    let has_sources = results.project.is_horn() || program.functions.iter().any(|function| function.unit.is_some());
    let note = if !specification.claims.is_empty() {
        Some("no `check` assertion is about the function that was asked for, or one that it calls")
    } else if !has_sources {
        Some("no source of the program was found; build it with `-g`, name its sources, or give `--assertions`")
    } else {
        None
    };
    let title = "there is no `check` assertion to verify".into();
    Some(Diagnostic::new("nothing-to-verify", false, title, None, note.map(String::from)))
}

/// A warning at each assertion on a function that has no code, or else at its file, if it was asked for.
fn of_inlined(results: &Results) -> Vec<Diagnostic> {
    let (program, specification) = (&results.project.program, &results.project.specification);
    let analysed = BTreeSet::from_iter(results.bounds.iter().map(|bounds| bounds.function));
    let mut all = Vec::new();
    for &function in analysed.iter().filter(|&&function| program[function].origin.is_inlined_away) {
        let warning = |position, note: &str| {
            Diagnostic::new("function-inlined", false, program.why_inlined_away(function), position, [note.into()])
        };
        let clones = program.clones_of(function);
        let is_open = |claim: &&Claim| claim.assertion.status != Status::Trust || clones.is_empty();
        all.extend(specification.assertions_on(function).filter(is_open).map(|Claim { assertion, .. }| {
            let note = match assertion.status {
                Status::Trust => {
                    "its callers are charged for the code that they hold, and have no bound in a declared resource"
                }
                _ => "this budget is left open; the cost is part of each caller's, which can have a budget",
            };
            warning(Some(assertion.position.clone()), note)
        }));
        if all.is_empty() && analysed.len() == 1 {
            all.push(warning(program.start_of(function), "the cost is part of each caller's"));
        }
    }
    all
}

fn of_status(results: &Results, claim: &Claim, verdicts: &[Verdict], status: Status, run: &str) -> Option<Diagnostic> {
    if status == Status::Check && results.project.program[claim.function].origin.is_inlined_away {
        return None;
    }
    let scope = Scope::of_claim(results.project, claim);
    let having = |status: Status| verdicts.iter().filter(move |verdict| verdict.status == status);
    let regions = |status: Status| having(status).map(|verdict| &verdict.when);
    let extent = |status: Status| scope.extent(regions(status));
    let mut notes = Vec::from_iter(example(results, claim, &scope, regions(status).next()?));
    for resource in claim.resources() {
        let pieces = results.bounds_of(claim.function, resource).cost.0.iter();
        for piece in pieces.filter(|piece| regions(status).any(|when| when.overlaps(&piece.when))) {
            let condition = if piece.when.constraints().is_empty() {
                String::new()
            } else {
                format!(" for {}", scope.condition(&piece.when))
            };
            notes.push(match &piece.bound.upper {
                Err(reason) if status == Status::Check => format!("no upper bound{condition}: {reason}"),
                _ => format!("{}{condition}: {}", measured_in(resource), scope.limits(piece, resource)),
            });
        }
    }
    notes.extend(regions(Status::Checked).next().map(|_| format!("the budget is proved {}", extent(Status::Checked))));
    let (name, resources) = (&claim.assertion.function, claim.resources().join(" and "));
    let trusts = BTreeSet::from_iter(having(status).flat_map(|verdict| &verdict.trusts));
    notes.extend(trusts.into_iter().map(|position| format!("this rests on the `trust` assertion at {position}")));
    let witness = having(status).find_map(|verdict| verdict.witness.as_ref());
    let (kind, level, title) = match status == Status::False || witness.is_some() {
        true => ("budget-broken", Level::ERROR, format!("`{name}` breaks its {resources} budget")),
        false => (
            "budget-unproved",
            Level::WARNING,
            format!("the {resources} budget of `{name}` is neither proved nor disproved"),
        ),
    };
    let label = format!("{} {}", if status == Status::False { "false" } else { "open" }, extent(status));
    let shown = witness.map(|Witness { arguments, used, limit }| {
        let [used, budget] = [if limit.is_upper { &used.least } else { &used.most }, &limit.value]
            .map(|amount| quantity(amount, &limit.resource));
        let command = format!("{run} --function {} --args {}", shell_word(name), shell_word(&arguments.to_string()));
        (Level::HELP, format!("in the simulator this call uses {used}, against a budget of {budget}:\n{command}"))
    });
    let footnotes = notes.into_iter().map(|note| (Level::NOTE, note)).chain(shown).collect();
    Some(Diagnostic {
        kind,
        level,
        title,
        position: Some(claim.assertion.position.clone()),
        culprit: None,
        label,
        footnotes,
    })
}

/// The cost and the budget at one point of the region, in readable units.
fn example(results: &Results, claim: &Claim, scope: &Scope, region: &Region) -> Option<String> {
    let everything = Region::everything();
    let costs =
        claim.resources().into_iter().map(|resource| (resource, &results.bounds_of(claim.function, resource).cost));
    let in_costs = costs.clone().flat_map(|(_, cost)| cost.within(region, &everything).sizes());
    let sizes: BTreeSet<_> = in_costs.chain(claim.limits.iter().flat_map(|limit| limit.value.sizes())).collect();
    let point = find(region, sizes).point()?;
    let here: Region =
        point.iter().fold(everything, |here, (size, &value)| here.meet(&Region::between(value, &size.into(), value)));
    let mut parts = Vec::new();
    for (resource, cost) in costs {
        let amount = |poly: &Poly| Some(quantity(&value_at(poly, &point)?.low?, resource));
        let bound = &cost.0.iter().find(|piece| here.is_inside(&piece.when))?.bound;
        let (least, most) = (amount(bound.lower.as_ref()?)?, amount(bound.upper.as_ref().ok()?)?);
        let limits = claim.limits.iter().filter(|limit| limit.resource == resource);
        let budgets = limits.map(|limit| {
            Some(format!("{} {}", if limit.is_upper { "at most" } else { "at least" }, amount(&limit.value)?))
        });
        let used = if least == most { most } else { format!("{least} to {most}") };
        parts.push(format!("it uses {used}, and the budget is {}", budgets.collect::<Option<Vec<_>>>()?.join(" and ")));
    }
    Some(if point.is_empty() { parts.join("; ") } else { format!("at {} {}", scope.point(&point), parts.join("; ")) })
}
