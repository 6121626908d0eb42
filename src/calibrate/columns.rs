//! Which argument or global each column of a table of calls gives.

use super::figures::is_number;
use super::table::Table;
use crate::hcir::{FunctionId, Program};
use crate::source::InputError;

/// The column that holds all arguments as one JSON object.
pub const ALL_ARGUMENTS: &str = "args";
const REMARKS: [&str; 7] = ["remark", "remarks", "note", "notes", "comment", "comments", "description"];

/// Whether the header says that the column is for people, even if some of its cells are numbers.
pub fn is_for_remarks(header: &str) -> bool {
    header.is_empty() || REMARKS.iter().any(|word| header.eq_ignore_ascii_case(word))
}

pub fn how_to_ignore(header: &str) -> String {
    let is_plain = header.chars().all(|c| c.is_alphanumeric() || c == '_');
    let word = if is_plain { header.to_owned() } else { format!("'{header}'") };
    format!("`--ignore {word}` leaves the column out")
}

/// What `run --args` takes for the function, beside devices. None if it has no prototype to name its arguments.
fn names(program: &Program, function: FunctionId) -> Option<(Vec<String>, impl Iterator<Item = &String>)> {
    let parameters = program[function].signature.as_ref()?.parameters.iter().enumerate();
    let arguments = parameters.map(|(at, parameter)| parameter.name.clone().unwrap_or(format!("a{at}")));
    Some((arguments.collect(), program.globals.iter().map(|global| &global.name)))
}

/// The key in `run --args` that a header stands for in a call of the function, if any.
pub fn key(program: &Program, function: FunctionId, table: &Table, column: usize) -> Option<String> {
    let header = &table.header.cells[column];
    let is_exact = program.global_named(header, program[function].unit).is_some() || header.starts_with("0x");
    let Some((arguments, _)) = names(program, function) else {
        let is_word = header.strip_prefix(['a', 'A']).is_some_and(|number| number.parse::<u8>().is_ok());
        return if is_exact { Some(header.clone()) } else { is_word.then(|| header.to_lowercase()) };
    };
    if is_exact || arguments.contains(header) {
        return Some(header.clone());
    }
    // `N` can only mean `n` if that has no column of its own, and no other argument is spelt alike.
    let alike = Vec::from_iter(arguments.into_iter().filter(|argument| argument.eq_ignore_ascii_case(header)));
    let [argument] = &alike[..] else { return None };
    (!table.header.cells.contains(argument)).then(|| argument.clone())
}

/// Whether a column that names no argument holds words. Numbers there could be meant for a misspelt one.
pub fn holds_remarks(table: &Table, column: usize) -> bool {
    let is_value = |cell: &str| is_number(cell) || serde_json::from_str::<serde_json::Value>(cell).is_ok();
    is_for_remarks(&table.header.cells[column]) || !table.column(column).any(is_value)
}

pub fn unknown(program: &Program, function: FunctionId, table: &Table, column: usize) -> InputError {
    let (header, name) = (&table.header.cells[column], &program[function].name);
    let error =
        table.header.position.error(format!("the column `{header}` is neither an argument of `{name}` nor a global"));
    let (error, takes) = match names(program, function) {
        Some((arguments, globals)) => {
            let takes = format!("the call is `{name}({})`", arguments.join(", "));
            (error.suggesting(header, arguments.into_iter().chain(globals.cloned())), takes)
        }
        None => (error.blaming(header), "without debug information the arguments are `a0`, `a1`, …".into()),
    };
    let guess = error.help.as_ref().map_or(String::new(), |guess| format!("{guess} "));
    error.help(format!("{guess}{takes}; {}", how_to_ignore(header)))
}
