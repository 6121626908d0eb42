//! One press of Apply. It has a thread of its own, which keeps the results to answer queries until the next.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use anyhow::Result;
use serde::Deserialize;
use serde_json::{Value, json};

use super::choices::{Choices, in_effect};
use super::{Refusal, Site, assembly, included, lock};
use crate::analysis::{Query, Relation};
use crate::cli::inputs::{self, Scope, Workspace};
use crate::cli::{Common, on_threads};
use crate::frontend::{Drafts, Scratch};
use crate::project::Request;
use crate::report::diagnostics::{self, Diagnostic};
use crate::report::{facts, faults, html};
use crate::source::{InputError, Source};

/// The most rows of an answer that the page is sent.
const ROW_LIMIT: usize = 1000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Order {
    verify: bool,
    #[serde(default)]
    choices: Choices,
    /// The texts that are edited and not saved, by their files' names.
    #[serde(default)]
    drafts: BTreeMap<String, String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Question {
    run: u64,
    text: String,
}

type Asked = (String, Sender<Result<Value, InputError>>);

pub struct Run {
    number: u64,
    stage: Arc<Mutex<&'static str>>,
    questions: Sender<Asked>,
}

impl Run {
    pub fn stage(&self) -> &'static str {
        *lock(&self.stage)
    }
}

struct Worker {
    site: Arc<Site>,
    started: SystemTime,
    stage: Arc<Mutex<&'static str>>,
    outcome: Sender<Value>,
    questions: Receiver<Asked>,
}

fn fault(what: &str) -> Refusal {
    Refusal(500, format!("a fault in joulebound: {what}"))
}

/// The `Outcome` of `web/src/types.d.ts`.
pub fn apply(site: &Arc<Site>, Order { verify, choices, drafts }: Order) -> Result<Value, Refusal> {
    static COUNT: AtomicU64 = AtomicU64::new(0);
    let draft = |(name, text): (String, String)| -> Result<Source, Refusal> {
        let (mut source, _) = lock(&site.shelf).read(&name)?;
        source.text = text;
        Ok(source)
    };
    let mut common = Common { settings: choices.over(&site.common)?, ..site.common.clone() };
    common.settings.drafts = Drafts::new(drafts.into_iter().map(draft).collect::<Result<_, _>>()?);

    let (number, stage) = (COUNT.fetch_add(1, Ordering::Relaxed), Arc::new(Mutex::new("Compiling")));
    let ((asking, questions), (outcome, awaited)) = (channel(), channel());
    *lock(&site.run) = Some(Arc::new(Run { number, stage: stage.clone(), questions: asking }));
    let worker = Worker { site: site.clone(), started: SystemTime::now(), stage, outcome, questions };
    let work = move || {
        on_threads(common.jobs, || {
            worker.work(common, verify);
            Ok(())
        })
    };
    std::thread::Builder::new().spawn(work).map_err(|error| fault(&error.to_string()))?;

    let mut outcome = awaited.recv().map_err(|_| fault("it panicked"))?;
    outcome["run"] = number.into();
    outcome["files"] = lock(&site.shelf).files();
    Ok(outcome)
}

pub fn query(site: &Site, Question { run, text }: Question) -> Result<Value, Refusal> {
    let gone = || Refusal(409, "these results have been replaced; apply again".into());
    let latest = lock(&site.run).clone().filter(|latest| latest.number == run).ok_or_else(gone)?;
    let (answer, awaited) = channel();
    latest.questions.send((text, answer)).map_err(|_| gone())?;
    Ok(awaited.recv().map_err(|_| gone())??)
}

impl Worker {
    fn work(self, common: Common, verify: bool) {
        let Err(error) = self.analyse(common, verify) else { return };
        let fault = || InputError::new(format!("a fault in joulebound: {error:#}"));
        let error = error.downcast_ref().cloned().unwrap_or_else(fault);
        if let Some(position) = &error.position {
            self.depend_on(Path::new(&*position.file));
            lock(&self.site.shelf).add(&position.file);
        }
        // Nobody waits for it if the request's thread has ended.
        let _ = self.outcome.send(json!({ "error": Diagnostic::from(&error).json() }));
    }

    fn depend_on(&self, path: &Path) {
        lock(&self.site.shelf).depend_on(path, self.started);
    }

    /// Loads the project, and watches every file that goes into it.
    fn open(&self, common: Common) -> Result<Workspace> {
        let drafts = common.settings.drafts.clone();
        let workspace = inputs::open(common, Scope::Asked);
        drafts.included().iter().for_each(|header| self.depend_on(header));
        let workspace = workspace?;
        workspace.files().for_each(|name| self.depend_on(Path::new(name)));

        let assembled = included::by_assembler(&workspace.sources);
        assembled.iter().for_each(|path| self.depend_on(path));
        let is_assembled = |draft: &&Source| fs::canonicalize(&*draft.name).is_ok_and(|path| assembled.contains(&path));
        match drafts.texts.iter().find(is_assembled) {
            Some(draft) => {
                let error = draft.at(0).error("the assembler reads this file from disk, without your edits");
                Err(error.help("save it, or revert it").into())
            }
            None => Ok(workspace),
        }
    }

    fn analyse(&self, mut common: Common, verify: bool) -> Result<()> {
        let kept = Scratch::new()?;
        common.settings.keep = Some(kept.path().into());
        let workspace = self.open(common)?;
        let compiled = assembly::kept_in(kept.path())?;
        drop(kept);

        *lock(&self.stage) = "Inferring bounds";
        let request = Request { verify, with_blocks: true, judges_each_resource: true, ..workspace.request()? };
        let results = workspace.project.analyze(&request)?;

        *lock(&self.stage) = "Working out plots and costs per line";
        let mut diagnostics = diagnostics::of_results(&results, &workspace.run_command);
        diagnostics.extend(faults::diagnostics(results.program));
        let report =
            html::report(&results, &Request { with_blocks: false, ..request }, &workspace.sources, &diagnostics);
        lock(&self.site.shelf).add_all(&workspace, &report);

        let relations = facts::relations(&results);
        let copies = workspace.annotated(&results).into_iter().filter(|(own, _)| lock(&self.site.shelf).has(&own.name));
        let copies = copies.map(|(source, text)| json!({ "name": *source.name, "text": text })).collect::<Value>();
        self.outcome.send(json!({
            "report": report,
            "inEffect": in_effect(&workspace, &results),
            "annotated": copies,
            "hcir": workspace.clauses(&results),
            "assembly": if compiled.is_empty() { assembly::disassembled(&workspace, &results)? } else { compiled },
            "relations": relations.iter().map(described).collect::<Value>(),
        }))?;
        for (text, reply) in &self.questions {
            let _ = reply.send(answer(&text, &relations));
        }
        Ok(())
    }
}

fn described(relation: &Relation) -> Value {
    let (columns, meaning) = facts::columns(relation);
    json!({ "name": relation.name, "columns": columns, "meaning": meaning })
}

fn answer(text: &str, relations: &[Relation]) -> Result<Value, InputError> {
    let table = facts::answer(&Query::parse(text)?, relations)?;
    let mut rows = table.lines().map(|line| Vec::from_iter(line.split('\t')));
    let (columns, shown) = (rows.next(), Vec::from_iter(rows.by_ref().take(ROW_LIMIT)));
    Ok(json!({ "columns": columns, "count": shown.len() + rows.count(), "rows": shown }))
}
