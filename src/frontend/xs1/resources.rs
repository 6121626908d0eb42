//! The instructions for ports, timers and channels, and those for events and threads.

use super::syntax::Argument;

pub const WAITING: &str = "waiting on ports, timers and channels is not counted";

/// Each leaves a value that cannot be known in its first register.
const READING: [&str; 14] = [
    "in", "inct", "int", "inpw", "inshr", "outshr", "testct", "testwct", "testlcl", "peek", "endin", "getts", "getd",
    "getn",
];
/// None changes a register or memory.
const WRITING: [&str; 16] = [
    "out", "outct", "outt", "outpw", "chkct", "setc", "setd", "setn", "setpt", "clrpt", "setclk", "setrdy", "settw",
    "setpsc", "syncr", "freer",
];
const EVENTS: [&str; 10] = ["waiteu", "waitet", "waitef", "clre", "eeu", "eet", "eef", "edu", "setv", "setev"];
const THREADS: [&str; 7] = ["getst", "init", "start", "msync", "mjoin", "ssync", "freet"];

pub fn uses_resource(mnemonic: &str) -> bool {
    READING.contains(&mnemonic) || WRITING.contains(&mnemonic)
}

/// The arguments that the instruction changes, if it is one for a resource.
pub fn changed<'a>(mnemonic: &str, arguments: &'a [Argument]) -> Option<Vec<&'a Argument>> {
    let is_resource = |argument: &&Argument| matches!(argument, Argument::Indexed(base, _) if base == "res");
    let (resources, others): (Vec<_>, Vec<_>) = arguments.iter().partition(is_resource);
    match (resources.len(), others.first()) {
        (0, Some(first)) if mnemonic == "getr" => Some(vec![first]),
        (1, Some(first)) if READING.contains(&mnemonic) => Some(vec![first]),
        (1, _) if WRITING.contains(&mnemonic) => Some(Vec::new()),
        _ => None,
    }
}

/// Why an instruction that is not lifted is not.
pub fn refusal(mnemonic: &str) -> String {
    if EVENTS.contains(&mnemonic) {
        format!("`{mnemonic}` is for events, as in a `select`, and is not sequential")
    } else if THREADS.contains(&mnemonic) {
        format!("`{mnemonic}` is for threads, as in a `par`, and is not sequential")
    } else {
        format!("joulebound does not know what this `{mnemonic}` instruction does")
    }
}
