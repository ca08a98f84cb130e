//! How far the bands of the transient layer rise at each hop.

use std::collections::VecDeque;
use std::f32::consts::TAU;
use std::ops::RangeInclusive;
use std::sync::Arc;

use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftDirection};

use crate::simd::Simd;

/// Long enough to tell a kick from a bass line's harmonics.
const WINDOW_SECONDS: f32 = 0.0232;
/// The bands are about a third of an octave wide, but no narrower than a bin.
const BANDS: usize = 24;
const RANGE_HZ: [f32; 2] = [40.0, 16_000.0];
/// A band is held against its highest this many hops back, which a ringing drum does not pass.
const BACK_HOPS: RangeInclusive<usize> = 3..=6;
/// Rises count from 15 dB under the sound's own level in the band, so no level of input is special.
const FLOOR: f32 = 0.032;
/// An empty band is taken to be 40 dB under the whole sound.
const LEAK: f32 = 1e-4;
/// The same for an empty sound, which is then at about −130 dBFS.
const SILENCE: f32 = 1e-14;
/// The layer's rise counts for no more than this many times the sound's. Past that, the separator
/// has only handed over what was there already.
const MOST_RATIO: f32 = 2.0;

/// The weight of the lowest and the highest band against the middle one. Kicks and cymbals are at the
/// ends, and most other instruments between.
const END_WEIGHT: f32 = 3.0;

const SOUND: usize = 0;
const LAYER: usize = 1;

pub struct Rise {
    fft: Arc<dyn Fft<f32>>,
    window: Vec<f32>,
    /// The first bin of each band, and the end of the last.
    edges: Vec<usize>,
    /// For each hop around the one in hand, each band's power in the sound and in the layer.
    powers: VecDeque<Vec<[f32; 2]>>,
}

impl Rise {
    /// The sound's level is its mean over this many hops on either side.
    pub const DELAY_HOPS: usize = 50;

    pub fn new(sample_rate: u32) -> Self {
        let len = 64 * (WINDOW_SECONDS * sample_rate as f32 / 64.0).round() as usize;
        let edge = |band: usize| {
            let [low, high] = RANGE_HZ;
            let hz = low * (high / low).powf(band as f32 / BANDS as f32);
            ((hz * len as f32 / sample_rate as f32).round() as usize).min(len / 2)
        };
        let mut edges: Vec<_> = (0..=BANDS).map(edge).collect();
        edges.dedup();
        let hann =
            |index: usize| (0.5 - 0.5 * (TAU * index as f32 / len as f32).cos()) / len as f32;
        Self {
            fft: Simd::detect().plan_fft(len, FftDirection::Forward),
            window: (0..len).map(hann).collect(),
            powers: vec![vec![[0.0; 2]; edges.len() - 1]; 2 * Self::DELAY_HOPS + 1].into(),
            edges,
        }
    }

    /// The samples in a window.
    pub fn len(&self) -> usize {
        self.window.len()
    }

    /// Takes the window that ends each line, and returns the mean rise [`Self::DELAY_HOPS`] before it.
    pub fn next_db(&mut self, lines: &[Vec<Complex32>]) -> f32 {
        self.powers.pop_front();
        self.powers.push_back(self.band_powers(lines));
        let level = |band: usize| {
            self.powers.iter().map(|hop| hop[band][SOUND]).sum::<f32>() / self.powers.len() as f32
        };
        let levels: Vec<_> = (0..self.edges.len() - 1).map(level).collect();
        let leak = LEAK * levels.iter().sum::<f32>();
        let rises_db = levels.iter().enumerate().map(|(band, level)| {
            let floor = FLOOR * (level + leak) + SILENCE;
            let rise_db = |signal: usize| {
                let back = |hops| self.powers[Self::DELAY_HOPS - hops][band][signal] + floor;
                10.0 * (back(0) / BACK_HOPS.map(back).fold(0.0, f32::max)).log10()
            };
            rise_db(LAYER).min(MOST_RATIO * rise_db(SOUND)).max(0.0)
        });
        let weights = (0..levels.len()).map(|band| {
            let place = 2.0 * band as f32 / (levels.len() - 1) as f32 - 1.0;
            1.0 + (END_WEIGHT - 1.0) * place * place
        });
        let weighted = rises_db
            .zip(weights.clone())
            .map(|(rise_db, weight)| rise_db * weight);
        weighted.sum::<f32>() / weights.sum::<f32>()
    }

    fn band_powers(&self, lines: &[Vec<Complex32>]) -> Vec<[f32; 2]> {
        let (len, mut powers) = (self.len(), vec![[0.0; 2]; self.edges.len() - 1]);
        for line in lines {
            let samples = line[line.len() - len..].iter().zip(&self.window);
            let mut bins: Vec<_> = samples.map(|(sample, weight)| sample * weight).collect();
            self.fft.process(&mut bins);
            for (power, edges) in powers.iter_mut().zip(self.edges.windows(2)) {
                for bin in edges[0]..edges[1] {
                    // The two real signals are the even and the odd part of the spectrum.
                    let mirror = bins[len - bin].conj();
                    power[SOUND] += 0.25 * (bins[bin] + mirror).norm_sqr();
                    power[LAYER] += 0.25 * (bins[bin] - mirror).norm_sqr();
                }
            }
        }
        powers
    }
}
