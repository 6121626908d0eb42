//! Temporary folders and output files, which an interrupt leaves neither behind nor half written.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};
use std::time::Duration;
use std::{fs, io};

use crate::source::{InputError, Position};

/// The temporary folders. Whoever holds the lock is not interrupted.
static FOLDERS: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

/// How often an interrupt tries again, and how long it waits each time. A write to a pipe may never end.
const RETRIES: (usize, Duration) = (200, Duration::from_millis(10));

fn folders() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    FOLDERS.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct Scratch(PathBuf);

impl Scratch {
    pub fn new() -> io::Result<Self> {
        let mut folders = folders();
        let path = tempfile::Builder::new().prefix("joulebound-").tempdir()?.keep();
        folders.insert(path.clone());
        Ok(Self(path))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let mut folders = folders();
        // What is left of it does no harm to the results.
        let _ = fs::remove_dir_all(&self.0);
        folders.remove(&self.0);
    }
}

pub fn uninterrupted<T>(write: impl FnOnce() -> T) -> T {
    let _held = folders();
    write()
}

/// Waits for what is being written, removes the temporary folders, and keeps all else waiting while the process `ends`.
pub fn abandon(ends: impl FnOnce()) {
    let retries = || (0..RETRIES.0).inspect(|&at| std::thread::sleep(RETRIES.1 * u32::from(at > 0)));
    let held = retries().find_map(|_| match FOLDERS.try_lock() {
        Ok(held) => Some(held),
        Err(TryLockError::Poisoned(held)) => Some(held.into_inner()),
        Err(TryLockError::WouldBlock) => None,
    });
    for folder in held.iter().flat_map(|folders| folders.iter()) {
        // A compiler may still be adding to it.
        retries().find(|_| fs::remove_dir_all(folder).is_ok() || !folder.exists());
    }
    ends();
}

/// Writes a file, and its folder, unless it is one of `inputs`.
pub fn write_new<'a>(path: &Path, bytes: &[u8], mut inputs: impl Iterator<Item = &'a str>) -> Result<(), InputError> {
    let place = Position::new(&path.to_string_lossy(), 0);
    if inputs.any(|input| same_file::is_same_file(input, path).unwrap_or(false)) {
        return Err(place.error("this is an input, and inputs are never overwritten").help("choose another folder"));
    }
    let write = || fs::create_dir_all(path.parent().unwrap_or(path)).and_then(|()| fs::write(path, bytes));
    uninterrupted(write).map_err(|error| place.error(format!("cannot write this file: {error}")))
}
