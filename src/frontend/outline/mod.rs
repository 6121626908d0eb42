//! Finds the functions and loops of preprocessed C or XC, and what each annotation stands before.
mod counts;
mod locals;
mod loops;

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use super::c_tokens::Tokens;
use super::{Input, Kind};
use crate::assertion::{ANNOTATIONS, Pragma};
use crate::hcir::{Lines, LoopId, Outline, PointerCall, SourceFunction, Subject};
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
}

/// A function with a body, by its tokens.
struct Definition {
    name: usize,
    body: Range<usize>,
}

impl<'a> Text<'a> {
    fn new(source: &'a Source) -> Self {
        Self { source, tokens: Tokens::new(source) }
    }

    fn position(&self, token: usize) -> &Position {
        self.tokens.position(token.min(self.tokens.all().end - 1))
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

    /// Whether the function's parameters are declared after its parentheses, as before ANSI C.
    fn is_old_style(&self, name: usize) -> bool {
        let after = self.tokens.partner(name + 1) + 1;
        self.tokens.is_word(after) && !["attribute", "asm"].contains(&self.tokens.text(after).trim_matches('_'))
    }

    /// The tokens that name a function at the top level, and the definitions among them.
    fn functions(&self) -> (Vec<usize>, Vec<Definition>) {
        let (tokens, mut names, mut definitions, mut open) = (&self.tokens, Vec::new(), Vec::new(), None);
        for at in tokens.outermost(tokens.all()) {
            // A function that returns a pointer to one has its name in parentheses.
            let name = if tokens.text(at) == "(" && tokens.text(at + 1) == "*" { at + 2 } else { at };
            if self.is_applied(name) && tokens.text(name + 2) != "*" {
                names.push(name);
                open = Some(name);
            } else if tokens.text(at) == ";" {
                open = open.filter(|&name| self.is_old_style(name));
            } else if tokens.text(at) == "{" && [")", ";"].contains(&tokens.before(at)) {
                definitions.extend(open.take().map(|name| Definition { name, body: tokens.inside(at) }));
            }
        }
        (names, definitions)
    }

    /// The pragmas that are annotations, or nearly spell one, each with the token that follows it.
    fn annotations(&self) -> Vec<(Pragma, usize)> {
        let annotation = |span: &Range<usize>| {
            let text = self.source.text[span.clone()][1..].trim_start().strip_prefix("pragma")?.trim();
            let position = self.tokens.position_of_offset(span.start).clone();
            let pragma = Pragma { text: text.into(), last_line: position.line, position };
            let is_near = |own: &&str| strsim::damerau_levenshtein(pragma.first_word(), own) <= own.len() / 8 * 2;
            ANNOTATIONS.iter().any(is_near).then(|| (pragma, self.tokens.first_from(span.start)))
        };
        self.tokens.directives.iter().filter_map(annotation).collect()
    }

    fn shape(&self, body: &Range<usize>) -> u64 {
        let mut hasher = DefaultHasher::new();
        body.clone().for_each(|at| if self.tokens.is_word(at) { "" } else { self.tokens.text(at) }.hash(&mut hasher));
        hasher.finish()
    }

    /// `stated` are the `calltargets` annotations of the body, by their places, with the tokens of their statements.
    fn pointer_calls(
        &self,
        body: &Range<usize>,
        functions: &BTreeSet<&str>,
        stated: &[(usize, Range<usize>)],
    ) -> Vec<PointerCall> {
        let tokens = &self.tokens;
        let is_call = |&at: &usize| match tokens.text(at) {
            "(" if ["if", "while", "switch"].contains(&tokens.before(at)) => false,
            // No cast starts so.
            "(" => ["*", "("].contains(&tokens.text(at + 1)) && tokens.text(tokens.partner(at) + 1) == "(",
            "]" => tokens.text(at + 1) == "(",
            name => self.is_applied(at) && (!functions.contains(name) || [".", "->"].contains(&tokens.before(at))),
        };
        let call = |at: usize| PointerCall {
            line: self.position(at).line,
            annotation: stated.iter().rfind(|(_, statement)| statement.contains(&at)).map(|(place, _)| *place),
        };
        body.clone().filter(is_call).map(call).collect()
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
            let [first, end] = [body.start, body.end].map(|edge| annotations.partition_point(|(_, next)| *next < edge));
            let is_bare = |(pragma, next): &&(Pragma, usize)| {
                let line = pragma.position.line;
                self.position(next - 1).line < line && line < self.position(*next).line
            };
            let own = &annotations[first..end];
            let targets = (first..).zip(own).filter(|(_, (pragma, _))| pragma.first_word() == "calltargets");
            let targets =
                Vec::from_iter(targets.map(|(place, (_, next))| (place, *next..self.statement_end(*next, 0))));
            functions.push(SourceFunction {
                name: self.tokens.text(*name).into(),
                position: self.position(*name).clone(),
                last_line: self.position(body.end).line,
                loops,
                locals: if own.is_empty() { Vec::new() } else { self.locals(body) },
                shape: self.shape(body),
                pointer_calls: self.pointer_calls(body, &declared, &targets),
                bare_lines: own.iter().filter(is_bare).map(|(pragma, _)| pragma.position.line).collect(),
            });
        }
        let subject = |next: usize| {
            if let Some(&id) = keywords.get(&next) {
                return Subject::Loop(id);
            }
            let around = Some(definitions.partition_point(|own| own.body.end < next))
                .filter(|&at| definitions.get(at).is_some_and(|own| own.body.start <= next));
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
