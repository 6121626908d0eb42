//! Integer transition systems: what each method finds, and every bound against runs of the rules.

use fastrand::Rng;
use rstest::rstest;

use super::*;

fn system(variables: &str, rules: &str) -> String {
    format!(
        "(GOAL COMPLEXITY)\n(STARTTERM (FUNCTIONSYMBOLS start))\n(VAR {})\n(RULES\nstart({variables}) -> f({variables})\n{rules}\n)",
        variables.replace(',', " ")
    )
}

fn cost(text: &str) -> Piecewise {
    let project = try_load_rules("test.koat", text).unwrap_or_else(|error| panic!("{error}\n{text}"));
    analyze(&project).bounds.remove(0).cost
}

/// The bounds are those for A = 1000 and B = 10.
#[rstest]
#[case::counting("f(A,B) -> f(A - 1,B) :|: A > B", 991, Some(991))]
#[case::doubling("f(A,B) -> g(A,1)\ng(A,B) -> g(A,2*B) :|: B < A", 12, Some(12))]
#[case::halving("f(A,B) -> f(C,B) :|: A >= 1 && 2*C <= A && A <= 2*C + 1", 1, Some(1001))]
#[case::two_phases("f(A,B) -> f(A + B,B - 1) :|: A > 0", 1, Some(3000))]
#[case::resets(
    "f(A,B) -> f(A,B - 1) :|: A > 0 && B > 0\nf(A,B) -> f(A - 1,A) :|: A > 0 && B <= 0",
    1001,
    Some(1_100_000)
)]
#[case::grown_then_consumed(
    "f(A,B) -> f(A - 1,B + 2) :|: A > 0\nf(A,B) -> g(A,B) :|: A <= 0\ng(A,B) -> g(A,B - 1) :|: B > 0",
    3012,
    Some(3012)
)]
#[case::both_directions(
    "f(A,B) -> f(A + 1,B) :|: A > 0 && A < 2000 && B > 0\nf(A,B) -> f(A - 1,B) :|: A > 0 && A < 2000 && B <= 0",
    1,
    Some(2001)
)]
#[case::two_calls("f(A,B) -> Com_2(f(A,B - 1),f(A,B - 1)) :|: B > 0", 1024, Some(1024))]
#[case::endless("f(A,B) -> f(A + 1,B) :|: A != B", 0, None)]
#[case::any_start("f(A,B) -> g(C,B)\ng(A,B) -> g(A - 1,B) :|: A > 0", 0, None)]
fn finds(#[case] rules: &str, #[case] least: i32, #[case] most: Option<i32>) {
    let cost = cost(&system("A,B", rules));
    let (lower, upper) = bounds_at(&cost, &[("A".into(), 1000), ("B".into(), 10)].into());
    assert!(
        lower >= least.into() && upper.is_some() == most.is_some() && upper <= most.map(Number::from),
        "{}",
        describe(&cost)
    );
}

#[rstest]
#[case("f(A) -> f(A - 1) :|: A > ", 7, "expected a number")]
#[case("f(A) -> f(A, A)", 6, "has 2 arguments here")]
#[case("f(A + 1) -> f(A)", 6, "must be different variables")]
#[case("f(A) -> f(2^A)", 6, "an exponent must be")]
#[case("f(A) -> f(A / 2)", 6, "no meaning here")]
fn refuses(#[case] rules: &str, #[case] line: u32, #[case] expected: &str) {
    let error = try_load_rules("test.koat", &system("A", rules)).err().unwrap().downcast::<InputError>().unwrap();
    assert!(error.message.contains(expected) && error.position.as_ref().unwrap().line == line, "{error}");
}

struct Rule {
    from: &'static str,
    guard: String,
    calls: Vec<(&'static str, [String; 3])>,
}

fn random_rule(rng: &mut Rng, from: &'static str) -> Rule {
    let fill = |rng: &mut Rng, shapes: &[&str], own: &str| {
        let shape = rng.choice(shapes).unwrap().replace('X', own).replace('K', &rng.u32(1..4).to_string());
        shape.replace('Y', rng.choice(["A", "B", "C"]).unwrap())
    };
    let tested = rng.choice(["A", "B", "C"]).unwrap();
    let tests = [
        "X > 0",
        "X > K",
        "X > Y",
        "X < Y",
        "X < 9",
        "X != Y",
        "X > 0 && Y > 0",
        "X > 0 && X < Y",
        "T > 0 && X > T",
        "X > 0 && X*X < Y",
    ];
    let call = |rng: &mut Rng| {
        let others = ["X", "X", "X", "X", "X", "X + K", "X - K", "Y", "0", "X + Y", "2*X", "-X", "Y*Y"];
        let own = ["X - K", "X - K", "X - K", "X + K", "X - Y", "2*X", "X - T", "X"];
        (
            rng.choice([from, from, "g", "h"]).unwrap(),
            ["A", "B", "C"].map(|name| fill(rng, if name == tested { &own } else { &others }, name)),
        )
    };
    Rule {
        from,
        guard: fill(rng, &tests, tested),
        calls: (0..if rng.u32(..8) == 0 { 2 } else { 1 }).map(|_| call(rng)).collect(),
    }
}

/// The rules that a random run applies, and whether it ends within the limit.
fn run(rules: &[Rule], start: &Env, rng: &mut Rng) -> (Number, bool) {
    let (mut pending, mut steps) = (vec![("f", start.clone())], 1);
    while let Some((symbol, mut env)) = pending.pop() {
        let mut applies = |(rule, choice): &(&Rule, i128)| {
            env.insert("T".into(), *choice);
            rule.from == symbol && value_of(&rule.guard, &env).is_one()
        };
        let choices =
            Vec::from_iter(rules.iter().flat_map(|rule| [1, 2, 5].map(|choice| (rule, choice))).filter(&mut applies));
        let Some((rule, choice)) = rng.choice(choices) else { continue };
        env.insert("T".into(), choice);
        steps += 1;
        if steps > 300 || env.values().any(|value| value.abs() > 1 << 40) {
            return (steps.into(), false);
        }
        let value = |(name, text): (&str, &String)| (name.into(), to_integer(&value_of(text, &env)).unwrap());
        pending.extend(
            rule.calls
                .iter()
                .map(|(to, arguments)| (*to, ["A", "B", "C"].into_iter().zip(arguments).map(value).collect())),
        );
    }
    (steps.into(), true)
}

#[test]
fn random_systems_stay_within_their_bounds() {
    let (mut bounded, mut runs) = (0, 0);
    for seed in seeds(40) {
        let mut rng = Rng::with_seed(seed);
        let rules =
            Vec::from_iter(["f", "g", "f", "g", "h"][..rng.usize(1..6)].iter().map(|from| random_rule(&mut rng, from)));
        let line = |Rule { from, guard, calls }: &Rule| {
            let calls = Vec::from_iter(calls.iter().map(|(to, arguments)| format!("{to}({})", arguments.join(","))));
            format!("{from}(A,B,C) -> Com_{}({}) :|: {guard}\n", calls.len(), calls.join(","))
        };
        let text = system("A,B,C", &rules.iter().map(line).collect::<String>());
        let cost = cost(&text);
        for _ in 0..12 {
            let env: Env = ["A", "B", "C"].map(|name| (name.into(), rng.i128(-4..13))).into();
            let ((lower, upper), (steps, has_ended)) = (bounds_at(&cost, &env), run(&rules, &env, &mut rng));
            (bounded, runs) = (bounded + usize::from(upper.is_some() && steps > 3.into()), runs + 1);
            assert!(
                (!has_ended || lower <= steps) && upper.is_none_or(|upper| steps <= upper),
                "{steps} at {env:?}: {}\n{text}",
                describe(&cost)
            );
        }
    }
    assert!(12 * bounded > runs, "so few bounds test little: {bounded} of {runs}");
}
