//! Calls that really break a budget, found by running them in the simulator.

use std::collections::BTreeSet;

use serde_json::{Map, Value};

use super::compare::meets;
use super::points::{Point, find, greatest, holds_at, samples, value_at};
use super::{Claim, Pointers};
use crate::assertion::Limit;
use crate::formula::{Constraint, Number, Region, Size};
use crate::hcir::{Amount, Program, Type, TypeId, Width};
use crate::model::Model;
use crate::simulate;
use crate::solve::Argument;

/// The instructions that one call may take, and the instructions and calls that one search may.
pub(super) const CALL_LIMIT: u64 = 2_000_000;
const SEARCH_LIMIT: (u64, usize) = (30_000_000, 1500);
const LENGTH_LIMIT: usize = 1 << 14;
const DEPTH_LIMIT: usize = 4;
/// A thorough search takes each size as far as this, or to the edge of the region.
const FAR: i128 = 1000;
/// Stands for a pointer that must not be null and has nothing to point to. A call through it stops the simulator.
const SOME_ADDRESS: i128 = 1;

#[derive(Clone, Debug, PartialEq)]
pub struct Witness {
    /// As `run --args` takes them.
    pub arguments: Value,
    pub used: Amount,
    /// The budget that it breaks.
    pub limit: Limit<Number>,
}

/// What goes into the numbers that are no sizes.
#[derive(Clone, Copy)]
pub(super) enum Fill {
    Same(i128),
    Rising,
    Falling,
    Random(u64),
}

pub(super) const FILLS: [Fill; 7] = [
    Fill::Same(0),
    Fill::Same(1),
    Fill::Rising,
    Fill::Falling,
    Fill::Same(-1),
    Fill::Same(i32::MAX as i128),
    Fill::Same(i32::MIN as i128),
];

/// The plain ones first, and then random ones without end.
pub(super) fn fills() -> impl Iterator<Item = Fill> {
    FILLS.into_iter().chain((0..).map(Fill::Random))
}

pub(super) struct Inputs<'a> {
    program: &'a Program,
    point: &'a Point,
    fill: Fill,
    /// Of every array.
    length: usize,
    made: u64,
}

impl<'a> Inputs<'a> {
    pub(super) fn new(program: &'a Program, point: &'a Point, fill: Fill, length: usize) -> Self {
        Self { program, point, fill, length, made: 0 }
    }

    fn size(&self, name: &str) -> Option<i128> {
        self.point.iter().find(|(size, _)| size.name() == name).map(|(_, value)| *value)
    }

    /// Whether the value is a size, or holds one.
    fn has_size_in(&self, path: &str) -> bool {
        let is_inside = |rest: &str| rest.is_empty() || rest.starts_with(['.', '[']);
        self.point.keys().any(|size| size.name().strip_prefix(path).is_some_and(is_inside))
    }

    pub(super) fn number(&mut self, width: Width) -> i128 {
        self.made += 1;
        width.wrap(match self.fill {
            Fill::Same(value) => value,
            Fill::Rising => self.made.into(),
            Fill::Falling => 4 * self.length as i128 + 16 - i128::from(self.made),
            Fill::Random(seed) => {
                let mut random = fastrand::Rng::with_seed(seed << 32 | self.made);
                i128::from(random.i32(..) >> [0, 24, 29][seed as usize % 3])
            }
        })
    }

    /// `path` is what formulas call the value.
    fn value(&mut self, ty: TypeId, path: &str, depth: usize) -> Value {
        let types = &self.program.types;
        match types[ty] {
            Type::Integer(_) | Type::Boolean => {
                json_number(self.size(path).unwrap_or_else(|| self.number(types.width(ty).unwrap_or(Width::SIGNED))))
            }
            Type::Float { .. } => json_number(self.number(Width::SIGNED)),
            Type::Pointer(_) if self.size(path) == Some(0) => Value::Null,
            Type::Pointer(to) if depth < DEPTH_LIMIT && types[to] != Type::Function => {
                match self.size(&format!("strlen({path})")) {
                    Some(length) => {
                        let first = self
                            .size(&format!("{path}[0]"))
                            .and_then(|code| char::from_u32(code as u32))
                            .filter(char::is_ascii);
                        first
                            .into_iter()
                            .chain(std::iter::repeat('a'))
                            .take((length as usize).min(LENGTH_LIMIT + 1))
                            .collect::<String>()
                            .into()
                    }
                    None if matches!(types[to], Type::Record { .. }) && self.length == 1 && depth == 0 => {
                        self.record(to, &format!("{path}->"), 1)
                    }
                    None => self.array(to, self.length, path, depth + 1),
                }
            }
            // Only what ends a linked structure, or is a structure's optional callback, is left null.
            Type::Pointer(_) if self.size(path).is_some() || (depth == 0 && !path.contains(['.', '>', '['])) => {
                json_number(SOME_ADDRESS)
            }
            Type::Array { element, length } => match self.array(element, length.unwrap_or(0) as usize, path, depth) {
                Value::Array(items)
                    if items.iter().all(is_zero) && path.contains(['.', '>']) && !self.has_size_in(path) =>
                {
                    Value::Null
                }
                items => items,
            },
            Type::Record { .. } => self.record(ty, &format!("{path}."), depth),
            _ => Value::Null,
        }
    }

    fn array(&mut self, element: TypeId, length: usize, path: &str, depth: usize) -> Value {
        let ends = ["min", "max"].map(|measure| self.size(&format!("{measure}({})", path.trim_end_matches("[0]"))));
        let item = |at: usize| match self.program.types[element] {
            Type::Void => 0.into(),
            _ if at > 0 => self.value(element, &format!("{path}[{at}]"), depth),
            Type::Record { .. } => self.record(element, &format!("{path}->"), depth),
            _ => self.value(element, &format!("{path}[0]"), depth),
        };
        let mut items = Value::from_iter((0..length.min(LENGTH_LIMIT)).map(item));
        if ends.iter().any(Option::is_some) {
            confine(&mut items, ends[0].or(ends[1]).unwrap_or(0), ends[1].or(ends[0]).unwrap_or(0), &mut 0);
        }
        items
    }

    fn record(&mut self, ty: TypeId, prefix: &str, depth: usize) -> Value {
        let Type::Record { fields, .. } = &self.program.types[ty] else { return Value::Null };
        let mut values = Map::new();
        for field in fields.iter().filter(|field| !field.name.is_empty()) {
            let path = format!("{prefix}{}", field.name);
            let value = self.value(field.ty, &path, depth);
            // Leaving out zeros keeps the command short. But a global would then keep what the image gives it.
            if !is_zero(&value) || self.has_size_in(&path) {
                values.insert(field.name.clone(), value);
            }
        }
        Value::Object(values)
    }
}

pub(super) fn json_number(value: i128) -> Value {
    serde_json::Number::from_i128(value).map_or(Value::Null, Value::Number)
}

fn is_zero(value: &Value) -> bool {
    value.is_null() || *value == 0 || value.as_object().is_some_and(Map::is_empty)
}

/// Makes the first number the greatest, the second the least, and keeps the others between them.
fn confine(value: &mut Value, least: i128, greatest: i128, count: &mut usize) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| confine(item, least, greatest, count)),
        _ => {
            let own = value.as_number().and_then(serde_json::Number::as_i128).unwrap_or(0).min(greatest).max(least);
            *value = json_number([greatest, least].get(*count).copied().unwrap_or(own));
            *count += 1;
        }
    }
}

pub struct Hunt<'a> {
    pub program: &'a Program,
    pub model: &'a Model,
    pub claim: &'a Claim,
    pub arguments: Vec<Argument>,
    /// The sizes that the bounds depend on.
    pub sizes: BTreeSet<Size>,
}

impl Hunt<'_> {
    pub(super) fn inputs(&self, point: &Point, fill: Fill, length: usize) -> Map<String, Value> {
        let (program, function) = (self.program, &self.program[self.claim.function]);
        let mut inputs = Inputs::new(program, point, fill, length);
        let mut given = Map::new();
        for (at, argument) in self.arguments.iter().enumerate() {
            match function.signature.as_ref().map(|signature| &signature.parameters[at]) {
                Some(own) => {
                    given.insert(own.name.clone().unwrap_or(format!("a{at}")), inputs.value(own.ty, &argument.name, 0))
                }
                None => {
                    inputs.size(&argument.name).and_then(|value| given.insert(format!("a{at}"), json_number(value)))
                }
            };
        }
        let is_global = |name: &&str| self.arguments.iter().all(|argument| argument.name != *name);
        for global in
            point.keys().map(Size::root).filter(is_global).filter_map(|name| program.global_named(name, function.unit))
        {
            given.insert(global.name.clone(), inputs.value(global.ty, &global.name, 0));
        }
        given
    }

    /// Runs the call with arrays as short as it allows, and adds the instructions that this takes to `spent`.
    fn attempt(&self, point: &Point, fill: Fill, spent: &mut u64) -> Option<Witness> {
        let has_extremes = point.keys().any(|size| size.name().starts_with("min(") || size.name().starts_with("max("));
        let mut run = |length: usize| {
            let inputs = self.inputs(point, fill, length);
            let outcome = simulate::run(self.program, self.model, self.claim.function, &inputs, CALL_LIMIT);
            *spent += outcome.as_ref().map_or_else(
                |error| if error.message.contains(simulate::STRAY) { 0 } else { CALL_LIMIT },
                |run| run.steps,
            ) + 100 * length as u64;
            outcome.map(|run| (inputs, run))
        };
        let (mut long_enough, mut too_short) = (if has_extremes { 2 } else { 1 }, 0);
        let mut found = loop {
            match run(long_enough) {
                Ok(found) => break found,
                Err(error) if error.message.contains(simulate::STRAY) && long_enough < LENGTH_LIMIT => {
                    (too_short, long_enough) = (long_enough, 2 * long_enough)
                }
                Err(_) => return None,
            }
        };
        while too_short > 0 && long_enough - too_short > 1 {
            let middle = (long_enough + too_short) / 2;
            match run(middle) {
                Ok(shorter) => (found, long_enough) = (shorter, middle),
                Err(_) => too_short = middle,
            }
        }
        // The zeros that follow an array would count among its elements.
        let (inputs, run) = if has_extremes { run(long_enough + 2).ok()? } else { found };
        if run.rests_on_made_up_address {
            return None;
        }
        self.claim.limits.iter().find_map(|limit| {
            let used = run.resources.get(&limit.resource)?.clone().ok()?;
            let kindest = if limit.is_upper { &used.least } else { &used.most };
            holds_at(&meets(limit, &kindest.clone().into()).negated().into(), point).then_some(())?;
            Some(Witness {
                arguments: inputs.clone().into(),
                limit: limit.with(value_at(&limit.value, point)?.low?),
                used,
            })
        })
    }

    /// The first point of the region is enough for a `false` verdict. A `thorough` search tries many, with all sorts of data.
    pub fn search(&self, region: &Region, is_thorough: bool) -> Option<Witness> {
        let sizes = self.claim.sizes().into_iter().chain(self.sizes.iter().cloned()).chain(region.sizes()).collect();
        let pointers = Pointers::among(&sizes, self.program, self.claim.function, &self.arguments);
        // The simulator chooses the addresses.
        if pointers.have_addresses_in(self.claim) {
            return None;
        }
        let region = region.meet(&super::bind::ordered(&sizes)).meet(&pointers.non_null(self.claim.regions.iter()));
        let mut points = Vec::from_iter(find(&region, sizes.clone()).point());
        if is_thorough {
            let first = points.first()?.clone();
            let farthest =
                sizes.iter().filter_map(|size| greatest(&region.and(Constraint::at_most(size, FAR)), &size.into()));
            points.extend(farthest.map(|(far, _)| first.clone().into_iter().chain(far).collect()));
            points.extend(samples(&region, &sizes).take(60));
        }
        // A thorough search for a call that returns would spend all its instructions on a thread that never does.
        match is_thorough {
            true => self.overflow(&points, true).or_else(|| self.returning(&points, true)),
            false => self.returning(&points, false).or_else(|| self.overflow(&points, false)),
        }
    }

    fn returning(&self, points: &[Point], is_thorough: bool) -> Option<Witness> {
        let fills = fills().take(if is_thorough { SEARCH_LIMIT.1 } else { 3 });
        let (mut tries, mut spent) =
            (fills.flat_map(|fill| points.iter().map(move |point| (point, fill))).take(SEARCH_LIMIT.1), 0);
        let limit = if is_thorough { SEARCH_LIMIT.0 } else { CALL_LIMIT };
        tries.find_map(|(point, fill)| (spent < limit).then(|| self.attempt(point, fill, &mut spent)).flatten())
    }
}
