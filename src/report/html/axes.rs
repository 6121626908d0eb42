//! Chooses the range of each size to plot, and the values in it.

use std::collections::BTreeSet;

use super::runs::runs;
use super::subject::Subject;
use crate::formula::{Region, Size, work};
use crate::verify::{Point, is_linear, section};

/// A page's numbers are exact up to twice this.
const FARTHEST: i128 = 1 << 52;
/// How far the wide range goes where a size has no limit, or a vast one.
const WIDE_END: i128 = 1 << 32;
/// A precondition this narrow is shown whole.
const NARROW: i128 = 256;
/// The width of a range in which nothing changes.
const PLAIN: i128 = 32;
/// Without a budget, an edge farther out than this comes of wrap-around, and is left to the wide range.
const ORDINARY: i128 = 4096;
/// The work that finding the edges along one size may take.
const EDGE_WORK: u64 = 30_000;

#[derive(Clone)]
pub struct Axis {
    pub size: Size,
    pub from: i128,
    pub to: i128,
    pub is_logarithmic: bool,
}

impl Axis {
    /// From where the precondition starts to a little past the first edges. `origin` is inside it.
    pub fn near(subject: &Subject, size: &Size, origin: &Point) -> Self {
        let (least, greatest) = limits(subject, size);
        let is_stated = |end: i128| end.abs() < 1 << 30;
        let from = if is_stated(least) { least } else { 0.max(least).min(greatest) };
        let to = match reach(subject, size, origin, (from, greatest)) {
            _ if greatest - from <= NARROW => greatest,
            Some(reach) if subject.claim.is_some() => from + (2 * reach).max(PLAIN / 2 - 1),
            Some(reach) => from + (2 * reach).max(PLAIN),
            None if subject.claim.is_some() && is_stated(greatest) => greatest,
            None => from + PLAIN,
        };
        let to = to.min(greatest);
        let from = if to == from { least.max(to - PLAIN) } else { from };
        // A budget on a product of sizes has an edge that hugs both axes, unless they are logarithmic.
        Self { size: size.clone(), from, to, is_logarithmic: origin.len() > 1 && to - from > 2 * NARROW }
    }

    /// All of the precondition.
    pub fn wide(&self, subject: &Subject) -> Self {
        let (least, greatest) = limits(subject, &self.size);
        let (from, to) = (least.max(-WIDE_END).min(self.from), greatest.min(WIDE_END).max(self.to));
        Self { size: self.size.clone(), from, to, is_logarithmic: to - from > 2 * NARROW }
    }

    /// At most `count` values with both ends, evenly spread as the axis is drawn.
    pub fn values(&self, count: usize) -> Vec<i128> {
        let Self { from, to, .. } = *self;
        if to - from < count as i128 {
            return (from..=to).collect();
        }
        let (low, high) = ((from as f64).asinh(), (to as f64).asinh());
        let value = |step: usize| match self.is_logarithmic {
            true => (low + (high - low) * step as f64 / (count - 1) as f64).sinh().round() as i128,
            false => from + (to - from) * step as i128 / (count - 1) as i128,
        };
        let inner = (1..count - 1).map(|step| value(step).clamp(from, to));
        Vec::from_iter(BTreeSet::from_iter(inner.chain([from, to])))
    }
}

/// What the type and the precondition allow.
fn limits(subject: &Subject, size: &Size) -> (i128, i128) {
    let ends = |region: &Region| {
        let (least, greatest) = region.limits(size);
        [least.unwrap_or(-FARTHEST), greatest.unwrap_or(FARTHEST)].map(|end| end.clamp(-FARTHEST, FARTHEST))
    };
    let stated = subject.claim.iter().flat_map(|claim| &claim.regions).map(ends).filter(|[from, to]| from <= to);
    let hull = stated.reduce(|[a, b], [c, d]| [a.min(c), b.max(d)]);
    hull.unwrap_or_else(|| ends(&Region::everything())).into()
}

/// How far from the start the first cluster of edges ends.
fn reach(subject: &Subject, size: &Size, origin: &Point, (from, to): (i128, i128)) -> Option<i128> {
    let cluster = |ends: Vec<i128>| {
        let edges = BTreeSet::from_iter(ends.into_iter().filter(|&end| end < to).map(|end| end + 1 - from));
        let edges = edges.into_iter().filter(|&edge| subject.claim.is_some() || edge <= ORDINARY);
        edges.reduce(|reach, next| if next <= (8 * reach).max(2 * PLAIN) { next } else { reach })
    };
    // Where another size is 0, the cost often does not depend on this one.
    let steps: &[i128] = if origin.len() > 1 { &[1, 0, 8] } else { &[0] };
    let moved = |step: &i128| origin.iter().map(|(other, value)| (other.clone(), value + step)).collect();
    let settings: Vec<Point> = steps.iter().map(moved).collect();

    let of_verdicts = |others: &Point| {
        let runs = runs(subject.verdicts, size, others, (from, to));
        // Verdicts that alternate have edges without end, so only their start counts.
        if runs.iter().any(|run| run.status.is_none()) {
            return cluster(Vec::from_iter(runs.first().map(|run| run.to)));
        }
        cluster(runs.iter().map(|run| run.to).collect())
    };
    let of_linear_limits = |others: &Point| {
        let regions = subject.regions().into_iter().map(|region| region.filter(is_linear));
        cluster(regions.flat_map(|region| section(&region, size, others, (from, to))).map(|part| part.1).collect())
    };
    let exact = subject.claim.and_then(|_| work::limited(EDGE_WORK, || settings.iter().find_map(of_verdicts)));
    exact.unwrap_or_else(|| settings.iter().find_map(of_linear_limits))
}
