//! What a fit gives one figure to, and the model that has those figures.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Map, Value, json};

use super::events::REFINEMENTS;
use super::file::{COUNT, FORMAT};
use super::{Amount, Entry, FLASH_READ, Model, RAM_READ, RAM_WRITE, STACK};
use crate::formula::Number;
use crate::formula::number::{decimal, parse_decimal};
use crate::source::InputError;

const ENERGY: &str = "energy";
const MEMORY: [&str; 3] = [RAM_READ, RAM_WRITE, FLASH_READ];
/// Counts what is executed that no term covers.
const UNCOVERED: &str = "#uncovered ";

/// Something that can be counted: some instructions, an event, or a resource such as `cycles`.
pub struct Term {
    pub name: String,
    /// How much of it each instruction or event is.
    weights: BTreeMap<String, Amount>,
}

/// What a fitted model says of itself.
pub struct Description {
    pub name: String,
    pub source: String,
    pub conditions: String,
    pub error: String,
}

fn one() -> Amount {
    Amount::exactly(Number::ONE)
}

fn is_event(entry: &Entry) -> bool {
    entry.get(COUNT).is_none_or(|count| count.most.is_zero())
}

impl Model {
    /// Memory accesses are events in every model, though it may charge nothing for them.
    fn names(&self) -> BTreeSet<&str> {
        self.entries.keys().map(String::as_str).chain(MEMORY).collect()
    }

    fn is_event(&self, name: &str) -> bool {
        self.entries.get(name).is_none_or(is_event)
    }

    /// A resource, or instructions and events with commas between them.
    pub fn term(&self, text: &str) -> Result<Term, InputError> {
        let plain = |name: &str| name.trim().to_lowercase().replace(['_', '-'], " ");
        let mut resources = self.resources.iter().map(String::as_str).filter(|own| ![ENERGY, STACK].contains(own));
        let known = Vec::from_iter(resources.clone().chain(self.names()));
        if let Some(resource) = resources.find(|own| plain(own) == plain(text)) {
            let weights =
                self.entries.keys().filter_map(|name| Some((name.clone(), self.figure(name, resource)?.clone())));
            return Ok(Term { name: text.into(), weights: weights.filter(|(_, own)| !own.most.is_zero()).collect() });
        }
        let weight = |name: &str| {
            let unknown = || {
                let error = InputError::new(format!(
                    "`{}` is no instruction, event or resource of `{}`",
                    name.trim(),
                    self.name
                ));
                error
                    .help("`joulebound models NAME` prints those, and `--event` chooses among columns")
                    .suggesting(name.trim(), &known)
            };
            self.names()
                .into_iter()
                .find(|own| plain(own) == plain(name))
                .map(|own| (own.into(), one()))
                .ok_or_else(unknown)
        };
        Ok(Term { name: text.into(), weights: text.split(',').map(weight).collect::<Result<_, _>>()? })
    }

    /// One for each event that this model charges, and for each class of instructions that it charges alike.
    pub fn classes(&self) -> Vec<Term> {
        let mut classes: Vec<(Option<&Amount>, Vec<&str>)> = Vec::new();
        let mut events = Vec::new();
        // A run cannot always count a refinement, as it knows neither its caller nor the chip's ports.
        for (name, entry) in self.entries.iter().filter(|(name, _)| !REFINEMENTS.contains(&name.as_str())) {
            let figure = entry.get(&self.resources[0]);
            match classes.iter_mut().find(|class| class.0 == figure) {
                _ if is_event(entry) => events.extend(figure.filter(|own| !own.most.is_zero()).map(|_| vec![&**name])),
                Some((_, names)) => names.push(name),
                None => classes.push((figure, vec![name])),
            }
        }
        let term = |names: Vec<&str>| Term {
            name: names.join(", "),
            weights: names.iter().map(|name| ((*name).into(), one())).collect(),
        };
        classes.into_iter().map(|(_, names)| names).chain(events).map(term).collect()
    }

    /// A model that counts the terms, for the simulator.
    pub fn counting(&self, terms: &[Term]) -> Self {
        let mut counter = Self { name: self.name.clone(), ..Self::default() };
        let mut count = |resource: String, name: &str, weight: &Amount| {
            counter.declare(&resource);
            counter.entries.entry(name.into()).or_default().insert(resource, weight.clone());
        };
        for (at, term) in terms.iter().enumerate() {
            term.weights.iter().for_each(|(name, weight)| count(at.to_string(), name, weight));
        }
        for name in self.names().into_iter().filter(|name| !self.is_event(name)) {
            if !terms.iter().any(|term| term.weights.contains_key(name)) {
                count(format!("{UNCOVERED}{name}"), name, &one());
            }
        }
        counter
    }

    /// The count of each term in a run with [`Self::counting`]; the middle, where that is a range.
    pub fn counts(
        &self,
        terms: &[Term],
        used: &BTreeMap<String, Result<Amount, String>>,
    ) -> Result<Vec<f64>, InputError> {
        let amount =
            |resource: &str| used.get(resource).cloned().unwrap_or(Ok(Amount::default())).map_err(InputError::new);
        for (resource, name) in used.keys().filter_map(|resource| Some((resource, resource.strip_prefix(UNCOVERED)?))) {
            if !amount(resource)?.most.is_zero() {
                let error = InputError::new(format!("this call executes `{name}`, which no term covers"));
                return Err(error.help("add `--event instructions`"));
            }
        }
        let middle = |Amount { least, most }| (least + most).to_f64().value() / 2.0;
        (0..terms.len()).map(|at| amount(&at.to_string()).map(middle)).collect()
    }

    /// The energy that the terms give an instruction or an event. An event that none covers is paid for by
    /// the others; an instruction that none covers, and whatever was never measured, has no figure.
    pub fn fitted(&self, name: &str, terms: &[(Term, Option<f64>)]) -> Option<Amount> {
        let mut total = self.is_event(name).then(Amount::default);
        for (weight, figure) in terms.iter().filter_map(|(term, figure)| Some((term.weights.get(name)?, figure))) {
            *total.get_or_insert_default() += &weight.times(&parse_decimal(&format!("{:e}", (*figure)?))?);
        }
        total
    }

    pub fn instructions(&self) -> impl Iterator<Item = &str> {
        self.names().into_iter().filter(|name| !self.is_event(name))
    }

    /// The file of this model with the fitted energies in place of its own. It extends none, so that no figure
    /// of another chip shows through.
    pub fn refitted(&self, terms: &[(Term, Option<f64>)], about: Description) -> Value {
        let mut tables = [Vec::<(String, Value)>::new(), Vec::new()];
        for name in self.names() {
            let mut entry = self.entries.get(name).cloned().unwrap_or_default();
            entry.remove(ENERGY);
            entry.retain(|resource, own| resource != COUNT || ![one(), Amount::default()].contains(own));
            entry.extend(self.fitted(name, terms).map(|energy| (ENERGY.into(), energy)));
            let figures = Value::from_iter(entry.iter().map(|(resource, amount)| (resource, written(amount))));
            let table = &mut tables[usize::from(self.is_event(name))];
            match table.iter_mut().find(|(_, own)| *own == figures) {
                Some((names, _)) => *names += &format!(", {name}"),
                None => table.push((name.into(), figures)),
            }
        }
        let others = self.resources.iter().map(String::as_str).filter(|own| ![ENERGY, STACK, COUNT].contains(own));
        let (counters, others): (Vec<_>, Vec<_>) = others.partition(|own| self.counters.contains(*own));
        let ([instructions, events], resources) = (tables.map(Map::from_iter), [vec![ENERGY], others].concat());
        json!({
            "format": FORMAT, "name": about.name, "target": self.target,
            "source": about.source, "conditions": about.conditions, "error": about.error,
            "resources": resources, "counters": counters, "instructions": instructions, "events": events,
        })
    }
}

/// Rounded outward, if it has no short decimal.
fn written(Amount { least, most }: &Amount) -> Value {
    let scale = Number::from(10).pow(24);
    let ends = [(least * &scale).floor(), (most * &scale).ceil()];
    let [least, most] =
        ends.map(|end| decimal(&(Number::from(end) / &scale)).parse().map_or(Value::Null, Value::Number));
    if least == most { least } else { json!([least, most]) }
}
