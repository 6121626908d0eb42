//! Watches a call that need not return, such as a thread's.

use std::collections::BTreeSet;

use serde_json::{Map, Value};

use super::arguments;
use super::machine::Machine;
use super::memory::{STACK_BELOW, STRAY};
use crate::hcir::{FunctionId, Program};

/// What a call did until it returned, or until the simulator could not go on.
pub struct Probe {
    /// In bytes. None if the code has moved to another stack.
    pub stack_peak: Option<u32>,
    /// Whether it was stopped by an access outside its arguments and variables.
    pub has_strayed: bool,
    /// The addresses that it has read, of memory and of devices.
    pub memory_read: BTreeSet<u32>,
    pub devices_read: BTreeSet<u32>,
}

/// None if the function cannot be given these arguments, or if a made-up address has decided its path.
pub fn probe(program: &Program, function: FunctionId, given: &Map<String, Value>, step_limit: u64) -> Option<Probe> {
    let mut machine = Machine::new(program);
    arguments::pass(&mut machine, function, given).ok()?;
    machine.memory.loaded = Some(BTreeSet::new());
    let outcome = machine.call(function, step_limit);
    if machine.rests_on_made_up_address() {
        return None;
    }
    let loaded = machine.memory.loaded.take().unwrap_or_default();
    let (devices_read, memory_read) = loaded.into_iter().partition(|&address| machine.memory.is_device(address));
    Some(Probe {
        stack_peak: stack_reached(&machine),
        has_strayed: outcome.is_err_and(|error| error.message.contains(STRAY)),
        memory_read,
        devices_read,
    })
}

/// A stack pointer far below the simulator's stack was loaded, as start-up code does, and has not grown there.
pub(super) fn stack_reached(machine: &Machine) -> Option<u32> {
    Some(machine.stack_peak()).filter(|&bytes| bytes <= 2 * STACK_BELOW)
}
