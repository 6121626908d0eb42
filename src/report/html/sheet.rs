//! The curves of one view: along each size, for every setting of the sliders of the others.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::axes::Axis;
use super::runs::{Run, may_oscillate, runs};
use super::subject::Subject;
use crate::assertion::Status;
use crate::formula::{Number, Poly, Region};
use crate::solve::{Bound, Piece};
use crate::verify::{Point, find, holds_at, is_linear, section, value_at};

/// By the number of sizes that vary, the stops of a slider and the points of a curve. There is a
/// curve for each combination of stops, so further sizes are held fixed.
const DENSITY: [(usize, usize); 4] = [(257, 257), (65, 65), (12, 24), (5, 16)];
/// The same, where there is no assertion.
const LOW_DENSITY: [(usize, usize); 4] = [(65, 65), (17, 33), (5, 17), (3, 9)];
/// A greater cost is off any chart.
const GREATEST_PLOTTED: f64 = 1e60;

pub struct Sheet<'a> {
    subject: &'a Subject<'a>,
    axes: Vec<Axis>,
    stops: Vec<Vec<i128>>,
    points: usize,
    /// A value for every size, whether it varies or not.
    origin: Point,
}

impl<'a> Sheet<'a> {
    pub fn near(subject: &'a Subject<'a>) -> Self {
        let sizes = subject.sizes();
        let inside = subject.claim.iter().flat_map(|claim| &claim.regions);
        let origin = inside.chain([&Region::everything()]).find_map(|region| find(region, sizes.clone()).point());
        let origin = origin.unwrap_or_default();
        let axes = sizes.iter().take(DENSITY.len()).map(|size| Axis::near(subject, size, &origin)).collect();
        Self::new(subject, axes, origin)
    }

    /// Over all of the precondition, if that is more than this one shows.
    pub fn wide(&self) -> Option<Self> {
        let axes = Vec::from_iter(self.axes.iter().map(|axis| axis.wide(self.subject)));
        let is_wider = axes.iter().zip(&self.axes).any(|(wide, near)| (wide.from, wide.to) != (near.from, near.to));
        (is_wider && axes.len() <= 2).then(|| Self::new(self.subject, axes, self.origin.clone()))
    }

    fn new(subject: &'a Subject<'a>, axes: Vec<Axis>, origin: Point) -> Self {
        let (stops, points) = if subject.claim.is_some() { DENSITY } else { LOW_DENSITY }[axes.len().max(1) - 1];
        Self { subject, stops: axes.iter().map(|axis| axis.values(stops)).collect(), axes, points, origin }
    }

    fn point(&self, setting: &[usize]) -> Point {
        let chosen = self.axes.iter().zip(&self.stops).zip(setting);
        let chosen = chosen.map(|((axis, stops), &stop)| (axis.size.clone(), stops[stop]));
        self.origin.clone().into_iter().chain(chosen).collect()
    }

    /// Every setting of the sliders other than that of `along`, with the last one changing fastest.
    fn settings(&self, along: usize) -> Vec<Vec<usize>> {
        self.stops.iter().enumerate().fold(vec![Vec::new()], |settings, (at, stops)| {
            let count = if at == along { 1 } else { stops.len() };
            settings.iter().flat_map(|setting| (0..count).map(move |stop| [&setting[..], &[stop]].concat())).collect()
        })
    }

    fn runs(&self, axis: &Axis, others: &Point, to: i128) -> Vec<Run> {
        runs(self.subject.verdicts, &axis.size, others, (axis.from, to))
    }

    /// Whether the precondition may leave out values inside a run, as one on a remainder does.
    fn has_gaps(&self) -> bool {
        self.subject.claim.iter().flat_map(|claim| &claim.regions).flat_map(Region::constraints).any(may_oscillate)
    }

    /// Where the sliders start: near the middle, on a curve that crosses the most edges.
    fn start(&self) -> Vec<usize> {
        let Some(first) = self.axes.first() else { return Vec::new() };
        let merit = |setting: &Vec<usize>| {
            let off_centre = setting.iter().zip(&self.stops).skip(1).map(|(stop, all)| stop.abs_diff(all.len() / 2));
            let runs = self.runs(first, &self.point(setting), first.to);
            let clearance = runs.iter().map(|run| 4 * (run.to + 1 - run.from) / (first.to + 1 - first.from)).min();
            (runs.len().min(3), clearance.min(Some(1)), Reverse(off_centre.sum::<usize>()))
        };
        self.settings(0).into_iter().max_by_key(merit).unwrap_or_default()
    }

    /// A call worth looking into: the last of the first that are proved, or else one in the middle.
    pub fn reference(&self) -> Point {
        let mut point = self.point(&self.start());
        if let Some(first) = self.axes.first() {
            let runs = self.runs(first, &point, first.to);
            let proved = runs.iter().find(|run| run.status == Some(Status::Checked)).map(|run| run.to);
            let middle = runs.first().map_or((first.from + first.to) / 2, |run| (run.from + run.to) / 2);
            point.insert(first.size.clone(), proved.unwrap_or(middle));
        }
        point
    }

    pub fn json(&self) -> Value {
        let name = |size| self.subject.scope.size(size).to_string();
        let axis = |(at, axis): (usize, &'_ Axis)| {
            let curves = self.settings(at).into_iter().map(|setting| self.curve(axis, self.point(&setting)));
            json!({
                "name": self.subject.scope.size(&axis.size).to_string(),
                "stops": self.stops[at],
                "isLogarithmic": axis.is_logarithmic,
                "curves": curves.collect::<Value>(),
            })
        };
        let fixed = self.origin.iter().filter(|(size, _)| self.axes.iter().all(|axis| axis.size != **size));
        json!({
            "axes": self.axes.iter().enumerate().map(axis).collect::<Value>(),
            "start": self.start(),
            "hasGaps": self.has_gaps(),
            "fixed": Vec::from_iter(fixed.map(|(size, value)| format!("{} = {value}", name(size)))),
            "constant": self.axes.is_empty().then(|| self.amounts(&[Point::new()])),
        })
    }

    fn curve(&self, axis: &Axis, others: Point) -> Value {
        // The next value beyond the axis shows whether the last verdict goes on.
        let beyond = if self.has_gaps() { axis.to + 1 - axis.from } else { 1 };
        let runs = self.runs(axis, &others, axis.to + beyond);
        let runs = Vec::from_iter(runs.iter().filter(|run| run.from <= axis.to));
        let open = Vec::from_iter(self.subject.pieces.iter().copied().filter(|piece| piece.bound.upper.is_err()));
        let ends = |piece: &&Piece| section(&piece.when.filter(is_linear), &axis.size, &others, (axis.from, axis.to));

        let edges = runs.iter().map(|run| (run.from, run.to)).chain(open.iter().flat_map(ends));
        let edges = edges.flat_map(|(from, to)| [from - 1, from, to, to + 1]);
        let values = axis.values(self.points).into_iter().chain(edges.filter(|x| (axis.from..=axis.to).contains(x)));
        let values = BTreeSet::from_iter(values);
        let point =
            |&value: &i128| -> Point { others.clone().into_iter().chain([(axis.size.clone(), value)]).collect() };
        let points: Vec<Point> = values.iter().map(point).collect();
        let is_open = |point: &Point| open.iter().any(|piece| holds_at(&piece.when, point));
        let marked = Vec::from_iter(values.iter().zip(points.iter().map(is_open)));
        let unbounded = marked.chunk_by(|a, b| a.1 == b.1).filter(|alike| alike[0].1);

        let mut curve = self.amounts(&points);
        let evaluated = |value: &i128| {
            let point = point(value);
            self.subject.verdicts.iter().find(|verdict| holds_at(&verdict.when, &point)).map(|verdict| verdict.status)
        };
        let unresolved = runs.iter().filter(|run| run.status.is_none());
        let resolved = runs.iter().filter_map(|run| {
            let status = run.status?;
            // Where the bisection gave up need not be an edge.
            let is_cut_short = runs.iter().any(|next| next.from == run.to + 1 && next.status.is_none());
            let goes_on = run.to > axis.to || (is_cut_short && evaluated(&(run.to + 1)) == Some(status));
            Some(json!({ "status": status.word(), "from": run.from, "to": run.to.min(axis.to), "goesOn": goes_on }))
        });
        curve["x"] = json!(values);
        curve["runs"] = resolved.collect();
        curve["unresolved"] = unresolved.map(|run| json!([run.from, run.to.min(axis.to)])).collect();
        // Elsewhere the runs tell, and the page stays smaller.
        if self.has_gaps() || runs.iter().any(|run| run.status.is_none()) {
            curve["statuses"] = json!(Vec::from_iter(values.iter().map(|value| evaluated(value).map(Status::word))));
        }
        curve["unbounded"] = unbounded.map(|alike| json!([alike[0].0, alike[alike.len() - 1].0])).collect();
        curve
    }

    fn amounts(&self, points: &[Point]) -> Value {
        let ends = |point: &Point| {
            let piece = self.subject.pieces.iter().find(|piece| holds_at(&piece.when, point));
            piece.map_or((None, None), |piece| ends_at(&piece.bound, point))
        };
        let (lower, upper): (Vec<_>, Vec<_>) = points.iter().map(ends).unzip();
        let plotted_all =
            |amounts: Vec<Option<Number>>| Vec::from_iter(amounts.iter().map(|own| plotted(own.as_ref()?)));
        let budget = |value: &Poly| plotted_all(points.iter().map(|point| value_at(value, point)?.low).collect());
        json!({
            "lower": plotted_all(lower),
            "upper": plotted_all(upper),
            "budgets": Vec::from_iter(self.subject.limits().map(|limit| budget(&limit.value))),
        })
    }
}

/// The least and the greatest cost, each rounded outward.
pub fn ends_at(bound: &Bound, point: &Point) -> (Option<Number>, Option<Number>) {
    let lower = value_at(&bound.lower.clone().unwrap_or_default(), point).and_then(|value| value.low);
    (lower, bound.upper.as_ref().ok().and_then(|upper| value_at(upper, point)?.high))
}

/// With no more digits than a plot can use.
pub fn plotted(amount: &Number) -> Option<f64> {
    let value = Some(amount.to_f64().value()).filter(|value| value.abs() < GREATEST_PLOTTED)?;
    if amount.is_int() { Some(value) } else { format!("{value:.6e}").parse().ok() }
}
