//! The JSON form of a model.

use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;

use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use super::{Amount, Entry, Model};
use crate::formula::Number;
use crate::formula::number::{is_negative, parse_decimal};
use crate::source::{InputError, Source};

const FORMAT: u32 = 1;
/// Counted without any figure in the file.
const COUNT: &str = "instructions";

#[derive(Deserialize)]
struct Header {
    format: u32,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "format")]
    _format: u32,
    name: String,
    target: String,
    #[serde(default)]
    source: String,
    #[serde(default)]
    conditions: String,
    #[serde(default)]
    error: String,
    resources: Vec<String>,
    instructions: Table<Table<Amount>>,
    #[serde(default)]
    events: Table<Table<Amount>>,
}

impl Model {
    pub fn parse(source: &Source) -> Result<Self, InputError> {
        let malformed = |error| source.json_error("malformed model", &error);
        let Header { format } = serde_json::from_str(&source.text).map_err(malformed)?;
        if format != FORMAT {
            return Err(
                source.error_about("format", format!("this model has format {format}; joulebound reads {FORMAT}"))
            );
        }
        let file: File = serde_json::from_str(&source.text).map_err(malformed)?;
        let mut resources = file.resources;
        if !resources.iter().any(|resource| resource == COUNT) {
            resources.push(COUNT.into());
        }
        let mut entries: BTreeMap<String, Entry> = BTreeMap::new();
        for (table, count) in [(file.instructions, Number::ONE), (file.events, Number::ZERO)] {
            for (names, Table(mut entry)) in table.0 {
                if let Some(stray) = entry.keys().find(|key| !resources.contains(key)) {
                    let message = format!("`{stray}` is not among the model's `resources`");
                    return Err(source.error_about(stray, message).suggesting(stray, &resources));
                }
                entry.entry(COUNT.into()).or_insert(Amount::exactly(count.clone()));
                for name in names.split(',').map(str::trim) {
                    if entries.insert(name.into(), entry.clone()).is_some() {
                        return Err(source.error_about(&names, format!("`{name}` has two entries")));
                    }
                }
            }
        }
        let File { name, target, source, conditions, error, .. } = file;
        Ok(Self { name, target, source, conditions, error, resources, entries })
    }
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
