//! Which C++ function a name means, as the source spells it.

use super::symbols::{self, Derivation};
use super::{Function, FunctionId, Program};
use crate::source::{InputError, Position};

/// Where a name is written: the input that it is read with, and its line.
pub type Mention<'a> = (usize, &'a Position);

/// Keeps the functions that pass the test, unless none does.
fn prefer(functions: &mut Vec<FunctionId>, test: impl Fn(FunctionId) -> bool) {
    if functions.iter().any(|&function| test(function)) {
        functions.retain(|&function| test(function));
    }
}

impl Function {
    /// Whether it was compiled from a function of this qualified name.
    pub fn has_source_name(&self, name: &str) -> bool {
        self.names().any(|symbol| symbols::source_name(symbol) == name)
    }

    /// How many arguments an assertion names, which leaves out `this`.
    pub fn explicit_argument_count(&self) -> Option<usize> {
        Some(self.signature.as_ref()?.parameters.len() - usize::from(self.takes_this()))
    }

    pub fn takes_this(&self) -> bool {
        let first = self.signature.as_ref().and_then(|signature| signature.parameters.first());
        symbols::is_mangled(&self.name) && first.is_some_and(|first| first.name.as_deref() == Some("this"))
    }

    fn is_cxx_function_named(&self, name: &str) -> bool {
        let is_cxx =
            |symbol: &str| symbols::is_mangled(symbol) || (self.origin.is_inlined_away && symbol.contains("::"));
        // Demangling is slow, and few symbols have the word in them.
        let mut own = self.names().filter(|symbol| is_cxx(symbol) && symbol.contains(symbols::unqualified(name)));
        own.any(|symbol| {
            Derivation::of(symbol) == Derivation::Original && symbols::is_short_for(name, &symbols::source_name(symbol))
        })
    }
}

impl Program {
    /// The function that `name` means, or none if no C++ function has that name.
    ///
    /// As in C++, the name is sought from the innermost scope outward. Failing that, it may be any end of a
    /// qualified name. `fits` chooses among overloads.
    pub fn cxx_function(
        &self,
        name: &str,
        mention: Option<Mention>,
        fits: impl Fn(&Function) -> bool,
    ) -> Result<Option<FunctionId>, InputError> {
        let is_named = |&id: &FunctionId| self[id].is_cxx_function_named(name) && self[id].is_defined();
        let mut found = Vec::from_iter(self.function_ids().filter(is_named));
        if found.is_empty() {
            return Ok(None);
        }
        found.extend(self.namesakes(name));
        found.sort();
        found.dedup();

        let unit = mention.map(|(unit, _)| unit);
        let is_local = |id: FunctionId| unit.is_some() && self[id].unit == unit;
        if unit.is_some() {
            prefer(&mut found, |id| is_local(id) || !self[id].origin.is_static);
        }
        let scopes = mention.and_then(|(unit, position)| Some(self.outlines.get(unit)?.scopes_at(position)));
        let in_scopes = scopes.into_iter().flatten().map(|scope| format!("{scope}::{name}"));
        let is_known = |qualified: &String| found.iter().any(|&id| self[id].has_source_name(qualified));
        let qualified = in_scopes.chain([name.to_owned()]).find(is_known);
        found.retain(|&id| qualified.as_ref().is_none_or(|qualified| self[id].has_source_name(qualified)));
        prefer(&mut found, |id| fits(&self[id]));
        prefer(&mut found, |id| !self[id].origin.is_static || is_local(id));

        // Where none has code, the same is to be said of each.
        if found.len() == 1 || found.iter().all(|&id| self[id].origin.is_inlined_away) {
            return Ok(found.first().copied());
        }
        let described = |&id: &FunctionId| match self[id].origin.is_inlined_away {
            true => format!("a `{}` that has no code of its own", self[id].name),
            false => format!("`{}`", self[id].label()),
        };
        let all = Vec::from_iter(found.iter().map(described)).join(", ");
        let error = InputError::new(format!("`{name}` could be any of {all}")).blaming(symbols::unqualified(name));
        Err(error.help("name its class or namespace too, or else its symbol"))
    }

    /// The function that an annotation names, in C or C++.
    pub fn annotated_function(&self, name: &str, mention: Mention) -> Result<FunctionId, InputError> {
        let found = self.cxx_function(name, Some(mention), |_| true)?;
        found.or_else(|| self.function_named(name, Some(mention.0))).ok_or_else(|| {
            InputError::new(format!("there is no function `{name}` in the compiled code"))
                .suggesting(name, self.functions.iter().map(|function| &function.name))
        })
    }
}
