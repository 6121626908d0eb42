//! Reads types, values and instructions. None stands for what is not understood.

use super::lexer::{Token, unescape};
use super::syntax::{Instruction, Type, Typed, Value};

const DEPTH_LIMIT: usize = 100;
pub const CASTS: [&str; 13] = [
    "trunc",
    "zext",
    "sext",
    "bitcast",
    "ptrtoint",
    "inttoptr",
    "addrspacecast",
    "fptrunc",
    "fpext",
    "fptoui",
    "fptosi",
    "uitofp",
    "sitofp",
];
const EXPRESSIONS: [&str; 10] = ["getelementptr", "add", "sub", "mul", "shl", "lshr", "and", "or", "xor", "icmp"];
const CONSTANTS: [&str; 13] = [
    "true",
    "false",
    "null",
    "zeroinitializer",
    "undef",
    "poison",
    "none",
    "c",
    "asm",
    "blockaddress",
    "splat",
    "select",
    "dso_local_equivalent",
];

pub struct Parser<'a, 'b> {
    pub rest: &'b [Token<'a>],
    depth: usize,
}

fn simple_type(word: &str) -> Option<Type> {
    Some(match word {
        "void" => Type::Void,
        "ptr" => Type::Pointer,
        "half" | "bfloat" => Type::Float(16),
        "float" => Type::Float(32),
        "double" => Type::Float(64),
        "fp128" | "ppc_fp128" => Type::Float(128),
        "label" | "metadata" | "token" | "opaque" | "x86_fp80" | "x86_mmx" | "x86_amx" => Type::Other,
        _ => Type::Integer(word.strip_prefix('i')?.parse().ok().filter(|bits| *bits > 0)?),
    })
}

fn starts_value(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_digit() || c == '-')
        || [&CASTS[..], &EXPRESSIONS, &CONSTANTS].iter().any(|own| own.contains(&word))
}

/// The node that `!dbg` attaches.
pub fn attachment(tokens: &[Token]) -> Option<u32> {
    tokens.windows(2).find_map(|pair| {
        if let [Token::Metadata("dbg"), Token::Metadata(node)] = pair { node.parse().ok() } else { None }
    })
}

impl<'a, 'b> Parser<'a, 'b> {
    pub fn new(tokens: &'b [Token<'a>]) -> Self {
        Self { rest: tokens, depth: 0 }
    }

    pub fn next(&mut self) -> Option<Token<'a>> {
        self.rest.split_off_first().copied()
    }

    pub fn eat(&mut self, token: Token) -> bool {
        self.rest.first() == Some(&token) && self.next().is_some()
    }

    pub fn mark(&mut self, mark: char) -> Option<()> {
        self.eat(Token::Mark(mark)).then_some(())
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.depth += 1;
        let result = (self.depth < DEPTH_LIMIT).then(|| read(self))?;
        self.depth -= 1;
        result
    }

    /// Skips what stands in parentheses, if anything does, and gives its words.
    fn parenthesised(&mut self) -> Option<String> {
        self.mark('(')?;
        let (mut words, mut depth) = (Vec::new(), 1);
        while depth > 0 {
            match self.next()? {
                Token::Mark('(') => depth += 1,
                Token::Mark(')') => depth -= 1,
                Token::Word(word) => words.push(word),
                _ => {}
            }
        }
        Some(words.join(" "))
    }

    /// Keywords with their arguments, up to one that `ends` them.
    pub fn words(&mut self, ends: impl Fn(&str) -> bool) -> Vec<String> {
        let mut words = Vec::new();
        while let [Token::Word(word), after @ ..] = self.rest
            && !ends(word)
        {
            self.rest = after.get(usize::from(["align", "cc"].contains(word))..).unwrap_or_default();
            words.push((*word).to_owned());
            words.extend(self.parenthesised().map(|inside| format!("{word}({inside})")));
        }
        words
    }

    pub fn flags(&mut self) -> Vec<String> {
        self.words(|word| simple_type(word).is_some())
    }

    pub fn list<T>(&mut self, end: char, item: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let mut items = Vec::new();
        while self.mark(end).is_none() {
            items.push(self.nested(&item)?);
            self.mark(',');
        }
        Some(items)
    }

    /// For the type of a function, that of its result.
    pub fn ty(&mut self) -> Option<Type> {
        let mut ty = match self.next()? {
            Token::Word(word) => simple_type(word)?,
            Token::Local(name) => Type::Named(name.into()),
            Token::Mark('{') => Type::Structure { fields: self.list('}', Self::ty)?, packed: false },
            Token::Mark('<') if self.mark('{').is_some() => {
                let fields = self.list('}', Self::ty)?;
                self.mark('>').map(|()| Type::Structure { fields, packed: true })?
            }
            Token::Mark(open @ ('[' | '<')) => {
                let is_scalable = self.eat(Token::Word("vscale")) && self.eat(Token::Word("x"));
                let (Token::Word(count), Token::Word("x")) = (self.next()?, self.next()?) else { return None };
                let (count, element) = (count.parse().ok()?, self.nested(Self::ty)?.into());
                self.mark(if open == '[' { ']' } else { '>' })?;
                match open {
                    _ if is_scalable => Type::Other,
                    '[' => Type::Array(count, element),
                    _ => Type::Vector(count, element),
                }
            }
            _ => return None,
        };
        loop {
            self.eat(Token::Word("addrspace"));
            if self.mark('*').is_some() {
                ty = Type::Pointer;
            } else if self.parenthesised().is_none() {
                return Some(ty);
            }
        }
    }

    pub fn value(&mut self) -> Option<Value> {
        Some(match self.next()? {
            Token::Local(name) => Value::Local(name.into()),
            Token::Global(name) => Value::Global(name.into()),
            Token::Metadata(_) => self.parenthesised().map_or(Value::Unknown, |_| Value::Unknown),
            Token::Word("true") => Value::Integer(1),
            Token::Word("false" | "null" | "zeroinitializer") => Value::Integer(0),
            Token::Word("dso_local_equivalent") => self.nested(Self::value)?,
            Token::Word("c") => {
                if let Token::Text(text) = self.next()? {
                    Value::Bytes(unescape(text))
                } else {
                    None?
                }
            }
            Token::Word("asm") => {
                self.words(|_| false);
                let (_, _, Token::Text(constraints)) = (self.next()?, self.next()?, self.next()?) else { return None };
                Value::Assembly(constraints.into())
            }
            Token::Word(opcode) if CASTS.contains(&opcode) || EXPRESSIONS.contains(&opcode) => {
                let mut expression = Instruction { opcode: opcode.into(), ..Instruction::default() };
                while let [Token::Word(flag), after @ ..] = self.rest {
                    self.rest = after;
                    expression.flags.extend(if *flag == "inrange" {
                        self.parenthesised()
                    } else {
                        Some((*flag).into())
                    });
                }
                self.mark('(')?;
                self.nested(|inner| inner.operands(&mut expression))?;
                self.mark(')').map(|()| Value::Expression(expression.into()))?
            }
            Token::Word("blockaddress" | "splat" | "select") => self.parenthesised().map(|_| Value::Unknown)?,
            Token::Word(number) => number.parse().map_or(Value::Unknown, Value::Integer),
            Token::Mark('<') if self.mark('{').is_some() => {
                let fields = self.list('}', Self::typed)?;
                self.mark('>').map(|()| Value::Aggregate(fields))?
            }
            Token::Mark('<') => self.list('>', Self::typed).map(|_| Value::Unknown)?,
            Token::Mark('[') => Value::Aggregate(self.list(']', Self::typed)?),
            Token::Mark('{') => Value::Aggregate(self.list('}', Self::typed)?),
            _ => return None,
        })
    }

    /// A parameter of a declaration has no value.
    pub fn typed(&mut self) -> Option<Typed> {
        self.eat(Token::Word("inrange"));
        let (ty, attributes) = (self.ty()?, self.words(starts_value));
        let value = if matches!(self.rest, [Token::Mark(',' | ')'), ..]) { Value::Unknown } else { self.value()? };
        Some(Typed { ty, value, attributes })
    }

    /// Whether a comma leads to another operand, rather than to alignment or metadata.
    fn goes_on(&mut self) -> bool {
        !matches!(self.rest, [_, Token::Metadata(_) | Token::Word("align" | "addrspace"), ..])
            && self.mark(',').is_some()
    }

    fn operands(&mut self, into: &mut Instruction) -> Option<()> {
        let untyped = |ty: &Type, value| Typed { ty: ty.clone(), value, attributes: Vec::new() };
        match &*into.opcode {
            "unreachable" | "fence" | "landingpad" => return Some(()),
            "ret"
                if self.rest.first() == Some(&Token::Word("void"))
                    && !matches!(self.rest.get(1), Some(Token::Mark('('))) =>
            {
                return Some(());
            }
            "br" if self.rest.first() == Some(&Token::Word("label")) => return Some(()),
            "call" | "invoke" => {
                into.ty = self.ty()?;
                into.operands.push(untyped(&Type::Pointer, self.value()?));
                self.mark('(')?;
                into.operands.extend(self.list(')', Self::typed)?);
                return Some(());
            }
            "phi" => {
                into.ty = self.ty()?;
                while self.mark('[').is_some() {
                    into.operands.push(untyped(&into.ty, self.value()?));
                    let (_, Token::Local(label), _) = (self.next()?, self.next()?, self.next()?) else { return None };
                    into.labels.push(label.into());
                    self.mark(',');
                }
                return Some(());
            }
            "alloca" | "load" | "getelementptr" => into.ty = self.ty()?,
            _ => {
                into.operands.push(self.typed()?);
                into.ty = into.operands[0].ty.clone();
            }
        }
        if CASTS.contains(&&*into.opcode) {
            into.ty = self.eat(Token::Word("to")).then(|| self.ty())??;
        } else if into.opcode == "switch" {
            self.rest = self.rest.get(4..)?;
            let case =
                |cases: &mut Self| cases.typed().filter(|_| cases.mark(',').and_then(|()| cases.typed()).is_some());
            into.operands.extend(self.list(']', case)?);
        }
        while !matches!(&*into.opcode, "br" | "indirectbr") && self.goes_on() {
            let before = self.rest;
            let typed =
                self.typed().filter(|typed| !matches!(typed.ty, Type::Named(_)) || typed.value != Value::Unknown);
            let operand = typed.or_else(|| {
                self.rest = before;
                Some(untyped(&into.ty, self.value()?))
            });
            into.operands.push(operand?);
        }
        if into.opcode == "select" {
            into.ty = into.operands.get(2)?.ty.clone();
        }
        Some(())
    }
}

pub fn instruction(tokens: &[Token], line: u32) -> Instruction {
    let mut parser = Parser::new(tokens);
    let mut read = Instruction { line, location: attachment(tokens), ..Instruction::default() };
    if let [Token::Local(result), Token::Mark('='), rest @ ..] = tokens {
        (read.result, parser.rest) = (Some((*result).into()), rest);
    }
    ["tail", "musttail", "notail"].into_iter().for_each(|word| _ = parser.eat(Token::Word(word)));
    read.opcode = if let Some(Token::Word(opcode)) = parser.next() { opcode.into() } else { "?".into() };
    read.flags = parser.flags();
    read.is_unreadable = parser.operands(&mut read).is_none();
    let label = |pair: &[Token]| {
        if let [Token::Word("label"), Token::Local(name)] = pair { Some((*name).to_owned()) } else { None }
    };
    read.labels.extend(tokens.windows(2).filter_map(label));
    let (operands, labels) = (read.operands.len(), read.labels.len());
    read.is_unreadable |= match &*read.opcode {
        "br" => labels != operands + 1,
        "switch" => labels != operands,
        "invoke" => labels != 2,
        "load" | "getelementptr" => operands == 0,
        "store" | "extractvalue" => operands < 2,
        _ => false,
    };
    if read.is_unreadable {
        read.operands.clear();
    }
    read
}
