//! Lowers what stands at the top level: types, globals, and the heads of functions.

use std::collections::BTreeSet;
use std::ops::Range;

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
            let is_array =
                |&&name: &&usize| tokens.text(name + 1) == "[" || self.array_type(item.range.start..name).is_some();
            let arrays = Vec::from_iter(item.names.iter().filter(is_array).map(|&at| tokens.text(at)));
            self.array_types.extend(arrays);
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
                self.keep_sizes(name, body, &mut scope);
                self.statement(body, tokens.text(name), &mut scope)?;
            }
        }
        if item.body.is_none() {
            self.name_resources(item);
            item.names.iter().for_each(|&name| self.align_array(name));
        }
        Ok(())
    }

    /// The name of an array's type among the tokens before a declared name, unless they make a pointer.
    fn array_type(&self, before_name: Range<usize>) -> Option<&'a str> {
        let tokens = self.tokens;
        let is_tag = |at: usize| matches!(tokens.before(at), "struct" | "union" | "enum");
        let mut words = tokens.outermost(before_name.clone()).filter(|&at| !is_tag(at)).map(|at| tokens.text(at));
        let found = words.find(|word| self.array_types.contains(word))?;
        before_name.into_iter().all(|at| tokens.text(at) != "*").then_some(found)
    }

    /// Where `sizeof` needs a size that a parameter gives, copies that on entry, before it is changed or hidden.
    fn keep_sizes(&mut self, function: usize, body: usize, scope: &mut Scope<'a>) {
        let tokens = self.tokens;
        for (&array, binding) in scope {
            let Binding::Array(size) = binding else { continue };
            let is_size = |at: usize| tokens.text(at) == size.as_str() && tokens.before(at) != "&";
            let is_whole = |at: usize| tokens.text(at) == array && tokens.text(at + 1) != "[";
            let measures = |at: usize| tokens.text(at) == "sizeof" && (is_whole(at + 1) || is_whole(at + 2));
            if tokens.outermost(tokens.inside(function + 1)).any(is_size) && tokens.inside(body).any(measures) {
                self.output[body] += &format!(" const unsigned __length_of_{array} = {size}; ");
                *size = format!("__length_of_{array}");
            }
        }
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
            let last_word = head.clone().rfind(|&at| tokens.is_word(at));
            let name = last_word.map_or("", |at| tokens.text(at));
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
                (None, None) => {
                    let ty = last_word.and_then(|at| self.array_type(head.start..at));
                    scope.extend(ty.map(|ty| (name, Binding::Array(format!("sizeof({ty}) / sizeof *{name}")))));
                }
            }
        }
        self.functions.insert(tokens.text(name_at), Declaration { by_reference, results });
        scope
    }
}
