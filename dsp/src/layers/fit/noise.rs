//! The steady noise: the variance of the state R, as EM learns it over seconds.
//!
//! The chains that find ridges measure each lane against its neighbours, and so know no level. Here a
//! second chain in each lane tells noise alone (R) from anything louder (T), and Baum-Welch finds R's
//! variance in each band. EM climbs only to the nearest peak, and would in time take a long loud
//! sound for noise, so the band's quietest recent moments bound it on both sides.

use super::observations::SAMPLED_LANES;
use crate::layers::geometry::Geometry;
use crate::layers::lanes::{BAND_LANES, Lanes};
use crate::layers::{SILENCE, ramp};
use crate::markov::Emission;
use crate::markov::chain::Persistence;
use crate::markov::chain_em::{ChainModel, ChainWindow};
use crate::math::{exp, ln, max, min, sum_pairs};

/// A window's low is the level under which this share of its frames lies. The few frames that
/// overlap a rest are fewer, so a rest teaches nothing.
const LOW_SHARE: f32 = 0.125;
/// The windows whose lows count. A louder noise is believed once it has filled them all.
const LOWS: usize = 4;
/// The variance lies between the least of those lows and this multiple of it.
const HIGHEST_OVER_LOW: f32 = 2.5;
/// EM starts no higher than this multiple of the window's median level.
const HIGHEST_OVER_MEDIAN: f32 = 2.0;
/// T's variance over R's.
const LOUDER: f32 = 6.0;
/// Overlapping frames share their news, so each counts for this much.
const FRAME_WEIGHT: f32 = 0.6;
const ITERATIONS: usize = 2;
/// The share of a window's R cells that still counts one window later.
const MEMORY: f32 = 0.5;
/// The shares of R cells from which a variance starts to be trusted and is trusted in full. Below,
/// it is only the music's quietest moments, and the noise lies somewhere under them.
const TRUSTED_SHARES: [f32; 2] = [0.55, 0.92];
/// The share of the trust that lasts another window, and the share of an untrusted variance that is used.
const TRUST_MEMORY: f32 = 0.8;
const LEAST_TRUST: f32 = 0.1;
/// Below the first band's centre a trusted floor goes on rising, by at most this power of the frequency.
const STEEPEST_SLOPE: f32 = 2.0;

/// What EM knows of the noise in one band of lanes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Noise {
    /// The independent complex coefficients in a lane.
    pub coefficients: f32,
    /// R's mean power in a lane, or 0 before the first refresh.
    variance: f32,
    /// The R cells behind it.
    cells: f32,
    trust: f32,
    /// Newest first.
    lows: [f32; LOWS],
}

impl Noise {
    /// The bands of a geometry, of which nothing is known.
    pub fn bands(geometry: &Geometry) -> Vec<Self> {
        let lanes = Lanes::new(geometry);
        let firsts = lanes.bins().step_by(BAND_LANES);
        // Neighbouring bins overlap by about half.
        let coefficients = firsts.map(|bins| max(0.5 * bins.len() as f32 + 0.3, 1.0));
        coefficients.map(Self::unknown).collect()
    }

    fn unknown(coefficients: f32) -> Self {
        Self {
            coefficients,
            variance: 0.0,
            cells: 0.0,
            trust: 0.0,
            lows: [f32::MAX; LOWS],
        }
    }

    /// Forgets what it has learnt.
    pub fn reset(&mut self) {
        *self = Self::unknown(self.coefficients);
    }

    /// The power of the steady noise in a lane, or 0 before the first refresh.
    pub fn floor(&self) -> f32 {
        self.variance * (LEAST_TRUST + (1.0 - LEAST_TRUST) * self.trust)
    }

    /// The mean power of a noise whose lanes have this median.
    #[inline(always)]
    pub fn mean_of_median(&self, median: f32) -> f32 {
        median / (1.0 - 0.31 / self.coefficients)
    }

    /// The level between the ridges of some lanes in one frame, from their powers and heights.
    #[inline(always)]
    pub fn level(&self, powers: &[f32], heights: &[f32]) -> f32 {
        let inverse = sum_pairs(heights, powers, |height, power| height / (power + SILENCE));
        self.mean_of_median(powers.len() as f32 / (inverse + SILENCE))
    }

    /// Learns from a window of the band's sampled lanes. `work` is as long as `powers` or longer.
    #[inline(always)]
    pub(super) fn learn(
        &mut self,
        [powers, heights]: [&[f32]; 2],
        chains: &mut ChainWindow,
        work: &mut [f32],
    ) {
        let (hops, work) = (powers.len() / SAMPLED_LANES, &mut work[..powers.len()]);
        let rows = (powers.chunks_exact(SAMPLED_LANES)).zip(heights.chunks_exact(SAMPLED_LANES));
        for (level, (powers, heights)) in work.iter_mut().zip(rows) {
            *level = self.level(powers, heights);
        }
        let [low, median] = quantiles(&mut work[..hops]);
        self.lows.rotate_right(1);
        self.lows[0] = low;
        let least = self.lows.into_iter().fold(f32::MAX, min);
        let highest = HIGHEST_OVER_LOW * least;
        let known = if self.variance > 0.0 {
            self.variance
        } else {
            highest
        };
        let prior = max(min(known, HIGHEST_OVER_MEDIAN * median), least);

        let (mut variance, mut cells) = (prior, 0.0);
        for _ in 0..ITERATIONS {
            let scale = 1.0 / variance;
            for (height, power) in work.iter_mut().zip(powers) {
                *height = min((power + SILENCE) * scale, 1e3) + 1e-6;
            }
            let counts = chains.expect(&self.chain(), work).emission;
            cells = counts.cells[1] as f32;
            let power = variance * counts.power[1] as f32 + (self.cells + 1.0) * prior;
            variance = power / (cells + self.cells + 1.0);
        }
        self.variance = max(min(variance, highest), SILENCE);
        self.cells = MEMORY * (self.cells + cells) + 1e-3;
        let trust = ramp(cells / powers.len() as f32, TRUSTED_SHARES);
        self.trust = max(max(TRUST_MEMORY * self.trust, trust), 1e-3);
    }

    /// The chain, for powers over R's variance.
    fn chain(&self) -> ChainModel {
        ChainModel {
            initial: 0.5,
            persistence: Persistence {
                tonal: 0.9,
                residual: 0.9,
            },
            emission: Emission {
                significant: LOUDER,
                residual: 1.0,
                degrees: 2.0 * FRAME_WEIGHT * self.coefficients,
            },
        }
    }
}

/// The low and the median of some levels.
#[inline(never)]
fn quantiles(levels: &mut [f32]) -> [f32; 2] {
    let len = levels.len();
    levels.sort_unstable_by(f32::total_cmp);
    [levels[(LOW_SHARE * len as f32) as usize], levels[len / 2]]
}

/// Joins the bands' floors by straight lines, on logarithmic scales of power and of frequency.
#[derive(Clone)]
pub struct Spline {
    /// The logarithm of each band's middle, in bins.
    centres: Vec<f32>,
}

/// A place on a [`Spline`]: the band below it, and how far it lies towards the next.
pub type Place = (usize, f32);

impl Spline {
    /// The spline of a geometry.
    pub fn new(geometry: &Geometry) -> Self {
        let bins: Vec<_> = Lanes::new(geometry).bins().collect();
        let centre = |lanes: &[std::ops::Range<usize>]| {
            let logs = lanes
                .iter()
                .map(|bins| ln((bins.start + bins.end) as f32 / 2.0));
            logs.sum::<f32>() / lanes.len() as f32
        };
        Self {
            centres: bins.chunks(BAND_LANES).map(centre).collect(),
        }
    }

    /// The place of a frequency that is given in bins.
    pub fn place(&self, bins: f32) -> Place {
        let above = self.centres.partition_point(|&centre| centre < ln(bins));
        let band = above.clamp(1, self.centres.len() - 1) - 1;
        let width = self.centres[band + 1] - self.centres[band];
        (band, min((ln(bins) - self.centres[band]) / width, 1.0))
    }

    /// The logarithm of the floor at a place, from that of each band.
    #[inline(always)]
    pub fn at(&self, levels: impl Fn(usize) -> f32, lowest: &Noise, (band, part): Place) -> f32 {
        let (level, mut rise) = (levels(band), levels(band + 1) - levels(band));
        if part < 0.0 {
            let steepest = STEEPEST_SLOPE * (self.centres[0] - self.centres[1]);
            rise = lowest.trust * rise.clamp(steepest, 0.0);
        }
        level + part * rise
    }

    /// The floor at a frequency that is given in bins, or 0 before the first refresh.
    pub fn floor(&self, noise: &[Noise], bins: f32) -> f32 {
        let level = self.at(
            |band| ln(noise[band].floor() + SILENCE),
            &noise[0],
            self.place(bins),
        );
        f32::from(noise[0].floor() > 0.0) * exp(level)
    }
}
