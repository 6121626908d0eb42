//! Counts a variable in strides, where it always lies a whole number of them from another.
//!
//! A pointer that moves by words only meets its limit for that reason, which no inequality can say.

use std::collections::BTreeMap;

use dashu_base::Gcd;

use super::rules::{Call, Rule, START, System};
use crate::formula::number::{ratio, to_integer};
use crate::formula::{Number, Poly, Size};

const LONGEST: u128 = 1 << 12;

/// The variable is the one at place `origin`, if any, plus a multiple of the length.
#[derive(Clone, Copy, PartialEq)]
struct Stride {
    origin: Option<usize>,
    length: u128,
}

type Strides = BTreeMap<usize, Vec<Stride>>;

/// The greatest power of two, up to the longest stride, that divides every value.
fn grain(poly: &Poly) -> u128 {
    poly.terms().fold(LONGEST, |grain, (_, by)| grain.gcd(to_integer(by).map_or(1, i128::unsigned_abs)))
}

fn distance(arguments: &[Poly], at: usize, origin: Option<usize>) -> Poly {
    &arguments[at] - origin.map(|origin| arguments[origin].clone()).unwrap_or_default()
}

/// A variable counts from zero or from an earlier one that itself does not.
fn guess(arguments: &[Poly]) -> Vec<Stride> {
    (0..arguments.len()).fold(Vec::new(), |mut strides: Vec<Stride>, at| {
        let origins = (0..at).filter(|&origin| strides[origin].length == 1).map(Some).chain([None]);
        let best = origins
            .map(|origin| Stride { origin, length: grain(&distance(arguments, at, origin)) })
            .max_by_key(|stride| stride.length);
        strides.extend(best);
        strides
    })
}

impl System {
    /// The rule, with each variable of its location standing for its number of strides.
    fn in_strides(&self, rule: &Rule, strides: &Strides) -> Option<Rule> {
        let (own, variables) = (strides.get(&rule.from)?, self.variables(rule.from));
        let meaning = |size: &Size| {
            let Stride { origin, length } = own[variables.iter().position(|each| each == size)?];
            let origin = origin.map(|origin| Poly::from(&variables[origin])).unwrap_or_default();
            (length > 1).then(|| Poly::from(size).scaled(&Number::from(length)) + origin)
        };
        Some(rule.map(|poly| poly.substitute_all(&meaning)))
    }

    pub fn counted_in_strides(self) -> Self {
        let plain = Stride { origin: None, length: 1 };
        let (mut strides, mut has_changed) = (Strides::from([(START, vec![plain; self.variables(START).len()])]), true);
        // Lengths only fall, so this ends.
        while std::mem::take(&mut has_changed) {
            for rule in self.rules.iter().filter(|rule| !rule.calls.is_empty()) {
                for Call { to, arguments } in self.in_strides(rule, &strides).into_iter().flat_map(|rule| rule.calls) {
                    let kept = |(at, old): (usize, &Stride)| Stride {
                        length: old.length.gcd(grain(&distance(&arguments, at, old.origin))),
                        ..*old
                    };
                    let new = strides
                        .get(&to)
                        .map_or_else(|| guess(&arguments), |old| old.iter().enumerate().map(kept).collect());
                    has_changed |= strides.insert(to, new.clone()) != Some(new);
                }
            }
        }
        let counted = |call: &Call| {
            let count = |(at, stride): (usize, &Stride)| match stride.length {
                1 => call.arguments[at].clone(),
                length => distance(&call.arguments, at, stride.origin).scaled(&ratio(1, length as i128)),
            };
            Call { to: call.to, arguments: strides[&call.to].iter().enumerate().map(count).collect() }
        };
        let rules = self.rules.iter().filter_map(|rule| self.in_strides(rule, &strides));
        self.with_rules(rules.map(|rule| Rule { calls: rule.calls.iter().map(counted).collect(), ..rule }).collect())
    }
}
