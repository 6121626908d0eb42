//! The command line.

mod absent;
mod arguments;
mod calibrate;
mod clauses;
mod commands;
mod database;
mod explain;
mod files;
mod inputs;
mod interrupt;
mod library;
mod output;
mod page;
mod perimeter;
mod processors;
mod results;
mod serve;
mod settings;
mod watching;

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};

use anyhow::{Result, anyhow};
use clap::Parser;
pub use interrupt::tidy_up_when_interrupted;
pub use library::{Error, Report, analyze, verify};

use crate::source::InputError;
use arguments::{Command, Common};
use output::{note, print, report};

/// Formulas and types are walked recursively, to depths that are limited but large.
const STACK_BYTES: usize = 256 << 20;
const THREAD_LIMIT: usize = 256;

#[derive(Clone, Copy)]
enum Exit {
    Done = 0,
    AssertionFailed = 1,
    BadInput = 2,
    Fault = 3,
}

/// Runs the command line `arguments`, the first of which is the program's name, and gives the exit
/// status: 0 done, 1 an assertion failed, 2 bad input or usage, 3 a fault in joulebound.
///
/// Results go to standard output, and diagnostics to standard error.
///
/// ```
/// assert_eq!(joulebound::run(["joulebound", "analyze", "no-such-file.xc"]), 2);
/// ```
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> u8 {
    let command = match Command::try_parse_from(arguments) {
        Ok(command) => command,
        Err(usage) => {
            // Without a place to print to, there is also none to complain to.
            let _ = usage.print();
            return if usage.use_stderr() { Exit::BadInput } else { Exit::Done } as u8;
        }
    };
    let (jobs, measures) = command.common().map_or((None, false), |common| (common.jobs, common.timings));
    watching::start(!matches!(command, Command::Serve(_)), measures);
    let outcome = on_threads(jobs, || commands::execute(command));
    interrupt::give_way();
    let timings = watching::finish();
    let exit = outcome.unwrap_or_else(|error| {
        let fault = InputError::new(format!("a fault in joulebound: {error:#}"));
        let (error, exit) = error.downcast_ref().map_or((&fault, Exit::Fault), |error| (error, Exit::BadInput));
        report(&[error.into()]);
        exit
    });
    timings.iter().for_each(note);
    exit as u8
}

/// Does the work on one of so many new threads, with the others to help it.
fn on_threads<T: Send>(count: Option<NonZeroUsize>, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let count = count.map_or(0, |count| count.get().min(THREAD_LIMIT));
    let threads = rayon::ThreadPoolBuilder::new().num_threads(count).stack_size(STACK_BYTES).build()?;
    catch_unwind(AssertUnwindSafe(|| threads.install(work))).unwrap_or_else(|_| Err(anyhow!("it panicked")))
}
