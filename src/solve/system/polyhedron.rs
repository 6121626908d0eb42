//! Sets of integer points, each given by rows that are at least zero there.

use std::collections::BTreeSet;

use dashu_base::Signed;
use dashu_int::IBig;

use crate::formula::row::{ONE, Row};
use crate::formula::simplex::Simplex;

/// Projection keeps no more rows than this, which can only make the set larger.
const ROW_LIMIT: usize = 60;
/// A join looks for a slanted side only where two sides have moved no further than this.
const SLANT_LIMIT: i32 = 128;

/// In order, with the tightest of each direction, and none that always holds.
pub fn tidied(rows: impl IntoIterator<Item = Row>) -> Vec<Row> {
    let telling =
        rows.into_iter().map(Row::tightened).filter(|row| !row.varying().is_empty() || row.constant().is_negative());
    let mut rows = Vec::from_iter(telling);
    rows.sort_by(|a, b| {
        (a.varying().len(), a.varying(), a.constant()).cmp(&(b.varying().len(), b.varying(), b.constant()))
    });
    rows.dedup_by(|later, earlier| later.varying() == earlier.varying());
    rows
}

/// Without the rows that the others imply.
pub fn pruned(columns: usize, rows: Vec<Row>) -> Vec<Row> {
    let sieve = |rows: Vec<Row>| {
        let (mut kept, mut simplex) = (Vec::new(), Some(Simplex::new(columns)));
        for row in rows {
            if simplex.as_mut().is_some_and(|simplex| !simplex.implies(&row)) {
                simplex = simplex.and_then(|simplex| simplex.at_least_zero(&row));
                kept.push(row);
            }
        }
        kept.reverse();
        kept
    };
    sieve(sieve(tidied(rows)))
}

/// The values that `updates` take on the set, as columns from 1. The set has `columns` columns.
pub fn image(columns: usize, mut rows: Vec<Row>, updates: &[Row]) -> Vec<Row> {
    let equation = |(at, update): (usize, &Row)| update.mix(&IBig::ONE, &Row::unit(columns + at), &IBig::NEG_ONE);
    let mut equations = Vec::from_iter(updates.iter().enumerate().map(equation));
    equations.extend(rows.iter().filter(|row| **row < row.negated() && rows.contains(&row.negated())).cloned());
    while let Some(equation) = equations.pop() {
        match equation.varying().first().map(|term| term.0).filter(|column| *column < columns) {
            Some(column) => rows.iter_mut().chain(&mut equations).for_each(|row| *row = row.cancel(&equation, column)),
            None => rows.extend([equation.negated(), equation]),
        }
    }
    loop {
        rows = tidied(rows);
        rows.truncate(ROW_LIMIT);
        let side = |column: usize, up: bool| {
            rows.iter().filter(move |row| row.at(column).is_some_and(|by| by.is_positive() == up))
        };
        let old = BTreeSet::from_iter(
            rows.iter().flat_map(Row::varying).map(|term| term.0).filter(|column| *column < columns),
        );
        let Some(column) =
            old.into_iter().min_by_key(|&column| side(column, true).count() * side(column, false).count())
        else {
            let renumbered =
                |(column, by): &(usize, IBig)| (if *column == ONE { ONE } else { column - columns + 1 }, by.clone());
            return rows.iter().map(|row| row.terms().iter().map(renumbered).collect()).collect();
        };
        let pairs = side(column, true).flat_map(|a| side(column, false).map(move |b| a.cancel(b, column)));
        rows = pairs.chain(rows.iter().filter(|row| row.at(column).is_none()).cloned()).collect();
    }
}

/// A set that holds both. Its sides are theirs, moved outward, and those that run through two such sides.
pub fn join(columns: usize, own: &[Row], other: &[Row], slants: bool) -> Vec<Row> {
    let (mut first, mut second) = match (Simplex::of(columns, own), Simplex::of(columns, other)) {
        (Some(first), Some(second)) => (first, second),
        (first, _) => return if first.is_some() { own } else { other }.to_vec(),
    };
    let axes = (1..columns).flat_map(|column| [Row::unit(column), Row::unit(column).negated()]);
    let directions = BTreeSet::from_iter(own.iter().chain(other).map(|row| row.without(ONE)).chain(axes));
    let side = |direction: Row| {
        let (a, b) = (first.least(&direction)?.ceil(), second.least(&direction)?.ceil());
        Some((direction.plus_constant(-&a), b - a))
    };
    // Each is a side of the first set, and how far inside it the second begins.
    let sides = Vec::from_iter(directions.into_iter().filter_map(side));
    let mut rows = Vec::from_iter(sides.iter().map(|(row, gap)| row.plus_constant((-gap).max(IBig::ZERO))));
    let moved = |sign: i32| {
        sides.iter().filter(move |(_, gap)| slants && (IBig::ONE..=SLANT_LIMIT.into()).contains(&(gap * sign)))
    };
    let slanted = moved(1).flat_map(|(a, inward)| moved(-1).map(move |(b, outward)| a.mix(&-outward, b, inward)));
    rows.extend(tidied(slanted).into_iter().take(ROW_LIMIT));
    tidied(rows)
}
