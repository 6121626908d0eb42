//! What `.set` and numbered labels make a name mean, line by line.

use std::collections::HashMap;

use super::CONVENTION;
use super::syntax::{Argument, Expr};

/// How many definitions may wait for each other.
const CHAIN_LIMIT: usize = 64;

#[derive(Default)]
pub struct Names {
    /// The numbers and registers that names stand for at this line.
    current: HashMap<String, Expr>,
    /// None for a name with several values, or with one that only XMOS's linker can work out.
    throughout: HashMap<String, Option<Expr>>,
    /// How often each numbered label has been defined.
    numbered: HashMap<i64, usize>,
}

fn numbered_label(number: i64, instance: usize) -> String {
    format!(".L{number}'{instance}")
}

impl Names {
    pub fn is_set(&self, name: &str) -> bool {
        self.throughout.contains_key(name)
    }

    pub fn set(&mut self, name: &str, value: Option<Expr>) {
        let value = value.map(|value| self.resolve(value));
        let value = value.map(|value| value.evaluate(&|_| None).map_or(value, Expr::Number));
        match &value {
            Some(number @ Expr::Number(_)) => self.current.insert(name.into(), number.clone()),
            Some(register @ Expr::Name(own)) if CONVENTION.register_names.contains(&own.as_str()) => {
                self.current.insert(name.into(), register.clone())
            }
            _ => self.current.remove(name),
        };
        let is_steady = self.throughout.get(name).is_none_or(|earlier| *earlier == value);
        self.throughout.insert(name.into(), value.filter(|_| is_steady));
    }

    /// The name of a new label `1:`.
    pub fn number_label(&mut self, number: i64) -> String {
        let count = self.numbered.entry(number).or_default();
        *count += 1;
        numbered_label(number, *count)
    }

    pub fn resolve(&self, expr: Expr) -> Expr {
        expr.replacing(&|name| match name.strip_suffix(['b', 'f']).and_then(|digits| digits.parse().ok()) {
            Some(number) => {
                let count = self.numbered.get(&number).copied().unwrap_or(0);
                Some(Expr::Name(numbered_label(number, count + usize::from(name.ends_with('f')))))
            }
            None => self.current.get(name).cloned(),
        })
    }

    pub fn resolve_argument(&self, argument: Argument) -> Argument {
        match argument {
            Argument::Plain(expr) => Argument::Plain(self.resolve(expr)),
            Argument::Indexed(base, index) => match self.current.get(&base) {
                Some(Expr::Name(register)) => Argument::Indexed(register.clone(), self.resolve(index)),
                _ => Argument::Indexed(base, self.resolve(index)),
            },
            Argument::Unreadable => argument,
        }
    }

    /// The constants and the aliases that hold for the whole file, and so before their definitions too.
    pub fn finish(self) -> (HashMap<String, i64>, HashMap<String, String>) {
        let mut open = Vec::from_iter(self.throughout.into_iter().filter_map(|(name, value)| Some((name, value?))));
        open.sort_by(|a, b| a.0.cmp(&b.0));
        let mut constants = HashMap::new();
        for _ in 0..CHAIN_LIMIT {
            open.retain(|(name, value)| {
                let value = value.evaluate(&|other| constants.get(other).copied());
                constants.extend(value.map(|value| (name.clone(), value)));
                value.is_none()
            });
        }
        let alias = |(name, value)| if let Expr::Name(other) = value { Some((name, other)) } else { None };
        (constants, open.into_iter().filter_map(alias).collect())
    }
}
