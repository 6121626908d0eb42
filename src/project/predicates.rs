//! A program over terms as a project: each way in which a predicate is called stands as a function.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use anyhow::Result;

use super::{Level, Project};
use crate::analysis::{Analysis, Plan};
use crate::assertion::{Assertion, Limit, Status};
use crate::formula::{Poly, Region, Size};
use crate::frontend::Loaded;
use crate::frontend::llvm::ABSTRACT_CONVENTION;
use crate::hcir::logic::{Logic, Part, PredicateId, Spec};
use crate::hcir::regular::Measure;
use crate::hcir::{Function, FunctionId, Image, Parameter, Program, Signature, Type, Types, Width};
use crate::model::{Model, STEPS};
use crate::solve::{Piecewise, Reason};
use crate::verify::Claim;

pub const CLAUSES_ENTERED: &str = "the clauses that are entered";
/// What the number of answers is called among the resources.
pub(super) const ANSWERS: &str = "answers";

/// One way in which a predicate is called, under the names that results use.
pub struct Listed {
    pub predicate: PredicateId,
    /// None if no assertion leads to the predicate.
    pub plan: Option<usize>,
    pub arguments: Vec<String>,
    /// For the ends of the inputs' sizes.
    pub names: BTreeMap<Size, Size>,
    /// The ends that every assertion of these calls takes to be the same.
    pub aliases: BTreeMap<Size, Size>,
}

/// What an assertion promises, other than costs and the types that are proved.
pub(super) enum Promise {
    Size(usize, Measure),
    Answers,
    Unproved(Reason),
    /// No answer can keep it.
    Broken(Reason),
}

pub struct Predicates {
    pub logic: Arc<Logic>,
    pub plans: Vec<Plan>,
    /// By function.
    pub listed: Vec<Listed>,
    /// For each claim: its assertion, and what it has in the place of resources.
    pub(super) claimed: Vec<(usize, BTreeMap<String, Promise>)>,
}

pub fn renamed(poly: &Poly, names: &BTreeMap<Size, Size>) -> Poly {
    poly.substitute_all(&|size| names.get(size).map(Poly::from))
}

fn input_ends(plan: &Plan) -> Vec<(usize, usize, bool, Size)> {
    let of_input = |place: usize| {
        let mut measures = Vec::from_iter(plan.measures.iter().filter(|own| own.0 == place).map(|own| &own.1));
        measures.sort_by_key(|measure| measure.path.len());
        let ends = measures.into_iter().enumerate().flat_map(|(depth, measure)| {
            [false, true].map(|up| (place, depth, up, Part::Argument(place).end(measure, up)))
        });
        Vec::from_iter(ends)
    };
    plan.version.inputs().flat_map(|(place, _)| of_input(place)).collect()
}

impl Listed {
    fn new(logic: &Logic, predicate: PredicateId, plan: Option<(usize, &Plan)>) -> Self {
        let specs = Vec::from_iter(
            logic.specs.iter().filter(|spec| plan.is_some_and(|(_, plan)| plan.version == spec.version)),
        );
        let letters = || (0..logic[predicate].arity).map(crate::assertion::ciao::by_place).collect();
        let arguments: Vec<String> = specs.first().map_or_else(letters, |first| first.pred.arguments.clone());
        let (mut names, ends) =
            (BTreeMap::<Size, Size>::new(), plan.map(|(_, plan)| input_ends(plan)).unwrap_or_default());
        for (end, name) in specs.iter().flat_map(|spec| &spec.names) {
            let is_new = !names.contains_key(end) && names.values().all(|own| own.name() != name);
            names.extend(is_new.then(|| (end.clone(), Size::new(name, None))));
        }
        for (place, depth, is_upper, end) in &ends {
            let depth = if *depth == 0 { String::new() } else { depth.to_string() };
            let mut name = format!("{}{depth}{}", arguments[*place], if *is_upper { "Ub" } else { "Lb" });
            while names.values().any(|own| own.name() == name) {
                name.push('_');
            }
            names.entry(end.clone()).or_insert(Size::new(name, None));
        }
        let is_exact = |(a, b): &(&Size, &Size)| {
            let is_pair = ends.chunks(2).any(|pair| pair.iter().all(|end| end.3 == **a || end.3 == **b));
            is_pair
                && specs.iter().all(|spec| {
                    spec.aliases.get(a) == Some(b)
                        || (spec.names.is_empty() && spec.costs.is_empty() && spec.sizes.is_empty())
                })
        };
        let aliases =
            specs.iter().flat_map(|spec| &spec.aliases).filter(is_exact).map(|(a, b)| (a.clone(), b.clone())).collect();
        Self { predicate, plan: plan.map(|own| own.0), arguments, names, aliases }
    }

    /// A formula over the ends, as results have it.
    pub fn spelt(&self, poly: &Poly, aliases: &BTreeMap<Size, Size>) -> Poly {
        renamed(&renamed(poly, aliases), &self.names)
    }

    pub(super) fn named(&self, cost: &Piecewise, aliases: &BTreeMap<Size, Size>) -> Piecewise {
        cost.map(|poly| self.spelt(poly, aliases), &Region::everything()).coalesced(&Region::everything())
    }

    /// What a size of an argument is called among the resources.
    pub fn size_name(&self, place: usize, measure: &Measure) -> String {
        let name = &self.arguments[place];
        match (measure.is_own(), measure.is_value) {
            (true, true) => format!("value of {name}"),
            (true, false) => format!("size of {name}"),
            (false, _) => format!("elements of {name} ({measure})"),
        }
    }

    fn function(&self, logic: &Logic, types: &mut Types) -> Function {
        let (predicate, ty) = (&logic[self.predicate], types.add(Type::Integer(Width::SIGNED)));
        let parameter =
            |size: &Size| Parameter { name: Some(size.name().into()), ty, words: Vec::new(), by_address: false };
        let signature = Signature {
            parameters: self.names.values().map(parameter).collect(),
            result: ty,
            result_address: None,
            is_open: false,
        };
        Function {
            signature: Some(signature),
            aliases: vec![predicate.name.clone()],
            is_unbounded: true,
            unit: Some(0),
            ..Function::new(&predicate.to_string(), None)
        }
    }
}

impl Predicates {
    fn new(logic: Logic) -> Self {
        let (plans, mut listed) = (Analysis::of_logic(&logic).plans(), Vec::new());
        let first_spec = |plan: &Plan| logic.specs.iter().position(|spec| spec.version == plan.version);
        for (id, predicate) in logic
            .predicates
            .iter()
            .enumerate()
            .map(|(at, own)| (PredicateId(at), own))
            .filter(|own| !own.1.is_auxiliary)
        {
            let mut own = Vec::from_iter(plans.iter().enumerate().filter(|(_, plan)| plan.version.0 == id));
            let is_unreached = own.is_empty() && !predicate.is_type && !predicate.clauses.is_empty();
            // A call with narrower types than another has nothing new to show.
            let is_widest = |plan: &Plan| {
                !plans.iter().any(|other| other.version != plan.version && other.version.includes(&plan.version))
            };
            own.retain(|(_, plan)| first_spec(plan).is_some() || (is_widest(plan) && !predicate.clauses.is_empty()));
            own.sort_by_key(|(_, plan)| first_spec(plan).unwrap_or(usize::MAX));
            listed.extend(
                own.into_iter().map(Some).chain(is_unreached.then_some(None)).map(|plan| Listed::new(&logic, id, plan)),
            );
        }
        Self { logic: logic.into(), plans, listed, claimed: Vec::new() }
    }

    pub fn plan(&self, function: FunctionId) -> Option<&Plan> {
        self.listed[function.0].plan.map(|at| &self.plans[at])
    }

    /// What holds for any sizes, and so goes without saying.
    pub fn context(&self, function: FunctionId) -> Region {
        let own = &self.listed[function.0];
        self.plan(function).map(Plan::context).unwrap_or_default().map(|poly| own.spelt(poly, &BTreeMap::new()))
    }

    /// The limits that stand for all that the assertion promises beside costs.
    fn promises(&self, spec: &Spec, own: &Listed, plan: &Plan) -> Vec<(Limit<Poly>, Promise)> {
        let limit =
            |resource: String, is_upper, value: i128| Limit { resource, is_upper, strict: false, value: value.into() };
        let unproved = |goal: &dyn ToString, why: String| {
            (limit(goal.to_string(), true, 0), Promise::Unproved(Reason::new(why, None)))
        };
        let mut promises = Vec::new();
        for promised in &spec.types {
            let inferred = plan.version.1[promised.place]
                .as_ref()
                .or(plan.outputs.get(&promised.place))
                .cloned()
                .unwrap_or_default();
            let why = match &plan.unfinished {
                Some((why, position)) if plan.version.1[promised.place].is_none() => format!("{why} ({position})"),
                _ if !promised.ty.overlaps(&inferred) && !promised.ty.includes(&inferred) => {
                    let why = Reason::new(format!("its type is inferred as `{inferred}`"), None);
                    promises.push((limit(promised.goal.to_string(), true, 0), Promise::Broken(why)));
                    continue;
                }
                _ if !promised.ty.includes(&inferred) => format!("its type is inferred as `{inferred}`"),
                _ if !promised.is_exact => "this type cannot be told from a wider one".into(),
                _ => continue,
            };
            promises.push(unproved(&promised.goal, why));
        }
        for (place, measure, size) in &spec.sizes {
            promises.push((
                Limit { resource: own.size_name(*place, measure), ..size.clone() },
                Promise::Size(*place, measure.clone()),
            ));
        }
        for goal in &spec.others {
            let sides: &[bool] = match goal.parts() {
                ("det", []) => &[false, true],
                ("is_det" | "semidet", []) => &[true],
                ("not_fails" | "multi", []) => &[false],
                ("non_det" | "nondet" | "possibly_fails", []) => continue,
                _ => &[],
            };
            promises.extend(sides.iter().map(|&is_upper| (limit(ANSWERS.into(), is_upper, 1), Promise::Answers)));
            promises
                .extend(sides.is_empty().then(|| unproved(goal, format!("`{}` is not analysed", goal.indicator()))));
        }
        promises
    }

    fn claim(&self, spec: &Spec) -> Option<(Claim, BTreeMap<String, Promise>)> {
        let function = (0..self.listed.len())
            .map(FunctionId)
            .find(|&id| self.plan(id).is_some_and(|plan| plan.version == spec.version))?;
        let (own, plan) = (&self.listed[function.0], self.plan(function)?);
        let (limits, promises): (Vec<_>, Vec<_>) = self
            .promises(spec, own, plan)
            .into_iter()
            .map(|(limit, promise)| (limit.clone(), (limit.resource, promise)))
            .unzip();
        let always = Limit { resource: STEPS.into(), is_upper: false, strict: false, value: Poly::zero() };
        let mut limits = [spec.costs.clone(), limits].concat();
        limits.extend(limits.is_empty().then_some(always));
        limits.iter_mut().for_each(|limit| limit.value = own.spelt(&limit.value, &spec.aliases));
        let regions =
            spec.regions.iter().map(|region| region.meet(&plan.context()).map(|poly| own.spelt(poly, &spec.aliases)));
        let taken = BTreeSet::from_iter(spec.names.values());
        let name = |(end, size): (&Size, &Size)| {
            let fallback = || format!("{size}{}", if taken.contains(&size.name().to_owned()) { "_" } else { "" });
            spec.names.get(end).or_else(|| spec.names.get(spec.aliases.get(end)?)).cloned().unwrap_or_else(fallback)
        };
        let position = spec.sentence.position.clone();
        let assertion = Assertion {
            status: spec.pred.status,
            function: self.logic[own.predicate].to_string(),
            scope: own.names.iter().map(name).collect(),
            last_line: position.line,
            position,
            ..Assertion::default()
        };
        Some((Claim { function, assertion, regions: regions.collect(), limits }, promises.into_iter().collect()))
    }
}

impl Project {
    pub fn of_logic(logic: Logic) -> Result<Self> {
        let (mut predicates, mut types, mut model) =
            (Predicates::new(logic), Types::default(), Model::of_steps(CLAUSES_ENTERED));
        let logic = predicates.logic.clone();
        let functions = predicates.listed.iter().map(|own| own.function(&logic, &mut types)).collect();
        let program = Program {
            functions,
            logic: Some(logic.clone()),
            ..Program::new(&ABSTRACT_CONVENTION, Image::default(), types)
        };
        let (trusts, claims): (Vec<_>, Vec<_>) =
            logic.specs.iter().enumerate().partition(|(_, spec)| spec.pred.status == Status::Trust);
        model.declare("energy");
        trusts.iter().flat_map(|(_, spec)| &spec.costs).for_each(|limit| model.declare(&limit.resource));
        let mut project =
            Self::new(Loaded::of(program), model, super::Setup { level: Level::Clauses, ..Default::default() })?;
        for (number, spec) in claims.into_iter().filter(|(_, spec)| spec.pred.is_claim) {
            if let Some(limit) = spec.costs.iter().find(|limit| !project.model.resources.contains(&limit.resource)) {
                let error = spec.sentence.position.error(format!("no `trust` assertion charges `{}`", limit.resource));
                return Err(error.suggesting(&limit.resource, &project.model.resources).into());
            }
            let (claim, promises) = predicates.claim(spec).expect("every assertion's version is listed");
            project.specification.add_claim(claim);
            predicates.claimed.push((number, promises));
        }
        Ok(Self { predicates: Some(predicates), ..project })
    }

    /// For clauses over words, which are charged these resources.
    pub fn of_words(loaded: Loaded, resources: &[String], scope: Option<&str>) -> Result<Self> {
        let mut model = Model::of_steps(CLAUSES_ENTERED);
        model.name = "in the `trust` assertions".into();
        model.resources.retain(|_| resources.is_empty());
        resources.iter().for_each(|resource| model.declare(resource));
        let mut project =
            Self::new(loaded, model, super::Setup { level: Level::Clauses, scope, ..Default::default() })?;
        for claim in &mut project.specification.claims {
            claim.assertion.function = project.program[claim.function].name.clone();
        }
        Ok(project)
    }

    /// The assertion of a program over terms that a claim stands for.
    pub fn spec_of(&self, claim: &Claim) -> Option<&Spec> {
        let (predicates, at) = (self.predicates.as_ref()?, self.specification.place_of(claim)?);
        Some(&predicates.logic.specs[predicates.claimed[at].0])
    }
}
