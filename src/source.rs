//! Source text, places in it, and the errors that point at them.

use std::fmt;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// A line of a file. Line 0 stands for the file as a whole.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Position {
    pub file: Arc<str>,
    pub line: u32,
}

impl Position {
    pub fn new(file: &str, line: u32) -> Self {
        Self { file: file.into(), line }
    }

    pub fn error(&self, message: impl Into<String>) -> InputError {
        InputError { position: Some(self.clone()), ..InputError::new(message) }
    }
}

impl fmt::Display for Position {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.line {
            0 => write!(out, "{}", self.file),
            line => write!(out, "{}:{line}", self.file),
        }
    }
}

/// Something that the user can put right. Any other error is a fault in joulebound.
#[derive(Clone, Debug)]
pub struct InputError {
    pub message: String,
    pub position: Option<Position>,
    /// The text at fault, to underline if it stands at `position`.
    pub culprit: Option<String>,
    pub help: Option<String>,
}

impl InputError {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), position: None, culprit: None, help: None }
    }

    pub fn at(self, position: &Position) -> Self {
        Self { position: self.position.or_else(|| Some(position.clone())), ..self }
    }

    pub fn blaming(self, culprit: impl Into<String>) -> Self {
        Self { culprit: Some(culprit.into()), ..self }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Blames `name`, and offers the known name that it most resembles, if one is close.
    pub fn suggesting<S: AsRef<str>>(self, name: &str, known: impl IntoIterator<Item = S>) -> Self {
        let distance = |other: &S| strsim::damerau_levenshtein(name, other.as_ref());
        let nearest = known.into_iter().min_by_key(distance);
        match nearest.filter(|other| distance(other) <= name.len().div_ceil(3)) {
            Some(other) => self.blaming(name).help(format!("did you mean `{}`?", other.as_ref())),
            None => self.blaming(name),
        }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.position {
            Some(position) => write!(out, "{position}: {}", self.message),
            None => write!(out, "{}", self.message),
        }
    }
}

impl std::error::Error for InputError {}

/// How a file was stored, so that a copy can be stored in the same way.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Storage {
    Utf8,
    Marked(&'static Encoding),
    /// Some 8-bit code page: each byte is kept as the character of that number.
    Bytes,
}

/// The text of a file.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: Arc<str>,
    pub text: String,
    storage: Storage,
}

impl Source {
    pub fn new(name: &str, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: text.into(), storage: Storage::Utf8 }
    }

    /// A file that a user named, which may be anything.
    pub fn decode(name: &str, bytes: &[u8]) -> Result<Self, InputError> {
        let source = Self::from_bytes(name, bytes);
        if source.text.contains('\0') {
            let error = source.at(0).error("this is not a text file");
            return Err(error.help("save it as UTF-8, or as UTF-16 with a byte-order mark"));
        }
        Ok(source)
    }

    pub fn from_bytes(name: &str, bytes: &[u8]) -> Self {
        let (text, storage) = match (Encoding::for_bom(bytes), str::from_utf8(bytes)) {
            (Some((encoding, _)), _) => {
                (encoding.decode_with_bom_removal(bytes).0.into_owned(), Storage::Marked(encoding))
            }
            (None, Ok(text)) => (text.to_owned(), Storage::Utf8),
            (None, Err(_)) => (bytes.iter().copied().map(char::from).collect(), Storage::Bytes),
        };
        Self { name: name.into(), text, storage }
    }

    /// `text`, stored as this file was.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        let marked = || std::iter::once(0xfeff).chain(text.encode_utf16());
        match self.storage {
            Storage::Utf8 => text.into(),
            Storage::Bytes => text.chars().map(|c| u8::try_from(c).unwrap_or(b'?')).collect(),
            Storage::Marked(form) if form == UTF_16LE => marked().flat_map(u16::to_le_bytes).collect(),
            Storage::Marked(form) if form == UTF_16BE => marked().flat_map(u16::to_be_bytes).collect(),
            Storage::Marked(form) => {
                debug_assert_eq!(form, UTF_8);
                format!("\u{feff}{text}").into()
            }
        }
    }

    /// The bytes for a compiler, which must see string literals as they were stored.
    pub fn compiler_bytes(&self) -> Vec<u8> {
        match self.storage {
            Storage::Bytes => self.encode(&self.text),
            _ => self.text.clone().into(),
        }
    }

    /// The lines with their ends, which are `\n`, `\r\n` or `\r`, as for a C compiler.
    pub fn lines(&self) -> Vec<&str> {
        let (mut lines, mut rest) = (Vec::new(), self.text.as_str());
        while !rest.is_empty() {
            let end = rest
                .find(['\n', '\r'])
                .map_or(rest.len(), |at| at + if rest[at..].starts_with("\r\n") { 2 } else { 1 });
            lines.push(&rest[..end]);
            rest = &rest[end..];
        }
        lines
    }

    pub fn at(&self, line: u32) -> Position {
        Position { file: self.name.clone(), line }
    }

    /// An error at the first line of a JSON text that has this key.
    pub fn error_about(&self, key: &str, message: String) -> InputError {
        let line = self.lines().iter().position(|line| line.contains(&format!("\"{key}\"")));
        self.at(line.map_or(0, |at| at as u32 + 1)).error(message).blaming(key)
    }

    pub fn json_error(&self, what: &str, error: &serde_json::Error) -> InputError {
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
        self.at(error.line() as u32).error(format!("{what}: {cause}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case::utf8(b"\xc2\xb5J")]
    #[case::utf8_marked(b"\xef\xbb\xbf\xc2\xb5J")]
    #[case::utf16_little(b"\xff\xfe\xb5\0J\0")]
    #[case::utf16_big(b"\xfe\xff\0\xb5\0J")]
    #[case::latin1(b"\xb5J")]
    fn a_copy_is_stored_like_the_original(#[case] bytes: &[u8]) {
        let source = Source::decode("a.c", bytes).unwrap();
        assert_eq!(source.text, "µJ");
        assert_eq!(source.encode(&source.text), bytes);
    }

    #[test]
    fn lines_end_in_any_of_three_ways() {
        assert_eq!(Source::new("a.c", "a\r\nb\rc\nd").lines(), ["a\r\n", "b\r", "c\n", "d"]);
    }
}
