//! Whatever a reader is given, the outcome is a result or a refusal.

use super::*;

const PROGRAM: &str = include_str!("../../testdata/factorial/factorial.s");
const ASSERTIONS: &str = "#pragma resource sent\n\
    #pragma trust fact(n) : (n < 0 || n % 2 == 0) ==> (sent <= max(n, 3)/2 && 1.5e2 nJ >= energy)\n\
    #pragma check \"a.s\" fact(n) : 0 <= n ==> cycles <= sum(i, 1, n, power(2, i)) + log(2, n + 1)\n";
const SETTINGS: &str =
    "sources = [\"a.s\", \"*.s\"]\nresource = [\"cycles\"]\nmargin = \"5%\"\nO = 2\nfail-on = \"never\"\n";
const BASELINE: &str = r#"{"format": 1, "margin": 0.1, "functions": [{"name": "fact", "resource": "energy",
    "arguments": ["n"], "ranges": {"n": [0, 255]}, "pieces": [{"when": "n <= 3", "upper": "7*n*n + (n/2)"},
    {"when": "4 <= n && p->k < 9", "upper": null}]}]}"#;
const DATABASE: &str = r#"[{"directory": ".", "file": "a.s", "command": "cc -I 'a b' -DX=1 -O2 -Wp,-UY -c a.s"},
    {"directory": "x/..", "file": "b.cpp", "arguments": ["cc", "-include", "h.h", "-mcpu=cortex-m0"]}]"#;
const COUNTS: &str =
    "Title\nname;instructions;\"ldw, stw\";energy (uJ)\na;1.000;5;1,5\nb;20;7;2 nJ\nc;35;0;3,25\nd;9;9;1\n";
const CALLS: &str =
    "function,args,energy\nfact,\"{\"\"a0\"\":3}\",115\nfact,\"{\"\"a0\"\":9}\",240\nfact,\"{\"\"a0\"\":1}\",40\n";
const CLAUSES: &str = ":- module(_, [app/3], [assertions]).\n\
    :- entry app(A, B, C) : (list(A, num), list(B, num), var(C)).\n\
    app([], L, L).\napp([X|Xs], Ys, [X|Zs]) :- X >= 0, app(Xs, Ys, Zs).\n";
const RULES: &str = "(GOAL COMPLEXITY)\n(STARTTERM (FUNCTIONSYMBOLS start))\n(VAR A B)\n(RULES\n\
    start(A,B) -> Com_1(go(A,B))\ngo(A,B) -> Com_1(go(A - 1,B + 2*A)) :|: A >= 1 && B > 0\n)\n";

/// What tends to trip a reader.
const SPLINTERS: [&str; 24] = [
    "\0",
    "\"",
    "'",
    "(",
    ")",
    "[",
    "{",
    "}",
    "\\",
    "\n",
    "\r",
    ",",
    ";",
    ":",
    "-",
    ".",
    "é",
    "\u{feff}",
    "/*",
    "#",
    "0",
    "4294967296",
    "1e999",
    "99999999999999999999999999999999999999999",
];

fn damaged(text: &str, rng: &mut fastrand::Rng) -> Vec<u8> {
    let words = text.split_inclusive(|c: char| !c.is_alphanumeric());
    let mut parts = Vec::from_iter(words.map(|word| word.as_bytes().to_vec()));
    for _ in 0..rng.usize(1..4) {
        let (at, other) = (rng.usize(..parts.len()), rng.usize(..parts.len()));
        let splinter = SPLINTERS[rng.usize(..SPLINTERS.len())].as_bytes();
        match rng.u8(..13) {
            0 => parts.truncate(at + 1),
            1 => parts[at].push(rng.u8(..)),
            2 | 3 => parts[at].clear(),
            4 | 5 => parts[at] = parts[other].clone(),
            6 => parts[at] = parts[at].repeat(rng.usize(2..40)),
            7 | 8 => parts[at].extend(splinter),
            _ => parts[at] = [splinter, &parts[at][parts[at].len().saturating_sub(1)..]].concat(),
        }
    }
    parts.concat()
}

#[rstest]
#[case::assembly("b.s", PROGRAM, "verify b.s")]
#[case::xc("b.xc", BIQUAD, "analyze b.xc --resource stack")]
#[case::ir("b.ll", include_str!("../../testdata/llvm/clang19.ll"), "analyze b.ll --resource steps")]
#[case::rules("b.koat", RULES, "analyze b.koat")]
#[case::clauses("b.pl", CLAUSES, "analyze b.pl")]
#[case::assertions("b.txt", ASSERTIONS, "verify a.s --assertions b.txt")]
#[case::model("b.json", MODEL, "analyze a.s --model b.json")]
#[case::settings("joulebound.toml", SETTINGS, "analyze .")]
#[case::baseline("b.json", BASELINE, "analyze a.s --baseline b.json")]
#[case::database("compile_commands.json", DATABASE, "analyze .")]
#[case::counts("b.csv", COUNTS, "calibrate b.csv --target xs1")]
#[case::calls("b.csv", CALLS, "calibrate b.csv a.s --event instructions --max-steps 9999")]
#[case::arguments(
    "b.json",
    r#"[{"a0": 3}, {"a0": [1000, 2000]}, {"a0": [1, "x"]}]"#,
    "run a.s --function fact --args @b.json --max-steps 999"
)]
fn damage_is_never_a_fault(#[case] name: &str, #[case] text: &str, #[case] arguments: &str) {
    let folder = folder(&[("a.s", PROGRAM), (name, text)]);
    let whole = run_in(&folder, arguments);
    assert!(whole.status < 2 || whole.errors.contains("the run stopped"), "{}", whole.errors);
    let seeds = std::env::var("JOULEBOUND_SEEDS").unwrap_or("0..25".into());
    let (first, last) = seeds.split_once("..").unwrap();
    for seed in first.parse::<u64>().unwrap()..last.parse().unwrap() {
        let bytes = damaged(text, &mut fastrand::Rng::with_seed(seed));
        fs::write(folder.path().join(name), &bytes).unwrap();
        let Outcome { status, errors, .. } = run_in(&folder, arguments);
        let is_explained = status == 2 && errors.contains("error: ");
        assert!(status < 2 || is_explained, "seed {seed}: {errors}\n{}", String::from_utf8_lossy(&bytes));
    }
}

fn budget(formula: &str) -> String {
    format!("#pragma check fact(n) : energy <= {formula}\n")
}

#[rstest]
#[case::formula("b.txt", budget(&"(".repeat(100_000)), "verify a.s --assertions b.txt", "nests more than 1000")]
#[case::digits("b.txt", budget(&"9".repeat(10_001)), "verify a.s --assertions b.txt", "more than 10000 digits")]
#[case::exponent("b.txt", budget("1e1001"), "verify a.s --assertions b.txt", "beyond 1000")]
#[case::product("b.txt", budget(&["power(3, 16000)"; 400].join("*")), "verify a.s --assertions b.txt", "131072 bits")]
#[case::json("b.json", "[".repeat(100_000), "run a.s --function fact --args @b.json", "recursion limit")]
#[case::toml("joulebound.toml", format!("O = {}", "[".repeat(100_000)), "analyze .", "recurs")]
#[case::c("b.c", format!("int x = {};", "(".repeat(100_000)), "analyze b.c", "nesting")]
#[case::columns("b.csv", format!("{}energy\n", "a,".repeat(300)), "calibrate b.csv", "more than 256 columns")]
#[case::responses("compile_commands.json", r#"[{"directory": ".", "file": "a.s", "command": "cc @again"}]"#.into(), "analyze .", "more than 100 files")]
fn limits_refuse_by_name(#[case] name: &str, #[case] text: String, #[case] arguments: &str, #[case] expected: &str) {
    let Outcome { status, errors, .. } =
        run_in(folder(&[("a.s", PROGRAM), ("again", "@again"), (name, &text)]), arguments);
    assert!(status == 2 && errors.contains(expected), "{errors}");
}

#[rstest]
#[case("a.c", 64 << 20, "limit of 64 MiB")]
#[case("a.elf", 1 << 30, "limit of 1024 MiB")]
fn a_file_that_is_too_large_is_not_read(#[case] name: &str, #[case] limit: u64, #[case] expected: &str) {
    let folder = folder(&[]);
    fs::File::create(folder.path().join(name)).unwrap().set_len(limit + 1).unwrap();
    assert!(run_in(&folder, &format!("analyze {name}")).errors.contains(expected));
}

#[test]
fn macros_cannot_make_a_text_too_large() {
    let doubling = String::from_iter((0..40).map(|at| format!("#define M{} M{at} M{at}\n", at + 1)));
    let source = format!("#define M0 {}\n{doubling}M40\n", "x".repeat(4000));
    assert!(run_in(folder(&[("a.c", &source)]), "analyze a.c").errors.contains("limit of 64 MiB"));
}
