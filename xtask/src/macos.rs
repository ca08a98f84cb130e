//! Gives a macOS bundle Trisect's own identifier and version.
//!
//! The framework's bundler writes its own name into the identifier, and always version 1.0.0. Hosts
//! keep what they have scanned under those two, so they could miss an upgrade.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

/// Rewrites the bundle's property list, and returns whether it has one. Other systems' do not.
pub fn identify(bundle: &Path) -> Result<bool> {
    let list = bundle.join("Contents").join("Info.plist");
    if !list.is_file() {
        return Ok(false);
    }
    // Both formats can be loaded into one host, so each has an identifier of its own.
    let format = bundle.extension().unwrap_or_default().display();
    let version = env!("CARGO_PKG_VERSION");
    let mut text = fs::read_to_string(&list)?;
    for (key, value) in [
        ("CFBundleIdentifier", &*format!("trisect.trisect.{format}")),
        ("CFBundleShortVersionString", version),
        ("CFBundleVersion", version),
    ] {
        text = with_value(&text, key, value)
            .with_context(|| format!("{} has no {key}", list.display()))?;
    }
    fs::write(&list, text)?;
    Ok(true)
}

fn with_value(list: &str, key: &str, value: &str) -> Option<String> {
    let key = format!("<key>{key}</key>");
    let (before, rest) = list.split_once(&key)?;
    let (gap, rest) = rest.split_once("<string>")?;
    let (_, after) = rest.split_once("</string>")?;
    Some(format!("{before}{key}{gap}<string>{value}</string>{after}"))
}

/// Signs without a certificate. The signature covers the property list, so the bundler's is void
/// after [`identify`], and Apple's processors load no code without a valid one.
pub fn sign(bundle: &Path) -> Result<()> {
    let mut codesign = Command::new("codesign");
    let status = (codesign.args(["--force", "--sign", "-"]).arg(bundle))
        .status()
        .context("could not run codesign")?;
    ensure!(status.success(), "could not sign {}", bundle.display());
    Ok(())
}

#[cfg(test)]
mod tests {
    use nice_plug_xtask::{BundleType, CompilationTarget, maybe_create_macos_bundle_metadata};

    use super::*;

    #[test]
    fn the_bundlers_identifier_and_version_are_replaced_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        for format in ["clap", "vst3"] {
            let bundle = folder.path().join(format!("Trisect.{format}"));
            fs::create_dir_all(bundle.join("Contents")).unwrap();
            assert!(!identify(&bundle).unwrap());

            let (target, kind) = (CompilationTarget::MacOSUniversal, BundleType::Plugin);
            maybe_create_macos_bundle_metadata("x", "Trisect", &bundle, target, kind).unwrap();
            let read = || fs::read_to_string(bundle.join("Contents/Info.plist")).unwrap();
            let expected = read()
                .replace("com.nice-plug.x", &format!("trisect.trisect.{format}"))
                .replace(">1.0.0<", concat!(">", env!("CARGO_PKG_VERSION"), "<"));
            assert!(identify(&bundle).unwrap());
            assert_eq!(read(), expected);
        }
    }
}
