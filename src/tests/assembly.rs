//! XS1 assembly as people write it.

use rstest::rstest;
use serde_json::json;

use super::soundness::assert_holds;
use super::*;

fn bound_of(project: &Project, function: &str) -> String {
    describe(&analyze(project).bounds_of(project.function(function).unwrap(), "instructions").cost)
}

#[rstest]
#[case::macro_with_defaults(
    r".macro bump r, by=2; add \r, \r, \by; .endm; f: ldc r0, 0; bump r0; bump r0, 3; bump by=4, r=r0; retsp 0",
    9
)]
#[case::labels_in_a_macro(
    r".macro spin n; ldc r1, \n; l\@: add r0, r0, 1; sub r1, r1, 1; bt r1, l\@; .endm; f: ldc r0, 0; spin 2; spin (1 + 2); retsp 0",
    5
)]
#[case::recursion(
    r".macro down n; .if \n == 0; .exitm; .endif; add r0, r0, \n; down (\n - 1); .endm; f: ldc r0, 0; down 3; retsp 0",
    6
)]
#[case::numbered_labels(
    "f: ldc r0, 0; ldc r1, 3; 1: add r0, r0, 2; sub r1, r1, 1; bt r1, 1b; bu 1f; ldc r0, 0; 1: retsp 0",
    6
)]
#[case::counter_of_a_repetition("f: ldc r0, 0; .set i, 1; .rept 3; add r0, r0, i; .set i, i * 2; .endr; retsp 0", 7)]
#[case::list(r"f: ldc r0, 0; .irp n, 1, 3; .rept \n; add r0, r0, \n; .endr; .endr; retsp 0", 10)]
#[case::conditions(
    ".set A, 2; f: .if A < 2 || !A; ldc r0, 1; .elseif A >= 2 && 1 << A == 4; .ifdef B; ldc r0, 2; .else; ldc r0, 3; .endif; .else; ldc r0, 4; .endif; retsp 0",
    3
)]
#[case::register_alias(".set sum, r0; f: ldc sum, 4; add sum, sum, sum; retsp 0", 8)]
#[case::defined_later(
    "f: ldc r0, A; retsp 0; .linkset A, B + 1; .linkset B, 4; .linkset f.nstackwords, (g.nstackwords $M 2) + 1",
    5
)]
#[case::pushed_section("f: ldw r0, dp[x]; .pushsection .dp.data; x: .word 9; .popsection; .xtaloop 3; retsp 0", 9)]
#[case::borrowed_pools(
    "t: .word 5, 6, 7; .globl f; f: entsp 4; stw cp, sp[0]; stw dp, sp[1]; ldap r11, t; set cp, r11; ldw r0, cp[2]; ldaw dp, sp[3]; extdp 1;
     stw r0, dp[0]; ldw r0, sp[2]; ldw cp, sp[0]; ldw dp, sp[1]; retsp 4",
    7
)]
fn runs_within_an_exact_bound(#[case] code: &str, #[case] result: u32) {
    let project = assemble(code);
    assert_eq!(simulate(&project, "f", &json!({})).unwrap().result, json!(result));
    let (lower, upper) = assert_holds(&analyze(&project), "f", &json!({}), "");
    assert_eq!(Some(lower), upper);
}

#[rstest]
#[case("f: nop; .novel 3; retsp 0", "the directive `.novel`")]
#[case("f: { nop; nop }; retsp 0", "bundles")]
#[case("f: clre; waiteu", "`select`")]
#[case("f: getst r1, res[r0]; retsp 0", "`par`")]
#[case("f: ldc r0, N; retsp 0; .set N, 1; .set N, 2", "this `ldc`")]
#[case("f: set dp, r0; ldw r0, dp[x]; retsp 0", "the linker's value of `dp`")]
#[case("f: entsp 1; bf r0, 1f; set cp, r0; 1: bl g; retsp 1", "the linker's value of `cp`")]
#[case("h: set cp, r0; retsp 0; f: entsp 1; bl h; retsp 1", "does not restore")]
#[case("f: in r1, res[r0]; 1: inct r1, res[r0]; bt r1, 1b; retsp 0", "no counter")]
#[case("f: ldc r1, 3; 1: outshr res[r0], r1; sub r1, r1, 1; bt r1, 1b; retsp 0", "no counter")]
fn costs_one_function_its_bound(#[case] code: &str, #[case] reason: &str) {
    let project = assemble(&format!(".globl f; .globl g; g: retsp 0; {code}"));
    assert!(bound_of(&project, "f").contains(reason), "{}", bound_of(&project, "f"));
    assert_eq!(bound_of(&project, "g"), "1: 1");
}

#[rstest]
#[case("n: .novel; .word 3")]
#[case("n: .word end - f")]
fn data_that_cannot_be_worked_out_is_not_made_up(#[case] data: &str) {
    let code = format!("f: ldw r0, cp[n]; 1: sub r0, r0, 1; bt r0, 1b; end: retsp 0; .section .cp.rodata; {data}");
    let project = assemble(&code);
    let found = bound_of(&project, "f");
    assert!(found.contains(".."), "{found}");
    assert!(simulate(&project, "f", &json!({})).is_err());
}

#[rstest]
#[case(".macro m; m; .endm; m", "nested more than")]
#[case(".rept 1 << 40; .endr", "more than 16 MiB")]
#[case(r".macro m x; m \x\x; .endm; m a", "more than 16 MiB")]
#[case(".if later; .endif", "needs a value")]
#[case(".rept 2; nop", "has no `.endr`")]
#[case(".else", "closes nothing")]
#[case(".macro m; .endm; m 1", "too many arguments")]
#[case(".include \"absent.inc\"", "not found")]
fn a_macro_that_goes_wrong_is_refused_at_its_line(#[case] code: &str, #[case] expected: &str) {
    let error = try_load("test.s", &format!("\n{code}"), xs1("2")).err().unwrap().downcast::<InputError>().unwrap();
    assert!(error.message.contains(expected), "{error}");
    assert_eq!(error.position.unwrap().line, 2);
}

#[test]
fn long_division_agrees_with_64_bits() {
    let project = assemble("f: ldivu r0, r1, r0, r1, r2; bf r3, 1f; mov r0, r1; 1: retsp 0");
    let mut random = fastrand::Rng::with_seed(1);
    let mut word = || {
        let mut digit = || [0, 1, 0x7fff, 0x8000, 0xfffe, 0xffff, random.u32(..0x1_0000)][random.usize(..7)];
        (digit() << 16 | digit()) >> [0, 0, random.u32(..32)][random.usize(..3)]
    };
    for round in 0..2000 {
        let (divisor, low, some) = (word().max(1), word(), word());
        let high = if round % 4 < 2 { some % divisor } else { divisor - 1 };
        let (dividend, wide) = (u64::from(high) << 32 | u64::from(low), u64::from(divisor));
        let arguments = json!({ "a0": high as i32, "a1": low as i32, "a2": divisor as i32, "a3": round % 2 });
        let expected = if round % 2 == 0 { dividend / wide } else { dividend % wide };
        assert_eq!(simulate(&project, "f", &arguments).unwrap().result, json!(expected as i32), "{arguments}");
    }
    assert!(simulate(&project, "f", &json!({ "a0": 5, "a1": 0, "a2": 5, "a3": 0 })).is_err());
}

/// The text with some of its words dropped or replaced by others of it, and perhaps cut short.
pub fn shuffled(text: &str, seed: u64) -> String {
    let (mut random, mut words) = (fastrand::Rng::with_seed(seed), Vec::from_iter(text.split(' ')));
    for _ in 0..random.usize(1..8) {
        let (at, other) = (random.usize(..words.len()), random.usize(..words.len()));
        words[at] = if random.bool() { "" } else { words[other] };
    }
    words.truncate(random.usize(..3 * words.len()));
    words.join(" ")
}

#[test]
fn damaged_assembly_is_read_or_refused() {
    let sample = r#".macro m a , b=2 ; 1: add \a , \a , \b ; bt \a , 1b ; .endm ; .set n , 3 ; .globl f ; .align 4 ; f: entsp 2 ;
        .rept n ; m r0 ; .endr ; .if n > 2 ; set cp , r0 ; .else ; in r0 , res[ r1 ] ; .endif ; .irp r , r1 , r2 ; ldc \r , 0 ; .endr ;
        ecallf r2 ; bru r0 ; .jmptable f , 2f ; 2: ldw r0 , dp[ x + 4 ] ; .pushsection .dp.data ; x: .word f , 2b - f ; .novel ;
        .space n ; .size x , 8 ; .popsection ; ldivu r0 , r1 , r2 , r3 , r0 ; .unsupported "a" , "b" , 1 ; retsp 2"#;
    let outcomes = (0..1000).map(|seed| try_load("test.s", &shuffled(sample, seed), xs1("2")));
    let is_refused =
        |outcome: anyhow::Result<Project>| outcome.map_err(|error| error.downcast::<InputError>().unwrap()).is_err();
    assert!((1..1000).contains(&outcomes.map(is_refused).filter(|refused| *refused).count()));
}
