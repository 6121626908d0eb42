//! Where the cost of one function arises, and what would give it a bound where it has none.

use std::collections::BTreeSet;

use anyhow::Result;

use super::{Project, Request};
use crate::analysis::Point;
use crate::hcir::{FunctionId, Operation};
use crate::model::STACK;
use crate::solve::{Piecewise, Problem, Reason, Share, Solution};
use crate::source::Position;

/// What the user can add to the source.
#[derive(Clone, Debug, PartialEq)]
pub enum Remedy {
    LoopBound(Position),
    CallTargets(Position),
    Trust(FunctionId),
}

pub struct Fault {
    pub reason: Reason,
    /// The calls that lead from the function to the one at fault.
    pub calls: Vec<(Position, FunctionId)>,
    pub remedy: Option<Remedy>,
}

/// Each part includes what is called there. The parts of a peak are the peaks that each alone would reach.
#[derive(Default)]
pub struct Explanation {
    pub total: Piecewise,
    /// Without a callee, the function's own code.
    pub callees: Vec<(Option<FunctionId>, Piecewise)>,
    pub loops: Vec<(Position, Piecewise)>,
    pub lines: Vec<(Position, Piecewise)>,
    pub faults: Vec<Fault>,
    pub assumptions: Vec<String>,
}

fn reasons(cost: &Piecewise) -> BTreeSet<Reason> {
    cost.0.iter().filter_map(|piece| piece.bound.upper.clone().err()).collect()
}

/// Follows the reason down the calls, to the function that it comes from.
fn fault(problem: &Problem, solution: &Solution, mut function: FunctionId, reason: Reason) -> Fault {
    let (program, mut calls) = (problem.program, Vec::new());
    let passes_on = |(point, callee): &(Point, FunctionId)| {
        let is_same = |own: &Reason| {
            own.text == reason.text && own.position.clone().or(Some(point.position(program))) == reason.position
        };
        reasons(&solution.cost(*callee)).iter().any(|own| *own == reason || is_same(own))
    };
    while let Some((point, callee)) = problem.calls(function).into_iter().find(passes_on) {
        calls.push((point.position(program), callee));
        function = callee;
    }
    let mut instructions = program[function]
        .blocks
        .iter()
        .flat_map(|&block| &program[block].clauses)
        .flat_map(|clause| &clause.instructions);
    let remedy = match reason.position.clone() {
        Some(line) if solution.loops(function).contains_key(&line) => Remedy::LoopBound(line),
        Some(line)
            if instructions.any(|own| {
                own.position == line && own.operations.iter().any(|each| matches!(each, Operation::CallAddress(_)))
            }) =>
        {
            Remedy::CallTargets(line)
        }
        _ => Remedy::Trust(function),
    };
    Fault { reason, calls, remedy: Some(remedy) }
}

impl Project {
    /// Where there is a choice, machine code is asked, as each of its instructions has a line.
    pub fn explain(&self, request: &Request, function: FunctionId, resource: &str) -> Result<Explanation> {
        let (label, resources) = (self.program[function].label(), [resource.to_owned()]);
        let request = &Request {
            function: Some(&label),
            resources: &resources,
            margin: request.margin.clone(),
            outlives_faults: request.outlives_faults,
            ..Request::default()
        };
        if self.predicates.is_some() || self.program[function].transitions.is_some() {
            let results = self.analyze(request)?;
            let own = results.bounds_of(function, resource);
            let faults = reasons(&own.cost)
                .into_iter()
                .map(|reason| Fault { reason, calls: Vec::new(), remedy: None })
                .collect();
            return Ok(Explanation {
                total: own.cost.clone(),
                faults,
                assumptions: own.assumptions.clone(),
                ..Explanation::default()
            });
        }
        let program = self.programs_for(resource)?.pop().expect("every resource has a program");
        let explained = self.with_problem(program, request, false, |problem, order| {
            let mut solution = problem.solve(order, resource)?;
            let (total, assumptions) = (solution.cost(function), solution.assumptions(function));
            let faults =
                reasons(&total).into_iter().map(|reason| fault(problem, &solution, function, reason)).collect();
            let is_divisible =
                program[function].entry().is_some() && total.0.iter().any(|piece| piece.bound.upper.is_ok());
            let callees = BTreeSet::from_iter(
                problem
                    .calls(function)
                    .into_iter()
                    .map(|(_, callee)| Some(callee))
                    .chain([None])
                    .filter(|_| is_divisible),
            );
            let (loops, lines) = if is_divisible && resource != STACK {
                (solution.loops(function), solution.lines(function))
            } else {
                Default::default()
            };
            let mut part = |share: Share| request.widened(resource, solution.share(function, share));
            Ok(Explanation {
                callees: callees.into_iter().map(|callee| (callee, part(Share::Callee(callee)))).collect(),
                loops: loops.into_iter().map(|(line, blocks)| (line, part(Share::Blocks(blocks)))).collect(),
                lines: lines.into_iter().map(|line| (line.clone(), part(Share::Line(line)))).collect(),
                total: request.widened(resource, total),
                faults,
                assumptions,
            })
        });
        Ok(explained?.1)
    }
}
