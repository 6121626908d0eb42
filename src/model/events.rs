//! The events that depend on addresses, which `rules/timing.dl` derives.

use crate::hcir::Medium;

pub const RAM_READ: &str = "RAM read";
pub const RAM_WRITE: &str = "RAM write";
pub const FLASH_READ: &str = "flash read";

/// A jump, a taken branch, a call or a return goes to an instruction that lies in two words.
pub const MISALIGNED_TARGET: &str = "misaligned target";
/// An instruction that does not always jump is followed in memory by such an instruction.
pub const MISALIGNED_SUCCESSOR: &str = "misaligned successor";
/// A branch that is not taken is followed by such an instruction, which a core may have to fetch again.
pub const MISALIGNED_FALL_THROUGH: &str = "misaligned fall-through";
/// A single load or store goes to a fast I/O port. Its figure is subtracted from the instruction's.
pub const PORT_SAVING: &str = "port saving";

/// These refine the figure of an instruction, so they cost nothing in a model that does not price them.
pub const REFINEMENTS: [&str; 4] = [MISALIGNED_TARGET, MISALIGNED_SUCCESSOR, MISALIGNED_FALL_THROUGH, PORT_SAVING];

/// What a read from this kind of memory may be charged as.
pub fn read_events(medium: Medium) -> &'static [&'static str] {
    match medium {
        Medium::Ram => &[RAM_READ],
        Medium::Flash => &[FLASH_READ],
        Medium::RamOrFlash | Medium::Unknown => &[RAM_READ, FLASH_READ],
    }
}
