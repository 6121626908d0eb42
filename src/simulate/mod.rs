//! Executes HC IR on concrete inputs, and counts what the model charges.

mod arguments;
mod machine;
mod memory;
mod probe;
mod taint;

use std::collections::BTreeMap;

use serde_json::{Map, Value};

use crate::hcir::{FunctionId, Program};
use crate::model::{Amount, Model, STACK};
use crate::source::InputError;
use machine::Machine;
pub use memory::STRAY;
pub use probe::{Probe, probe};

pub struct Run {
    pub result: Value,
    pub steps: u64,
    /// Whether its path has depended on where the stand-in for an undefined symbol happens to lie.
    pub rests_on_made_up_address: bool,
    /// What the call used of each resource, or why the model cannot say.
    pub resources: BTreeMap<String, Result<Amount, String>>,
}

/// Calls the function on fresh memory. `arguments` names its arguments, and any globals to set.
pub fn run(
    program: &Program,
    model: &Model,
    function: FunctionId,
    arguments: &Map<String, Value>,
    step_limit: u64,
) -> Result<Run, InputError> {
    let mut machine = Machine::new(program);
    let result_address = arguments::pass(&mut machine, function, arguments)?;
    let steps = machine.call(function, step_limit).map_err(|mut error| {
        // This is all that can be measured of a thread that never returns.
        if let Some(bytes) = probe::stack_reached(&machine).filter(|&bytes| bytes > 0) {
            error.message += &format!("; until then it used {bytes} bytes of stack");
        }
        error
    })?;
    let cost = |resource: &String| {
        if resource == STACK {
            return Ok(Amount::exactly(machine.stack_peak().into()));
        }
        let mut total = Amount::default();
        for (events, times) in &machine.accesses {
            total += &model.access(events.iter().copied(), resource)?.times(&(*times).into());
        }
        for (&(event, optional), times) in &machine.events {
            total += &model.charge(event, optional, resource)?.times(&(*times).into());
        }
        for (clause, times) in machine.executed() {
            for instruction in &program[clause].instructions {
                total += &model.cost(instruction, resource)?.times(&times.into());
            }
        }
        Ok(total)
    };
    let resources = model
        .resources
        .iter()
        .filter(|resource| model.measures(resource))
        .map(|resource| (resource.clone(), cost(resource)))
        .collect();
    let rests_on_made_up_address = machine.rests_on_made_up_address();
    Ok(Run {
        result: arguments::result(&mut machine, function, result_address),
        steps,
        rests_on_made_up_address,
        resources,
    })
}
