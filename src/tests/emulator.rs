//! The lifters and the simulator against qemu: the same results, and the same counts of instructions.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use fastrand::Rng;
use rstest::rstest;
use serde_json::json;

use super::*;

/// Calls `call0`, `call1`, … and writes their results to standard output.
fn start(target: Target, calls: usize) -> String {
    let (call, finish) = match target {
        Target::Rv32 => (
            "call callN; la t0, results + 4*N; sw a0, 0(t0)\n",
            "li a0, 1; la a1, results; li a2, BYTES; li a7, 64; ecall; li a0, 0; li a7, 93; ecall",
        ),
        _ => (
            "bl callN; ldr r1, =results + 4*N; str r0, [r1]; b 1f; .ltorg; 1:\n",
            "movs r0, #1; ldr r1, =results; ldr r2, =BYTES; movs r7, #4; svc 0; movs r0, #0; movs r7, #1; svc 0",
        ),
    };
    let setup = if target == Target::Rv32 { ".option norelax; la gp, __global_pointer$" } else { "" };
    let body: String = (0..calls).map(|at| call.replace('N', &at.to_string())).collect();
    let text = format!(
        "{}{setup}\n{body}{finish}\n.size _start, . - _start\n.bss; .balign 4; results: .space BYTES\n",
        function(target, "_start")
    );
    text.replace("BYTES", &(4 * calls).to_string())
}

fn function(target: Target, name: &str) -> String {
    let syntax = if target == Target::Rv32 { "" } else { ".syntax unified; .thumb; " };
    format!("{syntax}.text; .balign 4; .globl {name}; .type {name}, %function; {name}:\n")
}

/// The result and the count of each call.
fn emulate(target: Target, program: &[u8]) -> Vec<(u32, usize)> {
    let folder = tempfile::tempdir().unwrap();
    let (path, log) = (folder.path().join("program"), folder.path().join("log"));
    fs::write(&path, program).unwrap();
    fs::set_permissions(&path, fs::Permissions::from_mode(0o700)).unwrap();
    let mut qemu = Command::new(if target == Target::Rv32 { "qemu-riscv32" } else { "qemu-arm" });
    // One line of the log for each instruction, under the option's older and its newer name.
    qemu.env("QEMU_SINGLESTEP", "1").env("QEMU_ONE_INSN_PER_TB", "1").args(["-d", "exec,nochain", "-D"]);
    let output = qemu.args([&log, &path]).output().expect("the tests need qemu-user");
    assert!(output.status.success(), "{output:?}");
    let log = fs::read_to_string(log).unwrap();
    let steps: Vec<_> = log.lines().filter(|line| line.starts_with("Trace")).collect();
    let counts = steps.split(|step| step.ends_with(" _start")).map(<[_]>::len).filter(|count| *count > 0);
    output.stdout.chunks(4).map(|word| u32::from_le_bytes(word.try_into().unwrap())).zip(counts).collect()
}

fn assert_agree(target: Target, file: (&str, &str), flags: &[&str], calls: &[String]) {
    let program = gcc(target, &[file, ("start.s", &start(target, calls.len()))], flags);
    let (expected, project) = (emulate(target, &program), try_load_elf(&program).unwrap());
    assert_eq!(expected.len(), calls.len());
    for (at, (result, count)) in expected.into_iter().enumerate() {
        let run = simulate(&project, &format!("call{at}"), &json!({}))
            .unwrap_or_else(|error| panic!("{error}: {}", calls[at]));
        let counted = run.resources["instructions"].clone().unwrap().most;
        assert_eq!((run.result.as_i64().unwrap() as u32, counted), (result, count.into()), "{flags:?}: {}", calls[at]);
    }
}

/// `A`, `B` and `C` stand for registers, `H` for a high one, `Kn` for a number below n, and `Wn` for four times one.
const THUMB: &str = "movs A, #K256|movs A, B|mov A, H|mov H, A|mvns A, B|adds A, B, C|adds A, B, #K8|adds A, #K256|\
    add A, H|add H, A|adcs A, B|subs A, B, C|subs A, B, #K8|subs A, #K256|sbcs A, B|rsbs A, B, #0|cmp A, B|\
    cmp A, #K256|cmp A, H|cmn A, B|tst A, B|ands A, B|orrs A, B|eors A, B|bics A, B|muls A, B|lsls A, B, #K32|\
    lsrs A, B, #K32+1|asrs A, B, #K32+1|lsls A, B|lsrs A, B|asrs A, B|rors A, B|sxtb A, B|sxth A, B|uxtb A, B|\
    uxth A, B|rev A, B|rev16 A, B|revsh A, B|ldr A, [r7, #W4]|ldrh A, [r7, #2*K8]|ldrb A, [r7, #K16]|\
    str A, [r7, #W4]|strh A, [r7, #2*K8]|strb A, [r7, #K16]|movs r0, #W4; ldr A, [r7, r0]|movs r0, #K16; ldrsb A, [r7, r0]|\
    movs r0, #2*K8; ldrsh A, [r7, r0]|movs r0, #2*K8; strh A, [r7, r0]|movs r0, #K16; strb A, [r7, r0]|\
    mov r1, r7; ldm r1, {r0, r1, r3}|stm r7!, {r1, r2}; subs r7, #8|ldm r7!, {r0, r4}; subs r7, #8|\
    push {r0, r2}; pop {r1, r5}|sub sp, #8; str A, [sp, #4]; add r0, sp, #4; ldr B, [r0]; add r0, sp, #0; add sp, #8; movs r0, #0|\
    ldr A, =K99999*K9999|adr A, 2f|mrs A, apsr; lsrs A, #28|msr apsr_nzcvq, r7|nop|dmb|b 1f; .short 0xffff; 1:|\
    beq SKIP|bne SKIP|bhs SKIP|blo SKIP|bmi SKIP|bpl SKIP|bvs SKIP|bvc SKIP|bhi SKIP|bls SKIP|bge SKIP|blt SKIP|bgt SKIP|ble SKIP";
const RV32: &str = "add A, B, C|sub A, B, C|and A, B, C|or A, B, C|xor A, B, C|sll A, B, C|srl A, B, C|sra A, B, C|\
    slt A, B, C|sltu A, B, C|add A, A, B|sub A, A, B|and A, A, B|or A, A, B|xor A, A, B|addi A, B, K4096-2048|\
    addi A, A, K64-32|andi A, B, K4096-2048|andi A, A, K64-32|ori A, B, K4096-2048|xori A, B, K4096-2048|\
    slti A, B, K64-32|sltiu A, B, K64-32|slli A, B, K32|srli A, B, K32|srai A, B, K32|slli A, A, K31+1|srli A, A, K31+1|\
    srai A, A, K31+1|lui A, K1048576|lui A, K31+1|lui A, 1048575-K32|auipc A, K1048576|li A, K64-32|mv A, B|not A, B|neg A, B|\
    seqz A, B|snez A, B|sltz A, B|sgtz A, B|add zero, A, B|nop|mul A, B, C|mulh A, B, C|mulhu A, B, C|mulhsu A, B, C|\
    div A, B, C|divu A, B, C|rem A, B, C|remu A, B, C|lw A, W4(a5)|lh A, 2*K8(a5)|lhu A, 2*K8(a5)|lb A, K16(a5)|\
    lbu A, K16(a5)|sw A, W4(a5)|sh A, 2*K8(a5)|sb A, K16(a5)|addi sp, sp, -16; sw A, 4(sp); lw B, 4(sp); addi sp, sp, 16|\
    addi sp, sp, -16; sw A, 8(sp); addi a0, sp, 8; lw a0, 0(a0); addi sp, sp, 16|j 1f; .short 0; 1:|\
    beq A, B, SKIP|bne A, B, SKIP|blt A, B, SKIP|bge A, B, SKIP|bltu A, B, SKIP|bgeu A, B, SKIP|\
    beqz A, SKIP|bnez A, SKIP|blez A, SKIP|bgez A, SKIP|bltz A, SKIP|bgtz A, SKIP";

fn instruction(rng: &mut Rng, shapes: &str, registers: &[&str]) -> String {
    let skip = if shapes == THUMB { "1f; mvns A, A; 1:" } else { "1f; not C, C; 1:" };
    let mut text = rng.choice(Vec::from_iter(shapes.split('|'))).unwrap().replace("SKIP", skip).replace('W', "4*K");
    for name in ["A", "B", "C"] {
        text = text.replace(name, rng.choice(registers).unwrap());
    }
    let mut parts = text.split('K');
    let first = parts.next().unwrap().to_owned();
    let number = |part: &str| {
        let digits = part.find(|c: char| !c.is_ascii_digit()).unwrap_or(part.len());
        format!("{}{}", rng.u32(..part[..digits].parse::<u32>().unwrap()), &part[digits..])
    };
    (first + &parts.map(number).collect::<String>()).replace('H', "r12")
}

/// Loads registers, runs a few instructions, and returns a hash of registers, flags and memory.
fn sequence(rng: &mut Rng, target: Target, at: usize) -> String {
    let edges = [0, 0, 1, u32::MAX, 1 << 31, u32::MAX >> 1, 31, 32, 33, 256, 0x8000, 0xff80];
    let words =
        Vec::from_iter((0..12).map(|_| if rng.bool() { rng.u32(..) } else { rng.choice(edges).unwrap() }.to_string()));
    let is_thumb = target != Target::Rv32;
    let registers: &[&str] =
        if is_thumb { &["r0", "r1", "r2", "r3", "r4", "r5"] } else { &["a0", "a1", "a2", "a3", "t0", "t3"] };
    let body: String =
        (0..6).map(|_| instruction(rng, if is_thumb { THUMB } else { RV32 }, registers) + "\n").collect();
    let each = |shape: &str, names: &[&str]| -> String {
        names
            .iter()
            .enumerate()
            .map(|(at, name)| shape.replace('A', name).replace('N', &(4 * at).to_string()))
            .collect()
    };
    let code = match is_thumb {
        true => format!(
            "push {{r4-r7, lr}}; ldr r7, =data{at}\n{}mov r12, r5; cmp r1, r2\n{body}mrs r6, apsr; lsrs r6, #28\n{}{}\
             add r6, r12; mov r0, r6; pop {{r4-r7, pc}}; .balign 4; 2: .ltorg",
            each("ldr A, [r7, #16+N]\n", registers),
            each("add r6, A; rev r6, r6; lsls A, r6, #3; add r6, A\n", registers),
            each("ldr A, [r7, #N]; add r6, A; rev r6, r6\n", &["r0"; 4]),
        ),
        false => format!(
            ".option norelax; la a5, data{at}\n{}{body}li a6, 0; li a7, 31\n{}{}mv a0, a6; ret",
            each("lw A, 16+N(a5)\n", registers),
            each("add a6, a6, A; mul a6, a6, a7\n", registers),
            each("lw A, N(a5); add a6, a6, A; mul a6, a6, a7\n", &["a0"; 4]),
        ),
    };
    format!(
        "{}{code}\n.data; .balign 4; data{at}: .word {}\n",
        function(target, &format!("call{at}")),
        words.join(", ")
    )
}

#[rstest]
fn random_instruction_sequences(#[values(Target::CortexM0, Target::Rv32)] target: Target) {
    let mut rng = Rng::with_seed(3);
    let calls: Vec<_> = (0..1200).map(|at| sequence(&mut rng, target, at)).collect();
    assert_agree(target, ("sequences.s", &calls.concat()), &[], &calls);
}

const LIBRARY: &str = "
#define PUN(type, x) ((union { type from; unsigned long long bits; }){.from = x}.bits)
unsigned library(int a, int b) {
    long long wide = (long long)a * a * 77 - b, by = (long long)b * 1001 + 1;
    float single = (float)a / (b | 1) * 0.3f + b;
    double twice = (double)a / (b | 1) * single - a;
    return (wide / by) ^ (wide % by) ^ ((unsigned long long)wide / by >> 9) ^ (unsigned)PUN(float, single) ^ PUN(double, twice) >> 20;
}";

#[rstest]
fn whole_programs(
    #[values(Target::CortexM0, Target::Rv32)] target: Target,
    #[values("-O0", "-Os", "-O2", "-O3")] level: &str,
) {
    let pairs = [(0, 0), (7, -1), (0x1234_5678, 31), (i32::MIN + 1, 200)];
    let names = ["arithmetic", "wide", "memory", "control", "library"];
    let calls = Vec::from_iter(names.iter().flat_map(|name| pairs.map(|(a, b)| format!("{name}({a}, {b})"))));
    let wrappers = calls.iter().enumerate().map(|(at, call)| format!("unsigned call{at}(void) {{ return {call}; }}\n"));
    let program = include_str!("../../testdata/programs/instructions.c").to_owned();
    let source = program + LIBRARY + &wrappers.collect::<String>();
    let extra = if target == Target::Rv32 && level == "-Os" { "-msave-restore" } else { "-fno-ipa-cp" };
    assert_agree(target, ("programs.c", &source), &[level, "-fno-inline", extra], &calls);
}
