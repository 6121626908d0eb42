//! Symbolic words: a constant plus multiples of atoms, modulo 2^32.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxHasher;

use super::Point;
use crate::hcir::{BlockId, Operand, Operator, SymbolId, Var, Width};

/// A term with more atoms than this is given up, so that terms cannot grow without end.
const WEIGHT_LIMIT: usize = 32;

thread_local! { static HAS_OVERFLOWED: Cell<bool> = const { Cell::new(false) }; }

/// Also says whether a term was made that is right modulo 2^32, but not over the integers.
pub fn noting_overflow<T>(work: impl FnOnce() -> T) -> (T, bool) {
    HAS_OVERFLOWED.set(false);
    (work(), HAS_OVERFLOWED.get())
}

fn noted((value, overflows): (i32, bool)) -> u32 {
    if overflows {
        HAS_OVERFLOWED.set(true);
    }
    value as u32
}

fn sum(a: u32, b: u32) -> u32 {
    noted((a as i32).overflowing_add(b as i32))
}

fn product(a: u32, b: u32) -> u32 {
    noted((a as i32).overflowing_mul(b as i32))
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Atom {
    /// What the variable holds when the function with this entry is called.
    Entry(BlockId, Var),
    Address(SymbolId),
    /// What the variable holds on entering a block whose ways in disagree.
    Merged(BlockId, Var),
    /// What the variable holds at the start of a pass.
    Carried(BlockId, Var),
    /// The same, once it is known to follow no rule.
    Varying(BlockId, Var),
    /// The number of passes before the current one.
    Passes(BlockId),
    Unknown(Point, Var),
    Apply(Operator, Term, Term),
}

impl Atom {
    /// The block at or in which the atom gets its value, if that happens after the entry.
    pub fn block(&self) -> Option<BlockId> {
        match self {
            Self::Merged(block, _) | Self::Carried(block, _) | Self::Varying(block, _) | Self::Passes(block) => {
                Some(*block)
            }
            Self::Unknown(point, _) => Some(point.block()),
            Self::Entry(..) | Self::Address(_) | Self::Apply(..) => None,
        }
    }

    /// The same as seen from a loop, whose merged atoms get their values before its first pass.
    pub fn birthplace(&self, header: BlockId) -> Option<BlockId> {
        self.block().filter(|&block| block != header || !matches!(self, Self::Merged(..)))
    }

    /// Whether the atom stands for the variable where paths or passes meet.
    pub fn joins(&self, var: Var) -> bool {
        matches!(self, Self::Merged(_, own) | Self::Carried(_, own) if *own == var)
    }

    /// Whether nothing relates the atom to the function's arguments.
    pub fn is_data(&self) -> bool {
        matches!(self, Self::Unknown(..) | Self::Varying(..))
    }

    /// Whether it applies an operator that no formula of its operands expresses.
    pub fn is_opaque(&self) -> bool {
        use Operator::{And, Compare, Divide, Extend, Multiply, MultiplyHigh, Or, Remainder, ShiftRight, Xor};
        match self {
            Self::Apply(And | Or | Xor, a, b) => !(a.is_flag() && b.is_flag()),
            Self::Apply(Compare(_) | Multiply, ..) => false,
            Self::Apply(
                Extend { .. } | ShiftRight { .. } | MultiplyHigh { .. } | Divide { .. } | Remainder { .. },
                a,
                b,
            ) => b.as_constant().is_none() || a.parts().iter().any(|(atom, _)| atom.is_opaque()),
            other => matches!(other, Self::Apply(..)),
        }
    }

    pub fn any_leaf(&self, test: &impl Fn(&Self) -> bool) -> bool {
        if let Self::Apply(_, a, b) = self { a.any_leaf(test) || b.any_leaf(test) } else { test(self) }
    }

    pub fn leaves(&self) -> BTreeSet<Self> {
        match self {
            Self::Apply(_, a, b) => &a.leaves() | &b.leaves(),
            leaf => [leaf.clone()].into(),
        }
    }
}

/// Ordered by weight first, so that the least of several is the simplest.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Term(Arc<Sum>);

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Sum {
    weight: usize,
    constant: u32,
    parts: Vec<(Atom, u32)>,
    hash: u64,
}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl From<Atom> for Term {
    fn from(atom: Atom) -> Self {
        Self::new(0, [(atom, 1)])
    }
}

impl From<u32> for Term {
    fn from(constant: u32) -> Self {
        Self::new(constant, [])
    }
}

impl Term {
    fn new(constant: u32, parts: impl IntoIterator<Item = (Atom, u32)>) -> Self {
        let mut sums: BTreeMap<Atom, u32> = BTreeMap::new();
        for (atom, factor) in parts {
            let own = sums.entry(atom).or_default();
            *own = sum(*own, factor);
        }
        let parts: Vec<_> = sums.into_iter().filter(|(_, factor)| *factor != 0).collect();
        let weight_of = |atom: &Atom| if let Atom::Apply(_, a, b) = atom { 1 + a.0.weight + b.0.weight } else { 1 };
        let mut hasher = FxHasher::default();
        (constant, &parts).hash(&mut hasher);
        let weight = parts.iter().map(|(atom, _)| weight_of(atom)).sum();
        Self(Arc::new(Sum { weight, constant, parts, hash: hasher.finish() }))
    }

    pub fn unknown(point: Point, var: Var) -> Self {
        Atom::Unknown(point, var).into()
    }

    pub fn or_unknown(self, point: Point, var: Var) -> Self {
        if self.0.weight > WEIGHT_LIMIT { Self::unknown(point, var) } else { self }
    }

    /// The term of a constant or an address.
    pub fn of_fixed(operand: &Operand) -> Option<Self> {
        match *operand {
            Operand::Var(_) => None,
            Operand::Constant(constant) => Some(constant.into()),
            Operand::Address(symbol, offset) => Some(Self::new(offset as u32, [(Atom::Address(symbol), 1)])),
        }
    }

    pub fn as_fixed(&self) -> Option<Operand> {
        match self.parts() {
            [] => Some(Operand::Constant(self.constant())),
            [(Atom::Address(symbol), 1)] => Some(Operand::Address(*symbol, self.constant() as i32)),
            _ => None,
        }
    }

    pub fn constant(&self) -> u32 {
        self.0.constant
    }

    pub fn parts(&self) -> &[(Atom, u32)] {
        &self.0.parts
    }

    pub fn as_constant(&self) -> Option<u32> {
        self.parts().is_empty().then_some(self.constant())
    }

    pub fn as_atom(&self) -> Option<&Atom> {
        if let ([(atom, 1)], 0) = (self.parts(), self.constant()) { Some(atom) } else { None }
    }

    pub fn leaves(&self) -> BTreeSet<Atom> {
        self.parts().iter().flat_map(|(atom, _)| atom.leaves()).collect()
    }

    pub fn any_leaf(&self, test: &impl Fn(&Atom) -> bool) -> bool {
        self.parts().iter().any(|(atom, _)| atom.any_leaf(test))
    }

    /// The constant, with the symbol that it is an offset from, if any.
    pub fn fixed_part(&self) -> Operand {
        let symbol = |part: &(Atom, u32)| if let (Atom::Address(symbol), 1) = part { Some(*symbol) } else { None };
        let constant = self.constant();
        self.parts().iter().find_map(symbol).map_or(constant.into(), |symbol| Operand::Address(symbol, constant as i32))
    }

    /// The atoms that are added once, as a pointer would be, perhaps with some bits changed.
    pub fn addends(&self) -> Vec<Atom> {
        let once = self.parts().iter().filter(|(_, factor)| *factor == 1);
        let of = |(atom, _): &(Atom, u32)| match atom {
            Atom::Apply(Operator::And | Operator::Or | Operator::Xor, a, b) => [a.addends(), b.addends()].concat(),
            Atom::Apply(..) | Atom::Passes(_) => Vec::new(),
            leaf => vec![leaf.clone()],
        };
        once.flat_map(of).collect()
    }

    /// The atoms that are shifted, scaled or negated. If one is an address, it could be recovered from the term.
    pub fn scrambled(&self) -> Vec<Atom> {
        let of = |(atom, factor): &(Atom, u32)| match atom {
            Atom::Apply(Operator::Compare(_), ..) | Atom::Passes(_) => Vec::new(),
            // The low bits of an address only tell its alignment.
            Atom::Apply(Operator::Extend { .. }, inner, bits)
                if bits.constant() <= 16 && matches!(*factor, 1 | u32::MAX) =>
            {
                let is_negated = |atom: &Atom| inner.parts().contains(&(atom.clone(), u32::MAX));
                inner.scrambled().into_iter().filter(|atom| !is_negated(atom)).collect()
            }
            Atom::Apply(Operator::And | Operator::Or | Operator::Xor, a, b) if *factor == 1 => {
                [a.scrambled(), b.scrambled()].concat()
            }
            Atom::Apply(_, a, b) => [a.addends(), a.scrambled(), b.addends(), b.scrambled()].concat(),
            _ if *factor == 1 => Vec::new(),
            leaf => vec![leaf.clone()],
        };
        self.parts().iter().flat_map(of).collect()
    }

    /// Whether a constant or a factor anywhere in it passes the test. What is only compared does not count.
    pub fn any_number(&self, test: &impl Fn(u32) -> bool) -> bool {
        let in_part = |(atom, factor): &(Atom, u32)| match atom {
            _ if test(*factor) => true,
            Atom::Apply(Operator::Compare(_), ..) => false,
            Atom::Apply(_, a, b) => a.any_number(test) || b.any_number(test),
            _ => false,
        };
        test(self.constant()) || self.parts().iter().any(in_part)
    }

    /// The headers of the loops whose passes it counts.
    pub fn loops(&self) -> Vec<BlockId> {
        let header = |leaf| if let Atom::Passes(header) = leaf { Some(header) } else { None };
        self.leaves().into_iter().filter_map(header).collect()
    }

    /// Its value on the first pass of each of those loops.
    pub fn on_first_pass(&self) -> Self {
        self.loops().into_iter().fold(self.clone(), |term, header| term.substitute(&Atom::Passes(header), &0.into()))
    }

    pub fn is_of_arguments(&self) -> bool {
        !self.any_leaf(&|leaf| !matches!(leaf, Atom::Entry(..) | Atom::Address(_)))
    }

    pub fn first_entry(&self, entry: BlockId) -> Option<Atom> {
        self.leaves().into_iter().find(|atom| matches!(atom, Atom::Entry(own, _) if *own == entry))
    }

    pub fn first_carried(&self) -> Option<Atom> {
        self.leaves().into_iter().rfind(|atom| matches!(atom, Atom::Carried(..)))
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self::new(sum(self.constant(), other.constant()), self.parts().iter().chain(other.parts()).cloned())
    }

    /// `self / divisor`, if that is exact for every value.
    pub fn exact_multiple_of(&self, divisor: &Self) -> Option<Self> {
        let by = divisor.as_constant()? as i32;
        let divided = |word: u32| ((word as i32).checked_rem(by)? == 0).then(|| (word as i32 / by) as u32);
        let parts = self.parts().iter().map(|(atom, factor)| Some((atom.clone(), divided(*factor)?)));
        Some(Self::new(divided(self.constant())?, parts.collect::<Option<Vec<_>>>()?))
    }

    pub fn times_term(&self, other: &Self) -> Self {
        Self::compute(Operator::Multiply, self, other)
    }

    pub fn plus_constant(&self, offset: i32) -> Self {
        self.plus(&(offset as u32).into())
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&other.times(u32::MAX))
    }

    pub fn times(&self, by: u32) -> Self {
        Self::new(
            product(self.constant(), by),
            self.parts().iter().map(|(atom, factor)| (atom.clone(), product(*factor, by))),
        )
    }

    pub fn substitute(&self, leaf: &Atom, value: &Self) -> Self {
        self.parts().iter().fold(self.constant().into(), |sum: Self, (atom, factor)| {
            let replaced = match atom {
                Atom::Apply(operator, a, b) => {
                    Self::compute(*operator, &a.substitute(leaf, value), &b.substitute(leaf, value))
                }
                _ if atom == leaf => value.clone(),
                _ => atom.clone().into(),
            };
            sum.plus(&replaced.times(*factor))
        })
    }

    pub fn low_bytes(&self, bytes: u8) -> Self {
        self.extended(Width { bits: 8 * u32::from(bytes), signed: false })
    }

    pub fn cut_to(&self, width: Option<Width>) -> Self {
        width.map_or_else(|| self.clone(), |width| self.extended(width))
    }

    /// The term inside a cut to a narrow width, and that width; or the term itself.
    pub fn uncut(&self) -> (&Self, Option<Width>) {
        match self.as_atom() {
            Some(Atom::Apply(Operator::Extend { signed }, inner, bits)) if bits.as_constant().is_some() => {
                (inner, Some(Width { bits: bits.constant(), signed: *signed }))
            }
            _ => (self, None),
        }
    }

    /// `(step, width)` if this is `atom + step`, cut to the width.
    pub fn step_from(&self, atom: &Atom) -> Option<(Self, Option<Width>)> {
        let (sum, width) = self.uncut();
        let step = sum.minus(&atom.clone().into());
        (!step.leaves().contains(atom)).then_some((step, width))
    }

    pub fn after_passes(&self, step: &Self, header: BlockId) -> Self {
        self.plus(&step.times_term(&Atom::Passes(header).into()))
    }

    /// Whether the term is always 0 or 1.
    pub fn is_flag(&self) -> bool {
        match self.as_atom() {
            Some(Atom::Apply(Operator::Compare(_), ..)) => true,
            Some(Atom::Apply(Operator::And | Operator::Or | Operator::Xor, a, b)) => a.is_flag() && b.is_flag(),
            _ => {
                self.as_constant().is_some_and(|value| value <= 1)
                    || self.uncut().1 == Some(Width { bits: 1, signed: false })
            }
        }
    }

    /// The upper bits of a term whose lowest `bits` are always zero.
    pub fn shifted_down(&self, bits: u32, signed: bool) -> Self {
        HAS_OVERFLOWED.set(true);
        // The top bit alone is 1 as well as -1, and 1 is the plainer.
        let down = |factor: u32| if factor == 1 << 31 { factor >> bits } else { ((factor as i32) >> bits) as u32 };
        let parts = self.parts().iter().map(|(atom, factor)| (atom.clone(), down(*factor)));
        Self::new(down(self.constant()), parts).extended(Width { bits: 32 - bits, signed })
    }

    /// How many low bits are always zero.
    pub fn alignment(&self) -> u32 {
        self.parts().iter().fold(self.constant(), |bits, (_, factor)| bits | factor).trailing_zeros()
    }

    fn extended(&self, width: Width) -> Self {
        let (least, greatest) = width.range();
        let fits = |own: Width| least <= own.range().0 && own.range().1 <= greatest;
        if !(1..32).contains(&width.bits) || self.uncut().1.is_some_and(fits) || (self.is_flag() && greatest > 0) {
            return self.clone();
        }
        // Only the low bits of the sum matter, and a cut to as many or more leaves those alone.
        let low_bits = |factor: u32| Width { signed: true, ..width }.wrap(factor.into()) as u32;
        let inner = self.parts().iter().fold(self.constant().into(), |sum: Self, (atom, factor)| {
            let part = Self::from(atom.clone());
            let (uncut, own) = part.uncut();
            sum.plus(&if own.is_some_and(|own| own.bits >= width.bits) { uncut } else { &part }.times(*factor))
        });
        let inner = Self::new(
            low_bits(inner.constant()),
            inner.parts().iter().map(|(atom, factor)| (atom.clone(), if *factor == 1 { 1 } else { low_bits(*factor) })),
        );
        match inner.as_constant() {
            Some(constant) => (width.wrap(constant.into()) as u32).into(),
            None => Atom::Apply(Operator::Extend { signed: width.signed }, inner, width.bits.into()).into(),
        }
    }

    /// `self & mask`, if the ones of the mask stand together.
    fn masked(&self, mask: u32) -> Option<Self> {
        let (from, to) = (mask.trailing_zeros(), 32 - mask.leading_zeros());
        let low = |bits: u32| if bits == 0 { 0.into() } else { self.extended(Width { bits, signed: false }) };
        (from + mask.count_ones() == to).then(|| low(to).minus(&low(from)))
    }

    pub fn compute(operator: Operator, a: &Self, b: &Self) -> Self {
        use Operator::{Add, And, Multiply, Or, ShiftLeft, ShiftRight, Subtract, Xor};
        let opaque = || Atom::Apply(operator, a.clone(), b.clone()).into();
        match (operator, a.as_constant(), b.as_constant()) {
            (ShiftLeft, _, Some(bits @ 31..)) => a.times(noted((1i32.checked_shl(bits).unwrap_or(0), true))),
            (_, Some(x), Some(y)) if !matches!(operator, Add | Subtract | Multiply | ShiftLeft) => {
                operator.evaluate(x, y).map_or_else(opaque, Self::from)
            }
            (Operator::LeadingZeros, _, None | Some(1..)) => Self::compute(operator, a, &0.into()),
            (Multiply | And | Or | Xor, Some(_), None) => Self::compute(operator, b, a),
            (Add | Subtract | Or | Xor | ShiftRight { .. }, _, Some(0)) => a.clone(),
            (Add, ..) => a.plus(b),
            (Subtract, ..) => a.minus(b),
            (Multiply, _, Some(by)) => a.times(by),
            (ShiftLeft, _, Some(bits)) => a.times(1 << bits),
            (And | Or, ..) if a == b => a.clone(),
            (Xor, ..) if a == b => 0.into(),
            (Operator::Compare(comparison), ..) if a == b => u32::from(comparison.holds(0, 0)).into(),
            (And, _, Some(0)) | (ShiftRight { signed: false }, _, Some(32..)) => 0.into(),
            (And, _, Some(mask)) => a.masked(mask).unwrap_or_else(opaque),
            (Or | Xor, _, Some(bits)) if 32 - bits.leading_zeros() <= a.alignment() => a.plus(b),
            (Xor, _, Some(u32::MAX)) => b.minus(a),
            (Xor, _, Some(1)) if a.is_flag() => {
                Atom::Apply(Operator::Compare(crate::hcir::Comparison::Equal), a.clone(), 0.into()).into()
            }
            (Operator::Extend { signed }, _, Some(bits)) => a.extended(Width { bits, signed }),
            // Shifting up and down again is how some targets cut a value to a width.
            (ShiftRight { signed }, _, Some(bits @ 1..32)) if a.alignment() >= bits => a.shifted_down(bits, signed),
            _ => opaque(),
        }
    }
}
