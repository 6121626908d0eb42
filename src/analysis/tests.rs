use std::collections::BTreeSet;

use fastrand::Rng;
use rstest::rstest;

use super::{Analysis, Batches, Point, Query, Trusted};
use crate::hcir::{BlockId, FunctionId, Program, Var};
use crate::tests::{assemble_as_it_is as assemble, builds_by, load};

fn run(program: &Program) -> Analysis {
    let analysis = Analysis::run(program, &Vec::from_iter(program.function_ids()), &Trusted::new(), true);
    assert_eq!(program.faults.all(), []);
    analysis
}

const COUNT_UP: &str = "f: ldc r2, 0; l: add r0, r0, 4; add r2, r2, 1; lss r3, r2, r1; bt r3, l; retsp 0";
const NESTED: &str = "f: mov r2, r1; inner: sub r2, r2, 1; bt r2, inner; sub r0, r0, 1; bt r0, f; retsp 0";
const SPILLED: &str = "f: entsp 3; stw r0, sp[1]; ldaw r0, sp[2]; ldc r1, 0; st8 r1, r0[r1]; ldw r0, sp[1]; retsp 3";
const ESCAPING: &str = "f: entsp 3; stw r4, sp[2]; stw r0, sp[1]; ldaw r0, sp[0]; bl g; ldw r0, sp[1]; \
    ldw r4, sp[2]; retsp 3";

#[rstest]
#[case::parameters(COUNT_UP, "block_param(B, V), loop_header(B)", "f_1 r0; f_1 r1; f_1 r2")]
#[case::dead_on_entry(COUNT_UP, "block_param(f, V)", "r0; r1")]
#[case::modes(COUNT_UP, "mode(f, r0, M)", "in; out")]
#[case::induction(COUNT_UP, "induction_variable(_, V, From, Step, _)", "r0 entry(f, r0) 4; r2 0 1")]
#[case::comparison_behind_a_branch(COUNT_UP, "back_edge(C, _), guard(C, G)", "f_2#0 passes(f_1) + 1 <s entry(f, r1)")]
#[case::sizes(COUNT_UP, "size(A)", "entry(f, r1)")]
#[case::nesting(NESTED, "loop_header(H), innermost_loop(H, Outer)", "f_1 f; f_2 f_1")]
#[case::doubling_is_no_induction("f: shl r0, r0, 1; bt r0, f; retsp 0", "stands_for(_, T)", "varying(f_1, r0)")]
#[case::uneven_step("f: add r0, r0, r1; add r1, r1, 1; bt r0, f; retsp 0", "induction_variable(_, V, _, _, _)", "r1")]
#[case::copied_round(
    "f: mov r2, r1; mov r1, r2; sub r0, r0, r1; bt r0, f; retsp 0",
    "induction_variable(_, r0, _, S, _)",
    "-entry(f, r1)"
)]
#[case::narrow(
    "f: ldc r0, 0; l: add r0, r0, 1; zext r0, 8; bt r0, l; retsp 0",
    "induction_variable(_, r0, _, _, W)",
    "u8"
)]
#[case::merge("f: bt r0, l; ldc r1, 1; l: bt r1, m; m: retsp 0", "binds(_, _, T)", "1; entry(f, r1)")]
#[case::slot_is_a_variable(SPILLED, "return_point(P, f), value(P, r0, T)", "f#0.10 entry(f, r0)")]
#[case::escape_spares_saved_registers(ESCAPING, "exposed_slot(f, S)", "local8")]
#[case::argument_on_the_stack(
    "f: entsp 2; stw r0, sp[1]; bl g; retsp 2; g: ldw r0, sp[1]; retsp 0",
    "argument(_, stack4, T)",
    "entry(f, r0)"
)]
#[case::two_entrances("f: bt r0, b; a: nop; b: bt r1, a; retsp 0", "irreducible(F, _)", "f")]
#[case::linear_recursion("f: entsp 1; sub r0, r0, 2; bl f; retsp 1", "induction_variable(f, r0, _, Step, _)", "-2")]
#[case::two_calls("f: entsp 1; bl f; bl f; retsp 1", "branching_recursion(F, _)", "f")]
#[case::broken_convention(
    "f: entsp 1; bl g; retsp 1; g: ldc r4, 0; retsp 0",
    "fails_to_restore(_, V), unsolvable(F, _, _)",
    "r4 f"
)]
#[case::repeated_variable("f: entsp 1; bl g; bl f; retsp 1; g: retsp 0", "calls(F, F)", "f")]
#[case::quoted_constant(COUNT_UP, "guard(C, 'passes(f_1) + 1 >=s entry(f, r1)')", "f_2#1")]
fn derives(#[case] code: &str, #[case] query: &str, #[case] expected: &str) {
    let program = assemble(code);
    let answers = Query::parse(query).unwrap().answers(&run(&program).relations(&program)).unwrap();
    assert_eq!(Vec::from_iter(answers.iter().map(|row| row.join(" "))).join("; "), expected);
}

#[test]
fn every_relation_names_its_columns_and_says_what_it_means() {
    let program = assemble(COUNT_UP);
    for relation in run(&program).relations(&program) {
        let (columns, meaning) = relation.comment.split_once(": ").unwrap_or_default();
        assert!(columns.split(", ").count() == relation.arity && meaning.ends_with('.'), "{}", relation.name);
    }
}

/// The plain rules once more, by their textbook definitions and on another engine.
mod naive {
    use super::*;

    crepe::crepe! {
        @input pub struct Entry(pub BlockId);
        @input pub struct Edge(pub BlockId, pub BlockId);
        @input pub struct Calls(pub FunctionId, pub FunctionId);
        @input pub struct Next(pub Point, pub Point);
        @input pub struct Reads(pub Point, pub Var);
        @input pub struct Writes(pub Point, pub Var);

        struct Avoids(BlockId, BlockId);
        Avoids(entry, other) <- Entry(entry), Edge(_, other);
        Avoids(to, other) <- Avoids(from, other), Edge(from, to), (to != other);

        struct BackEdge(BlockId, BlockId);
        BackEdge(from, header) <- Edge(from, header), !Avoids(from, header);

        struct Path(BlockId, BlockId, BlockId);
        Path(from, from, header) <- BackEdge(from, header);
        Path(earlier, to, header) <- Path(from, to, header), Edge(earlier, from), (from != header);

        @output pub struct InLoop(pub BlockId, pub BlockId);
        InLoop(block, header) <- Path(block, _, header);

        struct Forward(BlockId, BlockId);
        Forward(from, to) <- Edge(from, to), !BackEdge(from, to);
        Forward(from, to) <- Forward(from, by), Forward(by, to);

        @output pub struct Tangled(pub BlockId);
        Tangled(block) <- Forward(block, other), (block == other);

        struct Reaches(FunctionId, FunctionId);
        Reaches(f, g) <- Calls(f, g);
        Reaches(f, h) <- Reaches(f, g), Reaches(g, h);

        @output pub struct Recursive(pub FunctionId, pub FunctionId);
        Recursive(f, g) <- Calls(f, g), Reaches(g, f);

        struct Undisturbed(Point, Point, Var);
        Undisturbed(p, p, v) <- Reads(p, v);
        Undisturbed(p, r, v) <- Undisturbed(q, r, v), Next(p, q), !Writes(p, v);

        @output pub struct Live(pub Point, pub Var);
        Live(p, v) <- Undisturbed(p, _, v);
    }

    pub fn derive(rules: &crate::analysis::engine::Rules) -> [BTreeSet<String>; 4] {
        let mut facts = Crepe::new();
        facts.extend(rules.function_entry.iter().map(|row| Entry(row.1)));
        facts.extend(rules.goes_to.iter().map(|row| Edge(row.0.0, row.1)));
        facts.extend(rules.calls.iter().map(|row| Calls(row.0, row.1)));
        facts.extend(rules.next_point.iter().map(|row| Next(row.0, row.1)));
        facts.extend(rules.reads.iter().map(|row| Reads(row.0, row.1)));
        facts.extend(rules.writes.iter().map(|row| Writes(row.0, row.1)));
        let (in_loop, tangled, recursive, live) = facts.run();
        let function_of = |block| rules.block_of.iter().find(|row| row.0 == block).unwrap().1;
        let irreducible: BTreeSet<_> = tangled.iter().map(|row| function_of(row.0)).collect();
        [
            shown(in_loop.iter().filter(|row| !irreducible.contains(&function_of(row.0))).map(|row| (row.0, row.1))),
            shown(irreducible),
            shown(recursive.iter().map(|row| (row.0, row.1))),
            shown(live.iter().map(|row| (row.0, row.1))),
        ]
    }
}

fn shown<T: std::fmt::Debug>(rows: impl IntoIterator<Item = T>) -> BTreeSet<String> {
    rows.into_iter().map(|row| format!("{row:?}")).collect()
}

fn random_function(rng: &mut Rng, name: usize) -> String {
    let line = |at: usize| {
        let shape = rng
            .choice([
                "add rA, rA, 1",
                "mov rA, rB",
                "stw rA, sp[B]",
                "ldw rA, sp[B]",
                "bt rA, L",
                "bf rA, L",
                "bl fB",
                "nop",
            ])
            .unwrap();
        let (a, b, label) =
            (rng.usize(..4).to_string(), rng.usize(..4).to_string(), format!("l{name}_{}", rng.usize(..9)));
        format!("l{name}_{at}: {}\n", shape.replace('A', &a).replace('B', &b).replace('L', &label))
    };
    format!(".globl f{name}; f{name}: entsp 4\n{} retsp 4\n", (0..9).map(line).collect::<String>())
}

#[test]
fn the_plain_rules_match_their_naive_statement() {
    let (mut rng, mut rows) = (Rng::with_seed(4), [0; 4]);
    for _ in 0..40 {
        let code: String = (0..4).map(|name| random_function(&mut rng, name)).collect();
        let rules = run(&assemble(&code)).rules;
        let is_reducible =
            |block: BlockId| !rules.irreducible.iter().any(|row| rules.block_of.contains(&(block, row.0)));
        let derived = [
            shown(rules.in_loop.iter().filter(|row| is_reducible(row.0))),
            shown(rules.irreducible.iter().map(|row| row.0)),
            shown(rules.recursive_call.iter().map(|row| (row.1, row.2))),
            shown(&rules.live),
        ];
        assert_eq!(derived, naive::derive(&rules), "{code}");
        rows.iter_mut().zip(&derived).for_each(|(count, rows)| *count += rows.len());
    }
    assert!(rows.iter().all(|count| *count > 5), "the programs exercise too little: {rows:?}");
}

/// Ranges are found for whatever a later batch may ask about, so these have more rows in small batches. The last
/// two have more in large ones, where a function gets rows that only its neighbour's needs bring about.
const ON_DEMAND: &str = "has_later_caller needs_ranges transfer onward forward_way known_at known_after known_at_call \
    known_result_of is_reached call_order function_pointers";

/// This fails if a rule reads something of a callee, and the relation's comment does not say so.
#[rstest]
#[case::memory(include_str!("../../testdata/programs/memory.c"))]
#[case::loops(include_str!("../../testdata/programs/loops.c"))]
#[case::recursion(include_str!("../../testdata/programs/ranked.c"))]
#[case::library(include_str!("../../testdata/programs/instructions.c"))]
fn the_size_of_the_batches_changes_no_relation(#[case] source: &str, #[values(1, 4)] toolchain: usize) {
    let program = &load("test.c", source, builds_by(toolchain)[1]).program;
    let [small, whole] = [0, usize::MAX].map(|size| {
        let batches = Batches { program, trusted: &Trusted::new(), only_targets: false, size };
        Analysis::in_batches(batches, &Vec::from_iter(program.function_ids()), true)
    });
    assert_eq!(program.faults.all(), []);
    let mut differences = Vec::new();
    for (small, whole) in small.relations(program).iter().zip(whole.relations(program)) {
        let (some, all) = (BTreeSet::from_iter(small.rows()), BTreeSet::from_iter(whole.rows()));
        let row = some.symmetric_difference(&all).next().filter(|_| !ON_DEMAND.split(' ').any(|own| own == whole.name));
        differences.extend(row.map(|row| format!("{}{row:?}", whole.name)));
    }
    assert!(differences.is_empty(), "{differences:#?}");
}
