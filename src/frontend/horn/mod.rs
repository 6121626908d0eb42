//! Horn clauses in the syntax of Prolog: programs over terms, and what `hcir` prints for compiled code.

mod blocks;
mod goals;
mod specs;
mod types;
mod words;

use std::collections::{BTreeMap, BTreeSet};

use super::Loaded;
use crate::assertion::Status;
use crate::assertion::ciao::Pred;
use crate::assertion::prolog::{self, Sentence, Term};
use crate::hcir::logic::Logic;
use crate::source::{InputError, Source};

/// The directives that have no bearing on cost.
const IGNORED: [&str; 13] = [
    "module",
    "use_module",
    "use_package",
    "op",
    "discontiguous",
    "initialization",
    "doc",
    "comment",
    "export",
    "meta_predicate",
    "prop",
    "resource",
    "set_prolog_flag",
];
const CHANGEABLE: [&str; 4] = ["dynamic", "data", "multifile", "table"];

pub enum Horn {
    Terms(Logic),
    /// With the resources that its instructions are charged.
    Words(Box<Loaded>, Vec<String>),
}

struct Clause<'a> {
    head: &'a Term,
    body: Vec<&'a Term>,
    sentence: &'a Sentence,
}

/// The sentences of a program, sorted by what they are.
#[derive(Default)]
struct Text<'a> {
    /// By `name/arity`, each predicate in the order of its first clause.
    clauses: BTreeMap<String, Vec<Clause<'a>>>,
    order: Vec<String>,
    assertions: Vec<(Pred, &'a Sentence)>,

    regtypes: Vec<(String, &'a Sentence)>,
    /// The predicates whose clauses are not all that there is to them, with the directive that says so.
    changeable: BTreeMap<String, &'a str>,
    /// What `:- integers(...)` says.
    integers: Option<&'a Term>,
    assumptions: Vec<&'a Term>,
    /// The predicates that have a `:- mode`.
    moded: BTreeSet<String>,
}

/// The `name/arity` of each predicate that a directive lists.
fn listed(term: &Term) -> Vec<String> {
    match term.parts() {
        ("," | prolog::CONS, [first, rest]) => [listed(first), listed(rest)].concat(),
        (":", [module, names]) if module.parts().1.is_empty() => listed(names),
        ("#" | ":" | "=>" | "+", [first, _]) => listed(first),
        ("/", [name, arity]) => vec![format!("{}/{arity}", name.parts().0)],
        (prolog::NIL, []) => Vec::new(),
        _ => vec![term.indicator()],
    }
}

impl<'a> Text<'a> {
    fn add(&mut self, sentence: &'a Sentence) -> Result<(), InputError> {
        let (head, body) = match (Pred::of(sentence).transpose()?, sentence.term.parts()) {
            (Some(pred), _) => {
                // What an earlier run has inferred is never believed.
                self.assertions.extend((pred.status != Status::True).then_some((pred, sentence)));
                return Ok(());
            }
            (_, (":-" | "?-", [directive])) => return self.direct(directive, sentence),
            (_, ("-->", [head, _])) => {
                self.changeable.insert(format!("{}/{}", head.parts().0, head.parts().1.len() + 2), "-->");
                return Ok(());
            }
            (_, (":-", [head, body])) => (head, body.operands(",")),
            _ => (&sentence.term, Vec::new()),
        };
        if ["", ",", ";", "->", "!", "=", "is", "\\+"].contains(&head.parts().0) || head.is_comparison() {
            return Err(InputError::new(format!("`{head}` cannot be the head of a clause"))
                .help("is there a `.` in the place of a `,` above?"));
        }
        if head.indicator() == ":/2" {
            return Err(InputError::new("a clause for another module is not supported").help("leave out the module"));
        }
        let own = self.clauses.entry(head.indicator()).or_default();
        // Prolog would keep the two apart, or let one replace the other.
        let first = own.first().map(|first| &first.sentence.position);
        if let Some(first) = first.filter(|first| first.file != sentence.position.file)
            && !self.changeable.contains_key(&head.indicator())
        {
            return Err(InputError::new(format!("`{}` is also defined at {first}", head.indicator()))
                .help("the files are read as one module, so rename one of the two"));
        }
        self.order.extend(own.is_empty().then(|| head.indicator()));
        own.push(Clause { head, body, sentence });
        Ok(())
    }

    fn direct(&mut self, directive: &'a Term, sentence: &'a Sentence) -> Result<(), InputError> {
        match directive.parts() {
            ("regtype", [.., names]) => self.regtypes.extend(listed(names).into_iter().map(|name| (name, sentence))),
            (word, [names]) if CHANGEABLE.contains(&word) => {
                self.changeable.extend(listed(names).into_iter().map(|name| (name, word)))
            }
            ("integers", [kind]) if ["words", "unbounded"].contains(&kind.parts().0) => self.integers = Some(kind),
            ("mode", [heads]) => self.moded.extend(listed(heads)),
            ("assumes", [_, _]) => self.assumptions.push(directive),
            ("set_prolog_flag", [flag, value]) if flag.parts().0 == "double_quotes" && value.parts().0 != "codes" => {
                return Err(InputError::new("text in double quotes can only be a list of `codes`"));
            }
            (word, _) if IGNORED.contains(&word) => {}
            (word, _) => {
                let error = InputError::new(format!("the directive `{}` is not supported", directive.indicator()));
                return Err(
                    error.suggesting(word, IGNORED.iter().chain(&CHANGEABLE).chain(&["pred", "entry", "regtype"]))
                );
            }
        }
        Ok(())
    }
}

/// The files make up one program.
pub fn load(sources: &[Source]) -> Result<Horn, InputError> {
    let sentences = sources.iter().map(prolog::read).collect::<Result<Vec<_>, _>>()?;
    let mut text = Text::default();
    for sentence in sentences.iter().flatten() {
        text.add(sentence).map_err(|error| error.at(&sentence.position))?;
    }
    if text.integers.is_some() {
        return words::load(&text);
    }
    let mut types = types::Types::new(&text)?;
    let mut program = goals::Program::new(&text, &mut types);
    let specs = specs::read(&text, &mut types, &mut program)?;
    Ok(Horn::Terms(Logic { predicates: program.predicates, specs, types: types.declared }))
}
