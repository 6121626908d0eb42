//! Contracts, tuning, witnesses and run-time checks.

use super::*;

fn findings(outcome: &Outcome) -> Vec<String> {
    let report = outcome.json();
    let all = report["diagnostics"].as_array().into_iter().flatten();
    all.map(|each| format!("{} {} {}", each["line"], each["level"], each["kind"]).replace('"', "")).collect()
}

#[rstest]
fn calls_are_held_against_the_contract_in_a_header(
    #[values("-O0", "-O2", "-Os --target xs1", "--level llvm")] options: &str,
) {
    let outcome =
        run(&format!("verify testdata/contract --format json --fail-on false --resource instructions {options}"));
    assert_eq!(findings(&outcome), ["12 warning call-outside-precondition", "14 error call-outside-precondition"]);
    assert_eq!(outcome.status, 1);
}

#[rstest]
#[case::in_a_counted_loop("for (int i = 1; i <= 8; i++) send(i);", "")]
#[case::one_pass_too_many("for (int i = 1; i <= n && i < 10; i++) send(i);", "warning")]
#[case::behind_a_test("if (n > 8) send(n);", "error")]
#[case::by_its_own_precondition("send(n);\n#pragma check f(n) : 2 <= n && n <= 5 ==> energy <= 1 J\n", "")]
#[case::by_an_invariant("for (int i = 1; i < 7; i *= 2) send(i);", "")]
#[case::from_data("send(*(volatile int *)0x40000000);", "warning")]
fn a_call_is_judged_by_all_that_is_known_there(#[case] body: &str, #[case] expected: &str) {
    let source = format!(
        "#pragma trust send(k) : 1 <= k && k <= 8 ==> energy <= k\nvoid send(int);\nvoid f(int n) {{ {body} }}"
    );
    let outcome = run_in(folder(&[("a.c", &source)]), "verify a.c -O0 --format json");
    assert_eq!(
        findings(&outcome).concat(),
        if expected.is_empty() { String::new() } else { format!("3 {expected} call-outside-precondition") }
    );
    assert_eq!(outcome.status, i32::from(expected == "error"));
}

#[rstest]
#[case("check f(n) : n < 0 && 0 < n*n*n ==> energy <= 1", "1 warning empty-precondition")]
#[case("check f(n) : 0 <= n ==> n <= energy && energy <= 1 uJ", "1 warning crossed-limits")]
#[case("trust f(n) : energy <= 1 pJ", "1 warning trust-contradicted")]
#[case(
    "trust f(n) : energy <= 1 mJ\n#pragma trust f(n) : n == 3 ==> 2 mJ <= energy",
    "1 warning trust-contradicted2 warning trust-contradicted"
)]
#[case("trust f(n) : energy <= 1 mJ", "")]
fn assertions_that_say_nothing_or_too_much_get_a_warning(#[case] assertion: &str, #[case] expected: &str) {
    let budget = "#pragma check g() : energy <= 1 mJ\nvoid g(void) {}";
    let folder = folder(&[("a.c", &format!("#pragma {assertion}\nint f(int n) {{ return n + 1; }}\n{budget}"))]);
    assert_eq!(findings(&run_in(&folder, "verify a.c --format json")).concat(), expected);
}

#[test]
fn a_verdict_lists_the_trust_that_it_rests_on() {
    let source = "#pragma trust f(n) : n <= 0 ==> energy <= 1\n#pragma trust f(n) : 1 <= n ==> 9 <= energy\n#pragma check f(n) : energy <= 5\nint f(int);";
    let report = run_in(folder(&[("a.c", source)]), "verify a.c --format json").json();
    let trusts = |at: usize| report["assertions"][0]["verdicts"][at]["trusts"].clone();
    assert_eq!([trusts(0), trusts(1)], [1, 2].map(|line| json!([{ "file": "a.c", "line": line }])));
}

#[test]
fn tuning_the_biquad_gives_seven_banks() {
    let report = run("tune testdata/biquad --maximize N --where 3~<=~N --format json").json();
    assert_eq!(report["proved"][0]["range"], json!({ "size": "N", "from": 3, "to": 7 }));
    assert_eq!((&report["best"][0]["arguments"], &report["optimal"]), (&json!({ "N": 7 }), &json!(true)));
    assert!(report["best"][0]["budgets"][0]["spare"].as_f64().unwrap() > 0.0);
    let missed = run("tune testdata/biquad --maximize N --where 9~<=~N --fail-on false");
    assert!(
        missed.status == 1 && missed.out.contains("N = 9") && missed.out.contains("over the budget of 650 nJ"),
        "{}",
        missed.out
    );
}

#[rstest]
#[case("--maximize n*m", json!([{ "m": 5, "n": 12 }]))]
#[case("--minimize energy --where n~+~m~>=~9", json!([{ "m": 1, "n": 8 }]))]
#[case("--maximize n --maximize m --where m~>=~7", json!([{ "m": 7, "n": 7 }, { "m": 8, "n": 4 }, { "m": 9, "n": 2 }]))]
fn tuning_agrees_with_trying_every_point(#[case] options: &str, #[case] expected: Value) {
    let source = "#pragma trust f(n, m) : energy <= 2*n + 5*m\n#pragma check f(n, m) : 1 <= n && 1 <= m ==> energy <= 49\nint f(int, int);";
    let report = run_in(folder(&[("a.c", source)]), &format!("tune a.c --format json {options}")).json();
    assert_eq!(
        Value::from_iter(report["best"].as_array().unwrap().iter().map(|best| best["arguments"].clone())),
        expected
    );
}

#[test]
fn every_point_of_the_front_of_two_sizes_is_within_the_budget_in_the_simulator() {
    let report = run("tune testdata/two_sizes --maximize taps --maximize samples --format json").json();
    let front = report["best"].as_array().unwrap();
    assert!(front.len() > 3 && report["optimal"] == true);
    for best in [&front[0], &front[front.len() - 1]] {
        let cycles = |more: u64| {
            let (samples, taps) = (&best["arguments"]["samples"], best["arguments"]["taps"].as_u64().unwrap() + more);
            let arguments =
                json!({ "x": vec![0; 130], "h": vec![0; 70], "y": vec![0; 70], "samples": samples, "taps": taps });
            run(&format!("run testdata/two_sizes --function fir --format json --args {arguments}")).json()["runs"][0]["resources"]["cycles"].as_u64().unwrap()
        };
        assert!(cycles(0) <= 5000 && cycles(1) > 5000, "{best}");
    }
    let verdicts = run("verify testdata/two_sizes --format json").json()["assertions"][0]["verdicts"].clone();
    assert!(verdicts.as_array().unwrap().iter().all(|verdict| verdict["example"]["taps"].is_number()), "{verdicts}");
}

#[rstest]
#[case("testdata/biquad", "false", "energy")]
#[case("testdata/two_sizes -O0", "false", "cycles")]
#[case("testdata/run_time_check --witness", "check", "cycles")]
fn a_witness_is_a_command_that_breaks_the_budget(#[case] options: &str, #[case] status: &str, #[case] resource: &str) {
    let report = run(&format!("verify {options} --format json")).json();
    let verdicts = report["assertions"][0]["verdicts"].as_array().unwrap();
    let witness = &verdicts
        .iter()
        .find(|verdict| verdict["status"] == status && verdict["witness"].is_object())
        .unwrap()["witness"];
    let pasted = witness["command"].as_str().unwrap().replacen("joulebound", "\"$0\"", 1) + " --format json";
    let outcome = Outcome::of(Command::new("sh").args(["-c", &pasted, env!("CARGO_BIN_EXE_joulebound")]));
    let used = outcome.json()["runs"][0]["resources"][resource].as_f64().unwrap();
    assert!(used > witness["budget"].as_f64().unwrap() && used >= witness["used"].as_f64().unwrap(), "{witness}");
}

/// Links the checks with a `function` and a `main` natively, and gives the lines that the handler is called for.
pub fn violations(checks: &str, function: &str, main: &str) -> String {
    let harness = format!(
        "#include <stdio.h>\n#include <stdint.h>\nuint64_t now; int line;\nuint64_t joulebound_read_cycles(void) {{ return now; }}\n\
         void joulebound_violation(const char *f, const char *file, unsigned at, const char *r, uint64_t t) {{ printf(\"%d \", line); }}\n{main}"
    );
    let folder = folder(&[("checks.c", checks), ("function.c", function), ("main.c", &harness)]);
    let wrap = checks.lines().find(|line| line.contains("-Wl,")).unwrap().trim();
    let strict = [
        "-std=c99",
        "-Wall",
        "-Wextra",
        "-Werror",
        "-O2",
        "-fsanitize=undefined,float-cast-overflow",
        "-fsanitize-undefined-trap-on-error",
        "-c",
        "checks.c",
    ];
    for arguments in [&strict[..], &["-w", "checks.o", "function.c", "main.c", wrap]] {
        let built = Outcome::of(Command::new("cc").args(arguments).current_dir(&folder));
        assert_eq!(built.status, 0, "{}\n{checks}", built.errors);
    }
    let outcome = Outcome::of(&mut Command::new(folder.path().join("a.out")));
    assert_eq!(outcome.status, 0);
    outcome.out
}

#[test]
fn a_run_time_check_fires_only_where_the_budget_is_unproved_and_broken() {
    let checks = run("instrument testdata/run_time_check").out;
    let function = "#include <stdint.h>\nextern uint64_t now; int search(const int *keys, int n, int key) { now += key; return n; }";
    let main = "int search(const int *, int, int);\nint main(void) { now = -100; line = 1; search(0, 1000, 200); line = 2; search(0, 1000, 201);
        line = 3; search(0, 1, 999); line = 4; search(0, -1, 999); return search(0, 1000, 0) - 1000; }";
    assert_eq!(violations(&checks, function, main), "2 ");
}

/// Each call is `n`, and then a cost that is just within the budget.
#[rstest]
#[case("n*n*n/7.0", &["7, 49", "10000, 142857142857"])]
#[case("n*log(2, n)", &["1024, 10240", "1000, 9965"])]
#[case("power(1.5, n) + power(n, 0.5)", &["20, 3329"])]
#[case("sum(i, 1, n, 100/i) + prod(i, 1, n, i)", &["5, 348"])]
#[case("s->taps*(n/4) + (n < 0 ? strlen(t) : shared)", &["9, 15", "-3, 3"])]
fn run_time_checks_evaluate_any_budget(#[case] budget: &str, #[case] calls: &[&str]) {
    let declarations = "struct s { char first; short taps; }; extern int shared; void f(int n, long long cost, struct s *s, const char *t);";
    let source = format!("{declarations}\n#pragma check f(n, cost, s, t) : cycles <= {budget}\n");
    let checks = run_in(folder(&[("a.c", &source)]), "instrument a.c").out;
    let function = format!(
        "{declarations} extern unsigned long long now; int shared = 5; void f(int n, long long cost, struct s *s, const char *t) {{ now += cost; }}"
    );
    let pairs: String = calls
        .iter()
        .map(|call| format!("line = 0; f({call}, &s, \"abc\"); line = 1; f({call} + 1, &s, \"abc\");"))
        .collect();
    // These budgets are far beyond 64 bits, and must not wrap around to small ones.
    let vast = if budget.contains("shared") || budget.contains("log") {
        ""
    } else {
        "line = 2; f(2147483647, 1LL << 62, &s, \"\");"
    };
    let main = format!("{declarations} int main(void) {{ struct s s = {{1, 5}}; {pairs} {vast} }}");
    assert_eq!(violations(&checks, &function, &main), "1 ".repeat(calls.len()));
}

#[rstest]
fn renumbered_lines_give_no_verdict_the_budget_of_another(#[values("#line 1", "# 1 \"f.c\"")] directive: &str) {
    let pragmas = "#pragma check f(n) : instructions <= 1\n#pragma check f(n) : instructions <= 100";
    let source = format!("{directive}\n{pragmas}\nint f(int n) {{ return n + 1; }}\n");
    let folder = folder(&[("f.c", &source)]);
    let text = run_in(&folder, "verify f.c").out;
    assert!(text.contains("#pragma checked f(n) : instructions <= 100\n"), "{text}");
    assert_eq!(run_in(&folder, "verify f.c --format source").out, source);
}

#[test]
fn only_what_bears_on_the_assertions_is_analysed_and_that_includes_callers() {
    let source = "#pragma check f(n) : n <= 8 ==> instructions <= 100\nvolatile int v;\n\
                  __attribute__((noinline)) void f(int n) { v = n; }\nvoid g(void) { f(9); }\nvoid h(void) {}\n";
    let folder = folder(&[("f.c", source)]);
    let outcome = run_in(&folder, "verify f.c --only-asserted --format json");
    let names = Value::from_iter(outcome.json()["functions"].as_array().unwrap().iter().map(|own| own["name"].clone()));
    assert_eq!(names, json!(["f", "g"]));
    assert_eq!(findings(&outcome), ["4 error call-outside-precondition"]);
    assert_eq!((outcome.status, run_in(&folder, "verify f.c").status), (1, 1));
}
