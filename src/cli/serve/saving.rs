//! Writes an edited text back, stored as its file was.

use std::collections::{BTreeMap, VecDeque};
use std::fs;
use std::io::{self, Write};
use std::path::Path;

use serde::Deserialize;
use serde_json::{Value, json};
use tempfile::NamedTempFile;

use super::Refusal;
use super::shelf::{self, Shelf};
use crate::frontend::uninterrupted;
use crate::source::{InputError, Source};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Order {
    name: String,
    text: String,
    /// That of the text which was edited.
    version: String,
}

/// Gives the file as it then is, which is not the order's text if someone else has changed it.
pub fn save(shelf: &Shelf, order: Order) -> Result<Value, Refusal> {
    let (old, path) = shelf.read(&order.name)?;
    if shelf::version(&old) != order.version {
        return Ok(json!({ "isSaved": false, "file": shelf::file(&old) }));
    }
    let text = with_ends_of(&old, &order.text);
    let bytes = old.encode(&text);
    let new = Source::decode(&order.name, &bytes)?;
    if new.text != text {
        let error = InputError::new(format!("the encoding of `{}` cannot hold this text", order.name));
        return Err(error.help("take out the new characters, or convert the file to UTF-8").into());
    }
    uninterrupted(|| replace(&path, &bytes))
        .map_err(|error| InputError::new(format!("cannot write `{}`: {error}", order.name)))?;
    Ok(json!({ "isSaved": true, "file": shelf::file(&new) }))
}

/// A line that the old text has keeps its end, and a new one gets the commonest.
fn with_ends_of(old: &Source, text: &str) -> String {
    let (mut ends, mut counts) = (BTreeMap::<&str, VecDeque<&str>>::new(), BTreeMap::<&str, usize>::new());
    for line in old.lines() {
        let (content, end) = line.split_at(line.trim_end_matches(['\r', '\n']).len());
        if !end.is_empty() {
            ends.entry(content).or_default().push_back(end);
            *counts.entry(end).or_default() += 1;
        }
    }
    let usual = counts.into_iter().max_by_key(|(_, count)| *count).map_or("\n", |(end, _)| end);
    let mut stored = String::new();
    for line in text.split_inclusive('\n') {
        let Some(content) = line.strip_suffix('\n') else { return stored + line };
        let end = ends.get_mut(content).and_then(VecDeque::pop_front).unwrap_or(usual);
        // After a lone `\r`, an empty line that ends in `\n` would be read as part of that end.
        let is_joined = content.is_empty() && end == "\n" && stored.ends_with('\r');
        stored.extend([content, if is_joined { "\r" } else { end }]);
    }
    stored
}

/// All at once, so that a full disk loses nothing.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let permissions = fs::metadata(path)?.permissions();
    if permissions.readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    let mut new = NamedTempFile::new_in(path.parent().unwrap_or(path))?;
    new.write_all(bytes)?;
    new.as_file().set_permissions(permissions)?;
    new.as_file().sync_all()?;
    new.persist(path)?;
    Ok(())
}
