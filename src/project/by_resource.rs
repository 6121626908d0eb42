//! The verdicts that each resource gets alone, where one assertion limits several.

use std::collections::BTreeMap;

use super::{Request, Results};
use crate::verify::{Claim, Verdict};

/// Empty for a claim on one resource, and unless the request asks for them.
pub(super) type ByResource = BTreeMap<String, Vec<Verdict>>;

/// Judges a copy of the claim for each of its resources, with only the limits on that one.
pub(super) fn judge_each(claim: &Claim, request: &Request, judge: impl Fn(&Claim) -> Vec<Verdict>) -> ByResource {
    let mut verdicts = ByResource::new();
    let resources = claim.resources();
    if request.judges_each_resource && resources.len() > 1 {
        for resource in resources {
            let limits = claim.limits.iter().filter(|limit| limit.resource == resource).cloned().collect();
            verdicts.insert(resource.into(), judge(&Claim { limits, ..claim.clone() }));
        }
    }
    verdicts
}

impl Results<'_> {
    /// The verdicts on one resource of the claim that stands at `index` in [`Self::claims`].
    pub fn verdicts_in(&self, index: usize, resource: &str) -> &[Verdict] {
        let (claim, overall) = &self.claims()[index];
        if claim.resources() == [resource] {
            return overall;
        }
        self.by_resource[index].get(resource).expect("the request asks for the verdicts of each resource")
    }
}
