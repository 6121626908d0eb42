//! Solves the recurrences of one pass through a loop, or through a function, which have no cycles
//! once each inner loop is solved.
//!
//! A first sweep goes forward, and finds what is known at each block. A second goes backward, and
//! finds the cost from each block to each way in which the pass can end.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};

use super::annotated::Effects;
use super::proof::Proof;
use super::reading::Reader;
use super::schedule::Summaries;
use super::watch::Watch;
use super::{Bound, Piecewise, Reason, Sizes};
use crate::analysis::{Atom, Condition, Ending, Equation, Point, Recurrences, Term};
use crate::formula::{Region, Size};
use crate::hcir::{BlockId, ClauseId, Comparison, FunctionId, Program, Width};
use crate::model::Model;

/// How hard to try. A function that uses up the work of one level starts again at the next.
#[derive(Clone, Copy)]
pub struct Effort {
    /// Past this many pieces, some are merged at a loss of precision.
    pub pieces: usize,
    pub branches: Branches,
}

/// Which branches give pieces. The others are taken both ways.
#[derive(Clone, Copy, PartialEq)]
pub enum Branches {
    All,
    OnSizes,
    None,
}

/// A function with more clauses than this that test other arguments starts with [`Branches::OnSizes`].
pub const BRANCH_LIMIT: usize = 24;

pub const EFFORTS: [Effort; 3] = [
    Effort { pieces: 16, branches: Branches::All },
    Effort { pieces: 5, branches: Branches::OnSizes },
    Effort { pieces: 1, branches: Branches::None },
];

/// The steps of work that each level may take: so many, and so many more for each block.
pub const WORK_LIMIT: (u64, u64) = (200_000, 3000);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Goal {
    /// Another pass begins.
    Again,
    /// The clause has been carried out, and leads to a block outside the loop.
    Leave(ClauseId),
    /// The call returns, traps, or never ends.
    End,
}

pub type Costs = BTreeMap<Goal, Piecewise>;

pub struct Walker<'a> {
    pub program: &'a Program,
    pub function: FunctionId,
    pub recurrences: &'a Recurrences,
    pub model: &'a Model,
    pub resource: &'a str,
    pub summaries: &'a Summaries,
    /// Those of some callees again, within their annotations.
    pub capped: &'a Summaries,
    /// Whether annotations limit also the loops that the arguments count.
    pub is_capped: bool,
    pub effects: RefCell<Effects>,
    pub sizes: &'a Sizes<'a>,
    pub reader: Reader<'a>,
    pub effort: Effort,
    pub proof: Proof,
    /// If present, nothing costs anything but one call.
    pub watch: Option<&'a Watch>,
    /// If only a part of the cost is asked for.
    pub share: Option<&'a super::Share>,
    /// If present, gathers the cost from each block to the end of its pass.
    pub blocks: Option<RefCell<BTreeMap<BlockId, Piecewise>>>,
}

/// What the forward sweep finds.
#[derive(Default)]
struct Known {
    contexts: BTreeMap<BlockId, Region>,
    guards: HashMap<ClauseId, Vec<Region>>,
}

fn add(costs: &mut Costs, goal: Goal, cost: Piecewise, context: &Region) {
    let own = costs.remove(&goal).unwrap_or_default();
    costs.insert(goal, own.either(cost, context));
}

impl Walker<'_> {
    pub fn is_entry(&self, block: BlockId) -> bool {
        self.program[self.function].entry() == Some(block)
    }

    fn equation(&self, clause: ClauseId) -> &Equation {
        &self.recurrences.equations[&clause]
    }

    fn is_inner_loop(&self, block: BlockId, header: BlockId) -> bool {
        block != header && self.recurrences.loops.contains_key(&block)
    }

    /// The cost of one pass. It depends on nothing from within the pass but its number.
    pub fn pass(&self, header: BlockId, context: &Region) -> Costs {
        let known = self.look_ahead(header, context);
        let mut costs: HashMap<BlockId, Costs> = HashMap::new();
        for (&block, here) in known.contexts.iter().rev() {
            let mut own = Costs::new();
            if self.is_inner_loop(block, header) {
                own = self.through_loop(block, here, |clause| self.after(clause, header, &costs, here));
            } else {
                for clause in self.program.clause_ids(block) {
                    for (goal, cost) in self.through_clause(clause, header, &known.guards[&clause], &costs, here) {
                        add(&mut own, goal, cost, here);
                    }
                    for cost in own.values_mut().filter(|cost| cost.0.len() > 2 * self.effort.pieces) {
                        *cost = self.compact(std::mem::take(cost), here);
                    }
                }
            }
            let own = own.into_iter().map(|(goal, cost)| (goal, self.compact(cost, here))).collect();
            self.record(block, header, &own, here);
            costs.insert(block, own);
        }
        let is_local = |atom: &Atom| *atom != Atom::Passes(header) && self.is_born_in(atom, header);
        let pass = costs.remove(&header).unwrap_or_default().into_iter();
        pass.map(|(goal, cost)| (goal, self.eliminate(cost, is_local, context))).collect()
    }

    fn look_ahead(&self, header: BlockId, context: &Region) -> Known {
        let members = &self.recurrences.loops[&header].members;
        let mut known = Known { contexts: [(header, context.clone())].into(), ..Known::default() };
        for &block in [header].iter().chain(members) {
            let Some(here) = known.contexts.get(&block).cloned() else { continue };
            let mut ways: Vec<(ClauseId, Region)> = Vec::new();
            if self.is_inner_loop(block, header) {
                ways.extend(self.recurrences.loops[&block].leaving.iter().map(|&clause| (clause, here.clone())));
            } else {
                for clause in self.program.clause_ids(block) {
                    let regions = self.may_apply(clause, &here);
                    ways.extend(hull(&regions, &here).map(|hull| (clause, here.meet(&hull))));
                    known.guards.insert(clause, regions);
                }
            }
            for (clause, there) in ways {
                if let Ending::Block(next) = self.equation(clause).ending
                    && members.contains(&next)
                {
                    let joined =
                        known.contexts.get(&next).map(|other| other.hull(&there, &Region::everything()).meet(context));
                    known.contexts.insert(next, joined.unwrap_or(there));
                }
            }
        }
        known
    }

    /// Disjoint regions outside which the clause's guards fail.
    fn may_apply(&self, clause: ClauseId, context: &Region) -> Vec<Region> {
        let (equation, branches) = (self.equation(clause), self.effort.branches);
        let guard = equation.guard.iter().filter(|_| branches == Branches::All || equation.tests_sizes);
        let guards = guard.chain(&equation.implied_guards).filter(|_| branches != Branches::None);
        guards.fold(vec![Region::everything()], |regions, guard| {
            let narrowed = |region: Region| {
                self.reader.may_hold(guard, &context.meet(&region)).into_iter().map(move |more| region.meet(&more))
            };
            regions.into_iter().flat_map(narrowed).collect()
        })
    }

    /// The cost from the end of a clause.
    fn after(&self, clause: ClauseId, header: BlockId, costs: &HashMap<BlockId, Costs>, context: &Region) -> Costs {
        let equation = self.equation(clause);
        let (goal, bound) = match &equation.ending {
            Ending::Return => (Goal::End, Bound::zero()),
            Ending::Trap => (Goal::End, Bound { lower: None, ..Bound::zero() }),
            Ending::DeadEnd(_) if self.watch.is_some() => (Goal::End, Bound::zero()),
            Ending::DeadEnd(why) => {
                (Goal::End, Bound::unknown(Reason::new(why.clone(), self.program[clause].position.clone())))
            }
            Ending::Block(next) if *next == header => (Goal::Again, Bound::zero()),
            Ending::Block(next) if self.recurrences.loops[&header].members.contains(next) => {
                let onward = costs.get(next).into_iter().flatten();
                return onward
                    .map(|(goal, cost)| (*goal, self.bind(cost.clone(), *next, &equation.bindings, context)))
                    .collect();
            }
            Ending::Block(_) => (Goal::Leave(clause), Bound::zero()),
        };
        [(goal, bound.into())].into()
    }

    /// Puts in the values that a block's merged atoms get by one way in.
    fn bind(&self, cost: Piecewise, block: BlockId, bindings: &BTreeMap<Atom, Term>, context: &Region) -> Piecewise {
        let is_merged = |atom: &Atom| matches!(atom, Atom::Merged(own, _) if *own == block);
        let mut cost = self.eliminate(cost, |atom| !is_merged(atom) && atom.leaves().iter().any(is_merged), context);
        for size in cost.sizes() {
            let Some((atom, term)) = self.reader.atom(&size).and_then(|atom| bindings.get_key_value(&atom)) else {
                continue;
            };
            let origin = self.recurrences.counted_from.get(atom).map_or(0.into(), |pointer| pointer.clone().into());
            let cases = self.reader.read(&term.minus(&origin), Width::SIGNED, context);
            cost = self.assign(cost, &size, cases, &self.depends_on(&size), context);
        }
        self.eliminate(cost, is_merged, context)
    }

    fn through_clause(
        &self,
        clause: ClauseId,
        header: BlockId,
        guard: &[Region],
        costs: &HashMap<BlockId, Costs>,
        context: &Region,
    ) -> Costs {
        let Some(taken) = hull(guard, context).map(|hull| context.meet(&hull)) else { return Costs::new() };
        let (equation, own) = (self.equation(clause), self.own_cost(clause, &taken));
        let is_own = |leaf: &Atom| matches!(leaf, Atom::Unknown(Point::Step(of, _), _) if *of == clause);
        let through = |(goal, onward): (Goal, Piecewise)| {
            let cost = equation
                .elements
                .iter()
                .fold(self.then(&own, &onward, &taken), |cost, limits| self.among_elements(cost, limits, &taken));
            let cost = self.eliminate(cost, |atom| atom.leaves().iter().any(is_own), &taken);
            // What a level of recursion does after its call is part of that level's cost.
            let goal = if equation.recurses.is_some() { Goal::Again } else { goal };
            (goal, guard.iter().flat_map(|region| cost.within(region, context).0).collect())
        };
        self.after(clause, header, costs, &taken).into_iter().map(through).collect()
    }

    /// Only where a value that is loaded from an array lies between its least and greatest element.
    fn among_elements(&self, cost: Piecewise, element: &([Term; 3], Option<Condition>), context: &Region) -> Piecewise {
        let ([value, least, greatest], inside) = element;
        let is_loaded = |size: &Size| self.reader.atom(size).is_some_and(|atom| atom.leaves() == value.leaves());
        let signed = matches!(least.as_atom(), Some(Atom::Entry(_, cell)) if cell.as_extreme().is_some_and(|(width, _)| width.signed));
        let bounds = [(value, least), (greatest, value)]
            .map(|(more, less)| Condition(Comparison::AtLeast { signed }, more.clone(), less.clone()));
        if !cost.sizes().iter().any(is_loaded) {
            return cost;
        }
        let given = |cost: &Piecewise, condition: &Condition| -> Piecewise {
            self.reader.may_hold(condition, context).iter().flat_map(|region| cost.within(region, context).0).collect()
        };
        let limited = bounds.iter().chain(inside).fold(cost.clone(), |cost, bound| given(&cost, bound));
        match inside {
            Some(inside) => limited.either(given(&cost, &inside.negated()), context),
            None => limited,
        }
    }

    /// The cost of a whole loop, or recursion, and of what follows it.
    pub fn through_loop(&self, header: BlockId, context: &Region, after: impl Fn(ClauseId) -> Costs) -> Costs {
        let mut costs = Costs::new();
        for (goal, inside) in self.repeat(header, context) {
            let onward =
                if let Goal::Leave(clause) = goal { after(clause) } else { [(goal, Bound::zero().into())].into() };
            for (goal, onward) in onward {
                let onward = self.eliminate(
                    onward,
                    |atom| *atom != Atom::Passes(header) && self.is_born_in(atom, header),
                    context,
                );
                let total =
                    self.eliminate(self.then(&inside, &onward, context), |atom| *atom == Atom::Passes(header), context);
                add(&mut costs, goal, total, context);
            }
        }
        costs
    }

    fn is_born_in(&self, atom: &Atom, header: BlockId) -> bool {
        atom.leaves().into_iter().any(|leaf| self.recurrences.born_in.contains(&(leaf, header)))
    }

    /// The cost for any values of the chosen atoms.
    pub fn eliminate(&self, mut cost: Piecewise, choose: impl Fn(&Atom) -> bool, context: &Region) -> Piecewise {
        // One removal can bring in no atom that was not there.
        for size in cost.sizes() {
            if let Some(atom) = self.reader.atom(&size).filter(&choose) {
                cost = cost.eliminate(&size, !matches!(atom, Atom::Passes(_)), &self.depends_on(&size), context);
            }
        }
        cost
    }

    fn depends_on(&self, size: &Size) -> Reason {
        let leaves = self.reader.atom(size).map(|atom| atom.leaves()).unwrap_or_default();
        let leaf = leaves.iter().find(|leaf| leaf.is_data()).or(leaves.last());
        let (what, point) = match leaf {
            Some(Atom::Unknown(point, _)) => ("a value that is loaded or computed here", Some(*point)),
            Some(Atom::Varying(block, _) | Atom::Passes(block)) => {
                ("a value that this loop changes", Some(Point::Start(*block)))
            }
            Some(Atom::Merged(block, _)) => {
                ("a value that differs between the paths that meet here", Some(Point::Start(*block)))
            }
            _ => (
                "a value that is not a formula of the arguments",
                self.program[self.function].entry().map(Point::Start),
            ),
        };
        Reason::new(format!("the cost depends on {what}"), point.map(|point| point.position(self.program)))
    }

    pub fn compact(&self, cost: Piecewise, context: &Region) -> Piecewise {
        cost.compacted(self.effort.pieces, context, |size| matches!(self.reader.atom(size), Some(Atom::Passes(_))))
    }

    fn record(&self, block: BlockId, header: BlockId, costs: &Costs, context: &Region) {
        // A loop's header is recorded from outside, with the whole loop.
        let Some(blocks) = self.blocks.as_ref().filter(|_| block != header) else { return };
        let everything = Region::everything();
        let here = costs.values().flat_map(|cost| cost.within(context, &everything).0);
        let mut blocks = blocks.borrow_mut();
        let known = blocks.remove(&block).unwrap_or_default();
        blocks.insert(
            block,
            Piecewise::any(known.0.into_iter().chain(here), &everything).compacted(
                self.effort.pieces,
                &everything,
                |_| false,
            ),
        );
    }
}

fn hull(regions: &[Region], context: &Region) -> Option<Region> {
    regions.iter().cloned().reduce(|all, region| all.hull(&region, context))
}
