//! The variables that a function's bound is stated in.

use crate::formula::Size;
use crate::hcir::{FunctionId, Program, Var, Width};

/// One argument of a function, as formulas see it.
#[derive(Clone, Debug)]
pub struct Argument {
    pub name: String,
    /// None if it is not an integer or a pointer.
    pub width: Option<Width>,
    /// None if it is not in exactly one register or stack word on entry.
    pub word: Option<Var>,
}

impl Argument {
    pub fn size(&self) -> Option<Size> {
        Some(Size::new(&self.name, Some(self.width?.range())))
    }
}

/// The arguments of a function. Without a signature they are the first `count` words, as `int`.
pub fn arguments(program: &Program, function: FunctionId, count: usize) -> Vec<Argument> {
    let Some(signature) = &program[function].signature else {
        let word = |at: usize| Argument {
            name: format!("a{at}"),
            width: Some(Width::SIGNED),
            word: Some(program.convention.argument_word(at)),
        };
        return (0..count).map(word).collect();
    };
    let parameters = signature.parameters.iter().enumerate();
    let arguments = parameters.map(|(at, parameter)| Argument {
        name: parameter.name.clone().unwrap_or(format!("a{at}")),
        width: program.types.width(parameter.ty),
        word: parameter.words.first().copied().filter(|_| parameter.words.len() == 1 && !parameter.by_address),
    });
    arguments.collect()
}

/// The solver's variable for what `var` holds on entry. Its name cannot be one of the source's.
pub fn entry_size(program: &Program, function: FunctionId, var: Var) -> Size {
    let declared = arguments(program, function, 0).into_iter().find(|argument| argument.word == Some(var));
    let width = declared.and_then(|argument| argument.width).unwrap_or(Width::SIGNED);
    Size::new(
        format!("entry({}@{}, {})", program[function].name, function.0, program.convention.name(var)),
        Some(width.range()),
    )
}
