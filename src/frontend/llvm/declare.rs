//! The functions and globals of modules for which no machine code is made.

use std::collections::{BTreeSet, HashMap, VecDeque};

use super::metadata::TypeReader;
use super::signatures::{plain_type, signature};
use super::syntax::Module;
use crate::frontend::{declarations, probe};
use crate::hcir::{Convention, Function, Global, Image, Program, Symbol, SymbolId, Type, Types};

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
