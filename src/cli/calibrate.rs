//! The command that fits a model to measurements.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use super::inputs::{self, Scope};
use super::note;
use super::settings::{Format, Settings};
use super::{Common, files, print};
use crate::calibrate::{DecimalMark, Fit, Measurements, Method, Sheet};
use crate::frontend::write_new;
use crate::model::{Description, Model, Term};
use crate::report::calibration;
use crate::source::InputError;

#[derive(Args)]
pub struct Arguments {
    /// Measured energies, each with counts of events or with a call
    #[arg(value_name = "CSV")]
    table: PathBuf,
    /// For calls: the program to simulate them in
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Write the model to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The column of energies [default: the one named energy]
    #[arg(long, value_name = "COLUMN")]
    energy: Option<String>,
    /// What to fit a figure to; may be repeated [default: every column of counts, or for calls the model's classes]
    #[arg(long = "event", value_name = "NAME")]
    events: Vec<String>,
    /// Leave out this column; may be repeated
    #[arg(long, value_name = "COLUMN")]
    ignore: Vec<String>,
    /// Also fit a constant that each measurement includes, and leave it out of the model
    #[arg(long)]
    overhead: bool,
    /// Minimise errors in joules, rather than as shares of each measurement
    #[arg(long)]
    absolute: bool,
    /// For a table whose numbers could be read in two ways
    #[arg(long)]
    decimal_mark: Option<DecimalMark>,
    /// Stop a call after this many instructions
    #[arg(long, value_name = "N", default_value_t = 100_000_000)]
    max_steps: u64,
    #[command(flatten)]
    settings: Settings,
}

/// The measurements, and the model with its terms if the fit is for one.
type Gathered = (Measurements, Option<(Model, Vec<Term>)>);

fn counted(sheet: &Sheet, events: &[String], settings: &Settings, needs_model: bool) -> Result<Gathered> {
    let measurements = sheet.counted(events)?;
    if settings.target.is_none() && settings.model.is_none() && !needs_model {
        return Ok((measurements, None));
    }
    let model = inputs::model_alone(settings)?;
    let terms =
        measurements.terms().iter().map(|name| model.term(name).map_err(|error| error.at(measurements.header())));
    let terms = terms.collect::<Result<_, _>>()?;
    Ok((measurements, Some((model, terms))))
}

pub fn execute(arguments: Arguments) -> Result<()> {
    let Arguments {
        table,
        paths,
        output,
        energy,
        events,
        ignore,
        overhead,
        absolute,
        decimal_mark,
        max_steps,
        settings,
    } = arguments;
    let source = files::read(&table)?;
    let sheet = Sheet::read(&source, energy.as_deref(), &ignore, decimal_mark)?;
    let is_json = settings.format == Some(Format::Json);
    let mut read = vec![source.name.to_string()];
    let (measurements, base) = if !paths.is_empty() {
        let workspace = inputs::open(Common { paths, settings, ..Common::default() }, Scope::All)?;
        read.extend(workspace.files().map(String::from));
        let (program, model) = (workspace.project.program, workspace.project.model);
        let terms = events.iter().map(|name| model.term(name)).collect::<Result<Vec<_>, _>>()?;
        let terms = if terms.is_empty() { model.classes() } else { terms };
        let function = workspace.settings.function.as_deref();
        (sheet.simulated((&program, &model), &terms, function, max_steps)?, Some((model, terms)))
    } else if sheet.names_calls() {
        let error = source.at(0).error("this table names calls, and there is no program to simulate them in");
        return Err(error.help("name its files after the table").into());
    } else {
        read.extend(settings.model.iter().map(|path| path.to_string_lossy().into_owned()));
        counted(&sheet, &events, &settings, output.is_some())?
    };

    let mut fit = measurements.fit(Method { has_overhead: overhead, is_absolute: absolute })?;
    let model = base.map(|(model, terms)| {
        let terms = Vec::from_iter(terms.into_iter().zip(fit.terms.iter().map(|term| term.1)));
        fit.notes.extend(gaps(&model, &terms));
        let name =
            output.as_ref().and_then(|path| path.file_stem()).map_or("fitted".into(), |stem| stem.to_string_lossy());
        let table = table.file_name().unwrap_or_default().to_string_lossy();
        model.refitted(&terms, description(&fit, &name, &table, &model))
    });
    if let Some((path, model)) = output.as_ref().zip(model.as_ref()) {
        write_new(path, format!("{model:#}\n").as_bytes(), read.iter().map(String::as_str))?;
        note(format!("wrote {}", path.display()));
    }
    fit.notes.iter().for_each(|text| note(format!("warning: {text}")));
    print(if is_json { calibration::json(&fit, model.as_ref()) } else { calibration::text(&fit) })
        .map_err(InputError::into)
}

/// The instructions that the fit leaves without a figure, or makes free.
fn gaps(model: &Model, terms: &[(Term, Option<f64>)]) -> Vec<String> {
    let outcomes = [
        (None, "nothing measured gives these a figure, so code that has them gets no bound on energy"),
        (Some(true), "the fit makes these free, which more varied workloads or fewer terms may correct"),
    ];
    let note = |(outcome, text): (Option<bool>, &str)| {
        let has_outcome = |name: &&str| model.fitted(name, terms).map(|amount| amount.most.is_zero()) == outcome;
        let names = Vec::from_iter(model.instructions().filter(has_outcome));
        (!names.is_empty()).then(|| format!("{text}: {}", names.join(", ")))
    };
    outcomes.into_iter().filter_map(note).collect()
}

fn description(fit: &Fit, name: &str, table: &str, base: &Model) -> Description {
    let overhead = fit.overhead.map(|figure| format!(" An overhead of {figure} nJ in each is left out."));
    Description {
        name: name.into(),
        source: format!("Energy: {table}, {}. All else: the model `{}`.", calibration::method(fit), base.name),
        conditions: format!(
            "Those of the measurements. Energy is in nJ, averaged over their operands.{}",
            overhead.unwrap_or_default()
        ),
        error: calibration::error(fit),
    }
}
