//! Regular types and transition systems as clauses.

use crate::assertion::prolog::Term;
use crate::formula::{Poly, Size};
use crate::hcir::{RegularType, Symbolic, Transition, Transitions};

pub fn transitions(Transitions { symbols }: &Transitions) -> String {
    let variable = |size: &Size| {
        Some(Poly::from(&Size::new(
            format!("V{}", size.name().replace(|c: char| !c.is_ascii_alphanumeric(), "_")),
            None,
        )))
    };
    let term = |poly: &Poly| Term::from(&poly.substitute_all(&variable));
    let clause = |(symbol, rule): (&Symbolic, &Transition)| {
        let tests = rule
            .guard
            .constraints()
            .iter()
            .map(|constraint| Term::apply(">=", [term(constraint.poly()), Term::integer(0)]));
        let calls =
            rule.calls.iter().map(|(to, arguments)| Term::apply(&symbols[*to].name, arguments.iter().map(term)));
        super::clause(
            &Term::apply(&symbol.name, symbol.variables.iter().map(|size| term(&size.into()))),
            "",
            &Vec::from_iter(tests.chain(calls)),
        )
    };
    symbols.iter().flat_map(|symbol| symbol.rules.iter().map(move |rule| (symbol, rule))).map(clause).collect()
}

pub fn regular_type((name, definition): (&String, &RegularType)) -> String {
    let whole = Term::variable("X");
    let (value, body) = match definition {
        RegularType::Basic(basic) => (whole, vec![Term::atom(basic).said_of("X")]),
        RegularType::Array(count, element) => (
            whole,
            vec![
                Term::apply("list", [Term::atom(element)]).said_of("X"),
                Term::apply("length", [Term::integer(*count)]).said_of("X"),
            ],
        ),
        RegularType::Structure(types) => {
            let fields = Vec::from_iter((1..=types.len()).map(|at| format!("X{at}")));
            (
                Term::apply("struct", fields.iter().map(Term::variable)),
                types.iter().zip(&fields).map(|(ty, field)| Term::atom(ty).said_of(field)).collect(),
            )
        }
    };
    let body = Term::chain(",", body).unwrap_or(Term::atom("true"));
    format!(":- regtype {}/1.\n{} :- {body}.\n\n", Term::atom(name), Term::apply(name, [value]))
}
