//! Searches for a call that overflows its stack. It need not return: the peak so far is enough.
//!
//! A thread mostly waits for a flag or a device. So the globals and devices that one run has read are
//! among the inputs of the next.

use std::collections::BTreeMap;

use serde_json::{Map, Value};

use super::compare::meets;
use super::points::{Point, holds_at, value_at};
use super::witness::{CALL_LIMIT, FILLS, Fill, Hunt, Inputs, Witness, fills, json_number};
use crate::formula::Number;
use crate::hcir::{Amount, Global, Program, Type, TypeId, Width};
use crate::model::STACK;
use crate::simulate::{self, Probe};

/// Most threads are soon as deep as they get, so many short runs come before a few long ones.
const SHORT_RUN: u64 = 20_000;
const SHORT_RUNS: usize = 300;
/// The most globals and devices that are set, and the most bytes of an array among them.
const ENVIRONMENT_LIMIT: usize = 64;
const ARRAY_BYTES: u32 = 256;
/// After a stray access arrays grow by this factor, until the arguments are so many characters long.
const GROWTH: usize = 16;
const ARGUMENTS_LIMIT: usize = 2000;

/// What the runs have read, by its key in `run --args`: a global with its type, or a device.
type Environment = BTreeMap<String, Option<TypeId>>;

/// Values for the integers in a global. Its pointers stay as the image has them.
fn integers(program: &Program, ty: TypeId, inputs: &mut Inputs) -> Option<Value> {
    match &program.types[ty] {
        Type::Integer(_) | Type::Boolean => Some(json_number(inputs.number(program.types.width(ty)?))),
        Type::Array { element, length } => {
            let count = (*length)?.min(ARRAY_BYTES.div_ceil(program.types.bytes(*element).max(1)));
            (0..count).map(|_| integers(program, *element, inputs)).collect()
        }
        Type::Record { fields, .. } => {
            let named = fields.iter().filter(|field| !field.name.is_empty());
            let values = named.filter_map(|field| Some((field.name.clone(), integers(program, field.ty, inputs)?)));
            Some(Value::Object(values.collect()))
        }
        _ => None,
    }
}

impl Hunt<'_> {
    /// Whether the run has read this global, and `--args` can set it.
    fn is_input(&self, global: &Global, probe: &Probe) -> bool {
        let (program, image) = (self.program, &self.program.image);
        let Some(symbol) = global.symbol.map(|symbol| &image.symbols[symbol.0]) else { return false };
        let Some(address) = symbol.address else { return false };
        let named = || program.global_named(&global.name, program[self.claim.function].unit);
        probe.memory_read.range(address..address.saturating_add(symbol.bytes)).next().is_some()
            && image.section_at(address).is_some_and(|section| section.writable)
            && named().is_some_and(|named| named.symbol == global.symbol)
    }

    /// Says whether there was anything new.
    fn note_reads(&self, probe: &Probe, environment: &mut Environment) -> bool {
        let globals = self.program.globals.iter().filter(|global| self.is_input(global, probe));
        let globals = globals.map(|global| (global.name.clone(), Some(global.ty)));
        let devices = probe.devices_read.iter().map(|address| (format!("{address:#x}"), None));
        let known = environment.len();
        for (key, ty) in globals.chain(devices) {
            if environment.len() < ENVIRONMENT_LIMIT {
                environment.entry(key).or_insert(ty);
            }
        }
        environment.len() > known
    }

    fn environment_values(&self, environment: &Environment, point: &Point, fill: Fill) -> Vec<(String, Value)> {
        let mut inputs = Inputs::new(self.program, point, fill, 1);
        let value = |(key, ty): (&String, &Option<TypeId>)| match ty {
            Some(ty) => Some((key.clone(), integers(self.program, *ty, &mut inputs)?)),
            None => Some((key.clone(), json_number(inputs.number(Width::UNSIGNED)))),
        };
        environment.iter().filter_map(value).collect()
    }

    fn stack_witness(&self, probe: &Probe, given: &Map<String, Value>, point: &Point) -> Option<Witness> {
        let peak = Number::from(probe.stack_peak?);
        let mut limits = self.claim.limits.iter().filter(|limit| limit.resource == STACK && limit.is_upper);
        let broken = limits.find(|limit| holds_at(&meets(limit, &peak.clone().into()).negated().into(), point))?;
        let limit = broken.with(value_at(&broken.value, point)?.low?);
        Some(Witness { arguments: given.clone().into(), used: Amount::exactly(peak), limit })
    }

    /// Runs the call again as long as that may show more: with what it has read, or with longer arrays.
    fn try_fill(&self, point: &Point, fill: Fill, steps: u64, environment: &mut Environment) -> Option<Witness> {
        let run = |given: &Map<String, Value>| simulate::probe(self.program, self.claim.function, given, steps);
        let mut length = 1;
        loop {
            let arguments = self.inputs(point, fill, length);
            let mut extras = self.environment_values(environment, point, fill);
            extras.retain(|(key, _)| !arguments.contains_key(key));
            let mut given = Map::from_iter(arguments.clone().into_iter().chain(extras.iter().cloned()));
            let probe = run(&given)?;
            if let Some(mut witness) = self.stack_witness(&probe, &given, point) {
                // Only what is needed for the overflow stays.
                for (key, _) in &extras {
                    let mut fewer = given.clone();
                    fewer.shift_remove(key);
                    if let Some(simpler) = run(&fewer).and_then(|probe| self.stack_witness(&probe, &fewer, point)) {
                        (witness, given) = (simpler, fewer);
                    }
                }
                return Some(witness);
            }
            if self.note_reads(&probe, environment) {
                continue;
            }
            let may_grow = probe.has_strayed && Value::from(arguments.clone()).to_string().len() < ARGUMENTS_LIMIT;
            length *= GROWTH;
            if !may_grow || self.inputs(point, fill, length) == arguments || length > ARGUMENTS_LIMIT {
                return None;
            }
        }
    }

    pub(super) fn overflow(&self, points: &[Point], is_thorough: bool) -> Option<Witness> {
        if !self.claim.limits.iter().any(|limit| limit.resource == STACK && limit.is_upper) {
            return None;
        }
        let short = fills().take(if is_thorough { SHORT_RUNS } else { FILLS.len() }).map(|fill| (fill, SHORT_RUN));
        let long = FILLS.into_iter().filter(|_| is_thorough).map(|fill| (fill, CALL_LIMIT));
        let mut environment = Environment::new();
        let mut tries = short.chain(long).zip(points.iter().cycle());
        tries.find_map(|((fill, steps), point)| self.try_fill(point, fill, steps, &mut environment))
    }
}
