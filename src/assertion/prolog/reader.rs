//! Reads terms, by the priorities of their operators.

use std::collections::HashMap;
use std::ops::Range;

use dashu_int::IBig;
use logos::Logos;

use super::quoted::unquoted;
use super::{ARGUMENT, CONS, NIL, OPERATORS, Term};
use crate::formula::number::{parse_decimal, to_integer};
use crate::source::{InputError, Position, Source};

/// How deep a term may nest, counting each element of a list and each goal of a body.
const DEPTH_LIMIT: usize = 2000;
const DIGIT_LIMIT: usize = 1000;

#[derive(Logos, Clone, Copy, PartialEq)]
#[logos(skip r"\s+")]
#[logos(skip(r"%[^\r\n]*", allow_greedy = true))]
enum Token {
    #[regex(r"[\p{Lu}_][\p{L}\p{N}_]*")]
    Variable,
    #[regex(r"[\p{Ll}\p{Lo}][\p{L}\p{N}_]*|[!;]")]
    Word,
    #[regex(r"[-+*/\\^<>=~:.?@#&$]+", symbols)]
    Symbols,
    #[regex(r"'([^'\\\r\n]|''|\\[^\r]|\\\r\n?)*'")]
    Quoted,
    #[regex(r#""([^"\\]|""|\\.|\\\n)*""#)]
    Codes,
    #[regex(r"[0-9]+|0x[0-9a-fA-F]+|0o[0-7]+|0b[01]+")]
    Integer,
    #[regex(r"0'([^'\\]|''|\\.)")]
    Character,
    #[regex(r"[0-9]+\.[0-9]+([eE][-+]?[0-9]+)?")]
    Real,
    #[regex(r"[()\[\]{},|]")]
    Punctuation,
}

/// A run of symbols that begins with `/*` is the start of a comment.
fn symbols(lexer: &mut logos::Lexer<Token>) -> logos::FilterResult<(), ()> {
    if !lexer.slice().starts_with("/*") {
        return logos::FilterResult::Emit(());
    }
    let Some(length) = lexer.source()[lexer.span().start + 2..].find("*/") else {
        return logos::FilterResult::Error(());
    };
    lexer.bump((length + 4).saturating_sub(lexer.slice().len()));
    logos::FilterResult::Skip
}

/// A clause or a directive.
#[derive(Clone, Debug)]
pub struct Sentence {
    pub term: Term,
    pub position: Position,
    /// Its bytes, with the full stop.
    pub span: Range<usize>,
}

struct Reader<'a> {
    source: &'a Source,
    line_starts: Vec<usize>,
    /// The next one last.
    tokens: Vec<(Token, Range<usize>)>,
    /// By the name and the place, which is 0 before the operands, 1 between and 2 after: the priority and the kind.
    operators: HashMap<(String, usize), (u32, String)>,
    depth: usize,
}

pub fn read(source: &Source) -> Result<Vec<Sentence>, InputError> {
    let line_starts = source.line_starts();
    let mut reader = Reader { source, line_starts, tokens: Vec::new(), operators: HashMap::new(), depth: 0 };
    for (token, span) in Token::lexer(&source.text).spanned() {
        let (text, place) = (&source.text[span.clone()], || reader.at(span.start));
        let token = token.map_err(|()| match text.starts_with(['\'', '"', '/']) {
            true => place().error("this quote or comment is never closed"),
            false => place().error(format!("`{text}` has no meaning here")).blaming(text),
        })?;
        if matches!(token, Token::Integer | Token::Real) && text.len() > DIGIT_LIMIT {
            return Err(place().error(format!("this number has more than {DIGIT_LIMIT} digits")));
        }
        reader.tokens.push((token, span));
    }
    reader.tokens.reverse();
    for (priority, kind, names) in OPERATORS {
        names.split(' ').for_each(|name| reader.declare(priority, kind, name));
    }
    let mut sentences = Vec::new();
    while let Some(start) = reader.tokens.last().map(|next| next.1.start) {
        let term = reader.term(1200)?;
        let end = reader.tokens.last().map_or(0, |next| next.1.end);
        if !reader.accept(".") {
            return Err(reader.expected("an operator or `.`"));
        }
        if let (":-", [directive]) = term.parts()
            && let ("op", [Term::Integer(priority), kind, names]) = directive.parts()
        {
            let priority = to_integer(priority).unwrap_or(0).clamp(0, 1200) as u32;
            let names = names.operands(CONS).into_iter().map(|name| name.parts().0);
            names
                .filter(|name| ![NIL, ",", "."].contains(name))
                .for_each(|name| reader.declare(priority, kind.parts().0, name));
        }
        sentences.push(Sentence { term, position: reader.at(start), span: start..end });
    }
    Ok(sentences)
}

fn list(items: Vec<Term>, tail: Term) -> Term {
    items.into_iter().rev().fold(tail, |rest, item| Term::apply(CONS, [item, rest]))
}

impl<'a> Reader<'a> {
    fn declare(&mut self, priority: u32, kind: &str, name: &str) {
        let key = (name.into(), if kind.len() == 3 { 1 } else { 2 * usize::from(kind.ends_with('f')) });
        match priority {
            0 => self.operators.remove(&key),
            _ => self.operators.insert(key, (priority, kind.into())),
        };
    }

    /// Its priority, and the greatest priorities of its left and its right operand.
    fn operator(&self, name: &str, place: usize) -> Option<[u32; 3]> {
        let (priority, kind) = self.operators.get(&(name.into(), place))?;
        Some([*priority, priority - u32::from(kind.starts_with('x')), priority - u32::from(kind.ends_with('x'))])
    }

    fn at(&self, byte: usize) -> Position {
        self.source.at(self.line_starts.partition_point(|start| *start <= byte) as u32)
    }

    fn position(&self) -> Position {
        self.at(self.tokens.last().map_or(self.source.text.len(), |next| next.1.start))
    }

    fn peek(&self) -> &'a str {
        self.tokens.last().map_or("", |next| &self.source.text[next.1.clone()])
    }

    fn accept(&mut self, text: &str) -> bool {
        self.peek() == text && self.tokens.pop().is_some()
    }

    fn expected(&self, what: &str) -> InputError {
        self.position().expected(what, self.peek())
    }

    fn closed(&mut self, term: Term, bracket: &str) -> Result<Term, InputError> {
        if self.accept(bracket) { Ok(term) } else { Err(self.expected(&format!("`{bracket}`"))) }
    }

    fn deepen(&mut self, by: usize) -> Result<(), InputError> {
        self.depth += by;
        match self.depth > DEPTH_LIMIT {
            true => Err(self.position().error(format!("the term nests more than {DEPTH_LIMIT} deep"))),
            false => Ok(()),
        }
    }

    fn term(&mut self, most: u32) -> Result<Term, InputError> {
        let outer = self.depth;
        let (mut term, mut priority) = self.operand(most)?;
        loop {
            let name = self.peek();
            let fits = |[own, left, _]: &[u32; 3]| *own <= most && priority <= *left;
            let (infix, postfix) = (self.operator(name, 1).filter(fits), self.operator(name, 2).filter(fits));
            let Some([own, _, right]) = infix.or(postfix) else { break };
            self.tokens.pop();
            self.deepen(1)?;
            let right = infix.map(|_| self.term(right)).transpose()?;
            (term, priority) =
                (Term::apply(if name == "|" { ";" } else { name }, [term].into_iter().chain(right)), own);
        }
        self.depth = outer;
        Ok(term)
    }

    fn arguments(&mut self) -> Result<Vec<Term>, InputError> {
        let mut items = vec![self.term(ARGUMENT)?];
        while self.accept(",") {
            self.deepen(1)?;
            items.push(self.term(ARGUMENT)?);
        }
        Ok(items)
    }

    fn operand(&mut self, most: u32) -> Result<(Term, u32), InputError> {
        self.deepen(1)?;
        let (text, position) = (self.peek(), self.position());
        let Some((token, span)) = self.tokens.pop_if(|_| ![")", "]", "}", ",", "|", "."].contains(&text)) else {
            return Err(self.expected("a term"));
        };
        let code = |character: char| Term::integer(u32::from(character));
        let term = match (token, text) {
            (Token::Variable, _) => Term::variable(text),
            (Token::Integer | Token::Real, _) => {
                number(text).ok_or_else(|| position.error("this number is too large"))?
            }
            (Token::Character, _) => code(unquoted(&format!("{}'", &text[1..])).chars().next().unwrap_or('\'')),
            (Token::Codes, _) => {
                self.deepen(text.len().min(DEPTH_LIMIT / 2))?;
                list(unquoted(text).chars().map(code).collect(), Term::atom(NIL))
            }
            (Token::Punctuation, "(") => self.term(1200).and_then(|inner| self.closed(inner, ")"))?,
            (Token::Punctuation, "[") if self.accept("]") => Term::atom(NIL),
            (Token::Punctuation, "[") => {
                let items = self.arguments()?;
                let tail = if self.accept("|") { self.term(ARGUMENT)? } else { Term::atom(NIL) };
                self.closed(list(items, tail), "]")?
            }
            (Token::Punctuation, _) if self.accept("}") => Term::atom("{}"),
            (Token::Punctuation, _) => {
                self.term(1200).and_then(|inner| self.closed(Term::apply("{}", [inner]), "}"))?
            }
            (Token::Quoted, _) => return self.named(&unquoted(text), span.end, None),
            (Token::Word | Token::Symbols, _) => return self.named(text, span.end, Some(most)),
        };
        Ok((term, 0))
    }

    /// What begins with a name. Only with a greatest priority can that be an operator.
    fn named(&mut self, name: &str, end: usize, most: Option<u32>) -> Result<(Term, u32), InputError> {
        let (next, touching) = (self.peek(), self.tokens.last().filter(|next| next.1.start == end).map(|next| next.0));
        if touching.is_some() && self.accept("(") {
            let arguments = self.arguments()?;
            return Ok((self.closed(Term::apply(name, arguments), ")")?, 0));
        } else if let ("-", Some(Token::Integer | Token::Real)) = (name, touching) {
            return Ok(match self.operand(0)?.0 {
                Term::Integer(value) => (Term::Integer(-value), 0),
                Term::Real(value) => (Term::Real(-value), 0),
                other => (other, 0),
            });
        }
        let is_applied = self.tokens.last().is_some_and(|next| self.source.text[next.1.end..].starts_with('('));
        let is_infix = self.operator(next, 1).is_some() && self.operator(next, 0).is_none() && !is_applied;
        let has_operand = !["", ")", "]", "}", ",", "|", "."].contains(&next) && !is_infix;
        match self.operator(name, 0).zip(most).filter(|([own, ..], most)| has_operand && *own <= (*most).max(ARGUMENT))
        {
            Some(([own, _, right], most)) => Ok((Term::apply(name, [self.term(right.min(most))?]), own.min(most))),
            None => Ok((Term::atom(name), 0)),
        }
    }
}

fn number(text: &str) -> Option<Term> {
    Some(match [("0x", 16), ("0o", 8), ("0b", 2)].into_iter().find(|(prefix, _)| text.starts_with(prefix)) {
        Some((_, radix)) => Term::integer(IBig::from_str_radix(&text[2..], radix).ok()?),
        None if text.contains('.') => Term::Real(parse_decimal(text)?),
        None => Term::Integer(parse_decimal(text)?),
    })
}
