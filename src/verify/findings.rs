//! What is wrong beside the verdicts: calls outside a contract, and assertions that say nothing or too much.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;

use super::compare::{as_intervals, united, verdicts};
use super::points::{Found, find};
use super::{Claim, Specification};
use crate::assertion::{Limit, Status, is_built_in};
use crate::formula::{Constraint, Poly, Region};
use crate::frontend::Unread;
use crate::hcir::{FunctionId, Program};
use crate::solve::{Bound, Piece, Piecewise, Problem, Reason};
use crate::source::Position;

#[derive(Clone, Debug)]
pub enum Flaw {
    /// A call of this function, which is proved to be outside its preconditions or only may be.
    Call {
        callee: FunctionId,
        is_proved: bool,
    },
    EmptyPrecondition,
    /// The lower limit on this resource is above the upper.
    CrossedLimits(String),
    /// A `trust` assertion that the inferred bounds, or else another `trust`, rule out.
    Contradicted {
        by_inference: bool,
    },
    /// An annotation that is not applied, for this reason. It belongs to no function.
    AnnotationUnused(String),
    /// One that the code contradicts in this way.
    AnnotationContradicted(String),
    /// Text that may hold assertions, and was not read. It belongs to no function.
    Unread(Unread),
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub flaw: Flaw,
    pub position: Position,
    /// The function whose sizes the regions are in.
    pub function: FunctionId,
    pub when: Vec<Region>,
}

impl Finding {
    /// The verdict that it counts as, for the exit status.
    pub fn status(&self) -> Option<Status> {
        match &self.flaw {
            Flaw::Call { is_proved, .. } => Some(if *is_proved { Status::False } else { Status::Check }),
            Flaw::Unread(unread) => unread.may_hide_failure().then_some(Status::Check),
            _ => None,
        }
    }

    pub fn of_unread(unread: &Unread) -> Self {
        let (flaw, position) = (Flaw::Unread(unread.clone()), unread.position.clone());
        Self { flaw, position, function: FunctionId(0), when: Vec::new() }
    }

    fn of(claim: &Claim, flaw: Flaw, when: Vec<Region>) -> Self {
        Self { flaw, position: claim.assertion.position.clone(), function: claim.function, when }
    }
}

fn inhabited(regions: impl IntoIterator<Item = Region>) -> Vec<Region> {
    united(
        regions
            .into_iter()
            .flat_map(|region| as_intervals(&region))
            .filter(|region| find(region, []).point().is_some()),
    )
}

pub fn vacuous(claim: &Claim) -> Option<Finding> {
    if claim.regions.iter().all(|region| matches!(find(region, []), Found::Nothing)) {
        return Some(Finding::of(claim, Flaw::EmptyPrecondition, Vec::new()));
    }
    let sides = |is_upper: bool| claim.limits.iter().filter(move |limit| limit.is_upper == is_upper);
    let mut pairs = sides(false).flat_map(|lower| sides(true).map(move |upper| (lower, upper)));
    pairs.find_map(|(lower, upper)| {
        let crossed = Constraint::new(&upper.value - &lower.value, lower.strict || upper.strict).negated();
        let when = inhabited(
            claim.regions.iter().filter(|_| lower.resource == upper.resource).map(|region| region.and(crossed.clone())),
        );
        (!when.is_empty()).then(|| Finding::of(claim, Flaw::CrossedLimits(lower.resource.clone()), when))
    })
}

/// Holds what a `trust` assertion says of one resource against a cost.
pub fn contradiction(trust: &Claim, resource: &str, cost: &Piecewise, by_inference: bool) -> Result<Option<Finding>> {
    let mut refuted = Vec::new();
    // Code does not show what it uses of a declared resource. Only its callees' share is inferred, a lower bound.
    let can_be_refuted = |limit: &&Limit<Poly>| limit.is_upper || !by_inference || is_built_in(resource);
    for limit in trust.limits.iter().filter(|limit| limit.resource == resource).filter(can_be_refuted) {
        // Only the other side of the cost is asked, as this side may be the assertion's own.
        let other_side = |Piece { when, bound }| {
            let open = Bound::unknown(Reason::new("", None));
            Piece {
                when,
                bound: if limit.is_upper {
                    Bound { upper: open.upper, ..bound }
                } else {
                    Bound { lower: None, ..bound }
                },
            }
        };
        let cost = cost.0.iter().cloned().map(other_side).collect();
        refuted.extend(verdicts(&Claim { limits: vec![limit.clone()], ..trust.clone() }, |_| &cost)?);
    }
    let when =
        united(refuted.into_iter().filter(|verdict| verdict.status == Status::False).map(|verdict| verdict.when));
    Ok((!when.is_empty()).then(|| Finding::of(trust, Flaw::Contradicted { by_inference }, when)))
}

impl Specification {
    /// Disjoint regions that make up the function's preconditions, unless those allow all arguments.
    fn contract(&self, function: FunctionId) -> Option<Vec<Region>> {
        let everything = Region::everything();
        let regions = self.assertions_on(function).flat_map(|claim| &claim.regions).fold(
            Vec::new(),
            |mut all: Vec<Region>, next| {
                all.extend(next.minus_all(&all, &everything));
                all
            },
        );
        (!regions.is_empty() && !everything.minus_all(&regions, &everything).is_empty()).then_some(regions)
    }

    /// Beside a body, a `trust` in the caller's own file only says where the inferred cost is replaced.
    fn binds(&self, program: &Program, callee: FunctionId, call: &Position) -> bool {
        let is_local_trust =
            |claim: &Claim| claim.assertion.status == Status::Trust && claim.assertion.position.file == call.file;
        program[callee].entry().is_none() || !self.assertions_on(callee).all(is_local_trust)
    }

    /// The calls of this function's body that may be outside their callees' preconditions, while it is inside its own.
    pub fn breaches(&self, problem: &Problem, caller: FunctionId) -> Vec<Finding> {
        let allowed = self.contract(caller).unwrap_or(vec![Region::everything()]);
        let possible = |count: Piecewise| {
            let pieces = count.0.into_iter().filter(|piece| !piece.bound.upper.as_ref().is_ok_and(Poly::is_zero));
            let parts = pieces.flat_map(|piece| allowed.iter().map(move |region| region.meet(&piece.when)));
            united(
                parts
                    .flat_map(|region| as_intervals(&region))
                    .filter(|region| !matches!(find(region, []), Found::Nothing)),
            )
        };
        let (mut findings, mut places, mut kept) =
            (Vec::<Finding>::new(), BTreeMap::<_, usize>::new(), BTreeSet::new());
        for (point, callee) in problem.calls(caller) {
            let position = point.position(problem.program);
            let Some(inside) = self.contract(callee).filter(|_| self.binds(problem.program, callee, &position)) else {
                continue;
            };
            let outside = Region::everything().minus_all(&inside, &Region::everything());
            let count = |counted: &[Region], others: &[Region]| {
                possible(problem.count_calls(caller, (point, callee), counted, others))
            };
            let when = count(&outside, &inside);
            // A compiler makes several calls of one, and only if all of them are outside is the source's.
            if when.is_empty() || !count(&inside, &outside).is_empty() {
                kept.insert((position.clone(), callee));
            }
            if let Some(&at) = places.get(&(position.clone(), callee)) {
                findings[at].when = united(findings[at].when.iter().cloned().chain(when));
            } else if !when.is_empty() {
                places.insert((position.clone(), callee), findings.len());
                let flaw = Flaw::Call { callee, is_proved: true };
                findings.push(Finding { flaw, position, function: caller, when });
            }
        }
        for Finding { flaw, position, .. } in &mut findings {
            if let Flaw::Call { callee, is_proved } = flaw {
                *is_proved = !kept.contains(&(position.clone(), *callee));
            }
        }
        findings
    }
}
