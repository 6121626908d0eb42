//! Comparisons of terms, and their reading as the exit of a counted loop.

use std::collections::BTreeSet;

use super::{Atom, Term};
use crate::hcir::{BlockId, Comparison, Operator, Width};

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Condition(pub Comparison, pub Term, pub Term);

impl Condition {
    pub fn nonzero(term: &Term) -> Self {
        Self(Comparison::Unequal, term.clone(), 0.into())
    }

    pub fn negated(&self) -> Self {
        Self(self.0.negated(), self.1.clone(), self.2.clone())
    }

    pub fn leaves(&self) -> BTreeSet<Atom> {
        &self.1.leaves() | &self.2.leaves()
    }

    fn of_atom(atom: &Atom) -> Option<Self> {
        let Atom::Apply(Operator::Compare(comparison), a, b) = atom else { return None };
        Some(Self(*comparison, a.clone(), b.clone()))
    }

    /// The comparison whose result this one tests.
    pub fn unwrapped(&self) -> Option<Self> {
        let inner = Self::of_atom(self.1.as_atom()?)?;
        match (self.0, self.2.as_constant()?) {
            (Comparison::Unequal, 0) | (Comparison::Equal, 1) => Some(inner),
            (Comparison::Equal, 0) | (Comparison::Unequal, 1) => Some(inner.negated()),
            _ => None,
        }
    }

    /// This condition and the comparisons inside it, each both ways round.
    pub fn parts(&self) -> Vec<Self> {
        let (mut parts, mut pending) = (vec![self.clone()], vec![&self.1, &self.2]);
        while let Some(term) = pending.pop() {
            for (atom, _) in term.parts() {
                parts.extend(Self::of_atom(atom));
                if let Atom::Apply(_, a, b) = atom {
                    pending.extend([a, b]);
                }
            }
        }
        parts.into_iter().flat_map(|part| [part.negated(), part]).collect()
    }
}

/// `start + step*passes`, cut to a width.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Progress {
    pub start: Term,
    pub step: i32,
    pub width: Option<Width>,
}

impl Progress {
    fn of(term: &Term, header: BlockId) -> Option<Self> {
        let passes = Atom::Passes(header);
        if !term.leaves().contains(&passes) {
            return Some(Self { start: term.clone(), step: 0, width: None });
        }
        let (sum, width) = term.uncut();
        let step = sum.parts().iter().find(|(atom, _)| *atom == passes)?.1;
        Some(Self { start: sum.minus(&Term::from(passes).times(step)), step: step as i32, width })
    }
}

/// A comparison of two sides that move at different speeds.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Exit {
    pub comparison: Comparison,
    pub left: Progress,
    pub right: Progress,
}

impl Exit {
    pub fn of(Condition(comparison, a, b): &Condition, header: BlockId) -> Option<Self> {
        let (mut left, mut right) = (Progress::of(a, header)?, Progress::of(b, header)?);
        // Only the distance matters to an equality, and what both sides share drops out of it.
        if matches!(comparison, Comparison::Equal | Comparison::Unequal) {
            let narrowest = [left.width, right.width].into_iter().flatten().min();
            left = Progress {
                start: left.start.minus(&right.start),
                step: left.step.wrapping_sub(right.step),
                width: narrowest,
            };
            right = Progress { start: 0.into(), step: 0, width: None };
        }
        (left.step != right.step).then_some(Self { comparison: *comparison, left, right })
    }

    pub fn leaves(&self) -> BTreeSet<Atom> {
        &self.left.start.leaves() | &self.right.start.leaves()
    }
}
