//! The facts and the helpers of `timing.dl`.

use std::collections::BTreeSet;

use super::engine::Rules;
use super::extent::Base;
use super::memory::Constants;
use super::{Point, Term};
use crate::hcir::{Clause, ClauseId, Image, Medium, Operand, Root, Span, SymbolId, Transfer};

/// A constant below this may well be an offset from a pointer, whatever lies at that address.
const LARGEST_OFFSET: u32 = 0x1_0000;

/// For a clause of machine code.
pub fn add_facts(facts: &mut Rules, id: ClauseId, clause: &Clause) {
    let mut step = 0;
    for (number, instruction) in clause.instructions.iter().enumerate() {
        let names = instruction.events.iter().map(|&event| event.into()).chain([instruction.name.clone()]);
        for (at, name) in names.filter(|name| !name.is_empty()).enumerate() {
            facts.instruction_event.push((id, (number, at), name, instruction.optional));
        }
        if let Some(Span { address, bytes }) = instruction.span {
            facts.instruction_at.push((id, number, address, bytes));
        }
        if let Some(Span { address, bytes }) = instruction.successor {
            facts.followed_by.push((id, number, address, bytes));
        }
        match instruction.transfer {
            Transfer::Sequential => {}
            Transfer::Jump(to) => facts.jumps_to.push((id, number, to.address, to.bytes)),
            Transfer::Indirect => facts.jumps_indirectly.push((id, number)),
            Transfer::FallThrough => facts.falls_through.push((id, number)),
        }
        if let Some(operation) = instruction.single_access() {
            facts.single_access.push((Point::Step(id, step + operation), id, number));
        }
        step += instruction.operations.len();
    }
}

/// The kinds of memory that an access may go to, if it touches this base.
pub fn media(Constants(image): &Constants, address: &Term, base: &Base) -> BTreeSet<Medium> {
    match (address.as_fixed(), base) {
        (Some(fixed), _) => [image.medium_at(fixed)].into(),
        (_, Base::Object(Root::Frame)) => [Medium::Ram].into(),
        (_, Base::Object(Root::Global(symbol))) => {
            [image.medium_at(Operand::Address(SymbolId(*symbol as usize), 0))].into()
        }
        (_, Base::Flash) => image.media_of_constants(),
        _ => [medium_of_table(image, address)].into(),
    }
}

/// An index that is folded into the address of a table hides the table, but does not reach another kind of memory.
fn medium_of_table(image: &Image, address: &Term) -> Medium {
    let start = address.constant();
    let is_variable = start >= LARGEST_OFFSET && image.section_at(start).is_some_and(|section| section.writable);
    if is_variable || (start != 0 && address.addends().is_empty()) {
        image.medium_at(start.into())
    } else {
        Medium::Unknown
    }
}
