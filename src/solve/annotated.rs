//! What the annotation of a source loop says of the passes of a loop in the code.
//!
//! A count that follows from the arguments needs no annotation, and is kept even where it is higher.
//! Only a caller that does not know those arguments is given the cost within the annotation.
use std::collections::BTreeSet;

use super::walk::{Costs, EFFORTS, Walker};
use super::{Piecewise, Reason, Solution};
use crate::analysis::{Atom, Nest, Point, Source, Term};
use crate::formula::number::ratio;
use crate::formula::{Constraint, Function, Poly, Region, Size};
use crate::hcir::symbols::Derivation;
use crate::hcir::{BlockId, Effect, FunctionId, LoopBound, LoopKind};
use crate::source::Position;

pub type Effects = BTreeSet<(Position, Effect)>;

/// Limits on the passes before the last.
pub struct Passes<'a> {
    pub least: Poly,
    pub most: Poly,
    /// The annotations that say so, outermost first.
    bounds: Vec<(&'a LoopBound, &'a Position)>,
}

impl Passes<'_> {
    /// Disjoint regions, each with the last pass. One that is not entered at all still has its test.
    pub fn cases(&self) -> Vec<(Region, Poly)> {
        let is_entered = Constraint::at_most(0, &self.most);
        vec![
            (is_entered.negated().into(), Poly::zero()),
            (Region::between(0, &self.most, i128::from(u32::MAX)), self.most.clone()),
        ]
    }
}

impl<'a> Walker<'a> {
    fn source(&self, header: BlockId) -> Option<&'a Source> {
        self.recurrences.loops[&header].source.as_ref()
    }

    /// The line of the source loop, or else of the loop's first instruction.
    pub fn loop_position(&self, header: BlockId) -> Position {
        let own = self.source(header).filter(|source| !source.is_stale).and_then(|source| {
            let loops = source.nests.iter().filter_map(|nest| Some(&self.program[nest.source?]));
            loops.filter(|own| own.kind == LoopKind::Statement).min_by_key(|own| own.bound.is_some())
        });
        own.map_or_else(|| Point::Start(header).position(self.program), |own| own.position.clone())
    }

    /// A formula of the annotation over the solver's variables.
    fn inward(&self, formula: &Poly, nest: &Nest) -> Result<Poly, String> {
        // A size may have changed between the entry of the function and that of a part of it.
        let is_part = Derivation::of(&self.program[self.function].name) == Derivation::Fragment;
        let variable = |size: &Size| {
            let entry = self.program[self.function].entry().filter(|_| nest.calls.is_empty() && !is_part)?;
            let var = self.sizes.variable(self.function, size)?;
            Some(Poly::from(&self.reader.size(&Atom::Entry(entry, var))))
        };
        let is_recursive = || {
            let mut clauses =
                self.program[self.function].blocks.iter().flat_map(|&block| self.program.clause_ids(block));
            clauses.any(|clause| !self.recurrences.equations[&clause].recursive_calls.is_empty())
        };
        let name = &self.program[self.function].name;
        match formula.sizes().into_iter().find(|size| variable(size).is_none() || is_recursive()) {
            None => Ok(formula.substitute_all(&variable)),
            Some(size) if !nest.calls.is_empty() => Err(format!(
                "its loop has been inlined into `{name}`, where `{size}` is not known; `__attribute__((noinline))` prevents that"
            )),
            Some(size) if is_part => Err(format!(
                "its loop has been split off into `{name}`, where `{size}` is not known; \
                 `__attribute__((noinline))` prevents that"
            )),
            Some(size) if is_recursive() => Err(format!("`{size}` differs between the levels of the recursion")),
            Some(size) => Err(format!("the compiled `{name}` is not given `{size}` as one word")),
        }
    }

    fn try_passes(&self, source: &Source) -> Result<Passes<'a>, String> {
        if source.is_stale {
            return Err("the source has changed since the program was built".into());
        }
        let (mut product, mut bounds) = (Poly::from(1), Vec::new());
        for nest in &source.nests {
            let own = &self.program[nest.source.ok_or("its loop shares a line with another")?];
            let Some(bound) = &own.bound else {
                let what = if matches!(own.kind, LoopKind::Recursion(_)) { "recursion" } else { "loop" };
                return Err(format!(
                    "its loop may have been merged with the {what} at {}, which has no annotation",
                    own.position
                ));
            };
            let most = self.inward(&bound.most, nest)?;
            let at_least_none = Function::Max.apply(vec![most.clone(), Poly::zero()]);
            product = &product * &(if source.nests.len() == 1 { most } else { at_least_none } + 1);
            bounds.push((bound, &own.position));
        }
        let own = &self.program[source.nests[0].source.ok_or("")?];
        // How many runs of the body may be no pass before the last.
        let slack = match source.exits_as_written {
            Some(exits) => Some(i128::from(exits > 1 || !own.has_test)),
            None => (source.has_one_test && own.is_straight).then_some(1),
        };
        let least = slack.zip(self.inward(&bounds[0].0.least, &source.nests[0]).ok());
        let least = least.map_or(Poly::zero(), |(slack, least)| least - slack);
        let runs = product - 1 - i128::from(!source.may_end_idle && own.has_test);
        let factor = source.runs.max(if own.is_straight { source.polls } else { 1 });
        Ok(Passes { least, most: runs.scaled(&ratio(1, factor.into())).floor(), bounds })
    }

    /// The limits that annotations put on the loop, if they can be applied. That, or why not, is noted.
    pub fn annotated_passes(&self, header: BlockId) -> Option<Passes<'a>> {
        let source = self.source(header).filter(|_| !self.is_peak() && self.watch.is_none())?;
        let passes = self.try_passes(source);
        let effect = passes.as_ref().map_or_else(|why| Effect::Refused(why.clone()), |_| Effect::Idle);
        let bounds = source.nests.iter().filter_map(|nest| self.program[nest.source?].bound.as_ref());
        self.effects.borrow_mut().extend(bounds.take(1).map(|bound| (bound.position.clone(), effect.clone())));
        passes.ok()
    }

    pub fn assume(&self, passes: &Passes) {
        for (LoopBound { least, most, position }, place) in &passes.bounds {
            let times = match passes.least.as_constant().is_some_and(|least| least <= 0.into()) {
                true => format!("at most {most}"),
                false => format!("{least} to {most}"),
            };
            let when = if most.sizes().is_empty() && least.sizes().is_empty() { "" } else { " (sizes as on entry)" };
            let text =
                format!("the loop at {place} runs {times} times{when}, by the `loopbound` annotation at {position}");
            self.effects.borrow_mut().insert((position.clone(), Effect::Assumed(text)));
        }
    }

    /// A count that is not a constant is only at odds with the annotation for some arguments, which that rules out.
    pub fn contradict(&self, header: BlockId, passes: &Passes, how: &str) {
        let mut limits = self.recurrences.loops[&header].exits.iter().flat_map(|exit| exit.leaves());
        if limits.any(|atom| !matches!(atom, Atom::Address(_))) {
            return;
        }
        let text = format!("in `{}` the loop always runs {how}", self.program[self.function].name);
        self.effects.borrow_mut().insert((passes.bounds[0].0.position.clone(), Effect::Contradicted(text)));
    }

    /// Whether the annotation may say more than a count does.
    pub fn may_tighten(&self, header: BlockId) -> bool {
        let mut limits = self.recurrences.loops[&header].exits.iter().flat_map(|exit| exit.leaves());
        self.source(header).is_some_and(|source| source.ends_on_data)
            || (self.is_capped && limits.any(|atom| !matches!(atom, Atom::Address(_))))
    }

    pub fn rests_on_data(&self, leaves: &BTreeSet<Atom>) -> bool {
        leaves.iter().any(|leaf| self.recurrences.resting_on_data.contains(leaf))
    }

    /// Without the limits that the loop's exits read from data, which the annotation stands in for.
    pub fn without_limits(&self, header: BlockId, cost: Piecewise, context: &Region) -> Piecewise {
        let limits: BTreeSet<Atom> =
            self.recurrences.loops[&header].exits.iter().flat_map(|exit| exit.leaves()).collect();
        self.eliminate(cost, |atom| self.rests_on_data(&(&atom.leaves() & &limits)), context)
    }

    /// The part of the costs whose number of passes meets the constraint.
    pub fn with_passes(
        &self,
        header: BlockId,
        costs: &Costs,
        limit: impl Fn(&Size) -> Constraint,
        context: &Region,
    ) -> Costs {
        let allowed = limit(&self.reader.size(&Atom::Passes(header))).into();
        costs.iter().map(|(goal, cost)| (*goal, cost.within(&allowed, context))).collect()
    }

    /// Whether the callee's cost is wanted within its annotations, as its sizes are not known here.
    pub fn needs_capped(&self, point: Point, callee: FunctionId) -> bool {
        let is_unknown = |term: &Term| {
            let leaves = term.leaves();
            self.rests_on_data(&leaves) || (self.is_capped && leaves.iter().any(|leaf| matches!(leaf, Atom::Entry(..))))
        };
        let own = &self.summaries[callee];
        let argument = |size| self.recurrences.arguments.get(&(point, *own.entries.get(&size)?));
        !own.effects.is_empty() && own.cost.sizes().into_iter().any(|size| argument(size).is_none_or(is_unknown))
    }

    /// Why no piece applies, if that is for an annotation.
    pub fn ruled_out(&self) -> Option<Reason> {
        let effects = self.effects.borrow();
        let (position, _) = effects.iter().find(|(_, effect)| matches!(effect, Effect::Assumed(_)))?;
        Some(Reason::new("no call with these arguments keeps to the `loopbound` annotations", position.clone()))
    }
}

impl Solution<'_> {
    /// Solves the callees again within their annotations, where the function needs that.
    pub(super) fn cap_callees(&self, function: FunctionId, is_capped: bool) {
        let walker = self.walker(function, EFFORTS[0], is_capped);
        let calls = self.problem.recursive_with(function).into_iter().flat_map(|own| self.problem.calls(own));
        let is_replaced = |callee: &FunctionId| {
            self.problem.trusts.get(callee).into_iter().flatten().any(|trust| trust.bears_on(self.resource))
        };
        for (point, callee) in calls.filter(|(_, callee)| !is_replaced(callee)) {
            if walker.needs_capped(point, callee) {
                self.capped.fill(callee, || {
                    self.cap_callees(callee, true);
                    self.infer(callee, true)
                });
            }
        }
    }

    /// What has become of the annotations of loops in the function and in all that it calls.
    pub fn effects(&self, function: FunctionId) -> &Effects {
        &self.summaries[function].effects
    }
}
