//! Errors and warnings, shown at their place in the source.

use std::collections::BTreeSet;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::pragmas::Scope;
use super::units::{measured_in, quantity};
use crate::assertion::Status;
use crate::formula::{Poly, Region};
use crate::project::Results;
use crate::source::{InputError, Position, Source};
use crate::verify::{Claim, Verdict, sample, value_at};

pub struct Diagnostic {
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
        Self { level: Level::ERROR, title, position, culprit, label: String::new(), footnotes }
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

/// An error for each claim that is false somewhere, and a warning for each that is left open.
pub fn of_verdicts(results: &Results) -> Vec<Diagnostic> {
    let of_claim = |(claim, verdicts): &(&Claim, Vec<Verdict>)| {
        [Status::False, Status::Check].map(|status| of_status(results, claim, verdicts, status))
    };
    results.claims().iter().flat_map(of_claim).flatten().collect()
}

fn of_status(results: &Results, claim: &Claim, verdicts: &[Verdict], status: Status) -> Option<Diagnostic> {
    let scope = Scope::of_claim(results.project, claim);
    let regions =
        |status: Status| verdicts.iter().filter(move |verdict| verdict.status == status).map(|verdict| &verdict.when);
    let extent = |status: Status| match regions(status)
        .map(|when| scope.condition(when))
        .collect::<Vec<_>>()
        .join(" || ")
        .as_str()
    {
        "1" => "for all arguments".into(),
        condition => format!("for {condition}"),
    };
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
    let (level, title, label) = match status {
        Status::False => (Level::ERROR, format!("`{name}` breaks its {resources} budget"), "false"),
        _ => (Level::WARNING, format!("the {resources} budget of `{name}` is neither proved nor disproved"), "open"),
    };
    let (position, footnotes) =
        (Some(claim.assertion.position.clone()), notes.into_iter().map(|note| (Level::NOTE, note)).collect());
    Some(Diagnostic { level, title, position, culprit: None, label: format!("{label} {}", extent(status)), footnotes })
}

/// The cost and the budget at one point of the region, in readable units.
fn example(results: &Results, claim: &Claim, scope: &Scope, region: &Region) -> Option<String> {
    let everything = Region::everything();
    let costs =
        claim.resources().into_iter().map(|resource| (resource, &results.bounds_of(claim.function, resource).cost));
    let in_costs = costs.clone().flat_map(|(_, cost)| cost.within(region, &everything).sizes());
    let sizes: BTreeSet<_> = in_costs.chain(claim.limits.iter().flat_map(|limit| limit.value.sizes())).collect();
    let point = sample(region, sizes)?;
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
    let values: Vec<_> = point.iter().map(|(size, value)| format!("{} = {value}", scope.size(size))).collect();
    Some(if values.is_empty() { parts.join("; ") } else { format!("at {} {}", values.join(", "), parts.join("; ")) })
}
