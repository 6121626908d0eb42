//! `scripts/survey`, on a small set of its own.

use super::*;

fn survey(root: &TempDir, joulebound: &str) -> Command {
    let mut command = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/survey"));
    command.arg(root.path()).args(["--joulebound", joulebound]);
    command
}

fn set() -> TempDir {
    let root = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("app/main.xc", "#include \"size.h\"\nint main() { return SIZE + OFFSET; }\nvoid both() { par { main(); } }\n"),
        ("lib/size.h", "#define SIZE 3\n"),
        ("lib/good.xc", "void absent(); void f() { absent(); }\n#if 0\nvoid g() { }\n#endif\n"),
        ("lib/g.s", ".include \"end.inc\"\n.globl g\ng: leave\n.section .cp.rodata\n.byte 0\n"),
        ("lib/end.inc", ".macro leave\nretsp 0\n.endm\n"),
        ("lib/bad.xc", "int broken() { return 1 +; }\n"),
    ] {
        fs::create_dir_all(root.path().join(name).parent().unwrap()).unwrap();
        fs::write(root.path().join(name), text).unwrap();
    }
    root
}

#[test]
fn counts_files_functions_and_entries() {
    let outcome = Outcome::of(survey(&set(), env!("CARGO_BIN_EXE_joulebound")).args(["--run", "-DOFFSET=1"]));
    let totals = "4 files: 3 read, 1 refused
4 sequential functions: 2 bounded, 1 with a reason, 1 not compiled
  compiled, with a bound or a reason: 3 (75%)
1 functions that are not sequential: 1 with a reason
2 programs, 1 with `main`: 1 bounded
1 runs: 1 inside
";
    assert!(outcome.status == 0 && outcome.out.ends_with(totals), "{}{}", outcome.out, outcome.errors);
}

#[rstest]
#[case("exit 3", "4 panic")]
#[case("exec sleep 600", "4 timeout")]
fn a_panic_or_a_hang_fails_the_survey(#[case] behaviour: &str, #[case] expected: &str) {
    // `sh` stands in for joulebound, and takes its first argument, `analyze`, for a script.
    let (root, tools) = (set(), folder(&[("analyze", behaviour)]));
    let timeout = if expected.ends_with("timeout") { "0.1" } else { "600" };
    let outcome = Outcome::of(survey(&root, "sh").current_dir(&tools).args(["--timeout", timeout]));
    assert!(outcome.status == 1 && outcome.out.contains(expected), "{}{}", outcome.out, outcome.errors);
}
