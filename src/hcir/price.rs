//! What a piece of code costs, where that is given rather than worked out from its instructions.

use std::collections::BTreeMap;
use std::ops::AddAssign;

use crate::formula::Number;

/// The resource that counts blocks, rules or clauses.
pub const STEPS: &str = "steps";

/// A cost that is known to lie in a range.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Amount {
    pub least: Number,
    pub most: Number,
}

impl Amount {
    pub fn exactly(value: Number) -> Self {
        Self { least: value.clone(), most: value }
    }

    pub fn product(&self, other: &Self) -> Self {
        Self { least: &self.least * &other.least, most: &self.most * &other.most }
    }

    pub fn times(&self, factor: &Number) -> Self {
        Self { least: &self.least * factor, most: &self.most * factor }
    }

    pub fn either(self, other: Self) -> Self {
        Self { least: self.least.min(other.least), most: self.most.max(other.most) }
    }
}

impl AddAssign<&Amount> for Amount {
    fn add_assign(&mut self, other: &Amount) {
        self.least += &other.least;
        self.most += &other.most;
    }
}

/// An amount, or why the model cannot say.
pub type Figure = Result<Amount, String>;

/// By resource. What is not listed costs nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Price(pub BTreeMap<String, Figure>);

impl Price {
    fn combined(&self, other: &Self, combine: impl Fn(Amount, Amount) -> Amount) -> Self {
        let of = |price: &Self, resource: &String| price.0.get(resource).cloned().unwrap_or(Ok(Amount::default()));
        let figure = |resource: &String| Ok(combine(of(self, resource)?, of(other, resource)?));
        Self(self.0.keys().chain(other.0.keys()).map(|resource| (resource.clone(), figure(resource))).collect())
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.combined(other, |a, b| Amount { least: a.least + b.least, most: a.most + b.most })
    }

    pub fn either(&self, other: &Self) -> Self {
        self.combined(other, Amount::either)
    }
}
