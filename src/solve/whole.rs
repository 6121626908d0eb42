//! The cost of a whole function by counting, with a piece for any arguments.

use std::collections::BTreeMap;

use super::walk::{Goal, Walker};
use super::{Bound, Piecewise, Reason};
use crate::analysis::Atom;
use crate::formula::{Constraint, Region};
use crate::hcir::{BlockId, Dispatch, Var, Width};

impl Walker<'_> {
    /// Where the wide arguments that the clauses take for words are so small.
    pub fn fitting_arguments(&self, entry: BlockId) -> Region {
        let (least, greatest) = Width::SIGNED.range();
        let narrowed = self.program[self.function].llvm.iter().flat_map(|llvm| &llvm.narrowed_words);
        let narrowed = narrowed
            .map(|&word| Region::between(least, &(&self.reader.size(&Atom::Entry(entry, word))).into(), greatest));
        narrowed.fold(Region::everything(), |all, next| all.meet(&next))
    }

    /// What always holds: no array's least element is above its greatest.
    pub fn ordered_sizes(&self, entry: BlockId) -> Region {
        let own = self.recurrences.ordered_cells.get(&self.function).into_iter().flatten();
        let size = |cell: &Var| self.reader.size(&Atom::Entry(entry, *cell));
        own.map(|(least, greatest)| Constraint::at_most(&size(least), &size(greatest))).collect()
    }

    pub fn whole_cost(&self, entry: BlockId) -> Piecewise {
        let (program, fitting, always) = (self.program, self.fitting_arguments(entry), self.ordered_sizes(entry));
        let known = fitting.meet(&always);
        let mut costs = match self.recurrences.loops[&entry].repeats {
            true => self.through_loop(entry, &known, |_| BTreeMap::new()),
            false => self.pass(entry, &known),
        };
        let (cost, stack_pointer) =
            (costs.remove(&Goal::End).unwrap_or_default(), Var::Register(program.convention.stack_pointer));
        let cost = self.eliminate(cost, |atom| !matches!(atom, Atom::Entry(_, var) if *var != stack_pointer), &known);
        let mut cost = cost.within(&fitting, &always);
        let too_wide = Bound::unknown(Reason::new("a 64-bit argument does not fit in 32 bits", None));
        cost.0.extend(Piecewise::from(too_wide).without([&fitting].into_iter(), &always).0);
        // Other tests leave no gaps, though that can be too hard to prove.
        let has_table = program[self.function].blocks.iter().any(|&block| program[block].dispatch == Dispatch::Table);
        let stray = if has_table {
            "a jump through a table may leave the table"
        } else {
            "no path was found for these arguments"
        };
        let stray = Reason::new(stray, program[entry].clauses[0].position.clone());
        if self.is_capped && !has_table && !cost.0.is_empty() {
            return self.compact(cost, &always).tidied();
        }
        let stray = self.ruled_out().filter(|_| !has_table).unwrap_or(stray);
        self.compact(cost.or_else(&Bound::unknown(stray), &always), &always).tidied()
    }
}
