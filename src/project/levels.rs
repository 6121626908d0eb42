//! The program at each level of analysis, and what two levels say together.

use anyhow::Result;

use super::Bounds;
use crate::formula::{Constraint, Region, smt};
use crate::frontend::llvm::{Lifting, Modules};
use crate::hcir::{
    Amount, Clause, Figure, Instruction, Medium, NO_WRAP, Operand, Operation, Price, Program, Span, Transfer, Var,
};
use crate::model::{
    MISALIGNED_FALL_THROUGH, MISALIGNED_SUCCESSOR, MISALIGNED_TARGET, Model, PORT_SAVING, RAM_WRITE, STACK, read_events,
};
use crate::solve::{Bound, Reason};

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Level {
    /// Machine code
    #[default]
    Isa,
    /// LLVM IR, with the costs of its machine code
    Llvm,
    /// The better end of each
    Both,
    /// What is given as clauses or rules, which has no other level
    #[value(skip)]
    #[serde(skip)]
    Clauses,
}

impl Level {
    pub fn name(self) -> &'static str {
        match self {
            Self::Isa => "isa",
            Self::Llvm => "llvm",
            Self::Both => "both",
            Self::Clauses => "clauses",
        }
    }
}

/// The kind of memory that a load or a store goes to, as far as the operation shows by itself.
fn medium(operation: &Operation, program: &Program) -> Option<Medium> {
    let (Operation::Load { from: memory, .. } | Operation::Store { to: memory, .. }) = operation else { return None };
    Some(match memory.base {
        Operand::Var(Var::Register(number)) if number == program.convention.stack_pointer => Medium::Ram,
        Operand::Constant(base) => program.image.medium_at(base.wrapping_add_signed(memory.offset).into()),
        base => program.image.medium_at(base),
    })
}

/// The instruction with the events of `rules/timing.dl`, which does not run on the machine code at this level.
fn cost(instruction: &Instruction, program: &Program, model: &Model, resource: &str) -> Figure {
    let mut total = model.cost(instruction, resource)?;
    total += &match instruction.transfer {
        Transfer::Jump(to) if to.straddles_words() => model.charge(MISALIGNED_TARGET, false, resource)?,
        Transfer::Indirect => model.charge(MISALIGNED_TARGET, true, resource)?,
        _ => Amount::default(),
    };
    if instruction.successor.is_some_and(Span::straddles_words) {
        total += &model.charge(MISALIGNED_SUCCESSOR, false, resource)?;
        if instruction.transfer == Transfer::FallThrough {
            total += &model.charge(MISALIGNED_FALL_THROUGH, false, resource)?;
        }
    }
    for operation in &instruction.operations {
        let Some(medium) = medium(operation, program) else { continue };
        let events = if matches!(operation, Operation::Store { .. }) { &[RAM_WRITE] } else { read_events(medium) };
        total += &model.access(events.iter().copied(), resource)?;
        if medium == Medium::Unknown && instruction.single_access().is_some() {
            total += &model.charge(PORT_SAVING, true, resource)?;
        }
    }
    Ok(total)
}

/// What the model charges for a clause of machine code, without its calls.
fn price(clause: &Clause, program: &Program, model: &Model) -> Price {
    let figure = |resource: &String| {
        let mut total = Amount::default();
        for instruction in &clause.instructions {
            total += &cost(instruction, program, model, resource)?;
        }
        Ok(total)
    };
    Price(
        model
            .resources
            .iter()
            .filter(|resource| *resource != STACK)
            .map(|resource| (resource.clone(), figure(resource)))
            .collect(),
    )
}

/// With a model, the IR has the costs of the machine code; without, its blocks are steps.
pub fn lift(machine: &Program, modules: &Modules, model: Option<&Model>) -> Program {
    let priced = model.map(|model| move |clause: &Clause| price(clause, machine, model));
    Lifting { modules, price: priced.as_ref().map(|price| price as _) }.lift(machine)
}

/// The better end of each interval. Both hold for the same code, so they must overlap.
pub fn combined(isa: Bounds, mut llvm: Bounds, program: &Program) -> Result<Bounds> {
    let (name, everything) = (&program[isa.function].name, Region::everything());
    let (may_overflow, mut overflows) = (llvm.assumptions.iter().any(|assumption| assumption == NO_WRAP), false);
    let mut contradiction = None;
    for (own, other) in [(&isa, &llvm), (&llvm, &isa)] {
        let crossed = |own: &Bound, other: &Bound, _: &Region| Bound {
            lower: own.lower.clone().filter(|_| own.upper.is_ok()),
            upper: other.upper.clone(),
        };
        for piece in own.cost.pair(&other.cost, &everything, crossed).0 {
            let (Some(lower), Ok(upper)) = (piece.bound.lower, piece.bound.upper) else { continue };
            let apart = piece.when.and(Constraint::below(&upper, &lower));
            let assumed = own.effects.iter().chain(&other.effects).find(|(_, effect)| effect.assumption().is_some());
            if let Some((position, _)) = assumed.filter(|_| !apart.is_empty() && smt::has_point(&apart) == Some(true)) {
                let what = format!(
                    "the two levels disagree on `{name}`, so this annotation, or another that it rests on, is wrong"
                );
                return Err(position.error(what).into());
            }
            let is_apart = !apart.is_empty() && smt::has_point(&apart) == Some(true);
            overflows |= is_apart;
            if is_apart && !may_overflow {
                let (resource, low, high) = (&own.resource, own.level.name(), other.level.name());
                contradiction.get_or_insert(format!(
                    "the two levels contradict each other: where {apart}, the {resource} of `{name}` is at least \
                     {lower} at the level `{low}`, and at most {upper} at `{high}`"
                ));
            }
        }
    }
    if let Some(cause) = contradiction {
        let cost = Bound::unknown(Reason::new(program.give_up(isa.function, &cause), None)).into();
        return Ok(Bounds { cost, certificate: None, ..isa });
    }
    // Where signed arithmetic does overflow, the IR promises nothing and the machine code stands alone.
    if overflows {
        return Ok(isa);
    }
    let cost = isa.cost.pair(&llvm.cost, &everything, Bound::tighter).tidied();
    llvm.assumptions.retain(|own| !isa.assumptions.contains(own));
    let assumptions = [isa.assumptions, llvm.assumptions].concat();
    llvm.effects.extend(isa.effects);
    if let (Some(own), Some(other)) = (&mut llvm.certificate, isa.certificate) {
        own.confirmed += other.confirmed;
        own.undecided.extend(other.undecided);
    }
    Ok(Bounds { cost, assumptions, level: Level::Both, sides: Some([isa.cost, llvm.cost]), ..llvm })
}
