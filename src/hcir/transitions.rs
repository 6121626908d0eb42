//! A function that is given as an integer transition system, rather than as blocks.

use crate::formula::{Poly, Region, Size};
use crate::source::Position;

#[derive(Clone, Debug)]
pub struct Transitions {
    /// The first is where a run starts.
    pub symbols: Vec<Symbolic>,
}

#[derive(Clone, Debug)]
pub struct Symbolic {
    pub name: String,
    pub position: Position,
    pub variables: Vec<Size>,
    pub rules: Vec<Transition>,
}

/// Sizes other than the variables of its symbol take any values that the guard allows.
#[derive(Clone, Debug)]
pub struct Transition {
    pub guard: Region,
    /// Each symbol by its place in the list, with its arguments.
    pub calls: Vec<(usize, Vec<Poly>)>,
}
