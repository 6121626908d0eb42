//! Expands the assembler's own macros, repetitions, conditions and inclusions.

use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

use super::syntax;
use crate::assertion::{blank_comments, line_marker};
use crate::source::{InputError, Position, Source};

const DEPTH_LIMIT: usize = 100;
/// For the text that one file's expansions add.
const BYTE_LIMIT: usize = 1 << 24;

/// One label, directive or instruction.
#[derive(Clone)]
pub struct Line {
    pub text: String,
    pub position: Position,
    pub is_spill: bool,
}

impl Line {
    /// The first word, and what follows it.
    fn parts(&self) -> (&str, &str) {
        first_word(&self.text)
    }
}

fn first_word(text: &str) -> (&str, &str) {
    let (word, rest) =
        text.split_at(text.find(|c: char| !c.is_alphanumeric() && !"._$".contains(c)).unwrap_or(text.len()));
    if rest.trim() == ":" { ("", text) } else { (word, rest.trim()) }
}

/// What takes the expanded lines, and knows the names that they have defined so far.
pub trait Assembler {
    fn take(&mut self, line: &Line) -> Result<(), InputError>;
    fn value(&self, expression: &str) -> Option<i64>;
    fn defines(&self, name: &str) -> bool;
}

struct Macro {
    /// Each with its default.
    parameters: Vec<(String, String)>,
    body: Vec<Line>,
}

struct Expansion<'a, A> {
    assembler: &'a mut A,
    macros: HashMap<String, Rc<Macro>>,
    calls: usize,
    bytes: usize,
    /// `.exitm` has been met, and its macro not yet left.
    is_leaving: bool,
}

pub fn expand(source: &Source, assembler: &mut impl Assembler) -> Result<(), InputError> {
    Expansion { assembler, macros: HashMap::new(), calls: 0, bytes: 0, is_leaving: false }.run(&lines(source), 0)
}

fn lines(source: &Source) -> Vec<Line> {
    let (mut lines, mut position) = (Vec::new(), source.at(1));
    for text in source.lines() {
        if let Some(marked) = line_marker(text) {
            position = marked;
            continue;
        }
        let is_spill = text.contains("Folded Spill");
        let line = |text: &str| Line { text: text.into(), position: position.clone(), is_spill };
        lines.extend(syntax::statements(text).into_iter().map(line));
        position.line = position.line.saturating_add(1);
    }
    lines
}

/// The directive that closes the block which this one opens.
fn closer(word: &str) -> Option<&'static str> {
    match word {
        ".macro" => Some(".endm"),
        ".rept" | ".irp" => Some(".endr"),
        _ => word.starts_with(".if").then_some(".endif"),
    }
}

/// Where the block that `lines` starts with has its branches, and last its end.
fn marks(lines: &[Line], end: &str) -> Result<Vec<usize>, InputError> {
    let (mut marks, mut depth) = (Vec::new(), 0);
    for (at, line) in lines.iter().enumerate() {
        let word = line.parts().0;
        depth += usize::from(closer(word) == Some(end));
        if at == 0 || depth == 1 && (word == end || end == ".endif" && [".else", ".elseif", ".elif"].contains(&word)) {
            marks.push(at);
        }
        depth -= usize::from(word == end);
        if depth == 0 {
            return Ok(marks);
        }
    }
    let word = lines[0].parts().0;
    Err(InputError::new(format!("this `{word}` has no `{end}`")).blaming(word))
}

/// Items apart by commas, or by spaces if there is no comma and they are not an expression.
fn list(text: &str) -> Vec<&str> {
    let is_word = |item: &str| item.starts_with(char::is_alphanumeric) && item.ends_with(char::is_alphanumeric);
    if !text.contains(',') && text.split_whitespace().all(is_word) {
        return text.split_whitespace().collect();
    }
    let mut is_quoted = false;
    let items = text.split(|c| {
        is_quoted ^= c == '"';
        c == ',' && !is_quoted
    });
    items.map(|item| item.trim().trim_matches('"')).collect()
}

impl<A: Assembler> Expansion<'_, A> {
    fn run(&mut self, mut lines: &[Line], depth: usize) -> Result<(), InputError> {
        while let Some(line) = lines.first().filter(|_| !self.is_leaving) {
            lines = &lines[self.step(lines, depth + 1).map_err(|error| error.at(&line.position))?..];
        }
        Ok(())
    }

    /// Gives the number of lines that it has dealt with.
    fn step(&mut self, lines: &[Line], depth: usize) -> Result<usize, InputError> {
        let (line, (word, rest)) = (&lines[0], lines[0].parts());
        if depth > DEPTH_LIMIT {
            return Err(InputError::new(format!("macros and conditions are nested more than {DEPTH_LIMIT} deep")));
        } else if let Some(end) = closer(word) {
            let marks = marks(lines, end)?;
            for pair in marks.windows(2) {
                if self.block(&lines[pair[0]], &lines[pair[0] + 1..pair[1]], depth)? {
                    break;
                }
            }
            return Ok(marks[marks.len() - 1] + 1);
        }
        match (word, self.macros.get(word).cloned()) {
            (_, Some(called)) => self.call(&called, line, depth)?,
            (".exitm", _) => self.is_leaving = true,
            (".purgem", _) => drop(self.macros.remove(rest)),
            (".include", _) => self.include(rest.trim_matches('"'), &line.position, depth)?,
            (".error", _) => return Err(InputError::new(rest.trim_matches('"'))),
            (".endm" | ".endr" | ".endif" | ".else" | ".elseif" | ".elif", _) => {
                return Err(InputError::new(format!("this `{word}` closes nothing")).blaming(word));
            }
            _ => self.assembler.take(line)?,
        }
        Ok(1)
    }

    /// False for a branch that is not taken.
    fn block(&mut self, head: &Line, body: &[Line], depth: usize) -> Result<bool, InputError> {
        let (word, rest) = head.parts();
        let (name, items) = first_word(rest);
        let items = items.trim_start_matches(',').trim();
        let unknown = || head.position.error(format!("`{word}` needs a value that is known here")).blaming(rest);
        let value = || self.assembler.value(rest).ok_or_else(unknown);
        let holds = match word {
            ".macro" => {
                let parameter = |text: &str| {
                    (first_word(text).0.to_owned(), text.split_once('=').map_or("", |both| both.1.trim()).to_owned())
                };
                let parameters = list(items).into_iter().map(parameter).collect();
                self.macros.insert(name.into(), Macro { parameters, body: body.to_vec() }.into());
                return Ok(true);
            }
            ".rept" => return (0..value()?).try_for_each(|_| self.repeat(body, &[], None, depth)).map(|()| true),
            ".irp" => {
                let mut values = list(items).into_iter();
                return values.try_for_each(|value| self.repeat(body, &[(name, value)], None, depth)).map(|()| true);
            }
            ".else" => true,
            ".if" | ".elseif" | ".elif" | ".ifne" => value()? != 0,
            ".ifeq" => value()? == 0,
            ".ifgt" | ".ifle" => (value()? > 0) == (word == ".ifgt"),
            ".iflt" | ".ifge" => (value()? < 0) == (word == ".iflt"),
            ".ifdef" | ".ifndef" => self.assembler.defines(rest) == (word == ".ifdef"),
            ".ifb" | ".ifnb" => rest.is_empty() == (word == ".ifb"),
            ".ifc" | ".ifnc" => matches!(list(rest)[..], [a, b] if a == b) == (word == ".ifc"),
            _ => return Err(InputError::new(format!("the condition `{word}` is unknown")).blaming(word)),
        };
        if holds { self.run(body, depth).map(|()| true) } else { Ok(false) }
    }

    fn call(&mut self, called: &Macro, line: &Line, depth: usize) -> Result<(), InputError> {
        let (name, rest) = line.parts();
        let number = self.calls.to_string();
        self.calls += 1;
        let mut values = Vec::from_iter(called.parameters.iter().map(|(name, default)| (&**name, &**default)));
        for (at, given) in list(rest).into_iter().enumerate().filter(|(_, given)| !given.is_empty()) {
            let named = given.split_once('=').filter(|(_, value)| !value.starts_with('='));
            let named =
                named.and_then(|(key, value)| Some((values.iter().position(|own| own.0 == key.trim())?, value)));
            let (at, value) = named.unwrap_or((at, given));
            let too_many = || InputError::new(format!("the macro `{name}` has too many arguments")).blaming(name);
            values.get_mut(at).ok_or_else(too_many)?.1 = value;
        }
        values.push(("@", &number));
        self.repeat(&called.body, &values, Some(&line.position), depth)?;
        self.is_leaving = false;
        Ok(())
    }

    fn include(&mut self, name: &str, from: &Position, depth: usize) -> Result<(), InputError> {
        let path = Path::new(&*from.file).with_file_name(name);
        let bytes = path.is_file().then(|| std::fs::read(&path).ok()).flatten();
        let bytes = bytes.ok_or_else(|| InputError::new(format!("'{name}' file not found")).blaming(name))?;
        self.repeat(&lines(&blank_comments(&Source::decode(&path.to_string_lossy(), &bytes)?)), &[], None, depth)
    }

    /// Runs a copy of `body` with a value in the place of each `\name`.
    fn repeat(
        &mut self,
        body: &[Line],
        values: &[(&str, &str)],
        position: Option<&Position>,
        depth: usize,
    ) -> Result<(), InputError> {
        let mut copy = Vec::new();
        self.spend("")?;
        for line in body {
            let mut pieces = line.text.split('\\');
            let mut text = self.spend(pieces.next().unwrap_or_default())?.to_owned();
            for piece in pieces {
                let end = piece.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(piece.len());
                let (name, rest) = piece.split_at(if piece.starts_with('@') { 1 } else { end });
                let parts = match (values.iter().find(|own| own.0 == name), piece.strip_prefix("()")) {
                    (_, Some(rest)) => ["", rest],
                    (Some((_, value)), _) => [value, rest],
                    _ => ["\\", piece],
                };
                text.extend([self.spend(parts[0])?, self.spend(parts[1])?]);
            }
            let position = position.unwrap_or(&line.position);
            let line = |text: &str| Line { text: text.into(), position: position.clone(), is_spill: false };
            copy.extend(syntax::statements(&text).into_iter().map(line));
        }
        self.run(&copy, depth)
    }

    fn spend<'t>(&mut self, text: &'t str) -> Result<&'t str, InputError> {
        self.bytes += text.len() + 8;
        if self.bytes > BYTE_LIMIT { Err(InputError::new("the macros expand to more than 16 MiB")) } else { Ok(text) }
    }
}
