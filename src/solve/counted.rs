//! Loops that end when a counter reaches a limit, and linear recursion, which is solved as one.
//!
//! The number of passes is a guess, calculated from an exit's condition. It is accepted only where
//! the recurrence itself shows that this pass cannot be followed by another, so a guess that
//! overlooks a wrap-around or a path costs a bound but never makes a wrong one.

use super::annotated::Passes;
use super::walk::{Branches, Costs, Goal, Walker};
use super::{Bound, Piecewise, Reason};
use crate::analysis::{Atom, Exit, Progress};
use crate::formula::number::ratio;
use crate::formula::{Constraint, Function, Poly, Region};
use crate::hcir::{BlockId, Comparison, Width};

/// How many of a loop's exits are tried.
const EXIT_LIMIT: usize = 6;

/// A way to tell on which pass a loop ends at the latest.
enum Ending<'a> {
    Exit(&'a Exit),
    /// Perhaps on its first.
    AtOnce,
    /// The rules have proved this limit.
    Within(u32),
    /// The user has given one.
    Annotated(&'a Passes<'a>),
}

impl Walker<'_> {
    /// The cost from first entering a loop to each way out of it, given the passes made before.
    pub fn repeat(&self, header: BlockId, context: &Region) -> Costs {
        let Some(passes) = self.annotated_passes(header) else { return self.repeat_within(header, None, context) };
        let is_empty = |costs: &Costs| costs.values().all(|cost| cost.0.is_empty());
        let noted = self.effects.borrow().clone();
        let costs = self.repeat_within(header, Some(&passes), context);
        let most = Function::Max.apply(vec![passes.most.clone(), Poly::zero()]);
        let is_fixed = passes.most.as_constant().is_some() && !self.is_capped;
        if is_fixed && is_empty(&self.with_passes(header, &costs, |own| Constraint::at_most(own, &most), context)) {
            self.effects.replace(noted);
            let costs = self.repeat_within(header, None, context);
            if !is_empty(&costs) {
                self.contradict(&passes, "more often");
            }
            return costs;
        }
        if passes.least.as_constant().is_some_and(|least| least <= 0.into()) {
            return costs;
        }
        let enough = self.with_passes(header, &costs, |own| Constraint::at_most(&passes.least, own), context);
        if is_empty(&enough) && !is_empty(&costs) {
            self.contradict(&passes, "less often");
        } else if self.recurrences.loops[&header].source.as_ref().is_some_and(|source| source.ends_on_data) {
            self.assume(&passes);
            return enough;
        }
        costs
    }

    fn repeat_within(&self, header: BlockId, passes: Option<&Passes>, context: &Region) -> Costs {
        let own = &self.recurrences.loops[&header];
        let exits =
            own.exits.iter().take(EXIT_LIMIT).map(Ending::Exit).chain(passes.is_none().then_some(Ending::AtOnce));
        let exits = exits.filter(|_| self.effort.branches != Branches::None);
        let limit = || own.pass_limit.map(Ending::Within);
        let annotated = passes.into_iter().flat_map(|passes| [Some(Ending::Annotated(passes)), limit()]).flatten();
        let (mut costs, mut open, mut was_counted) = (Costs::new(), vec![Region::everything()], false);
        let mut cap = passes;
        for ending in exits.chain(limit()).chain(annotated) {
            cap = cap.filter(|_| !matches!(ending, Ending::Annotated(_)));
            for region in std::mem::take(&mut open) {
                let mut solved = Vec::new();
                for (when, last) in self.last_passes(header, &ending, cap, &context.meet(&region)) {
                    let ends = self.count(header, &region.meet(&when), &last, &ending, context, &mut costs);
                    was_counted |= !last.is_zero() && !ends.is_empty();
                    solved.extend(ends);
                }
                open.extend(region.minus_all(&solved, context));
            }
        }
        let why = match was_counted {
            true => {
                format!("this {} may never end: its counter can wrap around or step over its limit", self.kind(header))
            }
            false => format!("no counter was found that ends this {}", self.kind(header)),
        };
        let reason = Reason::new(why, self.loop_position(header));
        for region in open {
            for (goal, cost) in self.uncounted(header, &reason, &context.meet(&region)) {
                costs.entry(goal).or_default().0.extend(cost.within(&region, context).0);
            }
        }
        costs
    }

    /// Disjoint regions, each with a pass that may be the last. What the annotation `cap` does better is left to it.
    fn last_passes(
        &self,
        header: BlockId,
        ending: &Ending,
        cap: Option<&Passes>,
        context: &Region,
    ) -> Vec<(Region, Poly)> {
        let mut guesses = match *ending {
            Ending::Exit(exit) => self.guess(exit, context),
            Ending::AtOnce => vec![(Region::everything(), Poly::zero())],
            Ending::Within(most) => vec![(Region::everything(), i128::from(most).into())],
            Ending::Annotated(passes) => passes.cases(),
        };
        let Some(cap) = cap else {
            guesses.retain(|(when, _)| context.overlaps(when));
            return guesses;
        };
        let is_within = |(when, last): &(Region, Poly)| context.meet(when).proves_at_most(last, &cap.most);
        if matches!(ending, Ending::Exit(exit) if self.rests_on_data(&exit.leaves())) && !guesses.iter().all(is_within)
        {
            return Vec::new();
        }
        for (when, last) in guesses.iter_mut().filter(|(_, last)| !last.is_zero()) {
            if matches!(ending, Ending::Within(_)) || self.may_tighten(header, last) {
                *when = when.and(Constraint::at_most(&*last, &cap.most));
            }
        }
        guesses.retain(|(when, _)| context.overlaps(when));
        guesses
    }

    fn kind(&self, header: BlockId) -> &'static str {
        if self.is_entry(header) { "recursion" } else { "loop" }
    }

    /// One pass, and apart from its other goals, that of beginning another.
    fn pass_and_again(&self, header: BlockId, context: &Region) -> (Costs, Piecewise) {
        let mut pass = self.pass(header, context);
        if self.is_peak() && self.is_entry(header) {
            let frames = self.outer_frames(header);
            pass = pass.into_iter().map(|(goal, cost)| (goal, cost.plus_bound(&frames))).collect();
        }
        let again = pass.remove(&Goal::Again).unwrap_or_default();
        (pass, again)
    }

    /// Adds the costs for the parts of `region` where no pass follows the `last`, and gives those parts.
    fn count(
        &self,
        header: BlockId,
        region: &Region,
        last: &Poly,
        ending: &Ending,
        context: &Region,
        costs: &mut Costs,
    ) -> Vec<Region> {
        let size = self.reader.size(&Atom::Passes(header));
        let (outside, range) = (context.meet(region), Region::between(0, &(&size).into(), last));
        let inside = outside.meet(&range);
        let (mut pass, mut again) = self.pass_and_again(header, &inside);
        if let Ending::Annotated(passes) = ending {
            self.assume(passes);
            again = self.without_limits(header, again, &inside);
            pass = pass.into_iter().map(|(goal, cost)| (goal, self.without_limits(header, cost, &inside))).collect();
        }
        let is_proved = matches!(ending, Ending::Within(_) | Ending::Annotated(_));
        let goes_on = if is_proved { Piecewise::default() } else { again.substitute(&size, last, &outside) };
        let ends = region.minus_all(goes_on.regions(), context);
        if ends.is_empty() {
            return ends;
        }
        let why = format!("the cost of this {}'s passes could not be summed", self.kind(header));
        let unsummed = Reason::new(why, self.loop_position(header));
        let before = match self.is_peak() {
            true => again.peak_before(&size, &unsummed, &inside),
            false => {
                let before = again.clone().sum_before(&size, &unsummed, self.effort.pieces, &inside);
                self.record_sum(header, &again, &before, &inside);
                before
            }
        };
        self.record_ending(header, &goes_on, &ends, context);
        for (goal, last_pass) in pass {
            let total = self.then(&before, &last_pass, &inside);
            costs
                .entry(goal)
                .or_default()
                .0
                .extend(ends.iter().flat_map(|part| total.within(&part.meet(&range), context).0));
        }
        ends
    }

    /// The costs of a loop that may go on for ever. They still have a bound if its passes do not add up.
    fn uncounted(&self, header: BlockId, reason: &Reason, context: &Region) -> Costs {
        let (pass, again) = self.pass_and_again(header, context);
        if again.0.is_empty() {
            return pass;
        }
        let before = if self.is_peak() && !self.is_entry(header) {
            again.eliminate(&self.reader.size(&Atom::Passes(header)), true, reason, context).optional(context)
        } else if again.0.iter().all(|piece| piece.bound.upper.as_ref().is_ok_and(Poly::is_zero)) {
            Bound::zero().into()
        } else {
            Bound::unknown(reason.clone()).into()
        };
        let mut costs: Costs =
            pass.into_iter().map(|(goal, cost)| (goal, self.then(&before, &cost, context))).collect();
        let endless = self.then(&before, &Bound { lower: None, ..Bound::zero() }.into(), context);
        let ending = costs.remove(&Goal::End).unwrap_or_default().either(endless, context);
        costs.insert(Goal::End, ending);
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
            *when = when.and(Constraint::at_most(0, &*last)).meet(&self.fitting(last, Width::UNSIGNED)).pruned(context);
        }
        guesses.retain(|(when, _)| context.overlaps(when));
        guesses
    }

    /// Where the value does not wrap.
    fn fitting(&self, value: &Poly, width: Width) -> Region {
        let (least, greatest) = width.range();
        if self.reader.is_unbounded() && width.bits == 32 {
            Region::everything()
        } else {
            Region::between(least, value, greatest)
        }
    }

    /// When a distance that moves by a step is exactly zero.
    fn meeting(&self, distance: &Progress, context: &Region) -> Vec<(Region, Poly)> {
        let width = Width { signed: false, ..distance.width.unwrap_or(Width::UNSIGNED) };
        let to_go = distance.way_to_zero();
        let step = i128::from(distance.step).abs();
        let mut guesses = Vec::new();
        for (when, value) in self.reader.congruent(&to_go, context) {
            for (more, to_go) in
                value.map(|value| self.reader.wrap(value, width, &context.meet(&when))).unwrap_or_default()
            {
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
                    self.fitting(
                        &(start + last.scaled(&i128::from(side.step).into())),
                        side.width.filter(|narrow| signed || !narrow.signed).unwrap_or(word),
                    )
                };
                let no_wrap = in_range(rising, &low).meet(&in_range(falling, &high));
                guesses.push((when.and(Constraint::below(&gap, 0)), Poly::zero()));
                guesses.push((when.and(Constraint::at_most(0, &gap)).meet(&no_wrap), last));
            }
        }
        guesses
    }
}
