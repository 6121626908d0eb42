//! Reads the directives of a file as it is written, to tell whether it is worth preprocessing.

use std::collections::{BTreeMap, BTreeSet};

use crate::assertion::{ANNOTATIONS, Pragma, blank_comments, extract_pragmas, is_assertion, unescape};
use crate::hcir::Lines;
use crate::source::Source;

const WHOLE_FILE: Lines = 1..=u32::MAX;

pub struct Include {
    pub name: String,
    pub is_quoted: bool,
    pub line: u32,
    /// Whether it stands under a condition other than the file's include guard.
    pub is_conditional: bool,
}

/// All the definitions of one macro in a file.
#[derive(Default)]
pub struct Macro {
    /// Whether one stands under a condition other than the file's include guard.
    pub is_conditional: bool,
    pub words: BTreeSet<String>,
}

pub struct Directives {
    pub includes: Vec<Include>,
    /// The line of each `#pragma` that is an assertion or an annotation, and those of its branch of an `#if`.
    pub pragmas: Vec<(u32, Lines)>,
    /// The lines of those that are assertions.
    pub assertions: BTreeSet<u32>,
    /// The words on each line that has an assertion or an annotation. Any of them may be a macro.
    pub pragma_words: Vec<(u32, BTreeSet<String>)>,
    pub macros: BTreeMap<String, Macro>,
    /// Whether a `_Pragma("...")` spells one out.
    pub has_pragma_operator: bool,
    /// Whether a macro makes the text of a `_Pragma`.
    pub has_computed_pragma: bool,
    /// For each `#include` whose name a macro gives, whether it stands under a condition.
    pub computed_includes: Vec<bool>,
    /// Whether it has `#line`.
    pub is_renumbered: bool,
    /// Whether each branch of each `#if` closes the braces that it opens.
    pub has_balanced_branches: bool,
    /// Without comments, directives, and what is under `#if 0`. The lines keep their numbers.
    pub code: Source,
}

/// The branch of an `#if` that is being read.
struct Branch {
    first_line: u32,
    is_dead: bool,
    is_include_guard: bool,
    /// How many braces are open at its start.
    braces: isize,
    pragmas: Vec<u32>,
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

fn words_of(text: &str) -> BTreeSet<String> {
    text.split(|letter| !is_in_word(letter)).filter(|word| !word.is_empty()).map(String::from).collect()
}

/// Whether the text of a pragma is an assertion or an annotation.
fn is_ours(text: &str) -> bool {
    is_assertion(text) || Pragma { text: text.into(), position: Default::default(), last_line: 0 }.is_annotation()
}

/// The lines with those after a backslash joined to them, each with its number.
fn logical_lines(source: &Source) -> Vec<(u32, String)> {
    let (mut lines, mut is_continued) = (Vec::<(u32, String)>::new(), false);
    for (number, line) in (1..).zip(source.text.lines()) {
        let spliced = line.trim_end().strip_suffix('\\');
        match lines.last_mut().filter(|_| is_continued) {
            Some((_, text)) => text.push_str(spliced.unwrap_or(line)),
            None => lines.push((number, spliced.unwrap_or(line).into())),
        }
        is_continued = spliced.is_some();
    }
    lines
}

/// The word of a directive, and what follows it.
fn directive(line: &str) -> Option<(&str, &str)> {
    let text = line.trim_start().strip_prefix('#')?.trim_start();
    let (word, rest) = text.split_at(text.find(|letter| !is_in_word(letter)).unwrap_or(text.len()));
    Some((word, rest.trim()))
}

/// The line of the `#ifndef NAME` that opens the file, if `#define NAME` follows it.
fn include_guard(lines: &[(u32, String)]) -> Option<u32> {
    let directives = lines.iter().filter_map(|(number, line)| Some((*number, directive(line)?)));
    let mut directives = directives.filter(|(_, (word, _))| *word != "pragma");
    let ((number, (word, condition)), (_, (next, definition))) = (directives.next()?, directives.next()?);
    let name = definition.split_whitespace().next()?;
    let words = Vec::from_iter(condition.split(|letter| !is_in_word(letter)).filter(|word| !word.is_empty()));
    let is_negated = match word {
        "ifndef" => words == [name],
        _ => word == "if" && condition.starts_with('!') && words == ["defined", name],
    };
    (is_negated && next == "define").then_some(number)
}

impl Directives {
    pub fn of(source: &Source) -> Self {
        let plain = blank_comments(&source.with_plain_ends());
        let lines = logical_lines(&plain);
        let guard = include_guard(&lines);
        // An assertion may only show what it is on a later line.
        let assertions = if plain.text.contains("pragma") { extract_pragmas(&plain).1 } else { Vec::new() };
        let assertions = BTreeMap::from_iter(assertions.into_iter().map(|pragma| (pragma.position.line, pragma.text)));
        let mut found = Self {
            includes: Vec::new(),
            pragmas: Vec::new(),
            assertions: assertions.keys().copied().collect(),
            pragma_words: Vec::new(),
            macros: BTreeMap::new(),
            has_pragma_operator: false,
            has_computed_pragma: false,
            computed_includes: Vec::new(),
            is_renumbered: false,
            has_balanced_branches: true,
            code: Source::new(&source.name, ""),
        };
        let (mut branches, mut braces, mut code_line) = (Vec::<Branch>::new(), 0, 1);
        for (number, line) in &lines {
            let (number, parts) = (*number, directive(line));
            if let Some(("elif" | "elifdef" | "elifndef" | "else" | "endif", _)) = parts
                && let Some(branch) = branches.pop()
            {
                found.has_balanced_branches &= braces == branch.braces;
                found.pragmas.extend(branch.pragmas.iter().map(|&line| (line, branch.first_line..=number)));
            }
            if let Some((word @ ("if" | "ifdef" | "ifndef" | "elif" | "elifdef" | "elifndef" | "else"), rest)) = parts {
                let is_dead = ["if", "elif"].contains(&word) && rest.trim_matches(['(', ')', ' ']) == "0";
                let is_include_guard = guard == Some(number);
                branches.push(Branch { first_line: number, is_dead, is_include_guard, braces, pragmas: Vec::new() });
            }
            if branches.iter().any(|branch| branch.is_dead) {
                continue;
            }
            found.read_pragma_operators(line, number);
            if let Some(("define", definition)) = parts {
                // `#ifndef N` and `#define N 4` at the top of a file look like a guard, but give a default.
                let is_first = found.macros.is_empty();
                let is_conditional = branches.iter().any(|branch| is_first || !branch.is_include_guard);
                found.read_definition(definition, is_conditional);
            }
            match parts {
                Some(("include" | "include_next" | "import", rest)) => {
                    found.read_include(rest, number, branches.iter().any(|branch| !branch.is_include_guard));
                }
                // `#include NAME` may follow, here or in another file.
                Some(("define", rest)) if rest.ends_with(".h\"") || rest.ends_with(".hpp\"") => {
                    found.read_include(rest.trim_start_matches(is_in_word).trim_start(), number, true);
                }
                Some(("pragma", text)) if assertions.contains_key(&number) || is_ours(text) => {
                    found.pragma_words.push((number, words_of(assertions.get(&number).map_or(text, |whole| whole))));
                    match branches.last_mut() {
                        Some(branch) => branch.pragmas.push(number),
                        None => found.pragmas.push((number, WHOLE_FILE)),
                    }
                }
                Some((word, _)) => found.is_renumbered |= word == "line" || word.parse::<u32>().is_ok(),
                None => {
                    braces += line.matches('{').count() as isize - line.matches('}').count() as isize;
                    found.code.text.extend((code_line..number).map(|_| '\n'));
                    found.code.text.push_str(line);
                    code_line = number;
                }
            }
        }
        // In assembly, `# if ...` may be a comment that nothing closes.
        found.pragmas.extend(branches.into_iter().flat_map(|branch| branch.pragmas).map(|line| (line, WHOLE_FILE)));
        found
    }

    fn read_include(&mut self, text: &str, line: u32, is_conditional: bool) {
        let quoted = text.strip_prefix('"').and_then(|rest| rest.split_once('"'));
        match quoted.or_else(|| text.strip_prefix('<')?.split_once('>')) {
            Some((name, _)) => {
                self.includes.push(Include {
                    name: name.replace('\\', "/"),
                    is_quoted: quoted.is_some(),
                    line,
                    is_conditional,
                });
            }
            None => self.computed_includes.push(is_conditional),
        }
    }

    fn read_definition(&mut self, text: &str, is_conditional: bool) {
        let (name, body) = text.split_at(text.find(|letter| !is_in_word(letter)).unwrap_or(text.len()));
        let known = self.macros.entry(name.into()).or_default();
        known.is_conditional |= is_conditional;
        known.words.extend(words_of(body));
    }

    fn read_pragma_operators(&mut self, line: &str, number: u32) {
        for rest in line.split("_Pragma").skip(1) {
            let operand = rest.trim_start().strip_prefix('(').map(str::trim_start);
            let Some(literal) = operand.and_then(|operand| operand.strip_prefix('"')) else {
                self.has_computed_pragma = true;
                continue;
            };
            let is_closing = |&(at, _): &(usize, &str)| !literal[..at].ends_with('\\');
            let end = literal.match_indices('"').find(is_closing).map_or(literal.len(), |(at, _)| at);
            if is_ours(String::from_utf8_lossy(&unescape(&literal[..end])).trim()) {
                self.has_pragma_operator = true;
                self.pragma_words.push((number, words_of(&literal[..end])));
            }
        }
    }

    /// Whether it spells out an assertion or an annotation.
    pub fn has_pragmas(&self) -> bool {
        self.has_pragma_operator || !self.pragmas.is_empty()
    }
}

/// Whether the text has what only makes sense once a macro turns it into one of our pragmas, such as
/// `PRAGMA(loopbound max 8)` or `BUDGET(f(n) : cycles <= 9)`.
pub fn hints_at_pragmas(source: &Source) -> bool {
    let lines = logical_lines(&blank_comments(&source.with_plain_ends()));
    let mut code =
        lines.iter().map(|(_, line)| line).filter(|line| !matches!(directive(line), Some(("error" | "warning", _))));
    code.any(|line| {
        let is_in_string = |at: usize| line[..at].matches('"').count() % 2 == 1;
        line.match_indices('(').any(|(at, _)| is_pragma_text(&line[at + 1..]) && !is_in_string(at))
    })
}

/// Whether a macro's argument starts as one of our pragmas does. A C expression would not, but a message might.
fn is_pragma_text(argument: &str) -> bool {
    let text = argument.trim_start().trim_start_matches('"');
    let is_quoted = argument.trim_start().starts_with('"');
    let (word, rest) = text.split_at(text.find(|letter| !is_in_word(letter)).unwrap_or(text.len()));
    match word {
        "check" | "trust" | "resource" if !is_quoted => rest.trim_start().starts_with(is_in_word),
        "marker" => false,
        _ if ANNOTATIONS.contains(&word) => true,
        _ => {
            let is_head = |(scope, rest): (&str, &str)| {
                scope.contains('(') && !scope.contains('?') && rest.trim_start().starts_with(':')
            };
            text.contains("<=") && text.split_once(')').is_some_and(is_head)
        }
    }
}
