//! States what each method has found as closed forms and their recurrences, for the checker.

use super::farkas::Functions;
use super::geometric::Pace;
use super::lower::Stretch;
use super::rules::{Call, Rule, System};
use super::runs::Runs;
use super::trees::{Trees, Weights};
use crate::formula::{Function, Number, Poly, Region};
use crate::solve::proof::{Form, Lemma, Proof, Step, Use};

/// A set of closed forms by its number, and a factor.
type Scaled = (usize, Number);

fn once(family: usize) -> Scaled {
    (family, Number::ONE)
}

struct Writer<'a> {
    system: &'a System,
    lemma: Lemma,
}

impl Writer<'_> {
    fn form(&mut self, family: usize, location: usize, when: Region, value: Poly) {
        let form = Form { sizes: self.system.variables(location).to_vec(), pieces: vec![(when, Some(value))] };
        self.lemma.forms.insert((family, location), form);
    }

    fn forms<'a>(&mut self, families: impl IntoIterator<Item = &'a Functions>) {
        for (family, functions) in families.into_iter().enumerate() {
            functions.iter().for_each(|(&at, value)| self.form(family, at, Region::everything(), value.clone()));
        }
    }

    /// `whole` before the rule, against the cost, the forms `beside` it there, and those `after` each call.
    fn step(&mut self, rule: &Rule, whole: Scaled, cost: Poly, beside: &[Scaled], after: &[Scaled]) {
        let here = self.system.identity(rule.from);
        let at = |call: &Call, (family, factor): &Scaled| Use {
            form: (*family, call.to),
            arguments: call.arguments.clone(),
            factor: factor.clone(),
        };
        let called = rule.calls.iter().flat_map(|call| after.iter().map(move |each| at(call, each)));
        let parts = beside
            .iter()
            .map(|each| at(&here, each))
            .chain(called)
            .filter(|part| self.lemma.forms.contains_key(&part.form));
        let step = Step { guard: rule.guard.clone(), whole: at(&here, &whole), cost, parts: parts.collect() };
        self.lemma.position = self.lemma.position.take().or_else(|| self.system.locations[rule.from].position.clone());
        self.lemma.steps.push(step);
    }
}

impl System {
    fn record(&self, proof: &Proof, about: &'static str, is_upper: bool, write: impl FnOnce(&mut Writer)) {
        proof.add(|| {
            let mut writer =
                Writer { system: self, lemma: Lemma { about, is_upper, is_inductive: true, ..Lemma::default() } };
            write(&mut writer);
            writer.lemma
        });
    }

    pub fn record_invariants(&self, invariants: &[Option<Region>], proof: &Proof) {
        self.record(proof, "the invariants", true, |writer| {
            let never = || Region::between(1, &Poly::zero(), 0);
            invariants
                .iter()
                .enumerate()
                .for_each(|(at, known)| writer.form(0, at, known.clone().unwrap_or_else(never), Poly::zero()));
            for (rule, known) in self.rules.iter().filter_map(|rule| Some((rule, invariants[rule.from].as_ref()?))) {
                writer.step(
                    &Rule { guard: known.meet(&rule.guard), ..rule.clone() },
                    once(0),
                    Poly::zero(),
                    &[],
                    &[once(0)],
                );
            }
        });
    }
}

impl Runs<'_> {
    pub fn record_potential(&self, functions: &Functions, amounts: impl Iterator<Item = (usize, Poly)>) {
        self.system.record(self.proof, "a ranking function", true, |writer| {
            writer.forms([&functions
                .iter()
                .map(|(at, own)| (*at, Function::Max.apply(vec![Poly::zero(), own.clone()])))
                .collect()]);
            amounts.for_each(|(at, amount)| writer.step(&self.system.rules[at], once(0), amount, &[], &[once(0)]));
        });
    }

    pub fn record_limit(
        &self,
        functions: &Functions,
        amounts: impl Iterator<Item = (usize, Poly)>,
        (rule, value): (usize, Poly),
    ) {
        self.system.record(self.proof, "a bound on a size", true, |writer| {
            writer.forms([functions]);
            writer.step(&self.system.rules[rule], once(0), value, &[], &[]);
            amounts.for_each(|(at, amount)| writer.step(&self.system.rules[at], once(0), amount, &[], &[once(0)]));
        });
    }

    pub fn record_phases(&self, phases: &[Functions], scope: &[usize], strict: &[usize]) {
        self.system.record(self.proof, "a multiphase ranking function", true, |writer| {
            writer.forms(phases);
            for (at, phase) in scope.iter().flat_map(|at| (0..phases.len()).map(move |phase| (at, phase))) {
                let (rule, is_strict) = (&self.system.rules[*at], strict.contains(at));
                let earlier = Vec::from_iter(
                    phase.checked_sub(1).filter(|_| is_strict).map(|earlier| (earlier, Number::NEG_ONE)),
                );
                writer.step(rule, once(phase), i128::from(is_strict).into(), &earlier, &[once(phase)]);
                if is_strict && phase + 1 == phases.len() {
                    writer.step(rule, once(phase), Poly::zero(), &[], &[]);
                }
            }
        });
    }

    /// With a stretch, for a lower bound.
    pub fn record_race(
        &self,
        functions: &[Functions; 2],
        scope: &[usize],
        strict: &[usize],
        pace: &Pace,
        lower: Option<Stretch>,
    ) {
        let (rules, chaser, target) = (&self.system.rules, 0, 1);
        self.system.record(self.proof, "a geometric progression", lower.is_none(), |writer| {
            writer.forms(functions);
            for at in scope {
                let pace = if strict.contains(at) { pace.clone() } else { Pace::steady() };
                writer.step(&rules[*at], (chaser, -pace.chaser), Poly::zero(), &[], &[(chaser, Number::NEG_ONE)]);
                writer.step(&rules[*at], (target, pace.target), Poly::zero(), &[], &[once(target)]);
            }
            for &at in lower.map_or(strict, |stretch| stretch.exits) {
                writer.step(&rules[at], once(target), Poly::zero(), &[once(chaser)], &[]);
                if lower.is_none() {
                    writer.step(&rules[at], once(chaser), 1.into(), &[], &[]);
                }
            }
        });
    }

    pub fn record_meter(&self, functions: &Functions, stretch: Stretch, weight: &dyn Fn(usize) -> Poly) {
        self.system.record(self.proof, "a lower bound", false, |writer| {
            writer.forms([functions]);
            stretch
                .inside
                .iter()
                .for_each(|&at| writer.step(&self.system.rules[at], once(0), weight(at), &[], &[once(0)]));
            stretch.exits.iter().for_each(|&at| writer.step(&self.system.rules[at], once(0), weight(at), &[], &[]));
        });
    }
}

impl Trees<'_> {
    pub fn record_closed(&self, weights: &Weights, functions: &Functions) {
        self.system.record(self.proof, "an exponential bound", weights.up, |writer| {
            writer.forms([functions]);
            let cost = |rule| (weights.of)(rule).as_constant().unwrap_or_default().into();
            self.rules(weights.up).for_each(|rule| writer.step(rule, once(0), cost(rule), &[], &[once(0)]));
        });
    }

    /// A rule has a share if the size pays for the rest of its cost.
    pub fn record_levels<'a>(
        &self,
        weights: &Weights,
        potential: &Functions,
        size: Option<&Functions>,
        shares: impl Iterator<Item = (&'a Rule, Option<Poly>)>,
    ) {
        self.system.record(self.proof, "a bound on a recursion", weights.up, |writer| {
            writer.forms([potential].into_iter().chain(size));
            for (rule, share) in shares {
                writer.step(rule, once(0), share.clone().unwrap_or_else(|| (weights.of)(rule)), &[], &[once(0)]);
                share.into_iter().for_each(|share| writer.step(rule, once(1), (weights.of)(rule) - share, &[], &[]));
                if size.is_some() && !rule.calls.is_empty() {
                    writer.step(rule, once(1), Poly::zero(), &[], &[once(1)]);
                }
            }
        });
    }
}
