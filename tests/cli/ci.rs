//! SARIF and baselines.

use super::*;

/// `3*a0 + 1` instructions for positive arguments.
const LOOP: &str = ".globl f\nf: nop\nsub r0, r0, 1\nbt r0, f\nretsp 0\n";
const COUNT: &str = "--resource instructions";

/// Each result as its rule, level and place.
fn sarif(outcome: &Outcome) -> Vec<String> {
    let (log, mut schemas, mut compiler) = (outcome.json(), boon::Schemas::new(), boon::Compiler::new());
    compiler.enable_format_assertions();
    compiler.add_resource("urn:sarif", serde_json::from_str(include_str!("sarif.schema.json")).unwrap()).unwrap();
    let schema = compiler.compile("urn:sarif", &mut schemas).unwrap();
    schemas.validate(&log, schema).unwrap_or_else(|error| panic!("{error:#}"));
    let run = &log["runs"][0];
    let line = |own: &Value| {
        assert_eq!(run["tool"]["driver"]["rules"][own["ruleIndex"].as_u64().unwrap() as usize]["id"], own["ruleId"]);
        let place = &own["locations"][0]["physicalLocation"];
        let (file, line) = (&place["artifactLocation"]["uri"], &place["region"]["startLine"]);
        format!("{} {} {file}:{line}", own["ruleId"], own["level"]).replace('"', "")
    };
    run["results"].as_array().unwrap().iter().map(line).collect()
}

#[test]
fn sarif_has_each_diagnostic_at_its_line() {
    let source = "void send(int);\n#pragma check f(n) : cycles <= 0\n#pragma check f(n) : cycles <= 999\n\
        void f(int n) { send(n); }\n";
    let folder = folder(&[("é #1.c", source), ("a.s", LOOP)]);
    let outcome = run_in(&folder, "verify é~#1.c --format sarif");
    assert_eq!(sarif(&outcome), ["budget-broken error %C3%A9%20%231.c:2", "budget-unproved warning %C3%A9%20%231.c:3"]);
    assert_eq!(outcome.status, 1);
    let absolute = folder.path().canonicalize().unwrap().join("é~#1.c");
    let outcome = run_in(&folder, &format!("analyze {} --format sarif", absolute.display()));
    assert_eq!(sarif(&outcome), ["no-upper-bound note %C3%A9%20%231.c:4"]);
    assert_eq!(sarif(&run("verify testdata/factorial --format sarif")), [""; 0]);
}

/// A folder whose `a.s` is `after`, with the result for `before` as `old.json`.
fn changed(before: &str, after: &str) -> TempDir {
    let folder = folder(&[("a.s", before)]);
    fs::write(folder.path().join("old.json"), run_in(&folder, &format!("analyze a.s {COUNT} --format json")).out)
        .unwrap();
    fs::write(folder.path().join("a.s"), after).unwrap();
    folder
}

fn changes(outcome: &Outcome) -> String {
    let (report, fields) = (outcome.json(), ["name", "change", "when"]);
    let line = |own: &Value| Vec::from_iter(fields.iter().filter_map(|field| own[field].as_str())).join(" ");
    Vec::from_iter(report["baseline"]["changes"].as_array().unwrap().iter().map(line)).join("; ")
}

#[rstest]
#[case::same(LOOP, "", 0)]
#[case::longer(&LOOP.replace("retsp", "nop\nretsp"), "", 1)]
#[case::shorter(&LOOP.replace("nop\n", ""), "", 0)]
#[case::within_tolerance(&LOOP.replace("retsp", "nop\nretsp"), " --tolerance 25%", 0)]
#[case::beyond_tolerance(&LOOP.replace("retsp", "nop\nretsp"), " --tolerance 24%", 1)]
#[case::lost(&LOOP.replace("nop", "bl g"), " --tolerance 100%", 1)]
fn growth_fails_only_when_asked_to(#[case] after: &str, #[case] options: &str, #[case] status: i32) {
    let (folder, command) = (changed(LOOP, after), format!("analyze a.s {COUNT} --baseline old.json{options}"));
    assert_eq!(run_in(&folder, &command).status, 0);
    let outcome = run_in(&folder, &format!("{command} --fail-on-growth --format sarif"));
    let errors = sarif(&outcome).into_iter().filter(|line| line.starts_with("bound-grown error a.s:"));
    assert_eq!((outcome.status, errors.count() as i32), (status, status));
}

#[test]
fn a_result_of_the_first_format_is_read() {
    let old = json!({ "format": 1, "later": [], "functions": [
        { "name": "fact", "resource": "instructions", "pieces": [
            { "when": "a0 <= 99", "lower": "0", "upper": "a0 < 0 ? 8 : 12*a0 + 18" },
            { "when": "100 <= a0", "lower": "0", "upper": null, "reason": "" }] },
        { "name": "gone", "resource": "instructions", "pieces": [{ "when": "1", "lower": "1", "upper": "1" }] },
    ] });
    let source = include_str!("../../testdata/factorial/factorial.s").to_owned() + "\n" + LOOP;
    let folder = folder(&[("old.json", &old.to_string()), ("a.s", &source)]);
    assert_eq!(
        changes(&run_in(&folder, "verify a.s --baseline old.json --format json")),
        "fact grown 11 <= a0 && a0 <= 99; fact shrunk 0 <= a0 && a0 <= 9; fact shrunk 100 <= a0; f new; gone missing"
    );
    let text = run_in(&folder, "verify a.s --baseline old.json").out;
    assert!(text.contains("(at a0 = 11, from 150 instructions to 151 instructions)"), "{text}");
}

#[test]
fn renaming_an_argument_changes_no_bound() {
    let source =
        "struct s { unsigned char n; }; volatile int v;\nvoid f(struct s *it) { for (int i = it->n; i; i--) v = i; }";
    let folder = folder(&[("a.c", source), ("b.c", &source.replace("it", "state"))]);
    let old = run_in(&folder, "analyze a.c -Os --format json").out;
    assert!(old.contains("*it->n"), "{old}");
    fs::write(folder.path().join("old.json"), old).unwrap();
    assert_eq!(changes(&run_in(&folder, "analyze b.c -Os --baseline old.json --format json")), "");
}

#[rstest]
#[case("\"format\": 1", "\"format\": 2", "has format 2")]
#[case("\"instructions\"", "\"cycles\"", "has none of the bounds")]
#[case("3*a0", "3**a0", "are damaged")]
#[case("\"upper\"", "\"uper\"", "missing field `upper`")]
fn a_baseline_that_cannot_be_compared_is_refused(#[case] from: &str, #[case] to: &str, #[case] expected: &str) {
    let folder = changed(LOOP, LOOP);
    let path = folder.path().join("old.json");
    fs::write(&path, fs::read_to_string(&path).unwrap().replace(from, to)).unwrap();
    let Outcome { status, errors, .. } = run_in(&folder, &format!("analyze a.s {COUNT} --baseline old.json"));
    assert!(status == 2 && errors.contains(expected) && errors.contains("old.json"), "{errors}");
}
