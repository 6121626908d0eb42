//! The exact set of values of one size that meet conditions with floors and remainders.
//!
//! The bound of an unrolled loop is a quasi-polynomial: on each residue class of some period it is a plain
//! polynomial. So `period*block + residue` is put for the size, which folds the floors away, and each class is solved
//! for `block` by itself. A sweep over the blocks then joins the classes to intervals again.

use std::collections::BTreeSet;

use dashu_base::Gcd;

use super::compare::is_linear;
use super::edges::{ENDLESS, Stretch, interval, stretches};
use super::signs::resolved;
use crate::formula::number::{magnitude, to_integer};
use crate::formula::{Constraint, Factor, Function, Poly, Region, Size, work};

/// A floor with a longer period, such as the 2^32 of a wrap-around, changes seldom enough for bisection.
const PERIOD_LIMIT: i128 = 4096;
const WORK_LIMIT: u64 = 600_000;
/// Edges stay below this, so that none is taken for [`ENDLESS`].
const EDGE_LIMIT: i128 = ENDLESS / (2 * PERIOD_LIMIT);

/// Both ends are included.
type Span = (i128, i128);

/// A period that both divide, or the first if that would be too long.
fn common_period(first: i128, second: i128) -> i128 {
    let multiple = first / first.unsigned_abs().gcd(second.unsigned_abs()) as i128 * second;
    if multiple <= PERIOD_LIMIT { multiple } else { first }
}

/// The step of the size after which the floors and quotients of a formula round alike. It is 1 if there are none.
pub fn period(poly: &Poly) -> i128 {
    let of_factor = |factor: &Factor| {
        let Factor::Apply(function, arguments) = factor else { return 1 };
        let inner = arguments.iter().map(period).fold(1, common_period);
        let divisor = match function {
            Function::Floor => Some(arguments[0].common_denominator()),
            Function::Quotient => arguments[1].as_constant().as_ref().map(magnitude),
            _ => None,
        };
        let divisor = divisor.as_ref().and_then(to_integer);
        inner * divisor.filter(|divisor| (1..=PERIOD_LIMIT / inner).contains(divisor)).unwrap_or(1)
    };
    poly.factors().map(of_factor).fold(1, common_period)
}

pub fn is_periodic(constraint: &Constraint) -> bool {
    period(constraint.poly()) > 1
}

pub struct SolutionSet {
    size: Size,
    period: i128,
    /// For each residue, the blocks in which it is a solution: in order, and no two spans touch.
    classes: Vec<Vec<Span>>,
}

/// Values of the size, of which those belong to the set whose residues are marked.
struct Pattern {
    from: i128,
    to: i128,
    residues: Vec<bool>,
}

/// In order, with those that touch or overlap made one.
fn coalesced(mut spans: Vec<Span>) -> Vec<Span> {
    spans.sort();
    spans.dedup_by(|next, earlier| {
        let touches = next.0 <= earlier.1 + 1;
        if touches {
            earlier.1 = earlier.1.max(next.1);
        }
        touches
    });
    spans
}

fn runs(marked: impl Iterator<Item = i128>) -> Vec<Span> {
    coalesced(marked.map(|value| (value, value)).collect())
}

/// The parts of `stretch` where the constraint holds, or is undecided.
fn narrowed(stretch: Stretch, constraint: &Constraint, block: &Size) -> Vec<Stretch> {
    if let Some(holds) = constraint.truth() {
        return Vec::from_iter(holds.then_some(stretch));
    }
    if is_linear(constraint) {
        let (least, greatest) = Region::from(constraint.clone()).limits(block);
        if least.or(greatest).is_some_and(|limit| limit.unsigned_abs() < ENDLESS as u128) {
            let from = stretch.from.max(least.unwrap_or(-ENDLESS));
            let to = stretch.to.min(greatest.unwrap_or(ENDLESS));
            return Vec::from_iter((from <= to).then_some(Stretch { from, to, ..stretch }));
        }
    }
    let parts = stretches(constraint, block, stretch.from, stretch.to).into_iter();
    let possible = parts.filter(|part| part.holds != Some(false));
    possible.map(|part| Stretch { holds: part.holds.and(stretch.holds), ..part }).collect()
}

fn is_in_reach(edge: i128) -> bool {
    edge == ENDLESS || edge == -ENDLESS || (-EDGE_LIMIT..EDGE_LIMIT).contains(&edge)
}

impl SolutionSet {
    /// The union of regions that mention no other size. None if some value cannot be decided.
    pub fn of(regions: &[Region], size: &Size) -> Option<Self> {
        let constraints = regions.iter().flat_map(Region::constraints);
        let period = constraints.map(|constraint| period(constraint.poly())).fold(1, common_period);
        let mut set = Self { size: size.clone(), period, classes: vec![Vec::new(); period as usize] };
        work::limited(WORK_LIMIT, || regions.iter().try_for_each(|region| set.add(region)))??;
        set.classes = set.classes.into_iter().map(coalesced).collect();
        Some(set)
    }

    fn add(&mut self, region: &Region) -> Option<()> {
        let (least, greatest) = region.limits(&self.size);
        if least.into_iter().chain(greatest).any(|limit| !(-EDGE_LIMIT..EDGE_LIMIT).contains(&limit)) {
            return None;
        }
        let (from, to) = (least.unwrap_or(-ENDLESS), greatest.unwrap_or(ENDLESS));
        // C's quotient rounds toward zero, so it is a floor only on one side of zero at a time.
        for (from, to) in [(from, to.min(-1)), (from.max(0), to)] {
            if from <= to {
                let with_floors = region.map(|poly| resolved(poly, &self.size, &interval(from, to)));
                (0..self.period).try_for_each(|residue| self.add_class(&with_floors, residue, (from, to)))?;
            }
        }
        Some(())
    }

    fn add_class(&mut self, region: &Region, residue: i128, (from, to): Span) -> Option<()> {
        let block = Size::new("#block", None);
        let value = Poly::from(&block).scaled(&self.period.into()) + residue;
        let first = if from == -ENDLESS { from } else { (from - residue + self.period - 1).div_euclid(self.period) };
        let last = if to == ENDLESS { to } else { (to - residue).div_euclid(self.period) };
        let mut parts = Vec::from_iter((first <= last).then_some(Stretch { from: first, to: last, holds: Some(true) }));

        // The cheap constraints go first, and often leave nothing for the others.
        let in_blocks = region.map(|poly| poly.substitute(&self.size, &value));
        let (linear, others): (Vec<_>, Vec<_>) = in_blocks.constraints().iter().partition(|own| is_linear(own));
        for constraint in linear.into_iter().chain(others) {
            parts = parts.into_iter().flat_map(|part| narrowed(part, constraint, &block)).collect();
        }
        for part in parts {
            if part.holds.is_none() || !is_in_reach(part.from) || !is_in_reach(part.to) {
                return None;
            }
            self.classes[residue as usize].push((part.from, part.to));
        }
        Some(())
    }

    fn value(&self, block: i128, residue: i128) -> i128 {
        if block.abs() == ENDLESS { block } else { block * self.period + residue }
    }

    fn has(&self, block: i128, residue: i128) -> bool {
        let spans = &self.classes[residue as usize];
        spans.get(spans.partition_point(|span| span.1 < block)).is_some_and(|span| span.0 <= block)
    }

    fn contains(&self, value: i128) -> bool {
        self.has(value.div_euclid(self.period), value.rem_euclid(self.period))
    }

    /// None if the set is empty.
    pub fn nearest_zero(&self) -> Option<i128> {
        let candidates = self.classes.iter().zip(0..).flat_map(|(spans, residue)| {
            spans
                .iter()
                .flat_map(move |&(first, last)| [-1, 0].map(|block| self.value(block.clamp(first, last), residue)))
        });
        candidates.min_by_key(|value| (value.abs(), *value))
    }

    /// Cuts the line at zero, and wherever a class begins or ends.
    fn patterns(&self) -> Vec<Pattern> {
        let edges = self.classes.iter().flatten().flat_map(|&(first, last)| [first, last + 1]);
        let cuts = Vec::from_iter(BTreeSet::from_iter(edges.chain([0])));
        let pattern = |ends: &[i128]| Pattern {
            from: self.value(ends[0], 0),
            to: self.value(ends[1] - 1, self.period - 1),
            residues: (0..self.period).map(|residue| self.has(ends[0], residue)).collect(),
        };
        cuts.windows(2).map(pattern).filter(|pattern| pattern.residues.contains(&true)).collect()
    }

    fn domain(&self) -> Span {
        self.size.range().unwrap_or((-ENDLESS, ENDLESS))
    }

    /// Lets each pattern go on into the blocks beside it while it is right there, which saves odd verdicts at its ends.
    fn extend(&self, patterns: &mut [Pattern]) {
        for at in 0..patterns.len() {
            let (least, greatest) = self.domain();
            let (least, greatest) =
                if patterns[at].from < 0 { (least, greatest.min(-1)) } else { (least.max(0), greatest) };
            let floor = patterns[..at].last().map_or(least, |before| least.max(before.to + 1));
            let ceiling = patterns.get(at + 1).map_or(greatest, |after| greatest.min(after.from - 1));
            let pattern = &patterns[at];
            let agrees =
                |value: &i128| (floor..=ceiling).contains(value) && self.contains(*value) == pattern.marks(*value);
            let from =
                (1..self.period).map(|step| pattern.from - step).take_while(agrees).last().unwrap_or(pattern.from);
            let to = (1..self.period).map(|step| pattern.to + step).take_while(agrees).last().unwrap_or(pattern.to);
            (patterns[at].from, patterns[at].to) = (from, to);
        }
    }

    /// Without the limits that the size's type sets anyway.
    fn between(&self, (from, to): Span) -> Region {
        let (least, greatest) = self.domain();
        let lower = (from > least).then(|| Constraint::at_most(from, &self.size));
        let upper = (to < greatest).then(|| Constraint::at_most(&self.size, to));
        lower.into_iter().chain(upper).collect()
    }

    /// The set as disjoint intervals, none of which touch. Where it alternates so long that this would take more
    /// than `interval_limit` of them, the regions limit a remainder instead.
    pub fn regions(&self, interval_limit: i128) -> Vec<Region> {
        let (short, mut long): (Vec<_>, Vec<_>) =
            self.patterns().into_iter().partition(|pattern| pattern.interval_count() <= interval_limit);
        self.extend(&mut long);
        let mut regions = Vec::new();
        for (mut from, mut to) in coalesced(short.iter().flat_map(Pattern::intervals).collect()) {
            for pattern in &long {
                let covered = pattern.from..=pattern.to;
                from = if covered.contains(&from) { pattern.to + 1 } else { from };
                to = if covered.contains(&to) { pattern.from - 1 } else { to };
            }
            regions.extend((from <= to).then(|| self.between((from, to))));
        }
        for pattern in &long {
            let ends = self.between(pattern.outermost(self.domain()));
            regions.extend(pattern.remainders(&self.size).iter().map(|remainder| ends.meet(remainder)));
        }
        regions
    }
}

impl Pattern {
    fn period(&self) -> i128 {
        self.residues.len() as i128
    }

    fn marks(&self, value: i128) -> bool {
        self.residues[value.rem_euclid(self.period()) as usize]
    }

    /// Its first and its last member. An end of the `domain` stays, since it goes without saying.
    fn outermost(&self, (least, greatest): Span) -> Span {
        let first = (self.from..=self.to).find(|&value| value <= least || self.marks(value));
        let last = (self.from..=self.to).rfind(|&value| value >= greatest || self.marks(value));
        (first.unwrap_or(self.from), last.unwrap_or(self.to))
    }

    fn runs_in_block(&self) -> Vec<Span> {
        runs((0..self.period()).filter(|&residue| self.marks(residue)))
    }

    fn is_solid(&self) -> bool {
        !self.residues.contains(&false)
    }

    fn interval_count(&self) -> i128 {
        if self.is_solid() { 1 } else { (self.to - self.from + 1) / self.period() * self.runs_in_block().len() as i128 }
    }

    fn intervals(&self) -> Vec<Span> {
        if self.is_solid() {
            return vec![(self.from, self.to)];
        }
        let runs = self.runs_in_block();
        let starts = (self.from..self.to).step_by(self.residues.len());
        starts.flat_map(|start| runs.iter().map(move |run| (start + run.0, start + run.1))).collect()
    }

    /// The marked residues as limits on C's remainder, which has the sign of the size, by the least divisor that will do.
    fn remainders(&self, size: &Size) -> Vec<Region> {
        let repeats = |step: &i128| (0..self.period()).all(|residue| self.marks(residue) == self.marks(residue + step));
        let divisor = (2..self.period()).find(repeats).unwrap_or(self.period());
        let quotient = Function::Quotient.apply(vec![size.into(), divisor.into()]);
        let remainder = Poly::from(size) - quotient.scaled(&divisor.into());
        let (least, greatest) = if self.from < 0 { (1 - divisor, 0) } else { (0, divisor - 1) };
        let limits = |(from, to): Span| {
            let lower = (from > least || from == to).then(|| Constraint::at_most(from, &remainder));
            let upper = (to < greatest || from == to).then(|| Constraint::at_most(&remainder, to));
            lower.into_iter().chain(upper).collect()
        };
        runs((least..=greatest).filter(|&value| self.marks(value))).into_iter().map(limits).collect()
    }
}
