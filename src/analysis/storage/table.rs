//! The rows of one relation, with the indices that have been asked for.

use std::cell::{OnceCell, RefCell};
use std::hash::Hash;
use std::ops::{Deref, DerefMut, Range};

use super::chains::{Chain, Chains};
use super::columns::{Split, WHOLE_ROW};
use super::digest::Digest;

pub struct Table<R> {
    rows: Vec<R>,
    indices: Indices,
}

/// A list, so that one can be added while others are being read.
#[derive(Default)]
struct Indices(OnceCell<Box<(u8, RefCell<Chains>, Indices)>>);

impl Indices {
    #[inline(never)]
    fn by(&self, key: u8) -> &RefCell<Chains> {
        let (own, chains, others) = &**self.0.get_or_init(|| Box::new((key, RefCell::default(), Self::default())));
        if *own == key { chains } else { others.by(key) }
    }
}

impl<R> Table<R> {
    /// Brought up to date with the rows.
    fn index<const KEY: u8>(&self) -> &RefCell<Chains>
    where
        R: Split<KEY>,
    {
        let chains = self.indices.by(KEY);
        let known = chains.borrow().len();
        if known < self.rows.len() {
            let mut chains = chains.borrow_mut();
            chains.reserve(self.rows.len() - known);
            for row in &self.rows[known..] {
                chains.push(Digest::of(row.key()), &|other| self.rows[other].key() == row.key(), false);
            }
        }
        chains
    }

    /// The rows in the range that have the key, if there are any.
    #[inline(never)]
    pub(super) fn find<const KEY: u8>(&self, key: &R::Key, range: &Range<usize>) -> Option<Chain<'_>>
    where
        R: Split<KEY>,
    {
        let chains = self.index();
        let newest = chains.borrow().find(Digest::of(key), &|row| self.rows[row].has(key))?;
        Chain::within(chains, newest, range)
    }

    /// Unless it has the row.
    pub(super) fn insert(&mut self, row: R)
    where
        R: Hash + Eq + 'static,
    {
        if self.index::<WHOLE_ROW>().borrow_mut().push(Digest::of(&row), &|other| self.rows[other] == row, true) {
            self.rows.push(row);
        }
    }

    #[inline(never)]
    pub fn take_from(&mut self, other: &mut Self) {
        self.append(other);
    }
}

impl<R> Default for Table<R> {
    fn default() -> Self {
        Self::from_iter([])
    }
}

impl<R> FromIterator<R> for Table<R> {
    fn from_iter<T: IntoIterator<Item = R>>(rows: T) -> Self {
        Self { rows: Vec::from_iter(rows), indices: Indices::default() }
    }
}

impl<R> Deref for Table<R> {
    type Target = Vec<R>;

    fn deref(&self) -> &Vec<R> {
        &self.rows
    }
}

impl<R> DerefMut for Table<R> {
    fn deref_mut(&mut self) -> &mut Vec<R> {
        self.indices = Indices::default();
        &mut self.rows
    }
}

impl<'a, R> IntoIterator for &'a Table<R> {
    type Item = &'a R;
    type IntoIter = std::slice::Iter<'a, R>;

    fn into_iter(self) -> Self::IntoIter {
        self.rows.iter()
    }
}
