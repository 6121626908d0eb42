//! HC IR: a program as Horn clauses.
//!
//! A block is a predicate, and each of its clauses is a test, some instructions, and the block to
//! go on with. Blocks have no parameters here; the rules derive them. Nothing in this module knows
//! a target: what differs between targets is in the [`Convention`].

mod block;
mod call_graph;
mod cells;
mod convention;
mod cxx_names;
mod directory;
mod faults;
mod function;
mod image;
mod llvm;
pub mod logic;
mod names;
mod operation;
mod operator;
mod outline;
mod price;
mod program;
mod reducible;
pub mod regular;
pub mod spelling;
pub mod symbols;
mod transitions;
mod types;

pub use block::{Block, Clause, Dispatch, Instruction, Next, Span, Targets, Test, Transfer};
pub use call_graph::Group;
pub use cells::{NamedCell, Root};
pub use convention::Convention;
pub use directory::Directory;
pub use faults::{Fault, FaultLog};
pub use function::{FrameObject, Function};
pub use image::{Image, Medium, Section, Symbol};
pub use llvm::{Llvm, NO_WRAP, RegularType, Value};
pub use names::{Origin, split_label};
pub use operation::{Memory, Operand, Operation, Var};
pub use operator::{Comparison, Operator, Width};
pub use outline::{
    Effect, Lines, LoopBound, LoopId, LoopKind, Outline, PointerCall, RecursiveCall, SourceFunction, SourceLoop,
    SourceScope, Subject,
};
pub use price::{Amount, Figure, Price, STEPS};
pub use program::Program;
pub use transitions::{Symbolic, Transition, Transitions};
pub use types::{Field, Global, Parameter, Signature, Type, Types};

macro_rules! ids {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub usize);
    )*};
}

ids!(FunctionId, BlockId, SymbolId, TypeId);

/// A clause, by its block and its place there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ClauseId(pub BlockId, pub usize);
