//! Finds the exact integers at which an inequality in one size changes its truth.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::formula::{Constraint, Interval, Poly, Size};

/// How many intervals are looked at for an inequality that is not polynomial.
const BISECTION_LIMIT: usize = 1500;

/// Over `from..=to` the inequality holds, fails, or could not be decided.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stretch {
    pub from: i128,
    pub to: i128,
    pub holds: Option<bool>,
}

/// Stretches that cover `from..=to` in order, no two neighbours alike.
pub fn stretches(constraint: &Constraint, size: &Size, from: i128, to: i128) -> Vec<Stretch> {
    let is_polynomial =
        constraint.poly().coefficients_of(size).is_some_and(|all| all.iter().all(|each| each.as_constant().is_some()));
    let mut found =
        if is_polynomial { by_differences(constraint, size, from, to) } else { by_bisection(constraint, from, to) };
    found.sort_by_key(|stretch| stretch.from);
    found.dedup_by(|next, earlier| {
        let alike = next.holds == earlier.holds;
        earlier.to = if alike { next.to } else { earlier.to };
        alike
    });
    found
}

fn decide(constraint: &Constraint, from: i128, to: i128) -> Option<bool> {
    constraint.decide(&|_| Some(Interval::new(from, to)))
}

/// Where a polynomial's difference keeps its sign it is monotonic, so it has at most one edge there.
/// The difference has a lower degree, which ends the recursion.
fn by_differences(constraint: &Constraint, size: &Size, from: i128, to: i128) -> Vec<Stretch> {
    let at = |point: i128| decide(constraint, point, point);
    if !constraint.poly().mentions(size) {
        return vec![Stretch { from, to, holds: at(from) }];
    }
    let difference = constraint.poly().substitute(size, &(Poly::from(size) + 1)) - constraint.poly();
    let mut found = Vec::new();
    for Stretch { from, to, .. } in stretches(&Constraint::at_most(0, difference), size, from, to) {
        let (first, mut last_alike, mut beyond) = (at(from), from, to + 1);
        while beyond - last_alike > 1 {
            let middle = last_alike + (beyond - last_alike) / 2;
            *if at(middle) == first { &mut last_alike } else { &mut beyond } = middle;
        }
        found.push(Stretch { from, to: last_alike, holds: first });
        found.extend((beyond <= to).then(|| Stretch { from: beyond, to, holds: at(to) }));
    }
    found
}

/// Halves what interval arithmetic cannot decide, sizes near zero first.
fn by_bisection(constraint: &Constraint, from: i128, to: i128) -> Vec<Stretch> {
    let entry = |from: i128, to: i128| Reverse((0.clamp(from, to).abs(), from, to));
    let (mut pending, mut found) = (BinaryHeap::from([entry(from, to)]), Vec::new());
    let mut effort = 0..BISECTION_LIMIT;
    while let Some(Reverse((_, from, to))) = pending.pop() {
        match effort.next().map(|_| decide(constraint, from, to)) {
            Some(None) if from < to => {
                let middle = from + (to - from) / 2;
                pending.extend([entry(from, middle), entry(middle + 1, to)]);
            }
            decided => found.push(Stretch { from, to, holds: decided.flatten() }),
        }
    }
    found
}
