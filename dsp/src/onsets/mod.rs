//! Finds the hits in a sound, from its transient layer.
//!
//! A hit is a moment at which the layer's bands rise together, and the sound's own with them. Its
//! start is then placed to the sample, where the layer's variance changes.
//!
//! ```
//! use trisect_dsp::onsets::Detector;
//!
//! // A lone click is all transient.
//! let mut click = vec![0.0; 48_000];
//! click[12_000] = 0.5;
//!
//! let mut detector = Detector::new(48_000, 1)?;
//! detector.process(&[&click], &[&click]);
//! let hits = detector.finish();
//! assert_eq!((hits.len(), hits[0].sample, hits[0].peak), (1, 12_000, 0.5));
//! # Ok::<(), trisect_dsp::FormatError>(())
//! ```

mod rise;
mod start;

use std::collections::VecDeque;

use rustfft::num_complex::Complex32;

use self::rise::Rise;
use crate::{Format, FormatError};

/// The sound is looked at every 5 ms, which is a hop.
const HOPS_A_SECOND: f32 = 200.0;
/// The least mean rise of the bands that is a hit.
const LEAST_RISE_DB: f32 = 1.8;
/// A hit is the largest rise within so many hops on either side. Flams and claps are then one hit.
const APART_HOPS: usize = 6;
/// How far on either side of a rise its start is looked for, in hops.
const SEARCH_HOPS: usize = 4;

/// One hit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// The sample at which it starts, counted from the first.
    pub sample: u64,
    /// The largest magnitude of the transient layer in its first 30 ms.
    pub peak: f32,
}

/// Takes a stream block by block. It allocates, and decides a third of a second late.
pub struct Detector {
    hop: usize,
    /// The latest samples of each channel: the sound's as the real part, and the layer's as the
    /// imaginary. A look is due when one is `line_len` long.
    lines: Vec<Vec<Complex32>>,
    line_len: usize,
    samples_taken: u64,
    rise: Rise,
    /// The rises around the one that is judged next.
    rises_db: VecDeque<f32>,
    hits: Vec<Hit>,
}

impl Detector {
    /// For any number of channels, whose hits are found together.
    pub fn new(sample_rate: u32, channels: usize) -> Result<Self, FormatError> {
        Format::new(sample_rate, channels.min(1))?;
        let hop = (sample_rate as f32 / HOPS_A_SECOND).round() as usize;
        let rise = Rise::new(sample_rate);
        let line_len = (SEARCH_HOPS + 2 * APART_HOPS + Rise::DELAY_HOPS) * hop + rise.len() / 2;
        Ok(Self {
            hop,
            lines: vec![vec![Complex32::ZERO; line_len - hop]; channels],
            line_len,
            samples_taken: 0,
            rise,
            rises_db: vec![0.0; 2 * APART_HOPS + 1].into(),
            hits: Vec::new(),
        })
    }

    /// Takes the next samples of each channel of the sound, and the same of its transient layer.
    ///
    /// # Panics
    /// If a channel is missing, or shorter than the sound's first.
    pub fn process(&mut self, sound: &[impl AsRef<[f32]>], transient: &[impl AsRef<[f32]>]) {
        for index in 0..sound[0].as_ref().len() {
            for (channel, line) in self.lines.iter_mut().enumerate() {
                let [own, layer] = [sound[channel].as_ref(), transient[channel].as_ref()];
                line.push(Complex32::new(own[index], layer[index]));
            }
            self.samples_taken += 1;
            if self.lines[0].len() == self.line_len {
                self.look();
                self.lines
                    .iter_mut()
                    .for_each(|line| drop(line.drain(..self.hop)));
            }
        }
    }

    /// Ends the stream, and returns its hits in order.
    pub fn finish(mut self) -> Vec<Hit> {
        // A sound that is cut off ends with a click, which is no hit.
        let end = self.samples_taken.saturating_sub(self.hop as u64);
        let silence = vec![vec![0.0; self.line_len]; self.lines.len()];
        self.process(&silence, &silence);
        self.hits.retain(|hit| hit.sample < end);
        self.hits
    }

    fn look(&mut self) {
        self.rises_db.pop_front();
        self.rises_db.push_back(self.rise.next_db(&self.lines));
        let rise_db = self.rises_db[APART_HOPS];
        if rise_db < LEAST_RISE_DB || self.rises_db.iter().any(|&other| other > rise_db) {
            return;
        }
        // A clap is several bursts, of which the last may be the loudest.
        let first = self
            .rises_db
            .iter()
            .take_while(|&&other| other < 0.5 * rise_db)
            .count();
        let search = first * self.hop..(first + 2 * SEARCH_HOPS) * self.hop;
        let start = start::find(&self.lines, search);
        let attacks = (self.lines.iter()).flat_map(|line| &line[start..][..APART_HOPS * self.hop]);
        let hit = Hit {
            sample: self
                .samples_taken
                .saturating_sub((self.line_len - start) as u64),
            peak: attacks.fold(0.0, |peak, sample| sample.im.abs().max(peak)),
        };
        // Two rises may lead back to one start.
        let least_gap = (SEARCH_HOPS * self.hop) as u64;
        match self.hits.last_mut() {
            Some(last) if hit.sample < last.sample + least_gap => {
                last.peak = last.peak.max(hit.peak)
            }
            _ => self.hits.push(hit),
        }
    }
}
