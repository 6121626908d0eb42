//! Comparisons of terms, and their reading as the exit of a counted loop.

use std::collections::BTreeSet;

use super::{Atom, Known, Range, Term};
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

    pub fn only_leaf(&self) -> Option<Atom> {
        let leaves = self.leaves();
        if leaves.len() == 1 { leaves.into_iter().next() } else { None }
    }

    /// Whether it can hold if its only leaf lies in the range.
    pub fn may_hold_for(&self, range: Range) -> bool {
        Known::from_iter(self.only_leaf().map(|leaf| (leaf, range))).given(self).is_some()
    }

    /// The same condition in plainer terms.
    pub fn unwrapped(&self) -> Option<Self> {
        self.of_flag().or_else(|| self.of_two_flags()).or_else(|| self.of_shifted()).or_else(|| self.of_carry())
    }

    /// The comparison whose result this one tests.
    fn of_flag(&self) -> Option<Self> {
        let inner = Self::of_atom(self.1.as_atom()?)?;
        match (self.0, self.2.as_constant()?) {
            (Comparison::Unequal, 0) | (Comparison::Equal, 1) => Some(inner),
            (Comparison::Equal, 0) | (Comparison::Unequal, 1) => Some(inner.negated()),
            _ => None,
        }
    }

    /// `(a == b) < (a >= b)` is `b < a`.
    fn of_two_flags(&self) -> Option<Self> {
        let (Self(Comparison::Equal, a, b), Self(Comparison::AtLeast { signed }, x, y)) =
            (Self::of_atom(self.1.as_atom()?)?, Self::of_atom(self.2.as_atom()?)?)
        else {
            return None;
        };
        let greater = (a.minus(&b) == x.minus(&y)).then_some(Self(Comparison::Less { signed }, y, x))?;
        match self.0 {
            Comparison::Less { .. } => Some(greater),
            Comparison::AtLeast { .. } => Some(greater.negated()),
            _ => None,
        }
    }

    /// Code compares the low bits of words by shifting them to the top.
    fn of_shifted(&self) -> Option<Self> {
        let bits = self.1.alignment().min(self.2.alignment());
        let signed = matches!(self.0, Comparison::Less { signed: true } | Comparison::AtLeast { signed: true });
        let is_fixed = self.1.parts().is_empty() && self.2.parts().is_empty();
        ((16..32).contains(&bits) && !is_fixed)
            .then(|| Self(self.0, self.1.shifted_down(bits, signed), self.2.shifted_down(bits, signed)))
    }

    /// Without a sign, `x + k < x` is `-k <= x`.
    fn of_carry(&self) -> Option<Self> {
        let gap = self.2.minus(&self.1).as_constant().filter(|gap| *gap != 0 && !self.1.parts().is_empty())?;
        matches!(self.0, Comparison::Less { signed: false } | Comparison::AtLeast { signed: false })
            .then(|| Self(self.0.negated(), self.2.clone(), gap.into()))
    }

    /// What the atom is if this equality holds.
    pub fn solved_for(&self, atom: &Atom) -> Option<Term> {
        let zero = self.1.minus(&self.2);
        let (_, unit @ (1 | u32::MAX)) = zero.parts().iter().find(|part| part.0 == *atom)? else { return None };
        (self.0 == Comparison::Equal).then(|| Term::from(atom.clone()).minus(&zero.times(*unit)))
    }

    pub fn substitute(&self, leaf: &Atom, value: &Term) -> Self {
        Self(self.0, self.1.substitute(leaf, value), self.2.substitute(leaf, value))
    }

    /// A pass of the loop on which the condition fails whatever the arguments, if it is a plain count.
    pub fn failing_pass(&self, header: BlockId) -> Option<i32> {
        let Exit { left, right, .. } = Exit::of(self, header)?;
        let distance = right.start.minus(&left.start).as_constant()? as i32;
        let guess = distance.checked_div(left.step.wrapping_sub(right.step)).filter(|passes| *passes >= 0)?;
        let fails_on = |pass: &i32| {
            let Self(comparison, a, b) = self.substitute(&Atom::Passes(header), &(*pass as u32).into());
            let sides = match comparison {
                Comparison::Equal | Comparison::Unequal => a.minus(&b).as_constant().map(|gap| (gap, 0)),
                _ => a.as_constant().zip(b.as_constant()),
            };
            sides.is_some_and(|(a, b)| !comparison.holds(a, b))
        };
        [guess, guess.saturating_add(1)].into_iter().find(fails_on)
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
    /// How far it has to move, in the direction of its step.
    pub fn way_to_zero(&self) -> Term {
        if self.step < 0 { self.start.clone() } else { self.start.times(u32::MAX) }
    }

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
