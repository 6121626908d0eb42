//! Finds the functions of preprocessed C++, in its namespaces and classes.
//!
//! This is no parser. A function that it misses only has its annotations reported as unused.
use std::ops::Range;

use super::{Declarations, Definition, Text};
use crate::hcir::SourceScope;

/// Namespaces and classes nest no deeper than this.
const DEPTH_LIMIT: usize = 64;

/// Words that can stand in the head of a declaration, and are no part of its name.
const SPECIFIERS: [&str; 9] =
    ["decltype", "noexcept", "requires", "explicit", "throw", "catch", "final", "alignas", "__attribute__"];

/// What has been read of one declaration.
#[derive(Default)]
struct Head<'a> {
    /// The latest name, in the parts that `::` joins.
    path: Vec<&'a str>,
    /// The token that names the function, once it is known to declare one.
    function: Option<usize>,
    /// Whether its braces would hold further declarations.
    opens_scope: bool,
    is_enumeration: bool,
    /// After `:`, which starts base classes or the initialisers of members.
    is_after_colon: bool,
    is_after_equals: bool,
}

impl<'a> Text<'a> {
    pub(super) fn cxx_declarations(&self) -> Declarations {
        let mut found = Declarations::default();
        self.read_scope(self.tokens.all(), &[], 0, &mut found);
        found
    }

    /// The token that closes the template arguments which open at `opening`.
    fn closing_angle(&self, opening: usize) -> Option<usize> {
        let mut depth = 0;
        for at in self.tokens.outermost(opening..self.tokens.all().end) {
            match self.tokens.text(at) {
                "<" => depth += 1,
                ">" if depth == 1 => return Some(at),
                ">" => depth -= 1,
                ";" | "{" | "}" => return None,
                _ => {}
            }
        }
        None
    }

    fn read_scope(&self, range: Range<usize>, scope: &[&'a str], depth: usize, found: &mut Declarations) {
        let (tokens, mut head, mut at) = (&self.tokens, Head::default(), range.start);
        while at < range.end {
            match tokens.text(at) {
                ";" => head = Head::default(),
                ":" if ["public", "protected", "private"].contains(&tokens.before(at)) => head = Head::default(),
                ":" => head.is_after_colon = true,
                "=" => head.is_after_equals = true,
                "{" if head.is_after_equals || self.initializes_member(&head, at) => {}
                "{" => self.read_braces(at, std::mem::take(&mut head), scope, depth, found),
                _ if tokens.is_word(at) && head.function.is_none() && !head.is_after_colon && !head.is_after_equals => {
                    at = self.read_word(at, &mut head);
                    found.names.extend(head.function);
                    found.members.extend(head.function.filter(|_| !scope.is_empty()));
                }
                _ => {}
            }
            at = tokens.partner(at) + 1;
        }
    }

    /// Whether the brace is that of `member{value}`, between a constructor's colon and its body.
    fn initializes_member(&self, head: &Head, brace: usize) -> bool {
        let follows_name = self.tokens.is_word(brace.wrapping_sub(1)) || self.tokens.before(brace) == ">";
        head.function.is_some() && head.is_after_colon && follows_name
    }

    /// Gives the last token that belongs to the word, with its template arguments or its operator's sign.
    fn read_word(&self, at: usize, head: &mut Head<'a>) -> usize {
        let (tokens, word) = (&self.tokens, self.tokens.text(at));
        match word {
            "namespace" | "class" | "struct" | "union" => (head.opens_scope, head.path) = (true, Vec::new()),
            "extern" if tokens.text(at + 2) == "{" => (head.opens_scope, head.path) = (true, Vec::new()),
            "enum" => head.is_enumeration = true,
            _ if SPECIFIERS.contains(&word) => {}
            _ => {
                let joiner = if tokens.before(at) == "~" { tokens.before(at - 1) } else { tokens.before(at) };
                if joiner != "::" {
                    head.path.clear();
                }
                head.path.push(word);
                if word == "operator" {
                    head.function = Some(at);
                    // The sign may be `()`, `=` or `<`, and the parameters come after it.
                    let parameters = (at + 2..tokens.all().end).find(|&next| ["(", ";"].contains(&tokens.text(next)));
                    return parameters.map_or(at, |opening| opening - 1);
                }
                let last = if tokens.text(at + 1) == "<" { self.closing_angle(at + 1).unwrap_or(at) } else { at };
                let is_applied = if last == at { self.is_applied(at) } else { tokens.text(last + 1) == "(" };
                if is_applied && word != "template" && !["*", "&"].contains(&tokens.text(last + 2)) {
                    head.function = Some(at);
                }
                return last;
            }
        }
        at
    }

    fn read_braces(&self, opening: usize, head: Head<'a>, scope: &[&'a str], depth: usize, found: &mut Declarations) {
        let (inside, mut path) = (self.tokens.inside(opening), [scope, &head.path].concat());
        if let Some(name_token) = head.function {
            let tilde = if self.tokens.before(name_token) == "~" { "~" } else { "" };
            let name = format!("{tilde}{}", path.pop().unwrap_or_default());
            let qualified_name = Vec::from_iter(path.into_iter().chain([name.as_str()])).join("::");
            found.definitions.push(Definition { name_token, name, qualified_name, body: inside });
        } else if head.opens_scope && !head.is_enumeration && depth < DEPTH_LIMIT {
            if !head.path.is_empty() {
                let (position, last_line) = (self.position(opening).clone(), self.position(inside.end).line);
                found.scopes.push(SourceScope { name: path.join("::"), position, last_line });
            }
            self.read_scope(inside, &path, depth + 1, found);
        }
    }
}
