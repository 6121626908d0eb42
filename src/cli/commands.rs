//! Hands each command to its module, and carries out the short ones.

use std::path::Path;

use anyhow::Result;
use clap::CommandFactory;
use serde_json::Value;

use super::arguments::{FactsArguments, ModelsArguments, RunArguments, TuneArguments};
use super::inputs::{self, Scope, Workspace};
use super::settings::Format;
use super::{Command, Common, Exit, calibrate, files, note, print, results, serve};
use crate::analysis::Query;
use crate::assertion::Status;
use crate::frontend::Kind;
use crate::model::{self, Model};
use crate::report::{checks, facts, json, models, text, tuning};
use crate::simulate;
use crate::source::{InputError, Source};

pub fn execute(command: Command) -> Result<Exit> {
    match command {
        Command::Analyze(common) => return results::execute(common, false, print),
        Command::Verify(common) => return results::execute(common, true, print),
        Command::Run(arguments) => return run(arguments),
        Command::Explain(arguments) => return super::explain::execute(arguments),
        Command::Tune(arguments) => return tune(arguments),
        Command::Instrument(common) => return instrument(common),
        Command::Facts(arguments) => return show_facts(arguments),
        Command::Serve(arguments) => serve::execute(arguments)?,
        Command::Models(arguments) => show_models(arguments)?,
        Command::Calibrate(arguments) => calibrate::execute(arguments)?,
        Command::Hcir(common) => return show_clauses(common),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "joulebound", &mut script);
            print(script)?
        }
    }
    Ok(Exit::Done)
}

fn tune(TuneArguments { common, maximize, minimize, conditions }: TuneArguments) -> Result<Exit> {
    let goals = Vec::from_iter(
        maximize.into_iter().map(|text| (text, true)).chain(minimize.into_iter().map(|text| (text, false))),
    );
    if goals.len() > 2 {
        return Err(InputError::new("`tune` takes two goals at most").help("hold the others with `--where`").into());
    }
    let workspace = inputs::open(common, Scope::Asked)?;
    let tuned = workspace.project.tune(workspace.request()?, &goals, &conditions)?;
    print(if workspace.settings.format == Some(Format::Json) { tuning::json(&tuned) } else { tuning::text(&tuned) })?;
    Ok(workspace.finish(workspace.exit(tuned.tuning.proved.is_empty().then_some(Status::False))))
}

fn show_clauses(common: Common) -> Result<Exit> {
    let workspace = inputs::open(common, Scope::Asked)?;
    let results = workspace.results(false, true)?;
    print(workspace.clauses(&results))?;
    Ok(workspace.finish(Exit::Done))
}

fn instrument(common: Common) -> Result<Exit> {
    let workspace = inputs::open(common, Scope::Asked)?;
    if workspace.project.is_horn() {
        return Err(workspace.sources[0]
            .at(0)
            .error("run-time checks are written in C, and cannot watch Horn clauses")
            .into());
    }
    let checks = checks::write(&workspace.results(true, false)?);
    checks.notes.iter().for_each(|text| note(format!("warning: {text}")));
    print(checks.code)?;
    Ok(workspace.finish(Exit::Done))
}

fn run(RunArguments { common, args, max_steps }: RunArguments) -> Result<Exit> {
    let given =
        args.strip_prefix('@').map_or_else(|| Ok(Source::new("--args", &args)), |file| files::read(file.as_ref()))?;
    let calls =
        match serde_json::from_str(&given.text).map_err(|error| given.json_error("malformed arguments", &error))? {
            Value::Array(calls) => calls,
            call => vec![call],
        };
    // A pointer among the arguments can lead to any function.
    let workspace = inputs::open(common, Scope::All)?;
    let Workspace { settings, project, .. } = &workspace;
    let function = project.function_to_run(settings.function.as_deref())?;
    let run = |call: &Value| {
        let arguments =
            call.as_object().ok_or_else(|| given.at(0).error("each call must be an object, such as {\"n\": 3}"))?;
        simulate::run(&project.program, &project.model, function, arguments, max_steps)
    };
    let runs: Vec<_> = calls.iter().map(run).collect::<Result<_, _>>()?;
    print(if settings.format == Some(Format::Json) { json::runs(&runs) } else { text::runs(&runs, &project.model) })?;
    Ok(workspace.finish(Exit::Done))
}

fn show_facts(FactsArguments { mut common, dump }: FactsArguments) -> Result<Exit> {
    let is_query = |last: &Path| common.paths.len() > 1 && !last.exists() && Kind::of(last).is_none();
    let query = common.paths.last().is_some_and(|last| is_query(last)).then(|| common.paths.pop()).flatten();
    let query = query.map(|query| Query::parse(&query.to_string_lossy())).transpose()?;
    let workspace = inputs::open(common, Scope::Asked)?;
    let results = workspace.results(false, true)?;
    let relations = facts::relations(&results);
    if let Some(folder) = &dump {
        for relation in &relations {
            workspace.write(&folder.join(format!("{}.tsv", relation.name)), facts::tsv(relation).as_bytes())?;
        }
    }
    match query {
        Some(query) => print(facts::answer(&query, &relations)?)?,
        None if dump.is_none() => print(facts::list(&relations))?,
        None => {}
    }
    Ok(workspace.finish(Exit::Done))
}

fn show_models(ModelsArguments { name, schema, format }: ModelsArguments) -> Result<(), InputError> {
    if schema {
        return print(model::SCHEMA);
    } else if let Some(name) = name {
        let unknown = || {
            InputError::new(format!("there is no shipped model `{name}`"))
                .suggesting(&name, model::SHIPPED.map(|own| own.0))
        };
        return print(model::shipped(&name).ok_or_else(unknown)?.text);
    }
    let all = model::SHIPPED
        .iter()
        .map(|(name, text)| Model::parse(&Source::new(name, *text)))
        .collect::<Result<Vec<_>, _>>()?;
    print(if format.as_deref() == Some("json") { models::json(&all) } else { models::text(&all) })
}
