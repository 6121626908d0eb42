//! XC, run in the simulator.

use rstest::rstest;
use serde_json::{Value, json};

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
fn lowers(#[case] source: &str, #[case] expected: Value, #[values("0", "2")] level: &'static str) {
    assert_eq!(result_of(source, level), expected);
}

#[rstest]
#[case("{int, int} g();\nvoid f() {\n  int a;\n  {a} = g();\n}", 4, "the number of results differs")]
#[case("{int, int} f() {\n  return {1,\n 2, 3};\n}", 2, "has 2 results, not 3")]
#[case("{int,\n int} g();\nvoid f(int &x) {\n  {x,\n x} = g();\n  x = y;\n}", 6, "undeclared identifier 'y'")]
#[case("void g();\nvoid f() {\n  par { g(); g(); }\n}", 3, "`par` is not sequential XC")]
#[case("void f() {\n  g();\n}", 2, "function 'g'")]
fn errors_keep_their_line(#[case] source: &str, #[case] line: u32, #[case] expected: &str) {
    let error = try_load("test.xc", source, xs1("2")).err().unwrap().downcast::<InputError>().unwrap();
    assert!(error.message.contains(expected), "{error}");
    assert_eq!(error.position, Some(crate::source::Position::new("test.xc", line)));
}
