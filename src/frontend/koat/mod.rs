//! Integer transition systems, in the format of the complexity analyser KoAT.

mod reader;

use std::collections::BTreeMap;

use super::llvm::ABSTRACT_CONVENTION;
use crate::formula::{Access, Expr, Lowering, Poly, Region, Size};
use crate::hcir::{
    Function, Image, Parameter, Program, Signature, Symbolic, Transition, Transitions, Type, Types, Width,
};
use crate::source::{InputError, Source};
use reader::{Application, Rule};

impl Application<'_> {
    fn variables(&self) -> Result<Vec<&str>, InputError> {
        let mut names = Vec::new();
        for argument in &self.arguments {
            match argument {
                Expr::Name(name) if !names.contains(&&**name) => names.push(name),
                _ => {
                    return Err(self
                        .position
                        .error("the arguments on the left of a rule must be different variables")
                        .blaming(self.name));
                }
            }
        }
        Ok(names)
    }
}

/// Every symbol has the start's names for its arguments, spelt as formulas can.
fn variables(start: &[&str], count: usize) -> Vec<Size> {
    (0..count).fold(Vec::new(), |mut sizes: Vec<Size>, at| {
        let mut name =
            start.get(at).map_or(format!("a{at}"), |name| name.replace(|c: char| !c.is_ascii_alphanumeric(), "_"));
        while sizes.iter().any(|size| size.name() == name) {
            name.push('_');
        }
        sizes.push(Size::new(name, None));
        sizes
    })
}

fn transitions(source: &Source) -> Result<Transitions, InputError> {
    let (start, rules) = reader::read(source)?;
    let all = || rules.iter().map(|rule| &rule.head).chain(rules.iter().flat_map(|rule| &rule.calls));
    let first = rules.iter().map(|rule| &rule.head).find(|head| head.name == start);
    let first = first.ok_or_else(|| {
        source.at(0).error(format!("no rule starts with `{start}`")).suggesting(start, all().map(|own| own.name))
    })?;
    let (names, mut places, mut symbols) = (first.variables()?, BTreeMap::new(), Vec::<Symbolic>::new());
    for Application { name, arguments, position } in [first].into_iter().chain(all()) {
        let at = *places.entry(*name).or_insert_with(|| {
            symbols.push(Symbolic {
                name: (*name).into(),
                position: position.clone(),
                variables: variables(&names, arguments.len()),
                rules: Vec::new(),
            });
            symbols.len() - 1
        });
        if symbols[at].variables.len() != arguments.len() {
            let (count, line) = (symbols[at].variables.len(), symbols[at].position.line);
            return Err(position
                .error(format!("`{name}` has {} arguments here, and {count} on line {line}", arguments.len()))
                .blaming(*name));
        }
    }
    for Rule { head, calls, guard } in &rules {
        let (own, symbol) = (head.variables()?, &mut symbols[places[head.name]]);
        let resolve = |access: &Access| match access {
            Access::Name(name) => Ok(own
                .iter()
                .position(|own| own == name)
                .map_or(Size::new(format!("?{name}"), None), |at| symbol.variables[at].clone())),
            _ => Err(InputError::new("expected a variable")),
        };
        let lower = || {
            let value = |expr: &Expr| Lowering::new(&resolve, None).value(expr).and_then(polynomial);
            let call = |call: &Application| {
                Ok((places[call.name], call.arguments.iter().map(value).collect::<Result<_, _>>()?))
            };
            let calls = calls.iter().map(call).collect::<Result<Vec<_>, InputError>>()?;
            let guards = guard
                .as_ref()
                .map_or(Ok(vec![Region::everything()]), |guard| Lowering::new(&resolve, None).condition(guard))?;
            Ok(Vec::from_iter(guards.into_iter().map(|guard| Transition { guard, calls: calls.clone() })))
        };
        let lowered = lower().map_err(|error: InputError| error.at(&head.position))?;
        symbol.rules.extend(lowered);
    }
    Ok(Transitions { symbols })
}

fn polynomial(poly: Poly) -> Result<Poly, InputError> {
    if poly.is_integer() { Ok(poly) } else { Err(InputError::new("an exponent must be a small constant, 0 or more")) }
}

/// A program of one function, the start symbol.
pub fn load(source: &Source) -> Result<Program, InputError> {
    let (transitions, mut types) = (transitions(source)?, Types::default());
    let (ty, result, start) = (types.add(Type::Integer(Width::SIGNED)), types.add(Type::Void), &transitions.symbols[0]);
    let parameter =
        |size: &Size| Parameter { name: Some(size.name().into()), ty, words: Vec::new(), by_address: false };
    let signature = Signature {
        parameters: start.variables.iter().map(parameter).collect(),
        result,
        result_address: None,
        is_open: false,
    };
    let function =
        Function { signature: Some(signature), is_unbounded: true, unit: Some(0), ..Function::new(&start.name, None) };
    let mut program = Program::new(&ABSTRACT_CONVENTION, Image::default(), types);
    program.functions.push(Function { transitions: Some(transitions.into()), ..function });
    Ok(program)
}
