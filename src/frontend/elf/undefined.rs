//! Symbols that no input defines, in a program that joulebound has linked.
//!
//! The linker needs an address for each, but the real program will have another: `_ebss - _sbss` can be any number,
//! and a weak symbol may or may not be null. So the linker keeps its relocations, and wherever one has put such an
//! address, the analysis gets the symbol instead.

use std::collections::BTreeMap;

use object::read::elf::ElfFile32;
use object::{Architecture, LittleEndian, Object, ObjectSection, ObjectSymbol, RelocationFlags, RelocationTarget, elf};

use crate::hcir::{Image, Operand, Symbol, SymbolId};

/// With a name after it, a symbol that says that the name is undefined. Its value is 1 if only weak references want it.
pub const UNDEFINED_MARK: &str = "joulebound.undefined.";

/// What a relocation makes of its symbol's address.
#[derive(Clone, Copy, PartialEq)]
pub enum Usage {
    /// The target of a call or a jump.
    Call,
    /// A word that holds it, plus an offset.
    Word,
    /// The upper bits, for RV32's `lui` or `auipc`.
    UpperBits,
    /// The lower bits, which make up the difference to those.
    LowerBits,
    /// The relocation is only a note for the linker.
    Nothing,
    Other,
}

impl Usage {
    pub fn of(architecture: Architecture, relocation: &object::Relocation) -> Self {
        let RelocationFlags::Elf { r_type } = relocation.flags() else { return Self::Other };
        if architecture == Architecture::Riscv32 {
            match r_type {
                elf::R_RISCV_CALL | elf::R_RISCV_CALL_PLT | elf::R_RISCV_JAL => Self::Call,
                elf::R_RISCV_RVC_JUMP | elf::R_RISCV_BRANCH | elf::R_RISCV_RVC_BRANCH => Self::Call,
                elf::R_RISCV_32 => Self::Word,
                elf::R_RISCV_HI20 | elf::R_RISCV_PCREL_HI20 => Self::UpperBits,
                elf::R_RISCV_LO12_I | elf::R_RISCV_LO12_S => Self::LowerBits,
                elf::R_RISCV_NONE | elf::R_RISCV_RELAX => Self::Nothing,
                _ => Self::Other,
            }
        } else {
            match r_type {
                elf::R_ARM_THM_PC22 | elf::R_ARM_THM_JUMP24 | elf::R_ARM_THM_PC11 => Self::Call,
                elf::R_ARM_ABS32 | elf::R_ARM_TARGET1 => Self::Word,
                elf::R_ARM_NONE => Self::Nothing,
                _ => Self::Other,
            }
        }
    }
}

/// An undefined symbol, and the address that the linker has used for it.
#[derive(Clone, Copy)]
pub struct StandIn {
    pub symbol: SymbolId,
    address: u32,
}

impl StandIn {
    /// What a number that the linker has computed from the stand-in's address is in the real program.
    pub fn rebased(self, number: u32) -> Operand {
        Operand::Address(self.symbol, self.offset_of(number))
    }

    fn offset_of(self, number: u32) -> i32 {
        number.wrapping_sub(self.address) as i32
    }
}

#[derive(Default)]
pub struct Undefined {
    pub by_name: BTreeMap<String, StandIn>,
    /// By the address of each instruction that loads the upper bits of one.
    pub upper_bits: BTreeMap<u32, StandIn>,
}

impl Undefined {
    /// Takes the addresses from the image's undefined symbols, and notes the words that depend on them.
    pub fn read(file: &ElfFile32<LittleEndian>, image: &mut Image) -> Self {
        let mut undefined = Self::default();
        let marks: BTreeMap<&str, bool> = file
            .symbols()
            .filter_map(|mark| Some((mark.name().ok()?.strip_prefix(UNDEFINED_MARK)?, mark.address() == 1)))
            .collect();
        let mut by_index = BTreeMap::new();
        for symbol in file.symbols().filter(|symbol| symbol.is_global()) {
            let Some((name, &is_weak)) = symbol.name().ok().and_then(|name| marks.get_key_value(name)) else {
                continue;
            };
            let address = symbol.elf_symbol().st_value.get(LittleEndian);
            // The simulator runs the inputs as they are, and there a weak symbol is null.
            let stand_in = StandIn { symbol: add_symbol(image, name, if is_weak { 0 } else { address }), address };
            by_index.insert(symbol.index().0, stand_in);
            undefined.by_name.insert((*name).into(), stand_in);
        }
        if by_index.is_empty() {
            return undefined;
        }
        for section in file.sections().filter(|section| section.address() != 0) {
            for (place, relocation) in section.relocations() {
                let RelocationTarget::Symbol(index) = relocation.target() else { continue };
                let Some(&stand_in) = by_index.get(&index.0) else { continue };
                undefined.note(image, place as u32, Usage::of(file.architecture(), &relocation), stand_in);
            }
        }
        undefined
    }

    fn note(&mut self, image: &mut Image, place: u32, usage: Usage, stand_in: StandIn) {
        let word = image.read(place, 4).unwrap_or_default();
        match usage {
            Usage::Call | Usage::LowerBits | Usage::Nothing => {}
            Usage::UpperBits => {
                self.upper_bits.insert(place, stand_in);
            }
            Usage::Word => {
                let offset = stand_in.offset_of(word);
                image.relocations.insert(place, (stand_in.symbol, offset));
                image.write_word(place, image.simulated_addresses[&stand_in.symbol].wrapping_add_signed(offset));
            }
            // Such as the difference of two symbols: a number of its own, of which nothing is known.
            Usage::Other => {
                let name = format!("{}@{place:#x}", image.symbols[stand_in.symbol.0].name);
                let symbol = add_symbol(image, &name, word);
                image.relocations.insert(place, (symbol, 0));
            }
        }
    }
}

fn add_symbol(image: &mut Image, name: &str, simulated_address: u32) -> SymbolId {
    let symbol = SymbolId(image.symbols.len());
    image.symbols.push(Symbol { name: name.into(), address: None, bytes: 0, is_constant: false });
    image.simulated_addresses.insert(symbol, simulated_address);
    symbol
}
