//! Repeats the experiments of Molla and Torrésani's "A Hybrid Scheme for Encoding Audio Signal using
//! Hidden Markov Models of Waveforms" with the engine's own transforms, inference and coder.
//!
//! `cargo run --release -p trisect-dsp --example paper [-- FILE.wav]`

mod approximation;
mod bases;
mod fit;
mod indices;
mod maps;
mod plot;
mod recording;
mod table;
mod tonal;
mod transient;
mod wav;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use trisect_dsp::demo;

use crate::recording::Recording;
use crate::table::Table;

const PLOT_FOLDER: &str = "target/paper";

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("paper: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> Result<()> {
    let files: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    ensure!(files.len() <= 1, "expected at most one WAV file");
    let recording = match files.first() {
        Some(path) => wav::read(path)
            .and_then(|(rate, channels)| Recording::new(rate, &channels))
            .context(path.display().to_string())?,
        None => Recording::new(demo::SAMPLE_RATE, &demo::piece())?,
    };
    let table = experiments(&recording, Path::new(PLOT_FOLDER)).context(PLOT_FOLDER)?;
    println!("{table}\nThe plots are in {PLOT_FOLDER}.");
    ensure!(
        table.failures() == 0,
        "{} checks on simulated data failed",
        table.failures()
    );
    Ok(())
}

fn experiments(recording: &Recording, plots: &Path) -> Result<Table> {
    std::fs::create_dir_all(plots)?;
    let mut table = Table::default();
    tonal::run(&mut table, plots)?;
    transient::run(&mut table, plots)?;
    indices::run(&mut table, plots)?;
    recording.run(&mut table, plots)?;
    Ok(table)
}

#[test]
fn every_check_passes_and_every_plot_is_drawn() {
    let plots = tempfile::tempdir().unwrap();
    let recording = Recording::new(demo::SAMPLE_RATE, &demo::piece()).unwrap();
    let table = experiments(&recording, plots.path()).unwrap();
    assert_eq!(table.failures(), 0, "{table}");
    assert_eq!(plots.path().read_dir().unwrap().count(), 5);
}
