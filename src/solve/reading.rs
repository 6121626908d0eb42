//! Reads machine words as integers.
//!
//! A term is a polynomial modulo 2^32. As an integer it is that polynomial minus some multiple of
//! the modulus, and which multiple depends on the sizes. So a reading is a list of cases, and the
//! condition that nothing wraps becomes the condition of a piece.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap, HashSet};

use super::Problem;
use crate::analysis::{Atom, Condition, Show, Term};
use crate::formula::number::{ratio, to_integer};
use crate::formula::{Constraint, Poly, Region, Size};
use crate::hcir::{Comparison, FunctionId, Operator, Var, Width};

/// A reading with more cases than this is given up.
const CASE_LIMIT: usize = 12;
/// Where the linker may put a symbol.
const ADDRESSES: (i128, i128) = (0x100, 0x3fff_ffff);

/// Regions that together make up the context, each with the value there if it is known.
pub type Cases = Vec<(Region, Option<Poly>)>;

fn always(value: Option<Poly>) -> Cases {
    vec![(Region::everything(), value)]
}

/// Refines each case that has a value by a further reading.
fn then(cases: Cases, context: &Region, next: impl Fn(Poly, &Region) -> Cases) -> Cases {
    let mut refined = Vec::new();
    for (when, value) in cases {
        match value {
            Some(value) => refined
                .extend(next(value, &context.meet(&when)).into_iter().map(|(more, value)| (when.meet(&more), value))),
            None => refined.push((when, None)),
        }
    }
    if refined.len() > CASE_LIMIT || refined.iter().all(|case| case.1.is_none()) { always(None) } else { refined }
}

fn map(cases: Cases, change: impl Fn(Poly) -> Poly) -> Cases {
    cases.into_iter().map(|(when, value)| (when, value.map(&change))).collect()
}

/// 1 where the constraint holds, and 0 elsewhere.
fn flag(constraint: Constraint, context: &Region) -> Cases {
    let sides = [(constraint.negated(), 0), (constraint, 1)];
    let mut cases: Cases = sides.into_iter().map(|(side, value)| (Region::from(side), Some(value.into()))).collect();
    cases.retain(|(when, _)| context.overlaps(when));
    if let [(_, value)] = cases.as_slice() { always(value.clone()) } else { cases }
}

/// The integer of this width that is congruent to `poly`.
fn wrap(poly: Poly, width: Width, context: &Region) -> Cases {
    let ((least, greatest), modulus) = (width.range(), width.modulus());
    if let Some(constant) = poly.as_constant().as_ref().and_then(to_integer) {
        return always(Some(width.wrap(constant).into()));
    }
    let reaches = |constraint: Constraint| context.overlaps(&constraint.into());
    let beyond = |turns: i128, up: bool| match up {
        true => Constraint::below(greatest + turns * modulus, &poly),
        false => Constraint::below(&poly, least - turns * modulus),
    };
    let turns = |up: bool| (0..3).find(|&turns| !reaches(beyond(turns, up)));
    let (down, up) = (turns(false), turns(true));
    let window = |turns: i128| {
        let value = &poly - turns * modulus;
        (Region::between(least, &value, greatest), Some(value))
    };
    let mut cases: Cases = (-down.unwrap_or(0)..=up.unwrap_or(0)).map(window).collect();
    cases.extend(
        [(down, false), (up, true)]
            .into_iter()
            .filter(|side| side.0.is_none())
            .map(|side| (beyond(0, side.1).into(), None)),
    );
    if cases.len() > 1 {
        cases.retain(|(when, _)| context.overlaps(when));
    }
    match cases.as_slice() {
        [(_, Some(value))] => always(Some(value.clone())),
        // Wrapping is what a cut to few bits is for, so it gets a formula instead of cases.
        _ if width.bits < 32 && (cases.len() > 2 || cases.iter().any(|case| case.1.is_none())) => {
            always(Some(&poly - (&poly - least).scaled(&ratio(1, modulus)).floor().scaled(&modulus.into())))
        }
        _ => cases.into_iter().map(|(when, value)| (when.pruned(context), value)).collect(),
    }
}

pub struct Reader<'a> {
    pub problem: &'a Problem<'a>,
    function: FunctionId,
    sizes: RefCell<HashMap<Atom, Size>>,
    atoms: RefCell<BTreeMap<Size, Atom>>,
}

impl<'a> Reader<'a> {
    pub fn new(problem: &'a Problem<'a>, function: FunctionId) -> Self {
        Self { problem, function, sizes: RefCell::default(), atoms: RefCell::default() }
    }

    /// The variable that stands for an atom.
    pub fn size(&self, atom: &Atom) -> Size {
        let create = || {
            let size = match atom {
                Atom::Entry(_, var) if *var != self.stack_pointer() => self.problem.sizes.on_entry(self.function, *var),
                _ => Size::new(
                    atom.show(self.problem.program),
                    Some(self.range(atom)).filter(|_| {
                        !self.is_unbounded()
                            || matches!(atom, Atom::Apply(Operator::Extend { .. } | Operator::Compare(_), ..))
                    }),
                ),
            };
            self.atoms.borrow_mut().insert(size.clone(), atom.clone());
            size
        };
        self.sizes.borrow_mut().entry(atom.clone()).or_insert_with(create).clone()
    }

    pub fn atom(&self, size: &Size) -> Option<Atom> {
        self.atoms.borrow().get(size).cloned()
    }

    fn stack_pointer(&self) -> Var {
        Var::Register(self.problem.program.convention.stack_pointer)
    }

    fn range(&self, atom: &Atom) -> (i128, i128) {
        let Problem { program, recurrences, .. } = *self.problem;
        match atom {
            Atom::Address(symbol) if program.image.symbols[symbol.0].address.is_some() => ADDRESSES,
            Atom::Passes(_) => Width::UNSIGNED.range(),
            // The stack does not wrap around either end of memory.
            Atom::Entry(_, var) | Atom::Varying(_, var)
                if *var == self.stack_pointer()
                    && atom.block().is_none_or(|at| program[self.function].entry() == Some(at)) =>
            {
                let frame = recurrences.frame_bytes.get(&self.function).copied().unwrap_or(0);
                (frame.into(), Width::UNSIGNED.range().1)
            }
            _ => recurrences.ranges.of_atom(atom).limits(true),
        }
    }

    pub fn read(&self, term: &Term, width: Width, context: &Region) -> Cases {
        then(self.congruent(term, context), context, |poly, context| self.wrap(poly, width, context))
    }

    pub fn is_unbounded(&self) -> bool {
        self.problem.program[self.function].is_unbounded
    }

    pub fn wrap(&self, poly: Poly, width: Width, context: &Region) -> Cases {
        if self.is_unbounded() && width.bits == 32 { always(Some(poly)) } else { wrap(poly, width, context) }
    }

    /// Polynomials that equal the term modulo 2^32.
    pub fn congruent(&self, term: &Term, context: &Region) -> Cases {
        let signed = |word: u32| i128::from(word as i32);
        term.parts().iter().fold(always(Some(signed(term.constant()).into())), |cases, (atom, factor)| {
            then(cases, context, |sum, context| {
                map(self.part(atom, context), |value| &sum + value.scaled(&signed(*factor).into()))
            })
        })
    }

    fn part(&self, atom: &Atom, context: &Region) -> Cases {
        let leaves = atom.leaves();
        let variable = || {
            always(
                leaves
                    .iter()
                    .all(|leaf| self.problem.recurrences.tracked.contains(leaf))
                    .then(|| (&self.size(atom)).into()),
            )
        };
        if let Some(term) = self.problem.recurrences.moves_with.get(atom) {
            return self.congruent(term, context);
        } else if let Some(pointer) = self.problem.recurrences.counted_from.get(atom) {
            return map(variable(), |offset| offset + &self.size(pointer));
        }
        let Atom::Apply(operator, a, b) = atom else { return variable() };
        let quotient = |signed: bool, by: i128| {
            let floor = move |x: &Poly| x.scaled(&ratio(1, by)).floor();
            then(self.read(a, Width { bits: 32, signed }, context), context, move |x, context| {
                map(
                    flag(Constraint::at_most(0, &x), context),
                    |is_up| if is_up.is_zero() { -floor(&-&x) } else { floor(&x) },
                )
            })
        };
        let constant = |signed: bool| b.as_constant().map(|word| Width { bits: 32, signed }.wrap(word.into()));
        match *operator {
            Operator::Compare(comparison) => self.truth(&Condition(comparison, a.clone(), b.clone()), context),
            Operator::And | Operator::Or | Operator::Xor if a.is_flag() && b.is_flag() => {
                self.logic(*operator, a, b, context)
            }
            Operator::Multiply => {
                then(self.congruent(a, context), context, |x, context| map(self.congruent(b, context), |y| &x * &y))
            }
            // The range of such a value is all that is known of it, and a variable has that.
            _ if atom.is_opaque() || leaves.iter().any(Atom::is_data) => variable(),
            Operator::Extend { signed } if b.as_constant().is_some() => {
                self.read(a, Width { bits: b.constant(), signed }, context)
            }
            Operator::ShiftRight { signed } if b.as_constant().is_some() => {
                map(self.read(a, Width { bits: 32, signed }, context), |x| {
                    x.scaled(&ratio(1, 1 << b.constant().min(32))).floor()
                })
            }
            Operator::MultiplyHigh { signed } if b.as_constant().is_some() => {
                let scale = ratio(constant(signed).unwrap_or(0), 1 << 32);
                map(self.read(a, Width { bits: 32, signed }, context), |x| x.scaled(&scale).floor())
            }
            Operator::Divide { signed } | Operator::Remainder { signed } => match constant(signed).filter(|by| *by > 0)
            {
                Some(by) if matches!(operator, Operator::Divide { .. }) => quotient(signed, by),
                Some(by) => then(quotient(signed, by), context, |q, context| {
                    map(self.congruent(a, context), |x| x - q.scaled(&by.into()))
                }),
                None => variable(),
            },
            _ => variable(),
        }
    }

    /// `and`, `or` or `xor` of two flags, where one can settle the result though the other is unknown.
    fn logic(&self, operator: Operator, a: &Term, b: &Term, context: &Region) -> Cases {
        let truth = |term: &Term, context: &Region| self.truth(&Condition::nonzero(term), context);
        let mut cases = Vec::new();
        for (when, x) in truth(a, context) {
            for (more, y) in truth(b, &context.meet(&when)) {
                let values =
                    |flag: &Option<Poly>| flag.as_ref().map_or(0..2, |flag| if flag.is_zero() { 0..1 } else { 1..2 });
                let results: HashSet<_> =
                    values(&x).flat_map(|x| values(&y).filter_map(move |y| operator.evaluate(x, y))).collect();
                let value =
                    results.iter().next().filter(|_| results.len() == 1).map(|&result| i128::from(result).into());
                cases.push((when.meet(&more), value));
            }
        }
        cases
    }

    /// 1 where the condition holds and 0 where it does not.
    fn truth(&self, Condition(comparison, a, b): &Condition, context: &Region) -> Cases {
        match *comparison {
            Comparison::Unequal if self.is_unbounded() => {
                let less = |a: &Term, b: &Term, context: &Region| {
                    self.truth(&Condition(Comparison::Less { signed: true }, a.clone(), b.clone()), context)
                };
                then(less(a, b, context), context, |is_less, context| {
                    if is_less.is_zero() { less(b, a, context) } else { always(Some(is_less)) }
                })
            }
            Comparison::Unequal => then(self.read(&a.minus(b), Width::UNSIGNED, context), context, |x, context| {
                flag(Constraint::below(0, x), context)
            }),
            Comparison::Less { signed } => {
                let width = Width { bits: 32, signed };
                then(self.read(a, width, context), context, |x, context| {
                    then(self.read(b, width, context), context, |y, context| flag(Constraint::below(&x, y), context))
                })
            }
            other => map(self.truth(&Condition(other.negated(), a.clone(), b.clone()), context), |flag| -flag + 1),
        }
    }

    /// Disjoint regions outside which the condition is false.
    pub fn may_hold(&self, condition: &Condition, context: &Region) -> Vec<Region> {
        let cases = self.truth(condition, context);
        if cases.iter().all(|(_, value)| value.as_ref().is_none_or(|value| !value.is_zero())) {
            return vec![Region::everything()];
        }
        let possible = cases.into_iter().filter(|(_, value)| value.as_ref().is_none_or(|value| !value.is_zero()));
        possible.map(|(when, _)| when.pruned(context)).collect()
    }
}
