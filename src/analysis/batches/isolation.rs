//! Keeps a panic or a broken invariant in the rules to the function that causes it.
//!
//! After a fault the rules run again with one component of the call graph to a batch, which shows the culprit. From
//! then on they see it as a function without a body, so they assume nothing of it that was derived by mistake.

use super::Batches;
use crate::analysis::Point;
use crate::analysis::engine::Rules;
use crate::hcir::{Dispatch, FunctionId, Group, Program};

/// The batches that failed although all that they call did not. The others may only have been misled.
fn culprits<T>(attempts: &[(Group, Result<T, String>)]) -> Vec<(&Group, &String)> {
    let (mut is_tainted, mut culprits) = (Vec::<bool>::new(), Vec::new());
    for (group, outcome) in attempts {
        let is_misled = group.needs.iter().any(|&callees| is_tainted[callees]);
        is_tainted.push(is_misled || outcome.is_err());
        culprits.extend(outcome.as_ref().err().filter(|_| !is_misled).map(|cause| (group, cause)));
    }
    culprits
}

/// All that is known of a function after a fault: it has no bound, and its computed jumps may go anywhere.
fn state_unsolved(rules: &mut Rules, program: &Program, function: FunctionId, reason: String) {
    let blocks = &program[function].blocks;
    rules.function_entry.push((function, blocks[0]));
    rules.unsolvable.push((function, Point::Start(blocks[0]), reason.into()));
    for &block in blocks {
        rules.block_of.push((block, function));
        rules.clause_of.extend(program.clause_ids(block).map(|clause| (clause, block)));
        if let Dispatch::Computed { through, .. } = program[block].dispatch {
            rules.computed_jump.push((block, through));
        }
    }
}

impl Batches<'_> {
    /// What `read` makes of each batch, callees first. It is also told whether a term has overflowed.
    /// The functions that have met a fault are a last batch of their own.
    pub fn derive<T: Send>(self, callees_first: &[FunctionId], read: impl Fn(Rules, bool) -> T + Sync) -> Vec<T> {
        let (mut size, mut failed, mut without_failed) = (self.size, Rules::default(), None::<Program>);
        loop {
            let program = without_failed.as_ref().unwrap_or(self.program);
            let attempts = Batches { program, size, ..self }.attempt(callees_first, &read);
            if attempts.iter().all(|(_, outcome)| outcome.is_ok()) {
                let last = without_failed.map(|_| read(failed, false));
                return attempts.into_iter().filter_map(|(_, outcome)| outcome.ok()).chain(last).collect();
            }
            if size > 0 {
                size = 0;
                continue;
            }
            let program = without_failed.get_or_insert_with(|| self.program.clone());
            for (group, cause) in culprits(&attempts) {
                for &function in &group.functions {
                    assert!(program[function].entry().is_some(), "the rules fail even without a body: {cause}");
                    state_unsolved(&mut failed, self.program, function, self.program.give_up(function, cause));
                    program.functions[function.0].blocks.clear();
                }
            }
        }
    }
}
