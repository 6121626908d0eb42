//! Numbers as people write them, with either decimal mark, and energies with their units.

use super::table::Table;
use crate::source::InputError;

/// Beyond these a figure is a mistake, and its square would not fit a float.
const MAGNITUDES: std::ops::RangeInclusive<f64> = 1e-30..=1e30;
const UNITS: [(&str, f64); 6] = [("fj", 1e-6), ("pj", 1e-3), ("nj", 1.0), ("uj", 1e3), ("mj", 1e6), ("j", 1e9)];

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum DecimalMark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

impl DecimalMark {
    const BOTH: [Self; 2] = [Self::Point, Self::Comma];

    pub fn read(self, text: &str) -> Option<f64> {
        let (mark, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let text = text.replace('−', "-");
        let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
        let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
        let unsigned = whole.strip_prefix(['+', '-']).unwrap_or(whole);
        let groups = Vec::from_iter(unsigned.split(|c: char| c == other || c.is_whitespace() || "'’".contains(c)));
        let is_grouped = (1..=3).contains(&groups[0].len())
            && !groups[0].starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3);
        let whole = groups.concat();
        let is_number =
            (groups.len() == 1 || is_grouped) && whole.bytes().chain(fraction.bytes()).all(|own| own.is_ascii_digit());
        let sign = if digits.starts_with('-') { "-" } else { "" };
        format!("{sign}{whole}.{fraction}e{exponent}").parse().ok().filter(|_| is_number)
    }
}

/// In nanojoules.
pub fn unit(word: &str) -> Option<f64> {
    let word = word.to_lowercase().replace(['µ', 'μ'], "u");
    let names = [("nano", "n"), ("pico", "p"), ("micro", "u"), ("milli", "m"), ("joules", "j"), ("joule", "j")];
    let word = names.iter().fold(word, |word, (long, short)| word.replace(long, short));
    UNITS.iter().find(|(name, _)| *name == word).map(|(_, scale)| *scale)
}

/// The cell without a unit at its end, and that unit.
pub fn split_unit(cell: &str) -> (&str, Option<f64>) {
    let number = cell.trim_end_matches(char::is_alphabetic);
    unit(&cell[number.len()..]).map_or((cell, None), |scale| (number.trim_end(), Some(scale)))
}

pub fn is_number(cell: &str) -> bool {
    DecimalMark::BOTH.iter().any(|mark| mark.read(split_unit(cell).0).is_some())
}

/// Reads the columns of one table, which are taken to share their decimal mark if they can.
pub struct Figures<'a> {
    table: &'a Table,
    marks: Vec<DecimalMark>,
}

impl<'a> Figures<'a> {
    pub fn new(table: &'a Table, given: Option<DecimalMark>) -> Self {
        let cells = table.rows.iter().flat_map(|row| &row.cells).filter(|cell| is_number(cell));
        let cells = cells.map(|cell| split_unit(cell).0);
        // Where commas part the cells and stand in none, a point is a decimal point.
        let is_plain = table.delimiter == b',' && !cells.clone().any(|cell| cell.contains(','));
        let given = given.or(is_plain.then_some(DecimalMark::Point));
        let fitting = DecimalMark::BOTH.into_iter().filter(|mark| cells.clone().all(|cell| mark.read(cell).is_some()));
        let marks = given.map_or_else(|| fitting.collect(), |mark| vec![mark]);
        Self { table, marks: if marks.is_empty() { DecimalMark::BOTH.into() } else { marks } }
    }

    /// The figure in a cell, which is `text` without any unit.
    pub fn read(&self, row: usize, column: usize, text: &str) -> Result<f64, InputError> {
        let name = &self.table.header.cells[column];
        let error = |message: String| self.table.rows[row].position.error(message).blaming(text);
        match Vec::from_iter(self.marks.iter().filter_map(|mark| mark.read(text)))[..] {
            [] if text.is_empty() => {
                Err(self.table.rows[row].position.error(format!("`{name}` has no figure in this row")))
            }
            [] => Err(error(format!("`{text}`, under `{name}`, is not a number"))),
            [a, b] if a != b => Err(error(format!("`{text}`, under `{name}`, could be {a} or {b}"))
                .help("say which with `--decimal-mark point` or `--decimal-mark comma`")),
            [value, ..] if value != 0.0 && !MAGNITUDES.contains(&value.abs()) => {
                Err(error(format!("`{text}`, under `{name}`, is outside 1e-30 to 1e30")))
            }
            [value, ..] => Ok(value),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case("12", Some(12.0), Some(12.0))]
    #[case("1.234", Some(1.234), Some(1234.0))]
    #[case("0.234", Some(0.234), None)]
    #[case("1,5", None, Some(1.5))]
    #[case("1,234.5", Some(1234.5), None)]
    #[case("1\u{202f}234,5", None, Some(1234.5))]
    #[case("-1,5E+03", None, Some(-1500.0))]
    #[case("12 34", None, None)]
    #[case("inf", None, None)]
    #[case("-", None, None)]
    fn reads_with_either_mark(#[case] text: &str, #[case] point: Option<f64>, #[case] comma: Option<f64>) {
        assert_eq!(DecimalMark::BOTH.map(|mark| mark.read(text)), [point, comma]);
    }
}
