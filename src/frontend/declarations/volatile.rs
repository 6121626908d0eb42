//! Finds the variables whose value the image does not settle, even if they lie in read-only memory.
//!
//! A checksum or a serial number is `const volatile`, and is filled in after linking. Often only an `extern`
//! declaration says so, while assembly or the linker script defines it.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::unprobed;
use crate::frontend::dwarf::{DebugInfo, Location, Variable};
use crate::hcir::{Image, Program, Symbol, SymbolId, Types};

/// The Itanium C++ ABI starts the symbols of virtual tables and of type information with this.
const VIRTUAL_TABLE_PREFIX: &str = "_ZT";

fn variables<'a>(info: &'a DebugInfo, types: &'a Types) -> impl Iterator<Item = Variable> + 'a {
    let all = info.globals.iter().map(|(_, variable)| variable).chain(&info.inner_variables);
    all.map(|variable| unprobed(variable, types))
}

/// What one declaration calls volatile is so under all its others.
pub fn mark_declared(program: &mut Program, info: &DebugInfo, symbol_of: impl Fn(&Variable) -> Option<SymbolId>) {
    let volatile = variables(info, &program.types).filter(|variable| program.types.has_volatile_part(variable.ty));
    let symbols: BTreeSet<SymbolId> = volatile.filter_map(|variable| symbol_of(&variable)).collect();
    let image = Arc::get_mut(&mut program.image).expect("the image is not shared while it is loaded");
    for symbol in &symbols {
        image.symbols[symbol.0].is_constant = false;
    }
    for global in &mut program.globals {
        if global.symbol.is_some_and(|symbol| symbols.contains(&symbol)) && !program.types.has_volatile_part(global.ty)
        {
            global.ty = program.types.add_volatile(global.ty);
        }
    }
}

/// For a linked image, where a variable may be a bare label, or a part of another symbol.
/// `labels` are all names in the symbol table, and `global_address` looks up those that are global.
pub fn mark_in_linked<'a>(
    image: &mut Image,
    info: &DebugInfo,
    types: &Types,
    labels: impl Iterator<Item = (&'a str, u32)>,
    global_address: impl Fn(&str) -> Option<u32>,
) {
    let labels: BTreeSet<(&str, u32)> = labels.collect();
    let mut described = BTreeSet::new();
    for variable in variables(info, types) {
        // A hidden symbol is local once it is linked, so every label of the name may be meant.
        let name = variable.symbol.as_str();
        let named = labels.range((name, 0)..=(name, u32::MAX)).map(|(_, address)| *address);
        let addresses: Vec<u32> = match variable.location {
            Location::Declared => named.collect(),
            // The linker leaves the descriptions of the variables that it drops, at address 0.
            Location::Address(0) => named.filter(|address| *address == 0).collect(),
            Location::Address(address) => vec![address],
            _ => Vec::new(),
        };
        for address in addresses {
            // `-g1` lists variables without their types.
            if types.bytes(variable.ty) > 0 {
                described.insert(address);
            }
            if types.has_volatile_part(variable.ty) {
                mark_range(image, name, address, types.size(variable.ty));
            }
        }
    }

    // A variable that no unit describes may be volatile in a declaration that the compiler has left out.
    for symbol in image.symbols.iter_mut().filter(|symbol| symbol.is_constant && info.omits_declarations) {
        let is_described = symbol.address.is_some_and(|address| described.contains(&address));
        if !is_described && !symbol.name.starts_with(VIRTUAL_TABLE_PREFIX) {
            symbol.is_constant = global_address(&symbol.name) != symbol.address;
        }
    }
}

/// Makes the bytes from `start` on inconstant, with new symbols where there are none.
/// Without a size they reach as far as the symbol there, or else up to the next.
fn mark_range(image: &mut Image, name: &str, start: u32, bytes: Option<u32>) {
    let Some(section) = image.section_at(start).filter(|section| !section.writable) else { return };
    let section_end = section.address.saturating_add(section.bytes.len() as u32);
    let end = start.saturating_add(bytes.unwrap_or(1)).min(section_end);
    let mut at = start;
    while at < end {
        let symbol = image.locate(at.into()).map(|(symbol, _)| symbol).unwrap_or_else(|| {
            let next = image.by_address.range(at + 1..).next().map_or(section_end, |(address, _)| *address);
            let stop = next.min(if bytes.is_some() { end } else { section_end });
            image.symbols.push(Symbol { name: name.into(), address: Some(at), bytes: stop - at, is_constant: false });
            image.by_address.insert(at, SymbolId(image.symbols.len() - 1));
            SymbolId(image.symbols.len() - 1)
        });
        let symbol = &mut image.symbols[symbol.0];
        symbol.is_constant = false;
        at = symbol.address.map_or(end, |address| address.saturating_add(symbol.bytes));
    }
}
