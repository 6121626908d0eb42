//! Links objects with the target's run-time library, by its GCC or else by lld.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;
use object::{Object, ObjectSection, ObjectSymbol, RelocationTarget, SectionKind};

use super::Target;
use super::disk::Scratch;
use super::elf::UNDEFINED_SECTION;
use super::toolchain::{Toolchain, find_program};
use crate::source::{InputError, Source};

/// The room that the stand-in for an undefined variable gets.
const VARIABLE_BYTES: usize = 1024;

pub struct Linker {
    /// GCC with the flags for the target, or none for lld.
    gcc: Option<(PathBuf, &'static [&'static str])>,
}

impl Linker {
    pub fn find(target: Target) -> Self {
        let (names, flags) = target.gcc();
        Self { gcc: find_program(names).map(|gcc| (gcc, flags)) }
    }

    fn ask(&self, arguments: &[&str]) -> Option<std::process::Output> {
        let (gcc, flags) = self.gcc.as_ref()?;
        Command::new(gcc).args(*flags).args(arguments).stdin(std::process::Stdio::null()).output().ok()
    }

    /// Where the C library's headers are. GCC's own come first in its list, and clang has its own.
    pub fn library_headers(&self) -> Vec<PathBuf> {
        let listing = self.ask(&["-E", "-Wp,-v", "-x", "c", "-"]).map(|output| output.stderr).unwrap_or_default();
        let listing = String::from_utf8_lossy(&listing);
        let folders = listing.lines().filter_map(|line| line.strip_prefix(' ')).map(PathBuf::from);
        folders.filter(|folder| folder.join("string.h").exists()).collect()
    }

    fn has_c_library(&self) -> bool {
        let path = self.ask(&["-print-file-name=libc.a"]).map(|output| output.stdout).unwrap_or_default();
        Path::new(String::from_utf8_lossy(&path).trim()).is_absolute()
    }

    /// Gives the linker's complaints if it fails.
    fn run(&self, target: Target, objects: &[PathBuf], option: &str, output: &Path) -> Result<Result<(), String>> {
        let mut command = match &self.gcc {
            Some((gcc, flags)) => {
                let mut command = Command::new(gcc);
                command.args(*flags).args(["-nostdlib", option]).args(objects).arg("-Wl,--start-group");
                command.args(self.has_c_library().then_some(["-lc", "-lm"]).into_iter().flatten());
                command.args(["-lgcc", "-Wl,--end-group"]);
                command
            }
            None => {
                let help =
                    format!("install `{}`, which brings the run-time library too, or `ld.lld`", target.gcc().0[0]);
                let missing =
                    || InputError::new(format!("no linker for `{}` was found on PATH", target.name())).help(help);
                let mut command = Command::new(find_program(&["ld.lld"]).ok_or_else(missing)?);
                command.arg(option).args(objects);
                command
            }
        };
        let outcome = command.arg("-o").arg(output).env("TMPDIR", output.with_file_name("")).output();
        let outcome = outcome.map_err(|error| InputError::new(format!("cannot run the linker: {error}")))?;
        Ok(if outcome.status.success() { Ok(()) } else { Err(String::from_utf8_lossy(&outcome.stderr).into_owned()) })
    }

    /// The linked program. What nothing defines gets a stand-in, a function if it is among `functions`.
    pub fn link(&self, toolchain: &Toolchain, objects: &[Vec<u8>], functions: &BTreeSet<&str>) -> Result<Vec<u8>> {
        let (folder, target) = (Scratch::new()?, toolchain.target);
        let (output, mut paths) = (folder.path().join("program.elf"), Vec::new());
        let add = |paths: &mut Vec<PathBuf>, bytes: &[u8]| {
            paths.push(folder.path().join(format!("{}.o", paths.len())));
            fs::write(&paths[paths.len() - 1], bytes)
        };
        objects.iter().try_for_each(|bytes| add(&mut paths, bytes))?;
        let failed = |complaints: String| {
            let complaints = complaints.replace(&*folder.path().to_string_lossy(), "");
            InputError::new("the program could not be linked").help(complaints.trim())
        };
        if self.run(target, &paths, "--entry=0", &output)?.is_err() {
            self.run(target, &paths, "-r", &output)?.map_err(failed)?;
            let stand_ins = Source::new("undefined.s", stand_ins(&fs::read(&output)?, functions, target)?);
            add(&mut paths, &toolchain.assemble(&stand_ins)?)?;
            self.run(target, &paths, "--entry=0", &output)?.map_err(failed)?;
        }
        Ok(fs::read(output)?)
    }
}

/// Assembly that defines what an object leaves undefined.
fn stand_ins(object: &[u8], functions: &BTreeSet<&str>, target: Target) -> Result<String> {
    let object = object::read::elf::ElfFile32::<object::LittleEndian>::parse(object)?;
    let call_kinds: &[u32] = if target == Target::Rv32 { &[17, 18, 19] } else { &[10, 30, 102] };
    let code = object.sections().filter(|section| section.kind() == SectionKind::Text);
    let callee = |(_, relocation): (u64, object::Relocation)| match (relocation.flags(), relocation.target()) {
        (object::RelocationFlags::Elf { r_type }, RelocationTarget::Symbol(symbol)) => {
            call_kinds.contains(&r_type.0).then_some(symbol.0)
        }
        _ => None,
    };
    let called: BTreeSet<usize> = code.flat_map(|section| section.relocations()).filter_map(callee).collect();
    let mut text = String::new();
    for symbol in object.symbols().filter(|symbol| symbol.is_undefined() && !symbol.is_weak()) {
        let name = symbol.name()?;
        let (section, kind, bytes) = match called.contains(&symbol.index().0) || functions.contains(name) {
            _ if name.is_empty() || name == "__global_pointer$" => continue,
            true => (format!("{UNDEFINED_SECTION}, \"ax\""), "function", 4),
            false => (".bss".into(), "object", VARIABLE_BYTES),
        };
        text += &format!(".section {section}\n.balign 8\n.weak \"{name}\"\n.type \"{name}\", %{kind}\n");
        text += &format!("\"{name}\": .space {bytes}\n.size \"{name}\", {bytes}\n");
    }
    Ok(text)
}
