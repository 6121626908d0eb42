//! Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

static HAS_COME: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// From now on, Ctrl-C and `SIGTERM` end this process only once no file is half written, and the temporary ones
/// are removed. This is for a program that has no handlers of its own.
pub fn tidy_up_when_interrupted() {
    // Without the handlers, an interrupt still ends the process.
    #[cfg(unix)]
    let _ = handle();
}

#[cfg(unix)]
fn handle() -> std::io::Result<()> {
    use signal_hook::consts::{SIGINT, SIGTERM};

    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM])?;
    std::thread::Builder::new().spawn(move || {
        for signal in signals.forever() {
            super::watching::clear();
            crate::frontend::abandon(|| drop(signal_hook::low_level::emulate_default_handler(signal)));
        }
    })?;
    [SIGINT, SIGTERM].into_iter().try_for_each(|signal| signal_hook::flag::register(signal, HAS_COME.clone()).map(drop))
}

/// An interrupt also stops the compiler, which is no error to report. Its handler ends the process.
pub fn give_way() {
    while HAS_COME.load(Ordering::SeqCst) {
        std::thread::park();
    }
}
