//! Finds the exact integers at which an inequality in one size changes its truth.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::exponentials::Exponentials;
use super::signs::{decide, resolved};
use crate::formula::{Constraint, Interval, Size, work};

/// How many intervals are looked at for an inequality that has no exact method, and with how much work.
const BISECTION_LIMIT: (usize, u64) = (3000, 120_000);
/// This and its negative stand for all that lies beyond them.
pub const ENDLESS: i128 = 1 << 100;

/// Over `from..=to` the inequality holds, fails, or could not be decided.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stretch {
    pub from: i128,
    pub to: i128,
    pub holds: Option<bool>,
}

pub fn interval(from: i128, to: i128) -> Interval {
    Interval { low: (from > -ENDLESS).then(|| from.into()), high: (to < ENDLESS).then(|| to.into()) }
}

/// In order, and no two neighbours alike.
pub fn joined(mut stretches: Vec<Stretch>) -> Vec<Stretch> {
    stretches.sort_by_key(|stretch| stretch.from);
    stretches.dedup_by(|next, earlier| {
        let alike = next.holds == earlier.holds;
        earlier.to = if alike { next.to } else { earlier.to };
        alike
    });
    stretches
}

/// Stretches that cover `from..=to`. What no method decides is halved, sizes near zero first.
pub fn stretches(constraint: &Constraint, size: &Size, from: i128, to: i128) -> Vec<Stretch> {
    let entry = |from: i128, to: i128| Reverse((0.clamp(from, to).abs(), from, to));
    let (mut pending, mut found) = (BinaryHeap::from([entry(from, to)]), Vec::new());
    work::limited(BISECTION_LIMIT.1, || {
        for _ in 0..BISECTION_LIMIT.0 {
            let Some(&Reverse((_, from, to))) = pending.peek() else { break };
            let range = interval(from, to);
            let plain = constraint.map(|poly| resolved(poly, size, &range));
            let exact = Exponentials::of(plain.poly(), size).filter(|_| from < to);
            let parts = match exact {
                Some(exact) => exact.stretches(plain.is_strict(), from, to),
                None => vec![Stretch { from, to, holds: decide(&plain, size, &range) }],
            };
            pending.pop();
            match parts[..] {
                [Stretch { holds: None, .. }] if from < to => {
                    // A range of many magnitudes is cut between those.
                    let middle = match (from.max(1).ilog2(), to.max(1).ilog2()) {
                        _ if from < 0 && 0 < to => 0,
                        (low, high) if high > low + 2 => 1 << ((low + high) / 2),
                        _ => from + (to - from) / 2,
                    };
                    pending.extend([entry(from, middle), entry(middle + 1, to)]);
                }
                _ => found.extend(parts),
            }
        }
    });
    found.extend(pending.into_iter().map(|Reverse((_, from, to))| Stretch { from, to, holds: None }));
    joined(found)
}
