//! The processors.

use super::{rv32, thumb, xs1};
use crate::hcir::Convention;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    Xs1,
    CortexM0,
    CortexM0Plus,
    Rv32,
}

/// An instruction set with its calling convention.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Architecture {
    Xs1,
    Thumb,
    Rv32,
}

impl Target {
    pub const ALL: [Self; 4] = [Self::Xs1, Self::CortexM0, Self::CortexM0Plus, Self::Rv32];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|target| target.name() == name)
    }

    pub fn of_triple(triple: &str) -> Option<Self> {
        let starts =
            [("xcore", Self::Xs1), ("thumbv6m", Self::CortexM0), ("armv6m", Self::CortexM0), ("riscv32", Self::Rv32)];
        starts.into_iter().find(|(start, _)| triple.starts_with(start)).map(|(_, target)| target)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Xs1 => "xs1",
            Self::CortexM0 => "cortex-m0",
            Self::CortexM0Plus => "cortex-m0plus",
            Self::Rv32 => "rv32",
        }
    }

    pub fn default_model(self) -> &'static str {
        match self {
            Self::Xs1 => "xs1-l",
            Self::CortexM0 => "stm32f051-20mhz",
            Self::CortexM0Plus => "cortex-m0plus",
            Self::Rv32 => "ibex",
        }
    }

    pub fn architecture(self) -> Architecture {
        match self {
            Self::Xs1 => Architecture::Xs1,
            Self::CortexM0 | Self::CortexM0Plus => Architecture::Thumb,
            Self::Rv32 => Architecture::Rv32,
        }
    }

    pub fn runs_code_for(self, other: Self) -> bool {
        self.architecture() == other.architecture()
    }

    pub fn clang_flags(self) -> &'static [&'static str] {
        match self {
            Self::Xs1 => &["--target=xcore"],
            Self::CortexM0 => &["--target=thumbv6m-none-eabi", "-mcpu=cortex-m0", "-fno-exceptions"],
            Self::CortexM0Plus => &["--target=thumbv6m-none-eabi", "-mcpu=cortex-m0plus", "-fno-exceptions"],
            Self::Rv32 => &["--target=riscv32-unknown-elf", "-march=rv32imac", "-mabi=ilp32"],
        }
    }

    /// The names that the target's GCC goes by, and the flags that choose its run-time library.
    pub fn gcc(self) -> (&'static [&'static str], &'static [&'static str]) {
        match self {
            Self::Xs1 => (&[], &[]),
            Self::CortexM0 => (&["arm-none-eabi-gcc"], &["-mcpu=cortex-m0", "-mthumb"]),
            Self::CortexM0Plus => (&["arm-none-eabi-gcc"], &["-mcpu=cortex-m0plus", "-mthumb"]),
            Self::Rv32 => (
                &["riscv32-unknown-elf-gcc", "riscv64-unknown-elf-gcc", "riscv-none-elf-gcc"],
                &["-march=rv32imac", "-mabi=ilp32"],
            ),
        }
    }
}

/// A target's own flags, with those of another processor in the place of the ones that choose its own.
pub fn flags_for(own: &[&str], processor: &[String]) -> Vec<String> {
    let is_replaced = |flag: &str| !processor.is_empty() && (flag.starts_with("-mcpu=") || flag.starts_with("-march="));
    let kept = own.iter().filter(|flag| !is_replaced(flag)).map(|flag| flag.to_string());
    kept.chain(processor.iter().cloned()).collect()
}

impl Architecture {
    /// The size of the instruction of a linked program that starts with this halfword.
    pub fn instruction_bytes(self, halfword: u32) -> u8 {
        let is_wide = if self == Self::Rv32 { halfword & 0b11 == 0b11 } else { halfword >> 11 >= 0b11101 };
        if is_wide { 4 } else { 2 }
    }

    pub fn convention(self) -> &'static Convention {
        match self {
            Self::Xs1 => &xs1::CONVENTION,
            Self::Thumb => &thumb::CONVENTION,
            Self::Rv32 => &rv32::CONVENTION,
        }
    }
}
