//! The sizes that are addresses. Most functions leave at once when given a null pointer, so that is the cheapest call
//! and of no use to anyone.

use std::collections::BTreeSet;

use super::Claim;
use crate::formula::{Constraint, Expr, Parser, Region, Size};
use crate::hcir::{FunctionId, Program, Type, TypeId};
use crate::solve::Argument;

pub struct Pointers(BTreeSet<Size>);

/// The type of an argument, a global, or what is reached from one.
fn type_of(program: &Program, function: FunctionId, arguments: &[Argument], place: &Expr) -> Option<TypeId> {
    let behind = |owner: &Expr| {
        let ty = type_of(program, function, arguments, owner)?;
        match program.types[ty] {
            Type::Pointer(element) | Type::Array { element, .. } => Some(element),
            _ => Some(ty),
        }
    };
    match place {
        Expr::Name(name) => match arguments.iter().position(|argument| argument.name == *name) {
            Some(at) => Some(program[function].signature.as_ref()?.parameters.get(at)?.ty),
            None => Some(program.global_named(name, program[function].unit)?.ty),
        },
        Expr::Index(array, _) => behind(array),
        Expr::Field { owner, field, .. } => {
            let Type::Record { fields, .. } = &program.types[behind(owner)?] else { return None };
            Some(fields.iter().find(|own| own.name == *field)?.ty)
        }
        _ => None,
    }
}

impl Pointers {
    /// Those among the sizes of a function.
    pub fn among(sizes: &BTreeSet<Size>, program: &Program, function: FunctionId, arguments: &[Argument]) -> Self {
        let is_pointer = |size: &&Size| {
            let place = Parser::new(size.name()).and_then(|mut parser| parser.formula()).ok();
            let ty = place.and_then(|place| type_of(program, function, arguments, &place));
            ty.is_some_and(|ty| matches!(program.types[ty], Type::Pointer(_)))
        };
        Self(sizes.iter().filter(is_pointer).cloned().collect())
    }

    /// Where no pointer is null, except those that a case of the `conditions` demands to be.
    pub fn non_null<'a>(&self, conditions: impl Iterator<Item = &'a Region> + Clone) -> Region {
        let is_asked_for =
            |pointer: &Size| conditions.clone().any(|case| case.implies(&Constraint::at_most(pointer, 0)));
        self.0.iter().filter(|pointer| !is_asked_for(pointer)).map(|pointer| Constraint::at_most(1, pointer)).collect()
    }

    /// Whether the claim says more of an address than that it is null, or is not.
    pub(super) fn have_addresses_in(&self, claim: &Claim) -> bool {
        self.0.iter().any(|pointer| {
            let tests = [Constraint::at_most(0, pointer), Constraint::at_most(1, pointer)];
            let is_null_test = |own: &Constraint| tests.contains(own) || tests.contains(&own.negated());
            let mut conditions = claim.regions.iter().flat_map(Region::constraints);
            conditions.any(|own| own.poly().mentions(pointer) && !is_null_test(own))
                || claim.limits.iter().any(|limit| limit.value.mentions(pointer))
        })
    }
}
