//! Errors for the functions on which joulebound itself has failed.

use super::diagnostics::Diagnostic;
use crate::hcir::{Fault, Program};

pub fn diagnostics(program: &Program) -> Vec<Diagnostic> {
    let error = |Fault { function, cause }| {
        let title = format!("a fault in joulebound while it analysed `{}`: {cause}", program[function].label());
        let note = "only the results of this function and of its callers are affected".to_owned();
        Diagnostic::new("fault", true, title, program.start_of(function), [note])
    };
    program.faults.all().into_iter().map(error).collect()
}
