//! Text that may hold assertions, and was not read.

use crate::source::Position;

#[derive(Clone, Debug)]
pub struct Unread {
    /// As the debug information or the `#include` names it.
    pub file: String,
    /// Where to report it.
    pub position: Position,
    pub cause: Cause,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Cause {
    /// The debug information names it, and it is not there.
    Gone,
    Unreadable(String),
    /// A source includes it whatever the macros are, and it is nowhere near.
    NotOnIncludePath,
    /// The symbol table names it, and the debug information does not.
    WithoutDebugInformation,
    /// C++ among sources that are to be compiled.
    NotCompiled,
    /// A pragma under a condition that fails without the build's options. It is known that it `was_compiled` if
    /// the program has code from the same branch.
    Skipped {
        was_compiled: bool,
        is_assertion: bool,
    },
    /// A pragma uses this macro, whose definition depends on the build's options.
    ConditionalMacro(String),
}

impl Unread {
    pub fn of_file(file: &str, cause: Cause) -> Self {
        Self { file: file.into(), position: Position::new(file, 0), cause }
    }

    /// False for an annotation that the build may have skipped too, which can only cost a bound.
    pub fn may_hide_failure(&self) -> bool {
        self.cause != Cause::Skipped { was_compiled: false, is_assertion: false }
    }
}
