//! What each operation does to the variables, indexed for printing clauses. Nothing is decided here.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::{Analysis, Point};
use crate::hcir::{FunctionId, Operand, Root, Var};

pub struct Dataflow {
    pub live: HashMap<Point, BTreeSet<Var>>,
    pub writes: HashMap<Point, BTreeSet<Var>>,
    /// The variable that a load or a store goes to.
    pub accessed: HashMap<Point, Var>,
    /// The variable of which a load takes some bytes, or that it takes with the bytes above.
    pub other_width: HashMap<Point, Var>,
    /// The results that are the same every time.
    pub fixed: HashMap<(Point, Var), Operand>,
    /// What a call gives each parameter.
    pub passed: HashMap<(Point, Var), Operand>,
    /// The functions that compute with addresses in their frames.
    pub framed: HashSet<FunctionId>,
    /// The loads from a string or an array that is a size.
    pub measured: HashSet<Point>,
}

fn by_point(rows: &[(Point, Var)]) -> HashMap<Point, BTreeSet<Var>> {
    let mut index = HashMap::<Point, BTreeSet<Var>>::new();
    rows.iter().for_each(|(point, var)| _ = index.entry(*point).or_default().insert(*var));
    index
}

impl Analysis {
    /// The registers that hold the function's result.
    pub fn results(&self, function: FunctionId) -> BTreeSet<Var> {
        self.result_registers.get(&function).cloned().unwrap_or_default()
    }

    /// Whether the cell measures an argument's array, and no such array is written to.
    pub fn stays_in_memory(&self, cell: Var) -> bool {
        matches!(cell, Var::Cell { root: Root::Argument(_), bytes: 0, .. }) && self.rules.writes_an_array.is_empty()
    }

    pub fn dataflow(&self) -> Dataflow {
        let (rules, passes) = (&self.rules, HashSet::<_>::from_iter(self.rules.passes.iter().copied()));
        let registers = rules.passes_register.iter().map(|&(point, var)| (point, var, var));
        let variables = registers
            .chain(rules.passes_slot.iter().chain(&rules.passes_cell).copied())
            .map(|(point, parameter, own)| ((point, parameter), own.into()));
        let constants = rules
            .passes_constant
            .iter()
            .filter_map(|(point, parameter, term)| Some(((*point, *parameter), term.as_fixed()?)));
        Dataflow {
            live: by_point(&rules.live),
            writes: by_point(&rules.writes),
            accessed: rules.accesses_variable.iter().copied().collect(),
            other_width: rules.loads_other_width.iter().copied().collect(),
            fixed: rules
                .result
                .iter()
                .filter_map(|(point, var, term)| Some(((*point, *var), term.as_fixed()?)))
                .collect(),
            passed: variables.chain(constants).filter(|(key, _)| passes.contains(key)).collect(),
            framed: rules.frame_escapes.iter().map(|row| row.0).collect(),
            measured: rules.measures_cell.iter().filter(|row| self.stays_in_memory(row.1)).map(|row| row.0).collect(),
        }
    }
}
