//! Recurrences for ceilings, and how they are made smaller.

use std::collections::{BTreeMap, BTreeSet};

use super::{Key, at, ceiling, look_up};
use crate::analysis::{Plan, SizesAt};
use crate::formula::{Constraint, Poly, Region, Size, work};
use crate::solve::{Piecewise, Reason};

/// A multiple, which is never negative, of a ceiling at these arguments.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Use {
    pub to: Key,
    pub factor: Poly,
    pub arguments: SizesAt,
}

/// Where the guard holds, the quantity may be as much as the value plus the uses. Sizes other
/// than the variables take any values that the guard allows.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Way {
    pub guard: Region,
    pub value: Result<Poly, Reason>,
    pub uses: Vec<Use>,
}

#[derive(Clone)]
pub struct Recurrence {
    pub variables: Vec<Size>,
    /// Those that limit elements.
    pub limits: BTreeSet<Size>,
    pub domain: Region,
    pub ways: Vec<Way>,
}

pub type Recurrences = BTreeMap<Key, Recurrence>;

/// The most that a value can be under a guard, in terms of the variables.
pub fn greatest(guard: &Region, value: Result<Poly, Reason>, variables: &[Size], reason: &Reason) -> Piecewise {
    let whole = Piecewise::on(guard.clone(), ceiling(value));
    let others = Vec::from_iter(whole.sizes().into_iter().filter(|size| !variables.contains(size)));
    others.iter().rev().fold(whole, |whole, size| whole.eliminate(size, false, reason, &Region::everything()))
}

impl Way {
    pub fn map(&self, change: impl Fn(&Poly) -> Poly) -> Self {
        let arguments = |used: &Use| used.arguments.iter().map(|(size, value)| (size.clone(), change(value))).collect();
        let uses = self.uses.iter().map(|used| Use {
            to: used.to.clone(),
            factor: change(&used.factor),
            arguments: arguments(used),
        });
        Self {
            uses: uses.collect(),
            guard: self.guard.map(&change),
            value: self.value.clone().map(|value| change(&value)),
        }
    }

    /// With what the use of this number comes to in its place.
    pub fn replacing(&self, number: usize, inner: Way) -> Self {
        work::spend(4);
        let (mut uses, factor) = (self.uses.clone(), &self.uses[number].factor);
        uses.remove(number);
        uses.extend(inner.uses.into_iter().map(|used| Use { factor: factor * &used.factor, ..used }));
        let value = self.value.clone().and_then(|value| Ok(value + factor * &inner.value?));
        Self { guard: self.guard.meet(&inner.guard), value, uses }
    }

    /// The cases in which the use of this number meets each piece.
    pub fn looking_up(&self, number: usize, known: &Piecewise) -> Vec<Self> {
        let cases = look_up(known, &self.uses[number].arguments, &self.guard).into_iter();
        cases.map(|(guard, value)| self.replacing(number, Way { guard, value, uses: Vec::new() })).collect()
    }

    /// The sizes that the value and the kept arguments depend on.
    fn live(&self, own: &Recurrence, key: &Key, kept: &BTreeMap<Key, BTreeSet<Size>>) -> BTreeSet<Size> {
        let arguments = self
            .uses
            .iter()
            .flat_map(|used| used.arguments.iter().filter(|own| kept[&used.to].contains(own.0)).map(|own| own.1));
        let formulas = self.value.iter().chain(self.uses.iter().map(|used| &used.factor)).chain(arguments);
        let mut live = BTreeSet::from_iter(formulas.flat_map(Poly::sizes).chain(kept[key].iter().cloned()));
        loop {
            let sizes = self.guard.constraints().iter().map(|constraint| constraint.poly().sizes());
            let tied =
                sizes.filter(|sizes| sizes.iter().any(|size| live.contains(size) && !own.variables.contains(size)));
            let more = Vec::from_iter(tied.flatten().filter(|size| !live.contains(size)));
            if more.is_empty() {
                return live;
            }
            live.extend(more);
        }
    }
}

impl Recurrence {
    pub fn new(plan: &Plan, ways: Vec<Way>) -> Self {
        let sizes = plan.sizes(true);
        let limits = sizes.iter().filter(|own| own.1.is_some()).map(|own| own.0.clone()).collect();
        Self { variables: sizes.into_keys().collect(), limits, domain: plan.domain(), ways }.with_ways(|ways| ways)
    }

    fn with_ways(mut self, change: impl FnOnce(Vec<Way>) -> Vec<Way>) -> Self {
        self.ways = BTreeSet::from_iter(change(self.ways).into_iter().filter(|way| !way.guard.is_empty()))
            .into_iter()
            .collect();
        self
    }

    pub fn over_variables(&self, guard: &Region) -> Region {
        guard.filter(|constraint| {
            constraint.poly().sizes().iter().all(|size| self.variables.contains(size) && !self.limits.contains(size))
        })
    }

    pub fn uses(&self) -> impl Iterator<Item = &Use> {
        self.ways.iter().flat_map(|way| &way.uses)
    }

    /// The variables that tests on the inputs alone look at.
    fn tested(&self) -> BTreeSet<Size> {
        let tests =
            |way: &Way| self.over_variables(&way.guard).filter(|test: &Constraint| !self.domain.implies(test)).sizes();
        self.ways.iter().flat_map(tests).collect()
    }

    /// With the known ceilings in the place of their uses.
    pub fn given(self, known: &BTreeMap<Key, Piecewise>) -> Self {
        fn cases(way: Way, known: &BTreeMap<Key, Piecewise>) -> Vec<Way> {
            let Some(number) = way.uses.iter().position(|used| known.contains_key(&used.to)) else { return vec![way] };
            way.looking_up(number, &known[&way.uses[number].to]).into_iter().flat_map(|way| cases(way, known)).collect()
        }
        self.with_ways(|ways| ways.into_iter().flat_map(|way| cases(way, known)).collect())
    }
}

/// The key's recurrence, and those that it leads to.
pub fn reached(all: &Recurrences, key: &Key) -> Recurrences {
    let (mut found, mut pending) = (Recurrences::new(), vec![key]);
    while let Some(key) = pending.pop() {
        if found.insert(key.clone(), all[key].clone()).is_none() {
            pending.extend(all[key].uses().map(|used| &used.to));
        }
    }
    found
}

/// Without the variables and the constraints that have no likely bearing on the values.
pub fn sliced(all: &Recurrences) -> Recurrences {
    let mut kept = BTreeMap::from_iter(all.iter().map(|(key, own)| (key.clone(), own.tested())));
    loop {
        let needed = |(key, own): (&Key, &Recurrence)| {
            let live = own.ways.iter().flat_map(|way| way.live(own, key, &kept));
            (key.clone(), BTreeSet::from_iter(live.filter(|size| own.variables.contains(size))))
        };
        let wider = BTreeMap::from_iter(all.iter().map(needed));
        if wider == std::mem::replace(&mut kept, wider.clone()) {
            break;
        }
    }
    let slice = |(key, own): (&Key, &Recurrence)| {
        let over = |region: &Region, live: &BTreeSet<Size>| {
            region.filter(|constraint| constraint.poly().sizes().is_subset(live))
        };
        let way = |mut way: Way| {
            way.guard = over(&way.guard, &way.live(own, key, &kept));
            way.uses.iter_mut().for_each(|used| used.arguments.retain(|size, _| kept[&used.to].contains(size)));
            way
        };
        let smaller = Recurrence {
            variables: kept[key].iter().cloned().collect(),
            domain: over(&own.domain, &kept[key]),
            ..own.clone()
        };
        (key.clone(), smaller.with_ways(|ways| ways.into_iter().map(way).collect()))
    };
    all.iter().map(slice).collect()
}

/// The key's recurrence in terms of itself alone. None if another one repeats without it.
pub fn unfolded(all: &Recurrences, key: &Key) -> Option<Recurrence> {
    fn ways(all: &Recurrences, path: &mut Vec<Key>, copies: &mut usize) -> Option<Vec<Way>> {
        let (mut pending, mut done) = (all[&path[path.len() - 1]].ways.clone(), Vec::new());
        while let Some(way) = pending.pop() {
            let Some(number) = way.uses.iter().position(|used| used.to != path[0]) else {
                done.push(way);
                continue;
            };
            let Use { to, arguments, .. } = &way.uses[number];
            if path.contains(to) {
                return None;
            }
            path.push(to.clone());
            let inner = ways(all, path, copies)?;
            path.pop();
            *copies += 1;
            let own = |size: &Size| match all[to].variables.contains(size) {
                true => at(&size.into(), arguments),
                false => Poly::from(&Size::new(format!("{size}'{copies}"), None)),
            };
            let placed = inner
                .iter()
                .map(|inner| way.replacing(number, inner.map(|poly| poly.substitute_all(&|size| Some(own(size))))));
            pending.extend(Vec::from_iter(placed.filter(|way| !way.guard.is_empty())));
        }
        Some(done)
    }
    let ways = ways(all, &mut vec![key.clone()], &mut 0)?;
    Some(all[key].clone().with_ways(|_| ways))
}
