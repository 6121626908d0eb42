//! The JSON form of a model.

use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;

use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use super::{Amount, Entry, Model, SHIPPED, STACK};
use crate::formula::Number;
use crate::formula::number::{is_negative, parse_decimal};
use crate::source::{InputError, Source};

pub(super) const FORMAT: u32 = 1;
/// Counted without any figure in the file.
pub(super) const COUNT: &str = "instructions";
const DATASHEET_ERROR: &str = "energy is cycles times a datasheet's current, and is no better known than that";

#[derive(Deserialize)]
struct Header {
    format: u32,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "$schema")]
    _schema: Option<String>,
    #[serde(rename = "format")]
    _format: u32,
    name: String,
    extends: Option<String>,
    target: Option<String>,
    source: Option<String>,
    conditions: Option<String>,
    error: Option<String>,
    #[serde(default)]
    resources: Vec<String>,
    #[serde(default)]
    counters: Vec<String>,
    clock_mhz: Option<Amount>,
    volts: Option<Amount>,
    milliamps: Option<Amount>,
    #[serde(default)]
    instructions: Table<Table<Amount>>,
    #[serde(default)]
    events: Table<Table<Amount>>,
}

/// A model before time and energy are worked out from its cycles.
#[derive(Default)]
struct Draft {
    model: Model,
    clock_mhz: Option<Amount>,
    volts: Option<Amount>,
    milliamps: Option<Amount>,
}

impl Model {
    pub fn parse(source: &Source) -> Result<Self, InputError> {
        let Draft { mut model, clock_mhz, volts, milliamps } = Draft::read(source)?;
        let missing = |key: &str, other: &str| source.error_about(key, format!("`{key}` is of no use without {other}"));
        let milliwatts = match (volts, milliamps, &clock_mhz) {
            (None, None, _) => None,
            (Some(volts), Some(milliamps), Some(_)) => Some(volts.product(&milliamps)),
            (Some(_), ..) => return Err(missing("volts", "both `milliamps` and `clock_mhz`")),
            (None, ..) => return Err(missing("milliamps", "both `volts` and `clock_mhz`")),
        };
        if let Some(clock) = clock_mhz {
            model.require("cycles").map_err(|_| missing("clock_mhz", "figures for `cycles`"))?;
            if clock.least.is_zero() {
                return Err(source.error_about("clock_mhz", "the clock must be faster than 0 MHz".into()));
            }
            let microseconds = Amount { least: Number::ONE / clock.most, most: Number::ONE / clock.least };
            model.derive("time", &microseconds.times(&1000.into()));
            if let Some(milliwatts) = milliwatts {
                model.derive("energy", &microseconds.product(&milliwatts));
            }
        }
        [COUNT, STACK].into_iter().for_each(|always| model.add_resource(always));
        model.resources.sort_by_key(|resource| resource != "energy");
        Ok(model)
    }

    /// Charges so much of the resource for each cycle, wherever it has no figure of its own.
    fn derive(&mut self, resource: &str, per_cycle: &Amount) {
        self.add_resource(resource);
        for entry in self.entries.values_mut() {
            if let Some(cycles) = entry.get("cycles").cloned() {
                entry.entry(resource.into()).or_insert(cycles.product(per_cycle));
            }
        }
    }
}

impl Draft {
    fn read(source: &Source) -> Result<Self, InputError> {
        let malformed = |error| source.json_error("malformed model", &error);
        let Header { format } = serde_json::from_str(&source.text).map_err(malformed)?;
        if format != FORMAT {
            return Err(
                source.error_about("format", format!("this model has format {format}; joulebound reads {FORMAT}"))
            );
        }
        let file: File = serde_json::from_str(&source.text).map_err(malformed)?;
        let mut draft = match &file.extends {
            None if file.target.is_none() => return Err(source.at(0).error("a model needs a `target`, or `extends`")),
            None => Self::default(),
            Some(base) => Self::read(&super::shipped(base).ok_or_else(|| {
                let error = source.error_about("extends", format!("there is no shipped model `{base}`"));
                error.help("`joulebound models` lists them").suggesting(base, SHIPPED.map(|model| model.0))
            })?)?,
        };
        let model = &mut draft.model;
        if file.milliamps.is_some() {
            model.entries.values_mut().for_each(|entry| drop(entry.remove("energy")));
            model.error = DATASHEET_ERROR.into();
        }
        for (own, given) in [(&mut model.source, file.source), (&mut model.conditions, file.conditions)] {
            *own = given.into_iter().chain([own.clone()]).collect::<Vec<_>>().join(" ").trim().into();
        }
        model.name = file.name;
        model.target = file.target.unwrap_or(model.target.clone());
        model.error = file.error.unwrap_or(model.error.clone());
        file.resources.iter().chain(&file.counters).for_each(|resource| model.add_resource(resource));
        model.counters.extend(file.counters);
        let mut known = model.resources.clone();
        known.push(COUNT.into());
        for (name, figures) in entries(source, [file.instructions, file.events], &known)? {
            model.entries.entry(name).or_default().extend(figures);
        }
        draft.clock_mhz = file.clock_mhz.or(draft.clock_mhz);
        draft.volts = file.volts.or(draft.volts);
        draft.milliamps = file.milliamps.or(draft.milliamps);
        Ok(draft)
    }
}

/// The figures of each instruction and then each event, by its single name.
fn entries(
    source: &Source,
    tables: [Table<Table<Amount>>; 2],
    resources: &[String],
) -> Result<BTreeMap<String, Entry>, InputError> {
    let mut entries = BTreeMap::new();
    for (table, count) in tables.into_iter().zip([Number::ONE, Number::ZERO]) {
        for (names, Table(mut entry)) in table.0 {
            if entry.contains_key(STACK) {
                return Err(source.error_about(STACK, "the stack is measured, and has no figures in a model".into()));
            } else if let Some(stray) = entry.keys().find(|key| !resources.contains(key)) {
                let message = format!("`{stray}` is not among the model's `resources`");
                return Err(source.error_about(stray, message).suggesting(stray, resources));
            }
            entry.entry(COUNT.into()).or_insert(Amount::exactly(count.clone()));
            for name in names.split(',').map(str::trim) {
                if entries.insert(name.into(), entry.clone()).is_some() {
                    return Err(source.error_about(&names, format!("`{name}` has two entries")));
                }
            }
        }
    }
    Ok(entries)
}

impl<'de> Deserialize<'de> for Amount {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let number = |value: &Value| parse_decimal(value.as_number()?.as_str()).filter(|n| !is_negative(n));
        let amount = match Value::deserialize(input)? {
            Value::Array(ends) if ends.len() == 2 => {
                number(&ends[0]).zip(number(&ends[1])).map(|(least, most)| Self { least, most })
            }
            single => number(&single).map(Self::exactly),
        };
        let expected = "a cost is a number that is not negative, or a range `[least, most]` of them";
        amount.filter(|amount| amount.least <= amount.most).ok_or_else(|| D::Error::custom(expected))
    }
}

/// A JSON object that refuses a repeated key, which a plain map would drop in silence.
struct Table<T>(BTreeMap<String, T>);

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Table<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        struct Entries<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> Visitor<'de> for Entries<T> {
            type Value = Table<T>;

            fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<Table<T>, A::Error> {
                let mut table = BTreeMap::new();
                while let Some(key) = input.next_key::<String>()? {
                    if table.contains_key(&key) {
                        return Err(A::Error::custom(format!("`{key}` has two entries")));
                    }
                    table.insert(key, input.next_value()?);
                }
                Ok(Table(table))
            }
        }

        input.deserialize_map(Entries(PhantomData))
    }
}
