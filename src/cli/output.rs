//! Standard output and standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use super::{files, watching};
use crate::frontend::uninterrupted;
use crate::report::diagnostics::Diagnostic;
use crate::source::InputError;

/// Without a place to write to, there is also none to complain to.
pub fn note(line: impl Display) {
    let _ = watching::aside(|| writeln!(anstream::stderr(), "{line}"));
}

pub fn report(diagnostic: &Diagnostic) {
    // A pipe cannot be read again.
    let path = diagnostic.position.as_ref().map(|position| Path::new(&*position.file)).filter(|path| path.is_file());
    note(diagnostic.render(path.and_then(|path| files::read(path).ok()).as_ref()));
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
