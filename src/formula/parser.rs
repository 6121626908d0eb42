//! Formulas as they are written: C's expressions, with units.

use std::ops::Range;

use logos::Logos;

use super::number::{EXPONENT_LIMIT, LENGTH_LIMIT};
use super::{Dimension, Number, Token};
use crate::source::InputError;

/// How deep a formula may nest, counting each operator of a chain.
const DEPTH_LIMIT: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binary {
    Or,
    And,
    Equal,
    Unequal,
    Less,
    AtMost,
    ShiftLeft,
    ShiftRight,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Integer(Number),
    /// A decimal, or any number with a unit, in nanojoules or nanoseconds.
    Real(Number, Option<Dimension>),
    Name(String),
    /// `owner->field` if `through_pointer`, else `owner.field`.
    Field {
        owner: Box<Expr>,
        field: String,
        through_pointer: bool,
    },
    Index(Box<Expr>, Box<Expr>),
    Call(String, Vec<Expr>),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    /// `>` and `>=` are stored as `<` and `<=`, turned round.
    Binary(Binary, Box<Expr>, Box<Expr>),
    Conditional(Box<[Expr; 3]>),
}

pub struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Token, Range<usize>)>,
    next: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str) -> Result<Self, InputError> {
        let tokens = Token::lexer(text).spanned().map(|(token, span)| match token {
            Ok(token) => Ok((token, span)),
            Err(()) if span.len() > LENGTH_LIMIT => {
                Err(InputError::new(format!("a number has more than {LENGTH_LIMIT} digits")))
            }
            Err(()) if text[span.clone()].contains(['e', 'E']) => {
                Err(InputError::new(format!("the exponent of a number is beyond {EXPONENT_LIMIT}"))
                    .blaming(&text[span]))
            }
            Err(()) => {
                let culprit = &text[span];
                Err(InputError::new(format!("`{culprit}` has no meaning in a formula")).blaming(culprit))
            }
        });
        Ok(Self { text, tokens: tokens.collect::<Result<_, _>>()?, next: 0, depth: 0 })
    }

    /// The text of the next token, or nothing at the end.
    pub fn peek(&self) -> &'a str {
        self.tokens.get(self.next).map_or("", |(_, span)| &self.text[span.clone()])
    }

    /// The text that has not been read yet.
    pub fn rest(&self) -> &'a str {
        self.tokens.get(self.next).map_or("", |(_, span)| self.text[span.start..].trim_end())
    }

    pub fn accept(&mut self, symbol: &str) -> bool {
        let found = self.peek() == symbol;
        self.next += usize::from(found);
        found
    }

    pub fn expect(&mut self, symbol: &str) -> Result<(), InputError> {
        if self.accept(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    pub fn expect_end(&self) -> Result<(), InputError> {
        if self.peek().is_empty() { Ok(()) } else { Err(self.expected("an operator or the end")) }
    }

    fn expected(&self, what: &str) -> InputError {
        match self.peek() {
            "" => InputError::new(format!("expected {what}, but the text ends here")),
            found => InputError::new(format!("expected {what}, found `{found}`")).blaming(self.rest()),
        }
    }

    pub fn name(&mut self) -> Result<String, InputError> {
        let Some((Token::Name, _)) = self.tokens.get(self.next) else {
            return Err(self.expected("a name"));
        };
        let name = self.peek().to_owned();
        self.next += 1;
        Ok(name)
    }

    /// Items up to and including a closing parenthesis.
    pub fn list<T>(&mut self, item: impl Fn(&mut Self) -> Result<T, InputError>) -> Result<Vec<T>, InputError> {
        let mut items = Vec::new();
        while !self.accept(")") {
            if !items.is_empty() && !self.accept(",") {
                return Err(self.expected("`,` or `)`"));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn deepen(&mut self) -> Result<(), InputError> {
        self.depth += 1;
        match self.depth > DEPTH_LIMIT {
            true => Err(InputError::new(format!("the formula nests more than {DEPTH_LIMIT} deep"))),
            false => Ok(()),
        }
    }

    pub fn formula(&mut self) -> Result<Expr, InputError> {
        let test = self.binary(0)?;
        if !self.accept("?") {
            return Ok(test);
        }
        self.deepen()?;
        let then = self.formula()?;
        self.expect(":")?;
        Ok(Expr::Conditional(Box::new([test, then, self.formula()?])))
    }

    fn binary(&mut self, weakest: u8) -> Result<Expr, InputError> {
        let outer_depth = self.depth;
        let mut left = self.unary()?;
        loop {
            let symbol = self.peek();
            let Some((operator, strength)) = operator(symbol).filter(|found| found.1 >= weakest) else {
                self.depth = outer_depth;
                return Ok(left);
            };
            self.next += 1;
            self.deepen()?;
            let right = self.binary(strength + 1)?;
            let (first, second) = if matches!(symbol, ">" | ">=") { (right, left) } else { (left, right) };
            left = Expr::Binary(operator, first.into(), second.into());
        }
    }

    fn unary(&mut self) -> Result<Expr, InputError> {
        self.deepen()?;
        if self.accept("-") {
            return Ok(Expr::Negate(self.unary()?.into()));
        } else if self.accept("!") {
            return Ok(Expr::Not(self.unary()?.into()));
        } else if self.accept("+") {
            return self.unary();
        }
        let mut value = self.primary()?;
        while let symbol @ ("->" | "." | "[") = self.peek() {
            self.next += 1;
            self.deepen()?;
            value = if symbol == "[" {
                let index = self.formula()?;
                self.expect("]")?;
                Expr::Index(value.into(), index.into())
            } else {
                Expr::Field { owner: value.into(), field: self.name()?, through_pointer: symbol == "->" }
            };
        }
        Ok(value)
    }

    fn primary(&mut self) -> Result<Expr, InputError> {
        if self.accept("(") {
            let inner = self.formula()?;
            self.expect(")")?;
            return Ok(inner);
        }
        let text = self.peek();
        let (number, is_integer, unit) = match self.tokens.get(self.next).map(|(token, _)| token.clone()) {
            Some(Token::Integer(number)) => (number, true, None),
            Some(Token::Decimal(number)) => (number, false, None),
            Some(Token::Micro(number)) => (number, false, Dimension::of_unit(&text[text.len() - 2..])),
            Some(Token::Name) => {
                let name = self.name()?;
                return Ok(if self.accept("(") {
                    Expr::Call(name, self.list(Self::formula)?)
                } else {
                    Expr::Name(name)
                });
            }
            _ => return Err(self.expected("a number, a name or `(`")),
        };
        self.next += 1;
        Ok(match unit.map_or_else(|| self.unit(), |unit| Ok(Some(unit)))? {
            Some((dimension, scale)) => Expr::Real(number * scale, Some(dimension)),
            None if is_integer => Expr::Integer(number),
            None => Expr::Real(number, None),
        })
    }

    fn unit(&mut self) -> Result<Option<(Dimension, Number)>, InputError> {
        let Ok(name) = self.name() else { return Ok(None) };
        Dimension::of_unit(&name).map(Some).ok_or_else(|| {
            let help = "the units are pJ, nJ, uJ, mJ, J, ns, us, ms and s; a product needs `*`";
            InputError::new(format!("`{name}` is not a unit")).blaming(name).help(help)
        })
    }
}

fn operator(symbol: &str) -> Option<(Binary, u8)> {
    Some(match symbol {
        "||" => (Binary::Or, 0),
        "&&" => (Binary::And, 1),
        "==" => (Binary::Equal, 2),
        "!=" => (Binary::Unequal, 2),
        "<" | ">" => (Binary::Less, 3),
        "<=" | ">=" => (Binary::AtMost, 3),
        "<<" => (Binary::ShiftLeft, 4),
        ">>" => (Binary::ShiftRight, 4),
        "+" => (Binary::Add, 5),
        "-" => (Binary::Subtract, 5),
        "*" => (Binary::Multiply, 6),
        "/" => (Binary::Divide, 6),
        "%" => (Binary::Remainder, 6),
        _ => return None,
    })
}
