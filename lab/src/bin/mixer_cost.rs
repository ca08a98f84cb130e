//! What the EQ, Match Level and Tonal Pitch add to the cost of Layers mode.
//!
//! `cargo run --release -p trisect-lab --bin mixer_cost -- FILE.wav`

use std::hint::black_box;
use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use trisect_dsp::lab::Simd;
use trisect_dsp::{Engine, Format, Settings, Slope};
use trisect_lab::wav;

const BLOCK_LEN: usize = 512;
/// A block does the same work in every take, so its least time leaves out the machine's other work.
const TAKES: usize = 7;
/// The cases take turns, so that a change in the machine's speed meets them all alike.
const BLOCKS_IN_A_TURN: usize = 32;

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
    let cases: [(&str, Automation); 7] = [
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
        ("Both cuts, at 48 dB an octave", |_| {
            let mut settings = Settings::default();
            (settings.cuts.low.slopes, settings.cuts.high.slopes) =
                ([Slope::Db48; 3], [Slope::Db48; 3]);
            settings
        }),
        ("Tonal Pitch", |_| {
            let mut settings = Settings::default();
            settings.tonal_pitch_semitones = 3.0;
            settings
        }),
    ];

    let blocks = channels[0].len().div_ceil(BLOCK_LEN);
    let mut least_seconds = cases.map(|_| vec![f64::INFINITY; blocks]);
    for _ in 0..TAKES {
        let mut players = cases.map(|(_, automation)| Player::new(format, &channels, automation));
        for first in (0..blocks).step_by(BLOCKS_IN_A_TURN) {
            for (player, seconds) in players.iter_mut().zip(&mut least_seconds) {
                for (index, least) in
                    (seconds.iter_mut().enumerate().skip(first)).take(BLOCKS_IN_A_TURN)
                {
                    *least = least.min(player.play(index));
                }
            }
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

struct Player {
    engine: Engine,
    channels: Vec<Vec<f32>>,
    automation: Automation,
}

impl Player {
    fn new(format: Format, channels: &[Vec<f32>], automation: Automation) -> Self {
        let mut engine = Engine::with_options(format, &automation(0), Simd::detect(), 0);
        // The model's refreshes are then timed too, and always in the same blocks.
        engine.dismiss_worker();
        Self {
            engine,
            channels: channels.to_vec(),
            automation,
        }
    }

    /// Returns the seconds that the block of this index took.
    fn play(&mut self, index: usize) -> f64 {
        let mut block: Vec<_> = (self.channels.iter_mut())
            .filter_map(|channel| channel.chunks_mut(BLOCK_LEN).nth(index))
            .collect();
        let settings = (self.automation)(index);
        let start = Instant::now();
        self.engine.set(&settings);
        self.engine.process(black_box(&mut block));
        start.elapsed().as_secs_f64()
    }
}
