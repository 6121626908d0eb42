//! Lowers the statements of a function, following scopes so that a local can hide a reference.

use std::collections::BTreeSet;
use std::ops::Range;

use super::{Lowering, results_type};
use crate::source::InputError;

/// The reference parameters that are visible.
type References<'a> = BTreeSet<&'a str>;

const TYPE_WORDS: [&str; 18] = [
    "void", "char", "short", "int", "long", "float", "double", "signed", "unsigned", "_Bool", "struct", "union",
    "enum", "const", "volatile", "static", "register", "typedef",
];

impl<'a> Lowering<'a> {
    /// Lowers the statement that starts at `at`, and gives the token after it.
    pub(super) fn statement(
        &mut self,
        at: usize,
        function: &str,
        references: &mut References<'a>,
    ) -> Result<usize, InputError> {
        let tokens = self.tokens;
        let (closing, condition_end) = (tokens.partner(at), tokens.partner(at + 1));
        let next =
            |mark: &str| tokens.outermost(at..tokens.all().end).find(|&end| [mark, "}"].contains(&tokens.text(end)));
        match (tokens.text(at), tokens.text(at + 1)) {
            ("", _) => Ok(at + 1),
            ("{", _) if tokens.text(closing + 1) != "=" => {
                let (mut inner, mut visible) = (at + 1, references.clone());
                while inner < closing {
                    inner = self.statement(inner, function, &mut visible)?;
                }
                Ok(closing + 1)
            }
            ("for", "(") => {
                let mut visible = references.clone();
                let test = self.statement(at + 2, function, &mut visible)?;
                self.expression(test..condition_end, &visible);
                self.statement(condition_end + 1, function, &mut visible)
            }
            (keyword @ ("if" | "while" | "switch"), "(") => {
                self.expression(at + 1..condition_end, references);
                let end = self.statement(condition_end + 1, function, references)?;
                let has_else = keyword == "if" && tokens.text(end) == "else";
                if has_else { self.statement(end + 1, function, references) } else { Ok(end) }
            }
            ("do", _) => {
                let test = self.statement(at + 1, function, references)?;
                self.statement(test, function, references)
            }
            ("case", _) | (_, ":") => {
                self.statement(next(":").map_or(tokens.all().end, |colon| colon + 1), function, references)
            }
            (first, second) => {
                let Some(end) = next(";") else { return Ok(tokens.all().end) };
                if TYPE_WORDS.contains(&first) || (self.type_names.contains(first) && !references.contains(first)) {
                    self.declaration(at..end, references);
                } else {
                    self.expression(at..end, references);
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

    fn declaration(&mut self, range: Range<usize>, references: &mut References<'a>) {
        let tokens = self.tokens;
        let mut in_initializer = false;
        for at in tokens.outermost(range) {
            match tokens.text(at) {
                mark @ ("=" | ",") => in_initializer = mark == "=",
                text if in_initializer || text == "[" => self.expression(at..tokens.partner(at) + 1, references),
                _ if matches!(tokens.before(at), "struct" | "union" | "enum") => {}
                name => drop(references.remove(name)),
            }
        }
    }

    fn expression(&mut self, range: Range<usize>, references: &References) {
        let tokens = self.tokens;
        for at in range.filter(|&at| !matches!(tokens.before(at), "." | "->" | "goto" | "struct" | "union" | "enum")) {
            let name = tokens.text(at);
            if references.contains(name) {
                // An enclosing call may have put `&(` and `)` around the name already.
                self.output[at] = self.output[at].replacen(name, &format!("(*{name})"), 1);
            } else if let (Some(callee), "(") = (self.functions.get(name), tokens.text(at + 1)) {
                for (argument, _) in tokens.items(at + 1).into_iter().zip(&callee.by_reference).filter(|pair| *pair.1) {
                    self.output[argument.start].insert_str(0, "&(");
                    self.output[argument.end - 1].push(')');
                }
            }
        }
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
