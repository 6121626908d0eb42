//! The derived recurrences, indexed for the solver. Nothing is decided here.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::hash::Hash;

use super::engine::{Place, Rules, Text};
use super::{Atom, Condition, Exit, Known, Nest, Point, Term};
use crate::hcir::{BlockId, ClauseId, Figure, FunctionId, Var};

#[derive(Clone, Debug, Default)]
pub enum Ending {
    Block(BlockId),
    #[default]
    Return,
    /// The call is over, but does not return.
    Trap,
    DeadEnd(Text),
}

/// One clause's part in the recurrence of its block.
#[derive(Debug, Default)]
pub struct Equation {
    pub guard: Option<Condition>,
    /// What else holds where the clause applies.
    pub implied_guards: Vec<Condition>,
    pub tests_sizes: bool,
    /// The model's entries, and whether each is optional.
    pub charges: Vec<(Place, Text, bool)>,
    pub trusted: BTreeMap<Text, Figure>,
    /// What each load and store may be charged as.
    pub accesses: Vec<(Point, Vec<Text>)>,
    pub stack_depths: BTreeSet<Term>,
    /// Whether the clause runs on another stack than the function was entered with.
    pub is_on_other_stack: bool,
    pub calls: BTreeSet<(Point, FunctionId)>,
    pub unbounded_calls: BTreeSet<(Point, Text)>,
    /// The calls that cannot rely on their callees' bounds, each with the reason.
    pub unmet_preconditions: BTreeMap<Point, Text>,
    pub recursive_calls: BTreeSet<(Point, FunctionId)>,
    /// Why counting cannot bound one of those.
    pub branching_call: Option<(Point, Text)>,
    /// The values that it loads from arrays, each with the least and the greatest element. Where the load may miss
    /// the array, there is also the condition that it does not.
    pub elements: Vec<([Term; 3], Option<Condition>)>,
    /// The call that goes one level deeper.
    pub recurses: Option<Point>,
    pub bindings: BTreeMap<Atom, Term>,
    pub ending: Ending,
}

/// A loop, or a function as the outermost one.
#[derive(Debug, Default)]
pub struct Loop {
    /// Its own blocks but the header, and the headers of the loops just inside it.
    pub members: BTreeSet<BlockId>,
    pub leaving: BTreeSet<ClauseId>,
    /// The certain ones first.
    pub exits: Vec<Exit>,
    /// The most passes that can come before the last.
    pub pass_limit: Option<u32>,
    /// False for a function that is not linearly recursive.
    pub repeats: bool,
    pub source: Option<Source>,
}

/// What a loop of the code has been made of.
#[derive(Debug, Default)]
pub struct Source {
    /// The source loop, and then the inner ones that may have been merged with it.
    pub nests: Vec<Nest>,
    pub is_stale: bool,
    /// Whether the last pass may be no run of the body.
    pub may_end_idle: bool,
    /// The number of its ways out, if no optimiser has touched it.
    pub exits_as_written: Option<usize>,
    pub has_one_test: bool,
    /// How many runs of the body each whole pass shows, and how many tests of one place in memory.
    pub runs: u32,
    pub polls: u32,
    pub ends_on_data: bool,
}

/// The functions that repeat, as transition systems. Their terms are not closed.
#[derive(Debug, Default)]
pub struct Flow {
    pub repeating: HashSet<FunctionId>,
    pub states: HashMap<BlockId, BTreeSet<Atom>>,
    pub followed: HashSet<Atom>,
    pub meanings: HashMap<Atom, Term>,
    pub guards: HashMap<ClauseId, Condition>,
    pub moves: HashMap<(ClauseId, Atom), Term>,
    pub arguments: HashMap<(Point, Var), Term>,
    pub pointers: HashSet<(FunctionId, Var)>,
}

#[derive(Debug, Default)]
pub struct Recurrences {
    pub equations: HashMap<ClauseId, Equation>,
    pub loops: HashMap<BlockId, Loop>,
    pub flow: Flow,
    pub ordered_cells: HashMap<FunctionId, BTreeSet<(Var, Var)>>,
    pub arguments: HashMap<(Point, Var), Term>,
    pub depths_at_calls: HashMap<Point, Term>,
    pub frame_bytes: HashMap<FunctionId, i32>,
    pub fixed_frames: HashSet<FunctionId>,
    pub tracked: HashSet<Atom>,
    pub resting_on_data: HashSet<Atom>,
    pub moves_with: HashMap<Atom, Term>,
    pub counted_from: HashMap<Atom, Atom>,
    pub ranges: Known,
    /// Whether a number in a function without limits has outgrown what terms hold.
    pub has_overflowed: bool,
    pub born_in: HashSet<(Atom, BlockId)>,
    pub unsolvable: HashMap<FunctionId, (Point, Text)>,
    pub assumptions: HashMap<FunctionId, BTreeSet<Text>>,
    pub callees: HashMap<FunctionId, BTreeSet<FunctionId>>,
}

fn sorted<T: Ord + Clone>(rows: &[T]) -> BTreeSet<T> {
    rows.iter().cloned().collect()
}

/// A batch also has a few rows about its callees, whose own batches have said all.
fn add_new<K: Eq + Hash, V>(all: &mut HashMap<K, V>, more: HashMap<K, V>) {
    for (key, value) in more {
        all.entry(key).or_insert(value);
    }
}

impl Recurrences {
    /// Adds those of a later batch.
    pub(super) fn append(&mut self, more: Self) {
        macro_rules! extend {
            ($own:expr, $whole:ident $more:expr, $($each:ident)*; $($other:ident)*) => {
                let $whole { $($each,)* $($other: _,)* } = $more;
                $($own.$each.extend($each);)*
            };
        }
        add_new(&mut self.loops, more.loops);
        add_new(&mut self.ordered_cells, more.ordered_cells);
        add_new(&mut self.unsolvable, more.unsolvable);
        add_new(&mut self.assumptions, more.assumptions);
        self.has_overflowed |= more.has_overflowed;
        extend!(self.flow, Flow more.flow, repeating states followed meanings guards moves arguments pointers;);
        extend!(self, Self more,
            equations arguments depths_at_calls frame_bytes fixed_frames tracked resting_on_data moves_with counted_from
            ranges born_in callees; loops ordered_cells unsolvable assumptions has_overflowed flow);
    }
}

impl Rules {
    pub(super) fn recurrences(&self) -> Recurrences {
        let rules = self;
        let mut all = Recurrences {
            equations: self.equations(),
            loops: self.loops(),
            flow: self.flow(),
            arguments: rules.closed_argument.iter().map(|(point, var, term)| ((*point, *var), term.clone())).collect(),
            tracked: rules.tracked.iter().map(|(atom,)| atom.clone()).collect(),
            resting_on_data: rules.rests_on_data.iter().map(|(atom,)| atom.clone()).collect(),
            moves_with: sorted(&rules.moves_with).into_iter().collect(),
            counted_from: sorted(&rules.counted_from).into_iter().collect(),
            depths_at_calls: rules.depth_at_call.iter().cloned().collect(),
            frame_bytes: rules.frame_bytes.iter().copied().collect(),
            fixed_frames: rules.has_fixed_frame.iter().map(|(function,)| *function).collect(),
            ranges: rules.atom_range.iter().cloned().collect(),
            born_in: rules.born_in.iter().cloned().collect(),
            unsolvable: sorted(&rules.unsolvable)
                .into_iter()
                .rev()
                .map(|(function, point, why)| (function, (point, why)))
                .collect(),
            ..Recurrences::default()
        };
        for (function, what) in rules.assumes.iter().chain(&rules.asks_of_caller) {
            all.assumptions.entry(*function).or_default().insert(what.clone());
        }
        for (function, least, greatest) in &rules.ordered_cells {
            all.ordered_cells.entry(*function).or_default().insert((*least, *greatest));
        }
        for (caller, callee) in &rules.calls {
            all.callees.entry(*caller).or_default().insert(*callee);
        }
        all
    }

    fn flow(&self) -> Flow {
        let rules = self;
        let mut states: HashMap<BlockId, BTreeSet<Atom>> = HashMap::new();
        for (block, atom) in &rules.state {
            states.entry(*block).or_default().insert(atom.clone());
        }
        Flow {
            states,
            repeating: rules.repeats.iter().map(|(function,)| *function).collect(),
            followed: rules.followed.iter().map(|(atom,)| atom.clone()).collect(),
            meanings: sorted(&rules.means).into_iter().rev().collect(),
            guards: sorted(&rules.followed_guard).into_iter().collect(),
            moves: rules.moves.iter().map(|(clause, atom, term)| ((*clause, atom.clone()), term.clone())).collect(),
            arguments: rules
                .followed_argument
                .iter()
                .map(|(point, var, term)| ((*point, *var), term.clone()))
                .collect(),
            pointers: rules.pointer_parameter.iter().copied().collect(),
        }
    }

    fn equations(&self) -> HashMap<ClauseId, Equation> {
        let rules = self;
        let mut equations: HashMap<_, _> = rules.clause_of.iter().map(|(id, _)| (*id, Equation::default())).collect();
        macro_rules! each {
            ($rows:expr, |$equation:ident $(, $column:ident)*| $update:expr) => {
                for (clause, $($column),*) in sorted($rows) {
                    let $equation = equations.entry(clause).or_default();
                    $update;
                }
            };
        }
        each!(&rules.guard, |equation, condition| equation.guard = Some(condition));
        each!(&rules.charge, |equation, number, name, optional| equation.charges.push((number, name, optional)));
        each!(&rules.charge_trusted, |equation, resource, cost| equation.trusted.insert(resource, cost));
        each!(&rules.invokes, |equation, point, callee| equation.calls.insert((point, callee)));
        each!(&rules.tests_sizes, |equation| equation.tests_sizes = true);
        each!(&rules.recurses, |equation, point| equation.recurses = Some(point));
        each!(&rules.implied_guard, |equation, condition| equation.implied_guards.push(condition));
        each!(&rules.stack_depth, |equation, depth| equation.stack_depths.insert(depth));
        each!(&rules.on_other_stack, |equation| equation.is_on_other_stack = true);
        each!(&rules.binds, |equation, atom, term| equation.bindings.insert(atom, term));
        each!(&rules.element_limits, |equation, value, least, greatest, inside| equation
            .elements
            .push(([value, least, greatest], inside)));
        each!(&rules.goes_to, |equation, block| equation.ending = Ending::Block(block));
        each!(&rules.traps, |equation| equation.ending = Ending::Trap);
        each!(&rules.unreachable, |equation| equation.ending = Ending::Trap);
        each!(&rules.dead_end, |equation, why| equation.ending = Ending::DeadEnd(why));
        for same in Vec::from_iter(sorted(&rules.memory_event)).chunk_by(|a, b| a.0 == b.0) {
            if let point @ Point::Step(clause, _) = same[0].0 {
                let events = same.iter().map(|(_, event)| event.clone()).collect();
                equations.entry(clause).or_default().accesses.push((point, events));
            }
        }
        for (point, _, callee) in &rules.recursive_call {
            if let Point::Step(clause, _) = point {
                equations.entry(*clause).or_default().recursive_calls.insert((*point, *callee));
            }
        }
        for (point, why) in sorted(&rules.branching_call) {
            if let Point::Step(clause, _) = point {
                equations.entry(clause).or_default().branching_call = Some((point, why));
            }
        }
        for (point, why) in &rules.unbounded_call {
            if let Point::Step(clause, _) = point {
                equations.entry(*clause).or_default().unbounded_calls.insert((*point, why.clone()));
            }
        }
        for (point, why) in &rules.unmet_precondition {
            if let Point::Step(clause, _) = point {
                equations.entry(*clause).or_default().unmet_preconditions.insert(*point, why.clone());
            }
        }
        equations
    }

    fn loops(&self) -> HashMap<BlockId, Loop> {
        let rules = self;
        let mut loops: HashMap<_, _> =
            rules.function_entry.iter().map(|(_, entry)| (*entry, Loop::default())).collect();
        for (_, header) in &rules.repeats_in {
            loops.entry(*header).or_default().repeats = true;
        }
        for (block, header) in &rules.innermost_loop {
            loops.entry(*header).or_default().members.insert(*block);
        }
        for (clause, header) in &rules.leaves_loop {
            loops.entry(*header).or_default().leaving.insert(*clause);
        }
        for (header, most) in &rules.pass_limit {
            loops.entry(*header).or_default().pass_limit = Some(*most);
        }
        let stale = sorted(&rules.has_stale_sources);
        for (header, nest) in &rules.source_loop {
            let (nests, is_stale) = (vec![nest.clone()], stale.contains(&(nest.function,)));
            loops.entry(*header).or_default().source =
                Some(Source { nests, is_stale, runs: 1, polls: 1, ..Source::default() });
        }
        macro_rules! each {
            ($rows:expr, |$source:ident $(, $column:ident)*| $update:expr) => {
                for (header, $($column),*) in sorted($rows) {
                    if let Some($source) = loops.get_mut(&header).and_then(|own| own.source.as_mut()) {
                        $update;
                    }
                }
            };
        }
        each!(&rules.merged_loop, |source, inner| source.nests.push(inner));
        each!(&rules.may_end_idle, |source| source.may_end_idle = true);
        each!(&rules.is_as_written, |source, exits| source.exits_as_written = Some(exits));
        each!(&rules.has_one_test, |source| source.has_one_test = true);
        each!(&rules.unrolled_by, |source, runs| source.runs = runs);
        each!(&rules.polls_in_pass, |source, polls| source.polls = polls as u32);
        each!(&rules.ends_on_data, |source| source.ends_on_data = true);
        let exits = rules.usable_exit.iter().map(|(header, certain, exit)| (*header, !certain, exit.clone()));
        for (header, _, exit) in exits.collect::<BTreeSet<_>>() {
            let known = &mut loops.entry(header).or_default().exits;
            if !known.contains(&exit) {
                known.push(exit);
            }
        }
        loops
    }
}
