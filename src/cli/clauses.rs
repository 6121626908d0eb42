//! Opens a program that is given as Horn clauses.

use anyhow::Result;

use super::inputs::{Scope, Workspace};
use super::settings::{Format, Settings};
use crate::frontend::horn::{self, Horn};
use crate::project::Project;
use crate::source::{InputError, Source};

/// The first so many of the sources are inputs, and the others files of assertions.
pub fn open(sources: Vec<Source>, input_count: usize, mut settings: Settings, scope: Scope) -> Result<Workspace> {
    let for_code = [
        ("--target", settings.target.is_some()),
        ("--model", settings.model.is_some()),
        ("--level", settings.level.is_some()),
        ("--assume", !settings.assume.is_empty()),
    ];
    if let Some((option, _)) = for_code.into_iter().find(|own| own.1) {
        return Err(InputError::new(format!("`{option}` has no meaning for Horn clauses"))
            .help("`trust` assertions give their costs")
            .into());
    } else if scope == Scope::All {
        return Err(sources[0].at(0).error("the simulator runs machine code, and Horn clauses have none").into());
    }
    settings.format.get_or_insert(Format::Ciao);
    let project = match horn::load(&sources)? {
        Horn::Terms(logic) => Project::of_logic(logic)?,
        Horn::Words(loaded, resources) => Project::of_words(*loaded, &resources, settings.function.as_deref())?,
    };
    Ok(Workspace {
        settings,
        project,
        sources,
        input_count,
        target: None,
        unasked: Vec::new(),
        binary: None,
        run_command: String::new(),
    })
}
