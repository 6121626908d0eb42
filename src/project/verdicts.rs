//! From bounds to verdicts, with what they rest on and the calls that bear them out.

use std::collections::BTreeSet;

use anyhow::Result;

use super::Results;
use crate::assertion::Status;
use crate::hcir::Program;
use crate::source::Position;
use crate::threads::isolated;
use crate::verify::{self, Claim, Hunt, Verdict};

/// After a fault, such as a verdict that z3 refutes, the whole claim is left open.
pub(super) fn or_open(program: &Program, claim: &Claim, judge: impl FnOnce() -> Result<Vec<Verdict>>) -> Vec<Verdict> {
    isolated(judge).unwrap_or_else(|cause| {
        program.give_up(claim.function, &cause);
        claim.regions.iter().map(|when| Verdict::new(Status::Check, when.clone())).collect()
    })
}

impl Results<'_> {
    pub(super) fn judge(&self, claim: &Claim, seeks_witnesses: bool) -> Vec<Verdict> {
        or_open(self.program, claim, || self.verdicts_on(claim, seeks_witnesses))
    }

    fn verdicts_on(&self, claim: &Claim, seeks_witnesses: bool) -> Result<Vec<Verdict>> {
        let (project, function) = (self.project, claim.function);
        let (specification, program, model) = (&project.specification, &project.program, &project.model);
        let bounds = Vec::from_iter(claim.resources().into_iter().map(|resource| self.bounds_of(function, resource)));
        let mut verdicts = verify::verdicts(claim, |resource| &self.bounds_of(function, resource).cost)?;
        let sizes = bounds.iter().flat_map(|bounds| bounds.cost.sizes()).collect();
        let hunt = Hunt { program, model, claim, arguments: specification.arguments(program, function), sizes };
        for verdict in &mut verdicts {
            let is_elsewhere = |position: &Position| {
                let mut own = specification
                    .assertions_on(function)
                    .filter(|own| own.assertion.status == Status::Trust && own.assertion.position == *position);
                own.next().is_some_and(|own| !own.regions.iter().any(|region| region.overlaps(&verdict.when)))
            };
            let trusted = BTreeSet::from_iter(bounds.iter().flat_map(|bounds| &bounds.trusted));
            verdict.trusts = trusted.into_iter().filter(|position| !is_elsewhere(position)).cloned().collect();
            let is_wanted = verdict.status == Status::False || (verdict.status == Status::Check && seeks_witnesses);
            if is_wanted && program[function].entry().is_some() && !project.is_horn() {
                verdict.witness = hunt.search(&verdict.when, seeks_witnesses);
            }
        }
        Ok(verdicts)
    }

    /// Looks for assertions that say nothing, and for `trust` that cannot be true.
    pub(super) fn review(&mut self, with_claims: bool) {
        let specification = &self.project.specification;
        let stated = specification.trusted.iter().chain(specification.claims.iter().filter(|_| with_claims));
        for claim in stated {
            let own = self.all_bounds_of(claim.function);
            if own.is_empty() {
                continue;
            }
            let mut finding = verify::vacuous(claim);
            let own = own.iter().filter(|_| claim.assertion.status == Status::Trust);
            for (bounds, by_inference) in own.flat_map(|bounds| [(bounds, true), (bounds, false)]) {
                let cost = if by_inference {
                    bounds.inferred.as_ref()
                } else {
                    Some(&bounds.cost).filter(|_| self.margin.is_zero())
                };
                if let (None, Some(cost)) = (&finding, cost) {
                    match isolated(|| verify::contradiction(claim, &bounds.resource, cost, by_inference)) {
                        Ok(found) => finding = found,
                        Err(cause) => _ = self.program.give_up(claim.function, &cause),
                    }
                }
            }
            self.findings.extend(finding);
        }
        self.findings.sort_by(|a, b| a.position.cmp(&b.position));
    }

    /// The gravest outcome. An open verdict that a real call has broken counts as false.
    pub fn worst(&self) -> Option<Status> {
        let verdicts = self.claims().iter().flat_map(|(_, verdicts)| verdicts);
        let statuses = verdicts.map(|verdict| if verdict.witness.is_some() { Status::False } else { verdict.status });
        statuses.chain(self.findings.iter().filter_map(verify::Finding::status)).max()
    }
}
