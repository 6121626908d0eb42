//! One function of LLVM IR to HC IR: its frame, its arguments, and its control flow.
//!
//! The function keeps the calling convention of its target, so that it can call machine code. A value
//! is held as its low word, with zeros above a narrower one.

use std::collections::{BTreeMap, HashMap};

use super::builder::{Builder, is_set};
use super::locals::Names;
use super::mapping::{Mapping, Stop};
use super::regular::type_name;
use super::symbols::Symbols;
use super::syntax::{Function, Instruction, Module, Type, Typed};
use crate::hcir::Operator::{self, Add, Compare, Or, Subtract};
use crate::hcir::{Amount, Comparison, FrameObject, Memory, Next, Operand, Price, Program, STEPS, Test, Var};

/// The frame has room for this many words of arguments.
pub const OUTGOING_WORDS: i32 = 64;
/// A block is copied for each anchor that leads to it, up to so many times the function's blocks.
const COPY_LIMIT: usize = 30;

pub struct Lowering<'a> {
    pub out: Builder<'a>,
    pub program: &'a Program,
    pub module: &'a Module,
    pub function: &'a Function,
    pub symbols: &'a Symbols,
    /// Without one, each block is a step and has no other cost.
    pub mapping: Option<&'a Mapping>,
    pub is_unbounded: bool,
    pub promoted: Names<'a>,
    pub narrowed: Names<'a>,
    /// The sums and differences that come with their overflow.
    pub with_overflow: Names<'a>,
    /// Whether a call passes a structure by value, which the back end may copy by a call of its own.
    pub passes_structures: bool,
    pub notes: Notes,
    /// The offset of each local that stays in memory, from the stack pointer on entry.
    pub places: HashMap<&'a str, i32>,
}

/// What the lowering finds out about a function.
#[derive(Default)]
pub struct Notes {
    pub frame: Vec<FrameObject>,
    pub assumptions: std::collections::BTreeSet<&'static str>,
}

/// The copies of IR blocks, each with the stop that control has last passed.
#[derive(Default)]
struct Copies {
    made: BTreeMap<(usize, Stop), usize>,
    pending: Vec<(usize, Stop)>,
}

impl<'a> Lowering<'a> {
    pub fn stack_pointer(&self) -> Var {
        Var::Register(self.program.convention.stack_pointer)
    }

    /// Whether the back end passes it as it lies in memory. It gives each narrow element of a vector, an array or a
    /// structure a word of its own.
    fn fills_words(&self, ty: &Type) -> bool {
        let is_whole = |part: &Type| {
            let is_scalar = matches!(part, Type::Integer(_) | Type::Float(_) | Type::Pointer);
            is_scalar && matches!(self.module.bytes(part), Some(4 | 8))
        };
        match self.module.resolved(ty) {
            Type::Array(_, element) => is_whole(element),
            Type::Structure { fields, .. } => {
                fields.iter().all(is_whole) && self.module.bytes(ty).is_some_and(|bytes| bytes <= 8)
            }
            Type::Vector(..) => false,
            scalar => self.module.bytes(scalar).is_some_and(|bytes| bytes <= 8),
        }
    }

    /// Where each argument has its low word, as far as that can be told.
    pub fn argument_words(&self, arguments: &[Typed], result: &Type) -> Vec<Option<Var>> {
        let convention = self.program.convention;
        // The back end may return a large value through an address, which it passes before the arguments.
        let is_large = self.module.bytes(result).is_some_and(|bytes| bytes > 8);
        let mut next = (convention.word_for_each_argument || !is_large).then_some(0usize);
        let mut word = |argument: &Typed| {
            let (bytes, alignment) = (
                self.module.bytes(&argument.ty).filter(|_| !argument.has("byval")),
                self.module.alignment(&argument.ty),
            );
            let is_generic = convention.word_for_each_argument;
            let is_paired = alignment >= Some(8) && next >= Some(convention.first_paired_word);
            let first = next.map(|next| next.next_multiple_of(1 + usize::from(is_paired)));
            let words = bytes.filter(|_| self.fills_words(&argument.ty)).map(|bytes| bytes.div_ceil(4) as usize);
            next = if is_generic {
                first.map(|first| first + 1)
            } else {
                first.zip(words).map(|(first, words)| first + words)
            };
            first
                .filter(|first| next.is_some() && *first < OUTGOING_WORDS as usize)
                .map(|first| convention.argument_word(first))
        };
        arguments.iter().map(&mut word).collect()
    }

    /// Gives the size of the frame.
    fn lay_out(&mut self) -> u32 {
        let mut used = 0;
        for local in
            self.function.blocks[0].instructions.iter().filter(|own| own.opcode == "alloca" && own.operands.is_empty())
        {
            let name = local.result.as_deref().filter(|name| !self.promoted.contains(name));
            let (Some(name), Some(bytes)) = (name, self.module.bytes(&local.ty).filter(|bytes| bytes + used < 1 << 24))
            else {
                continue;
            };
            // The gap keeps the end of one object from being the start of the next.
            used += bytes.next_multiple_of(4) + 4;
            let (offset, is_aggregate) = (-(used as i32), !matches!(local.ty, Type::Integer(_) | Type::Pointer));
            self.notes.frame.push(FrameObject { base: None, offset, bytes: bytes.max(1) as u32, is_aggregate });
            self.places.insert(name, offset);
        }
        used as u32 + 4 * OUTGOING_WORDS as u32 + 8
    }

    fn enter(&mut self) {
        let (stack, link) = (self.stack_pointer(), Var::Register(self.program.convention.link));
        let words = self.argument_words(&self.function.parameters, &self.function.result);
        for (parameter, word) in self.function.parameters.iter().zip(words) {
            let Some(name) = parameter.local() else { continue };
            let result = self.out.declare(name, type_name(&parameter.ty));
            match word.filter(|_| self.module.bits(&parameter.ty).is_some()) {
                Some(Var::Slot { offset, bytes }) => {
                    self.out.operations.load(result, Memory { base: stack.into(), offset, bytes }, false)
                }
                Some(register) => self.out.operations.copy(result, register),
                None => self.out.set_unknown(result),
            }
            self.cut(result, &parameter.ty);
        }
        let (top, caller, bytes) = (self.out.variable(" frame"), self.out.variable(" caller"), self.lay_out());
        self.out.operations.copy(top, stack);
        self.out.operations.copy(caller, link);
        self.out.operations.compute(stack, Subtract, stack, bytes);
    }

    pub fn lower(&mut self) -> Result<(), String> {
        let mut copies = Copies::default();
        self.enter();
        self.block(0, Stop::Entry, &mut copies);
        while let Some((block, stop)) = copies.pending.pop() {
            if copies.made.len() > COPY_LIMIT * self.function.blocks.len() {
                return Err("too few of its blocks were found in its machine code".into());
            }
            self.out.begin(copies.made[&(block, stop)], None);
            self.block(block, stop, &mut copies);
        }
        Ok(())
    }

    fn block(&mut self, block: usize, stop: Stop, copies: &mut Copies) {
        let instructions = &self.function.blocks[block].instructions;
        if self.mapping.is_none() {
            self.out.price = Price([(STEPS.into(), Ok(Amount::exactly(1.into())))].into());
        }
        for (at, instruction) in
            instructions.iter().enumerate().filter(|(_, own)| own.opcode != "phi" || own.is_unreadable)
        {
            self.out.end_instruction();
            self.out.position = self.module.position(self.function, Some(instruction));
            self.out.inlined_at = instruction.location.and_then(|node| self.module.metadata.inlined_at(node));
            self.out.name =
                instruction.intrinsic().and_then(|name| name.split('.').next()).unwrap_or(&instruction.opcode).into();
            if at + 1 == instructions.len() {
                return self.terminator(instruction, block, stop, copies);
            }
            self.instruction(instruction);
        }
        self.out.give_up("this block has no end".into());
    }

    fn terminator(&mut self, last: &'a Instruction, block: usize, stop: Stop, copies: &mut Copies) {
        let targets = self.function.successors(block);
        let tests: Vec<Test> = match (&*last.opcode, targets.len()) {
            ("ret", _) if !last.is_unreadable => return self.leave(last, stop),
            ("resume", _) if self.mapping.is_none() => return self.out.end(Next::Trap),
            ("unreachable", _) => {
                self.charge(stop, Stop::Halt);
                return self.out.end(Next::Unreachable);
            }
            _ if last.is_unreadable || last.labels.iter().any(|label| self.function.block_named(label).is_none()) => {
                Vec::new()
            }
            ("br", 1) => return self.edge(block, targets[0], stop, copies),
            ("invoke", _) if self.mapping.is_none() => {
                self.instruction(last);
                let is_thrown = self.out.unknown();
                vec![Test(Comparison::Equal, is_thrown, 0.into()), is_set(is_thrown)]
            }
            ("br", _) => {
                let condition = self.operand(&last.operands[0]);
                let condition = self.out.kept(condition);
                vec![is_set(condition), Test(Comparison::Equal, condition, 0.into())]
            }
            ("switch", _) => self.cases(last),
            ("indirectbr", count @ 1..) => {
                let choice = self.out.unknown();
                let others = (1..count as u32).map(|at| Test(Comparison::Equal, choice, (at - 1).into()));
                let is_beyond = Test(Comparison::AtLeast { signed: false }, choice, (count as u32 - 1).into());
                others.chain([is_beyond]).collect()
            }
            _ => Vec::new(),
        };
        if tests.is_empty() {
            return self.out.give_up(format!("this `{}` instruction is not understood", last.opcode));
        }
        let fork = self.out.split();
        for (test, target) in tests.into_iter().zip(targets) {
            self.out.begin(fork, Some(test));
            self.edge(block, target, stop, copies);
        }
    }

    /// The test of a switch's default, and of each case.
    fn cases(&mut self, switch: &Instruction) -> Vec<Test> {
        let (value, cases) = (&switch.operands[0], &switch.operands[1..]);
        let is_known = self.is_whole(value) && cases.iter().all(|case| self.is_whole(case) && case.integer().is_some());
        let value = if is_known { self.operand(value) } else { self.out.unknown() };
        let (value, matched, matches) = (self.out.kept(value), self.out.fresh(), self.out.fresh());
        self.out.operations.copy(matched, 0);
        let mut tests = vec![Test(Comparison::Equal, matched.into(), 0.into())];
        for (at, case) in cases.iter().enumerate() {
            let case = if is_known { self.operand(case) } else { (at as u32).into() };
            self.out.operations.compute(matches, Compare(Comparison::Equal), value, case);
            self.out.operations.compute(matched, Or, matches, matched);
            tests.push(Test(Comparison::Equal, value, case));
        }
        tests
    }

    fn edge(&mut self, from: usize, to: usize, mut stop: Stop, copies: &mut Copies) {
        if self.mapping.is_some_and(|mapping| mapping.anchors.contains(&to)) {
            self.charge(std::mem::replace(&mut stop, Stop::Anchor(to)), Stop::Anchor(to));
        }
        let (origin, target) = (&self.function.blocks[from].name, &self.function.blocks[to]);
        let phis = target.instructions.iter().filter(|own| own.opcode == "phi" && !own.is_unreadable);
        let mut moves = Vec::new();
        self.out.end_instruction();
        for phi in phis.clone() {
            let given = phi.labels.iter().position(|label| label == origin).and_then(|at| phi.operands.get(at));
            let mut value = if let Some(given) = given { self.operand(given) } else { self.out.unknown() };
            // All of them take their values at once.
            if phis.clone().any(|other| other.result.as_deref() == given.and_then(Typed::local)) {
                let old = self.out.fresh();
                self.out.operations.copy(old, std::mem::replace(&mut value, old.into()));
            }
            moves.push((self.out.declare(phi.result.as_deref().unwrap_or_default(), type_name(&phi.ty)), value));
        }
        moves.into_iter().for_each(|(result, value)| self.out.operations.copy(result, value));
        let copy = *copies.made.entry((to, stop)).or_insert_with(|| {
            copies.pending.push((to, stop));
            self.out.block(&target.name)
        });
        self.out.go_to(copy);
    }

    fn leave(&mut self, ret: &Instruction, stop: Stop) {
        let name = std::mem::take(&mut self.out.name);
        self.charge(stop, Stop::Return);
        self.out.name = name;
        if let Some(result) = ret.operands.first() {
            let value = self.passed(result, self.function.has("signext"));
            self.out.operations.copy(Var::Register(self.program.convention.results[0]), value);
        }
        let (stack, top, caller) = (self.stack_pointer(), self.out.variable(" frame"), self.out.variable(" caller"));
        self.out.operations.compute(stack, Add, top, 0);
        self.out.end(Next::Return(caller));
    }

    pub fn compute(&mut self, operator: Operator, a: impl Into<Operand>, b: impl Into<Operand>) -> Operand {
        self.out.operations.value(operator, a, b)
    }
}
