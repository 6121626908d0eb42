//! The assertions of a program over terms, with its types and sized types.

use super::resource;
use crate::assertion::ciao::Pred;
use crate::assertion::prolog::Term;
use crate::assertion::{Status, conditions};
use crate::formula::{Poly, Region};
use crate::hcir::FunctionId;
use crate::hcir::logic::Part;
use crate::hcir::regular::{Measure, Regular, Slot};
use crate::project::{Bounds, Predicates, Results};
use crate::report::pragmas::Scope;
use crate::solve::{Bound, Piece};
use crate::verify::{Claim, Verdict};

pub struct Writer<'a> {
    pub results: &'a Results<'a>,
    pub predicates: &'a Predicates,
}

impl Writer<'_> {
    /// The least declared type that holds this one.
    fn declared(&self, ty: &Regular) -> Option<&(Term, Regular)> {
        let holding = self.predicates.logic.types.iter().filter(|own| own.1.includes(ty) && own.1 != Regular::any());
        holding.reduce(|best, next| if best.1 != next.1 && best.1.includes(&next.1) { next } else { best })
    }

    fn type_term(&self, ty: &Regular) -> Term {
        match (ty.slots().next(), self.declared(ty)) {
            _ if ty.is_integer() => Term::atom("num"),
            (element, _) if ty.is_list() => Term::apply("list", element.map(|(_, element)| self.type_term(element))),
            (_, Some((name, _))) => name.clone(),
            _ => Term::atom(if Regular::atoms().includes(ty) { "atm" } else { "gnd" }),
        }
    }

    /// A precondition must not be wider than the calls that were analysed.
    fn exact_type(&self, ty: &Regular) -> Option<Term> {
        match (ty.slots().next(), self.declared(ty)) {
            (Some((_, element)), _) if ty.is_list() && ty.functors().count() == 2 => {
                Some(Term::apply("list", [self.exact_type(element)?]))
            }
            (_, Some((name, own))) if own == ty => Some(name.clone()),
            _ => [Regular::integers(), Regular::atoms(), Regular::any()]
                .contains(ty)
                .then(|| Term::atom(&ty.to_string())),
        }
    }

    /// `ends` gives what stands for the least and the most of each measure.
    fn sized_type(&self, ty: &Regular, path: &[Slot], ends: &dyn Fn(&Measure) -> [Term; 2]) -> Option<Term> {
        let named = self.type_term(ty);
        let slots = Vec::from_iter(
            self.declared(ty).filter(|own| own.0 == named).map_or(ty, |own| &own.1).slots().map(|own| own.0),
        );
        let element = |slot: Slot| {
            let inner = ty
                .slots()
                .find(|own| own.0 == slot)
                .and_then(|(slot, inner)| self.sized_type(inner, &[path, &[slot]].concat(), ends));
            inner.unwrap_or(Term::variable("_"))
        };
        let mut parts = Vec::from(ends(&Measure { path: path.to_vec(), is_value: ty.is_integer() }));
        parts.extend(slots.into_iter().filter(|_| named.parts().0 != "gnd").map(element));
        let is_telling = parts.iter().any(|part| !part.is_open())
            && (ty.is_integer() || ty.has_nodes() || parts.len() > 2 || ty.is_list());
        is_telling.then(|| Term::apply(named.parts().0, parts))
    }

    /// `rsize` for each input, or for those that have one of these variables.
    fn input_sizes(
        &self,
        function: FunctionId,
        arguments: &[String],
        scope: &Scope,
        wanted: Option<&[&str]>,
    ) -> Vec<Term> {
        let own = &self.predicates.listed[function.0];
        let of_input = |(place, ty): (usize, &Regular)| {
            let end = |measure: &Measure, is_upper| {
                scope.formula(&own.spelt(&(&Part::Argument(place).end(measure, is_upper)).into(), &own.aliases))
            };
            let sized =
                self.sized_type(ty, &[], &|measure| [false, true].map(|is_upper| Term::from(&end(measure, is_upper))))?;
            let is_wanted = wanted.is_none_or(|wanted| sized.variables().iter().any(|name| wanted.contains(name)));
            is_wanted.then(|| Term::apply("rsize", [Term::variable(&arguments[place]), sized]))
        };
        self.predicates.plan(function).into_iter().flat_map(|plan| plan.version.inputs()).filter_map(of_input).collect()
    }

    /// One lower and one upper formula that hold throughout the region, as far as there are any.
    fn over(&self, function: FunctionId, name: &str, when: &Region) -> [Option<Poly>; 2] {
        let known = self.predicates.context(function).meet(when);
        let pieces = Vec::from_iter(
            self.results.bounds_of(function, name).cost.0.iter().filter(|piece| known.overlaps(&piece.when)),
        );
        if let [only] = pieces[..] {
            return [only.bound.lower.clone(), only.bound.upper.clone().ok()];
        }
        let has_lower = pieces.iter().all(|piece| piece.bound.lower.is_some());
        let side = |is_upper: bool| {
            // Merging gives up on a lower bound by making it 0, so that side is merged as an upper one.
            let sides = pieces.iter().map(|Piece { bound, .. }| Bound {
                lower: None,
                upper: if is_upper { bound.upper.clone() } else { Ok(-bound.lower.clone().unwrap_or_default()) },
            });
            sides.reduce(|all, next| all.either(&next, &known))?.upper.ok()
        };
        [side(false).filter(|_| has_lower).map(|negated| -negated), side(true)]
    }
}

impl super::Writer for Writer<'_> {
    fn inferred(&self, bounds: &Bounds) -> Vec<(Pred, Bound)> {
        let (function, own) = (bounds.function, &self.predicates.listed[bounds.function.0]);
        let scope = Scope::of_function(self.results.project, function);
        let assertion = |Piece { when, bound }: &Piece| {
            let mut pred = Pred::new(Status::True, &self.predicates.logic[own.predicate].name, own.arguments.clone());
            pred.properties.push(resource(
                &bounds.resource,
                bound.lower.as_ref().map(Term::from),
                bound.upper.as_ref().ok().map(Term::from),
            ));
            let Some(plan) = self.predicates.plan(function) else { return (pred, bound.clone()) };
            let typed = |(ty, name): (&Option<Regular>, &String)| {
                let spelt = |ty: &Regular| {
                    self.exact_type(ty).unwrap_or_else(|| Term::apply("regular", [Term::atom(&ty.to_string())]))
                };
                ty.as_ref().map_or(Term::atom("var"), spelt).said_of(name)
            };
            pred.pre.extend(plan.version.1.iter().zip(&own.arguments).map(typed));
            pred.pre.extend(
                self.input_sizes(function, &own.arguments, &scope, None)
                    .into_iter()
                    .chain(conditions(&[scope.region(when)])),
            );
            for (&place, ty) in plan.outputs.iter().filter(|_| plan.unfinished.is_none()) {
                let ends = |measure: &Measure| {
                    self.over(function, &own.size_name(place, measure), when)
                        .map(|end| end.as_ref().map_or(Term::variable("_"), Term::from))
                };
                pred.post.push(self.type_term(ty).said_of(&own.arguments[place]));
                pred.post.extend(
                    self.sized_type(ty, &[], &ends)
                        .map(|sized| Term::apply("rsize", [Term::variable(&own.arguments[place]), sized])),
                );
            }
            let [least, most] = self.over(function, "answers", when).map(|end| end == Some(1.into()));
            pred.properties.extend(
                [(least, "not_fails"), (most, "is_det")].into_iter().filter(|own| own.0).map(|own| Term::atom(own.1)),
            );
            (pred, bound.clone())
        };
        bounds.cost.0.iter().map(assertion).collect()
    }

    fn verdict(&self, claim: &Claim, verdict: &Verdict) -> Pred {
        let (spec, scope) = (
            self.results.project.spec_of(claim).expect("the claim is the project's"),
            Scope::of_claim(self.results.project, claim),
        );
        let (mut pred, conditions) =
            (Pred { status: verdict.status, ..spec.pred.clone() }, conditions(&[scope.region(&verdict.when)]));
        let unnamed = Vec::from_iter(
            conditions.iter().flat_map(Term::variables).filter(|name| spec.names.values().all(|own| own != name)),
        );
        pred.pre.retain(|goal| !goal.is_condition());
        pred.pre.extend(spec.silent.iter().map(|&place| Term::atom("var").said_of(&spec.pred.arguments[place])));
        pred.pre.extend(self.input_sizes(claim.function, &spec.pred.arguments, &scope, Some(&unnamed)));
        pred.pre.extend(conditions);
        pred
    }
}
