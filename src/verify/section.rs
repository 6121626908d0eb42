//! Cuts through a region along one size, with the others held fixed.

use super::Point;
use super::edges::{ENDLESS, stretches};
use crate::formula::{Poly, Region, Size};

/// The intervals of `size` within `from..=to` that are proved to lie in the region, in order. The
/// value that `others` has for `size` itself is ignored.
pub fn section(region: &Region, size: &Size, others: &Point, (from, to): (i128, i128)) -> Vec<(i128, i128)> {
    let fixed = |own: &Size| others.get(own).filter(|_| own != size).map(|&value| Poly::from(value));
    let line = region.map(|poly| poly.substitute_all(&fixed));
    let (least, greatest) = line.limits(size);
    let whole = (from.max(least.unwrap_or(-ENDLESS)), to.min(greatest.unwrap_or(ENDLESS)));
    line.constraints().iter().fold(Vec::from_iter((whole.0 <= whole.1).then_some(whole)), |parts, constraint| {
        if !constraint.poly().mentions(size) {
            return if constraint.decide(&|_| None) == Some(true) { parts } else { Vec::new() };
        }
        let finer = parts.into_iter().flat_map(|(from, to)| stretches(constraint, size, from, to));
        finer.filter(|part| part.holds == Some(true)).map(|part| (part.from, part.to)).collect()
    })
}
