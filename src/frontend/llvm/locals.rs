//! Which locals in memory are plain variables, and which 64-bit values can be followed in one word.

use std::collections::{BTreeMap, BTreeSet};

use super::syntax::{Function, Instruction, Module, Type, Typed, Value};

pub type Names<'a> = BTreeSet<&'a str>;

/// The locals that are only ever loaded and stored whole.
pub fn promoted(function: &Function) -> Names<'_> {
    let entry = function.blocks.iter().take(1).flat_map(|block| &block.instructions);
    let is_scalar = |own: &&Instruction| {
        own.opcode == "alloca" && own.operands.is_empty() && matches!(own.ty, Type::Integer(_) | Type::Pointer)
    };
    let mut locals: BTreeMap<&str, &Type> =
        entry.filter(is_scalar).filter_map(|own| Some((own.result.as_deref()?, &own.ty))).collect();
    for instruction in function.instructions() {
        for (at, name) in instruction.operands.iter().enumerate().filter_map(|(at, own)| Some((at, own.local()?))) {
            let is_access =
                matches!((&*instruction.opcode, at), ("load", 0) | ("store", 1)) && !instruction.has("volatile");
            if !is_access || locals.get(name) != Some(&&instruction.ty) {
                locals.remove(name);
            }
        }
    }
    locals.into_keys().collect()
}

/// The wide values that equal their low word with its sign. The lowering checks that they do, and a
/// failed check costs the call its bound, so only counters and their limits are chosen.
pub fn narrowed<'a>(module: &Module, function: &'a Function, promoted: &Names<'a>, with_parameters: bool) -> Names<'a> {
    let is_wide = |ty: &Type| matches!(ty, Type::Integer(33..));
    let mut sources: BTreeMap<&str, Vec<&Typed>> = promoted.iter().map(|name| (*name, Vec::new())).collect();
    let parameters = function.parameters.iter().filter(|own| with_parameters || !is_wide(&own.ty));
    sources.extend(parameters.filter_map(Typed::local).map(|name| (name, Vec::new())));
    let (mut extended, mut counters) = (Names::new(), promoted.clone());
    for instruction in function.instructions() {
        let (operands, result) = (instruction.operands.as_slice(), instruction.result.as_deref().unwrap_or_default());
        let used = match (&*instruction.opcode, operands) {
            ("store", [value, place]) => {
                place
                    .local()
                    .filter(|name| promoted.contains(name))
                    .and_then(|name| sources.get_mut(name))
                    .into_iter()
                    .for_each(|all| all.push(value));
                continue;
            }
            ("load", [place]) if place.local().is_some_and(|name| promoted.contains(name)) => operands,
            ("phi" | "add" | "sub" | "and" | "or" | "xor" | "sext" | "zext" | "trunc" | "freeze", _) => operands,
            ("mul" | "shl" | "lshr" | "ashr" | "udiv" | "urem" | "sdiv" | "srem", [_, by])
                if by.integer().is_some_and(|by| by > 0 && (by < 31 || !instruction.opcode.contains("sh"))) =>
            {
                operands
            }
            ("select", [_, sides @ ..]) => sides,
            ("call", [_, sides @ ..])
                if instruction
                    .intrinsic()
                    .is_some_and(|name| name.get(1..5).is_some_and(|own| own == "max." || own == "min.")) =>
            {
                sides
            }
            _ => continue,
        };
        extended.extend(
            (instruction.opcode.ends_with("ext") && used.iter().all(|own| !is_wide(&own.ty))).then_some(result),
        );
        counters.extend((instruction.opcode == "phi").then_some(result));
        sources.insert(result, used.iter().collect());
    }
    let is_plain = |operand: &Typed, sources: &BTreeMap<&str, _>| match &operand.value {
        Value::Integer(value) => i32::try_from(*value).is_ok(),
        Value::Local(name) => sources.contains_key(&**name),
        _ => false,
    };
    // A mask keeps a narrow value narrow, whatever its upper bits.
    let masks = function.instructions().filter(|own| own.opcode == "and").filter_map(|own| own.result.as_deref());
    masks.for_each(|name| sources.get_mut(name).into_iter().for_each(|all| all.retain(|own| own.integer().is_none())));
    let mut users: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for (&name, all) in &sources {
        all.iter().filter_map(|&own| own.local()).for_each(|source| users.entry(source).or_default().push(name));
    }
    let others = sources.iter().filter(|(_, all)| !all.iter().all(|own| is_plain(own, &sources)));
    let mut dropped = Vec::from_iter(others.map(|(name, _)| *name));
    while let Some(name) = dropped.pop() {
        sources.remove(name);
        dropped.extend(users.remove(name).into_iter().flatten());
    }
    let mut narrowed = Names::new();
    for comparison in function.instructions().filter(|own| own.opcode == "icmp" && is_wide(&own.ty)) {
        let (mut slice, mut pending) = (Names::new(), Vec::from_iter(&comparison.operands));
        while let Some(operand) = pending.pop() {
            let new = operand.local().filter(|name| slice.insert(name) && !extended.contains(name));
            pending.extend(new.and_then(|name| sources.get(name)).into_iter().flatten());
        }
        let is_followed =
            |own: &Typed| is_plain(own, &sources) || own.local().is_some_and(|name| extended.contains(name));
        if comparison.operands.iter().all(is_followed) && (module.pointer_bytes() > 4 || !slice.is_disjoint(&counters))
        {
            narrowed.extend(slice);
        }
    }
    narrowed
}
