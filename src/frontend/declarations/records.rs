//! Makes the type of a structure, union or class from its members, for the readers of DWARF and of LLVM IR.

use crate::hcir::{Field, Type, TypeId, Types};

/// A member that takes room in each object, or a base class.
pub struct Member {
    /// None for a base class, and for an anonymous structure or union.
    pub name: Option<String>,
    /// None if it is not a known constant.
    pub offset: Option<u32>,
    pub ty: TypeId,
    pub is_bit_field: bool,
}

/// The fields of base classes and of anonymous members become the record's own.
pub fn add(bytes: u32, members: Vec<Member>, is_union: bool, types: &mut Types) -> TypeId {
    // A volatile member of a union changes the others with it.
    let shares_volatile = is_union && members.iter().any(|member| types.has_volatile_part(member.ty));
    let mut fields = Vec::new();
    for Member { name, offset, ty, is_bit_field } in members {
        let Some(offset) = offset else { continue };
        let is_volatile = shares_volatile || types.is_volatile(ty);
        let is_nested = name.is_none();
        let parts = match (name, types[ty].clone()) {
            (Some(name), _) if is_bit_field => {
                vec![Field { name, offset: 0, ty: types.add(Type::Opaque { bytes: 0 }) }]
            }
            (Some(name), _) => vec![Field { name, offset: 0, ty }],
            (None, Type::Record { fields, .. }) => fields,
            (None, _) => Vec::new(),
        };
        for mut field in parts {
            field.offset = field.offset.wrapping_add(offset);
            if is_volatile {
                field.ty = types.add_volatile(field.ty);
            }
            fields.push((field, is_nested));
        }
    }

    // A name is one size, so it must mean one field. A class's own field hides those of its bases.
    let nested_names = Vec::from_iter(fields.iter().filter(|(_, is_nested)| *is_nested).map(|(field, _)| &field.name));
    let is_taken_twice = |name: &String| fields.iter().filter(|(field, _)| field.name == *name).count() > 1;
    let hidden = Vec::from_iter(nested_names.into_iter().filter(|name| is_taken_twice(name)).cloned());
    fields.retain(|(field, is_nested)| !is_nested || !hidden.contains(&field.name));
    types.add(Type::Record { bytes, fields: fields.into_iter().map(|(field, _)| field).collect() })
}

/// An `_Atomic` value may change at any time, as a volatile one does.
pub fn add_atomic(plain: TypeId, types: &mut Types) -> TypeId {
    // clang pads it to a power of two, and GCC does not.
    let keeps_size = types.size(plain).is_some_and(u32::is_power_of_two);
    let ty = if keeps_size { plain } else { types.add_unknown() };
    types.add_volatile(ty)
}

/// Whether a standard library has an atomic type of this name. Nothing else shows it: C++ and Rust wrap a plain
/// integer, and before DWARF 5 compilers leave `_Atomic` out.
pub fn is_atomic(type_name: &str) -> bool {
    let is_rusts = ["AtomicBool", "AtomicI", "AtomicU", "AtomicPtr<"].iter().any(|start| type_name.starts_with(start));
    is_rusts || type_name.starts_with("atomic_") || type_name.starts_with("atomic<")
}
