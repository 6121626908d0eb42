//! The local variables of one function, which hide the sizes that a loop bound could name.
use std::ops::Range;

use super::Text;
use crate::hcir::Lines;

/// A statement that starts with one of these declares no variable of the function.
const OTHER_STARTS: [&str; 10] =
    ["return", "goto", "else", "do", "case", "sizeof", "asm", "__asm__", "extern", "typedef"];

impl Text<'_> {
    /// The names that the statements declare, other than those in brackets.
    fn declared_in(&self, statements: Range<usize>) -> Vec<usize> {
        let (tokens, mut names) = (&self.tokens, Vec::new());
        let (mut start, mut in_initializer) = (statements.start, false);
        for at in tokens.outermost(statements) {
            let has_type = tokens.is_word(start) && !OTHER_STARTS.contains(&tokens.text(start));
            let declares = has_type && (tokens.is_word(start + 1) || ["*", "&"].contains(&tokens.text(start + 1)));
            match (tokens.text(at), tokens.text(at + 1)) {
                (";", _) => (start, in_initializer) = (at + 1, false),
                ("{", _) if !declares || tokens.before(at) == ")" => start = tokens.partner(at) + 1,
                (mark @ ("=" | ","), _) => in_initializer = mark == "=",
                // `p when pinseq(1) :> x` starts as a declaration does.
                (":>" | "<:", _) => in_initializer = true,
                (_, "=" | "," | ";" | "[") if declares && at > start && !in_initializer && tokens.is_word(at) => {
                    names.push(at)
                }
                _ => {}
            }
        }
        names
    }

    /// Each with the lines from its declaration to the end of its scope.
    pub(super) fn locals(&self, body: &Range<usize>) -> Vec<(String, Lines)> {
        let (tokens, mut locals) = (&self.tokens, Vec::new());
        for opening in body.start - 1..body.end {
            let end = match (tokens.before(opening), tokens.text(opening)) {
                (_, "{") => tokens.partner(opening) + 1,
                ("for", "(") => self.statement_end(opening - 1, 0),
                _ => continue,
            };
            let inside = tokens.inside(opening);
            let first_part = || tokens.outermost(inside.clone()).find(|&at| tokens.text(at) == ";");
            let last = if tokens.text(opening) == "(" { first_part().unwrap_or(inside.start) } else { inside.end };
            let names = self.declared_in(inside.start..last).into_iter();
            locals.extend(names.map(|at| (tokens.text(at).to_owned(), self.lines_of(&(at..end)))));
        }
        locals
    }
}
