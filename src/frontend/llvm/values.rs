//! What each instruction of LLVM IR computes, and does to memory.

use super::builder::is_set;
use super::lower::Lowering;
use super::parser::CASTS;
use super::regular::type_name;
use super::syntax::{Instruction, Type, Typed, Value};
use crate::hcir::Comparison::{self, AtLeast, Equal, Less, Unequal};
use crate::hcir::Operator::{
    self, Add, And, Compare, Divide, Extend, Multiply, Or, Remainder, ShiftLeft, ShiftRight, Subtract, Xor,
};
use crate::hcir::{Memory, NO_WRAP, Next, Operand, Test, Var, Width};

const LOW_WORDS: &str = "pointers that differ do so in their low 32 bits";
/// These affect neither control nor memory, so an unknown value will do for them.
const PURE: [&str; 14] = [
    "fneg",
    "fadd",
    "fsub",
    "fmul",
    "fdiv",
    "frem",
    "fcmp",
    "extractelement",
    "insertelement",
    "shufflevector",
    "insertvalue",
    "extractvalue",
    "landingpad",
    "fence",
];

fn operator(opcode: &str) -> Option<Operator> {
    Some(match opcode {
        "add" => Add,
        "sub" => Subtract,
        "mul" => Multiply,
        "and" => And,
        "or" => Or,
        "xor" => Xor,
        "shl" => ShiftLeft,
        "lshr" | "ashr" => ShiftRight { signed: opcode == "ashr" },
        "udiv" | "sdiv" => Divide { signed: opcode == "sdiv" },
        "urem" | "srem" => Remainder { signed: opcode == "srem" },
        _ => return None,
    })
}

impl Lowering<'_> {
    /// The bits that a word holds of an integer or a pointer.
    fn held_bits(&self, ty: &Type) -> Option<u32> {
        self.module.bits(ty).map(|bits| if self.is_unbounded && bits > 1 { 32 } else { bits.min(32) })
    }

    pub fn is_wide(&self, ty: &Type) -> bool {
        matches!(ty, Type::Integer(33..)) && !self.is_unbounded
    }

    /// Whether the operand's word tells all of its value.
    pub fn is_whole(&self, operand: &Typed) -> bool {
        match &operand.value {
            Value::Integer(value) => {
                i32::try_from(*value).is_ok() || self.module.bits(&operand.ty) <= Some(32) && !self.is_unbounded
            }
            Value::Local(name) if self.narrowed.contains(&**name) => true,
            _ => self.module.bits(&operand.ty).is_some() && !self.is_wide(&operand.ty),
        }
    }

    pub fn cut(&mut self, value: Var, ty: &Type) {
        if let Some(bits @ ..32) = self.held_bits(ty) {
            self.out.operations.compute(value, Extend { signed: false }, value, bits);
        }
    }

    pub fn operand(&mut self, operand: &Typed) -> Operand {
        let known = match (&operand.value, self.held_bits(&operand.ty)) {
            (Value::Local(name), _) => Some(self.out.variable(name).into()),
            (Value::Integer(_), _) if self.is_unbounded && !self.is_whole(operand) => None,
            (Value::Integer(value), Some(bits)) => {
                Some((Width { bits, signed: false }.wrap(*value % (1 << 64)) as u32).into())
            }
            (value, bits) => bits.and_then(|_| self.symbols.fixed(self.module, value)),
        };
        known.unwrap_or_else(|| self.out.unknown())
    }

    /// The operand as a whole word, with its sign or without.
    pub fn passed(&mut self, operand: &Typed, signed: bool) -> Operand {
        match (self.operand(operand), self.held_bits(&operand.ty)) {
            (value, Some(bits @ ..32)) if signed => self.compute(Extend { signed }, value, bits),
            (value, _) => value,
        }
    }

    /// An unknown value, in which a pointer among the operands may hide.
    pub fn opaque(&mut self, result: Var, ty: &Type, operands: &[Typed]) {
        self.out.set_unknown(result);
        let hides = |ty: &Type| !matches!(ty, Type::Float(_) | Type::Integer(..32));
        for name in operands.iter().filter(|own| hides(&own.ty) && hides(ty)).filter_map(Typed::local) {
            let operand = self.out.variable(name);
            self.out.operations.compute(result, Xor, result, operand);
        }
        self.cut(result, ty);
    }

    /// Drops a value that is not followed further, which tells the rules that an address in it escapes.
    pub fn release(&mut self, value: Operand) {
        self.compute(Multiply, value, 0);
    }

    pub fn instruction(&mut self, instruction: &Instruction) {
        let (opcode, ty, operands) = (&*instruction.opcode, &instruction.ty, instruction.operands.as_slice());
        let name = instruction.result.as_deref().unwrap_or(" unused");
        let result = match opcode {
            "icmp" | "fcmp" => self.out.declare(name, type_name(&Type::Integer(1))),
            "getelementptr" => self.out.declare(name, type_name(&Type::Pointer)),
            "alloca" if !self.promoted.contains(name) => self.out.declare(name, type_name(&Type::Pointer)),
            "extractvalue" | "extractelement" => self.out.variable(name),
            _ => self.out.declare(name, type_name(ty)),
        };
        let is_scalar = self.module.bits(ty).is_some();
        let is_modelled = match (opcode, operands) {
            _ if instruction.is_unreadable && !PURE.contains(&opcode) && opcode != "phi" => {
                return self.out.give_up(format!("this `{opcode}` instruction is not understood"));
            }
            ("call" | "invoke", _) => return self.call(instruction, result),
            ("alloca", _) => self.places.get(name).copied().map(|offset| {
                let top = self.out.variable(" frame");
                self.out.operations.compute(result, Add, top, offset as u32);
            }),
            ("load", [place, ..]) => self.load(instruction, result, place),
            ("store", [value, place, ..]) => return self.store(value, place),
            ("atomicrmw" | "cmpxchg" | "va_arg", [place, values @ ..]) => {
                self.overwrite(place, values);
                None
            }
            ("getelementptr", [base, indices @ ..]) => self.address(result, ty, base, indices),
            ("icmp", [a, b]) => self
                .compare(instruction, a, b)
                .map(|Test(comparison, a, b)| self.out.operations.compute(result, Compare(comparison), a, b)),
            ("select", [condition, a, b]) => {
                (condition.ty == Type::Integer(1)).then(|| self.select(result, condition, a, b))
            }
            ("extractvalue", [whole, index]) => {
                self.part_of_result(whole, index).map(|part| self.out.operations.copy(result, part))
            }
            ("freeze", [value]) => is_scalar.then(|| self.cast(instruction, result, value)),
            (_, [value]) if CASTS.contains(&opcode) => {
                (is_scalar && self.module.bits(&value.ty).is_some()).then(|| self.cast(instruction, result, value))
            }
            (_, [a, b]) if operator(opcode).is_some() => operator(opcode)
                .filter(|_| is_scalar)
                .and_then(|operator| self.arithmetic(instruction, operator, result, a, b)),
            _ if PURE.contains(&opcode) || opcode == "phi" => None,
            _ => return self.out.give_up(format!("this `{opcode}` instruction is not understood")),
        };
        if let ("bitcast", Type::Float(_), [bits]) = (opcode, ty, operands) {
            let value = self.operand(bits);
            self.release(value);
        }
        if is_modelled.is_none() {
            let ty = if opcode.ends_with("cmp") && !matches!(ty, Type::Vector(..)) { &Type::Integer(1) } else { ty };
            let is_pointer = ["alloca", "getelementptr", "atomicrmw", "cmpxchg", "va_arg"].contains(&opcode);
            self.opaque(
                result,
                if is_pointer { &Type::Pointer } else { ty },
                if opcode == "load" { &[] } else { operands },
            );
        }
    }

    fn require_narrow(&mut self, test: Test) {
        self.out.require(test, Next::Unknown("a 64-bit counter or limit may not fit in 32 bits".into()));
    }

    fn is_narrowed(&self, instruction: &Instruction) -> bool {
        self.is_wide(&instruction.ty) && instruction.result.as_deref().is_some_and(|name| self.narrowed.contains(name))
    }

    fn cast(&mut self, instruction: &Instruction, result: Var, value: &Typed) {
        let word = self.passed(value, instruction.opcode == "sext");
        self.out.operations.copy(result, word);
        self.cut(result, &instruction.ty);
        if instruction.opcode == "zext" && self.is_narrowed(instruction) && self.held_bits(&value.ty) == Some(32) {
            self.require_narrow(Test(AtLeast { signed: true }, result.into(), 0.into()));
        }
    }

    fn arithmetic(
        &mut self,
        instruction: &Instruction,
        mut operator: Operator,
        result: Var,
        a: &Typed,
        b: &Typed,
    ) -> Option<()> {
        let is_narrowed = self.is_narrowed(instruction);
        let mut has_sign = None;
        if let ShiftRight { signed } | Divide { signed } | Remainder { signed } = &mut operator {
            (!self.is_wide(&a.ty) || is_narrowed).then_some(())?;
            *signed |= self.is_unbounded;
            has_sign = Some(*signed);
        }
        let (x, y) = (self.passed(a, has_sign == Some(true)), self.passed(b, has_sign == Some(true)));
        let is_masked = operator == And && !(self.is_whole(a) && self.is_whole(b));
        if is_narrowed && (has_sign == Some(false) || is_masked) {
            self.require_narrow(Test(AtLeast { signed: true }, if a.integer().is_some() { y } else { x }, 0.into()));
        } else if is_narrowed {
            self.require_no_overflow(operator, x, y);
        }
        let is_counting = matches!((operator, b.integer()), (Add, Some(1 | -1))) && self.held_bits(&a.ty) == Some(32);
        // Unoptimised code computes nothing ahead of its need, so an overflow there is the program's own.
        if is_counting
            && instruction.has("nsw")
            && self.function.has("optnone")
            && !self.is_unbounded
            && !self.is_wide(&a.ty)
        {
            let edge = if b.integer() == Some(1) { i32::MAX } else { i32::MIN };
            self.notes.assumptions.insert(NO_WRAP);
            self.out.require(Test(Unequal, x, (edge as u32).into()), Next::Unreachable);
        }
        self.out.operations.compute(
            result,
            if instruction.has("disjoint") && !is_narrowed { Add } else { operator },
            x,
            y,
        );
        match operator {
            And | Or | Xor => {}
            _ if instruction.has("nuw") && self.held_bits(&a.ty) < Some(32) => {
                self.notes.assumptions.insert(NO_WRAP);
            }
            _ => self.cut(result, &instruction.ty),
        }
        Some(())
    }

    fn require_no_overflow(&mut self, operator: Operator, x: Operand, y: Operand) {
        let by = if let Operand::Constant(by) = y { Some(i64::from(by as i32)) } else { None };
        let (least, greatest) = (i64::from(i32::MIN), i64::from(i32::MAX));
        let (from, to) = match (operator, by) {
            (Add, Some(by)) => (least - by, greatest - by),
            (Subtract, Some(by)) => (least + by, greatest + by),
            (Multiply, Some(by @ 1..)) => (least / by, greatest / by),
            (ShiftLeft, Some(bits @ 1..31)) => (least >> bits, greatest >> bits),
            (Add | Subtract, None) => {
                let sum = self.compute(operator, x, y);
                let falls = self.compute(Compare(Less { signed: true }), sum, x);
                let should = if operator == Add { (y, 0.into()) } else { (0.into(), y) };
                let should_fall = self.compute(Compare(Less { signed: true }), should.0, should.1);
                return self.require_narrow(Test(Equal, falls, should_fall));
            }
            _ => return,
        };
        if from > least {
            self.require_narrow(Test(AtLeast { signed: true }, x, (from as u32).into()));
        }
        if to < greatest {
            self.require_narrow(Test(AtLeast { signed: true }, (to as u32).into(), x));
        }
    }

    /// `a < b`, if their words tell.
    pub fn less(&mut self, a: &Typed, b: &Typed, signed: bool) -> Option<Test> {
        let is_plain = self.is_unbounded && a.ty != Type::Integer(1);
        (self.is_whole(a) && self.is_whole(b))
            .then(|| Test(Less { signed: signed || is_plain }, self.passed(a, signed), self.passed(b, signed)))
    }

    fn compare(&mut self, instruction: &Instruction, a: &Typed, b: &Typed) -> Option<Test> {
        let predicate = instruction.flags.last()?;
        let (signed, relation) = (predicate.starts_with('s'), predicate.get(predicate.len().saturating_sub(2)..)?);
        let Test(less, x, y) = self.less(a, b, signed)?;
        if a.ty == Type::Pointer && self.module.pointer_bytes() > 4 {
            // Nothing says where the low word of a wide address wraps around.
            ["eq", "ne"].contains(&relation).then(|| self.notes.assumptions.insert(LOW_WORDS))?;
        }
        let at_least: Comparison = less.negated();
        Some(match relation {
            "eq" => Test(Equal, x, y),
            "ne" => Test(Unequal, x, y),
            "lt" => Test(less, x, y),
            "ge" => Test(at_least, x, y),
            "gt" => Test(less, y, x),
            "le" => Test(at_least, y, x),
            _ => return None,
        })
    }

    fn select(&mut self, result: Var, condition: &Typed, a: &Typed, b: &Typed) {
        let (flag, x, y) = (self.operand(condition), self.operand(a), self.operand(b));
        match (&a.ty, a.integer(), b.integer()) {
            (Type::Integer(1), _, Some(0)) => self.out.operations.compute(result, And, flag, x),
            (Type::Integer(1), Some(1), _) => self.out.operations.compute(result, Or, flag, y),
            _ => self.out.select(result, is_set(flag), x, y),
        }
    }

    fn address(&mut self, result: Var, pointee: &Type, base: &Typed, indices: &[Typed]) -> Option<()> {
        (base.ty == Type::Pointer && indices.len() < 50).then_some(())?;
        let (mut address, mut ty, module) = (self.operand(base), pointee, self.module);
        for (at, index) in indices.iter().enumerate() {
            module.bits(&index.ty)?;
            let distance = if at > 0 && matches!(module.resolved(ty), Type::Structure { .. }) {
                let (offset, field) = module.part(ty, index.integer()?.try_into().ok()?)?;
                ty = field;
                (offset as u32).into()
            } else {
                ty = if at > 0 { module.part(ty, 0)?.1 } else { ty };
                let index = self.passed(index, true);
                self.compute(Multiply, index, module.bytes(ty)? as u32)
            };
            address = self.compute(Add, address, distance);
        }
        self.out.operations.copy(result, address);
        Some(())
    }

    /// How many bytes in memory are the word that is held of a value.
    fn bytes_of_word(&self, ty: &Type) -> Option<u8> {
        let bytes =
            self.module.bits(ty).filter(|bits| *bits >= 32 || [1, 8, 16].contains(bits))?.div_ceil(8).min(4) as u8;
        (!self.module.is_big_endian()
            && (!self.is_unbounded || self.module.bytes(ty) == Some(4) || *ty == Type::Pointer))
            .then_some(bytes)
    }

    fn load(&mut self, instruction: &Instruction, result: Var, place: &Typed) -> Option<()> {
        let base = self.operand(place);
        if place.local().is_some_and(|name| self.promoted.contains(name)) {
            self.out.operations.copy(result, base);
        } else {
            let bytes = self
                .bytes_of_word(&instruction.ty)
                .filter(|_| !instruction.has("volatile") && !instruction.has("atomic"))?;
            self.out.operations.load(result, Memory { base, offset: 0, bytes }, false);
            self.cut(result, &instruction.ty);
        }
        Some(())
    }

    fn store(&mut self, value: &Typed, place: &Typed) {
        let (word, base, bytes) = (self.operand(value), self.operand(place), self.module.bytes(&value.ty));
        match (
            base,
            place.local().is_some_and(|name| self.promoted.contains(name)),
            self.bytes_of_word(&value.ty),
            bytes,
        ) {
            (Operand::Var(local), true, ..) => self.out.operations.copy(local, word),
            (.., Some(held), Some(bytes @ ..=16)) => {
                self.out.operations.store(word, Memory { base, offset: 0, bytes: held }, false);
                for offset in (4..bytes as i32).step_by(4) {
                    let upper = self.out.unknown();
                    self.out.operations.store(upper, Memory { base, offset, bytes: 4 }, false);
                }
            }
            (.., Some(bytes @ (1 | 2 | 4))) if matches!(value.ty, Type::Float(_) | Type::Integer(_)) => {
                let bits = self.out.unknown();
                self.out.operations.store(bits, Memory { base, offset: 0, bytes: bytes as u8 }, false);
            }
            _ => self.overwrite(place, std::slice::from_ref(value)),
        }
    }

    /// Writes anything anywhere in the object that `place` points into, perhaps a pointer among the `values`.
    pub fn overwrite(&mut self, place: &Typed, values: &[Typed]) {
        let (start, index, value) = (self.operand(place), self.out.unknown(), self.out.fresh());
        self.opaque(value, &Type::Pointer, values);
        let distance = self.compute(Multiply, index, 2);
        let base = self.compute(Add, start, distance);
        self.out.operations.store(value, Memory { base, offset: 0, bytes: 4 }, false);
    }
}
