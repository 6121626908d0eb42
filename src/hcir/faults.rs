//! The functions on which joulebound itself has failed.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use super::{FunctionId, Program};

/// A panic or a broken invariant, which has cost one function its result.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fault {
    pub function: FunctionId,
    pub cause: String,
}

/// Any phase on any thread can add to it.
#[derive(Default)]
pub struct FaultLog(Mutex<BTreeSet<Fault>>);

impl FaultLog {
    /// In the order of the functions, whichever thread came first.
    pub fn all(&self) -> Vec<Fault> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().collect()
    }
}

impl Program {
    /// Records a fault, and gives the reason why the function and its callers have no bound.
    pub fn give_up(&self, function: FunctionId, cause: &str) -> String {
        self.faults.0.lock().unwrap_or_else(PoisonError::into_inner).insert(Fault { function, cause: cause.into() });
        format!("a fault in joulebound has left `{}` without a result", self[function].label())
    }
}
