//! A whole program, and the ways to look things up in it.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::ops::Index;
use std::sync::Arc;

use super::{
    Block, BlockId, Clause, ClauseId, Convention, Directory, FaultLog, Function, FunctionId, Global, Image,
    Instruction, Operand, Operation, Outline, RegularType, Signature, SymbolId, Types, Value, logic,
};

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
    /// Shared with the copies of the program, such as the one at the level of LLVM IR.
    pub faults: Arc<FaultLog>,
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
            faults: Arc::default(),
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

    pub fn instructions(&self, function: FunctionId) -> impl Iterator<Item = &Instruction> {
        let clauses = self[function].blocks.iter().flat_map(|&block| &self[block].clauses);
        clauses.flat_map(|clause| &clause.instructions)
    }

    pub fn operations(&self, function: FunctionId) -> impl Iterator<Item = &Operation> {
        self.instructions(function).flat_map(|instruction| &instruction.operations)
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
        self.pointers_to(self.function_ids())
    }

    /// What a pointer to each of these functions holds.
    pub fn pointers_to(&self, functions: impl Iterator<Item = FunctionId>) -> BTreeMap<Operand, FunctionId> {
        if self.image.is_linked {
            return functions.filter_map(|id| Some((self[id].address?.into(), id))).collect();
        }
        let key = |address: Option<u32>, name| address.ok_or(name);
        let functions: BTreeMap<_, _> = functions.map(|id| (key(self[id].address, &self[id].name), id)).collect();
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
