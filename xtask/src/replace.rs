//! Replaces an installed bundle without ever leaving half of one.

use std::path::Path;
use std::{fs, io};

/// Copies a file or folder to `destination`, in place of whatever is there.
///
/// The copy is made beside the destination and then renamed. A failure therefore keeps the older
/// install, no stale file survives, and a running host keeps the library that it has mapped,
/// where writing over that library would crash it.
pub fn replace(source: &Path, destination: &Path) -> io::Result<()> {
    let folder = destination.parent().ok_or(io::ErrorKind::InvalidInput)?;
    fs::create_dir_all(folder)?;
    let staging = tempfile::Builder::new()
        .prefix(".trisect-install")
        .tempdir_in(folder)?;
    let (new, old) = (staging.path().join("new"), staging.path().join("old"));
    copy(source, &new)?;

    let had_old = fs::symlink_metadata(destination).is_ok();
    if had_old {
        fs::rename(destination, &old)?;
    }
    let result = fs::rename(&new, destination);
    if result.is_err() && had_old {
        fs::rename(&old, destination)?;
    }
    result
}

fn copy(source: &Path, destination: &Path) -> io::Result<()> {
    if !source.is_dir() {
        return fs::copy(source, destination).map(drop);
    }
    fs::create_dir(destination)?;
    for entry in fs::read_dir(source)? {
        let entry = entry?;
        copy(&entry.path(), &destination.join(entry.file_name()))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn write(path: &Path, text: &str) {
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    #[test]
    fn an_older_bundle_is_replaced_whole_and_its_neighbours_are_kept() {
        let root = tempfile::tempdir().unwrap();
        let path = |name: &str| root.path().join(name);
        write(&path("built/Contents/library"), "new");
        write(&path("plugins/Trisect.vst3/Contents/stale"), "old");
        write(&path("plugins/Other.vst3"), "other");
        replace(&path("built"), &path("plugins/Trisect.vst3")).unwrap();
        assert_eq!(
            fs::read(path("plugins/Trisect.vst3/Contents/library")).unwrap(),
            b"new"
        );
        assert!(!path("plugins/Trisect.vst3/Contents/stale").exists());
        assert_eq!(fs::read_dir(path("plugins")).unwrap().count(), 2);
    }

    #[test]
    fn a_failed_copy_keeps_the_older_install() {
        let root = tempfile::tempdir().unwrap();
        let installed = root.path().join("Trisect.clap");
        write(&installed, "old");
        assert!(replace(&root.path().join("missing"), &installed).is_err());
        assert_eq!(fs::read(&installed).unwrap(), b"old");
        assert_eq!(fs::read_dir(root.path()).unwrap().count(), 1);
    }

    #[cfg(unix)]
    #[test]
    fn a_host_with_the_older_library_open_keeps_it() {
        let root = tempfile::tempdir().unwrap();
        let (built, installed) = (root.path().join("built"), root.path().join("Trisect.clap"));
        write(&built, "new");
        write(&installed, "old");
        let open = fs::File::open(&installed).unwrap();
        replace(&built, &installed).unwrap();
        assert_eq!(io::read_to_string(open).unwrap(), "old");
        assert_eq!(fs::read(&installed).unwrap(), b"new");
    }
}
