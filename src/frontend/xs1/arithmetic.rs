//! What the XS1 instructions compute that only use registers.

use crate::frontend::operations::{BELOW, Operations};
use crate::hcir::Operator::{self, Add, And, Multiply, Or, ShiftLeft, Subtract, Xor};
use crate::hcir::{Comparison, Operand, Var};

const SHIFT_RIGHT: Operator = Operator::ShiftRight { signed: false };
const DIVIDE: Operator = Operator::Divide { signed: false };

/// The instructions of the form `result = left operator right`.
fn binary_operator(mnemonic: &str) -> Option<Operator> {
    Some(match mnemonic {
        "add" => Add,
        "sub" => Subtract,
        "mul" => Multiply,
        "and" => And,
        "or" => Or,
        "xor" => Xor,
        "shl" => ShiftLeft,
        "shr" | "ashr" => Operator::ShiftRight { signed: mnemonic == "ashr" },
        "divs" | "divu" => Operator::Divide { signed: mnemonic == "divs" },
        "rems" | "remu" => Operator::Remainder { signed: mnemonic == "rems" },
        "lss" | "lsu" => Operator::Compare(Comparison::Less { signed: mnemonic == "lss" }),
        "eq" => Operator::Compare(Comparison::Equal),
        _ => return None,
    })
}

pub fn lift(operations: &mut Operations, name: &str, result: Var, others: &[Operand]) -> Option<()> {
    let (operator, left, right): (Operator, Operand, Operand) = match (name, others) {
        ("mov" | "ldc" | "set", &[value]) => (Add, value, 0.into()),
        ("neg", &[value]) => (Subtract, 0.into(), value),
        ("not", &[value]) => (Xor, value, u32::MAX.into()),
        ("clz", &[value]) => (Operator::LeadingZeros, value, 0.into()),
        ("bitrev", &[value]) => (Operator::ReverseBits, value, 0.into()),
        ("byterev", &[value]) => (Operator::ReverseBytes, value, 0.into()),
        ("mkmsk", &[bits]) => (Subtract, operations.value(ShiftLeft, 1, bits), 1.into()),
        ("andnot", &[mask]) => (And, result.into(), operations.value(Xor, mask, u32::MAX)),
        ("sext" | "zext", &[bits]) => (Operator::Extend { signed: name == "sext" }, result.into(), bits),
        // The data enters at the top as the checksum shifts out, and is never tested.
        ("crc32", &[data, polynomial]) => (Xor, operations.value(Operator::Crc(32), result, polynomial), data),
        (_, &[left, right]) => (binary_operator(name)?, left, right),
        (_, &[Operand::Var(second), ref inputs @ ..]) => {
            let (for_first, for_second) = two_results(operations, name, [result.into(), second.into()], inputs)?;
            operations.copy(second, for_second);
            (Add, for_first, 0.into())
        }
        _ => return None,
    };
    operations.compute(result, operator, left, right);
    Some(())
}

/// The new values of the first two registers, as temporaries.
fn two_results(
    operations: &mut Operations,
    name: &str,
    [first, second]: [Operand; 2],
    inputs: &[Operand],
) -> Option<(Operand, Operand)> {
    let mut multiply_add = |a, b, addends: &[Operand], high: Operand| {
        let product = operations.value(Operator::MultiplyHigh { signed: name == "maccs" }, a, b);
        let start = (operations.value(Add, product, high), operations.value(Multiply, a, b));
        addends.iter().fold(start, |(high, low), &addend| {
            let (low, carry) = operations.add_with_carry(low, addend);
            (operations.value(Add, high, carry), low)
        })
    };
    Some(match (name, inputs) {
        ("maccs" | "maccu", &[a, b]) => multiply_add(a, b, &[second], first),
        ("lmul", &[a, b, c, d]) => multiply_add(a, b, &[c, d], 0.into()),
        ("ladd", &[a, b, carry]) => {
            let (carry, (partial, early)) = (operations.value(And, carry, 1), operations.add_with_carry(a, b));
            let (sum, late) = operations.add_with_carry(partial, carry);
            (operations.value(Or, early, late), sum)
        }
        ("lsub", &[a, b, borrow]) => {
            let (borrow, partial) = (operations.value(And, borrow, 1), operations.value(Subtract, a, b));
            let (early, late) = (operations.value(BELOW, a, b), operations.value(BELOW, partial, borrow));
            (operations.value(Or, early, late), operations.value(Subtract, partial, borrow))
        }
        ("ldivu", &[high, low, divisor]) => long_division(operations, high, low, divisor),
        ("crc8", &[data, polynomial]) => {
            let (shifted, byte) =
                (operations.value(Operator::Crc(8), first, polynomial), operations.value(ShiftLeft, data, 24));
            (operations.value(Xor, shifted, byte), operations.value(SHIFT_RIGHT, data, 8))
        }
        _ => return None,
    })
}

/// The quotient and the remainder of `high:low`, by Knuth's algorithm D with digits of 16 bits.
fn long_division(operations: &mut Operations, high: Operand, low: Operand, divisor: Operand) -> (Operand, Operand) {
    let mut of = |operator, left: Operand, right: Operand| operations.value(operator, left, right);
    let [zero, one, half, word, digit] = [0, 1, 16, 32, 0xffff].map(Operand::Constant);
    // The instruction traps where the quotient does not fit, and so does this.
    let fits = of(BELOW, high, divisor);
    of(DIVIDE, one, fits);
    let shift = of(Operator::LeadingZeros, divisor, zero);
    let (scaled, back) = (of(ShiftLeft, divisor, shift), of(Subtract, word, shift));
    let (upper, lower) = (of(SHIFT_RIGHT, scaled, half), of(And, scaled, digit));
    let (top, carried, bottom) = (of(ShiftLeft, high, shift), of(SHIFT_RIGHT, low, back), of(ShiftLeft, low, shift));
    let (mut rest, mut quotient) = (of(Or, top, carried), zero);
    for next in [of(SHIFT_RIGHT, bottom, half), of(And, bottom, digit)] {
        let mut guess = of(DIVIDE, rest, upper);
        for _ in 0..2 {
            let used = of(Multiply, guess, upper);
            let left = of(Subtract, rest, used);
            let raised = of(ShiftLeft, left, half);
            let (held, needed) = (of(Or, raised, next), of(Multiply, guess, lower));
            let (is_short, is_wide) = (of(BELOW, held, needed), of(BELOW, digit, guess));
            let (is_over, is_open) = (of(Or, is_short, is_wide), of(BELOW, left, 0x1_0000.into()));
            let correction = of(And, is_over, is_open);
            guess = of(Subtract, guess, correction);
        }
        let (raised, taken, earlier) =
            (of(ShiftLeft, rest, half), of(Multiply, guess, scaled), of(ShiftLeft, quotient, half));
        let joined = of(Or, raised, next);
        (rest, quotient) = (of(Subtract, joined, taken), of(Or, earlier, guess));
    }
    (quotient, of(SHIFT_RIGHT, rest, shift))
}
