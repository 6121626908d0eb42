//! The machine code of a linked program, as text.

use std::collections::BTreeMap;
use std::iter::successors;

use anyhow::{Result, anyhow};

use super::Target;
use super::disassembly::Disassembler;
use crate::hcir::{Clause, FunctionId, Program};

/// The instructions that control can reach in these functions, by address.
pub fn listing(program: &Program, target: Target, functions: impl Iterator<Item = FunctionId>) -> Result<String> {
    let disassembler = Disassembler::new(target.architecture()).map_err(|error| anyhow!("capstone: {error}"))?;
    let decode = |address: u32| Some((address, disassembler.text(program.image.bytes_from(address)?, address)?));
    let length = |clause: &Clause| clause.instructions.iter().filter(|own| !own.name.is_empty()).count();
    let mut text = String::new();
    for function in functions.map(|function| &program[function]).filter(|function| function.entry().is_some()) {
        let mut lines = BTreeMap::new();
        for block in function.blocks.iter().map(|&block| &program[block]) {
            let first = block.address.filter(|address| address % 2 == 0).and_then(decode);
            let all = successors(first, |(_, (_, next))| decode(*next));
            lines.extend(all.take(block.clauses.iter().map(length).max().unwrap_or(0)));
        }
        text += &format!("{}:\n", function.name);
        text.extend(lines.iter().map(|(address, (line, _))| format!("  {address:08x}  {line}\n")));
        text += "\n";
    }
    Ok(text)
}
