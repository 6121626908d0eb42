//! Regular types of ground terms, and the measures that sizes are taken by.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use crate::assertion::prolog::{CONS, NIL};
use crate::formula::Number;

/// Below this depth, a type is any term.
const DEPTH_LIMIT: usize = 5;

#[derive(Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Constructor {
    /// Its number in the program.
    pub order: usize,
    pub name: String,
    pub is_real: bool,
    /// For each argument, whether the term goes on there, as a list does in its tail.
    pub recurs: Vec<bool>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Functor {
    Integer(Number),
    Named(Arc<Constructor>),
}

impl Functor {
    pub fn recurs(&self) -> &[bool] {
        if let Self::Named(own) = self { &own.recurs } else { &[] }
    }

    pub fn name(&self) -> &str {
        if let Self::Named(own) = self { &own.name } else { "" }
    }

    /// Whether it counts towards the size of a term.
    pub fn is_node(&self) -> bool {
        self.recurs().contains(&true)
    }

    fn is_atom(&self) -> bool {
        matches!(self, Self::Named(own) if own.recurs.is_empty() && !own.is_real)
    }
}

impl fmt::Display for Functor {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Integer(value) => write!(out, "{value}"),
            Self::Named(own) => out.write_str(if own.name == CONS { "cons" } else { &own.name }),
        }
    }
}

/// A set of ground terms; by default the empty one. Where a functor recurs, the type is this one again.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Regular {
    is_any: bool,
    has_integers: bool,
    has_atoms: bool,
    cases: Arc<BTreeMap<Functor, Vec<Regular>>>,
}

impl Regular {
    pub fn any() -> Self {
        Self { is_any: true, ..Self::default() }
    }

    pub fn integers() -> Self {
        Self { has_integers: true, ..Self::default() }
    }

    pub fn atoms() -> Self {
        Self { has_atoms: true, ..Self::default() }
    }

    /// Holds the terms with this functor. The types of their arguments are added by [`Self::around`].
    pub fn of(functor: &Functor) -> Self {
        match functor {
            Functor::Integer(_) => Self::integers(),
            _ => Self {
                cases: Arc::new([(functor.clone(), vec![Self::default(); functor.recurs().len()])].into()),
                ..Self::default()
            },
        }
    }

    /// Holds the terms with this functor whose argument at this place has this type.
    pub fn around(&self, functor: &Functor, place: usize) -> Self {
        let mut whole = Self::of(functor);
        if functor.recurs()[place] {
            return whole.join(self);
        }
        Arc::make_mut(&mut whole.cases).values_mut().for_each(|parts| parts[place] = self.cut(DEPTH_LIMIT));
        whole
    }

    fn map(&self, change: impl Fn(&Self) -> Self) -> Self {
        let cases = self.cases.iter().map(|(functor, parts)| (functor.clone(), parts.iter().map(&change).collect()));
        Self { cases: Arc::new(cases.collect()), ..self.clone() }
    }

    fn cut(&self, depth: usize) -> Self {
        match depth {
            0 if self.slots().next().is_some() => Self::any(),
            _ => self.map(|part| part.cut(depth.saturating_sub(1))),
        }
    }

    pub fn join(&self, other: &Self) -> Self {
        if self.is_any || other.is_any {
            return Self::any();
        }
        let (mut cases, has_atoms) = ((*self.cases).clone(), self.has_atoms || other.has_atoms);
        for (functor, parts) in other.cases.iter() {
            let own = cases.entry(functor.clone()).or_insert_with(|| parts.clone());
            own.iter_mut().zip(parts).filter(|(own, part)| own != part).for_each(|(own, part)| *own = own.join(part));
        }
        cases.retain(|functor, _| !(has_atoms && functor.is_atom()));
        Self { is_any: false, has_integers: self.has_integers || other.has_integers, has_atoms, cases: cases.into() }
    }

    pub fn includes(&self, other: &Self) -> bool {
        self.join(other) == *self
    }

    /// Whether a term of each can have the same outermost functor.
    pub fn overlaps(&self, other: &Self) -> bool {
        let meets = |a: &Self, b: &Self| {
            a.is_any
                || (a.has_integers && b.has_integers)
                || (a.has_atoms && b.has_atoms)
                || a.functors().any(|own| b.has(own))
        };
        meets(self, other) || meets(other, self)
    }

    /// A declared type that holds it, or else one that tells no two atoms apart, so that few types arise.
    pub fn generalized(&self, declared: &[Self]) -> Self {
        let is_plain = self.cases.is_empty() || self.is_list();
        let named = declared.iter().find(|own| !is_plain && !own.is_any && own.includes(self));
        let has_several = self.functors().filter(|functor| functor.is_atom()).count() > 1;
        let own = || {
            self.map(|part| part.generalized(declared)).join(&if has_several { Self::atoms() } else { Self::default() })
        };
        named.cloned().unwrap_or_else(own)
    }

    pub fn is_integer(&self) -> bool {
        *self == Self::integers()
    }

    pub fn is_list(&self) -> bool {
        let is_of_lists = |functor: &Functor| matches!((functor.name(), functor.recurs()), (NIL, []) | (CONS, [_, _]));
        !self.cases.is_empty() && !self.is_open(false) && self.functors().all(is_of_lists)
    }

    /// Whether it has more kinds of node, or of other term, than its functors.
    pub fn is_open(&self, of_nodes: bool) -> bool {
        self.is_any || (!of_nodes && (self.has_integers || self.has_atoms))
    }

    pub fn has_nodes(&self) -> bool {
        self.is_any || self.functors().any(Functor::is_node)
    }

    pub fn functors(&self) -> impl Iterator<Item = &Functor> {
        self.cases.keys()
    }

    pub fn has(&self, functor: &Functor) -> bool {
        match functor {
            Functor::Integer(_) => self.is_any || self.has_integers,
            _ => self.is_any || self.cases.contains_key(functor) || (self.has_atoms && functor.is_atom()),
        }
    }

    /// The type of an argument, for a functor that it has.
    pub fn part(&self, functor: &Functor, place: usize) -> Self {
        self.cases.get(functor).filter(|_| !functor.recurs()[place]).map_or(self, |parts| &parts[place]).clone()
    }

    /// The arguments that hold its elements, with their types.
    pub fn slots(&self) -> impl Iterator<Item = (Slot, &Self)> {
        let all = self.cases.iter().flat_map(|(functor, parts)| {
            parts.iter().enumerate().map(move |(place, part)| ((functor.clone(), place), part))
        });
        all.filter(|((functor, place), _)| !functor.recurs()[*place])
    }

    pub fn own_measure(&self) -> Measure {
        Measure { path: Vec::new(), is_value: self.is_integer() }
    }
}

impl fmt::Display for Regular {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some((_, element)) = self.slots().next().filter(|_| self.is_list()) {
            return write!(out, "list({element})");
        }
        let case = |(functor, parts): (&Functor, &Vec<Self>)| {
            let parts = parts
                .iter()
                .zip(functor.recurs())
                .map(|(part, recurs)| if *recurs { "..".into() } else { part.to_string() });
            let parts = Vec::from_iter(parts).join(", ");
            if parts.is_empty() { functor.to_string() } else { format!("{functor}({parts})") }
        };
        let basic = [(self.is_any, "gnd"), (self.has_integers, "num"), (self.has_atoms, "atm")];
        let basic = basic.into_iter().filter(|own| own.0).map(|own| own.1.to_owned());
        out.write_str(&Vec::from_iter(basic.chain(self.cases.iter().map(case))).join(" | "))
    }
}

/// An argument of a functor.
pub type Slot = (Functor, usize);

/// A number for a term, or for each of its elements at some depth: an integer's value, or else the count of nodes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Measure {
    pub path: Vec<Slot>,
    pub is_value: bool,
}

impl Measure {
    pub const COUNT: Self = Self { path: Vec::new(), is_value: false };
    pub const VALUE: Self = Self { path: Vec::new(), is_value: true };

    /// The same measure, of the elements that a term has in this slot.
    pub fn inside(&self, slot: &Slot) -> Self {
        Self { path: [slot].into_iter().chain(&self.path).cloned().collect(), ..*self }
    }

    pub fn as_count(&self) -> Self {
        Self { is_value: false, ..self.clone() }
    }

    pub fn is_own(&self) -> bool {
        self.path.is_empty()
    }
}

impl fmt::Display for Measure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.path.iter().try_for_each(|slot| write!(out, "{}.", slot_name(slot)))?;
        out.write_str(if self.is_value { "value" } else { "nodes" })
    }
}

/// No two slots of a program have the same one.
pub fn slot_name((functor, place): &Slot) -> String {
    format!("{:?}/{}:{}", functor.name(), functor.recurs().len(), place + 1)
        .replace("\".\"/2:1", "head")
        .replace("\".\"/2:2", "tail")
}
