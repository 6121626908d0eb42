//! Reads and writes `:- Status pred Head : Pre => Post + Props.`

use std::fmt;

use super::prolog::{Sentence, Term};
use super::{Limit, Status};
use crate::formula::Number;
use crate::source::InputError;

#[derive(Clone, Debug)]
pub struct Pred {
    pub status: Status,
    /// False for `entry` and `calls`, which only say how the predicate is called.
    pub is_claim: bool,
    pub name: String,
    pub arguments: Vec<String>,
    pub pre: Vec<Term>,
    pub post: Vec<Term>,
    pub properties: Vec<Term>,
}

impl Pred {
    pub fn new(status: Status, name: &str, arguments: Vec<String>) -> Self {
        let (pre, post, properties) = Default::default();
        Self { status, is_claim: true, name: name.into(), arguments, pre, post, properties }
    }

    /// None if the sentence is no assertion.
    pub fn of(sentence: &Sentence) -> Option<Result<Self, InputError>> {
        let (":-", [directive]) = sentence.term.parts() else { return None };
        let (kind @ ("pred" | "calls" | "success" | "comp" | "entry"), [status @ .., body]) = directive.parts() else {
            return None;
        };
        Some(Self::read(kind, status.first(), body).map_err(|error| error.at(&sentence.position)))
    }

    fn read(kind: &str, status: Option<&Term>, body: &Term) -> Result<Self, InputError> {
        let word = status.map_or("check".into(), Term::to_string);
        let status = Status::ALL.into_iter().find(|own| own.word() == word).ok_or_else(|| Status::unknown(&word))?;
        let mut fields = Vec::new();
        take_apart(body, "", &mut fields);
        let (name, arguments, mut modes) = head(fields[0].1)?;
        let mut pred = Self { is_claim: !["entry", "calls"].contains(&kind), ..Self::new(status, name, arguments) };
        pred.pre.append(&mut modes);
        for &(mark, term) in &fields[1..] {
            match mark {
                ":" => pred.pre.extend(goals(term, &pred.arguments)),
                "=>" => pred.post.extend(goals(term, &pred.arguments)),
                "+" => pred.properties.extend(term.operands(",").into_iter().cloned()),
                _ => {}
            }
        }
        Ok(pred)
    }

    pub fn head(&self) -> Term {
        Term::apply(&self.name, self.arguments.iter().map(Term::variable))
    }

    pub fn has_property(&self, names: &[&str]) -> bool {
        self.properties.iter().any(|property| names.contains(&property.parts().0))
    }
}

/// The fields of an assertion, each with the mark before it.
fn take_apart<'a>(term: &'a Term, before: &'a str, fields: &mut Vec<(&'a str, &'a Term)>) {
    match term.parts() {
        (mark @ ("::" | ":" | "=>" | "+" | "#"), [left, right]) => {
            take_apart(left, before, fields);
            take_apart(right, mark, fields);
        }
        _ => fields.push((before, term)),
    }
}

/// The name of an argument that has none.
pub fn by_place(at: usize) -> String {
    if at < 26 { char::from(b'A' + at as u8).into() } else { format!("A{at}") }
}

/// The name, the arguments, and the modes that `+` and `-` give them.
fn head(term: &Term) -> Result<(&str, Vec<String>, Vec<Term>), InputError> {
    let misshapen =
        || InputError::new("the head of an assertion is `name/arity`, or has a different variable for each argument");

    match term.parts() {
        ("/", [name, Term::Integer(arity)]) => {
            let arity = u8::try_from(arity.numerator()).map_err(|_| misshapen())?;
            Ok((name.parts().0, (0..arity.into()).map(by_place).collect(), Vec::new()))
        }
        ("", _) => Err(misshapen()),
        (name, arguments) => {
            let (mut names, mut modes) = (Vec::new(), Vec::new());
            for (at, argument) in arguments.iter().enumerate() {
                let (mode, variable) = match argument.parts() {
                    ("+", [inner]) => (Some("gnd"), inner),
                    ("-", [inner]) => (Some("var"), inner),
                    ("?", [inner]) => (None, inner),
                    _ => (None, argument),
                };
                let variable =
                    variable.as_variable().filter(|name| !names.iter().any(|own| own == name)).ok_or_else(misshapen)?;
                names.push(if variable == "_" { format!("_{}", by_place(at)) } else { variable.to_owned() });
                modes.extend(mode.map(|mode| Term::apply(mode, [Term::variable(&names[at])])));
            }
            Ok((name, names, modes))
        }
    }
}

/// `list(num) * var` stands for `list(A, num), var(B)`.
fn goals(term: &Term, arguments: &[String]) -> Vec<Term> {
    let spelt_out = |goal: &Term| match goal.operands("*") {
        types if types.len() == arguments.len() && goal.variables().is_empty() && goal.parts().0 != "true" => {
            Vec::from_iter(types.into_iter().zip(arguments).map(|(ty, name)| ty.said_of(name)))
        }
        _ => Vec::from_iter((goal.parts().0 != "true").then(|| goal.clone())),
    };
    term.operands(",").into_iter().flat_map(spelt_out).collect()
}

impl Term {
    /// The goal that says that the variable has this type.
    pub fn said_of(&self, variable: &str) -> Self {
        Self::apply(self.parts().0, [Self::variable(variable)].into_iter().chain(self.parts().1.iter().cloned()))
    }

    /// The inverse of [`Self::said_of`].
    pub fn as_type_of(&self) -> Option<(&str, Self)> {
        let (name, [first, parameters @ ..]) = self.parts() else { return None };
        Some((first.as_variable()?, Self::apply(name, parameters.iter().cloned())))
    }

    /// The limits that a property puts on a resource, in either of Ciao's spellings.
    pub fn as_limits(&self) -> Option<Vec<Limit<&Self>>> {
        let (resource, lower, upper) = match self.parts() {
            ("resource", [resource, lower, upper]) => (resource.parts().0, Some(lower), Some(upper)),
            ("cost", [side, resource, value]) => {
                let (lower, upper) = sides(side.parts().0, value)?;
                (resource.parts().0, lower, upper)
            }
            ("costb", [resource, lower, upper]) => (resource.parts().0, Some(lower), Some(upper)),
            (name, [value]) if name.starts_with("steps") => {
                let (lower, upper) =
                    sides(name.strip_prefix("steps_").or((name == "steps").then_some("exact"))?, value)?;
                ("steps", lower, upper)
            }
            _ => return None,
        };
        let limit = |(is_upper, value)| limit(resource, is_upper, value);
        let lower = lower.filter(|value| **value != Self::Integer(Number::ZERO));
        (!resource.is_empty()).then(|| [(false, lower), (true, upper)].into_iter().filter_map(limit).collect())
    }

    /// Whether this, in the place of a limit, sets none.
    pub fn is_open(&self) -> bool {
        match self.parts() {
            ("-", [inner]) => inner.parts().0 == "inf",
            (name, _) => name == "inf" || self.as_variable() == Some("_"),
        }
    }
}

fn limit<'a>(resource: &str, is_upper: bool, value: Option<&'a Term>) -> Option<Limit<&'a Term>> {
    let (strict, value) = match value.filter(|value| !value.is_open())?.parts() {
        (word, [inner]) if word == if is_upper { "below" } else { "above" } => (true, inner),
        _ => (false, value?),
    };
    Some(Limit { resource: resource.into(), is_upper, strict, value })
}

/// The lower and the upper limit that `lb`, `ub` or `exact` makes of a value.
pub fn sides<'a>(word: &str, value: &'a Term) -> Option<(Option<&'a Term>, Option<&'a Term>)> {
    ["lb", "ub", "exact"].contains(&word).then_some(((word != "ub").then_some(value), (word != "lb").then_some(value)))
}

impl fmt::Display for Pred {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut parts = vec![format!(
            ":- {} {}",
            if self.is_claim { format!("{} pred", self.status) } else { "entry".into() },
            self.head()
        )];
        for (mark, goals) in [(":", &self.pre), ("=>", &self.post), ("+", &self.properties)] {
            parts.extend(Term::chain(",", goals.iter().cloned()).map(|goals| format!("{mark} {}", goals.within(0))));
        }
        let is_short = parts.iter().map(String::len).sum::<usize>() < 100;
        write!(out, "{}.", parts.join(if is_short { " " } else { "\n   " }))
    }
}
