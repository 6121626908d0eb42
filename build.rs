//! Makes each of `rules/*.dl` an ascent program of its own, and runs them in the order in which they
//! use each other's relations. Editing a rule then recompiles one file's worth of code; as a single
//! program, the rules take over a minute. It also lists the relations, with their comments, for `facts`.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

/// The files whose results become facts of another run; see `src/analysis/feedback.rs`.
const FEEDING_BACK: [&str; 3] = ["effects", "escapes", "memory"];

struct Relation {
    name: String,
    /// The column types, each followed by a comma.
    columns: String,
    comment: String,
    is_lattice: bool,
}

impl Relation {
    fn is_read_by_callers(&self) -> bool {
        self.comment.ends_with("Callers read it.")
    }
}

struct RuleFile {
    name: String,
    /// Without comments.
    code: String,
    relations: Vec<Relation>,
}

impl RuleFile {
    fn read(path: &Path) -> Result<Self, Box<dyn Error>> {
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let (mut file, mut comment) = (Self { name, code: String::new(), relations: Vec::new() }, String::new());
        for line in fs::read_to_string(path)?.lines().map(str::trim) {
            if let Some(more) = line.strip_prefix("///") {
                comment += more;
                continue;
            }
            let (code, comment) = (line.split("//").next().unwrap_or_default(), std::mem::take(&mut comment));
            let declared = code.strip_prefix("relation ").or(code.strip_prefix("lattice "));
            if let Some((name, rest)) = declared.and_then(|rest| rest.split_once('(')) {
                let columns = rest.rsplit_once(')').ok_or(format!("declare `{name}` on one line"))?.0;
                file.relations.push(Relation {
                    name: name.into(),
                    columns: format!("{columns},"),
                    comment: comment.trim().into(),
                    is_lattice: code.starts_with("lattice "),
                });
            }
            file.code += &format!(" {code}");
        }
        Ok(file)
    }

    fn uses(&self, relation: &Relation) -> bool {
        let mut mentions =
            self.code.match_indices(&format!("{}(", relation.name)).map(|(at, _)| at).collect::<Vec<_>>().into_iter();
        mentions.any(|at| self.code[..at].ends_with([' ', '!', ',']))
    }

    fn has_rules(&self) -> bool {
        self.code.contains("<--")
    }
}

fn in_order(mut pending: Vec<RuleFile>) -> Result<Vec<RuleFile>, String> {
    let mut ordered = Vec::new();
    while !pending.is_empty() {
        let waits = |file: &RuleFile| {
            pending
                .iter()
                .filter(|other| other.name != file.name)
                .flat_map(|other| &other.relations)
                .any(|relation| file.uses(relation))
        };
        let names = || pending.iter().map(|file| file.name.as_str()).collect::<Vec<_>>().join(", ");
        let ready = pending.iter().position(|file| !waits(file));
        let ready =
            ready.ok_or_else(|| format!("rule files must not use each other's relations in a cycle: {}", names()))?;
        ordered.push(pending.remove(ready));
    }
    Ok(ordered)
}

/// Moves to the front the files that are run again with what they have found, and all that those need.
/// Gives their number.
fn repeated_first(files: &mut Vec<RuleFile>) -> usize {
    let (mut repeated, mut others) = (Vec::<RuleFile>::new(), Vec::new());
    while let Some(file) = files.pop() {
        let is_needed = repeated.iter().any(|later| file.relations.iter().any(|relation| later.uses(relation)));
        if is_needed || FEEDING_BACK.contains(&file.name.as_str()) { &mut repeated } else { &mut others }.push(file);
    }
    let count = repeated.iter().filter(|file| file.has_rules()).count();
    files.extend(repeated.into_iter().rev().chain(others.into_iter().rev()));
    count
}

/// A module whose `on::rules` takes the relations that the file needs, and puts them back with its own. That is a
/// module too, and so is compiled apart: it changes with every new relation.
fn stage(file: &RuleFile, earlier: &[RuleFile]) -> String {
    let inputs: Vec<_> =
        earlier.iter().flat_map(|other| &other.relations).filter(|relation| file.uses(relation)).collect();
    let declarations: String =
        inputs.iter().map(|each| format!("relation {}({});\n", each.name, each.columns)).collect();
    // A lattice is in ascent's own storage while its file runs.
    let (lattices, own): (Vec<_>, Vec<_>) = file.relations.iter().partition(|each| each.is_lattice);
    let moves = |method: &str| {
        let call = |each: &&Relation| format!("stage.__{0}_ind_common.{method}(&mut all.{0});\n", each.name);
        let swap = |each: &&Relation| format!("std::mem::swap(&mut stage.{0}, &mut all.{0});\n", each.name);
        inputs.iter().chain(&own).map(call).chain(lattices.iter().map(swap)).collect::<String>()
    };
    let (name, before, after) = (&file.name, moves("borrow"), moves("give_back"));
    format!(
        "use super::*;
        include!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/rules/{name}.dl\"));
        ascent::ascent! {{ #![ds(storage)] struct Stage; {declarations} include_source!({name}); }}
        pub mod on {{
            pub fn rules(all: &mut super::Rules) {{
                let mut stage = super::Stage::default(); {before} stage.run(); {after}
            }}
        }}"
    )
}

fn listing(file: &RuleFile, Relation { name, columns, comment, .. }: &Relation) -> String {
    let (file, arity) = (format!("rules/{}.dl", file.name), columns.matches(',').count());
    let table = format!("|rules| &rules.{name}");
    format!("Declared {{ name: {name:?}, file: {file:?}, comment: {comment:?}, arity: {arity}, table: {table} }},\n")
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=rules");
    let mut paths: Vec<PathBuf> =
        fs::read_dir("rules")?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<_>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "dl"));
    paths.sort();
    let mut files = in_order(paths.iter().map(|path| RuleFile::read(path)).collect::<Result<_, _>>()?)?;
    let repeated = repeated_first(&mut files);
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let (mut modules, mut stages, mut shared) = (String::new(), String::new(), String::new());
    for (at, file) in files.iter().enumerate() {
        let stage = files[..at].iter().filter(|earlier| earlier.has_rules()).count();
        for each in file.relations.iter().filter(|each| each.is_read_by_callers()) {
            shared += &format!("{}: ({}) = {stage},\n", each.name, each.columns);
        }
    }
    for (at, file) in files.iter().enumerate().filter(|(_, file)| file.has_rules()) {
        fs::write(out.join(format!("{}.stage.rs", file.name)), stage(file, &files[..at]))?;
        modules += &format!("mod {0} {{ include!(concat!(env!(\"OUT_DIR\"), \"/{0}.stage.rs\")); }}\n", file.name);
        stages += &format!("({0:?}, {0}::on::rules),\n", file.name);
    }
    let relations = || files.iter().flat_map(|file| file.relations.iter().map(move |relation| (file, relation)));
    let all: String = relations().map(|(_, each)| format!("{}: ({}),\n", each.name, each.columns)).collect();
    fs::write(out.join("rules.rs"), format!("{modules} rules! {{ {repeated} [{stages}] [{all}] [{shared}] }}"))?;
    let listed: String = relations().map(|(file, relation)| listing(file, relation)).collect();
    Ok(fs::write(out.join("relations.rs"), format!("&[\n{listed}]"))?)
}
