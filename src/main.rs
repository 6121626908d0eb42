use std::process::ExitCode;

fn main() -> ExitCode {
    joulebound::run(std::env::args_os()).into()
}
