//! Programs of many files.

use super::*;

fn tree(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

fn returned(folder: &TempDir, arguments: &str) -> Value {
    run_in(folder, &format!("run {arguments} --format json")).json()["runs"][0]["result"].clone()
}

fn built() -> TempDir {
    let database = json!([
        { "directory": ".", "file": "../src/a.c", "command": "./cc -I'../inc a' -DK=1 -funsigned-char -O1 -c ../src/a.c; touch ran" },
        { "directory": "..", "file": "src/b.c", "arguments": ["cc", "@build/b.rsp", "-fsigned-char", "-march=rv32imac"] },
        { "directory": "..", "file": "src/c.cpp", "arguments": ["c++"] },
    ]);
    tree(&[
        ("build/compile_commands.json", &database.to_string()),
        ("build/b.rsp", "-Iinc_b\r\n-D K=2\r\n"),
        ("inc a/own.h", "#define OWN 10\n"),
        ("inc_b/own.h", "#define OWN 20\n"),
        ("src/a.c", "#include <own.h>\nint a(void) { return OWN + K + ((char)200 < 0) * 100; }\n"),
        ("src/b.c", "#include <own.h>\nint b(void) { return OWN + K + ((char)200 < 0) * 100; }\n"),
    ])
}

#[rstest]
fn each_file_gets_the_options_of_its_command(
    #[values("build/compile_commands.json", "build", "src --compile-commands build")] paths: &str,
) {
    let folder = built();
    assert_eq!(["a", "b"].map(|name| returned(&folder, &format!("{paths} --function {name}"))), [11, 122]);
    assert!(["ran", "build/ran"].iter().all(|name| !folder.path().join(name).exists()));
}

#[test]
fn options_override_the_build_and_what_is_left_out_is_named() {
    let folder = built();
    assert_eq!(returned(&folder, "build --function b -DK=5"), 125);
    let outcome = run_in(&folder, "analyze build --format json");
    assert!(outcome.errors.contains("src/c.cpp") && outcome.json()["model"]["name"] == "ibex", "{}", outcome.errors);
    let cost = |options: &str| run_in(&folder, &format!("analyze build --function a {options}")).out;
    assert!(cost("--level isa") == cost("-O1") && cost("-O1") != cost("-O0"));
}

#[rstest]
fn a_triple_in_the_build_names_the_target(#[values("--target=riscv32", "-target riscv32")] option: &str) {
    let database = json!([{ "directory": ".", "file": "f.c", "command": format!("clang {option} -c f.c") }]);
    let folder = tree(&[("compile_commands.json", &database.to_string()), ("f.c", F)]);
    assert_eq!(run_in(&folder, "analyze . --format json").json()["model"]["name"], "ibex");
}

#[rstest]
#[case(r#"["src/**/*.c"]"#, Some(2))]
#[case(r#"["src", "src/a.c"]"#, Some(1))]
#[case(r#"["lib/*.c"]"#, None)]
fn sources_are_files_folders_and_patterns(#[case] sources: &str, #[case] count: Option<usize>) {
    let settings = format!("sources = {sources}\ninclude = \"inc\"\ndefine = \"K=1\"\nformat = \"json\"");
    let folder = tree(&[
        ("p[1]/joulebound.toml", &settings),
        ("p[1]/inc/h.h", ""),
        ("p[1]/src/a.c", "#include <h.h>\nint a(void) { return K; }"),
        ("p[1]/src/._a.c", "\0"),
        ("p[1]/src/deep/b.c", F),
    ]);
    let outcome = run_in(&folder, "analyze p[1]/joulebound.toml");
    assert_eq!((outcome.status == 0).then(|| outcome.json()["functions"].as_array().unwrap().len()), count);
    assert!(count.is_some() || outcome.errors.contains("names no sources"), "{}", outcome.errors);
}

/// A file whose static `step` stores so many times, with a budget that only a short one meets.
fn with_step(caller: &str, stores: usize, attribute: &str) -> String {
    format!(
        "extern volatile int v;\n#pragma check step() : instructions <= 20\n\
         static __attribute__(({attribute})) int step(void) {{ {} return {stores}; }}\n\
         int (*{caller}_pointer)(void);\nint {caller}(void) {{ return step() + v; }}\n",
        "v = 0; ".repeat(stores)
    )
}

fn namesakes() -> TempDir {
    let [x, y] = [("x", 1), ("y", 30)].map(|(name, stores)| with_step(name, stores, "noinline, used"));
    tree(&[("x/util.c", &x), ("y/util.c", &y), ("main.c", "volatile int v;\n")])
}

const FILES: &str = "main.c x/util.c y/util.c";

#[rstest]
fn static_functions_of_one_name_are_told_apart(
    #[values("--target xs1", "--target rv32", "--level llvm")] options: &str,
) {
    let folder = namesakes();
    let outcome = run_in(&folder, &format!("verify {FILES} {options} --format json"));
    assert_eq!(outcome.verdicts(), "checked 1; false 1");
    let report = outcome.json();
    let steps = report["functions"].as_array().unwrap().iter().filter(|own| own["name"] == "step");
    assert_eq!(Vec::from_iter(steps.map(|own| &own["file"])), ["x/util.c", "y/util.c"]);
    assert_eq!(returned(&folder, &format!("{FILES} {options} --function y/util.c:step")), 30);
    let errors = run_in(&folder, &format!("analyze {FILES} {options} --function step")).errors;
    assert!(errors.contains("could be any of `x/util.c:step`, `y/util.c:step`"), "{errors}");
}

#[test]
fn an_assertion_apart_names_the_file_even_without_the_sources() {
    let folder = namesakes();
    let verify = |paths: &str, subject: &str| {
        fs::write(folder.path().join("more.txt"), format!("#pragma check {subject}() : instructions >= 21")).unwrap();
        run_in(&folder, &format!("verify {paths} --assertions more.txt --format json"))
    };
    assert!(verify("x/util.c y/util.c", "step").errors.contains("could be any of"));
    assert_eq!(verify(&format!("{FILES} --keep ."), "\"y/util.c\" step").verdicts(), "checked 1; checked 1; false 1");
    ["x", "y"].iter().for_each(|name| fs::remove_dir_all(folder.path().join(name)).unwrap());
    assert_eq!(verify("program.elf", "\"x/util.c\" step").verdicts(), "false 1");
    assert!(verify("program.elf", "\"z.c\" step").errors.contains("no function `step` in `z.c`"));
}

#[test]
fn annotated_copies_and_baselines_keep_namesakes_apart() {
    let folder = namesakes();
    let old = run_in(&folder, &format!("verify {FILES} --annotate out --format json")).out;
    fs::write(folder.path().join("old.json"), old).unwrap();
    let again =
        run_in(folder.path().join("out"), "verify y/util.c x/util.c main.c --baseline ../old.json --format json");
    assert_eq!((again.verdicts(), &again.json()["baseline"]["changes"]), ("false 1; checked 1".into(), &json!([])));
}

#[test]
fn a_prototype_means_the_function_that_is_not_static() {
    let public = "volatile int v;\nint step(void) { return 0; }\n";
    let user = "int step(void);\n#pragma check step() : instructions <= 20\n";
    let folder = folder(&[("a.c", &with_step("a", 30, "noinline")), ("b.c", public), ("c.c", user)]);
    assert_eq!(run_in(&folder, "verify . --format json").verdicts(), "false 1; checked 1");
}

#[rstest]
fn a_budget_on_a_function_that_is_inlined_away_is_left_open(
    #[values("a.c", "a.c b.c", "a.c b.c --target xs1", "a.c b.c --level llvm", "a.c --assume free-externals")]
    paths: &str,
) {
    let short = with_step("b", 1, "noinline").replace("#pragma", "//");
    let folder = folder(&[("a.c", &with_step("a", 30, "always_inline")), ("b.c", &short)]);
    let outcome = run_in(&folder, &format!("verify {paths} --format json --fail-on unproved"));
    assert_eq!((outcome.verdicts(), outcome.status), ("check 1".into(), 1));
    assert_eq!(outcome.json()["diagnostics"][0]["kind"], "function-inlined");
    assert!(
        outcome.errors.contains("inlined it into its callers") && outcome.errors.contains("a.c:2"),
        "{}",
        outcome.errors
    );
}

#[test]
fn a_header_function_that_gcc_inlines_everywhere_is_reported_once() {
    let header = "struct s { int n; };\n#pragma check get(p) : 0 < p->n ==> cycles <= 9\n\
        static inline int get(struct s *p) { return p->n; }\n";
    let [a, b] = ["a", "b"].map(|name| format!("#include \"h.h\"\nint {name}(struct s *p) {{ return get(p); }}\n"));
    let folder = folder(&[("h.h", header), ("a.c", &a), ("b.c", &b)]);
    let options = "-mcpu=cortex-m0 -mthumb -O2 -g -nostdlib a.c b.c -o p.elf".split(' ');
    assert_eq!(Outcome::of(Command::new("arm-none-eabi-gcc").args(options).current_dir(&folder)).status, 0);
    let outcome = run_in(&folder, "verify p.elf --format json");
    assert_eq!(
        (outcome.verdicts(), outcome.errors.matches("no code of its own").count()),
        ("check 1 <= p->n".into(), 1)
    );
}

#[test]
fn names_reach_the_compiler_as_they_are() {
    let name = "@a \"b\" $(touch ran) é.c";
    let source = "#include \"h.h\"\n#pragma check f(n) : instructions <= 9\n".to_owned() + F;
    let folder =
        tree(&[(&format!("-I x/{name}"), &source), (name, &source), ("@inc/h.h", ""), (&name[1..], "--version")]);
    for path in [format!("-I x/{name}"), name.into()] {
        let outcome = Outcome::of(command(&folder, "verify --format json -I@inc --").arg(&path));
        assert_eq!((outcome.verdicts(), &outcome.json()["assertions"][0]["file"]), ("checked 1".into(), &json!(path)));
    }
    assert!(!folder.path().join("ran").exists());
}
