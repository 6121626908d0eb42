//! XC: what it computes, what it costs, and what is left out of it.

use rstest::rstest;
use serde_json::{Value, json};

use super::soundness::assert_holds;
use super::*;

fn result_of(source: &str, level: &'static str) -> Value {
    let project = load("test.xc", &format!("#include <xs1.h>\n#include <xclib.h>\n{source}"), xs1(level));
    simulate(&project, "f", &json!({})).unwrap().result
}

#[rstest]
#[case::reference("void inc(int &x) { x++; } int f() { int a[2] = {1, 5}; inc(a[1]); return a[1]; }", json!(6))]
#[case::reference_passed_on("void a(int &x) { x *= 2; } void b(int &x) { a(x); a(x); } int f() { int v = 3; b(v); return v; }", json!(12))]
#[case::field_of_the_same_name("struct s { int x; }; int g(struct s &x) { return x.x; } int f() { struct s v = {4}; return g(v); }", json!(4))]
#[case::hidden_by_a_local(
    "typedef int word; void g(int &i) { for (int i = 0; i < 3; i++) if (i) {} else i = i; { word j = i, i = 9; i += j; } i += 1; }
     int f() { int v = 1; g(v); return v; }",
    json!(2)
)]
#[case::results("{int, unsigned char} f(); {int, unsigned char} f() { return {-1, 257}; }", json!([-1, 1]))]
#[case::results_into_references(
    "static {int, int, int} three(int a) { return {a, a + 1, a + 2}; }
     void g(int &x, int y[]) { int i = 0; if (x) {x, void, y[i++]} = three(x); else x = 0; y[i] = 7; }
     int f() { int x = 2, y[2]; g(x, y); return 100*x + 10*y[0] + y[1]; }",
    json!(247)
)]
#[case::array_size_named_later("int last(const int a[n], unsigned n) { return a[n - 1]; } int f() { int a[2] = {1, 8}; return last(a, 2); }", json!(8))]
#[case::pragmas(
    "#pragma unsafe arrays\nint f() { int s = 0;\n#pragma loop unroll(2)\nfor (int i = 0; i < 4; i++) switch (i) {\n#pragma fallthrough\ncase 1: s++; default: s++; } return s; }",
    json!(5)
)]
#[case::macs("{int, unsigned} f() { int h; unsigned l; {h, l} = macs(-3, 0x40000000, 1, 0xc0000001); return {h, l}; }", json!([1, 1]))]
#[case::mac("{unsigned, unsigned} f() { unsigned h, l; {h, l} = mac(-1, 2, 1, 3); return {h, l}; }", json!([3, 1]))]
#[case::lmul("{unsigned, unsigned} f() { unsigned h, l; {h, l} = lmul(-1, -1, -1, -1); return {h, l}; }", json!([u32::MAX, u32::MAX]))]
#[case::extend("{int, int, int} f() { return {sext(0x1f8, 8), zext(-1, 5), sext(-7, 32)}; }", json!([-8, 31, -7]))]
#[case::bits("{int, unsigned, unsigned} f() { return {clz(0) + clz(0x100), bitrev(6), byterev(0x01020304)}; }", json!([55, 0x6000_0000, 0x0403_0201]))]
// The CRC-32 of "1234", as zlib gives it.
#[case::crc32("unsigned f() { unsigned c = 0; crc32(c, ~0x34333231, 0xedb88320); crc32(c, 0, 0xedb88320); return ~c; }", json!(0x9be3_e0a3_u32))]
#[case::computed_goto("int f() { static void *const to[] = {&&a, &&b}; volatile int i = 1; goto *to[i]; a: return 1; b: return 2; }", json!(2))]
#[case::implicit_int("g() { return 4; } int f() { return g(); }", json!(4))]
#[case::local_reference("int f() { int a[2][2] = {{1, 2}, {3, 4}}, i = 1; int &x = a[i][0], y = x, (&row)[2] = a[0]; i = 0; x += row[1]; return 10*a[1][0] + y; }", json!(53))]
#[case::nullable(
    "int g(int &?x, int (&?a)[n], unsigned n, chanend ?c) { return (isnull(x) ? 1 : x) + (isnull(a) ? 10 : a[n - 1]) + 100*isnull(c); }
     int h(int &?x) { return g(x, null, 0, null); } int f() { int v = 2, a[2] = {0, 50}; return 1000*h(null) + g(v, a, 2, null); }",
    json!(111_152)
)]
#[case::qualified_pointers(
    "unsafe int g(int * unsafe p, const int * alias q, int * restrict r) { return *p + *q + *r; }
     int f() { int a[3] = {1, 2, 4}; int * movable p = a; int * movable q = move(p); unsafe { return g(q, q + 1, q + 2) + 10*(p == null); } }",
    json!(17)
)]
#[case::reinterpretation(
    "typedef unsigned short half; int g(unsigned a[], unsigned &w) { (a, half[])[1] = 2; (w, char[4])[1] = 3; return a[0]; }
     int f() { unsigned a[1] = {1}, w = 0; int first = g(a, w); return first + (w, half[2])[0]; }",
    json!(0x2_0301)
)]
#[case::reinterpreted_argument(
    "static void put(short a[]) { a[0] = 7; } int g(int a[]) { a[0] = 1; put((a, short[2])); return a[0]; } int f() { int a[1]; return g(a); }",
    json!(7)
)]
#[case::size_of_an_array_parameter(
    "int g(short a[5], int b[n][2], unsigned n) { return 100*sizeof(a) + sizeof b + sizeof(a[0]); } int f() { short a[5]; int b[3][2]; return g(a, b, 3); }",
    json!(1026)
)]
#[case::attributes("extern \"C\" { int g(int *p) { return *p; } } [[distributable]] int f() { int x = 3; return g(&x); }", json!(3))]
#[case::inline_assembly("int f() { int a[2] = {5, 6}, p, x; asm(\"ldaw %0, %1[1]\" : \"=r\"(p) : \"r\"(a)); asm volatile(\"ldw %0, %1[0]\" : \"=r\"(x) : \"r\"(p) : \"memory\"); return x; }", json!(6))]
#[case::keywords_as_names("int timer = 1; int f() { int in = 2, out[1] = {3}, port = 4; return timer + in + out[0] + (in ? port : 0); }", json!(10))]
#[case::enumerator_like_a_port("enum { PORT_B = 6 }; int chosen = PORT_B; int f() { return chosen; }", json!(6))]
#[case::bit_field_named_port("struct { unsigned port : 2; } s; void g(int &x) { int clock = 1; clock += x; s.port = clock; } int f() { int x = 6; g(x); return s.port; }", json!(3))]
#[case::bytes_as_words("char g[5]; int f() { char odd = 1, m[8]; (m, int[])[1] = 3; (g, int[1])[0] = 4; return m[4] + g[0] + odd; }", json!(8))]
#[case::reference_to_an_array_parameter(
    "typedef int row[2]; int second(row &r) { return r[1]; } int g(int a[2]) { int (&r)[2] = a; return 10*r[0] + second(a); }
     int f() { int a[2] = {1, 2}; return g(a); }",
    json!(12)
)]
#[case::array_parameter_by_typedef(
    "typedef int row[2]; typedef row line; int g(line a, row *p) { return 100*(a, short[4])[2] + 10*sizeof(a) + sizeof(p); }
     int f() { row a = {1, 2}; return g(a, &a); }",
    json!(284)
)]
#[case::size_as_on_entry(
    "int g(int a[n], unsigned n) { n = 1; { int n = 0; return sizeof(a) + n; } } int f() { int a[3]; return g(a, 3); }",
    json!(12)
)]
#[case::hidden_by_an_input("int g(int &x, chanend c) { { c :> int x; return x + 1; } } int f() { int v = 3; return g(v, 0); }", json!(1))]
#[case::hidden_by_other_declarations(
    "void g(int &x) { typedef int own; int s = 0; { own x = 1; s += x; } { own x = 2; s += x; }
         { __typeof__(x) y = x, x = 4; s += x + y; } { __attribute__((unused)) int x = 8; s += x; } x = s; }
     int f() { int v = 100; g(v); return v; }",
    json!(115)
)]
fn lowers(#[case] source: &str, #[case] expected: Value, #[values("0", "2")] level: &'static str) {
    assert_eq!(result_of(source, level), expected);
}

#[rstest]
#[case("{int, int} g();\nvoid f() {\n  int a;\n  {a} = g();\n}", 4, "the number of results differs")]
#[case("{int, int} f() {\n  return {1,\n 2, 3};\n}", 2, "has 2 results, not 3")]
#[case("{int,\n int} g();\nvoid f(int &x) {\n  {x,\n x} = g();\n  x = y;\n}", 6, "undeclared identifier 'y'")]
#[case("void f(chanend c) {\n  c <: y;\n}", 2, "undeclared identifier 'y'")]
#[case("void g() { par { g(); } }\nint f() {\n  return 1 +;\n}", 3, "expected expression")]
#[case("void f() {\n  g();\n}", 2, "function 'g'")]
fn errors_keep_their_line(#[case] source: &str, #[case] line: u32, #[case] expected: &str) {
    let error = try_load("test.xc", source, xs1("2")).err().unwrap().downcast::<InputError>().unwrap();
    assert!(error.message.contains(expected), "{error}");
    assert_eq!(error.position, Some(crate::source::Position::new("test.xc", line)));
}

fn bound_of(project: &Project, function: &str) -> (String, Vec<String>) {
    let results = analyze_for(project, |resource| resource == "instructions");
    let bounds = results.bounds_of(project.function(function).unwrap(), "instructions");
    (describe(&bounds.cost), bounds.assumptions.clone())
}

const RESOURCES: &str = "#include <platform.h>
    on tile[0]: in buffered port:32 p = XS1_PORT_1A; on tile[0]: out port q = PORT_LED;
    int x; char byte; short half; long long wide;\n";

#[rstest]
#[case("q <: x;", "out")]
#[case("q <: byte;", "out")]
#[case("p :> byte;", "setc in")]
#[case("p when pinseq(1) :> void @ x;", "setd setc in getts")]
#[case("q @ x <: 1; q <: 0 @ x;", "setpt out out syncr getts")]
#[case("q <: >> x; p :> >> x;", "outshr setc inshr")]
#[case("timer t; t :> int now; t when timerafter(now + 9) :> int _;", "getr setc in setd setc in freer")]
#[case("s <: x; s <: byte; s <: half; s <: wide;", "out outt outt outt out out")]
#[case("s :> x; s :> byte; s :> half; s :> wide;", "in int int int in in")]
#[case("if (1) s :> int y; else s :> void;", "in")]
#[case("c <: x;", "outct chkct out outct chkct")]
#[case("c :> x;", "chkct outct in chkct outct")]
#[case("soutct(s, XS1_CT_END); x = stestct(s); sync(q);", "outct testct syncr")]
fn transfers_take_their_instructions(
    #[case] body: &str,
    #[case] expected: &str,
    #[values("0", "2")] level: &'static str,
) {
    let project =
        load("test.xc", &format!("{RESOURCES}void f(chanend c, streaming chanend s) {{ {body} }}"), xs1(level));
    let blocks = &project.program[project.function("f").unwrap()].blocks;
    let instructions =
        blocks.iter().flat_map(|&block| &project.program[block].clauses).flat_map(|own| &own.instructions);
    let others =
        ["ld", "st", "mov", "mkmsk", "add", "sh", "ashr", "or", "and", "zext", "sext", "entsp", "extsp", "retsp", "bu"];
    let names = instructions.map(|own| &*own.name).filter(|name| !others.iter().any(|other| name.starts_with(other)));
    assert_eq!(Vec::from_iter(names).join(" "), expected);
    let (lower, upper) = assert_holds(&analyze(&project), "f", &json!({ "c": 1, "s": 2 }), "");
    assert_eq!(Some(lower), upper);
}

#[rstest]
fn waiting_is_an_assumption_of_callers_too(#[values(Compiler::Clang, Compiler::ClangByIr)] compiler: Compiler) {
    let source = "__attribute__((noinline)) void send(chanend c, int n) { for (int i = 0; i < n; i++) c <: i; }
        void f(chanend c) { send(c, 3); } int pure(int n) { return n; }
        void told(chanend c) { int n; c :> n; while (n) c :> n; }";
    let project = load("test.xc", source, Build(compiler, Target::Xs1, "2"));
    let waits = |function| bound_of(&project, function).1.iter().any(|own| own.starts_with("waiting on ports"));
    assert!(waits("send") && waits("f") && !waits("pure"));
    assert!(assert_holds(&analyze(&project), "send", &json!({ "c": 1, "n": 9 }), "").1.is_some());
    // The simulator receives zeros, but the analysis must not count on that.
    assert!(bound_of(&project, "told").0.contains("none"));
}

#[rstest]
#[case("void g(int n) { chan c; par { other(n); other(n); } }", "`par` is not sequential")]
#[case("static void g(int n) { par (int i = 0; i < 2; i++) on tile[i]: other(n); }", "`par` is not sequential")]
#[case("chanend c; inline void g(int n) { select { case c :> n: break; } }", "`select` is not sequential")]
#[case("chanend c; select g(int n) { case c :> n: break; }", "`select` is not sequential")]
#[case("chanend c; void g(int n) { master { c <: n; } }", "`master` is not sequential")]
#[case(
    "interface led { [[guarded]] void set(int v); }; void g(client interface led n) { n.set(1); }",
    "`interface` is not"
)]
#[case("typedef interface led { void set(); } led_if; void g(client led_if n) { n.set(); }", "`interface` is not")]
#[case("void g(int n) { timer t[2]; t[n] :> void; }", "an array of local timers")]
#[case("void g(int n) { other(XS1_NOT_BUILT_IN); }", "XS1_NOT_BUILT_IN")]
#[case("void g(int n) { asm(\"add %0, %0, 1\" : \"=q\"(n)); }", "`g` does not compile")]
#[case("int &same(int &x) { return x; } void g(int n) { same(n); }", "'same'")]
#[case("void wide(int a[m][k], unsigned m, unsigned k); void g(int n) { int a[1][1]; wide(a, 1, 1); }", "'wide'")]
fn what_is_not_lowered_costs_one_function_its_bound(#[case] definition: &str, #[case] reason: &str) {
    let source = format!(
        "void other(int n) {{ }}\n{definition}\nvoid f(int n) {{ for (int i = 0; i < n; i++) g(i); }}\n
         #pragma trust g(k) : (k == 0) ==> (instructions <= 1000)"
    );
    let project = load("test.xc", &source, xs1("2"));
    let (omitted, _) = bound_of(&project, "g");
    assert!(omitted.contains(reason) && omitted.contains("#pragma trust g(n)"), "{omitted}");
    assert_eq!(bound_of(&project, "other").0, "1: 1");
    let trusted = load("test.xc", &source.replace("(k == 0) ==>", ""), xs1("2"));
    let (caller, _) = bound_of(&trusted, "f");
    assert!(caller.contains("100") && !caller.contains("none"), "{caller}");
}

/// Were the `par` only erased, `limit` would be a constant, and `worker` gone or specialised.
#[test]
fn what_an_omitted_function_uses_stays_as_it_is() {
    let source = "static int limit = 3; volatile int sink;
        static void worker(int n) { for (int i = 0; i < n; i++) sink = i; }
        void top(int n) { limit = n;\n#pragma loop unroll\nfor (int i = 0; i < 2; i++) par { worker(n); worker(1); } }
        void f(void) { worker(limit); }";
    let project = load("test.xc", source, xs1("2"));
    assert!(bound_of(&project, "f").0.contains("*limit") && bound_of(&project, "worker").0.contains("*n"));
}

#[test]
fn steps_are_not_counted_for_an_omitted_function() {
    let source = "void g(void) { par { g(); } }\nvoid f(void) { g(); }\n#pragma check f() : steps <= 99";
    let project = load("test.xc", source, xs1("0"));
    let results = analyze_for(&project, |resource| resource == "steps");
    assert!(describe(&results.bounds_of(project.function("f").unwrap(), "steps").cost).contains("none"));
}

#[rstest]
fn a_failed_assertion_is_a_trap(#[values(Compiler::Clang, Compiler::ClangByIr)] compiler: Compiler) {
    let project =
        load("test.xc", "#include <assert.h>\nvoid f(int n) { assert(n); }", Build(compiler, Target::Xs1, "2"));
    assert!(!bound_of(&project, "f").0.contains("none"));
    assert!(simulate(&project, "f", &json!({ "n": 0 })).err().unwrap().message.contains("raises an exception"));
}

const MEMORY: &str = "#include <string.h>
    struct big { int a[20]; char odd[3]; };
    void *__memcpy_4(void *, const void *, unsigned);
    void assign(struct big &a, struct big &b) { a = b; }
    int f(unsigned n) {
        char a[16] = \"abcdefghijklmno\", b[16];
        memset(b, 0, 16); memcpy(b, a, n); memmove(b + 1, b, n); memmove(a, a + 1, n);
        int ends = b[n] + 1000*strlen(b) + 100000*(memcmp(a, b, n) > 0);
        __memcpy_4(b, a, n);
        return ends + 1000000*(memcmp(a, b, n) == 0 && b[n] != a[n - 1]);
    }";

#[rstest]
fn the_memory_functions_are_analysed_and_named_as_ours(#[values("0", "2")] level: &'static str) {
    let project = load("test.xc", MEMORY, xs1(level));
    for n in [1, 4, 7, 10] {
        assert_eq!(simulate(&project, "f", &json!({ "n": n })).unwrap().result, json!(1_101_096 + 1001 * n));
    }
    let results = analyze(&project);
    for n in [0, 1, 3, 6, 8] {
        let (to, from) = (json!("12345678"), json!("abcdefgh"));
        for (function, arguments) in [
            ("memcpy", json!({ "to": to, "from": from, "n": n })),
            ("__memcpy_4", json!({ "to": to, "from": from, "n": n })),
            ("memmove", json!({ "to": to, "from": from, "n": n })),
            ("memset", json!({ "to": to, "byte": 1, "n": n })),
            ("memcmp", json!({ "a": to, "b": to, "n": n })),
            ("strlen", json!({ "s": "x".repeat(n) })),
        ] {
            assert!(assert_holds(&results, function, &arguments, "").1.is_some(), "{function}");
        }
    }
    let (cost, assumptions) = bound_of(&project, "assign");
    assert!(!cost.contains("none") && assumptions.iter().any(|own| own.contains("`__memcpy_4` is joulebound's own")));
}

#[test]
fn a_programs_own_memory_function_is_taken() {
    let source = "void *memset(void *to, int, unsigned) __attribute__((noinline));
        void *memset(void *to, int byte, unsigned n) { *(volatile char *)to = byte; return to; }
        void f(char a[], unsigned n) { memset(a, 0, n); }";
    let project = load("test.xc", source, xs1("2"));
    assert!(project.function("memcpy").is_err());
    assert!(bound_of(&project, "f").1.iter().all(|own| !own.contains("joulebound's own")));
}
