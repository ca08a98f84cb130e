//! `cargo xtask bundle` and `cargo xtask install`.

mod folders;
mod replace;

use std::env;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};

const PACKAGE: &str = "trisect-plugin";

const USAGE: &str = "Usage:
  cargo xtask install
      Builds Trisect.clap and Trisect.vst3 and puts them in your plugin folders.
  cargo xtask bundle trisect-plugin --release
      Only builds them, in target/bundled. Other options of `cargo build` work too.
  cargo xtask bundle-universal trisect-plugin --release
      On macOS, builds them for both Intel and Apple processors.";

fn main() -> Result<()> {
    let args: Vec<String> = env::args().skip(1).collect();
    match args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["install"] => install(),
        ["bundle" | "bundle-universal", ..] => nice_plug_xtask::main_with_args("cargo xtask", args),
        [] | ["help" | "--help" | "-h"] => {
            println!("{USAGE}");
            Ok(())
        }
        _ => bail!("`{}` is not a task\n\n{USAGE}", args.join(" ")),
    }
}

fn install() -> Result<()> {
    let folders = folders::for_user(env::consts::OS, |name| env::var_os(name).map(PathBuf::from))?;
    nice_plug_xtask::main_with_args(
        "cargo xtask",
        ["bundle", PACKAGE, "--release"].map(String::from),
    )?;
    let metadata = cargo_metadata::MetadataCommand::new().no_deps().exec()?;
    let bundled = metadata.target_directory.as_std_path().join("bundled");
    for (name, folder) in [
        ("Trisect.clap", folders.clap),
        ("Trisect.vst3", folders.vst3),
    ] {
        let destination = folder.join(name);
        replace::replace(&bundled.join(name), &destination).with_context(|| {
            format!(
                "could not install {}; if a host has it open, close the host",
                destination.display()
            )
        })?;
        println!("Installed {}", destination.display());
    }
    println!("Rescan plugins in your host to find Trisect.");
    Ok(())
}
