//! The machine code of a linked program, as text.

use std::collections::BTreeSet;

use anyhow::{Result, anyhow};

use super::Target;
use super::disassembly::Disassembler;
use crate::hcir::{FunctionId, Program};

/// The instructions that control can reach in these functions, by address.
pub fn listing(program: &Program, target: Target, functions: impl Iterator<Item = FunctionId>) -> Result<String> {
    let disassembler = Disassembler::new(target.architecture()).map_err(|error| anyhow!("capstone: {error}"))?;
    let decode = |address: u32| Some((address, disassembler.text(program.image.bytes_from(address)?, address)?));
    let mut text = String::new();
    for function in functions.filter(|&function| program[function].entry().is_some()) {
        let spans = program.instructions(function).filter_map(|instruction| instruction.span);
        let addresses: BTreeSet<u32> = spans.map(|span| span.address).collect();
        text += &format!("{}:\n", program[function].name);
        text.extend(
            addresses.into_iter().filter_map(decode).map(|(address, line)| format!("  {address:08x}  {line}\n")),
        );
        text += "\n";
    }
    Ok(text)
}
