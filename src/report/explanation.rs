//! The parts of a function's cost, as formulas or at given sizes, and what stands in the way of a bound.

use serde_json::{Value, json};

use super::json::{FORMAT, number, piece};
use super::pragmas::Scope;
use super::units::{measured_in, quantity};
use crate::assertion::{Status, pragma_line};
use crate::formula::{Number, Poly, Region};
use crate::hcir::FunctionId;
use crate::project::{Explanation, Fault, Project, Remedy};
use crate::solve::{Bound, Piece, Piecewise};
use crate::source::{Position, Source};
use crate::verify::{Point, value_at};

pub struct Explained<'a> {
    pub project: &'a Project,
    pub function: FunctionId,
    pub resource: &'a str,
    pub explanation: Explanation,
    /// The sizes that are given.
    pub point: Point,
    /// The arguments that the function's assertions are about, or else all.
    pub regions: Vec<Region>,
}

impl Explained<'_> {
    /// The pieces that matter, with the given sizes put in.
    fn shown(&self, cost: &Piecewise) -> Piecewise {
        let matters =
            |piece: &&Piece| !self.point.is_empty() || self.regions.iter().any(|region| region.overlaps(&piece.when));
        let given = |poly: &Poly| poly.substitute_all(&|size| self.point.get(size).map(|&value| value.into()));
        let pieces = cost.0.iter().filter(matters).cloned().collect::<Piecewise>();
        if self.point.is_empty() { pieces } else { pieces.map(given, &Region::everything()).tidied() }
    }

    /// The least and the most, where no size is left open.
    fn amounts(&self, cost: &Piecewise) -> Option<(Number, Number)> {
        let [Piece { bound: Bound { lower: Some(lower), upper: Ok(upper) }, .. }] = &self.shown(cost).0[..] else {
            return None;
        };
        Some((value_at(lower, &Point::new())?.low?, value_at(upper, &Point::new())?.high?))
    }

    fn callee_name(&self, callee: Option<FunctionId>) -> String {
        callee.map_or("its own code".into(), |callee| self.project.program[callee].label())
    }

    /// The line to add, and the one that it goes before, if that matters.
    fn advice<'a>(&self, remedy: &'a Remedy) -> (String, Option<&'a Position>) {
        match remedy {
            Remedy::LoopBound(line) => ("#pragma loopbound min 0 max ...".into(), Some(line)),
            Remedy::CallTargets(line) => ("#pragma calltargets ...".into(), Some(line)),
            Remedy::Trust(function) => {
                let (own, mut arguments) = (
                    &self.project.program[*function],
                    self.project.specification.arguments(&self.project.program, *function),
                );
                arguments.truncate(if own.signature.is_some() { usize::MAX } else { 0 });
                let scope = Vec::from_iter(arguments.into_iter().map(|argument| argument.name));
                (pragma_line(Status::Trust, &own.subject(), &scope, "1", &format!("{} <= ...", self.resource)), None)
            }
        }
    }

    /// One or more cells of text for a cost.
    fn cells(&self, cost: &Piecewise) -> Vec<String> {
        if let Some((least, most)) = self.amounts(cost) {
            let amount = if least == most {
                quantity(&most, self.resource)
            } else {
                format!("{} to {}", quantity(&least, self.resource), quantity(&most, self.resource))
            };
            let whole = self.amounts(&self.explanation.total).map(|own| own.1).filter(|whole| !whole.is_zero());
            return vec![
                whole.map_or(String::new(), |whole| format!("{:>3}%  ", (most * Number::from(100) / whole).round()))
                    + &amount,
            ];
        }
        let (pieces, scope) = (self.shown(cost).0, Scope::of_function(self.project, self.function));
        let cell = |Piece { when, bound }: &Piece| {
            let (lower, upper) = (
                bound.lower.clone().unwrap_or_default().to_string(),
                bound.upper.as_ref().map_or("no bound".into(), Poly::to_string),
            );
            let is_conditional =
                pieces.len() > 1 || (!when.constraints().is_empty() && std::ptr::eq(cost, &self.explanation.total));
            (if lower == upper { upper } else { format!("{lower} .. {upper}") })
                + &if is_conditional { format!("  {}", scope.extent([when])) } else { String::new() }
        };
        pieces.iter().map(cell).collect()
    }

    fn is_free(&self, cost: &Piecewise) -> bool {
        self.shown(cost).0.iter().all(|piece| piece.bound.upper.as_ref().is_ok_and(Poly::is_zero))
    }

    fn table(&self, title: &str, rows: Vec<(String, &Piecewise)>) -> String {
        let rows = Vec::from_iter(rows.into_iter().filter(|(_, cost)| !self.is_free(cost)));
        let width = rows.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
        let row = |(name, cost): &(String, &Piecewise)| {
            let names = [name.as_str()].into_iter().chain(std::iter::repeat(""));
            String::from_iter(names.zip(self.cells(cost)).map(|(name, cell)| format!("  {name:width$}  {cell}\n")))
        };
        if rows.is_empty() { String::new() } else { format!("\n{title}\n{}", String::from_iter(rows.iter().map(row))) }
    }

    fn faults(&self) -> impl Iterator<Item = &Fault> {
        let shown = self.shown(&self.explanation.total);
        self.explanation
            .faults
            .iter()
            .filter(move |fault| shown.0.iter().any(|piece| piece.bound.upper.as_ref().err() == Some(&fault.reason)))
    }

    pub fn text(&self, source_of: impl Fn(&str) -> Option<Source>) -> String {
        const EXCERPT: usize = 44;
        let (own, scope) = (&self.explanation, Scope::of_function(self.project, self.function));
        let place = |line: &Position| {
            let source = source_of(&line.file).filter(|_| line.line > 0);
            let code = source
                .and_then(|source| Some(source.lines().get(line.line as usize - 1)?.trim().replace('\t', " ")))
                .unwrap_or_default();
            let file = line.file.rsplit('/').next().unwrap_or_default();
            format!("{}  {}", Position::new(file, line.line), String::from_iter(code.chars().take(EXCERPT)))
                .trim_end()
                .to_owned()
        };
        let given = if self.point.is_empty() { String::new() } else { format!(" at {}", scope.point(&self.point)) };
        let mut text = format!("{}{given}: {}\n", scope.head(), measured_in(self.resource));
        text.extend(self.cells(&own.total).iter().map(|cell| format!("  {}\n", cell.trim_start_matches("100%  "))));
        if own.callees.len() > 1 {
            text += &self.table(
                "By callee",
                own.callees.iter().map(|(callee, cost)| (self.callee_name(*callee), cost)).collect(),
            );
        }
        for (title, parts) in
            [("By loop, with all that is inside it", &own.loops), ("By line, with what it calls", &own.lines)]
        {
            text += &self.table(title, parts.iter().map(|(line, cost)| (place(line), cost)).collect());
        }
        for fault in self.faults() {
            text += &format!("\nNo upper bound: {}\n", fault.reason);
            text.extend(
                fault
                    .calls
                    .iter()
                    .map(|(line, callee)| format!("  {line} calls `{}`\n", self.callee_name(Some(*callee)))),
            );
            text.extend(fault.remedy.iter().map(|remedy| match self.advice(remedy) {
                (new, Some(line)) => format!("  before {}\n  add    {new}\n", place(line)),
                (new, None) => format!("  add    {new}\n"),
            }));
        }
        text.extend((!own.assumptions.is_empty()).then_some("\n"));
        text + &String::from_iter(own.assumptions.iter().map(|assumption| format!("Assumes: {assumption}\n")))
    }

    pub fn json(&self) -> String {
        let part = |mut part: Value, cost: &Piecewise| {
            part["pieces"] = cost.0.iter().map(piece).collect();
            if let Some((least, most)) = self.amounts(cost) {
                (part["least"], part["most"]) = (number(&least), number(&most));
            }
            part
        };
        let place = |line: &Position| json!({ "file": *line.file, "line": line.line });
        let by_place = |parts: &[(Position, Piecewise)]| {
            Value::from_iter(parts.iter().map(|(line, cost)| part(place(line), cost)))
        };
        let (own, program) = (&self.explanation, &self.project.program);
        let faults = self.faults().map(|fault| {
            let (new, before) = fault.remedy.as_ref().map(|remedy| self.advice(remedy)).unzip();
            let calls = fault.calls.iter().map(|(line, callee)| json!({ "file": *line.file, "line": line.line, "callee": program[*callee].name }));
            json!({ "reason": fault.reason.to_string(), "calls": Value::from_iter(calls), "add": new, "before": before.flatten().map(place) })
        });
        let callees = own
            .callees
            .iter()
            .map(|(callee, cost)| part(json!({ "name": callee.map(|callee| &program[callee].name) }), cost));
        let report = json!({
            "format": FORMAT,
            "function": program[self.function].name,
            "resource": self.resource,
            "total": part(json!({}), &own.total),
            "callees": Value::from_iter(callees),
            "loops": by_place(&own.loops),
            "lines": by_place(&own.lines),
            "faults": Value::from_iter(faults),
            "assumptions": own.assumptions,
        });
        format!("{report:#}\n")
    }
}
