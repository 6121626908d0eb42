//! Preprocessed C, C++ or XC as tokens with matched brackets, to be read and edited in place.

use std::cell::OnceCell;
use std::ops::Range;

use logos::Logos;

use crate::assertion::line_marker;
use crate::source::{Position, Source};

#[derive(Logos, Clone, Copy, PartialEq)]
#[logos(skip r"\s+")]
enum Kind {
    #[regex(r"[\p{XID_Start}_$][\p{XID_Continue}$]*")]
    Word,
    #[regex(r"#[^\n]*", allow_greedy = true)]
    Directive,
    #[regex(r"\.?[0-9]([0-9A-Za-z_.]|[eEpP][-+]|'[0-9A-Fa-f])*")]
    #[regex(r#"(u8|u|U|L)?R"[A-Za-z0-9_]*\("#, skip_raw_string)]
    #[regex(r#""([^"\\\n]|\\.)*""#)]
    #[regex(r"'([^'\\\n]|\\.)*'")]
    #[regex(r"->|&&|::|<:|:>|[=!<>]=")]
    Other,
}

/// Takes in the rest of a raw string of C++, which ends in the delimiter that it starts with.
fn skip_raw_string(lexer: &mut logos::Lexer<Kind>) {
    let delimiter = lexer.slice().split(['"', '(']).nth(1).unwrap_or_default();
    let end = format!("){delimiter}\"");
    lexer.bump(lexer.remainder().find(&end).map_or(0, |at| at + end.len()));
}

pub struct Tokens<'a> {
    source: &'a Source,
    /// Without directives. Any character that starts no token is one of its own.
    spans: Vec<(bool, Range<usize>)>,
    /// For an opening bracket its closing one, and for any other token itself.
    partners: Vec<usize>,
    pub directives: Vec<Range<usize>>,
    /// The offset at which each line starts, and where it comes from.
    lines: OnceCell<Vec<(usize, Position)>>,
}

impl<'a> Tokens<'a> {
    pub fn new(source: &'a Source) -> Self {
        let mut tokens =
            Self { source, spans: Vec::new(), partners: Vec::new(), directives: Vec::new(), lines: OnceCell::new() };
        let mut open = Vec::new();
        for (kind, span) in Kind::lexer(&source.text).spanned() {
            if kind == Ok(Kind::Directive) {
                tokens.directives.push(span);
                continue;
            }
            let at = tokens.spans.len();
            tokens.spans.push((kind == Ok(Kind::Word), span));
            tokens.partners.push(at);
            match tokens.text(at) {
                "(" | "[" | "{" => open.push(at),
                ")" | "]" | "}" => open.pop().into_iter().for_each(|opening| tokens.partners[opening] = at),
                _ => {}
            }
        }
        tokens
    }

    pub fn all(&self) -> Range<usize> {
        0..self.spans.len()
    }

    /// Empty beyond either end.
    pub fn text(&self, at: usize) -> &'a str {
        self.spans.get(at).map_or("", |(_, span)| &self.source.text[span.clone()])
    }

    pub fn before(&self, at: usize) -> &'a str {
        self.text(at.wrapping_sub(1))
    }

    pub fn span(&self, at: usize) -> Range<usize> {
        self.spans[at].1.clone()
    }

    pub fn is_word(&self, at: usize) -> bool {
        self.spans.get(at).is_some_and(|token| token.0)
    }

    pub fn partner(&self, at: usize) -> usize {
        self.partners.get(at).copied().unwrap_or(at)
    }

    pub fn inside(&self, opening: usize) -> Range<usize> {
        opening + 1..self.partner(opening).max(opening + 1)
    }

    /// The tokens of `range` that no bracket inside it encloses, without closing brackets.
    pub fn outermost(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(range.start), |&at| Some(self.partner(at) + 1))
            .take_while(move |at| range.contains(at))
    }

    /// The items of the list that the bracket at `opening` starts.
    pub fn items(&self, opening: usize) -> Vec<Range<usize>> {
        let inside = self.inside(opening);
        let commas = self.outermost(inside.clone()).filter(|&at| self.text(at) == ",");
        let mut start = inside.start;
        let items = commas.chain([inside.end]).map(|end| std::mem::replace(&mut start, end + 1)..end);
        items.filter(|item| !item.is_empty()).collect()
    }

    /// The source with `output` for its tokens, and for each directive what `edit` makes of its offset and text.
    pub fn rewritten(&self, output: Vec<String>, edit: impl Fn(usize, &str) -> Option<String>) -> Source {
        let whole = &self.source.text;
        let directives =
            self.directives.iter().filter_map(|span| Some((span.clone(), edit(span.start, &whole[span.clone()])?)));
        let mut edits: Vec<_> = self.all().map(|at| self.span(at)).zip(output).chain(directives).collect();
        edits.sort_by_key(|(span, _)| span.start);
        let (mut text, mut done) = (String::new(), 0);
        for (span, replacement) in edits {
            text.extend([&whole[done..span.start], &replacement]);
            done = span.end;
        }
        let mut rewritten = self.source.clone();
        rewritten.text = text + &whole[done..];
        rewritten
    }

    fn lines(&self) -> &[(usize, Position)] {
        self.lines.get_or_init(|| {
            let mut lines = vec![(0, self.source.at(1))];
            for line in self.source.text.split_inclusive('\n').filter(|line| line.ends_with('\n')) {
                let (start, position) = lines[lines.len() - 1].clone();
                let next = line_marker(line).unwrap_or(Position { line: position.line.saturating_add(1), ..position });
                lines.push((start + line.len(), next));
            }
            lines
        })
    }

    /// The first token that starts at this offset or later.
    pub fn first_from(&self, offset: usize) -> usize {
        self.spans.partition_point(|(_, span)| span.start < offset)
    }

    /// The tokens of a line, which is there more than once if its file is.
    pub fn on_line(&self, wanted: &Position) -> Vec<usize> {
        let ends = self.lines()[1..].iter().map(|(start, _)| *start).chain([self.source.text.len()]);
        let own = self.lines().iter().zip(ends).filter(|((_, position), _)| position == wanted);
        own.flat_map(|((start, _), end)| self.first_from(*start)..self.first_from(end)).collect()
    }

    pub fn position_of_offset(&self, offset: usize) -> &Position {
        &self.lines()[self.lines().partition_point(|(start, _)| *start <= offset) - 1].1
    }

    pub fn position(&self, at: usize) -> &Position {
        self.position_of_offset(self.spans.get(at).map_or(self.source.text.len(), |(_, span)| span.start))
    }
}
