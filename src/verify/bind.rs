//! Ties assertions to functions, and their names to sizes.

use std::collections::{BTreeMap, BTreeSet};

use crate::assertion::{Assertion, Limit, Pragma, RESOURCES, Status};
use crate::formula::{Access, Constraint, Dimension, Lowering, Poly, Region, Size};
use crate::hcir::{Function, FunctionId, Program, Type, TypeId, split_label, symbols};
use crate::model::Model;
use crate::solve::{self, Argument, Trust};
use crate::source::InputError;

/// How many argument words a function without a prototype is given.
const UNDECLARED_WORDS: usize = 16;

/// A budget to be verified, over the sizes of the function's own arguments.
#[derive(Clone, Debug)]
pub struct Claim {
    pub function: FunctionId,
    /// The first of the assertions that it was made of, stretched over the lines of them all. It names
    /// the function as `--function` does.
    pub assertion: Assertion,
    /// Disjoint; together the precondition.
    pub regions: Vec<Region>,
    pub limits: Vec<Limit<Poly>>,
}

impl Claim {
    /// The function as the assertion names it, without any file.
    pub fn name(&self) -> &str {
        split_label(&self.assertion.function).1
    }

    pub fn resources(&self) -> Vec<&str> {
        let mut seen = BTreeSet::new();
        self.limits.iter().map(|limit| limit.resource.as_str()).filter(|resource| seen.insert(*resource)).collect()
    }

    pub fn sizes(&self) -> BTreeSet<Size> {
        self.regions
            .iter()
            .flat_map(Region::sizes)
            .chain(self.limits.iter().flat_map(|limit| limit.value.sizes()))
            .collect()
    }

    /// Whether `next` stands right below, and says the same under another precondition.
    fn is_continued_by(&self, next: &Self) -> bool {
        let (own, other) = (&self.assertion, &next.assertion);
        (self.function, &own.scope, &self.limits) == (next.function, &other.scope, &next.limits)
            && (&own.position.file, own.last_line + 1) == (&other.position.file, other.position.line)
    }
}

/// All that the assertions of a program say.
#[derive(Default)]
pub struct Specification {
    /// Added to by [`Self::add_claim`].
    pub claims: Vec<Claim>,
    pub trusts: BTreeMap<FunctionId, Vec<Trust>>,
    /// The same, as they were stated, and again for each clone that they reach.
    pub trusted: Vec<Claim>,
    /// `true` assertions from an earlier run. They are never believed, only replaced.
    pub stale: Vec<Claim>,
    /// Names for the arguments that a prototype leaves unnamed: those of the first assertion.
    scopes: BTreeMap<FunctionId, Vec<String>>,
    /// Where each function's assertions stand in `claims`, and in `trusted`.
    claim_places: BTreeMap<FunctionId, Vec<usize>>,
    trust_places: BTreeMap<FunctionId, Vec<usize>>,
}

impl Specification {
    /// Also adds to the model the resources that the pragmas declare.
    pub fn new(program: &Program, model: &mut Model, pragmas: &[(Pragma, usize)]) -> Result<Self, InputError> {
        let (declarations, pragmas): (Vec<_>, Vec<_>) = pragmas.iter().partition(|(pragma, _)| pragma.is_declaration());
        for (pragma, _) in declarations {
            pragma.declared_resources()?.iter().for_each(|resource| model.declare(resource));
        }
        let model = &*model;
        let resources: Vec<&str> = RESOURCES.into_iter().chain(model.resources.iter().map(String::as_str)).collect();
        let (mut specification, mut seen, mut claims) = (Self::default(), BTreeSet::new(), Vec::new());
        for (pragma, unit) in pragmas {
            let (file, plain) = pragma.without_file();
            let assertion = Assertion::parse(&plain, &resources)?;
            let claim = specification
                .bind(program, model, assertion, file, *unit)
                .map_err(|error| error.at(&pragma.position))?;
            // A header states its assertions once, however many sources include it, or inline its function.
            let has_code = |&function: &FunctionId| {
                !program[function].origin.is_inlined_away || !program.clones_of(function).is_empty()
            };
            let subject = Some(claim.function).filter(has_code);
            if !seen.insert((&pragma.position, &pragma.text, subject)) {
                continue;
            }
            match claim.assertion.status {
                Status::True => specification.stale.push(claim),
                Status::Trust => specification.add_trust(claim),
                _ => claims.push(claim),
            }
        }
        claims.chunk_by(Claim::is_continued_by).flat_map(rejoin).for_each(|claim| specification.add_claim(claim));
        Ok(specification)
    }

    pub(super) fn add_trust(&mut self, claim: Claim) {
        self.trust_places.entry(claim.function).or_default().push(self.trusted.len());
        self.trusted.push(claim.clone());
        let Claim { function, assertion, regions, limits } = claim;
        let trust = Trust { regions, limits, position: assertion.position, lost: None };
        self.trusts.entry(function).or_default().push(trust);
    }

    pub fn add_claim(&mut self, claim: Claim) {
        self.claim_places.entry(claim.function).or_default().push(self.claims.len());
        self.claims.push(claim);
    }

    /// Where this very claim stands in `claims`.
    pub fn place_of(&self, claim: &Claim) -> Option<usize> {
        self.claim_places.get(&claim.function)?.iter().copied().find(|&at| std::ptr::eq(&self.claims[at], claim))
    }

    /// Its claims, and then its `trust` assertions.
    pub fn assertions_on(&self, function: FunctionId) -> impl Iterator<Item = &Claim> {
        let claims = self.claim_places.get(&function).into_iter().flatten().map(|&at| &self.claims[at]);
        claims.chain(self.trust_places.get(&function).into_iter().flatten().map(|&at| &self.trusted[at]))
    }

    /// The arguments of a function, under the names that results use.
    pub fn arguments(&self, program: &Program, function: FunctionId) -> Vec<Argument> {
        let mut arguments = solve::arguments(program, function, UNDECLARED_WORDS);
        for (argument, name) in arguments.iter_mut().zip(self.scopes.get(&function).into_iter().flatten()) {
            argument.name = name.clone();
        }
        arguments
    }

    /// What names mean beside a claim: those of its scope, and each resource for its upper bound.
    pub fn resolver<'a>(
        &self,
        program: &'a Program,
        model: &'a Model,
        claim: &'a Claim,
    ) -> impl Fn(&Access) -> Result<Size, InputError> + use<'a> {
        let (function, scope) = (claim.function, &claim.assertion.scope);
        let names = Names {
            program,
            function,
            unit: program[function].unit.unwrap_or(0),
            scope,
            arguments: self.arguments(program, function),
        };
        move |access| match access {
            Access::Name(name) if model.resources.contains(name) && !scope.contains(name) => {
                Ok(super::resource_size(name))
            }
            _ => names.size(access),
        }
    }

    fn bind(
        &mut self,
        program: &Program,
        model: &Model,
        mut assertion: Assertion,
        file: Option<&str>,
        unit: usize,
    ) -> Result<Claim, InputError> {
        let name = &assertion.function.clone();
        let function = subject(program, &assertion, file, unit)?;
        if program[function].takes_this() && program[function].explicit_argument_count() == Some(assertion.scope.len())
        {
            assertion.scope.insert(0, "this".into());
        }
        let unit = program[function].unit.filter(|_| file.is_some()).unwrap_or(unit);
        if let Some(qualifier) = &program[function].origin.qualifier {
            assertion.function = format!("{qualifier}:{name}");
        }
        let (given, signature) = (assertion.scope.len(), program[function].signature.as_ref());
        let expected = signature.map_or(given.min(UNDECLARED_WORDS), |signature| signature.parameters.len());
        if given != expected {
            let expected = program[function].explicit_argument_count().unwrap_or(expected);
            let plural = if expected == 1 { "" } else { "s" };
            return Err(InputError::new(format!(
                "`{name}` takes {expected} argument{plural}, but the assertion names {given}"
            ))
            .blaming(name));
        }
        if signature.is_some_and(|signature| signature.parameters.iter().all(|parameter| parameter.name.is_none())) {
            self.scopes.entry(function).or_insert_with(|| assertion.scope.clone());
        }
        let names =
            Names { program, function, unit, scope: &assertion.scope, arguments: self.arguments(program, function) };
        let is_untyped = program[function].origin.is_inlined_away && signature.is_none();
        let explained = |error| if is_untyped { InputError::new(program.why_inlined_away(function)) } else { error };
        let resolve = |access: &Access| names.size(access).map_err(explained);
        let regions = match &assertion.precondition {
            Some(condition) => Lowering::new(&resolve, None).condition(condition)?,
            None => vec![Region::everything()],
        };
        let lower = |limit: &Limit| {
            if assertion.status != Status::True {
                model.require(&limit.resource)?;
            }
            let value = Lowering::new(&resolve, Dimension::of_resource(&limit.resource)).value(&limit.value)?;
            Ok(limit.with(value))
        };
        let limits = assertion.limits.iter().map(lower).collect::<Result<_, InputError>>()?;
        Ok(Claim { function, assertion, regions, limits })
    }
}

/// The function that an assertion is about, if it is read with this input.
fn subject(
    program: &Program,
    assertion: &Assertion,
    file: Option<&str>,
    unit: usize,
) -> Result<FunctionId, InputError> {
    let name = assertion.function.as_str();
    let is_in_file = |function: &Function| file.is_none_or(|file| function.is_from(file));
    let fits = |function: &Function| {
        is_in_file(function) && function.explicit_argument_count().is_none_or(|count| count == assertion.scope.len())
    };
    let mention = file.is_none().then_some((unit, &assertion.position));
    if let Some(function) = program.cxx_function(name, mention, fits)?.filter(|&id| is_in_file(&program[id])) {
        return Ok(function);
    }
    let found = if file.is_some() { program.only_function(file, name) } else { program.seen_from(unit, name) };
    // A member that is declared and not linked is only known by its own name.
    let mut namesakes = program.functions_named(symbols::unqualified(name));
    found.or_else(|error| namesakes.find(|&id| name.contains("::") && !program[id].is_defined()).ok_or(error))
}

/// No array's least element is above its greatest.
pub(super) fn ordered(sizes: &BTreeSet<Size>) -> Region {
    let pair = |least: &Size| {
        let greatest = format!("max({}", least.name().strip_prefix("min(")?);
        sizes.iter().find(|own| own.name() == greatest).map(|greatest| Constraint::at_most(least, greatest))
    };
    sizes.iter().filter_map(pair).collect()
}

/// The parts that an earlier run split one `check` into become one claim again.
fn rejoin(parts: &[Claim]) -> Vec<Claim> {
    if parts.iter().all(|part| part.assertion.status == Status::Check) {
        return parts.to_vec();
    }
    let mut whole = parts[0].clone();
    for part in &parts[1..] {
        let new: Vec<_> =
            part.regions.iter().flat_map(|region| region.minus_all(&whole.regions, &Region::everything())).collect();
        whole.regions.extend(new);
        whole.assertion.last_line = part.assertion.last_line;
    }
    vec![whole]
}

/// What the names in one assertion stand for.
struct Names<'a> {
    program: &'a Program,
    function: FunctionId,
    unit: usize,
    scope: &'a [String],
    arguments: Vec<Argument>,
}

impl Names<'_> {
    fn size(&self, access: &Access) -> Result<Size, InputError> {
        let types = &self.program.types;
        let (name, ty) = self.follow(access)?;
        let range = match (access, ty) {
            (Access::Measure(measure, _), _) if measure == "strlen" => Some((0, i32::MAX.into())),
            (_, Some(ty)) => types.width(ty).map(|width| width.range()),
            (_, None) => Some((i32::MIN.into(), i32::MAX.into())),
        };
        let range = range.ok_or_else(|| {
            InputError::new(format!("`{name}` is not an integer or a pointer, so it cannot be a size"))
        })?;
        Ok(Size::new(name, (!self.program[self.function].is_unbounded).then_some(range)))
    }

    /// The spelling that results use, and the type, which an argument without a prototype lacks.
    fn follow(&self, access: &Access) -> Result<(String, Option<TypeId>), InputError> {
        let types = &self.program.types;
        let element_of = |ty: Option<TypeId>| match types[ty?] {
            Type::Pointer(element) | Type::Array { element, .. } => Some(element),
            _ => None,
        };
        let not_array = |name: &str| InputError::new(format!("`{name}` is not known to be a pointer or an array"));
        match access {
            Access::Name(name) => self.root(name),
            Access::Element(array, index) => {
                let (name, ty) = self.follow(array)?;
                Ok((format!("{name}[{index}]"), Some(element_of(ty).ok_or_else(|| not_array(&name))?)))
            }
            Access::Measure(measure, array) => {
                let (name, ty) = self.follow(array)?;
                let mut element = element_of(ty).ok_or_else(|| not_array(&name))?;
                while let Type::Array { element: inner, .. } = types[element] {
                    element = inner;
                }
                Ok((format!("{measure}({name})"), Some(element)))
            }
            // An XC reference is a pointer by now, so `.` and `->` are taken for each other.
            Access::Field { owner, field, .. } => {
                let (name, ty) = self.follow(owner)?;
                let (record, arrow) = element_of(ty).map_or((ty, "."), |pointee| (Some(pointee), "->"));
                let Some(Type::Record { fields, .. }) = record.map(|record| &types[record]) else {
                    return Err(InputError::new(format!("`{name}` is not known to be a structure")).blaming(field));
                };
                let missing = || {
                    InputError::new(format!("`{name}` has no field `{field}`"))
                        .suggesting(field, fields.iter().map(|own| &own.name))
                };
                Ok((
                    format!("{name}{arrow}{field}"),
                    Some(fields.iter().find(|own| own.name == *field).ok_or_else(missing)?.ty),
                ))
            }
        }
    }

    fn root(&self, name: &str) -> Result<(String, Option<TypeId>), InputError> {
        let function = &self.program[self.function];
        if let Some(at) = self.scope.iter().position(|own| own == name) {
            return Ok((
                self.arguments[at].name.clone(),
                function.signature.as_ref().map(|signature| signature.parameters[at].ty),
            ));
        }
        match self.program.global_named(name, Some(self.unit)) {
            Some(_) if self.arguments.iter().any(|argument| argument.name == name) => {
                Err(InputError::new(format!("the global `{name}` is hidden by an argument of `{}`", function.name))
                    .blaming(name))
            }
            Some(global)
                if self
                    .program
                    .global_named(name, function.unit)
                    .is_some_and(|own| own.symbol.zip(global.symbol).is_some_and(|(a, b)| a != b)) =>
            {
                Err(InputError::new(format!("`{name}` is another global here than in `{}`", function.name))
                    .blaming(name))
            }
            Some(global) => Ok((name.into(), Some(global.ty))),
            None => {
                let known = self.scope.iter().chain(self.program.globals.iter().map(|global| &global.name));
                Err(InputError::new(format!("`{name}` is not an argument, a global or a macro"))
                    .suggesting(name, known))
            }
        }
    }
}
