//! The formulas of a loop's annotation, over the sizes of its function.
use std::collections::{BTreeMap, BTreeSet};

use crate::assertion::{Assertion, Status};
use crate::formula::{Access, Expr, Lowering, Number, Poly, Size};
use crate::hcir::symbols::Derivation;
use crate::hcir::{Effect, FunctionId, Instruction, LoopBound, LoopId, Outline, Program, SourceFunction, SourceLoop};
use crate::model::Model;
use crate::solve::{Effects, arguments};
use crate::source::{InputError, Position};
use crate::verify::{Claim, Specification};

const ON_ENTRY: &str = "a loop bound speaks of sizes as they are when the function is entered, not of local variables";

/// The variable that a size is reached from.
fn root(access: &Access) -> &str {
    match access {
        Access::Name(name) => name,
        Access::Field { owner: inner, .. } | Access::Element(inner, _) | Access::Measure(_, inner) => root(inner),
    }
}

pub struct Names<'a> {
    pub program: &'a Program,
    pub model: &'a Model,
    pub specification: &'a Specification,
    pub id: LoopId,
    pub position: &'a Position,
}

impl Names<'_> {
    /// Names mean what they would in an assertion of the loop's function.
    fn size(&self, access: &Access) -> Result<Size, InputError> {
        let Self { program, id: LoopId(unit, at, _), .. } = *self;
        let source = &program.outlines[unit].functions[at];
        let name = &source.name;
        let is_compiled_from_it = |&id: &FunctionId| {
            let function = &program[id];
            let may_be =
                function.unit == Some(unit) && function.address.is_some() && source.is_compiled_to(&function.name);
            may_be && program.source_of(id) == Some((unit, at))
        };
        let compiled = program.function_ids().filter(is_compiled_from_it);
        let Some(function) = compiled.min_by_key(|&id| Derivation::of(&program[id].name)) else {
            // Only inlined copies are left, and they will not know this size.
            return Ok(Size::new(access.to_string(), None));
        };
        let assertion = Assertion {
            status: Status::Trust,
            function: name.clone(),
            scope: arguments(program, function, 0).into_iter().map(|argument| argument.name).collect(),
            precondition: None,
            limits: Vec::new(),
            limits_text: String::new(),
            position: self.position.clone(),
            last_line: self.position.line,
        };
        let claim = Claim { function, assertion, regions: Vec::new(), limits: Vec::new() };
        let size = self.specification.resolver(program, self.model, &claim)(access)
            .map_err(|error| if error.help.is_some() { error } else { error.help(ON_ENTRY) })?;
        let (variable, locals) = (root(access), &program.outlines[unit].functions[at].locals);
        if locals.iter().any(|(own, scope)| own == variable && scope.contains(&self.position.line)) {
            return Err(InputError::new(format!("`{variable}` is a local variable here"))
                .blaming(variable)
                .help(ON_ENTRY));
        }
        Ok(size)
    }

    pub fn bound(&self, least: Option<&Expr>, most: &Expr) -> Result<LoopBound, InputError> {
        let value = |expr: &Expr| Lowering::new(&|access| self.size(access), None).value(expr);
        let (least, most) = (least.map_or(Ok(Poly::zero()), value)?.ceil(), value(most)?.floor());
        if most.as_constant().is_some_and(|most| most < Number::ZERO || most >= u32::MAX.into()) {
            return Err(InputError::new(format!("`max` must lie between 0 and {}", u32::MAX - 1)).blaming("max"));
        } else if (&least - &most).as_constant().is_some_and(|excess| excess > Number::ZERO) {
            return Err(InputError::new("`min` is above `max`").blaming("min"));
        }
        Ok(LoopBound { least, most, position: self.position.clone() })
    }
}

/// Gives the loop as much of the bound as its own count does not contradict, and says what that does.
pub fn attach(bound: LoopBound, to: &mut SourceLoop) -> Result<Option<Effect>, InputError> {
    if let Some(first) = &to.bound {
        return Err(bound.position.error(format!("this loop already has a bound, at {}", first.position)));
    }
    let must_run = to.starts_with_body || to.count.is_some_and(|(count, may_leave)| count > 0 && may_leave);
    if must_run && bound.most.is_zero() {
        return Ok(Some(Effect::Contradicted("the loop runs at least once".into())));
    }
    let Some((count, may_leave)) = to.count else {
        to.bound = Some(bound);
        return Ok(None);
    };
    let exceeds = |more: Poly| more.as_constant().is_some_and(|gap| gap > Number::ZERO);
    let (is_short, is_long) = (!may_leave && exceeds(Poly::from(count) - &bound.most), exceeds(&bound.least - count));
    to.bound = (!is_short).then(|| LoopBound { least: if is_long { Poly::zero() } else { bound.least }, ..bound });
    let how = format!("the loop runs {}{count} times", if may_leave { "at most " } else { "" });
    Ok((is_short || is_long).then_some(Effect::Contradicted(how)))
}

/// Takes the bounds from a function whose code may also serve a twin with other bounds, as GCC folds such twins.
pub fn refuse_shared(program: &Program, unit: usize, outline: &mut Outline) -> Effects {
    let limits = |own: &SourceFunction| {
        Vec::from_iter(
            own.loops.iter().map(|each| each.bound.as_ref().map(|bound| [bound.least.clone(), bound.most.clone()])),
        )
    };
    let is_bounded = |own: &SourceFunction| own.loops.iter().any(|each| each.bound.is_some());
    let mut effects = Effects::new();
    if !outline.functions.iter().any(is_bounded) {
        return effects;
    }
    let functions = program.function_ids().filter(|&function| program[function].unit == Some(unit));
    let places = functions.flat_map(|function| program.instructions(function)).flat_map(Instruction::lines);
    let lines = BTreeSet::from_iter(places.map(|place| place.line));
    let has_code =
        |own: &SourceLoop| lines.range(own.lines.start()..).next().is_some_and(|line| line <= own.lines.end());
    // For each shape, the functions without code. Of two with different limits, one differs from any function's.
    let mut folded: BTreeMap<u64, Vec<(String, _)>> = BTreeMap::new();
    for own in outline.functions.iter().filter(|own| !own.loops.is_empty() && !own.loops.iter().any(has_code)) {
        let (twins, stated) = (folded.entry(own.shape).or_default(), limits(own));
        if twins.len() < 2 && twins.iter().all(|(_, other)| *other != stated) {
            twins.push((own.name.clone(), stated));
        }
    }
    for own in outline.functions.iter_mut().filter(|own| is_bounded(own)) {
        let mut twins = folded.get(&own.shape).into_iter().flatten();
        let Some((twin, _)) = twins.find(|(_, other)| *other != limits(own)) else { continue };
        let why =
            format!("its code may also serve `{twin}`, whose loops have other bounds; `-fno-ipa-icf` prevents that");
        let bounds = own.loops.iter_mut().filter_map(|each| each.bound.take());
        effects.extend(bounds.map(|bound| (bound.position, Effect::Refused(why.clone()))));
    }
    effects
}

/// The sizes that the annotations of the function's own loops speak of.
pub fn sizes_of_loop_bounds(program: &Program, function: FunctionId) -> BTreeSet<Size> {
    let loops =
        program.source_of(function).into_iter().flat_map(|(unit, at)| &program.outlines[unit].functions[at].loops);
    loops.flat_map(|own| &own.bound).flat_map(|bound| [&bound.least, &bound.most]).flat_map(Poly::sizes).collect()
}
