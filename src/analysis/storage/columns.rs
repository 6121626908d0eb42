//! Takes a row apart into the columns that a rule looks it up by, and the rest.

use std::hash::Hash;

/// In the place of a bit for each column.
pub const WHOLE_ROW: u8 = u8::MAX;

/// `KEY` has a bit for each column of the key.
pub trait Split<const KEY: u8>: 'static {
    type Key: Hash;
    /// Hashes as the key does.
    type KeyOf<'a>: Hash + Eq;
    type Others;
    /// Refers to the others.
    type Rest<'a>;

    fn key(&self) -> Self::KeyOf<'_>;
    fn rest(&self) -> Self::Rest<'_>;
    fn has(&self, key: &Self::Key) -> bool;
}

impl<R: Hash + Eq + 'static> Split<WHOLE_ROW> for R {
    type Key = R;
    type KeyOf<'a> = &'a R;
    type Others = ();
    type Rest<'a> = ();

    fn key(&self) -> &R {
        self
    }

    fn rest(&self) {}

    fn has(&self, key: &R) -> bool {
        self == key
    }
}

/// Every way to deal the remaining columns to the key and to the rest.
macro_rules! splits {
    ([$($all:ident)*] [$($key:ident $key_at:tt)*] [$($rest:ident $rest_at:tt)*]) => {
        #[allow(clippy::unused_unit)]
        impl<$($all: Hash + Eq + 'static),*> Split<{ 0 $(| 1 << $key_at)* }> for ($($all,)*) {
            type Key = ($($key,)*);
            type KeyOf<'a> = ($(&'a $key,)*);
            type Others = ($($rest,)*);
            type Rest<'a> = ($(&'a $rest,)*);

            fn key(&self) -> Self::KeyOf<'_> {
                ($(&self.$key_at,)*)
            }

            fn rest(&self) -> Self::Rest<'_> {
                ($(&self.$rest_at,)*)
            }

            #[allow(non_snake_case)]
            fn has(&self, ($($key,)*): &Self::Key) -> bool {
                $(self.$key_at == *$key &&)* true
            }
        }
    };
    ($all:tt [$($key:tt)*] [$($rest:tt)*] $next:ident $at:tt $($remaining:tt)*) => {
        splits!($all [$($key)* $next $at] [$($rest)*] $($remaining)*);
        splits!($all [$($key)*] [$($rest)* $next $at] $($remaining)*);
    };
}

splits!([A] [] [] A 0);
splits!([A B] [] [] A 0 B 1);
splits!([A B C] [] [] A 0 B 1 C 2);
splits!([A B C D] [] [] A 0 B 1 C 2 D 3);
splits!([A B C D E] [] [] A 0 B 1 C 2 D 3 E 4);
splits!([A B C D E F] [] [] A 0 B 1 C 2 D 3 E 4 F 5);
splits!([A B C D E F G] [] [] A 0 B 1 C 2 D 3 E 4 F 5 G 6);
