//! What each XS1 instruction does.

use super::link::{Linker, Placed};
use super::object::{Code, Statement};
use super::syntax::{Argument, Expr};
use super::{CONVENTION, arithmetic, resources};
use crate::frontend::flow::{Decoded, Flow, TAKEN, Way};
use crate::frontend::operations::Operations;
use crate::hcir::Operator::{Add, Multiply, Subtract};
use crate::hcir::{Comparison, Dispatch, Instruction, Memory, Next, Operand, Operation, Test, Var};
use crate::source::Position;

const SP: Var = Var::Register(CONVENTION.stack_pointer);
const LR: Var = Var::Register(CONVENTION.link);
pub const CP: Var = Var::Register(12);
pub const DP: Var = Var::Register(13);

pub fn decode(linker: &Linker, address: u32) -> Decoded {
    let Some(placed) = linker.code.get(&address) else {
        let before = linker.code.range(..address).next_back().map(|(_, placed)| placed.item.position.clone());
        return Decoded::unknown("control runs out of the code".into(), before.unwrap_or(Position::new("", 0)));
    };
    let (mut lifter, position) =
        (Lifter { linker, placed, address, operations: Operations::default() }, placed.item.position.clone());
    let ways = match &placed.item.code {
        Code::Instruction(statement) => lifter.ways(statement).ok_or_else(|| resources::refusal(&statement.mnemonic)),
        Code::Unknown(reason) => Err(reason.clone()),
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

fn register_named(name: &str) -> Option<Var> {
    Some(Var::Register(CONVENTION.register_names.iter().position(|own| *own == name)? as u8))
}

fn register(argument: &Argument) -> Option<Var> {
    register_named(argument.name()?)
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
            inlined_at: self.placed.item.has_line.then(Default::default),
            span: None,
            successor: None,
            transfer: Default::default(),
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
        let base = register_named(base)?;
        if let Some(symbol) = self.symbol(index).filter(|_| base == DP || base == CP) {
            return Some(Memory { base: symbol, offset: 0, bytes });
        }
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
            ("ldc", [tested, value]) if self.value(value) == Some(0.into()) && self.next_traps_on(tested) => {
                let instructions = vec![self.instruction(name, false), self.instruction("ecallf", true)];
                return Some(vec![Way { test: None, instructions, flow: Flow::Ends(Next::Trap) }]);
            }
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

    /// With `ldc` of 0 before it, this is how compilers trap, and no code need follow.
    fn next_traps_on(&self, tested: &Argument) -> bool {
        let next = self.linker.code.get(&self.placed.next).map(|placed| &placed.item.code);
        matches!(next, Some(Code::Instruction(next)) if next.mnemonic == "ecallf" && next.arguments == [tested.clone()])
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
        if let Some(changed) = resources::changed(name, &statement.arguments) {
            let unknown = |argument| Some(Operation::Unknown { result: register(argument)? });
            self.operations.list = changed.into_iter().map(unknown).collect::<Option<_>>()?;
            return Some(());
        }
        let bytes = if name.contains("16") {
            2
        } else if name.contains('8') {
            1
        } else {
            4
        };
        match (name, statement.arguments.as_slice()) {
            ("nop", []) => {}
            ("extdp", [words]) => {
                let bytes = self.frame_bytes(words)?;
                self.operations.compute(DP, Subtract, DP, bytes);
            }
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
                arithmetic::lift(&mut self.operations, name, register(result)?, &others)?;
            }
            _ => return None,
        }
        Some(())
    }
}
