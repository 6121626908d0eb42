//! Lowers XC to C. Every edit stays on its line, so positions carry over.
//!
//! A reference becomes a pointer, and a list of results a structure with fields `_0`, `_1`, ….
//! All that is C already is left for clang to judge. A function that cannot be lowered is omitted.

mod body;
mod file;
mod items;
mod omissions;
mod qualifiers;
mod transfers;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use anyhow::Result;
pub use omissions::Omitted;

use super::c_tokens::Tokens;
use crate::assertion::line_marker;
use crate::source::{InputError, Source};
use omissions::Omissions;

/// What calls and `return` need to know of a function.
#[derive(Clone, Default)]
struct Declaration {
    by_reference: Vec<bool>,
    results: Option<usize>,
}

struct Lowering<'a> {
    tokens: &'a Tokens<'a>,
    /// What each token becomes.
    output: Vec<String>,
    functions: BTreeMap<&'a str, Declaration>,
    type_names: BTreeSet<&'a str>,
    /// Those of them that stand for arrays.
    array_types: BTreeSet<&'a str>,
    declared: &'a BTreeSet<&'a str>,
    /// How many statements enclose the present one.
    depth: usize,
    reinterprets: bool,
}

pub struct Lowered {
    pub code: Source,
    pub omitted: Vec<Omitted>,
    /// What clang needs to be told to treat it as XC would.
    pub flags: Vec<&'static str>,
}

/// Lowers the source until `compile` accepts it, omitting each function whose XC proves to be unsupported.
pub fn lower<T>(source: &Source, compile: impl Fn(Lowered) -> Result<T>) -> Result<T> {
    let plain = qualifiers::simplify(source);
    let tokens = Tokens::new(&plain);
    let items = items::of(&tokens);
    let declared = items::declared(&tokens, &items);
    let (prelude, type_names) = file::prelude(&declared);
    let mut omissions = Omissions::new(&tokens, &items, &type_names);
    loop {
        let mut lowering = Lowering {
            tokens: &tokens,
            output: tokens.all().map(|at| tokens.text(at).to_owned()).collect(),
            functions: BTreeMap::new(),
            type_names: type_names.clone(),
            array_types: BTreeSet::new(),
            declared: &declared,
            depth: 0,
            reinterprets: false,
        };
        for (at, item) in items.iter().enumerate() {
            lowering.item(item, omissions.extent(at))?;
        }
        let (erased, omitted) = omissions.apply(&mut lowering.output);
        let is_erased = |offset: usize| {
            erased.get(erased.partition_point(|range| range.end <= offset)).is_some_and(|range| range.start <= offset)
        };
        let mut code = tokens.rewritten(lowering.output, |start, directive| match line_marker(directive) {
            None if is_erased(start) => Some(String::new()),
            _ => pragma(directive),
        });
        code.text.insert_str(0, &prelude);
        code.text.extend(omitted.iter().map(Omitted::stand_in));
        let mut flags = vec!["-Werror=implicit-function-declaration"];
        flags.extend(lowering.reinterprets.then_some("-fno-strict-aliasing"));
        match compile(Lowered { code, omitted, flags }) {
            Err(error) if error.downcast_ref::<InputError>().is_some_and(|error| omissions.excuse(error)) => {}
            outcome => return outcome,
        }
    }
}

/// The C for one of XC's pragmas. Most concern checks and tools that clang does not have.
fn pragma(directive: &str) -> Option<String> {
    let words: Vec<_> =
        directive.split(|c: char| c.is_whitespace() || c == '(').filter(|word| !word.is_empty()).collect();
    match words.as_slice() {
        ["#pragma", "loop", "unroll", ..] => Some(format!("#pragma unroll{}", directive.split_once("unroll")?.1)),
        ["#pragma", "unsafe" | "fallthrough" | "ordered" | "select" | "stackfunction" | "stackcalls" | "xta", ..] => {
            Some(String::new())
        }
        _ => None,
    }
}

fn results_type(function: &str) -> String {
    format!("struct __results_of_{function}")
}

impl Lowering<'_> {
    fn joined(&self, range: Range<usize>) -> String {
        // Only tokens that stood apart are set apart: `++` is two of them.
        let gap = |at: usize| {
            if at > range.start && self.tokens.span(at - 1).end < self.tokens.span(at).start { " " } else { "" }
        };
        range.clone().flat_map(|at| [gap(at), &self.output[at]]).collect()
    }

    fn erase(&mut self, range: Range<usize>) {
        self.output[range].fill(String::new());
    }

    /// Keeps what an enclosing construct has put around the token.
    fn replace(&mut self, at: usize, text: &str) {
        let (own, output) = (self.tokens.text(at), &mut self.output[at]);
        let start = output.len() - output.trim_start_matches(['&', '(']).len();
        *output = format!("{}{}", &output[..start], output[start..].replacen(own, text, 1));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::assembly::shuffled;

    const SAMPLE: &str = r#"extern "C" { on tile [ 0 ] : in buffered port : 32 p = PORT_A ; }
        typedef interface led { void set ( ) ; } led ; extends client interface led : { } [ [ a ] ] static int n [ 2 ] ;
        static { int , int } f ( int & ? x , int ( & a ) [ n ] , client led i ) { timer t , u [ 2 ] ; int & y = x ;
            for ( t :> int z ; isnull ( x ) ; p <: >> x @ y ) { y , void } = f ( null , ( a , char [ ] ) , move ( i ) ) ;
            p @ x when pinseq ( sizeof a ) :> void ; do switch ( x ) { case 1 : return { 1 , 2 } ; } while ( 0 ) ; }
        main ( ) { par { select { i . set ( ) ; } } }"#;

    #[test]
    fn damaged_xc_that_clang_keeps_refusing_ends_in_an_error() {
        for seed in 0..2000 {
            let source = Source::new("a.xc", shuffled(SAMPLE, seed));
            let outcome = lower(&source, |_| -> Result<()> {
                Err(source.at(1 + seed as u32 % 6).error("refused").blaming("XS1_X").into())
            });
            assert!(outcome.unwrap_err().is::<InputError>());
        }
    }
}
