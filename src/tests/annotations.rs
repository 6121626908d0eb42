//! Annotations that are true, and tight, on loops that compilers rotate, peel, unroll, merge and inline.

use fastrand::Rng;
use rstest::rstest;
use serde_json::json;

use super::soundness::assert_holds;
use super::*;
use crate::verify::{Finding, Flaw};

const PRELUDE: &str = "
volatile unsigned sink, trips[32], odd;
unsigned done[32];
char ones[13] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0};
static inline __attribute__((always_inline)) int more(int k) {
    if (done[k] < trips[k]) { done[k]++; return 1; }
    done[k] = 0;
    return 0;
}
__attribute__((noinline)) int again(int k) {
    if (++done[k] < trips[k]) return 1;
    done[k] = 0;
    return 0;
}
";

/// `@` stands for the annotation, `#` for the loop's number, and `$` for the body, which runs `trips[#]` times.
/// The first few run it at least once.
const SHAPES: [&str; 14] = [
    "@do {\n$} while (again(#));\n",
    "@do {\n$} while (again(#));\n",
    "unsigned n# = trips[#];\n@do {\n$} while (--n#);\n",
    "unsigned n# = trips[#];\n@for (;;) {\n{\n$}\nif (--n# == 0)\nbreak;\n}\n",
    "@while (1) {\n{\n$}\nif (!again(#))\nbreak;\n}\n",
    "top#: {\n$}\nif (again(#))\ngoto top#;\n",
    "@while (more(#)) {\n$}\n",
    "@for (unsigned i# = 0; i# < trips[#]; i#++) {\n$}\n",
    "int n# = trips[#];\n@for (int i# = 0; i# < n#; i#++) {\n$}\n",
    "int n# = trips[#];\n@for (int i# = 0;\ni# != n#;\ni#++)\n{\n$}\n",
    "unsigned n# = trips[#];\n@while (n#--) {\n$}\n",
    "const char *q# = ones + 12 - trips[#];\n@while (*q#++) {\n$}\n",
    "@for (unsigned x# = (1u << trips[#]) - 1; x#; x# >>= 1) {\n$}\n",
    "int n# = trips[#];\n@for (int i# = 0; i# < 4 * n#; i# += 4) {\n$}\n",
];
const ENTERED_SHAPES: usize = 6;
/// The shapes in which `break` and `continue` would not mean the loop, or skip its count.
const RIGID_SHAPES: std::ops::Range<usize> = 3..6;

struct Generator {
    rng: Rng,
    /// The least and the most runs of each loop.
    limits: Vec<(u32, u32)>,
    helpers: String,
}

impl Generator {
    fn block(&mut self, depth: usize) -> String {
        (0..self.rng.usize(1..3)).map(|_| self.statement(depth)).collect()
    }

    fn statement(&mut self, depth: usize) -> String {
        match self.rng.usize(..if depth == 0 || self.limits.len() > 5 { 3 } else { 14 }) {
            0 | 1 => format!("sink = {};\n", self.rng.u8(..)),
            2 => "sink += 3;\n".into(),
            3 => format!("if (odd) {{\n{}}} else {{\nsink = 1;\n}}\n", self.looping(depth)),
            4 | 5 => {
                let (body, name) = (self.looping(depth), format!("helper{}", self.helpers.len()));
                self.helpers += &format!("static inline void {name}(void) {{\n{body}}}\n");
                format!("{name}();\n").repeat(self.rng.usize(1..3))
            }
            6 => {
                let (count, body) = (self.rng.u32(2..4), self.block(depth - 1));
                let bound = format!("#pragma loopbound min {count} max {count}\n");
                format!("{}for (int j = 0; j < {count}; j++) {{\n{body}}}\n", if self.rng.bool() { &bound } else { "" })
            }
            _ => self.looping(depth),
        }
    }

    fn looping(&mut self, depth: usize) -> String {
        let (number, shape) = (self.limits.len(), self.rng.usize(..SHAPES.len()));
        let most = [1, 2, 3, 5, 9][self.rng.usize(..if depth > 2 { 4 } else { 5 })];
        let mut least = self.rng.u32(u32::from(shape < ENTERED_SHAPES)..=most);
        self.limits.push((least, most));
        let mut body = self.block(depth - 1);
        match self.rng.usize(..8) {
            _ if RIGID_SHAPES.contains(&shape) => {}
            0 => (body, least) = (body + "if (odd)\nbreak;\n", least.min(1)),
            1 => body += "if (odd)\ncontinue;\nsink = 7;\n",
            _ => {}
        }
        let bound = match self.rng.usize(..12) {
            0 => String::new(),
            _ => format!("_Pragma(\"loopbound min {least} max {most}\")\n"),
        };
        let text = SHAPES[shape].replace('#', &number.to_string()).replace('@', &bound).replace('$', &body);
        let is_one_line = self.rng.usize(..12) == 0 && !text.contains('#');
        if is_one_line { text.replace('\n', " ") + "\n" } else { text }
    }
}

#[rstest]
fn true_annotations_give_true_bounds(#[values(0, 1)] half: u64) {
    let (mut programs, mut bounded, mut assuming) = (0, 0, 0);
    for seed in seeds(56).filter(|seed| seed % 2 == half) {
        let mut generator = Generator { rng: Rng::with_seed(seed), limits: Vec::new(), helpers: String::new() };
        let body = generator.looping(3);
        let Generator { mut rng, limits, helpers } = generator;
        let source = format!("{PRELUDE}{helpers}void kernel(void) {{\n{body}}}\n");
        let Build(compiler, target, _) = builds_by(seed as usize % 8)[0];
        let build = Build(compiler, target, ["2", "0", "s", "3", "2", "1", "2"][seed as usize % 7]);
        let project = load_with_source("annotated.c", &source, build);
        let request = Request {
            function: Some("kernel"),
            resources: &["instructions".into()],
            certify: true,
            ..Request::default()
        };
        let results = project.analyze(&request).unwrap();
        let mut uppers = Vec::new();
        for call in 0..8 {
            let trips = limits.iter().map(|&(least, most)| [least, most, rng.u32(least..=most)][(call / 2).min(2)]);
            let arguments = json!({ "trips": Vec::from_iter(trips), "odd": call % 2 });
            uppers.push(assert_holds(&results, "kernel", &arguments, &format!("seed {seed}, {build:?}{source}")).1);
        }
        let is_wrong = |own: &Finding| matches!(own.flaw, Flaw::AnnotationContradicted(_));
        assert!(!results.findings.iter().any(is_wrong), "{:?}; seed {seed}, {build:?}{source}", results.findings);
        let assumptions = &results.bounds_of(project.function("kernel").unwrap(), "instructions").assumptions;
        assuming += usize::from(assumptions.iter().any(|own| own.contains("`loopbound`")));
        (programs, bounded) = (programs + 1, bounded + usize::from(uppers[0].is_some()));
    }
    println!("{bounded} of {programs} programs have an upper bound, and {assuming} rest on annotations");
    assert!(2 * bounded > programs && 2 * assuming > programs, "so few bounds test little");
}

/// Each function of the file whose name says so has a bound, and keeps to it.
#[rstest]
fn annotated_programs_stay_within_their_bounds(#[values(0, 1, 2, 3, 4, 5, 6, 7)] toolchain: usize) {
    let mut shortfalls = Vec::new();
    for build in builds_by(toolchain) {
        let project = load_with_source("annotated.c", include_str!("../../testdata/programs/annotated.c"), build);
        let results = analyze_for(&project, |resource| resource == "instructions");
        for (expected, name) in kernels(&project) {
            let mut uppers = [(2, 3), (2, 9), (4, 3), (4, 9)].into_iter().map(|(few, many)| {
                let arguments =
                    json!({ "inner": 0, "outer": 0, "few": few, "many": many, "n": many, "s": "a".repeat(many) });
                assert_holds(&results, name, &arguments, &format!("{build:?}")).1
            });
            if !uppers.all(|upper| upper.is_some() || expected == "sound") {
                let cost = &results.bounds_of(project.function(name).unwrap(), "instructions").cost;
                shortfalls.push(format!("{name}, {build:?}: {}", describe(cost)));
            }
        }
    }
    assert!(shortfalls.is_empty(), "{}", shortfalls.join("\n"));
}

#[test]
fn functions_that_gcc_folds_do_not_share_a_bound() {
    let twin = |name, most| {
        format!("void {name}(void) {{\n#pragma loopbound max {most}\nfor (int i = 0; i < many; i++)\nsink = i;\n}}\n")
    };
    let source = format!("volatile int sink, many;\n{}{}", twin("brief", 2), twin("lengthy", 30));
    let project = load_with_source("twins.c", &source, Build(Compiler::Gcc, Target::CortexM0, "s"));
    let results = analyze_for(&project, |resource| resource == "instructions");
    assert_holds(&results, "lengthy", &json!({ "many": 30 }), "");
    assert!(format!("{:?}", results.findings).contains("may also serve `lengthy`"), "{:?}", results.findings);
}

#[rstest]
#[case::one_without_targets("#pragma calltargets brief\np(); q();", false)]
#[case::each_with_its_own("BOTH", true)]
fn calls_on_one_line_do_not_take_each_others_targets(#[case] body: &str, #[case] is_bounded: bool) {
    let source = format!(
        "volatile int sink; void brief(void) {{}} void lengthy(void) {{ sink = 1; sink = 2; sink = 3; }}
         void (*volatile p)(void) = brief, (*volatile q)(void) = lengthy;
         #define BOTH _Pragma(\"calltargets lengthy\") q(); _Pragma(\"calltargets brief\") p();
         void f(void) {{\n{body}\n}}"
    );
    let project = load("calls.c", &source, Build(Compiler::Clang, Target::CortexM0, "2"));
    let results = analyze_for(&project, |resource| resource == "instructions");
    assert_eq!(assert_holds(&results, "f", &json!({}), "").1.is_some(), is_bounded);
}

#[rstest]
#[case::braces_after_its_prototype("void f(int n);\nstruct __attribute__((packed)) { int a; } packed;")]
#[case::alike_but_for_the_loop("void g(int n) { if (sink) sink = 2; }")]
fn a_loop_bound_is_used_whatever_stands_before_its_function(#[case] before: &str) {
    let source =
        format!("volatile int sink;\n{before}\nvoid f(int n) {{\n#pragma loopbound max n\nwhile (sink) sink = 2;\n}}");
    let project = load("before.c", &source, Build(Compiler::Clang, Target::CortexM0, "2"));
    let results = analyze_for(&project, |resource| resource == "instructions");
    assert!(assert_holds(&results, "f", &json!({ "n": 3 }), "").1.is_some());
}

#[rstest]
#[case("int other = 1, count = sink;", true)]
#[case("for (int count = sink; count; count--)", true)]
#[case("{ int count = sink; }", false)]
#[case("extern int count; sink *= count; if (sink) count = 1; else count = 2;", false)]
fn a_local_variable_is_not_taken_for_the_global_that_it_hides(#[case] before: &str, #[case] is_hidden: bool) {
    let source = format!(
        "volatile int sink; int count;\nvoid f(void) {{\n{before}\n#pragma loopbound max count\nwhile (sink) sink = 2;\n}}"
    );
    let error = try_load("hidden.c", &source, Build(Compiler::Clang, Target::CortexM0, "1")).err();
    assert_eq!(error.map(|own| own.to_string().contains("`count` is a local variable")), is_hidden.then_some(true));
}

/// clang spills the counter, and says where `sum` lies only for the time that its address is out.
#[test]
fn a_variable_that_moves_between_a_register_and_the_frame_exposes_no_other() {
    let source = "volatile int sink; __attribute__((noinline)) void take(int *value) { sink = *value; }
        void f(void) { for (int j = 0; j < 5; j++) { int sum = 0;
            for (int i = 0; i < 50; i++) {
                int a = sink, b = sink, c = sink, d = sink, e = sink, f = sink, g = sink, h = sink;
                sink = a, sink = b, sink = c, sink = d, sink = e, sink = f, sink = g, sum += h;
            }
            int copy = sum * 3; copy ^= sink; take(&copy); } }";
    let project = load("spills.c", source, Build(Compiler::Clang, Target::CortexM0, "2"));
    let results = analyze_for(&project, |resource| resource == "instructions");
    assert!(assert_holds(&results, "f", &json!({}), "").1.is_some());
}
