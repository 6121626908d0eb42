//! Linked programs: sizes in memory, the run-time library, unusual control flow, and the example.

use rstest::rstest;
use serde_json::{Value, json};

use super::soundness::{assert_holds, is_as_expected};
use super::*;

fn counts(project: &Project, function: &str) -> String {
    let request = Request { function: Some(function), resources: &["instructions".into()], ..Request::default() };
    describe(&project.analyze(&request).unwrap().bounds_of(project.function(function).unwrap(), "instructions").cost)
}

#[rstest]
fn sizes_in_memory_hold_when_something_may_overwrite_them(#[values(0, 1, 2, 3, 4, 5, 6, 7)] toolchain: usize) {
    for build in builds_by(toolchain) {
        let project = load("memory.c", include_str!("../../testdata/programs/memory.c"), build);
        let results = analyze(&project);
        for (expected, name) in kernels(&project) {
            for (size, text) in [(0, ""), (1, "a"), (3, "abc\u{7f}"), (9, "a longer line of text")] {
                let arguments =
                    json!({ "s": { "count": size, "spare": 12 }, "text": text, "n": size + 1, "channels": size });

                assert!(
                    is_as_expected(&results, (expected, name), &arguments, build),
                    "{name}, {build:?}: {}",
                    counts(&project, name)
                );
            }
        }
    }
}

#[rstest]
fn limits_hold_when_an_address_does_not_show_its_object(#[values(0, 1, 2, 3, 4, 5, 6, 7)] toolchain: usize) {
    let mut shortfalls = Vec::new();
    for build in builds_by(toolchain) {
        let project = load("pointers.c", include_str!("../../testdata/programs/pointers.c"), build);
        let results = analyze_for(&project, |resource| resource == "instructions");
        for (expected, name) in kernels(&project) {
            for (n, v) in [(0, 0), (0, 50), (1, 0), (1, 50)] {
                let arguments =
                    json!({ "n": n, "v": v, "delays": [20, 30, 0], "low": [1, 0], "high": [1, 0], "shadow": [1, 0] });
                if !is_as_expected(&results, (expected, name), &arguments, build) {
                    shortfalls.push(format!("{name}({n}, {v}), {build:?}: {}", counts(&project, name)));
                }
            }
        }
    }
    assert!(shortfalls.is_empty(), "{}", shortfalls.join("\n"));
}

const ARITHMETIC: &str = "
int quotient(int a, int b) { return a / b + a % b; }
long long wide(int a, int b) { long long x = (long long)a * a * 5 + 1; return x / ((long long)b * b * b) + (x << (b & 63)); }
unsigned long long remainder(int a, int b) { return ((unsigned long long)a << 32) % (unsigned)b; }
float single(int a, int b) { return (float)a / b * 0.5f - b + ((float)a < b); }
double twice(int a, int b) { return (double)a / b * 0.1 - (float)(a * 1e-40); }
int bits(int a, int b) { return __builtin_popcount(a) + __builtin_clz(b) + __builtin_ctz(b); }";

#[rstest]
fn arithmetic_in_the_run_time_library_has_a_useful_bound(#[values(Target::CortexM0, Target::Rv32)] target: Target) {
    let project = load("test.c", ARITHMETIC, Build(Compiler::Gcc, target, "2"));
    let results = analyze(&project);
    for name in ["quotient", "wide", "remainder", "single", "twice", "bits"] {
        for (a, b) in [(0, 1), (1, -1), (-1, 1), (i32::MAX, 1), (i32::MAX, 3), (i32::MIN + 1, 77), (5, i32::MAX)] {
            let upper = assert_holds(&results, name, &json!({ "a": a, "b": b }), "").1;
            assert!(upper.is_some_and(|upper| upper < 3000.into()), "{name}: {}", counts(&project, name));
        }
    }
}

#[test]
fn newlib_is_analysed() {
    let source = "#include <string.h>
        void copy(char *p, unsigned n, unsigned skew) { memcpy(p + skew, p + 128, n); }
        void fill(char *p, unsigned n, unsigned skew) { memset(p + skew, 1, n); }
        unsigned length(const char *p) { return strlen(p); }";
    let project = load("test.c", source, Build(Compiler::Clang, Target::CortexM0, "2"));
    let results = analyze(&project);
    for n in [0, 1, 3, 4, 15, 16, 19, 21, 32, 100] {
        let blocks = [0, 1, 3].map(|skew| json!({ "p": vec![0; 256], "n": n, "skew": skew }));
        let calls = ["copy", "fill"].into_iter().flat_map(|name| blocks.clone().map(|arguments| (name, arguments)));
        for (name, arguments) in calls.chain([("length", json!({ "p": "x".repeat(n) }))]) {
            let upper = assert_holds(&results, name, &arguments, "").1;
            assert!(upper.is_some_and(|upper| upper < (7 * n + 100).into()), "{name}: {}", counts(&project, name));
        }
    }
}

const SWITCH: &str = "volatile int v; void f(int n) { switch (n) {
    case 0: v = 1; case 1: v = 2; break; case 2: v = n; v = 7; case 3: v++; break; case 4: v--; break; case 5: v = 0; } }";
const TABLE: &str = "volatile int v; static void a(void) { v = 1; } static void b(void) { v = 2; v = 3; }
    static const struct { char tag; void (*run)(void); } table[] = {{1, a}, {2, b}, {3, a}};
    void f(int n) { if ((unsigned)n < 3) table[n].run(); }";
const FAR: &str =
    "volatile int v; void f(int n) { for (int i = 0; i < n; i++) __asm__ volatile(\".rept 1500; nop; .endr\"
    \"\\n@\" LINES); }";
const DISTANT: &str =
    "volatile int v; __attribute__((noinline, section(\".fast\"))) void g(int n) { while (n-- > 0) v = n; }
    void f(int n) { g(n); v = 0; }";
const FAILING: &str = "volatile int v; __attribute__((noreturn, noinline)) void fail(void) { for (;;) v = 1; }
    void f(int n) { if (n > 100) fail(); v = n; } void next(void) { for (;;); }";
const TAIL: &str =
    "volatile int v; __attribute__((noinline)) void g(int n) { while (n-- > 0) v = n; } void f(int n) { g(n + 1); }";

#[rstest]
#[case::switch_helper(Target::CortexM0, SWITCH, "-Os")]
#[case::switch_table(Target::CortexM0, SWITCH, "-O2")]
#[case::switch_of_rv32(Target::Rv32, SWITCH, "-O2")]
#[case::position_independent_switch(Target::Rv32, SWITCH, "-O2 -mcmodel=medany")]
#[case::functions_in_structures(Target::CortexM0, TABLE, "-Os")]
#[case::tail_call_through_a_table(Target::Rv32, TABLE, "-O2")]
#[case::far_jump(Target::CortexM0, &FAR.replace("LINES", &"\"\\n\"".repeat(1500)), "-O1")]
#[case::veneer(Target::CortexM0, DISTANT, "-O2 -Wl,--section-start=.fast=0x20000000")]
#[case::far_call(Target::Rv32, DISTANT, "-O2 -Wl,--section-start=.fast=0x20000000")]
#[case::no_return(Target::CortexM0, FAILING, "-O2")]
#[case::no_return_of_rv32(Target::Rv32, FAILING, "-Os")]
#[case::tail_call(Target::Rv32, TAIL, "-O2")]
#[case::shared_prologues(Target::Rv32, DISTANT, "-Os -msave-restore")]
fn control_flow_is_followed(#[case] target: Target, #[case] source: &str, #[case] flags: &str) {
    let project = try_load_elf(&gcc(target, &[("test.c", source)], &Vec::from_iter(flags.split(' ')))).unwrap();
    let results = analyze(&project);
    for n in -1..8 {
        let (lower, upper) = assert_holds(&results, "f", &json!({ "n": n }), flags);
        assert!(upper.is_some_and(|upper| upper - lower < 8.into()), "{}", counts(&project, "f"));
    }
}

#[test]
fn without_debug_information_the_arguments_are_numbered() {
    let project = try_load_elf(&gcc(Target::Rv32, &[("test.c", TAIL)], &["-O2", "-g0"])).unwrap();
    let (lower, upper) = assert_holds(&analyze(&project), "f", &json!({ "a0": 9 }), "");
    assert!(lower > 20.into() && upper == Some(lower));
}

#[test]
fn only_the_functions_that_reach_a_foreign_instruction_lose_their_bounds() {
    let source = "int plain(int a) { return a + 1; } int divides(int a, int b) { return a / b; }";
    let project = try_load_elf(&gcc(Target::CortexM0, &[("test.c", source)], &["-O2", "-mcpu=cortex-m4"])).unwrap();
    assert_eq!(counts(&project, "plain"), "1: 2");
    let found = counts(&project, "divides");
    assert!(found.contains("none, `sdiv` at 0x80") && found.contains("is not in ARMv6-M"), "{found}");
}

#[rstest]
#[case::stripped(&["-s"], |_: &mut Vec<u8>| (), "stripped")]
#[case::relocatable(&["-r"], |_: &mut Vec<u8>| (), "relocatable")]
#[case::truncated(&[], |bytes: &mut Vec<u8>| bytes.truncate(300), "truncated")]
#[case::header_only(&[], |bytes: &mut Vec<u8>| bytes.truncate(5), "truncated")]
#[case::other_processor(&[], |bytes: &mut Vec<u8>| bytes[18] = 3, "another processor")]
#[case::wide(&[], |bytes: &mut Vec<u8>| bytes[4] = 2, "64-bit")]
fn an_unusable_file_is_told_why(#[case] flags: &[&str], #[case] damage: fn(&mut Vec<u8>), #[case] expected: &str) {
    let mut bytes = gcc(Target::CortexM0, &[("test.c", TAIL)], flags);
    damage(&mut bytes);
    let error = try_load_elf(&bytes).err().unwrap().downcast::<InputError>().unwrap();
    assert!(error.message.contains(expected), "{error}");
}

#[test]
fn a_damaged_file_is_bad_input_or_analysed_but_never_a_fault() {
    let whole = gcc(Target::CortexM0, &[("test.c", TABLE)], &["-Os", "-Wl,-N"]);
    let (mut rng, mut refused) = (fastrand::Rng::with_seed(9), 0);
    for _ in 0..300 {
        let mut bytes = whole.clone();
        (0..3).for_each(|_| bytes[rng.usize(..whole.len())] = rng.u8(..));
        match try_load_elf(&bytes) {
            Ok(project) => drop(analyze(&project)),
            Err(error) => refused += usize::from(error.downcast::<InputError>().map(|_| true).unwrap()),
        }
    }
    assert!((10..290).contains(&refused), "{refused} were refused");
}

/// Built freestanding, `n` is on the stack at `-O0` and `-Os`. Nothing limits the index of `frame[HEADER_BYTES + n]`,
/// so that store may reach it.
#[rstest]
#[case("-O0", false)]
#[case("-Os", false)]
#[case("-O2", true)]
fn the_sensor_node_stays_within_its_bounds(#[case] level: &str, #[case] has_bound: bool) {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/sensor_node");
    let (sources, script) =
        (["sensor_node.c", "startup.c"].map(|name| format!("{folder}/{name}")), format!("-T{folder}/stm32f051.ld"));
    let project = try_load_elf(&gcc(Target::CortexM0, &[], &[level, &script, &sources[0], &sources[1]])).unwrap();
    let results = analyze(&project);
    let slow_bus = Vec::from_iter((0..400).map(|read| if read % 8 == 7 { 2 } else { 0 }));
    let noisy = Vec::from_iter((0..32).map(|at| at * 1777 % 4096));
    for (adc, status) in [(json!(100), json!(2)), (json!(noisy), Value::from(slow_bus)), (json!(4095), json!(0))] {
        for n in [1, 2, 17, 32] {
            let arguments = json!({ "n": n, "0x40012440": adc, "0x40013008": status });
            let (_, upper) = assert_holds(&results, "report", &arguments, level);
            assert_eq!(upper.is_some(), has_bound, "{}", counts(&project, "report"));
        }
    }
}
