//! Loops that end when a counter reaches a limit, and linear recursion, which is solved as one.
//!
//! The number of passes is a guess, calculated from an exit's condition. It is accepted only where
//! the recurrence itself shows that this pass cannot be followed by another, so a guess that
//! overlooks a wrap-around or a path costs a bound but never makes a wrong one.

use super::reading::wrap;
use super::walk::{Costs, Goal, Walker};
use super::{Bound, Piecewise, Reason};
use crate::analysis::{Atom, Exit, Point, Progress};
use crate::formula::number::ratio;
use crate::formula::{Constraint, Poly, Region};
use crate::hcir::{BlockId, Comparison, Width};

/// How many of a loop's exits are tried.
const EXIT_LIMIT: usize = 6;

impl Walker<'_> {
    /// The cost from first entering a loop to each way out of it, given the passes made before.
    pub fn repeat(&self, header: BlockId, context: &Region) -> Costs {
        let size = self.reader.size(&Atom::Passes(header));
        let (passes, position) = (Poly::from(&size), Point::Start(header).position(self.program));
        let what = if self.is_entry(header) { "recursion" } else { "loop" };
        let unsummed = Reason::new(format!("the cost of this {what}'s passes could not be summed"), position.clone());
        let (mut costs, mut open, mut was_counted) = (Costs::new(), vec![Region::everything()], false);
        for exit in self.recurrences.loops[&header].exits.iter().take(EXIT_LIMIT) {
            for region in std::mem::take(&mut open) {
                let mut solved = Vec::new();
                for (when, last) in
                    self.guess(exit, &context.meet(&region)).into_iter().take_while(|_| !self.is_exhausted())
                {
                    let (outside, range) = (context.meet(&region).meet(&when), Region::between(0, &passes, &last));
                    let inside = outside.meet(&range);
                    let mut pass = self.pass(header, &inside);
                    let again = pass.remove(&Goal::Again).unwrap_or_default();
                    let goes_on = again.substitute(&size, &last, &outside);
                    let ends = region.meet(&when).minus_all(goes_on.regions(), context);
                    if ends.is_empty() {
                        continue;
                    }
                    let before = again.sum_before(&size, &unsummed, self.effort.pieces, &inside);
                    for (goal, last_pass) in pass {
                        let total = before.plus(&last_pass, &inside);
                        costs
                            .entry(goal)
                            .or_default()
                            .0
                            .extend(ends.iter().flat_map(|part| total.within(&part.meet(&range), context).0));
                    }
                    was_counted |= !last.is_zero();
                    solved.extend(ends);
                }
                open.extend(region.minus_all(&solved, context));
            }
        }
        let why = match was_counted {
            true => format!("this {what} may never end: its counter can wrap around or step over its limit"),
            false => format!("no counter was found that ends this {what}"),
        };
        for region in open {
            let pass = self.pass(header, &context.meet(&region));
            // A loop that cannot start a second pass needs no counter.
            let repeats = pass.get(&Goal::Again).is_some_and(|again| !again.0.is_empty());
            let unbounded = Bound::unknown(Reason::new(why.as_str(), position.clone()));
            let mut pass: Costs = pass.into_iter().filter(|(goal, _)| *goal != Goal::Again).collect();
            if repeats {
                let ending = pass.remove(&Goal::End).unwrap_or_default();
                pass.insert(
                    Goal::End,
                    ending.either(Bound { lower: None, ..unbounded.clone() }.into(), &context.meet(&region)),
                );
            }
            for (goal, cost) in pass {
                let cost: Piecewise = if repeats { cost.plus_bound(&unbounded) } else { cost };
                costs.entry(goal).or_default().0.extend(cost.within(&region, context).0);
            }
        }
        costs
    }

    /// Disjoint regions, each with the pass on which the exit's condition first holds.
    fn guess(&self, exit: &Exit, context: &Region) -> Vec<(Region, Poly)> {
        let mut guesses = match exit.comparison {
            Comparison::Unequal => vec![(Region::everything(), 1.into())],
            Comparison::Equal => self.meeting(&exit.left, context),
            Comparison::Less { signed } => self.crossing(&exit.right, &exit.left, true, signed, context),
            Comparison::AtLeast { signed } => self.crossing(&exit.left, &exit.right, false, signed, context),
        };
        for (when, last) in &mut guesses {
            *when = when.meet(&Region::between(0, last, Width::UNSIGNED.range().1)).pruned(context);
        }
        guesses.retain(|(when, _)| context.overlaps(when));
        guesses
    }

    /// When a distance that moves by a step is exactly zero.
    fn meeting(&self, distance: &Progress, context: &Region) -> Vec<(Region, Poly)> {
        let width = Width { signed: false, ..distance.width.unwrap_or(Width::UNSIGNED) };
        let to_go = if distance.step < 0 { distance.start.clone() } else { distance.start.times(u32::MAX) };
        let step = i128::from(distance.step).abs();
        let mut guesses = Vec::new();
        for (when, value) in self.reader.congruent(&to_go, context) {
            for (more, to_go) in value.map(|value| wrap(value, width, &context.meet(&when))).unwrap_or_default() {
                let Some(to_go) = to_go else { continue };
                let last = to_go.scaled(&ratio(1, step)).floor();
                guesses.push((when.meet(&more).and(Constraint::at_most(to_go, last.scaled(&step.into()))), last));
            }
        }
        guesses
    }

    /// When `rising` first reaches `falling`, or passes it if `strict`.
    fn crossing(
        &self,
        rising: &Progress,
        falling: &Progress,
        strict: bool,
        signed: bool,
        context: &Region,
    ) -> Vec<(Region, Poly)> {
        let speed = i128::from(rising.step) - i128::from(falling.step);
        let word = Width { bits: 32, signed };
        let starts = |side: &Progress, context: &Region| {
            let cases = self.reader.read(&side.start.cut_to(side.width), word, context);
            cases.into_iter().filter_map(|(when, value)| Some((when, value?))).collect::<Vec<_>>()
        };
        let mut guesses = Vec::new();
        for (when, low) in starts(rising, context) {
            for (more, high) in starts(falling, &context.meet(&when)) {
                let (when, gap) = (when.meet(&more), &high - &low + i128::from(strict));
                if speed <= 0 {
                    guesses.push((when.and(Constraint::at_most(gap, 0)), Poly::zero()));
                    continue;
                }
                // The formula gives 0 for a gap of 0 too, which keeps that case with the others.
                let last = gap.scaled(&ratio(1, speed)).ceil();
                let in_range = |side: &Progress, start: &Poly| {
                    let (least, greatest) =
                        side.width.filter(|narrow| signed || !narrow.signed).unwrap_or(word).range();
                    Region::between(least, &(start + last.scaled(&i128::from(side.step).into())), greatest)
                };
                let no_wrap = in_range(rising, &low).meet(&in_range(falling, &high));
                guesses.push((when.and(Constraint::below(&gap, 0)), Poly::zero()));
                guesses.push((when.and(Constraint::at_most(0, &gap)).meet(&no_wrap), last));
            }
        }
        guesses
    }
}
