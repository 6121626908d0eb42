//! HC IR: a program as Horn clauses.
//!
//! A block is a predicate, and each of its clauses is a test, some instructions, and the block to
//! go on with. Blocks have no parameters here; the rules derive them. Nothing in this module knows
//! a target: what differs between targets is in the [`Convention`].

mod call_graph;
mod cells;
mod directory;
mod image;
mod llvm;
pub mod logic;
mod names;
mod operation;
mod operator;
mod outline;
mod price;
mod reducible;
pub mod regular;
pub mod spelling;
mod transitions;
mod types;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::ops::Index;
use std::sync::Arc;

pub use call_graph::Group;
pub use cells::{NamedCell, Root};
pub use directory::Directory;
pub use image::{Image, Section, Symbol};
pub use llvm::{Llvm, RegularType, Value};
pub use names::Origin;
pub use operation::{Memory, Operand, Operation, Var};
pub use operator::{Comparison, Operator, Width};
pub use outline::{Effect, Lines, LoopBound, LoopId, LoopKind, Outline, SourceFunction, SourceLoop, Subject};
pub use price::{Amount, Figure, Price};
pub use transitions::{Symbolic, Transition, Transitions};
pub use types::{Field, Global, Parameter, Signature, Type, Types};

use crate::source::Position;

macro_rules! ids {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub usize);
    )*};
}

ids!(FunctionId, BlockId, SymbolId, TypeId);

/// A clause, by its block and its place there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ClauseId(pub BlockId, pub usize);

/// One machine instruction: what it does, and what it is charged as.
#[derive(Clone, Debug)]
pub struct Instruction {
    /// Its entry in a cost model. Empty if it is not charged.
    pub name: Arc<str>,
    /// Further entries that it is charged, such as `taken branch`.
    pub events: Vec<&'static str>,
    /// Padding that the assembler may or may not insert.
    pub optional: bool,
    pub operations: Vec<Operation>,
    pub position: Position,
    /// The calls that it was inlined through, innermost first. None if the compiler gave it no line,
    /// so that `position` is only a neighbour's.
    pub inlined_at: Option<Arc<[Position]>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Test(pub Comparison, pub Operand, pub Operand);

#[derive(Clone, Debug, PartialEq)]
pub enum Next {
    Block(BlockId),
    /// Jumps to the address in the register, which the rules check to be the caller's.
    Return(Var),
    /// Follows a call that does not return.
    Unreachable,
    /// Raises an exception; the call is over.
    Trap,
    /// Goes on in a way that is not modelled, for this reason.
    Unknown(Arc<str>),
}

#[derive(Clone, Debug)]
pub struct Clause {
    /// Read before the first instruction. The tests of one block exclude each other.
    pub test: Option<Test>,
    pub instructions: Vec<Instruction>,
    /// Only in a function from LLVM IR.
    pub price: Price,
    pub next: Next,
    /// Where the clause ends.
    pub position: Position,
}

impl Clause {
    pub fn operations(&self) -> impl Iterator<Item = &Operation> {
        self.instructions.iter().flat_map(|instruction| &instruction.operations)
    }
}

#[derive(Clone, Debug)]
pub struct Block {
    pub name: String,
    /// The name of the IR block that it starts, if any.
    pub label: String,
    /// That of its first machine instruction.
    pub address: Option<u32>,
    pub clauses: Vec<Clause>,
    pub dispatch: Dispatch,
}

impl Block {
    pub fn new(clauses: Vec<Clause>, dispatch: Dispatch) -> Self {
        Self { name: String::new(), label: String::new(), address: None, clauses, dispatch }
    }

    pub fn successors(&self) -> impl Iterator<Item = BlockId> {
        self.clauses.iter().filter_map(|clause| if let Next::Block(next) = clause.next { Some(next) } else { None })
    }

    fn successors_mut(&mut self) -> impl Iterator<Item = &mut BlockId> {
        self.clauses
            .iter_mut()
            .filter_map(|clause| if let Next::Block(next) = &mut clause.next { Some(next) } else { None })
    }
}

/// How a block chooses among its clauses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dispatch {
    /// One of the tests always holds.
    Branch,
    /// The tests cover only the entries of a table, so they may all fail.
    Table,
    /// By the address that the jump at `site` goes to. The rules have found all that it can be.
    Computed { site: u32, through: Var },
    /// By the function that a pointer holds, likewise.
    Callee { through: Operand },
}

/// Where a computed jump may go.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Targets {
    Among(BTreeSet<u32>),
    /// It leaves the frame as a return would, so it is a call in tail position.
    AnyFunction,
    Unknown,
}

/// A source variable in the stack frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FrameObject {
    /// The register that the offset counts from; without one, the stack pointer on entry.
    pub base: Option<Var>,
    pub offset: i32,
    pub bytes: u32,
    pub is_aggregate: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Function {
    pub name: String,
    pub aliases: Vec<String>,
    /// In reverse postorder, so the first is the entry; no clause leads back to that one.
    /// Empty if the function has no body.
    pub blocks: Vec<BlockId>,
    pub signature: Option<Signature>,
    pub frame: Vec<FrameObject>,
    /// The registers in which the ABI says that it leaves an operator's result for its first two arguments.
    pub known_results: Vec<(Var, Operator)>,
    /// The input file that holds it, by its place in the list of inputs.
    pub unit: Option<usize>,
    pub origin: Origin,
    /// What a pointer to it holds.
    pub address: Option<u32>,
    pub llvm: Option<Llvm>,
    /// In the place of blocks.
    pub transitions: Option<Arc<Transitions>>,
    /// Whether its integers are taken to have no limits.
    pub is_unbounded: bool,
    /// Whether its declaration says that it writes no memory.
    pub only_reads: bool,
    /// What the front end knows that its bounds rest on.
    pub assumptions: Vec<String>,
    /// The annotations of calls that have reached it.
    pub annotations: BTreeSet<(Position, Effect)>,
}

impl Function {
    pub fn new(name: &str, address: Option<u32>) -> Self {
        Self { name: name.into(), address, ..Self::default() }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        [&self.name].into_iter().chain(&self.aliases).map(String::as_str)
    }

    /// The values that a size of this width can have.
    pub fn range_of(&self, width: Width) -> Option<(i128, i128)> {
        (!self.is_unbounded).then(|| width.range())
    }

    pub fn entry(&self) -> Option<BlockId> {
        self.blocks.first().copied()
    }
}

/// How a target calls functions.
#[derive(Debug)]
pub struct Convention {
    pub register_names: &'static [&'static str],
    pub arguments: &'static [u8],
    pub results: &'static [u8],
    /// What a callee must leave as it found it, the stack pointer included.
    pub preserved: &'static [u8],
    pub stack_pointer: u8,
    pub link: u8,
    /// The offset of the first argument on the stack. The callee owns all below it.
    pub stack_arguments: i32,
    /// From this place on, an argument that is aligned to 8 bytes skips an odd word.
    pub first_paired_word: usize,
    /// Whether an argument takes one word whatever its size, as it may where there is no machine code.
    pub word_for_each_argument: bool,
    /// Whether a division without a result raises an exception.
    pub division_traps: bool,
}

impl Convention {
    /// Where the word at this place in the argument list is on entry.
    pub fn argument_word(&self, index: usize) -> Var {
        match self.arguments.get(index) {
            Some(&register) => Var::Register(register),
            None => Var::Slot { offset: self.stack_arguments + 4 * (index - self.arguments.len()) as i32, bytes: 4 },
        }
    }

    /// The inverse of [`Self::argument_word`].
    pub fn argument_index(&self, word: Var) -> Option<u8> {
        (0..=u8::MAX).find(|&index| self.argument_word(index.into()) == word)
    }

    pub fn name(&self, var: Var) -> String {
        match var {
            Var::Register(number) => self.register_names[usize::from(number)].into(),
            Var::Temporary(number) => format!("t{number}"),
            Var::Value(number) => format!("value{number}"),
            Var::Slot { offset, bytes } => {
                let kind = if offset < 0 { "local" } else { "stack" };
                let width = if bytes == 4 { String::new() } else { format!("x{bytes}") };
                format!("{kind}{}{width}", offset.unsigned_abs())
            }
            Var::Cell { root, offset, bytes } => {
                let root = match root {
                    Root::Frame => "frame".into(),
                    Root::Global(symbol) => format!("global{symbol}"),
                    Root::Argument(index) => self.name(self.argument_word(index.into())),
                };
                let place = format!("{root}_{}{}", if offset < 0 { "minus" } else { "" }, offset.unsigned_abs());
                match var.as_extreme() {
                    Some((Width { bits, signed }, is_greatest)) => format!(
                        "{}_{}{bits}_at_{root}",
                        if is_greatest { "max" } else { "min" },
                        if signed { 's' } else { 'u' }
                    ),
                    None if bytes == 0 => format!("length_at_{place}"),
                    None => format!("at_{place}x{bytes}"),
                }
            }
        }
    }
}

#[derive(Clone)]
pub struct Program {
    pub functions: Vec<Function>,
    pub function_names: Directory,
    pub blocks: Vec<Block>,
    pub image: Arc<Image>,
    pub types: Types,
    pub globals: Vec<Global>,
    pub global_names: Directory,
    /// What each input declares the functions to be that assertions name.
    pub prototypes: BTreeMap<(Option<usize>, String), Signature>,
    pub convention: &'static Convention,
    /// For each function by its name, the IR block that starts at each address of machine code.
    pub marks: BTreeMap<String, BTreeMap<u32, String>>,
    pub values: Vec<Value>,
    pub regular_types: BTreeMap<String, RegularType>,
    /// Whether a function without a body is taken to cost nothing.
    pub has_free_externals: bool,
    /// In the place of blocks, the clauses of a program over terms.
    pub logic: Option<Arc<logic::Logic>>,
    /// One for each input, if the program has sources.
    pub outlines: Arc<Vec<Outline>>,
}

impl Program {
    pub fn new(convention: &'static Convention, image: Image, types: Types) -> Self {
        let (functions, blocks, globals, marks, values, regular_types) = Default::default();
        Self {
            functions,
            blocks,
            function_names: Directory::default(),
            global_names: Directory::default(),
            image: image.into(),
            prototypes: BTreeMap::new(),
            types,
            globals,
            convention,
            marks,
            values,
            regular_types,
            has_free_externals: false,
            logic: None,
            outlines: Arc::default(),
        }
    }

    /// Gives the function these blocks, which lead to each other by their places in the list.
    pub fn set_body(&mut self, function: FunctionId, mut blocks: Vec<Block>) {
        let (first, function) = (self.blocks.len(), &mut self.functions[function.0]);
        for (at, block) in blocks.iter_mut().enumerate() {
            block.name = if at == 0 { function.name.clone() } else { format!("{}_{at}", function.name) };
            if !block.label.is_empty() {
                block.name += &format!("_{}", block.label);
            }
            block.successors_mut().for_each(|next| next.0 += first);
        }
        function.blocks = (first..first + blocks.len()).map(BlockId).collect();
        self.blocks.extend(blocks);
    }

    /// The function's blocks, as [`Self::set_body`] takes them.
    pub fn body(&self, function: FunctionId) -> Vec<Block> {
        let first = self[function].entry().map_or(0, |entry| entry.0);
        let mut blocks: Vec<Block> = self[function].blocks.iter().map(|&block| self[block].clone()).collect();
        blocks.iter_mut().flat_map(Block::successors_mut).for_each(|next| next.0 -= first);
        blocks
    }

    /// The global of this name, preferring one in `unit`.
    pub fn global_named(&self, name: &str, unit: Option<usize>) -> Option<&Global> {
        let places = self.global_names.places(name, &self.globals, |global| [&*global.name]);
        let named = places.into_iter().map(|at| &self.globals[at]);
        named.min_by_key(|global| (global.unit != unit, global.symbol.is_none()))
    }

    /// The function that a pointer with this value leads to.
    pub fn function_at(&self, pointer: u32) -> Option<FunctionId> {
        self.function_ids().find(|&id| self[id].address == Some(pointer))
    }

    pub fn function_ids(&self) -> impl Iterator<Item = FunctionId> + use<> {
        (0..self.functions.len()).map(FunctionId)
    }

    pub fn clause_ids(&self, block: BlockId) -> impl Iterator<Item = ClauseId> + use<> {
        (0..self[block].clauses.len()).map(move |index| ClauseId(block, index))
    }

    pub fn operations(&self, function: FunctionId) -> impl Iterator<Item = &Operation> {
        let clauses = self[function].blocks.iter().flat_map(|&block| &self[block].clauses);
        clauses.flat_map(Clause::operations)
    }

    pub fn functions_named(&self, name: &str) -> impl Iterator<Item = FunctionId> {
        let places = self.function_names.places(name, &self.functions, Function::names);
        places.into_iter().map(FunctionId).filter(move |&id| self[id].names().any(|own| own == name))
    }

    /// The function of this name, preferring one with a body, and then one in `unit`.
    pub fn function_named(&self, name: &str, unit: Option<usize>) -> Option<FunctionId> {
        self.functions_named(name).min_by_key(|&id| (self[id].address.is_none(), self[id].unit != unit))
    }

    pub fn marks_of(&self, function: FunctionId) -> BTreeSet<u32> {
        self[function].names().filter_map(|name| self.marks.get(name)).flat_map(BTreeMap::keys).copied().collect()
    }

    /// What a pointer to each function holds.
    pub fn function_pointers(&self) -> BTreeMap<Operand, FunctionId> {
        if self.image.is_linked {
            return self.function_ids().filter_map(|id| Some((self[id].address?.into(), id))).collect();
        }
        let key = |address: Option<u32>, name| address.ok_or(name);
        let functions: BTreeMap<_, _> =
            self.function_ids().map(|id| (key(self[id].address, &self[id].name), id)).collect();
        let symbols = self.image.symbols.iter().enumerate();
        symbols
            .filter_map(|(at, symbol)| {
                Some((Operand::Address(SymbolId(at), 0), *functions.get(&key(symbol.address, &symbol.name))?))
            })
            .collect()
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_list().entries(self.functions.iter().map(|function| &function.name)).finish()
    }
}

impl Index<FunctionId> for Program {
    type Output = Function;

    fn index(&self, id: FunctionId) -> &Function {
        &self.functions[id.0]
    }
}

impl Index<BlockId> for Program {
    type Output = Block;

    fn index(&self, id: BlockId) -> &Block {
        &self.blocks[id.0]
    }
}

impl Index<ClauseId> for Program {
    type Output = Clause;

    fn index(&self, id: ClauseId) -> &Clause {
        &self[id.0].clauses[id.1]
    }
}
