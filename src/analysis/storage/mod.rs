//! Where ascent keeps the rows of a relation, in the place of its own maps.
//!
//! Those hold a copy of each row for every index, are built anew for each rule file, and take minutes to
//! compile. Here a row is stored once, and an index is a list of row numbers that is made on first use.

mod chains;
mod columns;
mod digest;
mod table;
mod views;

pub use columns::WHOLE_ROW;
pub use table::Table;
pub use views::{By, Nowhere, View};

// What `#![ds(...)]` asks of a provider.
macro_rules! rel_codegen {
    ($($unused:tt)*) => {};
}
macro_rules! rel {
    ($name:ident, $row:ty, $($unused:tt)*) => { storage::Nowhere<$row> };
}
macro_rules! rel_ind_common {
    ($name:ident, $row:ty, $($unused:tt)*) => { storage::View<$row> };
}
macro_rules! rel_full_ind {
    ($($unused:tt)*) => { storage::By<{ storage::WHOLE_ROW }> };
}
macro_rules! rel_ind {
    ($name:ident, $row:ty, $indices:expr, ser, (), [$($column:literal),*], $key:ty, $rest:ty) => {
        storage::By<{ 0 $(| 1 << $column)* }>
    };
}
pub(super) use {rel, rel_codegen, rel_full_ind, rel_ind, rel_ind_common};
