//! Removes the computations of Thumb's flags that nothing reads, which are most of its operations.

use crate::frontend::thumb::FLAGS;
use crate::hcir::{Block, Clause, Next, Operand, Operation, Test, Var};

/// A bit for each flag, and above those for each temporary.
type Live = u64;
const ALL_FLAGS: Live = 0xf;

fn bit(operand: impl Into<Operand>) -> Live {
    match operand.into() {
        Operand::Var(Var::Temporary(number)) => 0x10 << number,
        Operand::Var(var) => FLAGS.iter().position(|flag| *flag == var).map_or(0, |at| 1 << at),
        _ => 0,
    }
}

struct Sweep {
    /// What calls and returns are taken to read.
    at_calls: Live,
    at_start: Vec<Live>,
    is_read_after_call: bool,
}

impl Sweep {
    fn at_end(&self, clause: &Clause) -> Live {
        match clause.next {
            Next::Block(next) => self.at_start[next.0],
            Next::Return(_) => self.at_calls,
            _ => 0,
        }
    }

    /// Moves `live` to before the operation, and says whether that is needed.
    fn step(&mut self, operation: &Operation, live: &mut Live) -> bool {
        let written = operation.result().map_or(0, bit);
        if matches!(operation, Operation::Compute { .. }) && written != 0 && *live & written == 0 {
            return false;
        } else if operation.is_call() {
            self.is_read_after_call |= *live & ALL_FLAGS != 0;
            *live |= self.at_calls;
        }
        *live = operation.operands().fold(*live & !written, |live, operand| live | bit(operand));
        true
    }

    fn before(&mut self, clause: &Clause) -> Live {
        let mut live = self.at_end(clause);
        for operation in clause.instructions.iter().flat_map(|instruction| &instruction.operations).rev() {
            self.step(operation, &mut live);
        }
        live | clause.test.map_or(0, |Test(_, a, b)| bit(a) | bit(b))
    }
}

/// The calling convention passes no flags, so they are dead at calls and returns unless they `cross`
/// these. Says whether this code reads flags that its caller or a callee has set.
pub fn remove_dead_flags(blocks: &mut [Block], cross: bool) -> bool {
    let at_calls = if cross { ALL_FLAGS } else { 0 };
    let (mut sweep, mut earlier) =
        (Sweep { at_calls, at_start: vec![0; blocks.len()], is_read_after_call: false }, None);
    while earlier.replace(sweep.at_start.clone()).as_ref() != Some(&sweep.at_start) {
        for (at, block) in blocks.iter().enumerate().rev() {
            sweep.at_start[at] = block.clauses.iter().fold(0, |live, clause| live | sweep.before(clause));
        }
    }
    for clause in blocks.iter_mut().flat_map(|block| &mut block.clauses) {
        let mut live = sweep.at_end(clause);
        for operations in clause.instructions.iter_mut().rev().map(|instruction| &mut instruction.operations) {
            operations.reverse();
            operations.retain(|operation| sweep.step(operation, &mut live));
            operations.reverse();
        }
    }
    sweep.is_read_after_call || sweep.at_start[0] & ALL_FLAGS != 0
}
