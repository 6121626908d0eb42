//! The program as Horn clauses, with the parameters and modes that the rules inferred.
//!
//! A literal lists what its instruction reads, and then what it writes. Each write makes a new
//! variable, so `R0`, `R0_1`, … are the values of one register in turn.

use std::collections::{BTreeMap, BTreeSet};

use crate::analysis::{Point, Show};
use crate::formula::number::decimal;
use crate::formula::{Poly, Size};
use crate::hcir::{
    BlockId, ClauseId, Comparison, Instruction, Next, Operand, Operation, Program, RegularType, Symbolic, Test,
    Transition, Transitions, Var,
};
use crate::project::{Bounds, Results};

fn index<K: Ord + Copy>(rows: &[(K, Var)]) -> BTreeMap<K, BTreeSet<Var>> {
    let mut index: BTreeMap<K, BTreeSet<Var>> = BTreeMap::new();
    for &(key, var) in rows {
        index.entry(key).or_default().insert(var);
    }
    index
}

fn at<K: Ord>(index: &BTreeMap<K, BTreeSet<Var>>, key: K) -> impl Iterator<Item = Var> + use<'_, K> {
    index.get(&key).into_iter().flatten().copied()
}

struct Printer<'a> {
    program: &'a Program,
    inputs: BTreeMap<BlockId, BTreeSet<Var>>,
    outputs: BTreeMap<BlockId, BTreeSet<Var>>,
    reads: BTreeMap<Point, BTreeSet<Var>>,
    writes: BTreeMap<Point, BTreeSet<Var>>,
}

/// How often each variable has been written so far in a clause.
type Versions = BTreeMap<Var, usize>;

pub fn print(results: &Results) -> String {
    let (program, analysis) = (results.program, &results.analysis);
    let (mut inputs, outputs) = (index(analysis.inputs()), index(analysis.outputs()));
    inputs.values_mut().for_each(|all| all.retain(|var| is_shown(var, program)));
    let printer =
        Printer { program, inputs, outputs, reads: index(analysis.reads()), writes: index(analysis.writes()) };
    let mut text: String = program.regular_types.iter().map(regular_type).collect();
    text.extend(program.functions.iter().filter_map(|function| function.transitions.as_deref()).map(transitions));
    for of_function in
        results.bounds.chunk_by(|a, b| a.function == b.function).filter(|own| analysis.order.contains(&own[0].function))
    {
        for &block in &program[of_function[0].function].blocks {
            let modes =
                at(&printer.inputs, block).map(|_| "+".into()).chain(at(&printer.outputs, block).map(|_| "-".into()));
            text += &format!(":- mode {}.\n", literal(&program[block].name, modes));
            if program[of_function[0].function].llvm.is_some() {
                text += &printer.assertions(block, of_function);
            }
            for bounds in of_function {
                for piece in bounds.blocks.iter().filter(|own| own.0 == block).flat_map(|own| &own.1.0) {
                    let lower = piece.bound.lower.clone().unwrap_or_default();
                    let upper = piece.bound.upper.as_ref().map_or("inf".into(), ToString::to_string);
                    let when = if piece.when.constraints().is_empty() {
                        String::new()
                    } else {
                        format!(" for {}", piece.when)
                    };
                    text += &format!("% resource({}, {lower}, {upper}){when}\n", bounds.resource);
                }
            }
            text.extend(program.clause_ids(block).map(|clause| printer.clause(clause)));
            text.push('\n');
        }
    }
    text
}

/// The stack pointer and the return address, and copies of them, are the same in every function and are left out.
fn is_shown(var: &Var, program: &Program) -> bool {
    match *var {
        Var::Register(number) => ![program.convention.stack_pointer, program.convention.link].contains(&number),
        Var::Value(number) => !program.values[number as usize].name.starts_with(' '),
        other => !matches!(other, Var::Temporary(_)),
    }
}

fn transitions(Transitions { symbols }: &Transitions) -> String {
    let variable = |size: &Size| {
        Some(Poly::from(&Size::new(
            format!("V{}", size.name().replace(|c: char| !c.is_ascii_alphanumeric(), "_")),
            None,
        )))
    };
    let term = |poly: &Poly| poly.substitute_all(&variable).to_string();
    let clause = |(symbol, rule): (&Symbolic, &Transition)| {
        let tests = rule.guard.constraints().iter().map(|constraint| format!("{} >= 0", term(constraint.poly())));
        let calls = rule.calls.iter().map(|(to, arguments)| literal(&symbols[*to].name, arguments.iter().map(term)));
        let body = tests.chain(calls).reduce(|all, next| format!("{all},\n    {next}")).unwrap_or("true".into());
        format!("{} :-\n    {body}.\n", literal(&symbol.name, symbol.variables.iter().map(|size| term(&size.into()))))
    };
    symbols.iter().flat_map(|symbol| symbol.rules.iter().map(move |rule| (symbol, rule))).map(clause).collect()
}

fn regular_type((name, definition): (&String, &RegularType)) -> String {
    let fields = |types: &[String]| Vec::from_iter((1..=types.len()).map(|at| format!("X{at}")));
    let (value, body) = match definition {
        RegularType::Basic(basic) => ("X".into(), vec![format!("{basic}(X)")]),
        RegularType::Array(count, element) => {
            ("X".into(), vec![format!("list(X, {})", literal(element, [])), format!("length(X, {count})")])
        }
        RegularType::Structure(types) => (
            literal("struct", fields(types)),
            types.iter().zip(fields(types)).map(|(ty, field)| literal(ty, [field])).collect(),
        ),
    };
    let body = if body.is_empty() { "true".into() } else { body.join(", ") };
    format!(":- regtype {}/1.\n{} :- {body}.\n\n", literal(name, []), literal(name, [value]))
}

fn literal(name: &str, arguments: impl IntoIterator<Item = String>) -> String {
    let is_plain = name.starts_with(|c: char| c.is_ascii_lowercase())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let name = if is_plain { name.into() } else { format!("'{}'", name.replace('\'', "''")) };
    let arguments = Vec::from_iter(arguments);
    if arguments.is_empty() { name } else { format!("{name}({})", arguments.join(", ")) }
}

impl Printer<'_> {
    fn variable(&self, var: Var, versions: &Versions) -> String {
        let mut name = var.show(self.program).replacen('%', "v_", 1).replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        name[..1].make_ascii_uppercase();
        versions.get(&var).map_or(name.clone(), |version| format!("{name}_{version}"))
    }

    /// The types of a block from LLVM IR, and the costs that stand for its machine code.
    fn assertions(&self, block: BlockId, of_function: &[Bounds]) -> String {
        let (versions, own) = (Versions::new(), &self.program[block]);
        let inputs = at(&self.inputs, block).map(|var| self.variable(var, &versions));
        let head = literal(&own.name, inputs.chain(at(&self.outputs, block).map(|_| "_".into())));
        let typed = |var: Var| {
            let Var::Value(number) = var else { return None };
            Some(literal(self.program.values[number as usize].ty.as_ref()?, [self.variable(var, &versions)]))
        };
        let types = Vec::from_iter(at(&self.inputs, block).filter_map(typed));
        let types = if types.is_empty() { String::new() } else { format!(" : ({})", types.join(", ")) };
        let price = own
            .clauses
            .iter()
            .map(|clause| clause.price.clone())
            .reduce(|all, next| all.either(&next))
            .unwrap_or_default();
        let cost = |bounds: &Bounds| match price.0.get(&bounds.resource).cloned().unwrap_or(Ok(Default::default())) {
            Ok(amount) => {
                format!("resource({}, {}, {})", bounds.resource, decimal(&amount.least), decimal(&amount.most))
            }
            Err(_) => format!("resource({}, 0, inf)", bounds.resource),
        };
        let costs = Vec::from_iter(of_function.iter().filter(|bounds| !bounds.blocks.is_empty()).map(cost));
        format!(":- trust pred {head}{types} + ({}).\n", costs.join(", "))
    }

    fn written(&self, var: Var, versions: &mut Versions) -> String {
        *versions.entry(var).or_default() += 1;
        self.variable(var, versions)
    }

    fn operand(&self, operand: Operand, versions: &Versions) -> String {
        match operand {
            Operand::Var(var) => self.variable(var, versions),
            Operand::Constant(_) => operand.show(self.program),
            Operand::Address(..) => literal(&operand.show(self.program), []),
        }
    }

    fn block_call(&self, block: BlockId, versions: &mut Versions) -> String {
        let mut arguments: Vec<_> = at(&self.inputs, block).map(|var| self.variable(var, versions)).collect();
        arguments.extend(at(&self.outputs, block).map(|var| self.written(var, versions)));
        literal(&self.program[block].name, arguments)
    }

    fn instruction(&self, instruction: &Instruction, points: &[Point], versions: &mut Versions) -> Vec<String> {
        let (mut read, mut written) = (Vec::<Operand>::new(), Vec::new());
        // Arguments, and the values of `phi`, become the parameters of the next block.
        let copy = |operation: &Operation| operation.result().zip(operation.copied());
        if instruction.name.is_empty()
            && !self.program.values.is_empty()
            && !instruction.operations.iter().any(Operation::is_call)
        {
            let copies =
                instruction.operations.iter().filter_map(copy).filter(|(result, _)| is_shown(result, self.program));
            let unify = |(result, value)| {
                let value = self.operand(value, versions);
                format!("{} = {value}", self.written(result, versions))
            };
            return copies.map(unify).collect();
        }
        for (operation, &point) in instruction.operations.iter().zip(points) {
            let fixed = match *operation {
                Operation::Call(callee) => {
                    let call = self.program[callee].entry().map(|entry| self.block_call(entry, versions));
                    return vec![
                        literal(&instruction.name, []),
                        call.unwrap_or_else(|| literal(&self.program[callee].name, [])),
                    ]
                    .split_off(instruction.name.is_empty().into());
                }
                Operation::Compute { left, right: Operand::Constant(0), .. } => vec![left],
                Operation::Compute { left, right, .. } => vec![left, right],
                Operation::Load { from: memory, .. } | Operation::Store { to: memory, .. } => {
                    let is_slot = at(&self.reads, point)
                        .chain(at(&self.writes, point))
                        .any(|var| matches!(var, Var::Slot { .. }));
                    [memory.base]
                        .into_iter()
                        .chain((!is_slot && memory.offset != 0).then(|| (memory.offset as u32).into()))
                        .collect()
                }
                _ => Vec::new(),
            };
            for operand in fixed.into_iter().chain(at(&self.reads, point).map(Operand::Var)) {
                let is_input = if let Operand::Var(var) = operand {
                    is_shown(&var, self.program) && !written.contains(&var)
                } else {
                    true
                };
                read.extend((is_input && !read.contains(&operand)).then_some(operand));
            }
            written.extend(
                at(&self.writes, point)
                    .filter(|var| is_shown(var, self.program) && !written.contains(var))
                    .collect::<Vec<_>>(),
            );
        }
        let mut arguments: Vec<_> = read.into_iter().map(|operand| self.operand(operand, versions)).collect();
        arguments.extend(written.into_iter().map(|var| self.written(var, versions)));
        Vec::from_iter((!instruction.name.is_empty()).then(|| literal(&instruction.name, arguments)))
    }

    fn clause(&self, id: ClauseId) -> String {
        let (clause, mut versions) = (&self.program[id], Versions::new());
        let mut head: Vec<_> = at(&self.inputs, id.0).map(|var| self.variable(var, &versions)).collect();
        let mut body = Vec::from_iter(clause.test.map(|Test(comparison, a, b)| {
            let (a, b) = (self.operand(a, &versions), self.operand(b, &versions));
            match comparison {
                Comparison::Equal => format!("{a} =:= {b}"),
                Comparison::Unequal => format!("{a} =\\= {b}"),
                ordering => literal(ordering.symbol(), [a, b]),
            }
        }));
        let mut points = (0..).map(|step| Point::Step(id, step));
        for instruction in &clause.instructions {
            let own: Vec<_> = points.by_ref().take(instruction.operations.len()).collect();
            body.extend(self.instruction(instruction, &own, &mut versions));
        }
        match &clause.next {
            Next::Block(next) => body.push(self.block_call(*next, &mut versions)),
            Next::Trap | Next::Unreachable => body.push("fail".into()),
            Next::Unknown(why) => body.push(literal("unknown", [literal(why, [])])),
            Next::Return(_) => {}
        }
        head.extend(at(&self.outputs, id.0).map(|var| self.variable(var, &versions)));
        body.extend(body.is_empty().then(|| "true".into()));
        let position = clause.instructions.first().map_or(&clause.position, |first| &first.position);
        format!("{} :-  % {position}\n    {}.\n", literal(&self.program[id.0].name, head), body.join(",\n    "))
    }
}
