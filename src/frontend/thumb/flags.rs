//! The condition flags, as four values of their own.
//!
//! In place of V there is GE, which is N = V. Every condition is then one comparison of two values,
//! and after a subtraction each flag is one comparison of its operands.

use crate::frontend::operations::Operations;
use crate::hcir::Comparison::{self, AtLeast, Equal, Less, Unequal};
use crate::hcir::Operator::{self, Add, And, Compare, Or, ShiftLeft, ShiftRight, Subtract, Xor};
use crate::hcir::{Operand, Test, Var};

pub const FLAGS: [Var; 4] = [N, Z, C, GE];
const N: Var = Var::Register(16);
const Z: Var = Var::Register(17);
const C: Var = Var::Register(18);
const GE: Var = Var::Register(19);

const NEGATIVE: Operator = Compare(Less { signed: true });
const DOWN: Operator = ShiftRight { signed: false };

pub fn condition(code: &str) -> Option<Test> {
    let (zero, below) = (Operand::Constant(0), Less { signed: false });
    let tests: [([&str; 2], Comparison, Var, Operand); 7] = [
        (["eq", "ne"], Unequal, Z, zero),
        (["hs", "lo"], Unequal, C, zero),
        (["mi", "pl"], Unequal, N, zero),
        (["ge", "lt"], Unequal, GE, zero),
        (["vs", "vc"], Equal, N, GE.into()),
        (["hi", "ls"], below, Z, C.into()),
        (["gt", "le"], below, Z, GE.into()),
    ];
    let (codes, comparison, a, b) = tests.into_iter().find(|test| test.0.contains(&code))?;
    Some(Test(if code == codes[0] { comparison } else { comparison.negated() }, a.into(), b))
}

impl Operations {
    /// Computes the result, which a comparison drops, and sets N by it.
    fn signed_result(&mut self, result: Option<Var>, operator: Operator, a: Operand, b: Operand) -> Var {
        let result = result.unwrap_or_else(|| self.temporary());
        self.compute(result, operator, a, b);
        self.compute(N, NEGATIVE, result, 0);
        result
    }

    /// Sets N and Z, and leaves C and V alone.
    pub fn logic(&mut self, result: Option<Var>, operator: Operator, a: Operand, b: Operand) {
        let no_overflow = self.value(Xor, GE, N);
        let result = self.signed_result(result, operator, a, b);
        self.compute(Z, Compare(Equal), result, 0);
        self.compute(GE, Xor, no_overflow, N);
    }

    pub fn subtract_setting_flags(&mut self, result: Option<Var>, a: Operand, b: Operand) {
        self.compute(Z, Compare(Equal), a, b);
        self.compute(C, Compare(AtLeast { signed: false }), a, b);
        self.compute(GE, Compare(AtLeast { signed: true }), a, b);
        self.signed_result(result, Subtract, a, b);
    }

    pub fn add_setting_flags(&mut self, result: Option<Var>, a: Operand, b: Operand) {
        if let Operand::Constant(small @ 1..0x8000_0000) = b {
            return self.subtract_setting_flags(result, a, small.wrapping_neg().into());
        }
        let complement = self.value(Xor, b, u32::MAX);
        match a == b {
            true => self.compute(C, NEGATIVE, a, 0),
            false => self.compute(C, Compare(Less { signed: false }), complement, a),
        }
        self.compute(GE, Compare(Less { signed: true }), complement, a);
        let result = self.signed_result(result, Add, a, b);
        self.compute(Z, Compare(Equal), result, 0);
    }

    /// Both `adcs` and `sbcs` are `result - subtrahend - 1 + C`.
    pub fn add_with_carry_flag(&mut self, result: Var, other: Operand, subtracts: bool) {
        let complement = self.value(Xor, other, u32::MAX);
        let (addend, subtrahend) = if subtracts { (complement, other) } else { (other, complement) };
        let with_carry = self.value(Add, addend, C);
        let equal = self.value(Compare(Equal), result, subtrahend);
        let just_reaches = self.value(And, equal, C);
        for (flag, signed) in [(C, false), (GE, true)] {
            let exceeds = self.value(Compare(Less { signed }), subtrahend, result);
            self.compute(flag, Or, exceeds, just_reaches);
        }
        if !subtracts && other == result.into() {
            self.compute(C, NEGATIVE, result, 0);
        }
        self.signed_result(Some(result), Add, result.into(), with_carry);
        self.compute(Z, Compare(Equal), result, 0);
    }

    /// A shift by nothing leaves C alone.
    fn carry_out(&mut self, bit: Operand, amount: Operand) {
        if matches!(amount, Operand::Constant(1..)) {
            return self.copy(C, bit);
        }
        let (moves, rests) = (self.value(Compare(Unequal), amount, 0), self.value(Compare(Equal), amount, 0));
        let (new, old) = (self.value(And, bit, moves), self.value(And, C, rests));
        self.compute(C, Or, new, old);
    }

    pub fn shift(&mut self, result: Var, operator: Operator, value: Operand, amount: Operand) {
        let amount = self.value(And, amount, 0xff);
        let all_but_one = self.value(Subtract, amount, 1);
        let almost = self.value(operator, value, all_but_one);
        let last = if operator == ShiftLeft { self.value(NEGATIVE, almost, 0) } else { self.value(And, almost, 1) };
        self.carry_out(last, amount);
        self.logic(Some(result), operator, value, amount);
    }

    pub fn rotate(&mut self, result: Var, amount: Operand) {
        let (amount, down) = (self.value(And, amount, 0xff), self.value(And, amount, 31));
        let up = self.value(Subtract, 32, down);
        let (low, high) = (self.value(DOWN, result, down), self.value(ShiftLeft, result, up));
        self.logic(Some(result), Or, high, low);
        self.carry_out(N.into(), amount);
    }

    pub fn read_flags(&mut self, result: Var) {
        let overflow = self.value(Compare(Equal), N, GE);
        let bits = [Z.into(), C.into(), overflow].into_iter().fold(N.into(), |bits: Operand, flag: Operand| {
            let shifted = self.value(ShiftLeft, bits, 1);
            self.value(Add, shifted, flag)
        });
        self.compute(result, ShiftLeft, bits, 28);
    }

    pub fn write_flags(&mut self, from: Var) {
        for (flag, place) in FLAGS.into_iter().zip(0..) {
            let on_top = self.value(ShiftLeft, from, place);
            self.compute(flag, NEGATIVE, on_top, 0);
        }
        self.compute(GE, Compare(Equal), N, GE);
    }
}
