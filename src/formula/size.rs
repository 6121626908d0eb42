//! The variables of formulas.

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

/// An integer variable, with the least and greatest value of its type if it has one. Sizes are in the order of
/// their names.
#[derive(Clone, Debug)]
pub struct Size(Arc<Variable>);

#[derive(Debug, PartialEq, Eq)]
struct Variable {
    hash: u64,
    name: String,
    range: Option<(i128, i128)>,
}

impl Size {
    pub fn new(name: impl Into<String>, range: Option<(i128, i128)>) -> Self {
        let name = name.into();
        Self(Arc::new(Variable { hash: FxBuildHasher.hash_one(&name), name, range }))
    }

    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The argument or the global that it is, or is reached through.
    pub fn root(&self) -> &str {
        let inside = self.name().split_once('(').map_or(self.name(), |(_, rest)| rest);
        inside.split(['-', '.', '[', ')']).next().unwrap_or(inside)
    }

    pub fn range(&self) -> Option<(i128, i128)> {
        self.0.range
    }
}

impl PartialEq for Size {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Eq for Size {}

impl Hash for Size {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Ord for Size {
    fn cmp(&self, other: &Self) -> Ordering {
        match Arc::ptr_eq(&self.0, &other.0) {
            true => Ordering::Equal,
            false => (self.name(), &self.0.range).cmp(&(other.name(), &other.0.range)),
        }
    }
}

impl PartialOrd for Size {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
