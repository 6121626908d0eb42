//! States a union of regions in as few and as plain regions as is cheap to find.

use std::collections::{BTreeMap, BTreeSet};

use super::compare::is_linear;
use super::residues::SolutionSet;
use crate::formula::{Region, Size, rewrite, smt};
use crate::solve;

/// What alternates more often than this is taken to go on without end, and is stated with a remainder.
const INTERVAL_LIMIT: i128 = 1000;
/// The same for regions that are still to be combined with others, where each one more costs time.
pub(super) const FEW_INTERVALS: i128 = 16;

/// The same points, in order. With one size the regions are intervals.
pub(super) fn united(regions: impl IntoIterator<Item = Region>) -> Vec<Region> {
    let regions = Vec::from_iter(regions);
    let mut united = in_one_size(&regions).unwrap_or_else(|| {
        let sizes = sizes_of(&regions);
        let joined = joined(sizes.iter().fold(regions, with_intervals_of));
        // Joining may have done away with all sizes but one.
        if sizes.len() > 1 { in_one_size(&joined).unwrap_or(joined) } else { joined }
    });
    united.sort_by_cached_key(solve::order);
    united
}

fn sizes_of(regions: &[Region]) -> BTreeSet<Size> {
    regions.iter().flat_map(Region::sizes).collect()
}

fn in_one_size(regions: &[Region]) -> Option<Vec<Region>> {
    let sizes = Vec::from_iter(sizes_of(regions));
    let [size] = &sizes[..] else { return None };
    Some(SolutionSet::of(regions, size)?.regions(INTERVAL_LIMIT))
}

/// The union as a few intervals, if it is that simple.
pub(super) fn few_intervals(regions: &[Region], size: &Size) -> Option<Vec<Region>> {
    Some(SolutionSet::of(regions, size)?.regions(FEW_INTERVALS)).filter(|all| all.iter().all(is_polyhedron))
}

pub(super) fn is_polyhedron(region: &Region) -> bool {
    region.constraints().iter().all(is_linear)
}

/// Joins along `size` the regions that say the same of all other sizes.
fn with_intervals_of(regions: Vec<Region>, size: &Size) -> Vec<Region> {
    let mut groups = BTreeMap::<Region, Vec<Region>>::new();
    let mut result = Vec::new();
    for region in regions {
        let own = region.filter(|constraint| constraint.poly().mentions(size));
        if own.sizes().len() > 1 {
            result.push(region);
            continue;
        }
        let others = BTreeSet::from_iter(region.constraints().iter().filter(|each| !each.poly().mentions(size)));
        groups.entry(others.into_iter().cloned().collect()).or_default().push(own);
    }
    for (others, parts) in groups {
        let intervals = if parts.iter().all(is_polyhedron) { None } else { few_intervals(&parts, size) };
        result.extend(intervals.unwrap_or(parts).iter().map(|part| others.meet(part)));
    }
    result
}

/// Makes one region of any two whose union is convex.
fn joined(mut regions: Vec<Region>) -> Vec<Region> {
    let mut united = Vec::<Region>::new();
    regions.sort_by_cached_key(solve::order);
    for mut region in regions {
        let union = |own: &Region, (at, other): (usize, &Region)| Some((at, own.union(other, &Region::everything())?));
        while let Some((at, both)) = united.iter().enumerate().find_map(|other| union(&region, other)) {
            united.remove(at);
            region = both;
        }
        united.push(region);
    }
    united.iter().map(plainest).collect()
}

/// Without the constraints that the others imply.
fn plainest(region: &Region) -> Region {
    let mut kept = region.pruned(&Region::everything()).map(|poly| rewrite::simplify(poly, &region.filter(is_linear)));
    for constraint in kept.constraints().to_vec().into_iter().filter(|_| !is_polyhedron(region)) {
        let others = kept.filter(|own| *own != constraint);
        if !is_linear(&constraint) && smt::has_point(&others.and(constraint.negated())) == Some(false) {
            kept = others;
        }
    }
    kept
}
