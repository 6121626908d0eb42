//! `analyze` and `verify`: the results in each format, the annotated copies, and the exit status.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;

use super::inputs::{self, Scope, Workspace};
use super::settings::{FailOn, Format, Settings};
use super::{Common, Exit, files, note, page, report};
use crate::assertion::Status;
use crate::frontend::write_new;
use crate::project::{Request, Results};
use crate::report::annotated::Annotator;
use crate::report::baseline::Comparison;
use crate::report::{ciao, clauses, diagnostics, faults, html, json, sarif, text, written};
use crate::source::{InputError, Position, Source};

impl Workspace {
    pub fn request(&self) -> Result<Request<'_>> {
        let Settings { function, resource, certify, witness, .. } = &self.settings;
        Ok(Request {
            function: function.as_deref(),
            resources: resource,
            certify: *certify,
            seeks_witnesses: *witness,
            outlives_faults: true,
            margin: self.settings.margin()?,
            ..Request::default()
        })
    }

    pub fn results(&self, verify: bool, with_blocks: bool) -> Result<Results<'_>> {
        self.project.analyze(&Request { verify, with_blocks, ..self.request()? })
    }

    pub fn exit(&self, worst: Option<Status>) -> Exit {
        match (self.settings.fail_on.unwrap_or_default(), worst) {
            (FailOn::False | FailOn::Unproved, Some(Status::False)) | (FailOn::Unproved, Some(Status::Check)) => {
                Exit::AssertionFailed
            }
            _ => Exit::Done,
        }
    }

    /// A fault in any function goes before every other status.
    fn unless_faulty(&self, exit: Exit) -> Exit {
        if self.project.program.faults.all().is_empty() { exit } else { Exit::Fault }
    }

    /// Reports the faults, for a command that prints no other diagnostics.
    pub fn finish(&self, exit: Exit) -> Exit {
        report(&faults::diagnostics(&self.project.program));
        self.unless_faulty(exit)
    }

    /// The ELF file, or else the first source.
    fn first_input(&self) -> Position {
        let name = self.binary.as_deref().or(self.sources.first().map(|source| &*source.name));
        Position::new(name.unwrap_or_default(), 0)
    }

    pub fn write(&self, path: &Path, bytes: &[u8]) -> Result<(), InputError> {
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
        let annotator = Annotator::new(results);
        let copy = |(at, source)| (source, annotator.copy(source, (at < self.input_count).then_some(at)));
        let is_wanted = |(at, source): &(usize, &Source)| !self.unasked.contains(at) || written::has_assertions(source);
        self.sources.iter().enumerate().filter(is_wanted).map(copy).collect()
    }
}

pub fn execute(common: Common, verify: bool, print: impl FnOnce(Vec<u8>) -> Result<(), InputError>) -> Result<Exit> {
    let paths = common.paths.clone();
    let workspace = inputs::open(common, Scope::Asked)?;
    let settings = &workspace.settings;
    let (baseline, tolerance) = (settings.baseline.as_deref().map(files::read).transpose()?, settings.tolerance()?);
    if baseline.is_none() && (settings.fail_on_growth || settings.tolerance.is_some()) {
        return Err(InputError::new("`--fail-on-growth` and `--tolerance` need `--baseline`").into());
    }
    let format = settings.format.unwrap_or_default();
    // These formats show nothing of the other functions.
    let is_about_assertions =
        matches!(format, Format::Text | Format::Sarif) && settings.annotate.is_none() && baseline.is_none();
    let only_asserted = settings.only_asserted || (verify && is_about_assertions);
    let judges_each_resource = format == Format::Html;
    let request = Request { verify, only_asserted, judges_each_resource, ..workspace.request()? };
    let results = workspace.project.analyze(&request)?;
    let comparison = baseline.map(|baseline| Comparison::new(&results, &baseline, tolerance)).transpose()?;
    let mut diagnostics = diagnostics::of_results(&results, &workspace.run_command);
    diagnostics.extend(faults::diagnostics(results.program));
    diagnostics.extend(comparison.iter().flat_map(|own| own.diagnostics(settings.fail_on_growth)));
    print(match format {
        Format::Ciao => ciao::results(&results).into(),
        Format::Text if workspace.project.predicates.is_some() => ciao::results(&results).into(),
        Format::Text => {
            let changes = String::from_iter(comparison.iter().map(Comparison::text));
            (text::results(&results, &workspace.sources) + &changes).into()
        }
        Format::Json => {
            let mut report = json::report(&results, &workspace.run_command);
            comparison.iter().for_each(|own| report["baseline"] = own.json());
            format!("{report:#}\n").into()
        }
        Format::Html => {
            let report = html::report(&results, &workspace.request()?, &workspace.sources, &diagnostics);
            page::report_file(&workspace, &paths, &report).into()
        }
        Format::Sarif => sarif::log(&results, &diagnostics, &std::env::current_dir()?, &workspace.first_input()).into(),
        Format::Source => joined_copies(&workspace, &results)?,
    })?;
    report(&diagnostics);
    if let Some(folder) = &settings.annotate {
        write_copies(&workspace, &results, folder)?;
    }
    let has_grown = settings.fail_on_growth && comparison.is_some_and(|own| own.may_have_grown());
    Ok(workspace.unless_faulty(if has_grown {
        Exit::AssertionFailed
    } else {
        workspace.exit(results.worst().filter(|_| verify))
    }))
}

fn joined_copies(workspace: &Workspace, results: &Results) -> Result<Vec<u8>, InputError> {
    let comment = if workspace.project.is_horn() { "%" } else { "//" };
    let headed = |(source, copy): &(&Source, String)| format!("{comment} ---- {}\n{}\n", source.name, copy.trim_end());
    match workspace.annotated(results).as_slice() {
        [] => Err(InputError::new("there is no source to annotate").help("name the sources beside the ELF file")),
        [(source, copy)] => Ok(source.encode(copy)),
        several => Ok(String::from_iter(several.iter().map(headed)).into()),
    }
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
        note(format!("wrote {}", copy.display()));
    }
    Ok(())
}
