//! From a table to measurements: an energy each, with the events that were counted or that a simulated call has.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Map, Value};

use super::columns::{self, ALL_ARGUMENTS, how_to_ignore, is_for_remarks};
use super::figures::{DecimalMark, Figures, is_number, split_unit, unit};
use super::table::Table;
use super::{Measurements, Sample};
use crate::hcir::{FunctionId, Program};
use crate::model::{Model, Term};
use crate::simulate;
use crate::source::{InputError, Source};

const LABELS: [&str; 5] = ["name", "benchmark", "label", "program", "function"];

/// A table of measurements whose energies have been read.
pub struct Sheet {
    table: Table,
    mark: Option<DecimalMark>,
    energy_column: usize,
    /// In nanojoules.
    energies: Vec<f64>,
}

fn words(header: &str) -> impl Iterator<Item = &str> {
    header.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

/// The unit in a header, if it has one. A prefix that is misread would put every figure out by thousands.
fn unit_of(header: &str) -> Result<Option<f64>, ()> {
    let words = Vec::from_iter(words(header));
    let is_unit = |word: &&str| unit(word).is_some() || word.ends_with('J') || word.ends_with("Wh");
    let Some(at) = words.iter().position(is_unit) else { return Ok(None) };
    let is_garbled =
        |c: char| c == '?' || !(c.is_ascii() || c.is_alphabetic() || c.is_whitespace() || "（）".contains(c));
    let prefix = words[..at].last().filter(|word| word.chars().count() == 1 || unit(&format!("{word}J")).is_some());
    let prefix = prefix.filter(|word| unit(words[at]) == unit("J") && word.chars().all(char::is_alphabetic));
    unit(&format!("{}{}", prefix.unwrap_or(&""), words[at]))
        .filter(|_| !header.contains(is_garbled))
        .map(Some)
        .ok_or(())
}

impl Sheet {
    /// `energy` names the column of energies, if its header does not say so. The `ignored` columns are not read.
    pub fn read(
        source: &Source,
        energy: Option<&str>,
        ignored: &[String],
        mark: Option<DecimalMark>,
    ) -> Result<Self, InputError> {
        let is_energy = |header: &str| match energy {
            Some(name) => header.trim_start_matches('#').trim().eq_ignore_ascii_case(name),
            None => words(header).any(|word| word.eq_ignore_ascii_case("energy")),
        };
        let absent = || {
            let error =
                source.at(0).error(format!("no header of a table here has a column `{}`", energy.unwrap_or("energy")));
            error.help("cells are parted by commas, semicolons or tabs, and `--energy` names another column")
        };
        let mut table = Table::read(source, is_energy)?.ok_or_else(absent)?;
        for name in ignored {
            table.remove_column(table.named(name)?);
        }
        let (header, at) = (&table.header.cells, &table.header.position);
        let energy_column = match Vec::from_iter((0..header.len()).filter(|&at| is_energy(&header[at])))[..] {
            [] => return Err(absent()),
            [only] => only,
            [a, b, ..] => {
                let error = at.error(format!("both `{}` and `{}` could be the energy", header[a], header[b]));
                return Err(error.help("choose one with `--energy`"));
            }
        };

        let name = &header[energy_column];
        let unknown =
            || at.error(format!("the unit of `{name}` is not known")).help("the units are fJ, pJ, nJ, uJ, mJ and J");
        let scale = unit_of(&format!("{name} {}", table.units.get(energy_column).map_or("", |own| own)))
            .map_err(|()| unknown())?;
        let figures = Figures::new(&table, mark);
        let has_units = table.column(energy_column).any(|cell| split_unit(cell).1.is_some());
        let energy = |(row, cell): (usize, &str)| {
            let ((text, own), position) = (split_unit(cell), &table.rows[row].position);
            match figures.read(row, energy_column, text)? {
                value if value <= 0.0 => Err(position.error("a measured energy must be above 0").blaming(text)),
                _ if has_units && own.or(scale).is_none() => {
                    Err(position.error("this energy has no unit, and others have"))
                }
                value => Ok(value * own.or(scale).unwrap_or(1.0)),
            }
        };
        let energies = table.column(energy_column).enumerate().map(energy).collect::<Result<_, _>>()?;
        Ok(Self { table, mark, energy_column, energies })
    }

    pub fn names_calls(&self) -> bool {
        self.table.find(&["function"]).is_some() && self.table.find(&[ALL_ARGUMENTS]).is_some()
    }

    fn measurements(&self, terms: Vec<String>, counts: Vec<Vec<f64>>, labels: Vec<String>) -> Measurements {
        let rows = self.table.rows.iter().zip(&self.energies).zip(counts).zip(labels);
        let samples = rows.map(|(((row, &energy), counts), label)| Sample {
            position: row.position.clone(),
            label,
            counts,
            energy,
        });
        let notes =
            self.table.left_out.iter().map(|row| format!("{} is left out, as it is no measurement", row.position));
        Measurements {
            header: self.table.header.position.clone(),
            terms,
            samples: samples.collect(),
            notes: notes.collect(),
        }
    }

    /// The columns that are `chosen`, or else all that hold numbers, as counts of events.
    pub fn counted(&self, chosen: &[String]) -> Result<Measurements, InputError> {
        let (table, header) = (&self.table, &self.table.header);
        let label = table.find(&LABELS[..4]).or(table.find(&LABELS));
        let is_count = |&at: &usize| {
            at != self.energy_column
                && Some(at) != label
                && !is_for_remarks(&header.cells[at])
                && table.column(at).any(is_number)
        };
        let columns: Vec<usize> = match chosen {
            [] => (0..header.cells.len()).filter(is_count).collect(),
            _ => chosen.iter().map(|name| table.named(name)).collect::<Result<_, _>>()?,
        };
        let figures = Figures::new(table, self.mark);
        let figure = |row: usize, column: usize| {
            let hint = || format!("if it holds no counts, {}", how_to_ignore(&header.cells[column]));
            let read = figures.read(row, column, &table.rows[row].cells[column]);
            read.map_err(|error| if error.help.is_none() && chosen.is_empty() { error.help(hint()) } else { error })
        };
        let count = |row: usize, column: usize| match figure(row, column)? {
            value if value < 0.0 => Err(table.rows[row].position.error("a count cannot be negative")),
            value => Ok(value),
        };
        let counts = (0..table.rows.len()).map(|row| columns.iter().map(|&column| count(row, column)).collect());
        let counts = counts.collect::<Result<_, _>>()?;
        let labels = table.rows.iter().map(|row| label.map_or(String::new(), |at| row.cells[at].clone())).collect();
        Ok(self.measurements(columns.iter().map(|&at| header.cells[at].clone()).collect(), counts, labels))
    }

    /// The arguments of a row's call: an object in `args`, or a column for each.
    fn arguments(
        &self,
        (program, function): (&Program, FunctionId),
        row: usize,
        others: &[usize],
        figures: &Figures,
    ) -> Result<Map<String, Value>, InputError> {
        let (header, own) = (&self.table.header.cells, &self.table.rows[row]);
        let mut arguments = Map::new();
        for &at in others.iter().filter(|&&at| !own.cells[at].is_empty()) {
            let cell = &own.cells[at];
            let malformed = |error| {
                let help = "an argument is a number, an array such as [1, 2], an object, or a string in double quotes";
                own.position.error(format!("`{}` is not JSON here: {error}", header[at])).help(help)
            };
            if header[at].eq_ignore_ascii_case(ALL_ARGUMENTS) {
                arguments.extend(serde_json::from_str::<Map<_, _>>(cell).map_err(malformed)?);
                continue;
            }
            let unknown = || columns::unknown(program, function, &self.table, at);
            let name = columns::key(program, function, &self.table, at).ok_or_else(unknown)?;
            if is_number(cell) && cell.parse::<i128>().is_err() {
                let value = figures.read(row, at, cell)?;
                arguments.insert(name, serde_json::from_str(&value.to_string()).map_err(malformed)?);
            } else {
                arguments.insert(name, serde_json::from_str(cell).map_err(malformed)?);
            }
        }
        Ok(arguments)
    }

    /// Runs each row's call, of its `function` or else of `default`, and counts the terms in it.
    pub fn simulated(
        &self,
        (program, model): (&Program, &Model),
        terms: &[Term],
        default: Option<&str>,
        step_limit: u64,
    ) -> Result<Measurements, InputError> {
        let (table, counter) = (&self.table, model.counting(terms));
        let (function, label) = (table.find(&["function"]), table.find(&LABELS[..4]));
        let is_other = |&at: &usize| ![Some(self.energy_column), function, label].contains(&Some(at));
        let figures = Figures::new(table, self.mark);
        let mut callees = Vec::new();
        for row in &table.rows {
            let name = function.map(|at| &*row.cells[at]).filter(|name| !name.is_empty()).or(default);
            let name =
                name.ok_or_else(|| row.position.error("this row names no `function`, and there is no `--function`"))?;
            callees.push((name, program.labelled(name).map_err(|error| error.at(&row.position))?));
        }
        let called = BTreeSet::from_iter(callees.iter().map(|(_, callee)| *callee));
        let is_remark = |&at: &usize| {
            let is_input = |&callee: &FunctionId| columns::key(program, callee, table, at).is_some();
            !table.header.cells[at].eq_ignore_ascii_case(ALL_ARGUMENTS)
                && !called.iter().any(is_input)
                && columns::holds_remarks(table, at)
        };
        let (remarks, others): (Vec<_>, Vec<_>) = (0..table.header.cells.len()).filter(is_other).partition(is_remark);

        let (mut counts, mut labels, mut known) = (Vec::new(), Vec::new(), BTreeMap::<String, Vec<f64>>::new());
        for (at, (row, (name, callee))) in table.rows.iter().zip(callees).enumerate() {
            let arguments = self.arguments((program, callee), at, &others, &figures)?;
            let call = format!("{name}({})", Value::Object(arguments.clone()));
            if !known.contains_key(&call) {
                let here = |error: InputError| {
                    let message = error.to_string().replace(" in `--args`", "");
                    InputError { message, position: Some(row.position.clone()), ..error }
                };
                let run = simulate::run(program, &counter, callee, &arguments, step_limit);
                known.insert(call.clone(), model.counts(terms, &run.map_err(here)?.resources).map_err(here)?);
            }
            counts.push(known[&call].clone());
            labels.push(label.map_or(String::new(), |at| row.cells[at].clone()));
        }
        let mut measurements = self.measurements(terms.iter().map(|term| term.name.clone()).collect(), counts, labels);
        let left_out = remarks.iter().map(|&at| &table.header.cells[at]).filter(|header| !is_for_remarks(header));
        let note = |header| format!("the column `{header}` is left out, as it names no argument and holds no values");
        measurements.notes.extend(left_out.map(note));
        Ok(measurements)
    }
}
