//! What each ARMv6-M instruction does.

mod flags;

pub use flags::{FLAGS, condition};

use super::disassembly::{Control, Lifted, Line, number};
use super::operations::Operations;
use crate::hcir::Operator::{self, Add, And, Multiply, Or, ShiftLeft, ShiftRight, Subtract, Xor};
use crate::hcir::{Convention, Memory, Operand, Operation, Var};

pub const CONVENTION: Convention = Convention {
    register_names: &[
        "r0", "r1", "r2", "r3", "r4", "r5", "r6", "r7", "r8", "r9", "r10", "r11", "r12", "sp", "lr", "pc", "n", "z",
        "c", "ge",
    ],
    arguments: &[0, 1, 2, 3],
    results: &[0, 1],
    preserved: &[4, 5, 6, 7, 8, 9, 10, 11, 13],
    stack_pointer: 13,
    link: 14,
    stack_arguments: 0,
    first_paired_word: 0,
    word_for_each_argument: false,
    division_traps: false,
};

const SP: Var = Var::Register(CONVENTION.stack_pointer);
const LR: Var = Var::Register(CONVENTION.link);
/// Only ever written, with the target of a jump. Reading it gives a constant.
const PC: Var = Var::Register(15);

/// The 32-bit instructions of ARMv6-M. All others of that size are Thumb-2.
const WIDE: [&str; 7] = ["bl", "mrs", "msr", "dmb", "dsb", "isb", "udf.w"];

fn register(word: &str) -> Option<Var> {
    let word = word.trim_end_matches('!');
    let alias = ["sb", "sl", "fp", "ip"].iter().position(|own| *own == word).map(|at| at + 9);
    Some(Var::Register(alias.or_else(|| CONVENTION.register_names[..16].iter().position(|own| *own == word))? as u8))
}

/// None if the instruction is not in ARMv6-M. `literal` reads a word of the code.
pub fn lift(line: &Line, literal: &dyn Fn(u32) -> Option<Operand>) -> Option<Lifted> {
    if line.next.wrapping_sub(line.address) == 4 && !WIDE.contains(&&*line.mnemonic) {
        return None;
    }
    let mut lifter = Lifter { line, operations: Operations::default(), events: Vec::new() };
    let control = match &*line.mnemonic {
        "ldr" if line.words.get(1)? == "pc" => lifter.literal(literal),
        "ldr" | "ldrb" | "ldrh" | "ldrsb" | "ldrsh" | "str" | "strb" | "strh" => lifter.single(),
        "ldm" | "stm" | "push" | "pop" => lifter.multiple(),
        "mrs" | "msr" => lifter.special_register(),
        _ => lifter.control().or_else(|| lifter.arithmetic()),
    }?;
    let name = if control == Control::Trap { "udf".into() } else { line.mnemonic.clone() };
    Some(Lifted { name, events: lifter.events, operations: lifter.operations.list, control })
}

struct Lifter<'a> {
    line: &'a Line,
    operations: Operations,
    events: Vec<&'static str>,
}

impl Lifter<'_> {
    fn register(&self, at: usize) -> Option<Var> {
        register(self.line.words.get(at)?)
    }

    fn value(&self, at: usize) -> Option<Operand> {
        match self.register(at) {
            Some(PC) => Some(self.line.address.wrapping_add(4).into()),
            Some(register) => Some(register.into()),
            None => self.number(at).map(Operand::Constant),
        }
    }

    fn number(&self, at: usize) -> Option<u32> {
        number(self.line.words.get(at)?)
    }

    /// What `adr` and the loads of literals count from.
    fn aligned_pc(&self) -> u32 {
        self.line.address.wrapping_add(4) & !3
    }

    fn control(&mut self) -> Option<Control> {
        let through = self.register(0).filter(|register| *register != PC);
        Some(match &*self.line.mnemonic {
            "b" => Control::Jump(self.number(0)?),
            "bl" => Control::Link(LR, self.number(0)?),
            "bx" => Control::JumpThrough(through?),
            "blx" => Control::CallThrough(through?.into()),
            "udf" | "udf.w" | "trap" => Control::Trap,
            "svc" => Control::Leaves("runs a handler"),
            "bkpt" => Control::Leaves("hands over to a debugger"),
            "nop" | "yield" | "sev" | "wfe" | "wfi" | "dmb" | "dsb" | "isb" => Control::Next,
            "cpsid" | "cpsie" if self.line.words == ["i"] => Control::Next,
            other => Control::Branch(condition(other.strip_prefix('b')?)?, self.number(0)?),
        })
    }

    /// The read is charged, but the word is part of the code, even where that runs from RAM.
    fn literal(&mut self, literal: &dyn Fn(u32) -> Option<Operand>) -> Option<Control> {
        let (result, address) = (self.register(0)?, self.aligned_pc().wrapping_add(self.number(2).unwrap_or(0)));
        self.operations.load(result, Memory { base: address.into(), offset: 0, bytes: 4 }, false);
        self.operations.list.extend(literal(address).map(|word| Operation::copy(result, word)));
        Some(Control::Next)
    }

    fn single(&mut self) -> Option<Control> {
        let name = &*self.line.mnemonic;
        let bytes = if name.ends_with('b') { 1 } else { 4 >> u8::from(name.ends_with('h')) };
        let memory = self.operations.memory(self.value(1)?, self.value(2).unwrap_or(0.into()), bytes);
        match name.starts_with("ldr") {
            true => self.operations.load(self.register(0)?, memory, name.starts_with("ldrs")),
            false => self.operations.store(self.register(0)?, memory, false),
        }
        Some(Control::Next)
    }

    fn multiple(&mut self) -> Option<Control> {
        let name = &*self.line.mnemonic;
        let on_stack = name.starts_with('p');
        let (base, writes_back) =
            if on_stack { (SP, true) } else { (self.register(0)?, self.line.words[0].ends_with('!')) };
        let list = self.line.words[usize::from(!on_stack)..].iter().map(|word| register(word));
        let mut list: Vec<(i32, Var)> = (0..).step_by(4).zip(list.collect::<Option<Vec<_>>>()?).collect();
        let bytes = 4 * list.len() as u32;
        if name == "push" {
            self.operations.compute(SP, Subtract, SP, bytes);
        }
        list.sort_by_key(|(_, register)| *register == base);
        for &(offset, register) in &list {
            let memory = Memory { base: base.into(), offset, bytes: 4 };
            match name {
                "ldm" | "pop" => self.operations.load(register, memory, false),
                _ => self.operations.store(register, memory, false),
            }
            self.events.push(if register == PC { "popped pc" } else { "listed register" });
        }
        if writes_back && name != "push" {
            self.operations.compute(base, Add, base, bytes);
        }
        Some(if list.last()?.1 == PC { Control::Return(PC) } else { Control::Next })
    }

    fn special_register(&mut self) -> Option<Control> {
        let is_read = self.line.mnemonic == "mrs";
        let (special, general) = (self.line.words.get(usize::from(is_read))?, self.register(usize::from(!is_read))?);
        let has_flags = special.contains("apsr") || special.starts_with("xpsr");
        match (is_read, special.as_str()) {
            (_, "basepri" | "basepri_max" | "faultmask") => return None,
            (true, "apsr") => self.operations.read_flags(general),
            (true, _) => self.operations.list.push(Operation::Unknown { result: general }),
            (false, _) if has_flags => self.operations.write_flags(general),
            (false, "msp" | "psp" | "control") => return Some(Control::Leaves("may switch to another stack")),
            (false, _) => {}
        }
        Some(Control::Next)
    }

    fn arithmetic(&mut self) -> Option<Control> {
        let (name, result, count) = (&*self.line.mnemonic, self.register(0)?, self.line.words.len());
        let (a, b) = (self.value(count.checked_sub(2)?)?, self.value(count - 1)?);
        let (adr, operations) = (self.aligned_pc(), &mut self.operations);
        let extend = |signed| Operator::Extend { signed };
        match name {
            "mov" => operations.copy(result, b),
            "add" => operations.compute(result, Add, a, b),
            "sub" => operations.compute(result, Subtract, a, b),
            "adr" => operations.compute(result, Add, adr, b),
            "uxtb" | "sxtb" => operations.compute(result, extend(name == "sxtb"), b, 8),
            "uxth" | "sxth" => operations.compute(result, extend(name == "sxth"), b, 16),
            "rev" => operations.compute(result, Operator::ReverseBytes, b, 0),
            "rev16" | "revsh" => {
                let reversed = operations.value(Operator::ReverseBytes, b, 0);
                let low = operations.value(ShiftRight { signed: name == "revsh" }, reversed, 16);
                let high = if name == "rev16" { operations.value(ShiftLeft, reversed, 16) } else { 0.into() };
                operations.compute(result, Or, high, low);
            }
            "adds" => operations.add_setting_flags(Some(result), a, b),
            "cmn" => operations.add_setting_flags(None, a, b),
            "subs" => operations.subtract_setting_flags(Some(result), a, b),
            "cmp" => operations.subtract_setting_flags(None, a, b),
            "rsbs" => operations.subtract_setting_flags(Some(result), b, a),
            "adcs" | "sbcs" => operations.add_with_carry_flag(result, b, name == "sbcs"),
            "movs" => operations.logic(Some(result), Add, b, 0.into()),
            "mvns" => operations.logic(Some(result), Xor, b, u32::MAX.into()),
            "ands" => operations.logic(Some(result), And, a, b),
            "tst" => operations.logic(None, And, a, b),
            "orrs" => operations.logic(Some(result), Or, a, b),
            "eors" => operations.logic(Some(result), Xor, a, b),
            "muls" => operations.logic(Some(result), Multiply, a, b),
            "bics" => {
                let kept = operations.value(Xor, b, u32::MAX);
                operations.logic(Some(result), And, a, kept);
            }
            "lsls" => operations.shift(result, ShiftLeft, a, b),
            "lsrs" | "asrs" => operations.shift(result, ShiftRight { signed: name == "asrs" }, a, b),
            "rors" => operations.rotate(result, b),
            _ => return None,
        }
        Some(match (name, b) {
            _ if result != PC || name == "cmp" => Control::Next,
            ("mov", Operand::Var(LR)) => Control::Return(PC),
            _ => Control::JumpThrough(PC),
        })
    }
}
