//! What one view is about: a function's bounds in one resource, and the assertion on them, if any.

use std::collections::BTreeSet;

use crate::assertion::Limit;
use crate::formula::{Poly, Region, Size};
use crate::project::{Bounds, Results};
use crate::report::pragmas::Scope;
use crate::solve::Piece;
use crate::verify::{Claim, Verdict};

pub struct Subject<'a> {
    pub results: &'a Results<'a>,
    pub bounds: &'a Bounds,
    pub scope: Scope<'a>,
    /// Those that the precondition reaches.
    pub pieces: Vec<&'a Piece>,
    pub claim: Option<&'a Claim>,
    /// Those of the claim's limits on this resource alone.
    pub verdicts: &'a [Verdict],
}

impl<'a> Subject<'a> {
    pub fn of_bounds(results: &'a Results<'a>, bounds: &'a Bounds) -> Self {
        let scope = Scope::of_bounds(results.project, bounds, None);
        Self { results, bounds, scope, pieces: bounds.cost.0.iter().collect(), claim: None, verdicts: &[] }
    }

    pub fn of_claim(results: &'a Results<'a>, claim: &'a Claim, verdicts: &'a [Verdict], resource: &str) -> Self {
        let bounds = results.bounds_of(claim.function, resource);
        let is_reached = |piece: &&Piece| claim.regions.iter().any(|region| region.overlaps(&piece.when));
        let (scope, pieces) = (Scope::of_claim(results.project, claim), bounds.cost.0.iter().filter(is_reached));
        Self { results, bounds, scope, pieces: pieces.collect(), claim: Some(claim), verdicts }
    }

    pub fn limits(&self) -> impl Iterator<Item = &Limit<Poly>> {
        self.claim.iter().flat_map(|claim| &claim.limits).filter(|limit| limit.resource == self.bounds.resource)
    }

    /// The regions whose edges are worth seeing.
    pub fn regions(&self) -> Vec<&Region> {
        match self.claim {
            Some(_) => self.verdicts.iter().map(|verdict| &verdict.when).collect(),
            None => self.pieces.iter().map(|piece| &piece.when).collect(),
        }
    }

    /// Those in the bounds and the budget first, and then those that only conditions have.
    pub fn sizes(&self) -> Vec<Size> {
        let formulas = self.pieces.iter().flat_map(|piece| piece.bound.formulas());
        let leading =
            BTreeSet::from_iter(formulas.chain(self.limits().map(|limit| &limit.value)).flat_map(Poly::sizes));
        let conditions = self.pieces.iter().map(|piece| &piece.when).chain(self.regions());
        let others = BTreeSet::from_iter(conditions.flat_map(Region::sizes));
        leading.iter().chain(others.difference(&leading)).cloned().collect()
    }
}
