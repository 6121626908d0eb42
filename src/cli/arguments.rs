//! The commands and their arguments.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser};

use super::settings::Settings;
use super::{calibrate, explain, serve};

const EXAMPLES: &str = "Examples:
  joulebound verify firmware.elf
  joulebound analyze fir.c --target rv32 --resource cycles
  joulebound explain fir.c --function fir --at n=16

Exit status: 0 done, 1 an assertion failed, 2 bad input or usage, 3 a fault in joulebound";

/// Proves at build time that embedded code stays within an energy budget.
#[derive(Parser)]
#[command(name = "joulebound", version, args_override_self = true, after_help = EXAMPLES)]
pub enum Command {
    /// Infer lower and upper bounds for every function
    #[command(
        after_help = "Examples:\n  joulebound analyze testdata/biquad\n  joulebound analyze fir.c --resource cycles --format json"
    )]
    Analyze(Common),
    /// Infer bounds, and split each `check` assertion into `checked`, `false` and `check`
    #[command(
        after_help = "Examples:\n  joulebound verify testdata/biquad\n  joulebound verify firmware.elf --fail-on unproved"
    )]
    Verify(Common),
    /// Execute calls in the simulator, and report what each used
    #[command(after_help = "Example:\n  joulebound run testdata/factorial --function fact --args '{\"a0\": 5}'")]
    Run(RunArguments),
    /// List the derived relations, or answer a query given after the paths
    #[command(after_help = "Example:\n  joulebound facts testdata/biquad 'block_param(B, V), loop_header(B)'")]
    Facts(FactsArguments),
    /// Print the Horn clauses, with their inferred parameters and bounds
    #[command(after_help = "Example:\n  joulebound hcir testdata/factorial")]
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
    #[command(after_help = "Example:\n  joulebound serve testdata/biquad")]
    Serve(serve::Arguments),
    /// List the shipped models, or print one
    #[command(after_help = "Examples:\n  joulebound models\n  joulebound models ibex > board.json")]
    Models(ModelsArguments),
    /// Fit a model of energy to measurements, and report its cross-validated error
    #[command(
        after_help = "Example:\n  joulebound calibrate testdata/calibrate/calls.csv testdata/calibrate/workloads.c -o board.json"
    )]
    Calibrate(calibrate::Arguments),
    /// Print the script that completes commands and options in a shell
    #[command(after_help = "Example:\n  source <(joulebound completions bash)")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args, Clone, Default)]
pub struct Common {
    /// Files (.xc, .c, .ll, .s, .S, .pl, .koat, a linked ELF file), one folder, or a compile_commands.json
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub settings: Settings,
    /// The number of threads, which has no effect on the results [default: one for each core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Report the time and the peak memory of each phase
    #[arg(long)]
    pub timings: bool,
}

#[derive(Args)]
pub struct RunArguments {
    #[command(flatten)]
    pub common: Common,
    /// An object of arguments and globals, an array of them, or @FILE
    #[arg(long, value_name = "JSON", default_value = "{}")]
    pub args: String,
    /// Stop a call after this many instructions
    #[arg(long, value_name = "N", default_value_t = 100_000_000)]
    pub max_steps: u64,
}

#[derive(Args)]
pub struct TuneArguments {
    #[command(flatten)]
    pub common: Common,
    /// A formula of the arguments and resources to make great; two goals give their trade-off
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub maximize: Vec<String>,
    /// A formula to make small
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub minimize: Vec<String>,
    /// A condition that the arguments must meet; may be repeated
    #[arg(long = "where", value_name = "CONDITION", allow_hyphen_values = true)]
    pub conditions: Vec<String>,
}

#[derive(Args)]
pub struct FactsArguments {
    #[command(flatten)]
    pub common: Common,
    /// Write every relation to DIR/NAME.tsv
    #[arg(long, value_name = "DIR")]
    pub dump: Option<PathBuf>,
}

#[derive(Args)]
pub struct ModelsArguments {
    /// The model whose file to print
    pub name: Option<String>,
    /// Print the JSON Schema of model files
    #[arg(long, conflicts_with = "name")]
    pub schema: bool,
    /// [default: text]
    #[arg(long, value_parser = ["text", "json"])]
    pub format: Option<String>,
}

impl Command {
    pub fn common(&self) -> Option<&Common> {
        match self {
            Self::Analyze(common) | Self::Verify(common) | Self::Hcir(common) | Self::Instrument(common) => {
                Some(common)
            }
            Self::Run(RunArguments { common, .. })
            | Self::Facts(FactsArguments { common, .. })
            | Self::Tune(TuneArguments { common, .. })
            | Self::Explain(explain::ExplainArguments { common, .. })
            | Self::Serve(serve::Arguments { common, .. }) => Some(common),
            Self::Models(_) | Self::Calibrate(_) | Self::Completions { .. } => None,
        }
    }
}
