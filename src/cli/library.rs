//! `analyze` and `verify` as functions, for build scripts and other programs.

use std::ffi::OsString;
use std::fmt;

use clap::Parser;

use super::arguments::Command;
use super::settings::Format;
use super::{Exit, on_threads, results};
use crate::source::InputError;

/// What [`analyze`] or [`verify`] has found.
#[derive(Clone, Debug)]
pub struct Report {
    json: String,
    has_passed: bool,
}

impl Report {
    /// The bounds and verdicts, as `--format json` prints them.
    pub fn json(&self) -> &str {
        &self.json
    }

    /// False if an assertion has failed, as `--fail-on` defines that.
    pub fn has_passed(&self) -> bool {
        self.has_passed
    }
}

/// Why there is no [`Report`]. It displays as a message, with the file and the line if it has them.
#[derive(Clone, Debug)]
pub struct Error {
    message: String,
    is_bad_input: bool,
}

impl Error {
    /// True if a file or an option is at fault, and false if joulebound is.
    pub fn is_bad_input(&self) -> bool {
        self.is_bad_input
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Infers bounds. The `arguments` are the paths and options of `joulebound analyze`; warnings go to standard error.
///
/// ```
/// let report = joulebound::analyze(["testdata/factorial/factorial.s", "--resource", "instructions"])?;
/// assert!(report.json().contains(r#""upper": "13*a0 + 8""#));
///
/// assert!(joulebound::analyze(["no-such-file.c"]).is_err_and(|error| error.is_bad_input()));
/// # Ok::<(), joulebound::Error>(())
/// ```
pub fn analyze(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> Result<Report, Error> {
    execute("analyze", arguments.into_iter().map(Into::into).collect())
}

/// Infers bounds, and compares them with the `check` assertions. The `arguments` are the paths and options of
/// `joulebound verify`; the diagnostics of failed assertions go to standard error.
///
/// ```
/// let report = joulebound::verify(["testdata/biquad", "--fail-on", "false"])?;
/// assert!(!report.has_passed());
/// assert!(report.json().contains(r#""when": "1 <= N && N <= 7""#));
/// # Ok::<(), joulebound::Error>(())
/// ```
pub fn verify(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> Result<Report, Error> {
    execute("verify", arguments.into_iter().map(Into::into).collect())
}

fn execute(name: &str, arguments: Vec<OsString>) -> Result<Report, Error> {
    let command = Command::try_parse_from(["joulebound".into(), name.into()].into_iter().chain(arguments))
        .map_err(|usage| Error { message: usage.to_string(), is_bad_input: true })?;
    let verifies = matches!(command, Command::Verify(_));
    let (Command::Analyze(mut common) | Command::Verify(mut common)) = command else {
        unreachable!("the command has one of those names")
    };
    common.settings.format = Some(Format::Json);
    let mut json = Vec::new();
    let keep = |bytes| {
        json = bytes;
        Ok(())
    };
    let exit = on_threads(common.jobs, || results::execute(common, verifies, keep))
        .map_err(|error| Error { is_bad_input: error.is::<InputError>(), message: format!("{error:#}") })?;
    if matches!(exit, Exit::Fault) {
        let message = "a fault in joulebound has left a function without a result; standard error says which".into();
        return Err(Error { is_bad_input: false, message });
    }
    Ok(Report { json: String::from_utf8_lossy(&json).into_owned(), has_passed: matches!(exit, Exit::Done) })
}
