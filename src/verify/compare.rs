//! Splits a claim's precondition into where it is proved, disproved, and left open.

use anyhow::{Result, ensure};

use super::bind::ordered;
use super::edges::{ENDLESS, stretches};
use super::points::{Found, Point, find};
use super::{Claim, Witness};
use crate::assertion::{Limit, Status};
use crate::formula::{Constraint, Poly, Region, rewrite, smt};
use crate::solve::{self, Piecewise};
use crate::source::Position;

#[derive(Clone, Debug, PartialEq)]
pub struct Verdict {
    pub status: Status,
    pub when: Region,
    pub witness: Option<Witness>,
    /// The `trust` assertions that it rests on.
    pub trusts: Vec<Position>,
}

impl Verdict {
    pub fn new(status: Status, when: Region) -> Self {
        Self { status, when, witness: None, trusts: Vec::new() }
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
                    let own = against(limit, cost_of(&limit.resource), &verdict.when)?;
                    refined.extend(own.into_iter().map(|own| Verdict { status: own.status.max(so_far), ..own }));
                }
            }
        }
        verdicts = refined;
    }
    Ok(merged(verdicts.into_iter().filter_map(inhabited).collect()))
}

fn against(limit: &Limit<Poly>, cost: &Piecewise, region: &Region) -> Result<Vec<Verdict>> {
    let meets = |cost: &Poly| meets(limit, cost);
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
                verdicts.extend(proved.into_iter().map(|when| Verdict::new(status, when)));
                open.extend(rest);
            }
        }
        verdicts.extend(open.into_iter().map(|when| Verdict::new(Status::Check, when)));
    }
    Ok(verdicts)
}

/// The region cut into intervals of the constraint's one size, each with the constraint's truth.
fn along_size(region: &Region, constraint: &Constraint) -> Option<Vec<(Region, Option<bool>)>> {
    let sizes = Vec::from_iter(constraint.poly().sizes());
    let [size] = sizes.as_slice() else {
        return sizes.is_empty().then(|| vec![(region.clone(), constraint.decide(&|_| None))]);
    };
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
    // Two numbers are compared without z3, which is slow to start.
    let is_evident = proof.poly().as_constant().is_some() && proof.decide(&|_| None) == Some(true);
    for (part, _) in proved.iter().filter(|_| !is_evident) {
        ensure!(smt::has_point(&part.and(proof.negated())) != Some(true), "z3 refutes `{proof}` where `{part}`");
    }
    let regions = |parts: Vec<(Region, _)>| parts.into_iter().map(|(part, _)| part).collect();
    Ok((regions(proved), regions(rest)))
}

/// Drops a verdict that holds nowhere. `false` fails a build, so it must be shown to hold somewhere.
fn inhabited(verdict: Verdict) -> Option<Verdict> {
    match find(&verdict.when.meet(&ordered(&verdict.when.sizes())), []) {
        Found::Nothing => None,
        Found::Unknown if verdict.status == Status::False => Some(Verdict::new(Status::Check, verdict.when)),
        _ => Some(verdict),
    }
}

/// Without the constraints that the others imply.
fn plainest(region: &Region) -> Region {
    let mut kept = region.pruned(&Region::everything()).map(|poly| rewrite::simplify(poly, &region.filter(is_linear)));
    for constraint in kept.constraints().to_vec().into_iter().filter(|_| !region.constraints().iter().all(is_linear)) {
        let others = kept.filter(|own| *own != constraint);
        if !is_linear(&constraint) && smt::has_point(&others.and(constraint.negated())) == Some(false) {
            kept = others;
        }
    }
    kept
}

/// The same points in as few regions as is cheap to find, in order.
pub(super) fn united(regions: impl IntoIterator<Item = Region>) -> Vec<Region> {
    let (mut united, mut regions) = (Vec::<Region>::new(), Vec::from_iter(regions));
    regions.sort_by_cached_key(solve::order);
    for mut region in regions {
        let union = |own: &Region, (at, other): (usize, &Region)| Some((at, own.union(other, &Region::everything())?));
        while let Some((at, both)) = united.iter().enumerate().find_map(|other| union(&region, other)) {
            united.remove(at);
            region = both;
        }
        united.push(region);
    }
    let mut united = Vec::from_iter(united.iter().map(plainest));
    united.sort_by_cached_key(solve::order);
    united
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
