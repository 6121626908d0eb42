//! States a function, with those that it is mutually recursive with, as a system of rules: a location
//! for each block, and a rule for each case of each clause.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use super::rules::{Call, Location, Rule, START, System};
use super::words::{Cases, Turns, Words, then, variable};
use crate::analysis::{Atom, Ending, Point, Term};
use crate::formula::{Poly, Region};
use crate::hcir::{BlockId, ClauseId, FunctionId, Var, Width};
use crate::solve::walk::Walker;
use crate::solve::{Bound, Piecewise, Reason};

/// A callee's pieces each make a path, so it is given no more than this many.
const CALLEE_PIECES: usize = 4;

/// For each case, a cost and the calls that are made.
type Ways = Cases<(Bound, Vec<Call>)>;

pub struct Builder<'a> {
    pub walker: &'a Walker<'a>,
    locations: BTreeMap<BlockId, usize>,
    no_atoms: BTreeSet<Atom>,
}

impl<'a> Builder<'a> {
    /// None if the recurrences of one of the functions cannot be relied on.
    pub fn new(walker: &'a Walker<'a>) -> Option<Self> {
        let (program, recurrences) = (walker.program, walker.recurrences);
        let functions = walker.reader.problem.recursive_with(walker.function);
        let blocks = functions.iter().flat_map(|&function| program[function].blocks.iter().copied());
        let is_reliable = |function: &FunctionId| {
            !recurrences.unsolvable.contains_key(function)
                && program[*function].is_unbounded == program[walker.function].is_unbounded
        };
        functions.iter().all(is_reliable).then(|| Self {
            walker,
            locations: blocks.zip(1..).collect(),
            no_atoms: BTreeSet::new(),
        })
    }

    fn state(&self, block: BlockId) -> &BTreeSet<Atom> {
        self.walker.recurrences.flow.states.get(&block).unwrap_or(&self.no_atoms)
    }

    pub fn system(&self, turns: &RefCell<Turns>) -> Option<System> {
        let (program, entry) = (self.walker.program, self.walker.program[self.walker.function].entry()?);
        let mut locations = vec![Location::default(); self.locations.len() + 1];
        for (&block, &at) in &self.locations {
            let variables = self.state(block).iter().map(|atom| variable(atom, program)).collect();
            locations[at] = Location { variables, position: Some(Point::Start(block).position(program)) };
        }
        let inputs = Vec::from_iter(self.state(entry).iter().map(|atom| self.walker.reader.size(atom)));
        let call = Call { to: self.locations[&entry], arguments: inputs.iter().map(Poly::from).collect() };
        locations[START] = Location { variables: inputs, position: locations[call.to].position.clone() };
        let clauses = self.locations.keys().flat_map(|&block| program.clause_ids(block));
        let first = Rule::new(START, Region::everything(), Bound::zero(), vec![call]);
        Some(System {
            locations,
            rules: [first].into_iter().chain(clauses.flat_map(|clause| self.rules(clause, turns))).collect(),
        })
    }

    fn rules(&self, clause: ClauseId, turns: &RefCell<Turns>) -> Vec<Rule> {
        let Walker { program, recurrences, function, .. } = *self.walker;
        let (is_unbounded, state, from) =
            (program[function].is_unbounded, self.state(clause.0), self.locations[&clause.0]);
        let words =
            Words { program, recurrences, is_unbounded, state, turns, needs: RefCell::default(), fresh: 0.into() };
        let everything = Region::everything();
        let guards = match recurrences.flow.guards.get(&clause) {
            Some(guard) => words
                .truth(guard, &everything)
                .into_iter()
                .filter(|(_, holds)| *holds)
                .map(|(guard, _)| guard)
                .collect(),
            None => vec![everything],
        };
        let ways = guards.iter().flat_map(|guard| self.ways(clause, &words, guard));
        let mut rules = Vec::from_iter(ways.map(|(guard, (cost, calls))| Rule::new(from, guard, cost, calls)));
        for same in words.needs.take().chunk_by(|a, b| a.0 == b.0) {
            let needs = same.iter().map(|(_, site, need)| (*site, need.clone())).collect();
            rules.push(Rule { needs, ..Rule::new(from, same[0].0.clone(), Bound::zero(), Vec::new()) });
        }
        rules
    }

    /// The cost of the clause, and the calls that it makes, its next block among them.
    fn ways(&self, clause: ClauseId, words: &Words, guard: &Region) -> Ways {
        let (walker, equation) = (self.walker, &self.walker.recurrences.equations[&clause]);
        let paid = |cost: Bound| (cost, Vec::new());
        let called = |cases: Cases<Call>| then(cases, |guard, call| vec![(guard.clone(), (Bound::zero(), vec![call]))]);
        // Each part is at a point of the clause, or after its end.
        let part = |at: usize, guard: &Region| -> Option<(Option<Point>, Ways)> {
            let only = |cost: Bound| vec![(guard.clone(), paid(cost))];
            if let Some(&(point, callee)) = equation.calls.iter().nth(at) {
                return Some((
                    Some(point),
                    then(self.call_cost(point, callee, words, guard), |guard, cost| vec![(guard.clone(), paid(cost))]),
                ));
            } else if let Some(&(point, callee)) = equation.recursive_calls.iter().nth(at - equation.calls.len()) {
                let argument = |atom: &Atom| {
                    if let Atom::Entry(_, var) = atom { self.argument(point, *var).cloned() } else { None }
                };
                return Some((
                    Some(point),
                    called(self.enter(walker.program[callee].entry()?, &argument, words, guard)),
                ));
            }
            Some((
                None,
                match &equation.ending {
                    Ending::Return => only(Bound::zero()),
                    Ending::Trap => only(Bound { lower: None, ..Bound::zero() }),
                    Ending::DeadEnd(why) => {
                        only(Bound::unknown(Reason::new(why.clone(), walker.program[clause].position.clone())))
                    }
                    Ending::Block(next) => {
                        let moved = |atom: &Atom| {
                            Some(
                                walker
                                    .recurrences
                                    .flow
                                    .moves
                                    .get(&(clause, atom.clone()))
                                    .cloned()
                                    .unwrap_or(atom.clone().into()),
                            )
                        };
                        called(self.enter(*next, &moved, words, guard))
                    }
                },
            ))
        };
        let (parts, own) = (0..=equation.calls.len() + equation.recursive_calls.len(), walker.fixed_cost(clause));
        if walker.is_peak() {
            // The peak is the dearest path that goes into one call and stays there.
            let depths =
                equation.stack_depths.iter().map(|depth| (guard.clone(), paid(self.depth(depth, clause).plus(&own))));
            let deeper = parts.filter_map(|at| part(at, guard)).flat_map(|(point, cases)| {
                let below = point
                    .map_or(Bound::zero(), |point| self.depth(&walker.recurrences.depths_at_calls[&point], clause));
                then(cases, |guard, (cost, calls)| {
                    vec![(guard.clone(), (Bound { lower: Some(Poly::zero()), ..cost.plus(&below).plus(&own) }, calls))]
                })
            });
            return depths.chain(deeper).collect();
        }
        parts.fold(vec![(guard.clone(), paid(own))], |cases, at| {
            then(cases, |guard, (cost, calls)| {
                let more = part(at, guard).map(|(_, cases)| cases).unwrap_or_default();
                then(more, |guard, (extra, next)| {
                    vec![(guard.clone(), (cost.plus(&extra), [calls.clone(), next].concat()))]
                })
            })
        })
    }

    fn depth(&self, depth: &Term, clause: ClauseId) -> Bound {
        let unknown =
            || Reason::new("the frames of this recursion differ in size", self.walker.program[clause].position.clone());
        Bound {
            lower: Some(Poly::zero()),
            upper: depth.as_constant().map(|bytes| i128::from((bytes as i32).max(0)).into()).ok_or_else(unknown),
        }
    }

    fn argument(&self, point: Point, parameter: Var) -> Option<&Term> {
        self.walker.recurrences.flow.arguments.get(&(point, parameter))
    }

    fn enter(
        &self,
        block: BlockId,
        value: &dyn Fn(&Atom) -> Option<Term>,
        words: &Words,
        guard: &Region,
    ) -> Cases<Call> {
        let start = vec![(guard.clone(), Call { to: self.locations[&block], arguments: Vec::new() })];
        self.state(block).iter().fold(start, |cases, atom| {
            let term = value(atom).filter(|term| cases.len() <= 32 || term.as_atom() == Some(atom));
            then(cases, |guard, call| {
                let values = term
                    .as_ref()
                    .map_or_else(|| vec![(guard.clone(), words.any(None))], |term| words.ideal(term, guard));
                then(values, |guard, value| {
                    vec![(
                        guard.clone(),
                        Call { to: call.to, arguments: [call.arguments.clone(), vec![value]].concat() },
                    )]
                })
            })
        })
    }

    fn call_cost(&self, point: Point, callee: FunctionId, words: &Words, guard: &Region) -> Cases<Bound> {
        let (walker, everything) = (self.walker, Region::everything());
        let (mut cost, mut given) = (walker.callee_cost(point, callee), Vec::new());
        for size in cost.sizes() {
            let word = walker.summary(point, callee).entries.get(&size).copied();
            let is_known = |term: &&Term| {
                !term.any_leaf(&|leaf| {
                    matches!(leaf, Atom::Unknown(..)) || !walker.recurrences.flow.followed.contains(leaf)
                })
            };
            match word.and_then(|word| Some((word, self.argument(point, word).filter(is_known)?))) {
                Some((word, term)) => given.push((size, word, term)),
                None => cost = cost.eliminate(&size, true, &walker.unknown_argument(point, callee, &size), &everything),
            }
        }
        let cost = cost.compacted(CALLEE_PIECES, &everything, |_| false);
        given.retain(|(size, ..)| cost.sizes().contains(size));
        let values = given.iter().fold(vec![(guard.clone(), BTreeMap::new())], |cases, (size, word, term)| {
            let signed = size.range().is_none_or(|(least, _)| least < 0);
            let term = term.cut_to(Some(Width { bits: word.bits(), signed }));
            then(cases, |guard, values| {
                let with = |value| values.clone().into_iter().chain([(size.clone(), value)]).collect();
                then(words.read(&term, Width { bits: 32, signed }, guard), |guard, value| {
                    vec![(guard.clone(), with(value))]
                })
            })
        });
        then(values, |guard, values: BTreeMap<_, Poly>| {
            let narrow = values.iter().filter_map(|(size, value)| {
                size.range().filter(|(least, most)| most - least < u32::MAX.into()).map(|ends| (ends, value))
            });
            let fits = narrow.fold(Region::everything(), |all, ((least, most), value)| {
                all.meet(&Region::between(least, value, most))
            });
            let fitting =
                cost.map(|poly| poly.substitute_all(&|size| values.get(size).cloned()), guard).within(&fits, guard);
            let misfits =
                Piecewise::from(Bound::unknown(walker.misfit(point, callee))).without([&fits].into_iter(), guard);
            fitting.0.into_iter().chain(misfits.0).map(|piece| (guard.meet(&piece.when), piece.bound)).collect()
        })
    }
}
