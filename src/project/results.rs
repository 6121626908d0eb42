//! What an analysis has found.

use std::collections::{BTreeMap, BTreeSet};

use super::by_resource::ByResource;
use super::{Level, Project, Request};
use crate::analysis::Analysis;
use crate::formula::Number;
use crate::hcir::{BlockId, FunctionId, Program};
use crate::solve::{Certificate, Effects, Piecewise};
use crate::source::Position;
use crate::verify::{Claim, Finding, Verdict};

/// The bounds of one function in one resource.
pub struct Bounds {
    pub function: FunctionId,
    pub resource: String,
    pub cost: Piecewise,
    pub blocks: Vec<(BlockId, Piecewise)>,
    pub assumptions: Vec<String>,
    pub certificate: Option<Certificate>,
    /// The `trust` assertions of the function and of all that it calls.
    pub(super) trusted: BTreeSet<Position>,
    pub(super) effects: Effects,
    /// The cost without its own `trust` assertions, if it has any.
    pub(super) inferred: Option<Piecewise>,
    pub level: Level,
    /// For both levels, what each says alone.
    pub sides: Option<[Piecewise; 2]>,
    pub(super) has_body: bool,
}

impl Bounds {
    pub fn rests_on_annotations(&self) -> bool {
        self.effects.iter().any(|(_, effect)| effect.assumption().is_some())
    }

    pub(super) fn new(function: FunctionId, resource: &str, cost: Piecewise, level: Level, has_body: bool) -> Self {
        let (blocks, assumptions, certificate, trusted, effects, inferred, sides) = Default::default();
        Self {
            function,
            resource: resource.into(),
            cost,
            blocks,
            assumptions,
            certificate,
            trusted,
            effects,
            inferred,
            level,
            sides,
            has_body,
        }
    }
}

pub struct Results<'a> {
    pub project: &'a Project,
    /// The first of the programs that were analysed, which is the one that facts and clauses show.
    pub program: &'a Program,
    pub analysis: Analysis,
    /// In the order of their functions.
    pub bounds: Vec<Bounds>,
    pub margin: Number,
    /// None unless verification was asked for.
    pub verdicts: Option<Vec<(&'a Claim, Vec<Verdict>)>>,
    /// Where each function's claims stand in `verdicts`.
    verdict_places: BTreeMap<FunctionId, Vec<usize>>,
    /// In the order of `verdicts`.
    pub(super) by_resource: Vec<ByResource>,
    pub findings: Vec<Finding>,
}

impl<'a> Results<'a> {
    pub(super) fn new(
        project: &'a Project,
        program: &'a Program,
        analysis: Analysis,
        bounds: Vec<Bounds>,
        request: &Request,
    ) -> Self {
        Self {
            project,
            program,
            analysis,
            bounds,
            margin: request.margin.clone(),
            verdicts: None,
            verdict_places: BTreeMap::new(),
            by_resource: Vec::new(),
            findings: Vec::new(),
        }
    }

    pub(super) fn set_verdicts(&mut self, verdicts: Option<Vec<(&'a Claim, Vec<Verdict>)>>) {
        for (at, (claim, _)) in verdicts.iter().flatten().enumerate() {
            self.verdict_places.entry(claim.function).or_default().push(at);
        }
        self.verdicts = verdicts;
    }

    /// There are none unless the function was analysed.
    pub(super) fn all_bounds_of(&self, function: FunctionId) -> &[Bounds] {
        let rest = &self.bounds[self.bounds.partition_point(|bounds| bounds.function < function)..];
        &rest[..rest.partition_point(|bounds| bounds.function == function)]
    }

    /// For a function that was analysed, and a resource that was asked for or claimed.
    pub fn bounds_of(&self, function: FunctionId, resource: &str) -> &Bounds {
        let own = self.all_bounds_of(function).iter().find(|bounds| bounds.resource == resource);
        own.expect("every claim's resources are solved for")
    }

    /// The bounds to show: a function without a body has some only if it is trusted.
    pub fn listed(&self) -> impl Iterator<Item = &Bounds> {
        self.bounds
            .iter()
            .filter(|bounds| bounds.has_body || self.project.specification.trusts.contains_key(&bounds.function))
    }

    pub fn claims(&self) -> &[(&Claim, Vec<Verdict>)] {
        self.verdicts.as_deref().unwrap_or_default()
    }

    pub fn claims_of(&self, function: FunctionId) -> impl Iterator<Item = &(&Claim, Vec<Verdict>)> {
        self.verdict_places.get(&function).into_iter().flatten().map(|&at| &self.claims()[at])
    }

    /// The claims that speak of these bounds.
    pub fn claims_on(&self, bounds: &Bounds) -> Vec<&Claim> {
        let claims = self.claims_of(bounds.function).map(|(claim, _)| *claim);
        claims.filter(|claim| claim.resources().contains(&&*bounds.resource)).collect()
    }
}
