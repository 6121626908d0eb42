//! One view in words: its bounds, its verdicts, and what they rest on.

use serde_json::{Value, json};

use super::sheet::{Sheet, plotted};
use super::subject::Subject;
use crate::formula::{Dimension, Region, work};
use crate::model::STACK;
use crate::project::Request;
use crate::report::units::quantity;
use crate::report::written::Written;
use crate::solve::Piece;
use crate::source::Position;
use crate::verify::{Point, Verdict, Witness};

/// The work that one sheet may take. A view without any still has its formulas.
const WORK_LIMIT: u64 = 1_500_000;

fn place(position: &Position) -> Value {
    json!({ "file": *position.file, "line": position.line })
}

/// Each with its size in the unit of bare numbers, smallest first.
fn units(resource: &str) -> Value {
    let Some(dimension) = Dimension::of_resource(resource) else {
        return json!([{ "name": if resource == STACK { "bytes" } else { resource }, "scale": 1 }]);
    };
    dimension.units().map(|(name, scale)| json!({ "name": name.replace('u', "µ"), "scale": plotted(&scale) })).collect()
}

impl Subject<'_> {
    pub fn view(&self, request: &Request, is_detailed: bool) -> Value {
        let (program, bounds) = (&self.results.project.program, self.bounds);
        let (sheets, call) = if is_detailed { self.sheets() } else { None }.unzip();
        json!({
            "function": program[bounds.function].label(),
            "head": self.scope.head().trim_matches('`'),
            "place": program.start_of(bounds.function).as_ref().map(place),
            "resource": bounds.resource,
            "units": units(&bounds.resource),
            "level": bounds.level.name(),
            "pieces": self.pieces.iter().map(|piece| self.piece(piece)).collect::<Value>(),
            "assumptions": bounds.assumptions,
            "limits": self.limits().map(|limit| json!({ "isUpper": limit.is_upper })).collect::<Value>(),
            "sheets": sheets.unwrap_or_default(),
            "heat": call.and_then(|call| self.heat(request, &call)),
        })
    }

    /// With the call whose lines are shown.
    fn sheets(&self) -> Option<(Vec<Value>, Point)> {
        let (near, first, call) = work::limited(WORK_LIMIT, || {
            let near = Sheet::near(self);
            let (json, call) = (near.json(), near.reference());
            (near, json, call)
        })?;
        let wide = work::limited(WORK_LIMIT, || near.wide().map(|wide| wide.json())).flatten();
        Some(([first].into_iter().chain(wide).collect(), call))
    }

    fn piece(&self, Piece { when, bound }: &Piece) -> Value {
        let reason = bound.upper.as_ref().err();
        json!({
            "when": self.scope.condition(when),
            "lower": self.scope.formula(&bound.lower.clone().unwrap_or_default()).to_string(),
            "upper": bound.upper.as_ref().ok().map(|upper| self.scope.formula(upper).to_string()),
            "reason": reason.map(|own| json!({ "text": *own.text, "place": own.position.as_ref().map(place) })),
        })
    }

    /// `number` tells which views are of the same assertion. `overall` are its verdicts on all resources together.
    pub fn assertion(&self, number: usize, overall: &[Verdict], written: &Written) -> Value {
        let Some(claim) = self.claim else { return Value::Null };
        json!({
            "number": number,
            "place": place(&claim.assertion.position),
            "lastLine": written.last_line(claim),
            "budget": written.budget(claim),
            "overall": overall.iter().map(|verdict| self.verdict(verdict)).collect::<Value>(),
            "verdicts": self.verdicts.iter().map(|verdict| self.verdict(verdict)).collect::<Value>(),
        })
    }

    fn verdict(&self, verdict: &Verdict) -> Value {
        let witness = |Witness { arguments, used, limit }: &Witness| {
            let used = quantity(if limit.is_upper { &used.least } else { &used.most }, &limit.resource);
            json!({ "arguments": arguments.to_string(), "used": used, "budget": quantity(&limit.value, &limit.resource) })
        };
        json!({
            "status": verdict.status.word(),
            "when": self.scope.condition(&verdict.when),
            "interval": self.interval(&verdict.when),
            "trusts": verdict.trusts.iter().map(place).collect::<Value>(),
            "witness": verdict.witness.as_ref().map(witness),
        })
    }

    /// `N = 1..7`, for a region that is just two limits on one size.
    fn interval(&self, region: &Region) -> Option<String> {
        let [size] = &Vec::from_iter(region.sizes())[..] else { return None };
        let (least, greatest) = region.limits(size);
        let (least, greatest, name) = (least?, greatest?, self.scope.size(size));
        let stated = Region::between(least, &size.into(), greatest);
        let is_same = region.constraints().len() == 2 && stated.is_inside(region);
        let values = if least == greatest { least.to_string() } else { format!("{least}..{greatest}") };
        is_same.then(|| format!("{name} = {values}"))
    }
}
