//! What each command does.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use serde_json::Value;

use super::inputs::{self, Scope, Workspace};
use super::settings::{FailOn, Format, Settings};
use super::{
    Command, Common, Exit, FactsArguments, ModelsArguments, RunArguments, TuneArguments, calibrate, files, page, print,
    report, serve,
};
use crate::analysis::Query;
use crate::assertion::Status;
use crate::frontend::{Kind, write_new};
use crate::model::{self, Model};
use crate::project::{Request, Results};
use crate::report::baseline::Comparison;
use crate::report::{annotated, checks, ciao, clauses, diagnostics, facts, html, json, models, sarif, text, tuning};
use crate::simulate;
use crate::source::{InputError, Source};

pub fn execute(command: Command) -> Result<Exit> {
    match command {
        Command::Analyze(common) => return analyze(common, false),
        Command::Verify(common) => return analyze(common, true),
        Command::Run(arguments) => run(arguments)?,
        Command::Explain(arguments) => super::explain::execute(arguments)?,
        Command::Tune(arguments) => return tune(arguments),
        Command::Instrument(common) => instrument(common)?,
        Command::Facts(arguments) => show_facts(arguments)?,
        Command::Serve(arguments) => serve::execute(arguments)?,
        Command::Models(arguments) => show_models(arguments)?,
        Command::Calibrate(arguments) => calibrate::execute(arguments)?,

        Command::Hcir(common) => show_clauses(common)?,
    }
    Ok(Exit::Done)
}

impl Workspace {
    pub fn request(&self) -> Result<Request<'_>> {
        let Settings { function, resource, certify, witness, .. } = &self.settings;
        Ok(Request {
            function: function.as_deref(),
            resources: resource,
            certify: *certify,
            seeks_witnesses: *witness,
            margin: self.settings.margin()?,
            ..Request::default()
        })
    }

    fn results(&self, verify: bool, with_blocks: bool) -> Result<Results<'_>> {
        self.project.analyze(&Request { verify, with_blocks, ..self.request()? })
    }

    fn exit(&self, worst: Option<Status>) -> Exit {
        match (self.settings.fail_on.unwrap_or_default(), worst) {
            (FailOn::False | FailOn::Unproved, Some(Status::False)) | (FailOn::Unproved, Some(Status::Check)) => {
                Exit::AssertionFailed
            }
            _ => Exit::Done,
        }
    }

    fn write(&self, path: &Path, bytes: &[u8]) -> Result<(), InputError> {
        write_new(path, bytes, self.files())
    }

    pub fn clauses(&self, results: &Results) -> String {
        match self.project.is_horn() {
            true => self.annotated(results).into_iter().map(|(_, copy)| copy).collect(),
            false => clauses::print(results),
        }
    }

    pub fn annotated(&self, results: &Results) -> Vec<(&Source, String)> {
        if self.project.is_horn() {
            return self
                .sources
                .iter()
                .enumerate()
                .map(|(at, source)| (source, ciao::annotate(results, source, at == 0)))
                .collect();
        }
        let copy = |(at, source)| (source, annotated::annotate(results, source, (at < self.input_count).then_some(at)));
        let is_wanted =
            |(at, source): &(usize, &Source)| !self.unasked.contains(at) || annotated::has_assertions(source);
        self.sources.iter().enumerate().filter(is_wanted).map(copy).collect()
    }
}

fn analyze(common: Common, verify: bool) -> Result<Exit> {
    let paths = common.paths.clone();
    let workspace = inputs::open(common, Scope::Asked)?;
    let settings = &workspace.settings;
    let (baseline, tolerance) = (settings.baseline.as_deref().map(files::read).transpose()?, settings.tolerance()?);
    if baseline.is_none() && (settings.fail_on_growth || settings.tolerance.is_some()) {
        return Err(InputError::new("`--fail-on-growth` and `--tolerance` need `--baseline`").into());
    }
    let results = workspace.results(verify, false)?;
    let comparison = baseline.map(|baseline| Comparison::new(&results, &baseline, tolerance)).transpose()?;
    let mut diagnostics = diagnostics::of_results(&results, &workspace.run_command);
    diagnostics.extend(comparison.iter().flat_map(|own| own.diagnostics(settings.fail_on_growth)));
    match settings.format.unwrap_or_default() {
        Format::Ciao => print(ciao::results(&results))?,
        Format::Text if workspace.project.predicates.is_some() => print(ciao::results(&results))?,
        Format::Text => print(
            text::results(&results, &workspace.sources) + &String::from_iter(comparison.iter().map(Comparison::text)),
        )?,
        Format::Json => {
            let mut report = json::report(&results, &workspace.run_command);
            comparison.iter().for_each(|own| report["baseline"] = own.json());
            print(format!("{report:#}\n"))?
        }
        Format::Html => {
            let report = html::report(&results, &workspace.request()?, &workspace.sources, &diagnostics);
            print(page::report_file(&workspace, &paths, &report))?
        }
        Format::Sarif => print(sarif::log(&results, &diagnostics, &std::env::current_dir()?))?,
        Format::Source => match workspace.annotated(&results).as_slice() {
            [] => {
                return Err(InputError::new("there is no source to annotate")
                    .help("name the sources beside the ELF file")
                    .into());
            }
            [(source, copy)] => print(source.encode(copy))?,
            several => several.iter().try_for_each(|(source, copy)| {
                print(format!(
                    "{} ---- {}\n{}\n",
                    if workspace.project.is_horn() { "%" } else { "//" },
                    source.name,
                    copy.trim_end()
                ))
            })?,
        },
    }
    diagnostics.iter().for_each(report);
    if verify && results.claims().is_empty() && workspace.project.specification.trusted.is_empty() {
        eprintln!("note: there is no `check` assertion to verify");
    }
    if let Some(folder) = &settings.annotate {
        write_copies(&workspace, &results, folder)?;
    }
    let has_grown = settings.fail_on_growth && comparison.is_some_and(|own| own.may_have_grown());
    Ok(if has_grown { Exit::AssertionFailed } else { workspace.exit(results.worst()) })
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
    Ok(workspace.exit(tuned.tuning.proved.is_empty().then_some(Status::False)))
}

fn show_clauses(common: Common) -> Result<()> {
    let workspace = inputs::open(common, Scope::Asked)?;
    let results = workspace.results(false, true)?;
    Ok(print(workspace.clauses(&results))?)
}

fn instrument(common: Common) -> Result<()> {
    let workspace = inputs::open(common, Scope::Asked)?;
    if workspace.project.is_horn() {
        return Err(workspace.sources[0]
            .at(0)
            .error("run-time checks are written in C, and cannot watch Horn clauses")
            .into());
    }
    let checks = checks::write(&workspace.results(true, false)?);
    checks.notes.iter().for_each(|note| eprintln!("warning: {note}"));
    Ok(print(checks.code)?)
}

/// Copies keep their places relative to each other, so that they still include each other.
fn write_copies(workspace: &Workspace, results: &Results, folder: &Path) -> Result<()> {
    let mut copies = BTreeMap::new();
    for (source, copy) in workspace.annotated(results) {
        copies.insert(std::fs::canonicalize(&*source.name)?, source.encode(&copy));
    }
    let parents = copies.keys().next().into_iter().flat_map(|first| first.ancestors().skip(1));
    let shared = parents.into_iter().find(|parent| copies.keys().all(|path| path.starts_with(parent)));
    for (path, bytes) in &copies {
        let copy = folder.join(path.strip_prefix(shared.unwrap_or(path))?);
        workspace.write(&copy, bytes)?;
        eprintln!("wrote {}", copy.display());
    }
    Ok(())
}

fn run(RunArguments { common, args, max_steps }: RunArguments) -> Result<()> {
    let given =
        args.strip_prefix('@').map_or_else(|| Ok(Source::new("--args", &args)), |file| files::read(file.as_ref()))?;
    let calls =
        match serde_json::from_str(&given.text).map_err(|error| given.json_error("malformed arguments", &error))? {
            Value::Array(calls) => calls,
            call => vec![call],
        };
    // A pointer among the arguments can lead to any function.
    let Workspace { settings, project, .. } = inputs::open(common, Scope::All)?;
    let function = project.function_to_run(settings.function.as_deref())?;
    let run = |call: &Value| {
        let arguments =
            call.as_object().ok_or_else(|| given.at(0).error("each call must be an object, such as {\"n\": 3}"))?;
        simulate::run(&project.program, &project.model, function, arguments, max_steps)
    };
    let runs: Vec<_> = calls.iter().map(run).collect::<Result<_, _>>()?;
    Ok(print(if settings.format == Some(Format::Json) {
        json::runs(&runs)
    } else {
        text::runs(&runs, &project.model)
    })?)
}

fn show_facts(FactsArguments { mut common, dump }: FactsArguments) -> Result<()> {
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
    Ok(())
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
