//! What results say where an address does not show its object. `testdata/programs/pointers.c` and the programs of
//! `scripts/fuzz` hold the bounds themselves against runs.

use super::*;

fn verdicts(source: &str) -> String {
    run_in(built_by("$CC a.c", &[("a.c", source)]), "verify a.elf --format json").verdicts()
}

const DELAYS: &str = "volatile int sink;
unsigned char before[64] = {1}, delay[12] = {200}, after[64] = {1};
int others(int i) { return before[i] + after[i]; }
void wait(int k) { for (int i = 0; i < delay[INDEX]; i++) sink = i; }
";

/// An element of 200 takes over 800 instructions, and one of 1 fewer than 20.
#[rstest]
#[case::inside_its_array("k", "0 <= k && k <= 11 && max(delay) <= 1", true)]
#[case::beyond_its_array("k", "k == 12 && max(delay) <= 1", false)]
#[case::masked("k & 7", "max(delay) <= 1", true)]
#[case::folded_into_a_neighbour("k - 48", "48 <= k && k <= 57 && max(before) <= 1 && max(after) <= 1", false)]
fn an_element_is_limited_only_by_its_own_array(#[case] index: &str, #[case] given: &str, #[case] is_proved: bool) {
    let assertion = format!("#pragma check wait(k) : ({given}) ==> (instructions <= 40)\n");
    let verdicts = verdicts(&(DELAYS.replace("INDEX", index) + &assertion));
    assert!(verdicts.split("; ").all(|verdict| verdict.starts_with(if is_proved { "checked " } else { "check " })));
}

const OVERLAPPING: &str = "volatile int sink;
__attribute__((noipa)) void deep(void) { volatile char line[200]; line[0] = 1; }
__attribute__((noipa)) void step(int *out, int *count, int start) {
    *count = start;
    *out = 1;
    if (*count == 1) deep();
    for (int i = 0; i < *count; i++) sink = i;
}
void same(void) { int n; step(&n, &n, 100); }
void apart(void) { int n, m; step(&n, &m, 100); }
";

/// `same` makes one pass and calls `deep`. `apart` makes a hundred and does not.
#[rstest]
#[case::no_lower_bound_from_the_callee("same() : instructions <= 100", "check 1")]
#[case::lower_bound_without_overlap("apart() : instructions <= 100", "false 1")]
#[case::stack_keeps_a_bound("same() : stack <= 256", "checked 1")]
#[case::stack_counts_every_branch("same() : stack <= 200", "check 1")]
fn a_call_whose_arguments_overlap_keeps_only_its_stack(#[case] assertion: &str, #[case] expected: &str) {
    assert_eq!(verdicts(&format!("{OVERLAPPING}#pragma check {assertion}\n")), expected);
}

#[test]
fn start_up_code_that_sets_the_stack_pointer_has_a_reason() {
    let source = r#"volatile int x;
__attribute__((noinline)) int main(void) { x = 1; return 0; }
__attribute__((naked)) void reset(void) { __asm__("ldr r0, =0x20002000\n mov sp, r0\n bl main\n1: b 1b"); }
"#;
    let outcome = run_in(built_by("$CC a.c", &[("a.c", source)]), "analyze a.elf --resource stack --format json");
    let report = outcome.json();
    let piece = |name: &str| {
        let functions = report["functions"].as_array().unwrap();
        functions.iter().find(|function| function["name"] == name).unwrap()["pieces"][0].clone()
    };

    assert_eq!((outcome.status, &piece("main")["upper"]), (0, &json!("0")));
    assert!(piece("reset")["reason"].as_str().unwrap().contains("another stack"));
}

#[test]
fn a_walk_from_a_linker_symbol_reaches_all_that_is_gathered_there() {
    let source = r#"volatile int sink;
static void quick(void) {}
static void slow(void) { for (int i = 0; i < 100; i++) sink = i; }
__attribute__((section("hooks"), used)) static void (*const first)(void) = quick;
__attribute__((section("hooks"), used)) static void (*const second)(void) = slow;
extern void (*const __start_hooks[])(void);
#pragma check call_all(n) : (n == 2) ==> (instructions <= 100)
void call_all(int n) { for (int i = 0; i < n; i++) __start_hooks[i](); }
"#;
    let folder = built_by("$CC -fno-toplevel-reorder a.c", &[("a.c", source)]);
    assert!(run_in(&folder, "verify a.elf --format json").verdicts().starts_with("check "));
}
