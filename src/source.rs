//! Source text, places in it, and the errors that point at them.

use std::fmt;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The most bytes in a text, as it is stored and with its macros expanded.
pub const TEXT_LIMIT: usize = 64 << 20;

pub fn too_large(what: &str, limit: usize) -> InputError {
    InputError::new(format!("{what} is larger than the limit of {} MiB", limit >> 20))
}

/// A line of a file. Line 0 stands for the file as a whole.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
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

    /// `found` is empty at the end of the file.
    pub fn expected(&self, what: &str, found: &str) -> InputError {
        match found {
            "" => self.error(format!("expected {what}, but the file ends here")),
            _ => self.error(format!("expected {what}, found `{found}`")).blaming(found),
        }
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
struct Storage {
    /// Any 8-bit code page is taken for Windows-1252, which has a character for each byte and so loses nothing.
    encoding: &'static Encoding,
    /// The byte-order mark, if it has one.
    mark: &'static [u8],
}

impl Storage {
    fn of(bytes: &[u8]) -> Self {
        let marks: [(_, &[u8]); 3] = [(UTF_8, b"\xef\xbb\xbf"), (UTF_16LE, b"\xff\xfe"), (UTF_16BE, b"\xfe\xff")];
        // Without a mark, UTF-16 shows in the zero that most characters have on one side.
        let is_wide = |high: usize| {
            let plain = bytes.chunks_exact(2).take(500).filter(|pair| pair[high] == 0 && pair[1 - high] != 0);
            bytes.len().is_multiple_of(2) && 2 * plain.count() > (bytes.len() / 2).min(500)
        };
        let unmarked = || {
            (
                if is_wide(1) {
                    UTF_16LE
                } else if is_wide(0) {
                    UTF_16BE
                } else {
                    UTF_8
                },
                &[][..],
            )
        };
        let (encoding, mark) = marks.into_iter().find(|(_, mark)| bytes.starts_with(mark)).unwrap_or_else(unmarked);
        Self {
            encoding: if encoding == UTF_8 && str::from_utf8(bytes).is_err() { WINDOWS_1252 } else { encoding },
            mark,
        }
    }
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
        Self { name: name.into(), text: text.into(), storage: Storage { encoding: UTF_8, mark: &[] } }
    }

    /// A file that a user named, which may be anything.
    pub fn decode(name: &str, bytes: &[u8]) -> Result<Self, InputError> {
        let place = Position::new(name, 0);
        if bytes.len() > TEXT_LIMIT {
            return Err(too_large("this file", TEXT_LIMIT).at(&place));
        }
        let source = Self::from_bytes(name, bytes);
        let what = match bytes {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => "this file is in UTF-32",
            _ if source.text.contains('\0') => "this is not a text file",
            _ if source.text.contains('\u{fffd}') && source.encode(&source.text) != bytes => {
                "this UTF-16 text is damaged"
            }
            _ => return Ok(source),
        };
        Err(place.error(what).help("save it as text in UTF-8"))
    }

    pub fn from_bytes(name: &str, bytes: &[u8]) -> Self {
        let storage = Storage::of(bytes);
        let text = storage.encoding.decode_without_bom_handling(&bytes[storage.mark.len()..]).0;
        // A mark may have been added twice, and DOS ends a file with a character of its own.
        let text = text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
        Self { name: name.into(), text: text.into(), storage }
    }

    /// `text`, stored as this file was.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        let Storage { encoding, mark } = self.storage;
        let mut bytes = mark.to_vec();
        if encoding == UTF_16LE {
            bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes));
        } else if encoding == UTF_16BE {
            bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes));
        } else {
            bytes.extend(&*encoding.encode(text).0);
        }
        bytes
    }

    /// The bytes for a compiler, which must see string literals as they were stored.
    pub fn compiler_bytes(&self) -> Vec<u8> {
        self.storage.encoding.output_encoding().encode(&self.text).0.into()
    }

    /// The same lines, each ending in `\n`.
    pub fn with_plain_ends(&self) -> Self {
        Self {
            name: self.name.clone(),
            text: self.text.replace("\r\n", "\n").replace('\r', "\n"),
            storage: self.storage,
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

    /// The offset of each line in the text.
    pub fn line_starts(&self) -> Vec<usize> {
        self.lines().iter().scan(0, |at, line| Some(std::mem::replace(at, *at + line.len()))).collect()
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
    #[case::latin1_marked(b"\xef\xbb\xbf\xb5J")]
    #[case::utf16_little_unmarked(b"\xb5\0J\0")]
    #[case::utf16_big_unmarked(b"\0\xb5\0J")]
    fn a_copy_is_stored_like_the_original(#[case] bytes: &[u8]) {
        let source = Source::decode("a.c", bytes).unwrap();
        assert_eq!(source.text, "µJ");
        assert_eq!(source.encode(&source.text), bytes);
    }

    #[test]
    fn no_byte_of_a_code_page_is_lost() {
        let bytes = Vec::from_iter(1..=u8::MAX);
        let source = Source::decode("a.c", &bytes).unwrap();
        assert_eq!((source.encode(&source.text), source.compiler_bytes()), (bytes.clone(), bytes));
    }

    #[rstest]
    #[case(b"\xff\xfe\0\0J\0\0\0", "UTF-32")]
    #[case(b"\xff\xfeJ\0K", "damaged")]
    #[case(b"PK\x03\x04\0\0", "not a text file")]
    fn what_is_no_text_is_named(#[case] bytes: &[u8], #[case] expected: &str) {
        assert!(Source::decode("a.c", bytes).unwrap_err().message.contains(expected));
    }

    #[test]
    fn lines_end_in_any_of_three_ways() {
        assert_eq!(Source::new("a.c", "a\r\nb\rc\nd").lines(), ["a\r\n", "b\r", "c\n", "d"]);
    }
}
