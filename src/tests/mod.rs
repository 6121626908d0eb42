//! Tests that span several modules, and the helpers that all tests load programs with.

mod generator;
mod native;
mod soundness;
mod xc;

use std::path::Path;

use serde_json::Value;

use crate::formula::Number;
use crate::formula::tests::{Env, value_of};
use crate::frontend::{self, CompilerOptions, Input, Kind, Target};
use crate::model::{Model, SHIPPED};
use crate::project::{Project, Request, Results};
use crate::simulate::{self, Run};
use crate::solve::Piecewise;
use crate::source::{InputError, Source};

pub const STEP_LIMIT: u64 = 30_000;

/// A target and an optimisation level.
#[derive(Clone, Copy, Debug)]
pub struct Build(pub Target, pub &'static str);

pub fn try_load(name: &str, text: &str, Build(target, optimization): Build) -> anyhow::Result<Project> {
    let input = Input { kind: Kind::of(Path::new(name)).unwrap(), source: Source::new(name, text) };
    let clang = std::env::var_os("JOULEBOUND_CLANG").map(Into::into);
    let options = CompilerOptions { optimization: optimization.into(), clang, ..CompilerOptions::default() };
    let (model_name, model) = SHIPPED.into_iter().find(|(name, _)| *name == target.default_model()).unwrap();
    Ok(Project::new(frontend::load(&[input], &[], &options)?, Model::parse(&Source::new(model_name, model))?)?)
}

pub fn load(name: &str, text: &str, build: Build) -> Project {
    try_load(name, text, build).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// XS1 assembly in which `;` ends a statement.
pub fn assemble(text: &str) -> Project {
    load("test.s", text, Build(Target::Xs1, "2"))
}

/// The bounds in every resource of the model, and the verdicts.
pub fn analyze(project: &Project) -> Results<'_> {
    project.analyze(&Request { resources: &project.model.resources, verify: true, ..Request::default() }).unwrap()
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
