//! Lowers what stands at the top level: types, globals, and the heads of functions.

use std::collections::BTreeSet;

use super::body::{Binding, Scope};
use super::items::Item;
use super::omissions::{Extent, is_of_platform};
use super::qualifiers::{INTERFACE, STREAMING};
use super::{Declaration, Lowering, results_type};
use crate::source::InputError;

const PRELUDE: &str = include_str!("../../../include/xc_prelude.h");
/// XC's words for resources, with their types in the prelude.
const RESOURCES: [(&str, &str); 5] = [
    ("port", "__xc_port"),
    ("timer", "__xc_timer"),
    ("hwtimer_t", "__xc_timer"),
    ("chanend", "__xc_chanend"),
    ("clock", "unsigned"),
];

/// The C that stands before the file, and the types that it declares. A file may use these names for its own things.
pub fn prelude(declared: &BTreeSet<&str>) -> (String, BTreeSet<&'static str>) {
    let free = RESOURCES.into_iter().filter(|(name, _)| !declared.contains(name));
    let mut text = PRELUDE.to_owned();
    text.extend(free.clone().map(|(name, ty)| format!("typedef {ty} {name};\n")));
    text.extend((!declared.contains("null")).then_some("enum { null };\n"));
    (text, free.map(|(name, _)| name).chain([STREAMING, INTERFACE]).collect())
}

impl<'a> Lowering<'a> {
    pub(super) fn item(&mut self, item: &Item, omitted: Option<Extent>) -> Result<(), InputError> {
        let tokens = self.tokens;
        if omitted == Some(Extent::Whole) {
            return Ok(());
        } else if item.has(tokens, "typedef") {
            self.type_names.extend(item.names.iter().map(|&at| tokens.text(at)));
            return Ok(());
        }
        for &name in item.names.iter().filter(|&&name| tokens.text(name + 1) == "(") {
            let list = tokens.outermost(item.range.start..name).last().filter(|&at| self.is_result_list(at));
            let results = list.map(|opening| self.result_list(opening)).transpose()?;
            let mut scope = self.function(name, results);
            if name == item.range.start && item.body.is_some() {
                self.output[name].insert_str(0, "int ");
            } else if matches!(tokens.before(name), "select" | "transaction") {
                self.output[name - 1] = "void".into();
            }
            if let Some(body) = item.body.filter(|_| omitted.is_none() && item.function() == Some(name)) {
                self.statement(body, tokens.text(name), &mut scope)?;
            }
        }
        if item.body.is_none() {
            self.name_resources(item);
            item.names.iter().for_each(|&name| self.align_array(name));
        }
        Ok(())
    }

    /// The ports of a board come from a file that only XMOS's tools read. Which one a variable holds costs nothing.
    fn name_resources(&mut self, item: &Item) {
        let tokens = self.tokens;
        let initializer = item.range.clone().skip_while(|&at| tokens.text(at) != "=");
        let ports = Vec::from_iter(
            initializer.filter(|&at| is_of_platform(tokens.text(at)) && !self.declared.contains(tokens.text(at))),
        );
        let is_resource = RESOURCES.iter().any(|(name, _)| item.has(tokens, name));
        // A number that is read as one must not be made up, so it may not be taken for a constant.
        if !ports.is_empty() && (is_resource || !item.has(tokens, "const")) {
            ports.into_iter().for_each(|at| self.output[at] = "0".into());
            self.output[item.range.start].insert_str(0, "__attribute__((used)) ");
        }
    }

    fn is_result_list(&self, opening: usize) -> bool {
        let tokens = self.tokens;
        tokens.text(opening) == "{"
            && matches!(tokens.before(opening), "" | ";" | "}" | ")" | "static" | "inline" | "extern")
            && !tokens.inside(opening).is_empty()
            && tokens.inside(opening).all(|at| tokens.is_word(at) || matches!(tokens.text(at), "," | "*"))
    }

    /// Lowers `{int, int}` before a function's name, and gives the number of results.
    fn result_list(&mut self, opening: usize) -> Result<usize, InputError> {
        let (closing, items) = (self.tokens.partner(opening), self.tokens.items(opening));
        let name = self.tokens.text(closing + 1);
        let fields: String =
            items.iter().enumerate().map(|(n, item)| format!("{} _{n}; ", self.joined(item.clone()))).collect();
        self.erase(opening..closing + 1);
        self.output[opening] = match self.functions.get(name).map(|earlier| earlier.results) {
            // The empty array costs nothing, and lets clang check the length of an assignment.
            None => format!("{} {{ {fields}char __count[0][{}]; }} ", results_type(name), items.len()),
            Some(count) if count == Some(items.len()) => results_type(name) + " ",
            Some(_) => {
                return Err(self.tokens.position(opening).error(format!("`{name}` was declared with other results")));
            }
        };
        Ok(items.len())
    }

    /// Lowers the parameters, and gives those that the body must treat apart.
    fn function(&mut self, name_at: usize, results: Option<usize>) -> Scope<'a> {
        let tokens = self.tokens;
        let (mut by_reference, mut scope) = (Vec::new(), Scope::new());
        for parameter in tokens.items(name_at + 1) {
            let dimension = parameter.clone().find(|&at| tokens.text(at) == "[");
            let head = parameter.start..dimension.unwrap_or(parameter.end);
            let ampersand = head.clone().find(|&at| tokens.text(at) == "&");
            let name = head.clone().rfind(|&at| tokens.is_word(at)).map_or("", |at| tokens.text(at));
            head.clone()
                .filter(|&at| matches!(tokens.text(at), "?" | "static"))
                .for_each(|at| self.output[at] = " ".into());
            by_reference.push(ampersand.is_some() && dimension.is_none());
            match (ampersand, dimension) {
                (Some(at), None) => {
                    self.output[at] = "*".into();
                    scope.extend(tokens.is_word(at + 1).then(|| (tokens.text(at + 1), Binding::Reference)));
                }
                // A pointer to an array is C already.
                (None, Some(at)) if tokens.before(at) == ")" => {}
                (_, Some(at)) => {
                    scope.insert(name, Binding::Array(self.joined(tokens.inside(at))));
                    // C ignores the first size, which in XC may be a parameter that is declared later.
                    tokens.inside(at).chain(ampersand).for_each(|at| self.output[at].clear());
                }
                (None, None) => {}
            }
        }
        self.functions.insert(tokens.text(name_at), Declaration { by_reference, results });
        scope
    }
}
