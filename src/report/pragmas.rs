//! Bounds and verdicts as pragmas, in the names that an assertion gave the arguments.

use serde_json::Value;

use super::json::number;
use crate::assertion::{Status, pragma_line};
use crate::formula::{Poly, Region, Size};
use crate::hcir::{Function, FunctionId};
use crate::project::{Bounds, Project, Results};
use crate::solve::Piece;
use crate::verify::{Claim, Point, Verdict};

pub struct Scope<'a> {
    function: &'a Function,
    /// What results call the arguments, and what this scope does.
    own: Vec<String>,
    names: Vec<String>,
    /// What holds for any sizes, and so goes without saying.
    known: Region,
}

impl<'a> Scope<'a> {
    pub fn of_claim(project: &'a Project, claim: &Claim) -> Self {
        Self { names: claim.assertion.scope.clone(), ..Self::of_function(project, claim.function) }
    }

    pub fn of_function(project: &'a Project, function: FunctionId) -> Self {
        let own = Vec::from_iter(
            project.specification.arguments(&project.program, function).into_iter().map(|argument| argument.name),
        );
        Self {
            function: &project.program[function],
            names: own.clone(),
            own,
            known: project.predicates.as_ref().map(|own| own.context(function)).unwrap_or_default(),
        }
    }

    /// The names of `claim` if they can state these bounds, and else the function's own.
    pub fn of_bounds(project: &'a Project, bounds: &Bounds, claim: Option<&Claim>) -> Self {
        let function = &project.program[bounds.function];
        let arguments = project.specification.arguments(&project.program, bounds.function);
        let (own, sizes): (Vec<_>, _) =
            (arguments.into_iter().map(|argument| argument.name).collect(), bounds.cost.sizes());
        let used = own.iter().rposition(|name| sizes.iter().any(|size| size.name() == name)).map_or(0, |last| last + 1);
        let mut names = claim.map_or(Vec::new(), |claim| claim.assertion.scope.clone());
        let needed = if function.signature.is_some() { own.len() } else { used };
        names.extend(own.iter().take(needed).skip(names.len()).cloned());
        names.iter_mut().filter(|name| **name == bounds.resource).for_each(|name| name.push('_'));
        Self { names, ..Self::of_function(project, bounds.function) }
    }

    pub fn size(&self, size: &Size) -> Size {
        let start = size.name().find('(').map_or(0, |at| at + 1);
        match self.own.iter().zip(&self.names).find(|(own, _)| *own == size.root()) {
            Some((own, name)) => {
                Size::new([&size.name()[..start], name, &size.name()[start + own.len()..]].concat(), size.range())
            }
            None => size.clone(),
        }
    }

    pub fn head(&self) -> String {
        format!("`{}({})`", self.function.label(), self.names.join(", "))
    }

    pub fn extent<'r>(&self, regions: impl IntoIterator<Item = &'r Region>) -> String {
        match Vec::from_iter(regions.into_iter().map(|when| self.condition(when))).join(" || ").as_str() {
            "1" => "for all arguments".into(),
            condition => format!("for {condition}"),
        }
    }

    pub fn point(&self, point: &Point) -> String {
        Vec::from_iter(point.iter().map(|(size, value)| format!("{} = {value}", self.size(size)))).join(", ")
    }

    pub fn json_point(&self, point: &Point) -> Value {
        point.iter().map(|(size, value)| (self.size(size).to_string(), number(&(*value).into()))).collect()
    }

    pub fn formula(&self, poly: &Poly) -> Poly {
        poly.substitute_all(&|size| Some((&self.size(size)).into()))
    }

    pub fn region(&self, region: &Region) -> Region {
        let needed = if self.known.constraints().is_empty() { region.clone() } else { region.pruned(&self.known) };
        needed.map(|poly| self.formula(poly))
    }

    pub fn condition(&self, region: &Region) -> String {
        self.region(region).to_string()
    }

    /// `lower <= resource && resource <= upper`, as far as the piece has them.
    pub fn limits(&self, piece: &Piece, resource: &str) -> String {
        let lower = format!("{} <= {resource}", self.formula(&piece.bound.lower.clone().unwrap_or_default()));
        piece
            .bound
            .upper
            .as_ref()
            .map_or(lower.clone(), |upper| format!("{lower} && {resource} <= {}", self.formula(upper)))
    }

    fn line(&self, status: Status, when: &Region, bounds: &str) -> String {
        let subject = self.function.subject();
        let without_arity =
            subject.rsplit_once('/').filter(|_| self.function.name.contains('/')).map_or(&*subject, |own| own.0);
        pragma_line(status, without_arity, &self.names, &self.condition(when), bounds)
    }

    pub fn verdict(&self, verdict: &Verdict, budget: &str) -> String {
        self.line(verdict.status, &verdict.when, budget)
    }

    pub fn inferred(&self, piece: &Piece, resource: &str) -> String {
        self.line(Status::True, &piece.when, &format!("({})", self.limits(piece, resource)))
    }
}

impl Results<'_> {
    /// The pieces that matter to a claim, or all of them if there is none.
    pub fn pieces_to_show<'a>(&self, bounds: &'a Bounds) -> (Scope<'_>, Vec<&'a Piece>) {
        let claims = self.claims_on(bounds);
        let matters = |piece: &&Piece| {
            claims.is_empty()
                || claims.iter().flat_map(|claim| &claim.regions).any(|region| region.overlaps(&piece.when))
        };
        (
            Scope::of_bounds(self.project, bounds, claims.first().copied()),
            bounds.cost.0.iter().filter(matters).collect(),
        )
    }
}
