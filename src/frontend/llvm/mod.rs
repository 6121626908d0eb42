//! LLVM IR to HC IR.

mod builder;
mod calls;
mod declare;
mod layout;
mod lexer;
mod locals;
mod lower;
mod mapping;
pub mod marks;
mod metadata;
mod parser;
mod reader;
mod regular;
mod selection;
mod signatures;
mod symbols;
mod syntax;
#[cfg(test)]
mod tests;
mod values;

use std::collections::{BTreeSet, HashMap};

pub use declare::{ABSTRACT_CONVENTION, declare};
pub use lexer::with_names;
pub use reader::{read, read_selected};
pub use syntax::Module;

use crate::hcir::{Block, Clause, FunctionId, Llvm, Price, Program};
pub use builder::Builder;
use lower::{Lowering, Notes};
use mapping::Mapper;
use symbols::Symbols;
use syntax::{Function, Type, Value};

/// Each with the place of its input.
pub type Modules = Vec<(usize, Module)>;

pub struct Lifting<'a> {
    pub modules: &'a Modules,
    /// What a clause of machine code costs. Without this, blocks are counted as steps.
    pub price: Option<&'a dyn Fn(&Clause) -> Price>,
}

/// Whether the linker takes another definition in the place of this one.
fn is_overridden(function: &Function, modules: &[(usize, Module)]) -> bool {
    let is_weak =
        |own: &Function| own.flags.iter().any(|flag| flag.starts_with("weak") || flag.starts_with("linkonce"));
    let definitions = modules.iter().filter_map(|(_, module)| module.function(&function.name));
    let chosen = definitions
        .filter(|own| !own.blocks.is_empty() && !own.is_private() && !own.has("available_externally"))
        .min_by_key(|own| is_weak(own));
    !function.is_private() && !chosen.is_some_and(|chosen| std::ptr::eq(chosen, function))
}

/// The processor that IR is for, by its triple.
pub fn triple(source: &crate::source::Source) -> String {
    let line = source.text.lines().find(|line| line.trim_start().starts_with("target triple"));
    line.and_then(|line| line.split('"').nth(1)).unwrap_or_default().into()
}

impl Lifting<'_> {
    /// The program, with the IR as the body of each function that has some.
    pub fn lift(&self, machine: &Program) -> Program {
        let mut program = machine.clone();
        if self.price.is_none() {
            program.functions.iter_mut().for_each(|function| function.blocks.clear());
        }
        let (all, mut values) = (symbols::resolve(&mut program, self.modules), Vec::new());
        let referred_to = referred_to(self.modules);
        for ((unit, module), symbols) in self.modules.iter().zip(&all) {
            regular::add_types(module, &mut program.regular_types);
            for function in &module.functions {
                let Some(&id) = symbols.functions.get(&function.name) else { continue };
                let is_defined_here = machine[id].address.is_some() && machine[id].unit.is_none_or(|own| own == *unit);
                if function.blocks.is_empty() {
                    program.functions[id.0].only_reads |= function.only_reads();
                } else if is_defined_here && !is_overridden(function, self.modules) {
                    let is_referred_to = referred_to.contains(&*function.name);
                    let body = Body { lifting: self, machine, id, module, function, symbols, is_referred_to };
                    let (blocks, notes, llvm) = body.lower(&program, &mut values);
                    (program.functions[id.0].frame, program.functions[id.0].llvm) =
                        (notes.frame, Some(Llvm { assumptions: notes.assumptions, ..llvm }));
                    program.set_body_in_order(id, blocks);
                }
            }
        }
        Program { values, ..program }
    }
}

/// The global names that instructions and initial values use.
fn referred_to(modules: &Modules) -> BTreeSet<&str> {
    let (mut names, mut pending) = (BTreeSet::new(), Vec::<&Value>::new());
    for (_, module) in modules {
        let operands = module.functions.iter().flat_map(Function::instructions).flat_map(|own| &own.operands);
        pending.extend(operands.map(|own| &own.value));
        pending.extend(module.variables.values().filter_map(|own| own.initial.as_ref()));
        while let Some(value) = pending.pop() {
            match value {
                Value::Global(name) => _ = names.insert(name.as_str()),
                Value::Aggregate(parts) => pending.extend(parts.iter().map(|part| &part.value)),
                Value::Expression(expression) => pending.extend(expression.operands.iter().map(|part| &part.value)),
                _ => {}
            }
        }
    }
    names
}

struct Body<'a> {
    lifting: &'a Lifting<'a>,
    machine: &'a Program,
    id: FunctionId,
    module: &'a Module,
    function: &'a Function,
    symbols: &'a Symbols,
    is_referred_to: bool,
}

impl Body<'_> {
    fn lower(&self, program: &Program, values: &mut Vec<crate::hcir::Value>) -> (Vec<Block>, Notes, Llvm) {
        let Self { lifting, machine, id, module, function, symbols, is_referred_to } = *self;
        let is_wide = |ty: &Type| matches!(ty, Type::Integer(33..)) && !machine[id].is_unbounded;
        // A caller could not tell whether a wide argument fits in a word.
        let narrows_parameters = program.convention.word_for_each_argument
            && function.parameters.iter().any(|own| is_wide(&own.ty))
            && !is_referred_to;
        let promoted = locals::promoted(function);
        let narrowed = locals::narrowed(module, function, &promoted, narrows_parameters);
        let mapping = lifting
            .price
            .map(|price| {
                let selection = module.selections.get(&function.name);
                let calls_through_pointers =
                    function.instructions().any(|each| each.is_call() && each.operands[0].local().is_some());
                Mapper { machine, id, function, symbols, price, selection, calls_through_pointers }.map()
            })
            .transpose();
        let (position, is_unbounded) = (module.position(function, None), machine[id].is_unbounded);
        let with_overflow = function.instructions().filter(|own| calls::has_parts(own));
        let mut lowering = Lowering {
            out: Builder::new(values, position.clone()),
            mapping: mapping.as_ref().ok().and_then(Option::as_ref),
            notes: Notes::default(),
            places: HashMap::new(),
            with_overflow: with_overflow.filter_map(|own| own.result.as_deref()).collect(),
            passes_structures: function.instructions().flat_map(|own| &own.operands).any(|own| own.has("byval")),
            program,
            module,
            function,
            symbols,
            is_unbounded,
            promoted,
            narrowed,
        };
        let words = || function.parameters.iter().zip(lowering.argument_words(&function.parameters, &function.result));
        let is_narrowed =
            |own: &syntax::Typed| is_wide(&own.ty) && own.local().is_some_and(|name| lowering.narrowed.contains(name));
        let llvm = Llvm {
            narrowed_words: words().filter(|(own, _)| is_narrowed(own)).filter_map(|(_, word)| word).collect(),
            exclusive_words: words().filter(|(own, _)| own.has("noalias")).filter_map(|(_, word)| word).collect(),
            assumptions: BTreeSet::new(),
        };
        match mapping.as_ref().map_err(String::clone).and_then(|_| lowering.lower()) {
            Ok(()) => (lowering.out.finish(), lowering.notes, llvm),
            Err(why) => {
                let mut out = Builder::new(values, position);
                out.give_up(format!("`{}` has no bound at the level of LLVM IR: {why}", function.name));
                (out.finish(), Notes::default(), llvm)
            }
        }
    }
}
