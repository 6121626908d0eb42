//! Maps the blocks of a function's IR to its machine code.
//!
//! An anchor is an IR block whose machine code has one start. From one anchor to the next, the IR and
//! the machine code must be able to go the same ways, and neither may loop. Each such stretch is
//! charged its least and its greatest machine path.
//!
//! The back end copies some blocks into their predecessors, and merges others that end alike, so that
//! control can be in a block without passing its start, or the reverse. That opens a way which the IR
//! lacks, or changes the number of paths in a stretch. A block that may be affected is no anchor, which
//! widens the bounds; if a loop is left without one, the function has none.

use std::collections::{BTreeMap, BTreeSet};

use super::selection::Selection;
use super::symbols::Symbols;
use super::syntax::{Function, Instruction};
use crate::hcir::{BlockId, Clause, ClauseId, Dispatch, FunctionId, Next, Operation, Price, Program};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stop {
    Entry,
    Anchor(usize),
    Return,
    /// A trap, or a call that does not return.
    Halt,
}

/// The machine paths from one stop to the next.
#[derive(Clone, Default)]
pub struct Stretch {
    pub price: Price,
    /// Each call on them, and whether it is on all. In the end, only those that the IR lacks.
    pub calls: BTreeMap<ClauseId, (FunctionId, bool)>,
    /// The IR blocks that it may pass.
    pub blocks: BTreeSet<usize>,
    /// How many paths there are beside the first.
    other_paths: u64,
}

pub struct Mapping {
    pub anchors: BTreeSet<usize>,
    pub stretches: BTreeMap<(Stop, Stop), Stretch>,
}

pub struct Mapper<'a> {
    pub machine: &'a Program,
    pub id: FunctionId,
    pub function: &'a Function,
    pub symbols: &'a Symbols,
    pub selection: Option<&'a Selection>,
    pub price: &'a dyn Fn(&Clause) -> Price,
    /// Whether the IR does.
    pub calls_through_pointers: bool,
}

type Ways<T> = BTreeMap<Stop, T>;
/// What is known of the ways on from each block. None while they are being followed.
type Memory<K, T> = BTreeMap<K, Option<Ways<T>>>;

impl Stop {
    /// Machine code that has just been selected does not tell a return from a halt.
    fn plain(self) -> Self {
        if self == Self::Halt { Self::Return } else { self }
    }
}

fn count_by_anchor(counts: impl IntoIterator<Item = (Stop, u64)>) -> Ways<u64> {
    let mut sums = Ways::<u64>::new();
    for (to, count) in counts {
        let sum = sums.entry(to.plain()).or_default();
        *sum = sum.saturating_add(count);
    }
    sums
}

/// None if there is a loop that passes none of the `starts`.
fn count_paths(
    selection: &Selection,
    block: usize,
    starts: &BTreeMap<usize, usize>,
    memory: &mut Memory<usize, u64>,
) -> Option<Ways<u64>> {
    if let Some(known) = memory.get(&block) {
        return known.clone();
    }
    memory.insert(block, None);
    let successors = selection.blocks.get(&block)?;
    let mut counts = Vec::from_iter(successors.is_empty().then_some((Stop::Return, 1)));
    for next in successors {
        match starts.get(next) {
            Some(&anchor) => counts.push((Stop::Anchor(anchor), 1)),
            None => counts.extend(count_paths(selection, *next, starts, memory)?),
        }
    }
    memory.insert(block, Some(count_by_anchor(counts)));
    memory[&block].clone()
}

impl Stretch {
    fn either(&mut self, other: &Self) {
        self.price = self.price.either(&other.price);
        let mut calls = other.calls.clone();
        calls.iter_mut().for_each(|(site, (_, always))| *always &= self.calls.get(site).is_some_and(|own| own.1));
        self.calls.values_mut().for_each(|(_, always)| *always = false);
        self.calls.extend(calls);
    }
}

impl Mapper<'_> {
    pub fn map(&self) -> Result<Mapping, String> {
        let mut heads = self.heads();
        loop {
            let anchors: BTreeSet<usize> = heads.values().copied().collect();
            let (mut stretches, mut spoiling) = (BTreeMap::new(), None);
            let (mut of_machine, mut of_ir, mut of_selection) = (Memory::new(), Memory::new(), Memory::new());
            let starts = anchors.iter().filter_map(|&anchor| Some((self.selected_start(anchor)?, anchor))).collect();
            let entry = self.machine[self.id].entry().ok_or("it has no machine code")?;
            for (from, start) in
                [(Stop::Entry, entry)].into_iter().chain(heads.iter().map(|(block, ir)| (Stop::Anchor(*ir), *block)))
            {
                let paths = match (from, heads.get(&start)) {
                    (Stop::Entry, Some(&first)) => [(Stop::Anchor(first), Stretch::default())].into(),
                    _ => self.machine_ways(start, &heads, &mut of_machine)?,
                };
                let ways =
                    self.ir_ways(if let Stop::Anchor(block) = from { block } else { 0 }, &anchors, &mut of_ir)?;
                let is_covered = paths.keys().all(|to| ways.contains_key(to));
                let mut strays: Vec<Stop> = ways
                    .keys()
                    .copied()
                    .filter(|to| !is_covered || (!paths.contains_key(to) && *to != Stop::Halt))
                    .collect();
                if is_covered && strays.is_empty() {
                    let selected = self
                        .selected_paths(from, &starts, &mut of_selection)
                        .ok_or("its selected instructions could not be followed")?;
                    let counts =
                        count_by_anchor(paths.iter().map(|(to, stretch)| (*to, stretch.other_paths.saturating_add(1))));
                    strays.extend(
                        counts.keys().filter(|to| matches!(to, Stop::Anchor(_)) && counts.get(to) > selected.get(to)),
                    );
                    // Where a way leads both through an anchor and past it, only the counts tell them apart.
                    for &to in ways.keys().filter(|to| counts != selected && **to != from) {
                        let Stop::Anchor(block) = to else { continue };
                        let onward = self.ir_ways(block, &anchors, &mut of_ir)?;
                        let has_changed = |stop: &Stop| counts.get(&stop.plain()) != selected.get(&stop.plain());
                        let is_passed = onward.keys().any(|next| {
                            ways.contains_key(next) && *next != to && (has_changed(next) || has_changed(&to))
                        });
                        strays.extend(is_passed.then_some(to));
                    }
                }
                if !is_covered || !strays.is_empty() {
                    spoiling = Some(strays);
                    break;
                }
                for (to, stretch) in paths {
                    let stretch = Stretch { blocks: ways[&to].clone(), ..stretch };
                    stretches.entry((from, to)).and_modify(|own: &mut Stretch| own.either(&stretch)).or_insert(stretch);
                }
            }
            let Some(strays) = spoiling else {
                stretches.values_mut().try_for_each(|stretch| self.leave_added_calls(stretch))?;
                return Ok(Mapping { anchors, stretches });
            };
            let count = heads.len();
            heads.retain(|_, ir| !strays.contains(&Stop::Anchor(*ir)));
            if heads.len() == count {
                return Err("the paths of its machine code do not match those of its IR".into());
            }
        }
    }

    /// The first machine block of an IR block, when the instructions were selected.
    fn selected_start(&self, block: usize) -> Option<usize> {
        self.selection?.starts.get(&self.function.blocks[block].name).copied()
    }

    /// How many paths led from a stop to each next one then.
    fn selected_paths(
        &self,
        from: Stop,
        starts: &BTreeMap<usize, usize>,
        memory: &mut Memory<usize, u64>,
    ) -> Option<Ways<u64>> {
        let start = if let Stop::Anchor(block) = from { self.selected_start(block)? } else { 0 };
        count_paths(self.selection?, start, starts, memory)
    }

    /// The machine blocks at which an IR block starts. There are several only as copies of one.
    fn heads(&self) -> BTreeMap<BlockId, usize> {
        let machine = self.machine;
        let name_of = |block: BlockId| machine.marks.get(&self.function.name)?.get(&machine[block].address?);
        let mut named: BTreeMap<&String, Vec<BlockId>> = BTreeMap::new();
        machine[self.id]
            .blocks
            .iter()
            .for_each(|&block| name_of(block).into_iter().for_each(|name| named.entry(name).or_default().push(block)));
        let mut heads = BTreeMap::new();
        for (name, mut blocks) in named {
            if blocks.len() > 1 {
                let (mut reached, mut pending) = (BTreeSet::new(), Vec::from_iter(machine[self.id].entry()));
                while let Some(block) = pending.pop() {
                    if reached.insert(block) && !blocks.contains(&block) {
                        pending.extend(machine[block].successors());
                    }
                }
                blocks.retain(|block| reached.contains(block));
            }
            // The back end lets some ways past a block that only jumps, and others through it.
            let only_jumps = |clause: &Clause| {
                clause.test.is_none() && clause.operations().next().is_none() && !clause.instructions.is_empty()
            };
            let is_one = blocks.iter().all(|&block| {
                machine[block].address == machine[blocks[0]].address && !machine[block].clauses.iter().all(only_jumps)
            });
            if let Some(ir) = self
                .function
                .block_named(name)
                .filter(|ir| *ir > 0 && is_one && self.selection.is_some_and(|own| own.starts.contains_key(name)))
            {
                heads.extend(blocks.into_iter().map(|block| (block, ir)));
            }
        }
        heads
    }

    fn machine_ways(
        &self,
        block: BlockId,
        heads: &BTreeMap<BlockId, usize>,
        memory: &mut Memory<BlockId, Stretch>,
    ) -> Result<Ways<Stretch>, String> {
        if let Some(known) = memory.get(&block) {
            return known.clone().ok_or("its machine code has a loop that matches none of its IR".into());
        }
        memory.insert(block, None);
        let (mut ways, mut targets) = (Ways::new(), BTreeSet::new());
        for id in self.machine.clause_ids(block) {
            let clause = &self.machine[id];
            // Several entries of a table, or several callees, are one path.
            let is_new = !matches!(clause.next, Next::Block(next) if !targets.insert(next))
                && (id.1 == 0 || !matches!(self.machine[block].dispatch, Dispatch::Callee { .. }));
            let arrived = |stop| [(stop, Stretch::default())].into();
            let onward: Ways<Stretch> = match &clause.next {
                Next::Block(next) if heads.contains_key(next) => arrived(Stop::Anchor(heads[next])),
                Next::Block(next) => self.machine_ways(*next, heads, memory)?,
                Next::Return(_) => arrived(Stop::Return),
                Next::Trap | Next::Unreachable => arrived(Stop::Halt),
                Next::Unknown(why) => return Err(why.to_string()),
            };
            // The IR charges its own calls through pointers. In tail position they are computed jumps.
            let is_through_pointer =
                matches!(self.machine[block].dispatch, Dispatch::Callee { .. } | Dispatch::Computed { .. });
            let is_direct = !is_through_pointer || !self.calls_through_pointers;
            let callee = clause
                .operations()
                .find_map(|each| if let Operation::Call(callee) = each { Some(*callee) } else { None });
            if !self.calls_through_pointers && clause.operations().any(|each| matches!(each, Operation::CallAddress(_)))
            {
                return Err("its machine code has a call through a pointer that its IR lacks".into());
            }
            let price = (self.price)(clause);
            for (to, mut stretch) in onward {
                stretch.price = stretch.price.plus(&price);
                stretch.calls.extend(callee.filter(|_| is_direct).map(|callee| (id, (callee, true))));
                let add = |own: &mut Stretch| {
                    own.either(&stretch);
                    own.other_paths =
                        own.other_paths.saturating_add(if is_new { stretch.other_paths.saturating_add(1) } else { 0 });
                };
                ways.entry(to).and_modify(add).or_insert(stretch);
            }
        }
        memory.insert(block, Some(ways.clone()));
        Ok(ways)
    }

    fn ir_ways(
        &self,
        block: usize,
        anchors: &BTreeSet<usize>,
        memory: &mut Memory<usize, BTreeSet<usize>>,
    ) -> Result<Ways<BTreeSet<usize>>, String> {
        if let Some(known) = memory.get(&block) {
            return known.clone().ok_or("a loop of its IR was not found in its machine code".into());
        }
        memory.insert(block, None);
        let (mut ways, instructions) = (Ways::new(), &self.function.blocks[block].instructions);
        match instructions.last().map(|last| &*last.opcode) {
            Some("ret") => drop(ways.insert(Stop::Return, BTreeSet::new())),
            Some("unreachable") => drop(ways.insert(Stop::Halt, BTreeSet::new())),
            _ => {}
        }
        for next in self.function.successors(block) {
            let onward = if anchors.contains(&next) {
                [(Stop::Anchor(next), BTreeSet::new())].into()
            } else {
                self.ir_ways(next, anchors, memory)?
            };
            onward.into_iter().for_each(|(to, blocks)| ways.entry(to).or_default().extend(blocks));
        }
        ways.values_mut().for_each(|blocks| _ = blocks.insert(block));
        memory.insert(block, Some(ways.clone()));
        Ok(ways)
    }

    /// The IR's own calls are charged where they stand, with their arguments.
    fn leave_added_calls(&self, stretch: &mut Stretch) -> Result<(), String> {
        let instructions = stretch.blocks.iter().flat_map(|&block| &self.function.blocks[block].instructions);
        let callees: BTreeSet<_> =
            instructions.filter_map(Instruction::callee).filter_map(|name| self.symbols.functions.get(name)).collect();
        for &callee in callees {
            let name = &self.machine[callee].name;
            if stretch.calls.values().all(|call| call.0 != callee) {
                return Err(format!("a call of `{name}` is not in its machine code"));
            }
            // More calls than the IR has may be copies, or the back end's own; they are charged as possible.
            let own = stretch.blocks.iter().flat_map(|&block| &self.function.blocks[block].instructions);
            let count = own
                .filter(|each| each.callee().and_then(|name| self.symbols.functions.get(name)) == Some(&callee))
                .count();
            if stretch.calls.values().filter(|call| call.0 == callee).count() > count {
                stretch.calls.values_mut().for_each(|call| call.1 &= call.0 != callee);
            } else {
                stretch.calls.retain(|_, call| call.0 != callee);
            }
        }
        Ok(())
    }
}
