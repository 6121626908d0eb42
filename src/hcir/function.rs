//! A function, and what the front end knows of it.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{BlockId, Effect, Llvm, Operator, Origin, Signature, Transitions, Var, Width};
use crate::source::Position;

/// A source variable in the stack frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FrameObject {
    /// The register that the offset counts from; without one, the stack pointer on entry.
    pub base: Option<Var>,
    pub offset: i32,
    pub bytes: u32,
    pub is_aggregate: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Function {
    pub name: String,
    pub aliases: Vec<String>,
    /// In reverse postorder, so the first is the entry; no clause leads back to that one.
    /// Empty if the function has no body.
    pub blocks: Vec<BlockId>,
    pub signature: Option<Signature>,
    pub frame: Vec<FrameObject>,
    /// The registers in which the ABI says that it leaves an operator's result for its first two arguments.
    pub known_results: Vec<(Var, Operator)>,
    /// The input file that holds it, by its place in the list of inputs.
    pub unit: Option<usize>,
    pub origin: Origin,
    /// What a pointer to it holds.
    pub address: Option<u32>,
    pub llvm: Option<Llvm>,
    /// In the place of blocks.
    pub transitions: Option<Arc<Transitions>>,
    /// Whether its integers are taken to have no limits.
    pub is_unbounded: bool,
    /// Whether its declaration says that it writes no memory.
    pub only_reads: bool,
    /// What the front end knows that its bounds rest on.
    pub assumptions: Vec<String>,
    /// The annotations of calls that have reached it.
    pub annotations: BTreeSet<(Position, Effect)>,
}

impl Function {
    pub fn new(name: &str, address: Option<u32>) -> Self {
        Self { name: name.into(), address, ..Self::default() }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        [&self.name].into_iter().chain(&self.aliases).map(String::as_str)
    }

    /// The values that a size of this width can have.
    pub fn range_of(&self, width: Width) -> Option<(i128, i128)> {
        (!self.is_unbounded).then(|| width.range())
    }

    pub fn entry(&self) -> Option<BlockId> {
        self.blocks.first().copied()
    }
}
