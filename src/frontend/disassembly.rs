//! Machine code as mnemonics and operands, by capstone, and what a lifter makes of one instruction.

use capstone::Capstone;
use capstone::arch::{BuildsCapstone, BuildsCapstoneExtraMode, arm, riscv};

use super::target::Architecture;
use crate::hcir::{Operand, Operation, Test, Var};

pub struct Disassembler(Capstone);

pub struct Line {
    pub address: u32,
    /// The address of the instruction after it.
    pub next: u32,
    pub mnemonic: String,
    /// Registers and numbers in order, without the brackets around them.
    pub words: Vec<String>,
}

impl Disassembler {
    pub fn new(architecture: Architecture) -> Result<Self, capstone::Error> {
        let engine = Capstone::new();
        Ok(Self(match architecture {
            Architecture::Rv32 => {
                let compressed = [riscv::ArchExtraMode::RiscVC].into_iter();
                engine.riscv().mode(riscv::ArchMode::RiscV32).extra_mode(compressed).build()?
            }
            _ => {
                engine.arm().mode(arm::ArchMode::Thumb).extra_mode([arm::ArchExtraMode::MClass].into_iter()).build()?
            }
        }))
    }

    /// The instruction that `bytes` start with as an assembler reads it.
    pub fn text(&self, bytes: &[u8], address: u32) -> Option<String> {
        let decoded = self.0.disasm_count(bytes, address.into(), 1).ok()?;
        let instruction = decoded.first()?;
        let text = format!("{:7} {}", instruction.mnemonic()?, instruction.op_str()?);
        Some(text.trim_end().into())
    }

    /// The instruction that `bytes` start with, if they start with one.
    pub fn line(&self, bytes: &[u8], address: u32) -> Option<Line> {
        let decoded = self.0.disasm_count(bytes, address.into(), 1).ok()?;
        let instruction = decoded.first()?;
        let words = instruction.op_str()?.split([',', ' ', '#', '[', ']', '{', '}', '(', ')']);
        Some(Line {
            address,
            next: address.wrapping_add(instruction.len() as u32),
            mnemonic: instruction.mnemonic()?.into(),
            words: words.filter(|word| !word.is_empty()).map(String::from).collect(),
        })
    }
}

pub fn number(word: &str) -> Option<u32> {
    match (word.strip_prefix('-'), word.strip_prefix("0x")) {
        (Some(magnitude), _) => number(magnitude).map(u32::wrapping_neg),
        (_, Some(digits)) => u32::from_str_radix(digits, 16).ok(),
        _ => word.parse().ok(),
    }
}

/// Where control goes once an instruction's operations are done.
#[derive(Clone, Debug, PartialEq)]
pub enum Control {
    Next,
    /// The test is read before the instruction.
    Branch(Test, u32),
    Jump(u32),
    /// Jumps, with the address of the next instruction in the register.
    Link(Var, u32),
    /// Jumps to the address in the register.
    JumpThrough(Var),
    /// The same, where the address has just been popped.
    Return(Var),
    /// Leaves an exception handler. The register has the caller's return address if it resumes what was interrupted.
    Resume(Var),
    CallThrough(Operand),
    Trap,
    /// Runs a handler, or changes the machine in a way that is not modelled.
    Leaves(&'static str),
}

pub struct Lifted {
    /// Its entry in a cost model.
    pub name: String,
    pub events: Vec<&'static str>,
    pub operations: Vec<Operation>,
    pub control: Control,
}
