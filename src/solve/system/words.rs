//! Reads machine words as integers, for a system of rules.
//!
//! A variable of the system is an integer that only has the word's low 32 bits, so sums and products
//! need no care. Where a word is compared or divided, the integer is taken to lie within a few turns of
//! the word's range. That is noted as a need, which the invariants must then bear out.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};

use crate::analysis::{Atom, Condition, Recurrences, Show, Term};
use crate::formula::number::{ratio, to_integer};
use crate::formula::{Constraint, Poly, Region, Size};
use crate::hcir::{Comparison, Operator, Program, Width};

/// A term with more cases than this is taken as any word.
const CASE_LIMIT: usize = 12;

/// Guards that together cover the one given, each with a value.
pub type Cases<T = Poly> = Vec<(Region, T)>;

/// The turns of the modulus that each reading allows for, below and above; none for any number.
#[derive(Clone, Default)]
pub struct Turns {
    sites: BTreeMap<(Term, Option<Width>), usize>,
    allowed: Vec<Option<[i128; 2]>>,
}

impl Turns {
    fn site(&mut self, term: &Term, width: Option<Width>) -> usize {
        *self.sites.entry((term.clone(), width)).or_insert_with(|| {
            self.allowed.push(Some([0, 0]).filter(|_| width.is_none_or(|width| width.bits >= 8)));
            self.allowed.len() - 1
        })
    }

    /// Allows for more, where these needs were not met.
    pub fn widen(&mut self, needs: &BTreeSet<usize>) {
        for (&(_, width), &site) in &self.sites {
            for side in (0..2).filter(|side| needs.contains(&(2 * site + side))) {
                let turns =
                    self.allowed[site].filter(|turns| turns[side] == 0 && width.is_some_and(|width| width.bits == 32));
                self.allowed[site] = turns.map(|turns| if side == 0 { [1, turns[1]] } else { [turns[0], 1] });
            }
        }
    }
}

/// For one clause.
pub struct Words<'a> {
    pub program: &'a Program,
    pub recurrences: &'a Recurrences,
    pub is_unbounded: bool,
    /// The atoms that are variables at the clause's block.
    pub state: &'a BTreeSet<Atom>,
    pub turns: &'a RefCell<Turns>,
    pub needs: RefCell<Vec<(Region, usize, Constraint)>>,
    pub fresh: Cell<usize>,
}

pub fn variable(atom: &Atom, program: &Program) -> Size {
    Size::new(atom.show(program), None)
}

pub fn then<T, U>(cases: Cases<T>, next: impl Fn(&Region, T) -> Cases<U>) -> Cases<U> {
    cases.into_iter().flat_map(|(guard, value)| next(&guard, value)).collect()
}

fn map<T, U>(cases: Cases<T>, change: impl Fn(T) -> U) -> Cases<U> {
    cases.into_iter().map(|(guard, value)| (guard, change(value))).collect()
}

fn test(guard: &Region, constraint: Constraint) -> Cases<bool> {
    let sides = [(constraint.negated(), false), (constraint, true)];
    let possible = Vec::from_iter(sides.into_iter().filter(|(side, _)| guard.overlaps(&side.clone().into())));
    let is_split = possible.len() > 1;
    possible.into_iter().map(|(side, holds)| (if is_split { guard.and(side) } else { guard.clone() }, holds)).collect()
}

impl Words<'_> {
    pub fn any(&self, range: Option<(i128, i128)>) -> Poly {
        self.fresh.set(self.fresh.get() + 1);
        (&Size::new(format!("?{}", self.fresh.get()), range)).into()
    }

    fn range(&self, atom: &Atom) -> Option<(i128, i128)> {
        let is_narrow = matches!(atom, Atom::Apply(Operator::Extend { .. } | Operator::Compare(_), ..));
        (!self.is_unbounded || is_narrow).then(|| self.recurrences.ranges.of_atom(atom).limits(true))
    }

    fn unknown(&self, atom: &Atom) -> Poly {
        (&Size::new(format!("?{}", atom.show(self.program)), self.range(atom))).into()
    }

    /// Integers that have the term's low 32 bits.
    pub fn ideal(&self, term: &Term, guard: &Region) -> Cases {
        let signed = |word: u32| i128::from(word as i32);
        term.parts().iter().fold(
            vec![(guard.clone(), signed(term.constant()).into())],
            |cases: Cases, (atom, factor)| {
                let add = |sum: &Poly, value: Poly| sum + value.scaled(&signed(*factor).into());
                let longer = then(cases.clone(), |guard, sum| map(self.part(atom, guard), |value| add(&sum, value)));
                if longer.len() > CASE_LIMIT { map(cases, |sum| add(&sum, self.unknown(atom))) } else { longer }
            },
        )
    }

    /// The integer of this width that the term stands for.
    pub fn read(&self, term: &Term, width: Width, guard: &Region) -> Cases {
        let ((least, greatest), modulus) = (width.range(), width.modulus());
        then(self.ideal(term, guard), |guard, poly| {
            if self.is_unbounded && width.bits == 32 {
                return vec![(guard.clone(), poly)];
            } else if let Some(constant) = poly.as_constant().as_ref().and_then(to_integer) {
                return vec![(guard.clone(), width.wrap(constant).into())];
            }
            let site = self.turns.borrow_mut().site(term, Some(width));
            let Some([below, above]) = self.turns.borrow().allowed[site] else {
                let turns = (&poly - least).scaled(&ratio(1, modulus)).floor();
                return vec![(
                    guard.clone(),
                    if width.bits < 32 { poly - turns.scaled(&modulus.into()) } else { self.any(Some(width.range())) },
                )];
            };
            self.need(guard, site, least - below * modulus, &poly, greatest + above * modulus);
            let window = |turn: i128| {
                let value = &poly - turn * modulus;
                let ends = [
                    (turn > -below, Constraint::at_most(least, &value)),
                    (turn < above, Constraint::at_most(&value, greatest)),
                ];
                let ends: Region = ends.into_iter().filter(|(is_inner, _)| *is_inner).map(|(_, end)| end).collect();
                guard.overlaps(&ends).then(|| (guard.meet(&ends), value))
            };
            (-below..=above).filter_map(window).collect()
        })
    }

    fn need(&self, guard: &Region, site: usize, least: i128, value: &Poly, greatest: i128) {
        let sides = [Constraint::at_most(least, value), Constraint::at_most(value, greatest)];
        self.needs
            .borrow_mut()
            .extend(sides.into_iter().enumerate().map(|(side, need)| (guard.clone(), 2 * site + side, need)));
    }

    fn part(&self, atom: &Atom, guard: &Region) -> Cases {
        let only = |value: Poly| vec![(guard.clone(), value)];
        let Atom::Apply(operator, a, b) = atom else {
            return match self.recurrences.flow.meanings.get(atom) {
                Some(meaning) => self.ideal(meaning, guard),
                None if self.state.contains(atom) => only((&variable(atom, self.program)).into()),
                None => only(self.unknown(atom)),
            };
        };
        let word = |signed: bool| Width { bits: 32, signed };
        let flag = |holds: bool| Poly::from(i128::from(holds));
        match (*operator, b.as_constant()) {
            _ if !atom.leaves().iter().all(|leaf| self.recurrences.flow.followed.contains(leaf)) => {
                only(self.unknown(atom))
            }
            (Operator::Compare(comparison), _) => {
                map(self.truth(&Condition(comparison, a.clone(), b.clone()), guard), flag)
            }
            (Operator::And | Operator::Or | Operator::Xor, _) if a.is_flag() && b.is_flag() => {
                let holds = |term: &Term, guard: &Region| self.truth(&Condition::nonzero(term), guard);
                then(holds(a, guard), |guard, x| {
                    map(holds(b, guard), |y| flag(operator.evaluate(x.into(), y.into()) == Some(1)))
                })
            }
            (Operator::Multiply, _) => then(self.ideal(a, guard), |guard, x| map(self.ideal(b, guard), |y| &x * &y)),
            (Operator::Extend { signed }, Some(bits)) => self.read(a, Width { bits, signed }, guard),
            (Operator::ShiftRight { signed }, Some(31)) if !self.is_unbounded => {
                then(self.read(a, word(true), guard), |guard, x| {
                    map(test(guard, Constraint::below(x, 0)), |is_negative| {
                        if signed { -flag(is_negative) } else { flag(is_negative) }
                    })
                })
            }
            (Operator::ShiftRight { signed }, Some(bits)) => {
                map(self.read(a, word(signed), guard), |x| x.scaled(&ratio(1, 1 << bits.min(32))).floor())
            }
            (Operator::MultiplyHigh { signed }, Some(by)) => map(self.read(a, word(signed), guard), |x| {
                x.scaled(&ratio(word(signed).wrap(by.into()), 1 << 32)).floor()
            }),
            (Operator::Divide { signed } | Operator::Remainder { signed }, _) => {
                then(self.read(a, word(signed), guard), |guard, x| {
                    then(self.read(b, word(signed), guard), |guard, y| self.divided(atom, &x, &y, guard))
                })
            }
            _ => only(self.unknown(atom)),
        }
    }

    fn divided(&self, atom: &Atom, dividend: &Poly, divisor: &Poly, guard: &Region) -> Cases {
        let is_quotient = matches!(atom, Atom::Apply(Operator::Divide { .. }, ..));
        let of_magnitude = |guard: &Region, x: &Poly| match divisor.as_constant() {
            Some(by) => {
                let quotient = x.scaled(&(ratio(1, 1) / &by)).floor();
                (guard.clone(), if is_quotient { quotient } else { x - quotient.scaled(&by) })
            }
            None => {
                let result = self.any(None);
                let known = guard.meet(&Region::between(0, &result, x));
                (if is_quotient { known } else { known.and(Constraint::below(&result, divisor)) }, result)
            }
        };
        then(test(guard, Constraint::below(0, divisor)), |guard, is_positive| match is_positive {
            false => vec![(guard.clone(), self.unknown(atom))],
            true => then(test(guard, Constraint::below(dividend, 0)), |guard, is_negative| {
                let sign = ratio(if is_negative { -1 } else { 1 }, 1);
                map(vec![of_magnitude(guard, &dividend.scaled(&sign))], |result| result.scaled(&sign))
            }),
        })
    }

    pub fn truth(&self, Condition(comparison, a, b): &Condition, guard: &Region) -> Cases<bool> {
        match *comparison {
            Comparison::Less { signed } => {
                let width = Width { bits: 32, signed };
                then(self.read(a, width, guard), |guard, x| {
                    then(self.read(b, width, guard), |guard, y| test(guard, Constraint::below(&x, y)))
                })
            }
            Comparison::Unequal => then(self.ideal(a, guard), |guard, x| {
                then(self.ideal(b, guard), |guard, y| {
                    let (gap, turn) = (&x - y, Width::UNSIGNED.range().1);
                    if !self.is_unbounded {
                        let site = self.turns.borrow_mut().site(&a.minus(b), None);
                        if self.turns.borrow().allowed[site].is_none() {
                            return vec![(guard.clone(), true), (guard.clone(), false)];
                        }
                        self.need(guard, site, -turn, &gap, turn);
                    }
                    then(test(guard, Constraint::below(&gap, 0)), |guard, is_below| match is_below {
                        true => vec![(guard.clone(), true)],
                        false => test(guard, Constraint::below(0, &gap)),
                    })
                })
            }),
            other => map(self.truth(&Condition(other.negated(), a.clone(), b.clone()), guard), |holds| !holds),
        }
    }
}
