//! From the goals as they were typed to the best arguments.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;

use super::{Project, Request, Results};
use crate::formula::{Lowering, Parser, Region};
use crate::source::InputError;
use crate::verify::{self, Claim, Goal, Pointers, Tuning};

pub struct Tuned<'a> {
    pub results: Results<'a>,
    /// The one whose names for the arguments are used.
    pub claim: &'a Claim,
    pub goals: Vec<Goal>,
    pub tuning: Tuning,
}

impl Project {
    fn claims_to_tune(&self, function: Option<&str>) -> Result<Vec<&Claim>, InputError> {
        let function = function.map(|name| self.function(name)).transpose()?;
        let claims = Vec::from_iter(
            self.specification.claims.iter().filter(|claim| function.is_none_or(|own| own == claim.function)),
        );
        match Vec::from_iter(BTreeSet::from_iter(claims.iter().map(|claim| &*claim.assertion.function)))[..] {
            [] => Err(InputError::new("there is no `#pragma check` assertion to tune for")),
            [_] => Ok(claims),
            ref names => Err(InputError::new("several functions have budgets")
                .help(format!("choose one with `--function`: {}", names.join(", ")))),
        }
    }

    /// Each goal is a formula, and whether it is to be great.
    pub fn tune(&self, request: Request, goals: &[(String, bool)], conditions: &[String]) -> Result<Tuned<'_>> {
        let claims = self.claims_to_tune(request.function)?;
        let claim = claims[0];
        let resolve = self.specification.resolver(&self.program, &self.model, claim);
        let parse = |text: &str| {
            Parser::new(text)
                .and_then(|mut parser| parser.formula().and_then(|expr| parser.expect_end().map(|()| expr)))
        };
        let in_option = |text: &str| {
            let text = text.to_owned();
            move |error: InputError| InputError { message: format!("in `{text}`: {}", error.message), ..error }
        };
        let goal = |(text, is_maximized): &(String, bool)| {
            let value =
                parse(text).and_then(|expr| Lowering::of_any_unit(&resolve).value(&expr)).map_err(in_option(text))?;
            Ok(Goal { text: text.clone(), is_maximized: *is_maximized, value })
        };
        let goals = goals.iter().map(goal).collect::<Result<Vec<_>, InputError>>()?;
        let mut allowed = vec![Region::everything()];
        for text in conditions {
            let regions = parse(text)
                .and_then(|expr| Lowering::of_any_unit(&resolve).condition(&expr))
                .map_err(in_option(text))?;
            allowed = allowed.iter().flat_map(|own| regions.iter().map(|other| own.meet(other))).collect();
        }
        let sizes = BTreeSet::from_iter(
            allowed.iter().flat_map(Region::sizes).chain(goals.iter().flat_map(|goal| goal.value.sizes())),
        );
        let is_named = |resource: &&String| {
            sizes.contains(&verify::resource_size(resource))
                || claims.iter().any(|claim| claim.resources().contains(&resource.as_str()))
        };
        let resources = Vec::from_iter(self.model.resources.iter().filter(is_named).cloned());
        let results =
            self.analyze(&Request { function: Some(&claim.assertion.function), resources: &resources, ..request })?;
        let function = self.function(&claim.assertion.function)?;
        let costs = BTreeMap::from_iter(
            resources.iter().map(|resource| (&**resource, &results.bounds_of(function, resource).cost)),
        );
        let mut all_sizes = sizes;
        all_sizes.extend(costs.values().flat_map(|cost| cost.sizes()));
        all_sizes.extend(claims.iter().flat_map(|claim| claim.sizes()));
        let arguments = self.specification.arguments(&self.program, function);
        let stated = claims.iter().flat_map(|claim| &claim.regions).chain(&allowed);
        let non_null = Pointers::among(&all_sizes, &self.program, function, &arguments).non_null(stated);
        let allowed = Vec::from_iter(allowed.iter().map(|region| region.meet(&non_null)));
        let tuning = verify::tune(&claims, &costs, &goals, &allowed);
        Ok(Tuned { results, claim, goals, tuning })
    }
}
