//! A function as a predicate: its arguments, the other sizes and values that it takes, and its results.

use std::collections::{BTreeMap, BTreeSet};

use super::{Writer, properties, resource};
use crate::analysis::Show;
use crate::assertion::ciao::Pred;
use crate::assertion::prolog::Term;
use crate::assertion::{Status, conditions};
use crate::formula::{Poly, Region, Size};
use crate::hcir::spelling::{ARRAY, INPUT_LIMIT, POINTER};
use crate::hcir::{FunctionId, Type, Var, Width};
use crate::project::{Bounds, Results};
use crate::solve::{Bound, Sizes};
use crate::verify::{Claim, Verdict};

#[derive(Clone)]
pub struct Input {
    pub name: String,
    ty: String,
    /// What results call it.
    size: Option<String>,
    pub var: Option<Var>,
}

impl Input {
    pub fn is_signed(&self) -> bool {
        Width::of_type(&self.ty).is_some_and(|width| width.signed)
    }
}

#[derive(Clone)]
pub struct Head {
    pub name: String,
    pub inputs: Vec<Input>,
    pub outputs: Vec<String>,
}

pub struct Heads(pub BTreeMap<FunctionId, Head>);

/// A name that is not `taken`, as near to this one as a variable's or an atom's can be.
pub fn distinct(name: &str, is_variable: bool, taken: &mut BTreeSet<String>) -> String {
    let mut plain = name.replace("->", "_").replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    if is_variable {
        plain = plain.trim_matches('_').to_owned();
        plain.insert_str(0, if plain.starts_with(|c: char| c.is_ascii_alphabetic()) { "" } else { "V" });
        plain[..1].make_ascii_uppercase();
    }
    let mut names = (1..).map(|number| if number == 1 { plain.clone() } else { format!("{plain}_{number}") });
    names.find(|name| taken.insert(name.clone())).unwrap_or_default()
}

/// The type whose values a size takes.
fn type_name(size: &Size) -> String {
    let widths = [1, 8, 16, 32, 64].into_iter().flat_map(|bits| [false, true].map(|signed| Width { bits, signed }));
    widths.into_iter().find(|width| Some(width.range()) == size.range()).unwrap_or(Width::SIGNED).type_name()
}

impl Heads {
    /// `takes` gives the variables that a function needs, beside its arguments and what its assertions name.
    pub fn new(results: &Results, takes: impl Fn(FunctionId) -> Vec<Var>) -> Self {
        let (program, specification, mut names) = (results.program, &results.project.specification, BTreeSet::new());
        let arguments = &|function| specification.arguments(program, function);
        let sizes = Sizes::new(program, arguments);
        let mut head = |function: FunctionId| {
            let (own, taken, mut used) = (&program[function], takes(function), BTreeSet::new());
            let stated = results
                .bounds
                .iter()
                .filter(|bounds| bounds.function == function)
                .flat_map(|bounds| bounds.cost.sizes());
            let stated =
                BTreeSet::from_iter(stated.chain(specification.assertions_on(function).flat_map(Claim::sizes)));
            let (mut arguments, mut inputs, cells) =
                (arguments(function), Vec::new(), program.argument_cells(function));
            let is_needed = |argument: &crate::solve::Argument| {
                stated.iter().any(|size| size.name() == argument.name)
                    || argument.word.is_some_and(|word| taken.contains(&word))
            };
            if own.signature.is_none() {
                arguments.truncate(arguments.iter().rposition(is_needed).map_or(0, |last| last + 1));
            }
            for (at, argument) in arguments.into_iter().enumerate() {
                let ty = match own.signature.as_ref().map(|signature| &program.types[signature.parameters[at].ty]) {
                    Some(Type::Pointer(_)) => {
                        let mut own = cells
                            .iter()
                            .filter(|(place, named)| *place == at && results.analysis.stays_in_memory(named.cell));
                        own.find_map(|(_, named)| named.cell.as_extreme())
                            .map_or(POINTER.into(), |(width, _)| format!("{ARRAY}{}", width.type_name()))
                    }
                    _ => argument.width.map_or("term".into(), Width::type_name),
                };
                inputs.push(Input {
                    name: distinct(&argument.name, true, &mut used),
                    ty,
                    size: Some(argument.name),
                    var: argument.word,
                });
            }
            let named = taken.iter().filter_map(|&var| sizes.named(function, var));
            for size in BTreeSet::from_iter(stated.into_iter().chain(named)) {
                let is_in_memory =
                    sizes.variable(function, &size).is_some_and(|var| results.analysis.stays_in_memory(var));
                if !is_in_memory && inputs.iter().all(|input| input.size.as_deref() != Some(size.name())) {
                    let (name, var) = (distinct(size.name(), true, &mut used), sizes.variable(function, &size));
                    inputs.push(Input { name, ty: type_name(&size), size: Some(size.name().into()), var });
                }
            }
            for var in taken {
                if inputs.len() + program.convention.results.len() < INPUT_LIMIT
                    && inputs.iter().all(|input| input.var != Some(var))
                {
                    inputs.push(Input {
                        name: distinct(&var.show(program), true, &mut used),
                        ty: "term".into(),
                        size: None,
                        var: Some(var),
                    });
                }
            }
            let outputs = (0..results.analysis.results(function).len().max(1))
                .map(|_| distinct("Out", true, &mut used))
                .collect();
            let name = own.name.split('/').next().unwrap_or_default();
            Head { name: distinct(name, false, &mut names), inputs, outputs }
        };
        Self(
            BTreeSet::from_iter(
                results.bounds.iter().map(|bounds| bounds.function).chain(results.analysis.order.iter().copied()),
            )
            .into_iter()
            .map(|id| (id, head(id)))
            .collect(),
        )
    }
}

impl Head {
    fn spelt(&self, poly: &Poly) -> Poly {
        let input =
            |name: &str| Some(self.inputs.iter().find(|input| input.size.as_deref() == Some(name))?.name.clone());
        let measure = |size: &Size| Some(format!("{}({})", size.name().split_once('(')?.0, input(size.root())?));
        poly.substitute_all(&|size| {
            Some((&Size::new(input(size.name()).or_else(|| measure(size))?, size.range())).into())
        })
    }

    pub fn entry(&self) -> Pred {
        let arguments = self.inputs.iter().map(|input| &input.name).chain(&self.outputs).cloned().collect();
        let types = self
            .inputs
            .iter()
            .map(|input| (&*input.ty, &input.name))
            .chain(self.outputs.iter().map(|name| ("var", name)));
        Pred {
            is_claim: false,
            pre: types.map(|(ty, name)| Term::atom(ty).said_of(name)).collect(),
            ..Pred::new(Status::Trust, &self.name, arguments)
        }
    }

    /// An integer is its own size, at both ends.
    fn assertion(&self, status: Status, regions: &[Region], properties: Vec<Term>) -> Pred {
        let conditions = conditions(&Vec::from_iter(regions.iter().map(|region| region.map(|poly| self.spelt(poly)))));
        let (mut pred, used) =
            (self.entry(), BTreeSet::from_iter(conditions.iter().chain(&properties).flat_map(Term::variables)));
        let sized =
            self.inputs.iter().filter(|input| used.contains(&*input.name)).map(|input| Term::variable(&input.name));
        pred.pre.extend(sized.map(|own| Term::apply("rsize", [own.clone(), Term::apply("num", [own.clone(), own])])));
        pred.pre.extend(conditions);
        Pred { status, is_claim: true, properties, ..pred }
    }

    /// In the names that the claim gives the arguments.
    pub fn stating(&self, status: Status, regions: &[Region], claim: &Claim) -> Pred {
        let (mut own, scope) = (self.clone(), &claim.assertion.scope);
        let mut taken = BTreeSet::from_iter(
            self.inputs.iter().skip(scope.len()).map(|input| &input.name).chain(&self.outputs).cloned(),
        );
        own.inputs.iter_mut().zip(scope).for_each(|(input, name)| input.name = distinct(name, true, &mut taken));
        own.assertion(status, regions, properties(&claim.limits, |poly| own.spelt(poly)))
    }

    pub fn inferred(&self, bounds: &Bounds) -> Vec<(Pred, Bound)> {
        let term = |poly: &Poly| Term::from(&self.spelt(poly));
        let pieces = bounds.cost.0.iter().map(|piece| {
            let cost = resource(
                &bounds.resource,
                piece.bound.lower.as_ref().map(term),
                piece.bound.upper.as_ref().ok().map(term),
            );
            (self.assertion(Status::True, std::slice::from_ref(&piece.when), vec![cost]), piece.bound.clone())
        });
        pieces.collect()
    }
}

impl Writer for Heads {
    fn inferred(&self, bounds: &Bounds) -> Vec<(Pred, Bound)> {
        self.0[&bounds.function].inferred(bounds)
    }

    fn verdict(&self, claim: &Claim, verdict: &Verdict) -> Pred {
        self.0[&claim.function].stating(verdict.status, std::slice::from_ref(&verdict.when), claim)
    }
}
