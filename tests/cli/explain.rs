//! `explain`, whose parts must add up to what the simulator counts.

use super::*;

const PROGRAM: &str = "volatile int sink;
__attribute__((noinline)) void spin(int n) {
    for (int i = 0; i < n; i++)
        sink = i;
}
void work(int n, int m) {
    spin(3);
    for (int i = 0; i < n; i++) {
        sink = 1;
        spin(m);
    }
}
__attribute__((noinline)) void poll(void) {
    while (sink)
        sink = 0;
}
void wait(void) { poll(); sink = 1; }
void send(int byte);
void report(int n) { send(n); sink = 1; }
void (*volatile hook)(int); void call(void) {
    hook(2);
    sink = 1;
}
";

fn explain(program: &str, options: &str) -> Outcome {
    run_in(folder(&[("a.c", program)]), &format!("explain a.c --resource instructions {options}"))
}

#[rstest]
fn the_parts_add_up_to_what_is_counted(#[values("-O0", "-Os --target rv32", "-O1 --target xs1")] build: &str) {
    let files = folder(&[("a.c", PROGRAM)]);
    let counted = |function: &str, arguments: &str| {
        let report =
            run_in(&files, &format!("run a.c {build} --function {function} --args {arguments} --format json")).json();
        report["runs"][0]["resources"]["instructions"].as_u64().unwrap()
    };
    let report = explain(PROGRAM, &format!("{build} --function work --at n=4,m=5 --format json")).json();
    let sum =
        |parts: &str| report[parts].as_array().unwrap().iter().map(|part| part["most"].as_u64().unwrap()).sum::<u64>();
    let whole = counted("work", r#"{"n":4,"m":5}"#);
    assert_eq!([sum("lines"), sum("callees"), report["total"]["most"].as_u64().unwrap()], [whole; 3], "{report:#}");
    let of_calls = 4 * counted("spin", r#"{"n":5}"#);
    assert_eq!(report["callees"][1]["most"], of_calls + counted("spin", r#"{"n":3}"#));
    assert!(report["loops"][0]["line"] == 8 && (of_calls..whole).contains(&sum("loops")), "{report:#}");
}

#[test]
fn without_sizes_the_parts_are_formulas() {
    let text = run("explain testdata/biquad").out;
    assert!(text.contains("By loop") && text.contains("By line") && text.contains("*N"), "{text}");
    assert!(run("explain testdata/biquad --at N=7").out.contains("% "));
}

#[rstest]
#[case("wait", "#pragma loopbound min 0 max ...", 14, "3")]
#[case("report", "#pragma trust send(a0) : instructions <= ...", 19, "50")]
#[case("call", "#pragma calltargets ...", 21, "spin")]
fn the_line_that_is_advised_gives_a_bound(
    #[case] function: &str,
    #[case] advice: &str,
    #[case] line: usize,
    #[case] filling: &str,
) {
    let fault = explain(PROGRAM, &format!("--function {function} --format json")).json()["faults"][0].clone();
    assert!(fault["add"] == advice && (fault["before"].is_null() || fault["before"]["line"] == line), "{fault:#}");
    assert!(explain(PROGRAM, &format!("--function {function}")).out.contains(advice));
    let (mut lines, added) = (Vec::from_iter(PROGRAM.lines()), advice.replace("...", filling));
    lines.insert(line - 1, &added);
    assert_eq!(explain(&lines.join("\n"), &format!("--function {function} --format json")).json()["faults"], json!([]));
}

#[rstest]
#[case("--function work --at k=1", "`k` is not a size")]
#[case("--function work --at n", "gives no size a value")]
#[case("--function work --at n=5000000000", "lies between")]
#[case("--at n=1", "needs `--function`")]
fn a_mistake_is_named(#[case] options: &str, #[case] expected: &str) {
    let outcome = explain(PROGRAM, options);
    assert!(outcome.status == 2 && outcome.errors.contains(expected), "{}", outcome.errors);
}
