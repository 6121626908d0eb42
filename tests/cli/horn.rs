//! Horn clauses and Ciao assertions. SWI-Prolog runs the programs, by `oracle.pl`.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::*;

const LISTS: &str = include_str!("../../testdata/horn/lists.pl");
const APPEND: &str = "app([], Ys, Ys).\napp([X|Xs], Ys, [X|Zs]) :- app(Xs, Ys, Zs).\n";

fn on(program: &str, command: &str) -> Outcome {
    run_in(folder(&[("a.pl", program)]), &format!("{command} a.pl"))
}

/// The name of each entry, and how good its bounds are. The oracle fails on any that a run contradicts.
fn held_against_prolog(program: &str) -> Vec<(String, String)> {
    let results = on(program, "analyze --certify");
    assert_eq!(results.status, 0, "{}\n{program}", results.errors);
    let files = folder(&[("a.pl", program), ("results.pl", &results.out), ("oracle.pl", include_str!("oracle.pl"))]);
    let oracle = Outcome::of(Command::new("swipl").current_dir(&files).args([
        "--on-warning=status",
        "oracle.pl",
        "--",
        "a.pl",
        "results.pl",
    ]));
    assert_eq!(oracle.status, 0, "{}\n{program}\n{}", oracle.errors, results.out);
    oracle
        .out
        .lines()
        .map(|line| line.split_once(' ').unwrap())
        .map(|(name, grade)| (name.into(), grade.into()))
        .collect()
}

#[test]
fn predicates_stay_within_their_bounds_types_and_sizes() {
    let program = include_str!("../../testdata/programs/clauses.pl");
    let grades = held_against_prolog(program);
    assert_eq!(grades.len(), program.matches(":- entry").count());
    for (name, grade) in grades {
        assert!(name.starts_with(&grade) || name.starts_with("sound") || grade == "exact", "{name} is {grade}");
    }
}

/// One clause of `p{number}(List, Number, List, Number)`, which may call the predicates up to itself.
fn random_clause(rng: &mut Rng, number: usize) -> String {
    let head = rng.choice(["[]", "[X|T]", "[X|T]", "[X, Y|T]", "L"]).unwrap();
    let named =
        |names: &[&str]| Vec::from_iter(names.iter().filter(|name| head.contains(*name)).map(|name| name.to_string()));
    let (mut lists, mut numbers) =
        ([named(&["T", "L"]), vec![head.into()]].concat(), [named(&["X", "Y"]), vec!["N".into()]].concat());
    let mut goals = Vec::new();
    for at in 0..rng.usize(..5) {
        let own = if head.contains('T') {
            format!("p{number}(T, $n, %l, %n)")
        } else {
            format!("N > 0, K{at} is N - 1, p{number}($l, K{at}, %l, %n)")
        };
        let other = if number > 0 { format!("p{}($l, $n, %l, %n)", rng.usize(..number)) } else { own.clone() };
        let mut goal = rng
            .choice([
                &*own,
                &own,
                &own,
                &other,
                "$n > $n",
                "$n =< 2",
                "$n =\\= 1",
                "!",
                "%n is $n + 1",
                "%n is $n - $n",
                "%l = [$n|$l]",
                "$l = [%n|%l]",
                "app($l, $l, %l)",
                "pick($l, %n)",
                "\\+ pick($l, $n)",
                "( $n < $n -> %l = $l ; %l = [$n] )",
                "( %n = 1 ; pick($l, %n) )",
                "( $n > 3, ! ; true )",
            ])
            .unwrap()
            .to_owned();
        for (mark, known) in [("$l", &lists), ("$n", &numbers)] {
            while goal.contains(mark) {
                goal = goal.replacen(mark, rng.choice(known).unwrap(), 1);
            }
        }
        for (mark, known, name) in [("%l", &mut lists, format!("L{at}")), ("%n", &mut numbers, format!("N{at}"))] {
            known.extend(goal.contains(mark).then(|| name.clone()));
            goal = goal.replace(mark, &name);
        }
        goals.push(goal);
    }
    let [list, result] =
        [lists, numbers].map(|known| known[rng.usize(..known.len()).max(rng.usize(..known.len()))].clone());
    format!(
        "p{number}({head}, N, {list}, {result}) :- {}.\n",
        if goals.is_empty() { "true".into() } else { goals.join(", ") }
    )
}

#[test]
fn generated_predicates_stay_within_their_bounds() {
    let asked = std::env::var("JOULEBOUND_SEEDS").unwrap_or("0..6".into());
    let (first, last) = asked.split_once("..").unwrap();
    let mut grades = Vec::new();
    for seed in first.parse().unwrap()..last.parse().unwrap() {
        let (mut rng, mut program) =
            (Rng::with_seed(seed), format!("% seed {seed}\n{APPEND}pick([X|_], X).\npick([_|T], X) :- pick(T, X).\n"));
        for number in 0..2 {
            program += &format!(":- entry p{number}(A, B, C, D) : (list(A, num), num(B), var(C), var(D)).\n");
            program.extend((0..rng.usize(2..4)).map(|_| random_clause(&mut rng, number)));
        }
        grades.extend(held_against_prolog(&program));
    }
    assert!(2 * grades.iter().filter(|(_, grade)| grade != "open").count() > grades.len(), "so few bounds test little");
}

#[rstest]
#[case::as_it_is("", "", "checked 1; false Nmax <= -1; checked 0 <= Nmax")]
#[case::short_output("AUb+BUb,", "AUb+BUb-1,", "false ")]
#[case::long_output("ALb+BLb,", "ALb+BLb+1,", "check ")]
#[case::elements("max(ANu, BNu)", "ANu", "check ")]
#[case::cheap("ALb+1, AUb+1", "0, AUb", "false ")]
#[case::dear("ALb+1, AUb+1", "ALb+2, inf", "check ")]
#[case::other_elements("list(C, num),", "list(C, atm),", "check 1;")]
#[case::other_type("list(C, num),", "num(C),", "false 1;")]
#[case::not_analysed("list(C, num),", "sorted(C),", "check 1;")]
fn only_what_is_right_is_checked(#[case] old: &str, #[case] new: &str, #[case] expected: &str) {
    let verdicts = on(&LISTS.replacen(old, new, 1), "verify --format json").verdicts();
    assert!(verdicts.contains(expected) && verdicts.starts_with("checked 1;") == old.is_empty(), "{verdicts}");
}

#[rstest]
#[case("app(A, B, C) + cost(ub, steps, length(A) + 1)", "checked 1")]
#[case("app(A, B, C) + cost(ub, steps, 8)", "checked AUb <= 7; false 8 <= AUb")]
#[case("app(A, B, C) + (steps_lb(length(A)), not_fails, is_det)", "checked 1")]
#[case("app(A, B, C) => size(ub, length, C, length(A) + length(B))", "checked 1")]
#[case("app(A, B, C) + cost(ub, steps, length(A)/2 + 2)", "checked AUb <= 2; false 3 <= AUb")]
#[case("app(A, B, C) + cost(lb, steps, (length(A)*3 + 1)//2)", "checked AUb <= 2; false 3 <= AUb")]
fn the_spelling_of_ciaopp_is_read(#[case] claim: &str, #[case] expected: &str) {
    let program = format!(":- entry app/3 : list(num) * list(num) * var.\n:- check pred {claim}.\n{APPEND}");
    assert_eq!(on(&program, "verify --format json").verdicts(), expected);
}

#[test]
fn a_traversal_is_charged_what_is_trusted() {
    let outcome = run("verify testdata/horn/sensors.pl --format json");
    assert_eq!(outcome.verdicts(), "checked Most <= 18; check Least <= 25 && 19 <= Most; false 26 <= Least");
    assert_eq!(outcome.json()["functions"][0]["pieces"][0]["upper"], "55*Most");
    assert_eq!(outcome.status, 1);
}

#[test]
fn a_predicate_has_a_result_for_each_mode_and_type() {
    let entries = ["list(num) * list(num) * var", "var * var * list(num)", "list(atm) * list(atm) * var"];
    let report =
        on(&(entries.map(|types| format!(":- entry app/3 : {types}.\n")).concat() + APPEND), "analyze --format json")
            .json();
    let results = report["functions"]
        .as_array()
        .unwrap()
        .iter()
        .map(|own| format!("{} {}", own["call"], own["pieces"][0]["upper"]).replace('"', ""));
    let expected = [
        "app(list(num), list(num), var) AUb + 1",
        "app(var, var, list(num)) 2*CUb + 1",
        "app(list(atm), list(atm), var) AUb + 1",
    ];
    assert_eq!(Vec::from_iter(results), expected);
}

#[rstest]
#[case("p(X) :- assert(q(X)).", "`assert/1` is not analysed (a.pl:2)")]
#[case("p(X) :- G = q(X), G.", "the goal `G` is not known until it is called")]
#[case("p(X) :- q(X).", "`q/1` has no clauses")]
#[case(":- dynamic q/1.\nq(1).\np(X) :- q(X).", "`q/1` is declared with `dynamic`")]
#[case(":- dynamic user:q/1.\nq(1).\np(X) :- q(X).", "`q/1` is declared with `dynamic`")]
#[case("p(X) :- X < _.", "a test may meet a variable that is not bound")]
fn what_is_not_analysed_costs_its_predicate_the_bound(#[case] clauses: &str, #[case] reason: &str) {
    let report =
        on(&format!(":- entry p(X) : num(X).\n{clauses}\n:- entry r/0.\nr.\n"), "analyze --format json").json();
    let piece = |name: &str| {
        report["functions"].as_array().unwrap().iter().find(|own| own["name"] == name).unwrap()["pieces"][0].clone()
    };
    assert!(piece("p/1")["reason"].as_str().unwrap().contains(reason), "{report}");
    assert_eq!(piece("r/0")["upper"], "1");
}

#[rstest]
#[case(":- chek pred app/3.", "did you mean `check`?")]
#[case(":- pred ap(A, B, C).", "did you mean `app/3`?")]
#[case(":- pred app(A, B, C) : lsit(A, num).", "did you mean `list`?")]
#[case(":- pred app(A, B, C) : num(A) => rsize(A, list(L, U, _)).", "does not fit the type of `A`")]
#[case(":- pred app(A, B, C) : list(A) + resource(stps, 0, 1).", "did you mean `steps`?")]
#[case(":- pred app(A, B, C) : list(A) + resource(steps, 0, N).", "`N` is not a size of an input")]
#[case(":- pred app(A, B, C) : term(A) + is_det.", "write `gnd` or `var`")]
#[case("user:app(a, b, c).", "a clause for another module")]
#[case(":- set_prolog_flag(double_quotes, chars).", "a list of `codes`")]
#[case("app(a, b c).", "expected `)`, found `c`")]
fn a_mistake_is_reported_at_its_line(#[case] line: &str, #[case] expected: &str) {
    let outcome = on(&format!("{APPEND}{line}\n"), "verify");
    assert!(
        outcome.status == 2 && outcome.errors.contains(expected) && outcome.errors.contains("a.pl:3"),
        "{}",
        outcome.errors
    );
}

#[test]
fn a_declared_type_hides_the_built_in_one_of_its_name() {
    let program = ":- regtype nat/1.\nnat(z).\nnat(s(X)) :- nat(X).\n:- pred five(X) : var(X) => nat(X).\nfive(5).\n\
        :- pred down(X) : nat(X) => rsize(X, nat(L, U)) + resource(steps, L + 1, U + 1).\ndown(z).\ndown(s(X)) :- down(X).\n";
    assert_eq!(on(program, "verify --format json").verdicts(), "false 1; checked 1");
}

#[test]
fn predicates_of_one_name_in_two_modules_are_not_merged() {
    let files = folder(&[("a.pl", "h(_) :- !.\n"), ("b.pl", ":- entry h/1 : list.\nh([]).\nh([_|T]) :- h(T).\n")]);
    let errors = run_in(files, "analyze a.pl b.pl").errors;
    assert!(errors.contains("`h/1` is also defined at a.pl:1") && errors.contains("b.pl:2"), "{errors}");
}

#[rstest]
fn an_annotated_copy_is_its_own_copy(#[values(LISTS, include_str!("../../testdata/horn/sensors.pl"))] program: &str) {
    let copy = on(program, "verify --format source").out;
    assert!(copy.contains(":- checked pred") && copy.contains(":- true pred"), "{copy}");
    assert_eq!(on(&copy, "verify --format source").out, copy);
    assert_eq!(on(&copy, "verify --format json").verdicts(), on(program, "verify --format json").verdicts());
}

/// Prolog's variables begin with a capital.
fn bounds_and_verdicts(outcome: &Outcome) -> Vec<String> {
    let piece = |piece: &Value| format!("{} {} {}", piece["when"], piece["lower"], piece["upper"]);
    let report = outcome.json();
    let pieces =
        report["functions"].as_array().unwrap().iter().flat_map(|own| own["pieces"].as_array().unwrap()).map(piece);
    pieces.chain([outcome.verdicts()]).map(|text| text.to_lowercase()).collect()
}

#[rstest]
#[case("testdata/biquad --level isa")]
#[case("testdata/biquad --level llvm")]
#[case("testdata/two_sizes --level isa")]
#[case("testdata/two_sizes --level llvm")]
#[case("testdata/factorial")]
fn what_hcir_prints_has_the_same_bounds_and_verdicts(#[case] example: &str) {
    let clauses = run(&format!("hcir {example}")).out;
    let expected = bounds_and_verdicts(&run(&format!("verify {example} --format json")));
    assert_eq!(bounds_and_verdicts(&on(&clauses, "verify --format json")), expected);
}

#[test]
fn a_pragma_becomes_an_assertion_and_a_pragma_again() {
    let assertions = run("verify testdata/biquad --format ciao").out;
    assert!(
        assertions.contains(":- checked pred biquadCascade(State, Xn, N, Out)")
            && assertions.contains("1 =< N, N =< 7"),
        "{assertions}"
    );
    let pragmas = on(&run("hcir testdata/biquad").out, "verify --format text").out;
    assert!(
        pragmas.contains("#pragma checked biquadCascade(State, Xn, N) : (1 <= N && N <= 7) ==> (energy <= 650)"),
        "{pragmas}"
    );
}

const COUNT_DOWN: &str = ":- integers(words).\n:- entry f(N, Out) : (uint8(N), var(Out)).\nf(N, Out) :- loop(N, Out).\n:- mode loop(+, -).\n\
        loop(N, 0) :- N =:= 0.\nloop(N, Out) :- N =\\= 0, dec(N, M), loop(M, Out).\n\
        :- trust pred dec(A, B) + resource(energy, 2, 5/2).\ndec(A, B) :- B is A - 1.\n";

#[test]
fn an_edited_cost_changes_the_bound() {
    assert_eq!(
        on(COUNT_DOWN, "analyze --format json").json()["functions"][0]["pieces"][0],
        json!({ "when": "1", "lower": "2*N", "upper": "2.5*N" })
    );
}

#[rstest]
#[case("N =\\= 0", "N >= 0", "must exclude each other")]
#[case("pred dec(A, B)", "pred dek(A, B)", "did you mean `dec/2`?")]
#[case("pred dec(A, B)", "pred dec(A, B) : (A < 256)", "cannot depend on")]
#[case(":- mode", ":- pred f(N, Out) => rsize(Out, num(N, N)) + resource(energy, 0, 999).\n:- mode", "is not verified")]
fn an_edit_that_would_be_misread_is_refused(#[case] old: &str, #[case] new: &str, #[case] expected: &str) {
    let errors = on(&COUNT_DOWN.replace(old, new), "verify").errors;
    assert!(errors.contains(expected), "{errors}");
}

#[rstest]
fn sizes_in_memory_are_carried_over(#[values("-O0", "-Os", "-O1 --target rv32 --level llvm")] build: &str) {
    let source = "volatile int sink;\nint limit;\nstruct filter { short taps; };\n\
        __attribute__((noinline)) void spin(int n) { while (n-- > 0) sink = n; }\n\
        void text(const char *s) { while (*s) sink = *s++; }\n\
        void field(const struct filter *f) { spin(f->taps); sink = 0; }\n\
        void global(void) { spin(limit); sink = 0; }\n";
    let (files, options) = (folder(&[("a.c", source)]), format!("a.c {build} --resource instructions"));
    let expected = bounds_and_verdicts(&run_in(&files, &format!("verify {options} --format json")));
    let found = bounds_and_verdicts(&on(&run_in(&files, &format!("hcir {options}")).out, "verify --format json"));
    assert!(expected.iter().any(|piece| piece.contains("strlen(s)")), "{expected:?}");
    assert_eq!(BTreeSet::from_iter(found), expected.iter().map(|piece| piece.replace("->", "_")).collect());
}

#[test]
fn a_bound_for_arguments_that_fit_in_a_word_is_not_carried_over_to_all() {
    let halving = "target triple = \"x86_64-unknown-linux-gnu\"\ndefine void @f(i64 %n) {\nentry:\n  br label %loop\n\
        loop:\n  %i = phi i64 [ %n, %entry ], [ %half, %loop ]\n  %half = ashr i64 %i, 1\n  \
        %more = icmp sgt i64 %half, 0\n  br i1 %more, label %loop, label %done\ndone:\n  ret void\n}\n";
    let clauses = run_in(folder(&[("a.ll", halving)]), "hcir a.ll").out;
    let piece = &on(&clauses, "analyze --format json").json()["functions"][0]["pieces"][0];
    assert!(piece["upper"].is_null() && piece["reason"].to_string().contains("64-bit"), "{piece}");
}
