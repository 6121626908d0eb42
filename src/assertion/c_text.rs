//! The comments, string escapes and line markers of C.

use logos::Logos;

use crate::source::{Position, Source};

#[derive(Logos)]
enum Piece {
    #[regex(r"//([^\r\n\\]|\\[^\r\n]|\\\r?\n)*", allow_greedy = true)]
    #[regex(r"/\*[^*]*\*+([^/*][^*]*\*+)*/")]
    Comment,
    #[regex(r#""([^"\\\r\n]|\\.)*""#)]
    #[regex(r"'([^'\\\r\n]|\\.)'")]
    Literal,
}

/// The text with spaces for its comments, and the same lines.
pub fn blank_comments(source: &Source) -> Source {
    let mut blanked = source.clone();
    blanked.text.clear();
    for (piece, span) in Piece::lexer(&source.text).spanned() {
        let text = &source.text[span];
        match piece {
            Ok(Piece::Comment) => {
                blanked.text.extend(text.chars().map(|c| if c == '\n' || c == '\r' { c } else { ' ' }))
            }
            _ => blanked.text.push_str(text),
        }
    }
    blanked
}

/// The bytes that the inside of a C string stands for.
pub fn unescape(text: &str) -> Vec<u8> {
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    while let [first, tail @ ..] = rest {
        let number = |digits: &[u8], radix: u32, most: usize| {
            let values = digits.iter().take(most).map_while(|&digit| char::from(digit).to_digit(radix));
            values.fold((0u8, 0), |(sum, length), value| {
                (sum.wrapping_mul(radix as u8).wrapping_add(value as u8), length + 1)
            })
        };
        let (byte, length) = match (first, tail) {
            (b'\\', [b'0'..=b'7', ..]) => number(tail, 8, 3),
            (b'\\', [b'x', digits @ ..]) => (number(digits, 16, 2).0, number(digits, 16, 2).1 + 1),
            (b'\\', [letter, ..]) => {
                (b"abtnvfr".iter().position(|own| own == letter).map_or(*letter, |at| 7 + at as u8), 1)
            }
            _ => (*first, 0),
        };
        bytes.push(byte);
        rest = &tail[length..];
    }
    bytes
}

/// Where the next line comes from, if this one is a preprocessor's `# 12 "file"`.
pub fn line_marker(line: &str) -> Option<Position> {
    let (number, rest) = line.strip_prefix("# ")?.split_once(" \"")?;
    let file = String::from_utf8_lossy(&unescape(rest.rsplit_once('"')?.0)).into_owned();
    Some(Position::new(file.strip_prefix("./").unwrap_or(&file), number.parse().ok()?))
}
