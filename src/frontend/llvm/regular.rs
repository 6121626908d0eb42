//! LLVM's types as regular types.

use std::collections::BTreeMap;

use super::syntax::{Module, Type};
use crate::hcir::RegularType;

/// The predicate that holds for the values of a type.
pub fn type_name(ty: &Type) -> String {
    match ty {
        Type::Integer(bits) => format!("i{bits}"),
        Type::Float(bits) => format!("f{bits}"),
        Type::Pointer => "ptr".into(),
        Type::Array(count, element) | Type::Vector(count, element) => format!("array_{count}_{}", type_name(element)),
        Type::Structure { fields, .. } => format!("struct_{}", Vec::from_iter(fields.iter().map(type_name)).join("_")),
        Type::Named(name) => name.clone(),
        Type::Void | Type::Other => "term".into(),
    }
}

fn define(module: &Module, ty: &Type, all: &mut BTreeMap<String, RegularType>) {
    let (definition, parts) = match module.resolved(ty) {
        _ if all.contains_key(&type_name(ty)) || matches!(ty, Type::Void | Type::Other) => return,
        Type::Array(count, element) | Type::Vector(count, element) => {
            (RegularType::Array(*count, type_name(element)), std::slice::from_ref(&**element))
        }
        Type::Structure { fields, .. } => (RegularType::Structure(fields.iter().map(type_name).collect()), &fields[..]),
        Type::Float(_) => (RegularType::Basic("flt"), &[][..]),
        Type::Integer(_) | Type::Pointer => (RegularType::Basic("num"), &[][..]),
        _ => (RegularType::Basic("term"), &[][..]),
    };
    all.insert(type_name(ty), definition);
    parts.iter().for_each(|part| define(module, part, all));
}

/// Those of the module's values, and of what they point to.
pub fn add_types(module: &Module, all: &mut BTreeMap<String, RegularType>) {
    let functions = module.functions.iter().filter(|own| !own.blocks.is_empty());
    for function in functions {
        let operands =
            function.instructions().flat_map(|own| &own.operands).chain(&function.parameters).map(|own| &own.ty);
        function.instructions().map(|own| &own.ty).chain(operands).for_each(|ty| define(module, ty, all));
    }
}
