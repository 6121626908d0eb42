//! Cost models: what each instruction is charged, in each resource.

mod file;

use std::collections::BTreeMap;
use std::ops::AddAssign;

use crate::formula::Number;
use crate::hcir::Instruction;
use crate::source::InputError;

/// The models that are compiled in, by name.
pub const SHIPPED: [(&str, &str); 1] = [("xs1-l", include_str!("../../models/xs1-l.json"))];

/// A cost that is known to lie in a range.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Amount {
    pub least: Number,
    pub most: Number,
}

impl Amount {
    pub fn exactly(value: Number) -> Self {
        Self { least: value.clone(), most: value }
    }

    pub fn times(&self, factor: &Number) -> Self {
        Self { least: &self.least * factor, most: &self.most * factor }
    }
}

impl AddAssign<&Amount> for Amount {
    fn add_assign(&mut self, other: &Amount) {
        self.least += &other.least;
        self.most += &other.most;
    }
}

/// The amount of each resource.
type Entry = BTreeMap<String, Amount>;

#[derive(Debug)]
pub struct Model {
    pub name: String,
    pub target: String,
    pub source: String,
    pub conditions: String,
    pub error: String,
    /// The first is the default.
    pub resources: Vec<String>,
    /// Instructions and events, by name.
    entries: BTreeMap<String, Entry>,
}

impl Model {
    pub fn require(&self, resource: &str) -> Result<(), InputError> {
        if self.resources.iter().any(|own| own == resource) {
            return Ok(());
        }
        let error = InputError::new(format!("the model `{}` does not measure `{resource}`", self.name));
        Err(error.blaming(resource).help(format!("it measures {}", self.resources.join(", "))))
    }

    /// What an instruction or an event is charged, or why the model cannot say.
    pub fn charge(&self, name: &str, optional: bool, resource: &str) -> Result<Amount, String> {
        let lacking = || format!("the model `{}` has no figure for the {resource} of `{name}`", self.name);
        let amount = self.entries.get(name).and_then(|entry| entry.get(resource)).ok_or_else(lacking)?.clone();
        Ok(if optional { Amount { least: Number::ZERO, ..amount } } else { amount })
    }

    /// The instruction with its events.
    pub fn cost(&self, instruction: &Instruction, resource: &str) -> Result<Amount, String> {
        let mut total = Amount::default();
        for name in instruction.events.iter().copied().chain([&*instruction.name]) {
            total += &self.charge(name, instruction.optional, resource)?;
        }
        Ok(total)
    }
}
