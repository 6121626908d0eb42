//! Finds linear facts that hold at each location.
//!
//! A location's set grows by joins a few times. After that it only loses the sides that a rule does
//! not keep, so the search ends. Guesses taken from the guards are tested in the same way.

use std::collections::BTreeSet;

use super::polyhedron::{image, join, pruned, tidied};
use super::rules::{Call, Rule, START, System};
use crate::formula::row::Row;
use crate::formula::simplex::Simplex;
use crate::formula::{Constraint, Factor, Number, Poly, Region, linear, work};

/// How often a location's set may grow by a join, beyond once for each way in.
const JOINS: usize = 1;
/// Later joins would only trace the corners that the first few passes leave.
const SLANTED_JOINS: usize = 2;
const GUESS_LIMIT: usize = 160;

/// Numbers monomials: the constant, a location's basis, and then the others as they come.
#[derive(Clone)]
struct Columns(Vec<Vec<Factor>>);

impl Columns {
    fn of(system: &System, location: usize) -> Self {
        Self([Vec::new()].into_iter().chain(system.basis(location, |_| true)).collect())
    }

    fn row(&mut self, poly: &Poly) -> Row {
        let term = |(monomial, coefficient): (&Vec<Factor>, &Number)| {
            let column = self.0.iter().position(|own| own == monomial).unwrap_or_else(|| {
                self.0.push(monomial.clone());
                self.0.len() - 1
            });
            (column, coefficient.clone())
        };
        Row::cleared(&Vec::from_iter(poly.terms().map(term)))
    }

    fn constraint(&self, row: &Row) -> Constraint {
        Constraint::new(
            row.terms().iter().map(|(column, by)| (self.0[*column].clone(), by.clone().into())).collect(),
            false,
        )
    }
}

/// One call of a rule, in rows.
struct Way {
    from: usize,
    to: usize,
    columns: usize,
    guard: Vec<Row>,
    updates: Vec<Row>,
}

impl Way {
    fn all(system: &System, rule: &Rule, bases: &[Columns]) -> Vec<Self> {
        let mut columns = bases[rule.from].clone();
        let values = |call: &Call| {
            Vec::from_iter(
                bases[call.to].0[1..].iter().map(|own| system.at(call, &Poly::term(Number::ONE, own.clone()))),
            )
        };
        let values = Vec::from_iter(rule.calls.iter().map(values));
        let facts = linear::facts(&rule.guard, values.iter().flatten());
        let guard = tidied(facts.iter().filter(|fact| fact.has_integer_factors()).map(|fact| columns.row(fact)));
        let updates =
            Vec::from_iter(values.iter().map(|values| Vec::from_iter(values.iter().map(|each| columns.row(each)))));
        let way = |(to, updates)| Self { from: rule.from, to, columns: columns.0.len(), guard: guard.clone(), updates };
        rule.calls.iter().map(|call| call.to).zip(updates).map(way).collect()
    }

    fn before(&self, row: &Row) -> Row {
        let constant = Row::default().plus_constant(row.constant());
        row.varying().iter().fold(constant, |sum, (column, by)| sum.mix(&1.into(), &self.updates[column - 1], by))
    }

    /// Keeps the rows that hold after this way. Those of one direction stand together.
    fn retain(&self, known: &mut Simplex, rows: &mut Vec<Row>) -> bool {
        let (count, mut last) = (rows.len(), None::<(Row, Option<Number>)>);
        rows.retain(|row| {
            let direction = row.without(0);
            let same = last.take().filter(|(own, _)| *own == direction);
            let (_, least) =
                last.insert(same.unwrap_or_else(|| (direction.clone(), known.least(&self.before(&direction)))));
            least.as_ref().is_some_and(|least| least + Number::from(row.constant()) > Number::NEG_ONE)
        });
        rows.len() < count
    }
}

#[derive(Default)]
struct State {
    /// None until the location is reached.
    rows: Option<Vec<Row>>,
    guesses: Vec<Row>,
    joins: usize,
    join_limit: usize,
}

impl State {
    fn known(&self, way: &Way) -> Option<(Vec<Row>, Simplex)> {
        work::spend(way.guard.len() as u64 / 4 + 1);
        let rows = tidied(self.rows.as_ref()?.iter().chain(&self.guesses).chain(&way.guard).cloned());
        Simplex::of(way.columns, &rows).map(|simplex| (rows, simplex))
    }
}

impl System {
    /// Inequalities that the guards suggest, for any location that has their variables.
    fn guesses(&self, ways: &[Way], bases: &[Columns]) -> BTreeSet<Constraint> {
        let tested = self.rules.iter().flat_map(|rule| rule.guard.constraints());
        let near = |own: &Constraint| [own.clone(), own.map(|poly| poly + 1), own.negated(), own.map(|poly| -poly)];
        let needed = self.rules.iter().flat_map(|rule| &rule.needs).map(|(_, need)| need.clone());
        let left = ways.iter().flat_map(|way| {
            image(way.columns, way.guard.clone(), &way.updates).into_iter().map(|row| bases[way.to].constraint(&row))
        });
        let sizes = BTreeSet::from_iter(self.rules.iter().flat_map(|rule| self.variables(rule.from)));
        let signs = sizes.into_iter().flat_map(|size| {
            [Constraint::at_most(0, size), Constraint::at_most(1, size), Constraint::at_most(size, 0)]
        });
        BTreeSet::from_iter(tested).into_iter().flat_map(near).chain(needed).chain(left).chain(signs).collect()
    }

    /// What holds at each location; none where no run comes.
    pub fn invariants(&self) -> Vec<Option<Region>> {
        let bases = Vec::from_iter((0..self.locations.len()).map(|location| Columns::of(self, location)));
        let ways = Vec::from_iter(self.rules.iter().flat_map(|rule| Way::all(self, rule, &bases)));
        let (guesses, components) = (self.guesses(&ways, &bases), self.all_components());
        let width = |location: usize| bases[location].0.len();
        let mut states = Vec::from_iter(self.locations.iter().map(|_| State::default()));
        states[START].rows = Some(Vec::new());
        for component in components.iter().filter(|component| !component.contains(&START)) {
            let into = Vec::from_iter(ways.iter().filter(|way| component.contains(&way.to)));
            for &location in component {
                let mut columns = bases[location].clone();
                let fitting = guesses
                    .iter()
                    .filter(|guess| guess.poly().terms().all(|(monomial, _)| bases[location].0.contains(monomial)));
                let mut rows = Vec::from_iter(fitting.map(|guess| columns.row(guess.poly())));
                rows.sort_by_cached_key(|row| (row.varying().len(), row.without(0)));
                rows.truncate(GUESS_LIMIT);
                let join_limit = JOINS + into.iter().filter(|way| way.to == location).count().min(6);
                states[location] = State { rows: None, guesses: rows, joins: 0, join_limit };
            }
            let mut pending = Vec::from_iter((0..into.len()).filter(|&at| !component.contains(&into[at].from)));
            while !pending.is_empty() {
                let way = into[pending.remove(0)];
                if follow(way, &mut states, width(way.to)) {
                    let stale = (0..into.len()).filter(|at| into[*at].from == way.to && !pending.contains(at));
                    pending.extend(stale.collect::<Vec<_>>());
                }
            }
            // What the ways in give from the sets that are now stable holds too, and is often sharper.
            for &location in component {
                let images = into.iter().filter(|way| way.to == location);
                let images =
                    images.filter_map(|way| Some(image(way.columns, states[way.from].known(way)?.0, &way.updates)));
                let sharper = images.reduce(|all, next| join(width(location), &all, &next, false));
                let State { rows, guesses, .. } = std::mem::take(&mut states[location]);
                states[location].rows =
                    rows.zip(sharper).map(|(rows, more)| pruned(width(location), [rows, more, guesses].concat()));
            }
        }
        let region = |(state, columns): (&State, &Columns)| {
            Some(state.rows.as_ref()?.iter().map(|row| columns.constraint(row)).collect())
        };
        states.iter().zip(&bases).map(region).collect()
    }

    /// The same runs, with each guard holding what is known at its location.
    pub fn given(&self, invariants: &[Option<Region>]) -> Self {
        let strengthened = |rule: &Rule| {
            let guard = invariants[rule.from].as_ref()?.meet(&rule.guard);
            let is_possible = !guard.is_empty() && rule.calls.iter().all(|call| invariants[call.to].is_some());
            is_possible.then(|| Rule { guard, ..rule.clone() })
        };
        self.with_rules(self.rules.iter().filter_map(strengthened).collect())
    }
}

/// Makes the target's state hold what comes by this way, and says whether it had to change.
fn follow(way: &Way, states: &mut [State], width: usize) -> bool {
    let Some((rows, mut known)) = states[way.from].known(way) else { return false };
    let state = &mut states[way.to];
    let lost_guess = way.retain(&mut known, &mut state.guesses);
    let Some(old) = state.rows.take() else {
        state.rows = Some(image(way.columns, rows, &way.updates));
        return true;
    };
    let mut kept = old.clone();
    let has_grown = way.retain(&mut known, &mut kept);
    if has_grown && state.joins < state.join_limit {
        state.joins += 1;
        kept = join(width, &old, &image(way.columns, rows, &way.updates), state.joins <= SLANTED_JOINS);
    }
    state.rows = Some(kept);
    has_grown || lost_guess
}
