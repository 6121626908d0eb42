//! Tests that span several modules, and the helpers that all tests load programs with.

mod annotations;
pub mod assembly;
mod build;
mod emulator;
mod faults;
mod firmware;
mod generator;
mod levels;
mod native;
mod soundness;
mod transitions;
mod xc;

use serde_json::Value;

pub use build::*;

use crate::formula::Number;
use crate::formula::number::to_integer;
use crate::formula::tests::{Env, value_of};
use crate::frontend::Target;
use crate::project::{Project, Request, Results};
use crate::simulate::{self, Run};
use crate::solve::Piecewise;
use crate::source::InputError;

// The binary's, which the solver is much quicker with.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

pub const STEP_LIMIT: u64 = 30_000;

/// The functions whose prefix says what is expected of their bounds, each with that prefix.
pub fn kernels(project: &Project) -> impl Iterator<Item = (&str, &str)> {
    let names = project.program.functions.iter().map(|function| &*function.name).filter(|name| !name.contains('.'));
    names
        .filter_map(|name| Some((name.split_once('_')?.0, name)))
        .filter(|(prefix, _)| ["exact", "bounded", "sound"].contains(prefix))
}

/// The verdicts, and the bounds in every resource of the model but time, which is cycles once more.
pub fn analyze(project: &Project) -> Results<'_> {
    analyze_for(project, |resource| resource != "time")
}

/// The checker runs too, and a closed form that it refutes is an error.
pub fn analyze_for(project: &Project, is_wanted: impl Fn(&str) -> bool) -> Results<'_> {
    let resources = Vec::from_iter(project.model.resources.iter().filter(|own| is_wanted(own)).cloned());
    project.analyze(&Request { resources: &resources, verify: true, certify: true, ..Request::default() }).unwrap()
}

/// So many, unless `JOULEBOUND_SEEDS=100..200` asks for other and more.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    let asked = std::env::var("JOULEBOUND_SEEDS").unwrap_or(format!("0..{count}"));
    let (first, last) = asked.split_once("..").unwrap();
    first.parse().unwrap()..last.parse().unwrap()
}

pub fn simulate(project: &Project, function: &str, arguments: &Value) -> Result<Run, InputError> {
    let function = project.function(function).unwrap();
    simulate::run(&project.program, &project.model, function, arguments.as_object().unwrap(), STEP_LIMIT)
}

/// The bounds at a point, read from their printed form as a user's script would.
pub fn bounds_at(cost: &Piecewise, env: &Env) -> (Number, Option<Number>) {
    let holding: Vec<_> = cost.0.iter().filter(|piece| !value_of(&piece.when.to_string(), env).is_zero()).collect();
    let [piece] = holding.as_slice() else { panic!("{} pieces hold at {env:?}: {}", holding.len(), describe(cost)) };
    let upper = piece.bound.upper.as_ref().ok().map(|upper| value_of(&upper.to_string(), env));
    (value_of(&piece.bound.lower.as_ref().unwrap().to_string(), env), upper)
}

pub fn describe(cost: &Piecewise) -> String {
    let pieces = cost.0.iter().map(|piece| {
        let lower = piece.bound.lower.as_ref().unwrap();
        match &piece.bound.upper {
            Ok(upper) if upper == lower => format!("{}: {upper}", piece.when),
            Ok(upper) => format!("{}: {lower} .. {upper}", piece.when),
            Err(reason) => format!("{}: {lower} .. none, {}", piece.when, reason.text),
        }
    });
    pieces.collect::<Vec<_>>().join("; ")
}
