//! Work on all threads, where some of it must wait for the rest.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};

struct Schedule<'a> {
    followers: Vec<Vec<usize>>,
    /// For each task, how many of those that it needs are not done.
    awaited: Vec<AtomicUsize>,
    /// Whether a task counts as done once it has begun.
    overlaps: bool,
    work: &'a (dyn Fn(usize) + Sync),
}

impl Schedule<'_> {
    fn start<'a>(&'a self, task: usize, threads: &rayon::Scope<'a>) {
        threads.spawn(move |threads| {
            if !self.overlaps {
                (self.work)(task);
            }
            let is_ready = |next: &&usize| self.awaited[**next].fetch_sub(1, Ordering::AcqRel) == 1;
            self.followers[task].iter().filter(is_ready).for_each(|&next| self.start(next, threads));
            if self.overlaps {
                (self.work)(task);
            }
        });
    }
}

/// The result of a task, or else what it failed or panicked with, so that the other tasks can go on.
pub fn isolated<T>(task: impl FnOnce() -> anyhow::Result<T>) -> Result<T, String> {
    let outcome = catch_unwind(AssertUnwindSafe(task)).map_err(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        format!("it panicked: {}", message.unwrap_or("no message"))
    })?;
    outcome.map_err(|error| format!("{error:#}"))
}

/// Does each task once the earlier ones that it `needs` are done.
pub fn each_after<'a>(needs: impl IntoIterator<Item = &'a BTreeSet<usize>>, work: &(dyn Fn(usize) + Sync)) {
    each(needs, false, work);
}

/// Does each task once those that it `needs` have begun, so it may wait for them. It must not share out work itself:
/// its thread could then take up a task that waits for it.
pub fn each_behind<'a>(needs: impl IntoIterator<Item = &'a BTreeSet<usize>>, work: &(dyn Fn(usize) + Sync)) {
    each(needs, true, work);
}

fn each<'a>(needs: impl IntoIterator<Item = &'a BTreeSet<usize>>, overlaps: bool, work: &(dyn Fn(usize) + Sync)) {
    let mut schedule = Schedule { followers: Vec::new(), awaited: Vec::new(), overlaps, work };
    let mut first = Vec::new();
    for (task, needs) in needs.into_iter().enumerate() {
        needs.iter().for_each(|&need| schedule.followers[need].push(task));
        schedule.followers.push(Vec::new());
        schedule.awaited.push(needs.len().into());
        first.extend(needs.is_empty().then_some(task));
    }
    rayon::scope(|threads| first.iter().for_each(|&task| schedule.start(task, threads)));
}
