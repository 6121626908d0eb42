//! What each RV32IMAC instruction does.

use super::disassembly::{Control, Lifted, Line, number};
use super::elf::StandIn;
use super::operations::Operations;
use crate::hcir::Comparison::{self, AtLeast, Equal, Less, Unequal};
use crate::hcir::Operator::{self, Add, And, Multiply, Or, ShiftLeft, ShiftRight, Subtract, Xor};
use crate::hcir::{Convention, Memory, Operand, Operation, Test, Var};

pub const CONVENTION: Convention = Convention {
    register_names: &[
        "zero",
        "ra",
        "sp",
        "gp",
        "tp",
        "t0",
        "t1",
        "t2",
        "s0",
        "s1",
        "a0",
        "a1",
        "a2",
        "a3",
        "a4",
        "a5",
        "a6",
        "a7",
        "s2",
        "s3",
        "s4",
        "s5",
        "s6",
        "s7",
        "s8",
        "s9",
        "s10",
        "s11",
        "t3",
        "t4",
        "t5",
        "t6",
        "pc",
        "mepc",
        "mepc_to_ra",
    ],
    arguments: &[10, 11, 12, 13, 14, 15, 16, 17],
    results: &[10, 11],
    preserved: &[2, 4, 8, 9, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 33, 34],
    stack_pointer: 2,
    link: 1,
    stack_arguments: 0,
    first_paired_word: 8,
    word_for_each_argument: false,
    division_traps: false,
};

const ZERO: Var = Var::Register(0);
const RA: Var = Var::Register(CONVENTION.link);
const GP: Var = Var::Register(3);
/// Only ever written, with the target of a jump.
const PC: Var = Var::Register(32);
/// Where `mret` goes. It counts as preserved, so the rules check that no callee of a handler changes it.
const MEPC: Var = Var::Register(33);
/// In a handler, `ra - mepc` as they were on entry. See [`handler_entry`].
const MEPC_TO_RA: Var = Var::Register(34);

/// Each compressed or pseudo instruction with its number of operands, and what it stands for. A digit
/// is the operand at that place.
const EXPANSIONS: &str = "\
    nop/0 addi zero zero #0; c.nop/0 addi zero zero #0; mv/2 addi 0 1 #0; not/2 xori 0 1 #-1; neg/2 sub 0 zero 1; \
    seqz/2 sltiu 0 1 #1; snez/2 sltu 0 zero 1; sltz/2 slt 0 1 zero; sgtz/2 slt 0 zero 1; \
    beqz/2 beq 0 zero 1; bnez/2 bne 0 zero 1; bgez/2 bge 0 zero 1; bltz/2 blt 0 zero 1; \
    blez/2 bge zero 0 1; bgtz/2 blt zero 0 1; c.beqz/2 beq 0 zero 1; c.bnez/2 bne 0 zero 1; \
    j/1 jal zero 0; c.j/1 jal zero 0; jal/1 jal ra 0; c.jal/1 jal ra 0; ret/0 jalr zero ra #0; \
    jr/1 jalr zero 0 #0; c.jr/1 jalr zero 0 #0; jalr/1 jalr ra 0 #0; c.jalr/1 jalr ra 0 #0; \
    c.li/2 addi 0 zero 1; c.lui/2 lui 0 1; c.mv/2 add 0 1 zero; c.addi16sp/2 addi 0 0 1; c.addi4spn/3 addi 0 1 2; \
    c.add/2 add 0 0 1; c.addi/2 addi 0 0 1; c.sub/2 sub 0 0 1; c.and/2 and 0 0 1; c.andi/2 andi 0 0 1; \
    c.or/2 or 0 0 1; c.xor/2 xor 0 0 1; c.slli/2 slli 0 0 1; c.srli/2 srli 0 0 1; c.srai/2 srai 0 0 1; \
    c.lw/3 lw 0 1 2; c.lwsp/3 lw 0 1 2; c.sw/3 sw 0 1 2; c.swsp/3 sw 0 1 2; c.ebreak/0 ebreak; c.unimp/0 unimp; \
    csrr/2 csrrs 0 1 zero; csrw/2 csrrw zero 0 1; csrs/2 csrrs zero 0 1; csrc/2 csrrc zero 0 1; \
    csrwi/2 csrrwi zero 0 1; csrsi/2 csrrsi zero 0 1; csrci/2 csrrci zero 0 1; \
    rdcycle/1 csrrs 0; rdcycleh/1 csrrs 0; rdtime/1 csrrs 0; rdtimeh/1 csrrs 0; rdinstret/1 csrrs 0; rdinstreth/1 csrrs 0";

/// The base instruction's name, and then its operands.
fn expanded(line: &Line) -> Vec<&str> {
    let key = format!("{}/{} ", line.mnemonic, line.words.len());
    let word = |word: &'static str| word.parse().map_or(word.trim_start_matches('#'), |at: usize| &line.words[at]);
    match EXPANSIONS.split("; ").find_map(|expansion| expansion.strip_prefix(&key)) {
        Some(base) => base.split(' ').map(word).collect(),
        None => [&line.mnemonic].into_iter().chain(&line.words).map(String::as_str).collect(),
    }
}

fn operator(name: &str) -> Option<Operator> {
    Some(match name {
        "add" | "addi" => Add,
        "sub" => Subtract,
        "and" | "andi" => And,
        "or" | "ori" => Or,
        "xor" | "xori" => Xor,
        "sll" | "slli" => ShiftLeft,
        "srl" | "srli" | "sra" | "srai" => ShiftRight { signed: name.starts_with("sra") },
        "slt" | "slti" | "sltu" | "sltiu" => Operator::Compare(Less { signed: !name.ends_with('u') }),
        "mul" => Multiply,
        "mulh" | "mulhu" => Operator::MultiplyHigh { signed: name == "mulh" },
        "div" | "divu" => Operator::Divide { signed: name == "div" },
        "rem" | "remu" => Operator::Remainder { signed: name == "rem" },
        _ => return None,
    })
}

fn comparison(name: &str) -> Option<Comparison> {
    Some(match name {
        "beq" => Equal,
        "bne" => Unequal,
        "blt" | "bltu" => Less { signed: name == "blt" },
        "bge" | "bgeu" => AtLeast { signed: name == "bge" },
        _ => return None,
    })
}

/// None if the instruction is not in RV32IMAC. `gp` is taken to keep the value that the linker gave it.
/// `stand_in` is the undefined symbol whose upper bits the instruction loads.
pub fn lift(line: &Line, global_pointer: Option<u32>, stand_in: Option<StandIn>) -> Option<Lifted> {
    let words = expanded(line);
    let name = [".aqrl", ".aq", ".rl"].iter().fold(words[0], |name, ordering| name.trim_end_matches(ordering));
    let mut lifter = Lifter { line, words: &words[1..], global_pointer, stand_in, operations: Operations::default() };
    let control = lifter.control(name).or_else(|| lifter.straight(name).map(|()| Control::Next))?;
    Some(Lifted { name: name.into(), events: Vec::new(), operations: lifter.operations.list, control })
}

/// What a function with an `mret` does first. `mret` then goes to `mepc + mepc_to_ra`, which is the return address
/// exactly if `mepc` is as it was on entry, and the rules check that as for any return.
pub fn handler_entry() -> Operation {
    Operation::Compute { result: MEPC_TO_RA, operator: Subtract, left: RA.into(), right: MEPC.into() }
}

/// A far call or jump is `auipc` and then a `jalr` through its result. Gives the latter's fixed target.
pub fn far_target(first: &Line, second: &Line) -> Option<Control> {
    let (["auipc", result, upper], ["jalr", link, base, lower]) = (&*expanded(first), &*expanded(second)) else {
        return None;
    };
    let target = first.address.wrapping_add(number(upper)? << 12).wrapping_add(number(lower)?);
    (result == base && *base != "zero").then_some(jump(register(link)?, target & !1))
}

fn register(word: &str) -> Option<Var> {
    Some(Var::Register(CONVENTION.register_names.iter().position(|own| *own == word)? as u8))
}

fn jump(link: Var, target: u32) -> Control {
    if link == ZERO { Control::Jump(target) } else { Control::Link(link, target) }
}

struct Lifter<'a> {
    line: &'a Line,
    words: &'a [&'a str],
    global_pointer: Option<u32>,
    stand_in: Option<StandIn>,
    operations: Operations,
}

impl Lifter<'_> {
    /// What is written to `zero` is never read.
    fn result(&self) -> Option<Var> {
        register(self.words.first()?)
    }

    fn value(&self, at: usize) -> Option<Operand> {
        let word = self.words.get(at)?;
        Some(match (register(word), self.global_pointer) {
            (Some(ZERO), _) => 0.into(),
            (Some(GP), Some(address)) => address.into(),
            (Some(register), _) => register.into(),
            (None, _) => number(word)?.into(),
        })
    }

    fn relative(&self) -> Option<u32> {
        Some(self.line.address.wrapping_add(number(self.words.last()?)?))
    }

    fn control(&mut self, name: &str) -> Option<Control> {
        Some(match name {
            "jal" => jump(self.result()?, self.relative()?),
            "jalr" => match (self.result()?, self.value(1)?, self.value(2)?) {
                (link, Operand::Constant(base), Operand::Constant(offset)) => {
                    jump(link, base.wrapping_add(offset) & !1)
                }
                (ZERO, Operand::Var(through), Operand::Constant(0)) => Control::JumpThrough(through),
                (RA, base, Operand::Constant(0)) => Control::CallThrough(base),
                (RA, base, offset) => Control::CallThrough(self.operations.value(Add, base, offset)),
                (link, base, offset) => {
                    self.operations.compute(PC, Add, base, offset);
                    self.operations.copy(link, self.line.next);
                    Control::JumpThrough(PC)
                }
            },
            "unimp" => Control::Trap,
            "ecall" => Control::Leaves("runs a handler"),
            "ebreak" => Control::Leaves("hands over to a debugger or a handler"),
            "mret" => {
                self.operations.compute(PC, Add, MEPC, MEPC_TO_RA);
                Control::Resume(PC)
            }
            "sret" | "uret" | "dret" => Control::Leaves("goes to the address in a CSR"),
            "fence" | "fence.i" | "fence.tso" | "wfi" => Control::Next,
            _ => Control::Branch(Test(comparison(name)?, self.value(0)?, self.value(1)?), self.relative()?),
        })
    }

    fn straight(&mut self, name: &str) -> Option<()> {
        let result = self.result()?;
        match name {
            "lui" | "auipc" => {
                let base = if name == "lui" { 0 } else { self.line.address };
                let value = base.wrapping_add(number(self.words.get(1)?)? << 12);
                self.operations.copy(result, self.stand_in.map_or(value.into(), |stand_in| stand_in.rebased(value)));
            }
            "lb" | "lbu" | "lh" | "lhu" | "lw" | "sb" | "sh" | "sw" => {
                let bytes = 1 << "bhw".find(&name[1..2])?;
                let memory = self.operations.memory(self.value(2)?, self.value(1)?, bytes);
                match name.starts_with('l') {
                    true => self.operations.load(result, memory, name == "lb" || name == "lh"),
                    false => self.operations.store(self.value(0)?, memory, false),
                }
            }
            "csrrw" | "csrrs" | "csrrc" | "csrrwi" | "csrrsi" | "csrrci" => self.control_register(name, result)?,
            "mulhsu" => {
                let (a, b) = (self.value(1)?, self.value(2)?);
                let unsigned = self.operations.value(Operator::MultiplyHigh { signed: false }, a, b);
                let sign = self.operations.value(ShiftRight { signed: true }, a, 31);
                let excess = self.operations.value(And, sign, b);
                self.operations.compute(result, Subtract, unsigned, excess);
            }
            _ if name.ends_with(".w") => self.atomic(name.trim_end_matches(".w"), result)?,
            _ => {
                let (operator, a, mut b) = (operator(name)?, self.value(1)?, self.value(2)?);
                if matches!(operator, ShiftLeft | ShiftRight { .. }) {
                    if name.ends_with('i') && matches!(b, Operand::Constant(32..)) {
                        return None;
                    }
                    b = self.operations.value(And, b, 31);
                }
                self.operations.compute(result, operator, a, b);
            }
        }
        Some(())
    }

    /// Only `mepc` is followed.
    fn control_register(&mut self, name: &str, result: Var) -> Option<()> {
        if self.words.get(1).and_then(|word| register(word)) != Some(MEPC) {
            self.operations.list.push(Operation::Unknown { result });
            return Some(());
        }
        let (given, old) = (self.value(2)?, self.operations.temporary());
        self.operations.copy(old, MEPC);
        match name.trim_end_matches('i') {
            "csrrw" => self.operations.copy(MEPC, given),
            _ if given == Operand::Constant(0) => {}
            "csrrs" => self.operations.compute(MEPC, Or, old, given),
            _ => {
                let kept = self.operations.value(Xor, given, u32::MAX);
                self.operations.compute(MEPC, And, old, kept);
            }
        }
        self.operations.copy(result, old);
        Some(())
    }

    fn atomic(&mut self, name: &str, result: Var) -> Option<()> {
        let memory = Memory { base: self.value(self.words.len() - 1)?, offset: 0, bytes: 4 };
        let (given, operations) = (self.value(1)?, &mut self.operations);
        match name {
            "lr" => operations.load(result, memory, false),
            "sc" => {
                operations.store(given, memory, false);
                operations.list.push(Operation::Unknown { result });
            }
            _ => {
                let old = operations.temporary();
                operations.load(old, memory, false);
                let new = match name.strip_prefix("amo")? {
                    "swap" => given,
                    kind @ ("min" | "minu" | "max" | "maxu") => {
                        let less = Less { signed: !kind.ends_with('u') };
                        let keeps = if kind.starts_with("min") { less } else { less.negated() };
                        let keeps = operations.value(Operator::Compare(keeps), old, given);
                        let gap = operations.value(Subtract, old, given);
                        let kept = operations.value(Multiply, keeps, gap);
                        operations.value(Add, given, kept)
                    }
                    kind => operations.value(operator(kind)?, old, given),
                };
                operations.store(new, memory, false);
                operations.copy(result, old);
            }
        }
        Some(())
    }
}
