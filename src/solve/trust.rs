//! Puts trusted costs in the place of inferred ones.

use super::{Bound, Piecewise, Reason};
use crate::assertion::Limit;
use crate::formula::{Poly, Region};
use crate::source::Position;

/// A `trust` assertion, over the sizes of the function's own arguments.
#[derive(Clone, Debug)]
pub struct Trust {
    pub regions: Vec<Region>,
    pub limits: Vec<Limit<Poly>>,
    pub position: Position,
}

impl Trust {
    pub fn speaks_of(&self, resource: &str) -> bool {
        self.limits.iter().any(|limit| limit.resource == resource)
    }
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
                cost.pair(&stated, &everything, Bound::tighter),
                cost.without(stated.regions(), &everything),
                stated.without(cost.regions(), &everything),
            ];
            cost = parts.into_iter().flat_map(|part| part.0).collect();
        }
    }
    cost
}
