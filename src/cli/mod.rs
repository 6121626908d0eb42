//! The command line.

mod calibrate;
mod clauses;
mod commands;
mod database;
mod explain;
mod files;
mod inputs;
mod page;
mod perimeter;
mod serve;
mod settings;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::{Args, Parser};

use crate::report::diagnostics::Diagnostic;
use crate::source::InputError;
use settings::Settings;

/// Formulas and types are walked recursively, to depths that are limited but large.
const STACK_BYTES: usize = 256 << 20;

/// Proves at build time that embedded code stays within an energy budget.
#[derive(Parser)]
#[command(name = "joulebound", version, args_override_self = true)]
enum Command {
    /// Infer lower and upper bounds for every function
    Analyze(Common),
    /// Infer bounds, and split each `check` assertion into `checked`, `false` and `check`
    Verify(Common),
    /// Execute calls in the simulator, and report what each used
    Run(RunArguments),
    /// List the derived relations, or answer a query given after the paths
    #[command(after_help = "Example:\n  joulebound facts testdata/biquad 'block_param(B, V), loop_header(B)'")]
    Facts(FactsArguments),
    /// Print the Horn clauses, with their inferred parameters and bounds
    Hcir(Common),
    /// Show where a function's cost arises, or why it has no bound
    #[command(after_help = "Example:\n  joulebound explain testdata/biquad --function biquadCascade --at N=7")]
    Explain(explain::ExplainArguments),
    /// Find the best arguments that are proved to meet a function's budgets
    #[command(after_help = "Example:\n  joulebound tune testdata/biquad --maximize N --where '3 <= N'")]
    Tune(TuneArguments),
    /// Write C that checks at run time what is left unproved
    #[command(after_help = "Example:\n  joulebound instrument testdata/run_time_check > checks.c")]
    Instrument(Common),
    /// Show the results in a browser, with an editor for the source
    Serve(serve::Arguments),
    /// List the shipped models, or print one
    Models(ModelsArguments),
    /// Fit a model of energy to measurements, and report its cross-validated error
    #[command(
        after_help = "Example:\n  joulebound calibrate testdata/calibrate/calls.csv testdata/calibrate/workloads.c -o board.json"
    )]
    Calibrate(calibrate::Arguments),
}

#[derive(Args)]
struct Common {
    /// Files (.xc, .c, .ll, .s, .S, .pl, .koat, a linked ELF file), one folder, or a compile_commands.json
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Args)]
struct RunArguments {
    #[command(flatten)]
    common: Common,
    /// An object of arguments and globals, an array of them, or @FILE
    #[arg(long, value_name = "JSON", default_value = "{}")]
    args: String,
    /// Stop a call after this many instructions
    #[arg(long, value_name = "N", default_value_t = 100_000_000)]
    max_steps: u64,
}

#[derive(Args)]
struct TuneArguments {
    #[command(flatten)]
    common: Common,
    /// A formula of the arguments and resources to make great; two goals give their trade-off
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    maximize: Vec<String>,
    /// A formula to make small
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    minimize: Vec<String>,
    /// A condition that the arguments must meet; may be repeated
    #[arg(long = "where", value_name = "CONDITION", allow_hyphen_values = true)]
    conditions: Vec<String>,
}

#[derive(Args)]
struct FactsArguments {
    #[command(flatten)]
    common: Common,
    /// Write every relation to DIR/NAME.tsv
    #[arg(long, value_name = "DIR")]
    dump: Option<PathBuf>,
}

#[derive(Args)]
struct ModelsArguments {
    /// The model whose file to print
    name: Option<String>,
    /// Print the JSON Schema of model files
    #[arg(long, conflicts_with = "name")]
    schema: bool,
    /// [default: text]
    #[arg(long, value_parser = ["text", "json"])]
    format: Option<String>,
}

#[derive(Clone, Copy)]
enum Exit {
    Done = 0,
    AssertionFailed = 1,
    BadInput = 2,
    Fault = 3,
}

/// Runs the command line `arguments`, the first of which is the program's name, and gives the exit
/// status: 0 done, 1 an assertion failed, 2 bad input or usage, 3 a fault in joulebound.
///
/// Results go to standard output, and diagnostics to standard error.
///
/// ```
/// assert_eq!(joulebound::run(["joulebound", "analyze", "no-such-file.xc"]), 2);
/// ```
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> u8 {
    let command = match Command::try_parse_from(arguments) {
        Ok(command) => command,
        Err(usage) => {
            // Without a place to print to, there is also none to complain to.
            let _ = usage.print();
            return if usage.use_stderr() { Exit::BadInput } else { Exit::Done } as u8;
        }
    };
    let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| commands::execute(command));
    let exit = match worker.map(|worker| worker.join()) {
        Ok(Ok(Ok(exit))) => exit,
        Ok(Ok(Err(error))) => match error.downcast_ref::<InputError>() {
            Some(error) => {
                report(&error.into());
                Exit::BadInput
            }
            None => fault(&format!("{error:#}")),
        },
        Ok(Err(_)) => fault("it panicked"),
        Err(error) => fault(&error.to_string()),
    };
    exit as u8
}

fn fault(what: &str) -> Exit {
    report(&(&InputError::new(format!("a fault in joulebound: {what}"))).into());
    Exit::Fault
}

fn report(diagnostic: &Diagnostic) {
    // A pipe cannot be read again.
    let path = diagnostic.position.as_ref().map(|position| Path::new(&*position.file)).filter(|path| path.is_file());
    let source = path.and_then(|path| files::read(path).ok());
    let _ = writeln!(anstream::stderr(), "{}", diagnostic.render(source.as_ref()));
}

/// A reader that has gone away, as `head` does, is no error.
fn print(bytes: impl AsRef<[u8]>) -> Result<(), InputError> {
    let mut out = io::stdout().lock();
    match out.write_all(bytes.as_ref()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(InputError::new(format!("cannot write the results: {error}")))
        }
        _ => Ok(()),
    }
}
