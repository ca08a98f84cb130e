//! `cargo xtask bundle` and `cargo xtask install`.

mod folders;
mod macos;
mod replace;

use std::env;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};

const PACKAGE: &str = "trisect-plugin";
const BUNDLES: [&str; 2] = ["Trisect.clap", "Trisect.vst3"];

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
        ["bundle" | "bundle-universal", ..] => bundle(args).map(drop),
        [] | ["help" | "--help" | "-h"] => {
            println!("{USAGE}");
            Ok(())
        }
        _ => bail!("`{}` is not a task\n\n{USAGE}", args.join(" ")),
    }
}

/// Runs the framework's bundler, and returns the folder that holds the bundles.
fn bundle(args: impl IntoIterator<Item = String>) -> Result<PathBuf> {
    nice_plug_xtask::main_with_args("cargo xtask", args)?;
    let metadata = cargo_metadata::MetadataCommand::new().no_deps().exec()?;
    let bundled = metadata.target_directory.as_std_path().join("bundled");
    for bundle in BUNDLES.map(|name| bundled.join(name)) {
        if macos::identify(&bundle)? && cfg!(target_os = "macos") {
            macos::sign(&bundle)?;
        }
    }
    Ok(bundled)
}

fn install() -> Result<()> {
    let folders = folders::for_user(env::consts::OS, |name| env::var_os(name).map(PathBuf::from))?;
    let bundled = bundle(["bundle", PACKAGE, "--release"].map(String::from))?;
    for (name, folder) in BUNDLES.into_iter().zip([folders.clap, folders.vst3]) {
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
