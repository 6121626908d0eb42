//! Follows the `#include` lines of a linked program's sources, whatever their conditions, to see which sources
//! have assertions. Only those are preprocessed, so the others never need the options that they were built with.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::headers::{HeaderSearch, is_of_toolchain};
use super::{include_folders, is_in_project, project_folders, read, unit_of};
use crate::frontend::c_tokens::Tokens;
use crate::frontend::directives::{Directives, Include, hints_at_pragmas};
use crate::frontend::elf::Binary;
use crate::frontend::toolchain::Toolchain;
use crate::frontend::{Cause, CompilerOptions, Input, Kind, Target, Unread};
use crate::hcir::{Lines, Program};
use crate::source::{InputError, Position, Source};

#[derive(Clone, Copy, PartialEq)]
enum Need {
    /// Neither it nor a header has an assertion or an annotation.
    None,
    /// Macros make pragmas or the names of headers, and nothing suggests that those are ours.
    Unlikely,
    Certain,
}

struct File {
    source: Source,
    directives: Directives,
}

/// What is known of one input.
struct Surveyed {
    need: Need,
    /// Itself and the headers that it may include, by their keys in [`Survey::files`].
    files: BTreeSet<PathBuf>,
    has_build_options: bool,
}

#[derive(Default)]
pub struct Survey {
    /// By their canonical paths.
    files: BTreeMap<PathBuf, File>,
    /// By their names.
    inputs: BTreeMap<String, Surveyed>,
    unread: BTreeMap<String, Unread>,
}

fn canonical(path: impl AsRef<Path>) -> PathBuf {
    std::fs::canonicalize(&path).unwrap_or_else(|_| path.as_ref().into())
}

/// clang's output does not count the lines inside a raw string, so all that follows one would be out of place.
fn with_raw_strings_on_one_line(preprocessed: &Source) -> Source {
    let tokens = Tokens::new(preprocessed);
    tokens.rewritten(tokens.all().map(|at| tokens.text(at).replace(['\r', '\n'], " ")).collect(), |_, _| None)
}

/// Follows includes for [`Survey::new`].
struct Surveyor<'a> {
    survey: Survey,
    binary: &'a Binary<'a>,
    options: &'a CompilerOptions,
    search: HeaderSearch,
    /// What each file includes, given the folders that are searched first.
    included: BTreeMap<(PathBuf, Vec<PathBuf>), Vec<PathBuf>>,
}

impl Surveyor<'_> {
    fn note(&mut self, unread: Unread) {
        self.survey.unread.entry(unread.file.clone()).or_insert(unread);
    }

    /// The file's key, if it can be read.
    fn open(&mut self, path: &Path) -> Option<PathBuf> {
        let (key, name) = (canonical(path), path.to_string_lossy());
        if !self.survey.files.contains_key(&key) {
            let name = name.strip_prefix("./").unwrap_or(&name);
            let mut source = read(name).map_err(|cause| self.note(Unread::of_file(name, cause))).ok()?;
            self.options.drafts.apply(&mut source);
            self.options.drafts.note_searched(path);
            self.survey.files.insert(key.clone(), File { directives: Directives::of(&source), source });
        }
        Some(key)
    }

    /// What there is to say of an include that no file is found for.
    fn missing(&self, include: &Include, includer: &Source) -> Option<Unread> {
        let position = includer.at(include.line);
        let used = self.search.used(&include.name);
        if let Some(gone) = used.iter().find(|path| !path.exists() && is_in_project(path, &self.binary.info)) {
            return Some(Unread { file: gone.to_string_lossy().into(), position, cause: Cause::Gone });
        }
        // A header may be for another toolchain and never be included, so `<...>` counts only in a source.
        let path = Path::new(&*includer.name);
        let is_in_source = Kind::of(path).is_some() || Kind::is_cxx(path);
        let is_own = (include.is_quoted || is_in_source) && !include.is_conditional && used.is_empty();
        (is_own && !self.search.is_in_library(&include.name)).then(|| Unread {
            file: include.name.clone(),
            position,
            cause: Cause::NotOnIncludePath,
        })
    }

    fn included_by(&mut self, key: &Path, folders: &[PathBuf]) -> Vec<PathBuf> {
        let question = (key.to_owned(), folders.to_vec());
        if let Some(known) = self.included.get(&question) {
            return known.clone();
        }
        let (File { source, directives }, mut paths, mut missing) = (&self.survey.files[key], Vec::new(), Vec::new());
        for include in &directives.includes {
            let candidates = self.search.candidates(include, Path::new(&*source.name), folders);
            missing.extend(candidates.is_empty().then(|| self.missing(include, source)).flatten());
            paths.extend(candidates);
        }
        missing.into_iter().for_each(|unread| self.note(unread));
        let keys = Vec::from_iter(paths.iter().filter_map(|path| self.open(path)));
        self.included.insert(question, keys.clone());
        keys
    }

    fn add_input(&mut self, input: &Input) {
        let (key, source, info) = (canonical(&*input.source.name), input.source.clone(), &self.binary.info);
        self.survey.files.insert(key.clone(), File { directives: Directives::of(&source), source });

        // A build's options name folders to search, and files to include first.
        let built_with = self.options.files.get(&key);
        let named = Vec::from_iter(built_with.iter().flat_map(|options| &options.preprocessor).map(PathBuf::from));
        let folders = Vec::from_iter(self.options.include.iter().chain(&named).filter(|path| path.is_dir()).cloned());
        let used = unit_of(input, info).into_iter().flat_map(|unit| &info.lines.files[unit.files.clone()]);
        let headers = used.map(|file| PathBuf::from(&**file)).chain(named);
        let headers = headers.filter(|path| path.is_file() && !is_of_toolchain(path));

        let mut pending = Vec::from_iter(headers.filter_map(|path| self.open(&path)).chain([key]));
        let mut files = BTreeSet::new();
        while let Some(next) = pending.pop() {
            // Plain assembly has comments that look like directives.
            if files.insert(next.clone()) && input.kind != Kind::Assembly {
                pending.extend(self.included_by(&next, &folders));
            }
        }

        let all = || files.iter().map(|key| &self.survey.files[key]);
        let has_build_options = built_with.is_some() || !self.options.define.is_empty();
        let has_computed_pragma = all().any(|file| file.directives.has_computed_pragma);
        // Under a condition, the name is usually left to a `-D`.
        let mut computed_includes = all().flat_map(|file| &file.directives.computed_includes);
        let has_computed_include = computed_includes.any(|&is_conditional| !is_conditional || has_build_options);
        let is_hinted = || has_computed_pragma && all().any(|file| hints_at_pragmas(&file.source));
        let need = if all().any(|file| file.directives.has_pragmas()) || is_hinted() {
            Need::Certain
        } else if has_computed_pragma || has_computed_include {
            Need::Unlikely
        } else {
            Need::None
        };
        self.survey.inputs.insert(input.source.name.to_string(), Surveyed { need, files, has_build_options });
    }

    /// The symbol table has the bare name of each source, with debug information or without.
    fn note_undescribed(&mut self) {
        let names = self.binary.file.symbols().map(|(name, _)| name);
        let names = names.filter(|name| Kind::of(Path::new(name)).is_some() || Kind::is_cxx(Path::new(name)));
        let is_known = |name: &&str| {
            let mut inputs = self.survey.inputs.keys();
            inputs.any(|input| Path::new(input).ends_with(name)) || !self.search.used(name).is_empty()
        };
        let undescribed = BTreeSet::from_iter(names.filter(|name| !is_known(name)));
        for path in Vec::from_iter(undescribed.into_iter().flat_map(|name| self.search.in_project(name))) {
            let near = std::env::current_dir().ok().and_then(|here| path.strip_prefix(here).ok()).unwrap_or(&path);
            let name = near.to_string_lossy();
            if read(&name).is_ok_and(|source| Directives::of(&source).has_pragmas()) {
                self.note(Unread::of_file(&name, Cause::WithoutDebugInformation));
            }
        }
    }
}

impl Survey {
    pub fn new(binary: &Binary, inputs: &[Input], options: &CompilerOptions, target: Target) -> Self {
        let info = &binary.info;
        let files = BTreeSet::from_iter(info.lines.files.iter().map(|file| Path::new(&**file)));
        let search =
            HeaderSearch::new(target, include_folders(info), files.into_iter(), project_folders(binary, inputs));
        let mut surveyor = Surveyor { survey: Self::default(), binary, options, search, included: BTreeMap::new() };
        inputs.iter().for_each(|input| surveyor.add_input(input));
        surveyor.note_undescribed();
        surveyor.survey
    }

    /// The source with its macros expanded, or none if it has no part in any assertion.
    pub fn expand(&self, input: &Input, appended: &[Source], toolchain: &Toolchain) -> Result<Option<Source>> {
        let need = self.inputs[&*input.source.name].need;
        if need == Need::None && appended.is_empty() {
            return Ok(None);
        }
        match toolchain.expand(input, appended) {
            Ok(text) if input.kind == Kind::Cxx => Ok(Some(with_raw_strings_on_one_line(&text))),
            Ok(text) => Ok(Some(text)),
            Err(_) if need != Need::Certain => Ok(None),
            Err(error) => Err(match error.downcast::<InputError>() {
                Ok(error) if error.help.is_none() => {
                    error.help("to read its assertions, give the `-I` and `-D` options that it was built with").into()
                }
                Ok(error) => error.into(),
                Err(fault) => fault,
            }),
        }
    }

    /// The code of a source that is not preprocessed, if the lines of its functions and loops can be told from it.
    pub fn code_as_written(&self, input: &Input) -> Option<Source> {
        let directives = &self.files.get(&canonical(&*input.source.name))?.directives;
        (directives.has_balanced_branches && !directives.is_renumbered).then(|| directives.code.clone())
    }

    /// Those of the names that stand before a parenthesis in some file, as that of a prototype does.
    pub fn declared<'a>(&self, names: &BTreeSet<&'a str>) -> BTreeSet<&'a str> {
        let heads = self.files.values().flat_map(|file| file.directives.code.text.split_inclusive('('));
        let words = heads.filter_map(|head| {
            head.strip_suffix('(')?.trim_end().rsplit(|letter: char| !letter.is_alphanumeric() && letter != '_').next()
        });
        words.take_while(|_| !names.is_empty()).filter_map(|word| names.get(word).copied()).collect()
    }

    /// The files that were not found, the pragmas that are written and are not among those that were `read`, and those
    /// that the build may have seen with other macros.
    pub fn unread<'a>(&self, read: impl Iterator<Item = &'a Position>, program: &Program) -> Vec<Unread> {
        let (read, mut all) = (LinesByFile::of(read), Vec::from_iter(self.unread.values().cloned()));
        let compiled = std::cell::LazyCell::new(|| {
            let instructions = program.function_ids().flat_map(|function| program.instructions(function));
            LinesByFile::of(instructions.flat_map(|instruction| instruction.lines()))
        });
        for (key, File { source, directives }) in self.files.iter().filter(|(_, file)| !file.directives.is_renumbered) {
            for (line, branch) in directives.pragmas.iter().filter(|(_, branch)| !read.has(key, branch)) {
                let was_compiled = compiled.has(key, branch);
                let mut readers = self.inputs.values().filter(|input| input.files.contains(key));
                if was_compiled || readers.any(|input| !input.has_build_options) {
                    let (file, position) = (source.name.to_string(), source.at(*line));
                    let is_assertion = directives.assertions.contains(line);
                    all.push(Unread { file, position, cause: Cause::Skipped { was_compiled, is_assertion } });
                }
            }
            for (line, words) in directives.pragma_words.iter().filter(|(line, _)| read.has(key, &(*line..=*line))) {
                let readers = self.inputs.values().filter(|input| input.files.contains(key));
                let mut doubtful = readers.filter(|input| !input.has_build_options);
                if let Some(name) = doubtful.find_map(|input| self.conditional_macro(input, words)) {
                    let (file, position) = (source.name.to_string(), source.at(*line));
                    all.push(Unread { file, position, cause: Cause::ConditionalMacro(name) });
                }
            }
        }
        all
    }

    /// A macro that the words expand through, and that the input or a header defines under a condition.
    fn conditional_macro(&self, input: &Surveyed, words: &BTreeSet<String>) -> Option<String> {
        let (mut seen, mut pending) = (BTreeSet::from_iter(words), Vec::from_iter(words));
        while let Some(word) = pending.pop() {
            let files = input.files.iter().map(|key| &self.files[key].directives);
            for definition in files.filter_map(|directives| directives.macros.get(word)) {
                if definition.is_conditional {
                    return Some(word.clone());
                }
                pending.extend(definition.words.iter().filter(|inner| seen.insert(inner)));
            }
        }
        None
    }
}

/// By the files' canonical paths, as each tool spells a path in its own way.
struct LinesByFile(BTreeMap<PathBuf, BTreeSet<u32>>);

impl LinesByFile {
    fn of<'a>(positions: impl Iterator<Item = &'a Position>) -> Self {
        let mut by_name = BTreeMap::<&str, BTreeSet<u32>>::new();
        for position in positions {
            by_name.entry(&position.file).or_default().insert(position.line);
        }
        let mut by_path = BTreeMap::<PathBuf, BTreeSet<u32>>::new();
        for (name, lines) in by_name {
            by_path.entry(canonical(name)).or_default().extend(lines);
        }
        Self(by_path)
    }

    fn has(&self, file: &Path, lines: &Lines) -> bool {
        self.0.get(file).is_some_and(|all| all.range(lines.clone()).next().is_some())
    }
}
