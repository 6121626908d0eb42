//! The binary as a process: threads, signals, pipes and terminals.

use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::ExitStatusExt;

use super::*;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[rstest]
#[case::text("analyze testdata/programs/loops.c --resource instructions")]
#[case::certified_json("analyze testdata/programs/loops.c --resource instructions --format json --certify")]
#[case::certified_text_with_warnings("analyze testdata/programs/annotated.c --resource instructions --certify")]
#[case::json("analyze testdata/programs/memory.c --resource instructions --format json")]
#[case::verdicts("verify testdata/contract")]
fn the_output_is_the_same_on_any_number_of_threads(#[case] arguments: &str) {
    let [one, others @ ..] = [1, 2, 7].map(|jobs| command(ROOT, &format!("{arguments} -j{jobs}")).output().unwrap());
    assert!(one.status.success() && !one.stdout.is_empty(), "{one:?}");
    others.iter().for_each(|other| assert_eq!(*other, one));
}

/// A folder with `a.xc`, and a shell script to stand in for clang.
fn with_compiler(script: &str) -> TempDir {
    let folder = folder(&[("a.xc", BIQUAD), ("script", &format!("#!/bin/sh\n{script}\n"))]);
    fs::set_permissions(folder.path().join("script"), fs::Permissions::from_mode(0o755)).unwrap();
    // A file that this process has written may still be open in another test's child, and could then not be run.
    assert!(Command::new("cp").args(["script", "compiler"]).current_dir(&folder).status().unwrap().success());
    folder
}

#[rstest]
#[case("INT", 2)]
#[case("TERM", 15)]
fn a_signal_during_a_compile_ends_the_process_and_leaves_nothing(#[case] name: &str, #[case] number: i32) {
    // It signals only once there is something to leave behind, and then outlives its parent.
    let script = format!(
        r#"[ -n "$(ls "$SCRATCH")" ] || exec "$REAL_CLANG" "$@"
        kill -{name} $PPID
        for _ in $(seq 600); do kill -0 $PPID 2>/dev/null || break; sleep 0.1; done"#
    );
    let (folder, scratch) = (with_compiler(&script), tempfile::tempdir().unwrap());
    let mut verify = command(&folder, "verify a.xc --clang ./compiler --annotate copies");
    verify.env("TMPDIR", scratch.path()).env("SCRATCH", scratch.path());
    let output = verify.env("REAL_CLANG", std::env::var_os("JOULEBOUND_CLANG").unwrap_or("clang".into())).output();
    let output = output.unwrap();
    assert_eq!(output.status.signal(), Some(number), "{output:?}");
    assert!(output.stdout.is_empty() && output.stderr.is_empty(), "{output:?}");
    assert_eq!(fs::read_dir(&scratch).unwrap().count(), 0);
    assert!(!folder.path().join("copies").exists());
}

fn closed_pipe() -> std::io::PipeWriter {
    std::io::pipe().unwrap().1
}

#[rstest]
#[case("--help", 0)]
#[case("models", 0)]
#[case("completions bash", 0)]
#[case("facts testdata/factorial", 0)]
#[case("verify testdata/biquad/biquad.xc", 1)]
#[case("analyze no-such-file.c", 2)]
#[case("--no-such-option", 2)]
fn a_closed_pipe_changes_nothing_else(#[case] arguments: &str, #[case] status: i32) {
    let whole = run(arguments);
    let without_out = Outcome::of(command(ROOT, arguments).stdout(closed_pipe()));
    let without_errors = Outcome::of(command(ROOT, arguments).stderr(closed_pipe()));
    assert_eq!((without_out.status, without_out.errors), (status, whole.errors));
    assert_eq!((without_errors.status, without_errors.out), (status, whole.out));
}

/// Runs its arguments with standard error on a terminal, and prints what that shows. It keeps a copy in `screen`.
const TERMINAL: &str = r#"
import os, pty, subprocess, sys
ours, theirs = pty.openpty()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=theirs)
os.close(theirs)
with open("screen", "wb", buffering=0) as screen:
    try:
        while shown := os.read(ours, 4096):
            screen.write(shown)
            sys.stdout.buffer.write(shown)
    except OSError:
        pass
sys.exit(child.wait())
"#;

fn on_a_terminal(folder: &TempDir, arguments: &str) -> Command {
    let mut python = Command::new("python3");
    python.args(["-c", TERMINAL, env!("CARGO_BIN_EXE_joulebound")]).args(arguments.split(' ')).current_dir(folder);
    for variable in ["NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE"] {
        python.env_remove(variable);
    }
    python.env("TERM", "xterm");
    python
}

#[test]
fn slow_work_shows_its_progress_on_a_terminal_and_clears_it() {
    // The compiler is slow for just as long as it takes.
    let script = "for _ in $(seq 600); do grep -qs compiling screen && break; sleep 0.1; done; exit 1";
    let outcome = Outcome::of(&mut on_a_terminal(&with_compiler(script), "verify a.xc --clang ./compiler"));
    let (_, after) = outcome.out.rsplit_once(" compiling (").unwrap_or_else(|| panic!("{:?}", outcome.out));
    let (before_error, _) = after.split_once("error").unwrap();
    assert!(before_error.contains("\x1b[2K"), "{after:?}");
    assert_eq!(outcome.status, 2);
}

#[test]
fn slow_work_shows_no_progress_on_a_pipe() {
    let errors = |script| {
        let folder = with_compiler(script);
        Outcome::of(command(&folder, "verify a.xc --clang ./compiler").env("TERM", "xterm")).errors
    };
    assert_eq!(errors("sleep 2; exit 1"), errors("exit 1"));
}

#[test]
fn diagnostics_have_colour_only_on_a_terminal_without_no_color() {
    let folder = folder(&[("a.s", "#pragma check f() : instructions <= 0\nf: retsp 0\n")]);
    let has_colour = |text: String| {
        assert!(text.contains("breaks its instructions budget"), "{text}");
        // Progress moves the cursor with other sequences.
        text.split("\x1b[")
            .skip(1)
            .any(|rest| rest.trim_start_matches(|own| "0123456789;".contains(own)).starts_with('m'))
    };
    assert!(has_colour(Outcome::of(&mut on_a_terminal(&folder, "verify a.s")).out));
    assert!(!has_colour(Outcome::of(on_a_terminal(&folder, "verify a.s").env("NO_COLOR", "1")).out));
    assert!(!has_colour(Outcome::of(command(&folder, "verify a.s").env_remove("CLICOLOR_FORCE")).errors));
}

#[rstest]
fn completions_know_the_commands_and_options(#[values("bash", "zsh", "fish")] shell: &str) {
    let Outcome { status, out, errors } = run(&format!("completions {shell}"));
    assert_eq!((status, errors.as_str()), (0, ""));
    for word in manual::commands().iter().map(String::as_str).chain(["fail-on", "maximize"]) {
        assert!(out.contains(word), "{word}");
    }
}

#[test]
fn the_version_is_the_packages() {
    let Outcome { status, out, .. } = run("--version");
    assert_eq!((status, out.as_str()), (0, concat!("joulebound ", env!("CARGO_PKG_VERSION"), "\n")));
}

#[test]
fn timings_name_each_phase_and_leave_the_results_alone() {
    let [plain, timed] = ["", " --timings"].map(|more| run(&format!("verify testdata/biquad --certify{more}")));
    assert_eq!(timed.out, plain.out);
    let phase = |line: &'_ str| {
        let words: Vec<_> = line.split_whitespace().collect();
        assert!(matches!(words[..], ["timing:", _, _, "ms"] | ["timing:", _, _, "ms", _, "MiB"]), "{line}");
        assert!(words.iter().skip(2).step_by(2).all(|figure| figure.parse::<f64>().is_ok()), "{line}");
        words[1].to_owned()
    };
    let phases: Vec<_> = timed.errors.strip_prefix(&plain.errors).unwrap().lines().map(phase).collect();
    assert_eq!(phases.join(" "), "reading compiling linking lifting deriving solving certifying comparing reporting");
}

const REACHED_AND_NOT: &str = "#define APART __attribute__((noinline))
volatile int v;
APART void callee(void) { v = 1; }
#pragma check asserted(n) : (0 <= n && n <= 8) ==> (instructions <= 999)
APART void asserted(int n) { while (n--) callee(); }
APART void caller(void) { asserted(9); }
void beyond(void) { caller(); v = 2; }
void unrelated(void) {
#pragma loopbound max 2
    for (int i = 0; i < 99; i++) v = i;
}
";

#[rstest]
#[case("verify a.c --format json", "asserted beyond callee caller unrelated")]
#[case("verify a.c --format json --only-asserted", "asserted callee caller")]
#[case("analyze . --format json", "asserted callee caller")]
fn json_has_every_function_unless_only_the_asserted_are_asked_for(#[case] arguments: &str, #[case] expected: &str) {
    let folder = folder(&[("a.c", REACHED_AND_NOT), ("joulebound.toml", "only-asserted = true")]);
    let report = run_in(folder, arguments).json();
    let mut names =
        Vec::from_iter(report["functions"].as_array().unwrap().iter().map(|own| own["name"].as_str().unwrap()));
    names.sort_unstable();
    assert_eq!(names.join(" "), expected);
}

/// The wrong annotation in `unrelated` shows whether that function is looked at.
#[rstest]
#[case("verify a.c -Os", false)]
#[case("verify a.c -Os --format sarif", false)]
#[case("verify a.c -Os --annotate copies", true)]
#[case("verify a.c -Os --format json", true)]
fn verify_skips_what_it_would_not_show_but_no_call_of_a_contract(#[case] arguments: &str, #[case] sees_all: bool) {
    let Outcome { status, errors, .. } = run_in(folder(&[("a.c", REACHED_AND_NOT)]), arguments);
    assert!(status == 1 && errors.contains("precondition") && errors.contains("a.c:6"), "{errors}");
    assert_eq!(errors.contains("a.c:9"), sees_all, "{errors}");
}
