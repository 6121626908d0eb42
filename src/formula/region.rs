//! Conjunctions of inequalities.
//!
//! Every question is answered on the safe side: "empty" and "implies" are proofs, and their
//! opposites mean only that no proof was found.

use std::collections::BTreeSet;

use super::number::{is_negative, to_integer};
use super::{Constraint, Poly, Size, feasibility, work};

/// The default region is everything.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Region(Vec<Constraint>);

impl Region {
    pub fn everything() -> Self {
        Self::default()
    }

    pub fn between(least: impl Into<Poly>, value: &Poly, greatest: impl Into<Poly>) -> Self {
        [Constraint::at_most(least, value), Constraint::at_most(value, greatest)].into_iter().collect()
    }

    pub fn constraints(&self) -> &[Constraint] {
        &self.0
    }

    fn insert(&mut self, constraint: Constraint) {
        if constraint.truth() != Some(true) && !self.states(&constraint) {
            self.0.retain(|own| !constraint.is_as_tight_as(own));
            self.0.push(constraint);
        }
    }

    fn states(&self, constraint: &Constraint) -> bool {
        self.0.iter().any(|own| own.is_as_tight_as(constraint))
    }

    pub fn and(&self, constraint: Constraint) -> Self {
        let mut both = self.clone();
        both.insert(constraint);
        both
    }

    pub fn meet(&self, other: &Self) -> Self {
        let mut both = self.clone();
        other.0.iter().for_each(|constraint| both.insert(constraint.clone()));
        both
    }

    pub fn is_empty(&self) -> bool {
        feasibility::is_contradictory(&[], &self.0)
    }

    /// Whether `other` can hold here. What is wrong with this region alone may go unnoticed.
    pub fn overlaps(&self, other: &Self) -> bool {
        !other.0.iter().any(|constraint| self.states(&constraint.negated()))
            && !feasibility::is_contradictory(&self.0, &other.0)
    }

    pub fn implies(&self, constraint: &Constraint) -> bool {
        constraint.truth() == Some(true)
            || self.states(constraint)
            || feasibility::is_contradictory(&self.0, &[constraint.negated()])
    }

    pub fn proves_at_most(&self, less: &Poly, more: &Poly) -> bool {
        self.implies(&Constraint::at_most(less, more))
    }

    pub fn is_inside(&self, other: &Self) -> bool {
        other.0.iter().all(|constraint| self.implies(constraint))
    }

    /// The same set inside `context`, without the constraints that the rest imply there.
    pub fn pruned(&self, context: &Self) -> Self {
        let mut kept = self.clone();
        // The most involved go first, so that the simplest of two equivalents stays.
        let mut order = self.0.clone();
        order.sort_by_key(|constraint| std::cmp::Reverse(constraint.poly().weight()));
        for constraint in order {
            let others = kept.filter(|own| *own != constraint);
            if context.meet(&others).implies(&constraint) {
                kept = others;
            }
        }
        kept
    }

    /// Disjoint regions that make up what is in this one and not in `other`, inside `context`.
    pub fn minus(&self, other: &Self, context: &Self) -> Vec<Self> {
        work::spend(1);
        if !context.meet(self).overlaps(other) {
            return vec![self.clone()];
        }
        let (mut parts, mut rest) = (Vec::new(), self.clone());
        for constraint in &other.0 {
            if !context.meet(&rest).implies(constraint) {
                parts.push(rest.and(constraint.negated()));
                rest.insert(constraint.clone());
            }
        }
        parts
    }

    /// Disjoint regions that make up what is in this one and in none of `others`.
    pub fn minus_all<'a>(&self, others: impl IntoIterator<Item = &'a Self>, context: &Self) -> Vec<Self> {
        others
            .into_iter()
            .fold(vec![self.clone()], |parts, other| parts.iter().flat_map(|part| part.minus(other, context)).collect())
    }

    /// A region that holds both: the constraints of each that the other implies.
    pub fn hull(&self, other: &Self, context: &Self) -> Self {
        let shared = |a: &Self, b: &Self| {
            let known = context.meet(b);
            a.filter(|constraint| known.implies(constraint))
        };
        shared(self, other).meet(&shared(other, self))
    }

    /// The union, if it is a region.
    pub fn union(&self, other: &Self, context: &Self) -> Option<Self> {
        let hull = self.hull(other, context);
        let beyond = hull.minus(self, context);
        beyond.iter().all(|part| context.meet(part).is_inside(other)).then_some(hull)
    }

    pub fn filter(&self, mut keep: impl FnMut(&Constraint) -> bool) -> Self {
        Self(self.0.iter().filter(|constraint| keep(constraint)).cloned().collect())
    }

    pub fn map(&self, change: impl Fn(&Poly) -> Poly) -> Self {
        self.0.iter().map(|constraint| constraint.map(&change)).collect()
    }

    pub fn mentions(&self, size: &Size) -> bool {
        self.0.iter().any(|constraint| constraint.poly().mentions(size))
    }

    pub fn sizes(&self) -> BTreeSet<Size> {
        self.0.iter().flat_map(|constraint| constraint.poly().sizes()).collect()
    }

    /// The limits that its type and the constraints on it alone put on `size`.
    pub fn limits(&self, size: &Size) -> (Option<i128>, Option<i128>) {
        let (mut least, mut greatest) = size.range().unzip();
        for constraint in &self.0 {
            let Some((slope, rest)) = constraint.poly().linear_in(size) else { continue };
            let Some(rest) = rest.as_constant().as_ref().and_then(to_integer) else { continue };
            if is_negative(&slope) {
                greatest = Some(greatest.map_or(rest, |old| old.min(rest)));
            } else if !slope.is_zero() {
                least = least.max(rest.checked_neg());
            }
        }
        (least, greatest)
    }
}

impl FromIterator<Constraint> for Region {
    fn from_iter<T: IntoIterator<Item = Constraint>>(constraints: T) -> Self {
        let mut region = Self::everything();
        constraints.into_iter().for_each(|constraint| region.insert(constraint));
        region
    }
}

impl From<Constraint> for Region {
    fn from(constraint: Constraint) -> Self {
        [constraint].into_iter().collect()
    }
}
