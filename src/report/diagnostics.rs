//! Errors and warnings, shown at their place in the source.

use std::collections::BTreeSet;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::findings::{Wording, describe};
use super::pragmas::Scope;
use super::text::shell_word;
use super::units::{measured_in, quantity};
use crate::assertion::Status;
use crate::formula::{Poly, Region};
use crate::project::Results;
use crate::source::{InputError, Position, Source};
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
    /// In colour, which the output stream strips where it is not wanted.
    pub fn render(&self, source: Option<&Source>) -> String {
        let mut group = Group::with_title(self.level.clone().primary_title(&self.title));
        if let Some(Position { file, line }) = &self.position {
            let text = source
                .and_then(|source| source.lines().get((*line as usize).checked_sub(1)?).copied())
                .map(str::trim_end);
            group = match text {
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
    let of_finding = |finding: &Finding| {
        let Wording { kind, is_error, title, notes } = describe(results, finding);
        let (level, footnotes) = (
            if is_error { Level::ERROR } else { Level::WARNING },
            notes.into_iter().map(|note| (Level::NOTE, note)).collect(),
        );
        Diagnostic {
            kind,
            level,
            title,
            position: Some(finding.position.clone()),
            culprit: None,
            label: String::new(),
            footnotes,
        }
    };
    results.claims().iter().flat_map(of_claim).flatten().chain(results.findings.iter().map(of_finding)).collect()
}

fn of_status(results: &Results, claim: &Claim, verdicts: &[Verdict], status: Status, run: &str) -> Option<Diagnostic> {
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
        let command = format!("{run} --function {name} --args {}", shell_word(&arguments.to_string()));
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
