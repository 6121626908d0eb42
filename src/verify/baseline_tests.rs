use std::collections::BTreeSet;

use rstest::rstest;
use serde_json::{Value, json};

use super::baseline::{Change, Stored, Trend};
use super::points::holds_at;
use super::{Point, value_at};
use crate::formula::number::ratio;
use crate::formula::{Access, Lowering, Number, Parser, Size};
use crate::solve::{Bound, Piece, Piecewise, Reason};

const RANGE: (i128, i128) = (0, 1000);

fn size(name: &str) -> Size {
    Size::new(name, Some(RANGE))
}

/// Pieces are written `when: upper; when: none`.
fn pieces(text: &str) -> impl Iterator<Item = (&str, Option<&str>)> {
    let parts = text.split("; ").map(|piece| piece.split_once(": ").unwrap_or(("1", piece)));
    parts.map(|(when, upper)| (when, Some(upper).filter(|upper| *upper != "none")))
}

fn cost(text: &str) -> Piecewise {
    let resolve = |access: &Access| if let Access::Name(name) = access { Ok(size(name)) } else { panic!() };
    let parse = |text: &str| Parser::new(text).unwrap().formula().unwrap();
    let piece = |(when, upper): (&str, Option<&str>)| {
        let upper = upper.map(|upper| Lowering::new(&resolve, None).value(&parse(upper)).unwrap());
        let when = Lowering::new(&resolve, None).condition(&parse(when)).unwrap().remove(0);
        Piece { when, bound: upper.map_or(Bound::unknown(Reason::new("", None)), Bound::exactly) }
    };
    pieces(text).map(piece).collect()
}

fn compare(before: &str, more: Value, after: &str, tolerance: Number) -> Vec<Change> {
    let pieces = Vec::from_iter(pieces(before).map(|(when, upper)| json!({ "when": when, "upper": upper })));
    let mut stored = json!({ "name": "f", "resource": "cycles", "pieces": pieces });
    stored.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    let stored: Stored = serde_json::from_str(&stored.to_string()).unwrap();
    stored.compare(&cost(after), &[size("n"), size("m")], &tolerance).unwrap()
}

#[rstest]
#[case::same_in_other_words("n <= 5: 2*n + 2; 6 <= n: 2*(n + 1)", json!({}), "2*n + 2", "")]
#[case::crossing("7*n + 20", json!({}), "8*n + 10", "Grown 11 <= n; Shrunk n <= 9")]
#[case::only_far_out("900*n", json!({}), "n*n", "Grown 901 <= n; Shrunk 1 <= n && n <= 899")]
#[case::only_beyond_the_type("2000*n + 1", json!({}), "n*n", "Shrunk 1")]
#[case::lost("n", json!({}), "n <= 255: n; 256 <= n: none", "Grown 256 <= n")]
#[case::gained("none", json!({}), "n", "Shrunk 1")]
#[case::two_sizes("3*n + m", json!({}), "n + 3*m", "Grown n < m; Shrunk m < n")]
#[case::renamed("3*k", json!({ "arguments": ["k", "m"] }), "3*n", "")]
#[case::reordered("3*n", json!({ "arguments": ["m", "n"] }), "3*n + 1", "Grown 1")]
#[case::widened("500 - n", json!({ "ranges": { "n": [0, 255] } }), "245", "Shrunk n <= 254")]
#[case::global_dropped("3*g + 5", json!({ "ranges": { "g": [0, 9] } }), "5", "Shrunk 1 <= g")]
fn says_where_a_bound_differs(#[case] before: &str, #[case] more: Value, #[case] after: &str, #[case] expected: &str) {
    let changes = compare(before, more, after, Number::ZERO);
    assert_eq!(Vec::from_iter(changes.iter().map(|own| format!("{:?} {}", own.trend, own.when))).join("; "), expected);
}

#[test]
fn a_tolerance_is_a_share_of_the_baseline() {
    let changes = compare("100*n", json!({}), "102*n + 30", ratio(5, 100));
    assert_eq!(
        Vec::from_iter(changes.iter().map(|own| (own.trend, own.when.to_string()))),
        [(Trend::Grown, "n <= 9".into())]
    );
}

#[test]
fn random_bounds_differ_exactly_where_evaluation_says() {
    for seed in crate::tests::seeds(30) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut formula = || {
            let terms = ["n", "n*n", "m", "n*m", "(n/3)", "max(n, 9)", "1", "1"];
            Vec::from_iter((0..3).map(|_| format!("{}*{}", rng.u8(..20), terms[rng.usize(..terms.len())]))).join(" + ")
        };
        let before = format!("n <= 6: {}; 7 <= n: {}", formula(), formula());
        let after = format!("n <= 11: {}; 12 <= n: {}", formula(), formula());
        let (changes, costs) = (compare(&before, json!({}), &after, Number::ZERO), [cost(&before), cost(&after)]);
        for (n, m) in (0..20).chain([500, 1000]).flat_map(|n| [0, 1, 7, 1000].map(|m| (n, m))) {
            let point = Point::from([(size("n"), n), (size("m"), m)]);
            let [old, new] = costs.each_ref().map(|cost| {
                let piece = cost.0.iter().find(|piece| holds_at(&piece.when, &point)).unwrap();
                value_at(piece.bound.upper.as_ref().unwrap(), &point).unwrap().low.unwrap()
            });
            let said =
                BTreeSet::from_iter(changes.iter().filter(|own| holds_at(&own.when, &point)).map(|own| own.trend));
            let truth =
                BTreeSet::from_iter((old != new).then_some(if old < new { Trend::Grown } else { Trend::Shrunk }));
            assert_eq!(said, truth, "{before} to {after} at {n}, {m}");
        }
    }
}
