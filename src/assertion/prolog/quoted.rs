//! What stands between quotes, with the escapes of ISO Prolog and those that Ciao and SWI-Prolog add.

/// A code of any length may be closed by a backslash.
fn code(text: &str, radix: u32, length: Option<usize>) -> (Option<char>, &str) {
    let digits = text.chars().take(length.unwrap_or(usize::MAX)).take_while(|own| own.is_digit(radix));
    let (digits, rest) = text.split_at(digits.count());
    let character = u32::from_str_radix(digits, radix).ok().and_then(char::from_u32);
    let closed = rest.strip_prefix('\\').filter(|_| length.is_none());
    (character.or(Some(char::REPLACEMENT_CHARACTER)), closed.unwrap_or(rest))
}

/// The character that the text after a backslash stands for, if any, and the rest of the text.
fn escaped(text: &str) -> (Option<char>, &str) {
    let mut characters = text.chars();
    let (first, rest) = (characters.next(), characters.as_str());
    match first {
        Some('0'..='7') => code(text, 8, None),
        Some('x') => code(rest, 16, None),
        Some('u') => code(rest, 16, Some(4)),
        Some('U') => code(rest, 16, Some(8)),
        Some('c') => (None, rest.trim_start()),
        Some('\r') => (None, rest.strip_prefix('\n').unwrap_or(rest)),
        Some('\n') | None => (None, rest),
        Some(letter) => {
            let named = "abtnvfresd".find(letter).and_then(|at| "\x07\x08\t\n\x0b\x0c\r\x1b \x7f".chars().nth(at));
            (named.or(first), rest)
        }
    }
}

pub fn unquoted(text: &str) -> String {
    let (quote, mut rest, mut plain) = (&text[..1], &text[1..text.len() - 1], String::new());
    while let Some(first) = rest.chars().next() {
        let (own, after) = rest.split_at(first.len_utf8());
        let (character, left) = match own {
            "\\" => escaped(after),
            _ if own == quote => (Some(first), after.strip_prefix(quote).unwrap_or(after)),
            _ => (Some(first), after),
        };
        plain.extend(character);
        rest = left;
    }
    plain
}

#[cfg(test)]
mod tests {
    #[rstest::rstest]
    #[case(r"'\s\e\n\\'", " \x1b\n\\")]
    #[case(r"'\u00e9\x41\\101\b'", "éAAb")]
    #[case(r"'''\''''", "'''")]
    #[case("\"a\\\r\nb\\c  c\"", "abc")]
    fn escapes_are_those_of_prolog(#[case] quoted: &str, #[case] expected: &str) {
        assert_eq!(super::unquoted(quoted), expected);
    }
}
