//! Diagnostics as SARIF 2.1.0, which code scanning services show at their lines.

use std::collections::BTreeSet;
use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::diagnostics::Diagnostic;
use crate::project::Results;
use crate::source::Position;

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
const ROOT: &str = "%SRCROOT%";
const NO_BOUND: &str = "no-upper-bound";
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

const RULES: [(&str, &str); 16] = [
    ("budget-broken", "A function breaks its budget"),
    ("budget-unproved", "A budget is neither proved nor disproved"),
    ("call-outside-precondition", "A call is outside every precondition of its callee"),
    ("empty-precondition", "No arguments meet a precondition"),
    ("crossed-limits", "A lower limit is above the upper"),
    ("trust-contradicted", "A trust assertion contradicts what else is known"),
    ("annotation-unused", "An annotation is not applied"),
    ("annotation-contradicted", "An annotation contradicts the code"),
    ("function-inlined", "An asserted function has no code of its own"),
    ("nothing-to-verify", "There is no assertion to verify"),
    ("source-missing", "A source that may hold assertions was not read"),
    ("macro-unsettled", "A pragma uses a macro that depends on the options of the build"),
    ("pragma-skipped", "The preprocessor skips an assertion or an annotation"),
    ("bound-grown", "An upper bound has grown since the baseline"),
    ("bound-may-have-grown", "An upper bound could not be compared with the baseline"),
    (NO_BOUND, "A function has no upper bound for some arguments"),
];

/// Files inside `root`, the working folder, are named from there. Code scanning services refuse a result
/// without a location, so what has no place in a source is put at `input`.
pub fn log(results: &Results, diagnostics: &[Diagnostic], root: &Path, input: &Position) -> String {
    let stated = diagnostics.iter().map(|own| {
        (own.kind, if own.is_error() { "error" } else { "warning" }, own.plain_text(), own.position.clone())
    });
    let missing = missing_bounds(results).into_iter().map(|(text, position)| (NO_BOUND, "note", text, position));
    let all = Vec::from_iter(stated.chain(missing));

    let kinds = Vec::from_iter(BTreeSet::from_iter(all.iter().map(|own| own.0)));
    let rule = |kind: &&str| {
        let known = RULES.iter().find(|(own, _)| own == kind);
        json!({ "id": kind, "shortDescription": { "text": known.map_or(kind.replace('-', " "), |own| own.1.into()) } })
    };
    let entries = all.iter().map(|(kind, level, text, position)| {
        json!({
            "ruleId": kind, "ruleIndex": kinds.iter().position(|own| own == kind), "level": level,
            // Brackets would start a link, as in `p[0](...)`.
            "message": { "text": text.replace("](", "] (") },
            "locations": [location(position.as_ref().filter(|position| is_in_file(position)).unwrap_or(input), root)],
        })
    });
    let driver = json!({
        "name": env!("CARGO_PKG_NAME"), "version": env!("CARGO_PKG_VERSION"),
        "rules": kinds.iter().map(rule).collect::<Value>(),
    });
    let run = json!({
        "tool": { "driver": driver },
        "originalUriBaseIds": { ROOT: { "uri": uri(&root.join("")) } },
        "results": entries.collect::<Value>(),
        "properties": { "model": results.project.model.name, "modelError": results.project.model.error },
    });
    format!("{:#}\n", json!({ "$schema": SCHEMA, "version": "2.1.0", "runs": [run] }))
}

/// Each cause once, however many callers it costs their bound. Where there are budgets, only those matter.
fn missing_bounds(results: &Results) -> BTreeSet<(String, Option<Position>)> {
    let (program, mut seen, mut notes) = (&results.project.program, BTreeSet::new(), BTreeSet::new());
    for bounds in results.listed().filter(|_| results.claims().is_empty()) {
        for piece in &bounds.cost.0 {
            if let Some(reason) = piece.bound.upper.as_ref().err().filter(|reason| seen.insert(*reason)) {
                let extent =
                    if piece.when.constraints().is_empty() { String::new() } else { format!(" for {}", piece.when) };
                let text =
                    format!("`{}` has no upper bound{extent}: {}", program[bounds.function].label(), reason.text);
                let asserted = results.project.specification.assertions_on(bounds.function);
                let places = reason.position.clone().into_iter().chain(program.start_of(bounds.function));
                let mut places = places.chain(asserted.map(|claim| claim.assertion.position.clone()));
                notes.insert((text, places.find(is_in_file)));
            }
        }
    }
    notes
}

/// Code without debug information has its address for a place, as in `memcpy at 0x8000`.
fn is_in_file(position: &Position) -> bool {
    !position.file.is_empty() && (position.line > 0 || !position.file.contains(" at 0x"))
}

fn uri(path: &Path) -> String {
    let scheme = if path.is_absolute() { "file://" } else { "" };
    format!("{scheme}{}", utf8_percent_encode(&path.to_string_lossy(), ESCAPED))
}

fn location(Position { file, line }: &Position, root: &Path) -> Value {
    let path = Path::new(&**file);
    let path = path.strip_prefix(root).unwrap_or(path);
    let mut place = json!({ "artifactLocation": { "uri": uri(path) } });
    if path.is_relative() {
        place["artifactLocation"]["uriBaseId"] = ROOT.into();
    }
    if *line > 0 {
        place["region"] = json!({ "startLine": line });
    }
    json!({ "physicalLocation": place })
}
