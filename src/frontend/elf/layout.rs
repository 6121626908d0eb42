//! Where the sections of an ELF file lie: whether they overlap, and which kind of memory holds each.

use std::ops::Range;

use crate::frontend::target::Architecture;
use crate::hcir::Medium;

/// The lower half of the Code region of the Cortex-M memory map. Chips have RAM in its upper half too.
const ARM_FLASH: Range<u64> = 0..0x1000_0000;
/// The SRAM region. Above it are peripherals, external memory and the system's registers.
const ARM_SRAM: Range<u64> = 0x2000_0000..0x4000_0000;

/// Every linker script for a microcontroller leaves these in flash.
const USUAL_CONSTANTS: [&str; 4] = [".text", ".rodata", ".srodata", ".ARM.ex"];

/// A section that takes up memory while the program runs.
#[derive(Clone)]
pub struct Placement<'a> {
    pub name: &'a str,
    pub addresses: Range<u64>,
    /// Empty if the file has none for it.
    pub contents: &'a [u8],
    pub is_writable: bool,
    /// Whether it is loaded at another address, and so is copied by start-up code or seen through an alias.
    pub is_moved: bool,
    /// Whether it only sets room aside, as for a heap or a stack: it has neither contents nor variables.
    pub is_reserve: bool,
}

/// The sections by address, with each reserve cut down to what no other section takes.
/// Fails with two sections that overlap otherwise, since an address must mean one thing.
pub fn without_overlaps(sections: Vec<Placement>) -> Result<Vec<Placement>, String> {
    let (reserves, mut placed): (Vec<_>, Vec<_>) = sections.into_iter().partition(|section| section.is_reserve);
    placed.sort_by_key(|section| section.addresses.start);
    if let Some([first, second]) = placed.windows(2).find(|pair| pair[1].addresses.start < pair[0].addresses.end) {
        let address = second.addresses.start;
        return Err(format!("the sections `{}` and `{}` overlap at {address:#x}", first.name, second.name));
    }
    for reserve in reserves {
        let Range { mut start, end } = reserve.addresses;
        let mut gaps = Vec::new();
        for taken in placed.iter().map(|section| &section.addresses) {
            gaps.push(start..taken.start.min(end));
            start = start.max(taken.end);
        }
        gaps.push(start..end);
        gaps.retain(|gap| !gap.is_empty());
        placed.extend(gaps.into_iter().map(|addresses| Placement { addresses, ..reserve.clone() }));
        placed.sort_by_key(|section| section.addresses.start);
    }
    Ok(placed)
}

impl Placement<'_> {
    /// For a program that joulebound has linked, whose addresses say nothing about the chip.
    pub fn medium_by_name(&self) -> Medium {
        if self.is_writable {
            Medium::Ram
        } else if USUAL_CONSTANTS.iter().any(|name| self.name.starts_with(name)) {
            Medium::Flash
        } else {
            Medium::RamOrFlash
        }
    }

    /// For a program that was linked for a chip. `all` are its sections.
    pub fn medium_by_address(&self, architecture: Architecture, all: &[Self]) -> Medium {
        // RISC-V has no standard memory map, and programs often run from RAM.
        if architecture != Architecture::Thumb {
            return if self.is_writable { Medium::Ram } else { Medium::RamOrFlash };
        }
        let start = self.addresses.start;
        if ARM_SRAM.contains(&start) {
            Medium::Ram
        } else if start >= ARM_SRAM.end {
            Medium::Unknown
        } else if self.is_writable {
            // Tables such as `.init_array` are marked as writable, and yet stay in flash.
            let has_other_ram =
                all.iter().any(|other| other.is_writable && !ARM_FLASH.contains(&other.addresses.start));
            if ARM_FLASH.contains(&start) && has_other_ram { Medium::RamOrFlash } else { Medium::Ram }
        } else if ARM_FLASH.contains(&start) && !self.is_moved {
            Medium::Flash
        } else {
            Medium::RamOrFlash
        }
    }
}
