//! Finds the functions and loops of preprocessed C, C++ or XC, and what each annotation stands before.
mod counts;
mod cxx;
mod locals;
mod loops;
mod recursion;

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use super::c_tokens::Tokens;
use super::{Input, Kind};
use crate::assertion::Pragma;
use crate::hcir::{Lines, LoopId, Outline, PointerCall, Program, SourceFunction, SourceScope, Subject};
use crate::source::{Position, Source};
use counts::Globals;
use recursion::Call;

/// Words that can stand before a parenthesis, and name no function. So can those that begin with two underscores.
const KEYWORDS: &str = "if else for while do switch case return sizeof typeof asm volatile const void char short int \
    long float double signed unsigned alignas static_assert _Alignas _Alignof _Atomic _Generic _Static_assert par";

const CXX_KEYWORDS: [&str; 8] = ["alignof", "auto", "bool", "catch", "constexpr", "decltype", "noexcept", "throw"];

/// One for each input, and then one for each file of assertions that is read `apart` from those.
pub fn read(program: &Program, texts: &[Source], inputs: &[Input], apart: &[Source]) -> Arc<Vec<Outline>> {
    let of_inputs = texts.iter().zip(inputs.iter().map(|input| input.kind));
    let mut all = Vec::new();
    for (source, kind) in of_inputs.chain(apart.iter().map(|source| (source, Kind::C))) {
        let text = Text::new(source, kind);
        let declarations = match kind {
            Kind::C | Kind::Xc => text.c_declarations(),
            Kind::Cxx => text.cxx_declarations(),
            // Annotations are still found, so that they can be reported.
            _ => Declarations::default(),
        };
        all.push((text, declarations));
    }
    let recursive_calls = recursion::recursive_calls(&all);
    let outlines = all.iter().zip(recursive_calls).enumerate().map(|(unit, ((text, declarations), recursive))| {
        text.outline(Globals { program, unit }, declarations, recursive)
    });
    Arc::new(outlines.collect())
}

/// The unqualified names of the functions that preprocessed C++ declares.
pub fn cxx_function_names(source: &Source) -> BTreeSet<&str> {
    let text = Text::new(source, Kind::Cxx);
    text.cxx_declarations().names.into_iter().map(|at| text.tokens.text(at)).collect()
}

struct Text<'a> {
    source: &'a Source,
    tokens: Tokens<'a>,
    is_cxx: bool,
}

/// A function with a body.
struct Definition {
    name_token: usize,
    name: String,
    qualified_name: String,
    body: Range<usize>,
}

/// What stands outside the bodies of functions, in the order of the text.
#[derive(Default)]
struct Declarations {
    /// The tokens that name a function.
    names: Vec<usize>,
    /// Those of them that are inside a class or a namespace.
    members: BTreeSet<usize>,
    definitions: Vec<Definition>,
    scopes: Vec<SourceScope>,
}

impl<'a> Text<'a> {
    fn new(source: &'a Source, kind: Kind) -> Self {
        Self { source, tokens: Tokens::new(source), is_cxx: kind == Kind::Cxx }
    }

    fn position(&self, token: usize) -> &Position {
        self.tokens.position(token.min(self.tokens.all().end.saturating_sub(1)))
    }

    fn lines_of(&self, tokens: &Range<usize>) -> Lines {
        self.position(tokens.start).line..=self.position(tokens.end.max(tokens.start + 1) - 1).line
    }

    /// Whether the token is a name before a parenthesis.
    fn is_applied(&self, at: usize) -> bool {
        let word = self.tokens.text(at);
        let is_reserved = || {
            (self.is_cxx && CXX_KEYWORDS.contains(&word))
                || KEYWORDS.split_whitespace().any(|own| own == word)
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

    fn c_declarations(&self) -> Declarations {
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
                definitions.extend(open.take().map(|name_token| {
                    let name = tokens.text(name_token).to_owned();
                    Definition { name_token, qualified_name: name.clone(), name, body: tokens.inside(at) }
                }));
            }
        }
        Declarations { names, definitions, ..Declarations::default() }
    }

    /// The pragmas that are annotations, or nearly spell one, each with the token that follows it.
    fn annotations(&self) -> Vec<(Pragma, usize)> {
        let annotation = |span: &Range<usize>| {
            let text = self.source.text[span.clone()][1..].trim_start().strip_prefix("pragma")?.trim();
            let position = self.tokens.position_of_offset(span.start).clone();
            let pragma = Pragma { text: text.into(), last_line: position.line, position };
            pragma.is_annotation().then(|| (pragma, self.tokens.first_from(span.start)))
        };
        self.tokens.directives.iter().filter_map(annotation).collect()
    }

    fn shape(&self, body: &Range<usize>) -> u64 {
        let mut hasher = DefaultHasher::new();
        body.clone().for_each(|at| if self.tokens.is_word(at) { "" } else { self.tokens.text(at) }.hash(&mut hasher));
        hasher.finish()
    }

    /// Whether a call through a pointer seems to start at the token. `functions` are called directly.
    fn is_pointer_call(&self, at: usize, functions: &BTreeSet<&str>) -> bool {
        let tokens = &self.tokens;
        match tokens.text(at) {
            "(" if ["if", "while", "switch"].contains(&tokens.before(at)) => false,
            // No cast starts so.
            "(" => ["*", "("].contains(&tokens.text(at + 1)) && tokens.text(tokens.partner(at) + 1) == "(",
            "]" => tokens.text(at + 1) == "(",
            name => self.is_applied(at) && (!functions.contains(name) || [".", "->"].contains(&tokens.before(at))),
        }
    }

    /// `stated` are the `calltargets` annotations of the body, by their places, with the tokens of their statements.
    fn pointer_calls(
        &self,
        body: &Range<usize>,
        functions: &BTreeSet<&str>,
        stated: &[(usize, Range<usize>)],
    ) -> Vec<PointerCall> {
        let call = |at: usize| PointerCall {
            line: self.position(at).line,
            annotation: stated.iter().rfind(|(_, statement)| statement.contains(&at)).map(|(place, _)| *place),
        };
        body.clone().filter(|&at| self.is_pointer_call(at, functions)).map(call).collect()
    }

    fn outline(&self, globals: Globals, declarations: &Declarations, recursive_calls: Vec<Vec<Call>>) -> Outline {
        let Declarations { names, members, definitions, scopes } = declarations;
        let (unit, annotations) = (globals.unit, self.annotations());
        // A member may be virtual, and is then called through a pointer.
        let declared = names.iter().filter(|at| !members.contains(at)).map(|&at| self.tokens.text(at)).collect();
        let (mut functions, mut keywords) = (Vec::new(), BTreeMap::new());
        for (definition, recursive) in definitions.iter().zip(recursive_calls) {
            let Definition { name_token, name, qualified_name, body } = definition;
            let (starts, loops): (Vec<_>, Vec<_>) = self.loops(definition, &recursive, globals).into_iter().unzip();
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
                name: name.clone(),
                qualified_name: qualified_name.clone(),
                position: self.position(*name_token).clone(),
                last_line: self.position(body.end).line,
                callees: body.clone().filter(|&at| self.is_applied(at)).map(|at| self.tokens.text(at).into()).collect(),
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
                    Subject::Declaration(self.with_written_qualifiers(name))
                }
                _ => Subject::Nothing,
            }
        };
        let annotations = annotations.into_iter().map(|(pragma, next)| (pragma, subject(next))).collect();
        Outline::new(functions, annotations, scopes.clone())
    }

    /// The name at the token, with the classes and namespaces that are written before it.
    fn with_written_qualifiers(&self, name: usize) -> String {
        let mut first = name;
        while self.tokens.before(first) == "::" && self.tokens.is_word(first.wrapping_sub(2)) {
            first -= 2;
        }
        self.spelling(first..name + 1)
    }
}
