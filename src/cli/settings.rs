//! The options, which are also the settings of `joulebound.toml`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use serde::de::{DeserializeOwned, IntoDeserializer};
use serde::{Deserialize, Deserializer};

use crate::formula::Number;
use crate::formula::number::parse_decimal;
use crate::frontend::Drafts;
use crate::model::SHIPPED;
use crate::project::Level;
use crate::source::{InputError, Source};

#[derive(Clone, Copy, Debug, Default, PartialEq, ValueEnum, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Format {
    #[default]
    Text,
    Json,
    /// A copy of the input with the results as assertions
    Source,
    /// Diagnostics, for code scanning services
    Sarif,
    /// One self-contained page, with plots
    Html,
    /// Ciao assertions, the default for Horn clauses
    Ciao,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, ValueEnum, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum FailOn {
    #[default]
    False,
    Unproved,
    Never,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Assumption {
    /// Integers never wrap, and their types have no limits
    UnboundedIntegers,
    /// A function without a body costs nothing, and returns any value
    FreeExternals,
}

#[derive(Clone, Debug, Default, Args, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Settings {
    /// The files, folders and patterns that a folder stands for.
    #[arg(skip)]
    #[serde(deserialize_with = "one_or_many")]
    pub sources: Vec<PathBuf>,
    /// xs1, cortex-m0, cortex-m0plus or rv32 [default: xs1 for XC and assembly, cortex-m0 for C]
    #[arg(long)]
    pub target: Option<String>,
    /// A shipped model's name, or a JSON file [default: the target's]
    #[arg(long)]
    pub model: Option<PathBuf>,
    /// What is analysed [default: llvm for .ll files, else isa]
    #[arg(long)]
    pub level: Option<Level>,
    /// What to take for granted; may be repeated
    #[arg(long)]
    #[serde(deserialize_with = "one_or_many")]
    pub assume: Vec<Assumption>,
    /// What to bound; may be repeated [default: what assertions name, or else the model's first]
    #[arg(long)]
    #[serde(deserialize_with = "one_or_many")]
    pub resource: Vec<String>,
    /// Widen bounds on energy by this share, such as 5%
    #[arg(long, value_name = "P%")]
    #[serde(deserialize_with = "number_or_text")]
    pub margin: Option<String>,
    /// Infer everything: leave out what `loopbound`, `calltargets` and `errorpath` say
    #[arg(long)]
    pub ignore_annotations: bool,
    /// Have z3 prove each closed form against its recurrence
    #[arg(long)]
    pub certify: bool,
    /// Where a budget is left open, search the simulator for a call that breaks it
    #[arg(long)]
    pub witness: bool,
    /// Only this function and what it calls
    #[arg(long, value_name = "F")]
    pub function: Option<String>,
    /// Only the functions that the assertions reach [default: for `verify` as text or SARIF]
    #[arg(long)]
    pub only_asserted: bool,
    /// The optimisation level: 0, 1, 2, 3, s or z [default: 2]
    #[arg(short = 'O', long, value_name = "LEVEL")]
    #[serde(alias = "O", deserialize_with = "number_or_text")]
    pub optimize: Option<String>,
    /// A folder to search for headers
    #[arg(short = 'I', long, value_name = "DIR")]
    #[serde(alias = "I", deserialize_with = "one_or_many")]
    pub include: Vec<PathBuf>,
    /// A macro to define
    #[arg(short = 'D', long, value_name = "NAME[=VALUE]")]
    #[serde(alias = "D", deserialize_with = "one_or_many")]
    pub define: Vec<String>,
    /// A compile_commands.json, or its folder, for the options of each file
    #[arg(long, value_name = "FILE")]
    pub compile_commands: Option<PathBuf>,
    /// A file of assertions kept apart from the code
    #[arg(long, value_name = "FILE")]
    #[serde(deserialize_with = "one_or_many")]
    pub assertions: Vec<PathBuf>,
    /// The sources of an ELF file that may be missing, such as 'vendor/*'; may be repeated
    #[arg(long, value_name = "PATTERN")]
    #[serde(deserialize_with = "one_or_many")]
    pub absent_sources: Vec<String>,
    /// Leave what was compiled in this folder
    #[arg(long, value_name = "DIR")]
    pub keep: Option<PathBuf>,
    /// Also write annotated copies of the sources to this folder
    #[arg(long, value_name = "DIR")]
    pub annotate: Option<PathBuf>,
    /// How to print the results [default: text]
    #[arg(long)]
    pub format: Option<Format>,
    /// Which verdicts give exit status 1 [default: false]
    #[arg(long)]
    pub fail_on: Option<FailOn>,
    /// Compare upper bounds with those of an earlier JSON result
    #[arg(long, value_name = "FILE")]
    pub baseline: Option<PathBuf>,
    /// Give exit status 1 unless it is proved that no bound has grown since the baseline
    #[arg(long)]
    pub fail_on_growth: bool,
    /// Overlook changes since the baseline up to this share, such as 2%
    #[arg(long, value_name = "P%")]
    #[serde(deserialize_with = "number_or_text")]
    pub tolerance: Option<String>,
    /// The clang to compile with [default: the first on PATH]
    #[arg(long, value_name = "PROGRAM", env = "JOULEBOUND_CLANG")]
    pub clang: Option<PathBuf>,
    /// What is edited in the page of `serve`.
    #[arg(skip)]
    #[serde(skip)]
    pub drafts: Drafts,
}

fn one_or_many<'de, D: Deserializer<'de>, T: DeserializeOwned>(input: D) -> Result<Vec<T>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a string or an array of strings")]
    enum Given {
        One(String),
        Many(Vec<String>),
    }
    let texts = match Given::deserialize(input)? {
        Given::One(one) => vec![one],
        Given::Many(many) => many,
    };
    texts.into_iter().map(|text| T::deserialize(text.into_deserializer())).collect()
}

fn number_or_text<'de, D: Deserializer<'de>>(input: D) -> Result<Option<String>, D::Error> {
    let value = toml::Value::deserialize(input)?;
    Ok(Some(value.as_str().map_or_else(|| value.to_string(), String::from)))
}

fn share(text: Option<&str>, option: &str) -> Result<Number, InputError> {
    let text = text.unwrap_or("0%");
    let share = text
        .strip_suffix('%')
        .and_then(|percent| parse_decimal(percent.trim()))
        .map(|percent| percent / Number::from(100));
    let invalid = || {
        InputError::new(format!("`{text}` is not a {option}"))
            .help(format!("write a percentage from 0% to 100%, such as `--{option} 5%`"))
    };
    share.filter(|share| (Number::ZERO..=Number::ONE).contains(share)).ok_or_else(invalid)
}

impl Settings {
    /// Reads a `joulebound.toml`, whose paths start from its `folder`. `sources` are left as they are written.
    pub fn parse(source: &Source, folder: &Path) -> Result<Self, InputError> {
        let source = source.with_plain_ends();
        let mut settings: Self = toml::from_str(&source.text).map_err(|error| {
            let span = error.span().unwrap_or_default();
            let line = source.text.bytes().take(span.start).filter(|byte| *byte == b'\n').count() as u32 + 1;
            let culprit = source.text.get(span).unwrap_or_default();
            match error.message().strip_prefix("unknown field").and_then(|rest| rest.split_once(", expected one of ")) {
                Some((name, known)) => {
                    let error = source
                        .at(line)
                        .error(format!("unknown setting{name}"))
                        .help(format!("the settings are {known}"));
                    error.suggesting(culprit, known.split('`').skip(1).step_by(2))
                }
                None => source.at(line).error(error.message()).blaming(culprit),
            }
        })?;
        let is_shipped = |model: &Path| SHIPPED.iter().any(|(name, _)| model == Path::new(name));
        let Self { include, assertions, keep, annotate, model, clang, baseline, compile_commands, .. } = &mut settings;
        let programs = clang.iter_mut().filter(|clang| clang.components().count() > 1);
        let named =
            model.iter_mut().filter(|model| !is_shipped(model)).chain(programs).chain(baseline).chain(compile_commands);
        for path in include.iter_mut().chain(assertions).chain(keep).chain(annotate).chain(named) {
            *path = folder.join(&path);
        }
        Ok(settings)
    }

    /// The options that decide what code is run, and at what cost, as they would be typed.
    pub fn for_running(&self) -> Vec<String> {
        let paths = [
            ("--model", self.model.as_slice()),
            ("-I", &self.include[..]),
            ("--assertions", &self.assertions[..]),
            ("--compile-commands", self.compile_commands.as_slice()),
        ];
        let paths = paths.into_iter().flat_map(|(option, paths)| {
            paths.iter().map(move |path| [option.into(), path.to_string_lossy().into_owned()])
        });
        let texts = [("--target", self.target.as_slice()), ("-D", &self.define[..])];
        let texts =
            texts.into_iter().flat_map(|(option, texts)| texts.iter().map(move |text| [option.into(), text.clone()]));
        texts.chain(paths).flatten().chain(self.optimize.iter().map(|level| format!("-O{level}"))).collect()
    }

    pub fn margin(&self) -> Result<Number, InputError> {
        share(self.margin.as_deref(), "margin")
    }

    pub fn tolerance(&self) -> Result<Number, InputError> {
        share(self.tolerance.as_deref(), "tolerance")
    }

    /// These options over the settings of a file. Folders and macros add up, as for a compiler.
    pub fn over(self, file: Self) -> Self {
        fn either<T>(own: Vec<T>, other: Vec<T>) -> Vec<T> {
            if own.is_empty() { other } else { own }
        }
        Self {
            sources: file.sources,
            target: self.target.or(file.target),
            model: self.model.or(file.model),
            level: self.level.or(file.level),
            assume: either(self.assume, file.assume),
            resource: either(self.resource, file.resource),
            margin: self.margin.or(file.margin),
            ignore_annotations: self.ignore_annotations || file.ignore_annotations,
            certify: self.certify || file.certify,
            witness: self.witness || file.witness,
            function: self.function.or(file.function),
            only_asserted: self.only_asserted || file.only_asserted,
            optimize: self.optimize.or(file.optimize),
            include: [self.include, file.include].concat(),
            define: [file.define, self.define].concat(),
            assertions: either(self.assertions, file.assertions),
            absent_sources: either(self.absent_sources, file.absent_sources),
            keep: self.keep.or(file.keep),
            annotate: self.annotate.or(file.annotate),
            format: self.format.or(file.format),
            fail_on: self.fail_on.or(file.fail_on),
            baseline: self.baseline.or(file.baseline),
            fail_on_growth: self.fail_on_growth || file.fail_on_growth,
            tolerance: self.tolerance.or(file.tolerance),
            compile_commands: self.compile_commands.or(file.compile_commands),
            clang: self.clang.or(file.clang),
            drafts: self.drafts,
        }
    }
}
