//! From clauses as they are written to goals of a few kinds. Each branch becomes a predicate of its own.

use std::collections::BTreeMap;

use super::Text;
use super::types::Types;
use crate::assertion::prolog::Term;
use crate::hcir::logic::{Control, Goal, HornClause, Pattern, Predicate, PredicateId};
use crate::source::Position;

const TYPE_TESTS: [&str; 10] =
    ["integer", "number", "num", "int", "atom", "atm", "atomic", "compound", "is_list", "ground"];
const OUTPUT: [&str; 5] = ["write/1", "writeq/1", "print/1", "display/1", "nl/0"];
/// These take goals as data, or change the program.
const BEYOND: [&str; 17] = [
    "assert",
    "asserta",
    "assertz",
    "retract",
    "retractall",
    "abolish",
    "call",
    "findall",
    "bagof",
    "setof",
    "forall",
    "catch",
    "throw",
    "repeat",
    "=..",
    "functor",
    "*->",
];

/// The goals after a branch are copied into its sides only if they have so few such branches.
const COPY_LIMIT: usize = 3;

pub struct Program {
    pub predicates: Vec<Predicate>,
    ids: BTreeMap<String, PredicateId>,
}

/// One clause while it is translated.
struct Scope<'a> {
    /// Everything in the clause as it was written.
    whole: &'a Term,
    position: &'a Position,
    owner: &'a str,
    names: Vec<&'a str>,
}

impl<'a> Scope<'a> {
    fn pattern(&mut self, term: &'a Term, types: &mut Types) -> Pattern {
        let Some(name) = term.as_variable() else {
            return Pattern::Apply(
                types.functor(term),
                term.parts().1.iter().map(|part| self.pattern(part, types)).collect(),
            );
        };
        self.variable(name)
    }

    fn variable(&mut self, name: &'a str) -> Pattern {
        Pattern::Variable(self.names.iter().position(|own| *own == name && name != "_").unwrap_or_else(|| {
            self.names.push(name);
            self.names.len() - 1
        }))
    }

    /// The variables of some goals that the rest of the clause has too.
    fn shared(&self, goals: &[&'a Term]) -> Vec<&'a str> {
        let (all, own) = (self.whole.variables(), Vec::from_iter(goals.iter().flat_map(|goal| goal.variables())));
        let count = |names: &[&str], name: &str| names.iter().filter(|own| **own == name).count();
        let is_shared = |(at, name): &(usize, &&str)| {
            **name != "_" && !own[..*at].contains(name) && count(&all, name) > count(&own, name)
        };
        own.iter().enumerate().filter(is_shared).map(|(_, name)| *name).collect()
    }
}

/// Whether a cut in the goal would cut the clause around it.
fn has_cut(goal: &Term) -> bool {
    match goal.parts() {
        ("," | ";", [a, b]) => has_cut(a) || has_cut(b),
        ("->", [_, then]) => has_cut(then),
        (name, _) => name == "!",
    }
}

/// Whether a side of the branch may tie variables together that only later goals bind.
fn ties_variables(goal: &Term) -> bool {
    match goal.parts() {
        ("," | ";" | "->", parts) => parts.iter().any(ties_variables),
        ("=", sides) => sides.iter().all(|side| !side.variables().is_empty()),
        _ => false,
    }
}

fn unknown(reason: String) -> Goal {
    Goal::Control(Control::Unknown(reason.into()))
}

impl Program {
    pub fn new(text: &Text, types: &mut Types) -> Self {
        let mut program = Self { predicates: Vec::new(), ids: BTreeMap::new() };
        let all = || text.order.iter().flat_map(|name| &text.clauses[name]);
        all().for_each(|clause| _ = program.id(clause.head, &clause.sentence.position));
        for clause in all() {
            let (position, (owner, arguments)) = (&clause.sentence.position, clause.head.parts());
            let mut scope = Scope { whole: &clause.sentence.term, position, owner, names: Vec::new() };
            let head = arguments.iter().map(|argument| scope.pattern(argument, types)).collect();
            let (opening, rest) =
                clause.body.split_at(clause.body.iter().take_while(|goal| goal.is_comparison()).count());
            let mut body = Vec::from_iter(changeable(text, clause.head));
            program.goals(opening, &mut scope, (text, types), Control::Cut, &mut body);
            body.push(Goal::Control(Control::Enter));
            program.goals(rest, &mut scope, (text, types), Control::Cut, &mut body);
            let id = program.id(clause.head, position);
            program.predicates[id.0].clauses.push(HornClause { head, body, position: position.clone() });
        }
        text.regtypes.iter().for_each(|(name, _)| program.predicates[program.ids[name].0].is_type = true);
        program
    }

    pub fn id(&mut self, head: &Term, position: &Position) -> PredicateId {
        *self.ids.entry(head.indicator()).or_insert_with(|| {
            let (name, arity) = (head.parts().0.into(), head.parts().1.len());
            self.predicates.push(Predicate {
                name,
                arity,
                clauses: Vec::new(),
                is_auxiliary: false,
                is_type: false,
                position: position.clone(),
            });
            PredicateId(self.predicates.len() - 1)
        })
    }

    /// `cut` is what a cut means here.
    fn goals<'a>(
        &mut self,
        goals: &[&'a Term],
        scope: &mut Scope<'a>,
        (text, types): (&Text, &mut Types),
        cut: Control,
        body: &mut Vec<Goal>,
    ) {
        let goals = Vec::from_iter(goals.iter().flat_map(|goal| goal.operands(",")));
        let is_open = |goal: &Term| matches!(goal.parts(), (";", [_, _])) && ties_variables(goal);
        for (at, &goal) in goals.iter().enumerate() {
            let rest = &goals[at..];
            // An answer of a branch must be ground, so the goals that make it so go with it.
            if is_open(goal)
                && !rest.iter().any(|goal| has_cut(goal))
                && rest.iter().filter(|goal| is_open(goal)).count() <= COPY_LIMIT
            {
                return body.push(self.branch(rest, scope, (text, types)));
            }
            self.goal(goal, scope, (text, types), cut.clone(), body);
        }
    }

    fn goal<'a>(
        &mut self,
        goal: &'a Term,
        scope: &mut Scope<'a>,
        (text, types): (&Text, &mut Types),
        cut: Control,
        body: &mut Vec<Goal>,
    ) {
        let (name, arguments) = goal.parts();
        let mut all =
            |scope: &mut Scope<'a>| Vec::from_iter(arguments.iter().map(|argument| scope.pattern(argument, types)));
        let turned = |patterns: Vec<Pattern>| Vec::from_iter(patterns.into_iter().rev());
        let is_defined = text.clauses.contains_key(&goal.indicator());
        let translated = match (name, arguments) {
            ("true", []) => return,
            ("!", []) => Goal::Control(cut),
            ("fail" | "false", []) => Goal::Control(Control::Fail),
            (";" | "->", [_, _]) | ("\\+" | "not" | "once", [_]) if !is_defined => {
                body.extend(has_cut(goal).then_some(Goal::Control(Control::MayPrune)));
                self.branch(&[goal], scope, (text, types))
            }
            ("=", [a, b]) => Goal::Unify(scope.pattern(a, types), scope.pattern(b, types)),
            ("is", [a, b]) => Goal::Is(scope.pattern(a, types), scope.pattern(b, types)),
            ("<" | ">=", [_, _]) => Goal::Test("<".into(), all(scope), name == "<"),
            (">" | "=<", [_, _]) => Goal::Test("<".into(), turned(all(scope)), name == ">"),
            ("=:=" | "=\\=", [_, _]) => Goal::Test("=:=".into(), all(scope), name == "=:="),
            ("==" | "\\==" | "\\=", [_, _]) => Goal::Test("==".into(), all(scope), name == "=="),
            ("@<" | "@>=", [_, _]) => Goal::Test("@<".into(), all(scope), name == "@<"),
            ("@>" | "@=<", [_, _]) => Goal::Test("@<".into(), turned(all(scope)), name == "@>"),
            (_, [_]) if !is_defined && TYPE_TESTS.contains(&name) => Goal::Test(name.into(), all(scope), true),
            ("var" | "nonvar", [_]) if !is_defined => Goal::Test("ground".into(), all(scope), name == "nonvar"),
            _ if !is_defined && OUTPUT.contains(&&*goal.indicator()) => return,
            ("", _) => unknown(format!("the goal `{goal}` is not known until it is called")),
            _ if !is_defined && BEYOND.contains(&name) => unknown(format!("`{}` is not analysed", goal.indicator())),
            _ => changeable(text, goal).unwrap_or_else(|| Goal::Call(self.id(goal, scope.position), all(scope))),
        };
        body.push(translated);
    }

    /// A call of a new predicate, with a clause for each side of the first goal, which the others follow.
    fn branch<'a>(&mut self, goals: &[&'a Term], outer: &mut Scope<'a>, (text, types): (&Text, &mut Types)) -> Goal {
        let (goal, shared, id) = (goals[0], outer.shared(goals), PredicateId(self.predicates.len()));
        let (name, position) = (format!("{};{}", outer.owner, id.0), outer.position.clone());
        self.predicates.push(Predicate {
            name,
            arity: shared.len(),
            clauses: Vec::new(),
            is_auxiliary: true,
            is_type: false,
            position,
        });
        let (mut sides, mut rest) = (Vec::new(), goal);
        while let (";", [first, others]) = rest.parts() {
            sides.push(Some(first));
            rest = others;
        }
        let is_negation = ["\\+", "not"].contains(&goal.parts().0);
        for side in sides.into_iter().chain([Some(rest)]).chain(is_negation.then_some(None)) {
            let (mut scope, mut body) = (Scope { names: shared.clone(), ..*outer }, Vec::new());
            let (test, then) = match side.map(Term::parts) {
                Some(("->", [test, then])) => (Some(test), Some(then)),
                Some((_, [test])) if std::ptr::eq(goal, rest) => (Some(test), None),
                _ => (None, side),
            };
            if let Some(test) = test {
                let local = Control::Unknown("a cut inside a condition is not analysed".into());
                self.goals(&[test], &mut scope, (text, types), local, &mut body);
                body.push(Goal::Control(Control::Cut));
                body.extend(is_negation.then_some(Goal::Control(Control::Fail)));
            }
            let then = Vec::from_iter(then.into_iter().chain(goals[1..].iter().copied()));
            self.goals(&then, &mut scope, (text, types), Control::MayPrune, &mut body);
            let head = (0..shared.len()).map(Pattern::Variable).collect();
            self.predicates[id.0].clauses.push(HornClause { head, body, position: outer.position.clone() });
        }
        Goal::Call(id, shared.iter().map(|name| outer.variable(name)).collect())
    }
}

fn changeable(text: &Text, head: &Term) -> Option<Goal> {
    let name = head.indicator();
    text.changeable.get(&name).map(|word| unknown(format!("`{name}` is declared with `{word}`, which is not analysed")))
}
