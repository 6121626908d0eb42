//! Asks z3, bit by bit, whether a condition can hold at a block. `bits.dl` says when.

use std::collections::{BTreeMap, HashMap};

use z3::ast::{BV, Bool};

use super::known::Transfer;
use super::{Atom, Condition, Term};
use crate::formula::smt;
use crate::hcir::{BlockId, ClauseId, Comparison, Operator};

/// Only functions up to this many clauses are put to z3.
const CLAUSE_LIMIT: usize = 400;

/// `ways` are the clauses that go forward, in order, each with its target. What a loop carries is left free.
pub fn never_holds_at(block: BlockId, condition: &Condition, ways: &[(ClauseId, BlockId, Transfer)]) -> bool {
    // What z3 can decide depends on the terms that it has seen before, and so on the thread.
    ways.len() <= CLAUSE_LIMIT && z3::with_z3_config(&z3::Config::new(), || is_refuted(block, condition, ways))
}

fn is_refuted(block: BlockId, condition: &Condition, ways: &[(ClauseId, BlockId, Transfer)]) -> bool {
    let (mut words, mut reached) = (Words::default(), BTreeMap::<BlockId, Bool>::new());
    for (clause, to, transfer) in ways.iter().filter(|(_, to, _)| *to <= block) {
        let mut needs = Vec::from_iter(reached.get(&clause.0).cloned());
        needs.extend(transfer.guard.iter().map(|guard| words.condition(guard)));
        for (atom, term) in transfer.assignments.iter().filter(|(atom, _)| matches!(atom, Atom::Merged(..))) {
            needs.push(words.atom(atom).eq(words.term(term)));
        }
        let other_ways = reached.remove(to).unwrap_or_else(|| Bool::from_bool(false));
        reached.insert(*to, other_ways | Bool::and(&needs));
    }
    let claims = Vec::from_iter(reached.remove(&block).into_iter().chain([words.condition(condition)]));
    smt::are_bits_satisfiable(&claims) == Some(false)
}

#[derive(Default)]
struct Words(HashMap<Atom, BV>);

fn word(value: u32) -> BV {
    BV::from_u64(value.into(), 32)
}

fn compare(comparison: Comparison, a: &BV, b: &BV) -> Bool {
    match comparison {
        Comparison::Equal => a.eq(b),
        Comparison::Less { signed: true } => a.bvslt(b),
        Comparison::Less { signed: false } => a.bvult(b),
        other => !compare(other.negated(), a, b),
    }
}

fn leading_zeros(value: &BV) -> BV {
    let bits = value.get_size();
    (0..bits).fold(word(bits), |lower, bit| {
        value.extract(bit, bit).eq(BV::from_u64(1, 1)).ite(&word(bits - 1 - bit), &lower)
    })
}

impl Words {
    fn condition(&mut self, Condition(comparison, a, b): &Condition) -> Bool {
        compare(*comparison, &self.term(a), &self.term(b))
    }

    fn term(&mut self, term: &Term) -> BV {
        let parts = term.parts().iter();
        parts.fold(word(term.constant()), |sum, (atom, factor)| sum + self.atom(atom) * word(*factor))
    }

    fn atom(&mut self, atom: &Atom) -> BV {
        if let Some(known) = self.0.get(atom) {
            return known.clone();
        }
        let value = self.applied(atom).unwrap_or_else(|| BV::new_const(format!("word{}", self.0.len()), 32));
        self.0.insert(atom.clone(), value.clone());
        value
    }

    /// None for what is taken as any word.
    fn applied(&mut self, atom: &Atom) -> Option<BV> {
        let Atom::Apply(operator, left, right) = atom else { return None };
        let (a, b) = (self.term(left), self.term(right));
        Some(match *operator {
            Operator::And => a & b,
            Operator::Or => a | b,
            Operator::Xor => a ^ b,
            Operator::ShiftLeft => a.bvshl(b),
            Operator::ShiftRight { signed: true } => a.bvashr(b),
            Operator::ShiftRight { signed: false } => a.bvlshr(b),
            Operator::Compare(comparison) => compare(comparison, &a, &b).ite(&word(1), &word(0)),
            Operator::LeadingZeros => leading_zeros(&a),
            Operator::WideLeadingZeros => leading_zeros(&b.concat(a)),
            Operator::Extend { signed } => {
                let bits = right.as_constant().filter(|bits| (1..32).contains(bits))?;
                let low = a.extract(bits - 1, 0);
                if signed { low.sign_ext(32 - bits) } else { low.zero_ext(32 - bits) }
            }
            _ => return None,
        })
    }
}
