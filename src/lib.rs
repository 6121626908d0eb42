//! Proves at build time that embedded code stays within an energy budget.
//!
//! The stable interface is the command line and its JSON, which [`run`] offers to other programs.
//! `docs/architecture.md` maps the modules.

mod analysis;
mod assertion;
mod calibrate;
mod cli;
mod formula;
mod frontend;
mod hcir;
mod model;
mod project;
mod report;
mod simulate;
mod solve;
mod source;
#[cfg(test)]
mod tests;
mod verify;

pub use cli::run;
