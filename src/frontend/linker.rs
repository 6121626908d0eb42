//! Links objects with the target's run-time library, by its GCC or else by lld.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use super::Target;
use super::disk::Scratch;
use super::stand_ins::{self, Missing};
use super::target::flags_for;
use super::toolchain::{Toolchain, find_program};
use crate::source::{InputError, Source};

pub struct Linker {
    /// GCC with the flags for the target, or none for lld.
    gcc: Option<(PathBuf, Vec<String>)>,
}

impl Linker {
    pub fn find(target: Target, processor: &[String]) -> Self {
        let (names, flags) = target.gcc();
        Self { gcc: find_program(names).map(|gcc| (gcc, flags_for(flags, processor))) }
    }

    fn ask(&self, arguments: &[&str]) -> Option<std::process::Output> {
        let (gcc, flags) = self.gcc.as_ref()?;
        Command::new(gcc).args(flags).args(arguments).stdin(std::process::Stdio::null()).output().ok()
    }

    /// Where the C library's headers are. GCC's own come first in its list, and clang has its own.
    pub fn library_headers(&self) -> Vec<PathBuf> {
        self.header_folders("c").into_iter().filter(|folder| folder.join("string.h").exists()).collect()
    }

    /// Where the C++ library's headers are.
    pub fn cxx_library_headers(&self) -> Vec<PathBuf> {
        self.header_folders("c++").into_iter().filter(|folder| folder.iter().any(|part| part == "c++")).collect()
    }

    fn header_folders(&self, language: &str) -> Vec<PathBuf> {
        let listing = self.ask(&["-E", "-Wp,-v", "-x", language, "-"]).map(|output| output.stderr).unwrap_or_default();
        String::from_utf8_lossy(&listing).lines().filter_map(|line| line.strip_prefix(' ')).map(PathBuf::from).collect()
    }

    fn has_c_library(&self) -> bool {
        let path = self.ask(&["-print-file-name=libc.a"]).map(|output| output.stdout).unwrap_or_default();
        Path::new(String::from_utf8_lossy(&path).trim()).is_absolute()
    }

    /// Gives the linker's complaints if it fails.
    fn run(&self, target: Target, objects: &[PathBuf], options: &[&str], output: &Path) -> Result<Result<(), String>> {
        let mut command = match &self.gcc {
            Some((gcc, flags)) => {
                let mut command = Command::new(gcc);
                command.args(flags).arg("-nostdlib");
                // GCC must know of `-r` itself, and passes the others on.
                command.args(options.iter().map(|&own| if own == "-r" { own.into() } else { format!("-Wl,{own}") }));
                command.args(objects).arg("-Wl,--start-group");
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
                command.args(options).args(objects);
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
        let unresolved = stand_ins::unresolved(objects)?;
        let mut missing = Vec::new();
        if !unresolved.is_empty() {
            self.run(target, &paths, &["-r"], &output)?.map_err(failed)?;
            missing = stand_ins::missing(&fs::read(&output)?, &unresolved, functions)?;
        }
        let mut options = vec!["--entry=0"];
        if missing.is_empty() {
            self.run(target, &paths, &options, &output)?.map_err(failed)?;
            return Ok(fs::read(output)?);
        }
        options.push("--emit-relocs");
        options.extend(missing.iter().any(|symbol| symbol.is_relaxable).then_some("--no-relax"));
        let link_with = |is_supplied: &dyn Fn(&Missing) -> bool| {
            let definitions = missing.iter().filter(|symbol| is_supplied(symbol)).map(Missing::definition);
            // Alignment is otherwise left to the linker, and older versions of lld refuse that.
            let mut text = String::from(if target == Target::Rv32 { ".option norelax\n" } else { "" });
            text.extend(missing.iter().map(Missing::mark).chain(definitions));
            let mut paths = paths.clone();
            add(&mut paths, &toolchain.assemble(&Source::new("undefined.s", text))?)?;
            self.run(target, &paths, &options, &output)
        };
        // The linker's own script defines some names, such as `__start_SECTION`, and the simulator is better off with those.
        let may_be_the_linkers = missing.iter().all(|symbol| symbol.is_weak || !symbol.is_function);
        if !may_be_the_linkers || link_with(&|symbol| symbol.is_weak)?.is_err() {
            link_with(&|_| true)?.map_err(failed)?;
        }
        Ok(fs::read(output)?)
    }
}
