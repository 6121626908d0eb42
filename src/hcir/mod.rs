//! HC IR: a program as Horn clauses.
//!
//! A block is a predicate, and each of its clauses is a test, some instructions, and the block to
//! go on with. Blocks have no parameters here; the rules derive them. Nothing in this module knows
//! a target: what differs between targets is in the [`Convention`].

mod image;
mod operator;
mod types;

use std::fmt;
use std::ops::Index;
use std::sync::Arc;

pub use image::{Image, Section, Symbol};
pub use operator::{Comparison, Operator, Width};
pub use types::{Field, Global, Parameter, Signature, Type, Types};

use crate::source::Position;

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

/// A variable that holds one 32-bit word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Var {
    Register(u8),
    /// Holds a value within one instruction.
    Temporary(u8),
    /// Stack memory, by its distance from the stack pointer on entry. Instructions reach it by
    /// loads and stores; the rules find out which slots can be treated as variables.
    Slot {
        offset: i32,
        bytes: u8,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Operand {
    Var(Var),
    Constant(u32),
    /// An address that the linker has yet to choose, plus an offset.
    Address(SymbolId, i32),
}

impl From<Var> for Operand {
    fn from(var: Var) -> Self {
        Self::Var(var)
    }
}

impl From<u32> for Operand {
    fn from(constant: u32) -> Self {
        Self::Constant(constant)
    }
}

/// The memory at `base + offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Memory {
    pub base: Operand,
    pub offset: i32,
    pub bytes: u8,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Operation {
    Compute {
        result: Var,
        operator: Operator,
        left: Operand,
        right: Operand,
    },
    /// Fills the upper bits with zeros.
    Load {
        result: Var,
        from: Memory,
    },
    /// A spill is the compiler's own, and no pointer of the source reaches it.
    Store {
        value: Operand,
        to: Memory,
        is_spill: bool,
    },
    /// A value that the program cannot know beforehand.
    Unknown {
        result: Var,
    },
    Call(FunctionId),
    CallAddress(Operand),
}

impl Operation {
    pub fn copy(result: Var, value: impl Into<Operand>) -> Self {
        Self::Compute { result, operator: Operator::Add, left: value.into(), right: 0.into() }
    }
}

/// One machine instruction: what it does, and what it is charged as.
#[derive(Clone, Debug)]
pub struct Instruction {
    /// Its entry in a cost model.
    pub name: Arc<str>,
    /// Further entries that it is charged, such as `taken branch`.
    pub events: Vec<&'static str>,
    /// Padding that the assembler may or may not insert.
    pub optional: bool,
    pub operations: Vec<Operation>,
    pub position: Position,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Test(pub Comparison, pub Operand, pub Operand);

#[derive(Clone, Debug, PartialEq)]
pub enum Next {
    Block(BlockId),
    /// Jumps to the address in the link register.
    Return,
    /// Raises an exception; the call is over.
    Trap,
    /// Goes on in a way that is not modelled, for this reason.
    Unknown(Arc<str>),
}

#[derive(Clone, Debug)]
pub struct Clause {
    /// Read before the first instruction. The tests of one block exclude each other.
    pub test: Option<Test>,
    pub instructions: Vec<Instruction>,
    pub next: Next,
    /// Where the clause ends.
    pub position: Position,
}

#[derive(Clone, Debug)]
pub struct Block {
    pub name: String,
    pub clauses: Vec<Clause>,
    /// The tests cover only the entries of a jump table, so they may all fail.
    pub is_table: bool,
}

/// A source variable in the stack frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FrameObject {
    pub offset: i32,
    pub bytes: u32,
    pub is_aggregate: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Frame {
    /// The register that offsets count from; without one, the stack pointer on entry.
    pub base: Option<Var>,
    pub objects: Vec<FrameObject>,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    /// In reverse postorder, so the first is the entry; no clause leads back to that one.
    /// Empty if the function has no body.
    pub blocks: Vec<BlockId>,
    pub signature: Option<Signature>,
    pub frame: Frame,
    /// The input file that holds it, by its place in the list of inputs.
    pub unit: usize,
    pub address: Option<u32>,
}

impl Function {
    pub fn entry(&self) -> Option<BlockId> {
        self.blocks.first().copied()
    }
}

/// How a target calls functions.
#[derive(Debug)]
pub struct Convention {
    pub register_names: &'static [&'static str],
    pub arguments: &'static [u8],
    pub results: &'static [u8],
    /// What a callee must leave as it found it, the stack pointer included.
    pub preserved: &'static [u8],
    pub stack_pointer: u8,
    pub link: u8,
    /// The offset of the first argument on the stack. The callee owns all below it.
    pub stack_arguments: i32,
}

impl Convention {
    /// Where the word at this place in the argument list is on entry.
    pub fn argument_word(&self, index: usize) -> Var {
        match self.arguments.get(index) {
            Some(&register) => Var::Register(register),
            None => Var::Slot { offset: self.stack_arguments + 4 * (index - self.arguments.len()) as i32, bytes: 4 },
        }
    }

    pub fn name(&self, var: Var) -> String {
        match var {
            Var::Register(number) => self.register_names[usize::from(number)].into(),
            Var::Temporary(number) => format!("t{number}"),
            Var::Slot { offset, bytes } => {
                let kind = if offset < 0 { "local" } else { "stack" };
                let width = if bytes == 4 { String::new() } else { format!("x{bytes}") };
                format!("{kind}{}{width}", offset.unsigned_abs())
            }
        }
    }
}

pub struct Program {
    pub functions: Vec<Function>,
    pub blocks: Vec<Block>,
    pub image: Arc<Image>,
    pub types: Types,
    pub globals: Vec<Global>,
    pub convention: &'static Convention,
}

impl Program {
    pub fn function_ids(&self) -> impl Iterator<Item = FunctionId> + use<> {
        (0..self.functions.len()).map(FunctionId)
    }

    pub fn clause_ids(&self, block: BlockId) -> impl Iterator<Item = ClauseId> + use<> {
        (0..self[block].clauses.len()).map(move |index| ClauseId(block, index))
    }

    pub fn operations(&self, function: FunctionId) -> impl Iterator<Item = &Operation> {
        let clauses = self[function].blocks.iter().flat_map(|&block| &self[block].clauses);
        clauses.flat_map(|clause| &clause.instructions).flat_map(|instruction| &instruction.operations)
    }

    /// The function of this name, preferring one with a body, and then one in `unit`.
    pub fn function_named(&self, name: &str, unit: Option<usize>) -> Option<FunctionId> {
        let named = self.function_ids().filter(|&id| self[id].name == name);
        named.min_by_key(|&id| (self[id].blocks.is_empty(), Some(self[id].unit) != unit))
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_list().entries(self.functions.iter().map(|function| &function.name)).finish()
    }
}

impl Index<FunctionId> for Program {
    type Output = Function;

    fn index(&self, id: FunctionId) -> &Function {
        &self.functions[id.0]
    }
}

impl Index<BlockId> for Program {
    type Output = Block;

    fn index(&self, id: BlockId) -> &Block {
        &self.blocks[id.0]
    }
}

impl Index<ClauseId> for Program {
    type Output = Clause;

    fn index(&self, id: ClauseId) -> &Clause {
        &self[id.0].clauses[id.1]
    }
}
