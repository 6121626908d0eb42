//! Lowers sequential XC to C. Every edit stays on its line, so positions carry over.
//!
//! A reference becomes a pointer, and a list of results a structure with fields `_0`, `_1`, ….
//! All that is C already is left for clang to judge.

mod body;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::c_tokens::Tokens;
use crate::source::{InputError, Source};

/// What calls and `return` need to know of a function.
#[derive(Clone, Default)]
struct Declaration {
    by_reference: Vec<bool>,
    results: Option<usize>,
}

struct Lowering<'a> {
    tokens: &'a Tokens<'a>,
    /// What each token becomes.
    output: Vec<String>,
    functions: BTreeMap<&'a str, Declaration>,
    type_names: BTreeSet<&'a str>,
}

pub fn lower(source: &Source) -> Result<String, InputError> {
    let tokens = Tokens::new(source);
    refuse_concurrency(&tokens)?;
    let output = tokens.all().map(|at| tokens.text(at).to_owned()).collect();
    let mut lowering = Lowering { tokens: &tokens, output, functions: BTreeMap::new(), type_names: BTreeSet::new() };
    lowering.file()?;
    let pragmas = tokens.directives.iter().filter_map(|span| Some((span.clone(), pragma(&source.text[span.clone()])?)));
    let mut edits: Vec<_> = tokens.all().map(|at| tokens.span(at)).zip(lowering.output).chain(pragmas).collect();
    edits.sort_by_key(|(span, _)| span.start);
    let (mut text, mut done) = (String::new(), 0);
    for (span, replacement) in edits {
        text += &source.text[done..span.start];
        text += &replacement;
        done = span.end;
    }
    Ok(text + &source.text[done..])
}

/// The C for one of XC's pragmas. Most concern checks and tools that clang does not have.
fn pragma(directive: &str) -> Option<String> {
    let words: Vec<_> =
        directive.split(|c: char| c.is_whitespace() || c == '(').filter(|word| !word.is_empty()).collect();
    match words.as_slice() {
        ["#pragma", "loop", "unroll", ..] => Some(format!("#pragma unroll{}", directive.split_once("unroll")?.1)),
        ["#pragma", "unsafe" | "fallthrough" | "ordered" | "select" | "stackfunction" | "stackcalls" | "xta", ..] => {
            Some(String::new())
        }
        _ => None,
    }
}

fn refuse_concurrency(tokens: &Tokens) -> Result<(), InputError> {
    let is_concurrent = |&at: &usize| match (tokens.text(at), tokens.text(at + 1)) {
        ("par", "(") | ("<:" | ":>", _) => true,
        ("par" | "select", "{") => tokens.before(at) != "struct",
        _ => false,
    };
    tokens.all().find(is_concurrent).map_or(Ok(()), |at| {
        let error = tokens.position(at).error(format!("`{}` is not sequential XC", tokens.text(at)));
        Err(error
            .blaming(tokens.text(at))
            .help("move this function to another file, and give its cost with `#pragma trust`"))
    })
}

fn results_type(function: &str) -> String {
    format!("struct __results_of_{function}")
}

impl<'a> Lowering<'a> {
    fn file(&mut self) -> Result<(), InputError> {
        let tokens = self.tokens;
        let (mut is_typedef, mut in_initializer, mut results) = (false, false, None);
        for at in tokens.outermost(tokens.all()) {
            match (tokens.text(at), tokens.text(at + 1)) {
                (";", _) => (is_typedef, in_initializer) = (false, false),
                ("typedef", _) => is_typedef = true,
                (mark @ ("=" | ","), _) => in_initializer = mark == "=",
                _ if in_initializer => {}
                ("{", _) if self.is_result_list(at) => results = Some(self.result_list(at)?),
                (name, ";" | "," | "[") if is_typedef => drop(self.type_names.insert(name)),
                (name, "(") if tokens.is_word(at) && name != "__attribute__" => self.function(at, results.take())?,
                _ => {}
            }
        }
        Ok(())
    }

    fn is_result_list(&self, opening: usize) -> bool {
        let tokens = self.tokens;
        let (name, before) = (tokens.partner(opening) + 1, tokens.before(opening));
        matches!(before, "" | ";" | "}" | ")" | "static" | "inline" | "extern")
            && tokens.is_word(name)
            && tokens.text(name + 1) == "("
            && !tokens.inside(opening).is_empty()
            && tokens.inside(opening).all(|at| tokens.is_word(at) || matches!(tokens.text(at), "," | "*"))
    }

    /// Lowers `{int, int}` before a function's name, and gives the number of results.
    fn result_list(&mut self, opening: usize) -> Result<usize, InputError> {
        let (closing, items) = (self.tokens.partner(opening), self.tokens.items(opening));
        let name = self.tokens.text(closing + 1);
        let fields: String =
            items.iter().enumerate().map(|(n, item)| format!("{} _{n}; ", self.joined(item.clone()))).collect();
        self.erase(opening..closing + 1);
        self.output[opening] = match self.functions.get(name).map(|earlier| earlier.results) {
            // The empty array costs nothing, and lets clang check the length of an assignment.
            None => format!("{} {{ {fields}char __count[0][{}]; }} ", results_type(name), items.len()),
            Some(count) if count == Some(items.len()) => results_type(name) + " ",
            Some(_) => {
                return Err(self.tokens.position(opening).error(format!("`{name}` was declared with other results")));
            }
        };
        Ok(items.len())
    }

    fn function(&mut self, name_at: usize, results: Option<usize>) -> Result<(), InputError> {
        let tokens = self.tokens;
        let (mut by_reference, mut references) = (Vec::new(), BTreeSet::new());
        for parameter in tokens.items(name_at + 1) {
            let dimension = parameter.clone().find(|&at| tokens.text(at) == "[");
            let ampersand = (parameter.start..dimension.unwrap_or(parameter.end)).find(|&at| tokens.text(at) == "&");
            by_reference.push(ampersand.is_some());
            if let Some(at) = ampersand {
                self.output[at] = "*".into();
                references.extend(tokens.is_word(at + 1).then(|| tokens.text(at + 1)));
            } else if let Some(at) = dimension {
                // C ignores the first size, which in XC may be a parameter that is declared later.
                self.erase(tokens.inside(at));
            }
        }
        let name = tokens.text(name_at);
        self.functions.insert(name, Declaration { by_reference, results });
        let body = tokens.partner(name_at + 1) + 1;
        if tokens.text(body) == "{" {
            self.statement(body, name, &mut references)?;
        }
        Ok(())
    }

    fn joined(&self, range: Range<usize>) -> String {
        // Only tokens that stood apart are set apart: `++` is two of them.
        let gap = |at: usize| {
            if at > range.start && self.tokens.span(at - 1).end < self.tokens.span(at).start { " " } else { "" }
        };
        range.clone().flat_map(|at| [gap(at), &self.output[at]]).collect()
    }

    fn erase(&mut self, range: Range<usize>) {
        self.output[range].fill(String::new());
    }
}
