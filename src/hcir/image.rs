//! The program's memory as it is before it starts.

use std::collections::{BTreeMap, BTreeSet};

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
                self.read(address, bytes).map(Operand::Constant)
            }
            _ => None,
        }
    }

    fn in_symbol(&self, symbol: SymbolId, offset: i32, bytes: u8) -> Option<Operand> {
        let (symbol, offset, bytes) = (&self.symbols[symbol.0], u32::try_from(offset).ok()?, u32::from(bytes));
        let address = symbol.address.filter(|_| symbol.is_constant && offset + bytes <= symbol.bytes)? + offset;
        if let Some((&at, &(target, offset))) =
            self.relocations.range(address.saturating_sub(3)..address + bytes).next()
        {
            return (at == address && bytes == 4).then_some(Operand::Address(target, offset));
        }
        self.read(address, bytes as u8).map(Operand::Constant)
    }
}
