//! Compiled code as Horn clauses over words, with the model and the pragmas as Ciao assertions.
//!
//! What is printed can be read again, by `frontend::horn`.

mod bodies;
mod instructions;
mod others;

use std::collections::{BTreeMap, BTreeSet};

use super::ciao::{Heads, distinct};
use crate::analysis::{Dataflow, Point, Recurrences};
use crate::assertion::Status;
use crate::assertion::ciao::Pred;
use crate::assertion::prolog::Term;
use crate::hcir::{BlockId, FunctionId, Operation, Program, Var};
use crate::model::{STACK, STEPS};
use crate::project::Results;
use instructions::Instructions;

struct Printer<'a> {
    results: &'a Results<'a>,
    program: &'a Program,
    flow: Dataflow,
    recurrences: &'a Recurrences,
    heads: Heads,
    blocks: BTreeMap<BlockId, String>,
    instructions: Instructions,
    /// The function that is being printed, and its registers that are left out.
    function: FunctionId,
    hidden: Vec<Var>,
}

fn clause(head: &Term, comment: &str, body: &[Term]) -> String {
    let goals = Vec::from_iter(body.iter().map(|goal| goal.within(999)));
    format!("{head} :-{comment}\n    {}.\n", if goals.is_empty() { "true".into() } else { goals.join(",\n    ") })
}

pub fn print(results: &Results) -> String {
    let (program, flow, model) = (results.program, results.analysis.dataflow(), &results.project.model);
    if let Some(transitions) = program.functions.iter().find_map(|function| function.transitions.as_deref()) {
        return others::transitions(transitions);
    }
    let is_passed = |var: &Var| !matches!(var, Var::Register(number) if program.convention.preserved.contains(number) || *number == program.convention.link);
    let takes = |function: FunctionId| {
        let live = program[function].entry().and_then(|entry| flow.live.get(&Point::Start(entry)));
        live.into_iter()
            .flatten()
            .copied()
            .filter(|var| is_passed(var) && !results.analysis.stays_in_memory(*var))
            .collect()
    };
    let heads = Heads::new(results, takes);
    let mut taken = BTreeSet::from_iter(
        heads.0.values().map(|head| head.name.clone()).chain(instructions::RESERVED.map(String::from)),
    );
    let mut blocks = BTreeMap::new();
    for (&function, head) in &heads.0 {
        for (at, &block) in program[function].blocks.iter().enumerate() {
            let name = format!("{}_{at}_{}", head.name, program[block].label);
            blocks.insert(block, distinct(name.trim_end_matches('_'), false, &mut taken));
        }
    }
    // Steps and the other resources are counted in different programs, and the stack is not counted at all.
    let first = results.bounds.first().map_or(&model.resources[0], |first| &first.resource);
    let mut resources = Vec::from_iter(
        model.resources.iter().filter(|own| *own != STACK && (*own == STEPS) == (first == STEPS)).cloned(),
    );
    resources.sort_by_key(|own| own != first);
    let (recurrences, instructions) = (&results.analysis.recurrences, Instructions::new(resources, taken));
    let mut printer = Printer {
        results,
        program,
        flow,
        recurrences,
        heads,
        blocks,
        instructions,
        function: FunctionId(0),
        hidden: Vec::new(),
    };
    let functions = Vec::from_iter(
        BTreeSet::from_iter(&results.analysis.order).into_iter().map(|&function| printer.function(function)),
    );
    let integers = if program.functions.iter().any(|function| function.is_unbounded) { "unbounded" } else { "words" };
    let types = program.regular_types.iter().map(others::regular_type).collect::<String>();
    format!(
        ":- integers({integers}).\n\n{types}{}% The model {}\n\n{}",
        functions.concat(),
        model.name,
        printer.instructions.text
    )
}

impl Printer<'_> {
    fn assertions(&self) -> String {
        let (function, specification) = (self.function, &self.results.project.specification);
        let (head, mut text) = (&self.heads.0[&function], String::new());
        text += &format!("{}\n", head.entry());
        for claim in specification.assertions_on(function) {
            let pred = head
                .stating(
                    if claim.assertion.status == Status::Trust { Status::Trust } else { Status::Check },
                    &claim.regions,
                    claim,
                )
                .to_string();
            let is_carried =
                claim.resources().iter().all(|own| self.instructions.resources.iter().any(|other| other == own));
            text.extend(pred.lines().map(|line| format!("{}{line}\n", if is_carried { "" } else { "% " })));
        }
        let own = || self.results.listed().filter(|bounds| bounds.function == function);
        // The clauses have no source lines for annotations to stand at, so what rests on one is trusted as a whole.
        for bounds in own() {
            let is_trusted = bounds.rests_on_annotations() && self.instructions.resources.contains(&bounds.resource);
            let status = if is_trusted { Status::Trust } else { Status::True };
            text.extend(head.inferred(bounds).into_iter().map(|(pred, _)| format!("{}\n", Pred { status, ..pred })));
        }
        let indicator =
            Term::apply("/", [Term::atom(&head.name), Term::integer(head.inputs.len() + head.outputs.len())]);
        for assumption in self.recurrences.assumptions.get(&function).into_iter().flatten() {
            text += &format!(":- {}.\n", Term::apply("assumes", [indicator.clone(), Term::atom(assumption)]));
        }
        text
    }

    fn function(&mut self, function: FunctionId) -> String {
        let (program, convention) = (self.program, self.program.convention);
        let (stack, link) = (Var::Register(convention.stack_pointer), Var::Register(convention.link));
        let computes_in_link =
            program.operations(function).any(|own| matches!(own, Operation::Compute { result, .. } if *result == link));
        self.hidden = [(!self.flow.framed.contains(&function)).then_some(stack), (!computes_in_link).then_some(link)]
            .into_iter()
            .flatten()
            .collect();
        self.function = function;
        let mut text = self.assertions() + &self.first_clause() + "\n";
        for &block in &program[function].blocks {
            let (inputs, outputs) = (self.inputs(block), self.heads.0[&function].outputs.len());
            let modes = inputs.iter().map(|_| "+").chain(vec!["-"; outputs]).map(Term::atom);
            text += &format!(":- mode {}.\n", Term::apply(&self.blocks[&block], modes));
            let typed = |var: &Var| {
                let Var::Value(number) = var else { return None };
                Some(Term::atom(program.values[*number as usize].ty.as_ref()?).said_of(&self.plain_name(*var)))
            };
            text.extend(Term::chain(",", inputs.iter().filter_map(typed)).map(|types| format!("% {types}\n")));
            for bounds in self.results.bounds.iter().filter(|bounds| bounds.function == function) {
                for piece in bounds.blocks.iter().filter(|own| own.0 == block).flat_map(|own| &own.1.0) {
                    let (lower, upper) = (
                        piece.bound.lower.clone().unwrap_or_default(),
                        piece.bound.upper.as_ref().map_or("inf".into(), ToString::to_string),
                    );
                    let when = if piece.when.constraints().is_empty() {
                        String::new()
                    } else {
                        format!(" for {}", piece.when)
                    };
                    text += &format!("% resource({}, {lower}, {upper}){when}\n", bounds.resource);
                }
            }
            program.clause_ids(block).for_each(|id| text += &self.clause(id));
            text.push('\n');
        }
        text
    }
}
