//! What each XS1 instruction does.

use super::CONVENTION;
use super::link::{Linker, Placed};
use super::object::{Code, Statement};
use super::syntax::{Argument, Expr};
use crate::frontend::flow::{Decoded, Flow, TAKEN, Way};
use crate::frontend::operations::{BELOW, Operations};
use crate::hcir::Operator::{self, Add, And, Multiply, Or, ShiftLeft, Subtract, Xor};
use crate::hcir::{Comparison, Dispatch, Instruction, Memory, Next, Operand, Operation, Test, Var};
use crate::source::Position;

const SP: Var = Var::Register(CONVENTION.stack_pointer);
const LR: Var = Var::Register(CONVENTION.link);

pub fn decode(linker: &Linker, address: u32) -> Decoded {
    let Some(placed) = linker.code.get(&address) else {
        let before = linker.code.range(..address).next_back().map(|(_, placed)| placed.item.position.clone());
        return Decoded::unknown("control runs out of the code".into(), before.unwrap_or(Position::new("", 0)));
    };
    let (mut lifter, position) =
        (Lifter { linker, placed, address, operations: Operations::default() }, placed.item.position.clone());
    let ways = match &placed.item.code {
        Code::Instruction(statement) => lifter
            .ways(statement)
            .ok_or_else(|| format!("joulebound does not know what this `{}` instruction does", statement.mnemonic)),
        Code::Padding(most) => {
            let nop = Instruction { optional: true, ..lifter.instruction("nop", false) };
            Ok(vec![Way { test: None, instructions: vec![nop; *most as usize], flow: Flow::To(placed.next) }])
        }
        Code::JumpTable(..) | Code::EndOfFunction => Err("control runs past the end of the function".into()),
    };
    let is_table =
        matches!(&placed.item.code, Code::Instruction(jump) if ["bru", "bau"].contains(&jump.mnemonic.as_str()));
    match ways {
        Ok(ways) if is_table && ways[0].test.is_some() => Decoded { dispatch: Dispatch::Table, ways, position },
        Ok(ways) => Decoded { dispatch: Dispatch::Branch, ways, position },
        Err(reason) => Decoded::unknown(reason, position),
    }
}

/// `cp` and `dp` are not among the registers: they are taken to keep the values that the linker
/// gave them, so `dp[name]` is the address of `name`.
fn register_named(name: &str) -> Option<Var> {
    let number =
        CONVENTION.register_names.iter().position(|own| *own == name).filter(|_| name != "cp" && name != "dp")?;
    Some(Var::Register(number as u8))
}

fn register(argument: &Argument) -> Option<Var> {
    register_named(argument.name()?)
}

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

struct Lifter<'a> {
    linker: &'a Linker<'a>,
    placed: &'a Placed<'a>,
    address: u32,
    operations: Operations,
}

impl Lifter<'_> {
    fn instruction(&self, name: &str, is_taken: bool) -> Instruction {
        let (events, operations) = (Vec::from_iter(is_taken.then_some(TAKEN)), self.operations.list.clone());
        Instruction {
            name: name.into(),
            events,
            optional: false,
            operations,
            position: self.placed.item.position.clone(),
        }
    }

    /// A register or a constant.
    fn scalar(&self, expr: &Expr) -> Option<Operand> {
        let named = if let Expr::Name(name) = expr { register_named(name) } else { None };
        named.map(Operand::Var).or_else(|| {
            self.linker.operand(self.placed.unit, expr).filter(|found| matches!(found, Operand::Constant(_)))
        })
    }

    fn value(&self, argument: &Argument) -> Option<Operand> {
        if let Argument::Plain(expr) = argument { self.scalar(expr) } else { None }
    }

    fn symbol(&self, expr: &Expr) -> Option<Operand> {
        self.linker.operand(self.placed.unit, expr).filter(|found| matches!(found, Operand::Address(..)))
    }

    fn label(&self, expr: &Expr) -> Option<Flow> {
        let Expr::Name(name) = expr else { return None };
        let address = self.linker.symbol(self.placed.unit, name).and_then(|symbol| self.linker.address(symbol));
        Some(address.map_or_else(
            || Flow::Ends(Next::Unknown(format!("it jumps to `{name}`, which has no body").into())),
            Flow::To,
        ))
    }

    /// `base[index]`, `base[-index]`, `dp[name]` or `cp[name]`, for elements of this many bytes.
    fn memory(&mut self, argument: &Argument, bytes: u8) -> Option<Memory> {
        let Argument::Indexed(base, index) = argument else { return None };
        let Some(base) = register_named(base) else {
            return Some(Memory {
                base: self.symbol(index).filter(|_| base == "dp" || base == "cp")?,
                offset: 0,
                bytes,
            });
        };
        let (index, scale) = match index {
            Expr::Binary('-', zero, backward) if **zero == Expr::Number(0) => {
                (self.scalar(backward)?, u32::from(bytes).wrapping_neg())
            }
            forward => (self.scalar(forward)?, u32::from(bytes)),
        };
        let distance = if scale == 1 { index } else { self.operations.value(Multiply, index, scale) };
        Some(self.operations.memory(base.into(), distance, bytes))
    }

    fn ways(&mut self, statement: &Statement) -> Option<Vec<Way>> {
        let (name, next) = (statement.mnemonic.as_str(), Flow::To(self.placed.next));
        let way = |lifter: &Self, test, is_taken, flow| Way {
            test,
            instructions: vec![lifter.instruction(name, is_taken)],
            flow,
        };
        let branch = |lifter: &Self, tested: &Argument, target| {
            let comparison = if name.ends_with('t') { Comparison::Unequal } else { Comparison::Equal };
            let test = |comparison| Some(Test(comparison, register(tested)?.into(), 0.into()));
            Some(vec![
                way(lifter, Some(test(comparison)?), true, target),
                way(lifter, test(comparison.negated()), false, next.clone()),
            ])
        };
        let (is_taken, flow) = match (name, statement.arguments.as_slice()) {
            ("bt" | "bf", [tested, Argument::Plain(label)]) => return branch(self, tested, self.label(label)?),
            ("ecallt" | "ecallf", [tested]) => return branch(self, tested, Flow::Ends(Next::Trap)),
            ("bru", [index]) => return self.jump_table(register(index)?),
            ("bau", [target]) if register(target)? != LR => return self.computed_jump(register(target)?),
            ("bau", [_]) => (true, Flow::Ends(Next::Return(LR))),
            ("bu", [Argument::Plain(label)]) => (true, self.label(label)?),
            ("bl", [callee]) => {
                self.operations.list.push(Operation::Call(self.linker.function(self.placed.unit, callee.name()?)?));
                (true, next)
            }
            ("bla", [callee]) => {
                self.operations.list.push(Operation::CallAddress(register(callee)?.into()));
                (true, next)
            }
            ("retsp", [words]) => {
                if let bytes @ 1.. = self.frame_bytes(words)? {
                    self.operations.compute(SP, Add, SP, bytes);
                    self.operations.load(LR, Memory { base: SP.into(), offset: 0, bytes: 4 }, false);
                }
                (false, Flow::Ends(Next::Return(LR)))
            }
            _ => self.straight(statement).map(|()| (false, next))?,
        };
        Some(vec![way(self, None, is_taken, flow)])
    }

    fn frame_bytes(&self, words: &Argument) -> Option<u32> {
        if let Operand::Constant(words) = self.value(words)? { words.checked_mul(4) } else { None }
    }

    /// `bru` jumps into the table, whose entries are `bu` instructions.
    fn jump_table(&self, index: Var) -> Option<Vec<Way>> {
        let Code::JumpTable(stride, labels) = &self.linker.code.get(&self.placed.next)?.item.code else { return None };
        let way = |(at, label): (usize, &Expr)| {
            let test = Some(Test(Comparison::Equal, index.into(), (at as u32 * stride).into()));
            Some(Way {
                test,
                instructions: vec![self.instruction("bru", true), self.instruction("bu", true)],
                flow: self.label(label)?,
            })
        };
        labels.iter().enumerate().map(way).collect::<Option<Vec<_>>>().filter(|ways| !ways.is_empty())
    }

    /// C's `goto *p` reaches the labels of its own function whose addresses are taken.
    fn computed_jump(&self, target: Var) -> Option<Vec<Way>> {
        let is_end = |(_, placed): &(&u32, &Placed)| matches!(placed.item.code, Code::EndOfFunction);
        let start = self.linker.code.range(..self.address).rev().find(is_end).map_or(0, |(address, _)| *address);
        let end = *self.linker.code.range(self.address..).find(is_end)?.0;
        let ways = self.linker.taken.range(start..end).map(|(&address, &label)| Way {
            test: Some(Test(Comparison::Equal, target.into(), Operand::Address(label, 0))),
            instructions: vec![self.instruction("bau", true)],
            flow: Flow::To(address),
        });
        Some(ways.collect::<Vec<_>>()).filter(|ways| !ways.is_empty())
    }

    /// An instruction after which the next one follows.
    fn straight(&mut self, statement: &Statement) -> Option<()> {
        let name = statement.mnemonic.as_str();
        let bytes = if name.contains("16") {
            2
        } else if name.contains('8') {
            1
        } else {
            4
        };
        match (name, statement.arguments.as_slice()) {
            ("nop", []) => {}
            ("entsp" | "extsp", [words]) => {
                let bytes = self.frame_bytes(words)?;
                if name == "entsp" && bytes > 0 {
                    self.operations.store(LR, Memory { base: SP.into(), offset: 0, bytes: 4 }, false);
                }
                self.operations.compute(SP, Subtract, SP, bytes);
            }
            ("ldw" | "ld16s" | "ld8u", [result, from]) => {
                let from = self.memory(from, bytes)?;
                self.operations.load(register(result)?, from, name == "ld16s");
            }
            ("stw" | "st16" | "st8", [value, to]) => {
                let to = self.memory(to, bytes)?;
                self.operations.store(register(value)?, to, statement.is_spill);
            }
            ("ldaw" | "lda16", [result, of]) => {
                let Memory { base, offset, .. } = self.memory(of, bytes)?;
                self.operations.compute(register(result)?, Add, base, offset as u32);
            }
            ("ldap", [result, Argument::Plain(label)]) => self.operations.copy(register(result)?, self.symbol(label)?),
            ("get", [result, what]) if what.name() == Some("id") => {
                self.operations.list.push(Operation::Unknown { result: register(result)? })
            }
            (_, [result, others @ ..]) => {
                let others: Vec<Operand> = others.iter().map(|each| self.value(each)).collect::<Option<_>>()?;
                arithmetic(&mut self.operations, name, register(result)?, &others)?;
            }
            _ => return None,
        }
        Some(())
    }
}

fn arithmetic(operations: &mut Operations, name: &str, result: Var, others: &[Operand]) -> Option<()> {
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
        ("crc8", &[data, polynomial]) => {
            let (shifted, byte) =
                (operations.value(Operator::Crc(8), first, polynomial), operations.value(ShiftLeft, data, 24));
            (operations.value(Xor, shifted, byte), operations.value(Operator::ShiftRight { signed: false }, data, 8))
        }
        _ => return None,
    })
}
