//! Bounds and verdicts for a program over terms.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;

use super::predicates::{ANSWERS, Predicates, Promise};
use super::verdicts::or_open;
use super::{Bounds, Level, Project, Request, Results, by_resource};
use crate::analysis::Analysis;
use crate::assertion::Limit;
use crate::formula::{Poly, Region};
use crate::hcir::FunctionId;
use crate::hcir::logic::Spec;
use crate::model::STEPS;
use crate::solve::horn::Solver;
use crate::solve::{Bound, Piecewise, Reason};
use crate::verify::{self, Claim, Verdict};

struct Prover<'a> {
    predicates: &'a Predicates,
    solver: Solver<'a>,
    request: &'a Request<'a>,
}

impl Predicates {
    /// The function of this name in all its versions, and all that they call; or without a name, all.
    fn reached(&self, project: &Project, name: Option<&str>) -> Result<BTreeSet<FunctionId>> {
        let Some(name) = name else { return Ok(project.program.function_ids().collect()) };
        project.function(name)?;
        let roots = BTreeSet::from_iter(project.program.functions_named(name));
        let (mut seen, mut pending) =
            (BTreeSet::new(), Vec::from_iter(roots.iter().filter_map(|id| self.listed[id.0].plan)));
        while let Some(plan) = pending.pop() {
            pending.extend(self.plans[plan].callees().filter(|callee| seen.insert(*callee)));
        }
        let is_called = |id: &FunctionId| {
            self.plan(*id).is_some_and(|own| seen.iter().any(|&plan| own.version.includes(&self.plans[plan].version)))
        };
        Ok(project.program.function_ids().filter(|id| roots.contains(id) || is_called(id)).collect())
    }
}

impl Prover<'_> {
    fn cost(&self, function: FunctionId, resource: &str) -> Piecewise {
        let own = &self.predicates.listed[function.0];
        let Some(plan) = own.plan else {
            let predicate = &self.predicates.logic[own.predicate];
            let why = format!("no assertion says how `{predicate}` is called; `:- entry` or `:- pred` would");
            return Bound::unknown(Reason::new(why, predicate.position.clone())).into();
        };
        self.request.widened(resource, self.solver.cost(plan, resource))
    }

    fn promised(&self, plan: usize, promise: &Promise) -> Piecewise {
        match promise {
            Promise::Size(place, measure) => self.solver.size(plan, *place, measure),
            Promise::Answers => self.solver.answers(plan),
            Promise::Unproved(reason) => Bound::unknown(reason.clone()).into(),
            // It is broken at least as often as there is an answer.
            Promise::Broken(reason) => {
                let mut answers = self.solver.answers(plan);
                answers.0.iter_mut().for_each(|piece| piece.bound.upper = Err(reason.clone()));
                answers
            }
        }
    }

    fn assumptions(&self, plan: usize) -> Vec<String> {
        let Predicates { logic, plans, .. } = self.predicates;
        let is_silent = |spec: &&Spec| spec.version == plans[plan].version && !spec.silent.is_empty();
        let silent = logic
            .specs
            .iter()
            .find(is_silent)
            .map(|_| "an argument that the precondition gives no type is unbound".into());
        let given = self.solver.given[plan].iter().map(|&given| {
            format!(
                "a call of `{}` has exactly one answer, which is ground, unless its `trust` assertion says otherwise",
                logic[plans[given].version.0]
            )
        });
        let trusted = self.solver.trusted[plan].iter().map(|position| format!("the `trust` assertion at {position}"));
        silent.into_iter().chain(BTreeSet::from_iter(given)).chain(trusted).collect()
    }

    /// Only the bounds of a real resource are listed.
    fn bounds(&self, function: FunctionId, resource: &str, cost: &Piecewise, is_listed: bool) -> Bounds {
        let own = &self.predicates.listed[function.0];
        let mut bounds = Bounds::new(function, resource, own.named(cost, &own.aliases), Level::Clauses, is_listed);
        if let Some(plan) = own.plan {
            bounds.assumptions = self.assumptions(plan);
            bounds.certificate = self.request.certify.then(|| self.solver.certificates[plan].clone());
        }
        bounds
    }

    /// A size is only wrong where there is sure to be an answer that has it.
    fn verdicts(
        &self,
        claim: &Claim,
        spec: &Spec,
        promises: &BTreeMap<String, Promise>,
        known: &BTreeMap<String, Piecewise>,
    ) -> Result<Vec<Verdict>> {
        let (own, context) = (&self.predicates.listed[claim.function.0], self.predicates.context(claim.function));
        let plan = own.plan.expect("every assertion's version is analysed");
        let cost_of = |limit: &Limit<Poly>| {
            let Some(Promise::Size(_, measure)) = promises.get(&limit.resource) else {
                return known[&limit.resource].clone();
            };
            let one_sided = |size: &Bound, answers: &Bound, _: &Region| match limit.is_upper {
                _ if measure.is_own() && answers.lower.as_ref().is_some_and(|least| *least == 1.into()) => size.clone(),
                true => Bound { lower: None, ..size.clone() },
                false => Bound { upper: Err(Reason::new("", None)), ..size.clone() },
            };
            known[&limit.resource].pair(&known[ANSWERS], &self.predicates.plans[plan].context(), one_sided)
        };
        let costs = Vec::from_iter(claim.limits.iter().map(|limit| own.named(&cost_of(limit), &spec.aliases)));
        let numbered =
            claim.limits.iter().enumerate().map(|(at, limit)| Limit { resource: at.to_string(), ..limit.clone() });
        // The sizes that nothing here depends on would only lengthen the conditions.
        let stated = spec.regions.iter().flat_map(|region| region.map(|poly| own.spelt(poly, &spec.aliases)).sizes());
        let used = BTreeSet::from_iter(
            costs
                .iter()
                .flat_map(Piecewise::sizes)
                .chain(claim.limits.iter().flat_map(|limit| limit.value.sizes()))
                .chain(stated),
        );
        let tied =
            context.constraints().iter().map(|each| each.poly().sizes()).filter(|sizes| !sizes.is_disjoint(&used));
        let used = BTreeSet::from_iter(tied.flatten().chain(used.iter().cloned()));
        let regions =
            claim.regions.iter().map(|region| region.filter(|each| each.poly().sizes().is_subset(&used))).collect();
        let mut verdicts = verify::verdicts(&Claim { limits: numbered.collect(), regions, ..claim.clone() }, |at| {
            &costs[at.parse().unwrap_or(0)]
        })?;
        verdicts.iter_mut().for_each(|verdict| verdict.trusts = self.solver.trusted[plan].iter().cloned().collect());
        Ok(verdicts)
    }
}

impl Project {
    pub(super) fn prove<'a>(&'a self, predicates: &'a Predicates, request: &Request) -> Result<Results<'a>> {
        let functions = predicates.reached(self, request.function)?;
        let claims = self
            .specification
            .claims
            .iter()
            .zip(&predicates.claimed)
            .filter(|(claim, _)| request.verify && functions.contains(&claim.function));
        let claims =
            Vec::from_iter(claims.map(|(claim, (spec, promises))| (claim, &predicates.logic.specs[*spec], promises)));
        request.resources.iter().try_for_each(|resource| self.model.require(resource))?;
        let claimed = claims
            .iter()
            .flat_map(|(claim, _, promises)| claim.resources().into_iter().filter(|own| !promises.contains_key(*own)));
        let mut seen = BTreeSet::new();
        let mut resources =
            Vec::from_iter(request.resources.iter().map(String::as_str).chain(claimed).filter(|own| seen.insert(*own)));
        resources.extend(resources.is_empty().then_some(STEPS));
        let prover = Prover {
            predicates,
            solver: Solver::solve(&predicates.logic, &predicates.plans, &resources, request.certify)?,
            request,
        };
        for (plan, cause) in &prover.solver.faults {
            // A branch is a predicate that is not listed, so the cause says where it is.
            let listed = self.program.function_ids().find(|function| predicates.listed[function.0].plan == Some(*plan));
            self.program.give_up(listed.unwrap_or(FunctionId(0)), cause);
        }
        let (mut bounds, mut known) = (Vec::new(), BTreeMap::new());
        for &function in &functions {
            let own = &predicates.listed[function.0];
            let mut found = Vec::from_iter(
                resources.iter().map(|resource| (resource.to_string(), prover.cost(function, resource))),
            );
            if let Some((at, plan)) = own.plan.zip(predicates.plan(function)) {
                let outputs = plan.measures.iter().filter(|(place, _)| plan.version.1[*place].is_none());
                found.extend(
                    outputs.map(|(place, measure)| {
                        (own.size_name(*place, measure), prover.solver.size(at, *place, measure))
                    }),
                );
                found.push((ANSWERS.into(), prover.solver.answers(at)));
                for (name, promise) in claims.iter().filter(|own| own.0.function == function).flat_map(|own| own.2) {
                    found.extend(
                        found.iter().all(|own| own.0 != *name).then(|| (name.clone(), prover.promised(at, promise))),
                    );
                }
            }
            bounds.extend(
                found
                    .iter()
                    .enumerate()
                    .map(|(at, (name, cost))| prover.bounds(function, name, cost, at < resources.len())),
            );
            known.insert(function, BTreeMap::from_iter(found));
        }
        let judged = claims.iter().map(|&(claim, spec, promises)| {
            (claim, or_open(&self.program, claim, || prover.verdicts(claim, spec, promises, &known[&claim.function])))
        });
        let verdicts = request.verify.then(|| judged.collect());
        let mut results = Results::new(self, &self.program, Analysis::of_logic(&predicates.logic), bounds, request);
        results.review(request.verify);
        results.set_verdicts(verdicts);
        for &(claim, spec, promises) in &claims {
            let judge = |part: &Claim| {
                or_open(&self.program, part, || prover.verdicts(part, spec, promises, &known[&claim.function]))
            };
            results.by_resource.push(by_resource::judge_each(claim, request, judge));
        }
        Ok(results)
    }
}
