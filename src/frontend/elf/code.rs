//! Lifts the functions of a linked program, by following their control flow.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use super::liveness::remove_dead_flags;
use super::undefined::StandIn;
use crate::frontend::disassembly::{Control, Disassembler, Lifted, Line};
use crate::frontend::dwarf::Lines;
use crate::frontend::flow::{self, Decoded, Flow, TAKEN, Way};
use crate::frontend::target::Architecture;
use crate::frontend::{rv32, thumb};
use crate::hcir::{
    Comparison, Dispatch, Function, FunctionId, Instruction, Next, Operand, Operation, Program, Span, Targets, Test,
    Transfer, Var,
};
use crate::source::Position;
use crate::threads::isolated;

/// The longest helper that is copied into its caller.
const HELPER_LIMIT: usize = 40;

/// What the symbols and the debug information say of a function.
#[derive(Clone, Copy, Default)]
pub struct Entry {
    pub end: Option<u32>,
    /// Whether a compiler made it, so that it follows the calling convention and ends at its end.
    pub is_compiled: bool,
    /// Whether an assertion names it.
    pub is_mentioned: bool,
}

pub struct Code {
    pub(super) architecture: Architecture,
    pub(super) disassembler: Disassembler,
    pub(super) lines: Lines,
    pub(super) data_marks: BTreeMap<u32, bool>,
    pub(super) global_pointer: Option<u32>,
    /// By the address of each instruction that loads the upper bits of an undefined symbol.
    pub(super) stand_ins: BTreeMap<u32, StandIn>,
    pub(super) entries: BTreeMap<u32, (FunctionId, Entry)>,
    pub(super) progress: Progress,
}

#[derive(Default)]
pub struct Progress {
    /// What is known of each computed jump, by its function and address.
    pub jumps: HashMap<(FunctionId, u32), Targets>,
    /// For the functions that have been lifted, or are being lifted.
    pub may_return: HashMap<FunctionId, bool>,
    /// Whether some code passes condition flags into or out of a call.
    pub flags_cross_calls: bool,
    /// The functions that have an instruction which leaves an exception handler.
    handlers: HashSet<FunctionId>,
}

/// Instructions are at even addresses. A computed jump's choice of target is the odd one after it.
fn choice_at(site: u32) -> u32 {
    site | 1
}

impl Code {
    pub fn lift(&mut self, program: &mut Program, function: FunctionId) {
        let Some(pointer) = program[function].address else { return };
        self.progress.may_return.entry(function).or_insert(true);
        let is_arm_code = self.architecture == Architecture::Thumb && pointer & 1 == 0;
        let marks = program.marks_of(function);
        let mut lifter = Lifter { code: self, program, function, jumping: HashMap::new() };
        let decode = |address| match is_arm_code {
            true => lifter.unknown(format!("the code at {address:#x} is Arm code, not Thumb"), address),
            false => lifter.decode(address),
        };
        let mut blocks = isolated(|| Ok(flow::build(pointer & !1, &marks, decode))).unwrap_or_else(|cause| {
            let reason = lifter.program.give_up(function, &cause);
            flow::build(pointer & !1, &marks, |address| lifter.unknown(reason.clone(), address))
        });
        if self.progress.handlers.contains(&function) {
            for clause in &mut blocks[0].clauses {
                let position = clause.instructions.first().map_or(&clause.position, |first| &first.position).clone();
                let entry = Instruction { operations: vec![rv32::handler_entry()], ..Instruction::free(position) };
                clause.instructions.insert(0, entry);
            }
        }
        if self.architecture == Architecture::Thumb {
            let crossing = &mut self.progress.flags_cross_calls;
            *crossing |= remove_dead_flags(&mut blocks, *crossing);
        }
        let mut endings = blocks.iter().flat_map(|block| &block.clauses).map(|clause| &clause.next);
        let may_return = endings.any(|next| matches!(next, Next::Return(_) | Next::Unknown(_)));
        self.progress.may_return.entry(function).and_modify(|known| *known &= may_return);
        program.set_body(function, blocks);
    }

    fn is_data(&self, address: u32) -> bool {
        self.data_marks.range(..=address).next_back().is_some_and(|(_, is_data)| *is_data)
    }

    /// The function whose symbol covers the address.
    fn around(&self, address: u32) -> Option<(FunctionId, Entry)> {
        let (_, &(function, entry)) = self.entries.range(..=address).rfind(|(_, (_, entry))| entry.end.is_some())?;
        entry.end.filter(|end| address < *end).map(|_| (function, entry))
    }
}

struct Lifter<'a> {
    code: &'a mut Code,
    program: &'a mut Program,
    function: FunctionId,
    /// The register that each computed jump goes through.
    jumping: HashMap<u32, Var>,
}

/// An instruction, or the two of a far jump.
struct Step {
    /// The first of the two.
    lead: Option<Instruction>,
    instruction: Instruction,
    control: Control,
    next: u32,
}

impl Lifter<'_> {
    fn position(&self, address: u32) -> Position {
        self.code.lines.at(address).unwrap_or_else(|| {
            let owner = self.code.around(address).map_or(self.function, |(function, _)| function);
            Position::new(&format!("{} at {:#x}", self.program[owner].name, address & !1), 0)
        })
    }

    fn unknown(&self, reason: String, address: u32) -> Decoded {
        Decoded::unknown(reason, self.position(address))
    }

    fn link(&self) -> Var {
        Var::Register(self.program.convention.link)
    }

    fn instruction_set(&self) -> &'static str {
        if self.code.architecture == Architecture::Rv32 { "RV32IMAC" } else { "ARMv6-M" }
    }

    fn line(&self, address: u32) -> Result<Line, String> {
        let (image, code) = (&self.program.image, &*self.code);
        let bytes = image.bytes_from(address).filter(|_| !code.is_data(address));
        let bytes = bytes.ok_or_else(|| format!("control runs out of the code, at {address:#x}"))?;
        if image.relocations.contains_key(&address) {
            return Err(format!("the instruction at {address:#x} depends on a symbol that no input defines"));
        }
        let line = code.disassembler.line(bytes, address);
        line.ok_or_else(|| format!("the instruction at {address:#x} is not in {}", self.instruction_set()))
    }

    /// The instruction at the address, unless the program lacks it.
    fn span_at(&self, address: u32) -> Option<Span> {
        let is_missing = |(function, _): &(FunctionId, Entry)| self.program[*function].address.is_none();
        if self.code.entries.get(&address).is_some_and(is_missing) {
            return None;
        }
        let halfword = self.program.image.read(address, 2)?;
        Some(Span::new(address, self.code.architecture.instruction_bytes(halfword)))
    }

    /// Code is only ever read forwards: the bytes before an instruction need not start another, and control
    /// need not have come from there.
    fn step(&self, address: u32) -> Result<Step, String> {
        let first = self.line(address)?;
        let step = self.single_step(&first, None)?;
        if &*step.instruction.name == "auipc"
            && let Ok(second) = self.line(first.next)
            && let Some(control) = rv32::far_target(&first, &second)
        {
            return Ok(Step { lead: Some(step.instruction), ..self.single_step(&second, Some(control))? });
        }
        Ok(step)
    }

    /// `known_control` says more than the instruction does by itself.
    fn single_step(&self, line: &Line, known_control: Option<Control>) -> Result<Step, String> {
        let (image, code, address) = (&self.program.image, &*self.code, line.address);
        let lifted = match code.architecture {
            Architecture::Rv32 => rv32::lift(line, code.global_pointer, code.stand_ins.get(&address).copied()),
            _ => thumb::lift(line, &|address| image.contents(address, 4)),
        };
        let Lifted { name, mut events, operations, control } = lifted
            .ok_or_else(|| format!("`{}` at {address:#x} is not in {}", line.mnemonic, self.instruction_set()))?;
        let control = known_control.unwrap_or(control);
        let transfer = match control {
            Control::Next | Control::Trap | Control::Leaves(_) => Transfer::Sequential,
            Control::Branch(_, target) | Control::Jump(target) | Control::Link(_, target) => {
                self.span_at(target).map_or(Transfer::Indirect, Transfer::Jump)
            }
            Control::JumpThrough(_) | Control::Return(_) | Control::Resume(_) | Control::CallThrough(_) => {
                Transfer::Indirect
            }
        };
        let jumps = transfer != Transfer::Sequential && !matches!(control, Control::Branch(..));
        // RV32's models price each kind of jump by its name, and charge this for a conditional one only.
        events.extend((jumps && code.architecture == Architecture::Thumb).then_some(TAKEN));
        let instruction = Instruction {
            name: name.into(),
            events,
            optional: false,
            operations,
            position: self.position(address),
            inlined_at: code.lines.inlined_at(address),
            span: Some(Span::new(address, line.next.wrapping_sub(address) as u8)),
            successor: if jumps { None } else { self.span_at(line.next) },
            transfer,
        };
        Ok(Step { lead: None, instruction, control, next: line.next })
    }

    fn decode(&mut self, address: u32) -> Decoded {
        if address == choice_at(address) {
            return self.choice(address & !1);
        }
        let Step { lead, mut instruction, control, next } = match self.step(address) {
            Ok(step) => step,
            Err(reason) => return self.unknown(reason, address),
        };
        let (position, mut helper) = (instruction.position.clone(), Vec::new());
        let flow = match control {
            Control::Next => Flow::To(next),
            Control::Branch(Test(comparison, a, b), target) => {
                let untaken = Instruction { transfer: Transfer::FallThrough, ..instruction.clone() };
                let untaken = Way::new(Some(Test(comparison.negated(), a, b)), untaken, Flow::To(next));
                instruction.events.push(TAKEN);
                let flow = self.jump(target, &mut instruction);
                let ways = vec![Way::new(Some(Test(comparison, a, b)), instruction, flow), untaken];
                return Decoded { ways, dispatch: Dispatch::Branch, position };
            }
            Control::Jump(target) => self.jump(target, &mut instruction),
            Control::Link(link, target) if self.is_call(link, address, target) => {
                let callee = self.callee(target);
                instruction.operations.push(Operation::Call(callee));
                self.after_call(Some(callee), address, next)
            }
            Control::Link(link, target) => {
                let thumb_bit = u32::from(self.code.architecture == Architecture::Thumb);
                instruction.operations.push(Operation::copy(link, next | thumb_bit));
                match self.helper(link, target) {
                    Some(copied) => {
                        helper = copied;
                        self.computed_jump(address, link)
                    }
                    None => Flow::To(target),
                }
            }
            Control::CallThrough(target) => {
                instruction.operations.push(Operation::CallAddress(target));
                self.after_call(None, address, next)
            }
            Control::JumpThrough(through) if through == self.link() => Flow::Ends(Next::Return(through)),
            Control::Return(through) if !self.follows_store_to_stack(address) => Flow::Ends(Next::Return(through)),
            Control::JumpThrough(through) | Control::Return(through) => self.computed_jump(address, through),
            Control::Resume(through) => {
                self.code.progress.handlers.insert(self.function);
                Flow::Ends(Next::Return(through))
            }
            Control::Trap => Flow::Ends(Next::Trap),
            Control::Leaves(how) => {
                Flow::Ends(Next::Unknown(format!("`{}` at {address:#x} {how}", instruction.name).into()))
            }
        };
        let way = Way { test: None, instructions: lead.into_iter().chain([instruction]).chain(helper).collect(), flow };
        Decoded { ways: vec![way], dispatch: Dispatch::Branch, position }
    }

    /// Veneers put their target on the stack, and pop it. The rules check every return anyway, so a
    /// wrong guess here costs time or a bound, and nothing more.
    fn follows_store_to_stack(&self, address: u32) -> bool {
        let stack = Operand::Var(Var::Register(self.program.convention.stack_pointer));
        let is_store = |each: &Operation| matches!(each, Operation::Store { to, .. } if to.base == stack);
        self.step(address.wrapping_sub(2)).is_ok_and(|before| before.instruction.operations.iter().any(is_store))
    }

    /// Thumb code also uses `bl` to jump far within a function, and to reach the helper of a switch.
    fn is_call(&self, link: Var, from: u32, target: u32) -> bool {
        let owner = |address| self.code.around(address).map(|(function, _)| function);
        let is_far_jump =
            !self.code.entries.contains_key(&target) && owner(from).is_some() && owner(from) == owner(target);
        link == self.link() && !is_far_jump && self.helper(link, target).is_none()
    }

    /// The straight code at `start`, if it comes back through `link` and yet is no function: it works
    /// out where to return to, or its link is not the calling convention's.
    fn helper(&self, link: Var, start: u32) -> Option<Vec<Instruction>> {
        let (mut copied, mut address, mut is_special) = (Vec::new(), start, link != self.link());
        while copied.len() < HELPER_LIMIT {
            let Step { lead, instruction, control, next } = self.step(address).ok()?;
            is_special |= lead.as_ref().is_some_and(|lead| self.loses_link(lead, &copied));
            copied.extend(lead);
            let moves_link = |each: &Operation| matches!(*each, Operation::Compute { result, right, .. } if result == link && right != 0.into());
            is_special |= instruction.operations.iter().any(moves_link) || self.loses_link(&instruction, &copied);
            let is_move_from_link = instruction.operations.iter().any(|each| each.copied() == Some(link.into()));
            copied.push(instruction);
            address = match control {
                Control::Next => next,
                Control::Jump(target) => target,
                Control::JumpThrough(through) if through == link => return is_special.then_some(copied),
                Control::Return(_) if is_move_from_link => return is_special.then_some(copied),
                _ => return None,
            };
        }
        None
    }

    /// Whether the instruction writes the link register, which none of the `earlier` ones has stored.
    fn loses_link(&self, instruction: &Instruction, earlier: &[Instruction]) -> bool {
        let link = self.link();
        let saves = |each: &Operation| matches!(*each, Operation::Store { value, .. } if value == link.into());
        instruction.operations.iter().any(|each| each.result() == Some(link))
            && !earlier.iter().flat_map(|each| &each.operations).any(saves)
    }

    fn callee(&mut self, address: u32) -> FunctionId {
        let (program, thumb_bit) = (&mut *self.program, u32::from(self.code.architecture == Architecture::Thumb));
        let unnamed = || {
            program.functions.push(Function::new(&format!("function_{address:x}"), Some(address | thumb_bit)));
            (FunctionId(program.functions.len() - 1), Entry::default())
        };
        self.code.entries.entry(address).or_insert_with(unnamed).0
    }

    fn lift_once(&mut self, callee: FunctionId) {
        if !self.code.progress.may_return.contains_key(&callee) {
            self.code.lift(self.program, callee);
        }
    }

    /// A handler in Thumb code returns as any function does.
    fn is_handler(&mut self, callee: FunctionId) -> bool {
        if self.code.architecture == Architecture::Rv32 {
            self.lift_once(callee);
        }
        self.code.progress.handlers.contains(&callee)
    }

    fn after_call(&mut self, callee: Option<FunctionId>, address: u32, next: u32) -> Flow {
        if let Some(callee) = callee {
            self.lift_once(callee);
            if self.code.progress.handlers.contains(&callee) {
                let reason =
                    format!("`{}` ends with `mret`, which does not go back to this call", self.program[callee].name);
                return Flow::Ends(Next::Unknown(reason.into()));
            }
        }
        let returns = callee.and_then(|callee| self.code.progress.may_return.get(&callee)) != Some(&false);
        // A compiler puts nothing but padding after a call only if it knows that it does not return.
        let end = self.code.around(address).filter(|(_, entry)| entry.is_compiled).and_then(|(_, entry)| entry.end);
        let is_over = |address: u32| end.is_some_and(|end| address >= end || self.code.is_data(address));
        let padding = self.step(next).ok().filter(|step| ["nop", "mov"].contains(&&*step.instruction.name));
        let is_last = is_over(next) || padding.is_some_and(|step| step.control == Control::Next && is_over(step.next));
        if returns && !is_last { Flow::To(next) } else { Flow::Ends(Next::Unreachable) }
    }

    /// A jump to another function is a call and a return. The run-time library's assembly shares code
    /// and frames between its functions, so there the code that is jumped to becomes the jumper's own.
    /// So does an exception handler, whose way out depends on what the jumper has done.
    fn jump(&mut self, target: u32, instruction: &mut Instruction) -> Flow {
        match self.code.entries.get(&target) {
            Some(&(callee, entry)) if callee != self.function => {
                let is_apart = entry.is_compiled || entry.is_mentioned || self.program[callee].address.is_none();
                if is_apart && !self.is_handler(callee) {
                    self.tail_call(Operation::Call(callee), instruction)
                } else {
                    Flow::To(target)
                }
            }
            _ => Flow::To(target),
        }
    }

    fn tail_call(&self, call: Operation, instruction: &mut Instruction) -> Flow {
        let (link, saved) = (self.link(), Var::Temporary(0));
        instruction.operations.extend([Operation::copy(saved, link), call, Operation::copy(link, saved)]);
        Flow::Ends(Next::Return(link))
    }

    fn computed_jump(&mut self, site: u32, through: Var) -> Flow {
        self.jumping.insert(site, through);
        Flow::To(choice_at(site))
    }

    /// A way for each target that the rules have found. Until they have, the jump is taken for a return.
    fn choice(&mut self, site: u32) -> Decoded {
        let Some(&through) = self.jumping.get(&site) else {
            return self.unknown(format!("control goes to the odd address {:#x}", choice_at(site)), site);
        };
        let position = self.position(site);
        let free = Instruction { inlined_at: self.code.lines.inlined_at(site), ..Instruction::free(position.clone()) };
        let addresses: BTreeSet<u32> = match self.code.progress.jumps.get(&(self.function, site)).cloned() {
            None => BTreeSet::new(),
            Some(Targets::Among(addresses)) => addresses,
            Some(Targets::AnyFunction) => {
                let mut instruction = free;
                let flow = self.tail_call(Operation::CallAddress(through.into()), &mut instruction);
                return Decoded { ways: vec![Way::new(None, instruction, flow)], dispatch: Dispatch::Branch, position };
            }
            Some(Targets::Unknown) => {
                return self.unknown(format!("the target of the jump at {site:#x} is not known"), site);
            }
        };
        let way = |address: u32| {
            let mut instruction = free.clone();
            let flow = self.jump(address & !1, &mut instruction);
            Way::new(Some(Test(Comparison::Equal, through.into(), address.into())), instruction, flow)
        };
        let mut ways: Vec<Way> = addresses.into_iter().map(way).collect();
        if ways.is_empty() {
            ways.push(Way { test: None, instructions: Vec::new(), flow: Flow::Ends(Next::Return(through)) });
        }
        Decoded { ways, dispatch: Dispatch::Computed { site, through }, position }
    }
}

impl Instruction {
    /// Carries operations that belong to the instruction before it, which has been charged.
    fn free(position: Position) -> Self {
        Self {
            name: Arc::default(),
            events: Vec::new(),
            optional: false,
            operations: Vec::new(),
            position,
            inlined_at: None,
            span: None,
            successor: None,
            transfer: Transfer::Sequential,
        }
    }
}
