//! Splits a claim's precondition into where it is proved, disproved, and left open.

use anyhow::Result;

use super::bind::ordered;
use super::confirm::{Confirmation, confirm_all};
use super::edges::{ENDLESS, stretches};
use super::points::{Found, Point, find};
use super::residues::{SolutionSet, is_periodic};
pub(super) use super::union::united;
use super::union::{FEW_INTERVALS, is_polyhedron};
use super::{Claim, Witness};
use crate::assertion::{Limit, Status};
use crate::formula::{Constraint, Poly, Region, Size, rewrite};
use crate::solve::{self, Bound, Piecewise};
use crate::source::Position;

#[derive(Clone, Debug, PartialEq)]
pub struct Verdict {
    pub status: Status,
    pub when: Region,
    pub confirmation: Confirmation,
    pub witness: Option<Witness>,
    /// The `trust` assertions that it rests on.
    pub trusts: Vec<Position>,
}

impl Verdict {
    pub fn new(status: Status, when: Region) -> Self {
        Self { status, when, confirmation: Confirmation::NotNeeded, witness: None, trusts: Vec::new() }
    }

    /// A point of a region that several sizes make hard to picture.
    pub fn example(&self) -> Option<Point> {
        let sizes = self.when.sizes();
        (sizes.len() > 1).then(|| find(&self.when.meet(&ordered(&sizes)), []).point()).flatten()
    }
}

pub(super) fn meets(limit: &Limit<Poly>, cost: &Poly) -> Constraint {
    Constraint::new(if limit.is_upper { &limit.value - cost } else { cost - &limit.value }, limit.strict)
}

/// What shows that a limit is `checked`, or else `false`. None if the bound on that side is missing.
pub(super) fn proof(status: Status, limit: &Limit<Poly>, bound: &Bound) -> Option<Constraint> {
    let (lower, upper) = (bound.lower.as_ref(), bound.upper.as_ref().ok());
    let (worst, best) = if limit.is_upper { (upper, lower) } else { (lower, upper) };
    Some(if status == Status::Checked { meets(limit, worst?) } else { meets(limit, best?).negated() })
}

/// `cost_of` gives the function's bounds for a resource. Exactly one verdict holds wherever the
/// precondition does.
pub fn verdicts<'a>(claim: &Claim, cost_of: impl Fn(&str) -> &'a Piecewise) -> Result<Vec<Verdict>> {
    let mut verdicts: Vec<_> =
        claim.regions.iter().flat_map(as_intervals).map(|when| Verdict::new(Status::Checked, when)).collect();
    for limit in &claim.limits {
        let mut refined = Vec::new();
        for verdict in verdicts {
            match verdict.status {
                Status::False => refined.push(verdict),
                so_far => {
                    let own = against(limit, cost_of(&limit.resource), &verdict.when);
                    refined.extend(own.into_iter().map(|own| Verdict { status: own.status.max(so_far), ..own }));
                }
            }
        }
        verdicts = refined;
    }
    let mut verdicts = merged(verdicts.into_iter().filter_map(inhabited).collect());
    let budgets = Vec::from_iter(claim.limits.iter().map(|limit| (limit, cost_of(&limit.resource))));
    confirm_all(&mut verdicts, &budgets)?;
    Ok(verdicts)
}

fn against(limit: &Limit<Poly>, cost: &Piecewise, region: &Region) -> Vec<Verdict> {
    let mut verdicts = Vec::new();
    for piece in cost.within(region, &Region::everything()).0 {
        let mut open = as_intervals(&piece.when);
        for status in [Status::Checked, Status::False] {
            let Some(proof) = proof(status, limit, &piece.bound) else { continue };
            for region in std::mem::take(&mut open) {
                let (proved, rest) = split(&region, &proof);
                verdicts.extend(proved.into_iter().map(|when| Verdict::new(status, when)));
                open.extend(rest);
            }
        }
        verdicts.extend(open.into_iter().map(|when| Verdict::new(Status::Check, when)));
    }
    verdicts
}

/// The parts of the region where a periodic constraint holds, and where it fails. If it alternates often, it stays
/// in them as it is: only the union of all pieces shows whether the verdict alternates too.
fn by_residues(region: &Region, constraint: &Constraint, size: &Size) -> Option<Vec<(Region, Option<bool>)>> {
    let limits = region.filter(|own| is_linear(own) && own.poly().sizes().iter().eq([size]));
    let mut parts = Vec::new();
    for (side, holds) in [(constraint.clone(), true), (constraint.negated(), false)] {
        let mut solved = SolutionSet::of(&[limits.and(side.clone())], size)?.regions(FEW_INTERVALS);
        if !solved.iter().all(is_polyhedron) {
            solved = vec![side.into()];
        }
        parts.extend(solved.iter().map(|part| (region.meet(part), Some(holds))));
    }
    parts.retain(|(part, _)| !part.is_empty());
    Some(parts)
}

/// The region cut into intervals of the constraint's one size, each with the constraint's truth.
fn along_size(region: &Region, constraint: &Constraint) -> Option<Vec<(Region, Option<bool>)>> {
    let sizes = Vec::from_iter(constraint.poly().sizes());
    let [size] = sizes.as_slice() else {
        return sizes.is_empty().then(|| vec![(region.clone(), constraint.decide(&|_| None))]);
    };
    if is_periodic(constraint)
        && let Some(parts) = by_residues(region, constraint, size)
    {
        return Some(parts);
    }
    let (least, greatest) = region.limits(size);
    let (from, to) = (least.unwrap_or(-ENDLESS), greatest.unwrap_or(ENDLESS));
    if from < -ENDLESS || to > ENDLESS {
        return None;
    }
    let parts = if from <= to { stretches(constraint, size, from, to) } else { Vec::new() };
    let within = |from: i128, to: i128| {
        let ends = [
            (from > -ENDLESS).then(|| Constraint::at_most(from, size)),
            (to < ENDLESS).then(|| Constraint::at_most(size, to)),
        ];
        region.meet(&ends.into_iter().flatten().collect())
    };
    let parts = parts.into_iter().map(|part| (within(part.from, part.to), part.holds));
    Some(parts.filter(|(part, _)| !part.is_empty()).collect())
}

/// The same set, with intervals in place of each constraint on one size that can be solved.
pub(super) fn as_intervals(region: &Region) -> Vec<Region> {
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

pub fn is_linear(constraint: &Constraint) -> bool {
    constraint
        .poly()
        .varying_terms()
        .all(|(monomial, _)| matches!(monomial.as_slice(), [crate::formula::Factor::Size(_)]))
}

/// The parts of a region where `proof` is shown to hold, and the rest.
fn split(region: &Region, proof: &Constraint) -> (Vec<Region>, Vec<Region>) {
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
    let regions = |parts: Vec<(Region, _)>| parts.into_iter().map(|(part, _)| part).collect();
    (regions(proved), regions(rest))
}

/// Drops a verdict that holds nowhere. `false` fails a build, so it must be shown to hold somewhere.
fn inhabited(verdict: Verdict) -> Option<Verdict> {
    match find(&verdict.when.meet(&ordered(&verdict.when.sizes())), []) {
        Found::Nothing => None,
        Found::Unknown if verdict.status == Status::False => Some(Verdict::new(Status::Check, verdict.when)),
        _ => Some(verdict),
    }
}

fn merged(verdicts: Vec<Verdict>) -> Vec<Verdict> {
    let of_status = |status: Status| {
        let regions = verdicts.iter().filter(|verdict| verdict.status == status).map(|verdict| verdict.when.clone());
        united(regions).into_iter().map(move |when| Verdict::new(status, when))
    };
    let mut merged = Vec::from_iter([Status::Checked, Status::Check, Status::False].into_iter().flat_map(of_status));
    merged.sort_by_cached_key(|verdict| (solve::order(&verdict.when), verdict.status));
    merged
}
