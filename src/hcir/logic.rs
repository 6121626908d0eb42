//! A program that is written as Horn clauses over terms, with its assertions.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use super::regular::{Functor, Measure, Regular, slot_name};
use crate::assertion::Limit;
use crate::assertion::ciao::Pred;
use crate::assertion::prolog::{Sentence, Term};
use crate::formula::{Poly, Region, Size};
use crate::source::Position;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PredicateId(pub usize);

/// A term whose leaves are variables, by their numbers in the clause, or what those are known to hold.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Pattern {
    Variable(usize),
    Ground(Part),
    Apply(Functor, Arc<[Pattern]>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Goal {
    Unify(Pattern, Pattern),
    Is(Pattern, Pattern),
    /// A built-in that binds nothing, and whether it has to hold or to fail.
    Test(Arc<str>, Vec<Pattern>, bool),
    Call(PredicateId, Vec<Pattern>),
    Control(Control),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Control {
    /// The clause counts as a step from here.
    Enter,
    Cut,
    /// From here on, Prolog may do less than the clauses say.
    MayPrune,
    Fail,
    /// Anything may happen, for this reason.
    Unknown(Arc<str>),
}

#[derive(Debug)]
pub struct HornClause {
    pub head: Vec<Pattern>,
    pub body: Vec<Goal>,
    pub position: Position,
}

#[derive(Debug)]
pub struct Predicate {
    pub name: String,
    pub arity: usize,
    pub clauses: Vec<HornClause>,
    /// Whether it stands for a branch in another's body.
    pub is_auxiliary: bool,
    pub is_type: bool,
    /// Its first clause, or else where it is first named.
    pub position: Position,
}

impl fmt::Display for Predicate {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}/{}", self.name, self.arity)
    }
}

/// A predicate as it is called: with a type for each input, and none for each argument that is unbound.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Version(pub PredicateId, pub Arc<[Option<Regular>]>);

impl Version {
    pub fn inputs(&self) -> impl Iterator<Item = (usize, &Regular)> {
        self.1.iter().enumerate().filter_map(|(place, ty)| Some((place, ty.as_ref()?)))
    }

    /// Whether every call of the other is one of this.
    pub fn includes(&self, other: &Self) -> bool {
        let holds = |pair: (&Option<Regular>, &Option<Regular>)| match pair {
            (Some(own), Some(other)) => own.includes(other),
            (own, other) => own == other,
        };
        self.0 == other.0 && self.1.iter().zip(other.1.iter()).all(holds)
    }
}

/// A ground term in a clause. All the clauses of a predicate have the same name for a part of an input.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Part {
    Argument(usize),
    Of(Arc<Part>, Functor, usize),
    /// By the clause, the step, and for a call the argument.
    Made(usize, usize, usize),
}

impl Part {
    pub fn child(&self, functor: &Functor, place: usize) -> Self {
        Self::Of(self.clone().into(), functor.clone(), place)
    }

    /// Stands for a lower or an upper limit on a measure.
    pub fn end(&self, measure: &Measure, is_upper: bool) -> Size {
        Size::new(format!("{}({self}:{measure})", if is_upper { "most" } else { "least" }), None)
    }

    /// Stands for its own measure, or for a limit on that of its elements.
    pub fn symbol(&self, measure: &Measure, is_upper: bool) -> Size {
        if measure.is_own() { Size::new(format!("{measure}({self})"), None) } else { self.end(measure, is_upper) }
    }

    /// The same, in terms of the whole that it is taken from, as far as that decides it.
    pub fn size(&self, measure: &Measure, is_upper: bool) -> Poly {
        let Self::Of(whole, functor, place) = self else { return (&self.symbol(measure, is_upper)).into() };
        let mut branches = (0..functor.recurs().len()).filter(|&at| functor.recurs()[at]);
        match (functor.recurs()[*place], measure.is_own()) {
            (true, false) => whole.size(measure, is_upper),
            (false, false) => whole.size(&measure.inside(&(functor.clone(), *place)), is_upper),
            (true, true) if !measure.is_value && branches.next_back() == Some(*place) => {
                branches.fold(whole.count() - 1, |rest, other| rest - whole.child(functor, other).count())
            }
            _ => (&self.symbol(measure, is_upper)).into(),
        }
    }

    pub fn count(&self) -> Poly {
        self.size(&Measure::COUNT, true)
    }

    pub fn value(&self) -> Poly {
        self.size(&Measure::VALUE, true)
    }
}

impl fmt::Display for Part {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Argument(place) => write!(out, "arg{}", place + 1),
            Self::Of(whole, functor, place) => write!(out, "{whole}.{}", slot_name(&(functor.clone(), *place))),
            Self::Made(clause, step, place) => write!(out, "made{clause}_{step}_{place}"),
        }
    }
}

/// A type in a postcondition.
#[derive(Debug)]
pub struct Promised {
    pub place: usize,
    pub ty: Regular,
    /// False if `ty` has more terms than the declaration.
    pub is_exact: bool,
    pub goal: Term,
}

/// What an assertion means. Its formulas are over the [`Part::end`]s of the inputs.
#[derive(Debug)]
pub struct Spec {
    pub pred: Pred,
    pub sentence: Sentence,
    pub version: Version,
    /// The arguments that it says nothing of, which are taken to be unbound.
    pub silent: Vec<usize>,
    pub names: BTreeMap<Size, String>,
    /// The ends that are the same as another.
    pub aliases: BTreeMap<Size, Size>,
    /// Disjoint; together the conditions on sizes.
    pub regions: Vec<Region>,
    pub costs: Vec<Limit<Poly>>,
    pub types: Vec<Promised>,
    pub sizes: Vec<(usize, Measure, Limit<Poly>)>,
    /// The other goals and properties that it promises.
    pub others: Vec<Term>,
}

#[derive(Debug, Default)]
pub struct Logic {
    pub predicates: Vec<Predicate>,
    pub specs: Vec<Spec>,
    /// Each declared type, as far as it is used, by its name and parameters.
    pub types: Vec<(Term, Regular)>,
}

impl std::ops::Index<PredicateId> for Logic {
    type Output = Predicate;

    fn index(&self, id: PredicateId) -> &Predicate {
        &self.predicates[id.0]
    }
}
