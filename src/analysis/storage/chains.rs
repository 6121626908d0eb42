//! An index: for each key, the numbers of the rows that have it. It knows nothing of their types.

use std::cell::RefCell;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::digest::Digest;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Slot {
    hash: u32,
    /// The last row with the key.
    newest: u32,
}

/// A table with open addressing, in which most searches touch one line of the cache.
#[derive(Default)]
struct Part {
    /// A power of two of them, of which half at most are taken.
    slots: Vec<Slot>,
    keys: usize,
}

impl Part {
    /// The slot of the key, or else the free one that it would take.
    fn place(&self, hash: u32, has_key: &dyn Fn(usize) -> bool) -> usize {
        let (mut at, mask) = (hash as usize, self.slots.len() - 1);
        loop {
            let slot = self.slots[at & mask];
            if slot.newest == NONE || (slot.hash == hash && has_key(slot.newest as usize)) {
                return at & mask;
            }
            at += 1;
        }
    }

    fn grow(&mut self) {
        let free = vec![Slot { hash: 0, newest: NONE }; (2 * self.slots.len()).max(32)];
        for slot in std::mem::replace(&mut self.slots, free).into_iter().filter(|slot| slot.newest != NONE) {
            let at = self.place(slot.hash, &|_| false);
            self.slots[at] = slot;
        }
    }
}

#[derive(Default)]
pub struct Chains {
    parts: FxHashMap<u32, Part>,
    /// For each row, the one before it with the same key.
    earlier: Vec<u32>,
}

impl Chains {
    /// The number of rows that have been added.
    pub fn len(&self) -> usize {
        self.earlier.len()
    }

    #[inline(never)]
    pub fn find(&self, Digest { part, hash }: Digest, has_key: &dyn Fn(usize) -> bool) -> Option<u32> {
        let part = self.parts.get(&part)?;
        Some(part.slots[part.place(hash, has_key)].newest).filter(|row| *row != NONE)
    }

    /// Adds the next row, unless it `is_unique` and its key is there. Says whether the key is new.
    #[inline(never)]
    pub fn push(&mut self, Digest { part, hash }: Digest, has_key: &dyn Fn(usize) -> bool, is_unique: bool) -> bool {
        let own = u32::try_from(self.len()).ok().filter(|own| *own != NONE).expect("a relation has fewer rows");
        let part = self.parts.entry(part).or_default();
        if 2 * part.keys >= part.slots.len() {
            part.grow();
        }
        let at = part.place(hash, has_key);
        let earlier = part.slots[at].newest;
        if earlier == NONE || !is_unique {
            part.slots[at] = Slot { hash, newest: own };
            part.keys += usize::from(earlier == NONE);
            self.earlier.push(earlier);
        }
        earlier == NONE
    }

    pub fn reserve(&mut self, rows: usize) {
        self.earlier.reserve(rows);
    }
}

/// The rows of one key, newest first.
#[derive(Clone)]
pub struct Chain<'a> {
    chains: &'a RefCell<Chains>,
    next: u32,
    first: u32,
}

impl<'a> Chain<'a> {
    /// Only those within the range, if there are any.
    #[inline(never)]
    pub fn within(chains: &'a RefCell<Chains>, mut newest: u32, range: &Range<usize>) -> Option<Self> {
        let earlier = &chains.borrow().earlier;
        while newest != NONE && newest as usize >= range.end {
            newest = earlier[newest as usize];
        }
        range.contains(&(newest as usize)).then_some(Self { chains, next: newest, first: range.start as u32 })
    }
}

impl Iterator for Chain<'_> {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        let own = Some(self.next).filter(|own| (self.first..NONE).contains(own))? as usize;
        self.next = self.chains.borrow().earlier[own];
        Some(own)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_with_one_hash_keep_their_own_rows() {
        let (keys, chains) = (['a', 'b', 'a', 'c', 'b', 'a'], RefCell::new(Chains::default()));
        for key in keys {
            chains.borrow_mut().push(Digest::of(()), &|row| keys[row] == key, false);
        }
        let rows = |key, range| {
            let newest = chains.borrow().find(Digest::of(()), &|row| keys[row] == key)?;
            Chain::within(&chains, newest, &range).map(Vec::from_iter)
        };
        assert_eq!(rows('a', 0..6), Some(vec![5, 2, 0]));
        assert_eq!(rows('a', 1..5), Some(vec![2]));
        assert_eq!(rows('b', 0..6), Some(vec![4, 1]));
        assert_eq!((rows('c', 0..3), rows('c', 4..6), rows('d', 0..6)), (None, None, None));
    }
}
