//! The declarations and definitions at the top level of a file.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::frontend::c_tokens::Tokens;

#[derive(Default)]
pub struct Item {
    pub range: Range<usize>,
    /// The tokens that name what it declares.
    pub names: Vec<usize>,
    /// For the definition of a function, its opening brace.
    pub body: Option<usize>,
}

impl Item {
    /// Whether a word stands in it, outside all brackets.
    pub fn has(&self, tokens: &Tokens, word: &str) -> bool {
        tokens.outermost(self.range.clone()).any(|at| tokens.text(at) == word)
    }

    /// The name of the function that it defines.
    pub fn function(&self) -> Option<usize> {
        self.body.and(self.names.last().copied())
    }
}

pub fn of(tokens: &Tokens) -> Vec<Item> {
    let (mut items, mut item, mut in_initializer) = (Vec::new(), Item::default(), false);
    for at in tokens.outermost(tokens.all()) {
        let follows_parameters = |&name: &usize| tokens.text(name + 1) == "(" && tokens.partner(name + 1) + 1 == at;
        match (tokens.text(at), tokens.text(at + 1)) {
            (mark @ ("=" | ","), _) => in_initializer = mark == "=",
            _ if in_initializer => {}
            ("{", _) if item.names.last().is_some_and(follows_parameters) => item.body = Some(at),
            ("(", "*" | "&") if tokens.is_word(at + 2) => item.names.push(at + 2),
            ("__attribute__" | "asm" | "__asm__" | "__typeof__" | "typeof" | "_Static_assert", _) => {}
            (_, "(") if matches!(tokens.text(at + 2), "*" | "&") => {}
            (_, "(" | "[" | "=" | "," | ";" | "__attribute__") if tokens.is_word(at) => item.names.push(at),
            _ => {}
        }
        item.range.end = tokens.partner(at) + 1;
        if tokens.text(at) == ";" || item.body.is_some() {
            let next = Item { range: item.range.end..item.range.end, ..Item::default() };
            items.push(std::mem::replace(&mut item, next));
            in_initializer = false;
        }
    }
    items.extend((!item.range.is_empty()).then_some(item));
    items
}

/// The names of the items, and of all enumerators.
pub fn declared<'a>(tokens: &Tokens<'a>, items: &[Item]) -> BTreeSet<&'a str> {
    let is_enum =
        |&at: &usize| tokens.text(at) == "{" && [1, 2].iter().any(|back| tokens.text(at.wrapping_sub(*back)) == "enum");
    let enumerators = tokens.all().filter(is_enum).flat_map(|opening| tokens.items(opening)).map(|item| item.start);
    items.iter().flat_map(|item| item.names.clone()).chain(enumerators).map(|at| tokens.text(at)).collect()
}
