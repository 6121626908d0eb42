//! Shows progress on a terminal, and measures the phases for `--timings`.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::progress::{self, Event, Phase};

/// Work that is over sooner shows no progress.
const PATIENCE: Duration = Duration::from_secs(1);

struct Clock {
    phase: Phase,
    since: Instant,
    /// The time in each phase, and the most memory in KiB that had been used by its end.
    spent: BTreeMap<Phase, (Duration, Option<u64>)>,
}

struct Watch {
    bar: Option<ProgressBar>,
    clock: Option<Clock>,
}

static WATCH: Mutex<Watch> = Mutex::new(Watch { bar: None, clock: None });

fn watch() -> MutexGuard<'static, Watch> {
    WATCH.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Only Linux says.
fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse().ok())
}

impl Clock {
    fn enter(&mut self, phase: Phase) {
        let (time, memory) = self.spent.entry(self.phase).or_default();
        (*time, *memory) = (*time + self.since.elapsed(), peak_memory());
        (self.phase, self.since) = (phase, Instant::now());
    }
}

fn notice(event: Event) {
    let Watch { bar, clock } = &mut *watch();
    let Event::Enters(phase, steps) = event else { return bar.iter().for_each(|bar| bar.inc(1)) };
    clock.iter_mut().for_each(|clock| clock.enter(phase));
    if let Some(bar) = bar {
        let count = if steps == 0 { "" } else { " {pos}/{len}" };
        let style = ProgressStyle::with_template(&format!("{{spinner}} {}{count} ({{elapsed}})", phase.name()));
        bar.set_style(style.expect("the template is well-formed"));
        bar.update(|state| {
            state.set_len(steps as u64);
            state.set_pos(0);
        });
    }
}

pub fn start(shows_progress: bool, measures: bool) {
    progress::WATCHER.get_or_init(|| notice);
    let bar = (shows_progress && io::stderr().is_terminal()).then(ProgressBar::hidden);
    if bar.is_some() {
        std::thread::spawn(|| {
            std::thread::sleep(PATIENCE);
            if let Some(bar) = &watch().bar {
                bar.set_draw_target(ProgressDrawTarget::stderr());
                bar.enable_steady_tick(PATIENCE / 10);
            }
        });
    }
    let clock = measures.then(|| Clock { phase: Phase::Reading, since: Instant::now(), spent: BTreeMap::new() });
    *watch() = Watch { bar, clock };
    progress::enter(Phase::Reading);
}

/// Keeps the progress out of the way of what is written.
pub fn aside<T>(write: impl FnOnce() -> T) -> T {
    let bar = watch().bar.clone();
    match bar {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

pub fn clear() {
    if let Some(bar) = watch().bar.take() {
        bar.finish_and_clear();
    }
}

/// Gives the lines of `--timings`.
pub fn finish() -> Vec<String> {
    clear();
    let Some(mut clock) = watch().clock.take() else { return Vec::new() };
    clock.enter(Phase::Reporting);
    let line = |(phase, (time, memory)): (Phase, (Duration, Option<u64>))| {
        let memory = memory.map_or(String::new(), |peak| format!(" {:8.1} MiB", peak as f64 / 1024.0));
        format!("timing: {:10} {:10.1} ms{memory}", phase.name(), time.as_secs_f64() * 1e3)
    };
    clock.spent.into_iter().map(line).collect()
}
