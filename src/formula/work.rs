//! Limits on work. It is counted in steps rather than seconds, so results are the same on every machine.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

thread_local! {
    static LEFT: Cell<u64> = const { Cell::new(u64::MAX) };
    static CRUMBS: Cell<usize> = const { Cell::new(0) };
}

/// A step is about as much work as this many operations on numbers.
const CRUMBS_IN_A_STEP: usize = 128;

struct Exhausted;

/// Unwinds to the enclosing [`limited`] once its steps are used up, so no half-made result is ever seen.
pub fn spend(steps: u64) {
    let left = LEFT.get().checked_sub(steps);
    LEFT.set(left.unwrap_or(0));
    if left.is_none() {
        resume_unwind(Box::new(Exhausted));
    }
}

pub fn spend_finely(operations: usize) {
    let crumbs = CRUMBS.get() + operations;
    CRUMBS.set(crumbs % CRUMBS_IN_A_STEP);
    spend((crumbs / CRUMBS_IN_A_STEP) as u64);
}

pub fn left() -> u64 {
    LEFT.get()
}

/// Work that counts against no limit, and leaves no answers behind that would make later work cheaper.
pub fn unnoticed<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|threads| threads.spawn(work).join()).unwrap_or_else(|cause| resume_unwind(cause))
}

/// None if the work takes more than `steps`, which also count against any enclosing limit.
pub fn limited<T>(steps: u64, work: impl FnOnce() -> T) -> Option<T> {
    let beyond = LEFT.get().saturating_sub(steps);
    LEFT.set(LEFT.get() - beyond);
    CRUMBS.set(0);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    LEFT.set(LEFT.get() + beyond);
    match outcome {
        Ok(result) => Some(result),
        Err(cause) if cause.is::<Exhausted>() && beyond > 0 => None,
        Err(cause) => resume_unwind(cause),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_that_is_reached_is_the_one_that_ends() {
        assert_eq!(limited(10, || limited(3, || spend(3))), Some(Some(())));
        assert_eq!(limited(10, || limited(3, || spend(4))), Some(None));
        assert_eq!(limited(3, || limited(10, || spend(4))), None);
        assert_eq!(limited(5, || [(); 2].map(|()| limited(3, || spend(3)))), None);
    }
}
