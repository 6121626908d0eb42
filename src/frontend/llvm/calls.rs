//! Calls in LLVM IR: of functions, of intrinsics, and those that only the back end adds.

use super::builder::{Builder, is_set};
use super::lower::{Lowering, OUTGOING_WORDS};
use super::mapping::{Stop, Stretch};
use super::syntax::{Instruction, Type, Typed, Value};
use crate::hcir::Comparison::{Equal, Less};
use crate::hcir::Operator::{self, Add, Compare, Remainder, Subtract};
use crate::hcir::{FunctionId, Memory, Operand, Operation, Test, Var};

/// Intrinsics that tell the optimiser something, and do nothing.
const HINTS: [&str; 11] = [
    "lifetime.",
    "assume",
    "experimental.noalias",
    "invariant.",
    "donothing",
    "sideeffect",
    "prefetch",
    "stacksave",
    "stackrestore",
    "var.annotation",
    "va_end",
];

fn call_in_new_block(out: &mut Builder, call: Operation) {
    let name = std::mem::take(&mut out.name);
    out.split();
    out.name = name;
    out.operations.list.push(call);
    out.end_instruction();
}

/// Whether it gives a sum or a difference with its overflow.
pub fn has_parts(call: &Instruction) -> bool {
    let is_known = |name: &str| matches!(name.get(1..), Some("add.with.overflow.i32" | "sub.with.overflow.i32"));
    call.intrinsic().is_some_and(is_known) && call.operands.len() == 3
}

fn part_name(whole: &str, index: i128) -> String {
    format!("{whole} {index}")
}

impl Lowering<'_> {
    pub fn call(&mut self, call: &Instruction, result: Var) {
        let (callee, arguments) = (&call.operands[0], &call.operands[1..]);
        if let Some(name) = call.intrinsic() {
            return self.intrinsic(name, call, result);
        } else if let Value::Assembly(constraints) = &callee.value {
            if constraints.contains("memory") || constraints.contains('*') {
                self.overwrite(&Typed { value: Value::Unknown, ..callee.clone() }, arguments);
            }
            return self.opaque(result, &call.ty, arguments);
        } else if call.callee().and_then(|name| self.module.function(name)).is_some_and(|own| own.has("returns_twice"))
        {
            return self.out.give_up("this call can return more than once".into());
        }
        let words = self.argument_words(arguments, &call.ty);
        self.forget_arguments();
        if words.contains(&None) {
            let (base, first) = (self.stack_pointer().into(), self.program.convention.stack_arguments);
            for offset in (first..first + 4 * OUTGOING_WORDS).step_by(4) {
                let word = self.out.unknown();
                self.out.operations.store(word, Memory { base, offset, bytes: 4 }, false);
            }
        }
        for (argument, word) in arguments.iter().zip(words) {
            self.out.operations.release_temporaries();
            let (value, base) = (self.passed(argument, argument.has("signext")), self.stack_pointer().into());
            if self.module.bits(&argument.ty).is_none() && !matches!(argument.ty, Type::Float(_)) {
                // The callee does not follow an aggregate.
                self.release(value);
            }
            match word {
                Some(Var::Slot { offset, bytes }) => {
                    self.out.operations.store(value, Memory { base, offset, bytes }, false)
                }
                Some(register) => self.out.operations.copy(register, value),
                // The callee's frame holds its own copy of a structure.
                None if argument.has("byval") || argument.local().is_none() => {}
                None => {
                    self.overwrite(&Typed { value: Value::Unknown, ..callee.clone() }, std::slice::from_ref(argument))
                }
            }
        }
        let operation = match call.callee().and_then(|name| self.symbols.functions.get(name)) {
            Some(&function) => Operation::Call(function),
            None => Operation::CallAddress(self.operand(callee)),
        };
        call_in_new_block(&mut self.out, operation);
        self.out.operations.copy(result, Var::Register(self.program.convention.results[0]));
        self.cut(result, &call.ty);
    }

    fn forget_arguments(&mut self) {
        self.program.convention.arguments.iter().for_each(|&number| self.out.set_unknown(Var::Register(number)));
    }

    fn intrinsic(&mut self, name: &str, call: &Instruction, result: Var) {
        let (family, arguments) = (name.split('.').next().unwrap_or(name), &call.operands[1..]);
        let (is_word, signed) = (call.ty == Type::Integer(32) && !self.is_unbounded, family.starts_with('s'));
        let is_modelled = match (family, arguments) {
            _ if HINTS.iter().any(|hint| name.starts_with(hint)) => None,
            // `unreachable` follows.
            ("trap" | "ubsantrap", _) => None,
            ("memcpy" | "memmove" | "memset" | "va_start" | "va_copy", [place, ..]) => {
                self.overwrite(place, &[]);
                None
            }
            ("expect" | "threadlocal", [value, ..]) => {
                Some(self.operand(value)).map(|value| self.out.operations.copy(result, value))
            }
            ("smin" | "umin" | "smax" | "umax", [a, b]) => self.less(a, b, signed).map(|is_less| {
                let (x, y) = (self.operand(a), self.operand(b));
                if family.ends_with("min") {
                    self.out.select(result, is_less, x, y)
                } else {
                    self.out.select(result, is_less, y, x)
                }
            }),
            ("abs", [value, _]) if call.ty == Type::Integer(32) => {
                let value = self.operand(value);
                let negated = self.compute(Subtract, 0, value);
                return self.out.select(result, Test(Less { signed: true }, value, 0.into()), negated, value);
            }
            ("usub", [a, b]) if is_word => {
                let (x, y) = (self.operand(a), self.operand(b));
                let difference = self.compute(Subtract, x, y);
                return self.out.select(result, Test(Less { signed: false }, x, y), 0.into(), difference);
            }
            ("ctlz" | "bswap" | "bitreverse", [value, ..]) if is_word => {
                let operators = [
                    ("ctlz", Operator::LeadingZeros),
                    ("bswap", Operator::ReverseBytes),
                    ("bitreverse", Operator::ReverseBits),
                ];
                let value = self.operand(value);
                operators
                    .into_iter()
                    .find(|own| own.0 == family)
                    .map(|(_, operator)| self.out.operations.compute(result, operator, value, 0))
            }
            (_, [a, b]) if has_parts(call) => {
                self.with_overflow(call, family, a, b);
                None
            }
            _ if self.module.function(&format!("llvm.{name}")).is_some_and(|own| own.only_reads()) => None,
            _ => return self.out.give_up(format!("the intrinsic `llvm.{name}` is not understood")),
        };
        if is_modelled.is_none() && call.result.is_some() {
            self.opaque(result, &call.ty, arguments);
        }
    }

    fn with_overflow(&mut self, call: &Instruction, family: &str, a: &Typed, b: &Typed) {
        let [value, overflows] =
            [0, 1].map(|index| self.out.variable(&part_name(call.result.as_deref().unwrap_or_default(), index)));
        let (x, y, signed, adds) = (self.operand(a), self.operand(b), family.starts_with('s'), family.ends_with("add"));
        self.out.operations.compute(value, if adds { Add } else { Subtract }, x, y);
        let (comparison, left, right) = match (signed, adds, b.integer()) {
            _ if self.is_unbounded => (Equal, 0.into(), 1.into()),
            (false, true, Some(1)) => (Equal, value.into(), 0.into()),
            (false, false, Some(1)) => (Equal, x, 0.into()),
            (false, true, _) => (Less { signed }, value.into(), x),
            (false, false, _) => (Less { signed }, x, y),
            (true, ..) => {
                let falls = self.compute(Compare(Less { signed }), value, x);
                let (low, high) = if adds { (y, 0.into()) } else { (0.into(), y) };
                (Equal.negated(), falls, self.compute(Compare(Less { signed }), low, high))
            }
        };
        self.out.operations.compute(overflows, Compare(comparison), left, right);
    }

    /// A field of a value, if that is the result of an addition or a subtraction with its overflow.
    pub fn part_of_result(&mut self, whole: &Typed, index: &Typed) -> Option<Var> {
        let name = whole.local().filter(|name| self.with_overflow.contains(name))?;
        Some(self.out.variable(&part_name(name, index.integer().filter(|index| (0..2).contains(index))?)))
    }

    /// Charges the machine code between two stops, with the calls that the back end has put there.
    pub fn charge(&mut self, from: Stop, to: Stop) {
        let Some(stretch) = self.mapping.and_then(|mapping| mapping.stretches.get(&(from, to))) else {
            if self.mapping.is_some() && to != Stop::Halt {
                self.out.give_up("no machine code was found for this branch".into());
            }
            return;
        };
        self.out.end_instruction();
        self.out.price = self.out.price.plus(&stretch.price);
        let mut filling = 0..;
        for &(callee, is_certain) in stretch.calls.values() {
            self.forget_arguments();
            if let Some(place) = self.length_argument(callee) {
                self.pass_block(stretch, filling.next().unwrap_or(0), place);
            }
            let add = |out: &mut Builder, is_made: bool| {
                if is_made {
                    call_in_new_block(out, Operation::Call(callee));
                }
            };
            if is_certain {
                add(&mut self.out, true);
            } else {
                let is_made = self.out.unknown();
                self.out.choose(is_set(is_made), add);
            }
        }
    }

    /// Where the ABI's functions for blocks of memory take the length.
    fn length_argument(&self, callee: FunctionId) -> Option<usize> {
        let names = || [&self.program[callee].name].into_iter().chain(&self.program[callee].aliases);
        let has = |starts: &[&str]| names().any(|name| starts.iter().any(|start| name.starts_with(start)));
        let is_third = has(&["memcpy", "memmove", "memset", "__memcpy_4", "__aeabi_memcpy", "__aeabi_memmove"]);
        has(&["__aeabi_memset", "__aeabi_memclr"]).then_some(1).or(is_third.then_some(2))
    }

    /// The arguments of the stretch's call of this number among those for blocks of memory.
    fn pass_block(&mut self, stretch: &Stretch, number: usize, length_at: usize) {
        let blocks = stretch.blocks.iter().map(|&block| &self.function.blocks[block]);
        let fills: Vec<_> = blocks.flat_map(|block| &block.instructions).filter(|own| own.fills_memory()).collect();
        let calls = stretch.calls.values().filter(|call| self.length_argument(call.0).is_some());
        let is_in_order = stretch.blocks.len() == 1 && calls.clone().all(|call| call.1) && calls.count() == fills.len();
        let word = |index: usize| self.program.convention.argument_word(index);
        let (target, length) = (word(0), word(length_at));
        let longest =
            fills.iter().map(|fill| u16::try_from(fill.operands[3].integer()?).ok()).collect::<Option<Vec<_>>>();
        let given: Operand = match longest.and_then(|all| all.into_iter().max()) {
            _ if self.passes_structures => return,
            _ if is_in_order => {
                let place = self.operand(&fills[number].operands[1]);
                self.out.operations.copy(target, place);
                self.operand(&fills[number].operands[3])
            }
            Some(longest) => self.compute(Remainder { signed: false }, length, u32::from(longest) + 1),
            None => return,
        };
        self.out.operations.copy(length, given);
    }
}
