//! What the variables of a Horn clause are bound to, and the steps on ground terms that its goals come to.

use std::collections::BTreeMap;
use std::sync::Arc;

use ascent::Lattice;

use crate::hcir::logic::{Control, Part, Pattern, PredicateId, Version};
use crate::hcir::regular::{Functor, Regular};

/// What a variable stands for may have so many parts.
const WEIGHT_LIMIT: usize = 10_000;

/// A predicate, and which of its arguments are ground when it is called.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Mode(pub PredicateId, pub Arc<[bool]>);

impl Mode {
    pub fn of(version: &Version) -> Self {
        Self(version.0, version.1.iter().map(Option::is_some).collect())
    }

    /// None until each input has a type.
    pub fn with(&self, types: &TypesAt, declared: &[Regular]) -> Option<Version> {
        let typed = |(place, is_input): (usize, &bool)| {
            if *is_input { Some(Some(types.0.get(&place)?.generalized(declared))) } else { Some(None) }
        };
        Some(Version(self.0, self.1.iter().enumerate().map(typed).collect::<Option<_>>()?))
    }
}

/// Types for some of the arguments of a call.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd)]
pub struct TypesAt(pub BTreeMap<usize, Regular>);

impl Lattice for Regular {
    fn meet_mut(&mut self, _: Self) -> bool {
        unreachable!("types only grow")
    }

    fn join_mut(&mut self, other: Self) -> bool {
        let both = Regular::join(self, &other);
        both != std::mem::replace(self, both.clone())
    }
}

impl Lattice for TypesAt {
    fn meet_mut(&mut self, _: Self) -> bool {
        unreachable!("types only grow")
    }

    fn join_mut(&mut self, other: Self) -> bool {
        other
            .0
            .into_iter()
            .fold(false, |has_grown, (place, ty)| self.0.entry(place).or_default().join_mut(ty) | has_grown)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    /// Goes on if the term has the functor, and names its arguments; or with `false`, if it has not.
    Split(Part, Functor, bool),
    Build(Part, Functor, Vec<Part>),
    Compute(Part, Pattern),
    Test(Arc<str>, Vec<Pattern>, bool),
    /// With the inputs and the outputs. If true, the real call has more bound than the mode says.
    Call(Mode, Vec<Part>, bool),
    /// An answer, with each output by its place.
    Exit(Vec<(usize, Part)>),
    Control(Control),
}

impl Step {
    /// The terms that it takes, each with the place of the argument that it becomes.
    pub fn inputs(&self) -> Vec<(usize, &Part)> {
        match self {
            Self::Build(_, _, parts) => parts.iter().enumerate().collect(),
            Self::Call(mode, parts, _) => parts.iter().enumerate().filter(|(at, _)| mode.1[*at]).collect(),
            Self::Exit(outputs) => outputs.iter().map(|(at, part)| (*at, part)).collect(),
            Self::Compute(_, value) => value.parts().enumerate().collect(),
            Self::Test(_, operands, _) => operands.iter().flat_map(Pattern::parts).enumerate().collect(),
            Self::Split(..) | Self::Control(_) => Vec::new(),
        }
    }

    /// What it makes, and its type before those of the inputs are known.
    pub fn result(&self) -> Option<(&Part, Regular)> {
        match self {
            Self::Build(made, functor, _) => Some((made, Regular::of(functor))),
            Self::Compute(made, value) => {
                Some((made, if value.is_whole() { Regular::integers() } else { Regular::any() }))
            }
            _ => None,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Bindings {
    clause: usize,
    /// No value has a variable that has a value itself.
    values: BTreeMap<usize, Pattern>,
    /// The number of the steps before the last goal, and that goal's.
    earlier: usize,
    steps: Vec<Step>,
}

impl Pattern {
    pub fn leaves(&self) -> Vec<&Self> {
        if let Self::Apply(_, parts) = self { parts.iter().flat_map(Self::leaves).collect() } else { vec![self] }
    }

    pub fn is_ground(&self) -> bool {
        self.leaves().iter().all(|leaf| matches!(leaf, Self::Ground(_)))
    }

    fn map(&self, value: &impl Fn(usize) -> Option<Self>) -> Self {
        match self {
            Self::Variable(number) => value(*number).unwrap_or(self.clone()),
            Self::Ground(_) => self.clone(),
            Self::Apply(functor, parts) => {
                Self::Apply(functor.clone(), parts.iter().map(|part| part.map(value)).collect())
            }
        }
    }

    fn weight(&self) -> usize {
        if let Self::Apply(_, parts) = self { 1 + parts.iter().map(Self::weight).sum::<usize>() } else { 1 }
    }
}

impl Bindings {
    /// Matches the inputs with the head.
    pub fn of_head(clause: usize, head: &[Pattern], mode: &Mode) -> Self {
        let mut bindings = Self { clause, ..Self::default() };
        (0..head.len())
            .filter(|&at| mode.1[at])
            .for_each(|at| bindings.unify(&Pattern::Ground(Part::Argument(at)), &head[at]));
        bindings
    }

    pub fn steps(&self) -> impl Iterator<Item = (usize, &Step)> {
        (self.earlier..).zip(&self.steps)
    }

    pub fn values(&self) -> impl Iterator<Item = (&usize, &Pattern)> {
        self.values.iter()
    }

    pub fn value(&self, pattern: &Pattern) -> Pattern {
        pattern.map(&|number| self.values.get(&number).cloned())
    }

    pub fn grounds<'a>(&self, patterns: impl IntoIterator<Item = &'a Pattern>) -> bool {
        patterns.into_iter().all(|pattern| self.value(pattern).is_ground())
    }

    fn after(&self, goal: impl FnOnce(&mut Self)) -> Self {
        let mut next = Self {
            earlier: self.earlier + self.steps.len(),
            steps: Vec::new(),
            values: self.values.clone(),
            clause: self.clause,
        };
        goal(&mut next);
        next
    }

    /// The name for what the next step makes; a call has so many for its outputs.
    fn made(&self, output: usize) -> Part {
        Part::Made(self.clause, self.earlier + self.steps.len(), output)
    }

    fn give_up(&mut self, reason: &str) {
        self.steps.push(Step::Control(Control::Unknown(reason.into())));
        self.values.clear();
    }

    fn unify(&mut self, a: &Pattern, b: &Pattern) {
        match (self.value(a), self.value(b)) {
            (a, b) if a == b => {}
            (Pattern::Variable(number), value) | (value, Pattern::Variable(number)) => {
                if value.leaves().contains(&&Pattern::Variable(number)) {
                    return self.give_up("a term would be a part of itself");
                }
                self.values
                    .values_mut()
                    .for_each(|own| *own = own.map(&|other| (other == number).then(|| value.clone())));
                self.values.insert(number, value);
                if self.values.values().any(|value| value.weight() > WEIGHT_LIMIT) {
                    self.give_up("a term grows too large");
                }
            }
            (Pattern::Ground(whole), Pattern::Apply(functor, parts))
            | (Pattern::Apply(functor, parts), Pattern::Ground(whole)) => {
                self.steps.push(Step::Split(whole.clone(), functor.clone(), true));
                parts
                    .iter()
                    .enumerate()
                    .for_each(|(at, part)| self.unify(&Pattern::Ground(whole.child(&functor, at)), part));
            }
            (Pattern::Apply(f, own), Pattern::Apply(g, other)) if f == g => {
                own.iter().zip(&*other).for_each(|(a, b)| self.unify(a, b))
            }
            (Pattern::Apply(..), _) => self.steps.push(Step::Control(Control::Fail)),
            (a, b) => self.steps.push(Step::Test("==".into(), vec![a, b], true)),
        }
    }

    /// For a value that is ground.
    fn build(&mut self, value: &Pattern) -> Part {
        match value {
            Pattern::Ground(part) => part.clone(),
            Pattern::Variable(_) => unreachable!("the rules ask for ground terms only"),
            Pattern::Apply(functor, parts) => {
                let (parts, made) = (parts.iter().map(|part| self.build(part)).collect(), self.made(0));
                self.steps.push(Step::Build(made.clone(), functor.clone(), parts));
                made
            }
        }
    }

    pub fn controlling(&self, control: Control) -> Self {
        self.after(|next| next.steps.push(Step::Control(control)))
    }

    pub fn giving_up(&self, reason: &str) -> Self {
        self.after(|next| next.give_up(reason))
    }

    pub fn unifying(&self, a: &Pattern, b: &Pattern) -> Self {
        self.after(|next| next.unify(a, b))
    }

    pub fn computing(&self, result: &Pattern, expression: &Pattern) -> Self {
        self.after(|next| {
            let made = next.made(0);
            next.steps.push(Step::Compute(made.clone(), self.value(expression)));
            next.unify(result, &Pattern::Ground(made));
        })
    }

    pub fn testing(&self, name: &Arc<str>, operands: &[Pattern], must_hold: bool) -> Self {
        let mut values = Vec::from_iter(operands.iter().map(|operand| self.value(operand)));
        if &**name == "==" {
            values.sort();
        }
        self.after(|next| match (&**name, &values[..]) {
            ("==", [a, b]) if must_hold => next.unify(a, b),
            ("==", [Pattern::Ground(part), Pattern::Apply(functor, parts)]) if parts.is_empty() => {
                next.steps.push(Step::Split(part.clone(), functor.clone(), false))
            }
            _ => next.steps.push(Step::Test(name.clone(), values.clone(), must_hold)),
        })
    }

    /// An argument that is partly bound is an output, which is matched afterwards.
    pub fn calling(&self, predicate: PredicateId, arguments: &[Pattern]) -> Self {
        let values = Vec::from_iter(arguments.iter().map(|argument| self.value(argument)));
        let mode = Mode(predicate, values.iter().map(Pattern::is_ground).collect());
        let is_free = |at: usize| matches!(values[at], Pattern::Variable(_)) && !values[..at].contains(&values[at]);
        let is_narrower = (0..values.len()).any(|at| !mode.1[at] && !is_free(at));
        self.after(|next| {
            let inputs = Vec::from_iter(values.iter().map(|value| value.is_ground().then(|| next.build(value))));
            next.steps.extend(is_narrower.then_some(Step::Control(Control::MayPrune)));
            let parts =
                Vec::from_iter(inputs.into_iter().enumerate().map(|(at, input)| input.unwrap_or(next.made(at))));
            next.steps.push(Step::Call(mode.clone(), parts.clone(), is_narrower));
            (0..parts.len())
                .filter(|&at| !mode.1[at])
                .for_each(|at| next.unify(&values[at], &Pattern::Ground(parts[at].clone())));
        })
    }

    pub fn answering(&self, head: &[Pattern], mode: &Mode) -> Self {
        self.after(|next| {
            let outputs =
                (0..head.len()).filter(|&at| !mode.1[at]).map(|at| (at, next.build(&self.value(&head[at])))).collect();
            next.steps.push(Step::Exit(outputs));
        })
    }
}
