//! The function that an assertion is about, which may follow the name of its file: `"uart.c" flush(n)`.

use super::Pragma;
use crate::formula::Parser;
use crate::source::InputError;

/// A name, which in C++ may follow those of namespaces and classes: `dsp::Gain::apply`.
pub(super) fn qualified_name(parser: &mut Parser) -> Result<String, InputError> {
    let mut name = parser.name()?;
    while parser.rest().starts_with("::") {
        parser.expect(":")?;
        parser.expect(":")?;
        name = format!("{name}::{}", parser.name()?);
    }
    Ok(name)
}

impl Pragma {
    /// The file, if one is named, and the assertion without it.
    pub fn without_file(&self) -> (Option<&str>, Self) {
        let is_head = |head: &str| !head.contains('(') && head.split_whitespace().count() <= 1;
        match Vec::from_iter(self.text.splitn(3, '"'))[..] {
            [status, file, rest] if is_head(status) => {
                (Some(file), Self { text: format!("{status}{}", rest.trim_start()), ..self.clone() })
            }
            _ => (None, self.clone()),
        }
    }

    /// The name before the scope.
    pub fn function(&self) -> Option<&str> {
        let (head, _) = self.text.split_once('(')?;
        head.trim_end().rsplit(|letter: char| letter.is_whitespace() || letter == '"').next()
    }

    /// The name before the scope, unless a file is named too.
    pub fn bare_function(&self) -> Option<&str> {
        let (head, _) = self.text.split_once('(').filter(|(head, _)| !head.contains('"'))?;
        head.split_whitespace().last()
    }
}
