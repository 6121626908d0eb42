//! What the rules found out about computed jumps and calls, for the front end. Nothing is decided here.

use std::collections::{BTreeMap, BTreeSet};

use super::Analysis;
use super::engine::Rules;
use crate::hcir::{BlockId, Dispatch, FunctionId, Operand, Program, Targets};

/// A value that a pointer can have, and the function that it then leads to, if any.
pub type Callee = (Operand, Option<FunctionId>);

impl Rules {
    pub(super) fn about_targets(self) -> Self {
        let Self { block_of, computed_jump, targets, jump_returns, jump_calls, never_reached, .. } = self;
        Self { block_of, computed_jump, targets, jump_returns, jump_calls, never_reached, ..Self::default() }
    }
}

impl Analysis {
    /// The function, address and targets of each computed jump that can be reached and is not a return.
    pub fn jumps(&self, program: &Program) -> Vec<(FunctionId, u32, Targets)> {
        let rules = &self.rules;
        let owners: BTreeMap<_, _> = rules.block_of.iter().copied().collect();
        let found: BTreeMap<_, _> = rules.targets.iter().cloned().collect();
        let set = |rows: &[(BlockId,)]| BTreeSet::from_iter(rows.iter().map(|row| row.0));
        let (calling, others) = (set(&rules.jump_calls), &set(&rules.jump_returns) | &set(&rules.never_reached));
        let jump = |&(block, _): &(BlockId, _)| {
            let Dispatch::Computed { site, .. } = program[block].dispatch else { return None };
            let address =
                |target: &Operand| if let Operand::Constant(address) = target { Some(*address) } else { None };
            let targets = match found.get(&block) {
                _ if others.contains(&block) => return None,
                Some(targets) => Targets::Among(targets.iter().filter_map(address).collect()),
                None if calling.contains(&block) => Targets::AnyFunction,
                None => Targets::Unknown,
            };
            Some((owners[&block], site, targets))
        };
        rules.computed_jump.iter().filter_map(jump).collect()
    }

    /// The blocks that call through a pointer whose values are known.
    pub fn callees(&self, program: &Program) -> Vec<(BlockId, Vec<Callee>)> {
        let functions = program.function_pointers();
        let calls = self.rules.targets.iter().filter(|(block, _)| program[*block].dispatch == Dispatch::Branch);
        calls
            .map(|(block, targets)| (*block, targets.iter().map(|to| (*to, functions.get(to).copied())).collect()))
            .collect()
    }
}
