//! The lattice with which `ranges.dl` follows the ranges of atoms through a function.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::Arc;

use ascent::Lattice;

use super::range::Range;
use super::{Atom, Condition, Point, Term};
use crate::hcir::{ClauseId, Image, Operand, Operator, Width};

/// At a loop's header, ranges are widened after so many changes, and given up after so many.
const PATIENCE: (u8, u8) = (4, 40);

/// What a clause does to the atoms.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Transfer {
    pub guard: Option<Condition>,
    /// Each load's atom, address and bytes, in order.
    pub loads: Vec<(Atom, Term, u8)>,
    /// The values that the atoms of the next block get.
    pub assignments: Vec<(Atom, Term)>,
}

/// The ranges of atoms, and of sums of them that a branch has tested. Keys have no constant.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Known {
    atoms: Arc<BTreeMap<Atom, Range>>,
    sums: Arc<BTreeMap<Term, Range>>,
    /// How often it has changed, if it is that of a loop's header.
    changes: Option<u8>,
}

impl FromIterator<(Atom, Range)> for Known {
    fn from_iter<T: IntoIterator<Item = (Atom, Range)>>(atoms: T) -> Self {
        Self { atoms: Arc::new(atoms.into_iter().collect()), ..Self::default() }
    }
}

fn scaled(range: &Range, factor: u32) -> Range {
    if factor == 1 { range.clone() } else { Range::compute(Operator::Multiply, range, &factor.into()) }
}

fn add(a: &Range, b: &Range) -> Range {
    Range::compute(Operator::Add, a, b)
}

/// `(factor, rest)` if `term` is `factor*part + rest`, and `rest` has none of the atoms of `part`.
fn multiple_of(term: &Term, part: &Term) -> Option<(u32, Term)> {
    let factor_of = |atom: &Atom| term.parts().iter().find(|own| own.0 == *atom).map(|own| own.1);
    let (first, unit) = part.parts().first()?;
    let factor = (factor_of(first)? as i32).checked_div(*unit as i32)? as u32;
    let fits = part.parts().iter().all(|(atom, own)| factor_of(atom) == Some(own.wrapping_mul(factor)));
    fits.then(|| (factor, term.minus(&part.times(factor))))
}

impl Known {
    pub fn of_atom(&self, atom: &Atom) -> Range {
        let computed = match atom {
            Atom::Apply(Operator::And, a, b) if *a == b.plus_constant(-1) => self.of(b).without_lowest_one(),
            Atom::Apply(Operator::And, a, b) if *b == a.plus_constant(-1) => self.of(a).without_lowest_one(),
            Atom::Apply(operator, a, b) => Range::compute(*operator, &self.of(a), &self.of(b)),
            _ => return self.atoms.get(atom).cloned().unwrap_or(Range::ANY),
        };
        self.atoms.get(atom).and_then(|stated| stated.meet(&computed)).unwrap_or(computed)
    }

    pub fn of(&self, term: &Term) -> Range {
        // `-x` is `~x + 1`, and the complement keeps the bits that are known.
        let part = |(atom, factor): &(Atom, u32)| match *factor {
            u32::MAX => Range::compute(Operator::Xor, &self.of_atom(atom), &u32::MAX.into()),
            _ => scaled(&self.of_atom(atom), *factor),
        };
        let negated = term.parts().iter().filter(|(_, factor)| *factor == u32::MAX).count() as u32;
        let plain = term
            .parts()
            .iter()
            .map(part)
            .fold(term.constant().wrapping_add(negated).into(), |sum, part| add(&sum, &part));
        let tested = self.sums.iter().find_map(|(sum, range)| Some((range.clone(), multiple_of(term, sum)?)));
        let others = tested.into_iter().chain(self.masked_part(term));
        let others = others.map(|(range, (factor, rest))| add(&scaled(&range, factor), &self.of(&rest)));
        others.fold(plain, |range, other| range.meet(&other).unwrap_or(range))
    }

    /// Terms spell `x & ~7` as `x - (x & 7)`, whose two parts are far from independent.
    fn masked_part(&self, term: &Term) -> Option<(Range, (u32, Term))> {
        term.parts().iter().filter(|_| term.parts().len() > 1).find_map(|(atom, _)| {
            let low = Term::from(atom.clone());
            let (inner, Some(width @ Width { signed: false, .. })) = low.uncut() else { return None };
            let others = term.parts().iter().filter(|other| other.0 != *atom).map(|other| Term::from(other.0.clone()));
            let mut wholes = others.filter(|other| other.cut_to(Some(width)) == low).chain([inner.clone()]);
            wholes.find_map(|whole| {
                let found = multiple_of(term, &whole.minus(&low))?;
                Some((Range::compute(Operator::And, &self.of(&whole), &(u32::MAX << width.bits).into()), found))
            })
        })
    }

    fn state(&mut self, term: &Term, range: &Range) {
        let range = add(range, &term.constant().wrapping_neg().into());
        match term.parts() {
            [] => {}
            [(atom, factor @ (1 | u32::MAX))] => {
                self.set(atom, scaled(&range, *factor));
                let cut = Term::from(atom.clone());
                if let (inner, Some(width)) = cut.uncut()
                    && let Some(whole) = self.of(inner).with_low_bits(&self.of_atom(atom), width)
                {
                    self.state(inner, &whole);
                }
            }
            _ => drop(Arc::make_mut(&mut self.sums).insert(term.minus(&term.constant().into()), range)),
        }
    }

    /// For atoms that this says nothing of.
    pub fn extend(&mut self, other: Self) {
        Arc::make_mut(&mut self.atoms).extend(Arc::unwrap_or_clone(other.atoms));
    }

    pub fn set(&mut self, atom: &Atom, range: Range) {
        if range != Range::ANY {
            Arc::make_mut(&mut self.atoms).insert(atom.clone(), range);
        }
    }

    fn forget(&mut self, is_gone: impl Fn(&Atom) -> bool) {
        if self.atoms.keys().any(|atom| atom.any_leaf(&is_gone)) {
            Arc::make_mut(&mut self.atoms).retain(|atom, _| !atom.any_leaf(&is_gone));
        }
        if self.sums.keys().any(|sum| sum.any_leaf(&is_gone)) {
            Arc::make_mut(&mut self.sums).retain(|sum, _| !sum.any_leaf(&is_gone));
        }
    }

    /// None if the condition cannot hold.
    pub fn given(&self, Condition(comparison, a, b): &Condition) -> Option<Self> {
        let (mut known, left, right) = (self.clone(), self.of(a), self.of(b));
        for (term, own, other, is_left) in [(a, &left, &right, true), (b, &right, &left, false)] {
            let narrowed = own.compared(*comparison, other, is_left)?;
            if narrowed != *own {
                known.state(term, &narrowed);
            }
        }
        Some(known)
    }

    /// At the end of the clause, if it can be taken. `returned` is the atom and range of a call's result.
    pub fn through(
        &self,
        clause: ClauseId,
        transfer: &Transfer,
        returned: Option<(&Atom, &Self)>,
        image: &Image,
    ) -> Option<Self> {
        let mut known = transfer.guard.as_ref().map_or(Some(self.clone()), |guard| self.given(guard))?;
        known.forget(|leaf| matches!(leaf, Atom::Unknown(Point::Step(own, _), _) if *own == clause));
        if let Some((atom, result)) = returned {
            known.set(atom, result.atoms.values().next().cloned().unwrap_or(Range::ANY));
        }
        for (atom, address, bytes) in &transfer.loads {
            let entry = |address: u32| match image.constant(address.into(), *bytes)? {
                Operand::Constant(value) => Some(value),
                _ => None,
            };
            let entries =
                known.of(address).values().and_then(|all| all.into_iter().map(entry).collect::<Option<Vec<_>>>());
            known.set(atom, entries.and_then(Range::among).unwrap_or(Range::ANY));
        }
        Some(Self { changes: None, ..known })
    }

    /// At the start of the next block, which `widens` if it heads a loop.
    pub fn entering(&self, transfer: &Transfer, widens: bool) -> Self {
        let mut known = Self { changes: widens.then_some(0), ..self.clone() };
        known.forget(|leaf| transfer.assignments.iter().any(|(atom, _)| atom == leaf));
        transfer.assignments.iter().for_each(|(atom, term)| known.set(atom, self.of(term)));
        known
    }

    /// Only the range of a function's result, under the name of this atom.
    pub fn result(&self, name: &Atom, term: &Term) -> Self {
        [(name.clone(), self.of(term))].into_iter().collect()
    }

    pub fn facts(&self) -> impl Iterator<Item = (Term, &Range)> {
        self.atoms
            .iter()
            .map(|(atom, range)| (atom.clone().into(), range))
            .chain(self.sums.iter().map(|(sum, range)| (sum.clone(), range)))
    }
}

fn join<K: Ord + Clone>(own: &mut Arc<BTreeMap<K, Range>>, other: &BTreeMap<K, Range>, changes: u8) -> bool {
    if **own == *other {
        return false;
    }
    let joined = own.iter().filter_map(|(key, old)| {
        let new = match old.join(other.get(key)?) {
            same if same == *old => same,
            grown if changes < PATIENCE.0 => grown,
            grown if changes < PATIENCE.1 => old.widened(&grown),
            _ => Range::ANY,
        };
        (new != Range::ANY).then(|| (key.clone(), new))
    });
    let joined = Arc::new(joined.collect());
    std::mem::replace(own, Arc::clone(&joined)) != joined
}

/// Only ever joined, so the order is not worked out.
impl PartialOrd for Known {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        (self == other).then_some(Ordering::Equal)
    }
}

impl Lattice for Known {
    /// Keeping what is known here is sound for a meet.
    fn meet_mut(&mut self, _: Self) -> bool {
        false
    }

    fn join_mut(&mut self, other: Self) -> bool {
        let changes = self.changes.unwrap_or(0);
        let changed = join(&mut self.atoms, &other.atoms, changes) | join(&mut self.sums, &other.sums, changes);
        self.changes = self.changes.map(|count| count.saturating_add(changed.into()));
        changed
    }
}
