//! Closed forms with the recurrences that they solve, as the solver hands them to the checker.

use std::cell::RefCell;
use std::collections::BTreeMap;

use crate::formula::{Number, Poly, Region, Size};
use crate::source::Position;

/// A function in pieces. Outside them it is not defined; a piece without a formula is infinite.
#[derive(Clone)]
pub struct Form {
    pub sizes: Vec<Size>,
    pub pieces: Vec<(Region, Option<Poly>)>,
}

/// A multiple of a form's value.
#[derive(Clone)]
pub struct Use {
    pub form: (usize, usize),
    pub arguments: Vec<Poly>,
    pub factor: Number,
}

/// Under the guard, all the forms are defined, and the whole is on the safe side of the cost plus the parts.
#[derive(Clone)]
pub struct Step {
    pub guard: Region,
    pub whole: Use,
    pub cost: Poly,
    pub parts: Vec<Use>,
}

#[derive(Clone, Default)]
pub struct Lemma {
    pub about: &'static str,
    pub position: Option<Position>,
    pub is_upper: bool,
    /// False where a sum was estimated as a whole, so that a sound form may fail a single step.
    pub is_inductive: bool,
    pub forms: BTreeMap<(usize, usize), Form>,
    pub steps: Vec<Step>,
}

/// Gathers lemmas, if any are wanted.
pub struct Proof(Option<RefCell<Vec<Lemma>>>);

impl Proof {
    pub fn new(is_wanted: bool) -> Self {
        Self(is_wanted.then(RefCell::default))
    }

    pub fn add(&self, lemma: impl FnOnce() -> Lemma) {
        if let Some(lemmas) = &self.0 {
            let lemma = lemma();
            lemmas.borrow_mut().push(lemma);
        }
    }

    pub fn take(&self) -> Vec<Lemma> {
        self.0.as_ref().map(RefCell::take).unwrap_or_default()
    }
}
