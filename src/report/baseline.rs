//! What has changed since an earlier result.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde_json::{Value, json};

use super::diagnostics::Diagnostic;
use super::json::{FORMAT, number};
use super::pragmas::Scope;
use super::units::{measured_in, quantity};
use crate::formula::number::{decimal, parse_decimal};
use crate::formula::{Number, Poly, Size};
use crate::hcir::Function;
use crate::project::{Bounds, Results};
use crate::source::{InputError, Source};
use crate::verify::{Baseline, Change, Stored, Trend, value_at};

pub struct Comparison<'a> {
    results: &'a Results<'a>,
    file: Arc<str>,
    tolerance: Number,
    /// The bounds that the baseline has too.
    compared: Vec<(&'a Bounds, Vec<Change>)>,
    added: Vec<&'a Bounds>,
    /// What only the baseline has.
    missing: Vec<Stored>,
    /// What else differs between the two runs.
    caveats: Vec<String>,
}

fn word(trend: Trend) -> &'static str {
    match trend {
        Trend::Shrunk => "shrunk",
        Trend::Undecided => "undecided",
        Trend::Grown => "grown",
    }
}

fn shown(bound: &Option<Poly>) -> String {
    bound.as_ref().map_or("no bound".into(), Poly::to_string)
}

impl<'a> Comparison<'a> {
    pub fn new(results: &'a Results<'a>, source: &Source, tolerance: Number) -> Result<Self, InputError> {
        let Baseline { model, margin, functions } = Baseline::parse(source, FORMAT)?;
        let (program, specification) = (&results.project.program, &results.project.specification);
        let (mut compared, mut added, mut is_used) = (Vec::new(), Vec::new(), vec![false; functions.len()]);
        let mut places = BTreeMap::<&str, Vec<usize>>::new();
        functions.iter().enumerate().for_each(|(at, stored)| places.entry(&stored.name).or_default().push(at));
        for bounds in results.listed() {
            let function = &program[bounds.function];
            let named = [&function.name].into_iter().chain(&function.aliases).filter_map(|name| places.get(&**name));
            let candidates = named.flatten().copied().filter(|&at| {
                let Stored { resource, file, .. } = &functions[at];
                *resource == bounds.resource && file.as_ref().is_none_or(|file| function.is_from(file))
            });
            let Some(at) =
                candidates.min_by_key(|&at| (functions[at].file != function.origin.qualifier, is_used[at], at))
            else {
                added.push(bounds);
                continue;
            };
            let arguments = specification.arguments(program, bounds.function).into_iter();
            let arguments =
                arguments.map(|own| Size::new(own.name, own.width.and_then(|width| function.range_of(width))));
            let changes =
                functions[at].compare(&bounds.cost, &Vec::from_iter(arguments), &tolerance).map_err(|error| {
                    let message =
                        format!("the bounds of `{}` in this baseline are damaged: {}", function.name, error.message);
                    source.error_about(error.culprit.as_ref().unwrap_or(&function.name), message)
                })?;
            compared.push((bounds, changes));
            is_used[at] = true;
        }
        // A comparison of nothing would pass for a good one.
        if compared.is_empty() {
            let error = source.at(0).error("this baseline has none of the bounds that were inferred");
            let help =
                |first: &Stored| format!("its first is for `--function {} --resource {}`", first.name, first.resource);
            return Err(InputError { help: functions.first().map(help), ..error });
        }

        let mut caveats = Vec::new();
        if let Some(old) = model.filter(|old| old.name != results.project.model.name) {
            caveats.push(format!("the baseline was made with the model `{}`", old.name));
        }
        if let Some(old) = margin.and_then(|old| parse_decimal(old.as_str())).filter(|old| *old != results.margin) {
            caveats.push(format!("the baseline was made with a margin of {}%", decimal(&(old * Number::from(100)))));
        }
        let missing = functions.into_iter().zip(is_used).filter(|(_, is_used)| !is_used).map(|(own, _)| own).collect();
        Ok(Self { results, file: source.name.clone(), tolerance, compared, added, missing, caveats })
    }

    fn changes(&self) -> impl Iterator<Item = (&Bounds, &Change)> {
        self.compared.iter().flat_map(|(bounds, changes)| changes.iter().map(move |change| (*bounds, change)))
    }

    fn function(&self, bounds: &Bounds) -> &Function {
        &self.results.project.program[bounds.function]
    }

    fn unchanged(&self) -> usize {
        self.compared.iter().filter(|(_, changes)| changes.is_empty()).count()
    }

    pub fn may_have_grown(&self) -> bool {
        self.changes().any(|(_, change)| change.trend != Trend::Shrunk)
    }

    /// Where, from what to what, and the figures at one point.
    fn describe(&self, bounds: &Bounds, Change { when, before, after, example, .. }: &Change) -> String {
        let scope = Scope::of_function(self.results.project, bounds.function);
        let figures = example.as_ref().filter(|point| !point.is_empty()).and_then(|point| {
            let amount =
                |bound: &Option<Poly>| Some(quantity(&value_at(bound.as_ref()?, point)?.high?, &bounds.resource));
            Some(format!(" (at {}, from {} to {})", scope.point(point), amount(before)?, amount(after)?))
        });
        format!("{}: from {} to {}{}", scope.extent([when]), shown(before), shown(after), figures.unwrap_or_default())
    }

    pub fn text(&self) -> String {
        let within = match self.tolerance.is_zero() {
            true => String::new(),
            false => format!(", within {}%", decimal(&(&self.tolerance * Number::from(100)))),
        };
        let (file, unchanged, all) = (&self.file, self.unchanged(), self.compared.len());
        let mut lines = vec![format!("\n// against {file}: {unchanged} of {all} upper bounds are unchanged{within}")];
        lines.extend(self.caveats.iter().map(|caveat| format!("//   {caveat}")));
        let subject = |bounds: &Bounds| format!("{}, {}", self.function(bounds).label(), measured_in(&bounds.resource));
        lines.extend(self.changes().map(|(bounds, change)| {
            format!("//   {}: {}, {}", word(change.trend), subject(bounds), self.describe(bounds, change))
        }));
        lines.extend(self.added.iter().map(|bounds| format!("//   new: {}", subject(bounds))));
        lines.extend(self.missing.iter().map(|Stored { file, name, resource, .. }| {
            let file = file.as_ref().map_or(String::new(), |file| format!("{file}:"));
            format!("//   only in the baseline: {file}{name}, {}", measured_in(resource))
        }));
        lines.join("\n") + "\n"
    }

    pub fn json(&self) -> Value {
        let entry = |name: &str, file: &Option<String>, resource: &str, change: &str| {
            let mut entry = json!({ "name": name, "resource": resource, "change": change });
            file.iter().for_each(|file| entry["file"] = file.as_str().into());
            entry
        };
        let of_bounds = |bounds: &Bounds, change: &str| {
            entry(&self.function(bounds).name, &self.function(bounds).origin.qualifier, &bounds.resource, change)
        };
        let changes = self.changes().map(|(bounds, Change { trend, when, before, after, example })| {
            let mut entry = of_bounds(bounds, word(*trend));
            entry["when"] = when.to_string().into();
            entry["before"] = before.as_ref().map(Poly::to_string).into();
            entry["after"] = after.as_ref().map(Poly::to_string).into();
            if let Some(point) = example {
                entry["example"] = Scope::of_function(self.results.project, bounds.function).json_point(point);
            }
            entry
        });
        let added = self.added.iter().map(|bounds| of_bounds(bounds, "new"));
        let missing = self.missing.iter().map(|own| entry(&own.name, &own.file, &own.resource, "missing"));
        json!({
            "file": *self.file, "tolerance": number(&self.tolerance), "unchanged": self.unchanged(),
            "changes": changes.chain(added).chain(missing).collect::<Value>(), "notes": self.caveats,
        })
    }

    /// One for each bound that has grown, or may have; they are errors if growth `is_failure`.
    pub fn diagnostics(&self, is_failure: bool) -> Vec<Diagnostic> {
        let of_bounds = |(bounds, changes): &(&Bounds, Vec<Change>)| {
            let (kind, verb) = match changes.iter().map(|change| change.trend).max()? {
                Trend::Shrunk => return None,
                Trend::Undecided => ("bound-may-have-grown", "may have"),
                Trend::Grown => ("bound-grown", "has"),
            };
            let (resource, name) = (&bounds.resource, self.function(bounds).label());
            let title = format!("the upper bound on the {resource} of `{name}` {verb} grown since {}", self.file);
            let notes =
                changes.iter().map(|change| format!("{} {}", word(change.trend), self.describe(bounds, change)));
            let position = self.results.project.program.start_of(bounds.function);
            Some(Diagnostic::new(kind, is_failure, title, position, notes.chain(self.caveats.clone())))
        };
        self.compared.iter().filter_map(of_bounds).collect()
    }
}
