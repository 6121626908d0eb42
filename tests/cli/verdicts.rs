//! The shape of verdicts, shifts, null pointers, threads that overflow, and what run-time checks can read.

use super::*;

const SUM: &str = "int f(const int *p, int n) { int s = 0; for (int i = 0; i < n; i++) s ^= p[i]; return s; }";

/// Builds `a.elf` from `a.c`.
fn built(source: &str, entry: &str) -> TempDir {
    built_by(&format!("$CC -nostdlib -Wl,-e,{entry} a.c"), &[("a.c", source)])
}

fn verify(source: &str, options: &str) -> Outcome {
    run_in(folder(&[("a.c", source)]), &format!("verify a.c --format json {options}"))
}

/// The verdicts on a function that is trusted to cost exactly so much.
fn trusting(when: &str, cost: &str, budget: &str) -> Outcome {
    let trust = format!("#pragma trust f(n) : {cost} <= cycles && cycles <= {cost}");
    verify(&format!("{trust}\n#pragma check f(n) : {when} ==> cycles <= {budget}\nvoid f(int);"), "-O0")
}

fn first_verdicts(outcome: &Outcome) -> Vec<Value> {
    outcome.json()["assertions"][0]["verdicts"].as_array().unwrap().clone()
}

/// The ends of a condition that is no more than an interval of `n`.
fn interval(when: &str) -> std::ops::RangeInclusive<i64> {
    let (mut from, mut to) = (i64::MIN, i64::MAX);
    for comparison in when.split(" && ") {
        match Vec::from_iter(comparison.split(' '))[..] {
            ["n", "==", value] => (from, to) = (value.parse().unwrap(), value.parse().unwrap()),
            ["n", "<=", value] => to = value.parse().unwrap(),
            [value, "<=", "n"] => from = value.parse().unwrap(),
            _ => panic!("`{when}` is not an interval"),
        }
    }
    from..=to
}

#[rstest]
fn verdicts_on_unrolled_loops_are_intervals_that_agree_with_the_simulator(
    #[values("-O1", "-O2", "-O3 --target cortex-m0plus", "-O2 --target rv32")] options: &str,
) {
    let budgets = [40, 101, 250, 499, 500, 501];
    let pragmas = String::from_iter(budgets.map(|most| format!("#pragma check f(p, n) : instructions <= {most}\n")));
    let folder = folder(&[("a.c", &(pragmas + SUM))]);
    let lengths = -2..=200;
    let calls = Value::from_iter(lengths.clone().map(|n| json!({ "p": vec![0; 200], "n": n })));
    fs::write(folder.path().join("calls.json"), calls.to_string()).unwrap();
    let runs = run_in(&folder, &format!("run a.c --function f --args @calls.json --format json {options}")).json();
    let report = run_in(&folder, &format!("verify a.c --format json {options}")).json();

    for (at, most) in budgets.into_iter().enumerate() {
        let verdicts = report["assertions"][at]["verdicts"].as_array().unwrap();
        assert!(verdicts.iter().all(|verdict| verdict["z3"] != "gave-up"), "{verdicts:?}");
        assert!(verdicts.windows(2).all(|pair| pair[0]["status"] != pair[1]["status"]), "{verdicts:?}");
        for (n, run) in lengths.clone().zip(runs["runs"].as_array().unwrap()) {
            let holding = verdicts.iter().filter(|verdict| interval(verdict["when"].as_str().unwrap()).contains(&n));
            let is_met = run["resources"]["instructions"].as_u64().unwrap() <= most;
            let said = Vec::from_iter(holding.map(|verdict| verdict["status"].as_str().unwrap()));
            assert_eq!(said, [if is_met { "checked" } else { "false" }], "n = {n}, budget {most}");
        }
    }
}

#[rstest]
#[case::remainder(
    "0 <= n",
    "n + 3*(n % 4)",
    "12",
    "checked 0 <= n && n <= 6; false n == 7; checked 8 <= n && n <= 9; false 10 <= n && n <= 11; checked n == 12; false 13 <= n"
)]
#[case::sectors("0 <= n", "100*ceil(n/512.0)", "300", "checked 0 <= n && n <= 1536; false 1537 <= n")]
#[case::far_edge("0 <= n", "3*(n >> 2) + n % 4", "300000002", "checked 0 <= n && n <= 400000002; false 400000003 <= n")]
#[case::without_end("1 <= n", "n + n % 4", "n + 1", "checked 1 <= n && n % 4 <= 1; false 2 <= n && 2 <= n % 4")]
#[case::odd_period("0 <= n", "n % 3", "0", "checked 0 <= n && n % 3 == 0; false 1 <= n && 1 <= n % 3")]
#[case::negative("1", "5 + n % 4", "3", "checked n <= -2 && n % 4 <= -2; false n <= -1 && -1 <= n % 4; false 0 <= n")]
#[case::in_the_precondition(
    "0 <= n && n % 8 == 0",
    "n",
    "16",
    "checked n == 0; checked n == 8; checked n == 16; false 24 <= n && n % 8 == 0"
)]
fn only_what_alternates_without_end_has_a_remainder(
    #[case] when: &str,
    #[case] cost: &str,
    #[case] budget: &str,
    #[case] expected: &str,
) {
    assert_eq!(trusting(when, cost, budget).verdicts(), expected);
}

#[test]
fn verdicts_with_a_remainder_read_back() {
    let source = "#pragma trust f(n) : n % 4 <= cycles && cycles <= n % 4\n#pragma check f(n) : 0 <= n ==> cycles <= 1\nvoid f(int);\n";
    let copy = run_in(folder(&[("a.c", source)]), "verify a.c --format source").out;
    assert!(copy.contains("#pragma false f(n) : (2 <= n && 2 <= n % 4)"), "{copy}");
    assert_eq!(verify(&copy, "-O0").verdicts(), verify(source, "-O0").verdicts());
}

#[rstest]
#[case("3*n", "100", ["confirmed", "confirmed"])]
#[case("n < 5 ? 1 : 9", "3", ["confirmed", "confirmed"])]
#[case("prod(i, 1, n, i)", "1000", ["gave-up", "gave-up"])]
fn json_says_whether_z3_confirmed_a_verdict(#[case] cost: &str, #[case] budget: &str, #[case] expected: [&str; 2]) {
    let verdicts = first_verdicts(&trusting("1 <= n && n <= 100", &format!("({cost})"), budget));
    assert_eq!(Vec::from_iter(verdicts.iter().map(|verdict| &verdict["z3"])), expected);
}

#[test]
fn z3_is_not_needed_for_two_numbers() {
    assert_eq!(first_verdicts(&trusting("1", "7", "8"))[0]["z3"], "not-needed");
}

/// The C compiler works out each value here, as it does for the budget's macro.
#[rstest]
fn shifts_mean_what_they_do_in_c(
    #[values(
        "1 << 9",
        "1 << 2 + 3",
        "3 * 2 << 1",
        "1024 >> 2 >> 1",
        "(-7 >> 1) + 9",
        "1 + (4 > 9 >> 2)",
        "1ULL << 40 >> 33"
    )]
    formula: &str,
) {
    let source = format!(
        "#pragma trust f(n) : n <= cycles && cycles <= n\n#pragma check f(n) : 0 <= n ==> cycles <= {formula}\n\
         void f(int);\nint value(void) {{ return {formula}; }}"
    );
    let folder = folder(&[("a.c", &source)]);
    let value = run_in(&folder, "run a.c --function value --args {} --format json").json()["runs"][0]["result"].clone();
    let expected = format!("checked 0 <= n && n <= {value}; false {} <= n", value.as_i64().unwrap() + 1);
    assert_eq!(run_in(&folder, "verify a.c --format json").verdicts(), expected);
}

#[test]
fn a_size_can_be_the_count_of_a_shift() {
    assert_eq!(trusting("0 <= n", "(3 << n)", "3072").verdicts(), "checked 0 <= n && n <= 10; false 11 <= n");
    assert_eq!(
        trusting("0 <= n && n < 32", "(1000 >> n)", "7").verdicts(),
        "false 0 <= n && n <= 6; checked 7 <= n && n <= 31"
    );
}

#[rstest]
#[case("1.5 << 2", "`<<` needs two integers")]
#[case("n >> -1", "the count of `>>` is negative")]
fn a_shift_without_meaning_is_refused(#[case] budget: &str, #[case] message: &str) {
    let Outcome { status, errors, .. } = trusting("1", "1", budget);
    assert!(status == 2 && errors.contains(message) && errors.contains("a.c:2"), "{errors}");
}

fn filler(precondition: &str, budget: u32) -> TempDir {
    let source = format!(
        "#pragma check fill(p, n) : {precondition} ==> cycles <= {budget}\n\
         int fill(volatile char *p, int n) {{ if (!p) return -1; for (int i = 0; i < n; i++) p[i] = i; return 0; }}"
    );
    built(&source, "fill")
}

#[test]
fn tuning_picks_a_null_pointer_only_when_asked_to() {
    let folder = filler("1 <= n && n <= 1000", 500);
    let best = |options: &str| {
        run_in(&folder, &format!("tune a.elf --maximize n --format json{options}")).json()["best"][0]["arguments"]
            .clone()
    };
    let cycles = |n: u64| {
        let call = json!({ "p": vec![0; 1000], "n": n });
        let report = run_in(&folder, &format!("run a.elf --function fill --format json --args {call}")).json();
        report["runs"][0]["resources"]["cycles"].as_u64().unwrap()
    };
    let longest = best("")["n"].as_u64().unwrap();
    assert!(cycles(longest) <= 500 && cycles(longest + 1) > 500);
    assert_eq!(best(" --where p~==~0"), json!({ "n": 1000, "p": 0 }));
}

#[test]
fn nothing_fits_if_only_a_null_pointer_does() {
    let outcome = run_in(filler("100 <= n", 50), "tune a.elf --maximize n --format json");
    assert_eq!((outcome.status, &outcome.json()["nearest"]["arguments"]["n"]), (1, &json!(100)));
}

#[rstest]
#[case("p != 0 && n == 2", false)]
#[case("p == 0 && n == 2", true)]
fn a_witness_has_a_null_pointer_only_if_the_precondition_has(#[case] precondition: &str, #[case] is_null: bool) {
    let verdicts = first_verdicts(&run_in(filler(precondition, 3), "verify a.elf --format json"));
    let arguments = &verdicts[0]["witness"]["arguments"];
    assert_eq!((&arguments["n"], arguments["p"].is_null()), (&json!(2), is_null), "{verdicts:?}");
}

#[rstest]
#[case::flag("for (;;) if (ready) report();", "ready")]
#[case::two_flags("for (;;) if (ready) { if (state.mode == 3) report(); }", "ready state")]
#[case::device("for (;;) if (*(volatile unsigned *)0x40004400 & 32) report();", "0x40004400")]
#[case::after_a_while("for (volatile int i = 0;; i++) if (i == 20000) report();", "")]
#[case::before_the_loop("if (ready) report(); for (;;) out = 1;", "ready")]
fn a_thread_that_never_returns_can_be_seen_to_overflow(#[case] body: &str, #[case] inputs: &str) {
    let source = format!(
        "volatile int ready, out; volatile struct {{ char *name; short mode; }} state;\n\
         __attribute__((noinline)) void report(void) {{ volatile char line[300]; line[out & 255] = 1; out = line[0]; }}\n\
         #pragma check worker() : stack <= 256\nvoid worker(void) {{ {body} }}"
    );
    let folder = built(&source, "worker");
    let outcome = run_in(&folder, "verify a.elf --witness --format json");
    let witness = &first_verdicts(&outcome)[0]["witness"];
    let set = Vec::from_iter(witness["arguments"].as_object().unwrap().keys().map(String::as_str));
    assert_eq!((outcome.status, &*set.join(" ")), (1, inputs));

    let replay = format!("run a.elf --function worker --max-steps 1000000 --args {}", witness["arguments"]);
    let errors = run_in(&folder, &replay).errors;
    assert!(
        witness["used"].as_u64() > Some(300) && errors.contains(&format!("{} bytes of stack", witness["used"])),
        "{errors}"
    );
}

#[rstest]
#[case::kept("void set(int n) { limit = n; }", true)]
#[case::optimised_away("", false)]
fn run_time_checks_link_where_a_size_is_static(
    #[case] writer: &str,
    #[case] is_warned_of: bool,
    #[values("cortex-m0", "xs1")] target: &str,
) {
    let source = format!(
        "static int limit = 3; volatile int out; {writer}\n#pragma check f(m) : cycles <= 50 + limit\n\
         void f(int m) {{ for (int i = 0, n = m + limit; i < n; i++) out = i; }}"
    );
    let checks = run_in(folder(&[("a.c", &source)]), &format!("instrument a.c --target {target}"));
    assert_eq!(checks.errors.contains("`limit` is `static`"), is_warned_of, "{}", checks.errors);
    assert_eq!(budgets::violations(&checks.out, &source, "void f(int); int main(void) { f(100); }"), "");
}

#[test]
fn a_static_function_is_not_wrapped() {
    let source = "volatile int out;\n#pragma check f(n) : cycles <= 50\n\
                  static __attribute__((noinline)) void f(int n) { while (n-- > 0) out = n; }\nvoid g(int n) { f(n); }";
    let Outcome { out, errors, .. } = run_in(folder(&[("a.c", source)]), "instrument a.c");
    assert!(errors.contains("`f` is not checked: it is `static`") && !out.contains("__real_f"), "{errors}{out}");
}

#[test]
fn run_time_checks_read_no_further_than_they_must() {
    let declarations = "struct s { int n; }; extern int result; void f(const char *text, struct s *s);";
    let source = format!(
        "{declarations}\n#pragma check f(text, s) : strlen(text) <= 3 ==> cycles <= strlen(text) + s->n + (64 >> result)\n"
    );
    let checks = run_in(folder(&[("a.c", &source)]), "instrument a.c").out;
    let function = format!(
        "{declarations} extern unsigned long long now; int result = 4; void f(const char *text, struct s *s) {{ now += 8; }}"
    );
    // The last string has no terminator, and ends where the readable memory does.
    let main = format!(
        "#include <string.h>\n#include <sys/mman.h>\n#include <unistd.h>\n{declarations}
        int main(void) {{
            struct s s = {{1}};
            long size = sysconf(_SC_PAGESIZE);
            char *page = mmap(0, 2 * size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
            mprotect(page + size, size, PROT_NONE);
            memset(page, 'a', size);
            line = 1; f(\"ab\", &s);
            line = 2; f(\"abc\", &s);
            line = 3; f(0, &s);
            line = 4; f(\"\", 0);
            line = 5; f(page + size - 4, &s);
        }}"
    );
    assert_eq!(budgets::violations(&checks, &function, &main), "1 ");
}

const CALLS: &str = include_str!("../../testdata/calibrate/calls.csv");

fn calibrate(table: &str, options: &str) -> Outcome {
    let folder = folder(&[("m.csv", table), ("a.c", include_str!("../../testdata/calibrate/workloads.c"))]);
    run_in(folder, &format!("calibrate m.csv a.c --format json{options}"))
}

fn with_column(header: &str, cell: &str) -> String {
    let cells = [header].into_iter().chain([cell, "", "second try"].into_iter().cycle());
    CALLS.lines().skip(1).zip(cells).map(|(row, cell)| format!("{row},{cell}\n")).collect()
}

#[rstest]
#[case::capital(CALLS.replace(",n,", ",N,"), "")]
#[case::fenced(format!("```csv\n{CALLS}```\n"), "")]
#[case::remarks(with_column("Remarks", "2"), "")]
#[case::words(with_column("operator", "Ada"), "")]
#[case::ignored(with_column("board", "2"), " --ignore board")]
fn a_table_of_calls_may_have_other_columns(#[case] table: String, #[case] options: &str) {
    assert_eq!(calibrate(&table, options).json()["terms"], calibrate(CALLS, "").json()["terms"]);
}

#[rstest]
#[case(with_column("board", "2"), "`--ignore board`")]
#[case(CALLS.replace(",n,", ",length,"), "the call is `mix(n)`")]
fn a_column_of_numbers_that_names_nothing_gets_a_hint(#[case] table: String, #[case] hint: &str) {
    let Outcome { status, errors, .. } = calibrate(&table, "");
    assert!(status == 2 && errors.contains(hint), "{errors}");
}
