//! Gives the sections of several objects addresses, and resolves names between them.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::object::{Code, Item, Label, Object, Statement};
use super::syntax::{Argument, Expr};
use crate::hcir::{self, FunctionId, Image, Operand, Symbol, SymbolId};
use crate::source::InputError;

const FIRST_ADDRESS: u32 = 0x1_0000;
const LAST_ADDRESS: u32 = 0x1000_0000;
/// Left between sections, so that the simulator notices an access that strays.
const GAP: u32 = 0x1000;

pub struct FunctionEntry {
    pub name: String,
    pub unit: usize,
    pub address: Option<u32>,
}

pub struct Linker<'a> {
    objects: &'a [Object],
    /// The address of each section of each object.
    bases: Vec<Vec<u32>>,
    /// Every label, by its object, and every undefined name, by none.
    names: BTreeMap<(Option<usize>, &'a str), SymbolId>,
    exported: HashMap<&'a str, usize>,
    symbols: Vec<(&'a str, Option<(usize, &'a Label)>)>,
    function_ids: HashMap<SymbolId, FunctionId>,
    pub functions: Vec<FunctionEntry>,
    pub code: BTreeMap<u32, Placed<'a>>,
    /// The labels in code whose address is used as a value.
    pub taken: BTreeMap<u32, SymbolId>,
}

pub struct Placed<'a> {
    pub unit: usize,
    pub item: &'a Item,
    pub next: u32,
}

fn statements(object: &Object) -> impl Iterator<Item = &Statement> {
    let items = object.sections.iter().flat_map(|section| section.items.values());
    items.filter_map(|item| if let Code::Instruction(statement) = &item.code { Some(statement) } else { None })
}

/// The names that are the last argument of one of these instructions.
fn targets<'a>(object: &'a Object, mnemonics: &'a [&str]) -> impl Iterator<Item = &'a str> {
    statements(object)
        .filter(|each| mnemonics.contains(&each.mnemonic.as_str()))
        .filter_map(|each| each.arguments.last()?.name())
}

fn names_in_data(object: &Object) -> impl Iterator<Item = &str> {
    let sections = object.sections.iter().filter(|section| !section.is_debug());
    sections.flat_map(|section| &section.fixups).flat_map(|fixup| fixup.value.names())
}

impl<'a> Linker<'a> {
    pub fn new(objects: &'a [Object]) -> Result<Self, InputError> {
        let mut linker = Self {
            objects,
            bases: Vec::new(),
            names: BTreeMap::new(),
            exported: HashMap::new(),
            symbols: Vec::new(),
            function_ids: HashMap::new(),
            functions: Vec::new(),
            code: BTreeMap::new(),
            taken: BTreeMap::new(),
        };
        linker.lay_out()?;
        linker.define_symbols()?;
        (0..objects.len()).for_each(|unit| linker.find_functions(unit));
        Ok(linker)
    }

    fn lay_out(&mut self) -> Result<(), InputError> {
        let mut free = FIRST_ADDRESS;
        for (unit, object) in self.objects.iter().enumerate() {
            // Labels in debug sections stand for offsets.
            self.bases.push(vec![0; object.sections.len()]);
            for (index, section) in object.sections.iter().enumerate().filter(|(_, section)| !section.is_debug()) {
                self.bases[unit][index] = free;
                let place = |(&offset, item): (&usize, &'a Item)| {
                    (free + offset as u32, Placed { unit, item, next: free + item.end as u32 })
                };
                self.code.extend(section.items.iter().map(place));
                free = (free + section.bytes.len() as u32 + GAP).next_multiple_of(GAP);
                if free > LAST_ADDRESS {
                    return Err(InputError::new("the program is larger than 256 MiB"));
                }
            }
        }
        Ok(())
    }

    fn define_symbols(&mut self) -> Result<(), InputError> {
        for (unit, object) in self.objects.iter().enumerate() {
            let aliases: BTreeMap<_, _> =
                object.aliases.iter().filter_map(|(name, other)| Some((name, object.labels.get(other)?))).collect();
            for (name, label) in object.labels.iter().chain(aliases) {
                self.names.insert((Some(unit), name), SymbolId(self.symbols.len()));
                self.symbols.push((name, Some((unit, label))));
                let holder = self.exported.get(name.as_str()).map(|&other| &self.objects[other]);
                if object.weak.contains(name) {
                    self.exported.entry(name).or_insert(unit);
                } else if object.global.contains(name) {
                    if let Some(first) =
                        holder.filter(|holder| !holder.weak.contains(name)).and_then(|holder| holder.labels.get(name))
                    {
                        let files = format!("{} and {}", first.position.file, label.position.file);
                        return Err(InputError::new(format!("`{name}` is defined in both {files}")));
                    }
                    self.exported.insert(name, unit);
                }
            }
        }
        for (unit, object) in self.objects.iter().enumerate() {
            let in_code = statements(object).flat_map(|statement| {
                let takes_label = ["bl", "ldap"].contains(&statement.mnemonic.as_str());
                statement.arguments.iter().enumerate().flat_map(move |(at, argument)| match argument {
                    Argument::Indexed(base, index) if base == "dp" || base == "cp" => index.names(),
                    Argument::Plain(label) if takes_label && at + 1 == statement.arguments.len() => label.names(),
                    _ => Vec::new(),
                })
            });
            for name in in_code.chain(names_in_data(object)) {
                if self.symbol(unit, name).is_none() && !object.constants.contains_key(name) {
                    self.names.insert((None, name), SymbolId(self.symbols.len()));
                    self.symbols.push((name, None));
                }
            }
        }
        Ok(())
    }

    fn find_functions(&mut self, unit: usize) {
        let object = &self.objects[unit];
        let tables = object.sections.iter().flat_map(|section| section.items.values());
        let tables =
            tables.flat_map(|item| if let Code::JumpTable(_, labels) = &item.code { labels.as_slice() } else { &[] });
        let jumped_to: BTreeSet<_> = targets(object, &["bt", "bf", "bu"]).chain(tables.flat_map(Expr::names)).collect();
        let mut labels: Vec<_> =
            object.labels.iter().filter(|(_, label)| object.sections[label.section].is_code).collect();
        labels.sort_by_key(|(_, label)| (label.section, label.offset));
        let entries = labels.into_iter().filter(|(name, label)| {
            let items = &object.sections[label.section].items;
            let before = items.range(..label.offset).rev().find(|(_, item)| !matches!(item.code, Code::Padding(_)));
            let is_fallen_into = matches!(before, Some((_, Item { code: Code::Instruction(last), .. })) if !["bu", "bau", "retsp"].contains(&last.mnemonic.as_str()));
            let stands_alone = !name.starts_with(".L") && !is_fallen_into && (before.is_none() || !jumped_to.contains(name.as_str()));
            object.functions.contains(*name) || (items.contains_key(&label.offset) && (object.global.contains(*name) || stands_alone))
        });
        let names: Vec<&str> = entries.map(|(name, _)| name.as_str()).chain(targets(object, &["bl"])).collect();
        for symbol in names.into_iter().filter_map(|name| self.symbol(unit, name)).collect::<Vec<_>>() {
            if !self.function_ids.contains_key(&symbol) {
                let (name, definition) = self.symbols[symbol.0];
                self.function_ids.insert(symbol, FunctionId(self.functions.len()));
                let unit = definition.map_or(unit, |(owner, _)| owner);
                self.functions.push(FunctionEntry { name: name.into(), unit, address: self.address(symbol) });
            }
        }
        for name in targets(object, &["ldap"]).chain(names_in_data(object)) {
            let symbol = self.symbol(unit, name).filter(|symbol| !self.function_ids.contains_key(symbol));
            let taken = symbol.and_then(|symbol| Some((self.address(symbol)?, symbol)));
            self.taken.extend(taken.filter(|(address, _)| self.code.contains_key(address)));
        }
    }

    pub fn symbol(&self, unit: usize, name: &str) -> Option<SymbolId> {
        let own = Some(unit).filter(|_| !self.objects[unit].weak.contains(name));
        let owners = [own.map(Some), self.exported.get(name).map(|&owner| Some(owner)), Some(None)];
        owners.into_iter().flatten().find_map(|owner| self.names.get(&(owner, name)).copied())
    }

    /// Whether the code uses this name, and nothing defines it.
    pub fn lacks(&self, name: &str) -> bool {
        self.names.contains_key(&(None, name))
    }

    pub fn function(&self, unit: usize, name: &str) -> Option<FunctionId> {
        self.function_ids.get(&self.symbol(unit, name)?).copied()
    }

    pub fn address(&self, symbol: SymbolId) -> Option<u32> {
        let (unit, label) = self.symbols[symbol.0].1?;
        Some(self.bases[unit][label.section] + label.offset as u32)
    }

    /// A constant, or a symbol plus a constant.
    pub fn operand(&self, unit: usize, expr: &Expr) -> Option<Operand> {
        let constant = |expr: &Expr| self.objects[unit].constant(expr);
        if let Some(value) = constant(expr) {
            return Some(Operand::Constant(value as u32));
        }
        let (symbol, distance) = match expr {
            Expr::Name(name) => return Some(Operand::Address(self.symbol(unit, name)?, 0)),
            Expr::Binary('+', a, b) => constant(b).map(|b| (a, b)).or_else(|| Some((b, constant(a)?)))?,
            Expr::Binary('-', a, b) => (a, constant(b)?.checked_neg()?),
            _ => return None,
        };
        let Operand::Address(symbol, offset) = self.operand(unit, symbol)? else { return None };
        Some(Operand::Address(symbol, offset.wrapping_add(distance as i32)))
    }

    pub fn image(&self) -> Image {
        let mut image = Image::default();
        for (unit, object) in self.objects.iter().enumerate() {
            for (section, &address) in
                object.sections.iter().zip(&self.bases[unit]).filter(|(section, _)| !section.is_debug())
            {
                let (mut bytes, mut known) = (section.bytes.clone(), section.known_up_to.unwrap_or(usize::MAX));
                for fixup in &section.fixups {
                    let value = match (self.operand(unit, &fixup.value), fixup.bytes) {
                        (Some(Operand::Constant(value)), ..=4) => value,
                        (Some(Operand::Address(symbol, offset)), 4) => {
                            image.relocations.insert(address + fixup.offset as u32, (symbol, offset));
                            self.address(symbol).unwrap_or(0).wrapping_add_signed(offset)
                        }
                        // Such as the distance between two labels, which needs the real lengths of instructions.
                        _ => {
                            known = known.min(fixup.offset);
                            0
                        }
                    };
                    bytes[fixup.offset..][..fixup.bytes].copy_from_slice(&value.to_le_bytes()[..fixup.bytes]);
                }
                bytes.truncate(known);
                drop(image.relocations.split_off(&(address + bytes.len() as u32)));
                image.sections.push(hcir::Section { address, bytes, writable: section.is_writable });
            }
        }
        let starts: BTreeSet<u32> = (0..self.symbols.len()).filter_map(|id| self.address(SymbolId(id))).collect();
        image.symbols = (0..self.symbols.len()).map(|id| self.describe(SymbolId(id), &starts)).collect();
        for (id, (name, definition)) in self.symbols.iter().enumerate() {
            if definition.is_some_and(|(unit, _)| self.exported.get(name) != Some(&unit)) {
                image.local_symbols.insert(SymbolId(id));
            }
        }
        image
    }

    /// A symbol reaches as far as its `.size` says, or else to the next label.
    fn describe(&self, id: SymbolId, starts: &BTreeSet<u32>) -> Symbol {
        let (name, address) = (self.symbols[id.0].0, self.address(id));
        let mut symbol = Symbol { name: name.into(), address, bytes: 0, is_constant: false };
        if let (Some((unit, label)), Some(address)) = (self.symbols[id.0].1, address) {
            let (object, section) = (&self.objects[unit], &self.objects[unit].sections[label.section]);
            let to_next_label = starts.range(address + 1..).next().map_or(u32::MAX, |next| next - address);
            let stated = object.sizes.get(name).and_then(|&size| u32::try_from(size).ok());
            symbol.bytes = stated.unwrap_or(to_next_label).min((section.bytes.len() - label.offset) as u32);
            let mut inside = self.code.range(address..address + symbol.bytes);
            symbol.is_constant =
                !section.is_writable && !inside.any(|(_, placed)| matches!(placed.item.code, Code::Instruction(_)));
        }
        symbol
    }

    pub fn debug_sections(&self, unit: usize) -> HashMap<&'a str, Vec<u8>> {
        let address = |name: &str| self.address(self.symbol(unit, name)?).map(i64::from);
        let sections = self.objects[unit].sections.iter().filter(|section| section.is_debug());
        let linked = sections.map(|section| {
            let mut bytes = section.bytes.clone();
            for fixup in &section.fixups {
                let value = fixup.value.evaluate(&address).unwrap_or(0);
                for (at, byte) in bytes[fixup.offset..][..fixup.bytes].iter_mut().enumerate() {
                    let digit = (value >> (7 * at)) as u8 & 0x7f | if at < 4 { 0x80 } else { 0 };
                    *byte = if fixup.bytes == 5 { digit } else { value.to_le_bytes()[at] };
                }
            }
            (section.name.as_str(), bytes)
        });
        // The line table is written by the assembler, from `.loc`; one with only its files stands in for it.
        let mut linked: HashMap<_, _> = linked.collect();
        linked.insert(".debug_line", line_table(&self.objects[unit].files));
        linked
    }
}

/// In DWARF 2, without rows.
fn line_table(files: &HashMap<i64, String>) -> Vec<u8> {
    let names = (1..).map_while(|number| files.get(&number).filter(|name| !name.is_empty() && !name.contains('\0')));
    let entries = names.flat_map(|name| name.bytes().chain([0; 4]));
    let header = Vec::from_iter([1, 1, 0, 1, 1, 0].into_iter().chain(entries).chain([0]));
    let length = header.len() as u32;
    [&(length + 6).to_le_bytes()[..], &[2, 0], &length.to_le_bytes(), &header].concat()
}
