//! The rule files as `build.rs` has compiled them, with the types and helpers that they use.

// ascent's generated code, not the rules, is what these lints object to.
#![allow(
    missing_docs,
    clippy::clone_on_copy,
    clippy::collapsible_if,
    clippy::collapsible_match,
    clippy::type_complexity,
    clippy::unused_enumerate_index
)]

use std::collections::BTreeSet;
use std::sync::Arc;

use ascent::aggregators::{count, max, min};

use super::bindings::{Bindings, Mode, Step, TypesAt};
use super::bits::never_holds_at;
use super::extent::{Base, Boundaries, Extent, Overlap, Use};
use super::known::{Known, Transfer};
use super::measures::{Regions, comparing, nodes_of, opaque_test, outermost, selecting, wanting};
use super::memory::Constants;
use super::offsets::Offsets;
use super::pointer::Pointer;
use super::range::Range;
use super::storage::{self, Table};
use super::timing::media;
use super::{Atom, Condition, Exit, Nest, Point, Term};
use crate::formula::{Constraint, Poly, Region, Size};
use crate::hcir::logic::{Control, Goal, Part, Pattern, PredicateId, Version};
use crate::hcir::regular::{Functor, Measure, Regular};
use crate::hcir::{
    BlockId, ClauseId, Comparison, Figure, FunctionId, Medium, Operand, Operator, Root, Span, Var, Width,
};
use crate::model::{
    MISALIGNED_FALL_THROUGH, MISALIGNED_SUCCESSOR, MISALIGNED_TARGET, PORT_SAVING, RAM_WRITE, read_events,
};
use crate::source::Position;

/// Takes the number of files that are repeated, the files in order, all relations, and those that callers read, each with the stage that derives it.
/// Their first column is a function.
macro_rules! rules {
    ($repeated:literal [$($stage:expr,)*] [$($name:ident: $row:ty,)*] [$($shared:ident: $shared_row:ty = $at:literal,)*]) => {
        pub const STAGES: &[(&str, fn(&mut Rules))] = &[$($stage),*];
        /// So many of the first stages may be run again, with what they have found.
        pub const REPEATED_STAGES: usize = $repeated;

        #[derive(Default)]
        pub struct Rules {
            $(pub $name: Table<$row>,)*
        }

        /// What callers read of some functions.
        #[derive(Default)]
        pub struct Summaries {
            $($shared: Vec<$shared_row>,)*
        }

        impl Rules {
            pub fn append(&mut self, other: &mut Self) {
                $(self.$name.take_from(&mut other.$name);)*
            }

            pub fn export(&self, stage: usize, to: &mut Summaries, is_wanted: &dyn Fn(FunctionId) -> bool) {
                $(if stage == $at {
                    copy_rows(&self.$shared, &mut to.$shared, &|row| is_wanted(row.0));
                })*
            }

            pub fn import(&mut self, stage: usize, from: &Summaries, is_wanted: &dyn Fn(FunctionId) -> bool) {
                $(if stage == $at {
                    copy_rows(&from.$shared, &mut self.$shared, &|row| is_wanted(row.0));
                })*
            }
        }
    };
}

fn copy_rows<R: Clone>(from: &[R], to: &mut Vec<R>, is_wanted: &dyn Fn(&R) -> bool) {
    for row in from {
        if is_wanted(row) {
            to.push(row.clone());
        }
    }
}

include!(concat!(env!("OUT_DIR"), "/rules.rs"));

impl Rules {
    pub fn run(&mut self, stages: &[(&str, fn(&mut Self))]) {
        stages.iter().for_each(|(_, stage)| stage(self));
    }
}

pub type Text = Arc<str>;
/// The number of an instruction in its clause, and of one of its charges.
pub type Place = (usize, usize);
pub type Addresses = BTreeSet<Operand>;
pub type Origin = ascent::lattice::constant_propagation::ConstPropagation<Term>;
/// A loop's header, and the number of passes made.
pub type Pass = Option<(BlockId, u32)>;

/// A loop is followed for this many passes: enough to shift out the bits of two words.
const PASS_LIMIT: u32 = 66;

/// A guard of a Horn clause is followed up to this many constraints.
const GUARD_LIMIT: usize = 10;

fn text(text: &str) -> Text {
    text.into()
}

fn slot(base: i32, offset: i32, bytes: u8) -> Var {
    Var::Slot { offset: base.wrapping_add(offset), bytes }
}

fn shifted(var: &Var, by: i32) -> Var {
    if let Var::Slot { offset, bytes } = *var { slot(offset, by, bytes) } else { *var }
}

/// The offset of a slot's first byte.
fn start(var: &Var) -> i32 {
    if let Var::Slot { offset, .. } = var { *offset } else { 0 }
}

/// The offset after a slot's last byte.
fn end(var: &Var) -> i32 {
    if let Var::Slot { offset, bytes } = var { offset.saturating_add((*bytes).into()) } else { 0 }
}

/// What the bytes above a slot count for in a wider load, modulo 2^32.
fn modulus(var: &Var) -> u32 {
    1u32.checked_shl(8 * (end(var) - start(var)) as u32).unwrap_or(0)
}

/// An aggregator: the number of points that come before this one.
fn rank_of<'a, I: Iterator<Item = (&'a Point,)>>(point: Point) -> impl Fn(I) -> std::iter::Once<usize> {
    move |points| std::iter::once(points.filter(|(other,)| **other < point).count())
}

/// An aggregator: all the rows, in order.
fn all<R: Row>(rows: impl Iterator<Item = R>) -> std::iter::Once<Vec<R::Owned>> {
    let mut all = BTreeSet::new();
    // `collect` would be compiled for each rule, along with that of all other code.
    for row in rows {
        all.insert(row.owned());
    }
    std::iter::once(Vec::from_iter(all))
}

trait Row {
    type Owned: Ord;
    fn owned(self) -> Self::Owned;
}

macro_rules! rows {
    ($(($($column:ident $at:tt),+))*) => {$(
        impl<$($column: Ord + Clone),+> Row for ($(&$column,)+) {
            type Owned = ($($column,)+);
            fn owned(self) -> Self::Owned {
                ($(self.$at.clone(),)+)
            }
        }
    )*};
}

rows!((A 0) (A 0, B 1) (A 0, B 1, C 2));
