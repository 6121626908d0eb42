//! A fault in one function costs only that function and its callers their results.

use super::{assemble, describe};
use crate::analysis::Analysis;
use crate::assertion::Status;
use crate::hcir::{Memory, Operand, Operation, SymbolId, Var};
use crate::project::{Project, Request, Results};
use crate::report::json;
use crate::solve::{Problem, Sizes};

const PROGRAM: &str = "#pragma check sound(n) : instructions <= 2
    #pragma check caller(n) : instructions <= 100
    sound: add r0, r0, 1; retsp 0
    broken: bf r0, done; add r0, r0, 1; done: retsp 0
    caller: entsp 1; bl sound; bl broken; retsp 1";
const REASON: &str = "none, a fault in joulebound has left `broken` without a result";

fn cost(results: &Results, function: &str) -> String {
    describe(&results.bounds_of(results.project.function(function).unwrap(), "instructions").cost)
}

fn assert_is_contained(project: &Project, cause: &str) {
    let results = project.analyze(&Request { verify: true, outlives_faults: true, ..Request::default() }).unwrap();
    assert_eq!(cost(&results, "sound"), "1: 2");
    assert!(cost(&results, "broken").ends_with(REASON) && cost(&results, "caller").ends_with(REASON));
    let statuses = Vec::from_iter(results.claims().iter().map(|(_, verdicts)| verdicts[0].status));
    assert_eq!(statuses, [Status::Checked, Status::Check]);

    let diagnostics = json::report(&results, "")["diagnostics"].clone();
    let [fault] = &diagnostics.as_array().unwrap()[..] else { panic!("{diagnostics}") };
    let message = fault["message"].as_str().unwrap();
    assert!(fault["kind"] == "fault" && message.contains("`broken`") && message.contains(cause), "{fault}");
    assert!(project.analyze(&Request::default()).is_err());
}

#[test]
fn a_broken_invariant_in_the_rules() {
    let mut project = assemble(PROGRAM);
    let blocks = project.program[project.function("broken").unwrap()].blocks.clone();
    // No front end leaves a block that nothing leads to. What is live there has no value.
    let return_at_once = project.program[blocks[1]].clauses[0].next.clone();
    for clause in &mut project.program.blocks[blocks[0].0].clauses {
        clause.next = return_at_once.clone();
    }
    assert_is_contained(&project, "the rules derived assert_");
}

#[test]
fn a_panic_in_the_solver() {
    let project = assemble(PROGRAM);
    let (program, model) = (&project.program, &project.model);
    let [sound, broken, caller] = ["sound", "broken", "caller"].map(|name| project.function(name).unwrap());
    let mut analysis = Analysis::run(program, &[caller], &Default::default(), false);
    analysis.recurrences.loops.remove(&program[broken].entry().unwrap());

    let arguments = &|function| project.specification.arguments(program, function);
    let problem = Problem {
        program,
        recurrences: &analysis.recurrences,
        model,
        sizes: &Sizes::new(program, arguments),
        trusts: &Default::default(),
        with_blocks: false,
        certifies: true,
    };
    let solution = problem.solve(&analysis.order, "instructions").unwrap();
    assert_eq!(describe(&solution.cost(sound)), "1: 2");
    assert!([broken, caller].iter().all(|&function| describe(&solution.cost(function)).ends_with(REASON)));
    let faults = program.faults.all();
    assert!(faults.len() == 1 && faults[0].function == broken && faults[0].cause.contains("panicked"), "{faults:?}");
}

#[test]
fn a_panic_in_the_rules() {
    let mut project = assemble(PROGRAM);
    let entry = project.program[project.function("broken").unwrap()].entry().unwrap();
    // There is no such symbol in the image.
    let missing = Operand::Address(SymbolId(999), 0);
    let load = Operation::Load { result: Var::Register(0), from: Memory { base: missing, offset: 0, bytes: 4 } };
    project.program.blocks[entry.0].clauses[0].instructions[0].operations.push(load);
    assert_is_contained(&project, "it panicked");
}
