//! Random mixtures of the training stems.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use fastrand::Rng;

/// Samples in a stem.
pub const STEM_LEN: usize = 6 * 44_100;
/// Samples in a mixture.
pub const MIXTURE_LEN: usize = 240 * 1024;

/// The tonal, transient and noise parts, by channel.
pub type Parts = [[Vec<f32>; 2]; 3];

/// The files of stems. The lone kinds are plain tones, noises and clicks, which must not be split at all.
const KINDS: [&str; 6] = [
    "tonal",
    "transient",
    "noise",
    "lone-tonal",
    "lone-noise",
    "lone-transient",
];
/// How often each combination of kinds is drawn, so that sounds heard alone are learnt too.
const PATTERNS: [(f32, &[usize]); 10] = [
    (0.66, &[0, 1, 2]),
    (0.04, &[0, 1]),
    (0.03, &[0, 2]),
    (0.03, &[1, 2]),
    (0.04, &[0]),
    (0.03, &[1]),
    (0.03, &[2]),
    (0.08, &[3]),
    (0.03, &[4]),
    (0.03, &[5]),
];
/// The layer that each kind belongs to, and how often it gets a second stem.
const LAYERS: [(usize, f32); 6] = [(0, 0.35), (1, 0.2), (2, 0.1), (0, 0.0), (2, 0.0), (1, 0.0)];
/// The range of each part's level.
const LEVELS_DB: [(f32, f32); 3] = [(0.0, 0.0), (-16.0, 5.0), (-27.0, -2.0)];

/// For each kind, a file of stems end to end, and their number.
pub struct Stems(Vec<(File, usize)>);

impl Stems {
    pub fn open(folder: &Path) -> io::Result<Self> {
        let open = |kind: &str| {
            let path = folder.join(format!("{kind}.f32"));
            let named =
                |cause: &dyn Display| io::Error::other(format!("{}: {cause}", path.display()));
            let file = File::open(&path).map_err(|error| named(&error))?;
            match file.metadata()?.len() as usize / (4 * STEM_LEN) {
                0 => Err(named(&"no stems")),
                count => Ok((file, count)),
            }
        };
        KINDS
            .into_iter()
            .map(open)
            .collect::<Result<_, _>>()
            .map(Self)
    }

    fn draw(&self, kind: usize, rng: &mut Rng) -> io::Result<Vec<f32>> {
        let (mut file, mut bytes) = (&self.0[kind].0, vec![0; 4 * STEM_LEN]);
        file.seek(SeekFrom::Start(
            (rng.usize(..self.0[kind].1) * bytes.len()) as u64,
        ))?;
        file.read_exact(&mut bytes)?;
        Ok(bytes
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(f32::from_le_bytes)
            .collect())
    }

    pub fn mix(&self, rng: &mut Rng) -> io::Result<Parts> {
        let mut draw = rng.f32();
        let pattern = PATTERNS.iter().find(|(chance, _)| {
            draw -= chance;
            draw < 0.0
        });
        let kinds = pattern.unwrap_or(&PATTERNS[0]).1;
        let stereo = rng.f32() < 0.3;

        let mut parts: Parts =
            std::array::from_fn(|_| [vec![0.0; MIXTURE_LEN], vec![0.0; MIXTURE_LEN]]);
        for &kind in kinds {
            let (layer, second_chance) = LAYERS[kind];
            let count = if rng.f32() < second_chance { 2 } else { 1 };
            let (low, high) = LEVELS_DB[layer];
            let gain =
                0.02 * 10f32.powf((low + (high - low) * rng.f32()) / 20.0) / (count as f32).sqrt();
            for _ in 0..count {
                let stem = self.draw(kind, rng)?;
                let mut start = if rng.bool() {
                    0
                } else {
                    rng.usize(..STEM_LEN - MIXTURE_LEN)
                };
                let angle = if stereo { 0.2 + 1.2 * rng.f32() } else { 0.0 };
                for (channel, pan) in parts[layer].iter_mut().zip([angle.cos(), angle.sin()]) {
                    for (sample, source) in channel.iter_mut().zip(&stem[start..]) {
                        *sample += gain * pan * source;
                    }
                    // Stereo noise is diffuse: the other channel hears another stretch of it.
                    if layer == 2 {
                        start = (start + 50_000) % (STEM_LEN - MIXTURE_LEN);
                    }
                }
            }
        }
        Ok(parts)
    }
}
