//! The derived recurrences, indexed for the solver. Nothing is decided here.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::engine::Text;
use super::{Analysis, Atom, Condition, Exit, Point, Term};
use crate::hcir::{BlockId, ClauseId, FunctionId, Var};

#[derive(Clone, Debug, Default)]
pub enum Ending {
    Block(BlockId),
    #[default]
    Return,
    Trap,
    DeadEnd(Text),
}

/// One clause's part in the recurrence of its block.
#[derive(Debug, Default)]
pub struct Equation {
    pub guard: Option<Condition>,
    pub tests_sizes: bool,
    /// The number of an instruction, the model's entry, and whether it is optional.
    pub charges: BTreeSet<(usize, Text, bool)>,
    pub calls: BTreeSet<(Point, FunctionId)>,
    pub unbounded_calls: BTreeSet<(Point, Text)>,
    pub recurses: bool,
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
    /// False for a function that is not linearly recursive.
    pub repeats: bool,
}

#[derive(Debug, Default)]
pub struct Recurrences {
    pub equations: HashMap<ClauseId, Equation>,
    pub loops: HashMap<BlockId, Loop>,
    pub arguments: HashMap<(Point, Var), Term>,
    pub tracked: HashSet<Atom>,
    pub born_in: HashSet<(Atom, BlockId)>,
    pub unsolvable: BTreeMap<FunctionId, (Point, Text)>,
    pub assumptions: BTreeMap<FunctionId, BTreeSet<Text>>,
    pub callees: BTreeMap<FunctionId, BTreeSet<FunctionId>>,
}

fn sorted<T: Ord + Clone>(rows: &[T]) -> BTreeSet<T> {
    rows.iter().cloned().collect()
}

impl Analysis {
    pub fn recurrences(&self) -> Recurrences {
        let rules = &self.rules;
        let mut all = Recurrences {
            equations: self.equations(),
            loops: self.loops(),
            arguments: rules.closed_argument.iter().map(|(point, var, term)| ((*point, *var), term.clone())).collect(),
            tracked: rules.tracked.iter().map(|(atom,)| atom.clone()).collect(),
            born_in: rules.born_in.iter().cloned().collect(),
            unsolvable: sorted(&rules.unsolvable)
                .into_iter()
                .rev()
                .map(|(function, point, why)| (function, (point, why)))
                .collect(),
            ..Recurrences::default()
        };
        for (function, what) in &rules.assumes {
            all.assumptions.entry(*function).or_default().insert(what.clone());
        }
        for (caller, callee) in &rules.calls {
            all.callees.entry(*caller).or_default().insert(*callee);
        }
        all
    }

    fn equations(&self) -> HashMap<ClauseId, Equation> {
        let rules = &self.rules;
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
        each!(&rules.charge, |equation, number, name, optional| equation.charges.insert((number, name, optional)));
        each!(&rules.invokes, |equation, point, callee| equation.calls.insert((point, callee)));
        each!(&rules.tests_sizes, |equation| equation.tests_sizes = true);
        each!(&rules.recurses, |equation| equation.recurses = true);
        each!(&rules.binds, |equation, atom, term| equation.bindings.insert(atom, term));
        each!(&rules.goes_to, |equation, block| equation.ending = Ending::Block(block));
        each!(&rules.traps, |equation| equation.ending = Ending::Trap);
        each!(&rules.dead_end, |equation, why| equation.ending = Ending::DeadEnd(why));
        for (point, why) in &rules.unbounded_call {
            if let Point::Step(clause, _) = point {
                equations.entry(*clause).or_default().unbounded_calls.insert((*point, why.clone()));
            }
        }
        equations
    }

    fn loops(&self) -> HashMap<BlockId, Loop> {
        let rules = &self.rules;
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
        let exits = rules.counted_exit.iter().map(|(header, certain, exit)| (*header, !certain, exit.clone()));
        for (header, _, exit) in exits.collect::<BTreeSet<_>>() {
            let known = &mut loops.entry(header).or_default().exits;
            if !known.contains(&exit) {
                known.push(exit);
            }
        }
        loops
    }
}
