//! The verdicts along one size, as intervals.
//!
//! One interval can be spread over several verdicts, such as one for each remainder of an unrolled loop's count.
//! No interval lies inside any of those, so this works by elimination: where all the verdicts that are not ruled
//! out have one status, each value that has a verdict has that status. Other intervals are bisected.

use std::collections::BTreeSet;

use crate::assertion::Status;
use crate::formula::{Constraint, Function, Interval, Poly, Region, Size};
use crate::verify::{Point, Verdict, section};

/// How many intervals one bisection may look at. Verdicts can alternate without end.
const BISECTION_LIMIT: usize = 1200;
/// So many values can be tried one by one.
const NARROW: usize = 256;

/// Both ends are included.
type Span = (i128, i128);

/// An interval in which every value that meets the precondition has the same verdict, and both ends do meet it.
pub struct Run {
    pub from: i128,
    pub to: i128,
    /// None where the verdicts could not be told apart.
    pub status: Option<Status>,
}

/// A verdict, with all sizes but one held fixed.
struct Candidate {
    status: Status,
    when: Region,
    /// Where its constraints that do not oscillate leave it possible.
    possible: Vec<Span>,
}

/// Whether a constraint may change its truth at every step, as one on a remainder does. One with a power grows too
/// fast for that, and also for interval arithmetic.
pub fn may_oscillate(constraint: &Constraint) -> bool {
    let applies = |function| constraint.poly().applies(function);
    (applies(Function::Floor) || applies(Function::Quotient))
        && !applies(Function::Power)
        && !applies(Function::Product)
}

/// The runs within `whole`, in order. The value that `others` has for `size` itself is ignored.
pub fn runs(verdicts: &[Verdict], size: &Size, others: &Point, whole: Span) -> Vec<Run> {
    let candidates = Vec::from_iter(verdicts.iter().map(|verdict| Candidate::new(verdict, size, others, whole)));
    let spans = candidates.iter().flat_map(|candidate| &candidate.possible);
    let cuts = Vec::from_iter(BTreeSet::from_iter(spans.flat_map(|&(from, to)| [from, to + 1])));

    let mut runs: Vec<Run> = Vec::new();
    // A run never reaches over a whole interval that is outside the precondition.
    let mut may_extend = false;
    for pair in cuts.windows(2) {
        let (from, to) = (pair[0], pair[1] - 1);
        let is_possible = |candidate: &&Candidate| candidate.possible.iter().any(|own| own.0 <= from && to <= own.1);
        let left = Vec::from_iter(candidates.iter().filter(is_possible));
        may_extend &= !left.is_empty();
        for run in bisect(&left, size, (from, to)) {
            match runs.last_mut() {
                Some(last) if may_extend && last.status == run.status => last.to = run.to,
                _ => runs.push(run),
            }
            may_extend = true;
        }
    }
    runs
}

/// In order; neighbours may be alike.
fn bisect(candidates: &[&Candidate], size: &Size, whole: Span) -> Vec<Run> {
    let (mut runs, mut pending, mut looked_at) = (Vec::new(), vec![whole], 0);
    while let Some((from, to)) = pending.pop() {
        looked_at += 1;
        let left = candidates.iter().copied().filter(|candidate| !candidate.is_ruled_out(size, (from, to)));
        let mut left = Vec::from_iter(left);
        // Interval arithmetic cannot see that `n - 4*floor(n/4)` is small. This can, but takes longer.
        if to - from > NARROW as i128 && left.iter().any(|candidate| candidate.status != left[0].status) {
            let span = Region::between(from, &size.into(), to);
            left.retain(|candidate| candidate.when.overlaps(&span));
        }
        let Some(first) = left.first() else { continue };
        let is_agreed = left.iter().all(|candidate| candidate.status == first.status);
        let holding_at = |value| left.iter().find(|candidate| candidate.holds_at(size, value));
        if from == to {
            runs.push(Run { from, to, status: holding_at(from).map(|candidate| candidate.status) });
        } else if is_agreed && holding_at(from).is_some() && holding_at(to).is_some() {
            runs.push(Run { from, to, status: Some(first.status) });
        } else if looked_at > BISECTION_LIMIT {
            runs.push(Run { from, to, status: None });
        } else if let Some(ends) = is_agreed.then(|| outermost_values(&left, size, (from, to))).flatten() {
            runs.push(Run { from: ends.0, to: ends.1, status: Some(first.status) });
        } else {
            let middle = from + (to - from) / 2;
            pending.extend([(middle + 1, to), (from, middle)]);
        }
    }
    runs
}

/// The least and the greatest value at which one of the candidates holds, if they are close to the ends.
fn outermost_values(candidates: &[&Candidate], size: &Size, (from, to): Span) -> Option<Span> {
    let holds = |value: &i128| candidates.iter().any(|candidate| candidate.holds_at(size, *value));
    Some(((from..=to).take(NARROW).find(holds)?, (from..=to).rev().take(NARROW).find(holds)?))
}

impl Candidate {
    fn new(verdict: &Verdict, size: &Size, others: &Point, whole: Span) -> Self {
        let fixed = |own: &Size| others.get(own).filter(|_| own != size).map(|&value| Poly::from(value));
        let when = verdict.when.map(|poly| poly.substitute_all(&fixed));
        let (least, greatest) = when.limits(size);
        let (from, to) = (whole.0.max(least.unwrap_or(whole.0)), whole.1.min(greatest.unwrap_or(whole.1)));
        let mut possible = Vec::from_iter((from <= to).then_some((from, to)));
        for constraint in when.constraints().iter().filter(|constraint| !may_oscillate(constraint)) {
            let unrefuted = |span| without(span, &proved(&constraint.negated(), size, span));
            possible = possible.into_iter().flat_map(unrefuted).collect();
        }
        Self { status: verdict.status, when, possible }
    }

    fn is_ruled_out(&self, size: &Size, span: Span) -> bool {
        self.when.constraints().iter().any(|constraint| decide(constraint, size, span) == Some(false))
    }

    fn holds_at(&self, size: &Size, value: i128) -> bool {
        self.when.constraints().iter().all(|constraint| decide(constraint, size, (value, value)) == Some(true))
    }
}

/// The parts of the span in which the constraint is proved, in order.
fn proved(constraint: &Constraint, size: &Size, span: Span) -> Vec<Span> {
    section(&Region::everything().and(constraint.clone()), size, &Point::new(), span)
}

/// Whether the constraint holds throughout the span, or nowhere in it.
fn decide(constraint: &Constraint, size: &Size, (from, to): Span) -> Option<bool> {
    let by_intervals = constraint.decide(&|own| (own == size).then(|| Interval::new(from, to)));
    if by_intervals.is_some() || from < to {
        return by_intervals;
    }
    // Some values, such as vast powers, can be compared but not worked out.
    let is_proved = |constraint: &Constraint| !proved(constraint, size, (from, to)).is_empty();
    if is_proved(constraint) { Some(true) } else { is_proved(&constraint.negated()).then_some(false) }
}

/// What is left of the span. The parts are inside it, and in order.
fn without((mut from, to): Span, parts: &[Span]) -> Vec<Span> {
    let mut rest = Vec::new();
    for part in parts {
        rest.push((from, part.0 - 1));
        from = part.1 + 1;
    }
    rest.push((from, to));
    rest.retain(|(from, to)| from <= to);
    rest
}
