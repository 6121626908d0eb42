//! Reads the pragmas that speak of the code beside them: loop bounds, call targets, and marks on functions.
use super::Pragma;
use super::subject::qualified_name;
use crate::formula::{Expr, Parser};
use crate::source::InputError;

/// The words that open an annotation.
pub const ANNOTATIONS: [&str; 6] = ["loopbound", "calltargets", "errorpath", "entrypoint", "marker", "flowrestriction"];

const BY_PLACE: &str = "naming a place is not supported; put it in the source, right before its statement";

#[derive(Clone, Debug, PartialEq)]
pub enum Annotation {
    /// How often the body of the next loop runs, each time that the loop is reached.
    LoopBound {
        least: Option<Expr>,
        most: Expr,
    },
    /// The functions that the next statement may call through a pointer.
    CallTargets(Vec<String>),
    /// Calls of these functions, or else of the next one, are left out.
    ErrorPath(Vec<String>),
    EntryPoint,
    /// TACLeBench's name for a place, which only flow restrictions refer to.
    Marker,
    /// One that is understood and never applied, for this reason.
    Unsupported(&'static str),
}

impl Pragma {
    pub fn first_word(&self) -> &str {
        self.text.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default()
    }

    /// Whether it starts with the word of an annotation, or nearly so.
    pub fn is_annotation(&self) -> bool {
        // A short word is too near to those of other tools' pragmas.
        let is_near = |word: &&str| strsim::damerau_levenshtein(self.first_word(), word) <= word.len() / 8 * 2;
        let words = Vec::from_iter(self.text.split_whitespace().take(2));
        ANNOTATIONS.iter().any(is_near) || matches!(words[..], ["wait" | "range", "min" | "max"])
    }
}

impl Annotation {
    pub fn parse(pragma: &Pragma) -> Result<Self, InputError> {
        let word = pragma.first_word();
        let rest = &pragma.text[word.len()..];
        match read(word, rest) {
            Err(_) if ANNOTATIONS.contains(&word) && names_a_place(rest) => Ok(Self::Unsupported(BY_PLACE)),
            outcome => outcome.map_err(|error| error.at(&pragma.position)),
        }
    }
}

/// Whether the text ends as in `at uart.c:41`, `in uart_flush` or `for bus.read`.
fn names_a_place(text: &str) -> bool {
    matches!(text.split_whitespace().rev().nth(1), Some("at" | "in" | "for"))
}

fn read(word: &str, rest: &str) -> Result<Annotation, InputError> {
    match (word, rest.trim()) {
        ("loopbound", rest) => loop_bound(rest),
        ("calltargets", "") => {
            Err(InputError::new("this annotation names no function").help("write `#pragma calltargets f, g`"))
        }
        ("calltargets", rest) => names(rest).map(Annotation::CallTargets),
        ("errorpath", "") => Ok(Annotation::ErrorPath(Vec::new())),
        ("errorpath", rest) => names(rest).map(Annotation::ErrorPath),
        ("entrypoint", rest) => Parser::new(rest)?.expect_end().map(|()| Annotation::EntryPoint),
        ("marker", _) => Ok(Annotation::Marker),
        ("flowrestriction", _) => Ok(Annotation::Unsupported("flow restrictions are not supported")),
        ("wait" | "range", _) => Ok(Annotation::Unsupported("`wait` and `range` are not supported")),
        _ => Err(InputError::new(format!("`{word}` is not an annotation")).suggesting(word, ANNOTATIONS)),
    }
}

fn names(text: &str) -> Result<Vec<String>, InputError> {
    Parser::new(&format!("{text})")).and_then(|mut parser| {
        let names = parser.list(qualified_name)?;
        parser.expect_end().map(|()| names)
    })
}

/// A formula, in which numbers may end as they do in C.
pub fn formula(text: &str) -> Result<Expr, InputError> {
    let plain = |word: &str| {
        let digits = word.trim_end_matches(|c: char| !c.is_alphanumeric() && c != '_');
        let number = digits.trim_end_matches(['u', 'U', 'l', 'L']);
        let kept = if word.starts_with(|c: char| c.is_ascii_digit()) { number } else { digits };
        format!("{kept}{}", &word[digits.len()..])
    };
    let text: String = text.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_').map(plain).collect();
    let mut parser = Parser::new(&text)?;
    let formula = parser.formula()?;
    parser.expect_end().map(|()| formula)
}

/// What follows `word`, if the text starts with that.
fn after_word<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    text.strip_prefix(word).filter(|rest| !rest.starts_with(|c: char| c.is_alphanumeric() || c == '_'))
}

fn loop_bound(text: &str) -> Result<Annotation, InputError> {
    let misshapen = || {
        InputError::new("a loop bound needs `max` and a formula")
            .help("write `#pragma loopbound min A max B`; `min A` may be left out")
    };
    if let Some(most) = after_word(text, "max") {
        return Ok(Annotation::LoopBound { least: None, most: formula(most)? });
    }
    // Formulas have a `max` too, so the keyword is the first that follows a whole formula.
    let both = after_word(text, "min").ok_or_else(misshapen)?;
    let keywords = both.match_indices("max").filter(|(at, _)| both[..*at].ends_with([' ', '\t', ')']));
    let mut error = None;
    for (at, most) in keywords.filter_map(|(at, _)| Some((at, after_word(&both[at..], "max")?))).take(100) {
        match formula(&both[..at]) {
            Ok(least) => return Ok(Annotation::LoopBound { least: Some(least), most: formula(most)? }),
            Err(own) => error = Some(own),
        }
    }
    Err(error.unwrap_or_else(misshapen))
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case("min 1 max 9", Some("1"), "9")]
    #[case("max n + 1", None, "n + 1")]
    #[case("min 0u max 16UL*lu", Some("0"), "16*lu")]
    #[case("min 2 * max(a, b) max max(a, 4)", Some("2*max(a, b)"), "max(a, 4)")]
    #[case("min max max max", Some("max"), "max")]
    #[case("min(1)max(s->maximum)", Some("1"), "s->maximum")]
    fn reads_loop_bounds(#[case] text: &str, #[case] least: Option<&str>, #[case] most: &str) {
        let expr = |text| Parser::new(text).unwrap().formula().unwrap();
        assert_eq!(loop_bound(text).unwrap(), Annotation::LoopBound { least: least.map(expr), most: expr(most) });
    }

    #[rstest]
    #[case("loopbound", "", "needs `max`")]
    #[case("loopbound", "min 3", "needs `max`")]
    #[case("loopbound", "10", "needs `max`")]
    #[case("loopbound", "min max 3", "the text ends")]
    #[case("loopbound", "min 1 max", "the text ends")]
    #[case("loopbound", "min 1 max 2 3", "expected an operator")]
    #[case("calltargets", "", "names no function")]
    #[case("calltargets", "f g", "expected `,`")]
    #[case("loopbond", "min 1 max 2", "not an annotation")]
    fn refuses(#[case] word: &str, #[case] rest: &str, #[case] expected: &str) {
        let error = read(word, rest).unwrap_err();
        assert!(error.message.contains(expected), "{error}");
    }
}
