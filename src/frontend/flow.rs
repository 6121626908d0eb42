//! Makes the blocks of a function by following its control flow, whatever the target.

use std::collections::{HashMap, HashSet};

use crate::hcir::{Block, BlockId, Clause, Instruction, Next, Operation, Test};
use crate::source::Position;

#[derive(Clone)]
pub enum Flow {
    To(u32),
    Ends(Next),
}

/// One way in which an instruction can go.
#[derive(Clone)]
pub struct Way {
    pub test: Option<Test>,
    pub instructions: Vec<Instruction>,
    pub flow: Flow,
}

pub struct Decoded {
    pub ways: Vec<Way>,
    pub is_table: bool,
    pub position: Position,
}

impl Decoded {
    pub fn unknown(reason: String, position: Position) -> Self {
        let way = Way { test: None, instructions: Vec::new(), flow: Flow::Ends(Next::Unknown(reason.into())) };
        Self { ways: vec![way], is_table: false, position }
    }

    /// A branch opens the clauses of a block, and so does a call: no clause has two.
    fn stands_first(&self) -> bool {
        let mut operations = self.ways[0].instructions.iter().flat_map(|instruction| &instruction.operations);
        self.ways[0].test.is_some()
            || operations.any(|each| matches!(each, Operation::Call(_) | Operation::CallAddress(_)))
    }

    fn successors(&self) -> impl Iterator<Item = u32> {
        self.ways.iter().filter_map(|way| if let Flow::To(address) = way.flow { Some(address) } else { None })
    }
}

/// Adds the blocks of the function at `entry`. Code that it jumps or falls into becomes its own.
pub fn build(name: &str, entry: u32, mut decode: impl FnMut(u32) -> Decoded, blocks: &mut Vec<Block>) -> Vec<BlockId> {
    let mut code: HashMap<u32, Decoded> = HashMap::new();
    let (mut postorder, mut joins, mut pending) = (Vec::new(), HashSet::new(), vec![(entry, false)]);
    while let Some((address, is_finished)) = pending.pop() {
        if is_finished {
            postorder.push(address);
        } else if code.contains_key(&address) {
            joins.insert(address);
        } else {
            pending.push((address, true));
            pending.extend(code.entry(address).or_insert(decode(address)).successors().map(|next| (next, false)));
        }
    }
    let starts_block = |address: &u32| *address == entry || joins.contains(address) || code[address].stands_first();
    let leaders: Vec<u32> = postorder.into_iter().rev().filter(starts_block).collect();
    let (first, needs_preface) = (blocks.len(), joins.contains(&entry));
    let ids: HashMap<u32, BlockId> =
        leaders.iter().copied().zip((first + usize::from(needs_preface)..).map(BlockId)).collect();
    let clause = |way: &Way, position: &Position| {
        let (mut instructions, mut flow, mut position) = (way.instructions.clone(), &way.flow, position);
        let next = loop {
            match flow {
                Flow::Ends(next) => break next.clone(),
                Flow::To(address) if ids.contains_key(address) => break Next::Block(ids[address]),
                Flow::To(address) => {
                    let decoded = &code[address];
                    instructions.extend(decoded.ways[0].instructions.iter().cloned());
                    (flow, position) = (&decoded.ways[0].flow, &decoded.position);
                }
            }
        };
        Clause { test: way.test, instructions, next, position: position.clone() }
    };
    let mut add = |clauses, is_table| {
        let name = if blocks.len() == first { name.into() } else { format!("{name}_{}", blocks.len() - first) };
        blocks.push(Block { name, clauses, is_table });
    };
    if needs_preface {
        add(
            vec![clause(&Way { test: None, instructions: Vec::new(), flow: Flow::To(entry) }, &code[&entry].position)],
            false,
        );
    }
    for decoded in leaders.iter().map(|address| &code[address]) {
        add(decoded.ways.iter().map(|way| clause(way, &decoded.position)).collect(), decoded.is_table);
    }
    (first..blocks.len()).map(BlockId).collect()
}
