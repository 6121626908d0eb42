//! The tokens of formulas and assertions.

use dashu_int::IBig;
use logos::Logos;

use super::Number;
use super::number::{LENGTH_LIMIT, parse_decimal, ratio};

#[derive(Logos, Clone, Debug, PartialEq)]
#[logos(skip r"\s+")]
pub enum Token {
    #[regex(r"(0[xX][0-9a-fA-F]+|0[bB][01]+|[0-9]+)[uUlL]*", |lexer| integer(lexer.slice()))]
    Integer(Number),
    #[regex(r"([0-9]+\.[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?[fFlL]?", |lexer| fraction(lexer.slice()))]
    #[regex(r"[0-9]+[eE][-+]?[0-9]+[fFlL]?", |lexer| fraction(lexer.slice()))]
    Decimal(Number),
    /// Longer than the integer with C's suffix `u` that it starts with.
    #[regex(r"[0-9]+u[Js]", |lexer| integer(&lexer.slice()[..lexer.slice().len() - 2]))]
    Micro(Number),
    #[regex(r"[\p{XID_Start}_]\p{XID_Continue}*")]
    Name,
    #[regex(r"==>|<<|>>|<=|>=|==|!=|&&|\|\||->|[-+*/%<>!?:,.()\[\]]")]
    Symbol,
}

fn integer(text: &str) -> Option<Number> {
    if text.len() > LENGTH_LIMIT {
        return None;
    }
    let text = text.trim_end_matches(['u', 'U', 'l', 'L']).to_ascii_lowercase();
    let (digits, radix) = match (text.strip_prefix("0x"), text.strip_prefix("0b")) {
        (Some(digits), _) => (digits, 16),
        (_, Some(digits)) => (digits, 2),
        _ => (text.as_str(), if text.starts_with('0') { 8 } else { 10 }),
    };
    IBig::from_str_radix(digits, radix).ok().map(Number::from)
}

fn fraction(text: &str) -> Option<Number> {
    parse_decimal(text.trim_end_matches(['f', 'F', 'l', 'L']))
}

/// What a unit measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    Energy,
    Time,
}

impl Dimension {
    pub fn of_resource(resource: &str) -> Option<Self> {
        [Self::Energy, Self::Time].into_iter().find(|each| each.resource() == resource)
    }

    pub fn resource(self) -> &'static str {
        match self {
            Self::Energy => "energy",
            Self::Time => "time",
        }
    }

    /// The units, smallest first, each in nanojoules or nanoseconds.
    pub fn units(self) -> impl DoubleEndedIterator<Item = (&'static str, Number)> {
        let (names, smallest): (&[&str], _) = match self {
            Self::Energy => (&["pJ", "nJ", "uJ", "mJ", "J"], ratio(1, 1000)),
            Self::Time => (&["ns", "us", "ms", "s"], Number::ONE),
        };
        let scale = move |step: usize| &smallest * Number::from(1000).pow(step as isize);
        names.iter().enumerate().map(move |(step, name)| (*name, scale(step)))
    }

    pub fn of_unit(name: &str) -> Option<(Self, Number)> {
        let name = name.replace(['µ', 'μ'], "u");
        [Self::Energy, Self::Time]
            .into_iter()
            .find_map(|dimension| dimension.units().find(|(own, _)| *own == name).map(|(_, scale)| (dimension, scale)))
    }
}
