//! Collects the operations of one instruction.

use crate::hcir::{Comparison, Memory, Operand, Operation, Operator, Var};

pub const BELOW: Operator = Operator::Compare(Comparison::Less { signed: false });

#[derive(Default)]
pub struct Operations {
    pub list: Vec<Operation>,
    temporaries: u8,
}

impl Operations {
    pub fn compute(&mut self, result: Var, operator: Operator, left: impl Into<Operand>, right: impl Into<Operand>) {
        self.list.push(Operation::Compute { result, operator, left: left.into(), right: right.into() });
    }

    pub fn copy(&mut self, result: Var, value: impl Into<Operand>) {
        self.list.push(Operation::copy(result, value));
    }

    /// Their values are no longer needed.
    pub fn release_temporaries(&mut self) {
        self.temporaries = 0;
    }

    pub fn temporary(&mut self) -> Var {
        self.temporaries += 1;
        Var::Temporary(self.temporaries - 1)
    }

    /// The result in a new temporary, or as a constant if it is one.
    pub fn value(&mut self, operator: Operator, left: impl Into<Operand>, right: impl Into<Operand>) -> Operand {
        let (left, right) = (left.into(), right.into());
        if let (Operand::Constant(a), Operand::Constant(b)) = (left, right)
            && let Some(constant) = operator.evaluate(a, b)
        {
            return constant.into();
        }
        let result = self.temporary();
        self.compute(result, operator, left, right);
        result.into()
    }

    /// The sum, and the carry out of it.
    pub fn add_with_carry(&mut self, a: Operand, b: Operand) -> (Operand, Operand) {
        let sum = self.value(Operator::Add, a, b);
        (sum, self.value(BELOW, sum, a))
    }

    /// The memory at `base + distance`.
    pub fn memory(&mut self, base: Operand, distance: Operand, bytes: u8) -> Memory {
        match distance {
            Operand::Constant(offset) => Memory { base, offset: offset as i32, bytes },
            _ => Memory { base: self.value(Operator::Add, base, distance), offset: 0, bytes },
        }
    }

    pub fn load(&mut self, result: Var, from: Memory, signed: bool) {
        self.list.push(Operation::Load { result, from });
        if signed {
            self.compute(result, Operator::Extend { signed }, result, 8 * u32::from(from.bytes));
        }
    }

    pub fn store(&mut self, value: impl Into<Operand>, to: Memory, is_spill: bool) {
        self.list.push(Operation::Store { value: value.into(), to, is_spill });
    }
}
