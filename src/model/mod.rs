//! Cost models: what each instruction is charged, in each resource.

mod events;
mod file;
mod fitting;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

pub use events::{
    FLASH_READ, MISALIGNED_FALL_THROUGH, MISALIGNED_SUCCESSOR, MISALIGNED_TARGET, PORT_SAVING, RAM_READ, RAM_WRITE,
    read_events,
};
pub use fitting::{Description, Term};

use crate::formula::Number;
use crate::hcir::Instruction;
pub use crate::hcir::{Amount, STEPS};
use crate::source::{InputError, Source};

macro_rules! models {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../models/", $name, ".json")))),*] };
}

/// The models that are compiled in, by name.
pub const SHIPPED: [(&str, &str); 8] =
    models!["xs1-l", "stm32f051-20mhz", "stm32f051-48mhz", "cortex-m0", "cortex-m0plus", "ibex", "picorv32", "hazard3"];
pub const SCHEMA: &str = include_str!("../../models/schema.json");

/// The resource that is measured rather than charged.
pub const STACK: &str = "stack";

pub const BLOCKS_ENTERED: &str = "the blocks of LLVM IR that are entered";

pub fn shipped(name: &str) -> Option<Source> {
    SHIPPED.iter().find(|own| own.0 == name).map(|(name, text)| Source::new(name, *text))
}

/// The amount of each resource.
type Entry = BTreeMap<String, Amount>;

#[derive(Debug, Default)]
pub struct Model {
    pub name: String,
    pub target: String,
    pub source: String,
    pub conditions: String,
    pub error: String,
    /// The first is the default.
    pub resources: Vec<String>,
    /// The resources that are 0 wherever there is no figure.
    counters: BTreeSet<String>,
    /// Instructions and events, by name.
    entries: BTreeMap<String, Entry>,
    /// The processor that it only counts instructions for, since no shipped model is of it.
    unknown_processor: Option<String>,
}

impl Model {
    /// For code that is for no processor, or for one that has no model. It says what the steps are.
    pub fn of_steps(what: &str) -> Self {
        let mut model = Self { name: STEPS.into(), source: what.into(), ..Self::default() };
        model.declare(STEPS);
        model
    }

    /// What still holds for another processor that runs the same instructions: their number, and the stack.
    pub fn without_prices(mut self, processor: &str) -> Self {
        self.entries.values_mut().for_each(|entry| entry.retain(|resource, _| resource == file::COUNT));
        Self {
            name: "counts".into(),
            target: self.target,
            source: format!("No shipped model is of {processor}, so only instructions and the stack are measured."),
            resources: vec![file::COUNT.into(), STACK.into()],
            entries: self.entries,
            unknown_processor: Some(processor.into()),
            ..Self::default()
        }
    }

    fn add_resource(&mut self, resource: &str) {
        if !self.resources.iter().any(|own| own == resource) {
            self.resources.push(resource.into());
        }
    }

    /// Adds a resource that only `trust` assertions charge, unless the model has it.
    pub fn declare(&mut self, resource: &str) {
        if self.require(resource).is_err() {
            self.add_resource(resource);
            self.counters.insert(resource.into());
        }
    }

    /// Whether executing code can use any of the resource.
    pub fn measures(&self, resource: &str) -> bool {
        resource == STACK || self.entries.values().any(|entry| entry.contains_key(resource))
    }

    pub fn require(&self, resource: &str) -> Result<(), InputError> {
        if self.resources.iter().any(|own| own == resource) {
            return Ok(());
        }
        if let Some(processor) = self.unknown_processor.as_ref().filter(|_| resource != STEPS) {
            let error = InputError::new(format!("there is no model of {processor}, so `{resource}` is not measured"));
            let help = "`instructions` and `stack` need none; `--model` names yours, or that of another core";
            return Err(error.blaming(resource).help(help));
        }
        let error = InputError::new(format!("the model `{}` does not measure `{resource}`", self.name));
        let how = match resource {
            "time" => "; a model that extends it can add `clock_mhz`",
            "energy" => "; a model that extends it can add `clock_mhz`, `volts` and `milliamps`",
            STEPS => "; steps are counted in LLVM IR, which only XC, C and .ll files give",
            _ => "",
        };
        Err(error.blaming(resource).help(format!("it measures {}{how}", self.resources.join(", "))))
    }

    fn figure(&self, name: &str, resource: &str) -> Option<&Amount> {
        self.entries.get(name)?.get(resource)
    }

    /// What a load or a store adds that is one of these events. A model need not charge for memory at all.
    pub fn access<'a>(&self, events: impl IntoIterator<Item = &'a str>, resource: &str) -> Result<Amount, String> {
        if [RAM_READ, RAM_WRITE, FLASH_READ].iter().all(|event| self.figure(event, resource).is_none()) {
            return Ok(Amount::default());
        }
        let amounts: Vec<_> =
            events.into_iter().map(|event| self.charge(event, false, resource)).collect::<Result<_, _>>()?;
        Ok(amounts.into_iter().reduce(Amount::either).unwrap_or_default())
    }

    /// What an instruction or an event is charged, or why the model cannot say.
    pub fn charge(&self, name: &str, optional: bool, resource: &str) -> Result<Amount, String> {
        let lacking = || format!("the model `{}` has no figure for the {resource} of `{name}`", self.name);
        let figure = self.figure(name, resource).cloned();
        let needs_no_figure = self.counters.contains(resource) || events::REFINEMENTS.contains(&name);
        let mut amount = figure.or_else(|| needs_no_figure.then(Amount::default)).ok_or_else(lacking)?;
        if optional {
            amount.least = Number::ZERO;
        }
        Ok(if name == PORT_SAVING { Amount { least: -amount.most, most: -amount.least } } else { amount })
    }

    /// The instruction with its events.
    pub fn cost(&self, instruction: &Instruction, resource: &str) -> Result<Amount, String> {
        let mut total = Amount::default();
        for name in instruction.events.iter().copied().chain([&*instruction.name]).filter(|name| !name.is_empty()) {
            total += &self.charge(name, instruction.optional, resource)?;
        }
        Ok(total)
    }
}
