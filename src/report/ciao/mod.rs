//! Bounds and verdicts as Ciao assertions.

mod functions;
mod predicates;

use std::ops::Range;

pub use functions::{Heads, distinct};

use crate::assertion::ciao::Pred;
use crate::assertion::prolog::{self, Term};
use crate::assertion::{Limit, Status};
use crate::formula::Poly;
use crate::project::{Bounds, Results};
use crate::solve::Bound;
use crate::source::Source;
use crate::verify::{Claim, Verdict};

/// How the assertions of one kind of program are written.
trait Writer {
    /// One for each piece.
    fn inferred(&self, bounds: &Bounds) -> Vec<(Pred, Bound)>;
    fn verdict(&self, claim: &Claim, verdict: &Verdict) -> Pred;
}

/// `resource(Name, Lower, Upper)`, where `inf` is no limit.
pub fn resource(name: &str, lower: Option<Term>, upper: Option<Term>) -> Term {
    Term::apply("resource", [Term::atom(name), lower.unwrap_or(Term::integer(0)), upper.unwrap_or(Term::atom("inf"))])
}

/// A lower and an upper limit on one resource share a property.
fn properties(limits: &[Limit<Poly>], spelt: impl Fn(&Poly) -> Poly) -> Vec<Term> {
    let mut pairs = Vec::<(&str, [Option<Term>; 2])>::new();
    for limit in limits {
        let (side, value) = (usize::from(limit.is_upper), Term::from(&spelt(&limit.value)));
        let free = pairs
            .iter()
            .position(|(name, sides)| *name == limit.resource && sides[side].is_none())
            .unwrap_or(pairs.len());
        pairs.extend((free == pairs.len()).then_some((&*limit.resource, [None, None])));
        pairs[free].1[side] = Some(if limit.strict { Term::apply(["above", "below"][side], [value]) } else { value });
    }
    pairs.into_iter().map(|(name, [lower, upper])| resource(name, lower, upper)).collect()
}

fn writer<'a>(results: &'a Results) -> Box<dyn Writer + 'a> {
    match &results.project.predicates {
        Some(predicates) => Box::new(predicates::Writer { results, predicates }),
        None => Box::new(Heads::new(results, |_| Vec::new())),
    }
}

pub fn results(results: &Results) -> String {
    let (writer, listed, mut paragraphs) = (writer(results), Vec::from_iter(results.listed()), Vec::new());
    for of_function in listed.chunk_by(|a, b| a.function == b.function) {
        let claims = Vec::from_iter(results.claims_of(of_function[0].function));
        if claims.is_empty() && !results.claims().is_empty() {
            continue;
        }
        let mut lines = Vec::new();
        for bounds in of_function {
            for (pred, bound) in writer.inferred(bounds) {
                lines.push(pred.to_string());
                lines.extend(bound.upper.err().map(|reason| format!("%   no upper bound: {reason}")));
            }
            lines.extend(
                bounds.certificate.iter().flat_map(super::text::certified).map(|line| line.replacen("//", "%", 1)),
            );
        }
        lines.extend(
            claims.iter().flat_map(|(claim, verdicts)| {
                verdicts.iter().map(|verdict| writer.verdict(claim, verdict).to_string())
            }),
        );
        lines.extend(super::text::assumptions(of_function).map(|assumption| format!("%   assumes: {assumption}")));
        paragraphs.extend((!lines.is_empty()).then(|| lines.join("\n") + "\n"));
    }
    paragraphs.join("\n")
}

/// A copy of a file of Horn clauses, with verdicts in the place of its claims. If it `is_first`, the bounds go to its end.
pub fn annotate(results: &Results, source: &Source, is_first: bool) -> String {
    let (writer, mut edits) = (writer(results), Vec::<(Range<usize>, String)>::new());
    let mut claims = Vec::from_iter(results.claims().iter().filter(|(_, verdicts)| !verdicts.is_empty()));
    for sentence in prolog::read(source).unwrap_or_default() {
        let Some(Ok(pred)) = Pred::of(&sentence) else { continue };
        let is_own = |claim: &Claim| {
            results.project.spec_of(claim).map_or(claim.assertion.position == sentence.position, |spec| {
                (&spec.sentence.position, &spec.sentence.span) == (&sentence.position, &sentence.span)
            })
        };
        let own = claims
            .extract_if(.., |(claim, _)| is_own(claim))
            .flat_map(|(claim, verdicts)| verdicts.iter().map(|verdict| writer.verdict(claim, verdict).to_string()));
        let (own, after) = (Vec::from_iter(own), &source.text[sentence.span.end..]);
        if pred.status == Status::True {
            edits.push((
                sentence.span.start..sentence.span.end + after.len() - after.trim_start_matches(['\r', '\n']).len(),
                String::new(),
            ));
        } else if !own.is_empty() {
            edits.push((sentence.span, own.join("\n")));
        }
    }
    let ending = ["\r\n", "\r"].into_iter().find(|ending| source.text.contains(ending)).unwrap_or("\n");
    let mut text = source.text.clone();
    edits.into_iter().rev().for_each(|(span, new)| text.replace_range(span, &new.replace('\n', ending)));
    let inferred = results
        .listed()
        .filter(|_| is_first)
        .flat_map(|bounds| writer.inferred(bounds))
        .map(|(pred, _)| format!("{pred}\n"));
    format!("{}{}", text.trim_end(), format!("\n\n{}", inferred.collect::<String>()).trim_end().replace('\n', ending))
        + ending
}
