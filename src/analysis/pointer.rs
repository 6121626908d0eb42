//! The lattice with which `frames.dl` follows addresses in the stack frame.

use std::cmp::Ordering;

use ascent::Lattice;

use crate::hcir::{Operator, Var};

/// Flat: two different values join to `Top`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pointer {
    Bottom,
    Number(u32),
    /// The stack pointer on entry, plus this.
    Frame(i32),
    /// What the caller left in this register.
    Callers(Var),
    Top,
}

impl Pointer {
    pub fn frame_offset(self) -> Option<i32> {
        if let Self::Frame(offset) = self { Some(offset) } else { None }
    }

    pub fn compute(operator: Operator, left: Self, right: Self) -> Self {
        use Pointer::{Frame, Number};
        match (operator, left, right) {
            (_, Number(a), Number(b)) => operator.evaluate(a, b).map_or(Self::Top, Number),
            (Operator::Add, Frame(at), Number(n)) | (Operator::Add, Number(n), Frame(at)) => {
                Frame(at.wrapping_add_unsigned(n))
            }
            (Operator::Add, Self::Callers(_), Number(0)) => left,
            (Operator::Subtract, Frame(at), Number(n)) => Frame(at.wrapping_sub_unsigned(n)),
            // The stack is aligned to words, which compilers use to add by `or`.
            (Operator::Or, Frame(at), Number(n @ 0..4)) | (Operator::Or, Number(n @ 0..4), Frame(at)) => {
                Frame(at | n as i32)
            }
            _ => Self::Top,
        }
    }
}

impl PartialOrd for Pointer {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            _ if self == other => Some(Ordering::Equal),
            (Self::Bottom, _) | (_, Self::Top) => Some(Ordering::Less),
            (Self::Top, _) | (_, Self::Bottom) => Some(Ordering::Greater),
            _ => None,
        }
    }
}

impl Pointer {
    /// Moves to `other` if that lies in the `direction`, and to `extreme` if they are apart.
    fn move_towards(&mut self, other: Self, direction: Ordering, extreme: Self) -> bool {
        let new = other.partial_cmp(self).map_or(extreme, |order| if order == direction { other } else { *self });
        std::mem::replace(self, new) != new
    }
}

impl Lattice for Pointer {
    fn meet_mut(&mut self, other: Self) -> bool {
        self.move_towards(other, Ordering::Less, Self::Bottom)
    }

    fn join_mut(&mut self, other: Self) -> bool {
        self.move_towards(other, Ordering::Greater, Self::Top)
    }
}
