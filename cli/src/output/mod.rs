//! Files that appear whole or not at all, and never in place of something the user still needs.

mod audio;
mod interrupt;
mod spool;

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use anyhow::{Context, Result, bail, ensure};
use tempfile::TempPath;
use trisect_files::has_audio_extension;

pub use audio::{AudioFiles, Encoding, FileFormat};
pub use interrupt::{PART_PREFIX, clean_up_on_interrupt, remove_abandoned};
pub use spool::Spool;

use crate::terminal;

/// The rules for one run's outputs.
pub struct Outputs {
    force: bool,
    /// Whether whole files that exist are kept, as those of an interrupted run.
    resume: bool,
    /// Whether the command has `--resume` and a batch for it, so that messages can offer it.
    is_batch: bool,
    inputs: HashSet<FileId>,
    /// Names can differ and still mean one file: through links, or where case is ignored.
    published: Mutex<HashSet<FileId>>,
}

impl Outputs {
    pub fn new(force: bool, inputs: &[impl AsRef<Path>]) -> Self {
        let id = |path: &Path| {
            file_id(if terminal::is_dash(path) {
                Path::new("/dev/stdin")
            } else {
                path
            })
        };
        Self {
            force,
            resume: false,
            is_batch: false,
            inputs: inputs.iter().filter_map(|path| id(path.as_ref())).collect(),
            published: Mutex::default(),
        }
    }

    pub fn for_batch(force: bool, resume: bool, inputs: &[impl AsRef<Path>]) -> Self {
        Self {
            is_batch: inputs.len() > 1,
            ..Self::new(force, inputs).resuming(resume)
        }
    }

    pub fn resuming(self, resume: bool) -> Self {
        Self { resume, ..self }
    }

    /// Whether `path` is an output of an earlier run, to be left as it is.
    pub fn keeps(&self, path: &Path) -> bool {
        let is_of_this_run =
            |id| self.inputs.contains(&id) || interrupt::lock(&self.published).contains(&id);
        self.resume && is_whole(path) && !file_id(path).is_some_and(is_of_this_run)
    }

    /// Starts an output. A file stays under a temporary name until [`Self::publish`].
    pub fn create(&self, path: &Path) -> Result<Output> {
        let name = if terminal::is_dash(path) {
            "standard output".to_owned()
        } else {
            path.display().to_string()
        };
        let sink = self.open(path).context(name.clone())?;
        Ok(Output { name, sink })
    }

    /// Like [`Self::create`], but refuses a name that promises another audio format.
    pub fn create_as(&self, path: &Path, extension: &str) -> Result<Output> {
        let given = path
            .extension()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase();
        ensure!(
            given == extension || given != "tri" && !has_audio_extension(path),
            "{}: this command writes .{extension}, not .{given}",
            path.display()
        );
        self.create(path)
    }

    fn open(&self, path: &Path) -> Result<Sink> {
        if is_standard_output(path) {
            ensure!(
                !io::stdout().is_terminal(),
                "is a terminal; redirect it, or name a file"
            );
            return Ok(Sink::Stream(Box::new(io::stdout())));
        }
        let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
        ensure!(
            !names_folder && !path.is_dir(),
            "is a folder; name a file in it"
        );
        if path.exists() && !path.is_file() {
            // A device or a named pipe is written to, never replaced.
            return Ok(Sink::Stream(Box::new(
                File::options().write(true).open(path)?,
            )));
        }
        if self.keeps(path) {
            return Ok(Sink::Stream(Box::new(io::sink())));
        }
        self.check_replacing(path)?;
        // A symbolic link keeps pointing at the output.
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = target.parent().context("is not a file name")?;
        ensure!(folder.is_dir(), "its folder does not exist");
        let (file, temporary) = interrupt::create_temporary(folder)?;
        Ok(Sink::Draft {
            file,
            temporary,
            target,
        })
    }

    /// Whether there is a file at `path`; an error if it must not be replaced.
    fn check_replacing(&self, path: &Path) -> Result<bool> {
        let existing = match fs::symlink_metadata(path) {
            Ok(metadata) => metadata,
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(false),
            Err(error) => bail!(error),
        };
        if let Some(id) = file_id(path) {
            ensure!(
                !self.inputs.contains(&id),
                "is also an input, so it will not be replaced"
            );
            ensure!(
                !interrupt::lock(&self.published).contains(&id),
                "is also the output of another input"
            );
        }
        match (self.force, self.resume, self.is_batch) {
            (true, ..) => {}
            (_, true, _) if !is_whole(path) => {
                bail!("exists but is not whole; --force replaces it")
            }
            (_, false, true) => bail!("already exists; --force replaces it, and --resume keeps it"),
            _ => bail!("already exists; --force replaces it"),
        }
        ensure!(!existing.permissions().readonly(), "is read-only");
        Ok(true)
    }

    /// Gives finished outputs their names. An interrupt comes before or after all of them.
    pub fn publish(&self, mut outputs: Vec<Output>) -> Result<()> {
        for output in &mut outputs {
            self.prepare(&mut output.sink)
                .context(output.name.clone())?;
        }
        let mut unfinished = interrupt::hold();
        for Output { name, sink } in outputs {
            if let Sink::Draft {
                file,
                temporary,
                target,
            } = sink
            {
                unfinished.remove(&*temporary);
                self.rename(temporary, &target).context(name)?;
                // Until now its lock has kept other runs from taking it for abandoned.
                drop(file);
            }
        }
        Ok(())
    }

    fn prepare(&self, sink: &mut Sink) -> Result<()> {
        match sink {
            Sink::Stream(stream) => stream.flush()?,
            Sink::Draft { file, target, .. } => {
                if self.check_replacing(target)? {
                    // Not every file system has permissions to carry over.
                    let _ = fs::metadata(target)
                        .and_then(|old| file.set_permissions(old.permissions()));
                    // The old file goes only once the new one is surely on the disk.
                    file.sync_data()?;
                }
            }
        }
        Ok(())
    }

    fn rename(&self, temporary: TempPath, target: &Path) -> Result<()> {
        if self.check_replacing(target)? {
            temporary.persist(target).map_err(io::Error::from)?;
        } else if let Err(refusal) = temporary.persist_noclobber(target) {
            // Some removable and network drives have no exclusive rename.
            ensure!(!target.exists(), "was created by something else meanwhile");
            refusal.path.persist(target).map_err(io::Error::from)?;
        }
        interrupt::lock(&self.published).extend(file_id(target));
        Ok(())
    }
}

/// An output being written. Dropping it leaves nothing behind.
pub struct Output {
    name: String,
    sink: Sink,
}

enum Sink {
    Draft {
        file: File,
        temporary: TempPath,
        target: PathBuf,
    },
    Stream(Box<dyn Write>),
}

impl Output {
    /// What messages call it.
    pub fn name(&self) -> String {
        self.name.clone()
    }

    /// Asks for the file's space in advance. That finds a full disk at once, and on ext4 it takes a
    /// third off the cost of writing.
    #[cfg(target_os = "linux")]
    fn reserve(&self, bytes: u64) -> io::Result<()> {
        use rustix::fs::{FallocateFlags, fallocate};
        use rustix::io::Errno;

        let Sink::Draft { file, .. } = &self.sink else {
            return Ok(());
        };
        match fallocate(file, FallocateFlags::KEEP_SIZE, 0, bytes) {
            Err(full @ (Errno::NOSPC | Errno::DQUOT)) => Err(full.into()),
            // Not every file system offers it.
            _ => Ok(()),
        }
    }

    #[cfg(not(target_os = "linux"))]
    fn reserve(&self, _bytes: u64) -> io::Result<()> {
        Ok(())
    }

    /// A folder with room for as much as the output itself. The system's may be in memory.
    fn scratch_folder(&self) -> PathBuf {
        match &self.sink {
            Sink::Draft { target, .. } => target.parent().unwrap_or(target).to_owned(),
            Sink::Stream(_) => std::env::temp_dir(),
        }
    }

    /// Has `write` fill the output, through a temporary file if the output itself cannot seek.
    fn write_seeking(&mut self, write: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
        match &mut self.sink {
            Sink::Draft { file, .. } => write(file),
            Sink::Stream(stream) => {
                let mut file = tempfile::tempfile()?;
                write(&mut file)?;
                file.rewind()?;
                io::copy(&mut file, stream).map(drop)
            }
        }
    }

    pub fn is_seekable(&self) -> bool {
        matches!(self.sink, Sink::Draft { .. })
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.sink {
            Sink::Draft { file, .. } => file.write(bytes),
            Sink::Stream(stream) => stream.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match &mut self.sink {
            Sink::Draft { file, .. } => file.flush(),
            Sink::Stream(stream) => stream.flush(),
        }
    }
}

impl Seek for Output {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        match &mut self.sink {
            Sink::Draft { file, .. } => file.seek(position),
            Sink::Stream(_) => Err(io::ErrorKind::NotSeekable.into()),
        }
    }
}

/// New files are not flushed to the disk one by one, so a power cut can leave one empty or short.
fn is_whole(path: &Path) -> bool {
    let mut head = [[0; 4]; 2];
    let Some(metadata) = fs::metadata(path).ok().filter(fs::Metadata::is_file) else {
        return false;
    };
    let outcome = File::open(path).and_then(|mut file| file.read_exact(head.as_flattened_mut()));
    match &head[0] {
        b"RIFF" => u64::from(u32::from_le_bytes(head[1])) + 8 == metadata.len(),
        b"RF64" | b"fLaC" | b"\x89PNG" => outcome.is_ok(),
        _ => false,
    }
}

pub fn is_standard_output(path: &Path) -> bool {
    terminal::is_dash(path) || path == "/dev/stdout"
}

pub fn create_folder(path: &Path) -> Result<()> {
    ensure!(
        !path.exists() || path.is_dir(),
        "{}: is not a folder",
        path.display()
    );
    fs::create_dir_all(path).with_context(|| path.display().to_string())
}

#[cfg(unix)]
type FileId = (u64, u64);

/// Equal for all names of one file, and `None` if there is no such file.
#[cfg(unix)]
fn file_id(path: &Path) -> Option<FileId> {
    use std::os::unix::fs::MetadataExt;
    let metadata = fs::metadata(path).ok()?;
    Some((metadata.dev(), metadata.ino()))
}

#[cfg(not(unix))]
type FileId = PathBuf;

/// Hard links go unnoticed here, which is harmless: replacing one leaves the other names intact.
#[cfg(not(unix))]
fn file_id(path: &Path) -> Option<FileId> {
    fs::canonicalize(path).ok()
}
