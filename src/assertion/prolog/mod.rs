//! Terms in the syntax of Prolog, which Horn clauses and Ciao assertions are written in.

mod quoted;
mod reader;

use std::collections::BTreeMap;
use std::fmt;

pub use reader::{Sentence, read};

use crate::formula::Number;
use crate::formula::number::{decimal, is_negative};

pub const CONS: &str = ".";
pub const NIL: &str = "[]";

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Variable(String),
    Integer(Number),
    Real(Number),
    /// An atom has no arguments.
    Apply(String, Vec<Term>),
}

/// The standard operators and those of Ciao's assertions: priority, kind, and names.
const OPERATORS: [(u32, &str, &str); 18] = [
    (1200, "xfx", ":- -->"),
    (1200, "fx", ":- ?-"),
    (1150, "fx", "dynamic discontiguous multifile initialization meta_predicate table data mode"),
    (1150, "fx", "pred calls success comp entry regtype prop"),
    (1150, "xfx", "pred calls success comp entry regtype prop"),
    (1100, "xfy", "; |"),
    (1050, "xfy", "-> *->"),
    (1000, "xfy", ","),
    (978, "xfx", "::"),
    (975, "xfx", "=>"),
    (900, "fy", "\\+"),
    (700, "xfx", "= \\= == \\== @< @> @=< @>= =.. is =:= =\\= < > =< >="),
    (550, "xfy", ":"),
    (500, "yfx", "+ - /\\ \\/ xor #"),
    (400, "yfx", "* / // mod rem div << >>"),
    (200, "xfx", "**"),
    (200, "xfy", "^"),
    (200, "fy", "- + \\ ?"),
];

/// The priority of an argument, which a comma ends.
const ARGUMENT: u32 = 999;

impl Term {
    pub fn apply(name: &str, arguments: impl IntoIterator<Item = Self>) -> Self {
        Self::Apply(name.into(), arguments.into_iter().collect())
    }

    pub fn atom(name: &str) -> Self {
        Self::apply(name, [])
    }

    pub fn variable(name: impl Into<String>) -> Self {
        Self::Variable(name.into())
    }

    pub fn integer(value: impl Into<Number>) -> Self {
        Self::Integer(value.into())
    }

    /// The name and the arguments. What is no atom or compound has an empty name.
    pub fn parts(&self) -> (&str, &[Self]) {
        if let Self::Apply(name, arguments) = self { (name, arguments) } else { ("", &[]) }
    }

    pub fn as_variable(&self) -> Option<&str> {
        if let Self::Variable(name) = self { Some(name) } else { None }
    }

    /// The operands of a chain of this operator.
    pub fn operands(&self, operator: &str) -> Vec<&Self> {
        let (mut operands, mut pending) = (Vec::new(), vec![self]);
        while let Some(term) = pending.pop() {
            match term.parts() {
                (name, [left, right]) if name == operator => pending.extend([right, left]),
                _ => operands.push(term),
            }
        }
        operands
    }

    /// The inverse of [`Self::operands`], for an operator that groups to the right.
    pub fn chain(operator: &str, operands: impl IntoIterator<Item = Self>) -> Option<Self> {
        Vec::from_iter(operands).into_iter().rev().reduce(|rest, first| Self::apply(operator, [first, rest]))
    }

    /// With repeats, in order.
    pub fn variables(&self) -> Vec<&str> {
        match self {
            Self::Variable(name) => vec![name],
            _ => self.parts().1.iter().flat_map(Self::variables).collect(),
        }
    }

    pub fn renamed(&self, names: &BTreeMap<String, Self>) -> Self {
        match self {
            Self::Apply(name, parts) => Self::apply(name, parts.iter().map(|part| part.renamed(names))),
            _ => self.as_variable().and_then(|name| names.get(name)).unwrap_or(self).clone(),
        }
    }

    /// `name/arity`.
    pub fn indicator(&self) -> String {
        format!("{}/{}", self.parts().0, self.parts().1.len())
    }

    /// In parentheses if it binds more loosely than this priority.
    pub fn within(&self, priority: u32) -> String {
        let (text, own) = self.spelling();
        if own > priority { format!("({text})") } else { text }
    }

    fn spelling(&self) -> (String, u32) {
        let of_number = |text: String, value: &Number| (text, if is_negative(value) { 200 } else { 0 });
        let (name, arguments) = match self {
            Self::Variable(name) => return (name.clone(), 0),
            Self::Integer(value) => return of_number(decimal(value), value),
            Self::Real(value) => return of_number(decimal(value) + if value.is_int() { ".0" } else { "" }, value),
            Self::Apply(name, arguments) => (name.as_str(), arguments.as_slice()),
        };
        let listed = |terms: &[&Self]| Vec::from_iter(terms.iter().map(|term| term.within(ARGUMENT))).join(", ");
        let infix = OPERATORS.iter().find(|own| own.1.len() == 3 && own.2.split(' ').any(|own| own == name));
        match (name, arguments, infix) {
            (_, [], _) => (quoted(name), 0),
            (CONS, [_, _], _) => {
                let (mut items, mut rest) = (Vec::new(), self);
                while let (CONS, [item, tail]) = rest.parts() {
                    items.push(item);
                    rest = tail;
                }
                let tail = if *rest == Self::atom(NIL) { String::new() } else { format!("|{}", rest.within(ARGUMENT)) };
                (format!("[{}{tail}]", listed(&items)), 0)
            }
            (_, [left, right], Some(&(priority, kind, _))) => {
                let left = left.within(priority - u32::from(kind.starts_with('x')));
                let right = right.within(priority - u32::from(kind.ends_with('x')));
                let is_tight =
                    ["*", "/"].contains(&name) && right.starts_with(|c: char| c == '(' || c.is_alphanumeric());
                let (before, after) = if is_tight { ("", "") } else { (if name == "," { "" } else { " " }, " ") };
                (format!("{left}{before}{name}{after}{right}"), priority)
            }
            ("-", [Self::Variable(name)], _) => (format!("-{name}"), 200),
            _ => (format!("{}({})", quoted(name), listed(&Vec::from_iter(arguments))), 0),
        }
    }
}

fn quoted(name: &str) -> String {
    let is_word = name.starts_with(char::is_lowercase) && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    if is_word || [NIL, "!", "-", "+", "\\+"].contains(&name) {
        return name.into();
    }
    format!("'{}'", name.replace('\\', "\\\\").replace('\'', "''").replace('\n', "\\n").replace('\r', "\\r"))
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.spelling().0)
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;
    use crate::source::Source;

    fn reprinted(text: &str) -> Result<String, String> {
        let sentences = read(&Source::new("a.pl", text)).map_err(|error| error.to_string())?;
        Ok(sentences.last().unwrap().term.to_string())
    }

    #[rstest]
    #[case("p([1,2|T], \"ab\", 0'a, 0x1f, 1.5e1).", "p([1, 2|T], [97, 98], 97, 31, 15.0)")]
    #[case("X is 1-2-(3-4)*  -5 .", "X is 1 - 2 - (3 - 4) * -5")]
    #[case("a:-b,(c->d;\\+e),!. % why", "a :- b, (c -> d ; \\+(e)), !")]
    #[case("/* . */ 'it''s'(-(1), - X, -(-1), {a}).", "'it''s'(-(1), -X, -(-1), '{}'(a))")]
    #[case("f(+, - , [-]).", "f(+, -, [-])")]
    #[case(":- op(700, xfx, ===).\na === b.", "'==='(a, b)")]
    #[case("true pred p(X) : a => b + c.", "true pred p(X) : a => b + c")]
    fn terms_are_read_as_they_are_printed(#[case] text: &str, #[case] expected: &str) {
        assert_eq!(reprinted(text).unwrap(), expected);
        assert_eq!(reprinted(&format!("{expected} .")).unwrap(), expected);
    }

    #[rstest]
    #[case("a.\nb :- c d.", "a.pl:2: expected an operator or `.`, found `d`")]
    #[case("a(1", "a.pl:1: expected `)`, but the file ends here")]
    #[case("\n\na :- 'b.", "a.pl:3: this quote or comment is never closed")]
    #[case("a = b = c.", "a.pl:1: expected an operator or `.`, found `=`")]
    fn a_syntax_error_has_its_line(#[case] text: &str, #[case] expected: &str) {
        assert_eq!(reprinted(text).unwrap_err(), expected);
    }
}
