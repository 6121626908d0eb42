//! The text of the Assembly tab.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use anyhow::Result;

use crate::cli::inputs::Workspace;
use crate::frontend;
use crate::project::Results;

/// What the compiler has left in the folder of `--keep`.
pub fn kept_in(folder: &Path) -> Result<String> {
    let paths = BTreeSet::from_iter(fs::read_dir(folder)?.flatten().map(|entry| entry.path()));
    let paths = paths.iter().filter(|path| path.extension().is_some_and(|extension| extension == "s"));
    paths.map(|path| Ok(without_debug_information(&String::from_utf8_lossy(&fs::read(path)?)))).collect()
}

/// It is many times as long as the code.
fn without_debug_information(assembly: &str) -> String {
    let (mut is_debug, mut lines) = (false, Vec::new());
    for line in assembly.lines() {
        let mut words = line.split_whitespace();
        let first = words.next().unwrap_or_default();
        if [".section", ".text", ".data", ".bss"].contains(&first) {
            is_debug = words.next().is_some_and(|name| name.starts_with(".debug"));
        }
        let is_note = [".loc", ".file"].contains(&first) || first.starts_with(".cfi_") || line.contains("DEBUG_VALUE");
        lines.extend((!is_debug && !is_note).then_some(line));
    }
    let is_mark = |line: &str| line.starts_with(".Ltmp");
    let words = lines
        .iter()
        .filter(|line| !is_mark(line))
        .flat_map(|line| line.split(|c: char| c != '.' && !c.is_alphanumeric()));
    let used = BTreeSet::from_iter(words.filter(|word| is_mark(word)));
    let is_needed = |line: &&&str| !is_mark(line) || used.contains(line.split(':').next().unwrap_or_default());
    lines.iter().filter(is_needed).flat_map(|line| [*line, "\n"]).collect()
}

/// For an ELF file, which comes without any.
pub fn disassembled(workspace: &Workspace, results: &Results) -> Result<String> {
    let (project, functions) = (&workspace.project, BTreeSet::from_iter(results.bounds.iter().map(|own| own.function)));
    match workspace.target.filter(|_| workspace.binary.is_some()) {
        Some(target) => frontend::listing(&project.program, target, functions.into_iter()),
        None => Ok(String::new()),
    }
}
