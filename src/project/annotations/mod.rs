//! Ties annotations to the code that they stand before, and reports those that are unused or wrong.
mod calls;
mod errors;
mod loops;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::{Project, Results};
use crate::assertion::Annotation;
use crate::hcir::{Effect, FunctionId, Program, Subject};
use crate::model::Model;
use crate::solve::Effects;
use crate::source::{InputError, Position};
use crate::verify::{Finding, Flaw, Specification};
use calls::CallTargets;
use errors::ErrorPath;
pub use loops::sizes_of_loop_bounds;

const NO_LOOP: &str = "no loop of the compiled code was traced to its loop, which may have been unrolled or removed";
const NO_CALL: &str = "the compiled code has no call through a pointer from the next statement";
const NO_ERROR: &str = "the compiled code has no call of the function";

/// An annotation that is to be reported unless it reaches some code.
struct Stated {
    position: Position,
    /// The input and the source function that it stands in.
    within: Option<(usize, usize)>,
    otherwise: &'static str,
}

/// The bounds of loops are kept in the program's outlines instead.
#[derive(Default)]
pub struct Annotations {
    pub entry_points: BTreeSet<FunctionId>,
    /// By the input and the source function that they stand in.
    call_targets: BTreeMap<(usize, usize), Vec<CallTargets>>,
    error_paths: Vec<ErrorPath>,
    stated: Vec<Stated>,
    /// What is known without any analysis.
    effects: Effects,
}

impl Annotations {
    /// If they are `ignored`, only entry points are read.
    pub fn new(
        program: &mut Program,
        model: &Model,
        specification: &Specification,
        ignored: bool,
    ) -> Result<Self, InputError> {
        let (mut all, mut outlines) = (Self::default(), program.outlines.to_vec());
        for (unit, outline) in program.outlines.iter().enumerate() {
            let annotations = outline.annotations.iter().enumerate();
            for (place, (pragma, subject)) in annotations.filter(|(_, (own, _))| !ignored || own.text == "entrypoint") {
                let position = pragma.position.clone();
                let function = |name: &str| program.annotated_function(name, (unit, &pragma.position));
                let statement = match subject {
                    Subject::Loop(id) => Some((id.1, program[*id].lines.clone())),
                    Subject::Statement(at, lines) => Some((*at, lines.clone())),
                    _ => None,
                };
                let within = statement.as_ref().map(|(at, _)| (unit, *at));
                let otherwise = match (Annotation::parse(pragma)?, subject, statement) {
                    (Annotation::LoopBound { least, most }, &Subject::Loop(id), _) => {
                        let names = loops::Names { program, model, specification, id, position: &position };
                        let bound = names.bound(least.as_ref(), &most).map_err(|error| error.at(&position))?;
                        let effect = loops::attach(bound, &mut outlines[unit].functions[id.1].loops[id.2])?;
                        all.effects.extend(effect.map(|effect| (position.clone(), effect)));
                        NO_LOOP
                    }
                    (Annotation::LoopBound { .. }, ..) => {
                        "it does not stand before a `for`, `while` or `do` that can repeat"
                    }
                    (Annotation::CallTargets(names), _, Some((within, lines))) => {
                        let callees = names.iter().map(|name| function(name).map_err(|error| error.at(&position)));
                        let (callees, position) = (callees.collect::<Result<_, _>>()?, position.clone());
                        let targets = CallTargets { place, lines, callees, position };
                        all.call_targets.entry((unit, within)).or_default().push(targets);
                        NO_CALL
                    }
                    (Annotation::CallTargets(_), ..) => "it does not stand before a statement",
                    (Annotation::ErrorPath(names), Subject::Declaration(name), _) if names.is_empty() => {
                        all.error_paths.push(ErrorPath::new(program, name, unit, &position)?);
                        NO_ERROR
                    }
                    (Annotation::ErrorPath(names), ..) if !names.is_empty() => {
                        for name in &names {
                            let path = ErrorPath::new(program, name, unit, &position)?;
                            all.effects.extend(path.unless_known(program));
                            all.error_paths.push(path);
                        }
                        NO_ERROR
                    }
                    (Annotation::EntryPoint, Subject::Declaration(name), _) => match function(name) {
                        Ok(function) => {
                            all.entry_points.insert(function);
                            continue;
                        }
                        Err(_) => "its function is not in the compiled code",
                    },
                    (Annotation::ErrorPath(_) | Annotation::EntryPoint, ..) => "it does not stand before a function",
                    (Annotation::Marker, ..) => continue,
                    (Annotation::Unsupported(why), ..) => why,
                };
                all.stated.push(Stated { position, within, otherwise });
            }
            all.effects.extend(loops::refuse_shared(program, unit, &mut outlines[unit]));
        }
        program.outlines = Arc::new(outlines);
        Ok(all)
    }
}

impl Results<'_> {
    /// The source functions that the analysed code has lines from.
    fn analysed_sources(&self) -> BTreeSet<(usize, usize)> {
        let program = self.program;
        let of = |&function: &FunctionId| {
            let unit = program[function].unit.filter(|&unit| unit < program.outlines.len())?;
            let lines = BTreeSet::from_iter(program.instructions(function).flat_map(|own| own.lines()));
            Some(lines.into_iter().filter_map(move |line| Some((unit, program.outlines[unit].function_at(line)?))))
        };
        self.analysis.order.iter().filter_map(of).flatten().collect()
    }

    /// Unless the `whole` program is analysed, the annotations of other functions are not looked at.
    pub(super) fn review_annotations(&mut self, whole: bool) {
        let Annotations { stated, effects, .. } = &self.project.annotations;
        if stated.is_empty() {
            return;
        }
        let of_calls = self.analysis.order.iter().flat_map(|&function| &self.program[function].annotations);
        let mut effects = BTreeSet::from_iter(
            self.bounds.iter().flat_map(|own| &own.effects).chain(of_calls).chain(effects).cloned(),
        );
        let traced = self.analysis.source_loops().into_iter().filter_map(|id| self.program[id].bound.as_ref());
        effects.extend(traced.map(|bound| (bound.position.clone(), Effect::Idle)));
        let (analysed, mut seen) = (self.analysed_sources(), BTreeSet::new());
        for Stated { position, within, otherwise } in stated {
            let own = effects.range((position.clone(), Effect::Idle)..).take_while(|(own, _)| own == position);
            let flaw = match own.last().map(|(_, effect)| effect) {
                _ if !whole && within.is_some_and(|own| !analysed.contains(&own)) => continue,
                None if !whole && *otherwise == NO_ERROR => continue,
                Some(Effect::Idle | Effect::Assumed(_)) => continue,
                Some(Effect::Contradicted(how)) => Flaw::AnnotationContradicted(how.clone()),
                Some(Effect::Refused(why)) => Flaw::AnnotationUnused(why.clone()),
                None => Flaw::AnnotationUnused((*otherwise).into()),
            };
            if seen.insert(position) {
                self.findings.push(Finding {
                    flaw,
                    position: position.clone(),
                    function: FunctionId(0),
                    when: Vec::new(),
                });
            }
        }
    }
}

impl Project {
    /// The function of this name, or else the only entry point.
    pub fn function_to_run(&self, name: Option<&str>) -> Result<FunctionId, InputError> {
        match (name, &Vec::from_iter(&self.annotations.entry_points)[..]) {
            (Some(name), _) => self.function(name),
            (None, [only]) => Ok(**only),
            _ => {
                Err(InputError::new("`run` needs `--function`").help("or mark one function with `#pragma entrypoint`"))
            }
        }
    }
}
