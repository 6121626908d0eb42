//! Finds the functions and loops of preprocessed C or XC, and what each annotation stands before.
mod counts;
mod loops;

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use super::c_tokens::Tokens;
use super::{Input, Kind};
use crate::assertion::{ANNOTATIONS, Pragma, line_marker};
use crate::hcir::{Lines, LoopId, Outline, SourceFunction, Subject};
use crate::source::{Position, Source};

/// Words that can stand before a parenthesis, and name no function. So can those that begin with two underscores.
const KEYWORDS: &str = "if else for while do switch case return sizeof typeof asm volatile const void char short int \
    long float double signed unsigned alignas static_assert _Alignas _Alignof _Atomic _Generic _Static_assert par";

pub fn read(texts: &[Source], inputs: &[Input]) -> Arc<Vec<Outline>> {
    let outline = |(unit, (text, input)): (usize, (&Source, &Input))| match input.kind {
        Kind::C | Kind::Xc => Text::new(text).outline(unit),
        _ => Outline::default(),
    };
    Arc::new(texts.iter().zip(inputs).enumerate().map(outline).collect())
}

struct Text<'a> {
    source: &'a Source,
    tokens: Tokens<'a>,
    /// The offset at which each line starts, and where it comes from.
    lines: Vec<(usize, Position)>,
}

/// A function with a body, by its tokens.
struct Definition {
    name: usize,
    body: Range<usize>,
}

impl<'a> Text<'a> {
    fn new(source: &'a Source) -> Self {
        let (mut lines, mut offset, mut position) = (Vec::new(), 0, source.at(1));
        for line in source.text.split_inclusive('\n') {
            lines.push((offset, position.clone()));
            position = line_marker(line).unwrap_or(Position { line: position.line.saturating_add(1), ..position });
            offset += line.len();
        }
        Self { source, tokens: Tokens::new(source), lines }
    }

    fn at_offset(&self, offset: usize) -> &Position {
        &self.lines[self.lines.partition_point(|(start, _)| *start <= offset) - 1].1
    }

    fn position(&self, token: usize) -> &Position {
        self.at_offset(self.tokens.span(token.min(self.tokens.all().end - 1)).start)
    }

    fn lines_of(&self, tokens: &Range<usize>) -> Lines {
        self.position(tokens.start).line..=self.position(tokens.end.max(tokens.start + 1) - 1).line
    }

    /// Whether the token is a name before a parenthesis.
    fn is_applied(&self, at: usize) -> bool {
        let word = self.tokens.text(at);
        let is_reserved = || {
            KEYWORDS.split_whitespace().any(|own| own == word)
                || ["__attribute", "__asm", "__typeof", "__builtin", "__volatile", "__extension", "__alignof"]
                    .iter()
                    .any(|own| word.starts_with(own))
        };
        self.tokens.is_word(at) && self.tokens.text(at + 1) == "(" && !is_reserved()
    }

    /// The tokens that name a function at the top level, and the definitions among them.
    fn functions(&self) -> (Vec<usize>, Vec<Definition>) {
        let (tokens, mut names, mut definitions) = (&self.tokens, Vec::new(), Vec::new());
        for at in tokens.outermost(tokens.all()) {
            if self.is_applied(at) && tokens.text(at + 2) != "*" {
                names.push(at);
            } else if tokens.text(at) == "{" && [")", ";"].contains(&tokens.before(at)) {
                let is_new = |name: &&usize| definitions.last().is_none_or(|last: &Definition| last.body.end < **name);
                let name = names.last().filter(is_new);
                definitions.extend(name.map(|&name| Definition { name, body: tokens.inside(at) }));
            }
        }
        (names, definitions)
    }

    /// The pragmas that are annotations, or nearly spell one, each with the token that follows it.
    fn annotations(&self) -> Vec<(Pragma, usize)> {
        let starts = Vec::from_iter(self.tokens.all().map(|at| self.tokens.span(at).start));
        let annotation = |span: &Range<usize>| {
            let text = self.source.text[span.clone()][1..].trim_start().strip_prefix("pragma")?.trim();
            let position = self.at_offset(span.start).clone();
            let pragma = Pragma { text: text.into(), last_line: position.line, position };
            let is_near = |own: &&str| strsim::damerau_levenshtein(pragma.first_word(), own) <= own.len() / 8 * 2;
            ANNOTATIONS.iter().any(is_near).then(|| (pragma, starts.partition_point(|start| *start < span.start)))
        };
        self.tokens.directives.iter().filter_map(annotation).collect()
    }

    fn shape(&self, body: &Range<usize>) -> u64 {
        let mut hasher = DefaultHasher::new();
        body.clone().for_each(|at| if self.tokens.is_word(at) { "" } else { self.tokens.text(at) }.hash(&mut hasher));
        hasher.finish()
    }

    fn pointer_calls(&self, body: &Range<usize>, functions: &BTreeSet<&str>) -> Vec<u32> {
        let tokens = &self.tokens;
        let is_call = |&at: &usize| match tokens.text(at) {
            "(" => tokens.text(at + 1) == "*" && tokens.text(tokens.partner(at) + 1) == "(",
            "]" => tokens.text(at + 1) == "(",
            name => self.is_applied(at) && (!functions.contains(name) || [".", "->"].contains(&tokens.before(at))),
        };
        body.clone().filter(is_call).map(|at| self.position(at).line).collect()
    }

    /// For each function, the lines of the calls that can lead back to it.
    fn recursive_calls(&self, definitions: &[Definition]) -> Vec<Vec<u32>> {
        let places: BTreeMap<_, _> = definitions.iter().map(|own| self.tokens.text(own.name)).zip(0..).collect();
        let calls = |from: usize| {
            let applied = definitions[from].body.clone().filter(|&at| self.tokens.text(at + 1) == "(");
            applied.filter_map(|at| Some((at, *places.get(self.tokens.text(at))?)))
        };
        let edges = (0..definitions.len()).flat_map(|from| calls(from).map(move |(_, to)| (from, to)));
        let cycles = petgraph::algo::kosaraju_scc(&petgraph::graphmap::DiGraphMap::<usize, ()>::from_edges(edges));
        let cycle_of: BTreeMap<_, _> =
            cycles.iter().enumerate().flat_map(|(at, cycle)| cycle.iter().map(move |&own| (own, at))).collect();
        let recursive = |from| calls(from).filter(|(_, to)| cycle_of[to] == cycle_of[&from]).collect::<Vec<_>>();
        (0..definitions.len())
            .map(|from| recursive(from).iter().map(|(at, _)| self.position(*at).line).collect())
            .collect()
    }

    fn outline(&self, unit: usize) -> Outline {
        let ((names, definitions), annotations) = (self.functions(), self.annotations());
        let declared = names.iter().map(|&at| self.tokens.text(at)).collect();
        let (mut functions, mut keywords) = (Vec::new(), BTreeMap::new());
        for (Definition { name, body }, recursive) in definitions.iter().zip(self.recursive_calls(&definitions)) {
            let (starts, loops): (Vec<_>, Vec<_>) = self.loops(*name, body, recursive).into_iter().unzip();
            let ids = (0..).map(|at| LoopId(unit, functions.len(), at));
            keywords.extend(starts.into_iter().zip(ids).filter_map(|(start, id)| Some((start?, id))));
            let is_bare = |(pragma, next): &&(Pragma, usize)| {
                let line = pragma.position.line;
                body.contains(next) && self.position(next - 1).line < line && line < self.position(*next).line
            };
            functions.push(SourceFunction {
                name: self.tokens.text(*name).into(),
                position: self.position(*name).clone(),
                last_line: self.position(body.end).line,
                loops,
                shape: self.shape(body),
                pointer_calls: self.pointer_calls(body, &declared),
                bare_lines: annotations.iter().filter(is_bare).map(|(pragma, _)| pragma.position.line).collect(),
            });
        }
        let subject = |next: usize| {
            if let Some(&id) = keywords.get(&next) {
                return Subject::Loop(id);
            }
            let around = definitions.iter().position(|own| (own.body.start..=own.body.end).contains(&next));
            match (around, names.get(names.partition_point(|&name| name < next))) {
                (Some(_), _) if self.tokens.text(next) == "}" => Subject::Nothing,
                (Some(at), _) => Subject::Statement(at, self.lines_of(&(next..self.statement_end(next, 0)))),
                (None, Some(&name)) if !(next..name).any(|at| [";", "{"].contains(&self.tokens.text(at))) => {
                    Subject::Declaration(self.tokens.text(name).into())
                }
                _ => Subject::Nothing,
            }
        };
        Outline::new(functions, annotations.into_iter().map(|(pragma, next)| (pragma, subject(next))).collect())
    }
}
