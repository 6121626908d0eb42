//! A table as spreadsheets and instruments save it.

use crate::source::{InputError, Position, Source};

const DELIMITERS: [u8; 4] = [b'\t', b';', b',', b'|'];
const COLUMN_LIMIT: usize = 256;
const ROW_LIMIT: usize = 100_000;

pub struct Row {
    pub position: Position,
    pub cells: Vec<String>,
}

pub struct Table {
    pub header: Row,
    /// The row below the header, if it has no figures.
    pub units: Vec<String>,
    /// Each as wide as the header.
    pub rows: Vec<Row>,
    pub delimiter: u8,
    /// The rows below the header that hold no measurement.
    pub left_out: Vec<Row>,
}

impl Row {
    fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// A remark, a sum of the other rows, or the fence that was copied with a table from Markdown.
    fn is_aside(&self) -> bool {
        let first = self.cells.iter().find(|cell| !cell.is_empty()).map_or(String::new(), |cell| cell.to_lowercase());
        first.starts_with('#')
            || first.starts_with("```")
            || ["total", "totals", "grand total"].contains(&first.trim_end_matches(':'))
            || (self.filled() == 1 && first.contains(' ') && first.starts_with(char::is_alphabetic))
    }
}

/// The rows that are not empty. A spreadsheet makes text of a cell with `="..."` or a leading apostrophe.
fn rows<'a>(source: &'a Source, text: &'a str, delimiter: u8) -> impl Iterator<Item = Row> + 'a {
    let reader =
        csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes());
    let cell = |cell: &str| {
        let cell = cell.trim_matches(|c: char| c.is_whitespace() || ['\u{feff}', '\u{200b}'].contains(&c));
        let quoted = cell.strip_prefix('=').unwrap_or(cell).strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        quoted.unwrap_or(cell).trim_start_matches('\'').to_owned()
    };
    let rows = reader.into_records().map_while(Result::ok).map(move |record| {
        let (line, byte) = record.position().map_or((0, 0), |own| (own.line() as usize, own.byte() as usize));
        let empty = text.as_bytes()[byte..].iter().take_while(|byte| **byte == b'\n').count();
        Row { position: source.at((line + empty) as u32), cells: record.iter().map(cell).collect() }
    });
    rows.filter(|row| row.filled() > 0)
}

impl Table {
    /// The header is the last row before the figures that has a cell which `is_key`. None if there is no such row.
    pub fn read(source: &Source, is_key: impl Fn(&str) -> bool) -> Result<Option<Self>, InputError> {
        let text = source.with_plain_ends().text;
        let is_header = |row: &Row| row.filled() > 1 && row.cells.iter().any(|cell| is_key(cell));
        let header_of = |delimiter: u8| {
            let start = Vec::from_iter(rows(source, &text, delimiter).take(100));
            let has_figures = |row: &Row| row.cells.iter().any(|cell| cell.starts_with(|c: char| c.is_ascii_digit()));
            let is_above_figures = |&at: &usize| {
                let next = start[at + 1..].iter().find(|row| !row.is_aside());
                is_header(&start[at]) && next.is_none_or(|next| has_figures(next) || !is_header(next))
            };
            let at = (0..start.len()).find(is_above_figures)?;
            let fitting = start[at..].iter().filter(|row| row.cells.len() == start[at].cells.len()).count();
            Some((at, (fitting > 1, start[at].filled())))
        };
        let candidates = DELIMITERS.into_iter().rev().filter_map(|delimiter| Some((delimiter, header_of(delimiter)?)));
        let Some((delimiter, (at, _))) = candidates.max_by_key(|(_, (_, merit))| *merit) else { return Ok(None) };

        let mut all = rows(source, &text, delimiter).skip(at);
        let Some(mut header) = all.next() else { return Ok(None) };
        header.cells[0] = header.cells[0].trim_start_matches('#').trim().into();
        header.cells.truncate(header.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        let width = header.cells.len();
        if width > COLUMN_LIMIT {
            return Err(header.position.error(format!("the table has more than {COLUMN_LIMIT} columns")));
        } else if let Some(at) =
            (0..width).find(|&at| !header.cells[at].is_empty() && header.cells[..at].contains(&header.cells[at]))
        {
            return Err(header.position.error(format!("two columns are named `{}`", header.cells[at])));
        }

        let mut table = Self { header, units: Vec::new(), rows: Vec::new(), delimiter, left_out: Vec::new() };
        for mut row in all {
            if row.is_aside() || row.cells.starts_with(&table.header.cells) {
                table.left_out.push(row);
                continue;
            } else if table.rows.is_empty() && table.units.is_empty() && !row.cells.concat().contains(char::is_numeric)
            {
                table.units = row.cells;
                continue;
            } else if row.cells.iter().skip(width).any(|cell| !cell.is_empty()) {
                let error =
                    row.position.error(format!("this row has {} cells, and the header {width}", row.cells.len()));
                return Err(
                    error.help(format!("put a cell that has a `{}` in it in double quotes", char::from(delimiter)))
                );
            } else if table.rows.len() == ROW_LIMIT {
                return Err(row.position.error(format!("the table has more than {ROW_LIMIT} rows")));
            }
            row.cells.resize(width, String::new());
            table.rows.push(row);
        }
        Ok(Some(table))
    }

    pub fn column(&self, at: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows.iter().map(move |row| &*row.cells[at])
    }

    /// The column of this name, or else the first that differs from it only by case.
    pub fn named(&self, name: &str) -> Result<usize, InputError> {
        let header = &self.header;
        let missing = || header.position.error(format!("there is no column `{name}`")).suggesting(name, &header.cells);
        header.cells.iter().position(|own| own == name).or_else(|| self.find(&[name])).ok_or_else(missing)
    }

    pub fn remove_column(&mut self, at: usize) {
        let rows = self.rows.iter_mut().map(|row| &mut row.cells);
        for cells in rows.chain([&mut self.header.cells, &mut self.units]).filter(|cells| at < cells.len()) {
            cells.remove(at);
        }
    }

    /// The first column with one of these names, whatever its case.
    pub fn find(&self, names: &[&str]) -> Option<usize> {
        self.header.cells.iter().position(|own| names.iter().any(|name| own.eq_ignore_ascii_case(name)))
    }
}
