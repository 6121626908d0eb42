//! The part of a function's cost that arises in one place: the function is solved again with all else free.

use std::collections::{BTreeMap, BTreeSet};

use super::walk::{EFFORTS, Walker};
use super::{Piecewise, Solution};
use crate::analysis::Point;
use crate::hcir::{BlockId, ClauseId, FunctionId};
use crate::source::Position;

#[derive(Clone)]
pub enum Share {
    /// With what it calls.
    Line(Position),
    /// With what they call.
    Blocks(BTreeSet<BlockId>),
    /// The calls of this function, or with none all that is no call.
    Callee(Option<FunctionId>),
}

impl Walker<'_> {
    pub fn is_charged(
        &self,
        clause: ClauseId,
        position: impl FnOnce() -> Position,
        callee: Option<FunctionId>,
    ) -> bool {
        match self.share {
            None => true,
            Some(Share::Line(line)) => position() == *line,
            Some(Share::Blocks(blocks)) => blocks.contains(&clause.0),
            Some(Share::Callee(own)) => callee == *own,
        }
    }

    pub fn is_call_charged(&self, point: Point, callee: FunctionId) -> bool {
        self.is_charged(ClauseId(point.block(), 0), || point.position(self.program), Some(callee))
    }
}

impl Solution<'_> {
    /// Over the function's named sizes, whatever it is trusted to cost.
    pub fn share(&mut self, function: FunctionId, share: Share) -> Piecewise {
        self.share = Some(share);
        let part = self.infer(function, false);
        self.share = None;
        self.outward(function, &part, &part.cost)
    }

    /// The lines that are charged anything.
    pub fn lines(&self, function: FunctionId) -> BTreeSet<Position> {
        let program = self.problem.program;
        let clauses = program[function].blocks.iter().flat_map(|&block| &program[block].clauses);
        let own = clauses.flat_map(|clause| {
            let charged =
                clause.instructions.iter().filter(|_| program[function].llvm.is_none()).map(|own| &own.position);
            charged.chain((!clause.price.0.is_empty()).then_some(&clause.position))
        });
        own.cloned().chain(self.problem.calls(function).into_iter().map(|(point, _)| point.position(program))).collect()
    }

    /// The blocks of the loops that stand for each line of the source.
    pub fn loops(&self, function: FunctionId) -> BTreeMap<Position, BTreeSet<BlockId>> {
        let (all, walker) = (&self.problem.recurrences.loops, self.walker(function, EFFORTS[0], false));
        let mut loops = BTreeMap::<_, BTreeSet<_>>::new();
        for &header in self.problem.program[function].blocks.iter().skip(1).filter(|block| all.contains_key(block)) {
            let (blocks, mut pending) = (loops.entry(walker.loop_position(header)).or_default(), vec![header]);
            while let Some(block) = pending.pop() {
                pending.extend(
                    all.get(&block).filter(|_| blocks.insert(block)).into_iter().flat_map(|inner| &inner.members),
                );
                blocks.insert(block);
            }
        }
        loops
    }
}
