//! Finds integer points in regions, and the one where a formula is greatest.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use super::edges::{ENDLESS, interval, stretches};
use super::residues::{SolutionSet, is_periodic};
use crate::formula::{Constraint, Interval, Number, Poly, Region, Size, smt};

const SAMPLE_LIMIT: usize = 2000;
const BOX_LIMIT: usize = 4000;
const CLIMB_LIMIT: usize = 400;

pub type Point = BTreeMap<Size, i128>;

pub enum Found {
    Point(Point),
    /// It is proved that there is none.
    Nothing,
    Unknown,
}

impl Found {
    pub fn point(self) -> Option<Point> {
        if let Self::Point(point) = self { Some(point) } else { None }
    }
}

pub fn value_at(poly: &Poly, point: &Point) -> Option<Interval> {
    poly.enclose(&|size| point.get(size).map(|&value| Interval::point(value)))
}

pub fn holds_at(region: &Region, point: &Point) -> bool {
    let values = |size: &Size| point.get(size).map(|&value| Interval::point(value));
    region.constraints().iter().all(|constraint| constraint.decide(&values) == Some(true))
}

fn ends(region: &Region, size: &Size) -> (i128, i128) {
    let (least, greatest) = region.limits(size);
    (least.unwrap_or(-ENDLESS).max(-ENDLESS), greatest.unwrap_or(ENDLESS).min(ENDLESS))
}

fn nearest_zero((least, greatest): (i128, i128)) -> i128 {
    0.max(least).min(greatest)
}

/// Some points of the region, those near the origin first, with a value for each of these sizes.
pub fn samples<'a>(region: &'a Region, sizes: &BTreeSet<Size>) -> impl Iterator<Item = Point> + use<'a> {
    let candidates = |size: &Size| {
        let (least, greatest) = ends(region, size);
        let steps = (0..8).chain((3..32).step_by(2).map(|power| 1 << power)).flat_map(|step: i128| [step, -step]);
        let mut seen = BTreeSet::new();
        let values = steps.map(|step| (nearest_zero((least, greatest)) + step).max(least).min(greatest));
        Vec::from_iter(values.filter(|value| seen.insert(*value)))
    };
    let axes = Vec::from_iter(sizes.iter().map(|size| (size.clone(), candidates(size))));
    let count = axes.iter().fold(1, |count, (_, values)| SAMPLE_LIMIT.min(count * values.len()));
    let points = (0..count).map(move |mut number| {
        let coordinate = |(size, values): &(Size, Vec<i128>)| {
            let value = values[number % values.len()];
            number /= values.len();
            (size.clone(), value)
        };
        axes.iter().map(coordinate).collect()
    });
    points.filter(|point| holds_at(region, point))
}

/// Halves the widest side of each box that interval arithmetic cannot rule out.
fn in_boxes(region: &Region, sizes: &BTreeSet<Size>) -> Found {
    let entry = |sides: Vec<(i128, i128)>| Reverse((sides.iter().map(|&side| nearest_zero(side).abs()).max(), sides));
    let (mut pending, mut is_sure) =
        (BinaryHeap::from([entry(sizes.iter().map(|size| ends(region, size)).collect())]), true);
    for _ in 0..BOX_LIMIT {
        let Some(Reverse((_, sides))) = pending.pop() else {
            return if is_sure { Found::Nothing } else { Found::Unknown };
        };
        let values = |size: &Size| {
            sizes.iter().zip(&sides).find(|(own, _)| *own == size).map(|(_, &(from, to))| interval(from, to))
        };
        if region.constraints().iter().any(|constraint| constraint.decide(&values) == Some(false)) {
            continue;
        }
        let corner = sizes.iter().cloned().zip(sides.iter().map(|&side| nearest_zero(side))).collect();
        if holds_at(region, &corner) {
            return Found::Point(corner);
        }
        match (0..sides.len()).filter(|&at| sides[at].0 < sides[at].1).max_by_key(|&at| sides[at].1 - sides[at].0) {
            Some(at) => {
                let ((from, to), middle) = (sides[at], sides[at].0 + (sides[at].1 - sides[at].0) / 2);
                pending.extend(
                    [(from, middle), (middle + 1, to)]
                        .map(|half| entry([&sides[..at], &[half], &sides[at + 1..]].concat())),
                );
            }
            None => is_sure = false,
        }
    }
    Found::Unknown
}

fn along(region: &Region, size: &Size) -> Found {
    if region.constraints().iter().any(is_periodic)
        && let Some(set) = SolutionSet::of(std::slice::from_ref(region), size)
    {
        return set.nearest_zero().map_or(Found::Nothing, |value| Found::Point([(size.clone(), value)].into()));
    }
    let (mut parts, mut is_sure) = (vec![ends(region, size)], true);
    for constraint in region.constraints() {
        let finer = Vec::from_iter(parts.iter().flat_map(|&(from, to)| stretches(constraint, size, from, to)));
        is_sure &= finer.iter().all(|part| part.holds.is_some());
        parts = finer.iter().filter(|part| part.holds == Some(true)).map(|part| (part.from, part.to)).collect();
    }
    let best = parts.into_iter().map(nearest_zero).min_by_key(|value| value.abs());
    best.map_or(if is_sure { Found::Nothing } else { Found::Unknown }, |value| {
        Found::Point([(size.clone(), value)].into())
    })
}

/// A point of the region, with a value for `more` sizes too.
pub fn find(region: &Region, more: impl IntoIterator<Item = Size>) -> Found {
    let sizes = region.sizes();
    let found = match Vec::from_iter(&sizes)[..] {
        _ if region.is_empty() => Found::Nothing,
        [only] => along(region, only),
        _ => match samples(region, &sizes)
            .next()
            .ok_or(())
            .or_else(|()| smt::point(region).filter(|point| holds_at(region, point)).ok_or(()))
        {
            Ok(point) => Found::Point(point),
            Err(()) if smt::has_point(region) == Some(false) => Found::Nothing,
            Err(()) => in_boxes(region, &sizes),
        },
    };
    let Found::Point(point) = found else { return found };
    Found::Point(more.into_iter().map(|size| (size.clone(), nearest_zero(ends(region, &size)))).chain(point).collect())
}

/// The best point that is found, and whether it is proved that none is better.
pub fn greatest(region: &Region, goal: &Poly) -> Option<(Point, bool)> {
    let (mut best, mut stride, mut ceiling) = (find(region, goal.sizes()).point()?, Number::ONE, None::<Number>);
    for _ in 0..CLIMB_LIMIT {
        let reached = value_at(goal, &best)?.high?;
        // Strides double until one is too long, and from then on the gap is halved.
        let aim = match &ceiling {
            Some(ceiling) if ceiling - &reached <= Number::ONE => reached.clone(),
            Some(ceiling) => (&reached + ceiling) / Number::from(2),
            None => &reached + &stride - Number::ONE,
        };
        match find(&region.and(Constraint::below(aim.clone(), goal)), goal.sizes()) {
            Found::Point(better) if better.values().all(|value| value.abs() < ENDLESS / 4) => {
                (best, stride) = (better, stride * Number::from(2))
            }
            Found::Point(_) => break,
            outcome if aim == reached => return Some((best, matches!(outcome, Found::Nothing))),
            _ => ceiling = Some(aim),
        }
    }
    Some((best, false))
}
