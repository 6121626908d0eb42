//! States a program over terms as facts, and indexes what the rules derive from it for the solver.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::Analysis;
use super::bindings::Step;
use super::engine::{Place, Rules, STAGES, Text};
use super::measures::{Regions, WEIGHT_LIMIT};
use crate::assertion::Status;
use crate::formula::{Poly, Region, Size};
use crate::hcir::logic::{Logic, PredicateId, Version};
use crate::hcir::regular::{Measure, Regular};
use crate::source::Position;

pub type SizesAt = BTreeMap<Size, Poly>;

/// A step, in terms of sizes.
pub struct Move {
    pub step: Step,
    /// For a test, where it holds.
    pub holds: Option<Regions>,
    /// What is known once it is done.
    pub implies: Region,
    /// The plan that it calls, by its place in the list.
    pub callee: Option<usize>,
    /// The sizes of the callee's inputs, or of an answer's outputs.
    pub passes: SizesAt,
    /// For the sizes of the callee's outputs, what this clause calls them.
    pub receives: BTreeMap<Size, Size>,
}

/// All that the rules say of one version of a predicate.
pub struct Plan {
    pub version: Version,
    /// A clause that does not end with an answer fails at its end.
    pub clauses: Vec<Vec<Move>>,
    pub outputs: BTreeMap<usize, Regular>,
    pub measures: BTreeSet<(usize, Measure)>,
    /// Whether `trust` assertions stand for its clauses.
    pub is_given: bool,
    pub unfinished: Option<(Text, Position)>,
    pub may_fail: bool,
    pub may_repeat: bool,
}

fn facts(logic: &Logic) -> Rules {
    let mut facts = Rules::default();
    for (id, predicate) in logic.predicates.iter().enumerate().map(|(at, own)| (PredicateId(at), own)) {
        facts.horn_predicate.push((
            id,
            predicate.to_string().into(),
            predicate.clauses.len(),
            predicate.position.clone(),
        ));
        for (number, clause) in predicate.clauses.iter().enumerate() {
            facts.horn_clause.push((id, number, clause.head.clone(), clause.body.len(), clause.position.clone()));
            facts.horn_goal.extend(clause.body.iter().enumerate().map(|(at, goal)| (id, number, at, goal.clone())));
        }
    }
    facts.entry_version.extend(BTreeSet::from_iter(logic.specs.iter().map(|spec| (spec.version.clone(),))));
    facts.declared_types.push((logic.types.iter().map(|own| own.1.clone()).collect(),));
    for (number, spec) in logic.specs.iter().enumerate().filter(|(_, spec)| spec.pred.status == Status::Trust) {
        facts.trusted_version.push((number, spec.version.clone()));
        for place in (0..spec.version.1.len()).filter(|&place| spec.version.1[place].is_none()) {
            let stated = spec.types.iter().find(|own| own.place == place);
            facts.trusted_output.push((number, place, stated.map_or(Regular::any(), |own| own.ty.clone())));
        }
        facts.trusted_to_fail.extend(
            spec.pred.has_property(&["fails", "possibly_fails", "semidet", "non_det", "nondet"]).then_some((number,)),
        );
        facts.trusted_to_repeat.extend(spec.pred.has_property(&["multi", "non_det", "nondet"]).then_some((number,)));
    }
    facts
}

fn grouped<K: std::hash::Hash + Eq, V>(rows: impl Iterator<Item = (K, V)>) -> HashMap<K, Vec<V>> {
    let mut groups = HashMap::<K, Vec<V>>::new();
    rows.for_each(|(key, value)| groups.entry(key).or_default().push(value));
    groups
}

impl Analysis {
    /// Analyses the calls that assertions describe, and all that those lead to.
    pub fn of_logic(logic: &Logic) -> Self {
        let mut rules = facts(logic);
        rules.run(STAGES);
        Self { rules, ..Self::default() }
    }

    pub fn plans(&self) -> Vec<Plan> {
        let rules = &self.rules;
        let versions = Vec::from_iter(BTreeSet::from_iter(rules.needed_version.iter().map(|row| &row.0)));
        let steps = grouped(rules.reached_step.iter().map(|(version, place, step)| (version, (*place, step))));
        let defined =
            grouped(rules.size_is.iter().map(|(version, place, size, value)| ((version, *place), (size, value))));
        let holds = grouped(rules.step_holds.iter().map(|(version, place, regions)| ((version, *place), regions)));
        let implied = grouped(rules.step_implies.iter().map(|(version, place, fact)| ((version, *place), fact)));
        let callees = grouped(rules.calls_version.iter().map(|(version, place, callee)| ((version, *place), callee)));
        let passed =
            grouped(rules.passes_size.iter().map(|(version, place, size, value)| ((version, *place), (size, value))));
        let received = grouped(
            rules
                .receives_size
                .iter()
                .map(|(version, place, size, own)| ((version, *place), (size.clone(), own.clone()))),
        );
        let plan = |version: &Version| {
            let (mut clauses, mut values) = (BTreeMap::<usize, Vec<Move>>::new(), SizesAt::new());
            for (place, step) in BTreeMap::<Place, _>::from_iter(steps.get(version).into_iter().flatten().copied()) {
                let key = (version, place);
                for (size, value) in defined.get(&key).into_iter().flatten() {
                    let value = value.substitute_all(&|size| values.get(size).cloned());
                    values.extend((value.weight() <= WEIGHT_LIMIT).then(|| ((*size).clone(), value)));
                }
                let spelt = |poly: &Poly| poly.substitute_all(&|size| values.get(size).cloned());
                clauses.entry(place.0).or_default().push(Move {
                    step: step.clone(),
                    holds: holds.get(&key).map(|rows| rows[0].iter().map(|region| region.map(spelt)).collect()),
                    implies: BTreeSet::from_iter(implied.get(&key).into_iter().flatten())
                        .into_iter()
                        .map(|fact| fact.map(spelt))
                        .collect(),
                    callee: callees.get(&key).and_then(|rows| versions.binary_search(&rows[0]).ok()),
                    passes: passed
                        .get(&key)
                        .into_iter()
                        .flatten()
                        .map(|(size, value)| ((*size).clone(), spelt(value)))
                        .collect(),
                    receives: received.get(&key).into_iter().flatten().cloned().collect(),
                });
            }
            let is_among = |rows: &[(Version,)]| rows.iter().any(|row| row.0 == *version);
            Plan {
                version: version.clone(),
                clauses: clauses.into_values().collect(),
                outputs: rules
                    .output_type
                    .iter()
                    .filter(|row| row.0 == *version)
                    .map(|row| (row.1, row.2.clone()))
                    .collect(),
                measures: rules
                    .sized_argument
                    .iter()
                    .filter(|row| row.0 == *version)
                    .map(|row| (row.1, row.2.clone()))
                    .collect(),
                is_given: rules.given_by.iter().any(|row| row.0 == *version),
                unfinished: rules
                    .unfinished_version
                    .iter()
                    .filter(|row| row.0 == *version)
                    .map(|row| (row.1.clone(), row.2.clone()))
                    .min(),
                may_fail: is_among(&rules.may_fail),
                may_repeat: is_among(&rules.may_repeat),
            }
        };
        versions.iter().map(|version| plan(version)).collect()
    }
}
