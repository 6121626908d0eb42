//! What each line of the source adds to the cost of one call.

use serde_json::{Value, json};

use super::sheet::{ends_at, plotted};
use super::subject::Subject;
use crate::formula::Number;
use crate::project::Request;
use crate::solve::Piecewise;
use crate::source::Position;
use crate::verify::{Point, find, holds_at};

impl Subject<'_> {
    /// None for a function that has no lines to tell apart.
    pub fn heat(&self, request: &Request, call: &Point) -> Option<Value> {
        // Failing to find a bound takes long, and is done again for each line.
        let is_bounded = self.pieces.iter().any(|piece| piece.bound.upper.is_ok() && holds_at(&piece.when, call));
        if !is_bounded && self.claim.is_none() {
            return None;
        }

        let (project, resource) = (self.results.project, &self.bounds.resource);
        let lines = project.explain(request, self.bounds.function, resource).ok()?.lines;

        // A line's cost can depend on a size that the whole does not.
        let unset = lines.iter().flat_map(|(_, cost)| cost.sizes()).chain(self.bounds.cost.sizes());
        let mut call = call.clone();
        for (size, value) in find(&Default::default(), unset).point()? {
            call.entry(size).or_insert(value);
        }

        let at_call = |cost: &'_ Piecewise| cost.0.iter().find(|piece| holds_at(&piece.when, &call)).cloned();
        let most = |cost: &Piecewise| ends_at(&at_call(cost)?.bound, &call).1;
        let hottest = lines.iter().filter_map(|(_, cost)| most(cost)).max().filter(|most| *most > Number::ZERO);
        let line = |(position, cost): &(Position, Piecewise)| {
            let (bound, amount) = (at_call(cost)?.bound, most(cost));
            let entry = json!({
                "file": *position.file,
                "line": position.line,
                "amount": amount.as_ref().and_then(plotted),

                "formula": bound.upper.as_ref().ok().map(|upper| self.scope.formula(upper).to_string()),
                "heat": amount.as_ref().zip(hottest.as_ref()).and_then(|(own, hottest)| plotted(&(own / hottest))),
            });
            (position.line > 0 && amount != Some(Number::ZERO)).then_some(entry)
        };
        let lines = Vec::from_iter(lines.iter().filter_map(line));
        (!lines.is_empty()).then(|| json!({ "call": self.scope.point(&call), "lines": lines }))
    }
}
