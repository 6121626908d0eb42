//! Results for programs. Fields may be added to this format, but never changed.

use serde_json::{Map, Value, json};

use super::degree::degree;
use super::diagnostics::{Diagnostic, beside_verdicts};
use super::pragmas::Scope;
use super::text::shell_word;
use crate::analysis::Show;
use crate::formula::number::decimal;
use crate::formula::{Number, Poly, Size};
use crate::project::{Bounds, Results};
use crate::simulate::Run;
use crate::solve::{Piece, Piecewise};
use crate::verify::{Verdict, Witness};

pub(super) const FORMAT: u32 = 1;

/// `run` is the start of the command that runs this program in the simulator.
pub fn report(results: &Results, run: &str) -> Value {
    let (program, model) = (&results.project.program, &results.project.model);
    let function = |bounds: &Bounds| {
        let pieces = |cost: &Piecewise| cost.0.iter().map(piece).collect::<Value>();
        let mut function = json!({
            "name": program[bounds.function].name,
            "resource": bounds.resource,
            "level": bounds.level.name(),
            "degree": degree(&bounds.cost),
            "pieces": pieces(&bounds.cost),
            "assumptions": bounds.assumptions,
        });
        let own = &program[bounds.function];
        if let Some(file) = &own.origin.qualifier {
            function["file"] = file.as_str().into();
        }
        if own.signature.is_some() {
            let arguments = results.project.specification.arguments(program, bounds.function);
            function["arguments"] = arguments.into_iter().map(|argument| argument.name).collect();
        }
        let range = |size: Size| {
            Some((size.to_string(), Value::from_iter(<[i128; 2]>::from(size.range()?).map(|end| number(&end.into())))))
        };
        function["ranges"] = bounds.cost.sizes().into_iter().filter_map(range).collect();
        if let Some(plan) = results.project.predicates.as_ref().and_then(|own| own.plan(bounds.function)) {
            function["call"] = plan.version.show(program).into();
        }
        if results.project.annotations.entry_points.contains(&bounds.function) {
            function["entrypoint"] = true.into();
        }
        if let Some(certificate) = &bounds.certificate {
            function["certificate"] = json!({
               "status": if certificate.undecided.is_empty() { "confirmed" } else { "undecided" },
               "inductions": certificate.confirmed,
               "undecided": certificate.undecided.iter().map(ToString::to_string).collect::<Value>(),
            });
        }
        if let Some([isa, llvm]) = &bounds.sides {
            function["levels"] = json!({ "isa": pieces(isa), "llvm": pieces(llvm) });
        }
        function
    };
    let mut report = json!({
        "format": FORMAT,
        "model": { "name": model.name, "source": model.source, "conditions": model.conditions, "error": model.error },
        "margin": number(&results.margin),
        "functions": results.listed().map(function).collect::<Value>(),
    });
    if let Some(claims) = &results.verdicts {
        let assertions = claims.iter().map(|(claim, verdicts)| {
            let scope = Scope::of_claim(results.project, claim);
            let verdicts = verdicts.iter().map(|own| {
                verdict(own, &scope, &format!("{run} --function {}", shell_word(&claim.assertion.function)))
            });
            let mut entry = json!({
                "function": claim.name(),
                "file": *claim.assertion.position.file,
                "line": claim.assertion.position.line,
                "resource": claim.resources()[0],
                "resources": claim.resources(),
                "verdicts": verdicts.collect::<Value>(),
            });
            if let Some(file) = &program[claim.function].origin.qualifier {
                entry["function_file"] = file.as_str().into();
            }
            entry
        });
        report["assertions"] = assertions.collect();
    }
    let mut diagnostics = beside_verdicts(results);
    diagnostics.extend(super::faults::diagnostics(program));
    if !diagnostics.is_empty() {
        report["diagnostics"] = diagnostics.iter().map(Diagnostic::json).collect();
    }
    report
}

fn verdict(verdict: &Verdict, scope: &Scope, run: &str) -> Value {
    let mut report = json!({
        "status": verdict.status.word(),
        "when": scope.condition(&verdict.when),
        "z3": verdict.confirmation.word(),
    });
    if let Some(point) = verdict.example() {
        report["example"] = scope.json_point(&point);
    }
    if !verdict.trusts.is_empty() {
        report["trusts"] =
            verdict.trusts.iter().map(|position| json!({ "file": *position.file, "line": position.line })).collect();
    }
    if let Some(Witness { arguments, used, limit }) = &verdict.witness {
        report["witness"] = json!({
            "arguments": arguments, "resource": limit.resource,
            "used": number(if limit.is_upper { &used.least } else { &used.most }),
            "budget": number(&limit.value), "command": format!("{run} --args {}", shell_word(&arguments.to_string())),
        });
    }
    report
}

pub(super) fn piece(Piece { when, bound }: &Piece) -> Value {
    let lower = bound.lower.clone().unwrap_or_default().to_string();
    let mut piece =
        json!({ "when": when.to_string(), "lower": lower, "upper": bound.upper.as_ref().ok().map(Poly::to_string) });
    if let Err(reason) = &bound.upper {
        piece["reason"] = reason.to_string().into();
    }
    piece
}

pub(super) fn number(value: &Number) -> Value {
    decimal(value).parse().map_or(Value::Null, Value::Number)
}

/// Where the model gives a range, `resources` has its upper end, and `ranges` both.
pub fn runs(runs: &[Run]) -> String {
    let run = |run: &Run| {
        let (mut resources, mut ranges, mut missing) = (Map::new(), Map::new(), Map::new());
        for (resource, amount) in &run.resources {
            resources.insert(resource.clone(), amount.as_ref().map_or(Value::Null, |amount| number(&amount.most)));
            match amount {
                Ok(amount) if amount.least == amount.most => None,
                Ok(amount) => ranges.insert(resource.clone(), json!([number(&amount.least), number(&amount.most)])),
                Err(why) => missing.insert(resource.clone(), why.as_str().into()),
            };
        }
        json!({ "result": run.result, "resources": resources, "ranges": ranges, "missing": missing })
    };
    format!("{:#}\n", json!({ "format": FORMAT, "runs": runs.iter().map(run).collect::<Value>() }))
}
