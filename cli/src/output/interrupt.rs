//! Removes unfinished outputs when a signal ends the process, since no destructor runs then, and
//! those that a killed process has left.

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::Result;
use tempfile::TempPath;

/// How the name of an unfinished file starts.
pub const PART_PREFIX: &str = ".trisect-";
const PART_SUFFIX: &str = ".part";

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
        .suffix(PART_SUFFIX)
        .make_in(folder, |path| File::create_new(path))?
        .into_parts();
    // The lock tells other runs that it is in use. Not every file system has locks.
    let _ = file.try_lock();
    unfinished.insert(path.to_path_buf());
    Ok((file, path))
}

/// Removes the unfinished files in `folder` that no running process is writing.
pub fn remove_abandoned(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let (name, path) = (entry.file_name(), entry.path());
        let name = name.to_string_lossy();
        let is_part = name.starts_with(PART_PREFIX) && name.ends_with(PART_SUFFIX);
        let is_in_use = |file: File| matches!(file.try_lock(), Err(TryLockError::WouldBlock));
        if is_part && path.is_file() && !File::open(&path).is_ok_and(is_in_use) {
            // One that cannot be removed is no reason to stop.
            let _ = fs::remove_file(path);
        }
    }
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
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};

    // Once SIGXFSZ is caught, passing the file size limit is a write error like a full disk.
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGQUIT, SIGTERM, SIGXFSZ])?;
    // Under `nohup` a hang-up must stay ignored.
    if !is_ignored(SIGHUP) {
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

#[cfg(unix)]
#[expect(
    unsafe_code,
    reason = "no safe wrapper reads a signal's action without setting it"
)]
fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// When its window is closed the process ends as the handler returns, so that must do the work itself.
#[cfg(windows)]
#[expect(
    unsafe_code,
    reason = "the safe wrappers hand the event to another thread"
)]
pub fn clean_up_on_interrupt() -> Result<()> {
    extern "system" fn handle(_event: u32) -> windows_sys::core::BOOL {
        let _held = remove_unfinished();
        std::process::exit(130)
    }
    // SAFETY: the handler is a plain function, which Windows calls on a thread of its own.
    match unsafe { windows_sys::Win32::System::Console::SetConsoleCtrlHandler(Some(handle), 1) } {
        0 => Err(io::Error::last_os_error().into()),
        _ => Ok(()),
    }
}
