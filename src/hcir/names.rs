//! Which function a name means, where several files have one of that name.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use super::symbols::{self, Derivation};
use super::{Function, FunctionId, Program};
use crate::source::{InputError, Position};

/// Where a function comes from.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    /// The source that was compiled, even if the text is in a header.
    pub file: Option<Arc<str>>,
    pub is_static: bool,
    /// Its source defines it, but the compiler has left it no code of its own.
    pub is_inlined_away: bool,
    /// If it has namesakes: as much of the end of its file's path as tells it from them, or else its address.
    pub qualifier: Option<String>,
    /// The functions that were inlined into it, as debug information names them.
    pub inlined: BTreeSet<String>,
}

/// The file and the name of `file.c:name`. The `::` of C++ belongs to the name.
pub fn split_label(label: &str) -> (Option<&str>, &str) {
    let is_single = |&at: &usize| !label[..at].ends_with(':') && !label[at + 1..].starts_with(':');
    match label.rmatch_indices(':').map(|(at, _)| at).find(is_single) {
        Some(at) => (Some(&label[..at]), &label[at + 1..]),
        None => (None, label),
    }
}

impl Function {
    /// As `--function` takes it: `name`, or `file.c:name`.
    pub fn label(&self) -> String {
        self.origin.qualifier.as_ref().map_or(self.name.clone(), |file| format!("{file}:{}", self.name))
    }

    /// As an assertion names it: `name`, or `"file.c" name`.
    pub fn subject(&self) -> String {
        self.origin.qualifier.as_ref().map_or(self.name.clone(), |file| format!("\"{file}\" {}", self.name))
    }

    /// Whether an input defines it.
    pub fn is_defined(&self) -> bool {
        self.address.is_some() || self.origin.is_inlined_away
    }

    /// False only if the two are known to be compiled from different sources.
    pub fn may_share_source_with(&self, other: &Self) -> bool {
        // Link-time optimisation calls its unit `<artificial>`.
        let [own, others] = [self, other].map(|each| each.origin.file.clone().filter(|file| !file.starts_with('<')));
        match (self.unit, other.unit) {
            (Some(own_unit), Some(other_unit)) => own_unit == other_unit,
            _ => own.is_none() || others.is_none() || own == others,
        }
    }

    /// Whether `file` is its qualifier, or its file's path, with more or fewer folders before it.
    pub fn is_from(&self, file: &str) -> bool {
        let given = Path::new(file.strip_prefix("./").unwrap_or(file));
        let is_same = |own: &Path| own.ends_with(given) || given.ends_with(own);
        self.origin.qualifier.as_deref() == Some(file)
            || (!file.is_empty() && self.origin.file.as_deref().is_some_and(|own| is_same(Path::new(own))))
    }
}

impl Program {
    /// The functions of this name that an input defines.
    pub fn namesakes(&self, name: &str) -> Vec<FunctionId> {
        self.functions_named(name).filter(|&id| self[id].is_defined()).collect()
    }

    /// The function that a user means by `name`, in `file` if that is given.
    pub fn only_function(&self, file: Option<&str>, name: &str) -> Result<FunctionId, InputError> {
        let all = self.namesakes(name);
        let labels = || Vec::from_iter(all.iter().map(|&id| format!("`{}`", self[id].label()))).join(", ");
        let mut own = Vec::from_iter(all.iter().copied().filter(|&id| file.is_none_or(|file| self[id].is_from(file))));
        if let Some(&exact) = own.iter().find(|&&id| file.is_some() && self[id].origin.qualifier.as_deref() == file) {
            own = vec![exact];
        }
        match (&own[..], file) {
            ([first, ..], _) if own.len() == 1 || self[*first].origin.qualifier.is_none() => Ok(*first),
            ([first, ..], _) => {
                let (label, subject) = (self[*first].label(), self[*first].subject());
                let help = format!("name its file too: `--function {label}`, or in an assertion `{subject}(...)`");
                Err(InputError::new(format!("`{name}` could be any of {}", labels())).blaming(name).help(help))
            }
            ([], Some(file)) if !all.is_empty() => {
                let error = InputError::new(format!("there is no function `{name}` in `{file}`"));
                Err(error.blaming(file).help(format!("there is {}", labels())))
            }
            ([], _) => self.function_named(name, None).ok_or_else(|| {
                let error = InputError::new(format!("there is no function `{name}` in the compiled code"));
                let error = error.help("a static function may have been inlined; `-O0` keeps it");
                error.suggesting(name, self.functions.iter().map(|function| &function.name))
            }),
        }
    }

    /// The function of a label.
    pub fn labelled(&self, label: &str) -> Result<FunctionId, InputError> {
        let (file, name) = if self.function_named(label, None).is_some() { (None, label) } else { split_label(label) };
        match self.cxx_function(name, None, |function| file.is_none_or(|file| function.is_from(file)))? {
            Some(function) if file.is_none_or(|file| self[function].is_from(file)) => Ok(function),
            _ => self.only_function(file, name),
        }
    }

    /// The clones that the compiler may have made of the function.
    pub fn clones_of(&self, function: FunctionId) -> Vec<FunctionId> {
        let is_clone_symbol = |symbol: &str| {
            Derivation::of(symbol) != Derivation::Original
                && self[function].names().any(|name| name == symbols::original(symbol))
        };
        let is_clone = |&id: &FunctionId| {
            let may_be_own = !self[function].is_defined() || self[id].may_share_source_with(&self[function]);
            id != function && self[id].address.is_some() && self[id].names().any(is_clone_symbol) && may_be_own
        };
        self.function_ids().filter(is_clone).collect()
    }

    /// The function that `name` means in an input: its own, or else as the linker would choose.
    pub fn seen_from(&self, unit: usize, name: &str) -> Result<FunctionId, InputError> {
        let own = self.namesakes(name).into_iter().find(|&id| self[id].unit == Some(unit));
        let visible = Vec::from_iter(self.functions_named(name).filter(|&id| !self[id].origin.is_static));
        match (own, &visible[..]) {
            (Some(only), _) | (None, &[only]) => Ok(only),
            _ => self.only_function(None, name),
        }
    }

    /// Where the function's code starts, or else its file.
    pub fn start_of(&self, function: FunctionId) -> Option<Position> {
        let first = self[function].entry().and_then(|entry| self[entry].clauses.first());
        let place = first.map(|clause| clause.instructions.first().map_or(&clause.position, |own| &own.position));
        place.cloned().or_else(|| Some(Position::new(self[function].origin.file.as_ref()?, 0)))
    }

    /// Why a function that is inlined away has no bound.
    pub fn why_inlined_away(&self, function: FunctionId) -> String {
        let name = symbols::source_name(&self[function].name);
        let (what, attribute) = match self.clones_of(function).first() {
            Some(&copy) => (format!("replaced it with the specialised copy `{}`", self[copy].name), "noipa"),
            None => ("inlined it into its callers, or dropped it as unused".into(), "noinline, used"),
        };
        format!("`{name}` has no code of its own: the compiler {what}; `__attribute__(({attribute}))` keeps it")
    }
}
