//! Files that an earlier release wrote, or that users wrote for it, still open and mean the same.
//!
//! `testdata/formats/N` has version N of each format, as the release that introduced it left them. They are never renewed.

use super::*;

const VERDICTS: &str = "checked 1 <= COUNT && COUNT <= 48; false 49 <= COUNT && COUNT <= 100";

fn run_in_version_1(arguments: &str) -> Outcome {
    run_in(concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/formats/1"), &format!("{arguments} --format json"))
}

fn upper_bounds(report: &Value) -> Vec<&str> {
    let pieces = report["functions"].as_array().unwrap().iter().flat_map(|each| each["pieces"].as_array().unwrap());
    pieces.map(|piece| piece["upper"].as_str().unwrap()).collect()
}

#[rstest]
#[case::settings("verify .", "block->count")]
#[case::annotated_source("verify annotated.c --target rv32 -Os", "block->count")]
#[case::printed_clauses("verify clauses.pl", "Block_count")]
fn stored_files_give_the_same_verdicts(#[case] arguments: &str, #[case] count: &str) {
    assert_eq!(run_in_version_1(arguments).verdicts(), VERDICTS.replace("COUNT", count));
}

/// The shipped one has no figures for the events that came later.
#[rstest]
#[case::shipped("--model shipped-model.json --target rv32 --resource cycles", ["7", "8*block->count + 5"])]
#[case::fitted("--model fitted-model.json", ["7.507021", "7.7227207*block->count + 7.509748"])]
fn stored_models_give_the_same_bounds(#[case] options: &str, #[case] expected: [&str; 2]) {
    assert_eq!(upper_bounds(&run_in_version_1(&format!("analyze sum.c -Os {options}")).json()), expected);
}

#[rstest]
#[case::unchanged("-Os", 0)]
#[case::grown("-O0", 1)]
fn a_stored_baseline_is_compared(#[case] optimisation: &str, #[case] status: i32) {
    let outcome = run_in_version_1(&format!("verify . {optimisation} --baseline baseline.json --fail-on-growth"));
    assert_eq!(outcome.status, status, "{}", outcome.errors);
}
