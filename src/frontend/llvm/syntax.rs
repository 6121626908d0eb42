//! A module of LLVM IR, as far as the analysis needs it.

use std::collections::{BTreeMap, HashMap};

use super::metadata::Metadata;
use super::selection::Selection;
use crate::source::Position;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Type {
    #[default]
    Void,
    Integer(u32),
    Float(u32),
    Pointer,
    Array(u64, Box<Type>),
    Vector(u64, Box<Type>),
    Structure {
        fields: Vec<Type>,
        packed: bool,
    },
    Named(String),
    /// A label, metadata, or a type that is not understood.
    Other,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Local(String),
    Global(String),
    Integer(i128),
    Bytes(Vec<u8>),
    Aggregate(Vec<Typed>),
    Expression(Box<Instruction>),
    /// Inline assembly, by its constraints.
    Assembly(String),
    Unknown,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Typed {
    pub ty: Type,
    pub value: Value,
    pub attributes: Vec<String>,
}

impl Typed {
    pub fn has(&self, attribute: &str) -> bool {
        self.attributes.iter().any(|own| own == attribute)
    }

    pub fn local(&self) -> Option<&str> {
        if let Value::Local(name) = &self.value { Some(name) } else { None }
    }

    pub fn integer(&self) -> Option<i128> {
        if let Value::Integer(value) = self.value { Some(value) } else { None }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Instruction {
    pub result: Option<String>,
    pub opcode: String,
    /// Its keywords, predicate and attributes.
    pub flags: Vec<String>,
    /// That of the result, but for `alloca` and `getelementptr` what is pointed to, and for a comparison what is compared.
    pub ty: Type,
    /// For a call, the callee comes first.
    pub operands: Vec<Typed>,
    /// Where it may go, or for `phi` where each operand comes from.
    pub labels: Vec<String>,
    pub is_unreadable: bool,
    pub location: Option<u32>,
    pub line: u32,
}

impl Instruction {
    pub fn has(&self, flag: &str) -> bool {
        self.flags.iter().any(|own| own == flag)
    }

    pub fn is_call(&self) -> bool {
        matches!(&*self.opcode, "call" | "invoke") && !self.is_unreadable
    }

    /// The function that it calls by name, perhaps through a cast.
    pub fn callee(&self) -> Option<&str> {
        let mut callee = &self.operands.first().filter(|_| self.is_call())?.value;
        if let Value::Expression(cast) = callee
            && cast.opcode == "bitcast"
        {
            callee = &cast.operands.first()?.value;
        }
        if let Value::Global(name) = callee { Some(name) } else { None }
    }

    /// What follows `llvm.` in the name of an intrinsic.
    pub fn intrinsic(&self) -> Option<&str> {
        self.callee()?.strip_prefix("llvm.")
    }

    pub fn fills_memory(&self) -> bool {
        let is_named = |name: &str| ["memcpy.", "memmove.", "memset."].iter().any(|own| name.starts_with(own));
        self.intrinsic().is_some_and(is_named) && self.operands.len() > 3
    }
}

#[derive(Debug, Default)]
pub struct Block {
    pub name: String,
    pub instructions: Vec<Instruction>,
}

#[derive(Debug, Default)]
pub struct Function {
    pub name: String,
    pub result: Type,
    pub parameters: Vec<Typed>,
    pub is_open: bool,
    /// Its linkage and attributes, and those of its result.
    pub flags: Vec<String>,
    /// Empty for a declaration.
    pub blocks: Vec<Block>,
    /// The place of each block, by its name.
    pub places: HashMap<String, usize>,
    pub subprogram: Option<u32>,
    pub line: u32,
}

fn is_private(flags: &[String]) -> bool {
    flags.iter().any(|flag| flag == "internal" || flag == "private")
}

impl Function {
    pub fn has(&self, flag: &str) -> bool {
        self.flags.iter().any(|own| own == flag)
    }

    pub fn is_private(&self) -> bool {
        is_private(&self.flags)
    }

    pub fn only_reads(&self) -> bool {
        let reads = |flag: &String| flag.starts_with("memory(") && !flag.contains("write");
        self.has("readnone") || self.has("readonly") || self.flags.iter().any(reads)
    }

    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.blocks.iter().flat_map(|block| &block.instructions)
    }

    pub fn block_named(&self, name: &str) -> Option<usize> {
        self.places.get(name).copied()
    }

    /// The blocks that one may go to. A constant condition leaves only one.
    pub fn successors(&self, block: usize) -> Vec<usize> {
        let Some(last) = self.blocks[block].instructions.last() else { return Vec::new() };
        let labels = match (&*last.opcode, last.operands.first().and_then(Typed::integer)) {
            ("br", Some(condition)) => &last.labels[usize::from(condition == 0)..][..1],
            ("phi", _) => &[],
            _ => &last.labels[..],
        };
        labels.iter().filter_map(|label| self.block_named(label)).collect()
    }
}

#[derive(Debug)]
pub struct Variable {
    pub ty: Type,
    pub initial: Option<Value>,
    pub flags: Vec<String>,
    pub description: Option<u32>,
}

impl Variable {
    pub fn is_private(&self) -> bool {
        is_private(&self.flags)
    }

    /// Whether no other definition can take the place of a constant.
    pub fn is_constant(&self) -> bool {
        let is_replaceable =
            |flag: &String| ["weak", "linkonce", "extern_weak", "externally_initialized"].contains(&&**flag);
        self.flags.iter().any(|flag| flag == "constant")
            && self.initial.is_some()
            && !self.flags.iter().any(is_replaceable)
    }

    pub fn is_alias(&self) -> bool {
        self.flags.iter().any(|flag| flag == "alias")
    }
}

#[derive(Default)]
pub struct Module {
    pub file: String,
    pub triple: String,
    pub data_layout: String,
    pub types: BTreeMap<String, Type>,
    pub variables: BTreeMap<String, Variable>,
    pub functions: Vec<Function>,
    pub places: HashMap<String, usize>,
    pub metadata: Metadata,
    pub selections: HashMap<String, Selection>,
}

impl Module {
    pub fn function(&self, name: &str) -> Option<&Function> {
        self.places.get(name).map(|&place| &self.functions[place])
    }

    /// The source line of an instruction, or else of its function, or else its line in the IR.
    pub fn position(&self, function: &Function, instruction: Option<&Instruction>) -> Position {
        let nodes = instruction.and_then(|own| own.location).into_iter().chain(function.subprogram);
        let line = instruction.map_or(function.line, |own| own.line);
        nodes.filter_map(|node| self.metadata.position(node)).next().unwrap_or_else(|| Position::new(&self.file, line))
    }
}
