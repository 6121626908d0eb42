//! Counts how often one call is made with certain arguments, as a cost that nothing else adds to.

use std::collections::BTreeSet;

use super::{Bound, Piece, Piecewise, Problem, Solution, Summary};
use crate::analysis::Point;
use crate::formula::Region;
use crate::hcir::FunctionId;

pub struct Watch {
    pub point: Point,
    /// The callee, as costing 1 for the arguments that count.
    pub counted: Summary,
    pub free: Summary,
}

impl Problem<'_> {
    /// Those of the function's own calls that are not recursive.
    pub fn calls(&self, function: FunctionId) -> BTreeSet<(Point, FunctionId)> {
        self.equations(function).flat_map(|equation| equation.calls.iter().copied()).collect()
    }

    /// Over the caller's named sizes. The two lists of regions together cover the callee's.
    pub fn count_calls(
        &self,
        caller: FunctionId,
        (point, callee): (Point, FunctionId),
        counted: &[Region],
        others: &[Region],
    ) -> Piecewise {
        let piece = |when: &Region, count: i128| Piece { when: when.clone(), bound: Bound::exactly(count.into()) };
        let cost = counted.iter().map(|when| piece(when, 1)).chain(others.iter().map(|when| piece(when, 0))).collect();
        let watch = Watch {
            point,
            counted: self.inward(callee, &cost),
            free: Summary { cost: Bound::zero().into(), ..Summary::default() },
        };
        let solution = Solution { watch: Some(watch), ..Solution::new(self, "calls") };
        let summary = solution.infer(caller, false);
        solution.outward(caller, &summary, &summary.cost)
    }
}
