//! Where arguments are, and what types say. Each function here loops `n` times, so the source tells which name
//! its bound must have, whatever the calling convention does with the other arguments.

use std::collections::BTreeSet;

use super::*;

const GCC_ARM: &str = "arm-none-eabi-gcc -mcpu=cortex-m0 -mthumb";
const GCC_RV32: &str = "riscv64-unknown-elf-gcc -march=rv32imac -mabi=ilp32";
const CLANG_ARM: &str = "clang --target=thumbv6m-none-eabi";
const CLANG_RV32: &str = "clang --target=riscv32-unknown-elf -march=rv32imac -mno-relax";

const PRELUDE: &str = "volatile int sink;
#define SPIN(n) for (int i = 0; i < (n); i++) sink = i
#define KEPT __attribute__((used, noinline))
";

/// A folder with the files and their `a.elf`. The first file starts with [`PRELUDE`].
fn built(compiler: &str, flags: &str, files: &[(&str, &str)]) -> TempDir {
    let first = format!("{PRELUDE}{}", files[0].1);
    let files = [&[(files[0].0, first.as_str())], &files[1..]].concat();
    let names = Vec::from_iter(files.iter().map(|file| file.0)).join(" ");
    let options = format!("-g -O2 -w -ffreestanding -fno-exceptions {flags} {names}");
    let line = if compiler.starts_with("clang") {
        format!("{compiler} {options} -c && ld.lld *.o -o a.elf")
    } else {
        format!("{compiler} {options} -fno-ipa-icf -nostdlib -lgcc -o a.elf")
    };
    built_by(&line, &files)
}

struct Bounds(Value);

impl Bounds {
    fn of(folder: &TempDir, arguments: &str) -> Self {
        Self(run_in(folder, &format!("analyze {arguments} --format json")).json())
    }

    fn of_elf(compiler: &str, flags: &str, files: &[(&str, &str)]) -> Self {
        Self::of(&built(compiler, flags, files), "a.elf --resource instructions")
    }

    /// The pieces of the function with this in its name, which may be mangled, or that of a clone.
    fn pieces(&self, name: &str) -> &[Value] {
        let mut functions = self.0["functions"].as_array().unwrap().iter();
        let function = functions.find(|function| function["name"].as_str().unwrap().contains(name));
        function.unwrap_or_else(|| panic!("no `{name}` in {}", self.0))["pieces"].as_array().unwrap()
    }

    /// The sizes that the function's bound is stated in, with spaces between them.
    fn sizes(&self, name: &str) -> String {
        let formulas = self.pieces(name).iter().flat_map(|piece| [&piece["when"], &piece["lower"], &piece["upper"]]);
        let is_in_name = |c: char| c.is_ascii_alphanumeric() || "_.".contains(c);
        let texts = Vec::from_iter(formulas.filter_map(Value::as_str).map(|text| text.replace("->", ".")));
        let words = texts.iter().flat_map(|text| text.split(|c| !is_in_name(c)));
        let is_size =
            |word: &&str| word.starts_with(char::is_alphabetic) && !["floor", "ceil", "min", "max"].contains(word);
        Vec::from_iter(BTreeSet::from_iter(words.filter(is_size))).join(" ")
    }

    /// Whether a bound without sizes leaves room for so many instructions.
    fn allows(&self, name: &str, instructions: u32) -> bool {
        let [piece] = self.pieces(name) else { return false };
        piece["upper"]
            .as_str()
            .is_none_or(|upper| upper.parse::<f64>().is_ok_and(|upper| f64::from(instructions) <= upper))
    }

    fn assert_named(&self, functions: &str, sizes: &str) {
        for name in functions.split(' ') {
            assert_eq!(self.sizes(name), sizes, "{name}: {:?}", self.pieces(name));
        }
    }

    /// The bound has the right name, or else holds for any `int`.
    fn assert_not_misnamed(&self, functions: &str, sizes: &str) {
        for name in functions.split(' ') {
            let is_general = self.sizes(name).is_empty() && self.allows(name, i32::MAX as u32);
            assert!(is_general || self.sizes(name) == sizes, "{name}: {:?}", self.pieces(name));
        }
    }
}

const ODD_TYPES: &str = "typedef unsigned long long u64;
struct __attribute__((packed)) stamp { u64 t; };
struct plain { u64 t; };
struct bits { u64 id : 40, kind : 24; };
struct wide { _Alignas(8) int a; int b; };
struct __attribute__((aligned(8))) outside { int a, b; };
struct unnamed { int a; long long : 3; };
struct pair { int a, b; };
struct large { int a[5]; };
struct empty {};
union either { int a; double b; };
typedef short shorts __attribute__((vector_size(8)));
KEPT void f_packed(int a, struct stamp s, int m, int n) { SPIN(n); sink = m; }
KEPT void f_plain(int a, struct plain s, int n, int m) { SPIN(n); sink = m; }
KEPT void f_bits(int a, struct bits s, int n, int m) { SPIN(n); sink = m; }
KEPT void f_wide(int a, struct wide s, int n, int m) { SPIN(n); sink = m; }
KEPT void f_outside(int a, struct outside s, int m, int n) { SPIN(n); sink = m; }
KEPT void f_unnamed(int a, struct unnamed s, int n, int m) { SPIN(n); sink = m; }
KEPT void f_union(int a, union either s, int n, int m) { SPIN(n); sink = m; }
KEPT void f_vector(int a, shorts v, int n, int m) { SPIN(n); sink = m; }
KEPT void f_pair(int a, struct pair s, int n, int m) { SPIN(n); sink = m; }
KEPT void f_complex(int a, float _Complex z, int m, int n) { SPIN(n); sink = m; }
KEPT void f_empty(struct empty e, int n, int m) { SPIN(n); sink = m; }
KEPT void f_large(struct large s, int n, int m) { SPIN(n); sink = m; }
KEPT struct large f_result(int n, int m) { SPIN(n); struct large s; s.a[0] = m; return s; }
KEPT void f_dots(int m, int n, ...) { SPIN(n); sink = m; }
KEPT void f_assigned(int m, int n) { m = n; n = 0; SPIN(m); }
";
/// Their types leave it open where the later arguments are.
const DOUBTFUL: &str = "f_packed f_plain f_bits f_wide f_outside f_unnamed f_union f_vector";
const CERTAIN: &str = "f_pair f_complex f_empty f_large f_result f_dots f_assigned";

#[rstest]
fn optimised_code_has_the_right_name_after_any_type(
    #[values(GCC_ARM, GCC_RV32, CLANG_ARM, CLANG_RV32)] compiler: &str,
    #[values("-gdwarf-5", "-Og -gdwarf-3", "-Os -gdwarf-4 -fdebug-types-section")] flags: &str,
) {
    let bounds = Bounds::of_elf(compiler, flags, &[("a.c", ODD_TYPES)]);
    bounds.assert_named(DOUBTFUL, "n");
    bounds.assert_named(CERTAIN, "n");
}

#[rstest]
fn unoptimised_code_has_a_name_where_the_types_leave_no_doubt(
    #[values(GCC_ARM, GCC_RV32, CLANG_ARM, CLANG_RV32)] compiler: &str,
) {
    let bounds = Bounds::of_elf(compiler, "-O0", &[("a.c", ODD_TYPES)]);
    bounds.assert_not_misnamed(DOUBTFUL, "n");
    bounds.assert_named(CERTAIN, "n");
}

#[rstest]
fn compiled_sources_have_the_right_name_at_each_level(
    #[values("--resource instructions", "--resource instructions --level llvm", "--resource steps")] options: &str,
) {
    let bounds = Bounds::of(&folder(&[("a.c", &format!("{PRELUDE}{ODD_TYPES}"))]), &format!("a.c -O1 {options}"));
    bounds.assert_not_misnamed(DOUBTFUL, "n");
    bounds.assert_named("f_packed f_plain", "n");
    bounds.assert_named(CERTAIN, "n");
}

#[rstest]
fn an_assignment_before_the_first_instruction_settles_no_doubt(#[values(GCC_ARM, CLANG_ARM)] compiler: &str) {
    let source = "struct __attribute__((packed)) stamp { unsigned long long t; };
KEPT void f_assigned(int a, struct stamp s, int m, int n) { m = n; n = 0; sink = n; SPIN(m); }";
    Bounds::of_elf(compiler, "", &[("a.c", source)]).assert_not_misnamed("f_assigned", "n");
}

#[rstest]
fn a_float_is_a_double_without_a_prototype(#[values(GCC_ARM, GCC_RV32, CLANG_ARM, CLANG_RV32)] compiler: &str) {
    let source = "KEPT void f_old(x, n, m) float x; int n, m; { SPIN(n); sink = m; }";
    Bounds::of_elf(compiler, "", &[("a.c", source)]).assert_named("f_old", "n");
}

const CLASSES: &str = "struct Handle { int fd; ~Handle() { sink = fd; } };
struct Buffer { int a, b; ~Buffer() { sink = a; } };
struct Defaulted { int a, b; ~Defaulted() = default; };
struct Copied { int a, b; Copied(const Copied &other) : a(other.a) {} };
struct Holder { Buffer buffer; };
class Point { public: int x, y; static int count; };
struct Tag {};
struct Base { int first, length; };
struct Derived : Base { static int shared; int first; void method(int m, int n); void own(); void inherited(); };
KEPT Handle f_result(int n, int m) { SPIN(n); return Handle{m}; }
KEPT void f_class(int a, Point p, int m, int n) { SPIN(n); sink = m; }
KEPT void f_destructor(Buffer b, int m, int n) { SPIN(n); sink = m; }
KEPT void f_defaulted(Defaulted b, int n, int m) { SPIN(n); sink = m; }
KEPT void f_copied(Copied b, int m, int n) { SPIN(n); sink = m; }
KEPT void f_holder(Holder b, int m, int n) { SPIN(n); sink = m; }
KEPT void f_references(Point &p, Point &&q, decltype(nullptr), int n, int m) { SPIN(n); sink = m; }
KEPT void f_members(int Point::*field, void (Point::*method)(), int n, int m) { SPIN(n); sink = m; }
KEPT void f_tag(Tag, int n, int m) { SPIN(n); sink = m; }
KEPT void Derived::method(int m, int n) { SPIN(n); sink = m; }
KEPT void Derived::inherited() { int n = length; SPIN(n); }
KEPT void Derived::own() { int n = first; SPIN(n); }
KEPT void f_hidden(Derived *d) { int n = d->Base::first; SPIN(n); }
template <class... T> KEPT void f_pack(T... rest, int n) { SPIN(n); }
template void f_pack<int, int>(int, int, int);
";

#[rstest]
fn classes_are_passed_as_cpp_says(
    #[values(GCC_ARM, GCC_RV32, CLANG_ARM, CLANG_RV32)] compiler: &str,
    #[values("-O0", "-O1", "-O1 -gdwarf-4 -fdebug-types-section")] flags: &str,
) {
    let bounds = Bounds::of_elf(compiler, &format!("{flags} -fno-rtti"), &[("a.cpp", CLASSES)]);
    // clang only declares a class whose constructor it has not compiled.
    bounds.assert_not_misnamed("f_tag f_copied", "n");
    bounds.assert_named("f_result f_class f_destructor f_defaulted f_holder f_references f_members method f_pack", "n");
    bounds.assert_named("inherited", "this.length");
    bounds.assert_named("3own", "this.first");
    assert_eq!(bounds.sizes("f_hidden"), "");
}

#[rstest]
#[case("riscv64-unknown-elf-gcc -march=rv32imafc -mabi=ilp32f")]
#[case("riscv64-unknown-elf-gcc -march=rv32imafdc -mabi=ilp32d")]
fn floats_in_registers_of_their_own_take_no_words(#[case] compiler: &str) {
    let source = "struct mixed { float x; int i; };
KEPT void f_float(float x, int m, int n) { SPIN(n); }
KEPT void f_double(double x, int m, int n) { SPIN(n); }
KEPT void f_mixed(struct mixed x, int m, int n) { SPIN(n); }";
    Bounds::of_elf(compiler, "", &[("a.c", source)]).assert_named("f_float f_double f_mixed", "n");
}

#[rstest]
fn arguments_that_the_optimiser_moves_are_followed(#[values(GCC_ARM, GCC_RV32, CLANG_ARM, CLANG_RV32)] compiler: &str) {
    let source = "int *volatile seen;
static __attribute__((noinline)) void f_moved(int unused, int *k, int m, int n) { SPIN(n); seen = k; sink = m; }
static __attribute__((noinline)) void f_assigned(int m, int n) { m = n; n = 0; SPIN(m); sink = n; }
static __attribute__((noinline)) void f_framed(int k, int n, int m) { SPIN(n); seen = &k; seen = &n; seen = &m; }
void caller(void) { f_moved(1, 0, sink, sink); f_moved(2, 0, sink, sink); f_assigned(sink, sink); f_assigned(sink, sink); f_framed(7, sink, sink); f_framed(7, sink, sink); }";
    let bounds = Bounds::of_elf(compiler, "", &[("a.c", source)]);
    bounds.assert_named("f_moved", "n");
    bounds.assert_not_misnamed("f_framed", "n");
    bounds.assert_not_misnamed("f_assigned", "n");
}

#[test]
fn link_time_optimisation_moves_the_arguments_of_unoptimised_code() {
    let source = "struct large { int a[5]; };
static void f_moved(int k, int n, int m) { SPIN(n); sink = k + m; }
KEPT void f_unused(struct large s, int n, int m) { SPIN(n); sink = m; }
KEPT void caller(void) { f_moved(7, sink, sink); }";
    let bounds = Bounds::of_elf(CLANG_RV32, "-O0 -flto", &[("a.c", source)]);
    bounds.assert_named("f_moved", "a0");
    bounds.assert_named("f_unused", "a1");
}

#[rstest]
fn a_field_has_its_offset_in_each_version(
    #[values(GCC_ARM, CLANG_ARM)] compiler: &str,
    #[values(
        "-gdwarf-2",
        "-gdwarf-2 -gstrict-dwarf",
        "-gdwarf-4 -fdebug-types-section",
        "-fdebug-types-section",
        "-flto"
    )]
    flags: &str,
) {
    let source = "struct job { int id; unsigned flag : 1; struct { int pad, tries; }; };
struct job current;
KEPT void f_field(struct job *j) { int n = j->tries; SPIN(n); }
KEPT void f_global(void) { int n = current.tries; SPIN(n); }
KEPT void set(int n) { current.tries = n; sink = (int)&current; }";
    let bounds = Bounds::of_elf(compiler, flags, &[("a.c", source)]);
    bounds.assert_named("f_field", "j.tries");
    bounds.assert_named("f_global", "current.tries");
}

#[rstest]
fn without_types_the_arguments_go_by_their_words(#[values("-g1", "-gsplit-dwarf")] flags: &str) {
    let source = "KEPT void f(int m, int n) { SPIN(n); }\n#pragma check f(m, n) : (n <= 4) ==> (instructions <= 100)\n";
    let folder = built(GCC_ARM, flags, &[("a.c", source)]);
    assert_eq!(Bounds::of(&folder, "a.elf --resource instructions").sizes("f"), "a1");
    assert_eq!(run_in(&folder, "verify a.elf --format json").verdicts(), "checked n <= 4");
}

#[rstest]
fn assertions_and_annotations_outlast_link_time_optimisation(#[values(GCC_ARM, GCC_RV32, CLANG_ARM)] compiler: &str) {
    let first = "KEPT void f(unsigned m, unsigned n) { for (unsigned i = 0; i < n; i++) sink = i; }
#pragma check f(m, n) : (n <= 4) ==> (instructions <= 100)
";
    let second = "extern volatile int sink;
#pragma check wait() : instructions <= 100
__attribute__((used)) void wait(void) {
#pragma loopbound max 10
    while (sink) {}
}
";
    let folder = built(compiler, "-flto", &[("a.c", first), ("b.c", second)]);
    let verdicts = run_in(&folder, "verify a.elf --format json").verdicts();
    assert_eq!(BTreeSet::from_iter(verdicts.split("; ")), BTreeSet::from(["checked n <= 4", "checked 1"]));
}

#[test]
fn what_the_linker_drops_describes_nothing_at_address_zero() {
    let source = "void dropped(int n, int m) { sink = n + m; }\nvoid kept(int m, int n) { SPIN(n); }\n";
    let flags = "-ffunction-sections -Wl,--gc-sections,-e,kept,-Ttext=0";
    Bounds::of_elf(GCC_ARM, flags, &[("a.c", source)]).assert_named("kept", "n");
}

const SIZED: &str =
    ".section .rodata\n.balign 4\n.globl words\n.type words,%object\nwords: .word 0, 0\n.size words,8\n";
const BARE: &str = ".section .rodata\n.balign 4\n.globl words\nwords: .word 0, 0\n";

#[rstest]
fn a_volatile_constant_may_be_patched_after_linking(
    #[values(
        "extern const volatile int words; void f(void) { int n = words & 0xffff; SPIN(n); }",
        "void f(void) { extern const volatile int words[]; int n = words[1] & 0xffff; SPIN(n); }",
        "typedef volatile int cell; struct h { int a; cell b; }; extern const struct h words;
         void f(void) { int n = words.b & 0xffff; SPIN(n); }"
    )]
    source: &str,
    #[values((GCC_ARM, SIZED), (GCC_ARM, BARE), (GCC_RV32, BARE), (CLANG_ARM, SIZED))] build: (&str, &str),
) {
    let bounds = Bounds::of_elf(build.0, "", &[("a.c", source), ("b.s", build.1)]);
    assert!(bounds.allows("f", 2 * 0xffff), "{:?}", bounds.pieces("f"));
}

#[rstest]
fn only_a_volatile_constant_of_a_compiled_source_is_unknown(#[values(SIZED, BARE)] data: &str) {
    let allows_many = |qualifiers: &str| {
        let source =
            format!("{PRELUDE}extern {qualifiers} int words; void f(void) {{ int n = words & 0xffff; SPIN(n); }}");
        let folder = folder(&[("a.c", &source), ("b.s", data)]);
        Bounds::of(&folder, "a.c b.s --resource instructions").allows("f", 2 * 0xffff)
    };
    assert!(allows_many("const volatile") && !allows_many("const"));
}

#[rstest]
#[case("union { int plain; volatile int shared; } limit;", "limit.shared")]
#[case("struct { volatile struct { int n; }; } limit;", "limit.n")]
#[case("_Atomic int limit;", "__atomic_load_n(&limit, __ATOMIC_RELAXED)")]
#[case("extern int limit;", "*(volatile int *)&limit")]
fn memory_that_may_change_is_no_size(#[case] declaration: &str, #[case] limit: &str) {
    let source = format!("{declaration}\nvoid f(void) {{ SPIN({limit}); }}");
    let definition = if declaration.starts_with("extern") { "volatile int limit;" } else { "" };
    let bounds = Bounds::of_elf(GCC_RV32, "", &[("a.c", &source), ("b.c", definition)]);
    assert_eq!(bounds.sizes("f"), "");
}

#[test]
fn an_assertion_on_llvm_ir_binds_the_arguments_of_the_source() {
    let source = "struct large { int a[5]; };
#pragma check f(e, n, m) : (0 <= n && n <= 4) ==> (steps <= 50)
struct large f(int e, int n, int m) { SPIN(n); struct large s; s.a[0] = m; return s; }
";
    let folder = folder(&[("a.c", &format!("{PRELUDE}{source}"))]);
    let outcome = run_in(&folder, "verify a.c -O1 --resource steps --format json");
    assert_eq!(outcome.verdicts(), "checked 0 <= n && n <= 4");
}

#[test]
fn a_trusted_cost_is_not_taken_from_an_argument_in_doubt() {
    let source = "struct __attribute__((packed)) stamp { unsigned long long t; };
#pragma trust send(a, s, m, n) : (0 <= n) ==> (instructions <= n)
void send(int a, struct stamp s, int m, int n);
void f(void) { struct stamp s = {0}; send(0, s, 0, 1000); }
";
    let bounds = Bounds::of(&folder(&[("a.c", source)]), "a.c --resource instructions");
    assert!(bounds.allows("f", 1000), "{:?}", bounds.pieces("f"));
}

#[test]
fn the_simulator_does_not_guess_a_place() {
    let source = "struct plain { long long t; };\nvoid f(int a, struct plain s) { SPIN(s.t); }";
    let folder = built(CLANG_ARM, "-O0", &[("a.c", source)]);
    let outcome = run_in(&folder, r#"run a.elf --function f --args {"a":0,"s":{"t":3}}"#);
    assert!(outcome.status == 2 && outcome.errors.contains("where this argument is passed"), "{}", outcome.errors);
}

#[rstest]
fn a_constant_without_a_type_may_be_volatile(#[values("-g1", "-gsplit-dwarf")] flags: &str) {
    let source = "extern const volatile int words; void f(void) { int n = words & 0xffff; SPIN(n); }";
    assert!(Bounds::of_elf(GCC_ARM, flags, &[("a.c", source), ("b.s", SIZED)]).allows("f", 0xffff));
}
