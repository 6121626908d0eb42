//! No assertion is dropped in silence: it is applied, or it is reported.

use super::*;

fn verified(folder: &TempDir, options: &str) -> Outcome {
    run_in(folder, format!("verify a.elf --fail-on unproved --format json {options}").trim())
}

/// The kind and the place of each.
fn warnings(outcome: &Outcome) -> String {
    let all = outcome.json()["diagnostics"].as_array().cloned().unwrap_or_default();
    let described = all.iter().map(|each| format!("{} {}:{}", each["kind"], each["file"], each["line"]));
    Vec::from_iter(described).join(", ").replace('"', "").replace(" null:null", "")
}

/// The first piece of the function's bounds.
fn piece(outcome: &Outcome, name: &str) -> Value {
    let report = outcome.json();
    let function = report["functions"].as_array().unwrap().iter().find(|function| function["name"] == name);
    function.unwrap_or_else(|| panic!("no `{name}` in {report}"))["pieces"][0].clone()
}

fn assert_no_bound(outcome: &Outcome, name: &str, reason: &str) {
    let piece = piece(outcome, name);
    assert!(piece["upper"].is_null() && piece["reason"].as_str().unwrap().contains(reason), "{piece}");
}

/// A hundred stores take more than ten cycles.
const PUMP: &str = "volatile int port;\nvoid pump(void) { for (int i = 0; i < 100; i++) port = i; }\n";
const BROKEN: &str = "#pragma check pump() : cycles <= 10\n";

#[rstest]
#[case("a.cpp", "")]
#[case("a.cc", "")]
#[case("a.cxx", "")]
#[case("a.C", "")]
#[case("a.c", "-x c++")]
#[case("sketch.ino", "-x c++")]
fn a_budget_in_cxx_is_verified(#[case] name: &str, #[case] language: &str) {
    let source = format!("#ifdef __cplusplus\n#include <cstdint>\n{BROKEN}#endif\n{PUMP}");
    let outcome = verified(&built_by(&format!("$CC {language} {name}"), &[(name, &source)]), "");
    assert_eq!((outcome.status, outcome.verdicts(), warnings(&outcome)), (1, "false 1".into(), String::new()));
}

const CLASSES: &str = "volatile int port;
#define KEEP __attribute__((noipa))
const char *text = R\"x(a brace {, a quote \" and
two lines)x\";
KEEP void apply(int n) { port = n; }
namespace dsp {
struct Gain {
    int taps;
    Gain(int taps) : taps{taps} {}
    KEEP void apply(int n) const;
    KEEP void drain() const noexcept {
#pragma loopbound max 4
        while (port) {}
    }
    // IN THE CLASS
};
void Gain::apply(int n) const { for (int i = 0; i < 100; i++) port = n; }
}
KEEP void twice(int n) { port = n; }
KEEP void twice(char n) { port = n; port = n; }
KEEP void twice(int n, int m) { for (int i = 0; i < 100; i++) port = n + m; }
static int gone(int n) { return n + port; }
int main() { dsp::Gain gain{4}; gain.apply(gone(1)); gain.drain(); }
// AT THE END
";

#[rstest]
#[case::qualified("AT THE END", "dsp::Gain::apply(n) : cycles <= 50", "false 1")]
#[case::end_of_the_name("AT THE END", "Gain::apply(n) : (this->taps <= 4) ==> (cycles <= 50)", "false this->taps <= 4")]
#[case::symbol("AT THE END", "_ZNK3dsp4Gain5applyEi(self, n) : cycles <= 50", "false 1")]
#[case::global("AT THE END", "apply(n) : cycles <= 50", "checked 1")]
#[case::member("IN THE CLASS", "apply(n) : cycles <= 50", "false 1")]
#[case::overload("AT THE END", "twice(n, m) : cycles <= 50", "false 1")]
#[case::loop_bound("AT THE END", "drain() : cycles <= 100", "checked 1")]
#[case::inlined("AT THE END", "gone(n) : cycles <= 100", "check 1")]
fn a_cxx_function_goes_by_its_name_in_the_source(#[case] place: &str, #[case] budget: &str, #[case] expected: &str) {
    let source = CLASSES.replace(&format!("// {place}"), &format!("#pragma check {budget}"));
    assert_eq!(verified(&built_by("$CC -fno-exceptions a.cpp", &[("a.cpp", &source)]), "").verdicts(), expected);
}

#[test]
fn overloads_that_take_as_many_arguments_are_not_guessed_between() {
    let source = format!("{CLASSES}#pragma check twice(n) : cycles <= 50\n");
    let outcome = verified(&built_by("$CC -fno-exceptions a.cpp", &[("a.cpp", &source)]), "");
    assert!(outcome.status == 2 && outcome.errors.contains("`_Z5twicei`, `_Z5twicec`"), "{}", outcome.errors);
}

#[rstest]
#[case::header("#include \"budgets.hpp\"", "budgets.hpp", BROKEN)]
#[case::nested("#include \"inc/all.inc\"", "inc/all.inc", "#include \"../more.h\"")]
#[case::operator("#include \"b.h\"", "b.h", "_Pragma(\"check pump() : cycles <= 10\")")]
#[case::by_macro("#include \"b.h\"\nSAY(check pump() : cycles <= 10)", "b.h", "#define SAY(text) _Pragma(#text)")]
#[case::computed_name("#define NAME \"b.h\"\n#include NAME", "b.h", BROKEN)]
fn a_budget_is_found_wherever_it_is_included_from(#[case] line: &str, #[case] name: &str, #[case] text: &str) {
    let files = [("a.c", &*format!("{line}\n{PUMP}")), (name, text), ("more.h", BROKEN)];
    assert_eq!(verified(&built_by("$CC a.c", &files), "").verdicts(), "false 1");
}

#[rstest]
#[case::macro_needed("#include \"inc/b.h\"\n#ifndef CHIP\n#error pick a chip\n#endif", "-DCHIP")]
#[case::folder_needed("#include \"b.h\"", "-Iinc")]
#[case::in_angle_brackets("#include <b.h>", "-Iinc")]
fn a_budget_that_needs_the_options_of_the_build_asks_for_them(#[case] head: &str, #[case] options: &str) {
    let folder = built_by(&format!("$CC {options} a.c"), &[("a.c", &format!("{head}\n{PUMP}")), ("inc/b.h", BROKEN)]);
    let outcome = verified(&folder, "");
    assert!(outcome.status == 2 && outcome.errors.contains("`-I` and `-D`"), "{}", outcome.errors);
    assert_eq!(verified(&folder, options).verdicts(), "false 1");
}

#[test]
fn a_source_without_assertions_needs_no_options_and_no_preprocessor() {
    let source = format!(
        "#include \"config.h\"\n#include \"string.h\"\n#ifdef OTHER\n#include \"other.h\"\n_Pragma(\"inline=never\")\n#endif
#ifdef NAME\n#include NAME\n#define SAY(text) _Pragma(#text)\n#error \"no FPU (check FPU_PRESENT)\"\n#endif
#ifndef CHIP\n#error pick a chip\n#endif\n{PUMP}"
    );
    let files = [("src/a.c", &*source), ("board/config.h", "#define SPEED 8\n"), ("budgets.txt", BROKEN)];
    let outcome =
        verified(&built_by("$CC -DCHIP -Iboard src/a.c", &files), "--clang no-such-clang --assertions budgets.txt");
    assert_eq!((outcome.verdicts(), warnings(&outcome)), ("false 1".into(), String::new()));
}

#[rstest]
#[case::with_its_code(format!("#ifdef FAST\n{BROKEN}{PUMP}#endif\n"))]
#[case::alone(format!("#ifdef FAST\n{BROKEN}#endif\n{PUMP}"))]
fn a_budget_under_a_macro_of_the_build_is_reported(#[case] source: String) {
    let folder = built_by("$CC -DFAST a.c", &[("a.c", &format!("{source}#if 0\n{BROKEN}#endif\n"))]);
    let outcome = verified(&folder, "");
    assert_eq!((outcome.status, warnings(&outcome).as_str()), (1, "pragma-skipped a.c:2, nothing-to-verify"));
    let outcome = verified(&folder, "-DFAST");
    assert_eq!((outcome.verdicts(), warnings(&outcome)), ("false 1".into(), String::new()));
}

#[rstest]
fn pragmas_in_assembly_are_read(#[values("a.s", "a.S")] name: &str) {
    let source = "#pragma check spin() : instructions <= 1\n#pragma loopbound max 3
.thumb\n.global spin\n.type spin, %function\nspin: nop\nbx lr\n";
    let outcome = verified(&built_by(&format!("$CC {name}"), &[(name, source)]), "");
    assert_eq!((outcome.verdicts(), warnings(&outcome)), ("false 1".into(), format!("annotation-unused {name}:2")));
}

/// It copies with the C library, whose sources are not there either.
const MET: &str = "#include <string.h>\n#pragma check idle() : cycles <= 100\nvoid idle(void) {}
void copy(char *to, char *from, int n) { memcpy(to, from, n); }\n";

#[rstest]
#[case::source("$CC lib/a.c b.c; rm lib/a.c", "lib/a.c:0")]
#[case::header("$CC lib/a.c b.c; rm lib/a.h", "lib/a.c:1")]
#[case::no_debug_information("$CC -g0 -c lib/a.c -o a.o; $CC a.o b.c", "lib/a.c:0")]
fn a_source_that_is_not_read_fails_unless_it_is_excused(#[case] command: &str, #[case] place: &str) {
    let source = format!("#include \"a.h\"\n{}{PUMP}", if command.contains("a.h") { "" } else { BROKEN });
    let folder = built_by(command, &[("lib/a.c", &source), ("lib/a.h", BROKEN), ("b.c", MET)]);
    let outcome = verified(&folder, "");
    assert_eq!((outcome.status, warnings(&outcome)), (1, format!("source-missing {place}")));
    assert_eq!(run_in(&folder, "verify a.elf").status, 0);
    assert_eq!(run_in(&folder, "analyze a.elf --fail-on unproved").status, 0);
    assert_eq!(verified(&folder, "--absent-sources other/*").status, 1);
    let outcome = verified(&folder, "--absent-sources a.[ch]");
    assert_eq!((outcome.status, warnings(&outcome)), (0, String::new()));
}

#[rstest]
fn absent_sources_is_a_setting(#[values("\"lib\"", "[\"x\", \"lib/*\"]", "'.\\lib\\'", "\"**/*.c\"")] value: &str) {
    let settings = format!("sources = \"a.elf\"\nabsent-sources = {value}\nfail-on = \"unproved\"\n");
    let files = [("lib/deep/a.c", PUMP), ("b.c", MET), ("joulebound.toml", &*settings)];
    let outcome = run_in(built_by("$CC lib/deep/a.c b.c; rm -r lib", &files), "verify .");
    assert_eq!((outcome.status, outcome.errors.as_str()), (0, ""));
}

#[test]
fn a_library_that_was_built_elsewhere_needs_no_sources() {
    let command = "(cd lib; $CC -c a.c -o ../a.o); rm -r lib; $CC a.o b.c";
    let outcome = verified(&built_by(command, &[("lib/a.c", PUMP), ("b.c", MET)]), "");
    assert_eq!((outcome.status, warnings(&outcome)), (0, String::new()));
}

#[test]
fn cxx_with_a_budget_is_not_left_out_of_a_folder_in_silence() {
    let files =
        folder(&[("a.cpp", &format!("{BROKEN}{PUMP}")), ("b.c", "#pragma check f() : cycles <= 99\nvoid f(void) {}")]);
    let outcome = run_in(&files, "verify . --fail-on unproved --format json");
    assert_eq!((outcome.status, warnings(&outcome).as_str()), (1, "source-missing a.cpp:0"));
}

#[test]
fn verifying_nothing_is_a_warning() {
    let folder = built_by("$CC a.c", &[("a.c", PUMP)]);
    let outcome = verified(&folder, "");
    assert_eq!((outcome.status, warnings(&outcome).as_str()), (0, "nothing-to-verify"));
    assert_eq!(warnings(&run_in(&folder, "analyze a.elf --format json")), "");
}

const FAILING: &str = "volatile int busy;\n__attribute__((noinline)) void panic(void) { for (;;) {} }
void isr(void) { if (busy) panic(); }\n";

#[rstest]
fn an_annotation_in_a_file_of_assertions_is_applied_or_reported(#[values("a.elf", "a.c", "a.elf a.c")] paths: &str) {
    let side = "#pragma errorpath panic\n#pragma loopbound max 10\n#pragma loopbound max 8 at a.c:2
#pragma wait max 90 us in panic\n#pragma errorpath panik\n#pragma check isr() : cycles <= 200\n";
    let folder = built_by("$CC a.c", &[("a.c", FAILING), ("side.txt", side)]);
    let outcome = run_in(&folder, &format!("verify {paths} --assertions side.txt --format json --only-asserted"));
    let unused = Vec::from_iter((2..=5).map(|line| format!("annotation-unused side.txt:{line}"))).join(", ");
    assert_eq!((outcome.verdicts(), warnings(&outcome)), ("checked 1".into(), unused));
}

/// `report` sends `n + 1` and then `n + 2` bytes. With `ATTRIBUTES` the compiler may clone or inline `send`.
const SENDING: &str = "volatile int sink;
#pragma resource bytes
static __attribute__((ATTRIBUTES)) void send(const char *b, int n, int port) {
    for (int i = 0; i < n; i++)
        sink = b[i] + port;
}
#pragma trust send(b, n, port) : (0 <= n) ==> (n <= bytes && bytes <= n)
void report(const char *b, unsigned char n) { send(b, n + 1, 1); send(b, n + 2, 1); }
";

fn bytes_sent(source: &str, options: &str) -> Outcome {
    let folder = built_by(&format!("$CC {options} a.c"), &[("a.c", source)]);
    run_in(&folder, "analyze a.elf --resource bytes --format json")
}

#[rstest]
#[case::only_the_clone("noinline", "-O2")]
#[case::no_clone("noipa", "-O2")]
fn a_trust_reaches_a_clone_that_knows_its_arguments(#[case] attributes: &str, #[case] options: &str) {
    let outcome = bytes_sent(&SENDING.replace("ATTRIBUTES", attributes), options);
    assert_eq!(outcome.out.contains("send.constprop"), attributes != "noipa");
    let piece = piece(&outcome, "report");
    assert_eq!([&piece["lower"], &piece["upper"]], ["2*n + 3", "2*n + 3"]);
    assert_eq!(warnings(&outcome), "");
}

#[rstest]
fn a_clone_that_has_lost_an_argument_costs_its_callers_the_bound(
    #[values("noinline", "noinline, used")] attributes: &str,
) {
    let calls = "for (int k = 0; k < 100; k++) send(b, 64, 1);";
    let source = SENDING.replace("ATTRIBUTES", attributes).replace("send(b, n + 1, 1); send(b, n + 2, 1);", calls);
    assert_no_bound(&bytes_sent(&source, "-O3"), "report", "where `n` is not known");
}

#[rstest]
#[case("send.part.0", None)]
#[case("send.cold", None)]
#[case("send.part.0.constprop.0", None)]
#[case("send.isra.0", Some("14"))]
#[case("send.constprop.0.isra.0", Some("14"))]
#[case("send.specialized.1", Some("14"))]
#[case("send.lto_priv.0", Some("14"))]
#[case("send.llvm.1234", Some("14"))]
fn a_trust_reaches_whole_clones_and_no_parts(#[case] symbol: &str, #[case] expected: Option<&str>) {
    let source =
        SENDING.replace("ATTRIBUTES", "noipa").replace("(0 <= n) ==> (n <= bytes && bytes <= n)", "bytes <= 7");
    let command = format!("$CC a.c; arm-none-eabi-objcopy --redefine-sym send={symbol} a.elf");
    let outcome = run_in(built_by(&command, &[("a.c", &source)]), "analyze a.elf --resource bytes --format json");
    assert_eq!(piece(&outcome, "report")["upper"].as_str(), expected);
}

#[rstest]
fn an_inlined_trust_costs_its_callers_the_bound(
    #[values("sink = b[i] + port;", ";")] body: &str,
    #[values("a.elf", "a.c", "a.c --target xs1", "a.c --level llvm")] input: &str,
) {
    let source = SENDING.replace("ATTRIBUTES", "always_inline, used").replace("sink = b[i] + port;", body);
    let outcome =
        run_in(built_by("$CC a.c", &[("a.c", &source)]), &format!("analyze {input} --resource bytes --format json"));
    assert_no_bound(&outcome, "report", "inlined into `report`");
}

#[test]
fn debug_information_alone_shows_that_a_trusted_function_was_inlined() {
    let (side, code): (Vec<_>, Vec<_>) = SENDING.lines().partition(|line| line.starts_with("#pragma"));
    let files =
        [("a.c", &*code.join("\n").replace("ATTRIBUTES", "always_inline, used")), ("side.txt", &*side.join("\n"))];
    let outcome = run_in(
        built_by("$CC a.c; rm a.c", &files),
        "analyze a.elf --assertions side.txt --resource bytes --format json",
    );
    assert_no_bound(&outcome, "report", "inlined into `report`");
}

#[test]
fn a_trust_is_not_lost_in_mutual_recursion() {
    let source = "volatile int sink;\n#pragma resource bytes\n#pragma trust ping(n) : bytes <= 9\nvoid pong(int n);
__attribute__((noipa)) void ping(int n) { if (n > 0) pong(n - 1); sink = 1; }
__attribute__((noipa)) void pong(int n) { if (n > 0) ping(n - 1); sink = 2; }\n";
    assert_no_bound(&bytes_sent(source, ""), "pong", "recursive calls of `ping`");
}

#[test]
fn a_trust_of_a_declared_resource_is_only_held_against_what_its_callees_use() {
    let source = SENDING.replace("ATTRIBUTES", "noipa") + "#pragma trust report(b, n) : bytes <= 2\n";
    assert_eq!(warnings(&bytes_sent(&source, "")), "trust-contradicted a.c:9");
}

#[test]
fn a_budget_on_a_function_that_is_left_only_as_a_clone_is_open() {
    let code = Vec::from_iter(SENDING.lines().filter(|line| !line.starts_with("#pragma"))).join("\n");
    let files = [
        ("a.c", &*code.replace("ATTRIBUTES", "noinline")),
        ("side.txt", "#pragma check send(b, n, port) : stack <= 999"),
    ];
    let outcome = verified(&built_by("$CC a.c; rm a.c", &files), "--assertions side.txt");
    assert_eq!((outcome.status, warnings(&outcome).as_str()), (1, "function-inlined side.txt:1"));
    assert!(outcome.errors.contains("send.constprop.0"), "{}", outcome.errors);
}

/// Each level of the recursion keeps to the annotation, and `left` says how many levels there are.
const RETRYING: &str = "volatile int left;
__attribute__((noinline)) int failed(void) { return left-- > 0; }
int transfer(int port);
static int (*const again)(int) = transfer;
int transfer(int port) {
#pragma loopbound max 2
    for (int j = 0; j < 2; j++)
        STATEMENT
    return 0;
}
";

#[rstest]
fn a_loop_bound_does_not_limit_a_tail_call(
    #[values(
        "if (failed()) return transfer(port);",
        "if (failed()) return again(port);",
        "if (failed()) { if (left & 1) left -= transfer(port); else return transfer(port); }"
    )]
    statement: &str,
    #[values("a.elf", "a.c", "a.c --level llvm")] input: &str,
) {
    let folder = built_by("$CC a.c", &[("a.c", &RETRYING.replace("STATEMENT", statement))]);
    let outcome = run_in(&folder, &format!("analyze {input} --resource instructions --format json"));
    assert!(piece(&outcome, "transfer")["upper"].is_null(), "{}", outcome.out);
}

#[test]
fn a_loop_bound_does_not_limit_a_tail_call_that_comes_back_from_another_file() {
    let source = RETRYING.replace("STATEMENT", "if (failed()) return retry(port);");
    let other = "int transfer(int port);\nint retry(int port) { return transfer(port); }\n";
    let files = [("a.c", &*format!("int retry(int port);\n{source}")), ("b.c", other)];
    let outcome = run_in(built_by("$CC -flto -Wl,-e,transfer a.c b.c", &files), "analyze a.elf --format json");
    assert!(piece(&outcome, "transfer")["upper"].is_null(), "{}", outcome.out);
}

#[test]
fn a_loop_bound_does_not_limit_the_constructors_of_an_array() {
    let source =
        "#include <new>\nvolatile int port;\nstruct Pin { Pin() { port = 1; } };\nextern \"C\" void fill(void *room) {
#pragma loopbound max 2\nwhile (port) {\nnew (room) Pin[port & 0xffffff];\n}\n}\n";
    let folder = built_by("$CC -fno-exceptions a.cpp", &[("a.cpp", source)]);
    let upper = piece(&run_in(&folder, "analyze a.elf --resource instructions --format json"), "fill")["upper"].clone();
    assert!(upper.as_str().is_none_or(|upper| upper.parse::<u64>().unwrap() > 0xff_ffff), "{upper}");
}

#[rstest]
#[case("max 0", "do p++; while (*p);", true)]
#[case("max 0", "for (;;) if (*p++) break;", true)]
#[case("max 1", "do p++; while (*p);", false)]
#[case("min 900 max 900", "for (unsigned i = 0; i < sizeof grid; ++i, ++p) *p ^= 1;", true)]
#[case("min 450 max 450", "for (unsigned i = 0; i < sizeof grid; ++i, ++p) *p ^= 1;", false)]
#[case("max 14", "for (int k = 1, i = 0; i != sizeof(grid) / sizeof(grid[0]); i++) *p = k;", true)]
#[case("max 15", "for (int k = 1, i = 0; i != sizeof(grid) / sizeof(grid[0]); i++) *p = k;", false)]
fn a_loop_bound_that_the_code_refutes_is_reported(#[case] bound: &str, #[case] code: &str, #[case] is_refuted: bool) {
    let source = format!("short grid[15][15];\nvoid f(volatile char *p) {{\n#pragma loopbound {bound}\n{code}\n}}\n");
    let outcome = run_in(built_by("$CC a.c", &[("a.c", &source)]), "analyze a.elf --format json");
    assert_eq!(warnings(&outcome).contains("annotation-contradicted a.c:3"), is_refuted, "{}", outcome.errors);
}

#[rstest]
#[case::no_body("analyze b.c", "b.c")]
#[case::no_debug_information("analyze a.elf", "a.elf")]
#[case::nothing_to_verify("verify a.elf", "a.elf")]
fn each_sarif_result_has_a_place_in_a_file(#[case] arguments: &str, #[case] file: &str) {
    let prototype = "#pragma trust ext(n) : (n <= 3) ==> (instructions <= 5)\nvoid ext(int n);\n";
    let folder = built_by("$CC -g0 a.c", &[("a.c", FAILING), ("b.c", prototype)]);
    let log = run_in(&folder, &format!("{arguments} --resource instructions --format sarif")).json();
    let results = log["runs"][0]["results"].as_array().unwrap();
    let is_placed = |result: &Value| result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"] == file;
    assert!(!results.is_empty() && results.iter().all(is_placed), "{log:#}");
}

#[test]
fn a_declared_resource_is_not_taken_for_zero_outside_a_precondition() {
    let source = "volatile int port;
#pragma resource bytes
#pragma trust send(n) : (0 <= n && n <= 64) ==> (n <= bytes && bytes <= n)
__attribute__((noipa)) void send(int n) { while (n--) port = n; }
#pragma check report(n) : (0 <= n && n <= 100) ==> (bytes <= 80)
void report(int n) { send(n); }
";
    let outcome = verified(&built_by("$CC a.c", &[("a.c", source)]), "");
    assert_eq!(outcome.verdicts(), "checked 0 <= n && n <= 64; check 65 <= n && n <= 100");
}

#[rstest]
#[case::default_value("#ifndef TRIES\n#define TRIES 4\n#endif\n#define LIMIT TRIES\n", 1, "macro-unsettled a.c:8")]
#[case::fixed_value("#ifndef A_C\n#define A_C\n#define LIMIT 4\n#endif\n", 0, "")]
fn a_macro_that_the_build_may_have_set_is_reported(#[case] macros: &str, #[case] status: i32, #[case] expected: &str) {
    let code = "volatile int busy;\n#pragma check poll() : cycles <= 200\nvoid poll(void) {
#pragma loopbound max LIMIT\nwhile (busy) {}\n}\n";
    let folder = built_by("$CC -DTRIES=1000 a.c", &[("a.c", &format!("{macros}{code}"))]);
    let outcome = verified(&folder, "");
    assert_eq!((outcome.status, warnings(&outcome).as_str()), (status, expected));
    assert_eq!(warnings(&verified(&folder, "-DTRIES=1000")), "");
}

#[rstest]
fn a_budget_in_a_header_outside_the_project_does_not_pass(#[values("\"sys/api.h\"", "<sys/api.h>")] name: &str) {
    let source = format!("#include {name}\n{PUMP}");
    let header = format!("extern volatile int port;\n{BROKEN}");
    let folder = built_by("cd app; $CC -I../common a.c", &[("app/a.c", &source), ("common/sys/api.h", &header)]);
    assert_ne!(run_in(folder.path().join("app"), "verify a.elf --fail-on unproved").status, 0);
}
