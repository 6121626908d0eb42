//! Cost models: what each instruction is charged, in each resource.

mod file;
mod fitting;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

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
/// The events of loads and stores.
pub const RAM_READ: &str = "RAM read";
pub const RAM_WRITE: &str = "RAM write";
pub const FLASH_READ: &str = "flash read";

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
}

impl Model {
    /// For code that is for no processor, or for one that has no model. It says what the steps are.
    pub fn of_steps(what: &str) -> Self {
        let mut model = Self { name: STEPS.into(), source: what.into(), ..Self::default() };
        model.declare(STEPS);
        model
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
        let amount = figure.or_else(|| self.counters.contains(resource).then(Amount::default)).ok_or_else(lacking)?;
        Ok(if optional { Amount { least: Number::ZERO, ..amount } } else { amount })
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
