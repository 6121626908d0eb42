//! Lowers the statements of a function, following scopes so that a local can hide a reference.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Lowering, results_type};
use crate::source::InputError;

const DEPTH_LIMIT: usize = 1000;

/// What the lowering must know of a name.
#[derive(Clone, PartialEq)]
pub enum Binding {
    Reference,
    /// A parameter, with its first size.
    Array(String),
    /// The name of a local `typedef`.
    Type,
}

pub type Scope<'a> = BTreeMap<&'a str, Binding>;

const TYPE_WORDS: [&str; 25] = [
    "void",
    "char",
    "short",
    "int",
    "long",
    "float",
    "double",
    "signed",
    "unsigned",
    "_Bool",
    "struct",
    "union",
    "enum",
    "const",
    "volatile",
    "static",
    "register",
    "typedef",
    "extern",
    "auto",
    "typeof",
    "__typeof",
    "__typeof__",
    "__auto_type",
    "__attribute__",
];

impl<'a> Lowering<'a> {
    /// Lowers the statement that starts at `at`, and gives the token after it.
    pub(super) fn statement(&mut self, at: usize, function: &str, scope: &mut Scope<'a>) -> Result<usize, InputError> {
        if self.depth == DEPTH_LIMIT {
            return Err(self.tokens.position(at).error(format!("statements are nested more than {DEPTH_LIMIT} deep")));
        }
        self.depth += 1;
        let end = self.nested_statement(at, function, scope)?;
        self.depth -= 1;
        Ok(end)
    }

    fn nested_statement(&mut self, at: usize, function: &str, scope: &mut Scope<'a>) -> Result<usize, InputError> {
        let tokens = self.tokens;
        let (closing, condition_end) = (tokens.partner(at), tokens.partner(at + 1));
        let next =
            |mark: &str| tokens.outermost(at..tokens.all().end).find(|&end| [mark, "}"].contains(&tokens.text(end)));
        match (tokens.text(at), tokens.text(at + 1)) {
            ("", _) => Ok(at + 1),
            ("{", _) if tokens.text(closing + 1) != "=" => {
                let (mut inner, mut visible) = (at + 1, scope.clone());
                while inner < closing {
                    inner = self.statement(inner, function, &mut visible)?;
                }
                Ok(closing + 1)
            }
            ("for", "(") => {
                let mut visible = scope.clone();
                let test = self.statement(at + 2, function, &mut visible)?;
                self.expression(test..condition_end, &visible);
                if let Some(step) = tokens.outermost(test..condition_end).find(|&at| tokens.text(at) == ";") {
                    self.transfer(step + 1..condition_end, &mut visible);
                }
                self.statement(condition_end + 1, function, &mut visible)
            }
            (keyword @ ("if" | "while" | "switch"), "(") => {
                self.expression(at + 1..condition_end, scope);
                let end = self.statement(condition_end + 1, function, scope)?;
                let has_else = keyword == "if" && tokens.text(end) == "else";
                if has_else { self.statement(end + 1, function, scope) } else { Ok(end) }
            }
            ("do", _) => {
                let test = self.statement(at + 1, function, scope)?;
                self.statement(test, function, scope)
            }
            ("case", _) | (_, ":") => {
                self.statement(next(":").map_or(tokens.all().end, |colon| colon + 1), function, scope)
            }
            (first, second) => {
                let Some(end) = next(";") else { return Ok(tokens.all().end) };
                // A variable may hide the name of a type.
                let has_declarator =
                    tokens.is_word(at + 1) || matches!(second, "*" | "&" | "(" | "{") && tokens.text(at + 2) != "=";
                if self.starts_type(at, scope) && has_declarator {
                    self.declaration(at..end, scope);
                } else {
                    self.expression(at..end, scope);
                    self.transfer(at..end, scope);
                }
                match (first, second) {
                    ("{", _) => self.multiple_assignment(at, end),
                    ("return", "{") => self.multiple_return(at + 1, function)?,
                    _ => {}
                }
                Ok(end + 1)
            }
        }
    }

    pub(super) fn starts_type(&self, at: usize, scope: &Scope) -> bool {
        let word = self.tokens.text(at);
        TYPE_WORDS.contains(&word)
            || scope.get(word).map_or(self.type_names.contains(word), |own| *own == Binding::Type)
    }

    fn declaration(&mut self, range: Range<usize>, scope: &mut Scope<'a>) {
        let tokens = self.tokens;
        let first = tokens.text(range.start);
        let is_timer = matches!(first, "timer" | "hwtimer_t") && !self.declared.contains(first);
        let commas = tokens.outermost(range.clone()).filter(|&at| tokens.text(at) == ",");
        let mut start = range.start;
        for end in commas.chain([range.end]) {
            let equals = tokens.outermost(start..end).find(|&at| tokens.text(at) == "=");
            let mut reference = None;
            for at in tokens.outermost(start..equals.unwrap_or(end)) {
                match (tokens.text(at), tokens.text(at + 1)) {
                    ("[", _) => self.expression(at..tokens.partner(at) + 1, scope),
                    ("(", _) if tokens.before(at).trim_matches('_') == "typeof" => {
                        self.expression(at..tokens.partner(at) + 1, scope)
                    }
                    ("&", _) => reference = Some(at),
                    ("(", "&") => reference = Some(at + 1),
                    ("(", "*") => drop(scope.remove(tokens.text(at + 2))),
                    _ if matches!(tokens.before(at), "struct" | "union" | "enum") => {}
                    (name, "[" | "," | ";") if first == "typedef" && tokens.is_word(at) => {
                        scope.insert(name, Binding::Type);
                    }
                    (name, next)
                        if scope.get(name) == Some(&Binding::Type)
                            && (tokens.is_word(at + 1) || matches!(next, "*" | "&" | "(")) => {}
                    (name, next) => {
                        scope.remove(name);
                        if next == "[" && tokens.is_word(at) {
                            self.align_array(at);
                        }
                    }
                }
            }
            let value = equals.map_or(end, |at| at + 1)..end;
            if let Some(ampersand) = reference {
                self.output[ampersand] = "*".into();
                self.take_address(value.clone(), scope);
            } else if is_timer && tokens.before(end) == "]" {
                self.output[end - 1] +=
                    "; _Static_assert(0, \"an array of local timers is not supported\"); int __rest";
            } else if is_timer && equals.is_none() {
                self.output[end - 1] += " __attribute__((cleanup(__xc_free_timer))) = __xc_take_timer()";
            }
            self.expression(value, scope);
            scope.extend(reference.map(|ampersand| (tokens.text(ampersand + 1), Binding::Reference)));
            start = end + 1;
        }
    }

    /// XC starts every array at a word, so that it can be reinterpreted as words.
    pub(super) fn align_array(&mut self, name: usize) {
        let tokens = self.tokens;
        let sizes = tokens.outermost(name + 1..tokens.all().end).take_while(|&at| tokens.text(at) == "[");
        if let Some(end) =
            sizes.last().map(|at| tokens.partner(at)).filter(|&end| !tokens.text(end + 1).contains("asm"))
        {
            self.output[end] += " __attribute__((aligned(4)))";
        }
    }

    fn take_address(&mut self, value: Range<usize>, scope: &Scope) {
        if !value.is_empty() && self.lone_name(value.clone()).is_none_or(|at| self.tokens.text(at) != "null") {
            let address = if self.is_array_parameter(value.clone(), scope) { "(void *)(" } else { "&(" };
            self.output[value.start].insert_str(0, address);
            self.output[value.end - 1].push(')');
        }
    }

    /// In C such a one is a pointer, which holds the array's address already.
    fn is_array_parameter(&self, value: Range<usize>, scope: &Scope) -> bool {
        matches!(self.lone_name(value).and_then(|at| scope.get(self.tokens.text(at))), Some(Binding::Array(_)))
    }

    /// The name, if the range is one in any number of parentheses.
    fn lone_name(&self, mut range: Range<usize>) -> Option<usize> {
        while self.tokens.text(range.start) == "(" && self.tokens.partner(range.start) + 1 == range.end {
            range = self.tokens.inside(range.start);
        }
        (range.len() == 1).then_some(range.start)
    }

    fn expression(&mut self, range: Range<usize>, scope: &Scope) {
        let tokens = self.tokens;
        for at in range.filter(|&at| !matches!(tokens.before(at), "." | "->" | "goto" | "struct" | "union" | "enum")) {
            let (name, operand) = (tokens.text(at), at + 1..tokens.partner(at + 1) + 1);
            let binding = |at: usize| Some((at, scope.get(tokens.text(at))?));
            match (name, tokens.text(at + 1)) {
                // An input can declare its variable, as in `c :> int x`.
                _ if scope.contains_key(name) && self.starts_type(at.wrapping_sub(1), scope) => {}
                _ if scope.get(name) == Some(&Binding::Reference) => self.replace(at, &format!("(*{name})")),
                (_, "(") if self.functions.contains_key(name) => {
                    let by_reference = self.functions[name].by_reference.clone();
                    let arguments = tokens.items(at + 1).into_iter().zip(by_reference);
                    arguments.filter(|pair| pair.1).for_each(|(argument, _)| self.take_address(argument, scope));
                }
                ("(", _) if !tokens.before(at).starts_with('_') => self.reinterpretation(at, scope),
                ("isnull", "(") => {
                    let is_reference =
                        matches!(self.lone_name(operand).and_then(binding), Some((_, Binding::Reference)));
                    self.replace(at, if is_reference { "!&" } else { "!" });
                }
                ("move", "(") if operand.len() > 2 => {
                    self.replace(at, "({ __auto_type __from = &");
                    self.output[operand.end - 1]
                        .insert_str(0, "); __auto_type __moved = *__from; *__from = 0; __moved; }");
                }
                // In C this would be the size of a pointer.
                ("sizeof", _) if tokens.text(operand.end) != "[" => {
                    if let Some((array, Binding::Array(size))) = self.lone_name(operand).and_then(binding) {
                        self.replace(array, &format!("(*(__typeof__({}[0]) (*)[{size}])0)", tokens.text(array)));
                    }
                }
                _ => {}
            }
        }
    }

    /// `(value, type)` is the same memory as another type.
    fn reinterpretation(&mut self, opening: usize, scope: &Scope) {
        let items = self.tokens.items(opening);
        let [value, ty] = items.as_slice() else { return };
        let is_abstract = |at: usize| self.starts_type(at, scope) || matches!(self.tokens.text(at), "[" | "*");
        let is_tag = |at: usize| matches!(self.tokens.before(at), "struct" | "union" | "enum");
        // A variable may hide the word for a resource.
        let is_resource = matches!(self.tokens.text(ty.start), "port" | "timer" | "clock" | "chanend");
        if is_resource
            || !self.starts_type(ty.start, scope)
            || self.starts_type(value.start, scope)
            || !self.tokens.outermost(ty.clone()).all(|at| is_abstract(at) || is_tag(at))
        {
            return;
        }
        let address = if self.is_array_parameter(value.clone(), scope) { "" } else { "&" };
        let cast = format!("*(__typeof__({}) *){address}(", self.joined(ty.clone()));
        self.output[opening] += &cast;
        self.output[value.end] = ")".into();
        self.erase(ty.clone());
        self.reinterprets = true;
    }

    /// `{a, void, b} = call;`, which ends at `end`.
    fn multiple_assignment(&mut self, opening: usize, end: usize) {
        let targets: Vec<_> = self.tokens.items(opening).into_iter().map(|item| self.joined(item)).collect();
        let kept = targets.iter().enumerate().filter(|(_, target)| *target != "void");
        let stores: String = kept.map(|(n, target)| format!("{target} = __results._{n}; ")).collect();
        let check = format!("sizeof __results.__count[0] == {}, \"the number of results differs\"", targets.len());
        self.erase(opening..self.tokens.partner(opening) + 1);
        self.output[opening] = "{ __auto_type __results".into();
        self.output[end] = format!("; _Static_assert({check}); {stores}}}");
    }

    fn multiple_return(&mut self, opening: usize, function: &str) -> Result<(), InputError> {
        let (given, declared) = (self.tokens.items(opening).len(), self.functions[function].results);
        if declared != Some(given) {
            let message = format!(
                "`{function}` has {} results, not {given}",
                declared.map_or("no list of".into(), |n| n.to_string())
            );
            return Err(self.tokens.position(opening).error(message));
        }
        self.output[opening] = format!("({}){{", results_type(function));
        Ok(())
    }
}
