//! Variables, and the few operations on them that every front end speaks in.

use super::{FunctionId, Operator, Root, SymbolId, Width};

/// A variable that holds one 32-bit word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Var {
    Register(u8),
    /// Holds a value within one instruction.
    Temporary(u8),
    /// A value of LLVM IR, by its place in the program's list. Calls leave it alone.
    Value(u32),
    /// Stack memory, by its distance from the stack pointer on entry. Instructions reach it by
    /// loads and stores; the rules find out which slots can be treated as variables.
    Slot {
        offset: i32,
        bytes: u8,
    },
    /// Other memory that the rules treat as a variable. With no bytes, it stands for the length of
    /// the string at the root, or with an offset for what [`Var::extreme`] says.
    Cell {
        root: Root,
        offset: i32,
        bytes: u8,
    },
}

impl Var {
    /// The greatest or the least element of the array at the root, whose elements have this width.
    pub fn extreme(root: Root, Width { bits, signed }: Width, is_greatest: bool) -> Self {
        Self::Cell { root, offset: (4 * bits + 2 * u32::from(signed) + u32::from(is_greatest)) as i32, bytes: 0 }
    }

    pub fn as_extreme(&self) -> Option<(Width, bool)> {
        let Self::Cell { offset: code @ 1.., bytes: 0, .. } = *self else { return None };
        Some((Width { bits: code as u32 / 4, signed: code & 2 != 0 }, code & 1 != 0))
    }

    /// How many low bits of its word count.
    pub fn bits(&self) -> u32 {
        if let Self::Cell { bytes: bytes @ 1.., .. } = self { 8 * u32::from(*bytes) } else { 32 }
    }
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

    /// The value, if this only copies one.
    pub fn copied(&self) -> Option<Operand> {
        match *self {
            Self::Compute { operator: Operator::Add, left, right: Operand::Constant(0), .. } => Some(left),
            _ => None,
        }
    }

    pub fn is_call(&self) -> bool {
        matches!(self, Self::Call(_) | Self::CallAddress(_))
    }

    pub fn result(&self) -> Option<Var> {
        match *self {
            Self::Compute { result, .. } | Self::Load { result, .. } | Self::Unknown { result } => Some(result),
            _ => None,
        }
    }

    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        let both = match *self {
            Self::Compute { left, right, .. } => [Some(left), Some(right)],
            Self::Store { value, to, .. } => [Some(value), Some(to.base)],
            Self::Load { from: Memory { base, .. }, .. } | Self::CallAddress(base) => [Some(base), None],
            Self::Unknown { .. } | Self::Call(_) => [None, None],
        };
        both.into_iter().flatten()
    }
}
