//! Fits the energy of events to measurements, and says how well that predicts others.

mod columns;
mod figures;
mod least_squares;
mod measurements;
mod table;

use std::collections::BTreeMap;

pub use figures::DecimalMark;
pub use measurements::Sheet;

use crate::source::{InputError, Position};
use least_squares::{dependent, dot, non_negative};

/// With more workloads than this, they are left out in ten parts rather than one by one.
const SINGLY_LIMIT: usize = 100;
const PARTS: usize = 10;
/// The significant digits of a fitted figure.
const DIGITS: usize = 7;

pub struct Sample {
    pub position: Position,
    /// What was run, if the table says.
    pub label: String,
    pub counts: Vec<f64>,
    /// In nanojoules.
    pub energy: f64,
}

pub struct Measurements {
    header: Position,
    terms: Vec<String>,
    samples: Vec<Sample>,
    notes: Vec<String>,
}

#[derive(Clone, Copy)]
pub struct Method {
    /// Whether each measurement includes a constant, which is no part of the model.
    pub has_overhead: bool,
    /// Whether errors count in joules, rather than as shares of what was measured.
    pub is_absolute: bool,
}

pub struct Fit {
    pub method: Method,
    /// The nanojoules for one of each term; none if no measurement has any.
    pub terms: Vec<(String, Option<f64>)>,
    pub overhead: Option<f64>,
    /// Each with what a fit without its workload predicts for it.
    pub samples: Vec<(Sample, f64)>,
    pub workloads: usize,
    pub folds: usize,
    /// The mean error on the measurements that were fitted to, as a share.
    pub fitted_error: f64,
    pub notes: Vec<String>,
}

impl Sample {
    fn error(&self, predicted: f64) -> f64 {
        predicted / self.energy - 1.0
    }
}

impl Measurements {
    pub fn terms(&self) -> &[String] {
        &self.terms
    }

    pub fn header(&self) -> &Position {
        &self.header
    }

    /// The workload of each sample, and how many there are. Repeats of one must not vouch for each other.
    fn workloads(&self) -> (Vec<usize>, usize) {
        let key = |own: &Sample| if own.label.is_empty() { format!("{:?}", own.counts) } else { own.label.clone() };
        let mut numbers = BTreeMap::from_iter(self.samples.iter().map(|own| (key(own), 0)));
        numbers.values_mut().enumerate().for_each(|(at, number)| *number = at);
        (self.samples.iter().map(|own| numbers[&key(own)]).collect(), numbers.len())
    }

    pub fn fit(self, method: Method) -> Result<Fit, InputError> {
        let seen =
            Vec::from_iter((0..self.terms.len()).filter(|&at| self.samples.iter().any(|own| own.counts[at] > 0.0)));
        let (unknowns, (workload_of, workloads)) = (seen.len() + usize::from(method.has_overhead), self.workloads());
        if self.samples.is_empty() || seen.is_empty() {
            return Err(self.header.error("there are no measurements with counts of events below this header"));
        } else if workloads <= unknowns {
            let message =
                format!("{unknowns} figures cannot be fitted to {workloads} different workloads, and then tested");
            return Err(self
                .header
                .error(message)
                .help("measure more workloads, or choose fewer terms with `--event`"));
        }

        let factors = |own: &Sample| {
            Vec::from_iter(seen.iter().map(|&at| own.counts[at]).chain(method.has_overhead.then_some(1.0)))
        };
        let rows = |is_used: &dyn Fn(usize) -> bool| {
            let used = self.samples.iter().zip(&workload_of).filter(|(_, workload)| is_used(**workload));
            Vec::from_iter(used.map(|(own, _)| {
                let weight = if method.is_absolute { 1.0 } else { own.energy };
                Vec::from_iter(factors(own).into_iter().chain([own.energy]).map(|value| value / weight))
            }))
        };
        let folds = if workloads <= SINGLY_LIMIT { workloads } else { PARTS };
        let without = Vec::from_iter((0..folds).map(|fold| non_negative(&rows(&|own| own % folds != fold), unknowns)));
        let predicted = self.samples.iter().zip(&workload_of).map(|(own, at)| dot(&factors(own), &without[at % folds]));
        let (predicted, all) = (Vec::from_iter(predicted), rows(&|_| true));
        let figures = Vec::from_iter(non_negative(&all, unknowns).into_iter().map(rounded));
        let errors = self.samples.iter().map(|own| own.error(dot(&factors(own), &figures)).abs());
        let fitted_error = errors.sum::<f64>() / self.samples.len() as f64;

        let mut notes = self.notes;
        notes.extend(dependent(&all, unknowns).into_iter().map(|at| {
            let name = seen.get(at).map_or("the overhead".into(), |&at| format!("`{}`", self.terms[at]));
            format!("{name} follows from the terms before it in every measurement, so their shares are arbitrary")
        }));
        let figure = |at: usize| seen.iter().position(|own| *own == at).map(|place| figures[place]);
        Ok(Fit {
            method,
            terms: self.terms.into_iter().enumerate().map(|(at, name)| (name, figure(at))).collect(),
            overhead: figures.get(seen.len()).copied(),
            samples: self.samples.into_iter().zip(predicted).collect(),
            workloads,
            folds,
            fitted_error,
            notes,
        })
    }
}

pub fn rounded(value: f64) -> f64 {
    format!("{value:.*e}", DIGITS - 1).parse().unwrap_or(value)
}

impl Fit {
    /// The cross-validated errors, as shares of what was measured. Predictions that are too low are negative.
    pub fn errors(&self) -> impl Iterator<Item = (&Sample, f64)> {
        self.samples.iter().map(|(sample, predicted)| (sample, sample.error(*predicted)))
    }

    pub fn mean_error(&self) -> f64 {
        self.errors().map(|(_, error)| error.abs()).sum::<f64>() / self.samples.len() as f64
    }

    /// The most by which a prediction lies below its measurement, and above.
    pub fn worst_errors(&self) -> (f64, f64) {
        self.errors()
            .fold((0.0, 0.0), |(below, above): (f64, f64), (_, error)| (below.max(0.0 - error), above.max(error)))
    }
}
