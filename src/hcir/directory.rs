//! Finds the entries of a list by their names, without going through it each time.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

/// For a list that only grows, and whose entries take on no new names. It holds how many it has seen.
#[derive(Debug, Default)]
pub struct Directory(Mutex<(usize, HashMap<String, Vec<usize>>)>);

impl Directory {
    /// The places of the entries that had the name when they were first seen.
    pub fn places<'a, T, N>(&self, name: &str, list: &'a [T], names: impl Fn(&'a T) -> N) -> Vec<usize>
    where
        N: IntoIterator<Item = &'a str>,
    {
        let (seen, places) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        for (at, entry) in list.iter().enumerate().skip(std::mem::replace(seen, list.len())) {
            for name in names(entry) {
                let own = places.entry(name.into()).or_default();
                own.extend((own.last() != Some(&at)).then_some(at));
            }
        }
        places.get(name).cloned().unwrap_or_default()
    }
}

impl Clone for Directory {
    fn clone(&self) -> Self {
        Self::default()
    }
}
