//! A loaded program with its model and assertions, and the path from there to results.

mod targets;

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;

use crate::analysis::Analysis;
use crate::formula::Number;
use crate::frontend::Loaded;
use crate::hcir::{BlockId, FunctionId, Program, Var};
use crate::model::Model;
use crate::solve::{Piecewise, Problem, Sizes, Trust};
use crate::source::InputError;
use crate::verify::{self, Claim, Specification, Verdict};

pub struct Project {
    pub program: Program,
    pub model: Model,
    pub specification: Specification,
}

#[derive(Default)]
pub struct Request<'a> {
    /// Only this function and what it calls.
    pub function: Option<&'a str>,
    /// By default those of the claims, or else the model's first.
    pub resources: &'a [String],
    pub verify: bool,
    pub with_blocks: bool,
    /// The share by which to widen bounds on energy.
    pub margin: Number,
}

/// The bounds of one function in one resource.
pub struct Bounds {
    pub function: FunctionId,
    pub resource: String,
    pub cost: Piecewise,
    pub blocks: Vec<(BlockId, Piecewise)>,
    pub assumptions: Vec<String>,
}

pub struct Results<'a> {
    pub project: &'a Project,
    pub analysis: Analysis,
    pub bounds: Vec<Bounds>,
    pub margin: Number,
    /// None unless verification was asked for.
    pub verdicts: Option<Vec<(&'a Claim, Vec<Verdict>)>>,
}

impl Project {
    /// With a `scope`, only that function and what it calls are made ready for analysis.
    pub fn new(Loaded { program, pragmas, code }: Loaded, mut model: Model, scope: Option<&str>) -> Result<Self> {
        let specification = Specification::new(&program, &mut model, &pragmas)?;
        let mut project = Self { program, model, specification };
        let roots = project.roots(scope)?;
        targets::complete(&mut project.program, code, &roots);
        Ok(project)
    }

    fn roots(&self, function: Option<&str>) -> Result<Vec<FunctionId>, InputError> {
        function.map_or_else(|| Ok(self.program.function_ids().collect()), |name| Ok(vec![self.function(name)?]))
    }

    pub fn function(&self, name: &str) -> Result<FunctionId, InputError> {
        self.program.function_named(name, None).ok_or_else(|| {
            let error = InputError::new(format!("there is no function `{name}` in the compiled code"));
            let error = error.help("a static function may have been inlined; `-O0` keeps it");
            error.suggesting(name, self.program.functions.iter().map(|function| &function.name))
        })
    }

    pub fn analyze(&self, request: &Request) -> Result<Results<'_>> {
        let Self { program, model, specification } = self;
        let arguments = &|function| specification.arguments(program, function);
        let sizes = &Sizes::new(program, arguments);
        let cells = |(&function, trusts): (&FunctionId, &Vec<Trust>)| {
            let variables = trusts.iter().flat_map(Trust::sizes).filter_map(|size| sizes.variable(function, &size));
            (function, Vec::from_iter(variables.filter(|var| matches!(var, Var::Cell { .. })).collect::<BTreeSet<_>>()))
        };
        let analysis =
            Analysis::run(program, &self.roots(request.function)?, &specification.trusts.iter().map(cells).collect())?;
        let reached: BTreeSet<_> = analysis.order.iter().copied().collect();
        let claims: Vec<_> =
            specification.claims.iter().filter(|claim| request.verify && reached.contains(&claim.function)).collect();
        let mut resources: Vec<&str> = request
            .resources
            .iter()
            .map(String::as_str)
            .chain(claims.iter().flat_map(|claim| claim.resources()))
            .collect();
        let mut seen = BTreeSet::new();
        resources.retain(|resource| seen.insert(*resource));
        if resources.is_empty() {
            resources.push(&model.resources[0]);
        }
        let recurrences = &analysis.recurrences();
        let problem = Problem {
            program,
            recurrences,
            model,
            sizes,
            trusts: &specification.trusts,
            with_blocks: request.with_blocks,
        };
        let mut bounds = BTreeMap::new();
        for (at, &resource) in resources.iter().enumerate() {
            model.require(resource)?;
            let solution = problem.solve(&analysis.order, resource);
            for &function in &reached {
                let blocks = if request.with_blocks { solution.block_costs(function) } else { Vec::new() };
                let (mut cost, assumptions) = (solution.cost(function), solution.assumptions(function));
                if resource == "energy" {
                    cost.0.iter_mut().for_each(|piece| piece.bound = piece.bound.widened(&request.margin));
                }
                bounds
                    .insert((function, at), Bounds { function, resource: resource.into(), cost, blocks, assumptions });
            }
        }
        let mut results = Results {
            project: self,
            analysis,
            bounds: bounds.into_values().collect(),
            verdicts: None,
            margin: request.margin.clone(),
        };
        let judge =
            |claim| Ok((claim, verify::verdicts(claim, |resource| &results.bounds_of(claim.function, resource).cost)?));
        let verdicts = claims.into_iter().map(judge).collect::<Result<_>>()?;
        results.verdicts = request.verify.then_some(verdicts);
        Ok(results)
    }
}

impl Results<'_> {
    /// For a function that was analysed, and a resource that was asked for or claimed.
    pub fn bounds_of(&self, function: FunctionId, resource: &str) -> &Bounds {
        let own = &self.bounds[self.bounds.partition_point(|bounds| bounds.function < function)..];
        own.iter().find(|bounds| bounds.resource == resource).expect("every claim's resources are solved for")
    }

    /// The bounds to show: a function without a body has some only if it is trusted.
    pub fn listed(&self) -> impl Iterator<Item = &Bounds> {
        let Project { program, specification, .. } = self.project;
        self.bounds.iter().filter(|bounds| {
            program[bounds.function].entry().is_some() || specification.trusts.contains_key(&bounds.function)
        })
    }

    pub fn claims(&self) -> &[(&Claim, Vec<Verdict>)] {
        self.verdicts.as_deref().unwrap_or_default()
    }
}
