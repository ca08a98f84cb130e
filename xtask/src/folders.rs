//! Where hosts look for one user's plugins. None of these needs administrator rights.

use std::path::PathBuf;

use anyhow::{Context, Result};

pub struct Folders {
    pub clap: PathBuf,
    pub vst3: PathBuf,
}

/// `os` is as in [`std::env::consts::OS`], and `variable` reads the environment.
pub fn for_user(os: &str, variable: impl Fn(&str) -> Option<PathBuf>) -> Result<Folders> {
    let (root_name, parents, clap, vst3): (_, &[&str], _, _) = match os {
        "windows" => ("LOCALAPPDATA", &["Programs", "Common"], "CLAP", "VST3"),
        "macos" => ("HOME", &["Library", "Audio", "Plug-Ins"], "CLAP", "VST3"),
        _ => ("HOME", &[], ".clap", ".vst3"),
    };
    let mut root = variable(root_name)
        .filter(|root| !root.as_os_str().is_empty())
        .with_context(|| format!("{root_name} is not set, so your plugin folders are unknown"))?;
    root.extend(parents);
    Ok(Folders {
        clap: root.join(clap),
        vst3: root.join(vst3),
    })
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    #[test]
    fn each_system_gets_its_standard_folders() {
        for (os, clap, vst3) in [
            ("linux", "HOME/.clap", "HOME/.vst3"),
            (
                "macos",
                "HOME/Library/Audio/Plug-Ins/CLAP",
                "HOME/Library/Audio/Plug-Ins/VST3",
            ),
            (
                "windows",
                "LOCALAPPDATA/Programs/Common/CLAP",
                "LOCALAPPDATA/Programs/Common/VST3",
            ),
        ] {
            let folders = for_user(os, |name| Some(name.into())).unwrap();
            assert_eq!(folders.clap, Path::new(clap));
            assert_eq!(folders.vst3, Path::new(vst3));
        }
    }

    #[test]
    fn a_missing_or_empty_home_is_an_error() {
        assert!(for_user("linux", |_| None).is_err());
        assert!(for_user("linux", |_| Some(PathBuf::new())).is_err());
    }
}
