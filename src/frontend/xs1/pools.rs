//! Code that borrows `cp` or `dp`.
//!
//! `dp[name]` is the address of `name` only while `dp` has the value that the linker gave it, and
//! every function expects that value. The rules check that a function hands it back.

use std::collections::BTreeSet;

use super::lift::{self, CP, DP};
use super::link::Linker;
use super::object::Code;
use super::syntax::Argument;
use crate::frontend::flow::{Decoded, Flow};
use crate::hcir::{Operand, Operation, Var};

/// Decodes the code of the function at `entry`.
pub fn decoder<'a>(linker: &'a Linker, entry: u32) -> impl Fn(u32) -> Decoded + 'a {
    let all = reached(linker, vec![entry]);
    let moved = [("cp", CP), ("dp", DP)].map(|(name, register)| (name, after_change(linker, &all, register)));
    move |address| {
        let decoded = lift::decode(linker, address);
        let mut changed = moved.iter().filter(|(_, addresses)| addresses.contains(&address)).map(|(name, _)| *name);
        match changed.find(|name| operations(&decoded).any(Operation::is_call) || names_by(linker, address, name)) {
            Some(name) => {
                let reason = format!("this needs the linker's value of `{name}`, which the function has changed");
                Decoded::unknown(reason, decoded.position)
            }
            None => decoded,
        }
    }
}

fn operations(decoded: &Decoded) -> impl Iterator<Item = &Operation> {
    decoded.ways.iter().flat_map(|way| &way.instructions).flat_map(|instruction| &instruction.operations)
}

fn successors(decoded: &Decoded) -> impl Iterator<Item = u32> {
    decoded.ways.iter().filter_map(|way| if let Flow::To(address) = way.flow { Some(address) } else { None })
}

fn reached(linker: &Linker, mut pending: Vec<u32>) -> Vec<(u32, Decoded)> {
    let (mut seen, mut all) = (BTreeSet::new(), Vec::new());
    while let Some(address) = pending.pop() {
        if seen.insert(address) {
            let decoded = lift::decode(linker, address);
            pending.extend(successors(&decoded));
            all.push((address, decoded));
        }
    }
    all
}

fn after_change(linker: &Linker, all: &[(u32, Decoded)], register: Var) -> BTreeSet<u32> {
    let changes = all.iter().filter(|(_, decoded)| operations(decoded).any(|each| each.result() == Some(register)));
    reached(linker, changes.flat_map(|(_, decoded)| successors(decoded)).collect()).iter().map(|each| each.0).collect()
}

/// Whether the instruction finds a symbol through this register.
fn names_by(linker: &Linker, address: u32, register: &str) -> bool {
    let Some(placed) = linker.code.get(&address) else { return false };
    let Code::Instruction(statement) = &placed.item.code else { return false };
    statement.arguments.iter().any(|argument| match argument {
        Argument::Indexed(base, index) if base == register => {
            matches!(linker.operand(placed.unit, index), Some(Operand::Address(..)))
        }
        _ => false,
    })
}
