//! Matches the parameters of a function in LLVM IR with those of its source.
//!
//! The two lists need not agree. The front end adds an address for a large result, splits some structures and
//! leaves out empty ones. The optimiser drops parameters, and replaces pointers by what they point to.

use super::declare::ABSTRACT_CONVENTION;
use super::metadata::TypeReader;
use super::syntax::{self, Module, Typed};
use crate::frontend::probe;
use crate::hcir::{Parameter, Signature, Type, TypeId, Types, Width};

/// A parameter as the debug information describes it.
struct Declared<'a> {
    name: Option<&'a str>,
    ty: TypeId,
}

/// Where nothing says otherwise, an integer has a sign.
pub fn plain_type(ty: &syntax::Type, is_unsigned: bool, types: &mut Types) -> TypeId {
    let ty = match *ty {
        syntax::Type::Void => Type::Void,
        syntax::Type::Integer(1) => Type::Boolean,
        syntax::Type::Integer(bits @ (8 | 16 | 32 | 64)) => Type::Integer(Width { bits, signed: !is_unsigned }),
        syntax::Type::Pointer => Type::Pointer(types.add(Type::Void)),
        // Without a machine, any value takes one word.
        _ => Type::Opaque { bytes: 4 },
    };
    types.add(ty)
}

/// None if it only has a number.
fn name_in_ir(parameter: &Typed) -> Option<&str> {
    parameter.local().filter(|name| name.parse::<u32>().is_err() && !name.starts_with("v."))
}

/// Whether a value of the source's type is passed as itself, where the IR has this type.
fn is_alike(source: &Type, ir: &syntax::Type) -> bool {
    match (source, ir) {
        (Type::Integer(width), syntax::Type::Integer(bits)) => width.bits == *bits,
        (Type::Boolean, syntax::Type::Integer(1)) | (Type::Pointer(_), syntax::Type::Pointer) => true,
        _ => false,
    }
}

/// Whether the optimiser may have changed its parameters.
fn is_optimisable(function: &syntax::Function) -> bool {
    function.is_private() && !function.has("optnone")
}

/// Whether the lists agree place by place. Equal lengths show that, unless one parameter may have vanished while
/// another was split.
fn agree_by_place(function: &syntax::Function, passed: &[Typed], declared: &[Declared], types: &Types) -> bool {
    let may_be_empty = |ty: TypeId| types.leaves(ty).into_iter().all(|leaf| types.bytes(leaf) == 0);
    let holds_pointer = |ty: TypeId| types.leaves(ty).into_iter().any(|leaf| matches!(types[leaf], Type::Pointer(_)));
    let agrees = |(passed, declared): (&Typed, &Declared)| match types[declared.ty] {
        _ if types.is_aggregate(declared.ty) => !may_be_empty(declared.ty),
        // What it points to may have taken its place, and have the same types.
        Type::Pointer(target) if is_optimisable(function) && holds_pointer(target) => false,
        Type::Float { .. } => true,
        ref scalar => is_alike(scalar, &passed.ty),
    };
    let may_be_split = |each: &Declared| types.is_aggregate(each.ty) && types.bytes(each.ty) > 4;
    let may_trade = is_optimisable(function) && declared.len() > 1 && declared.iter().any(may_be_split);
    passed.len() == declared.len() && !may_trade && passed.iter().zip(declared).all(agrees)
}

pub fn signature(
    module: &Module,
    function: &syntax::Function,
    reader: &mut TypeReader,
    types: &mut Types,
) -> Signature {
    let metadata = &module.metadata;
    let probed =
        || metadata.type_of_global(module.variables.get(&format!("{}{}", probe::PREFIX, function.name))?.description?);
    let prototype = function.subprogram.or_else(probed).and_then(|id| metadata.prototype(id)?.split_first());
    let (declared_result, declared_types) = prototype.unzip();
    let mut declared = Vec::new();
    // A `null` at the end of the list stands for `...`.
    for (at, &ty) in declared_types.into_iter().flatten().flatten().enumerate() {
        let name = function.subprogram.and_then(|subprogram| metadata.argument_name(subprogram, at));
        declared.push(Declared { name: name.filter(|name| !name.is_empty()), ty: reader.read(Some(ty), types) });
    }

    // The address for the result is not among the source's parameters.
    let returns_by_address = prototype.is_some() && function.parameters.first().is_some_and(|first| first.has("sret"));
    let first = usize::from(returns_by_address);
    let passed = &function.parameters[first..];
    let agree = agree_by_place(function, passed, &declared, types);
    // Whatever becomes of later parameters, the front end leaves the leading numbers and pointers in place.
    let is_kept = |(parameter, source): &(&Typed, &Declared)| is_alike(&types[source.ty], &parameter.ty);
    let leading = if is_optimisable(function) { 0 } else { passed.iter().zip(&declared).take_while(is_kept).count() };
    let place_in_source = |(at, parameter): (usize, &Typed)| {
        let name = name_in_ir(parameter);
        let mut namesakes = (0..declared.len()).filter(|&place| name.is_some() && declared[place].name == name);
        let only_namesake = namesakes.next().filter(|_| namesakes.next().is_none());
        if (agree || at < leading) && only_namesake.is_none_or(|place| place == at) { Some(at) } else { only_namesake }
    };
    let places = Vec::from_iter(passed.iter().enumerate().map(place_in_source));

    let mut parameters = Vec::new();
    for (at, (parameter, place)) in passed.iter().zip(&places).enumerate() {
        let source = place.map(|place| &declared[place]).filter(|source| is_alike(&types[source.ty], &parameter.ty));
        let name = source.and_then(|source| source.name).or(name_in_ir(parameter));
        parameters.push(Parameter {
            name: name.map(|name| name.replace(|c: char| !c.is_ascii_alphanumeric(), "_")),
            ty: source.map_or_else(|| plain_type(&parameter.ty, parameter.has("zeroext"), types), |source| source.ty),
            words: vec![ABSTRACT_CONVENTION.argument_word(first + at)],
            by_address: false,
        });
    }

    // An assertion binds the source's parameters by position. It is refused if their number is not that of the
    // list, so where the number is the same by chance, the list must be the source's.
    let is_shifted = places.iter().enumerate().any(|(at, place)| place.is_some_and(|place| place != at));
    let is_doubtful = !agree && passed.iter().any(|parameter| name_in_ir(parameter).is_none());
    let follows_source = passed.len() == declared.len() && (is_shifted || is_doubtful);
    if follows_source {
        let in_source = |(at, source): (usize, &Declared)| match places.iter().position(|place| *place == Some(at)) {
            Some(passed_at) => parameters[passed_at].clone(),
            None => {
                Parameter { name: source.name.map(String::from), ty: source.ty, words: Vec::new(), by_address: false }
            }
        };
        parameters = declared.iter().enumerate().map(in_source).collect();
    }
    Parameter::tell_names_apart(&mut parameters);
    Signature {
        parameters,
        result: match declared_result {
            Some(&result) if returns_by_address => reader.read(result, types),
            _ => plain_type(&function.result, false, types),
        },
        result_address: returns_by_address.then(|| ABSTRACT_CONVENTION.argument_word(0)),
        is_open: function.is_open || follows_source,
    }
}
