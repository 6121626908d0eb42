//! The program as Horn clauses, with the parameters and modes that the rules inferred.
//!
//! A literal lists what its instruction reads, and then what it writes. Each write makes a new
//! variable, so `R0`, `R0_1`, … are the values of one register in turn.

use std::collections::{BTreeMap, BTreeSet};

use crate::analysis::{Point, Show};
use crate::hcir::{BlockId, ClauseId, Comparison, Instruction, Next, Operand, Operation, Program, Test, Var};
use crate::project::Results;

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
    let (program, analysis) = (&results.project.program, &results.analysis);
    let (inputs, outputs) = (index(analysis.inputs()), index(analysis.outputs()));
    let printer =
        Printer { program, inputs, outputs, reads: index(analysis.reads()), writes: index(analysis.writes()) };
    let mut text = String::new();
    for of_function in results.bounds.chunk_by(|a, b| a.function == b.function) {
        for &block in &program[of_function[0].function].blocks {
            let modes =
                at(&printer.inputs, block).map(|_| "+".into()).chain(at(&printer.outputs, block).map(|_| "-".into()));
            text += &format!(":- mode {}.\n", literal(&program[block].name, modes));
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

fn literal(name: &str, arguments: impl IntoIterator<Item = String>) -> String {
    let is_plain = name.starts_with(|c: char| c.is_ascii_lowercase())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let name = if is_plain { name.into() } else { format!("'{}'", name.replace('\'', "''")) };
    let arguments = Vec::from_iter(arguments);
    if arguments.is_empty() { name } else { format!("{name}({})", arguments.join(", ")) }
}

impl Printer<'_> {
    fn variable(&self, var: Var, versions: &Versions) -> String {
        let mut name = var.show(self.program);
        name[..1].make_ascii_uppercase();
        versions.get(&var).map_or(name.clone(), |version| format!("{name}_{version}"))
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

    /// The stack pointer and the return address are the same in every function, and are left out.
    fn is_shown(&self, var: &Var) -> bool {
        let convention = self.program.convention;
        !matches!(var, Var::Temporary(_))
            && ![convention.stack_pointer, convention.link].map(Var::Register).contains(var)
    }

    fn block_call(&self, block: BlockId, versions: &mut Versions) -> String {
        let mut arguments: Vec<_> = at(&self.inputs, block).map(|var| self.variable(var, versions)).collect();
        arguments.extend(at(&self.outputs, block).map(|var| self.written(var, versions)));
        literal(&self.program[block].name, arguments)
    }

    fn instruction(&self, instruction: &Instruction, points: &[Point], versions: &mut Versions) -> Vec<String> {
        let (mut read, mut written) = (Vec::<Operand>::new(), Vec::new());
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
                let is_input =
                    if let Operand::Var(var) = operand { self.is_shown(&var) && !written.contains(&var) } else { true };
                read.extend((is_input && !read.contains(&operand)).then_some(operand));
            }
            written.extend(
                at(&self.writes, point).filter(|var| self.is_shown(var) && !written.contains(var)).collect::<Vec<_>>(),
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
