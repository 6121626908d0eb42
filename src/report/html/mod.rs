//! Results as a page. All that it plots is worked out here; the scripts in `web/` only draw it.

mod axes;
mod document;
mod heat;
mod runs;
mod sheet;
mod subject;
mod view;

use std::collections::BTreeSet;

use serde_json::{Value, json};

pub use document::document;

use super::diagnostics::Diagnostic;
use super::json::number;
use super::written::Written;
use crate::formula::Number;
use crate::project::{Request, Results};
use crate::source::Source;
use subject::Subject;

/// How many bounds that no assertion is about get a plot and a cost per line.
const DETAILED_LIMIT: usize = 24;

/// The `Findings` of `web/src/types.d.ts`. `request` is what gave the results, and must ask for the
/// verdicts of each resource.
pub fn report(results: &Results, request: &Request, sources: &[Source], diagnostics: &[Diagnostic]) -> Value {
    let (program, model) = (&results.project.program, &results.project.model);
    let (mut views, written) = (Vec::new(), Written::of_claims(results, sources));
    for (at, (claim, verdicts)) in results.claims().iter().enumerate() {
        for resource in claim.resources() {
            let subject = Subject::of_claim(results, claim, results.verdicts_in(at, resource), resource);
            let mut view = subject.view(request, true);
            view["assertion"] = subject.assertion(at, verdicts, &written);
            views.push(view);
        }
    }

    let names = BTreeSet::from_iter(sources.iter().map(|source| &source.name));
    let mut others = Vec::from_iter(results.listed().filter(|bounds| results.claims_on(bounds).is_empty()));
    // The user's own functions come before those of the run-time library.
    others.sort_by_key(|bounds| !program.start_of(bounds.function).is_some_and(|start| names.contains(&start.file)));
    let view = |(at, bounds)| Subject::of_bounds(results, bounds).view(request, at < DETAILED_LIMIT);
    views.extend(others.into_iter().enumerate().map(view));

    json!({
        "model": { "name": model.name, "source": model.source, "conditions": model.conditions, "error": model.error },
        "margin": number(&(&results.margin * Number::from(100))),
        "isVerified": results.verdicts.is_some(),
        "views": views,
        "diagnostics": diagnostics.iter().map(Diagnostic::json).collect::<Value>(),
    })
}

/// The files that a report points into.
pub fn files_named(report: &Value) -> BTreeSet<&str> {
    match report {
        Value::Array(items) => items.iter().flat_map(files_named).collect(),
        Value::Object(fields) => {
            let inner = fields.iter().filter(|(key, _)| *key != "sheets").flat_map(|(_, value)| files_named(value));
            inner.chain(fields.get("file").and_then(Value::as_str)).collect()
        }
        _ => BTreeSet::new(),
    }
}
