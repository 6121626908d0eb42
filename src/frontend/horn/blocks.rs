//! The blocks of one function, from its Horn clauses over machine words.

use std::collections::{BTreeMap, BTreeSet};

use super::{Clause, Text};
use crate::assertion::prolog::Term;
use crate::formula::number::to_integer;
use crate::frontend::llvm::Builder;
use crate::hcir::spelling::{ANY, LOAD};
use crate::hcir::{
    Block, Comparison, Convention, Dispatch, FunctionId, Image, Memory, Next, Operand, Operation, Operator, Price,
    Symbol, SymbolId, Test, Value, Var,
};
use crate::source::InputError;

pub struct Definitions<'a> {
    pub text: &'a Text<'a>,
    /// By `name/arity`, each with the number of its inputs.
    pub functions: BTreeMap<String, (FunctionId, usize)>,
    pub prices: BTreeMap<String, Price>,
}

/// What the variables of a clause hold so far.
type Scope<'a> = BTreeMap<&'a str, Operand>;

pub struct Lowering<'a> {
    definitions: &'a Definitions<'a>,
    convention: &'static Convention,
    image: &'a mut Image,
    out: Builder<'a>,
    output_count: usize,
    /// The place of each block that has been met, and its inputs.
    blocks: BTreeMap<String, (usize, Vec<Var>)>,
    pending: Vec<String>,
}

fn misplaced(what: &Term, why: &str) -> InputError {
    InputError::new(format!("`{what}` {why}")).blaming(what.as_variable().unwrap_or(what.parts().0))
}

fn bind<'a>(scope: &mut Scope<'a>, term: &'a Term, value: Operand) -> Result<(), InputError> {
    match term.as_variable() {
        Some(name) if name == "_" || scope.insert(name, value).is_none() => Ok(()),
        _ => Err(misplaced(term, "must be a new variable here")),
    }
}

impl<'a> Lowering<'a> {
    pub fn of_function(
        definitions: &'a Definitions<'a>,
        name: &str,
        convention: &'static Convention,
        values: &'a mut Vec<Value>,
        image: &'a mut Image,
    ) -> Result<Vec<Block>, InputError> {
        let (first, inputs) = (&definitions.text.clauses[name][0], definitions.functions[name].1);
        let (out, output_count) =
            (Builder::new(values, first.sentence.position.clone()), first.head.parts().1.len() - inputs);
        let mut lowering =
            Self { definitions, convention, image, out, output_count, blocks: BTreeMap::new(), pending: Vec::new() };
        let caller = lowering.out.variable(" caller");
        lowering.out.operations.copy(caller, Var::Register(convention.link));
        lowering.jump(name, Vec::from_iter((0..inputs).map(|at| convention.argument_word(at).into())));
        let mut tables = Vec::new();
        while let Some(name) = lowering.pending.pop() {
            let (clauses, (place, inputs)) = (&definitions.text.clauses[&name], lowering.blocks[&name].clone());
            let lower = |clause: &'a Clause<'a>| {
                lowering.clause(clause, place, &inputs).map_err(|error| error.at(&clause.sentence.position))
            };
            let tests = clauses.iter().map(lower).collect::<Result<Vec<_>, _>>()?;
            let overlap = || {
                clauses[0]
                    .sentence
                    .position
                    .error(format!("the tests that open the clauses of `{name}` must exclude each other"))
            };
            tables.extend((dispatch(&tests).ok_or_else(overlap)? == Dispatch::Table).then_some(place));
        }
        let mut blocks = lowering.out.finish();
        tables.into_iter().for_each(|place| blocks[place].dispatch = Dispatch::Table);
        Ok(blocks)
    }

    /// Inputs of the same name are one variable throughout the function, so most are passed on as they are.
    fn jump(&mut self, name: &str, values: Vec<Operand>) {
        if !self.blocks.contains_key(name) {
            let head = self.definitions.text.clauses[name][0].head.parts().1;
            let input = |at: usize| match head[at].as_variable().filter(|_| !head[..at].contains(&head[at])) {
                Some(name) => self.out.variable(name),
                None => self.out.fresh(),
            };
            let inputs = (0..values.len()).map(input).collect();
            self.blocks.insert(name.into(), (self.out.block(""), inputs));
            self.pending.push(name.into());
        }
        let (place, inputs) = self.blocks[name].clone();
        let changed =
            Vec::from_iter(inputs.into_iter().zip(values).filter(|(input, value)| Operand::Var(*input) != *value));
        let held = Vec::from_iter(changed.into_iter().map(|(input, value)| (input, self.copied(value))));
        held.into_iter().for_each(|(input, value)| self.out.operations.copy(input, value));
        self.out.go_to(place);
    }

    fn copied(&mut self, value: Operand) -> Operand {
        let copy = self.out.fresh();
        self.out.operations.copy(copy, value);
        copy.into()
    }

    fn operand(&mut self, term: &Term, scope: &Scope) -> Result<Operand, InputError> {
        let word = |term: &Term| match term {
            Term::Integer(value) => {
                to_integer(value).filter(|value| (i32::MIN.into()..=u32::MAX.into()).contains(value))
            }
            _ => None,
        };
        Ok(match (term.as_variable(), term.parts(), word(term)) {
            (Some(name), ..) => *scope.get(name).ok_or_else(|| misplaced(term, "has no value here"))?,
            (.., Some(value)) => (value as u32).into(),
            (_, (ANY, []), _) => self.out.unknown(),
            (_, (LOAD, [address, bytes]), _) if matches!(word(bytes), Some(1 | 2 | 4)) => {
                let (base, result) = (self.operand(address, scope)?, self.out.fresh());
                self.out.operations.load(
                    result,
                    Memory { base, offset: 0, bytes: word(bytes).unwrap_or(4) as u8 },
                    false,
                );
                result.into()
            }
            (_, ("address", [symbol, offset]), _) if word(offset).is_some() => {
                let (symbols, name) = (&mut self.image.symbols, symbol.parts().0);
                let at = symbols.iter().position(|own| own.name == name).unwrap_or(symbols.len());
                symbols.extend((at == symbols.len()).then(|| Symbol {
                    name: name.into(),
                    address: None,
                    bytes: 0,
                    is_constant: false,
                }));
                Operand::Address(SymbolId(at), word(offset).unwrap_or(0) as i32)
            }
            (_, (name, operands), _) => {
                let (Some(operator), [a, b]) = (Operator::of_functor(name), operands) else {
                    return Err(misplaced(term, "is not a word, or an operation on two"));
                };
                let (a, b, result) = (self.operand(a, scope)?, self.operand(b, scope)?, self.out.fresh());
                self.out.operations.compute(result, operator, a, b);
                result.into()
            }
        })
    }

    fn operands(&mut self, terms: &[Term], scope: &Scope) -> Result<Vec<Operand>, InputError> {
        terms.iter().map(|term| self.operand(term, scope)).collect()
    }

    fn assign(&mut self, goal: &'a Term, scope: &mut Scope<'a>) -> Result<(), InputError> {
        let ("is" | "=", [result, value]) = goal.parts() else {
            return Err(misplaced(goal, "cannot be part of an instruction"));
        };
        let value = self.operand(value, scope)?;
        bind(scope, result, value)
    }

    /// Its outputs are the arguments that its one clause computes.
    fn instruction(&mut self, goal: &'a Term, scope: &mut Scope<'a>) -> Result<(), InputError> {
        let (name, definitions) = (goal.indicator(), self.definitions);
        let (price, arguments) = (definitions.prices.get(&name), goal.parts().1);
        self.out.price = self.out.price.plus(price.unwrap_or(&Price::default()));
        let (head, body) = match definitions.text.clauses.get(&name).map(Vec::as_slice) {
            Some([only]) => (only.head.parts().1, &only.body[..]),
            None if price.is_some() => (&[][..], &[][..]),
            Some(_) => {
                return Err(misplaced(
                    goal,
                    "has several clauses, so it must be a block with a `:- mode`, and come last",
                ));
            }
            None => return Err(misplaced(goal, "is not defined").suggesting(&name, definitions.text.clauses.keys())),
        };
        let is_output = |formal: &Term| body.iter().any(|goal| goal.parts().1.first() == Some(formal));
        let mut inner = Scope::new();
        for (formal, actual) in head.iter().zip(arguments).filter(|(formal, _)| !is_output(formal)) {
            bind(&mut inner, formal, self.operand(actual, scope)?)?;
        }
        body.iter().try_for_each(|goal| self.assign(goal, &mut inner))?;
        for (formal, actual) in head.iter().zip(arguments).filter(|(formal, _)| is_output(formal)) {
            bind(scope, actual, self.operand(formal, &inner)?)?;
        }
        Ok(())
    }

    fn call(&mut self, call: Operation, inputs: Vec<Operand>) {
        inputs
            .into_iter()
            .enumerate()
            .for_each(|(at, value)| self.out.operations.copy(self.convention.argument_word(at), value));
        self.out.split();
        self.out.operations.list.push(call);
        self.out.end_instruction();
    }

    /// Gives the test that opens the clause.
    fn clause(&mut self, clause: &'a Clause<'a>, place: usize, inputs: &[Var]) -> Result<Option<Test>, InputError> {
        let ((formal, outputs), mut scope, mut body) =
            (clause.head.parts().1.split_at(inputs.len()), Scope::new(), &clause.body[..]);
        formal.iter().zip(inputs).try_for_each(|(term, input)| bind(&mut scope, term, (*input).into()))?;
        self.out.position = clause.sentence.position.clone();
        let mut test = None;
        if let Some((name, [a, b])) = body.first().map(|first| first.parts())
            && let Some(comparison) = Comparison::of_functor(name)
        {
            test = Some(Test(comparison, self.operand(a, &scope)?, self.operand(b, &scope)?));
            if [a, b].iter().any(|side| !["", "address"].contains(&side.parts().0)) {
                return Err(misplaced(body[0], "must compare inputs or constants"));
            }
            body = &body[1..];
        }
        self.out.begin(place, test);
        for (at, &goal) in body.iter().enumerate() {
            let (name, arguments, is_last) = (goal.indicator(), goal.parts().1, at + 1 == body.len());
            match (goal.parts(), self.definitions.functions.get(&name)) {
                (_, Some(&(callee, count))) => {
                    let inputs = self.operands(&arguments[..count], &scope)?;
                    self.call(Operation::Call(callee), inputs);
                    for (at, output) in arguments[count..].iter().enumerate() {
                        bind(&mut scope, output, self.copied(self.convention.argument_word(at).into()))?;
                    }
                }
                (("true", []), _) => {}
                (("is" | "=", [_, _]), _) => self.assign(goal, &mut scope)?,
                (("call", [_]), _) => {
                    let address = self.out.unknown();
                    self.call(Operation::CallAddress(address), Vec::new());
                }
                ((word @ ("fail" | "trap"), []), _) => {
                    self.out.end(if word == "fail" { Next::Unreachable } else { Next::Trap });
                    return Ok(test);
                }
                (("unknown", [why]), _) => {
                    self.out.end(Next::Unknown(why.parts().0.into()));
                    return Ok(test);
                }
                _ if self.definitions.text.moded.contains(&name)
                    && self.definitions.text.clauses.contains_key(&name) =>
                {
                    let (inputs, passed) = arguments.split_at(arguments.len().saturating_sub(self.output_count));
                    let is_fresh = |output: &Term| output.as_variable().is_some_and(|name| !scope.contains_key(name));
                    if !is_last || passed != outputs || !outputs.iter().all(is_fresh) {
                        return Err(misplaced(
                            goal,
                            "is a block, so it must come last, and have the outputs of the head",
                        ));
                    }
                    let values = self.operands(inputs, &scope)?;
                    self.jump(&name, values);
                    return Ok(test);
                }
                _ => self.instruction(goal, &mut scope)?,
            }
        }
        let (results, caller) = (self.operands(outputs, &scope)?, self.out.variable(" caller"));
        results
            .into_iter()
            .enumerate()
            .for_each(|(at, value)| self.out.operations.copy(self.convention.argument_word(at), value));
        self.out.end(Next::Return(caller));
        Ok(test)
    }
}

/// None unless the tests are seen to exclude each other.
fn dispatch(tests: &[Option<Test>]) -> Option<Dispatch> {
    match tests {
        [None] => Some(Dispatch::Branch),
        [Some(Test(comparison, a, b)), other] if *other == Some(Test(comparison.negated(), *a, *b)) => {
            Some(Dispatch::Branch)
        }
        [Some(_)] => Some(Dispatch::Table),
        _ => {
            let entry = |test: &Option<Test>| match (*test)? {
                Test(Comparison::Equal, key, value) if key == tests[0]?.1 && !matches!(value, Operand::Var(_)) => {
                    Some(value)
                }
                _ => None,
            };
            (tests.iter().map(entry).collect::<Option<BTreeSet<_>>>()?.len() == tests.len()).then_some(Dispatch::Table)
        }
    }
}
