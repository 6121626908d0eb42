//! Standard output and standard error.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use super::{files, watching};
use crate::frontend::uninterrupted;
use crate::report::diagnostics::Diagnostic;
use crate::source::{InputError, Position};

/// Without a place to write to, there is also none to complain to.
pub fn note(line: impl Display) {
    let _ = watching::aside(|| writeln!(anstream::stderr(), "{line}"));
}

/// Each with its line of source.
pub fn report(diagnostics: &[Diagnostic]) {
    let files = BTreeSet::from_iter(diagnostics.iter().filter_map(|own| Some(&*own.position.as_ref()?.file)));
    // A pipe cannot be read again.
    let files = files.into_iter().filter(|file| Path::new(file).is_file());
    let sources = Vec::from_iter(files.filter_map(|file| Some((file, files::read(file.as_ref()).ok()?))));
    let lines = BTreeMap::from_iter(sources.iter().map(|(file, source)| (*file, source.lines())));
    let text = |at: &Position| lines.get(&*at.file)?.get((at.line as usize).checked_sub(1)?).copied();
    diagnostics.iter().for_each(|own| note(own.render(own.position.as_ref().and_then(text))));
}

/// A reader that has gone away, as `head` does, is no error.
pub fn print(bytes: impl AsRef<[u8]>) -> Result<(), InputError> {
    watching::clear();
    let mut out = io::stdout().lock();
    match uninterrupted(|| out.write_all(bytes.as_ref()).and_then(|()| out.flush())) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(InputError::new(format!("cannot write the results: {error}")))
        }
        _ => Ok(()),
    }
}
