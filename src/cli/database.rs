//! Reads `compile_commands.json`: which files a build compiles, and with which options. No command is run.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::files::{plain, read};
use crate::frontend::{FileOptions, Kind, MachineOptions};
use crate::source::{InputError, Source};

pub const NAME: &str = "compile_commands.json";
/// How many files of options one command may name, directly or through each other.
const RESPONSE_LIMIT: usize = 100;

const WITH_PATH: [&str; 6] = ["-isystem", "-iquote", "-idirafter", "-include", "-imacros", "-I"];
/// Their value is a word of its own, and no option.
const SKIPPED_WITH_VALUE: [&str; 9] =
    ["-o", "-x", "-MF", "-MT", "-MQ", "-Xclang", "-Xlinker", "-Xassembler", "-include-pch"];
/// The options `-fNAME` and `-fno-NAME` that change what C means, or what code it becomes.
const FEATURES: [&str; 12] = [
    "signed-char",
    "unsigned-char",
    "short-enums",
    "short-wchar",
    "wrapv",
    "strict-aliasing",
    "common",
    "gnu89-inline",
    "inline",
    "inline-functions",
    "unroll-loops",
    "jump-tables",
];
const STANDARDS: [&str; 8] = ["89", "90", "99", "11", "17", "18", "2x", "9x"];

#[derive(Deserialize)]
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

pub struct Compilation {
    pub file: PathBuf,
    pub options: FileOptions,
    pub machine: MachineOptions,
}

#[derive(Default)]
pub struct Database {
    pub compilations: Vec<Compilation>,
    /// The files that are of no kind that joulebound reads.
    pub foreign: Vec<PathBuf>,
    /// The files that are compiled again with other options.
    pub repeated: BTreeSet<PathBuf>,
}

impl Database {
    /// A `directory` that is relative starts from `folder`.
    pub fn parse(source: &Source, folder: &Path) -> Result<Self, InputError> {
        let entries: Vec<Entry> = serde_json::from_str(&source.text)
            .map_err(|error| source.json_error("malformed compilation database", &error))?;
        let (mut database, mut places) = (Self::default(), BTreeMap::new());
        for Entry { directory, file, arguments, command } in entries {
            let name = file.to_string_lossy();
            let error = |what: &str| source.error_about(&name, format!("the entry for `{name}` {what}"));
            let (directory, path) = (folder.join(&directory), plain(&folder.join(&directory).join(&file)));
            if !matches!(Kind::of(&path), Some(Kind::C | Kind::Xc | Kind::Assembly | Kind::MacroAssembly)) {
                database.foreign.push(path);
                continue;
            }
            let words = match (arguments, command) {
                (Some(words), _) => words,
                (_, Some(command)) => shlex::split(&command).ok_or_else(|| error("has a quote that is not closed"))?,
                _ => return Err(error("has neither `arguments` nor `command`")),
            };
            let new = Compilation::of(path, words, &directory).map_err(|cause| cause.at(&source.at(0)))?;
            let place = *places.entry(new.file.clone()).or_insert(database.compilations.len());
            match database.compilations.get(place) {
                Some(old) => database.repeated.extend((old.options != new.options).then_some(new.file)),
                None => database.compilations.push(new),
            }
        }
        Ok(database)
    }
}

impl Compilation {
    fn of(file: PathBuf, words: Vec<String>, directory: &Path) -> Result<Self, InputError> {
        let (mut options, mut responses) = (FileOptions::default(), 0);
        // A launcher such as ccache may stand before the compiler.
        let triple = words.iter().take(2).find_map(|word| cross_compiler_triple(word));
        let mut machine = MachineOptions { triple, ..MachineOptions::default() };
        let mut pending = Vec::from_iter(words.into_iter().rev());
        while let Some(word) = pending.pop() {
            let mut value = |option: &str| {
                Some(word[option.len()..].to_owned()).filter(|own| !own.is_empty()).or_else(|| pending.pop())
            };
            let feature = word.strip_prefix("-fno-").or(word.strip_prefix("-f"));
            let standard = word.strip_prefix("-std=c").or(word.strip_prefix("-std=gnu"));
            if SKIPPED_WITH_VALUE.contains(&&*word) {
                pending.pop();
            } else if let Some(option) = WITH_PATH.into_iter().find(|option| word.starts_with(option)) {
                let Some(name) = value(option) else { continue };
                // A header that is not in the directory is looked for along the include paths.
                let is_searched = ["-include", "-imacros"].contains(&option) && !directory.join(&name).exists();
                let path = if is_searched { name.into() } else { plain(&directory.join(name)) };
                options.preprocessor.extend([option.into(), FileOptions::path_word(&path)]);
            } else if let Some(option) = ["-D", "-U"].into_iter().find(|option| word.starts_with(option)) {
                options.preprocessor.extend(value(option).map(|name| OsString::from(format!("{option}{name}"))));
            } else if let Some(inner) = word.strip_prefix("-Wp,") {
                pending.extend(inner.split(',').rev().map(String::from));
            } else if let Some(name) = word.strip_prefix('@') {
                let listed = read(&directory.join(name))?;
                responses += 1;
                if responses > RESPONSE_LIMIT {
                    return Err(listed
                        .at(0)
                        .error(format!("a command names more than {RESPONSE_LIMIT} files of options")));
                }
                let words = shlex::split(&listed.with_plain_ends().text);
                pending.extend(words.ok_or_else(|| listed.at(0).error("a quote is not closed"))?.into_iter().rev());
            } else if let Some(level) = word.strip_prefix("-O") {
                let level = match level {
                    "" | "g" => "1",
                    "0" | "1" | "2" | "s" | "z" => level,
                    _ => "3",
                };
                options.optimization = Some(level.into());
            } else if feature.is_some_and(|own| FEATURES.contains(&own))
                || standard.is_some_and(|own| STANDARDS.contains(&own))
            {
                options.language.push(word);
            } else if standard == Some("23") {
                options.language.push(word.replace("23", "2x"));
            } else if let Some(name) = word.strip_prefix("-mcpu=") {
                machine.cpu = Some(name.into());
            } else if let Some(name) = word.strip_prefix("-march=") {
                machine.architecture = Some(name.into());
            } else if let Some(name) = word.strip_prefix("--target=") {
                machine.triple = Some(name.into());
            } else if word == "-target" {
                machine.triple = pending.pop();
            } else if ["-mabi=", "-mfloat-abi=", "-mfpu="].iter().any(|option| word.starts_with(option)) {
                machine.abi.push(word);
            }
        }
        // These leave the core open.
        machine.triple.take_if(|triple| triple.starts_with("arm-") || triple.starts_with("thumb-"));
        Ok(Self { file, options, machine })
    }
}

/// The start of a name such as `riscv32-unknown-elf-gcc` or `avr-gcc`, unless it compiles for an operating system.
fn cross_compiler_triple(word: &str) -> Option<String> {
    let (triple, _) = Path::new(word).file_name()?.to_str()?.split_once("-gcc")?;
    let is_bare_metal = triple.ends_with("-elf") || triple.contains("-none-") || ["avr", "msp430"].contains(&triple);
    is_bare_metal.then(|| triple.into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;
    use serde_json::json;

    #[rstest]
    #[case("cc -Iinc -I ../x -isystem /s -c a.c -o -Ia.o", "-I /p/inc -I /p/../x -isystem /s")]
    #[case(r#"cc -DA -D B=2 -UC "-DS=\"x y\"" -Wp,-DW,-UV"#, r#"-DA -DB=2 -UC -DS="x y" -DW -UV"#)]
    #[case("cc -Og -O3 -std=gnu11 -fshort-enums -fplugin=x.so -Xclang -load -Wall", "-std=gnu11 -fshort-enums 3")]
    #[case("cc -include config.h; rm a.c", "-include config.h;")]
    fn takes_only_known_options(#[case] command: &str, #[case] expected: &str) {
        let text = json!([{ "directory": "/p", "file": "a.c", "command": command }]).to_string();
        let database = Database::parse(&Source::new(NAME, text), Path::new("")).unwrap();
        let FileOptions { preprocessor, language, optimization } = database.compilations[0].options.clone();
        let words =
            preprocessor.into_iter().map(|word| word.into_string().unwrap()).chain(language).chain(optimization);
        assert_eq!(Vec::from_iter(words).join(" "), expected);
    }
}
