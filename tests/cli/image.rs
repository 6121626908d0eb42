//! What the program's image says, and which core it is priced for.

use super::*;

const M0: &str = "arm-none-eabi-gcc -mcpu=cortex-m0 -mthumb";
const RV32: &str = "riscv64-unknown-elf-gcc -march=rv32imac_zicsr -mabi=ilp32";

/// The files, and `a.elf` that the command makes of the first. Its entry is `f`.
fn built(command: &str, files: &[(&str, &str)]) -> TempDir {
    built_by(&format!("{command} -O2 -g -nostdlib -Wl,-e,f -o a.elf {}", files[0].0), files)
}

fn pieces(folder: &TempDir, arguments: &str, function: &str) -> Vec<Value> {
    let report = run_in(folder, &format!("analyze {arguments} --format json")).json();
    let functions = report["functions"].as_array().unwrap();
    functions.iter().find(|own| own["name"] == function).unwrap()["pieces"].as_array().unwrap().clone()
}

/// Of a function that has one piece.
fn bounds(folder: &TempDir, arguments: &str, function: &str) -> String {
    let pieces = pieces(folder, arguments, function);
    assert_eq!(pieces.len(), 1, "{pieces:?}");
    let end = |name: &str| pieces[0][name].as_str().unwrap_or("none");
    format!("{}..{}", end("lower"), end("upper"))
}

/// RV32 assembly, in which `function NAME` starts one at an aligned address.
fn assembled(text: &str) -> TempDir {
    let start =
        ".option norelax\n.macro function name\n.balign 4\n.globl \\name\n.type \\name, @function\n\\name:\n.endm";
    built(RV32, &[("a.S", &format!("{start}\n{text}\n"))])
}

const SYMBOLS: &str = r#"
extern unsigned _sbss, _ebss, _edata, _end;
extern char _size[], optional[] __attribute__((weak));
extern void _limit(void);
static unsigned *const ends[] = { &_sbss, &_ebss, &_sbss + 1, &_ebss + 1 };
volatile unsigned sink;
#define SPIN(n) for (unsigned i = 0; i < (unsigned)(n); i++) sink = i
void compared(void) { for (volatile unsigned *p = &_sbss; p < &_ebss; p++) *p = 0; }
void subtracted(void) { SPIN(&_ebss - &_sbss); }
void known_to_the_linker(void) { SPIN(&_end - &_edata); }
void number(void) { SPIN(_size); }
void masked(void) { SPIN((unsigned)_size << 20); }
void declared_as_function(void) { SPIN(_limit); }
void in_table(int at) { SPIN(ends[at & 3]); }
void weak(void) { if (optional) SPIN(1000000); }
"#;

#[rstest]
fn a_symbol_that_no_input_defines_may_have_any_address(
    #[values("cortex-m0", "rv32", "xs1")] target: &str,
    #[values("--level isa", "--level llvm", "--level isa -O0")] options: &str,
) {
    let functions = SYMBOLS.lines().filter_map(|line| line.strip_prefix("void ")?.split_once(" {"));
    let scopes = Vec::from_iter(functions.map(|(head, _)| head.replace("void", "").replace("int ", "")));
    // Some link makes each function cheaper than one limit, and another makes it dearer than the other.
    let checks = scopes.iter().map(|scope| {
        format!("#pragma check {scope} : instructions <= 900000\n#pragma check {scope} : 100 <= instructions\n")
    });
    let folder = folder(&[("a.c", &(SYMBOLS.to_owned() + &checks.collect::<String>()))]);

    let outcome = run_in(&folder, &format!("verify a.c --target {target} {options} --format json"));

    assert_eq!(outcome.verdicts(), vec!["check 1"; 2 * scopes.len()].join("; "), "{}", outcome.out);
}

#[rstest]
fn a_variable_that_no_input_defines_is_still_a_size_and_can_be_run(#[values("cortex-m0", "rv32")] target: &str) {
    let source = "extern int count; extern void hook(void) __attribute__((weak)); volatile int sink;
        int f(void) { for (int i = 0; i < count; i++) sink = i; return count + (hook ? 100 : 0); }
        #pragma check f() : (0 <= count && count <= 10) ==> (instructions <= 200)\n";
    let folder = folder(&[("a.c", source)]);
    assert_eq!(run_in(&folder, &format!("verify a.c --target {target} --fail-on unproved")).status, 0);
    let run = run_in(&folder, &format!(r#"run a.c --target {target} --function f --args {{"count":7}} --format json"#));
    assert_eq!(run.json()["runs"][0]["result"], 7);
}

#[rstest]
#[case::by_address("for (volatile int *p = &first; p < &last; p++) *p = 0;", 0)]
#[case::by_value("for (int i = 0; i < 100; i++) if (first < 5) last = i;", 1)]
fn a_made_up_address_gives_no_witness(#[case] body: &str, #[case] status: i32, #[values("-O0", "-O2")] level: &str) {
    let source = format!(
        "extern volatile int first, last;\nvoid f(void) {{ {body} }}\n#pragma check f() : instructions <= 50\n"
    );
    let outcome = run_in(folder(&[("a.c", &source)]), &format!("verify a.c --witness {level}"));
    assert_eq!(outcome.status, status, "{}", outcome.errors);
    assert_eq!(outcome.errors.contains("in the simulator"), status == 1, "{}", outcome.errors);
}

#[test]
fn the_difference_of_undefined_symbols_in_assembly_is_not_known() {
    let source = ".globl f\n.type f, @function\nf: lui a0, %hi(size)\n lw a0, %lo(size)(a0)
        1: addi a0, a0, -1\n bnez a0, 1b\n ret\n.section .rodata\nsize: .word _ebss - _sbss\n";
    let folder = folder(&[("a.s", source), ("a.h", "#pragma check f() : instructions <= 900000\n")]);
    assert_eq!(run_in(&folder, "verify a.s --target rv32 --assertions a.h --format json").verdicts(), "check 1");
}

#[rstest]
#[case::code("OVERLAY 0x20000000 : AT (0x8000000) { .one { *(.text.f) } .two { *(.text.g) } }", 2)]
#[case::data(".text : { *(.text.*) } OVERLAY 0x20000000 : { .one { *(.bss.a) } .two { *(.bss.b) } }", 2)]
#[case::heap(".text : { *(.text.*) } .one 0x20000000 : { *(.bss.*) } .two 0x20000000 (NOLOAD) : { . += 4096; }", 0)]
fn sections_that_overlap_are_refused_unless_one_is_only_room(#[case] sections: &str, #[case] status: i32) {
    let source = "volatile int a[9], b; void f(void) { a[0] = 1; } void g(void) { for (b = 0; b < 9; b++); }";
    let command = format!("{M0} -ffunction-sections -fdata-sections -T a.ld -Wl,--no-check-sections");
    let folder = built(&command, &[("a.c", source), ("a.ld", &format!("SECTIONS {{ {sections} }}"))]);
    let outcome = run_in(&folder, "analyze a.elf");
    assert_eq!(outcome.status, status, "{}", outcome.errors);
    assert_eq!(outcome.errors.contains("the sections `.one` and `.two` overlap at 0x20000000"), status == 2);
}

#[test]
fn half_of_an_instruction_is_not_read_as_one() {
    // The upper half of the `lbu`, with the `add`, reads as `auipc ra`.
    let folder = assembled("function f\n lbu a5, 9(a5)\n add a0, a0, a5\n ret");
    assert_eq!(bounds(&folder, "a.elf --resource instructions", "f"), "3..3");
}

#[test]
fn a_jump_past_an_auipc_does_not_go_where_that_points() {
    let folder = assembled("function f\n bnez a0, 1f\n auipc t1, 0\n1: jalr zero, 8(t1)\n ret");
    let pieces = pieces(&folder, "a.elf --resource instructions", "f");
    let upper = |when: &str| &pieces.iter().find(|piece| piece["when"] == when).unwrap()["upper"];
    assert_eq!(upper("a0 == 0"), "4");
    assert!(pieces.iter().all(|piece| piece["when"] == "a0 == 0" || piece["upper"].is_null()), "{pieces:?}");
}

const CALL: &str = "addi sp, sp, -16; sw ra, 0(sp); call g; lw ra, 0(sp); addi sp, sp, 16";

#[rstest]
#[case::handler("addi sp, sp, -16; addi sp, sp, 16; mret", "16")]
#[case::through_a_vector("j g; function g; addi sp, sp, -16; addi sp, sp, 16; mret", "16")]
#[case::with_a_call(&format!("{CALL}; mret; function g; csrr a0, mepc; ret"), "16")]
#[case::saved(
    "addi sp, sp, -16; csrr t0, mepc; sw t0, 0(sp); lw t1, 0(sp); csrw mepc, t1; addi sp, sp, 16; mret",
    "16"
)]
#[case::written("csrw mepc, a0; mret", "none")]
#[case::bits_set("csrsi mepc, 4; mret", "none")]
#[case::written_by_a_callee(&format!("{CALL}; mret; function g; csrw mepc, a0; ret"), "none")]
#[case::written_before_a_jump("csrw mepc, a0; j g; function g; mret", "none")]
#[case::called(&format!("{CALL}; ret; function g; mret"), "none")]
#[case::supervisor("sret", "none")]
#[case::debugger("dret", "none")]
fn an_exception_return_ends_a_function_only_if_it_resumes_what_was_interrupted(
    #[case] code: &str,
    #[case] upper: &str,
) {
    let found = bounds(&assembled(&format!("function f; {code}")), "a.elf --resource stack", "f");
    assert!(found.ends_with(&format!("..{upper}")), "{found}");
}

#[rstest]
#[case("ldr r0, =0xfffffffd; bx r0")]
#[case("ldr r0, =0xfffffffd; mov lr, r0; bx lr")]
#[case("ldr r0, =0xfffffffd; push {r0}; pop {pc}")]
fn a_return_to_another_thread_has_no_bound(#[case] code: &str) {
    let folder = built(M0, &[("a.S", &format!(".syntax unified; .globl f; .thumb_func; f: {code}\n"))]);
    assert!(bounds(&folder, "a.elf --resource stack", "f").ends_with("..none"));
}

/// The branch goes nine times to a 32-bit instruction, which the `c.li` leaves misaligned.
const MISALIGNED: &str = "function f; li a0, 10; 1: xori a1, a1, 0x155; addi a0, a0, -1; bnez a0, 1b; ret";

/// Without the padding there are 32 instructions, of which 9 are taken branches and one returns to an unknown place.
#[rstest]
#[case::ibex("ibex", "", "60..61")]
#[case::ibex_aligned("ibex", "nop;", "52..53")]
#[case::picorv32("picorv32", "", "126..128")]
#[case::picorv32_aligned("picorv32", "nop;", "120..121")]
fn a_misaligned_target_costs_a_cycle(#[case] model: &str, #[case] padding: &str, #[case] cycles: &str) {
    let folder = assembled(&MISALIGNED.replace("1:", &format!("{padding} 1:")));
    assert_eq!(bounds(&folder, &format!("a.elf --resource cycles --model {model}"), "f"), cycles);
    let run = run_in(&folder, &format!("run a.elf --function f --args {{}} --model {model} --format json")).json();
    let used = &run["runs"][0]["ranges"]["cycles"];
    assert_eq!(format!("{}..{}", used[0], used[1]), cycles, "{run}");
}

/// The cycles are those of each core's RTL in Icarus Verilog, with one-cycle memory and an aligned return address.
#[rstest]
#[case::a_loop("li a0, 10; 1: WIDE; addi a0, a0, -1; bnez a0, 1b; WIDE", 140, 38)]
#[case::fetched_past_a_branch("nop; li a0, 10; 1: nop; addi a0, a0, -1; bnez a0, 1b; WIDE", 133, 38)]
#[case::jumps("nop; .rept 10; j 1f; nop; 1: WIDE; .endr", 79, 43)]
#[case::forward_branches("li a0, 0; .rept 10; beqz a0, 1f; nop; 1: WIDE; .endr", 99, 43)]
#[case::straight_code(".rept 10; lw a0, 0(sp); WIDE; sw a0, 4(sp); WIDE; .endr", 176, 42)]
#[case::negative_dividend("li a0, -99; li a1, 7; .rept 5; div a2, a0, a1; .endr", 217, 104)]
fn the_bounds_hold_on_the_rtl(#[case] code: &str, #[case] picorv32: u32, #[case] hazard3: u32) {
    let folder = assembled(&format!("function f; {}; ret", code.replace("WIDE", "xori a1, a1, 0x155")));
    for (model, cycles) in [("picorv32", picorv32), ("hazard3", hazard3)] {
        let found = bounds(&folder, &format!("a.elf --resource cycles --model {model}"), "f");
        let (lower, upper) = found.split_once("..").unwrap();
        assert!((lower.parse().unwrap()..=upper.parse().unwrap()).contains(&cycles), "{model}: {found}");
    }
}

#[test]
fn hazard3_may_fetch_again_after_a_branch_that_is_not_taken() {
    let cycles = |code: &str| bounds(&assembled(code), "a.elf --resource cycles --model hazard3", "f");
    assert_eq!(cycles("function f; li a0, 0; bnez a0, 1f; xori a1, a1, 0x155; 1: ret"), "5..7");
    assert_eq!(cycles("function f; nop; li a0, 0; bnez a0, 1f; xori a1, a1, 0x155; 1: ret"), "6..9");
    assert_eq!(cycles("function f; div a0, a0, a1; ret"), "20..23");
}

#[test]
fn a_model_that_names_no_refinement_charges_none() {
    let instructions = json!({ "addi, xori, bne, jalr": { "energy": 1 } });
    let mut model = json!({ "format": 1, "name": "mine", "target": "rv32", "resources": ["energy"],
        "instructions": instructions, "events": { "taken branch": { "energy": 2 } } });
    let folder = assembled(MISALIGNED);
    for base in [Value::Null, json!("ibex")] {
        model["extends"] = base;
        std::fs::write(folder.path().join("mine.json"), model.to_string()).unwrap();
        assert_eq!(bounds(&folder, "a.elf --model mine.json", "f"), "50..50");
    }
}

#[rstest]
fn both_levels_charge_the_same_events(#[values("--target rv32", "--target cortex-m0plus")] target: &str) {
    let source = "__attribute__((noinline)) void g(void) { *(volatile int *)0xd000001c = 1; }
        void f(void) {\n#pragma nounroll\nfor (int i = 0; i < 100; i++) g(); }";
    let folder = folder(&[("a.c", source)]);
    let [isa, llvm] =
        ["isa", "llvm"].map(|level| bounds(&folder, &format!("a.c {target} --resource cycles --level {level}"), "f"));
    assert_eq!(isa, llvm);
}

/// A literal takes 2 cycles, a store 2 or on the port 1, and the return 2.
#[rstest]
#[case::port("*(volatile int *)0xd000001c = n", "5..6")]
#[case::pointer("*(volatile int *)n = n", "3..4")]
#[case::global("sink = n", "6..6")]
fn an_access_may_go_to_the_single_cycle_port(#[case] statement: &str, #[case] cycles: &str) {
    let folder = built(M0, &[("a.c", &format!("int sink; void f(int n) {{ {statement}; }}"))]);
    assert_eq!(bounds(&folder, "a.elf --target cortex-m0plus", "f"), cycles);
}

/// Two instructions and a taken branch take 4.020502 nJ; a read adds 0.633621 from flash, and 1.109833 from RAM.
#[rstest]
#[case::flash("0x8000000 :", "4.654123..4.654123")]
#[case::ram("0x20000000 :", "5.130335..5.130335")]
#[case::copied_or_aliased("0x100 : AT (0x8000000)", "4.654123..5.130335")]
fn a_constant_is_charged_by_where_it_lies(#[case] place: &str, #[case] energy: &str) {
    let script = format!("SECTIONS {{ .text {place} {{ *(.text) }} }}");
    let folder = built(&format!("{M0} -T a.ld"), &[("a.c", "int f(void) { return 0x12345678; }"), ("a.ld", &script)]);
    assert_eq!(bounds(&folder, "a.elf", "f"), energy);
}

#[test]
fn a_section_of_its_own_in_c_may_lie_in_ram() {
    let folder = folder(&[("a.c", r#"__attribute__((section(".ramfunc"))) int f(void) { return 0x12345678; }"#)]);
    assert_eq!(bounds(&folder, "a.c --level both", "f"), "4.654123..5.130335");
}

#[rstest]
#[case("arm-none-eabi-gcc -mcpu=cortex-m4", "cortex-m4", "cortex-m0")]
#[case("arm-none-eabi-gcc -mcpu=cortex-m1", "cortex-m1", "cortex-m0")]
#[case("arm-none-eabi-gcc -march=armv8-m.base", "ARMv8-M.base", "cortex-m0")]
#[case("riscv64-unknown-elf-gcc -march=rv32imafc -mabi=ilp32", "rv32imafc", "rv32")]
fn a_file_for_another_core_is_priced_only_on_request(#[case] command: &str, #[case] core: &str, #[case] target: &str) {
    let folder = built(command, &[("a.c", "int f(int n) { return n + 1; }")]);
    assert_eq!(bounds(&folder, "a.elf", "f"), "2..2");
    assert_eq!(bounds(&folder, "a.elf --resource stack", "f"), "0..0");
    let refused = run_in(&folder, "analyze a.elf --resource cycles");
    assert!(refused.status == 2 && refused.errors.contains(&format!("no model of {core}")), "{}", refused.errors);
    assert_eq!(run_in(&folder, &format!("analyze a.elf --resource cycles --target {target}")).status, 0);
}

fn project(commands: &[&str]) -> TempDir {
    let entry =
        |(command, file)| json!({ "directory": ".", "file": file, "command": format!("{command} -O2 -c {file}") });
    let database = Value::from_iter(commands.iter().zip(["a.c", "b.c"]).map(entry)).to_string();
    let product = "unsigned f(unsigned a, unsigned b) { return a * b; }";
    folder(&[("compile_commands.json", &database), ("a.c", product), ("b.c", "int b;")])
}

#[rstest]
#[case("clang --target=riscv32 -march=rv32i -mabi=ilp32", "ibex", false)]
#[case("riscv64-unknown-elf-gcc -march=rv32ic_zicsr", "ibex", false)]
#[case("riscv64-unknown-elf-gcc -march=rv32im", "ibex", true)]
#[case("cc -mcpu=sifive-e31 -march=rv32imac", "counts", true)]
#[case("arm-none-eabi-gcc -mcpu=cortex-m0plus", "cortex-m0plus", true)]
#[case("arm-none-eabi-gcc -mcpu=cortex-m23", "counts", true)]
#[case("clang --target=thumbv8m.base-none-eabi", "counts", true)]
fn a_build_is_compiled_for_its_own_processor(#[case] command: &str, #[case] model: &str, #[case] has_multiply: bool) {
    let outcome = run_in(project(&[command]), "run . --function f --args {\"a\":99,\"b\":99} --format json");
    let run = &outcome.json()["runs"][0];
    assert_eq!((&run["result"], run["resources"]["instructions"] == 2), (&json!(9801), has_multiply));
    assert_eq!(run_in(project(&[command]), "analyze . --format json").json()["model"]["name"], model);
}

#[rstest]
#[case(&["cc -march=rv32e"], "for `rv32e`")]
#[case(&["cc -march=native"], "for `native`")]
#[case(&["avr-gcc"], "for `avr`")]
#[case(&["cc -march=rv32imac", "cc -march=rv32i"], "another processor")]
fn a_build_for_no_single_known_processor_needs_a_target(#[case] commands: &[&str], #[case] message: &str) {
    let folder = project(commands);
    let outcome = run_in(&folder, "analyze .");
    assert!(outcome.status == 2 && outcome.errors.contains(message), "{}", outcome.errors);
    assert_eq!(run_in(&folder, "analyze . --target rv32").status, 0);
}

#[rstest]
#[case("thumbv6m-none-eabi", r#""target-cpu"="cortex-m0plus""#, "cortex-m0plus")]
#[case("thumbv6m-none-eabi", r#""target-cpu"="cortex-m1""#, "counts")]
#[case("riscv32", r#""target-features"="+c,+m""#, "ibex")]
fn llvm_ir_names_its_core(#[case] triple: &str, #[case] attribute: &str, #[case] model: &str) {
    let ir = format!(
        "target triple = \"{triple}\"\ndefine void @f() #0 {{\n  ret void\n}}\nattributes #0 = {{ {attribute} }}\n"
    );
    assert_eq!(run_in(folder(&[("a.ll", &ir)]), "analyze a.ll --format json").json()["model"]["name"], model);
}

#[rstest]
#[case("rv32i", false)]
#[case("rv32imac", true)]
fn llvm_ir_is_compiled_for_its_own_instruction_set(#[case] architecture: &str, #[case] multiplies: bool) {
    let script = format!("clang --target=riscv32 -march={architecture} -O2 -S -emit-llvm a.c");
    let folder = built_by(&script, &[("a.c", "unsigned f(unsigned a, unsigned b) { return a * b; }")]);
    let pieces = pieces(&folder, "a.ll --resource instructions", "f");
    assert_eq!(pieces[0]["upper"] == "2", multiplies, "{pieces:?}");
}
