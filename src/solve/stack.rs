//! The stack, whose cost is the peak that is reached rather than a sum.

use super::bound::extreme_of;
use super::walk::Walker;
use super::{Bound, Piece, Piecewise, Reason, Solution};
use crate::analysis::{Atom, Ending, Point, Term};
use crate::formula::number::to_integer;
use crate::formula::{Function, Poly, Region, Size};
use crate::hcir::{BlockId, ClauseId, FunctionId, Width};
use crate::model::STACK;

impl Bound {
    /// The greater of this peak and the other.
    fn peak(&self, other: &Self, region: &Region) -> Self {
        let greater = |(a, b): (&Poly, &Poly)| extreme_of(Function::Max, a, b, region).unwrap_or(a.clone());
        Self { lower: self.lower.as_ref().zip(other.lower.as_ref()).map(greater), ..self.either(other, region) }
    }
}

impl Piecewise {
    /// The same where it may or may not be incurred, and nothing elsewhere.
    pub fn optional(mut self, context: &Region) -> Self {
        self.0.iter_mut().for_each(|piece| piece.bound.lower = Some(Poly::zero()));
        self.or_else(&Bound::zero(), context)
    }

    /// From the peak of pass number `passes`, that of the passes before it.
    pub fn peak_before(self, passes: &Size, reason: &Reason, context: &Region) -> Self {
        let index = Size::new(format!("{passes}'"), passes.range());
        let earlier = Region::between(0, &(&index).into(), Poly::from(passes) - 1);
        let pass = self.substitute(passes, &(&index).into(), &context.meet(&earlier));
        let blocked = pass.blocked(&index, &earlier, context);
        let peak = pass.within(&earlier, context).eliminate(&index, false, reason, context).optional(context);
        peak.without(blocked.iter(), context)
    }
}

impl Solution<'_> {
    /// The deepest that any path could take the stack, whatever its branches say. This rests on no value in memory.
    pub(super) fn worst_peak(&self, function: FunctionId) -> Option<i128> {
        let recurrences = self.problem.recurrences;
        if !recurrences.fixed_frames.contains(&function) || recurrences.unsolvable.contains_key(&function) {
            return None;
        }
        let bytes = |depth: &Term| Some(i128::from(depth.as_constant()? as i32));
        let mut peak = 0;
        for equation in self.problem.equations(function) {
            if matches!(equation.ending, Ending::DeadEnd(_)) || !equation.unbounded_calls.is_empty() {
                return None;
            }
            for depth in &equation.stack_depths {
                peak = peak.max(bytes(depth)?);
            }
            for (point, callee) in &equation.calls {
                peak = peak.max(bytes(&recurrences.depths_at_calls[point])? + self.summaries[*callee].worst_peak?);
            }
        }
        Some(peak)
    }
}

impl Piecewise {
    /// The greatest upper bound, if there are constant ones for all arguments.
    pub(super) fn constant_upper(&self) -> Option<i128> {
        let is_whole = Piecewise::from(Bound::zero()).without(self.regions(), &Region::everything()).0.is_empty();
        let upper = |piece: &Piece| to_integer(&piece.bound.upper.as_ref().ok()?.as_constant()?);
        self.0.iter().map(upper).collect::<Option<Vec<_>>>()?.into_iter().max().filter(|_| is_whole)
    }
}

impl Walker<'_> {
    pub fn is_peak(&self) -> bool {
        self.resource == STACK
    }

    /// The cost of one thing and then another.
    pub fn then(&self, first: &Piecewise, second: &Piecewise, context: &Region) -> Piecewise {
        match first.0.as_slice() {
            _ if self.is_peak() => first.pair(second, context, Bound::peak),
            [only] if only.when.constraints().is_empty() => second.clone().plus_bound(&only.bound),
            _ => first.plus(second, context),
        }
    }

    fn depth(&self, depth: &Term, clause: ClauseId, context: &Region) -> Piecewise {
        let position = Point::Step(clause, 0).position(self.program);
        let unknown = Bound::unknown(Reason::new("the stack grows by an amount that is not known", position));
        let cases = self.reader.read(depth, Width::SIGNED, context).into_iter();
        cases.map(|(when, bytes)| Piece { when, bound: bytes.map_or(unknown.clone(), Bound::exactly) }).collect()
    }

    /// The deepest that the clause and its callee take the stack.
    pub fn own_peak(&self, clause: ClauseId, context: &Region) -> Piecewise {
        let equation = &self.recurrences.equations[&clause];
        if equation.is_on_other_stack {
            let position = Point::Step(clause, 0).position(self.program);
            return Bound::unknown(Reason::new("the stack pointer is set to another stack", position)).into();
        }
        let own = equation.stack_depths.iter().map(|depth| self.depth(depth, clause, context));
        let calls = equation.calls.iter().map(|&(point, callee)| {
            let below = self.depth(&self.recurrences.depths_at_calls[&point], clause, context);
            below.plus(&self.call_cost(point, callee, context), context)
        });
        own.chain(calls).fold(Bound::zero().into(), |peak, next| self.then(&peak, &next, context))
    }

    /// What the levels of a recursion above the current one hold of the stack.
    pub fn outer_frames(&self, entry: BlockId) -> Bound {
        let clauses = self.program[self.function].blocks.iter().flat_map(|&block| self.program.clause_ids(block));
        let calls = clauses.filter_map(|clause| self.recurrences.equations[&clause].recurses);
        let frames = calls
            .map(|call| self.recurrences.depths_at_calls[&call].as_constant().map(|bytes| i128::from(bytes as i32)));
        let Some(frames) = frames.collect::<Option<Vec<_>>>() else {
            let position = Point::Start(entry).position(self.program);
            return Bound::unknown(Reason::new("the frames of this recursion differ in size", position));
        };
        let levels = Poly::from(&self.reader.size(&Atom::Passes(entry)));
        let total = |bytes: Option<&i128>| levels.scaled(&bytes.copied().unwrap_or(0).into());
        Bound { lower: Some(total(frames.iter().min())), upper: Ok(total(frames.iter().max())) }
    }
}
