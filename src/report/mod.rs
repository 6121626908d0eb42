//! Results as text. Each format is a function from results to a string; none touches a file.

pub mod annotated;
mod c_formula;
pub mod checks;
pub mod clauses;
pub mod diagnostics;
pub mod facts;
mod findings;
pub mod json;
pub mod models;
mod pragmas;
pub mod text;
pub mod tuning;
mod units;
