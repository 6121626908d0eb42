use fastrand::Rng;
use rstest::rstest;

use crate::assertion::Status;
use crate::formula::tests::{Env, random_formula, value_of};

use crate::source::InputError;
use crate::tests::{analyze, assemble, describe, load, try_load, xs1};

/// The verdicts on a function whose energy is trusted to lie in `lower..=upper`.
fn verdicts(when: &str, [lower, upper]: [&str; 2], budget: &str) -> Vec<(Status, String)> {
    let project = assemble(&format!(
        "#pragma trust f(n, m) : {lower} <= energy && energy <= {upper}\n#pragma check f(n, m) : {when} ==> {budget}\nf: retsp 0"
    ));
    let results = analyze(&project);
    let named =
        |verdict: &super::Verdict| (verdict.status, verdict.when.to_string().replace("a0", "n").replace("a1", "m"));
    results.claims()[0].1.iter().map(named).collect()
}

#[rstest]
#[case::wholly_checked("0 <= n", ["n", "2*n"], "energy <= 3*n", "checked 0 <= n")]
#[case::wholly_false("1 <= n", ["n", "2*n"], "energy < n", "false 1 <= n")]
#[case::left_open("1 <= n", ["n", "3*n"], "energy <= 2*n", "check 1 <= n")]
#[case::three_ways("0 <= n", ["10*n", "25*n"], "energy <= 1 uJ", "checked 0 <= n && n <= 40; check 41 <= n && n <= 100; false 101 <= n")]
#[case::equality_meets("0 <= n", ["0.1*n + 0.2"; 2], "energy <= 30.3", "checked 0 <= n && n <= 301; false 302 <= n")]
#[case::equality_fails_strictly("0 <= n", ["0.1*n + 0.2"; 2], "energy < 30.3", "checked 0 <= n && n <= 300; false 301 <= n")]
#[case::lower_budget("0 <= n", ["n*n"; 2], "50 <= energy && energy <= 100", "false 0 <= n && n <= 7; checked 8 <= n && n <= 10; false 11 <= n")]
#[case::touching("1", ["20*n"; 2], "energy < n*n + 100", "checked n <= 9; false n == 10; checked 11 <= n")]
#[case::beyond_doubles("0 <= n", ["n*n*n + 1"; 2], "energy <= 1e9*n*n", "false n == 0; checked 1 <= n && n <= 999999999; false 1000000000 <= n")]
#[case::exponential("1 <= n", ["power(2, n)"; 2], "energy <= n*n", "false n == 1; checked 2 <= n && n <= 4; false 5 <= n")]
#[case::logarithm("1 <= n", ["log(2, n)"; 2], "energy <= 10", "checked 1 <= n && n <= 1024; false 1025 <= n")]
#[case::near_bases("0 <= n", ["36*power(1.618, n)"; 2], "energy <= 35*power(1.619, n)", "false 0 <= n && n <= 45; checked 46 <= n")]
#[case::far_edge("1 <= n", ["4*n*log(2, n)"; 2], "energy <= 100*n + 50", "checked 1 <= n && n <= 33554440; false 33554441 <= n")]
#[case::remainders("0 <= n", ["n + 5*(n % 4)"; 2], "energy <= n + 15", "checked 0 <= n")]
#[case::factorial("0 <= n", ["power(10, n)"; 2], "energy <= prod(i, 1, n, i)", "checked n == 0; false 1 <= n && n <= 24; checked 25 <= n")]
#[case::geometric_sum("0 <= n", ["sum(i, 1, n, i*power(2, i))"; 2], "energy <= (n - 1)*power(2, n + 1) + 2", "checked 0 <= n")]
#[case::tower("1 <= n", ["power(n, n)"; 2], "energy <= power(1000, n)", "checked 1 <= n && n <= 1000; false 1001 <= n")]
#[case::no_value("-2 <= n && n <= 2", ["0"; 2], "energy <= 1/(n*n)", "checked -2 <= n && n <= -1; check n == 0; checked 1 <= n && n <= 2")]
#[case::two_sizes("0 <= n && 0 <= m", ["n + m"; 2], "energy <= 9", "checked 0 <= n && 0 <= m && n + m <= 9; false 0 <= n && 0 <= m && 10 <= n + m")]
#[case::empty_precondition("n < n", ["0"; 2], "energy <= 1", "")]
fn splits(#[case] when: &str, #[case] cost: [&str; 2], #[case] budget: &str, #[case] expected: &str) {
    let found: Vec<_> = verdicts(when, cost, budget).iter().map(|(status, when)| format!("{status} {when}")).collect();
    assert_eq!(found.join("; "), expected);
}

#[rstest]
fn verdicts_agree_with_plain_evaluation(#[values(0, 1, 2, 3)] quarter: usize) {
    let mut rng = Rng::with_seed(3);
    for round in 0..60 {
        let names: &[&str] = if rng.u32(..4) == 0 { &["n", "m"] } else { &["n"] };
        let [lower, budget] = [(); 2].map(|()| {
            let growth = rng
                .choice([
                    "0",
                    "0",
                    "0",
                    "power(1.5, n)",
                    "n*power(0.5, n)",
                    "7*ceil(log(2, n + 12))",
                    "n*floor(log(3, n*n + 1))",
                ])
                .unwrap();
            format!("{} + {growth}", random_formula(&mut rng, names, 2))
        });
        let (upper, when) = (format!("{lower} + {}", rng.u32(..3)), "-9 <= n && n <= 20 && n != 4 && 0 <= m && m <= 2");
        if round % 4 != quarter {
            continue;
        }
        let found = verdicts(when, [&format!("+{lower} + 0"), &upper], &format!("energy <= {budget} + 0"));
        for env in (-11..23).flat_map(|n| (0..3).map(move |m| Env::from([("n".into(), n), ("m".into(), m)]))) {
            let said: Vec<_> =
                found.iter().filter(|(_, when)| value_of(when, &env).is_one()).map(|(status, _)| *status).collect();
            let [least, most, allowed] = [&lower, &upper, &budget].map(|text| value_of(text, &env));
            let right = if most <= allowed {
                Status::Checked
            } else if allowed < least {
                Status::False
            } else {
                Status::Check
            };
            let expected = Vec::from_iter(value_of(when, &env).is_one().then_some(right));
            assert_eq!(said, expected, "{lower} .. {upper} against {budget} at {env:?}: {found:?}");
        }
    }
}

/// The caller itself takes four instructions.
#[rstest]
#[case::supplies_a_cost(
    "#pragma trust g(k) : 2*k <= instructions && instructions <= 3*k\nvoid g(int);",
    "1: 2*n + 6 .. 3*n + 7"
)]
#[case::only_where_it_holds(
    "#pragma trust g(k) : k <= 8 ==> instructions <= 9\nvoid g(int);",
    "8 <= n: 4 .. none, `g` has no body, and its `trust`"
)]
#[case::two_halves(
    "#pragma trust g(k) : instructions <= 9\n#pragma trust g(k) : 4 <= instructions\nvoid g(int);",
    "1: 8 .. 13"
)]
#[case::replaces_the_body(
    "#pragma trust g(k) : k == 1 ==> instructions <= 99\n__attribute__((noinline)) void g(int k) { sink = k; }",
    "n == 0: 4 .. 103; 1 <= n: 6"
)]
#[case::another_resource(
    "#pragma trust g(k) : energy <= 9\nvoid g(int);",
    "`#pragma trust g(a0) : instructions <= ...` would supply"
)]
#[case::size_in_memory(
    "#pragma trust g(k) : instructions <= limit\nextern int limit; void g(int);",
    "depends on `limit`"
)]
#[case::true_is_not_believed("#pragma true g(k) : instructions <= 9\nvoid g(int);", "none, `g` has no body")]
fn trust(#[case] callee: &str, #[case] expected: &str) {
    let project =
        load("test.c", &format!("volatile int sink;\n{callee}\nvoid f(signed char n) {{ g(n + 1); }}"), xs1("2"));
    let found = describe(&analyze(&project).bounds_of(project.function("f").unwrap(), "instructions").cost);
    assert!(found.contains(expected), "{found}");
}

const DECLARATIONS: &str = "struct s { unsigned char taps; short rows[2][3]; struct s *next; }; int total;
    int f(struct s *s, const char *text, float gain);";

#[test]
fn sizes_in_memory_keep_their_types_and_take_the_first_names() {
    let source = format!(
        "{DECLARATIONS}
        #pragma trust f(s, t, g) : energy <= s->taps + strlen(t) + max(s->next->rows) + t[0] + total
        #pragma check f(a, b, c) : strlen(b) + max(a->next->rows) + total <= 0 ==> energy <= 510"
    );
    let project = load("test.c", &source, xs1("2"));
    let results = analyze(&project);
    assert_eq!(describe(&results.bounds[0].cost), "1: 0 .. max(s->next->rows) + s->taps + strlen(t) + t[0] + total");
    assert_eq!(Vec::from_iter(results.claims()[0].1.iter().map(|verdict| verdict.status)), [Status::Checked]);
}

#[rstest]
#[case("g(s, t, g) : energy <= 1", "there is no function `g`")]
#[case("f(s) : energy <= 1", "takes 3 arguments")]
#[case("f(s, t, g) : energy <= totl", "`totl` is not an argument")]
#[case("f(s, t, g) : energy <= s->tap", "has no field `tap`")]
#[case("f(s, t, g) : energy <= g", "cannot be a size")]
#[case("f(s, t, g) : energy <= total[0]", "not known to be a pointer")]
#[case("f(s, t, g) : energy <= 2 ms", "a unit of time")]
#[case("f(s, t, g) : energy <= 1/0", "division by zero")]
#[case("f(s, t, g) : energy <= pow(2, 3)", "no function `pow`")]
#[case("f(s, t, g) : time <= 1", "does not measure `time`")]
fn refuses(#[case] assertion: &str, #[case] expected: &str) {
    let error = try_load("test.c", &format!("{DECLARATIONS}\n#pragma check {assertion}"), xs1("2")).err().unwrap();
    let error = error.downcast::<InputError>().unwrap();
    assert!(error.message.contains(expected), "{error}");
    assert_eq!(error.position.unwrap().line, 3);
}
