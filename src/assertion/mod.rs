//! Assertions about the cost of a function, as pragmas and in the syntax of Ciao.

mod annotation;
mod arithmetic;
mod c_text;
pub mod ciao;
mod pragma;
pub mod prolog;
mod scan;
mod subject;

use std::fmt;

pub use annotation::{ANNOTATIONS, Annotation, formula};
pub use arithmetic::conditions;
pub use c_text::{blank_comments, line_marker, unescape};
pub use pragma::{RESOURCES, bounds_text, is_built_in, pragma_line};
pub use scan::{Pragma, extract_pragmas, is_assertion};

use crate::formula::Expr;
use crate::source::{InputError, Position};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// Taken on the user's word.
    Trust,
    /// Inferred.
    True,
    /// Proved.
    Checked,
    /// To be proved.
    #[default]
    Check,
    /// Disproved.
    False,
}

impl Status {
    const ALL: [Self; 5] = [Self::Check, Self::Trust, Self::True, Self::Checked, Self::False];

    pub fn word(self) -> &'static str {
        match self {
            Self::Trust => "trust",
            Self::True => "true",
            Self::Checked => "checked",
            Self::Check => "check",
            Self::False => "false",
        }
    }

    fn unknown(word: &str) -> InputError {
        InputError::new(format!("`{word}` is not a status")).suggesting(word, Self::ALL.map(Self::word))
    }

    /// `<stdbool.h>` has made `true` and `false` into numbers by the time that they are read.
    fn from_word(word: &str) -> Option<Self> {
        match word {
            "1" => Some(Self::True),
            "0" => Some(Self::False),
            _ => Self::ALL.into_iter().find(|status| status.word() == word),
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(self.word())
    }
}

/// A lower or an upper limit on one resource.
#[derive(Clone, Debug, PartialEq)]
pub struct Limit<T = Expr> {
    pub resource: String,
    pub is_upper: bool,
    pub strict: bool,
    pub value: T,
}

impl<T> Limit<T> {
    pub fn with<U>(&self, value: U) -> Limit<U> {
        Limit { resource: self.resource.clone(), is_upper: self.is_upper, strict: self.strict, value }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Assertion {
    pub status: Status,
    pub function: String,
    /// The names that this assertion gives the arguments.
    pub scope: Vec<String>,
    pub precondition: Option<Expr>,
    pub limits: Vec<Limit>,
    /// The limits as text, with macros expanded.
    pub limits_text: String,
    pub position: Position,
    pub last_line: u32,
}
