//! The derived relations as tables of text.

use super::engine::Rules;
use super::storage::Table;
use super::{Analysis, Show};
use crate::hcir::Program;

type Rows = Vec<Vec<String>>;

struct Declared {
    name: &'static str,
    file: &'static str,
    comment: &'static str,
    arity: usize,
    table: fn(&Rules) -> &dyn Listed,
}

trait Listed {
    fn rows(&self, program: &Program) -> Rows;
}

macro_rules! listed {
    ($(($($column:ident $at:tt),+))*) => {$(
        impl<$($column: Show),+> Listed for Table<($($column,)+)> {
            fn rows(&self, program: &Program) -> Rows {
                // An iterator for each relation would be compiled again whenever one is added.
                let mut rows = Vec::new();
                for row in self {
                    rows.push(vec![$(row.$at.show(program)),+]);
                }
                rows
            }
        }
    )*};
}

listed! {
    (A 0) (A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3) (A 0, B 1, C 2, D 3, E 4) (A 0, B 1, C 2, D 3, E 4, F 5)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6)
}

const DECLARED: &[Declared] = include!(concat!(env!("OUT_DIR"), "/relations.rs"));

pub struct Relation<'a> {
    pub name: &'static str,
    /// Where it is derived.
    pub file: &'static str,
    /// The names of the columns, a colon, and what a row means.
    pub comment: &'static str,
    pub arity: usize,
    pub produce: Box<dyn Fn() -> Rows + 'a>,
}

impl Relation<'_> {
    pub fn rows(&self) -> Rows {
        let mut rows = (self.produce)();
        rows.sort();
        rows.dedup();
        rows
    }
}

impl Rules {
    /// A row of a relation that must have none.
    pub(super) fn broken_invariant(&self, program: &Program) -> Option<String> {
        let mut invariants = DECLARED.iter().filter(|relation| relation.name.starts_with("assert_"));
        invariants
            .find_map(|own| Some(format!("{}({})", own.name, (own.table)(self).rows(program).iter().min()?.join(", "))))
    }
}

impl Analysis {
    pub fn relations<'a>(&'a self, program: &'a Program) -> Vec<Relation<'a>> {
        let relation = |&Declared { name, file, comment, arity, table }| Relation {
            name,
            file,
            comment,
            arity,
            produce: Box::new(move || table(&self.rules).rows(program)),
        };
        DECLARED.iter().map(relation).collect()
    }
}
