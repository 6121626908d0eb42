//! Results as text. Each format is a function from results to a string; none touches a file.

pub mod annotated;
pub mod baseline;
mod c_formula;
pub mod calibration;
pub mod checks;
pub mod ciao;
pub mod clauses;
mod degree;
pub mod diagnostics;
pub mod explanation;
pub mod facts;
pub mod faults;
mod findings;
pub mod html;
pub mod json;
pub mod models;
mod pragmas;
pub mod sarif;
pub mod text;
pub mod tuning;
mod units;
pub mod written;
