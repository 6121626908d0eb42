use std::collections::BTreeMap;

use egg::{ENodeOrVar, Id, Language, PatternAst, SymbolLang};
use fastrand::Rng;
use rstest::rstest;
use z3::ast::{Bool, Real};

use super::*;
use crate::source::InputError;

pub type Env = BTreeMap<String, i128>;

pub fn parse(text: &str) -> Expr {
    let mut parser = Parser::new(text).unwrap();
    let expr = parser.formula().unwrap_or_else(|error| panic!("{text}: {error}"));
    parser.expect_end().unwrap();
    expr
}

/// The meaning of a formula, worked out directly: its value, and whether that has integer type.
/// It shares nothing with the normal form.
pub fn evaluate(expr: &Expr, env: &Env) -> Option<(Number, bool)> {
    if let Some(value) = in_memory(expr).and_then(|name| env.get(&name)) {
        return Some(((*value).into(), true));
    }

    let truth = |holds: bool| Some((Number::from(u8::from(holds)), true));
    let holds = |expr: &Expr| Some(!evaluate(expr, env)?.0.is_zero());
    match expr {
        Expr::Integer(value) => Some((value.clone(), true)),
        Expr::Real(value, _) => Some((value.clone(), false)),
        Expr::Name(name) => Some((env[name].into(), true)),
        Expr::Field { .. } | Expr::Index(..) => None,
        Expr::Negate(inner) => evaluate(inner, env).map(|(value, whole)| (-value, whole)),
        Expr::Not(inner) => truth(!holds(inner)?),
        Expr::Conditional(parts) => {
            let whole = parts[1..].iter().all(|part| evaluate(part, env).is_none_or(|value| value.1));
            Some((evaluate(&parts[if holds(&parts[0])? { 1 } else { 2 }], env)?.0, whole))
        }
        Expr::Binary(Binary::And, a, b) => truth(holds(a)? && holds(b)?),
        Expr::Binary(Binary::Or, a, b) => truth(holds(a)? || holds(b)?),
        Expr::Binary(operator, a, b) => {
            let ((a, a_whole), (b, b_whole)) = (evaluate(a, env)?, evaluate(b, env)?);
            let whole = a_whole && b_whole;
            let quotient = || (!b.is_zero()).then(|| if whole { (&a / &b).trunc().into() } else { &a / &b });
            match operator {
                Binary::Add => Some((&a + &b, whole)),
                Binary::Subtract => Some((&a - &b, whole)),
                Binary::Multiply => Some((&a * &b, whole)),
                Binary::Divide => Some((quotient()?, whole)),
                Binary::Remainder => Some((&a - &b * quotient()?, whole)),
                Binary::ShiftLeft => Some((&a * power(&2.into(), number::to_integer(&b)?), b >= Number::ZERO)),
                Binary::ShiftRight => Some(((&a / power(&2.into(), number::to_integer(&b)?)).floor().into(), true)),
                Binary::Equal => truth(a == b),
                Binary::Unequal => truth(a != b),
                Binary::Less => truth(a < b),
                _ => truth(a <= b),
            }
        }
        Expr::Call(name, arguments) => call(name, arguments, env),
    }
}

fn in_memory(expr: &Expr) -> Option<String> {
    let name = |expr: &Expr| if let Expr::Name(name) = expr { Some(name.clone()) } else { None };
    match expr {
        Expr::Field { owner, field, .. } => Some(format!("{}->{field}", name(owner)?)),
        Expr::Index(array, _) => Some(format!("{}[0]", name(array)?)),
        Expr::Call(measure, arguments) if arguments.len() == 1 => Some(format!("{measure}({})", name(&arguments[0])?)),
        _ => None,
    }
}

fn call(name: &str, arguments: &[Expr], env: &Env) -> Option<(Number, bool)> {
    let whole = |expr: &Expr| number::to_integer(&evaluate(expr, env)?.0);
    if let ("sum" | "prod", [Expr::Name(index), from, to, body]) = (name, arguments) {
        let term = |at| evaluate(body, &env.clone().into_iter().chain([(index.clone(), at)]).collect());
        let start = (Number::from(u8::from(name == "prod")), term(1).is_none_or(|value| value.1));
        return (whole(from)?..=whole(to)?).try_fold(start, |(total, is_whole), at| {
            Some((if name == "sum" { total + term(at)?.0 } else { total * term(at)?.0 }, is_whole))
        });
    }
    let (values, wholes): (Vec<Number>, Vec<bool>) =
        arguments.iter().map(|each| evaluate(each, env)).collect::<Option<_>>()?;
    let all_whole = wholes.iter().all(|whole| *whole);
    Some(match name {
        "floor" => (values[0].floor().into(), true),
        "ceil" => (values[0].ceil().into(), true),
        "min" => (values.into_iter().min()?, all_whole),
        "max" => (values.into_iter().max()?, all_whole),
        "power" if !values[1].is_int() && values[0] > Number::ZERO => {
            let (base, exponent) = (&values[0], values[1].floor());
            let root = base.to_f64().value().powf((&values[1] - Number::from(exponent.clone())).to_f64().value());
            (power(base, i128::try_from(exponent).ok()?) * Number::try_from(root).ok()?, false)
        }
        "power" => {
            let exponent = whole(&arguments[1]).filter(|exponent| *exponent >= 0 || !values[0].is_zero())?;
            (power(&values[0], exponent), all_whole && exponent >= 0)
        }
        "log" => (logarithm(&values[0], &values[1])?, false),
        _ => return None,
    })
}

/// Past an exponent that puts it far from anything that it is compared with, it only keeps its order.
fn power(base: &Number, exponent: i128) -> Number {
    let within = exponent.clamp(-2000, 2000);
    let (near, beyond) = (base.pow(within as isize), Number::from((exponent - within).abs() + 1));
    if number::magnitude(&near) > Number::ONE { near * beyond } else { near }
}

/// Exact where it is whole, and else a double that lies between the same whole numbers.
fn logarithm(base: &Number, x: &Number) -> Option<Number> {
    let near = Some(x.to_f64().value().log(base.to_f64().value())).filter(|near| near.is_finite())?;
    let (whole, exact) = (near.round(), base.pow(near.round() as isize));
    let side = f64::from(x.cmp(&exact) as i8 * if *base > Number::ONE { 1 } else { -1 });
    Number::try_from(whole + side * (near - whole).abs().max(1e-12)).ok()
}

pub fn value_of(text: &str, env: &Env) -> Number {
    evaluate(&parse(text), env).unwrap_or_else(|| panic!("`{text}` has no value at {env:?}")).0
}

pub fn random_formula(rng: &mut Rng, names: &[&str], depth: u32) -> String {
    if depth == 0 {
        return if rng.bool() {
            names[rng.usize(..names.len())].into()
        } else {
            rng.choice(["0", "1", "2", "3", "7", "0.5", "2.0"]).unwrap().into()
        };
    }
    let shapes = [
        "(A + B)",
        "(A - B)",
        "(A*B)",
        "(A/3)",
        "(A/(1 + n*n))",
        "(floor(A) % 4)",
        "(A/3.0)",
        "-A",
        "min(A, B)",
        "max(A, B, 2)",
        "floor(A/4.0)",
        "ceil(A)",
        "(A < B)",
        "(A == B || !n)",
        "(n > 2 && A <= 3 ? A : B)",
        "(power(2, n % 5)/3)",
        "power(A, 2)",
        "sum(i, 1, n % 6, i*A)",
        "sum(i, -1, n % 4, i/2)",
        "prod(i, 1, n % 4, i + A)",
    ];
    let mut part = || {
        let less = rng.u32(..depth);
        random_formula(rng, names, less)
    };
    let (a, b) = (part(), part());
    rng.choice(shapes).unwrap().replace('A', &a).replace('B', &b)
}

fn resolve(access: &Access) -> Result<Size, InputError> {
    let Access::Name(name) = access else { panic!("only plain names are used here") };
    Ok(Size::new(name, Some((-6, 6))))
}

pub fn poly(text: &str) -> Poly {
    Lowering::new(&resolve, Some(Dimension::Energy)).value(&parse(text)).unwrap()
}

pub fn region(text: &str) -> Region {
    Lowering::new(&resolve, None).condition(&parse(text)).unwrap().remove(0)
}

fn grid() -> impl Iterator<Item = Env> {
    (-6..=6).flat_map(|n| (-6..=6).map(move |m| Env::from([("n".into(), n), ("m".into(), m)])))
}

#[rstest]
#[case("7/2 + -7/2 + 7 % -4", "3")]
#[case("7/2.0", "3.5")]
#[case("1/3.0 + n/6.0", "n/6.0 + 1/3.0")]
#[case("2 uJ + 500pJ + 1uJ + 1e-6 mJ", "3001.5")]
#[case("0x10 + 010 + 0b11 + 5UL", "32")]
#[case("1 + 2*3 < 8 == 1 && !0 ? 4 : 5", "4")]
#[case("power(n + 1, 2) - n*n", "2*n + 1")]
#[case("power(2, 100)", "1267650600228229401496703205376")]
#[case("power(2, -1)/2", "0.25")]
#[case("ceil(n/3.0)", "floor((n + 2)/3.0)")]
#[case("sum(i, 1, 100, i*i)", "338350")]
#[case("7 - n", "7 - n")]
fn normal_form(#[case] text: &str, #[case] expected: &str) {
    assert_eq!(poly(text).to_string(), expected);
}

#[test]
fn lowering_printing_and_simplifying_keep_the_value() {
    let (mut rng, positive) = (Rng::with_seed(1), region("1 <= n && n <= m"));
    let points: Vec<Env> = grid().collect();
    for _ in 0..400 {
        let text = random_formula(&mut rng, &["n", "m"], 3);
        let (normal, written) = (poly(&text), parse(&text));
        let (printed, simple) = (parse(&normal.to_string()), parse(&rewrite::simplify(&normal, &positive).to_string()));
        for env in (0..12).map(|_| &points[rng.usize(..points.len())]) {
            let expected = evaluate(&written, env).unwrap().0;
            let around = |spread: i128| {
                normal.enclose(&|size| Some(Interval::new(env[size.name()] - spread, env[size.name()] + spread)))
            };
            assert_eq!(around(0), Some(Interval::point(expected.clone())), "{text} at {env:?}");
            assert!(
                around(2).is_none_or(|wide| wide.low.unwrap() <= expected && expected <= wide.high.unwrap()),
                "{text} around {env:?}"
            );
            assert_eq!(evaluate(&printed, env).unwrap().0, expected, "{text} printed as {normal} at {env:?}");
            if 1 <= env["n"] && env["n"] <= env["m"] {
                assert_eq!(evaluate(&simple, env).unwrap().0, expected, "{text} simplified at {env:?}");
            }
        }
    }
}

/// An emptiness proof that was wrong would drop a region that has points.
#[test]
fn conditions_become_disjoint_regions_that_lose_no_point() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..150 {
        let mut atom = || {
            let (a, b) = (random_formula(&mut rng, &["n", "m"], 2), random_formula(&mut rng, &["n", "m"], 1));
            format!("{a} {} {b}", rng.choice(["<", "<=", "==", "!="]).unwrap())
        };
        let text = format!("({} || {}) && {}", atom(), atom(), atom());
        let (written, regions) = (parse(&text), Lowering::new(&resolve, None).condition(&parse(&text)).unwrap());
        let printed: Vec<_> =
            regions.iter().map(|region| parse(&region.pruned(&Region::everything()).to_string())).collect();
        for env in grid() {
            let holding = printed.iter().filter(|each| !evaluate(each, &env).unwrap().0.is_zero()).count();
            assert_eq!(Number::from(holding), evaluate(&written, &env).unwrap().0, "{text} at {env:?}");
        }
    }
}

#[rstest]
#[case("1 <= n", "n <= n*n", true)]
#[case("1 <= n && 1 <= m", "n + m <= n*m + 1", true)]
#[case("1 <= 2*n", "1 <= n", true)]
#[case("0 <= n", "3*floor(n/3.0) + 2 >= n", true)]
#[case("n <= 5", "0 <= n*m", false)]
#[case("0 <= n", "3*floor(n/3.0) + 1 >= n", false)]
#[case("0 < log(2, n)", "1 <= log(2, n)", false)]
fn implication(#[case] known: &str, #[case] claim: &str, #[case] is_proved: bool) {
    assert_eq!(region(known).is_inside(&region(claim)), is_proved);
}

#[rstest]
#[case("1 <= n", "max(3*n, 2) + min(n, 0)", "3*n")]
#[case("0 <= n", "n/4", "floor(n/4.0)")]
#[case("0 <= n && n <= 3", "n % 4", "n")]
#[case("0 <= n", "sum(i, 1, n, i)", "0.5*n*n + 0.5*n")]
#[case("0 <= n", "max(3*n, 2)", "max(2, 3*n)")]
#[case("n <= 3", "n/4", "(n/4)")]
fn simplifies(#[case] known: &str, #[case] text: &str, #[case] expected: &str) {
    assert_eq!(rewrite::simplify(&poly(text), &region(known)).to_string(), expected);
}

#[rstest]
#[case("1 <= n && n <= 3 && n <= 4*floor(n/4.0) + 1", "n == 1")]
#[case("4 <= n && n <= 7 && n == 4*floor(n/4.0) + 2", "n == 6")]
#[case("0 <= n && n == 4*floor(n/4.0) + 2", "0 <= n && n == 4*floor(n/4.0) + 2")]
fn simplifies_conditions(#[case] text: &str, #[case] expected: &str) {
    assert_eq!(rewrite::simplify_region(&region(text)).to_string(), expected);
}

#[test]
fn a_simplified_region_has_the_same_points() {
    let (mut rng, mut changed) = (Rng::with_seed(3), 0);
    for _ in 0..150 {
        let mut atom = || {
            let (a, b) = (random_formula(&mut rng, &["n", "m"], 2), random_formula(&mut rng, &["n", "m"], 1));
            format!("{a} {} {b}", rng.choice(["<", "<=", "=="]).unwrap())
        };
        let (first, second, least) = (atom(), atom(), rng.i32(-4..4));
        let text = format!("{first} && {least} <= n && n <= {least} + 2 && 0 <= m && {second}");
        for region in Lowering::new(&resolve, None).condition(&parse(&text)).unwrap() {
            let simplified = rewrite::simplify_region(&region);
            changed += usize::from(simplified != region);
            let (before, after) = (parse(&region.to_string()), parse(&simplified.to_string()));
            for env in grid() {
                assert_eq!(evaluate(&before, &env), evaluate(&after, &env), "{region} at {env:?}");
            }
        }
    }
    assert!(changed >= 10, "only {changed} regions were simplified");
}

#[rstest]
#[case("log(2, 1024)", "10", "10")]
#[case("log(10, 1000)", "3", "3")]
#[case("log(2, 3)", "1.58496250072115618145", "1.58496250072115618146")]
#[case("log(0.5, 10)", "-3.32192809488736234788", "-3.32192809488736234787")]
#[case("power(9, 0.5)", "3", "3")]
#[case("power(2, 1/3.0)", "1.25992104989487316", "1.25992104989487317")]
#[case("power(1.0001, 100000)", "22015.456048552", "22015.456048553")]
fn encloses_irrational_values(#[case] text: &str, #[case] low: &str, #[case] high: &str) {
    let found = poly(text).enclose(&|_| None).unwrap();
    assert!(number::parse_decimal(low) <= found.low && found.high.unwrap() <= number::parse_decimal(high).unwrap());
}

/// A pattern in z3, with `powers` as the given closed form.
fn encode(pattern: &PatternAst<SymbolLang>, at: Id, variable: &dyn Fn(String) -> Real) -> Real {
    let node = match &pattern[at] {
        ENodeOrVar::Var(name) => return variable(name.to_string()),
        ENodeOrVar::ENode(node) => node,
    };
    let parts: Vec<Real> = node.children.iter().map(|&child| encode(pattern, child, variable)).collect();
    match node.op.as_str() {
        leaf if parts.is_empty() => smt::real(&leaf.parse().unwrap()),
        "+" => Real::add(&parts),
        "-" => Real::sub(&parts),
        "*" => Real::mul(&parts),
        "/" => &parts[0] / &parts[1],
        name => smt::apply(rewrite::FUNCTIONS.iter().find(|own| own.0 == name).unwrap().1, &parts).unwrap(),
    }
}

#[test]
fn z3_proves_every_rewrite() {
    let constant = |value: i64| smt::real(&value.into());
    for rewrite::Rule { name, from, to, when } in rewrite::rules() {
        let free = |name: String| Real::new_const(name);
        let result = |variable: &dyn Fn(String) -> Real| encode(&to, to.root(), variable);
        let mut counterexample: Vec<Bool> = Vec::new();
        for &condition in when[when.root()].children() {
            let ENodeOrVar::ENode(node) = &when[condition] else { panic!("{name}: a condition must be a comparison") };
            let (a, b) = (encode(&when, node.children[0], &free), encode(&when, node.children[1], &free));
            counterexample.push(if node.op.as_str() == "<" { a.lt(b) } else { a.le(b) });
        }
        counterexample.push(match from.to_string().strip_prefix("(powers ") {
            // By induction: the sum is 0 for no terms, and grows by the next term.
            Some(rest) => {
                let (n, degree) = (free("n".into()), rest.split(' ').next().unwrap().parse().unwrap());
                let term = (0..degree).fold(constant(1), |product, _: usize| product * &n);
                let step = result(&|_| &n + constant(1)) - result(&|_| n.clone());
                !(result(&|_| constant(0)).eq(constant(0)) & step.eq(term))
            }
            None => !encode(&from, from.root(), &free).eq(result(&free)),
        });
        assert_eq!(smt::is_satisfiable(&counterexample), Some(false), "{name}");
    }
}
