//! The report file, and both pages in a browser.

use std::process::Command;

use rstest::rstest;
use serde_json::{Value, json};

use super::{Outcome, folder, run, run_in};

fn data_of(outcome: Outcome) -> Value {
    let (_, rest) = outcome.out.split_once(r#"id="data">"#).unwrap_or_else(|| panic!("{}", outcome.errors));
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

/// The first view of a function whose cost in cycles is stated.
fn view_of(sizes: &str, precondition: &str, cost: &str, budget: &str) -> Value {
    let source = format!(
        "void f(int {});\n#pragma trust f({sizes}) : ({precondition}) ==> ({cost})\n\
         #pragma check f({sizes}) : ({precondition}) ==> (cycles <= {budget})\nint g(void) {{ return 0; }}\n",
        sizes.replace(", ", ", int ")
    );
    data_of(run_in(folder(&[("a.c", &source)]), "verify a.c --format html"))["report"]["views"][0].take()
}

fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap()
}

fn numbers(list: &Value) -> Vec<f64> {
    items(list).iter().map(|own| own.as_f64().unwrap()).collect()
}

fn status_at(curve: &Value, x: f64) -> &str {
    let covers = |run: &&Value| run["from"].as_f64().unwrap() <= x && x <= run["to"].as_f64().unwrap();
    let runs = Vec::from_iter(items(&curve["runs"]).iter().filter(covers));
    assert_eq!(runs.len(), 1, "at {x} in {}", curve["runs"]);
    runs[0]["status"].as_str().unwrap()
}

#[test]
fn the_biquad_has_its_edge_and_a_cost_for_each_line() {
    let data = data_of(run("verify testdata/biquad --format html"));
    let view = &data["report"]["views"][0];
    let runs = json!([
        { "status": "checked", "from": 1, "to": 7, "goesOn": false },
        { "status": "false", "from": 8, "to": 16, "goesOn": true },
    ]);
    let curve = &view["sheets"][0]["axes"][0]["curves"][0];
    assert_eq!(curve["runs"], runs);
    assert_eq!(view["heat"]["call"], "N = 7");
    let lines: f64 = items(&view["heat"]["lines"]).iter().map(|line| line["amount"].as_f64().unwrap()).sum();
    let whole = numbers(&curve["upper"])[6];
    assert!(0.9 * whole < lines && lines < 1.2 * whole, "{lines} against {whole}");
}

#[rstest]
#[case::narrow("1 <= a && a <= 40 && 1 <= b && b <= 30")]
#[case::open("1 <= a && 1 <= b")]
fn every_point_over_two_sizes_is_as_direct_evaluation_has_it(#[case] precondition: &str) {
    let view = view_of("a, b", precondition, "2*a*b + a <= cycles && cycles <= 3*a*b + a", "900 + b");
    let mut seen = std::collections::BTreeSet::new();
    for (sheet, along) in items(&view["sheets"]).iter().flat_map(|sheet| [(sheet, 0), (sheet, 1)]) {
        let (curves, stops) = (items(&sheet["axes"][along]["curves"]), numbers(&sheet["axes"][1 - along]["stops"]));
        assert_eq!(curves.len(), stops.len());
        for (curve, other) in curves.iter().zip(stops) {
            let [lower, upper, budget] = [&curve["lower"], &curve["upper"], &curve["budgets"][0]].map(numbers);
            for (at, x) in numbers(&curve["x"]).into_iter().enumerate() {
                let (a, b) = if along == 0 { (x as i128, other as i128) } else { (other as i128, x as i128) };
                let (least, most, allowed) = (2 * a * b + a, 3 * a * b + a, 900 + b);
                assert_eq!([lower[at], upper[at], budget[at]], [least, most, allowed].map(|own| own as f64));
                let expected = [("checked", most <= allowed), ("check", least <= allowed), ("false", true)];
                assert_eq!(status_at(curve, x), expected.iter().find(|own| own.1).unwrap().0, "a = {a}, b = {b}");
                seen.insert(status_at(curve, x));
            }
        }
    }
    assert_eq!(seen.len(), 3);
}

#[test]
fn an_edge_between_the_points_of_a_curve_is_exact() {
    let view = view_of("n", "0 <= n", "n*n <= cycles && cycles <= n*n", "1000000000007");
    for sheet in items(&view["sheets"]) {
        let curve = &sheet["axes"][0]["curves"][0];
        assert_eq!([status_at(curve, 1e6), status_at(curve, 1e6 + 1.0)], ["checked", "false"]);
    }
    assert_eq!(view["sheets"][1]["axes"][0]["isLogarithmic"], true);
    let last = json!({ "status": "false", "from": 1_000_001, "to": i32::MAX, "goesOn": false });
    assert_eq!(view["sheets"][1]["axes"][0]["curves"][0]["runs"][1], last);
}

/// Rounding spreads one interval over several verdicts, or makes them alternate.
#[rstest]
#[case::stairs("1", "b*(a/4) + 5*(a%4)", 2000, |a, b| Some(b * (a / 4) + 5 * (a % 4)))]
#[case::alternating("1", "b + a%3", 3, |a, b| Some(b + a % 3))]
#[case::gaps("a%8 == 0", "a*b", 7000, |a, b| (a % 8 == 0).then_some(a * b))]
fn runs_with_rounding_are_as_direct_evaluation_has_them(
    #[case] condition: &str,
    #[case] cost: &str,
    #[case] budget: i64,
    #[case] cost_at: fn(i64, i64) -> Option<i64>,
) {
    let precondition = format!("0 <= a && a <= 9000 && 1 <= b && b <= 3 && {condition}");
    let view = view_of("a, b", &precondition, &format!("{cost} <= cycles && cycles <= {cost}"), &budget.to_string());
    let sheet = items(&view["sheets"]).last().unwrap();
    let axis = items(&sheet["axes"]).iter().find(|axis| axis["name"] == "a").unwrap();
    assert_eq!(items(&axis["curves"]).len(), 3);
    for (curve, b) in items(&axis["curves"]).iter().zip(1..) {
        let expected = |a: i64| cost_at(a, b).map(|cost| if cost <= budget { "checked" } else { "false" });
        let unresolved = Vec::from_iter(items(&curve["unresolved"]).iter().map(numbers));
        let alternates = expected(8997) == Some("checked") && expected(8999) == Some("false");
        assert!(unresolved.is_empty() || alternates, "{unresolved:?} at b = {b}");
        let is_drawn = |a: &i64| !unresolved.iter().any(|ends| (ends[0]..=ends[1]).contains(&(*a as f64)));
        for a in (0..=9000).filter(is_drawn) {
            assert!(expected(a).is_none_or(|status| status == status_at(curve, a as f64)), "a = {a}, b = {b}");
        }
        assert_eq!(curve["statuses"].is_array(), condition != "1" || !unresolved.is_empty());
        for (a, status) in numbers(&curve["x"]).into_iter().zip(curve["statuses"].as_array().into_iter().flatten()) {
            assert_eq!(status.as_str(), expected(a as i64), "a = {a}, b = {b}");
        }
    }
}

#[test]
fn each_resource_of_a_predicate_has_its_own_verdict() {
    let source = ":- check pred p(X, Y) : (num(X), var(Y)) => (num(Y), rsize(Y, num(1, 1))) + resource(steps, 0, 1).\n\
                  p(_, 1) :- q.\nq.\n";
    let data = data_of(run_in(folder(&[("a.pl", source)]), "verify a.pl --format html"));
    let views = Vec::from_iter(items(&data["report"]["views"]).iter().filter(|view| view["assertion"].is_object()));
    assert_eq!(views.len(), 2);
    for view in views {
        let expected = if view["resource"] == "steps" { "false" } else { "checked" };
        assert_eq!(view["assertion"]["verdicts"][0]["status"], expected);
        assert_eq!(view["assertion"]["overall"][0]["status"], "false");
    }
}

#[test]
fn a_report_holds_no_file_from_outside_the_project() {
    let outside = folder(&[("other.h", "// not the project's\n")]);
    let source = format!(
        "#line 1 \"{}/other.h\"\n#pragma check f() : (cycles <= 99)\nvoid f(void) {{}}\n",
        outside.path().display()
    );
    let outcome = run_in(folder(&[("a.c", &source)]), "verify a.c --format html");
    assert!(outcome.status == 0 && !outcome.out.contains("// not the project's"), "{}", outcome.errors);
}

#[test]
fn a_report_has_the_exit_status_of_its_verdicts() {
    let outcome = run("verify testdata/biquad --format html --fail-on false");
    assert!(outcome.status == 1 && outcome.out.starts_with("<!doctype html>"));
}

#[rstest]
fn in_chromium(#[values("report", "live", "editing", "freshness", "verdicts")] suite: &str) {
    let mut node = Command::new("node");
    node.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/web")).env("JOULEBOUND", env!("CARGO_BIN_EXE_joulebound"));
    let outcome = Outcome::of(node.arg(format!("tests/{suite}.test.js")));
    assert_eq!(
        outcome.status, 0,
        "`scripts/bootstrap test` installs what this needs\n{}{}",
        outcome.out, outcome.errors
    );
}
