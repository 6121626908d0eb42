//! Exact symbolic formulas: build, evaluate, print, simplify.
//!
//! [`Expr`] is a formula as written, [`Poly`] its normal form, and a [`Region`] a conjunction of
//! inequalities between normal forms. Nothing here knows about programs.

mod constraint;
mod feasibility;
mod function;
mod interval;
mod lexer;
pub mod linear;
mod lower;
pub mod number;
mod parser;
mod poly;
mod print;
mod region;
pub mod rewrite;
pub mod row;
pub mod simplex;
mod size;
pub mod smt;
#[cfg(test)]
pub mod tests;
pub mod work;

pub use constraint::Constraint;

pub use feasibility::forget_answers;
pub use function::Function;
pub use interval::Interval;
pub use lexer::{Dimension, Token};
pub use lower::{Access, Lowering};
pub use number::Number;
pub use parser::{Binary, Expr, Parser};
pub use poly::{Factor, Poly};
pub use region::Region;
pub use size::Size;
