//! Functions that are not lowered: which, why, and what stands in for them.
//!
//! clang sees only the prototype of such a function, so that it can assume nothing of it. Its body is one
//! line of assembly, which gives the reason.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::items::Item;
use super::qualifiers::INTERFACE;
use crate::frontend::c_tokens::Tokens;
use crate::source::{InputError, Position};

#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Body,
    /// Its declaration too, and so all that uses it.
    Whole,
}

struct Omission {
    extent: Extent,
    why: String,
    position: Position,
}

pub struct Omitted {
    pub name: String,
    pub parameters: Vec<String>,
    /// The directive that makes it known to other files.
    linkage: &'static str,
    why: String,
    position: Position,
}

pub struct Omissions<'a> {
    tokens: &'a Tokens<'a>,
    items: &'a [Item],
    resource_types: &'a BTreeSet<&'a str>,
    by_item: BTreeMap<usize, Omission>,
}

/// A name that XMOS's headers define for the processor or the board.
pub fn is_of_platform(name: &str) -> bool {
    ["XS1_", "PORT_", "PLATFORM_"].iter().any(|start| name.starts_with(start))
}

fn quoted(text: &str) -> String {
    let byte = |byte: u8| match byte {
        b' '..=b'~' if !b"\"\\?".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", text.bytes().map(byte).collect::<String>())
}

impl Omitted {
    pub fn stand_in(&self) -> String {
        let Self { name, parameters, linkage, why, position } = self;
        let line = format!("#pragma trust {name}({}) : energy <= ...", parameters.join(", "));
        let reason = quoted(&format!("{why}; `{line}` would supply the cost"));
        let body = format!(".unsupported {reason}, {}, {}", quoted(&position.file), position.line);
        format!("\n__asm__({});\n", quoted(&format!(".text\n{linkage} {name}\n.type {name},@function\n{name}: {body}")))
    }
}

impl<'a> Omissions<'a> {
    /// Those that are not sequential.
    pub fn new(tokens: &'a Tokens<'a>, items: &'a [Item], resource_types: &'a BTreeSet<&'a str>) -> Self {
        let mut all = Self { tokens, items, resource_types, by_item: BTreeMap::new() };
        for (index, item) in items.iter().enumerate().filter(|(_, item)| item.body.is_some()) {
            let found = item.range.clone().filter_map(|at| Some((all.concurrency(item, at)?, at)));
            if let Some(((_, what), at)) = found.min_by_key(|((rank, _), _)| *rank) {
                let why = format!("{what} is not sequential XC");
                all.by_item
                    .insert(index, Omission { extent: Extent::Body, why, position: tokens.position(at).clone() });
            }
        }
        all
    }

    /// What starts at this token of a function, if it is not sequential, ranked by how much it explains.
    fn concurrency(&self, item: &Item, at: usize) -> Option<(u8, String)> {
        let tokens = self.tokens;
        let (word, next, is_inside) = (tokens.text(at), tokens.text(at + 1), item.body < Some(at));
        let after = |opening: usize| tokens.text(tokens.partner(opening) + 1);
        let rank = match (word, next) {
            _ if matches!(tokens.before(at), "struct" | "union" | "enum" | "." | "->") => return None,
            ("par", "{") => 0,
            ("par", "(") if is_inside && tokens.inside(at + 1).any(|at| tokens.text(at) == ";") => 0,
            ("select", "{") => 1,
            ("select" | "transaction", _) if item.function() == Some(at + 1) => 1,
            ("master" | "slave", _) if is_inside && (next == "{" || tokens.is_word(at + 1)) => 2,
            (INTERFACE, _) if is_inside => return Some((3, "an `interface`".into())),
            (_, "." | "[") if is_inside && tokens.is_word(at) => {
                let dot = if next == "[" { tokens.partner(at + 1) + 1 } else { at + 1 };
                let is_call = (next == "." || after(at + 1) == ".") && tokens.text(dot + 2) == "(";
                let is_interface = |own: usize| tokens.text(own) == INTERFACE && tokens.text(own + 1) == word;
                return (is_call && (item.range.start..item.body?).any(is_interface))
                    .then(|| (3, "a call through an `interface`".into()));
            }
            ("chan", _) if is_inside && tokens.is_word(at + 1) => 4,
            _ => return None,
        };
        Some((rank, format!("`{word}`")))
    }

    pub fn extent(&self, item: usize) -> Option<Extent> {
        self.by_item.get(&item).map(|omission| omission.extent)
    }

    /// Whether a name has gone with its declaration.
    fn is_lost(&self, name: &str) -> bool {
        let mut whole = self.by_item.iter().filter(|(_, omission)| omission.extent == Extent::Whole);
        whole.any(|(&item, _)| self.items[item].names.iter().any(|&at| self.tokens.text(at) == name))
    }

    /// Whether the item has more of XC than what is sure to be lowered.
    fn goes_beyond_c(&self, item: &Item) -> bool {
        let tokens = self.tokens;
        item.range.clone().any(|at| match tokens.text(at) {
            "<:" | ":>" | "@" | "asm" | "__asm__" | "service" | "extends" | "tileref" | "isnull" => true,
            // A function that returns a reference, or a reference that is global.
            "&" => item.names.contains(&(at + 1)),
            "[" if item.body.is_none_or(|body| at < body) => tokens.before(at) == "]" && tokens.is_word(at + 1),
            "]" => tokens.before(at) == "[" && tokens.text(at + 1) == ")" && item.body.is_some_and(|body| body < at),
            word => self.resource_types.contains(word) || word.starts_with("__builtin_") || self.is_lost(word),
        })
    }

    /// Omits what clang's error is in, unless that is a plain mistake, which XMOS's compiler would refuse too.
    pub fn excuse(&mut self, error: &InputError) -> bool {
        let (tokens, Some(position)) = (self.tokens, &error.position) else { return false };
        let (name, line) = (error.culprit.as_deref().unwrap_or_default(), tokens.on_line(position));
        let says = |words: &str| error.message.contains(words);
        let is_excused = |item: &Item| match () {
            _ if is_of_platform(name) || name.starts_with("__builtin_") || self.is_lost(name) => true,
            // The built-in <xs1.h> has only a part of XMOS's.
            _ if says("implicit declaration") || says("undeclared function") => {
                tokens.all().any(|at| tokens.text(at) == "__xs1_signed_pair")
            }
            // In XC, the size of an array may be a parameter that is declared later.
            _ if says("undeclared identifier") => {
                let head = item.range.start..item.body.unwrap_or(item.range.end);
                let is_parameter =
                    |at: usize| tokens.is_word(at.wrapping_sub(1)) && matches!(tokens.text(at + 1), "," | ")");
                head.filter(|&at| tokens.text(at) == name).any(is_parameter)
            }
            _ => self.goes_beyond_c(item),
        };
        let further = |(index, item): (usize, &Item)| {
            let first = *line.iter().find(|at| item.range.contains(at)).filter(|_| is_excused(item))?;
            match (self.extent(index), item.body) {
                (None, Some(_)) => Some((Extent::Body, index)),
                (None | Some(Extent::Body), body) if body.is_none_or(|body| first < body) => {
                    Some((Extent::Whole, index))
                }
                _ => None,
            }
        };
        let candidates = self.items.iter().enumerate().filter_map(further);
        let Some((extent, index)) = candidates.min_by_key(|(extent, _)| *extent == Extent::Whole) else { return false };
        let name = self.items[index].function().map_or("", |at| tokens.text(at));
        let why = format!("`{name}` does not compile as C: {}", error.message.split(" [-W").next().unwrap_or_default());
        self.by_item.entry(index).or_insert(Omission { extent, why, position: position.clone() }).extent = extent;
        true
    }

    /// Erases what is omitted. Gives the bytes that it stood at, in order, and the functions.
    pub fn apply(&self, output: &mut [String]) -> (Vec<Range<usize>>, Vec<Omitted>) {
        let tokens = self.tokens;
        let (mut erased, mut omitted, mut mentioned) = (Vec::new(), Vec::new(), BTreeSet::new());
        for (&index, omission) in &self.by_item {
            let item = &self.items[index];
            let start = item.body.filter(|_| omission.extent == Extent::Body).unwrap_or(item.range.start);
            mentioned.extend((start..item.range.end).map(|at| tokens.text(at)));
            output[start..item.range.end].fill(String::new());
            output[start] = ";".into();
            erased.push(tokens.span(start).start..tokens.span(item.range.end - 1).end);
            omitted.extend(item.function().map(|name| self.describe(item, name, omission)));
        }
        // Else clang would drop the static functions that only such code calls, and take what it changes for constant.
        for (index, item) in self.items.iter().enumerate() {
            let is_used = item.names.iter().any(|&at| mentioned.contains(tokens.text(at)));
            let is_built_in = item.range.clone().any(|at| tokens.text(at) == "nodebug");
            if is_used && !is_built_in && item.has(tokens, "static") && self.extent(index).is_none() {
                output[item.range.start].insert_str(0, "__attribute__((used)) ");
            }
        }
        (erased, omitted)
    }

    fn describe(&self, item: &Item, name: usize, Omission { why, position, .. }: &Omission) -> Omitted {
        let tokens = self.tokens;
        let parameter = |range: Range<usize>| {
            let head = range.take_while(|&at| tokens.text(at) != "[");
            head.filter(|&at| tokens.is_word(at)).last().map(|at| tokens.text(at).to_owned())
        };
        let parameters = tokens.items(name + 1).into_iter().filter_map(parameter).filter(|own| own != "void").collect();
        let linkage = match (item.has(tokens, "static"), item.has(tokens, "inline")) {
            (true, _) => ".local",
            (_, true) => ".weak",
            _ => ".globl",
        };
        Omitted { name: tokens.text(name).into(), parameters, linkage, why: why.clone(), position: position.clone() }
    }
}
