//! The source language's types, as far as sizes and the simulator need them.

use std::collections::{BTreeMap, BTreeSet};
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
    /// A structure, a union or a class.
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
    /// Each volatile type, and the plain one that it stands for.
    volatile: BTreeMap<TypeId, TypeId>,
    of_unknown_size: BTreeSet<TypeId>,
}

impl Types {
    pub fn add(&mut self, ty: Type) -> TypeId {
        self.all.push(ty);
        TypeId(self.all.len() - 1)
    }

    pub fn add_volatile(&mut self, like: TypeId) -> TypeId {
        if self.is_volatile(like) {
            return like;
        }
        // Looking it up gives the plain type, which may be replaced later.
        let id = self.add(Type::Void);
        self.volatile.insert(id, like);
        id
    }

    /// For a type that is only declared, or cannot be read.
    pub fn add_unknown(&mut self) -> TypeId {
        let id = self.add(Type::Opaque { bytes: 0 });
        self.of_unknown_size.insert(id);
        id
    }

    pub fn is_volatile(&self, id: TypeId) -> bool {
        self.volatile.contains_key(&id)
    }

    fn without_volatile(&self, id: TypeId) -> TypeId {
        self.volatile.get(&id).copied().unwrap_or(id)
    }

    /// Whether it is volatile, or has an element or a field that is.
    pub fn has_volatile_part(&self, id: TypeId) -> bool {
        self.parts(id).into_iter().any(|part| self.is_volatile(part))
    }

    /// The type, and those of its elements and fields at any depth.
    fn parts(&self, id: TypeId) -> BTreeSet<TypeId> {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![id]);
        while let Some(id) = pending.pop() {
            match &self[id] {
                _ if !seen.insert(id) => {}
                Type::Array { element, .. } => pending.push(*element),
                Type::Record { fields, .. } => pending.extend(fields.iter().map(|field| field.ty)),
                _ => {}
            }
        }
        seen
    }

    /// The types of the numbers and pointers that a value is made of.
    pub fn leaves(&self, id: TypeId) -> BTreeSet<TypeId> {
        self.parts(id).into_iter().filter(|&id| !matches!(self[id], Type::Array { .. } | Type::Record { .. })).collect()
    }

    /// That of its largest part, unless its size shows that it is packed.
    pub fn alignment(&self, id: TypeId) -> u32 {
        let largest = self.leaves(id).into_iter().map(|leaf| self.bytes(leaf)).max().unwrap_or(1);
        if self.bytes(id).is_multiple_of(largest.max(1)) { largest } else { 1 }
    }

    pub fn replace(&mut self, id: TypeId, ty: Type) {
        self.all[id.0] = ty;
        self.of_unknown_size.remove(&id);
    }

    /// None if it is not known, as for an array of variable length.
    pub fn size(&self, id: TypeId) -> Option<u32> {
        match self[id] {
            _ if self.of_unknown_size.contains(&self.without_volatile(id)) => None,
            Type::Array { element, length } => self.size(element)?.checked_mul(length?),
            _ => Some(self.bytes(id)),
        }
    }

    /// The bytes that it is known to take, which are none if [`Self::size`] is not known.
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
        &self.all[self.without_volatile(id).0]
    }
}

#[derive(Clone, Debug)]
pub struct Parameter {
    /// A prototype's parameters have no names.
    pub name: Option<String>,
    pub ty: TypeId,
    /// Where it is on entry, low word first. Empty if it is in no such word, or if its place is not known.
    pub words: Vec<Var>,
    /// Whether the one word is the address of the value.
    pub by_address: bool,
}

impl Parameter {
    /// A name is one size, so it must mean one argument, and formulas must be able to spell it.
    /// An argument without such a name goes by its place in the list, as `a0`, `a1`, ….
    pub fn tell_names_apart(parameters: &mut [Self]) {
        let names = Vec::from_iter(parameters.iter().map(|parameter| parameter.name.clone()));
        let is_taken = |name: &str| names.iter().flatten().any(|other| other == name);
        for (at, parameter) in parameters.iter_mut().enumerate() {
            // The members of a C++ parameter pack are all `rest` for clang, and `rest#0`, `rest#1`, … for GCC.
            let is_shared = names.iter().filter(|name| **name == parameter.name).count() > 1;
            parameter.name.take_if(|name| is_shared || name.contains('#'));
            let mut by_place = format!("a{at}");
            if parameter.name.is_none() && is_taken(&by_place) {
                while is_taken(&by_place) {
                    by_place.push('_');
                }
                parameter.name = Some(by_place);
            }
        }
    }
}

#[derive(Clone, Debug)]
pub struct Signature {
    pub parameters: Vec<Parameter>,
    pub result: TypeId,
    /// Where the caller passes the address for a result that registers do not hold.
    pub result_address: Option<Var>,
    /// Whether it may take words that are not listed: after `...`, in `f()`, or where an argument's place is not known.
    pub is_open: bool,
}

#[derive(Clone, Debug)]
pub struct Global {
    pub name: String,
    pub ty: TypeId,
    pub symbol: Option<SymbolId>,
    pub unit: Option<usize>,
}
