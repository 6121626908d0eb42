//! Puts trusted costs in the place of inferred ones.

use super::bound::extreme_of;
use super::{Bound, Piecewise, Reason};
use crate::assertion::Limit;
use crate::formula::{Function, Poly, Region, Size};
use crate::source::Position;

/// A `trust` assertion, over the sizes of the function's own arguments.
#[derive(Clone, Debug)]
pub struct Trust {
    pub regions: Vec<Region>,
    pub limits: Vec<Limit<Poly>>,
    pub position: Position,
}

impl Trust {
    pub fn sizes(&self) -> impl Iterator<Item = Size> {
        self.regions.iter().flat_map(Region::sizes).chain(self.limits.iter().flat_map(|limit| limit.value.sizes()))
    }

    pub fn speaks_of(&self, resource: &str) -> bool {
        self.limits.iter().any(|limit| limit.resource == resource)
    }
}

/// One side of a cost that no limit has been put on yet.
fn is_open(lower: &Option<Poly>) -> bool {
    lower.as_ref().is_none_or(Poly::is_zero)
}

/// What both bounds say together.
fn tighter(a: &Bound, b: &Bound, region: &Region) -> Bound {
    let best = |function, x: &Poly, y: &Poly| extreme_of(function, x, y, region).unwrap_or(x.clone());
    let lower = match (&a.lower, &b.lower) {
        (Some(x), Some(y)) if !is_open(&a.lower) && !is_open(&b.lower) => Some(best(Function::Max, x, y)),
        (x, y) => if is_open(x) { y } else { x }.clone(),
    };
    let upper = match (&a.upper, &b.upper) {
        (Ok(x), Ok(y)) => Ok(best(Function::Min, x, y)),
        (x, y) => x.clone().or(y.clone()),
    };
    Bound { lower, upper }
}

/// The trusted cost, where any precondition holds.
pub fn trusted_cost(trusts: &[Trust], resource: &str) -> Piecewise {
    let everything = Region::everything();
    let mut cost = Piecewise::default();
    for trust in trusts {
        let open = Bound::unknown(Reason::new("its `trust` assertion gives no upper bound", trust.position.clone()));
        for limit in trust.limits.iter().filter(|limit| limit.resource == resource) {
            let value = limit.value.clone();
            let bound = if limit.is_upper {
                Bound { upper: Ok(value), ..open.clone() }
            } else {
                Bound { lower: Some(value), ..open.clone() }
            };
            let stated: Piecewise =
                trust.regions.iter().flat_map(|when| Piecewise::on(when.clone(), bound.clone()).0).collect();
            let parts = [
                cost.pair(&stated, &everything, tighter),
                cost.without(stated.regions(), &everything),
                stated.without(cost.regions(), &everything),
            ];
            cost = parts.into_iter().flat_map(|part| part.0).collect();
        }
    }
    cost
}
