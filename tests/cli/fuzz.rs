//! A seeded few of the programs of `scripts/fuzz`, and the judge itself.

use std::io::Write;
use std::os::unix::fs::PermissionsExt;

use super::*;

const JOULEBOUND: &str = env!("CARGO_BIN_EXE_joulebound");

fn python(arguments: &[&str]) -> Outcome {
    let mut command = Command::new("python3");
    command.arg("-B").args(arguments).env("PYTHONPATH", concat!(env!("CARGO_MANIFEST_DIR"), "/scripts"));
    Outcome::of(&mut command)
}

/// The two halves cover each route on each target, with ten programs a build.
#[rstest]
fn generated_pointer_programs_have_their_recorded_results(#[values("0..440", "440..880")] seeds: &str) {
    let outcome =
        python(&["-m", "fuzz", "--joulebound", JOULEBOUND, "--seeds", seeds, "--step", "4", "--jobs", "1", "--list"]);
    assert_eq!(outcome.status, 0, "{}{}", outcome.out, outcome.errors);

    let name = format!("seeds_{}", seeds.replace("..", "_to_"));
    if std::env::var_os("JOULEBOUND_CLANG").is_some() {
        // Written past the test harness, which would hide it for a test that passes.
        writeln!(std::io::stderr(), "{name}: not compared with its record, since JOULEBOUND_CLANG is set").unwrap();
    } else {
        insta::assert_snapshot!(name, outcome.out);
    }
}

/// A script stands in for joulebound, and passes its JSON through `filter`.
#[rstest]
#[case::upper_too_low(r#"sed -E 's/"upper": "([^"]*)"/"upper": "\1 - 1"/'"#, "outside")]
#[case::lower_too_high(r#"sed -E 's/"lower": "([^"]*)"/"lower": "\1 + 1"/'"#, "outside")]
#[case::no_piece(r#"sed -E 's/"when": "[^"]*"/"when": "0"/'"#, "0 pieces hold")]
#[case::two_pieces(r#"sed -E 's/"pieces": \[/&{"when": "1", "lower": "0", "upper": null},/'"#, "2 pieces hold")]
#[case::no_result("sed s/_kernel/_other/", "0 results")]
#[case::crash("{ cat; exit 3; }", "exit status 3")]
fn the_judge_notices(#[case] filter: &str, #[case] expected: &str) {
    let tools = folder(&[("liar", &format!("#!/bin/sh\n'{JOULEBOUND}' \"$@\" | {filter}\n"))]);
    let liar = tools.path().join("liar");
    fs::set_permissions(&liar, fs::Permissions::from_mode(0o700)).unwrap();

    let seeds = if expected.contains("exit") { "0..1" } else { "0..12" };
    let outcome = python(&["-m", "fuzz", "--joulebound", liar.to_str().unwrap(), "--seeds", seeds, "--no-isolate"]);
    assert!(outcome.status == 1 && outcome.out.contains(expected), "{}{}", outcome.out, outcome.errors);
}

#[test]
fn the_judge_reads_formulas_as_the_manual_defines_them() {
    let cases = [
        ("-7/2", "-3"),
        ("-7%2", "-1"),
        ("7/2.0", "7/2"),
        ("floor(-7/2.0) + 10*ceil(7/2.0)", "36"),
        ("10 - 3 - 2*2", "3"),
        ("1 << 2 + 1", "8"),
        ("0 && 1/0 || !(2 < 1) ? 4 : 5", "4"),
        ("power(2, 3)/3 + power(2, -1)", "5/2"),
        ("floor(log(5, 125))", "3"),
        ("sum(i, 1, 4, prod(j, 1, i, j))", "33"),
        ("min(3, 1, 2) + max(3, 5)", "6"),
    ];
    let script = "import sys, fuzz.formulas\nfor text in sys.argv[1:]: print(fuzz.formulas.evaluate(text, None))";
    let outcome = python(&[&["-c", script][..], &cases.map(|(formula, _)| formula)].concat());
    assert_eq!(Vec::from_iter(outcome.out.lines()), cases.map(|(_, value)| value), "{}", outcome.errors);
}
