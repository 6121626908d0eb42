//! Annotations, as a user meets them.

use super::*;

const POLL: &str = "volatile int busy, sink;
void poll(int n) {
#pragma loopbound min 4 max 10
    while (busy)
        sink = 1;
}
";

fn analyzed(source: &str, options: &str) -> Outcome {
    let arguments = format!("analyze a.c --resource instructions --format json {options}");
    run_in(folder(&[("a.c", source)]), arguments.trim())
}

fn entry(outcome: &Outcome, name: &str) -> Value {
    outcome.json()["functions"].as_array().unwrap().iter().find(|own| own["name"] == name).unwrap().clone()
}

/// The kind and the line of each.
fn warnings(outcome: &Outcome) -> String {
    let all = outcome.json()["diagnostics"].as_array().cloned().unwrap_or_default();
    Vec::from_iter(all.iter().map(|own| format!("{} {}", own["kind"].as_str().unwrap(), own["line"]))).join(", ")
}

fn ends(outcome: &Outcome, name: &str) -> [u32; 2] {
    ["lower", "upper"].map(|end| entry(outcome, name)["pieces"][0][end].as_str().unwrap().parse().unwrap())
}

#[rstest]
fn a_bound_names_the_annotation_that_it_rests_on(
    #[values("-O0", "-O2", "--level llvm", "--level both")] options: &str,
) {
    let outcome = analyzed(&format!("{POLL}int main(void) {{ poll(1); return 0; }}"), options);
    for name in ["poll", "main"] {
        let assumptions = entry(&outcome, name)["assumptions"].to_string();
        assert!(
            assumptions.contains("the loop at a.c:4 runs") && assumptions.contains("annotation at a.c:3"),
            "{assumptions}"
        );
    }
    assert_eq!(warnings(&outcome), "");
}

#[test]
fn equal_limits_give_an_exact_cost_without_optimisation() {
    let [lower, upper] = ends(&analyzed(&POLL.replace("min 4", "min 10"), "-O0"), "poll");
    assert!(lower == upper && lower > 40, "{lower} to {upper}");
}

#[rstest]
fn a_polling_loop_that_is_unrolled_is_not_charged_for_each_copy(#[values("sink = 1;", ";")] body: &str) {
    let source = POLL.replace("max 10", "max 1000").replace("sink = 1;", body);
    let call = format!(r#"{{"n":0,"0x40000000":[{}0]}}"#, "1,".repeat(1000));
    let source = source.replace("(busy)", "(*(volatile int *)0x40000000)");
    let run = run_in(folder(&[("a.c", &source)]), &format!("run a.c --function poll --format json --args {call}"));
    let used = run.json()["runs"][0]["resources"]["instructions"].as_u64().unwrap() as u32;
    let [lower, upper] = ends(&analyzed(&source, ""), "poll");
    assert!(lower <= used && used <= upper && upper < used + 100, "{used} against {lower} to {upper}");
}

#[test]
fn annotations_can_be_ignored() {
    let piece = entry(&analyzed(POLL, "--ignore-annotations"), "poll")["pieces"][0].clone();
    assert!(piece["upper"].is_null() && piece["reason"].as_str().unwrap().ends_with("(a.c:4)"), "{piece}");
    let files = folder(&[("a.c", POLL), ("joulebound.toml", "ignore-annotations = true")]);
    assert!(run_in(&files, "analyze .").out.contains("no upper bound"));
}

#[test]
fn a_count_that_is_inferred_rests_on_no_annotation() {
    let source = POLL.replace("while (busy)", "for (int i = 0; i < n; i++)");
    let (with, without) = (analyzed(&source, ""), analyzed(&source, "--ignore-annotations"));
    assert_eq!(entry(&with, "poll"), entry(&without, "poll"));
}

#[rstest]
#[case::too_few("min 1 max 50", "for (int i = 0; i < 100; i++)", "-O2")]
#[case::too_many("min 200 max 200", "for (int i = 0; i < 100; i++)", "-O2")]
#[case::unrolled_away("max 2", "for (int i = 0; i < 3; i++)", "-O2")]
#[case::in_the_code("max 50", "for (int i = 0; i != 100; i++)", "-Os")]
#[case::too_many_in_the_code("min 200 max 200", "for (int i = 0; i != 100; i++)", "-O0")]
fn a_wrong_annotation_is_reported_and_not_believed(#[case] bound: &str, #[case] head: &str, #[case] options: &str) {
    let source = POLL.replace("min 4 max 10", bound).replace("while (busy)", head);
    let outcome = analyzed(&source, options);
    assert_eq!((outcome.status, warnings(&outcome).as_str()), (0, "annotation-contradicted 3"));
    assert_eq!(entry(&outcome, "poll"), entry(&analyzed(&source, &format!("{options} --ignore-annotations")), "poll"));
}

#[rstest]
#[case::unrolled("while (busy)", "for (int i = 0; i < 4; i++)", "may have been unrolled")]
#[case::no_loop("while (busy)", "if (busy)", "does not stand before")]
#[case::no_call("loopbound min 4 max 10", "calltargets poll", "no call through a pointer")]
#[case::flow("loopbound min 4 max 10", "flowrestriction 1*f <= 2*m", "not supported")]
fn an_unused_annotation_is_reported(#[case] old: &str, #[case] new: &str, #[case] why: &str) {
    let outcome = analyzed(&POLL.replace(old, new), "");
    assert!(warnings(&outcome) == "annotation-unused 3" && outcome.errors.contains(why), "{}", outcome.errors);
}

#[test]
fn a_formula_does_not_follow_its_loop_into_a_caller() {
    let source = POLL.replace("min 4 max 10", "max n") + "void caller(int n) { poll(2 * n); }";
    let outcome = analyzed(&source, "");
    assert_eq!(
        (entry(&outcome, "poll")["degree"].clone(), entry(&outcome, "caller")["degree"].clone()),
        (json!(1), json!(null))
    );
    assert!(outcome.errors.contains("inlined into `caller`"), "{}", outcome.errors);
}

#[rstest]
#[case("loopbound min 4 max i", "`i` is not an argument")]
#[case("loopbound min 11 max 10", "`min` is above `max`")]
#[case("loopbound max -1", "must lie between")]
#[case("loopbound 10", "needs `max`")]
#[case("loopbond min 4 max 10", "loopbound")]
#[case("calltargets pol", "did you mean `poll`")]
fn a_bad_annotation_is_an_error_at_its_line(#[case] text: &str, #[case] expected: &str) {
    let outcome = analyzed(&POLL.replace("loopbound min 4 max 10", text), "");
    assert!(
        outcome.status == 2 && outcome.errors.contains(expected) && outcome.errors.contains("a.c:3"),
        "{}",
        outcome.errors
    );
}

#[test]
fn an_annotation_in_a_comment_or_under_if_0_is_none() {
    for hidden in ["// #pragma loopbound max 10", "#if 0\n#pragma loopbound max 10\n#endif"] {
        let outcome = analyzed(&POLL.replace("#pragma loopbound min 4 max 10", hidden), "");
        assert!(entry(&outcome, "poll")["degree"].is_null() && warnings(&outcome).is_empty());
    }
}

#[test]
fn an_elf_file_takes_its_annotations_from_sources_that_still_match() {
    let files = folder(&[("a.c", POLL)]);
    assert_eq!(run_in(&files, "analyze a.c --keep .").status, 0);
    let analyze = || run_in(&files, "analyze program.elf --format json");
    assert_eq!(entry(&analyze(), "poll")["degree"], 0);
    fs::write(files.path().join("a.c"), POLL.replace("#pragma", "\n#pragma")).unwrap();
    let outcome = analyze();
    assert!(
        entry(&outcome, "poll")["degree"].is_null() && warnings(&outcome) == "annotation-unused 4",
        "{}",
        outcome.errors
    );
}

#[test]
fn run_starts_at_the_entry_point() {
    let files =
        folder(&[("a.c", "int other(void) { return 1; }\nint _Pragma(\"entrypoint\") task(void) { return 42; }")]);
    assert_eq!(run_in(&files, "run a.c --format json").json()["runs"][0]["result"], 42);
    let outcome = run_in(&files, "analyze a.c --format json");
    assert!(entry(&outcome, "task")["entrypoint"] == true && entry(&outcome, "other")["entrypoint"].is_null());
}

#[rstest]
#[case::declared("#pragma errorpath\nvoid fail(void);")]
#[case::named("void fail(void);\n#pragma errorpath fail")]
#[case::inlined("#pragma errorpath\nstatic void fail(void) {\nfor (;;)\nsink = 2;\n}")]
fn an_error_path_is_left_out(#[case] failure: &str) {
    let source = format!("volatile int sink;\n{failure}\nvoid f(void) {{\nif (sink)\nfail();\nsink = 1;\n}}");
    let outcome = analyzed(&source, "");
    assert!(
        ends(&outcome, "f")[1] < 12
            && entry(&outcome, "f")["assumptions"].to_string().contains("`fail` is never entered")
    );
    assert_eq!(warnings(&outcome), "");
    assert!(entry(&analyzed(&source, "--ignore-annotations"), "f")["degree"].is_null());
}

#[test]
fn call_targets_are_assumed_but_the_simulator_follows_the_pointer() {
    let source = "int one(void) { return 1; }\nint two(void) { return 2; }
int f(int (*g)(void)) {\n#pragma calltargets one\nreturn g() + 1;\n}";
    assert!(entry(&analyzed(source, ""), "f")["assumptions"].to_string().contains("goes to one of `one`"));
    let outcome = run_in(folder(&[("a.c", source)]), r#"run a.c --function f --format json --args {"g":"two"}"#);
    assert_eq!(outcome.json()["runs"][0]["result"], 3);
}
