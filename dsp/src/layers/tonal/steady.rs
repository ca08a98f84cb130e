//! The share of each lane that is steady noise, under the floor that EM has learnt.

use super::Frame;
use crate::layers::fit::noise::{Noise, Place, Spline};
use crate::layers::geometry::Geometry;
use crate::layers::lanes::{BAND_LANES, Lanes};
use crate::layers::rows::Row;
use crate::layers::{SILENCE, ablation};
use crate::markov::chain::{Chains, Persistence};
use crate::markov::{Emission, Estimate};
use crate::math::{exp, ln, max, min};

/// A sound must stand well out of the noise, or stay, to be kept. A lone peak of the noise does
/// neither, and so leaves no chirp.
const SOUND_OVER_NOISE: f32 = 30.0;
const FRAME_WEIGHT: f32 = 0.45;
const PERSISTENCE: Persistence = Persistence {
    tonal: 0.9,
    residual: 0.92,
};
/// How much a lane's two neighbours count beside it.
const NEIGHBOUR_WEIGHT: f32 = 0.15;
/// Where the level between the ridges is over this multiple of the floor, as in a sibilant, the
/// excess is kept in every lane.
const BROAD_RATIO: f32 = 1.4;
/// Until EM has spoken, the floor is flat: this multiple of the least level that half of the bands have had.
const GUESS_RATIO: f32 = 1.8;

pub struct Steady {
    spline: Spline,
    places: Vec<Place>,
    /// By band: the logarithm of the floor, and working memory.
    levels: Vec<f32>,
    ranked: Vec<f32>,
    /// The frames until the window is full of sound, how many that takes, and the least level since.
    filling: usize,
    window_hops: usize,
    least: f32,
    /// Each lane's power over the floor.
    heights: Row,
    chains: Vec<Chains>,
}

impl Steady {
    pub fn new(geometry: &Geometry) -> Self {
        let (lanes, spline) = (Lanes::new(geometry), Spline::new(geometry));
        let middles = lanes
            .bins()
            .map(|bins| (bins.start + bins.end) as f32 / 2.0);
        let mut places: Vec<_> = middles.map(|bins| spline.place(bins)).collect();
        places.resize(lanes.count(), places[places.len() - 1]);
        let bands = lanes.count() / BAND_LANES;
        let window_hops = geometry.framing.frame_len * 2 / 3 / geometry.framing.hop;
        Self {
            spline,
            places,
            levels: vec![0.0; bands],
            ranked: vec![0.0; bands],
            filling: window_hops,
            window_hops,
            least: f32::MAX,
            heights: Row::new(lanes.count()),
            chains: (0..bands)
                .map(|_| Chains::new(BAND_LANES, 0, 0.5))
                .collect(),
        }
    }

    pub fn reset(&mut self) {
        (self.filling, self.least) = (self.window_hops, f32::MAX);
        self.chains.iter_mut().for_each(|chains| chains.reset(0.5));
    }

    /// Writes the share of each lane of the next frame.
    #[inline(always)]
    pub fn measure(&mut self, frame: &Frame, noise: &[Noise], shares: &mut [f32]) {
        if noise[0].floor() > 0.0 {
            for (level, noise) in self.levels.iter_mut().zip(noise) {
                *level = ln(noise.floor() + SILENCE);
            }
        } else {
            self.guess(frame, noise);
        }
        for (height, &place) in self.heights.iter_mut().zip(&self.places) {
            *height = self.spline.at(|band| self.levels[band], &noise[0], place);
        }
        for (height, power) in self.heights.iter_mut().zip(&*frame.power) {
            *height = exp(min(max(ln(power + SILENCE) - *height, -15.0), 15.0));
        }
        self.heights.mirror();

        let (below, above) = (self.heights.shifted(-1), self.heights.shifted(1));
        for (band, (chains, noise)) in self.chains.iter_mut().zip(noise).enumerate() {
            let (start, mut smoothed) = (band * BAND_LANES, [0.0; BAND_LANES]);
            let (own, peaks) = (
                &self.heights[start..][..BAND_LANES],
                &frame.height[start..][..BAND_LANES],
            );
            let (below, above) = (&below[start..][..BAND_LANES], &above[start..][..BAND_LANES]);
            let weigh = Emission {
                significant: SOUND_OVER_NOISE,
                residual: 1.0,
                degrees: 2.0 * FRAME_WEIGHT * noise.coefficients,
            }
            .evidence();
            let (mut evidence, mut odds) = (smoothed, smoothed);
            for lane in 0..BAND_LANES {
                smoothed[lane] = (own[lane] + NEIGHBOUR_WEIGHT * (below[lane] + above[lane]))
                    / (1.0 + 2.0 * NEIGHBOUR_WEIGHT);
                evidence[lane] = weigh(smoothed[lane]);
            }
            chains.advance(
                ablation::persistence(PERSISTENCE),
                Estimate::Posterior,
                &evidence,
                &mut odds,
            );
            let (shares, scale) = (
                &mut shares[start..][..BAND_LANES],
                noise.mean_of_median(1.0),
            );
            for lane in 0..BAND_LANES {
                let narrow = odds[lane] / (1.0 + odds[lane]) * (1.0 - 1.0 / smoothed[lane]);
                let broad = 1.0 - BROAD_RATIO * peaks[lane] / (scale * own[lane]);
                shares[lane] = 1.0 - max(max(narrow, broad), 0.0);
            }
        }
    }

    /// Stands in for EM in a stream's first second.
    fn guess(&mut self, frame: &Frame, noise: &[Noise]) {
        let bands = (frame.power.chunks(BAND_LANES)).zip(frame.height.chunks(BAND_LANES));
        for ((level, noise), (powers, heights)) in self.levels.iter_mut().zip(noise).zip(bands) {
            *level = noise.level(powers, heights);
        }
        self.ranked.copy_from_slice(&self.levels);
        self.ranked.sort_unstable_by(f32::total_cmp);
        let median = self.ranked[self.ranked.len() / 2];
        self.filling = match frame.is_silent {
            true => self.window_hops,
            false => self.filling.saturating_sub(1),
        };
        if self.filling == 0 {
            self.least = min(self.least, median);
        }
        let flat = GUESS_RATIO * min(self.least, median);
        for level in &mut self.levels {
            *level = ln(min(GUESS_RATIO * *level, flat) + SILENCE);
        }
    }
}
