//! The program's image, as the rules ask about it: its constants, and the objects that lie at an address.

use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use super::extent::{Base, Extent};
use super::offsets::Offsets;
use super::{Condition, Term};
use crate::hcir::{Comparison, Image, Operand, Root, Section, Symbol, SymbolId, Var};

/// A constant below this is an offset rather than an address, unless writable memory lies there.
const OFFSET_LIMIT: u32 = 0x1000;
/// An access that may reach more globals than this, or more bytes without a witness, may reach anything.
const OBJECT_LIMIT: usize = 32;
const BYTE_LIMIT: i64 = 1 << 24;
/// A range of addresses that is wider than this could also take in a stack.
const NARROW_LIMIT: i32 = 1 << 16;
const END_OF_MEMORY: i64 = 1 << 32;

fn addresses_of(section: &Section) -> Range<i64> {
    let start = i64::from(section.address);
    start..start + section.bytes.len() as i64
}

fn common(a: &Range<i64>, b: &Range<i64>) -> Range<i64> {
    a.start.max(b.start)..a.end.min(b.end)
}

/// The program's image as a value in a fact. There is only one, so all are equal.
#[derive(Clone)]
pub struct Constants(pub Arc<Image>);

impl Constants {
    pub fn read(&self, address: &Term, bytes: u8) -> Option<Term> {
        Term::of_fixed(&self.0.constant(address.as_fixed()?, bytes)?)
    }

    /// What the cell holds if its root is this address of a constant.
    pub fn read_cell(&self, root: &Term, cell: &Var) -> Option<Term> {
        let Var::Cell { offset, bytes, .. } = *cell else { return None };
        let byte = |at: i32| self.read(&root.plus_constant(at), 1)?.as_constant();
        match bytes {
            0 if cell.as_extreme().is_some() => None,
            0 => (0..)
                .map_while(|at| Some((at, byte(at)?)))
                .find(|(_, byte)| *byte == 0)
                .map(|(at, _)| (at as u32).into()),
            _ => self.read(&root.plus_constant(offset), bytes),
        }
    }

    /// The global and the offset, if the address is fixed and in a writable one.
    pub fn global_at(&self, address: &Term) -> Option<(Root, i32)> {
        let (symbol, offset) = self.0.locate(address.as_fixed()?)?;
        (!self.0.symbols[symbol.0].is_constant).then_some((Root::Global(symbol.0 as u32), offset))
    }

    /// The writable global that the constant of the address lies in, and the condition that the whole address does.
    pub fn global_near(&self, address: &Term) -> Option<(Root, Condition)> {
        let (root @ Root::Global(symbol), offset) = self.global_at(&address.constant().into())? else { return None };
        let inside = address.minus(&address.constant().into()).plus_constant(offset);
        Some((
            root,
            Condition(Comparison::Less { signed: false }, inside, self.0.symbols[symbol as usize].bytes.into()),
        ))
    }

    /// Whether the number is an address in the image's writable memory, or just past it.
    pub fn is_in_variables(&self, number: u32) -> bool {
        let is_writable = |address: u32| self.0.section_at(address).is_some_and(|section| section.writable);
        self.0.is_linked && (is_writable(number) || is_writable(number.wrapping_sub(1)))
    }

    /// Whether the number is too small to be the address of a variable, even with an index folded into it.
    pub fn is_offset(&self, number: u32) -> bool {
        (number as i32).unsigned_abs() < OFFSET_LIMIT && (number == 0 || !self.is_in_variables(number))
    }

    /// Whether these addresses are few, and all in one section.
    pub fn is_narrow(&self, addresses: Offsets) -> bool {
        let Some((least, greatest)) = addresses.ends().filter(|_| self.0.is_linked) else { return false };
        let section_of = |address: i32| self.0.section_at(address as u32).map(|section| section.address);
        greatest.checked_sub(least).is_some_and(|width| width <= NARROW_LIMIT)
            && section_of(least).is_some()
            && section_of(least) == section_of(greatest)
    }

    /// These bytes of a symbol.
    pub fn part_of(&self, symbol: u32, offsets: Offsets) -> Extent {
        let Symbol { is_constant, bytes, .. } = self.0.symbols[symbol as usize];
        if is_constant {
            Extent::anywhere_in(Base::Flash)
        } else if self.0.is_linked && bytes == 0 && !offsets.is_closed() {
            // No input defines it, so the linker script may put it before any variable.
            Extent::ANY
        } else {
            Extent::new(Base::Object(Root::Global(symbol)), offsets)
        }
    }

    fn addresses_of_symbol(&self, (start, symbol): (&u32, &SymbolId)) -> Range<i64> {
        i64::from(*start)..i64::from(*start) + i64::from(self.0.symbols[symbol.0].bytes)
    }

    /// The symbol that the address lies in, or else the gap between the symbols and sections around it.
    fn object_around(&self, address: i64) -> Range<i64> {
        let below = self.0.by_address.range(..=address as u32).next_back().map(|own| self.addresses_of_symbol(own));
        if let Some(symbol) = below.clone().filter(|symbol| symbol.contains(&address)) {
            return symbol;
        }
        let above = self.0.by_address.range(address as u32..).next().map(|own| self.addresses_of_symbol(own));
        let neighbours = self.0.sections.iter().map(addresses_of).chain(below).chain(above);
        let edges = Vec::from_iter(neighbours.flat_map(|range| [range.start, range.end]));
        let start = edges.iter().copied().filter(|edge| *edge <= address).max();
        let end = edges.iter().copied().filter(|edge| *edge > address).min();
        start.unwrap_or(0)..end.unwrap_or(END_OF_MEMORY)
    }

    /// The addresses that an absolute extent covers, if they have limits.
    fn addresses_in(&self, extent: &Extent) -> Option<Range<i64>> {
        // A small number that is passed as a pointer is null or an index, and shows no object.
        let witness = extent.witness.and_then(Offsets::ends).filter(|(first, _)| !self.is_offset(*first as u32));
        // Offsets have a sign, and addresses have none.
        let (sample, _) = witness.or(extent.offsets.ends())?;
        let unsigned = |offset: i32| i64::from(offset) + if sample < 0 { END_OF_MEMORY } else { 0 };
        let start = extent.offsets.least.map_or(0, unsigned);
        let end = extent.offsets.greatest.map_or(END_OF_MEMORY, |greatest| unsigned(greatest) + 1);
        let Some((first, last)) = witness.filter(|(_, last)| unsigned(*last) < END_OF_MEMORY) else {
            return (end <= END_OF_MEMORY && end - start <= BYTE_LIMIT).then_some(start..end);
        };
        let mut objects = self.object_around(unsigned(first)).start..self.object_around(unsigned(last)).end;
        // From a symbol of the linker script, code walks over all the objects that the linker has gathered there.
        for &mark in self.0.linker_marks.range(first as u32..).take_while(|mark| i64::from(**mark) <= unsigned(last)) {
            objects.end =
                self.0.section_at(mark).map_or(objects.end, |section| objects.end.max(addresses_of(section).end));
        }
        Some(common(&objects, &(start..end))).filter(|addresses| !addresses.is_empty())
    }

    /// The objects that an absolute extent may touch.
    pub fn objects_in(&self, extent: &Extent) -> Vec<Extent> {
        let Some(addresses) = self.addresses_in(extent) else { return vec![Extent::ANY] };
        if !self.0.is_linked {
            return vec![Extent::anywhere_in(Base::Device)];
        }
        let mut objects = BTreeSet::new();
        let mut address = addresses.start;
        while address < addresses.end {
            let piece = common(&self.object_around(address), &addresses);
            let object = match (self.0.locate((address as u32).into()), self.0.section_at(address as u32)) {
                (Some((symbol, offset)), _) => {
                    let end = offset.saturating_add((piece.end - address) as i32);
                    self.part_of(symbol.0 as u32, Offsets::of_bytes(offset, end))
                }
                (None, Some(section)) if section.writable => Extent::anywhere_in(Base::Unnamed),
                (None, Some(_)) => Extent::anywhere_in(Base::Flash),
                (None, None) => Extent::anywhere_in(Base::Device),
            };
            objects.insert(object);
            if objects.len() > OBJECT_LIMIT {
                return vec![Extent::ANY];
            }
            address = piece.end;
        }
        objects.into_iter().collect()
    }

    /// The words that the address may pick from constant memory, if its `values` show where that is.
    pub fn table_entries(&self, address: &Term, values: &Extent) -> Option<BTreeSet<Operand>> {
        let fixed = Term::of_fixed(&address.fixed_part())?;
        let factors = Vec::from_iter(address.minus(&fixed).parts().iter().map(|(_, by)| (*by as i32).unsigned_abs()));
        let stride = *factors.iter().min()?;
        if !stride.is_multiple_of(4) || !factors.iter().all(|factor| factor.is_multiple_of(stride)) {
            return None;
        }
        let (origin, table) = match (values.base, address.fixed_part()) {
            (Base::Object(Root::Global(_)), Operand::Address(symbol, _)) => {
                (Term::of_fixed(&Operand::Address(symbol, 0))?, 0..self.0.symbols[symbol.0].bytes.into())
            }
            (Base::Absolute, Operand::Constant(_)) => (0.into(), self.addresses_in(values)?),
            _ => return None,
        };
        // From far away the index gets there by wrapping, which keeps only the phase in a power of two.
        let distance = fixed.constant().wrapping_sub(table.start as u32) as i32;
        let stride = if distance.unsigned_abs() < NARROW_LIMIT as u32 { stride } else { 1 << stride.trailing_zeros() };
        let phase = i64::from(distance).rem_euclid(stride.into());
        let places = (table.start + phase..table.end).step_by(stride as usize);
        places.map(|at| self.read(&origin.plus_constant(at as i32), 4)?.as_fixed()).collect()
    }
}

impl PartialEq for Constants {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Constants {}

impl Hash for Constants {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}
