//! Intervals of byte offsets, which `offsets.dl` computes with.
//!
//! An interval holds the value of a word, read with its sign. An open end stands for a counter or a pointer that
//! moves by small steps, and is taken not to wrap around the end of memory.

use std::fmt;

use ascent::Lattice;

use super::{Atom, Known, Range, Term};
use crate::hcir::Operator;

/// Steps up to this size are small: it takes 32,768 of them to wrap.
const STEP_LIMIT: u32 = 1 << 16;

/// `least..=greatest`. An end that is `None` is open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Offsets {
    pub least: Option<i32>,
    pub greatest: Option<i32>,
}

/// Intervals for some atoms. One atom may have several, which all hold.
pub type Limits = [(Atom, Offsets)];

impl Offsets {
    pub const ANY: Self = Self { least: None, greatest: None };
    pub const NOT_NEGATIVE: Self = Self { least: Some(0), greatest: None };

    pub const fn between(least: i32, greatest: i32) -> Self {
        Self { least: Some(least), greatest: Some(greatest) }
    }

    pub const fn exactly(offset: i32) -> Self {
        Self::between(offset, offset)
    }

    /// The bytes `start..end`.
    pub fn of_bytes(start: i32, end: i32) -> Self {
        Self::between(start, end.saturating_sub(1))
    }

    pub fn of_range(range: &Range) -> Self {
        match range.limits(true) {
            (least, greatest) if greatest - least == u32::MAX.into() => Self::ANY,
            (least, greatest) => Self::between(least as i32, greatest as i32),
        }
    }

    /// Both ends, if neither is open.
    pub fn ends(self) -> Option<(i32, i32)> {
        self.least.zip(self.greatest)
    }

    pub fn is_closed(self) -> bool {
        self.ends().is_some()
    }

    pub fn is_exact(self) -> bool {
        self.is_closed() && self.least == self.greatest
    }

    pub fn may_be_negative(self) -> bool {
        self.least.is_none_or(|least| least < 0)
    }

    /// From ends that may not fit in a word. Then the word wraps, and can be anything.
    fn fitted(least: Option<i64>, greatest: Option<i64>) -> Self {
        match (least.map(i32::try_from).transpose(), greatest.map(i32::try_from).transpose()) {
            (Ok(least), Ok(greatest)) => Self { least, greatest },
            _ => Self::ANY,
        }
    }

    pub fn plus(self, other: Self) -> Self {
        let sum = |a: Option<i32>, b: Option<i32>| Some(i64::from(a?) + i64::from(b?));
        Self::fitted(sum(self.least, other.least), sum(self.greatest, other.greatest))
    }

    fn times(self, factor: i32) -> Self {
        if !self.is_closed() && factor.unsigned_abs() > STEP_LIMIT {
            return Self::ANY;
        }
        let product = |end: Option<i32>| Some(i64::from(end?) * i64::from(factor));
        if factor < 0 {
            Self::fitted(product(self.greatest), product(self.least))
        } else {
            Self::fitted(product(self.least), product(self.greatest))
        }
    }

    /// Widening: how far any number of these steps can go.
    pub fn repeated(self) -> Self {
        if [self.least, self.greatest].into_iter().flatten().any(|step| step.unsigned_abs() > STEP_LIMIT) {
            return Self::ANY;
        }
        Self {
            least: self.least.filter(|least| *least >= 0).map(|_| 0),
            greatest: self.greatest.filter(|greatest| *greatest <= 0).map(|_| 0),
        }
    }

    pub fn hull(self, other: Self) -> Self {
        Self {
            least: self.least.zip(other.least).map(|(a, b)| a.min(b)),
            greatest: self.greatest.zip(other.greatest).map(|(a, b)| a.max(b)),
        }
    }

    /// The common part, if there is one.
    fn intersection(self, other: Self) -> Option<Self> {
        let least = self.least.into_iter().chain(other.least).max();
        let greatest = self.greatest.into_iter().chain(other.greatest).min();
        let both = Self { least, greatest };
        both.ends().is_none_or(|(least, greatest)| least <= greatest).then_some(both)
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.intersection(other).is_some()
    }

    /// Where the two contradict each other, the code is never reached or breaks an assumption. This one then stands.
    pub fn narrowed(self, other: Self) -> Self {
        self.intersection(other).unwrap_or(self)
    }

    /// The hull of the `ways` in which an address can come about, narrowed by the `ranges` that hold for all.
    pub fn combined(ways: &[(Self,)], ranges: &[(Self,)]) -> Self {
        let hull = ways.iter().map(|(way,)| *way).reduce(Self::hull).unwrap_or(Self::ANY);
        ranges.iter().fold(hull, |offsets, (range,)| offsets.narrowed(*range))
    }

    fn of_atom(atom: &Atom, limits: &Limits) -> Self {
        let by_form = match atom {
            Atom::Passes(_) => Self::NOT_NEGATIVE,
            _ => Self::of_range(&Known::default().of_atom(atom)),
        };
        let stated = limits.iter().filter(|(own, _)| own == atom);
        stated.fold(by_form, |offsets, (_, limit)| offsets.narrowed(*limit))
    }

    /// The term's constant plus these of its parts.
    fn of_parts<'a>(term: &Term, parts: impl Iterator<Item = &'a (Atom, u32)>, limits: &Limits) -> Self {
        parts.fold(Self::exactly(term.constant() as i32), |sum, (atom, factor)| {
            sum.plus(Self::of_atom(atom, limits).times(*factor as i32))
        })
    }

    pub fn of_term(term: &Term, limits: &Limits) -> Self {
        Self::of_parts(term, term.parts().iter(), limits)
    }

    /// How far the term is from one of its addends.
    pub fn from_addend(term: &Term, addend: &Atom, limits: &Limits) -> Self {
        let from_part = |atom: &Atom| match atom {
            _ if atom == addend => Some(Self::exactly(0)),
            // Compilers add to an aligned address by `or`, which adds at most its operand.
            Atom::Apply(Operator::Or, a, b) => [(a, b), (b, a)].into_iter().find_map(|(address, bits)| {
                let (least, greatest) = Self::of_term(bits, limits).ends()?;
                (least >= 0).then(|| Self::from_addend(address, addend, limits).plus(Self::between(0, greatest)))
            }),
            _ => None,
        };
        let candidates = term.parts().iter().filter(|(_, factor)| *factor == 1);
        let mut distances = candidates.filter_map(|(atom, _)| {
            let others = term.parts().iter().filter(|(other, _)| other != atom);
            Some(from_part(atom)?.plus(Self::of_parts(term, others, limits)))
        });
        distances.find(|distance| *distance != Self::ANY).unwrap_or(Self::ANY)
    }
}

/// Only ever joined. The derived order serves sorting, and is not that of the lattice.
impl Lattice for Offsets {
    fn meet_mut(&mut self, other: Self) -> bool {
        let narrowed = self.narrowed(other);
        std::mem::replace(self, narrowed) != narrowed
    }

    fn join_mut(&mut self, other: Self) -> bool {
        let hull = self.hull(other);
        std::mem::replace(self, hull) != hull
    }
}

impl fmt::Display for Offsets {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(least) = self.least {
            write!(out, "{least}")?;
        }
        match self.greatest {
            _ if self.is_exact() => Ok(()),
            Some(greatest) => write!(out, "..={greatest}"),
            None => write!(out, ".."),
        }
    }
}
