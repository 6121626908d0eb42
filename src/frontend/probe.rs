//! Makes clang describe the declarations that assertions name, the prototypes that are called, and the `extern`
//! variables that are used and may be constant or volatile.
//!
//! clang emits nothing for a prototype or an `extern` variable. A pointer to its type, added at the
//! end of the file, brings that type into the debug information, and changes no code.

use std::collections::BTreeSet;

use super::c_tokens::Tokens;
use crate::assertion::Pragma;
use crate::source::Source;

pub const PREFIX: &str = "__joulebound_type_of_";

/// Words that can stand before a parenthesis in a declaration, and name nothing.
const KEYWORDS: [&str; 8] = ["void", "asm", "typeof", "sizeof", "const", "volatile", "alignas", "static_assert"];

/// The names at the top level of preprocessed C.
#[derive(Default)]
pub struct Names<'a> {
    pub functions: BTreeSet<&'a str>,
    defined: BTreeSet<&'a str>,
    called: BTreeSet<&'a str>,
    extern_variables: BTreeSet<&'a str>,
    /// The variables that are declared with `const` or `volatile`.
    qualified: BTreeSet<&'a str>,
    /// The words in bodies and initial values.
    used: BTreeSet<&'a str>,
}

impl<'a> Names<'a> {
    pub fn of(code: &'a Source) -> Self {
        let tokens = Tokens::new(code);
        let (mut names, mut is_extern, mut in_initializer) = (Self::default(), false, false);
        let mut is_qualified = false;
        for at in tokens.outermost(tokens.all()) {
            if tokens.text(at) == "{" {
                names.used.extend(tokens.inside(at).map(|inner| tokens.text(inner)));
            }
            match (tokens.text(at), tokens.text(at + 1)) {
                (";", _) => (is_extern, in_initializer, is_qualified) = (false, false, false),
                ("const" | "volatile", _) => is_qualified = true,
                ("extern", _) => is_extern = true,
                (mark @ ("=" | ","), _) => in_initializer = mark == "=",
                ("{", _) if tokens.before(at) == ")" => {
                    is_extern = false;
                    let callees = tokens.inside(at).filter(|&inner| tokens.text(inner + 1) == "(");
                    names.called.extend(callees.map(|inner| tokens.text(inner)));
                }
                (name, _) if in_initializer || !tokens.is_word(at) || KEYWORDS.contains(&name) => {}
                (name, "(") if tokens.text(at + 2) != "*" => {
                    names.functions.insert(name);
                    names.defined.extend((tokens.text(tokens.partner(at + 1) + 1) == "{").then_some(name));
                }
                (name, ";" | "," | "[") if is_extern => {
                    names.extern_variables.insert(name);
                    names.qualified.extend(is_qualified.then_some(name));
                }
                _ => {}
            }
        }
        names
    }
}

pub fn words<'a>(pragmas: impl Iterator<Item = &'a Pragma>) -> BTreeSet<&'a str> {
    pragmas.flat_map(|pragma| pragma.text.split(|c: char| !c.is_alphanumeric() && c != '_')).collect()
}

pub fn declarations(code: &Source, mentioned: &BTreeSet<&str>) -> String {
    let names = Names::of(code);
    let is_called_prototype =
        |name: &str| names.called.contains(name) && !names.defined.contains(name) && !name.starts_with('_');
    let functions = names.functions.iter().filter(|name| mentioned.contains(**name) || is_called_prototype(name));
    let is_read_qualified = |name: &str| names.qualified.contains(name) && names.used.contains(name);
    let variables = names.extern_variables.iter().filter(|name| mentioned.contains(**name) || is_read_qualified(name));
    let probe = |name| format!("\nstatic __attribute__((used)) __typeof__({name}) *{PREFIX}{name};\n");
    functions.chain(variables).collect::<BTreeSet<_>>().into_iter().map(probe).collect()
}
