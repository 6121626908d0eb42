//! Makes the blocks of a function by following its control flow, whatever the target.

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::hcir::{Block, BlockId, Clause, Dispatch, Instruction, Next, Operation, Price, Test};
use crate::source::Position;

/// The event of a jump that is taken.
pub const TAKEN: &str = "taken branch";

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

impl Way {
    pub fn new(test: Option<Test>, instruction: Instruction, flow: Flow) -> Self {
        Self { test, instructions: vec![instruction], flow }
    }
}

pub struct Decoded {
    pub ways: Vec<Way>,
    pub dispatch: Dispatch,
    pub position: Position,
}

impl Decoded {
    pub fn unknown(reason: String, position: Position) -> Self {
        let way = Way { test: None, instructions: Vec::new(), flow: Flow::Ends(Next::Unknown(reason.into())) };
        Self { ways: vec![way], dispatch: Dispatch::Branch, position }
    }

    /// With the calls that its instructions were inlined through, if they have a line.
    pub fn inlined_at(mut self, calls: &std::sync::Arc<[Position]>) -> Self {
        let instructions = self.ways.iter_mut().flat_map(|way| &mut way.instructions);
        instructions.flat_map(|own| &mut own.inlined_at).for_each(|own| *own = calls.clone());
        self
    }

    /// A branch opens the clauses of a block, and so does a call: no clause has two.
    fn stands_first(&self) -> bool {
        let mut operations = self.ways[0].instructions.iter().flat_map(|instruction| &instruction.operations);
        self.ways[0].test.is_some() || self.dispatch != Dispatch::Branch || operations.any(Operation::is_call)
    }

    fn successors(&self) -> impl Iterator<Item = u32> {
        self.ways.iter().filter_map(|way| if let Flow::To(address) = way.flow { Some(address) } else { None })
    }
}

/// The blocks of the function at `entry`, one starting at each of `marks`. Code that it jumps or falls into becomes its own.
pub fn build(entry: u32, marks: &BTreeSet<u32>, mut decode: impl FnMut(u32) -> Decoded) -> Vec<Block> {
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
    let starts_block = |address: &u32| {
        *address == entry || marks.contains(address) || joins.contains(address) || code[address].stands_first()
    };
    let leaders: Vec<u32> = postorder.into_iter().rev().filter(starts_block).collect();
    let needs_preface = joins.contains(&entry);
    let ids: HashMap<u32, BlockId> = leaders.iter().copied().zip((usize::from(needs_preface)..).map(BlockId)).collect();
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
        Clause { test: way.test, instructions, price: Price::default(), next, position: position.clone() }
    };

    let way_in = Way { test: None, instructions: Vec::new(), flow: Flow::To(entry) };
    let preface = needs_preface.then(|| Block::new(vec![clause(&way_in, &code[&entry].position)], Dispatch::Branch));
    let others = leaders.iter().map(|address| {
        let Decoded { ways, dispatch, position } = &code[address];
        Block {
            address: Some(*address),
            ..Block::new(ways.iter().map(|way| clause(way, position)).collect(), *dispatch)
        }
    });
    preface.into_iter().chain(others).collect()
}
