//! Results as text. Each format is a function from results to a string; none touches a file.

pub mod annotated;
pub mod clauses;
pub mod diagnostics;
pub mod facts;
pub mod json;
pub mod models;
mod pragmas;
pub mod text;
mod units;
