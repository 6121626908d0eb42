//! What one run of the rules finds out about memory, as facts for the next. Nothing is decided here.
//!
//! Addresses need the values of variables, and which memory is a variable needs the addresses. `escapes.dl` breaks
//! that cycle for stack slots by running until nothing is new, and `memory.dl` for other cells by running once more.

use super::Point;
use super::engine::Rules;
use crate::hcir::{FunctionId, Var};

/// What pointers do to stack slots, as far as the runs so far have found.
#[derive(Default)]
pub struct Slots {
    written: Vec<(Point, Var)>,
    exposed: Vec<(FunctionId, Var)>,
}

impl Slots {
    /// Says whether the run has overlooked anything.
    pub fn learn(&mut self, rules: &Rules) -> bool {
        self.written.extend(rules.next_slot_write.iter());
        self.exposed.extend(rules.next_exposed_slot.iter());
        !(rules.next_slot_write.is_empty() && rules.next_exposed_slot.is_empty())
    }

    pub fn added_to(&self, mut facts: Rules) -> Rules {
        facts.writes_slot.extend(&self.written);
        facts.exposed_slot.extend(&self.exposed);
        facts
    }
}

/// The facts, with the cells that the `first` run wants as variables.
pub fn with_cells(mut facts: Rules, first: Rules) -> Rules {
    (facts.cell_access, facts.measures_cell) = (first.next_access, first.next_measure);
    (facts.passes_cell, facts.passes_constant) = (first.next_argument, first.next_constant);
    (facts.writes_cell, facts.spares_cell) = (first.next_write, first.next_spared);
    facts
}
