//! A table as semi-naive evaluation sees it: the old rows, those of the last round, and those of this one.

use std::hash::Hash;
use std::iter::{Empty, Once};
use std::marker::PhantomData;
use std::ops::Range;
use std::rc::Rc;

use ascent::internal::{
    RelFullIndexRead, RelFullIndexWrite, RelIndexMerge, RelIndexRead, RelIndexReadAll, RelIndexWrite, ToRelIndex,
};

use super::chains::Chain;
use super::columns::{Split, WHOLE_ROW};
use super::table::Table;

/// A range of the rows of a table. The view of this round has none, and gathers `fresh` ones.
pub struct View<R> {
    table: Option<Rc<Table<R>>>,
    range: Range<usize>,
    fresh: Vec<R>,
}

impl<R> Default for View<R> {
    fn default() -> Self {
        Self { table: None, range: 0..0, fresh: Vec::new() }
    }
}

impl<R> View<R> {
    /// Takes all of the table, until it is [given back](Self::give_back).
    #[inline(never)]
    pub fn borrow(&mut self, table: &mut Table<R>) {
        (self.range, self.table) = (0..table.len(), Some(Rc::new(std::mem::take(table))));
    }

    #[inline(never)]
    pub fn give_back(&mut self, table: &mut Table<R>) {
        *table = self.table.take().and_then(Rc::into_inner).expect("the other views are gone");
    }

    fn rows(&self) -> &[R] {
        self.table.as_ref().map_or(&[], |table| table)
    }
}

impl<R: Hash + Eq + 'static> RelIndexMerge for View<R> {
    fn move_index_contents(_: &mut Self, _: &mut Self) {
        unreachable!("ascent moves rows by `merge_delta_to_total_new_to_delta`")
    }

    #[inline(never)]
    fn init(_: &mut Self, delta: &mut Self, total: &mut Self) {
        total.table.clone_from(&delta.table);
    }

    #[inline(never)]
    fn merge_delta_to_total_new_to_delta(new: &mut Self, delta: &mut Self, total: &mut Self) {
        if !new.fresh.is_empty() {
            delta.table = None;
            let table = total.table.as_mut().and_then(Rc::get_mut).expect("no other view has the table");
            new.fresh.drain(..).for_each(|row| table.insert(row));
            delta.table.clone_from(&total.table);
        }
        (total.range, delta.range) = (0..delta.range.end, delta.range.end..total.rows().len());
    }
}

/// Stands for the index with this key, which the table keeps.
#[derive(Default)]
pub struct By<const KEY: u8>;

pub struct Reader<'a, R, const KEY: u8>(&'a View<R>);

pub struct Writer<'a, R, const KEY: u8>(&'a mut View<R>);

impl<R, const KEY: u8> ToRelIndex<View<R>> for By<KEY> {
    type RelIndex<'a>
        = Reader<'a, R, KEY>
    where
        R: 'a;
    type RelIndexWrite<'a>
        = Writer<'a, R, KEY>
    where
        R: 'a;

    #[inline(always)]
    fn to_rel_index<'a>(&'a self, view: &'a View<R>) -> Reader<'a, R, KEY> {
        Reader(view)
    }

    #[inline(always)]
    fn to_rel_index_write<'a>(&'a mut self, view: &'a mut View<R>) -> Writer<'a, R, KEY> {
        Writer(view)
    }
}

pub struct Matches<'a, R, const KEY: u8>(&'a [R], Chain<'a>);

impl<R, const KEY: u8> Clone for Matches<'_, R, KEY> {
    fn clone(&self) -> Self {
        Self(self.0, self.1.clone())
    }
}

impl<'a, R: Split<KEY>, const KEY: u8> Iterator for Matches<'a, R, KEY> {
    type Item = R::Rest<'a>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.0[self.1.next()?].rest())
    }
}

impl<'a, R: Split<KEY>, const KEY: u8> RelIndexRead<'a> for Reader<'_, R, KEY> {
    type Key = R::Key;
    type Value = R::Rest<'a>;
    type IteratorType = Matches<'a, R, KEY>;

    fn index_get(&'a self, key: &R::Key) -> Option<Self::IteratorType> {
        let table = self.0.table.as_ref().filter(|_| !self.0.range.is_empty())?;
        Some(Matches(table, table.find(key, &self.0.range)?))
    }

    fn len_estimate(&self) -> usize {
        self.0.range.len()
    }

    fn is_empty(&self) -> bool {
        self.0.range.is_empty()
    }
}

/// Each row is a group of its own, so going through all of them needs no index.
pub struct Groups<'a, R, const KEY: u8>(std::slice::Iter<'a, R>);

impl<'a, R: Split<KEY>, const KEY: u8> Iterator for Groups<'a, R, KEY> {
    type Item = (R::KeyOf<'a>, Once<R::Rest<'a>>);

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next().map(|row| (row.key(), std::iter::once(row.rest())))
    }
}

impl<'a, R: Split<KEY>, const KEY: u8> RelIndexReadAll<'a> for Reader<'_, R, KEY> {
    type Key = R::KeyOf<'a>;
    type Value = R::Rest<'a>;
    type ValueIteratorType = Once<R::Rest<'a>>;
    type AllIteratorType = Groups<'a, R, KEY>;

    fn iter_all(&'a self) -> Self::AllIteratorType {
        Groups(self.0.rows()[self.0.range.clone()].iter())
    }
}

impl<R: Hash + Eq + 'static> RelFullIndexRead<'_> for Reader<'_, R, WHOLE_ROW> {
    type Key = R;

    /// ascent asks the old rows and then those of the last round, so the first answer is for both.
    #[inline(never)]
    fn contains_key(&self, row: &R) -> bool {
        let table = self.0.table.as_ref().filter(|_| self.0.range.start == 0);
        table.is_some_and(|table| table.find::<WHOLE_ROW>(row, &(0..table.len())).is_some())
    }
}

impl<R: Clone> RelFullIndexWrite for Writer<'_, R, WHOLE_ROW> {
    type Key = R;
    type Value = ();

    /// Twins within a round are dropped at its end.
    #[inline(never)]
    fn insert_if_not_present(&mut self, row: &R, (): ()) -> bool {
        self.0.fresh.push(row.clone());
        true
    }
}

/// The table makes its own indices.
impl<R: Split<KEY>, const KEY: u8> RelIndexWrite for Writer<'_, R, KEY> {
    type Key = R::Key;
    type Value = R::Others;

    #[inline(always)]
    fn index_insert(&mut self, _: R::Key, _: R::Others) {}
}

impl<R, const KEY: u8> RelIndexMerge for Writer<'_, R, KEY> {
    #[inline(always)]
    fn move_index_contents(_: &mut Self, _: &mut Self) {}

    #[inline(always)]
    fn merge_delta_to_total_new_to_delta(_: &mut Self, _: &mut Self, _: &mut Self) {}
}

/// Stands for ascent's own list of the rows.
pub struct Nowhere<R>(PhantomData<R>);

impl<R> Default for Nowhere<R> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<R> Nowhere<R> {
    pub fn len(&self) -> usize {
        0
    }

    pub fn push(&mut self, _: R) {}

    pub fn iter(&self) -> Empty<&R> {
        std::iter::empty()
    }
}
