//! Splits a claim's precondition into where it is proved, disproved, and left open.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, ensure};

use super::Claim;
use super::edges::stretches;
use crate::assertion::{Limit, Status};
use crate::formula::{Constraint, Interval, Poly, Region, Size, rewrite, smt};
use crate::solve::{self, Piecewise};

const SAMPLE_LIMIT: usize = 2000;

#[derive(Clone, Debug, PartialEq)]
pub struct Verdict {
    pub status: Status,
    pub when: Region,
}

/// `cost_of` gives the function's bounds for a resource. Exactly one verdict holds wherever the
/// precondition does.
pub fn verdicts<'a>(claim: &Claim, cost_of: impl Fn(&str) -> &'a Piecewise) -> Result<Vec<Verdict>> {
    let mut verdicts: Vec<_> =
        claim.regions.iter().flat_map(as_intervals).map(|when| Verdict { status: Status::Checked, when }).collect();
    for limit in &claim.limits {
        let mut refined = Vec::new();
        for verdict in verdicts {
            match verdict.status {
                Status::False => refined.push(verdict),
                so_far => {
                    let own = against(limit, cost_of(&limit.resource), &verdict.when)?;
                    refined.extend(own.into_iter().map(|own| Verdict { status: own.status.max(so_far), ..own }));
                }
            }
        }
        verdicts = refined;
    }
    Ok(merged(verdicts.into_iter().filter_map(inhabited)))
}

fn against(limit: &Limit<Poly>, cost: &Piecewise, region: &Region) -> Result<Vec<Verdict>> {
    let meets = |cost: &Poly| {
        Constraint::new(if limit.is_upper { &limit.value - cost } else { cost - &limit.value }, limit.strict)
    };
    let mut verdicts = Vec::new();
    for piece in cost.within(region, &Region::everything()).0 {
        let (lower, upper) = (piece.bound.lower.as_ref(), piece.bound.upper.as_ref().ok());
        let (worst, best) = if limit.is_upper { (upper, lower) } else { (lower, upper) };
        let mut open = as_intervals(&piece.when);
        for (status, proof) in
            [(Status::Checked, worst.map(meets)), (Status::False, best.map(|best| meets(best).negated()))]
        {
            let Some(proof) = proof else { continue };
            for region in std::mem::take(&mut open) {
                let (proved, rest) = split(&region, &proof)?;
                verdicts.extend(proved.into_iter().map(|when| Verdict { status, when }));
                open.extend(rest);
            }
        }
        verdicts.extend(open.into_iter().map(|when| Verdict { status: Status::Check, when }));
    }
    Ok(verdicts)
}

/// The region cut into intervals of the constraint's one size, each with the constraint's truth.
fn along_size(region: &Region, constraint: &Constraint) -> Option<Vec<(Region, Option<bool>)>> {
    let sizes = Vec::from_iter(constraint.poly().sizes());
    let [size] = sizes.as_slice() else {
        return sizes.is_empty().then(|| vec![(region.clone(), constraint.decide(&|_| None))]);
    };
    let (Some(from), Some(to)) = region.limits(size) else { return None };
    let parts = if from <= to { stretches(constraint, size, from, to) } else { Vec::new() };
    let parts =
        parts.into_iter().map(|part| (region.meet(&Region::between(part.from, &size.into(), part.to)), part.holds));
    Some(parts.filter(|(part, _)| !part.is_empty()).collect())
}

/// The same set, with intervals in place of each constraint on one size that can be solved.
fn as_intervals(region: &Region) -> Vec<Region> {
    let plain = region.filter(is_linear);
    let others = region.constraints().iter().filter(|constraint| !is_linear(constraint));
    others.fold(vec![plain], |parts, constraint| {
        let refine = |part: Region| match along_size(&part, constraint) {
            Some(cut) if cut.iter().all(|(_, holds)| holds.is_some()) => {
                cut.into_iter().filter(|(_, holds)| *holds == Some(true)).map(|(part, _)| part).collect()
            }
            _ => vec![part.and(constraint.clone())],
        };
        parts.into_iter().flat_map(refine).collect()
    })
}

fn is_linear(constraint: &Constraint) -> bool {
    constraint
        .poly()
        .varying_terms()
        .all(|(monomial, _)| matches!(monomial.as_slice(), [crate::formula::Factor::Size(_)]))
}

/// The parts of a region where `proof` is shown to hold, and the rest.
fn split(region: &Region, proof: &Constraint) -> Result<(Vec<Region>, Vec<Region>)> {
    let simple = proof.map(|poly| rewrite::simplify(poly, region));
    let parts = if region.implies(&simple) {
        vec![(region.clone(), Some(true))]
    } else if region.implies(&simple.negated()) {
        vec![(region.clone(), Some(false))]
    } else {
        along_size(region, &simple)
            .unwrap_or_else(|| vec![(region.and(simple.clone()), Some(true)), (region.and(simple.negated()), None)])
    };
    let (proved, rest): (Vec<_>, Vec<_>) = parts.into_iter().partition(|(_, holds)| *holds == Some(true));
    for (part, _) in &proved {
        ensure!(smt::has_point(&part.and(proof.negated())) != Some(true), "z3 refutes `{proof}` where `{part}`");
    }
    let regions = |parts: Vec<(Region, _)>| parts.into_iter().map(|(part, _)| part).collect();
    Ok((regions(proved), regions(rest)))
}

/// Drops a verdict that holds nowhere. `false` fails a build, so it must be shown to hold somewhere.
fn inhabited(verdict: Verdict) -> Option<Verdict> {
    if verdict.when.is_empty() {
        return None;
    }
    match sample(&verdict.when, []).map(|_| true).or_else(|| smt::has_point(&verdict.when)) {
        Some(false) => None,
        None if verdict.status == Status::False => Some(Verdict { status: Status::Check, ..verdict }),
        _ => Some(verdict),
    }
}

fn merged(verdicts: impl Iterator<Item = Verdict>) -> Vec<Verdict> {
    let everything = Region::everything();
    let (mut merged, mut verdicts) = (Vec::<Verdict>::new(), Vec::from_iter(verdicts));
    verdicts.sort_by_cached_key(|verdict| solve::order(&verdict.when));
    for mut verdict in verdicts {
        let union = |own: &Verdict, other: &Verdict| {
            (own.status == other.status).then(|| own.when.union(&other.when, &everything))?
        };
        while let Some((at, when)) =
            merged.iter().enumerate().find_map(|(at, other)| Some((at, union(&verdict, other)?)))
        {
            merged.remove(at);
            verdict.when = when;
        }
        merged.push(verdict);
    }
    merged.iter_mut().for_each(|verdict| verdict.when = verdict.when.pruned(&everything));
    merged.sort_by_cached_key(|verdict| (solve::order(&verdict.when), verdict.status));
    merged
}

pub fn value_at(poly: &Poly, point: &BTreeMap<Size, i128>) -> Option<Interval> {
    poly.enclose(&|size| point.get(size).map(|&value| Interval::point(value)))
}

/// A point of the region near the origin, with a value for `more` sizes too, if one is soon found.
pub fn sample(region: &Region, more: impl IntoIterator<Item = Size>) -> Option<BTreeMap<Size, i128>> {
    let sizes: BTreeSet<Size> = region.sizes().into_iter().chain(more).collect();
    let candidates = |size: &Size| {
        let (least, greatest) = region.limits(size);
        let clamp = |value: i128| value.max(least.unwrap_or(i128::MIN)).min(greatest.unwrap_or(i128::MAX));
        let steps = (0..8).chain((3..32).step_by(2).map(|power| 1 << power)).flat_map(|step: i128| [step, -step]);
        let mut seen = BTreeSet::new();
        steps.map(|step| clamp(clamp(0).saturating_add(step))).filter(|value| seen.insert(*value)).collect::<Vec<_>>()
    };
    let axes: Vec<_> = sizes.iter().map(|size| (size, candidates(size))).collect();
    let count = axes.iter().fold(1, |count, (_, values)| SAMPLE_LIMIT.min(count * values.len()));
    let mut points = (0..count).map(|mut number| {
        let coordinate = |(size, values): &(&Size, Vec<i128>)| {
            let value = values[number % values.len()];
            number /= values.len();
            ((*size).clone(), value)
        };
        axes.iter().map(coordinate).collect::<BTreeMap<_, _>>()
    });
    points.find(|point| {
        let values = |size: &Size| point.get(size).map(|&value| Interval::point(value));
        region.constraints().iter().all(|constraint| constraint.decide(&values) == Some(true))
    })
}
