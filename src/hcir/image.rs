//! The program's memory as it is before it starts.

use std::collections::BTreeMap;

use super::{Operand, SymbolId};

#[derive(Debug)]
pub struct Section {
    pub address: u32,
    pub bytes: Vec<u8>,
    pub writable: bool,
}

#[derive(Debug)]
pub struct Symbol {
    pub name: String,
    /// None if no input defines it.
    pub address: Option<u32>,
    pub bytes: u32,
    /// Whether every read gives what the image holds.
    pub is_constant: bool,
}

#[derive(Debug, Default)]
pub struct Image {
    pub sections: Vec<Section>,
    pub symbols: Vec<Symbol>,
    /// The words that hold addresses. Their bytes serve the simulator, but not the analysis, as a
    /// real linker would choose others.
    pub relocations: BTreeMap<u32, (SymbolId, i32)>,
}

impl Image {
    /// What a load from inside a constant gives.
    pub fn constant(&self, symbol: SymbolId, offset: i32, bytes: u8) -> Option<Operand> {
        let (symbol, offset, bytes) = (&self.symbols[symbol.0], u32::try_from(offset).ok()?, u32::from(bytes));
        let address = symbol.address.filter(|_| symbol.is_constant && offset + bytes <= symbol.bytes)? + offset;
        if let Some((&at, &(target, offset))) =
            self.relocations.range(address.saturating_sub(3)..address + bytes).next()
        {
            return (at == address && bytes == 4).then_some(Operand::Address(target, offset));
        }
        let section = self.sections.iter().rfind(|section| section.address <= address)?;
        let held = section.bytes.get((address - section.address) as usize..)?.get(..bytes as usize)?;
        Some(Operand::Constant(held.iter().rev().fold(0, |word, &byte| word << 8 | u32::from(byte))))
    }
}
