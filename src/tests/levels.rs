//! LLVM IR: from several compilers, for any processor, and with what is not understood.

use rstest::rstest;
use serde_json::json;

use super::soundness::assert_holds;
use super::*;
use crate::project::Setup;

fn steps_with(name: &str, text: &str, function: &str, setup: Setup) -> String {
    let project = load_for_steps(name, text, setup);
    let results = project.analyze(&Request::default()).unwrap();
    describe(&results.bounds_of(project.function(function).unwrap(), "steps").cost)
}

fn steps(text: &str) -> String {
    steps_with("test.ll", text, "f", Setup::default())
}

#[rstest]
#[case::oldest_clang(include_str!("../../testdata/llvm/clang14.ll"), "1 <= count && 1 <= filter->taps: count*filter->taps + 3*count + 3")]
#[case::newest_clang(include_str!("../../testdata/llvm/clang19.ll"), "1 <= count && 1 <= filter->taps: count*filter->taps + 3*count + 3")]
#[case::rustc(include_str!("../../testdata/llvm/rustc.ll"), "rounds*samples_1")]
fn each_compilers_ir_is_read(#[case] text: &str, #[case] expected: &str) {
    let found = steps_with("test.ll", text, "apply", Setup::default());
    assert!(found.contains(expected), "{found}");
}

#[rstest]
fn ir_that_is_handed_in_holds_at_both_levels(#[values(Compiler::Clang, Compiler::ClangByIr)] compiler: Compiler) {
    let project =
        load("test.ll", include_str!("../../testdata/llvm/clang14.ll"), Build(compiler, Target::CortexM0, "s"));
    let results = analyze(&project);
    for (taps, count) in [(0, 0), (0, 3), (1, 1), (4, 9)] {
        let arguments =
            json!({ "filter": { "taps": taps, "weights": [1, 2, 3, 4] }, "samples": vec![7; 16], "count": count });
        let (lower, upper) = assert_holds(&results, "apply", &arguments, "");
        assert_eq!(Some(lower), upper);
    }
}

#[rstest]
#[case("s = n + 1;", i32::MAX)]
#[case("while (n--) s = n;", -1)]
#[case("for (int i = 0; i <= n; i++) s = i;", i32::MAX)]
#[case("g(n);", i32::MAX)]
fn a_call_that_must_overflow_has_no_upper_bound(#[case] body: &str, #[case] n: i32) {
    let source = format!("volatile int s; void g(int n) {{ s = n + 1; }} void f(int n) {{ {body} }}");
    let project = load("test.c", &source, Build(Compiler::ClangByIr, Target::Rv32, "0"));
    let results = analyze(&project);
    let upper = |n: i32| assert_holds(&results, "f", &json!({ "n": n }), body).1;
    assert!(upper(n).is_none() && upper(3).is_some());
}

/// `BODY` stands in a loop of `n` passes, whose counter is in memory.
const LOOP: &str = "define void @f(i32 %n, ptr %p, <4 x i32> %v) {
    entry: %i = alloca i32
      store i32 0, ptr %i
      br label %test
    test: %a = load i32, ptr %i
      %c = icmp slt i32 %a, %n
      br i1 %c, label %body, label %end
    body: BODY
      %b = load i32, ptr %i
      %d = add i32 %b, 1
      store i32 %d, ptr %i
      br label %test
    end: ret void
    }
    declare i32 @llvm.new.pure(i32) memory(none)
    declare void @llvm.new.other()
    declare void @llvm.memset.p0.i32(ptr, i8, i32, i1)";

#[rstest]
#[case::vector("%x = mul <4 x i32> %v, %v\n store <4 x i32> %x, ptr %p", "0 <= n: 2*n + 3")]
#[case::pure_intrinsic("%x = call i32 @llvm.new.pure(i32 %a)", "0 <= n: 2*n + 3")]
#[case::unreadable_value("%x = fadd nonsense ?", "0 <= n: 2*n + 3")]
#[case::other_intrinsic("call void @llvm.new.other()", "`llvm.new.other` is not understood")]
#[case::unknown_instruction("teleport ptr %p", "`teleport` instruction is not understood")]
#[case::unreadable_store("store ? ptr %i", "`store` instruction is not understood")]
#[case::counter_is_filled("call void @llvm.memset.p0.i32(ptr %i, i8 0, i32 4, i1 0)", "no counter")]
#[case::counter_in_a_vector(
    "%x = insertelement <2 x ptr> poison, ptr %i, i32 0\n %y = extractelement <2 x ptr> %x, i32 0\n store i32 0, ptr %y",
    "no counter"
)]
#[case::atomic("%x = atomicrmw sub ptr %i, i32 1 seq_cst", "no counter")]
#[case::assembly("call void asm \"\", \"r,~{memory}\"(ptr %i)", "no counter")]
#[case::volatile("store volatile i32 %a, ptr %i\n %x = load volatile i32, ptr %i\n store i32 %x, ptr %i", "no counter")]
fn what_is_not_understood_is_unknown_or_costs_the_bound(#[case] body: &str, #[case] expected: &str) {
    let found = steps(&LOOP.replace("BODY", body));
    assert!(found.contains(expected), "{found}");
}

#[rstest]
#[case::counter("i32 %m", "%n = sext i32 %m to i64", "1 <= m: m + 2")]
#[case::argument("i64 %n", "", "1 <= n && n <= 2147483647: n + 2; 2147483648 <= n: 0 .. none")]
#[case::outgrows_a_word("i32 %m", "%k = sext i32 %m to i64\n %n = shl i64 %k, 2", "536870912 <= m: 1 .. none")]
#[case::upper_word("i32 %m", "%k = sext i32 %m to i64\n %n = add i64 %k, 4294967296", "1: 3 .. none")]
fn a_wide_counter_is_followed_while_it_fits_a_word(
    #[case] parameter: &str,
    #[case] limit: &str,
    #[case] expected: &str,
) {
    let found = steps(&format!(
        "define void @f({parameter}) {{\n entry: {limit}\n br label %l\n l: %i = phi i64 [0, %entry], [%j, %l]\n %j = add i64 %i, 1
         %c = icmp slt i64 %j, %n\n br i1 %c, label %l, label %e\n e: ret void\n }}"
    ));
    assert!(found.contains(expected), "{found}");
}

#[rstest]
#[case::narrow_counter("void f(int n) { for (char i = 0; i < n; i++); }", "0 <= n: 3*n + 3")]
#[case::free_externals("int g(void); void f(int n) { for (int i = 0; i <= n; i++) g(); }", "-1 <= n: 3*n + 6")]
#[case::word_width_ends_nothing("int g(void); void f(void) { for (unsigned x = g(); x; x >>= 1); }", "none")]
#[case::never_comes_round("void f(int n) { while (n != 0) n--; }", "n <= -1: 3 .. none")]
#[case::outgrows_terms("void f(int n) { for (int i = 0; i < n * 65536 * 65536; i++); }", "outgrows 32 bits")]
fn integers_without_limits(#[case] source: &str, #[case] expected: &str) {
    let setup = Setup { has_unbounded_integers: true, has_free_externals: true, ..Setup::default() };
    let found = steps_with("test.c", source, "f", setup);
    assert!(found.contains(expected), "{found}");
}

#[test]
fn damaged_ir_is_bad_input_or_analysed_but_never_a_fault() {
    let (whole, mut rng) = (include_str!("../../testdata/llvm/clang19.ll"), fastrand::Rng::with_seed(2));
    let words: Vec<_> = whole.split_inclusive([' ', '\n']).collect();
    let code = words.iter().position(|word| *word == "attributes ").unwrap();
    let mut bounded = 0;
    for _ in 0..150 {
        let mut damaged = words.clone();
        (0..3).for_each(|_| damaged[rng.usize(..code)] = if rng.bool() { "" } else { words[rng.usize(..code)] });
        match try_load_for_steps("test.ll", &damaged.concat(), Setup::default()) {
            Ok(project) => {
                bounded += project
                    .analyze(&Request::default())
                    .unwrap()
                    .listed()
                    .filter(|own| !describe(&own.cost).contains("none"))
                    .count()
            }
            Err(error) => assert!(error.is::<InputError>()),
        }
    }
    assert!((1..150).contains(&bounded), "{bounded} kept their bounds");
}

#[rstest]
fn calls_that_the_back_end_adds_are_charged(#[values("0", "s", "2")] level: &'static str) {
    let source = "struct big { int words[40]; } one, two;
        int f(int n, int by) { int sum = 0; for (int i = 0; i < n; i++) { one = two; two.words[i & 7]++; sum += i / by; } return sum * 0.5f; }";
    let project = load("test.c", source, Build(Compiler::ClangByIr, Target::CortexM0, level));
    let results = analyze(&project);
    for n in [0, 1, 6] {
        let upper = assert_holds(&results, "f", &json!({ "n": n, "by": 2 }), level).1;
        assert!(
            upper.is_some(),
            "{}",
            describe(&results.bounds_of(project.function("f").unwrap(), "instructions").cost)
        );
    }
}
