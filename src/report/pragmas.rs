//! Bounds and verdicts as pragmas, in the names that an assertion gave the arguments.

use crate::assertion::{Status, pragma_line};
use crate::formula::{Poly, Region, Size};
use crate::project::{Bounds, Project, Results};
use crate::solve::Piece;
use crate::verify::{Claim, Verdict};

pub struct Scope<'a> {
    function: &'a str,
    /// What results call the arguments, and what this scope does.
    own: Vec<String>,
    names: Vec<String>,
}

impl<'a> Scope<'a> {
    pub fn of_claim(project: &'a Project, claim: &Claim) -> Self {
        let own =
            project.specification.arguments(&project.program, claim.function).into_iter().map(|argument| argument.name);
        Self {
            function: &project.program[claim.function].name,
            own: own.collect(),
            names: claim.assertion.scope.clone(),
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
        Self { function: &function.name, own, names }
    }

    pub fn size(&self, size: &Size) -> Size {
        // The argument is the first name, but for `strlen(s)` and its like.
        let text = size.name();
        let start = text.find('(').map_or(0, |at| at + 1);
        let end = text[start..].find(['-', '.', '[', ')']).map_or(text.len(), |at| start + at);
        match self.own.iter().zip(&self.names).find(|(own, _)| **own == text[start..end]) {
            Some((_, name)) => Size::new([&text[..start], name, &text[end..]].concat(), size.range()),
            None => size.clone(),
        }
    }

    pub fn formula(&self, poly: &Poly) -> Poly {
        poly.substitute_all(&|size| Some((&self.size(size)).into()))
    }

    pub fn condition(&self, region: &Region) -> String {
        region.map(|poly| self.formula(poly)).to_string()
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
        pragma_line(status, self.function, &self.names, &self.condition(when), bounds)
    }

    pub fn verdict(&self, verdict: &Verdict, budget: &str) -> String {
        self.line(verdict.status, &verdict.when, budget)
    }

    pub fn inferred(&self, piece: &Piece, resource: &str) -> String {
        self.line(Status::True, &piece.when, &format!("({})", self.limits(piece, resource)))
    }
}

impl Results<'_> {
    /// The claims that speak of these bounds.
    pub fn claims_on(&self, bounds: &Bounds) -> Vec<&Claim> {
        let claims = self.claims().iter().map(|(claim, _)| *claim);
        claims
            .filter(|claim| claim.function == bounds.function && claim.resources().contains(&&*bounds.resource))
            .collect()
    }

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
