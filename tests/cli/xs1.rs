//! XC and XS1 assembly, from the command line.

use super::*;

#[test]
fn trust_covers_a_par() {
    let source = "void work(chanend c);\nvoid top(int n) {\n  chan c;\n  par { work(c); work(c); }\n}\n\
        void f(int n) { top(n); top(1); }\n#pragma check f(n) : (1 <= n && n <= 9) ==> (energy <= 1 uJ)\n";
    let trusted = format!("{source}#pragma trust top(n) : (0 <= n) ==> (energy <= 10*n)\n");
    let folder = folder(&[("a.xc", source), ("b.xc", &trusted)]);
    let open = run_in(&folder, "verify a.xc --format json");
    assert_eq!(open.verdicts(), "check 1 <= n && n <= 9");
    assert!(open.errors.contains("`par` is not sequential XC") && open.errors.contains("a.xc:4"), "{}", open.errors);
    for level in ["isa", "llvm"] {
        let verdicts = run_in(&folder, &format!("verify b.xc --format json --level {level}")).verdicts();
        assert_eq!(verdicts, "checked 1 <= n && n <= 9");
    }
}

#[test]
fn kept_assembly_with_zero_bytes_and_omitted_functions_is_read_again() {
    let source = "#include <string.h>\nvoid g(void) { par { g(); } }\n\
        int f(int i) { switch (i) { case 0: return 0; case 1: return 1; case 2: return 7; } return 3; }\n\
        struct { char a, b; int c; } s = { 0, 1, 2 };\nvoid h(char a[]) { memset(a, 0, 9); }\n";
    let folder = folder(&[("a.xc", source)]);
    let compiled = run_in(&folder, "analyze a.xc --keep kept --format json").json();
    assert_eq!(run_in(&folder, "analyze kept/program.s --format json").json(), compiled);
}

#[test]
fn assembly_can_include_the_constants_of_xs1_h() {
    let folder = folder(&[("a.S", "#include <xs1.h>\nf: outct res[r0], XS1_CT_END\nldc r0, XS1_CT_ACK\nretsp 0\n")]);
    assert!(run_in(&folder, "run a.S --function f").out.starts_with("returned 3:"));
}
