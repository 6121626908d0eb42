//! The patterns of `absent-sources`, which say what sources may be missing.

use glob::{MatchOptions, Pattern};

use crate::frontend::{Cause, Unread};
use crate::source::InputError;

pub struct AbsentSources(Vec<Pattern>);

/// A program may have been built on Windows, or its settings written there.
fn plain(path: &str) -> String {
    path.trim().replace('\\', "/").trim_start_matches("./").trim_end_matches('/').to_owned()
}

impl AbsentSources {
    pub fn new(patterns: &[String]) -> Result<Self, InputError> {
        let parsed = |text: &String| {
            Pattern::new(&plain(text)).map_err(|cause| {
                InputError::new(format!("`{text}` in `absent-sources` is no pattern: {}", cause.msg)).blaming(text)
            })
        };
        Ok(Self(patterns.iter().map(parsed).collect::<Result<_, _>>()?))
    }

    /// A pattern may match any end of the file's path, or of that of a folder around it.
    pub fn excuses(&self, unread: &Unread) -> bool {
        let path = plain(&unread.file);
        let parts = Vec::from_iter(path.split('/'));
        let mut runs = (0..parts.len()).flat_map(|first| (first..parts.len()).map(move |last| first..=last));
        let options = MatchOptions { require_literal_separator: true, ..MatchOptions::new() };
        let matches = |run: String| self.0.iter().any(|pattern| !run.is_empty() && pattern.matches_with(&run, options));
        !matches!(unread.cause, Cause::Skipped { .. } | Cause::ConditionalMacro(_))
            && runs.any(|run| matches(parts[run].join("/")))
    }
}
