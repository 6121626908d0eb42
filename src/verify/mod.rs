//! Holds bounds against assertions.

mod bind;
mod compare;
mod edges;
#[cfg(test)]
mod tests;

pub use bind::{Claim, Specification};
pub use compare::{Verdict, sample, value_at, verdicts};
