//! The binary, as a user meets it.

mod annotations;
mod arguments;
mod budgets;
mod calibration;
mod ci;
mod damage;
mod explain;
mod formats;
mod fuzz;
mod horn;
mod image;
mod lost_assertions;
mod manual;
mod memory;
mod page;
mod process;
mod projects;
mod saved;
mod server;
mod survey;
mod verdicts;
mod xs1;

use std::fs;
use std::path::Path;
use std::process::Command;

use rstest::rstest;
use serde_json::{Value, json};
use tempfile::TempDir;

struct Outcome {
    status: i32,
    out: String,
    errors: String,
}

impl Outcome {
    fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { status: output.status.code().unwrap(), out: text(&output.stdout), errors: text(&output.stderr) }
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{}", self.errors))
    }

    fn verdicts(&self) -> String {
        let report = self.json();
        let all = report["assertions"].as_array().unwrap().iter().flat_map(|each| each["verdicts"].as_array().unwrap());
        all.map(|each| format!("{} {}", each["status"], each["when"]).replace('"', "")).collect::<Vec<_>>().join("; ")
    }
}

/// Arguments are separated by spaces; `~` is a space inside one.
fn command(folder: impl AsRef<Path>, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_joulebound"));
    command.current_dir(folder).args(arguments.split(' ').map(|argument| argument.replace('~', " ")));
    command
}

fn run_in(folder: impl AsRef<Path>, arguments: &str) -> Outcome {
    Outcome::of(&mut command(&folder, arguments))
}

fn run(arguments: &str) -> Outcome {
    run_in(env!("CARGO_MANIFEST_DIR"), arguments)
}

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

/// A folder with the files, in which the shell script has run. `$CC` links `a.elf` for a Cortex-M0.
fn built_by(script: &str, files: &[(&str, &str)]) -> TempDir {
    let gcc = "arm-none-eabi-gcc -mcpu=cortex-m0 -mthumb -g -O2 -w -nostartfiles -o a.elf";
    let folder = folder(files);
    let outcome = Outcome::of(Command::new("sh").args(["-ec", script]).env("CC", gcc).current_dir(&folder));
    assert_eq!(outcome.status, 0, "{}", outcome.errors);
    folder
}

const BIQUAD: &str = include_str!("../../testdata/biquad/biquad.xc");
const MODEL: &str = include_str!("../../models/xs1-l.json");
const SEVEN_BANKS: &str = "checked 1 <= N && N <= 7; false 8 <= N";

/// Only the verdicts of compiled examples are fixed, since the bounds follow clang's version.
#[rstest]
fn examples_print_what_their_folders_expect(
    #[values("biquad", "biquad_published", "factorial", "sensor_node")] example: &str,
) {
    let folder = format!("{}/testdata/{example}", env!("CARGO_MANIFEST_DIR"));
    if Path::new(&folder).join("Makefile").exists() {
        assert_eq!(Outcome::of(Command::new("make").arg("-C").arg(&folder)).status, 0);
    }

    let outcome = run(&format!("verify testdata/{example}"));
    let expected = fs::read_to_string(format!("{folder}/expected.txt")).unwrap();
    let is_fixed = |line: &&str| {
        line.starts_with("#pragma") && (expected.contains("#pragma true") || !line.starts_with("#pragma true"))
    };
    assert_eq!(outcome.out.lines().filter(is_fixed).collect::<Vec<_>>(), expected.lines().collect::<Vec<_>>());
    assert_eq!(outcome.status, 0);
}

#[test]
fn a_false_verdict_is_an_error_at_its_pragma() {
    insta::assert_snapshot!(run("verify testdata/biquad_published").errors);
}

#[test]
fn an_open_verdict_is_a_warning_with_the_reason() {
    let folder =
        folder(&[("a.xc", "void send(int);\n#pragma check f(n) : energy <= 1 uJ\nvoid f(int n) { send(n); }\n")]);
    insta::assert_snapshot!(run_in(&folder, "verify a.xc").errors);
}

#[test]
fn json_has_the_documented_shape() {
    let mut report = run("verify testdata/factorial --format json").json();
    report.as_object_mut().unwrap().remove("model");
    let pieces = json!([{ "when": "a0 <= -1", "lower": "8", "upper": "8" }, { "when": "0 <= a0", "lower": "13*a0 + 8", "upper": "13*a0 + 8" }]);
    let expected = json!({
        "format": 1,
    "margin": 0,
    "functions": [{ "name": "fact", "resource": "instructions", "level": "isa", "degree": 1, "pieces": pieces, "assumptions": [],
            "ranges": { "a0": [i32::MIN, i32::MAX] } }],
        "assertions": [{
            "function": "fact", "file": "testdata/factorial/factorial.s", "line": 6, "resource": "instructions",
            "resources": ["instructions"], "verdicts": [{ "status": "checked", "when": "0 <= N", "z3": "not-needed" }],
        }],
    });
    assert_eq!(report, expected);
}

#[test]
fn the_answer_follows_the_source_the_model_and_the_budget() {
    let shorter: String =
        BIQUAD.lines().filter(|line| !line.contains("bank[i].a")).flat_map(|line| [line, "\n"]).collect();
    let folder = folder(&[("a.xc", BIQUAD), ("shorter.xc", &shorter), ("dear.json", &MODEL.replace("2.73", "5"))]);
    let banks = |arguments: &str| {
        let verdicts = run_in(&folder, &format!("verify --format json {arguments}")).verdicts();
        verdicts.split([' ', ';']).nth(7).unwrap().parse::<u32>().unwrap()
    };
    assert_eq!(banks("a.xc"), 7);
    assert!(banks("shorter.xc") > 7 && banks("a.xc --model dear.json") < 7 && banks("a.xc -DBUDGET=1~uJ") > 7);
}

#[rstest]
#[case("verify testdata/biquad", 0)]
#[case("verify testdata/biquad --fail-on false", 1)]
#[case("verify testdata/biquad/biquad.xc", 1)]
#[case("analyze testdata/biquad/biquad.xc", 0)]
#[case("verify testdata/factorial --fail-on unproved", 0)]
#[case("verify testdata/biquad/biquad.xc -DBUDGET=76.3*N+78~nJ", 0)]
#[case("verify testdata/biquad/biquad.xc -DBUDGET=76.3*N+78~nJ --fail-on unproved", 1)]
fn exit_status(#[case] arguments: &str, #[case] expected: i32) {
    assert_eq!(run(arguments).status, expected);
}

#[rstest]
#[case::plain(BIQUAD.into())]
#[case::windows(format!("\u{feff}{}", BIQUAD.replace('\n', "\r\n")))]
#[case::continued(BIQUAD.replace(" : (1 <= N) ==>", " : // per sample\n    (1 <= N)\n    ==> \\\n"))]
#[case::stdbool(format!("#include <stdbool.h>\n{BIQUAD}"))]
fn an_annotated_copy_reads_back_unchanged(#[case] source: String) {
    let folder = folder(&[("a.xc", &source)]);
    let copy = run_in(&folder, "verify a.xc --format source").out;
    fs::write(folder.path().join("b.xc"), &copy).unwrap();
    assert_eq!(run_in(&folder, "verify b.xc --format source").out, copy);
    assert_eq!(run_in(&folder, "verify b.xc --format json").verdicts(), SEVEN_BANKS);
    assert_eq!((copy.matches("#pragma true").count(), copy.matches("<= BUDGET)").count()), (1, 2));
    assert_eq!(copy.matches("per sample").count(), source.matches("per sample").count());
    assert_eq!(copy.matches("\r\n").count() == copy.matches('\n').count(), source.contains('\r'));
}

#[test]
fn verdicts_in_the_input_are_derived_again() {
    let folder = folder(&[("a.xc", &BIQUAD.replace("#pragma check ", "#pragma checked "))]);
    assert_eq!(run_in(&folder, "verify a.xc --format json").verdicts(), SEVEN_BANKS);
}

#[test]
fn a_project_links_xc_c_and_assembly_with_assertions_anywhere() {
    let folder = folder(&[
        (
            "api.h",
            "#define MOST 40\n#pragma check wait(k) : (1 <= k) ==> (instructions <= MOST)\nvoid wait(unsigned n);\nvoid both(unsigned n);\n",
        ),
        (
            "main.xc",
            "#include \"api.h\"\n#if 0\n#pragma check nothing\n#endif\nvoid twice(unsigned n) { both(n); both(n); }\n",
        ),
        ("both.c", "#include \"api.h\"\nvoid both(unsigned n) { wait(n); }\n"),
        (
            "wait.S",
            "#define STEP 1\n#pragma check wait(k) : k == STEP ==> instructions <= 3\n.globl wait\nwait: sub r0, r0, STEP\nbt r0, wait\nretsp 0\n",
        ),
        ("more.txt", "#pragma check twice(n) : n == 1 ==> instructions <= MOST\n"),
        ("joulebound.toml", "assertions = \"more.txt\"\nformat = \"json\"\nO = 2\nannotate = \"out\"\n"),
    ]);
    assert_eq!(
        run_in(&folder, "verify .").verdicts(),
        "checked 1 <= k && k <= 19; false 20 <= k; checked n == 1; checked k == 1"
    );
    assert!(
        fs::read_to_string(folder.path().join("out/api.h"))
            .unwrap()
            .contains("#pragma false wait(k) : (20 <= k) ==> (instructions <= MOST)")
    );
}

#[test]
fn what_is_kept_gives_the_same_bounds() {
    let folder = folder(&[("a.xc", BIQUAD)]);
    let compiled = run_in(&folder, "analyze a.xc --keep kept --format json").json();
    assert_eq!(run_in(&folder, "analyze kept/program.s --format json").json(), compiled);
    assert!(fs::read_to_string(folder.path().join("kept/program.ll")).unwrap().contains("@biquadCascade"));
}

#[rstest]
#[case("verify program.s --keep .")]
#[case("verify program.s --annotate .")]
fn inputs_are_never_overwritten(#[case] arguments: &str) {
    let text = "#pragma check f() : energy <= 9\nf: retsp 0\n";
    let folder = folder(&[("program.s", text)]);
    assert_eq!(run_in(&folder, arguments).status, 2);
    assert_eq!(fs::read_to_string(folder.path().join("program.s")).unwrap(), text);
}

#[test]
fn an_instruction_that_the_model_lacks_is_named() {
    let folder = folder(&[("a.xc", BIQUAD), ("model.json", &MODEL.replace("maccs, ", ""))]);
    let report = run_in(&folder, "analyze a.xc --model model.json --format json").json();
    let piece = &report["functions"][0]["pieces"][1];
    assert!(piece["upper"].is_null() && piece["reason"].as_str().unwrap().contains("`maccs` (a.xc:4"), "{piece}");
}

#[test]
fn run_reports_each_call() {
    let runs =
        run("run testdata/factorial --function fact --format json --args [{\"a0\":3},{\"a0\":0}]").json()["runs"]
            .clone();
    assert_eq!(
        [&runs[0]["result"], &runs[0]["resources"]["instructions"], &runs[1]["resources"]["energy"]],
        [&json!(6), &json!(47), &json!(15.781756)]
    );
    assert_eq!(
        run("run testdata/factorial --function fact --args {\"a0\":0}").out,
        "returned 1: 15.78 nJ, 9 cycles to 13 cycles, 8 instructions, 8 bytes of stack\n"
    );
}

#[test]
fn hcir_prints_parameters_modes_and_closed_forms() {
    let folder = folder(&[(
        "a.s",
        "f: ldc r2, 0\nbf r1, done\nl: ldw r3, r0[1]\nadd r2, r2, r3\nsub r1, r1, 1\nbt r1, l\ndone: mov r0, r2\nretsp 0\n",
    )]);
    insta::assert_snapshot!(run_in(&folder, "hcir a.s --resource instructions").out);
}

#[test]
fn facts_lists_answers_and_dumps() {
    let folder = tempfile::tempdir().unwrap();
    assert!(run("facts testdata/factorial").out.contains("block_param(block, variable)"));
    assert_eq!(run("facts testdata/factorial induction_variable(_,~V,~_,~Step,~_)").out, "V\tStep\nr0\t-1\n");
    assert_eq!(run("facts testdata/factorial calls(fact,fact)").out, "yes\n");
    assert_eq!(run(&format!("facts testdata/factorial --dump {}", folder.path().display())).status, 0);
    assert_eq!(fs::read_to_string(folder.path().join("calls.tsv")).unwrap(), "caller\tcallee\nfact\tfact\n");
}

#[test]
fn assertions_for_an_elf_file_come_from_its_sources_or_from_beside_it() {
    let source =
        "volatile int v;\n#pragma check f(n) : n == 1 ==> instructions <= 99\nvoid f(int n) { while (n--) v = n; }\n";
    let folder = folder(&[("a.c", source), ("more.txt", "#pragma check f(k) : k == 99 ==> cycles <= 99\n")]);
    assert_eq!(run_in(&folder, "verify a.c --keep . --format json").verdicts(), "checked n == 1");
    assert_eq!(run_in(&folder, "verify program.elf --format json").verdicts(), "checked n == 1");
    assert_eq!(run_in(&folder, "verify program.elf a.c --format json").verdicts(), "checked n == 1");
    fs::remove_file(folder.path().join("a.c")).unwrap();
    assert_eq!(run_in(&folder, "verify program.elf --assertions more.txt --format json").verdicts(), "false k == 99");
}

#[test]
fn a_declared_resource_is_charged_by_trust_and_the_stack_of_a_recursion_is_a_formula() {
    let source = "#pragma resource sent\nvoid send(int bytes);\n\
        #pragma trust send(k) : 0 <= k ==> k <= sent && sent <= k && stack <= 100\n\
        #pragma check f(n) : 0 <= n ==> sent <= 30\n\
        #pragma check f(n) : 0 <= n && n <= 99 ==> stack <= 260\n\
        void f(int n) { if (n > 0) { f(n - 1); send(3); } }\n";
    let verdicts = run_in(folder(&[("a.c", source)]), "verify a.c --target rv32 --format json").verdicts();
    assert_eq!(
        verdicts,
        "checked 0 <= n && n <= 10; false 11 <= n; checked 0 <= n && n <= 11; check 12 <= n && n <= 15; false 16 <= n && n <= 99"
    );
}

#[test]
fn both_levels_stand_side_by_side() {
    let report = run("analyze testdata/biquad --level both --format json").json();
    let function = &report["functions"][0];
    assert_eq!((&function["level"], &function["pieces"]), (&json!("both"), &function["levels"]["isa"]));
    assert!(function["levels"]["llvm"][1]["upper"].is_string());
    assert!(run("analyze testdata/biquad --level both").out.contains("  |  llvm: "));
}

#[test]
fn the_costs_and_types_of_ir_blocks_are_shown() {
    let clauses = run("hcir testdata/llvm/filter.c -Os --level llvm --resource instructions").out;
    assert!(
        clauses.contains(":- regtype i32/1.")
            && clauses.lines().any(|line| line.starts_with(":- trust pred apply_") && line.ends_with("_cost")),
        "{clauses}"
    );
    let facts = run("facts testdata/llvm/filter.c block_trust(_,~instructions,~Cost) -Os --level llvm").out;
    assert!(facts.lines().skip(1).all(|cost| cost.contains("..")) && facts.lines().count() > 3, "{facts}");
}

#[test]
fn ir_for_another_processor_has_only_steps() {
    assert_eq!(run("analyze testdata/llvm/rustc.ll --format json").json()["functions"][0]["resource"], "steps");
    let outcome = run("analyze testdata/llvm/rustc.ll --resource energy");
    assert!(outcome.status == 2 && outcome.errors.contains("`--resource steps`"), "{}", outcome.errors);
}

#[rstest]
fn a_prototype_is_enough_for_a_budget(#[values("--target rv32", "--level llvm")] options: &str) {
    let source = "void f(int n);\n#pragma trust f(n) : cycles <= 2*n\n#pragma check f(n) : n == 4 ==> cycles <= 8\n";
    assert_eq!(
        run_in(folder(&[("a.c", source)]), &format!("verify a.c --format json {options}")).verdicts(),
        "checked n == 4"
    );
}

#[test]
fn a_margin_widens_energy_only() {
    let pieces = |options: &str| {
        let report = run(&format!("analyze testdata/factorial --format json --margin 10% {options}")).json();
        let first = &report["functions"][0]["pieces"][0];
        format!("{} {}", first["lower"], first["upper"]).replace('"', "")
    };
    assert_eq!(pieces("--resource energy"), "14.2035804 17.3599316");
    assert_eq!(pieces("--resource instructions"), "8 8");
}

#[test]
fn models_are_listed_and_printed() {
    assert_eq!(run("models --format json").json()["models"].as_array().unwrap().len(), 8);
    assert!(run("models").out.contains("ibex (for rv32, the default): cycles, instructions, stack"));
    assert_eq!(run("models xs1-l").out, MODEL);
}

const F: &str = "int f(int n) { return n; }\n";

#[rstest]
#[case::pragma_syntax(&[("a.xc", "\n#pragma check f(n) : energy <= (n +)\n")], "verify a.xc", "a.xc:2:36", "expected a number")]
#[case::unknown_function(&[("a.xc", "#pragma check g(n) : energy <= 1\n")], "verify a.xc", "a.xc:1:15", "no function `g`")]
#[case::compiler_error(&[("a.xc", "\n\nint f( {\n")], "verify a.xc", "a.xc:3", "expected")]
#[case::missing_header(&[("a.xc", "#include \"b.h\"\n")], "verify a.xc", "a.xc:1", "not found")]
#[case::assembly(&[("a.s", "f:\n.macro m\n")], "verify a.s", "a.s:2", "`.macro`")]
#[case::model_syntax(&[("a.xc", F), ("m.json", "{\n\"format\": 1,\n}")], "verify a.xc --model m.json", "m.json:3", "malformed model")]
#[case::model_format(&[("a.xc", F), ("m.json", "{\"format\": 9}")], "verify a.xc --model m.json", "m.json:1", "format 9")]
#[case::negative_cost(&[("a.xc", F), ("m.json", &MODEL.replace("1.210759", "-1"))], "verify a.xc --model m.json", "m.json:12", "not negative")]
#[case::two_entries(&[("a.xc", F), ("m.json", &MODEL.replace("mov,", "add,"))], "verify a.xc --model m.json", "m.json:13", "two entries")]
#[case::setting(&[("a.xc", F), ("joulebound.toml", "\nfail_on = 1")], "verify .", "joulebound.toml:2", "unknown setting")]
#[case::no_file(&[], "verify a.xc", "a.xc", "cannot read")]
#[case::empty_folder(&[], "verify .", ".", "no sources")]
#[case::wrong_clang(&[("a.xc", F)], "verify a.xc --clang ./nothing", "", "cannot run `./nothing`")]
#[case::function(&[("a.xc", F)], "analyze a.xc --function g", "", "no function `g`")]
#[case::no_ir(&[("a.s", "f: retsp 0")], "analyze a.s --level llvm", "", "needs XC, C or LLVM IR")]
#[case::limits(&[("a.c", F)], "analyze a.c --level isa --assume unbounded-integers", "", "needs `--level llvm`")]
#[case::ir_cut_off(&[("a.ll", "\ndefine void @f() {\n")], "analyze a.ll --resource steps", "a.ll:2", "has no end")]
#[case::not_ir(&[("a.ll", F)], "analyze a.ll --resource steps", "a.ll", "not the text form")]
#[case::resource(&[("a.xc", F)], "analyze a.xc --resource heat", "", "does not measure")]
#[case::missing_argument(&[("a.xc", F)], "run a.xc --function f", "", "`n` in `--args`: this argument is missing")]
#[case::argument_range(&[("a.xc", F)], "run a.xc --function f --args {\"n\":1e30}", "", "expected an integer")]
#[case::step_limit(&[("a.xc", "void f() {\nfor (;;);\n}")], "run a.xc --function f --max-steps 9", "a.xc:2", "after 9 instructions")]
#[case::relation(&[("a.xc", F)], "facts a.xc block_parm(B,V)", "", "did you mean `block_param`")]
#[case::query_syntax(&[("a.xc", F)], "facts a.xc calls(F,", "", "column 9")]
fn bad_input_gets_its_place_and_status_2(
    #[case] files: &[(&str, &str)],
    #[case] arguments: &str,
    #[case] place: &str,
    #[case] message: &str,
) {
    let Outcome { status, out, errors } = run_in(folder(files), arguments);
    assert!(errors.contains(place) && errors.contains(message), "{errors}");
    assert_eq!((status, out.as_str()), (2, ""));
}

#[test]
fn without_clang_assembly_still_works_and_source_says_what_to_install() {
    let bare = |arguments| {
        Outcome::of(command(env!("CARGO_MANIFEST_DIR"), arguments).env("PATH", "").env_remove("JOULEBOUND_CLANG"))
    };
    let outcome = bare("verify testdata/biquad");
    assert!(outcome.status == 2 && outcome.errors.contains("install clang"), "{}", outcome.errors);
    assert_eq!(bare("verify testdata/factorial").status, 0);
}

#[test]
fn both_levels_agree_where_unoptimised_code_overflows() {
    let source = "int f(int n) { return n + 1; }\nvoid g(volatile int *p, int n) { while (n--) *p = 0; }";
    let outcome = run_in(folder(&[("a.c", source)]), "analyze a.c -O0 --level both");
    assert!(outcome.status == 0 && !outcome.out.contains("no upper bound"), "{}{}", outcome.out, outcome.errors);
}
