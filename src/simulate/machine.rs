//! Steps through clauses.

use std::collections::BTreeMap;

use super::memory::{Memory, STACK};
use super::taint::Taint;
use crate::hcir::{
    self, BlockId, ClauseId, FunctionId, Instruction, Medium, Next, Operand, Operation, Program, Test, Transfer, Var,
};
use crate::model::{
    MISALIGNED_FALL_THROUGH, MISALIGNED_SUCCESSOR, MISALIGNED_TARGET, PORT_SAVING, RAM_WRITE, read_events,
};
use crate::source::InputError;

/// Stands for the return address of the outermost call; each deeper one adds 4.
const RETURN_MARK: u32 = 0xf000_0000;

const NOT_RUN: &str = "only machine code is run";

pub struct Machine<'a> {
    pub program: &'a Program,
    pub memory: Memory,
    registers: [u32; 256],
    temporaries: [u32; 256],
    /// How often each clause of each block has run.
    counts: Vec<Vec<u64>>,
    /// How many loads and stores may have been each of these events.
    pub accesses: BTreeMap<&'static [&'static str], u64>,
    /// How often each further event has occurred, or if it is optional, may have.
    pub events: BTreeMap<(&'static str, bool), u64>,
    /// How control has left the last instruction.
    last_transfer: Transfer,
    lowest_stack: u32,
    taint: Option<Taint>,
}

/// An operation within a clause.
#[derive(Clone, Copy)]
struct Cursor {
    clause: ClauseId,
    instruction: usize,
    operation: usize,
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program) -> Self {
        let counts = program.blocks.iter().map(|block| vec![0; block.clauses.len()]).collect();
        let mut machine = Self {
            program,
            memory: Memory::new(&program.image),
            registers: [0; 256],
            temporaries: [0; 256],
            counts,
            accesses: BTreeMap::new(),
            events: BTreeMap::new(),
            last_transfer: Transfer::Sequential,
            lowest_stack: STACK,
            taint: Taint::new(&program.image),
        };
        machine.registers[usize::from(program.convention.stack_pointer)] = STACK;
        machine
    }

    pub fn executed(&self) -> impl Iterator<Item = (ClauseId, u64)> {
        let clauses = (0..self.counts.len()).flat_map(|block| self.program.clause_ids(BlockId(block)));
        clauses.map(|clause| (clause, self.counts[clause.0.0][clause.1])).filter(|(_, times)| *times > 0)
    }

    pub fn rests_on_made_up_address(&self) -> bool {
        self.taint.as_ref().is_some_and(|taint| taint.has_decided_a_branch)
    }

    pub fn stack_peak(&self) -> u32 {
        STACK - self.lowest_stack
    }

    pub fn register(&self, number: u8) -> u32 {
        self.registers[usize::from(number)]
    }

    /// A slot is counted from the stack pointer at the start of the run.
    pub fn set(&mut self, var: Var, value: u32) -> Result<(), String> {
        match var {
            Var::Register(number) => {
                self.registers[usize::from(number)] = value;
                self.lowest_stack = self.lowest_stack.min(self.register(self.program.convention.stack_pointer));
            }
            Var::Cell { .. } | Var::Value(_) => return Err(NOT_RUN.into()),
            Var::Temporary(number) => self.temporaries[usize::from(number)] = value,
            Var::Slot { offset, bytes } => {
                self.memory.write(STACK.wrapping_add_signed(offset), bytes.into(), value.into())?
            }
        }
        Ok(())
    }

    fn get(&self, operand: Operand) -> Result<u32, String> {
        Ok(match operand {
            Operand::Constant(value) => value,
            Operand::Var(Var::Register(number)) => self.register(number),
            Operand::Var(Var::Temporary(number)) => self.temporaries[usize::from(number)],
            Operand::Var(Var::Slot { offset, bytes }) => {
                self.memory.read(STACK.wrapping_add_signed(offset), bytes.into())? as u32
            }
            Operand::Var(Var::Cell { .. } | Var::Value(_)) => return Err(NOT_RUN.into()),
            Operand::Address(symbol, offset) => {
                let image = &self.program.image;
                let undefined = || format!("no input defines `{}`", image.symbols[symbol.0].name);
                image.simulated_address(symbol).ok_or_else(undefined)?.wrapping_add_signed(offset)
            }
        })
    }

    fn address(&self, memory: hcir::Memory) -> Result<u32, String> {
        let address = self.get(memory.base)?.wrapping_add_signed(memory.offset);
        match address % u32::from(memory.bytes) {
            0 => Ok(address),
            _ => Err(format!("address {address:#x} is not aligned to {} bytes", memory.bytes)),
        }
    }

    fn count(&mut self, event: &'static str, optional: bool) {
        *self.events.entry((event, optional)).or_default() += 1;
    }

    /// Counts what it costs to come to the instruction. Here the target of every jump is known.
    fn arrive_at(&mut self, instruction: &Instruction) {
        let Some(span) = instruction.span else { return };
        if instruction.successor.is_some_and(hcir::Span::straddles_words) {
            self.count(MISALIGNED_SUCCESSOR, false);
        }
        match std::mem::replace(&mut self.last_transfer, instruction.transfer) {
            _ if !span.straddles_words() => {}
            Transfer::Jump(_) | Transfer::Indirect => self.count(MISALIGNED_TARGET, false),
            Transfer::FallThrough => self.count(MISALIGNED_FALL_THROUGH, false),
            Transfer::Sequential => {}
        }
    }

    /// The kind of memory that the instruction finds at the address. What is unknown may be a port.
    fn access(&mut self, address: u32, instruction: &Instruction) -> Medium {
        let image = &self.program.image;
        let is_stack_or_argument = image.section_at(address).is_none() && !self.memory.is_device(address);
        let medium = if is_stack_or_argument { Medium::Ram } else { image.medium_of(address) };
        if medium == Medium::Unknown && instruction.single_access().is_some() {
            self.count(PORT_SAVING, true);
        }
        medium
    }

    fn follow_taint(&mut self, operation: &Operation) -> Result<(), String> {
        if self.taint.is_some() {
            let address = match *operation {
                Operation::Load { from: memory, .. } | Operation::Store { to: memory, .. } => self.address(memory)?,
                _ => 0,
            };
            self.taint.iter_mut().for_each(|taint| taint.operate(operation, address));
        }
        Ok(())
    }

    /// The function that the operation calls, if it is a call.
    fn operate(&mut self, operation: &Operation, instruction: &Instruction) -> Result<Option<FunctionId>, String> {
        self.follow_taint(operation)?;
        match *operation {
            Operation::Compute { result, operator, left, right } => {
                let (a, b, traps) = (self.get(left)?, self.get(right)?, self.program.convention.division_traps);
                let value = if traps { operator.evaluate(a, b) } else { Some(operator.evaluate_always(a, b)) };
                self.set(result, value.ok_or("a division has no result")?)?;
            }
            Operation::Load { result, from } => {
                let address = self.address(from)?;
                let value = self.memory.load(address, from.bytes)?;
                let medium = self.access(address, instruction);
                *self.accesses.entry(read_events(medium)).or_default() += 1;
                self.set(result, value)?;
            }
            Operation::Store { value, to, .. } => {
                *self.accesses.entry(&[RAM_WRITE]).or_default() += 1;
                let address = self.address(to)?;
                self.access(address, instruction);
                self.memory.store(address, to.bytes, self.get(value)?)?;
            }
            Operation::Unknown { result } => self.set(result, 0)?,
            Operation::Call(callee) => return Ok(Some(callee)),
            Operation::CallAddress(target) => {
                let address = self.get(target)?;
                let callee = self.program.function_at(address);
                return callee.map(Some).ok_or_else(|| format!("it calls address {address:#x}, where no function is"));
            }
        }
        Ok(None)
    }

    /// The start of the block's clause whose test holds.
    fn enter(&mut self, block: BlockId) -> Result<Cursor, String> {
        for clause in self.program.clause_ids(block) {
            let holds = |Test(comparison, a, b)| Ok::<_, String>(comparison.holds(self.get(a)?, self.get(b)?));
            if self.program[clause].test.map_or(Ok(true), holds)? {
                self.counts[block.0][clause.1] += 1;
                if let (Some(taint), Some(test)) = (&mut self.taint, self.program[clause].test) {
                    taint.test(test);
                }
                return Ok(Cursor { clause, instruction: 0, operation: 0 });
            }
        }
        Err("a jump leaves its table".into())
    }

    fn enter_function(&mut self, function: FunctionId, depth: usize) -> Result<Cursor, String> {
        self.registers[usize::from(self.program.convention.link)] = RETURN_MARK.wrapping_add(4 * depth as u32);
        let function = &self.program[function];
        self.enter(function.entry().ok_or_else(|| format!("`{}` has no body to run", function.name))?)
    }

    /// Gives the number of instructions.
    pub fn call(&mut self, function: FunctionId, step_limit: u64) -> Result<u64, InputError> {
        let stopped = |why: String| InputError::new(format!("the run stopped: {why}"));
        let (program, mut callers, mut steps) = (self.program, Vec::new(), 0);
        let mut cursor = self.enter_function(function, 0).map_err(stopped)?;
        loop {
            let clause = &program[cursor.clause];
            let instruction = clause.instructions.get(cursor.instruction);
            let here = |why| stopped(why).at(instruction.map_or(&clause.position, |instruction| &instruction.position));
            if let Some(instruction) = instruction.filter(|_| cursor.operation == 0) {
                self.arrive_at(instruction);
            }
            match (instruction.map(|own| (own, own.operations.get(cursor.operation))), &clause.next) {
                (Some((instruction, Some(operation))), _) => {
                    cursor.operation += 1;
                    if let Some(callee) = self.operate(operation, instruction).map_err(here)? {
                        callers.push((cursor, self.temporaries[0]));
                        cursor = self.enter_function(callee, callers.len()).map_err(here)?;
                        steps += 1;
                    }
                }
                (Some((done, None)), _) => {
                    steps += u64::from(!done.is_call());
                    cursor = Cursor { instruction: cursor.instruction + 1, operation: 0, ..cursor };
                }
                (None, Next::Block(block)) => cursor = self.enter(*block).map_err(here)?,
                (None, Next::Unreachable) => return Err(here("a call returns that was not expected to".into())),
                (None, Next::Trap) => return Err(here("it raises an exception".into())),
                (None, Next::Unknown(why)) => return Err(here(why.to_string())),
                (None, Next::Return(through))
                    if self.get((*through).into()) != Ok(RETURN_MARK.wrapping_add(4 * callers.len() as u32)) =>
                {
                    return Err(here("it returns to somewhere other than its caller".into()));
                }
                (None, Next::Return(_)) => match callers.pop() {
                    Some(caller) => (cursor, self.temporaries[0]) = caller,
                    None => {
                        // The outermost caller is not part of the run.
                        if self.last_transfer == Transfer::Indirect {
                            self.count(MISALIGNED_TARGET, true);
                        }
                        return Ok(steps);
                    }
                },
            }
            if steps > step_limit {
                return Err(here(format!("it has not returned after {step_limit} instructions"))
                    .help("`--max-steps` raises the limit"));
            }
        }
    }
}
