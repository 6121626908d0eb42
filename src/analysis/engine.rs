//! The rule files as `build.rs` has compiled them, with the types and helpers that they use.

// ascent's generated code, not the rules, is what these lints object to.
#![allow(
    clippy::clone_on_copy,
    clippy::collapsible_if,
    clippy::collapsible_match,
    clippy::type_complexity,
    clippy::unused_enumerate_index
)]

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use ascent::aggregators::{count, max, min};

use super::pointer::Pointer;
use super::{Atom, Condition, Exit, Point, Term};
use crate::hcir::{BlockId, ClauseId, Comparison, FunctionId, Image, Operand, Operator, Var, Width};

include!(concat!(env!("OUT_DIR"), "/rules.rs"));

pub type Text = Arc<str>;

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

/// An aggregator: the number of points that come before this one.
fn rank_of<'a, I: Iterator<Item = (&'a Point,)>>(point: Point) -> impl Fn(I) -> std::iter::Once<usize> {
    move |points| std::iter::once(points.filter(|(other,)| **other < point).count())
}

/// The program's image as a value in a fact. There is only one, so all are equal.
#[derive(Clone)]
pub struct Constants(pub Arc<Image>);

impl Constants {
    fn read(&self, address: &Term, bytes: u8) -> Option<Term> {
        let Operand::Address(symbol, offset) = address.as_fixed()? else { return None };
        Term::of_fixed(&self.0.constant(symbol, offset, bytes)?)
    }
}

impl PartialEq for Constants {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Constants {}

impl Hash for Constants {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}
