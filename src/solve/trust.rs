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
    /// If it speaks of another function, whose code this one holds and where it cannot be applied: a resource
    /// that so has no bound, and why.
    pub lost: Option<(String, String)>,
}

impl Trust {
    /// Takes away the bound on a resource, except where another `trust` gives one.
    pub fn lost(resource: &str, why: &str, position: &Position) -> Self {
        let lost = Some((resource.into(), why.into()));
        Self { regions: vec![Region::everything()], limits: Vec::new(), position: position.clone(), lost }
    }

    /// Whether it changes the cost in this resource.
    pub fn bears_on(&self, resource: &str) -> bool {
        self.speaks_of(resource) || self.why_lost(resource).is_some()
    }

    fn why_lost(&self, resource: &str) -> Option<&str> {
        self.lost.as_ref().filter(|(lost, _)| lost == resource).map(|(_, why)| why.as_str())
    }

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
    if let Some((why, trust)) = trusts.iter().find_map(|trust| Some((trust.why_lost(resource)?, trust))) {
        let unknown = Piecewise::from(Bound::unknown(Reason::new(why, trust.position.clone())));
        let uncovered = unknown.without(cost.regions(), &everything);
        cost.0.extend(uncovered.0);
    }
    cost
}
