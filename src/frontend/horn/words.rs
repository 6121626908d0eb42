//! Horn clauses over machine words, as `hcir` prints them: their functions, costs and assertions.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use super::blocks::{Definitions, Lowering};
use super::{Horn, Text};
use crate::assertion::ciao::Pred;
use crate::assertion::prolog::Term;
use crate::assertion::{Pragma, Status};
use crate::formula::{Lowering as Formulas, Number};
use crate::frontend::Loaded;
use crate::hcir::spelling::{ARRAY, INPUT_LIMIT, POINTER};
use crate::hcir::{
    Amount, Convention, Function, FunctionId, Image, Llvm, Parameter, Price, Program, Signature, Type, Types, Width,
};
use crate::source::{InputError, Position};

/// Every input and output has a register of its own.
static CONVENTION: LazyLock<Convention> = LazyLock::new(|| {
    let (count, stack_pointer) = (INPUT_LIMIT as u8, INPUT_LIMIT as u8);
    let names = (0..count).map(|number| &*format!("a{number}").leak()).chain(["sp", "lr"]);
    let registers = &*Vec::from_iter(0..count).leak();
    Convention {
        register_names: Vec::from_iter(names).leak(),
        arguments: registers,
        results: registers,
        preserved: vec![stack_pointer].leak(),
        stack_pointer,
        link: stack_pointer + 1,
        ..crate::frontend::llvm::ABSTRACT_CONVENTION
    }
});

/// The outputs are the last arguments, which are said to be unbound.
fn input_count(entry: &Pred) -> usize {
    let is_output = |name: &&String| entry.pre.contains(&Term::apply("var", [Term::variable(*name)]));
    entry.arguments.len() - entry.arguments.iter().rev().take_while(is_output).count()
}

fn type_of<'a>(pred: &'a Pred, name: &str) -> Option<&'a str> {
    pred.pre.iter().map(Term::parts).find(|(_, arguments)| *arguments == [Term::variable(name)]).map(|own| own.0)
}

fn declare(entry: &Pred, types: &mut Types) -> Result<Signature, InputError> {
    let inputs = input_count(entry);
    if entry.arguments.len() > INPUT_LIMIT {
        return Err(InputError::new(format!("a function has at most {INPUT_LIMIT} arguments")));
    }
    let mut parameter = |(at, name): (usize, &String)| {
        let ty = match type_of(entry, name).unwrap_or("term") {
            "term" => Type::Opaque { bytes: 4 },
            POINTER => Type::Pointer(types.add(Type::Void)),
            other => match Width::of_type(other.strip_prefix(ARRAY).unwrap_or(other)) {
                Some(width) if other.starts_with(ARRAY) => Type::Pointer(types.add(Type::Integer(width))),
                Some(Width { bits: 1, .. }) => Type::Boolean,
                Some(width) => Type::Integer(width),
                None => {
                    return Err(InputError::new(format!("`{other}` is not the type of a word"))
                        .blaming(other)
                        .help("write `int32`, `uint8`, `pointer`, `term` or the like"));
                }
            },
        };
        let words = Vec::from_iter(
            (!matches!(ty, Type::Integer(Width { bits: 64, .. }))).then(|| CONVENTION.argument_word(at)),
        );
        Ok(Parameter { name: Some(name.clone()), ty: types.add(ty), words, by_address: false })
    };
    let parameters = entry.arguments[..inputs].iter().enumerate().map(&mut parameter).collect::<Result<_, _>>()?;
    let result = types.add(Type::Opaque { bytes: 4 * (entry.arguments.len() - inputs) as u32 });
    Ok(Signature { parameters, result, result_address: None, is_open: false })
}

fn price(pred: &Pred, text: &Text, resources: &[String]) -> Result<Price, InputError> {
    if let Some(goal) = pred.pre.iter().find(|goal| !["var", "num", "term"].contains(&goal.parts().0)) {
        return Err(InputError::new(format!("the cost of an instruction cannot depend on `{goal}`")));
    }
    // A misspelt name would leave the instruction that was meant without a cost.
    let (name, mut goals) = (pred.head().indicator(), text.clauses.values().flatten().flat_map(|clause| &clause.body));
    if !text.clauses.contains_key(&name) && !goals.any(|goal| goal.parts().0 == pred.name && goal.indicator() == name) {
        return Err(InputError::new(format!("there is no instruction `{name}`")).suggesting(&name, &text.order));
    }
    let limits = Vec::from_iter(pred.properties.iter().filter_map(Term::as_limits).flatten());
    let constant = |term: &Term| {
        let none = |_: &_| Err(InputError::new("the cost of an instruction is a constant"));
        Ok(Formulas::new(&none, None).value(&term.as_expr()?)?.as_constant().filter(|value| *value >= Number::ZERO))
    };
    let figure = |resource: &String| {
        let side = |is_upper| {
            limits
                .iter()
                .find(|own| own.resource == *resource && own.is_upper == is_upper)
                .map_or(Ok(None), |own| constant(own.value))
        };
        let (least, most): (Result<_, InputError>, _) = (side(false), side(true)?);
        let amount = Amount { least: least?.unwrap_or_default(), most: most.clone().unwrap_or_default() };
        Ok((
            resource.clone(),
            most.map(|_| amount).ok_or(format!("there is no figure for the {resource} of `{}`", pred.name)),
        ))
    };
    resources.iter().map(figure).collect::<Result<_, InputError>>().map(Price)
}

/// An integer is its own size, so both ends of its `rsize` stand for it.
fn pragma(pred: &Pred, entry: &Pred, position: &Position) -> Result<Option<Pragma>, InputError> {
    let (mut names, mut conditions) = (BTreeMap::<String, Term>::new(), Vec::new());
    for goal in pred.pre.iter().chain(&pred.post) {
        let is_declared = |(name, ty): (&str, Term)| {
            let place = pred.arguments.iter().position(|own| own == name);
            place.is_some_and(|at| {
                ["num", "term"].contains(&ty.parts().0) || type_of(entry, &entry.arguments[at]) == Some(ty.parts().0)
            })
        };
        let only_names = |argument: &Term, end: &Term| {
            let is_free = |end: &str| {
                !pred.arguments.iter().any(|own| own == end) && names.get(end).is_none_or(|own| own == argument)
            };
            pred.arguments[..input_count(entry)].iter().any(|own| argument.as_variable() == Some(own.as_str()))
                && (end == argument || end.is_open() || end.as_variable().is_some_and(is_free))
        };
        match goal.parts() {
            ("rsize", [argument, ends]) if ends.parts().1.iter().all(|end| only_names(argument, end)) => {
                names.extend(ends.variables().into_iter().map(|end| (end.to_owned(), argument.clone())))
            }
            _ if goal.is_condition() && pred.pre.contains(goal) => conditions.push(goal.clone()),
            _ if goal.as_type_of().is_some_and(is_declared) => {}
            _ => {
                return Err(
                    InputError::new(format!("`{goal}` is not verified for clauses over words")).blaming(goal.parts().0)
                );
            }
        }
    }
    let mut limits = Vec::new();
    for property in &pred.properties {
        let own = property
            .as_limits()
            .ok_or_else(|| InputError::new(format!("`{property}` is not a limit on a resource")))?;
        for limit in own {
            let (value, relation) = (limit.value.renamed(&names).as_formula()?, if limit.strict { "<" } else { "<=" });
            let (less, more) = if limit.is_upper { (&limit.resource, &value) } else { (&value, &limit.resource) };
            limits.push(format!("{less} {relation} {more}"));
        }
    }
    let conditions = conditions.iter().map(|own| own.renamed(&names).as_formula()).collect::<Result<Vec<_>, _>>()?;
    let condition = if conditions.is_empty() { "1".into() } else { conditions.join(" && ") };
    let (scope, limits) = (&pred.arguments[..input_count(entry)], format!("({})", limits.join(" && ")));
    let text =
        crate::assertion::pragma_line(pred.status, &pred.name, scope, &condition, &limits).replacen("#pragma ", "", 1);
    Ok((limits != "()").then(|| Pragma { text, position: position.clone(), last_line: position.line }))
}

pub fn load(text: &Text) -> Result<Horn, InputError> {
    let (mut program, mut entries) = (Program::new(&CONVENTION, Image::default(), Types::default()), BTreeMap::new());
    for (entry, sentence) in text.assertions.iter().filter(|(pred, _)| !pred.is_claim) {
        let (name, signature) = (
            entry.head().indicator(),
            declare(entry, &mut program.types).map_err(|error| error.at(&sentence.position))?,
        );
        if program.function_named(&entry.name, None).is_some() {
            return Err(sentence.position.error(format!("`{}` has two entries", entry.name)));
        }
        let is_about = |directive: &&&Term| directive.parts().1[0].operands("/")[0].parts().0 == entry.name;
        let assumptions = text
            .assumptions
            .iter()
            .filter(is_about)
            .map(|directive| &*directive.parts().1[1].parts().0.to_owned().leak());
        entries.insert(name.clone(), (FunctionId(program.functions.len()), entry));
        program.functions.push(Function {
            aliases: vec![entry.name.clone()],
            signature: Some(signature),
            unit: Some(0),
            llvm: Some(Llvm { assumptions: assumptions.collect(), ..Llvm::default() }),
            is_unbounded: text.integers.is_some_and(|kind| kind.parts().0 == "unbounded"),
            ..Function::new(&name, text.clauses.contains_key(&name).then_some(4 + 4 * program.functions.len() as u32))
        });
    }
    let mut resources = Vec::new();
    for limit in text
        .assertions
        .iter()
        .filter(|own| own.0.status == Status::Trust)
        .flat_map(|own| &own.0.properties)
        .filter_map(Term::as_limits)
        .flatten()
    {
        resources.extend((!resources.contains(&limit.resource)).then_some(limit.resource));
    }
    let (mut pragmas, mut prices) = (Vec::new(), BTreeMap::new());
    for (pred, sentence) in text.assertions.iter().filter(|(pred, _)| pred.is_claim) {
        let (name, placed) = (pred.head().indicator(), |error: InputError| error.at(&sentence.position));
        match entries.get(&name) {
            Some((_, entry)) => {
                pragmas.extend(pragma(pred, entry, &sentence.position).map_err(placed)?.map(|pragma| (pragma, 0)))
            }
            None if pred.status == Status::Trust && !text.moded.contains(&name) && !prices.contains_key(&name) => {
                prices.insert(name, price(pred, text, &resources).map_err(placed)?);
            }
            None => {
                let error = InputError::new(format!("`{name}` is no function, as it has no `:- entry`"));
                return Err(placed(
                    error.suggesting(&name, entries.keys()).help("only an instruction's one `trust` can do without"),
                ));
            }
        }
    }
    let functions = entries.iter().map(|(name, (id, entry))| (name.clone(), (*id, input_count(entry)))).collect();
    let (definitions, mut values, mut image) = (Definitions { text, functions, prices }, Vec::new(), Image::default());
    for (name, (id, _)) in entries.iter().filter(|(name, _)| text.clauses.contains_key(*name)) {
        let blocks = Lowering::of_function(&definitions, name, &CONVENTION, &mut values, &mut image)?;
        program.set_body_in_order(*id, blocks);
    }
    let program = Program { values, image: image.into(), ..program };
    Ok(Horn::Words(Loaded { pragmas, ..Loaded::of(program) }.into(), resources))
}
