//! The functors of a program, and the types that it declares.

use std::collections::{BTreeMap, BTreeSet};

use super::{Clause, Text};
use crate::assertion::prolog::{CONS, NIL, Term};
use crate::hcir::regular::{Constructor, Functor, Regular};
use crate::source::InputError;

const INTEGERS: [&str; 4] = ["num", "int", "integer", "number"];
const NATURALS: [&str; 2] = ["nat", "nnegint"];
const OTHERS: [&str; 8] = ["list", "atm", "atom", "gnd", "ground", "term", "flt", "var"];
/// Types that name each other further than this are any term from there.
const NESTING_LIMIT: usize = 6;

pub struct Types<'a> {
    text: &'a Text<'a>,
    /// The arguments in which each functor recurs, by `name/arity`.
    recurs: BTreeMap<String, BTreeSet<usize>>,
    functors: BTreeMap<(String, bool), Functor>,
    pub declared: Vec<(Term, Regular)>,
}

/// The places of the parts of `whole` that a goal of the clause has in the same argument of the same predicate.
fn passed_on(clause: &Clause, place: usize, whole: &Term) -> Vec<usize> {
    fn has_call(goal: &Term, head: &Term, place: usize, part: &Term) -> bool {
        match goal.parts() {
            ("," | ";" | "->", parts) => parts.iter().any(|goal| has_call(goal, head, place, part)),
            (_, arguments) => goal.indicator() == head.indicator() && arguments[place] == *part,
        }
    }
    let is_passed = |part: &Term| {
        part.as_variable().is_some() && clause.body.iter().any(|goal| has_call(goal, clause.head, place, part))
    };
    (0..whole.parts().1.len()).filter(|&at| is_passed(&whole.parts().1[at])).collect()
}

impl<'a> Types<'a> {
    pub fn new(text: &'a Text<'a>) -> Result<Self, InputError> {
        let mut recurs = BTreeMap::from([(format!("{CONS}/2"), BTreeSet::from([1]))]);
        for (name, sentence) in &text.regtypes {
            let clauses = text.clauses.get(name).filter(|clauses| !clauses[0].head.parts().1.is_empty());
            for clause in clauses
                .ok_or_else(|| sentence.position.error(format!("the type `{name}` has no clauses, or no argument")))?
            {
                let whole = &clause.head.parts().1[0];
                recurs.entry(whole.indicator()).or_insert_with(|| passed_on(clause, 0, whole).into_iter().collect());
            }
        }
        // A functor that no type declares recurs wherever a predicate does.
        let fixed = BTreeSet::from_iter(recurs.keys().cloned());
        for clause in text.clauses.values().flatten() {
            for (place, whole) in
                clause.head.parts().1.iter().enumerate().filter(|(_, whole)| !fixed.contains(&whole.indicator()))
            {
                recurs.entry(whole.indicator()).or_default().extend(passed_on(clause, place, whole));
            }
        }
        let mut types = Self { text, recurs, functors: BTreeMap::new(), declared: Vec::new() };
        for (name, sentence) in &text.regtypes {
            let head = text.clauses[name][0].head;
            text.clauses[name].iter().for_each(|clause| _ = types.functor(&clause.head.parts().1[0]));
            if head.parts().1.len() == 1 {
                types.resolve(&Term::atom(head.parts().0)).map_err(|error| error.at(&sentence.position))?;
            }
        }
        Ok(types)
    }

    pub fn functor(&mut self, term: &Term) -> Functor {
        let (name, is_real) = match term {
            Term::Integer(value) => return Functor::Integer(value.clone()),
            Term::Real(_) => (term.to_string(), true),
            _ => (term.parts().0.to_owned(), false),
        };
        let (key, order) = (format!("{name}/{}", term.parts().1.len()), self.functors.len());
        let recurs =
            (0..term.parts().1.len()).map(|at| self.recurs.get(&key).is_some_and(|own| own.contains(&at))).collect();
        self.functors
            .entry((key, is_real))
            .or_insert(Functor::Named(Constructor { order, name, is_real, recurs }.into()))
            .clone()
    }

    pub fn cons(&mut self) -> Functor {
        self.functor(&Term::apply(CONS, [Term::variable("_"), Term::variable("_")]))
    }

    /// The number of parameters of the declared type of this name.
    pub fn parameters(&self, name: &str) -> Option<usize> {
        let heads = self.text.regtypes.iter().map(|(own, _)| self.text.clauses[own][0].head.parts());
        heads.into_iter().find(|head| head.0 == name).map(|head| head.1.len() - 1)
    }

    /// Whether it is a built-in type for the integers from 0, and the program has not declared its own.
    pub fn is_natural(&self, name: &str) -> bool {
        NATURALS.contains(&name) && self.parameters(name).is_none()
    }

    pub fn is_integer(&mut self, name: &str) -> bool {
        (INTEGERS.contains(&name) || NATURALS.contains(&name))
            && self.resolve(&Term::atom(name)).is_ok_and(|(ty, _)| ty.is_integer())
    }

    pub fn is_type(&self, name: &str) -> bool {
        self.names().any(|own| own == name)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        let declared = self.text.regtypes.iter().filter_map(|(name, _)| Some(name.rsplit_once('/')?.0));
        INTEGERS.into_iter().chain(NATURALS).chain(OTHERS).chain(declared)
    }

    /// A type that holds all the terms of one such as `list(num)`, and whether it holds no others.
    pub fn resolve(&mut self, ty: &Term) -> Result<(Regular, bool), InputError> {
        let mut is_exact = true;
        self.nested(ty, &mut Vec::new(), &mut is_exact).map(|ty| (ty, is_exact))
    }

    fn nested(&mut self, ty: &Term, around: &mut Vec<Term>, is_exact: &mut bool) -> Result<Regular, InputError> {
        let (name, parameters) = ty.parts();
        let key = format!("{name}/{}", parameters.len() + 1);
        if self.text.regtypes.iter().any(|own| own.0 == key) {
            if around.contains(ty) || around.len() > NESTING_LIMIT {
                *is_exact = false;
                return Ok(Regular::any());
            }
            around.push(ty.clone());
            let whole = self.union(&self.text.clauses[&key], around, is_exact)?;
            around.pop();
            if !self.declared.iter().any(|own| own.0 == *ty) {
                self.declared.push((ty.clone(), whole.clone()));
            }
            return Ok(whole);
        }
        *is_exact &= !NATURALS.contains(&name) && name != "flt";
        Ok(match (name, parameters) {
            (_, []) if INTEGERS.contains(&name) || NATURALS.contains(&name) => Regular::integers(),
            ("atm" | "atom", []) => Regular::atoms(),
            ("gnd" | "ground" | "term" | "flt", []) => Regular::any(),
            ("list", [] | [_]) => {
                let element =
                    parameters.first().map_or(Ok(Regular::any()), |element| self.nested(element, around, is_exact))?;
                element.around(&self.cons(), 0).join(&Regular::of(&self.functor(&Term::atom(NIL))))
            }
            _ => {
                return Err(InputError::new(format!("`{ty}` is not a type"))
                    .help("`:- regtype` declares one")
                    .suggesting(name, self.names()));
            }
        })
    }

    fn union(
        &mut self,
        clauses: &[Clause],
        around: &mut Vec<Term>,
        is_exact: &mut bool,
    ) -> Result<Regular, InputError> {
        let (itself, mut whole) = (around[around.len() - 1].clone(), Regular::default());
        for clause in clauses {
            let (pattern, formal) = (&clause.head.parts().1[0], &clause.head.parts().1[1..]);
            let mut stated = BTreeMap::new();
            for goal in &clause.body {
                let ty = match goal.parts() {
                    ("call", [ty, Term::Variable(name)]) | ("regtype", [Term::Variable(name), ty]) => {
                        Some((&**name, ty.clone()))
                    }
                    (name, _) => goal.as_type_of().filter(|_| self.is_type(name)),
                };
                let ty = ty.map(|(name, ty)| (name, instance(&ty, formal, itself.parts().1)));
                *is_exact &= ty.is_some_and(|(name, ty)| stated.insert(name, ty).is_none());
            }
            let names = pattern.variables();
            *is_exact &= names.iter().enumerate().all(|(at, name)| *name == "_" || !names[..at].contains(name));
            *is_exact &= formal.iter().all(|own| own.as_variable().is_some());
            let case = self
                .of_pattern(pattern, true, &stated, around, is_exact)
                .map_err(|error| error.at(&clause.sentence.position))?;
            // Two cases of one functor, or the nodes of another type, would mix with each other.
            *is_exact &= !case.functors().any(|own| whole.has(own) && !own.recurs().is_empty());
            *is_exact &= clauses.len() == 1 || pattern.as_variable().is_none() || !case.has_nodes();
            whole = whole.join(&case);
        }
        Ok(whole)
    }

    fn of_pattern(
        &mut self,
        pattern: &Term,
        is_top: bool,
        stated: &BTreeMap<&str, Term>,
        around: &mut Vec<Term>,
        is_exact: &mut bool,
    ) -> Result<Regular, InputError> {
        if let Some(name) = pattern.as_variable() {
            return stated.get(name).map_or(Ok(Regular::any()), |ty| self.nested(ty, around, is_exact));
        }
        let functor = self.functor(pattern);
        let mut whole = Regular::of(&functor);
        *is_exact &= !matches!(functor, Functor::Integer(_));
        for (place, part) in pattern.parts().1.iter().enumerate() {
            let is_itself = is_top && part.as_variable().is_some_and(|name| stated.get(name) == around.last());
            if !(is_itself && functor.recurs()[place]) {
                let inner = self.of_pattern(part, false, stated, around, is_exact)?;
                let outer = inner.around(&functor, place);
                *is_exact &= !functor.recurs()[place] && outer.part(&functor, place) == inner;
                whole = whole.join(&outer);
            }
        }
        Ok(whole)
    }
}

fn instance(ty: &Term, formal: &[Term], actual: &[Term]) -> Term {
    match (formal.iter().position(|own| own == ty), ty) {
        (Some(at), _) => actual[at].clone(),
        (_, Term::Apply(name, parts)) => Term::apply(name, parts.iter().map(|part| instance(part, formal, actual))),
        _ => ty.clone(),
    }
}
