//! Assembly that stands in for what the inputs leave undefined, so that they can be linked.

use std::collections::BTreeSet;

use anyhow::Result;
use object::read::elf::ElfFile32;
use object::{LittleEndian, Object, ObjectSection, ObjectSymbol, RelocationTarget, SectionKind};

use super::elf::{UNDEFINED_MARK, UNDEFINED_SECTION, Usage};

/// The room that the stand-in for an undefined variable gets.
const VARIABLE_BYTES: usize = 1024;

/// These have a meaning to the linker itself.
const RESERVED: [&str; 3] = ["", "__global_pointer$", "_GLOBAL_OFFSET_TABLE_"];

pub struct Missing {
    name: String,
    pub is_function: bool,
    pub is_weak: bool,
    /// Whether an RV32 instruction loads its address, which the linker might shorten by what that address is.
    pub is_relaxable: bool,
}

/// The names that the objects use, and that none of them defines.
pub fn unresolved(objects: &[Vec<u8>]) -> Result<BTreeSet<&str>> {
    let (mut used, mut defined) = (BTreeSet::new(), BTreeSet::from(RESERVED));
    for bytes in objects {
        let object = ElfFile32::<LittleEndian>::parse(bytes.as_slice())?;
        for symbol in object.symbols().filter(|symbol| symbol.is_global()) {
            let names = if symbol.is_undefined() { &mut used } else { &mut defined };
            names.insert(symbol.name()?);
        }
    }
    Ok(&used - &defined)
}

/// What is still undefined in `combined`, which holds the inputs and what they need of the libraries.
/// A weak reference counts only if it is among the inputs' `unresolved` ones.
pub fn missing(combined: &[u8], unresolved: &BTreeSet<&str>, functions: &BTreeSet<&str>) -> Result<Vec<Missing>> {
    let object = ElfFile32::<LittleEndian>::parse(combined)?;
    let (mut called, mut relaxable) = (BTreeSet::new(), BTreeSet::new());
    for section in object.sections().filter(|section| section.kind() == SectionKind::Text) {
        for (_, relocation) in section.relocations() {
            let RelocationTarget::Symbol(symbol) = relocation.target() else { continue };
            match Usage::of(object.architecture(), &relocation) {
                Usage::Call => called.insert(symbol.0),
                Usage::UpperBits => relaxable.insert(symbol.0),
                _ => continue,
            };
        }
    }
    let mut all = Vec::new();
    for symbol in object.symbols().filter(|symbol| symbol.is_undefined()) {
        let name = symbol.name()?;
        if RESERVED.contains(&name) || (symbol.is_weak() && !unresolved.contains(name)) {
            continue;
        }
        all.push(Missing {
            name: name.into(),
            is_function: called.contains(&symbol.index().0) || functions.contains(name),
            is_weak: symbol.is_weak(),
            is_relaxable: relaxable.contains(&symbol.index().0),
        });
    }
    Ok(all)
}

impl Missing {
    /// Tells the reader of the linked program that the address is made up, whoever supplies it.
    pub fn mark(&self) -> String {
        format!(".set \"{UNDEFINED_MARK}{}\", {}\n", self.name, u8::from(self.is_weak))
    }

    pub fn definition(&self) -> String {
        let name = &self.name;
        let room = if self.is_function {
            let header = format!(".section {UNDEFINED_SECTION}, \"ax\"\n.balign 8\n.type \"{name}\", %function");
            format!("{header}\n\"{name}\": .space 4\n.size \"{name}\", 4")
        } else {
            // It gets no size, since that of the real one is not known.
            format!(".section .bss\n.balign 8\n\"{name}\": .space {VARIABLE_BYTES}")
        };
        format!(".weak \"{name}\"\n{room}\n")
    }
}
