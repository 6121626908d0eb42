//! The simulator against the same C compiled for this machine.

use std::process::Command;

use rstest::rstest;
use serde_json::{Value, json};

use super::soundness::{DATA, kernel_arguments};
use super::*;

/// What a C program prints, line by line.
pub fn run_natively(source: &str) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let (path, program) = (folder.path().join("main.c"), folder.path().join("main"));
    std::fs::write(&path, format!("#include <stdio.h>\n{source}")).unwrap();
    let compiled = Command::new("cc")
        .args(["-w", "-funsigned-char", "-o"])
        .args([&program, &path])
        .output()
        .expect("the tests need `cc`");
    assert!(compiled.status.success(), "{}", String::from_utf8_lossy(&compiled.stderr));
    String::from_utf8(Command::new(program).output().unwrap().stdout).unwrap().lines().map(String::from).collect()
}

/// Each call returns in each build what it does natively. `p` stands for [`DATA`].
fn assert_same_results(source: &str, calls: &[(String, Value)], builds: impl IntoIterator<Item = Build>) {
    let line = |(function, arguments): &(String, Value)| {
        let values = arguments
            .as_object()
            .unwrap()
            .values()
            .map(|value| if value.is_array() { "data".into() } else { format!("{value}ll") });
        format!("printf(\"%u\\n\", {function}({}));\n", values.collect::<Vec<_>>().join(", "))
    };
    let data = DATA.map(|value| value.to_string()).join(", ");
    let expected = run_natively(&format!(
        "{source}\nint data[] = {{{data}}};\nint main() {{\n{}}}",
        calls.iter().map(line).collect::<String>()
    ));
    assert_eq!(expected.len(), calls.len());
    for build in builds {
        let project = load("test.c", source, build);
        for ((function, arguments), expected) in calls.iter().zip(&expected) {
            let run = simulate::run(
                &project.program,
                &project.model,
                project.function(function).unwrap(),
                arguments.as_object().unwrap(),
                1 << 24,
            );
            assert_eq!(
                &run.unwrap_or_else(|error| panic!("{error}: {function}, {build:?}")).result.to_string(),
                expected,
                "{function}({arguments}), {build:?}"
            );
        }
    }
}

#[test]
fn generated_programs_give_native_results() {
    let source = generator::programs(7, 16);
    let unoptimised = load("test.c", &source, xs1("0"));
    let calls = (0..16).flat_map(|at| {
        [(0, 0, 0), (3, 5, 2), (-2, 1, 9), (8, 4, 4)].map(|point| (format!("kernel{at}"), kernel_arguments(point)))
    });
    let ending: Vec<_> =
        calls.filter(|(function, arguments)| simulate(&unoptimised, function, arguments).is_ok()).collect();
    assert!(ending.len() >= 20, "only {} calls end", ending.len());
    assert_same_results(&source, &ending, builds_by(0).into_iter().chain([builds_by(1)[2], builds_by(4)[1]]));
}

#[rstest]
#[case::arithmetic("arithmetic")]
#[case::wide("wide")]
#[case::memory("memory")]
#[case::control("control")]
fn each_kind_of_instruction_gives_native_results(#[case] function: &str) {
    let edges = [0, 1, -1, 7, 31, 200, 0x1234_5678, i32::MAX, i32::MIN + 1];
    let calls = edges.iter().flat_map(|a| edges.iter().map(move |b| (function.to_owned(), json!({ "a": a, "b": b }))));
    assert_same_results(
        include_str!("../../testdata/programs/instructions.c"),
        &calls.collect::<Vec<_>>(),
        (0..3).flat_map(builds_by),
    );
}

#[rstest]
#[case("f: bu f", "has not returned after 30000 instructions")]
#[case("f: entsp 1; bl f; retsp 1", "has not returned after 30000 instructions")]
#[case("f: entsp 1000; bl f; retsp 1000", "the stack grows past")]
#[case("f: ldw r0, r0[0]; retsp 0", "in no argument or variable")]
#[case("f: divu r0, r0, r0; retsp 0", "a division has no result")]
#[case("f: entsp 1; bl g; retsp 1", "`g` has no body")]
#[case("f: bl g; retsp 0; g: retsp 0", "other than its caller")]
#[case("f: ecallf r0; retsp 0", "raises an exception")]
fn a_run_that_goes_wrong_says_how(#[case] code: &str, #[case] expected: &str) {
    let error = simulate(&assemble(code), "f", &json!({})).err().unwrap();
    assert!(error.message.contains(expected), "{error}");
}
