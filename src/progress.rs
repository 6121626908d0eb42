//! What is being done, for whoever shows or times it.

use std::sync::OnceLock;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    Reading,
    Compiling,
    Linking,
    Lifting,
    Deriving,
    Solving,
    Certifying,
    Comparing,
    Reporting,
}

impl Phase {
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

pub enum Event {
    /// With the number of its steps, or 0 if they are not counted.
    Enters(Phase, usize),
    Steps,
}

pub static WATCHER: OnceLock<fn(Event)> = OnceLock::new();

fn tell(event: Event) {
    if let Some(watcher) = WATCHER.get() {
        watcher(event);
    }
}

pub fn enter(phase: Phase) {
    enter_counting(phase, 0);
}

pub fn enter_counting(phase: Phase, steps: usize) {
    tell(Event::Enters(phase, steps));
}

pub fn step() {
    tell(Event::Steps);
}
