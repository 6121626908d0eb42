//! The source language's types, as far as sizes and the simulator need them.

use std::collections::BTreeSet;
use std::ops::Index;

use super::{SymbolId, TypeId, Var, Width};

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Void,
    Integer(Width),
    Boolean,
    Float {
        bytes: u32,
    },
    Pointer(TypeId),
    Array {
        element: TypeId,
        length: Option<u32>,
    },
    /// A structure or a union.
    Record {
        bytes: u32,
        fields: Vec<Field>,
    },
    Function,
    /// A bit-field, or a type that is not understood.
    Opaque {
        bytes: u32,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub name: String,
    pub offset: u32,
    pub ty: TypeId,
}

#[derive(Clone, Debug, Default)]
pub struct Types {
    all: Vec<Type>,
    volatile: BTreeSet<TypeId>,
}

impl Types {
    pub fn add(&mut self, ty: Type) -> TypeId {
        self.all.push(ty);
        TypeId(self.all.len() - 1)
    }

    pub fn add_volatile(&mut self, like: TypeId) -> TypeId {
        let id = self.add(self[like].clone());
        self.volatile.insert(id);
        id
    }

    pub fn is_volatile(&self, id: TypeId) -> bool {
        self.volatile.contains(&id)
    }

    /// The types of the numbers and pointers that a value is made of.
    pub fn leaves(&self, id: TypeId) -> BTreeSet<TypeId> {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![id]);
        while let Some(id) = pending.pop() {
            match &self[id] {
                _ if !seen.insert(id) => {}
                Type::Array { element, .. } => pending.push(*element),
                Type::Record { fields, .. } => pending.extend(fields.iter().map(|field| field.ty)),
                _ => {}
            }
        }
        seen.into_iter().filter(|&id| !matches!(self[id], Type::Array { .. } | Type::Record { .. })).collect()
    }

    /// That of its largest part, unless its size shows that it is packed.
    pub fn alignment(&self, id: TypeId) -> u32 {
        let largest = self.leaves(id).into_iter().map(|leaf| self.bytes(leaf)).max().unwrap_or(1);
        if self.bytes(id).is_multiple_of(largest.max(1)) { largest } else { 1 }
    }

    pub fn replace(&mut self, id: TypeId, ty: Type) {
        self.all[id.0] = ty;
    }

    pub fn bytes(&self, id: TypeId) -> u32 {
        match self[id] {
            Type::Void | Type::Function => 0,
            Type::Boolean => 1,
            Type::Integer(width) => width.bits / 8,
            Type::Pointer(_) => 4,
            Type::Array { element, length } => self.bytes(element).saturating_mul(length.unwrap_or(0)),
            Type::Float { bytes } | Type::Record { bytes, .. } | Type::Opaque { bytes } => bytes,
        }
    }

    /// How a value is read as a size: an integer as itself, a pointer as its address.
    pub fn width(&self, id: TypeId) -> Option<Width> {
        match self[id] {
            Type::Integer(width) => Some(width),
            Type::Boolean => Some(Width { bits: 1, signed: false }),
            Type::Pointer(_) => Some(Width::UNSIGNED),
            _ => None,
        }
    }

    pub fn is_aggregate(&self, id: TypeId) -> bool {
        matches!(self[id], Type::Array { .. } | Type::Record { .. } | Type::Opaque { .. })
    }
}

impl Index<TypeId> for Types {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.all[id.0]
    }
}

#[derive(Clone, Debug)]
pub struct Parameter {
    /// A prototype's parameters have no names.
    pub name: Option<String>,
    pub ty: TypeId,
    /// Where it is on entry, low word first. Empty if the compiler has removed or moved it.
    pub words: Vec<Var>,
    /// Whether the one word is the address of the value.
    pub by_address: bool,
}

#[derive(Clone, Debug)]
pub struct Signature {
    pub parameters: Vec<Parameter>,
    pub result: TypeId,
    /// Where the caller passes the address for a result that registers do not hold.
    pub result_address: Option<Var>,
    /// Whether it may take further arguments, as after `...` or in `f()`.
    pub is_open: bool,
}

#[derive(Clone, Debug)]
pub struct Global {
    pub name: String,
    pub ty: TypeId,
    pub symbol: Option<SymbolId>,
    pub unit: Option<usize>,
}
