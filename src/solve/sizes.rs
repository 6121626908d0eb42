//! The variables that a function's bound is stated in.

use std::collections::BTreeMap;

use crate::formula::Size;
use crate::hcir::{FunctionId, NamedCell, Program, Var, Width};

/// One argument of a function, as formulas see it.
#[derive(Clone, Debug)]
pub struct Argument {
    pub name: String,
    /// None if it is not an integer or a pointer.
    pub width: Option<Width>,
    /// None if it is not in exactly one register or stack word on entry.
    pub word: Option<Var>,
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

/// Knows what formulas call each variable of a function.
pub struct Sizes<'a> {
    program: &'a Program,
    /// The arguments of each function, under the names that its bound is to use.
    arguments: &'a (dyn Fn(FunctionId) -> Vec<Argument> + Sync),
    globals: BTreeMap<Var, (usize, NamedCell)>,
}

impl<'a> Sizes<'a> {
    pub fn new(program: &'a Program, arguments: &'a (dyn Fn(FunctionId) -> Vec<Argument> + Sync)) -> Self {
        let globals = program.global_cells().into_iter().rev().map(|(at, named)| (named.cell, (at, named))).collect();
        Self { program, arguments, globals }
    }

    fn of_arguments(&self, function: FunctionId) -> Vec<(Var, Size)> {
        let (arguments, range_of) = ((self.arguments)(function), |width| self.program[function].range_of(width));
        let own = arguments.iter().filter_map(|each| Some((each.word?, Size::new(&each.name, range_of(each.width?)))));
        let behind = self.program.argument_cells(function).into_iter().map(|(at, NamedCell { cell, path, width })| {
            (cell, Size::new(path.replace('@', &arguments[at].name), range_of(width)))
        });
        own.chain(behind).collect()
    }

    /// None if an argument or another global has the name there.
    fn of_global(&self, function: FunctionId, cell: Var) -> Option<Size> {
        let (at, NamedCell { path, width, .. }) = self.globals.get(&cell)?;
        let own = &self.program.globals[*at];
        let meant = self.program.global_named(&own.name, self.program[function].unit)?;
        let is_hidden = (self.arguments)(function).iter().any(|argument| argument.name == own.name);
        (meant.symbol == own.symbol && !is_hidden).then(|| Size::new(path, self.program[function].range_of(*width)))
    }

    /// The size that results use for what `var` holds on entry, if it has a name.
    pub fn named(&self, function: FunctionId, var: Var) -> Option<Size> {
        let own = self.of_arguments(function).into_iter().find(|(own, _)| *own == var);
        own.map(|(_, size)| size).or_else(|| self.of_global(function, var))
    }

    /// The inverse of [`Self::named`].
    pub fn variable(&self, function: FunctionId, size: &Size) -> Option<Var> {
        let own = self.of_arguments(function).into_iter().find(|(_, own)| own == size).map(|(var, _)| var);
        let mut globals =
            self.globals.iter().filter(|(_, (_, named))| named.path == size.name()).map(|(cell, _)| *cell);
        own.or_else(|| globals.find(|&cell| self.of_global(function, cell).as_ref() == Some(size)))
    }

    /// The solver's variable for what `var` holds on entry. Its name cannot be one of the source's.
    pub fn on_entry(&self, function: FunctionId, var: Var) -> Size {
        let unnamed = match var {
            Var::Cell { bytes: 0, .. } => {
                var.as_extreme().map_or(Width { bits: 31, signed: false }, |(width, _)| width)
            }
            _ => self.globals.get(&var).map_or(Width::SIGNED, |(_, named)| named.width),
        };
        let range = self.named(function, var).map_or(self.program[function].range_of(unnamed), |size| size.range());
        let name =
            format!("entry({}@{}, {})", self.program[function].name, function.0, self.program.convention.name(var));
        Size::new(name, range)
    }
}
