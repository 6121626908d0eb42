//! Assertions as they stand in their sources, before the preprocessor.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::path::Path;

use crate::assertion::{Pragma, blank_comments, bounds_text, extract_pragmas};
use crate::project::Results;
use crate::source::{Position, Source};
use crate::verify::Claim;

pub struct Written(BTreeMap<Position, Pragma>);

fn pragmas(source: &Source) -> Vec<Pragma> {
    extract_pragmas(&blank_comments(source)).1
}

pub fn has_assertions(source: &Source) -> bool {
    !pragmas(source).is_empty()
}

/// The number that `#line 12` or `# 12 "file"` gives the next line, and the file that it names, if any.
fn line_directive(line: &str) -> Option<(&str, Option<&str>)> {
    let rest = line.trim_start().strip_prefix('#')?.trim_start();
    let after_word = rest.strip_prefix("line").filter(|rest| rest.starts_with(char::is_whitespace));
    let mut parts = after_word.unwrap_or(rest).split('"');
    let (number, file) = (parts.next()?.trim(), parts.next());
    (after_word.is_some() || (file.is_some() && number.parse::<u32>().is_ok())).then_some((number, file))
}

/// Whether the source gives its own lines other numbers, so that a claim's position may be that of another pragma.
fn is_renumbered(source: &Source) -> bool {
    let is_own = |file: &str| Path::new(file).file_name() == Path::new(&*source.name).file_name();
    blank_comments(source).lines().into_iter().zip(2_u32..).any(|(line, next)| {
        line_directive(line).is_some_and(|(number, file)| file.is_none_or(is_own) && number.parse::<u32>() != Ok(next))
    })
}

impl Written {
    pub fn of<'a>(sources: impl IntoIterator<Item = &'a Source>) -> Self {
        let mut all = BTreeMap::new();
        for source in sources.into_iter().filter(|source| !is_renumbered(source)) {
            for pragma in pragmas(source).into_iter().filter(|pragma| pragma.position.file == source.name) {
                all.entry(pragma.position.clone()).or_insert(pragma);
            }
        }
        Self(all)
    }

    /// Reads only the sources that the results have claims from.
    pub fn of_claims(results: &Results, sources: &[Source]) -> Self {
        let files = BTreeSet::from_iter(results.claims().iter().map(|(claim, _)| &claim.assertion.position.file));
        Self::of(sources.iter().filter(|source| files.contains(&source.name)))
    }

    /// The claim's budget, with the names of macros rather than their values.
    pub fn budget<'a>(&'a self, claim: &'a Claim) -> &'a str {
        // A macro could stand for both the condition and the budget.
        let is_in_sight = |pragma: &&Pragma| pragma.text.contains("==>") == claim.assertion.precondition.is_some();
        let written = self.0.get(&claim.assertion.position).filter(is_in_sight);
        written.and_then(|pragma| bounds_text(&pragma.text)).unwrap_or(&claim.assertion.limits_text)
    }

    fn last_pragma(&self, claim: &Claim) -> Option<&Pragma> {
        let (first, last) = (&claim.assertion.position, claim.assertion.last_line);
        let own = self.0.range(first..).take_while(|(at, _)| at.file == first.file && at.line <= last);
        own.last().map(|(_, pragma)| pragma)
    }

    /// Where the claim ends. The preprocessor makes one line of those that a backslash joins.
    pub fn last_line(&self, claim: &Claim) -> u32 {
        self.last_pragma(claim).map_or(0, |pragma| pragma.last_line).max(claim.assertion.last_line)
    }

    /// The lines of the claim's pragmas. One that `_Pragma` makes has none.
    pub fn lines(&self, claim: &Claim) -> Option<RangeInclusive<u32>> {
        Some(self.0.get(&claim.assertion.position)?.position.line..=self.last_pragma(claim)?.last_line)
    }
}
