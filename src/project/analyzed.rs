//! Runs the rules and the solver on each program that a request needs.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail};
use rayon::prelude::*;

use super::{Bounds, Level, Project, Results, annotations, by_resource, levels};
use crate::analysis::Analysis;
use crate::formula::{Number, forget_answers};
use crate::hcir::{FunctionId, Program, Var};
use crate::model::{STACK, STEPS};
use crate::progress::{self, Phase};
use crate::solve::{Piecewise, Problem, Sizes};
use crate::source::InputError;
use crate::threads::isolated;
use crate::verify::{Claim, Finding};

#[derive(Default)]
pub struct Request<'a> {
    /// Only this function and what it calls.
    pub function: Option<&'a str>,
    /// Only what has a bearing on the assertions, if there is a `check` among them.
    pub only_asserted: bool,
    /// By default those of the claims, or else the model's first.
    pub resources: &'a [String],
    pub verify: bool,
    /// Whether a claim on several resources is also judged on each alone.
    pub judges_each_resource: bool,
    /// Whether to keep a closed form for every block, and all derived relations.
    pub with_blocks: bool,
    /// Whether the checker is to prove the closed forms.
    pub certify: bool,
    /// Whether to search the simulator for calls that break a budget which is left open.
    pub seeks_witnesses: bool,
    /// Whether there are results after a fault in some function. The caller must then report the program's `faults`.
    pub outlives_faults: bool,
    /// The share by which to widen bounds on energy.
    pub margin: Number,
}

impl Request<'_> {
    pub(super) fn widened(&self, resource: &str, mut cost: Piecewise) -> Piecewise {
        cost.0
            .iter_mut()
            .filter(|_| resource == "energy")
            .for_each(|piece| piece.bound = piece.bound.widened(&self.margin));
        cost
    }
}

impl Project {
    fn is_narrowed_to_assertions(&self, request: &Request) -> bool {
        request.only_asserted && request.function.is_none() && !self.specification.claims.is_empty()
    }

    /// Assertions bear on their own functions, and by their preconditions on the calls of those.
    fn roots_for(&self, program: &Program, request: &Request) -> Result<Vec<FunctionId>, InputError> {
        let mut roots = self.roots(request.function)?;
        if self.is_narrowed_to_assertions(request) {
            let assertions = || self.specification.claims.iter().chain(&self.specification.trusted);
            let asserted = BTreeSet::from_iter(assertions().map(|claim| claim.function));
            let guarded = assertions().filter(|claim| claim.assertion.precondition.is_some());
            let guarded = BTreeSet::from_iter(guarded.map(|claim| claim.function));
            roots.retain(|&root| asserted.contains(&root) || program.callees(root).any(|own| guarded.contains(&own)));
        }
        Ok(roots)
    }

    /// The programs that a resource is bounded on. Only machine code has a stack.
    pub(super) fn programs_for(&self, resource: &str) -> Result<Vec<&Program>, InputError> {
        self.model.require(resource)?;
        let is_unbounded =
            self.program.functions.iter().any(|function| {
                function.is_unbounded && function.transitions.is_none() && self.level != Level::Clauses
            });
        Ok(match (&self.stepped, &self.mapped, self.level) {
            (Some(stepped), ..) if resource == STEPS => vec![stepped],
            (Some(_), ..) if self.program.blocks.is_empty() => {
                return Err(InputError::new(format!(
                    "`{resource}` needs machine code, and none is made for steps alone"
                ))
                .help(format!("add `--resource {resource}`")));
            }
            (_, Some(mapped), Level::Llvm) if resource != STACK => vec![mapped],
            _ if is_unbounded => {
                return Err(InputError::new(format!(
                    "`{resource}` is bounded on machine code here, whose integers have limits"
                ))
                .help("`--assume unbounded-integers` needs `--level llvm`, and a resource other than `stack`"));
            }
            (_, Some(mapped), Level::Both) if resource != STACK => vec![mapped, &self.program],
            _ => vec![&self.program],
        })
    }

    /// Runs the rules, and gives `solve` the problem that they state and the functions, callees first.
    pub(super) fn with_problem<T>(
        &self,
        program: &Program,
        request: &Request,
        with_contracts: bool,
        solve: impl FnOnce(&Problem, &[FunctionId]) -> Result<T>,
    ) -> Result<(Analysis, T)> {
        let Self { model, specification, .. } = self;
        let arguments = &|function| specification.arguments(program, function);
        let sizes = &Sizes::new(program, arguments);
        let mut stated: BTreeMap<FunctionId, BTreeSet<Var>> = BTreeMap::new();
        let contracts =
            specification.claims.iter().filter(|claim| with_contracts && claim.assertion.precondition.is_some());
        for claim in specification.trusted.iter().chain(contracts) {
            let variables = claim.sizes().into_iter().filter_map(|size| sizes.variable(claim.function, &size));
            stated.entry(claim.function).or_default().extend(variables.filter(|var| matches!(var, Var::Cell { .. })));
        }
        for function in program.function_ids() {
            for var in annotations::sizes_of_loop_bounds(program, function)
                .iter()
                .filter_map(|size| sizes.variable(function, size))
            {
                stated.entry(function).or_default().extend(Some(var).filter(|var| matches!(var, Var::Cell { .. })));
            }
        }
        let analysis = Analysis::run(program, &self.roots_for(program, request)?, &stated, request.with_blocks);
        let (recurrences, with_blocks) = (&analysis.recurrences, request.with_blocks);
        let problem = Problem {
            program,
            recurrences,
            model,
            sizes,
            trusts: &specification.trusts,
            with_blocks,
            certifies: request.certify,
        };
        let solved = solve(&problem, &analysis.order)?;
        Ok((analysis, solved))
    }

    fn solve(
        &self,
        problem: &Problem,
        order: &[FunctionId],
        resources: &[&str],
        request: &Request,
        breaches: Option<&mut Vec<Finding>>,
    ) -> Result<Vec<Bounds>> {
        let (program, with_blocks, specification) = (problem.program, problem.with_blocks, &self.specification);
        if let Some(breaches) = breaches {
            let problem = &Problem { certifies: false, with_blocks: false, ..*problem };
            for &caller in order {
                match isolated(|| Ok(specification.breaches(problem, caller))) {
                    Ok(found) => breaches.extend(found),
                    Err(cause) => _ = program.give_up(caller, &cause),
                }
            }
        }
        let mut bounds = Vec::new();
        for &resource in resources {
            let solution = problem.solve(order, resource)?;
            bounds.par_extend(order.par_iter().map(|&function| {
                let in_named_sizes = isolated(|| {
                    let blocks = if with_blocks { solution.block_costs(function) } else { Vec::new() };
                    Ok((solution.cost(function), solution.inferred(function), blocks))
                });
                let (cost, inferred, blocks) =
                    in_named_sizes.unwrap_or_else(|cause| (problem.give_up(function, &cause).into(), None, Vec::new()));
                let (cost, assumptions) = (request.widened(resource, cost), solution.assumptions(function));
                let own = &program[function];
                let level = match own.llvm.is_some() || resource == STEPS {
                    _ if own.transitions.is_some() || self.level == Level::Clauses => Level::Clauses,
                    true => Level::Llvm,
                    false => Level::Isa,
                };
                let has_body = own.entry().is_some() || own.transitions.is_some();
                Bounds {
                    blocks,
                    assumptions,
                    certificate: solution.certificate(function),
                    trusted: solution.trusted(function),
                    effects: solution.effects(function).clone(),
                    inferred: inferred.filter(|_| has_body),
                    ..Bounds::new(function, resource, cost, level, has_body)
                }
            }));
        }
        // What this thread remembers depends on which functions it happened to take, and later work is limited.
        forget_answers();
        Ok(bounds)
    }

    /// The claims on the functions that every level reaches.
    fn claims(&self, request: &Request) -> Result<Vec<&Claim>> {
        let roots = self.roots(request.function)?;
        let programs = [&self.program]
            .into_iter()
            .filter(|machine| !machine.blocks.is_empty())
            .chain(&self.mapped)
            .chain(&self.stepped);
        let reached: Vec<BTreeSet<_>> =
            programs.map(|program| program.callees_first(&roots).into_iter().collect()).collect();
        let is_reached = |claim: &&Claim| request.verify && reached.iter().all(|all| all.contains(&claim.function));
        Ok(self.specification.claims.iter().filter(is_reached).collect())
    }

    pub fn analyze(&self, request: &Request) -> Result<Results<'_>> {
        let results = match &self.predicates {
            Some(predicates) => self.prove(predicates, request)?,
            None => self.analyze_code(request)?,
        };
        if let Some(fault) = self.program.faults.all().first().filter(|_| !request.outlives_faults) {
            bail!("in `{}`: {}", self.program[fault.function].label(), fault.cause);
        }
        Ok(results)
    }

    fn analyze_code(&self, request: &Request) -> Result<Results<'_>> {
        let (claims, mut seen) = (self.claims(request)?, BTreeSet::new());
        let asked =
            request.resources.iter().map(String::as_str).chain(claims.iter().flat_map(|claim| claim.resources()));
        let mut resources: Vec<&str> = asked.filter(|resource| seen.insert(*resource)).collect();
        if resources.is_empty() {
            resources.push(&self.model.resources[0]);
        }
        let mut plan: Vec<(&Program, Vec<&str>)> = Vec::new();
        for &resource in &resources {
            for program in self.programs_for(resource)? {
                match plan.iter_mut().find(|(own, _)| std::ptr::eq(*own, program)) {
                    Some((_, own)) => own.push(resource),
                    None => plan.push((program, vec![resource])),
                }
            }
        }
        let (mut shown, mut all, mut findings) = (None, BTreeMap::<_, Bounds>::new(), Vec::new());
        for (program, own) in plan {
            let asked = &Request {
                with_blocks: request.with_blocks && shown.is_none(),
                margin: request.margin.clone(),
                ..*request
            };
            let breaches = (request.verify && shown.is_none()).then_some(&mut findings);
            let (analysis, bounds) = self.with_problem(program, asked, breaches.is_some(), |problem, order| {
                self.solve(problem, order, &own, asked, breaches)
            })?;
            shown.get_or_insert((program, analysis));
            for new in bounds {
                let key = (new.function, resources.iter().position(|own| **own == new.resource));
                let merged = match all.remove(&key) {
                    Some(old) if old.level == Level::Llvm => levels::combined(new, old, &self.program)?,
                    Some(old) if new.level == Level::Llvm => levels::combined(old, new, &self.program)?,
                    old => old.unwrap_or(new),
                };
                all.insert(key, merged);
            }
        }
        let (program, analysis) = shown.expect("every resource has a program");
        let mut results = Results::new(self, program, analysis, all.into_values().collect(), request);
        results.findings = findings;
        results.findings.extend(self.unread.iter().map(Finding::of_unread));
        progress::enter(Phase::Comparing);
        results.review_annotations(request.function.is_none() && !self.is_narrowed_to_assertions(request));
        results.review(request.verify);
        let verdicts = claims.into_iter().map(|claim| (claim, results.judge(claim, request.seeks_witnesses))).collect();
        results.set_verdicts(request.verify.then_some(verdicts));
        let judge = |claim: &Claim| results.judge(claim, request.seeks_witnesses);
        let judged = results.claims().iter().map(|(claim, _)| by_resource::judge_each(claim, request, judge));
        results.by_resource = judged.collect();
        progress::enter(Phase::Reporting);
        Ok(results)
    }
}
