//! Lays one assembly file out in sections, as an assembler would.
//!
//! Instructions are not encoded. Each takes four bytes of its section, so that it has an address.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::macros::{self, Assembler, Line};
use super::names::Names;
use super::syntax::{self, Argument, Expr, Token};
use crate::source::{InputError, Position, Source};

const SECTION_LIMIT: usize = 1 << 26;
/// Directives that place nothing in the program, by the start of their names.
const IGNORED: [&str; 22] = [
    ".issue_mode",
    ".internal",
    ".warning",
    ".print",
    ".globalresource",
    ".cfi_",
    ".cc_",
    ".xta",
    ".ident",
    ".extern",
    ".local",
    ".hidden",
    ".protected",
    ".addrsig",
    ".call",
    ".typestring",
    ".locno",
    ".overlay_",
    ".max_reduce",
    ".sum_reduce",
    ".add_to_set",
    ".assert",
];

pub struct Statement {
    pub mnemonic: String,
    pub arguments: Vec<Argument>,
    pub is_spill: bool,
}

pub enum Code {
    Instruction(Statement),
    /// Branches of this many half-words each.
    JumpTable(u32, Vec<Expr>),
    /// Up to this many `nop`s.
    Padding(u32),
    EndOfFunction,
    /// Whatever comes here has no bound, for this reason.
    Unknown(String),
}

pub struct Item {
    pub code: Code,
    /// The offset of what follows.
    pub end: usize,
    pub position: Position,
    /// False if the position is only that of an earlier instruction.
    pub has_line: bool,
}

/// Bytes whose value needs the addresses of labels.
pub struct Fixup {
    pub offset: usize,
    /// 5 stands for a padded LEB128 number.
    pub bytes: usize,
    pub value: Expr,
}

#[derive(Default)]
pub struct Section {
    pub name: String,
    pub is_code: bool,
    pub is_writable: bool,
    pub bytes: Vec<u8>,
    pub items: BTreeMap<usize, Item>,
    pub fixups: Vec<Fixup>,
    /// The offset of the first directive that was not understood, from which on no data is known.
    pub known_up_to: Option<usize>,
}

impl Section {
    pub fn is_debug(&self) -> bool {
        self.name.starts_with(".debug")
    }
}

pub struct Label {
    pub section: usize,
    pub offset: usize,
    pub position: Position,
}

#[derive(Default)]
pub struct Object {
    pub sections: Vec<Section>,
    pub labels: BTreeMap<String, Label>,
    pub constants: HashMap<String, i64>,
    pub aliases: HashMap<String, String>,
    pub sizes: HashMap<String, i64>,
    pub global: BTreeSet<String>,
    pub weak: BTreeSet<String>,
    pub functions: BTreeSet<String>,
    /// The sources, by the numbers that `.file` gives them.
    pub files: HashMap<i64, String>,
}

struct Reader {
    object: Object,
    current: usize,
    previous: usize,
    pushed: Vec<usize>,
    /// The place of each section, by its name.
    places: HashMap<String, usize>,
    names: Names,
    /// The line of the assembly, and the line of the source that the last `.loc` named.
    line: Position,
    located: Option<Position>,
    has_line: bool,
}

impl Object {
    pub fn read(source: &Source) -> Result<Self, InputError> {
        let mut reader = Reader {
            object: Self::default(),
            current: 0,
            previous: 0,
            pushed: Vec::new(),
            places: HashMap::new(),
            names: Names::default(),
            line: source.at(1),
            located: None,
            has_line: false,
        };
        reader.switch_to(".text", None);
        macros::expand(source, &mut reader)?;
        let (constants, aliases) = reader.names.finish();
        Ok(Self { constants, aliases, ..reader.object })
    }

    pub fn constant(&self, expr: &Expr) -> Option<i64> {
        expr.evaluate(&|name| self.constants.get(name).copied())
    }
}

impl Assembler for Reader {
    fn take(&mut self, line: &Line) -> Result<(), InputError> {
        self.line = line.position.clone();
        self.statement(&syntax::tokens(&line.text), line.is_spill)
    }

    fn value(&self, expression: &str) -> Option<i64> {
        self.constant(&syntax::tokens(expression))
    }

    fn defines(&self, name: &str) -> bool {
        self.names.is_set(name) || self.object.labels.contains_key(name)
    }
}

impl Reader {
    fn section(&mut self) -> &mut Section {
        &mut self.object.sections[self.current]
    }

    fn constant(&self, tokens: &[Token]) -> Option<i64> {
        self.names.resolve(syntax::expression(tokens)?).evaluate(&|_| None)
    }

    fn switch_to(&mut self, name: &str, flags: Option<&[u8]>) {
        self.previous = self.current;
        let sections = &mut self.object.sections;
        self.current = *self.places.entry(name.into()).or_insert_with(|| {
            let is_code = name.starts_with(".text") || flags.is_some_and(|flags| flags.contains(&b'x'));
            let has_data = flags.is_some_and(|flags| flags.contains(&b'w'));
            let is_constant = (is_code && !has_data) || name.contains(".rodata") || name.starts_with(".cp.");
            sections.push(Section { name: name.into(), is_code, is_writable: !is_constant, ..Section::default() });
            sections.len() - 1
        });
    }

    fn statement(&mut self, tokens: &[Token], is_spill: bool) -> Result<(), InputError> {
        match tokens {
            [] => Ok(()),
            [Token::Name(name), Token::Mark(':')] => self.label(name),
            [Token::Number(number), Token::Mark(':')] => {
                let name = self.names.number_label(*number);
                self.label(&name)
            }
            [Token::Name(name), Token::Mark('='), value @ ..] => {
                self.names.set(name, syntax::expression(value));
                Ok(())
            }
            [Token::Name(name), rest @ ..] if name.starts_with('.') => self.directive(name, rest),
            [Token::Mark('{' | '}'), ..] => self.place(Code::Unknown("XS1 has no bundles of instructions".into()), 4),
            [Token::Name(mnemonic), rest @ ..] if self.section().is_code => {
                let arguments =
                    syntax::split(rest).map(|each| self.names.resolve_argument(syntax::argument(each))).collect();
                self.place(Code::Instruction(Statement { mnemonic: mnemonic.to_lowercase(), arguments, is_spill }), 4)
            }
            [Token::Name(name), ..] => {
                Err(InputError::new(format!("`{name}` stands outside a section of code")).blaming(name))
            }
            _ => Err(InputError::new("expected a label, a directive or an instruction")),
        }
    }

    fn label(&mut self, name: &str) -> Result<(), InputError> {
        let label = Label { section: self.current, offset: self.section().bytes.len(), position: self.line.clone() };
        match self.object.labels.insert(name.into(), label) {
            Some(first) => {
                Err(InputError::new(format!("`{name}` is already defined, at {}", first.position)).blaming(name))
            }
            None => Ok(()),
        }
    }

    /// It may have made code or data, of any length.
    fn unknown_directive(&mut self, name: &str) -> Result<(), InputError> {
        let section = self.section();
        section.known_up_to.get_or_insert(section.bytes.len());
        self.place(Code::Unknown(format!("the directive `{name}` is not understood")), 4)
    }

    fn fill(&mut self, count: usize, byte: u8) -> Result<(), InputError> {
        let bytes = &mut self.section().bytes;
        let length = bytes.len().checked_add(count).filter(|length| *length <= SECTION_LIMIT);
        bytes.resize(length.ok_or_else(|| InputError::new("this section is larger than 64 MiB"))?, byte);
        Ok(())
    }

    fn place(&mut self, code: Code, bytes: usize) -> Result<(), InputError> {
        let (offset, position) = (self.section().bytes.len(), self.located.clone().unwrap_or(self.line.clone()));
        let item = Item { code, end: offset + bytes, position, has_line: self.has_line };
        self.section().items.insert(offset, item);
        self.fill(bytes, 0)
    }

    fn align(&mut self, to: usize) -> Result<(), InputError> {
        let length = self.section().bytes.len();
        match self.section().is_code && to > 2 {
            true => self.place(Code::Padding(to as u32 / 2 - 1), (length + 1).next_multiple_of(to) - length),
            false => self.fill(length.next_multiple_of(to.max(1)) - length, 0),
        }
    }

    fn data(&mut self, value: Expr, bytes: usize) -> Result<(), InputError> {
        if let Some(constant) = value.evaluate(&|_| None).filter(|_| bytes != 5) {
            self.section().bytes.extend(&constant.to_le_bytes()[..bytes]);
            return Ok(());
        }
        let fixup = Fixup { offset: self.section().bytes.len(), bytes, value };
        self.section().fixups.push(fixup);
        self.fill(bytes, 0)
    }

    fn directive(&mut self, name: &str, rest: &[Token]) -> Result<(), InputError> {
        let arguments: Vec<&[Token]> = syntax::split(rest).collect();
        let malformed = || InputError::new(format!("the arguments of `{name}` are malformed")).blaming(name);
        let expressions: Option<Vec<_>> =
            arguments.iter().map(|each| Some(self.names.resolve(syntax::expression(each)?))).collect();
        let constant = |at: usize| expressions.as_ref()?.get(at)?.evaluate(&|_| None);
        let count = |at: usize| {
            constant(at).and_then(|value| u32::try_from(value).ok()).map(|n| n as usize).ok_or_else(malformed)
        };
        let symbols =
            || rest.iter().filter_map(|token| if let Token::Name(name) = token { Some(name.clone()) } else { None });
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        match (name, rest) {
            (".text", _) => self.switch_to(".text", None),
            (".data" | ".bss" | ".rodata", _) => self.switch_to(name, None),
            (".previous", _) => (self.current, self.previous) = (self.previous, self.current),
            (".popsection", _) => {
                self.current = self.pushed.pop().ok_or_else(|| InputError::new("no section was pushed"))?
            }
            (".section" | ".pushsection", [first, ..]) => {
                self.pushed.extend((name == ".pushsection").then_some(self.current));
                let flags =
                    if let Some([Token::Text(flags)]) = arguments.get(1) { Some(flags.as_slice()) } else { None };
                match first {
                    Token::Name(section) => self.switch_to(section, flags),
                    Token::Text(section) => self.switch_to(&text(section), flags),
                    _ => return Err(malformed()),
                }
            }
            (".globl" | ".global", _) => self.object.global.extend(symbols().take(1)),
            (".weak", _) => self.object.weak.extend(symbols()),
            (".type", _) => {
                self.object.functions.extend(symbols().take(1).filter(|_| symbols().any(|kind| kind == "@function")))
            }
            (".size", [Token::Name(symbol), ..]) => {
                self.object.sizes.extend(constant(1).map(|size| (symbol.clone(), size)))
            }
            (".set" | ".equ" | ".linkset", [Token::Name(symbol), Token::Mark(','), value @ ..]) => {
                self.names.set(symbol, syntax::expression(value))
            }
            (".space" | ".zero" | ".skip", _) if constant(0).is_none() => self.unknown_directive(name)?,
            (".align" | ".balign", _) => self.align(count(0)?.min(1 << 12))?,
            (".p2align", _) => self.align(1 << count(0)?.min(12))?,
            (".space" | ".zero" | ".skip", _) => self.fill(count(0)?, constant(1).unwrap_or(0) as u8)?,
            (".comm" | ".lcomm", [Token::Name(symbol), ..]) => {
                let (bytes, before) = (count(1)?, self.current);
                self.object.weak.extend((name == ".comm").then(|| symbol.clone()));
                self.switch_to(".dp.bss", None);
                self.align(8).and_then(|()| self.label(symbol)).and_then(|()| self.fill(bytes, 0))?;
                self.current = before;
            }
            (".byte" | ".short" | ".long" | ".word" | ".int" | ".quad" | ".uleb128" | ".sleb128", _)
                if expressions.is_some() =>
            {
                let bytes = [(".byte", 1), (".short", 2), (".quad", 8), (".uleb128", 5), (".sleb128", 5)]
                    .iter()
                    .find(|own| own.0 == name);
                for value in expressions.into_iter().flatten() {
                    match (value.evaluate(&|_| None), name) {
                        (Some(value), ".uleb128") => {
                            drop(gimli::leb128::write::unsigned(&mut self.section().bytes, value as u64))
                        }
                        (Some(value), ".sleb128") => {
                            drop(gimli::leb128::write::signed(&mut self.section().bytes, value))
                        }
                        _ => self.data(value, bytes.map_or(4, |own| own.1))?,
                    }
                }
            }
            (".ascii" | ".asciiz" | ".asciz" | ".string", _) => {
                for argument in &arguments {
                    let [Token::Text(bytes)] = argument else { return Err(malformed()) };
                    self.section().bytes.extend(bytes.iter().chain((name != ".ascii").then_some(&0)));
                }
            }
            (".jmptable", _) => self.place(Code::JumpTable(1, expressions.ok_or_else(malformed)?), 4)?,
            (".jmptable32", _) => self.place(Code::JumpTable(2, expressions.ok_or_else(malformed)?), 4)?,
            (".cc_bottom", _) if self.section().is_code => {
                self.place(Code::EndOfFunction, 4)?;
                self.located = None;
            }
            (".file", [Token::Number(number), Token::Text(first), more @ ..]) => {
                let mut path = std::path::PathBuf::from(text(first));
                path.extend(
                    more.first().and_then(|token| if let Token::Text(file) = token { Some(text(file)) } else { None }),
                );
                self.object
                    .files
                    .insert(*number, path.strip_prefix(".").unwrap_or(&path).to_string_lossy().into_owned());
            }
            (".loc", [Token::Number(file), Token::Number(line @ 1..), ..]) => {
                self.has_line = true;
                self.located = self.object.files.get(file).map(|file| Position::new(file, *line as u32));
            }
            (".unsupported", [Token::Text(reason), _, Token::Text(file), _, Token::Number(line)]) => {
                let around = self.located.replace(Position::new(&text(file), *line as u32));
                self.place(Code::Unknown(text(reason)), 4)?;
                self.located = around;
            }
            (".loc", _) => self.has_line = false,
            (".file", _) => {}
            _ if IGNORED.iter().any(|start| name.starts_with(start)) => {}
            _ => self.unknown_directive(name)?,
        }
        Ok(())
    }
}
