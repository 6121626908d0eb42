//! The numbers in memory that a bound can be stated in: globals, fields, and lengths of strings.

use super::{FunctionId, Program, Type, TypeId, Var, Width};

/// Structures nest no deeper than this, unless their description is damaged.
const DEPTH_LIMIT: usize = 8;

/// What an address counts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Root {
    /// The stack pointer on entry.
    Frame,
    /// What the argument word at this place holds on entry.
    Argument(u8),
    /// The symbol of this number.
    Global(u32),
}

pub struct NamedCell {
    pub cell: Var,
    /// As formulas spell it, with `@` for the name of an argument.
    pub path: String,
    pub width: Width,
}

impl Program {
    /// The integers and pointers in an object, other than those in arrays and those that are volatile.
    fn scalars(&self, root: Root, offset: u32, ty: TypeId, path: String, found: &mut Vec<NamedCell>) {
        match (&self.types[ty], self.types.width(ty)) {
            _ if self.types.is_volatile(ty) || path.matches('.').count() > DEPTH_LIMIT => {}
            (_, Some(width @ Width { bits: ..=32, .. })) => {
                let cell = Var::Cell { root, offset: offset as i32, bytes: self.types.bytes(ty) as u8 };
                found.push(NamedCell { cell, path, width });
            }
            (Type::Record { fields, .. }, _) => {
                let dot = if path.ends_with("->") { "" } else { "." };
                for field in fields {
                    let path = format!("{path}{dot}{}", field.name);
                    self.scalars(root, offset.wrapping_add(field.offset), field.ty, path, found);
                }
            }
            _ => {}
        }
    }

    /// The least and the greatest element of an array of integers, of any dimension.
    fn extremes(&self, root: Root, element: TypeId, name: &str) -> Vec<NamedCell> {
        let inner = |ty: &TypeId| if let Type::Array { element, .. } = self.types[*ty] { Some(element) } else { None };
        let types = Vec::from_iter(std::iter::successors(Some(element), inner).take(DEPTH_LIMIT));
        let leaf = types.last().filter(|_| !types.iter().any(|ty| self.types.is_volatile(*ty)));
        let Some(&Type::Integer(width @ Width { bits: ..=32, .. })) = leaf.map(|ty| &self.types[*ty]) else {
            return Vec::new();
        };
        let named = |measure: &str| NamedCell {
            cell: Var::extreme(root, width, measure == "max"),
            path: format!("{measure}({name})"),
            width,
        };
        vec![named("min"), named("max")]
    }

    /// What the function's pointer arguments lead to, each with the argument's place in the list.
    pub fn argument_cells(&self, function: FunctionId) -> Vec<(usize, NamedCell)> {
        let mut all = Vec::new();
        let parameters = self[function].signature.iter().flat_map(|signature| &signature.parameters);
        for (at, parameter) in parameters.enumerate() {
            let (&Type::Pointer(to), &[word]) = (&self.types[parameter.ty], parameter.words.as_slice()) else {
                continue;
            };
            let (Some(root), mut found) = (self.convention.argument_index(word).map(Root::Argument), Vec::new()) else {
                continue;
            };
            self.scalars(root, 0, to, if self.types.is_aggregate(to) { "@->" } else { "@[0]" }.into(), &mut found);
            if matches!(self.types[to], Type::Integer(Width { bits: 8, .. })) && !found.is_empty() {
                let width = Width { bits: 31, signed: false };
                found.push(NamedCell {
                    cell: Var::Cell { root, offset: 0, bytes: 0 },
                    path: "strlen(@)".into(),
                    width,
                });
            }
            found.extend(self.extremes(root, to, "@"));
            all.extend(found.into_iter().map(|cell| (at, cell)));
        }
        all
    }

    /// The cells of the writable globals, each with the global's place in the list.
    pub fn global_cells(&self) -> Vec<(usize, NamedCell)> {
        let mut all = Vec::new();
        for (at, global) in self.globals.iter().enumerate() {
            let Some(symbol) = global.symbol.filter(|symbol| !self.image.symbols[symbol.0].is_constant) else {
                continue;
            };
            let mut found = Vec::new();
            self.scalars(Root::Global(symbol.0 as u32), 0, global.ty, global.name.clone(), &mut found);
            if let Type::Array { element, .. } = self.types[global.ty]
                && !self.types.is_volatile(global.ty)
            {
                found.extend(self.extremes(Root::Global(symbol.0 as u32), element, &global.name));
            }
            all.extend(found.into_iter().map(|cell| (at, cell)));
        }
        all
    }
}
