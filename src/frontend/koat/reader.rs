//! Reads the sections and rules of a `.koat` file.

use std::ops::Range;

use logos::Logos;

use crate::formula::number::parse_decimal;
use crate::formula::{Binary, Expr};
use crate::source::{InputError, Position, Source};

const DEPTH_LIMIT: usize = 1000;

#[derive(Logos, Clone, Copy, PartialEq)]
#[logos(skip r"\s+")]
#[logos(skip(r"#[^\r\n]*", allow_greedy = true))]
enum Token {
    #[regex(r"[0-9]+")]
    Number,
    #[regex(r"[\p{XID_Start}_$][\p{XID_Continue}.'$]*")]
    Name,
    #[regex(r"->|:\|:|&&|\|\||/\\|\\/|[<>=!]=?|[-+*^(),\[\]]")]
    Symbol,
}

pub struct Application<'a> {
    pub name: &'a str,
    pub arguments: Vec<Expr>,
    pub position: Position,
}

pub struct Rule<'a> {
    pub head: Application<'a>,
    pub calls: Vec<Application<'a>>,
    pub guard: Option<Expr>,
}

struct Reader<'a> {
    source: &'a Source,
    /// Each with its line, and the next one last.
    tokens: Vec<(Token, &'a str, u32)>,
    depth: usize,
}

/// The start symbol, and the rules.
pub fn read(source: &Source) -> Result<(&str, Vec<Rule<'_>>), InputError> {
    Reader::new(source)?.file()
}

impl<'a> Reader<'a> {
    fn new(source: &'a Source) -> Result<Self, InputError> {
        let starts = source.line_starts();
        let read = |(token, span): (Result<Token, ()>, Range<usize>)| {
            let (line, text) = (starts.partition_point(|start| *start <= span.start) as u32, &source.text[span]);
            token
                .map(|token| (token, text, line))
                .map_err(|()| source.at(line).error(format!("`{text}` has no meaning here")).blaming(text))
        };
        let mut tokens = Token::lexer(&source.text).spanned().map(read).collect::<Result<Vec<_>, _>>()?;
        tokens.reverse();
        Ok(Self { source, tokens, depth: 0 })
    }

    fn peek(&self) -> &'a str {
        self.tokens.last().map_or("", |next| next.1)
    }

    fn position(&self) -> Position {
        self.source.at(self.tokens.last().map_or(self.source.lines().len() as u32, |next| next.2))
    }

    fn accept(&mut self, text: &str) -> bool {
        self.tokens.pop_if(|next| next.1 == text).is_some()
    }

    fn expected(&self, what: &str) -> InputError {
        self.position().expected(what, self.peek())
    }

    fn expect(&mut self, text: &str) -> Result<(), InputError> {
        if self.accept(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn take(&mut self, kind: Token) -> Option<&'a str> {
        self.tokens.pop_if(|next| next.0 == kind).map(|next| next.1)
    }

    fn name(&mut self) -> Result<&'a str, InputError> {
        self.take(Token::Name).ok_or_else(|| self.expected("a name"))
    }

    fn list<T>(&mut self, item: fn(&mut Self) -> Result<T, InputError>) -> Result<Vec<T>, InputError> {
        let (mut items, is_open) = (Vec::new(), self.accept("("));
        while is_open && !self.accept(")") {
            if !items.is_empty() && !self.accept(",") {
                return Err(self.expected("`,` or `)`"));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn expression(&mut self, weakest: u8) -> Result<Expr, InputError> {
        let outer = self.depth;
        let mut left = self.operand()?;
        while let Some((operator, strength)) = operator(self.peek()).filter(|found| found.1 >= weakest) {
            let is_turned = self.take(Token::Symbol).is_some_and(|symbol| symbol.starts_with('>'));
            let right = self.expression(strength + 1)?;
            left = match operator {
                None => Expr::Call("power".into(), vec![left, right]),
                Some(operator) if is_turned => Expr::Binary(operator, right.into(), left.into()),
                Some(operator) => Expr::Binary(operator, left.into(), right.into()),
            };
            self.depth += 1;
        }
        self.depth = outer;
        Ok(left)
    }

    fn operand(&mut self) -> Result<Expr, InputError> {
        self.depth += 1;
        if self.depth > DEPTH_LIMIT {
            Err(self.position().error(format!("the expression nests more than {DEPTH_LIMIT} deep")))
        } else if self.accept("-") {
            Ok(Expr::Negate(self.expression(5)?.into()))
        } else if self.accept("(") {
            let inner = self.expression(0)?;
            self.expect(")").map(|()| inner)
        } else if let Some(number) = self.take(Token::Number).and_then(parse_decimal) {
            Ok(Expr::Integer(number))
        } else {
            match self.take(Token::Name).ok_or_else(|| self.expected("a number, a variable or `(`"))? {
                truth @ ("TRUE" | "FALSE") => Ok(Expr::Integer(u8::from(truth == "TRUE").into())),
                name => Ok(Expr::Name(name.into())),
            }
        }
    }

    fn application(&mut self) -> Result<Application<'a>, InputError> {
        Ok(Application {
            position: self.position(),
            name: self.name()?,
            arguments: self.list(|reader| reader.expression(0))?,
        })
    }

    fn rule(&mut self) -> Result<Rule<'a>, InputError> {
        let head = self.application()?;
        self.expect("->")?;
        let is_several = self.peek().strip_prefix("Com_").is_some_and(|count| count.parse::<usize>().is_ok());
        let calls = if is_several {
            self.name().and_then(|_| self.list(Self::application))?
        } else {
            vec![self.application()?]
        };
        let is_bracketed = self.accept("[");
        let guard = (is_bracketed || self.accept(":|:")).then(|| self.expression(0)).transpose()?;
        is_bracketed.then(|| self.expect("]")).transpose()?;
        Ok(Rule { head, calls, guard })
    }

    fn file(&mut self) -> Result<(&'a str, Vec<Rule<'a>>), InputError> {
        let (mut start, mut rules) = (None, Vec::new());
        while !self.peek().is_empty() {
            self.expect("(")?;
            let position = self.position();
            match self.name()? {
                "GOAL" | "VAR" | "SINKTERM" => while self.take(Token::Name).is_some() {},
                "STARTTERM" => {
                    self.expect("(").and_then(|()| self.expect("FUNCTIONSYMBOLS"))?;
                    start = Some(self.name()?);
                    self.expect(")")?;
                }
                "RULES" => {
                    while self.peek() != ")" {
                        rules.push(self.rule()?);
                    }
                }
                other => {
                    return Err(position
                        .error(format!("`{other}` is not a section"))
                        .suggesting(other, ["GOAL", "STARTTERM", "VAR", "RULES"]));
                }
            }
            self.expect(")")?;
        }
        let missing = || {
            self.source.at(0).error("the file names no start symbol").help("add `(STARTTERM (FUNCTIONSYMBOLS name))`")
        };
        Ok((start.ok_or_else(missing)?, rules))
    }
}

/// No operator stands for a power.
fn operator(symbol: &str) -> Option<(Option<Binary>, u8)> {
    Some(match symbol {
        "||" | "\\/" => (Some(Binary::Or), 0),
        "&&" | "/\\" => (Some(Binary::And), 1),
        "=" | "==" => (Some(Binary::Equal), 2),
        "!=" => (Some(Binary::Unequal), 2),
        "<" | ">" => (Some(Binary::Less), 2),
        "<=" | ">=" => (Some(Binary::AtMost), 2),
        "+" => (Some(Binary::Add), 3),
        "-" => (Some(Binary::Subtract), 3),
        "*" => (Some(Binary::Multiply), 4),
        "^" => (None, 5),
        _ => return None,
    })
}
