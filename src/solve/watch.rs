//! Counts how often one call is made with certain arguments, as a cost that nothing else adds to.

use std::collections::{BTreeSet, HashMap};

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
        let clauses = self.program[function].blocks.iter().flat_map(|&block| self.program.clause_ids(block));
        clauses.flat_map(|clause| self.recurrences.equations[&clause].calls.iter().copied()).collect()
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
        let mut solution = Solution {
            problem: self,
            resource: "calls",
            summaries: HashMap::new(),
            capped: HashMap::new(),
            watch: Some(watch),
            share: None,
        };
        let summary = solution.infer(caller, false);
        solution.summaries.insert(caller, summary);
        solution.cost(caller)
    }
}
