//! Makes clang describe the declarations that assertions name.
//!
//! clang emits nothing for a prototype or an `extern` variable. A pointer to its type, added at the
//! end of the file, brings that type into the debug information, and changes no code.

use std::collections::BTreeSet;

use super::c_tokens::Tokens;
use crate::assertion::Pragma;
use crate::source::Source;

pub const PREFIX: &str = "__joulebound_type_of_";

pub fn declarations<'a>(code: &Source, pragmas: impl Iterator<Item = &'a Pragma>) -> String {
    let words = pragmas.flat_map(|pragma| pragma.text.split(|c: char| !c.is_alphanumeric() && c != '_'));
    let mentioned: BTreeSet<&str> = words.collect();
    let tokens = Tokens::new(code);
    let (mut declared, mut is_extern, mut in_initializer) = (BTreeSet::new(), false, false);
    for at in tokens.outermost(tokens.all()) {
        match (tokens.text(at), tokens.text(at + 1)) {
            (";", _) => (is_extern, in_initializer) = (false, false),
            ("extern", _) => is_extern = true,
            (mark @ ("=" | ","), _) => in_initializer = mark == "=",
            ("{", _) if tokens.before(at) == ")" => is_extern = false,
            (name, _) if in_initializer || !tokens.is_word(at) || !mentioned.contains(name) => {}
            (name, "(") if name != "void" && tokens.text(at + 2) != "*" => drop(declared.insert(name)),
            (name, ";" | "," | "[") if is_extern => drop(declared.insert(name)),
            _ => {}
        }
    }
    declared
        .iter()
        .map(|name| format!("\nstatic __attribute__((used)) __typeof__({name}) *{PREFIX}{name};\n"))
        .collect()
}
