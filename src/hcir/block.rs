//! Blocks, their clauses, and the instructions of those.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{BlockId, Comparison, Operand, Operation, Price, Var};
use crate::source::Position;

/// One machine instruction: what it does, and what it is charged as.
#[derive(Clone, Debug)]
pub struct Instruction {
    /// Its entry in a cost model. Empty if it is not charged.
    pub name: Arc<str>,
    /// Further entries that it is charged, such as `taken branch`.
    pub events: Vec<&'static str>,
    /// Padding that the assembler may or may not insert.
    pub optional: bool,
    pub operations: Vec<Operation>,
    pub position: Position,
    /// The calls that it was inlined through, innermost first. None if the compiler gave it no line,
    /// so that `position` is only a neighbour's.
    pub inlined_at: Option<Arc<[Position]>>,
    /// Where it lies, if it has been read from a linked program.
    pub span: Option<Span>,
    /// The instruction after it in memory, unless it never runs into that.
    pub successor: Option<Span>,
    pub transfer: Transfer,
}

/// The bytes that an instruction takes up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    pub address: u32,
    pub bytes: u8,
}

impl Span {
    pub fn new(address: u32, bytes: u8) -> Self {
        Self { address, bytes }
    }

    /// Whether it lies in two aligned words, as a 32-bit instruction at an address of 2 modulo 4 does.
    pub fn straddles_words(self) -> bool {
        self.address % 4 + u32::from(self.bytes) > 4
    }
}

/// How the core comes to the next instruction, in a linked program.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Transfer {
    #[default]
    Sequential,
    /// A jump, a call or a taken branch, to this instruction.
    Jump(Span),
    /// A return, or a jump or a call whose target the instruction does not fix.
    Indirect,
    /// A branch that is not taken.
    FallThrough,
}

impl Instruction {
    /// Which of its operations is the load or the store, if it has exactly one and no list of registers.
    pub fn single_access(&self) -> Option<usize> {
        let is_access = |operation: &Operation| matches!(operation, Operation::Load { .. } | Operation::Store { .. });
        let first = self.operations.iter().position(is_access)?;
        let is_single = self.events.is_empty() && !self.operations[first + 1..].iter().any(is_access);
        is_single.then_some(first)
    }

    /// Its own line, if it has one, and those of the calls that it was inlined through.
    pub fn lines(&self) -> impl DoubleEndedIterator<Item = &Position> {
        self.inlined_at.iter().flat_map(|calls| [&self.position].into_iter().chain(&calls[..]))
    }

    pub fn is_call(&self) -> bool {
        self.operations.iter().any(Operation::is_call)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Test(pub Comparison, pub Operand, pub Operand);

#[derive(Clone, Debug, PartialEq)]
pub enum Next {
    Block(BlockId),
    /// Jumps to the address in the register, which the rules check to be the caller's.
    Return(Var),
    /// Follows a call that does not return.
    Unreachable,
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
    /// Only in a function from LLVM IR.
    pub price: Price,
    pub next: Next,
    /// Where the clause ends.
    pub position: Position,
}

impl Clause {
    pub fn operations(&self) -> impl Iterator<Item = &Operation> {
        self.instructions.iter().flat_map(|instruction| &instruction.operations)
    }
}

#[derive(Clone, Debug)]
pub struct Block {
    pub name: String,
    /// The name of the IR block that it starts, if any.
    pub label: String,
    /// That of its first machine instruction.
    pub address: Option<u32>,
    pub clauses: Vec<Clause>,
    pub dispatch: Dispatch,
}

impl Block {
    pub fn new(clauses: Vec<Clause>, dispatch: Dispatch) -> Self {
        Self { name: String::new(), label: String::new(), address: None, clauses, dispatch }
    }

    pub fn successors(&self) -> impl Iterator<Item = BlockId> {
        self.clauses.iter().filter_map(|clause| if let Next::Block(next) = clause.next { Some(next) } else { None })
    }

    pub(super) fn successors_mut(&mut self) -> impl Iterator<Item = &mut BlockId> {
        self.clauses
            .iter_mut()
            .filter_map(|clause| if let Next::Block(next) = &mut clause.next { Some(next) } else { None })
    }
}

/// How a block chooses among its clauses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dispatch {
    /// One of the tests always holds.
    Branch,
    /// The tests cover only the entries of a table, so they may all fail.
    Table,
    /// By the address that the jump at `site` goes to. The rules have found all that it can be.
    Computed { site: u32, through: Var },
    /// By the function that a pointer holds, likewise.
    Callee { through: Operand },
}

/// Where a computed jump may go.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Targets {
    Among(BTreeSet<u32>),
    /// It leaves the frame as a return would, so it is a call in tail position.
    AnyFunction,
    Unknown,
}
