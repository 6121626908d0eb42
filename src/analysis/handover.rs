//! What a batch passes to the batches that call it, one rule file at a time, so that they can follow close behind.

use std::sync::{Condvar, Mutex, OnceLock, PoisonError};

use super::engine::{Rules, Summaries};
use crate::hcir::FunctionId;

#[derive(Default)]
pub struct Handover {
    /// The number of stages that are done, and their rows.
    given: Mutex<(usize, Summaries)>,
    has_grown: Condvar,
}

impl Handover {
    pub fn give(&self, stage: usize, rules: &Rules, is_wanted: &dyn Fn(FunctionId) -> bool) {
        let mut given = self.given.lock().unwrap_or_else(PoisonError::into_inner);
        rules.export(stage, &mut given.1, is_wanted);
        given.0 = stage + 1;
        self.has_grown.notify_all();
    }

    /// Waits until the stage is done.
    pub fn take(&self, stage: usize, rules: &mut Rules, is_wanted: &dyn Fn(FunctionId) -> bool) {
        let given = self.given.lock().unwrap_or_else(PoisonError::into_inner);
        let given = self.has_grown.wait_while(given, |given| given.0 <= stage).unwrap_or_else(PoisonError::into_inner);
        rules.import(stage, &given.1, is_wanted);
    }

    fn close(&self) {
        self.given.lock().unwrap_or_else(PoisonError::into_inner).0 = usize::MAX;
        self.has_grown.notify_all();
    }
}

/// See `feedback.rs` for why some files may run twice.
#[derive(Default)]
pub struct Exports {
    pub runs_twice: OnceLock<bool>,
    first: Handover,
    second: Handover,
}

impl Exports {
    pub fn of_run(&self, is_second: bool) -> &Handover {
        if is_second && *self.runs_twice.wait() { &self.second } else { &self.first }
    }
}

/// Lets nobody wait for a batch that has panicked.
pub struct Closing<'a>(pub &'a Exports);

impl Drop for Closing<'_> {
    fn drop(&mut self) {
        self.0.runs_twice.get_or_init(|| false);
        self.0.first.close();
        self.0.second.close();
    }
}
