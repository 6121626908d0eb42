//! Where in an index a key belongs.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

/// So many neighbouring blocks share a part of an index.
const BLOCKS_IN_A_PART: usize = 64;

/// A hash, and the part of an index that the key belongs in. That follows the key's first `usize`, which is
/// mostly a block. Rules go through a function block by block, so the parts that they need stay in the cache.
#[derive(Clone, Copy)]
pub struct Digest {
    pub part: u32,
    pub hash: u32,
}

#[derive(Default)]
struct Digester {
    first: Option<usize>,
    all: FxHasher,
}

macro_rules! passed_on {
    ($($method:ident: $type:ty),*) => {$(
        #[inline]
        fn $method(&mut self, value: $type) {
            self.all.$method(value);
        }
    )*};
}

impl Hasher for Digester {
    passed_on!(write: &[u8], write_u8: u8, write_u32: u32, write_u64: u64, write_isize: isize);

    #[inline]
    fn write_usize(&mut self, value: usize) {
        self.first.get_or_insert(value);
        self.all.write_usize(value);
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.all.finish()
    }
}

impl Digest {
    pub fn of(key: impl Hash) -> Self {
        let mut digester = Digester::default();
        key.hash(&mut digester);
        // The low bits of that hash of numbers in sequence would lie in clumps.
        let hash = (digester.finish() ^ digester.finish() >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        Self { part: (digester.first.unwrap_or(0) / BLOCKS_IN_A_PART) as u32, hash: hash as u32 }
    }
}
