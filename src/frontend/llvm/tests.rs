use rstest::rstest;

use super::*;
use crate::source::Source;

fn module(text: &str) -> Module {
    read(&Source::new("test.ll", text)).unwrap()
}

#[rstest]
#[case("%a = add nuw nsw i32 %b, -1, !dbg !4", "add", 2, 0)]
#[case(
    "%a = tail call fastcc noundef range(i32 0, 9) i32 (ptr, ...) @f(ptr noundef nonnull align 4 dereferenceable(8) @g, i8 signext 3) #2",
    "call",
    3,
    0
)]
#[case(
    "%a = call i32 bitcast (i32 (...)* @f to i32 (i8*)*)(i8* getelementptr inbounds ([2 x i8], [2 x i8]* @s, i32 0, i32 0))",
    "call",
    2,
    0
)]
#[case("%a = load atomic volatile %struct.s*, %struct.s** %p seq_cst, align 4", "load", 1, 0)]
#[case("%a = phi <2 x i32> [ <i32 1, i32 poison>, %b ], [ splat (i32 1), %\"c d\" ], !dbg !1", "phi", 2, 2)]
#[case("switch i8 %a, label %b [\n i8 0, label %c\n i8 -1, label %d\n ], !prof !3", "switch", 3, 3)]
#[case("%a = invoke i32 @f(ptr byval(%s) align 4 %p)\n to label %b unwind label %c", "invoke", 2, 2)]
#[case("%a = extractvalue { i32, i1 } %b, 1", "extractvalue", 2, 0)]
#[case("%a = icmp samesign ult ptr %b, null", "icmp", 2, 0)]
#[case("%a = call { i32, i32 } asm sideeffect \"nop\", \"=r,=r,r\"(i32 %b)", "call", 2, 0)]
#[case("br i1 %a, label %b, label %c, !llvm.loop !2", "br", 1, 2)]
fn reads_an_instruction(#[case] text: &str, #[case] opcode: &str, #[case] operands: usize, #[case] labels: usize) {
    let module = module(&format!("define void @f() {{\n{text}\n}}"));
    let read = Vec::from_iter(
        module.functions[0]
            .instructions()
            .map(|own| (&*own.opcode, own.operands.len(), own.labels.len(), own.is_unreadable)),
    );
    assert_eq!(read, [(opcode, operands, labels, false)]);
}

#[rstest]
#[case("e-p:32:32-i64:64", "{ i8, i64, ptr }", Some(24))]
#[case("e-p:32:32-i64:32", "{ i8, i64, ptr }", Some(16))]
#[case("e-i64:64", "[3 x <{ i8, ptr }>]", Some(27))]
#[case("e", "{ i8, %t }", None)]
fn lays_a_type_out(#[case] layout: &str, #[case] ty: &str, #[case] bytes: Option<u64>) {
    let module = module(&format!("target datalayout = \"{layout}\"\n%t = type {ty}\ndeclare void @f()"));
    assert_eq!(module.bytes(&Type::Named("t".into())), bytes);
}

#[test]
fn numbered_values_and_blocks_get_names() {
    let named = with_names("define i32 @f(i32 %0) {\n  br label %2\n2:\n  %3 = phi i32 [ %0, %1 ]\n  ret i32 %3\n}\n");
    assert_eq!(
        named,
        "define i32 @f(i32 %v.0) { v.1:\n  br label %v.2\nv.2:\n  %v.3 = phi i32 [ %v.0, %v.1 ]\n  ret i32 %v.3\n}\n"
    );
}
