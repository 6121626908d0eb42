//! What HC IR keeps of LLVM IR beyond its clauses.

use std::collections::BTreeSet;

use super::Var;

/// Marks a function whose clauses come from LLVM IR. They have prices, and their instructions no cost.
#[derive(Clone, Debug, Default)]
pub struct Llvm {
    /// The wide arguments that the clauses take to fit in a signed word.
    pub narrowed_words: Vec<Var>,
    /// The pointer arguments that are marked `noalias`.
    pub exclusive_words: Vec<Var>,
    pub assumptions: BTreeSet<&'static str>,
}

/// What a [`Var::Value`] is called, and its regular type. The lowering's own names have a space.
#[derive(Clone, Debug)]
pub struct Value {
    pub name: String,
    pub ty: Option<String>,
}

/// Parts are given by the names of their types.
#[derive(Clone, Debug)]
pub enum RegularType {
    Basic(&'static str),
    Array(u64, String),
    Structure(Vec<String>),
}

/// The assumption under which a path is cut short where it overflows.
pub const NO_WRAP: &str = "arithmetic that the IR marks `nsw` or `nuw` does not wrap";
