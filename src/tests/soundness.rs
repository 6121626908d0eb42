//! Every bound against the simulator's counts.

use std::io::Write;

use rstest::rstest;
use serde_json::{Value, json};

use super::*;
use crate::formula::number::parse_decimal;

pub const DATA: [i32; 8] = [3, -1, 0, 9, 2, -7, 14, 1];
const ORDINARY: [(i32, u32, u8); 7] = [(-1, 0, 0), (0, 1, 1), (1, 2, 9), (2, 7, 3), (5, 4, 2), (8, 3, 7), (13, 6, 5)];
const EXTREME: [(i32, u32, u8); 9] = [
    (255, 255, 255),
    (256, 256, 128),
    (127, 130, 254),
    (-3, u32::MAX, 0),
    (-6, u32::MAX - 1, 4),
    (i32::MAX, 1, 2),
    (i32::MAX - 2, 1 << 31, 1),
    (i32::MIN, (1 << 31) + 2, 3),
    (1 << 30, 65_536, 0),
];

/// None where the bounds assume that signed arithmetic does not overflow, as it may there.
fn extremes(results: &Results, function: &str) -> &'static [(i32, u32, u8)] {
    let assumptions = &results.bounds_of(results.project.function(function).unwrap(), "instructions").assumptions;
    if assumptions.iter().any(|assumption| assumption.contains("`nsw`")) { &[] } else { &EXTREME }
}

/// Holds a line for each program against its snapshot, so that a bound that is lost, or gained, shows.
///
/// `INSTA_UPDATE=always` renews the snapshot. It is of the usual seeds and compilers, so with others only
/// soundness is tested.
fn assert_as_recorded(name: &str, lines: &[String]) {
    let record = lines.join("\n");
    match ["JOULEBOUND_SEEDS", "JOULEBOUND_CLANG"].into_iter().find(|variable| std::env::var_os(variable).is_some()) {
        // Written past the test harness, which would hide it for a test that passes.
        Some(variable) => {
            writeln!(std::io::stderr(), "{record}\n{name}: not compared with its record, since {variable} is set")
                .unwrap()
        }
        None => insta::assert_snapshot!(name, record),
    }
}

/// `=` for each call whose bounds are exact, `<` for one with an upper bound, and `-` for one without.
fn marks(bounds: impl IntoIterator<Item = (Number, Option<Number>)>) -> String {
    let mark = |(lower, upper)| match upper {
        Some(upper) if upper == lower => '=',
        Some(_) => '<',
        None => '-',
    };
    bounds.into_iter().map(mark).collect()
}

pub fn kernel_arguments((n, m, c): (i32, u32, u8)) -> Value {
    json!({ "n": n, "m": m, "c": c, "p": DATA })
}

/// Holds the function's bounds against one call, and gives the bounds on its instructions.
pub fn assert_holds(results: &Results, function: &str, arguments: &Value, note: &str) -> (Number, Option<Number>) {
    let project = results.project;
    let mut env: Env = [("shared".into(), 0), ("limit".into(), 3)].into();
    // The simulator puts arrays a page apart, and a global that is not given keeps its initial value.
    let mut addresses = (0x3000_0000..).step_by(0x2000);
    for (name, value) in arguments.as_object().unwrap() {
        let number = |value: &Value| value.as_number()?.as_i128();
        env.insert(name.clone(), number(value).or_else(|| addresses.next()).unwrap());
        env.extend(value.as_str().map(|text| (format!("strlen({name})"), text.len() as i128)));
        env.extend(value.as_str().map(|text| (format!("{name}[0]"), text.bytes().next().unwrap_or(0).into())));
        env.extend(value.get(0).and_then(number).map(|first| (format!("{name}[0]"), first)));
        let fields = value.as_object().into_iter().flatten();
        let elements = value.as_array().into_iter().flatten().filter_map(number);
        let elements = Vec::from_iter(
            elements.chain(value.as_str().into_iter().flat_map(|text| text.bytes().chain([0])).map(i128::from)),
        );
        env.extend(
            [("min", elements.iter().min()), ("max", elements.iter().max())]
                .map(|(measure, end)| (format!("{measure}({name})"), end.copied().unwrap_or(0))),
        );
        env.extend(fields.filter_map(|(field, value)| Some((format!("{name}->{field}"), number(value)?))));
    }
    let cost = |resource: &str| &results.bounds_of(project.function(function).unwrap(), resource).cost;
    let context =
        |resource: &str| format!("{resource} of {function}({arguments}): {}\n{note}", describe(cost(resource)));
    match simulate(project, function, arguments) {
        Ok(run) => {
            for (resource, used) in run
                .resources
                .into_iter()
                .filter(|(resource, _)| results.bounds.iter().any(|own| own.resource == *resource))
            {
                let ((lower, upper), used) = (bounds_at(cost(&resource), &env), used.unwrap());
                assert!(
                    lower <= used.least && upper.is_none_or(|upper| used.most <= upper),
                    "used {used:?}; {}",
                    context(&resource)
                );
            }
        }
        // The simulator has only the code that the analysis has found.
        Err(error) if error.message.contains("the target of the jump") => {
            assert!(bounds_at(cost("instructions"), &env).1.is_none(), "{error}; {}", context("instructions"));
        }
        Err(error) => {
            assert!(error.message.contains("has not returned"), "{error}; {}", context("instructions"));
            let upper = bounds_at(cost("instructions"), &env).1;
            assert!(upper.is_none_or(|upper| upper > STEP_LIMIT.into()), "it ran on; {}", context("instructions"));
        }
    }
    bounds_at(cost("instructions"), &env)
}

/// Holds the bounds against one call, and says whether they are as good as the function's prefix asks.
pub fn is_as_expected(results: &Results, (prefix, function): (&str, &str), arguments: &Value, build: Build) -> bool {
    let (lower, upper) = assert_holds(results, function, arguments, &format!("{build:?}"));
    // Several machine paths can stand for one block of IR, and the remainders of loops that are unrolled inside others are summed as a range.
    let is_a_range =
        matches!(build, Build(Compiler::ClangByIr, ..) | Build(_, Target::CortexM0, "2") if build.0 != Compiler::Gcc);
    let count =
        || simulate(results.project, function, arguments).unwrap().resources["instructions"].clone().unwrap().most;
    match prefix {
        "exact" if is_a_range => upper.is_some_and(|upper| upper <= (count() + Number::from(20)) * Number::from(2)),
        "exact" => Some(lower) == upper,
        "bounded" => upper.is_some(),
        _ => true,
    }
}

#[rstest]
fn blocks_that_the_back_end_merges_or_copies_stay_within_their_bounds(#[values(5, 6, 7)] toolchain: usize) {
    let mut record = Vec::new();
    for build in builds_by(toolchain) {
        let project = load("blocks.c", include_str!("../../testdata/programs/blocks.c"), build);
        let results = analyze(&project);
        for (_, name) in kernels(&project) {
            let points =
                [-1, 1, 2, 5, 8].into_iter().flat_map(|n| [0, 1, 2, 3, 5, 7].map(|c| (n, 7 - u32::from(c), c)));
            let hold = |point| assert_holds(&results, name, &kernel_arguments(point), &format!("{build:?}"));
            record.push(format!("{} {name}, {build:?}", marks(points.map(hold))));
        }
    }
    assert_as_recorded(&format!("blocks_{toolchain}"), &record);
}

#[rstest]
fn fixed_programs_stay_within_their_bounds(#[values(0, 1, 2, 3, 4, 5, 6, 7)] toolchain: usize) {
    let mut shortfalls = Vec::new();
    for build in builds_by(toolchain) {
        let project = load("loops.c", include_str!("../../testdata/programs/loops.c"), build);
        let results = analyze(&project);
        for (expected, name) in kernels(&project) {
            let hold = |point| assert_holds(&results, name, &kernel_arguments(point), &format!("{build:?}"));
            extremes(&results, name).iter().for_each(|point| drop(hold(*point)));
            if ORDINARY
                .map(|point| is_as_expected(&results, (expected, name), &kernel_arguments(point), build))
                .contains(&false)
            {
                let cost = &results.bounds_of(project.function(name).unwrap(), "instructions").cost;
                shortfalls.push(format!("{name}, {build:?}: {}", describe(cost)));
            }
        }
    }
    assert!(shortfalls.is_empty(), "{}", shortfalls.join("\n"));
}

#[rstest]
fn ranked_programs_stay_within_their_bounds(#[values(0, 1, 2, 3, 4, 5, 6, 7)] toolchain: usize) {
    let mut record = Vec::new();
    for (build, other) in builds_by(toolchain).into_iter().zip(["stack", "cycles", "energy"]) {
        let project = load("ranked.c", include_str!("../../testdata/programs/ranked.c"), build);
        let results =
            analyze_for(&project, |resource| resource == "instructions" || (resource == other && toolchain < 3));
        for (_, name) in kernels(&project) {
            let hold = |point| assert_holds(&results, name, &kernel_arguments(point), &format!("{build:?}"));
            extremes(&results, name).iter().for_each(|point| drop(hold(*point)));
            record.push(format!("{} {name}, {build:?}", marks(ORDINARY.map(hold))));
        }
    }
    assert_as_recorded(&format!("ranked_{toolchain}"), &record);
}

#[test]
fn the_checker_confirms_each_kind_of_closed_form() {
    let source = [include_str!("../../testdata/programs/loops.c"), include_str!("../../testdata/programs/ranked.c")];
    let names = [
        ["exact_up", "exact_triangle", "exact_tetrahedron", "exact_recursion"],
        ["bounded_bisection", "bounded_push_and_pop", "bounded_two_calls", "bounded_divided"],
    ];
    for (source, names) in source.into_iter().zip(names) {
        let project = load("test.c", source, Build(Compiler::Gcc, Target::Rv32, "0"));
        for name in names {
            let request = Request {
                function: Some(name),
                resources: &["instructions".into()],
                certify: true,
                ..Request::default()
            };
            let results = project.analyze(&request).unwrap();
            let certificate =
                results.bounds_of(project.function(name).unwrap(), "instructions").certificate.clone().unwrap();
            assert!(certificate.confirmed > 0 && certificate.undecided.is_empty(), "{name}: {certificate:?}");
        }
    }
}

fn build_of(seed: u64) -> Build {
    builds_by(seed as usize % 8)[seed as usize % 3]
}

/// Holds each generated kernel against its bounds, and gives a line for each with the marks of its ordinary calls.
fn hold_kernels(results: &Results, source: &str, seed: u64) -> Vec<String> {
    let of_kernel = |(at, text): (usize, &str)| {
        let (name, note) = (format!("kernel{at}"), format!("seed {seed}, {:?}: {text}", build_of(seed)));
        let hold = |point| assert_holds(results, &name, &kernel_arguments(point), &note);
        extremes(results, &name).iter().for_each(|point| drop(hold(*point)));
        format!("{} seed {seed}, {name}, {:?}", marks(ORDINARY.map(hold)), build_of(seed))
    };
    source.split("unsigned kernel").skip(1).enumerate().map(of_kernel).collect()
}

/// Each seed is four programs, in one of the 24 builds.
#[rstest]
fn generated_programs_stay_within_their_bounds(#[values(0, 1)] half: u64) {
    let record = Vec::from_iter(seeds(24).filter(|seed| seed % 2 == half).flat_map(|seed| {
        let (source, other) = (generator::programs(seed, 4), ["stack", "cycles", "energy", "", ""][seed as usize % 5]);
        let project = load("generated.c", &source, build_of(seed));
        hold_kernels(&analyze_for(&project, |resource| resource == "instructions" || resource == other), &source, seed)
    }));
    assert_as_recorded(&format!("generated_{half}"), &record);
}

/// Each seed is twenty programs, which are quick as only instructions are bounded, and without the checker.
#[test]
fn small_generated_programs_stay_within_their_bounds() {
    let record = Vec::from_iter(seeds(3).flat_map(|seed| {
        let (source, resources) = (generator::small_programs(seed, 20), ["instructions".to_owned()]);
        let project = load("generated.c", &source, build_of(seed));
        hold_kernels(&project.analyze(&Request { resources: &resources, ..Request::default() }).unwrap(), &source, seed)
    }));
    let bounded: usize = record.iter().map(|line| line.matches(['=', '<']).count()).sum();
    println!("{bounded} of {} ordinary calls have an upper bound", record.len() * ORDINARY.len());
    assert_as_recorded("small_generated", &record);
}

#[rstest]
#[case::counted("f: sub r0, r0, 1; bt r0, f; retsp 0", "a0 <= 0: 2*a0 + 8589934593; 1 <= a0: 2*a0 + 1")]
#[case::falls_into_another("f: nop; .globl g; g: retsp 0", "1: 2")]
#[case::padding("f: nop; .align 8; retsp 0", "1: 2 .. 5")]
#[case::constant_pool(
    "f: ldw r0, cp[k]; l: sub r0, r0, 1; bt r0, l; retsp 0; .section .cp.rodata; k: .long 5",
    "1: 12"
)]
#[case::writable_limit("f: ldw r0, dp[k]; l: sub r0, r0, 1; bt r0, l; retsp 0; .data; k: .long 5", "none")]
#[case::address_is_not_a_number(
    "f: ldaw r0, dp[k]; zext r0, 3; bt r0, l; nop; l: retsp 0; .data; k: .long 5",
    "1: 4 .. 5"
)]
#[case::outside_the_table(
    "f: bru r0; .jmptable a, b; a: nop; b: retsp 0",
    "a0 <= -1: 0 .. none, a jump through a table"
)]
#[case::unknown_instruction("f: kcall r0; retsp 0", "this `kcall` instruction")]
#[case::unknown_on_one_path("f: bt r0, l; retsp 0; l: waiteu", "a0 == 0: 2; 1 <= a0: 1 .. none")]
#[case::unknown_jump("f: bau r0", "this `bau` instruction")]
#[case::unknown_call("f: entsp 1; bla r0; retsp 1", "1: 3 .. none, the target of this call")]
#[case::runs_off_the_end("f: nop", "none, control runs out")]
#[case::lost_return_address("f: bl g; retsp 0; g: retsp 0", "the return address may have changed")]
#[case::callee_clobbers_counter(
    "f: entsp 1; ldc r4, 3; l: bl g; sub r4, r4, 1; bt r4, l; retsp 1; g: ldc r4, 2; retsp 0",
    "does not restore"
)]
#[case::scratch_counter(
    "f: entsp 1; ldc r1, 3; l: bl g; sub r1, r1, 1; bt r1, l; retsp 1; g: ldc r1, 2; retsp 0",
    "no counter"
)]
#[case::callee_writes_callers_slot(
    "f: entsp 2; ldc r0, 3; l: stw r0, sp[1]; bl g; ldw r0, sp[1]; sub r0, r0, 1; bt r0, l; retsp 2; g: stw r1, sp[1]; retsp 0",
    "no counter"
)]
#[case::byte_overwrites_word(
    "f: entsp 2; ldc r0, 3; l: stw r0, sp[0]; ldaw r2, sp[0]; ldc r3, 1; st8 r1, r2[r3]; ldw r0, sp[0]; sub r0, r0, 1; bt r0, l; retsp 2",
    "no counter"
)]
#[case::trap("f: ecallf r0; nop; retsp 0", "a0 == 0: 0 .. 1")]
fn assembly_that_no_compiler_writes(#[case] code: &str, #[case] expected: &str) {
    let project = assemble(code);
    let found = describe(&analyze(&project).bounds_of(project.function("f").unwrap(), "instructions").cost);
    assert!(found.contains(expected), "{found}");
}

/// The optimiser drops `unused`, so `n` arrives where the prototype has another argument.
#[test]
fn a_static_function_is_bounded_in_the_arguments_that_it_really_has() {
    let source = "volatile int sink;
        static __attribute__((noinline)) void g(int unused, int n, int m) { for (int i = 0; i < n; i++) sink = m; }
        void f(int a, int b) { g(0, a, b); g(1, b, a); }";
    let project = load("test.c", source, xs1("2"));
    let (lower, upper) = assert_holds(&analyze(&project), "g", &json!({ "unused": 1, "n": 20, "m": 3 }), "");
    assert!(lower > 60.into() && Some(lower) == upper);
}

/// A search of the calls from `g` is done with `f` before it comes to `other`.
#[test]
fn mutual_recursion_is_solved_after_all_that_it_calls() {
    let source = "volatile int sink; void g(int n);
        __attribute__((noinline)) void other(int n) { sink = n; }
        __attribute__((noinline)) void f(int n) { if (n > 0) g(n - 1); sink = 1; }
        __attribute__((noinline)) void g(int n) { other(n); if (n > 0) f(n - 1); sink = 2; }";
    let (project, resources) = (load("test.c", source, builds_by(1)[2]), ["instructions".to_owned()]);
    let results =
        project.analyze(&Request { function: Some("g"), resources: &resources, ..Request::default() }).unwrap();
    for (name, n) in [("f", 0), ("f", 9), ("g", 1), ("g", 12)] {
        assert!(assert_holds(&results, name, &json!({ "n": n }), "").1.is_some());
    }
}

#[test]
fn the_factorial_is_near_its_published_measurements() {
    let project = assemble(include_str!("../../testdata/factorial/factorial.s"));
    let results = analyze(&project);
    let measured = [(1, "53.1"), (2, "78.0"), (4, "127.7"), (8, "227.1"), (16, "426.0"), (32, "823.8"), (64, "1690.5")];
    for (n, nanojoules) in measured {
        let count = Number::from(13 * n + 8);
        assert_eq!(assert_holds(&results, "fact", &json!({ "a0": n }), ""), (count.clone(), Some(count)));
        let cost = &results.bounds_of(project.function("fact").unwrap(), "energy").cost;
        let share = bounds_at(cost, &[("a0".into(), n)].into()).1.unwrap() / parse_decimal(nanojoules).unwrap();
        // The error that the model states for itself.
        let least = parse_decimal(if n < 8 { "0.765" } else { "0.94" }).unwrap();
        assert!(least < share && share < Number::ONE, "{share} of the measurement at {n}");
    }
}

#[test]
fn the_biquad_stays_within_its_bounds_when_it_saturates_and_when_not() {
    for level in ["0", "s", "2"] {
        let project = load("biquad.xc", include_str!("../../testdata/biquad/biquad.xc"), xs1(level));
        let results = analyze(&project);
        for (gain, xn, banks) in [(1 << 24, 5, 0), (1 << 24, 5, 7), (1 << 30, i32::MAX, 8), (1 << 30, i32::MIN, 16)] {
            let arguments = json!({ "state": { "bank": vec![json!({ "b0": gain }); 16] }, "xn": xn, "N": banks });
            assert!(assert_holds(&results, "biquadCascade", &arguments, level).1.is_some());
            assert_eq!(simulate(&project, "biquadCascade", &arguments).unwrap().result, json!(xn));
        }
    }
}
