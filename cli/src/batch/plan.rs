//! Lists a batch's inputs and names their outputs, before anything is written.

use std::collections::{HashMap, HashSet};
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use walkdir::{DirEntry, WalkDir};

use crate::input::Input;
use crate::output::{FileFormat, PART_PREFIX};
use crate::terminal::{self, Status};

/// One input, and where its outputs go.
pub struct Task {
    pub input: PathBuf,
    /// The path of the outputs without their endings, as in `layers/Drums/Kick`.
    pub stem: PathBuf,
    /// Whether the user named it, rather than a folder that holds it.
    pub is_named: bool,
    /// An earlier input whose outputs have the same names.
    pub rival: Option<PathBuf>,
}

impl Task {
    /// For a file whose outputs go straight into `folder`.
    pub fn named(input: &Path, folder: &Path) -> Self {
        let name = if terminal::is_dash(input) {
            OsStr::new("stdin")
        } else {
            input.file_stem().unwrap_or(input.as_os_str())
        };
        Self {
            input: input.to_owned(),
            stem: folder.join(name),
            is_named: true,
            rival: None,
        }
    }

    pub fn output(&self, ending: &str) -> PathBuf {
        let mut path = self.stem.clone().into_os_string();
        path.push(ending);
        path.into()
    }

    pub fn folder(&self) -> &Path {
        self.stem.parent().unwrap_or(Path::new("."))
    }

    /// The stem with the input's extension, as in `layers/Drums/Kick.aif`.
    fn long_stem(&self) -> PathBuf {
        self.folder()
            .join(self.input.file_name().unwrap_or_default())
    }

    /// A file that cannot be opened counts, since it will be reported.
    fn is_audio(&self) -> bool {
        self.is_named || !matches!(Input::open_if_audio(&self.input, false), Ok(None))
    }
}

/// The tasks in order, and whether every folder could be listed.
pub fn plan(inputs: &[PathBuf], folder: &Path, endings: &[String]) -> Result<(Vec<Task>, Status)> {
    let (mut tasks, mut status) = (Vec::new(), Status::Done);
    for input in inputs {
        if terminal::is_dash(input) || !input.is_dir() {
            tasks.push(Task::named(input, folder));
            continue;
        }
        // Several folders keep their names, so that their contents do not mingle.
        let mirror = match fs::canonicalize(input)?.file_name() {
            Some(name) if inputs.len() > 1 => folder.join(input.file_name().unwrap_or(name)),
            _ => folder.to_owned(),
        };
        let mut found = Vec::new();
        for file in files_in(input, folder) {
            match file {
                Ok(path) => {
                    let place = mirror.join(path.strip_prefix(input)?);
                    let task = Task::named(&path, place.parent().unwrap_or(&mirror));
                    found.push(Task {
                        is_named: false,
                        ..task
                    });
                }
                Err(error) => status = Status::report(Err(error)),
            }
        }
        if is_same_folder(input, &mirror) {
            // An output such as `Kick.wav` could not be told from a recording of the user's.
            let is_bare = |ending: &String| {
                FileFormat::ALL
                    .iter()
                    .any(|format| ending[1..] == *format.extension())
            };
            ensure!(
                !endings.iter().any(is_bare),
                "{}: the outputs would land among the inputs; name another folder with -o",
                input.display()
            );
            leave_out_earlier_outputs(&mut found, endings);
        }
        tell_namesakes_apart(&mut found);
        tasks.extend(found);
    }
    mark_rivals(&mut tasks);
    Ok((tasks, status))
}

/// Every file below `root` in the order of the names, but for those in `output_folder`.
fn files_in(root: &Path, output_folder: &Path) -> impl Iterator<Item = Result<PathBuf>> {
    let is_wanted = move |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        if entry.file_type().is_dir() {
            // Hidden folders are the likes of the trash and of version control.
            entry.depth() == 0
                || !name.starts_with('.') && !is_same_folder(entry.path(), output_folder)
        } else {
            // macOS keeps the attributes of `Kick.wav` in `._Kick.wav` on foreign disks.
            !name.starts_with("._") && !name.starts_with(PART_PREFIX)
        }
    };
    let entries = WalkDir::new(root)
        .follow_links(true)
        .sort_by_file_name()
        .into_iter();
    entries
        .filter_entry(is_wanted)
        .filter_map(|entry| match entry {
            Ok(entry) => entry.file_type().is_file().then(|| Ok(entry.into_path())),
            // A link back to a folder above leads to nothing new.
            Err(error) => {
                let path = error.path().unwrap_or(root).display();
                Some(Err(anyhow::anyhow!("{path}: {}", error.io_error()?)))
            }
        })
}

fn is_same_folder(one: &Path, other: &Path) -> bool {
    matches!([one, other].map(fs::canonicalize), [Ok(one), Ok(other)] if one == other)
}

/// Where layers are written beside their inputs, a second run must not split them in turn.
fn leave_out_earlier_outputs(tasks: &mut Vec<Task>, endings: &[String]) {
    // An earlier run may have written another format, so the extensions play no part.
    let parts: Vec<_> = endings
        .iter()
        .filter_map(|ending| Path::new(ending).file_stem())
        .collect();
    let mut makers = HashMap::<PathBuf, Vec<&Task>>::new();
    for task in tasks.iter() {
        for stem in [task.stem.clone(), task.long_stem()] {
            for part in &parts {
                let mut output = stem.clone().into_os_string();
                output.push(part);
                makers.entry(output.into()).or_default().push(task);
            }
        }
    }
    let is_output = |task: &&Task| {
        FileFormat::of(&task.input).is_some()
            && makers
                .get(&task.stem)
                .is_some_and(|makers| makers.iter().any(|maker| maker.is_audio()))
    };
    let outputs: HashSet<_> = tasks
        .iter()
        .filter(is_output)
        .map(|task| task.input.clone())
        .collect();
    tasks.retain(|task| !outputs.contains(&task.input));
}

/// `Kick.wav` and `Kick.aif` in one folder keep their extensions in their outputs' names.
fn tell_namesakes_apart(tasks: &mut [Task]) {
    // Many disks ignore case.
    for group in sharing(tasks, |task| task.stem.to_string_lossy().to_lowercase()) {
        for index in group {
            tasks[index].stem = tasks[index].long_stem();
        }
    }
}

fn mark_rivals(tasks: &mut [Task]) {
    for group in sharing(tasks, |task| task.stem.clone()) {
        for &index in &group[1..] {
            tasks[index].rival = Some(tasks[group[0]].input.clone());
        }
    }
}

/// The indices of each group of two or more audio files that have the same key.
fn sharing<K: Eq + std::hash::Hash>(tasks: &[Task], key: impl Fn(&Task) -> K) -> Vec<Vec<usize>> {
    let mut groups = HashMap::<K, Vec<usize>>::new();
    for (index, task) in tasks.iter().enumerate() {
        groups.entry(key(task)).or_default().push(index);
    }
    // Only files that share a key are opened to see whether they are audio.
    let mut groups: Vec<_> = groups
        .into_values()
        .filter(|group| group.len() > 1)
        .collect();
    for group in &mut groups {
        group.retain(|&index| tasks[index].is_audio());
    }
    groups.retain(|group| group.len() > 1);
    groups
}
