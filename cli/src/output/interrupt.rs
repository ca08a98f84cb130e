//! Removes unfinished outputs when a signal ends the process, since no destructor runs then.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::Result;
use tempfile::TempPath;

/// How the name of an unfinished file starts.
pub const PART_PREFIX: &str = ".trisect-";

static UNFINISHED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

/// A set stays valid whatever became of the thread that last held it.
pub(super) fn lock<T>(set: &Mutex<T>) -> MutexGuard<'_, T> {
    set.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The files to remove on an interrupt, which waits until the guard is dropped.
pub(super) fn hold() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    lock(&UNFINISHED)
}

/// A hidden file in `folder` that is removed when its path is dropped, or on an interrupt.
pub(super) fn create_temporary(folder: &Path) -> io::Result<(File, TempPath)> {
    let mut unfinished = hold();
    // Opening it ourselves gives it an ordinary file's permissions, not a private one's.
    let (file, path) = tempfile::Builder::new()
        .prefix(PART_PREFIX)
        .suffix(".part")
        .make_in(folder, |path| File::create_new(path))?
        .into_parts();
    unfinished.insert(path.to_path_buf());
    Ok((file, path))
}

/// The guard is returned so that no other thread starts a file before the process ends.
fn remove_unfinished() -> impl Sized {
    let unfinished = hold();
    for path in unfinished.iter() {
        // A job that failed has already removed its own.
        let _ = fs::remove_file(path);
    }
    unfinished
}

#[cfg(unix)]
pub fn clean_up_on_interrupt() -> Result<()> {
    use std::io::IsTerminal;

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

    // Once SIGXFSZ is caught, passing the file size limit is a write error like a full disk.
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ])?;
    // `nohup` takes standard error off the terminal, and there a hang-up must stay ignored.
    if io::stderr().is_terminal() {
        signals.add_signal(SIGHUP)?;
    }
    std::thread::Builder::new().spawn(move || {
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            let _held = remove_unfinished();
            // Dying of the signal itself is what stops a shell loop around us.
            let _ = signal_hook::low_level::emulate_default_handler(signal);
            std::process::exit(128 + signal);
        }
    })?;
    Ok(())
}

#[cfg(not(unix))]
pub fn clean_up_on_interrupt() -> Result<()> {
    Ok(ctrlc::set_handler(|| {
        let _held = remove_unfinished();
        std::process::exit(130);
    })?)
}
