//! Runs clang.

use std::cell::OnceCell;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::Input;
use crate::source::{InputError, Position, Source};

const HEADERS: [(&str, &str); 2] =
    [("xs1.h", include_str!("../../include/xs1.h")), ("xclib.h", include_str!("../../include/xclib.h"))];
const CLANGS: [&str; 7] = ["clang", "clang-19", "clang-18", "clang-17", "clang-16", "clang-15", "clang-14"];

#[derive(Clone, Debug, Default)]
pub struct CompilerOptions {
    pub clang: Option<PathBuf>,
    /// What follows `-O`.
    pub optimization: String,
    pub include: Vec<PathBuf>,
    pub define: Vec<String>,
    pub keep: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    Xc,
    C,
    Assembly,
}

pub struct Toolchain<'a> {
    options: &'a CompilerOptions,
    headers: OnceCell<TempDir>,
}

impl<'a> Toolchain<'a> {
    pub fn new(options: &'a CompilerOptions) -> Self {
        Self { options, headers: OnceCell::new() }
    }

    pub fn defines_macros(&self) -> bool {
        !self.options.define.is_empty()
    }

    fn clang(&self) -> Result<Command, InputError> {
        let folders: Vec<_> = std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).collect();
        let mut candidates = CLANGS.iter().flat_map(|name| folders.iter().map(move |folder| folder.join(name)));
        let program = self.options.clang.clone().or_else(|| candidates.find(|path| path.is_file()));
        let help = "install clang 14 to 19, or name it with `--clang` or JOULEBOUND_CLANG";
        let mut command =
            Command::new(program.ok_or_else(|| InputError::new("no clang was found on PATH").help(help))?);
        command.args(["--target=xcore", "-ffreestanding", "-fno-caret-diagnostics", "-fno-color-diagnostics"]);
        command.arg(format!("-O{}", self.options.optimization));
        Ok(command)
    }

    fn headers(&self) -> io::Result<&Path> {
        if let Some(folder) = self.headers.get() {
            return Ok(folder.path());
        }
        let folder = tempfile::tempdir()?;
        HEADERS.iter().try_for_each(|(name, text)| fs::write(folder.path().join(name), text))?;
        Ok(self.headers.get_or_init(|| folder).path())
    }

    /// The source and then the `appended` files, with macros expanded in pragmas too.
    pub fn preprocess(&self, language: Language, source: &Source, appended: &[Source]) -> Result<Source> {
        let mut command = self.clang()?;
        let dialect = if language == Language::Assembly { "assembler-with-cpp" } else { "c" };
        // clang expands macros in pragmas that it does not know only with Microsoft's extensions.
        command.args(["-E", "-Xclang", "-fms-extensions", "-nostdlibinc", "-x", dialect]);
        command.args((language == Language::Xc).then_some("-D__XC__=1"));
        let mut text = Vec::new();
        for file in [source].into_iter().chain(appended) {
            let folder = Path::new(&*file.name).parent().filter(|folder| !folder.as_os_str().is_empty());
            command.arg("-iquote").arg(folder.unwrap_or(Path::new(".")));
            writeln!(text, "#line 1 \"{}\"", file.name.replace('\\', "\\\\").replace('"', "\\\""))?;
            text.extend(file.compiler_bytes());
            text.extend(b"\n\n");
        }
        for folder in &self.options.include {
            command.arg("-I").arg(folder);
        }
        command.args(self.options.define.iter().map(|definition| format!("-D{definition}")));
        let headers = self.headers().context("cannot write the built-in headers")?;
        command.arg("-isystem").arg(headers);
        // Read from a folder of its own, the text cannot pick up a header by the working folder.
        let copy = headers.join("source");
        fs::create_dir_all(&copy)?;
        fs::write(copy.join("input"), text)?;
        run(command.arg(copy.join("input")), source, Vec::new())
    }

    /// Assembly for preprocessed C.
    pub fn compile(&self, source: &Source, is_xc: bool, kept_as: &str) -> Result<Source> {
        let translate = |extra: &[&str]| {
            let mut command = self.clang()?;
            command.args(["-S", "-gdwarf-4", "-fdebug-compilation-dir=.", "-fverbose-asm", "-x", "cpp-output"]);
            command.args(is_xc.then_some("-Werror=implicit-function-declaration"));
            run(command.args(extra).args(["-o", "-", "-"]), source, source.compiler_bytes())
        };
        if self.options.keep.is_some() {
            let ir = translate(&["-emit-llvm", "-fno-discard-value-names"])?;
            self.keep(&format!("{kept_as}.ll"), ir.text.as_bytes(), &[])?;
        }
        translate(&[])
    }

    /// Leaves a file in the folder of `--keep`, unless that would overwrite an input.
    pub fn keep(&self, name: &str, bytes: &[u8], inputs: &[Input]) -> Result<(), InputError> {
        let Some(folder) = &self.options.keep else { return Ok(()) };
        write_new(&folder.join(name), bytes, inputs.iter().map(|input| &*input.source.name))
    }
}

/// Writes a file, and its folder, unless it is one of `inputs`.
pub fn write_new<'a>(path: &Path, bytes: &[u8], mut inputs: impl Iterator<Item = &'a str>) -> Result<(), InputError> {
    let place = Position::new(&path.to_string_lossy(), 0);
    if inputs.any(|input| same_file::is_same_file(input, path).unwrap_or(false)) {
        return Err(place.error("this is an input, and inputs are never overwritten").help("choose another folder"));
    }
    let written = fs::create_dir_all(path.parent().unwrap_or(path)).and_then(|()| fs::write(path, bytes));
    written.map_err(|error| place.error(format!("cannot write this file: {error}")))
}

fn run(command: &mut Command, source: &Source, input: Vec<u8>) -> Result<Source> {
    let program = command.get_program().to_string_lossy().into_owned();
    let started = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let mut child = started.map_err(|error| InputError::new(format!("cannot run `{program}`: {error}")))?;
    let mut pipe = child.stdin.take().context("clang has no standard input")?;
    // If clang stops reading, its own message says why.
    std::thread::spawn(move || pipe.write_all(&input));
    let output = child.wait_with_output()?;
    if !output.status.success() {
        return Err(compiler_error(&String::from_utf8_lossy(&output.stderr), &program, source).into());
    }
    Ok(Source::from_bytes(&source.name, &output.stdout))
}

/// The first of clang's errors, at its place, and the others as a note.
fn compiler_error(diagnostics: &str, program: &str, source: &Source) -> InputError {
    let errors: Vec<_> = diagnostics.lines().filter(|line| line.contains("error: ")).collect();
    let located = |line: &str| {
        let (place, message) = line.split_once(": error: ").or_else(|| line.split_once(": fatal error: "))?;
        let (file, number) = place.rsplit_once(':')?.0.rsplit_once(':')?;
        let error = Position::new(file, number.parse().ok()?).error(message);
        Some(match message.split('\'').nth(1) {
            Some(quoted) => error.blaming(quoted),
            None => error,
        })
    };
    match errors.first().and_then(|first| located(first)) {
        Some(error) if errors.len() > 1 => error.help(format!("clang also says:\n{}", errors[1..].join("\n"))),
        Some(error) => error,
        None => source.at(0).error(format!("`{program}` failed: {}", diagnostics.trim())),
    }
}
