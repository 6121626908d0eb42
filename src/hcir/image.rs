//! The program's memory as it is before it starts.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::{Operand, SymbolId};

#[derive(Clone, Debug)]
pub struct Section {
    pub address: u32,
    pub bytes: Vec<u8>,
    pub writable: bool,
}

#[derive(Clone, Debug)]
pub struct Symbol {
    pub name: String,
    /// None if no input defines it.
    pub address: Option<u32>,
    pub bytes: u32,
    /// Whether every read gives what the image holds.
    pub is_constant: bool,
}

/// A kind of memory, as far as it matters to the cost of an access.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Medium {
    Ram,
    Flash,
    RamOrFlash,
    /// It may also be a device.
    Unknown,
}

#[derive(Clone, Debug, Default)]
pub struct Image {
    pub sections: Vec<Section>,
    pub symbols: Vec<Symbol>,
    /// The symbols that no other object file can link to, such as those of `static` variables.
    pub local_symbols: BTreeSet<SymbolId>,
    /// The words that hold addresses. Their bytes serve the simulator, but not the analysis, as a
    /// real linker would choose others.
    pub relocations: BTreeMap<u32, (SymbolId, i32)>,
    /// Whether the addresses are the real ones, so that code has them as plain numbers.
    pub is_linked: bool,
    /// The symbols of a linked image.
    pub by_address: BTreeMap<u32, SymbolId>,
    /// The addresses of its symbols that have neither a type nor a size, such as `_sbss` or `__start_hooks`.
    pub linker_marks: BTreeSet<u32>,
    /// What holds each section of a linked image.
    pub media: Vec<(Range<u64>, Medium)>,
    /// Where the simulator finds the symbols of a linked image that no input defines.
    pub simulated_addresses: BTreeMap<SymbolId, u32>,
}

impl Image {
    pub fn section_at(&self, address: u32) -> Option<&Section> {
        self.sections.iter().find(|section| (address.wrapping_sub(section.address) as usize) < section.bytes.len())
    }

    /// To the end of the section.
    pub fn bytes_from(&self, address: u32) -> Option<&[u8]> {
        self.section_at(address).map(|section| &section.bytes[(address - section.address) as usize..])
    }

    pub fn read(&self, address: u32, bytes: u8) -> Option<u32> {
        let held = self.bytes_from(address)?.get(..bytes.into())?;
        Some(held.iter().rev().fold(0, |word, &byte| word << 8 | u32::from(byte)))
    }

    pub fn write_word(&mut self, address: u32, word: u32) {
        for section in &mut self.sections {
            let offset = address.wrapping_sub(section.address) as usize;
            if let Some(place) = section.bytes.get_mut(offset..).and_then(|rest| rest.get_mut(..4)) {
                place.copy_from_slice(&word.to_le_bytes());
            }
        }
    }

    pub fn simulated_address(&self, symbol: SymbolId) -> Option<u32> {
        self.symbols[symbol.0].address.or_else(|| self.simulated_addresses.get(&symbol).copied())
    }

    pub fn medium_of(&self, address: u32) -> Medium {
        if self.is_linked {
            let holder = self.media.iter().find(|(addresses, _)| addresses.contains(&address.into()));
            return holder.map_or(Medium::Unknown, |(_, medium)| *medium);
        }
        match self.section_at(address) {
            Some(section) if section.writable => Medium::Ram,
            Some(_) => Medium::Flash,
            None => Medium::Unknown,
        }
    }

    pub fn medium_at(&self, address: Operand) -> Medium {
        let address = match address {
            Operand::Address(symbol, _) => self.symbols[symbol.0].address,
            Operand::Constant(address) if self.is_linked => Some(address),
            _ => None,
        };
        address.map_or(Medium::Unknown, |address| self.medium_of(address))
    }

    /// The kinds of memory that hold code or constants.
    pub fn media_of_constants(&self) -> BTreeSet<Medium> {
        if !self.is_linked {
            return [Medium::Flash].into();
        }
        let is_constant = |start: u64| self.section_at(start as u32).is_some_and(|section| !section.writable);
        self.media.iter().filter(|(addresses, _)| is_constant(addresses.start)).map(|(_, medium)| *medium).collect()
    }

    /// The symbol that an address lies in, and how far in.
    pub fn locate(&self, address: Operand) -> Option<(SymbolId, i32)> {
        match address {
            Operand::Address(symbol, offset) => Some((symbol, offset)),
            Operand::Constant(address) => {
                let (start, &symbol) = self.by_address.range(..=address).next_back()?;
                (address - start < self.symbols[symbol.0].bytes).then_some((symbol, (address - start) as i32))
            }
            Operand::Var(_) => None,
        }
    }

    /// What a load gives, if it is from a constant.
    pub fn constant(&self, address: Operand, bytes: u8) -> Option<Operand> {
        match (address, self.locate(address)) {
            (Operand::Address(symbol, offset), _) => self.in_symbol(symbol, offset, bytes),
            (_, Some((symbol, _))) if !self.symbols[symbol.0].is_constant => None,
            (Operand::Constant(address), _) if self.is_linked && !self.section_at(address)?.writable => {
                self.contents(address, bytes)
            }
            _ => None,
        }
    }

    fn in_symbol(&self, symbol: SymbolId, offset: i32, bytes: u8) -> Option<Operand> {
        let (symbol, offset) = (&self.symbols[symbol.0], u32::try_from(offset).ok()?);
        let start = symbol.address.filter(|_| symbol.is_constant && offset + u32::from(bytes) <= symbol.bytes)?;
        self.contents(start + offset, bytes)
    }

    /// The number or the address that these bytes hold. None for a part of an address that is yet to be chosen.
    pub fn contents(&self, address: u32, bytes: u8) -> Option<Operand> {
        let overlapping = address.saturating_sub(3)..address.saturating_add(bytes.into());
        if let Some((&at, &(target, offset))) = self.relocations.range(overlapping).next() {
            return (at == address && bytes == 4).then_some(Operand::Address(target, offset));
        }
        self.read(address, bytes).map(Operand::Constant)
    }
}
