//! The functions and globals of modules for which no machine code is made.

use std::collections::{BTreeSet, HashMap, VecDeque};

use super::metadata::TypeReader;
use super::syntax::{self, Module, Typed};
use crate::frontend::{declarations, probe};
use crate::hcir::{
    Convention, Function, Global, Image, Parameter, Program, Signature, Symbol, SymbolId, Type, TypeId, Types, Width,
};

/// For code that is for no machine.
pub const ABSTRACT_CONVENTION: Convention = Convention {
    register_names: &["a0", "a1", "a2", "a3", "a4", "a5", "a6", "a7", "a8", "a9", "a10", "a11", "sp", "lr"],
    arguments: &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11],
    results: &[0],
    preserved: &[12],
    stack_pointer: 12,
    link: 13,
    stack_arguments: 0,
    first_paired_word: usize::MAX,
    division_traps: false,
    word_for_each_argument: true,
};

/// Where nothing says otherwise, an integer has a sign.
fn plain_type(ty: &syntax::Type, is_unsigned: bool, types: &mut Types) -> TypeId {
    let ty = match *ty {
        syntax::Type::Void => Type::Void,
        syntax::Type::Integer(1) => Type::Boolean,
        syntax::Type::Integer(bits @ (8 | 16 | 32 | 64)) => Type::Integer(Width { bits, signed: !is_unsigned }),
        syntax::Type::Pointer => Type::Pointer(types.add(Type::Void)),
        _ => Type::Opaque { bytes: 4 },
    };
    types.add(ty)
}

fn signature(module: &Module, function: &syntax::Function, reader: &mut TypeReader, types: &mut Types) -> Signature {
    let metadata = &module.metadata;
    let probed =
        || metadata.type_of_global(module.variables.get(&format!("{}{}", probe::PREFIX, function.name))?.description?);
    let described =
        function.subprogram.or_else(probed).and_then(|id| metadata.prototype(id)?.get(1..)).unwrap_or_default();
    let source_name = |place: usize| metadata.argument_name(function.subprogram?, place);
    let parameter = |(at, own): (usize, &Typed)| {
        let name = own.local().filter(|name| name.parse::<u32>().is_err() && !name.starts_with("v."));
        // The front end splits some arguments and the optimiser drops others, so places need not agree.
        let by_name = (0..described.len()).find(|&place| name.is_some() && source_name(place) == name);
        let is_unchanged = described.iter().flatten().count() == function.parameters.len()
            && (name.is_none() || source_name(at).is_none());
        let place = by_name.or(is_unchanged.then_some(at));
        let plain = plain_type(&own.ty, own.has("zeroext"), types);
        let alike = |a: &Type, b: &Type| match (a, b) {
            (Type::Integer(a), Type::Integer(b)) => a.bits == b.bits,
            _ => matches!((a, b), (Type::Pointer(_), Type::Pointer(_))),
        };
        let ty = place.map(|place| reader.read(described[place], types)).filter(|&ty| alike(&types[ty], &types[plain]));
        let name = place.filter(|_| ty.is_some()).and_then(source_name).or(name).filter(|name| !name.is_empty());
        let name = name.map(|name| name.replace(|c: char| !c.is_ascii_alphanumeric(), "_"));
        Parameter {
            name,
            ty: ty.unwrap_or(plain),
            words: vec![ABSTRACT_CONVENTION.argument_word(at)],
            by_address: false,
        }
    };
    let parameters = function.parameters.iter().enumerate().map(parameter).collect();
    Signature {
        parameters,
        result: plain_type(&function.result, false, types),
        result_address: None,
        is_open: function.is_open,
    }
}

/// A program without bodies. `absent` are functions that assertions name, and the sources only declare.
pub fn declare(modules: &[(usize, Module)], absent: &BTreeSet<&str>) -> Program {
    let (mut image, mut types, mut functions, mut globals) =
        (Image::default(), Types::default(), Vec::<Function>::new(), VecDeque::new());
    let mut symbols = HashMap::new();
    let exported = modules
        .iter()
        .flat_map(|(_, module)| &module.functions)
        .filter(|own| !own.blocks.is_empty() && !own.is_private() && !super::is_overridden(own, modules));
    let mut known: BTreeSet<&str> = exported.map(|own| &*own.name).collect();
    for (unit, module) in modules {
        let mut reader = TypeReader::new(&module.metadata);
        for function in module.functions.iter().filter(|own| !own.name.starts_with("llvm.")) {
            let has_body = !function.blocks.is_empty() && !super::is_overridden(function, modules);
            if has_body || known.insert(&function.name) {
                let signature = Some(signature(module, function, &mut reader, &mut types));
                let address = has_body.then_some(4 * functions.len() as u32 + 4);
                functions.push(Function { signature, unit: Some(*unit), ..Function::new(&function.name, address) });
            }
        }
        let variables = module
            .variables
            .iter()
            .filter(|(name, own)| !name.starts_with(probe::PREFIX) && !own.is_constant() && !own.is_alias());
        for (name, variable) in variables {
            let described = variable.description.and_then(|id| module.metadata.type_of_global(id));
            let ty = described.map(|id| reader.read(Some(id), &mut types));
            // The optimiser may have shrunk a variable to a flag.
            let ty = ty.filter(|&ty| {
                types.is_aggregate(ty)
                    || matches!(types[ty], Type::Pointer(_))
                    || module.bytes(&variable.ty) == Some(types.bytes(ty).into())
            });
            let unit = variable.is_private().then_some(*unit);
            let symbol = *symbols.entry((name, unit)).or_insert_with(|| {
                image.symbols.push(Symbol { name: name.clone(), address: None, bytes: 0, is_constant: false });
                SymbolId(image.symbols.len() - 1)
            });
            let global = |ty| Global { name: name.clone(), ty, symbol: Some(symbol), unit };
            match ty {
                Some(ty) => globals.push_front(global(ty)),
                None => globals.push_back(global(plain_type(&variable.ty, false, &mut types))),
            }
        }
    }
    let mut program =
        Program { functions, globals: globals.into(), ..Program::new(&ABSTRACT_CONVENTION, image, types) };
    absent.iter().for_each(|name| _ = declarations::function(&mut program, name, None));
    program
}
