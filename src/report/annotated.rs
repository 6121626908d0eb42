//! A copy of a source with the results in it as assertions.
//!
//! Verdicts take the place of their `check`, and the bounds behind them stand just above. Bounds
//! that no claim is about go to the end. Annotating such a copy again changes nothing.

use std::collections::{BTreeMap, BTreeSet};

use super::pragmas::Scope;
use crate::assertion::{Pragma, blank_comments, bounds_text, extract_pragmas};
use crate::project::{Bounds, Results};
use crate::source::Source;
use crate::verify::Claim;

fn written_pragmas(source: &Source) -> Vec<Pragma> {
    extract_pragmas(&blank_comments(source)).1
}

pub fn has_assertions(source: &Source) -> bool {
    !written_pragmas(source).is_empty()
}

/// The claim's budget as it was written, with the names of macros rather than their values.
pub fn budget_text(claim: &Claim, sources: &[Source]) -> String {
    let position = &claim.assertion.position;
    let source = sources.iter().find(|source| source.name == position.file);
    let written =
        source.and_then(|source| written_pragmas(source).into_iter().find(|pragma| pragma.position == *position));
    // A macro could stand for both the condition and the budget.
    let is_in_sight = |pragma: &&Pragma| pragma.text.contains("==>") == claim.assertion.precondition.is_some();
    written
        .iter()
        .find(is_in_sight)
        .and_then(|pragma| bounds_text(&pragma.text))
        .unwrap_or(&claim.assertion.limits_text)
        .into()
}

/// Where the claim ends as it was written. The preprocessor makes one line of those that a backslash joins.
pub fn last_written_line(claim: &Claim, sources: &[Source]) -> u32 {
    let (first, last) = (&claim.assertion.position, claim.assertion.last_line);
    let written = sources.iter().filter(|source| source.name == first.file).flat_map(written_pragmas);
    written
        .filter(|pragma| (first.line..=last).contains(&pragma.position.line))
        .fold(last, |last, own| last.max(own.last_line))
}

/// `unit` is the source's place among the inputs, unless it is a header or a file of assertions.
pub fn annotate(results: &Results, source: &Source, unit: Option<usize>) -> String {
    let written = written_pragmas(source);
    // The last line of the claim's pragmas here. One made by `_Pragma` has none, and stays as it is.
    let extent = |claim: &Claim| {
        let (first, last) = (&claim.assertion.position, claim.assertion.last_line);
        written.iter().find(|pragma| pragma.position == *first)?;
        written
            .iter()
            .rfind(|pragma| (first.line..=last).contains(&pragma.position.line))
            .map(|pragma| first.line..=pragma.last_line)
    };
    let inferred = |bounds: &Bounds| {
        let (scope, pieces) = results.pieces_to_show(bounds);
        pieces.into_iter().map(|piece| scope.inferred(piece, &bounds.resource)).collect::<Vec<_>>()
    };
    let (mut inserted, mut removed) = (BTreeMap::<u32, Vec<String>>::new(), BTreeSet::new());
    let mut at_end = Vec::new();
    for bounds in results.listed() {
        let stale = results
            .project
            .specification
            .stale
            .iter()
            .filter(|old| old.function == bounds.function && old.resources() == [&bounds.resource]);
        let stale: Vec<_> = stale.filter_map(extent).collect();
        let function = &results.project.program[bounds.function];
        let first_claim = results.claims_on(bounds).first().copied();
        match first_claim.map_or(stale.first().cloned(), extent) {
            Some(lines) => inserted.entry(*lines.start()).or_default().extend(inferred(bounds)),
            // A copy that the compiler has specialised has a name that no pragma can spell.
            None if first_claim.is_none()
                && unit.is_some()
                && unit == function.unit
                && !function.name.contains('.') =>
            {
                at_end.extend(inferred(bounds))
            }
            None => {}
        }
        removed.extend(stale.into_iter().flatten());
    }
    for (claim, verdicts) in results.claims().iter().filter(|(_, verdicts)| !verdicts.is_empty()) {
        let Some(lines) = extent(claim) else { continue };
        let (scope, budget) =
            (Scope::of_claim(results.project, claim), budget_text(claim, std::slice::from_ref(source)));
        inserted
            .entry(*lines.start())
            .or_default()
            .extend(verdicts.iter().map(|verdict| scope.verdict(verdict, &budget)));
        removed.extend(lines);
    }
    let (lines, code) = (source.lines(), blank_comments(source));
    let ending = lines
        .first()
        .map(|line| &line[line.trim_end_matches(['\r', '\n']).len()..])
        .filter(|end| !end.is_empty())
        .unwrap_or("\n");
    let mut text = String::new();
    for ((number, line), code) in (1..).zip(lines.iter()).zip(code.lines()) {
        text.extend(inserted.get(&number).into_iter().flatten().flat_map(|new| [new, ending]));
        match removed.contains(&number) {
            true => text.extend(comments_of(line, code).iter().flat_map(|comments| [comments, ending])),
            false => text += line,
        }
    }
    if !at_end.is_empty() {
        text += if text.ends_with(['\r', '\n']) { "" } else { ending };
        text.extend([String::new()].iter().chain(&at_end).flat_map(|new| [new, ending]));
    }
    text
}

/// What a line has that its `code` does not, if anything.
fn comments_of(line: &str, code: &str) -> Option<String> {
    let comments: String =
        line.chars().zip(code.chars()).map(|(own, kept)| if own == kept { ' ' } else { own }).collect();
    Some(comments.trim().to_owned()).filter(|comments| !comments.is_empty())
}
