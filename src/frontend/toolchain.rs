//! Runs clang.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use anyhow::{Context, Result};

use super::disk::{Scratch, write_new};
use super::linker::Linker;
use super::target::flags_for;
use super::{Drafts, Input, Kind, Target};
use crate::assertion::blank_comments;
use crate::source::{InputError, Position, Source, TEXT_LIMIT, too_large};

const CLANGS: [&str; 7] = ["clang", "clang-19", "clang-18", "clang-17", "clang-16", "clang-15", "clang-14"];

#[derive(Clone, Debug, Default)]
pub struct CompilerOptions {
    pub clang: Option<PathBuf>,
    /// The flags of a processor that is not quite the target.
    pub processor: Vec<String>,
    /// What follows `-O`.
    pub optimization: String,
    pub include: Vec<PathBuf>,
    pub define: Vec<String>,
    pub keep: Option<PathBuf>,
    /// By each file's canonical path.
    pub files: BTreeMap<PathBuf, FileOptions>,
    pub drafts: Drafts,
}

/// What a build gives the compiler for one file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FileOptions {
    pub preprocessor: Vec<OsString>,
    pub language: Vec<String>,
    pub optimization: Option<String>,
}

impl FileOptions {
    /// The path as an argument that clang takes neither for an option nor for a file of them.
    pub fn path_word(path: &Path) -> OsString {
        let is_special = matches!(path.as_os_str().as_encoded_bytes(), [b'@' | b'-' | b'=', ..]);
        if is_special { Path::new(".").join(path).into() } else { path.into() }
    }
}

#[derive(Clone, Copy)]
pub enum Output {
    Ir,
    /// MIR, right after instructions are selected.
    Selection,
    Assembly,
    Object,
}

impl Output {
    fn flags(self) -> &'static [&'static str] {
        match self {
            Self::Ir => &["-S", "-emit-llvm"],
            Self::Selection => &["-S", "-mllvm", "-stop-after=finalize-isel"],
            Self::Assembly => &["-S", "-fverbose-asm"],
            Self::Object => &["-c"],
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    Xc,
    C,
    Cxx,
    Assembly,
}

pub struct Toolchain {
    options: CompilerOptions,
    pub target: Target,
    pub linker: Linker,
    library_headers: OnceLock<Vec<PathBuf>>,
}

/// The first of these programs that is on `PATH`.
pub fn find_program(names: &[&str]) -> Option<PathBuf> {
    let folders: Vec<_> = std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).collect();
    names.iter().flat_map(|name| folders.iter().map(move |folder| folder.join(name))).find(|path| path.is_file())
}

impl Toolchain {
    pub fn new(options: CompilerOptions, target: Target) -> Self {
        let linker = Linker::find(target, &options.processor);
        Self { options, target, linker, library_headers: OnceLock::new() }
    }

    pub fn defines_macros(&self) -> bool {
        !self.options.define.is_empty()
    }

    fn clang(&self) -> Result<Command, InputError> {
        self.command(self.options.clang.clone().or_else(|| find_program(&CLANGS)))
    }

    fn own_options(&self, source: &Source) -> Option<&FileOptions> {
        self.options.files.get(&fs::canonicalize(&*source.name).ok()?)
    }

    fn clang_for(&self, source: &Source) -> Result<Command, InputError> {
        let mut command = self.clang()?;
        if let Some(FileOptions { language, optimization, .. }) = self.own_options(source) {
            command.args(language).args(optimization.iter().map(|level| format!("-O{level}")));
        }
        Ok(command)
    }

    fn command(&self, program: Option<PathBuf>) -> Result<Command, InputError> {
        let help = "install clang 14 to 19, or name it with `--clang` or JOULEBOUND_CLANG";
        let mut command =
            Command::new(program.ok_or_else(|| InputError::new("no clang was found on PATH").help(help))?);
        command.args(flags_for(self.target.clang_flags(), &self.options.processor)).args([
            "-ffreestanding",
            "-fno-caret-diagnostics",
            "-fno-color-diagnostics",
        ]);
        command.arg(format!("-O{}", self.options.optimization));
        Ok(command)
    }

    /// The source without comments, if it has no macros but the predefined ones, which compiling expands too.
    fn without_macros(&self, source: &Source) -> Option<Source> {
        let code = blank_comments(&source.with_plain_ends());
        let is_plain = code.text.bytes().all(|byte| byte.is_ascii_graphic() || b" \t\n".contains(&byte))
            && !["#", "%:", "??", "_Pragma", "_pragma", "__has_", "__FILE"].iter().any(|mark| code.text.contains(mark))
            && !source.text.split('\\').skip(1).any(|rest| rest.starts_with(char::is_whitespace));
        (is_plain && !self.defines_macros() && self.own_options(source).is_none()).then_some(code)
    }

    /// The input without comments, and with its macros expanded if its kind has any.
    pub fn expand(&self, Input { kind, source, .. }: &Input, appended: &[Source]) -> Result<Source> {
        match kind {
            Kind::Xc => self.preprocess(Language::Xc, source, appended),
            Kind::C => match self.without_macros(source).filter(|_| appended.is_empty()) {
                Some(code) => Ok(code),
                None => self.preprocess(Language::C, source, appended),
            },
            Kind::Cxx => self.preprocess(Language::Cxx, source, appended),
            Kind::MacroAssembly => self.preprocess(Language::Assembly, source, appended),
            Kind::Assembly => Ok(blank_comments(source)),
            Kind::Llvm | Kind::Koat | Kind::Horn => Ok(source.clone()),
        }
    }

    /// The source and then the `appended` files, with macros expanded in pragmas too.
    pub fn preprocess(&self, language: Language, source: &Source, appended: &[Source]) -> Result<Source> {
        let mut command = if language == Language::Assembly { self.clang()? } else { self.clang_for(source)? };
        let dialect = match language {
            Language::Assembly => "assembler-with-cpp",
            Language::Cxx => "c++",
            Language::C | Language::Xc => "c",
        };
        // clang expands macros in pragmas that it does not know only with Microsoft's extensions.
        command.args(["-E", "-Xclang", "-fms-extensions", "-nostdlibinc", "-x", dialect]);
        command.args((language == Language::Xc).then_some("-D__XC__=1"));
        let mut text = Vec::new();
        for file in [source].into_iter().chain(appended) {
            let folder = Path::new(&*file.name).parent().filter(|folder| !folder.as_os_str().is_empty());
            command.arg("-iquote").arg(FileOptions::path_word(folder.unwrap_or(Path::new("."))));
            writeln!(text, "#line 1 {}", quoted(&file.name))?;
            // With Microsoft's extensions, DOS's end of file would hide all that follows.
            text.extend(file.compiler_bytes().into_iter().map(|byte| if byte == 0x1a { b' ' } else { byte }));
            text.extend(b"\n\n");
        }
        for folder in &self.options.include {
            command.arg("-I").arg(FileOptions::path_word(folder));
        }
        command.args(self.own_options(source).into_iter().flat_map(|own| &own.preprocessor));
        command.args(self.options.define.iter().map(|definition| format!("-D{definition}")));
        let scratch = Scratch::new().context("cannot make a temporary folder")?;
        for (name, header) in super::headers::of(self.target) {
            fs::write(scratch.path().join(name), header)?;
        }
        command.arg("-isystem").arg(scratch.path());
        if language == Language::Cxx {
            // GCC's defaults, which its library's headers expect.
            command.args(["-std=gnu++17", "-fhosted"]);
            for folder in self.linker.cxx_library_headers() {
                command.arg("-isystem").arg(folder);
            }
        }
        for folder in self.library_headers.get_or_init(|| self.linker.library_headers()) {
            command.arg("-idirafter").arg(folder);
        }
        // Read from a folder of its own, the text cannot pick up a header by the working folder.
        let copy = scratch.path().join("source");
        fs::create_dir(&copy)?;
        fs::write(copy.join("input"), text)?;
        command.arg(copy.join("input"));
        let mut copied: Vec<String> = Vec::new();
        let substitute = |command: &mut Command, header: &Source, copied: &mut Vec<String>| {
            let (name, stand_in) =
                (FileOptions::path_word((*header.name).as_ref()), copy.join(format!("{}.h", copied.len())));
            command.args(["-Xclang", "-remap-file", "-Xclang", &format!("{};{}", name.display(), stand_in.display())]);
            copied.push(header.name.to_string());
            fs::write(stand_in, header.compiler_bytes())
        };
        self.options.drafts.texts.iter().try_for_each(|draft| substitute(&mut command, draft, &mut copied))?;
        // clang reads no UTF-16, so it is given a copy of each header that it stops at.
        loop {
            let error = match run_within(&mut command, source, Vec::new(), TEXT_LIMIT) {
                Ok(text) => {
                    self.options.drafts.note_included(&text);
                    return Ok(Source::from_bytes(&source.name, &text));
                }
                Err(error) => error,
            };
            let Some(header) = wide_header(&error).filter(|header| !copied.contains(header)) else { return Err(error) };
            substitute(&mut command, &Source::decode(&header, &fs::read(&header)?)?, &mut copied)?;
        }
    }

    /// For preprocessed C.
    pub fn compile(&self, source: &Source, flags: &[&str], output: Output) -> Result<Vec<u8>> {
        let text = [format!("# 1 {}\n", quoted(&source.name)).into_bytes(), source.compiler_bytes()].concat();
        let mut command = self.clang_for(source)?;
        command.args(["-gdwarf-4", "-fdebug-compilation-dir=.", "-fno-discard-value-names", "-x", "cpp-output"]);
        command.args(flags);
        command.args(["-Xclang", "-main-file-name", "-Xclang"]).arg(FileOptions::path_word((*source.name).as_ref()));
        command.args(output.flags());
        run(command.args(["-o", "-", "-"]), source, text)
    }

    /// For LLVM IR, which is not optimised again. Unless a clang is named, each on `PATH` is tried in turn.
    pub fn generate(&self, ir: &Source, output: Output) -> Result<Vec<u8>> {
        let translate = |mut command: Command| {
            command.args(output.flags()).args([
                "-fno-discard-value-names",
                "-Xclang",
                "-disable-llvm-passes",
                "-x",
                "ir",
                "-o",
                "-",
                "-",
            ]);
            run(&mut command, ir, ir.text.clone().into())
        };
        let mut others =
            CLANGS[1..].iter().filter(|_| self.options.clang.is_none()).filter_map(|name| find_program(&[name]));
        let outcome = translate(self.clang()?)
            .or_else(|error| others.find_map(|other| translate(self.command(Some(other)).ok()?).ok()).ok_or(error));
        outcome.map_err(|error| match error.downcast::<InputError>() {
            Ok(mut error) if error.position.is_some() => {
                error.position.iter_mut().for_each(|position| position.file = ir.name.clone());
                error.help("machine code needs a clang that can read this IR; `--resource steps` needs none").into()
            }
            other => other.map_or_else(|fault| fault, Into::into),
        })
    }

    /// An object file, for a target that clang has an assembler for.
    pub fn assemble(&self, source: &Source) -> Result<Vec<u8>> {
        let text = [format!("# 1 {}\n", quoted(&source.name)).into_bytes(), source.compiler_bytes()].concat();
        run(self.clang()?.args(["-c", "-x", "assembler", "-o", "-", "-"]), source, text)
    }

    /// Leaves a file in the folder of `--keep`, unless that would overwrite an input.
    pub fn keep(&self, name: &str, bytes: &[u8], inputs: &[Input]) -> Result<(), InputError> {
        let Some(folder) = &self.options.keep else { return Ok(()) };
        write_new(&folder.join(name), bytes, inputs.iter().map(|input| &*input.source.name))
    }
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\012").replace('\r', "\\015"))
}

/// The header that clang has refused for its encoding.
fn wide_header(error: &anyhow::Error) -> Option<String> {
    let InputError { message, help, .. } = error.downcast_ref()?;
    let (_, rest) =
        [message].into_iter().chain(help).find_map(|text| text.split_once(" byte order mark detected in '"))?;
    Some(rest.split_once("', but encoding")?.0.into())
}

fn run(command: &mut Command, source: &Source, input: Vec<u8>) -> Result<Vec<u8>> {
    run_within(command, source, input, 16 * TEXT_LIMIT)
}

/// Stops clang once it has written more than `limit` bytes.
fn run_within(command: &mut Command, source: &Source, input: Vec<u8>, limit: usize) -> Result<Vec<u8>> {
    let program = command.get_program().to_string_lossy().into_owned();
    let started = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let mut child = started.map_err(|error| InputError::new(format!("cannot run `{program}`: {error}")))?;
    let mut pipe = child.stdin.take().context("clang has no standard input")?;
    // If clang stops reading, its own message says why.
    std::thread::spawn(move || pipe.write_all(&input));
    let (output, mut complaints) = child.stdout.take().zip(child.stderr.take()).context("clang has no output")?;
    let complaints = std::thread::spawn(move || {
        let mut text = Vec::new();
        complaints.read_to_end(&mut text).map(|_| text)
    });
    let mut bytes = Vec::new();
    if output.take(limit as u64 + 1).read_to_end(&mut bytes)? > limit {
        child.kill()?;
        child.wait()?;
        return Err(too_large("what clang makes of this file", limit).at(&source.at(0)).into());
    } else if !child.wait()?.success() {
        let complaints = complaints.join().ok().context("clang's messages were lost")??;
        return Err(compiler_error(&String::from_utf8_lossy(&complaints), &program, source).into());
    }
    Ok(bytes)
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
