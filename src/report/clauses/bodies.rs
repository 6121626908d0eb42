//! The clauses of a function.
//!
//! A literal lists what its instruction reads, and then what it writes. Each write makes a new
//! variable, so `R0`, `R0_2`, … are the values of one register in turn.

use std::collections::{BTreeMap, BTreeSet};

use super::{Printer, clause};
use crate::analysis::{Ending, Point, Show};
use crate::assertion::ciao::by_place;
use crate::assertion::prolog::Term;
use crate::hcir::spelling::{ANY, LOAD};
use crate::hcir::{
    Amount, BlockId, ClauseId, Figure, FunctionId, Instruction, Next, Operand, Operation, Operator, Test, Var, Width,
};
use crate::report::ciao::distinct;

/// A clause as far as it has been written.
#[derive(Default)]
struct Body {
    values: BTreeMap<Var, Term>,
    names: BTreeSet<String>,
    goals: Vec<Term>,
}

/// One instruction, over arguments of its own.
#[derive(Default)]
struct Form {
    /// What each argument is in the clause.
    inputs: Vec<Term>,
    values: BTreeMap<Var, Term>,
    written: BTreeSet<Var>,
    /// Each gives a new variable its value.
    steps: Vec<(Term, Term)>,
}

fn apply(operator: Operator, a: Term, b: Term) -> Term {
    Term::apply(&operator.functor(), [a, b])
}

fn cut(value: Term, Width { bits, signed }: Width) -> Term {
    if bits < 32 { apply(Operator::Extend { signed }, value, Term::integer(bits)) } else { value }
}

fn low_bytes(value: Term, bytes: u8) -> Term {
    cut(value, Width { bits: 8 * u32::from(bytes), signed: false })
}

impl Form {
    fn set(&mut self, var: Var, value: Term) {
        let name = Term::variable(format!("T{}", self.steps.len() + 1));
        self.steps.push((name.clone(), value));
        self.values.insert(var, name);
        self.written.insert(var);
    }

    fn argument(&mut self, actual: Term) -> Term {
        self.inputs.push(actual);
        Term::variable(by_place(self.inputs.len() - 1))
    }

    /// The goals that these variables need, with each variable under the name of its argument.
    fn goals(&self, outputs: &[Var]) -> Vec<Term> {
        let results = outputs.iter().map(|var| self.values[var].to_string());
        let names = BTreeMap::from_iter(results.zip((self.inputs.len()..).map(|at| Term::variable(by_place(at)))));
        let (mut needed, mut goals) = (BTreeSet::from_iter(names.keys().map(String::as_str)), Vec::new());
        for (name, value) in self.steps.iter().rev() {
            if name.as_variable().is_some_and(|name| needed.contains(name)) {
                needed.extend(value.variables());
                goals.insert(0, Term::apply("is", [name.clone(), value.clone()]).renamed(&names));
            }
        }
        goals
    }
}

impl Printer<'_> {
    fn is_shown(&self, var: Var) -> bool {
        match var {
            Var::Value(number) => !self.program.values[number as usize].name.starts_with(' '),
            _ => !self.hidden.contains(&var) && !self.results.analysis.stays_in_memory(var),
        }
    }

    fn is_live(&self, point: Point, var: Var) -> bool {
        self.is_shown(var) && self.flow.live.get(&point).is_some_and(|live| live.contains(&var))
    }

    pub(super) fn inputs(&self, block: BlockId) -> Vec<Var> {
        self.flow
            .live
            .get(&Point::Start(block))
            .into_iter()
            .flatten()
            .copied()
            .filter(|var| self.is_shown(*var))
            .collect()
    }

    pub(super) fn plain_name(&self, var: Var) -> String {
        distinct(&var.show(self.program), true, &mut BTreeSet::new())
    }

    fn write(&self, var: Var, body: &mut Body) -> Term {
        let name = Term::variable(distinct(&var.show(self.program), true, &mut body.names));
        body.values.insert(var, name.clone());
        name
    }

    fn operand(&self, operand: Operand, body: &Body) -> Term {
        match operand {
            Operand::Var(var) => body.values.get(&var).cloned().unwrap_or(Term::atom(ANY)),
            Operand::Constant(value) => Term::integer(value as i32),
            Operand::Address(symbol, offset) => {
                let symbols = &self.program.image.symbols;
                let name = &symbols[symbol.0].name;
                let is_first = symbols[..symbol.0].iter().all(|other| other.name != *name);
                Term::apply(
                    "address",
                    [
                        Term::atom(&if is_first { name.clone() } else { format!("{name}#{}", symbol.0) }),
                        Term::integer(offset),
                    ],
                )
            }
        }
    }

    /// The operand inside an instruction, of which it becomes an argument when it is first read.
    fn read(&self, operand: Operand, form: &mut Form, body: &Body) -> Term {
        match operand {
            Operand::Var(var) if form.values.contains_key(&var) => form.values[&var].clone(),
            Operand::Var(var) if !body.values.contains_key(&var) => Term::atom(ANY),
            _ => {
                let formal = form.argument(self.operand(operand, body));
                if let Operand::Var(var) = operand {
                    form.values.insert(var, formal.clone());
                }
                formal
            }
        }
    }

    fn operation(&self, operation: &Operation, point: Point, form: &mut Form, body: &Body) {
        let (accessed, mut read) =
            (self.flow.accessed.get(&point).copied(), |operand: Operand| self.read(operand, form, body));
        let modelled = match *operation {
            Operation::Compute { result, .. } if !self.is_shown(result) => None,
            Operation::Compute { result, left, .. } if operation.copied().is_some() => Some((result, read(left))),
            Operation::Compute { result, operator, left, right } => {
                Some((result, apply(operator, read(left), read(right))))
            }
            Operation::Load { result, from } if self.flow.measured.contains(&point) => {
                let address = apply(Operator::Add, read(from.base), Term::integer(from.offset));
                Some((result, Term::apply(LOAD, [address, Term::integer(from.bytes)])))
            }
            Operation::Load { result, from } => {
                let value = match (self.flow.other_width.get(&point), accessed, self.flow.fixed.get(&(point, result))) {
                    (Some(&slot @ Var::Slot { bytes, .. }), ..) => {
                        let above = Term::integer(1u32.checked_shl(8 * u32::from(bytes)).unwrap_or(0));
                        apply(Operator::Add, read(slot.into()), apply(Operator::Multiply, Term::atom(ANY), above))
                    }
                    (_, Some(var), _) => read(var.into()),
                    (_, _, Some(&constant)) => read(constant),
                    _ => (read(from.base), Term::atom(ANY)).1,
                };
                Some((result, low_bytes(value, from.bytes)))
            }
            Operation::Store { value, to, .. } => {
                let value = low_bytes(read(value), to.bytes);
                accessed.is_none().then(|| read(to.base));
                accessed.map(|var| (var, value))
            }
            Operation::Unknown { .. } | Operation::Call(_) | Operation::CallAddress(_) => None,
        };
        self.flow.writes.get(&point).into_iter().flatten().for_each(|&var| form.set(var, Term::atom(ANY)));
        modelled.into_iter().for_each(|(var, value)| form.set(var, value));
    }

    /// The literal for some operations, which end at `end`. Without a name they are goals of the clause itself.
    fn literal(&mut self, name: &str, form: Form, end: Point, costs: Vec<Figure>, body: &mut Body) {
        let outputs = Vec::from_iter(form.written.iter().copied().filter(|&var| self.is_live(end, var)));
        let (goals, formal) =
            (form.goals(&outputs), Vec::from_iter((0..form.inputs.len() + outputs.len()).map(by_place)));
        let actual =
            Vec::from_iter(form.inputs.into_iter().chain(outputs.into_iter().map(|var| self.write(var, body))));
        if !name.is_empty() || !costs.is_empty() {
            let name = self.instructions.define(if name.is_empty() { "event" } else { name }, formal, &goals, costs);
            return body.goals.push(Term::apply(&name, actual));
        }
        let mut names = BTreeMap::from_iter(formal.into_iter().zip(actual));
        for local in goals.iter().map(|goal| goal.parts().1[0].to_string()) {
            names.entry(local).or_insert_with(|| Term::variable(distinct("T", true, &mut body.names)));
        }
        body.goals.extend(goals.iter().map(|goal| goal.renamed(&names)));
    }

    fn call(&self, callee: Option<FunctionId>, point: Point, body: &mut Body) {
        let given =
            |var: Var| self.flow.passed.get(&(point, var)).map_or(Term::atom(ANY), |&own| self.operand(own, body));
        let inputs = callee.iter().flat_map(|callee| &self.heads.0[callee].inputs).map(|input| match input.var {
            Some(cell @ Var::Cell { .. }) => cut(given(cell), Width { bits: cell.bits(), signed: input.is_signed() }),
            var => var.map_or(Term::atom(ANY), given),
        });
        let mut arguments = Vec::from_iter(inputs);
        let operands = [0, 1].map(|at| given(self.program.convention.argument_word(at)));
        let mut written = Vec::from_iter(
            self.flow.writes.get(&point).into_iter().flatten().copied().filter(|&var| self.is_live(point.next(), var)),
        );
        let known = callee.map_or(&[][..], |callee| &self.program[callee].known_results);
        let is_unbounded = |own: &(Point, _)| own.0 == point;
        if callee.is_none()
            || self.recurrences.equations.values().any(|equation| {
                equation.unbounded_calls.iter().any(is_unbounded) || equation.unmet_preconditions.contains_key(&point)
            })
        {
            body.goals.push(Term::apply("call", [Term::atom(ANY)]));
        }
        if let Some(callee) = callee {
            let (head, results) = (&self.heads.0[&callee], Vec::from_iter(self.results.analysis.results(callee)));
            for at in 0..head.outputs.len() {
                let result = results.get(at).copied().filter(|var| written.contains(var) && known.is_empty());
                written.retain(|var| Some(*var) != result);
                arguments.push(result.map_or(Term::variable("_"), |var| self.write(var, body)));
            }
            body.goals.push(Term::apply(&head.name, arguments));
        }
        for var in written {
            let value =
                known.iter().find(|own| own.0 == var).map(|own| apply(own.1, operands[0].clone(), operands[1].clone()));
            let goal = Term::apply("is", [self.write(var, body), value.unwrap_or(Term::atom(ANY))]);
            body.goals.push(goal);
        }
    }

    fn costs(&self, id: ClauseId, instruction: &Instruction, points: &[Point]) -> Vec<Figure> {
        let (model, equation) = (&self.results.project.model, &self.recurrences.equations[&id]);
        let is_own = |number: usize| std::ptr::eq(&self.program[id].instructions[number], instruction);
        let cost = |resource: &String| {
            let mut total = Amount::default();
            for (_, name, optional) in equation.charges.iter().filter(|((number, _), ..)| is_own(*number)) {
                total += &model.charge(name, *optional, resource)?;
            }
            for (_, events) in equation.accesses.iter().filter(|(point, _)| points.contains(point)) {
                total += &model.access(events.iter().map(|event| &**event), resource)?;
            }
            Ok(total)
        };
        let costs = Vec::from_iter(
            self.instructions.resources.iter().filter(|_| self.program[self.function].llvm.is_none()).map(cost),
        );
        if instruction.name.is_empty() && costs.iter().all(|cost| *cost == Ok(Amount::default())) {
            Vec::new()
        } else {
            costs
        }
    }

    fn instruction(&mut self, id: ClauseId, instruction: &Instruction, first: usize, body: &mut Body) {
        let points = Vec::from_iter((first..first + instruction.operations.len()).map(|step| Point::Step(id, step)));
        let (mut name, mut costs, mut form) =
            (&*instruction.name, self.costs(id, instruction, &points), Form::default());
        for (operation, &point) in instruction.operations.iter().zip(&points) {
            if !operation.is_call() {
                self.operation(operation, point, &mut form, body);
                continue;
            }
            self.literal(
                if costs.is_empty() { "" } else { name },
                std::mem::take(&mut form),
                point,
                std::mem::take(&mut costs),
                body,
            );
            self.call(if let Operation::Call(callee) = operation { Some(*callee) } else { None }, point, body);
            name = "";
        }
        self.literal(name, form, Point::Step(id, first + points.len()), costs, body);
    }

    fn jump(&self, block: BlockId, body: &Body) -> Term {
        let inputs = self.inputs(block).into_iter().map(|var| self.operand(var.into(), body));
        Term::apply(&self.blocks[&block], inputs.chain(self.heads.0[&self.function].outputs.iter().map(Term::variable)))
    }

    /// From the function's own head to its first block.
    pub(super) fn first_clause(&self) -> String {
        let (head, Some(entry)) = (&self.heads.0[&self.function], self.program[self.function].entry()) else {
            return String::new();
        };
        let mut body = Body::default();
        body.values.extend(head.inputs.iter().filter_map(|input| Some((input.var?, Term::variable(&input.name)))));
        // The low bytes of an argument on the stack are a variable of their own.
        for var in self.inputs(entry) {
            let Var::Slot { offset, .. } = var else { continue };
            body.values.extend(body.values.get(&Var::Slot { offset, bytes: 4 }).cloned().map(|word| (var, word)));
        }
        // The blocks take such an argument for a word, and the head has no way to say that it must fit in one.
        let is_narrowed = self.program[self.function].llvm.iter().any(|llvm| !llvm.narrowed_words.is_empty());
        let unsolvable = self.recurrences.unsolvable.get(&self.function).map(|(_, why)| &**why);
        let why = unsolvable.or(is_narrowed.then_some("a 64-bit argument may not fit in 32 bits"));
        let goal = why.map_or_else(|| self.jump(entry, &body), |why| Term::apply("unknown", [Term::atom(why)]));
        clause(&head.entry().head(), "", &[goal])
    }

    pub(super) fn clause(&mut self, id: ClauseId) -> String {
        let (own, outputs) = (&self.program[id], self.heads.0[&self.function].outputs.clone());
        let mut body = Body { names: outputs.iter().cloned().collect(), ..Body::default() };
        let mut head = Vec::from_iter(self.inputs(id.0).into_iter().map(|var| self.write(var, &mut body)));
        let test = own.test.map(|Test(comparison, a, b)| {
            Term::apply(comparison.functor(), [a, b].map(|side| self.operand(side, &body)))
        });
        body.goals.extend(test);
        if !own.price.0.is_empty() {
            let costs = self
                .instructions
                .resources
                .iter()
                .map(|resource| own.price.0.get(resource).cloned().unwrap_or(Ok(Amount::default())));
            let name =
                self.instructions.define(&format!("{}_cost", self.blocks[&id.0]), Vec::new(), &[], costs.collect());
            body.goals.push(Term::atom(&name));
        }
        let mut first = 0;
        for instruction in &own.instructions {
            self.instruction(id, instruction, first, &mut body);
            first += instruction.operations.len();
        }
        let (last, results) = match &self.recurrences.equations[&id].ending {
            Ending::Block(next) => (Some(self.jump(*next, &body)), outputs.iter().map(Term::variable).collect()),
            Ending::Return => (
                None,
                Vec::from_iter(
                    self.results.analysis.results(self.function).into_iter().map(|var| self.operand(var.into(), &body)),
                ),
            ),
            Ending::Trap => (Some(Term::atom(if own.next == Next::Trap { "trap" } else { "fail" })), Vec::new()),
            Ending::DeadEnd(why) => (Some(Term::apply("unknown", [Term::atom(why)])), Vec::new()),
        };
        body.goals.extend(last);
        head.extend(results.into_iter().chain(std::iter::repeat(Term::atom(ANY))).take(outputs.len()));
        let position = own.instructions.first().map_or(&own.position, |first| &first.position);
        clause(&Term::apply(&self.blocks[&id.0], head), &format!("  % {position}"), &body.goals)
    }
}
