//! Proves at build time that embedded code stays within an energy budget.
//!
//! [`analyze`] and [`verify`] take the paths and options of those commands, and give their results as JSON.
//! [`run`] carries out any command line. A build script that stops the build where a budget is broken:
//!
//! ```
//! let report = joulebound::verify(["testdata/factorial", "--fail-on", "never"])?;
//! assert!(report.has_passed(), "an energy budget is broken");
//! # Ok::<(), joulebound::Error>(())
//! ```

#![warn(missing_docs)]

mod analysis;
mod assertion;
mod calibrate;
mod cli;
mod formula;
mod frontend;
mod hcir;
mod model;
mod progress;
mod project;
mod report;
mod simulate;
mod solve;
mod source;
#[cfg(test)]
mod tests;
mod threads;
mod verify;

pub use cli::{Error, Report, analyze, run, tidy_up_when_interrupted, verify};
