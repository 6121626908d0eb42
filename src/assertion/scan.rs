//! Finds the assertions in a text, each with the lines that it goes on over.

use super::Status;
use super::c_text::line_marker;
use super::pragma::{DECLARATION, RESOURCES};
use crate::source::{Position, Source};

/// What follows `#pragma`, with its lines joined.
#[derive(Clone, Debug, PartialEq)]
pub struct Pragma {
    pub text: String,
    pub position: Position,
    pub last_line: u32,
}

fn after_pragma(line: &str) -> Option<&str> {
    let rest = line.trim_start().strip_prefix('#')?.trim_start().strip_prefix("pragma")?;
    rest.starts_with(char::is_whitespace).then(|| rest.trim())
}

/// Whether a pragma is meant as an assertion, well formed or not.
pub fn is_assertion(text: &str) -> bool {
    let first = text.split_whitespace().next().unwrap_or_default();
    let has_scope = || {
        let (head, rest) = text.split_once('(')?;
        Some(head.split_whitespace().count() <= 2 && rest.split_once(')')?.1.trim_start().starts_with(':'))
    };
    let is_misspelt = ["check", "checked", "trust", DECLARATION]
        .iter()
        .any(|word| strsim::damerau_levenshtein(word, &first.to_lowercase()) <= 1);
    let has_budget = !text.contains('"')
        && (text.contains("<=") || text.contains(">="))
        && text.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| RESOURCES.contains(&word));
    is_misspelt || has_budget || Status::from_word(first).is_some() || text.contains("==>") || has_scope() == Some(true)
}

fn goes_on(text: &str, next: &str) -> bool {
    let is_code = next.starts_with('#') || next.contains([';', '{', '}']);
    let is_open = text.matches('(').count() > text.matches(')').count()
        || text.ends_with([':', '>', '<', '=', '&', '|', '+', '-', '*', '/', '%', '?', ',']);
    let is_continuation = ["==>", "&&", "||", ":", "<", ">"].iter().any(|start| next.starts_with(start));
    !is_code && (is_open || is_continuation)
}

/// Takes the assertions out of a text without comments, leaving empty lines in their place.
pub fn extract_pragmas(source: &Source) -> (String, Vec<Pragma>) {
    let mut lines = source.lines();
    let (mut pragmas, mut position, mut at) = (Vec::new(), source.at(1), 0);
    while at < lines.len() {
        if let Some(marked) = line_marker(lines[at]) {
            (position, at) = (marked, at + 1);
            continue;
        }
        let mut last = at;
        if let Some(first) = after_pragma(lines[at]) {
            let mut text = first.to_owned();
            while let Some(next) =
                (last + 1..lines.len()).find(|&next| text.ends_with('\\') || !lines[next].trim().is_empty())
            {
                let is_spliced = text.ends_with('\\');
                if !is_spliced && !goes_on(&text, lines[next].trim()) {
                    break;
                }
                text = format!("{} {}", text.trim_end_matches('\\').trim_end(), lines[next].trim()).trim().to_owned();
                last = next;
            }
            if is_assertion(&text) {
                pragmas.push(Pragma {
                    text,
                    position: position.clone(),
                    last_line: position.line + (last - at) as u32,
                });
                lines[at..=last].fill("\n");
            } else {
                last = at;
            }
        }
        position.line = position.line.saturating_add((last - at) as u32 + 1);
        at = last + 1;
    }
    (lines.concat(), pragmas)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assertion::blank_comments;
    use rstest::rstest;

    #[rstest]
    #[case::backslash("#pragma check f(n) \\\n : energy <= n\nint x;", "1-2 check f(n) : energy <= n")]
    #[case::after_colon("\n#pragma f(n) :\n energy <= n\nint x;", "2-3 f(n) : energy <= n")]
    #[case::before_arrow("#pragma f(n) : (n)\n\n==> (energy <= n)\n", "1-3 f(n) : (n) ==> (energy <= n)")]
    #[case::in_parentheses("#pragma f(n) : (energy\n<= n) // why\n", "1-2 f(n) : (energy <= n)")]
    #[case::never_into_code("#pragma check f(n) : (energy\nint x;", "1-1 check f(n) : (energy")]
    #[case::marked("# 40 \"b.h\" 1\n  #  pragma trust f() : 1 <= energy", "40-40 trust f() : 1 <= energy")]
    #[case::in_comment("/*\n#pragma check f() : energy <= 1\n*/", "")]
    #[case::other_pragmas("#pragma unsafe arrays\n#pragma pack(1)\n#pragma omp for reduction(+:x)", "")]
    fn finds(#[case] text: &str, #[case] expected: &str) {
        let (rest, pragmas) = extract_pragmas(&blank_comments(&Source::new("a.c", text)));
        let found: String =
            pragmas.iter().map(|each| format!("{}-{} {}", each.position.line, each.last_line, each.text)).collect();
        assert_eq!(found, expected);
        assert_eq!(rest.lines().count(), text.lines().count());
    }
}
