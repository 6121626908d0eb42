//! A copy of a source with the results in it as assertions.
//!
//! Verdicts take the place of their `check`, and the bounds behind them stand just above. Bounds
//! that no claim is about go to the end. Annotating such a copy again changes nothing.

use std::collections::{BTreeMap, BTreeSet};

use super::pragmas::Scope;
use super::written::Written;
use crate::assertion::blank_comments;
use crate::hcir::FunctionId;
use crate::project::{Bounds, Results};
use crate::source::Source;
use crate::verify::Claim;

/// What may have a place in each source, so that a copy takes no time for the rest of the program.
pub struct Annotator<'a> {
    results: &'a Results<'a>,
    listed: Vec<&'a Bounds>,
    /// Places in `listed`: by the files of the assertions on them, and by the inputs of their functions.
    by_file: BTreeMap<&'a str, BTreeSet<usize>>,
    by_unit: BTreeMap<usize, BTreeSet<usize>>,
    /// Places among the results' claims.
    claims_by_file: BTreeMap<&'a str, Vec<usize>>,
    /// The `true` assertions of an earlier run, by their function and resource.
    stale: BTreeMap<(FunctionId, &'a str), Vec<&'a Claim>>,
}

impl<'a> Annotator<'a> {
    pub fn new(results: &'a Results<'a>) -> Self {
        let (by_file, by_unit, claims_by_file, stale) = Default::default();
        let mut all = Self { results, listed: results.listed().collect(), by_file, by_unit, claims_by_file, stale };
        for old in &results.project.specification.stale {
            if let [resource] = old.resources()[..] {
                all.stale.entry((old.function, resource)).or_default().push(old);
            }
        }
        for (at, (claim, _)) in results.claims().iter().enumerate() {
            all.claims_by_file.entry(&claim.assertion.position.file).or_default().push(at);
        }
        for (at, bounds) in results.listed().enumerate() {
            for claim in results.claims_on(bounds).into_iter().chain(all.stale_on(bounds)) {
                all.by_file.entry(&claim.assertion.position.file).or_default().insert(at);
            }
            if let Some(unit) = results.project.program[bounds.function].unit {
                all.by_unit.entry(unit).or_default().insert(at);
            }
        }
        all
    }

    fn stale_on(&self, bounds: &'a Bounds) -> Vec<&'a Claim> {
        self.stale.get(&(bounds.function, &*bounds.resource)).cloned().unwrap_or_default()
    }

    /// `unit` is the source's place among the inputs, unless it is a header or a file of assertions.
    pub fn copy(&self, source: &Source, unit: Option<usize>) -> String {
        let (results, written) = (self.results, Written::of([source]));
        let inferred = |bounds: &Bounds| {
            let (scope, pieces) = results.pieces_to_show(bounds);
            pieces.into_iter().map(|piece| scope.inferred(piece, &bounds.resource)).collect::<Vec<_>>()
        };
        let (mut inserted, mut removed) = (BTreeMap::<u32, Vec<String>>::new(), BTreeSet::new());
        let mut at_end = Vec::new();
        let places = [self.by_file.get(&*source.name), unit.and_then(|unit| self.by_unit.get(&unit))];
        for &at in BTreeSet::from_iter(places.into_iter().flatten().flatten()) {
            let bounds = self.listed[at];
            let stale = Vec::from_iter(self.stale_on(bounds).into_iter().filter_map(|old| written.lines(old)));
            let function = &results.project.program[bounds.function];
            let first_claim = results.claims_on(bounds).first().copied();
            // A copy that the compiler has specialised has a name that no pragma can spell.
            let is_own = unit.is_some() && unit == function.unit && !function.name.contains('.');
            match first_claim.map_or(stale.first().cloned(), |claim| written.lines(claim)) {
                Some(lines) => inserted.entry(*lines.start()).or_default().extend(inferred(bounds)),
                None if first_claim.is_none() && is_own => at_end.extend(inferred(bounds)),
                None => {}
            }
            removed.extend(stale.into_iter().flatten());
        }
        for &at in self.claims_by_file.get(&*source.name).into_iter().flatten() {
            let (claim, verdicts) = &results.claims()[at];
            let Some(lines) = written.lines(claim).filter(|_| !verdicts.is_empty()) else { continue };
            let (scope, budget) = (Scope::of_claim(results.project, claim), written.budget(claim));
            let new = verdicts.iter().map(|verdict| scope.verdict(verdict, budget));
            inserted.entry(*lines.start()).or_default().extend(new);
            removed.extend(lines);
        }
        edited(source, &inserted, &removed, &at_end)
    }
}

/// New lines go before those of their numbers. A line that is removed leaves its comments.
fn edited(
    source: &Source,
    inserted: &BTreeMap<u32, Vec<String>>,
    removed: &BTreeSet<u32>,
    at_end: &[String],
) -> String {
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
        text.extend([String::new()].iter().chain(at_end).flat_map(|new| [new, ending]));
    }
    text
}

/// What a line has that its `code` does not, if anything.
fn comments_of(line: &str, code: &str) -> Option<String> {
    let comments: String =
        line.chars().zip(code.chars()).map(|(own, kept)| if own == kept { ' ' } else { own }).collect();
    Some(comments.trim().to_owned()).filter(|comments| !comments.is_empty())
}
