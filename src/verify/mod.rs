//! Holds bounds against assertions.

mod baseline;
#[cfg(test)]
mod baseline_tests;
mod bind;
mod compare;
mod confirm;
mod edges;
mod exponentials;
mod findings;
mod overflow;
mod pointers;
mod points;
mod residues;
mod section;
mod signs;
#[cfg(test)]
mod tests;
mod trusts;
mod tune;
mod union;
mod witness;

pub use baseline::{Baseline, Change, Stored, Trend};
pub use bind::{Claim, Specification};
pub use compare::{Verdict, is_linear, verdicts};
pub use findings::{Finding, Flaw, contradiction, vacuous};
pub use pointers::Pointers;
pub use points::{Point, find, holds_at, value_at};
pub use section::section;
pub use tune::{Account, Choice, Goal, Tuning, resource_size, tune};
pub use witness::{Hunt, Witness};
