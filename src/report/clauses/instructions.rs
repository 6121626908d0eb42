//! A predicate for each form of each instruction: a clause for what it computes, and a `trust` for what it costs.

use std::collections::{BTreeSet, HashMap};

use crate::assertion::Status;
use crate::assertion::ciao::Pred;
use crate::assertion::prolog::Term;
use crate::formula::{Number, Poly};
use crate::hcir::Figure;
use crate::report::ciao::{distinct, resource};

/// The goals that mean something of their own.
pub const RESERVED: [&str; 8] = ["true", "fail", "trap", "unknown", "call", "is", "ltu", "geu"];

pub struct Instructions {
    pub resources: Vec<String>,
    taken: BTreeSet<String>,
    /// By all that defines a form.
    names: HashMap<String, String>,
    pub text: String,
}

impl Instructions {
    pub fn new(resources: Vec<String>, taken: BTreeSet<String>) -> Self {
        Self { resources, taken, names: HashMap::new(), text: String::new() }
    }

    /// The name of the form with these arguments, goals and costs, one for each resource. Without costs it is free.
    pub fn define(&mut self, name: &str, arguments: Vec<String>, body: &[Term], costs: Vec<Figure>) -> String {
        let key = format!("{name} {arguments:?} {body:?} {costs:?}");
        if let Some(known) = self.names.get(&key) {
            return known.clone();
        }
        let mut pred = Pred::new(Status::Trust, &distinct(name, false, &mut self.taken), arguments);
        let amount = |value: &Number| Term::from(&Poly::from(value.clone()));
        let cost = |(name, cost): (&String, &Figure)| {
            resource(
                name,
                cost.as_ref().ok().map(|own| amount(&own.least)),
                cost.as_ref().ok().map(|own| amount(&own.most)),
            )
        };
        pred.properties = self.resources.iter().zip(&costs).map(cost).collect();
        self.text.extend((!costs.is_empty()).then(|| format!("{pred}\n")));
        self.text += &Term::chain(",", body.iter().cloned())
            .map_or(format!("{}.\n", pred.head()), |body| format!("{} :- {body}.\n", pred.head()));
        self.names.insert(key, pred.name.clone());
        pred.name
    }
}
