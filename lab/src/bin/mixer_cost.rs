//! What the EQ and Match Level add to the cost of Layers mode.
//!
//! `cargo run --release -p trisect-lab --bin mixer_cost -- FILE.wav`

use std::hint::black_box;
use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use trisect_dsp::{Engine, Format, Settings};
use trisect_lab::wav;

const BLOCK_LEN: usize = 512;
/// A block does the same work in every take, so its least time leaves out the machine's other work.
const TAKES: usize = 7;

/// Gives the settings for each block.
type Automation = fn(usize) -> Settings;

fn six_bands(gain_db: f32) -> Settings {
    let mut settings = Settings::default();
    for band in &mut settings.bands {
        (band.on, band.gains_db) = (true, [gain_db, -gain_db, gain_db / 2.0]);
    }
    settings
}

fn main() -> Result<()> {
    let [_, path] = &std::env::args_os().collect::<Vec<_>>()[..] else {
        bail!("expected one WAV file");
    };
    let path = Path::new(path);
    let (rate, channels) = wav::read(path).context(path.display().to_string())?;
    let format = Format::new(rate, channels.len())?;
    let cases: [(&str, Automation); 5] = [
        ("The defaults", |_| Settings::default()),
        ("Six bands on, all flat", |_| six_bands(0.0)),
        ("Six bands, on every layer", |_| six_bands(4.0)),
        ("The same, all in constant motion", |block| {
            six_bands(4.0 + (block % 2) as f32)
        }),
        ("Match Level", |_| {
            let mut settings = Settings::default();
            settings.match_level = true;
            settings
        }),
    ];

    let blocks = channels[0].len().div_ceil(BLOCK_LEN);
    let mut least_seconds = cases.map(|_| vec![f64::INFINITY; blocks]);
    for _ in 0..TAKES {
        for ((_, automation), seconds) in cases.iter().zip(&mut least_seconds) {
            play(format, channels.clone(), *automation, seconds);
        }
    }
    let minutes = channels[0].len() as f64 / f64::from(rate) / 60.0;
    let totals = least_seconds.map(|seconds| seconds.iter().sum::<f64>() / minutes);
    println!("| Layers mode | ms a minute | against the defaults |\n| --- | --- | --- |");
    for ((name, _), seconds) in cases.iter().zip(totals) {
        let percent = 100.0 * (seconds / totals[0] - 1.0);
        println!("| {name} | {:.0} | {percent:+.0}% |", 1000.0 * seconds);
    }
    Ok(())
}

/// Lowers each block's time in `least_seconds` if this take was quicker.
fn play(
    format: Format,
    mut channels: Vec<Vec<f32>>,
    automation: Automation,
    least_seconds: &mut [f64],
) {
    let mut engine =
        Engine::with_options(format, &automation(0), trisect_dsp::lab::Simd::detect(), 0);
    for (index, least) in least_seconds.iter_mut().enumerate() {
        let mut block: Vec<_> = (channels.iter_mut())
            .filter_map(|channel| channel.chunks_mut(BLOCK_LEN).nth(index))
            .collect();
        let settings = automation(index);
        let start = Instant::now();
        engine.set(&settings);
        engine.process(black_box(&mut block));
        *least = least.min(start.elapsed().as_secs_f64());
    }
}
