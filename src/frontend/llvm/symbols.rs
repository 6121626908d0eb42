//! What the global names of a module stand for in a program.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::syntax::{Module, Type, Typed, Value};
use crate::hcir::{FunctionId, Image, Operand, Program, Section, Symbol, SymbolId};

/// The constants of modules are laid out from here on, where no program has memory of its own.
const CONSTANTS: u32 = 0xf800_0000;
/// Larger constants are not read.
const CONSTANT_LIMIT: u64 = 1 << 20;

#[derive(Default)]
pub struct Symbols {
    pub addresses: HashMap<String, Operand>,
    pub functions: HashMap<String, FunctionId>,
}

fn add(image: &mut Image, name: &str, address: Option<u32>) -> SymbolId {
    image.symbols.push(Symbol { name: name.into(), address, bytes: 0, is_constant: false });
    SymbolId(image.symbols.len() - 1)
}

/// For each module. Variables keep the symbols that the program has for them, and constants get new ones.
pub fn resolve(program: &mut Program, modules: &[(usize, Module)]) -> Vec<Symbols> {
    let (mut image, mut shared) = (Image::clone(&program.image), BTreeMap::<&str, SymbolId>::new());
    let mut pointers: BTreeMap<_, _> =
        program.function_pointers().into_iter().map(|(pointer, id)| (id, pointer)).collect();
    // Where several have one name, the first counts.
    let globals = program.globals.iter().rev();
    let globals: HashMap<_, _> = globals.filter_map(|own| Some(((&*own.name, own.unit?), own.symbol?))).collect();
    let own_symbol = |name: &str, unit: usize| globals.get(&(name, unit)).copied();
    let private = modules.iter().flat_map(|(unit, module)| {
        module.variables.iter().filter(|(_, own)| own.is_private()).filter_map(|(name, _)| own_symbol(name, *unit))
    });
    let private: BTreeSet<_> = private.collect();
    let public = (0..program.image.symbols.len()).rev().map(SymbolId).filter(|id| !private.contains(id));
    let public: HashMap<_, _> = public.map(|id| (&*program.image.symbols[id.0].name, id)).collect();
    let exported = |name: &str| public.get(name).copied();
    let mut all = Vec::new();
    for (unit, module) in modules {
        let mut symbols = Symbols::default();
        let aliases = module.variables.iter().filter(|(_, own)| own.is_alias()).map(|(name, _)| (name, false));
        for (name, is_private) in module.functions.iter().map(|own| (&own.name, own.is_private())).chain(aliases) {
            let is_hidden = |id: FunctionId| {
                let owner = modules.iter().find(|(other, _)| Some(*other) == program[id].unit);
                owner.and_then(|(_, module)| module.function(name)).is_some_and(|own| own.is_private())
            };
            let mut named = program.functions_named(name);
            let is_only = program.functions_named(name).count() == 1;
            let found =
                named.find(|&id| if is_private { is_only || program[id].unit == Some(*unit) } else { !is_hidden(id) });
            let Some(id) = found else { continue };
            let pointer =
                pointers.entry(id).or_insert_with(|| Operand::Address(add(&mut image, name, program[id].address), 0));
            symbols.addresses.insert(name.clone(), *pointer);
            symbols.functions.insert(name.clone(), id);
        }
        for (name, variable) in module.variables.iter().filter(|(_, own)| !own.is_alias()) {
            let symbol = match variable.is_private() {
                _ if variable.is_constant() => add(&mut image, name, None),
                true => own_symbol(name, *unit).unwrap_or_else(|| add(&mut image, name, None)),
                false => {
                    *shared.entry(name).or_insert_with(|| exported(name).unwrap_or_else(|| add(&mut image, name, None)))
                }
            };
            symbols.addresses.insert(name.clone(), Operand::Address(symbol, 0));
        }
        // The back end gathers variables in one, which has no symbol; its parts keep theirs, as aliases.
        for (name, alias) in module.variables.iter().filter(|(_, own)| own.is_alias() && image.is_linked) {
            let place = alias.initial.as_ref().and_then(|aliased| symbols.fixed(module, aliased));
            let own = if alias.is_private() { own_symbol(name, *unit) } else { exported(name) };
            if let (Some(Operand::Address(whole, offset)), Some(address)) =
                (place, own.and_then(|own| image.symbols[own.0].address))
            {
                let wholes = symbols.addresses.values_mut().filter(|own| **own == Operand::Address(whole, 0));
                wholes.for_each(|own| *own = address.wrapping_sub(offset as u32).into());
            }
        }
        for (name, alias) in module.variables.iter().filter(|(_, own)| own.is_alias()) {
            let address = alias.initial.as_ref().and_then(|aliased| symbols.fixed(module, aliased));
            symbols.addresses.extend(address.map(|address| (name.clone(), address)));
        }
        symbols.lay_out(module, &mut image);
        all.push(symbols);
    }
    program.image = image.into();
    all
}

impl Symbols {
    /// A number, or an address with a constant offset.
    pub fn fixed(&self, module: &Module, value: &Value) -> Option<Operand> {
        let Value::Expression(expression) = value else {
            return match value {
                Value::Integer(number) => Some((*number as u32).into()),
                Value::Global(name) => self.addresses.get(name).copied(),
                _ => None,
            };
        };
        let (first, indices) = expression.operands.split_first()?;
        let is_word = |ty: &Type| module.bits(ty).is_some_and(|bits| bits >= 32);
        let offset = match &*expression.opcode {
            "bitcast" | "inttoptr" | "ptrtoint" | "addrspacecast" if is_word(&first.ty) && is_word(&expression.ty) => 0,
            "getelementptr" => {
                let start = (module.bytes(&expression.ty)? as i128).checked_mul(indices.first()?.integer()?)?;
                let step = |(offset, ty): (i128, _), index: &Typed| {
                    let (more, part) = module.part(ty, index.integer()?.try_into().ok()?)?;
                    Some((offset.checked_add(more.into())?, part))
                };
                indices[1..].iter().try_fold((start, &expression.ty), step)?.0 as i32
            }
            _ => return None,
        };
        match self.fixed(module, &first.value)? {
            Operand::Address(symbol, own) => Some(Operand::Address(symbol, own.wrapping_add(offset))),
            Operand::Constant(address) => Some(address.wrapping_add_signed(offset).into()),
            Operand::Var(_) => None,
        }
    }

    /// A constant of which any part is not understood stays unknown.
    fn lay_out(&self, module: &Module, image: &mut Image) {
        let after = |section: &Section| section.address.saturating_add(section.bytes.len() as u32 + 8) & !3;
        let mut address = image.sections.iter().map(after).fold(CONSTANTS, u32::max);
        for (name, variable) in module.variables.iter().filter(|(_, own)| own.is_constant()) {
            let bytes = module.bytes(&variable.ty).filter(|bytes| *bytes <= CONSTANT_LIMIT);
            let (Some(bytes), Some(initial), Some(&Operand::Address(symbol, _))) =
                (bytes, &variable.initial, self.addresses.get(name))
            else {
                continue;
            };
            let mut section = Section { address, bytes: vec![0; bytes as usize], writable: false };
            if address < u32::MAX - 2 * CONSTANT_LIMIT as u32
                && self.write(module, (&variable.ty, initial), 0, &mut section, image).is_some()
            {
                image.symbols[symbol.0] =
                    Symbol { name: name.clone(), address: Some(address), bytes: bytes as u32, is_constant: true };
                address = after(&section);
                image.sections.push(section);
            } else {
                image.relocations.split_off(&address);
            }
        }
    }

    fn write(
        &self,
        module: &Module,
        (ty, value): (&Type, &Value),
        offset: usize,
        section: &mut Section,
        image: &mut Image,
    ) -> Option<()> {
        let place = section.bytes.get_mut(offset..)?.get_mut(..module.bytes(ty)? as usize)?;
        let bytes = match (value, self.fixed(module, value)) {
            (Value::Aggregate(parts), _) => {
                return parts.iter().enumerate().try_for_each(|(at, part)| {
                    self.write(
                        module,
                        (&part.ty, &part.value),
                        offset + module.part(ty, at)?.0 as usize,
                        section,
                        image,
                    )
                });
            }
            (Value::Bytes(bytes), _) => bytes.clone(),
            (Value::Integer(number), _) => number.to_le_bytes().into(),
            (_, Some(Operand::Constant(address))) => address.to_le_bytes().into(),
            (_, Some(Operand::Address(symbol, from))) => {
                image.relocations.insert(section.address + offset as u32, (symbol, from));
                Vec::new()
            }
            _ => return None,
        };
        place.iter_mut().zip(bytes).for_each(|(place, byte)| *place = byte);
        Some(())
    }
}
