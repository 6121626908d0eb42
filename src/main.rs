use std::process::ExitCode;

// The solver makes and drops very many small values.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    joulebound::tidy_up_when_interrupted();
    joulebound::run(std::env::args_os()).into()
}
