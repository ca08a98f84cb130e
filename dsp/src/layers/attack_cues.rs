//! What the wavelet coefficients show about each band under each tree, and each band's floor.
//!
//! A group holds one value per band: the approximation first, then the levels from the roots down.
//! Levels are natural logarithms of the power per coefficient, summed over the channels.

use std::ops::Range;

use super::geometry::Geometry;
use super::lanes::Lanes;
use super::network::{GROUP, Group};
use super::profile::{PROFILE_CUES, Profile};
use super::rows::{SlidingMinimum, ranked, zip};
use super::{SILENCE, SILENT_LEVEL, contrast};
use crate::math::{exp, ln, max, min, sum_pairs};

/// Cues per band and tree.
pub const ATTACK_CUES: usize = 21 + PROFILE_CUES;

/// The floor is a quantile of each band's level over this long: longer than most hits, shorter
/// than a gust. It lies below the median, so that a busy rhythm does not lift it.
const FLOOR_SECONDS: f32 = 0.4;
const FLOOR_QUANTILE: f32 = 0.35;
/// The windows of the two minima. The long one sees the noise between ringing drums.
const SHORT_MINIMUM_SECONDS: f32 = 0.17;
const LONG_MINIMUM_SECONDS: f32 = 1.4;
/// Time constants of the fast and the slow envelope.
const FAST_SECONDS: f32 = 0.006;
const SLOW_SECONDS: f32 = 0.025;
/// How fast a band's remembered peak falls, in nepers of power per second (about 87 dB/s).
const PEAK_FALL_RATE: f32 = 20.0;
/// Powers count down to this share of the loudest band's (−90 dB).
const BAND_RANGE: f32 = 1e-9;
/// Summaries cover this many bands, up to about 12 kHz, so that the sample rate hardly changes them.
const SUMMARISED_BANDS: usize = 7;
/// In finding the loudest band, each octave up counts this many nepers (1.5 dB) more for its width.
const BAND_TILT: f32 = 0.35;

/// How the tonal stage divided a frame's power, as levels per band.
#[derive(Clone, Copy)]
struct TonalSplit {
    taken: Group,
    /// The expected error of the tonal layer, which turns up here and is no attack.
    doubt: Group,
    left: Group,
}

/// Keeps the history that the cues need.
pub struct AttackCues {
    /// The lanes that lie in each band. Leaving out infrasound shows when a band holds little else.
    band_lanes: Vec<Range<usize>>,
    /// Newest frame first. The wavelets lag the frames, so the newest shows what is coming.
    splits: [TonalSplit; 2],
    /// The level of each recent hop, as a ring.
    recent: Vec<Group>,
    next_recent: usize,
    short_minimum: SlidingMinimum,
    long_minimum: SlidingMinimum,
    guard_power: f32,
    hop_level: Group,
    floor: Group,
    fast_power: Group,
    slow_power: Group,
    peak: Group,
    fast_rate: f32,
    slow_rate: f32,
    peak_fall: f32,
}

const SILENT: Group = [SILENT_LEVEL; GROUP];

impl AttackCues {
    /// Allocates, with silence for a past.
    pub fn new(geometry: &Geometry) -> Self {
        let (lanes, levels) = (Lanes::new(geometry), geometry.forest.levels);
        let upper_lane = |band: usize| {
            let bin = geometry.framing.bins() >> (levels - band);
            lanes.bins().take_while(|bins| bins.start < bin).count()
        };
        let tree_seconds = geometry.hop_seconds() / geometry.forest.roots as f32;
        let floor_hops = geometry.hops(FLOOR_SECONDS);
        let mut cues = Self {
            band_lanes: (0..=levels)
                .map(|band| {
                    band.checked_sub(1)
                        .map_or(geometry.infrasonic_bins(), upper_lane)
                        ..upper_lane(band)
                })
                .collect(),
            splits: [TonalSplit {
                taken: SILENT,
                doubt: SILENT,
                left: SILENT,
            }; 2],
            recent: vec![SILENT; floor_hops],
            next_recent: 0,
            short_minimum: SlidingMinimum::new(GROUP, geometry.hops(SHORT_MINIMUM_SECONDS)),
            long_minimum: SlidingMinimum::new(GROUP, geometry.hops(LONG_MINIMUM_SECONDS)),
            guard_power: 0.0,
            hop_level: SILENT,
            floor: SILENT,
            fast_power: [0.0; GROUP],
            slow_power: [0.0; GROUP],
            peak: SILENT,
            fast_rate: 1.0 - exp(-tree_seconds / FAST_SECONDS),
            slow_rate: 1.0 - exp(-tree_seconds / SLOW_SECONDS),
            peak_fall: tree_seconds * PEAK_FALL_RATE,
        };
        cues.reset();
        cues
    }

    /// Forgets the past.
    pub fn reset(&mut self) {
        self.splits.fill(TonalSplit {
            taken: SILENT,
            doubt: SILENT,
            left: SILENT,
        });
        self.recent.fill(SILENT);
        self.short_minimum.reset(SILENT_LEVEL);
        self.long_minimum.reset(SILENT_LEVEL);
        self.guard_power = 0.0;
        self.fast_power = [0.0; GROUP];
        self.slow_power = [0.0; GROUP];
        self.peak = SILENT;
    }

    /// Forgets the silence before this sound, as if the last `hops` had always been repeating.
    pub fn settle(&mut self, hops: usize) {
        let len = self.recent.len();
        self.recent.rotate_left(self.next_recent);
        self.next_recent = 0;
        let mut least = self.hop_level;
        for index in (0..len - hops).rev() {
            self.recent[index] = self.recent[index + hops];
            least = zip(&least, &self.recent[index], min);
        }
        self.short_minimum.restart(&least);
        self.long_minimum.restart(&least);
    }

    /// Each band's floor, as a level.
    pub fn floor(&self) -> Group {
        self.floor
    }

    /// Takes in a hop: the power under each tree, and the tonal stage's lane powers and gains.
    #[inline(always)]
    pub fn measure(&mut self, trees: &[Group], (lane_powers, gains): (&[f32], &[f32])) {
        let mut powers = [[0.0; GROUP]; 4];
        for (band, lanes) in self.band_lanes.iter().enumerate() {
            let (lane_powers, gains) = (&lane_powers[lanes.clone()], &gains[lanes.clone()]);
            let scale = 0.5 / lanes.len() as f32;
            powers[0][band] =
                scale * sum_pairs(lane_powers, gains, |power, gain| power * gain * gain);
            powers[1][band] = scale
                * sum_pairs(lane_powers, gains, |power, gain| {
                    power * gain * (1.0 - gain)
                });
            powers[2][band] = scale
                * sum_pairs(lane_powers, gains, |power, gain| {
                    power * (1.0 - gain) * (1.0 - gain)
                });
        }
        for tree in trees {
            powers[3] = zip(&powers[3], tree, |mean, power| {
                mean + power / trees.len() as f32
            });
        }
        let loudest = powers.as_flattened().iter().fold(0.0, |a, &b| max(a, b));
        let fading_guard = self.guard_power * exp(-self.peak_fall * trees.len() as f32);
        self.guard_power = max(max(BAND_RANGE * loudest, fading_guard), SILENCE);

        self.splits.rotate_right(1);
        self.splits[0] = TonalSplit {
            taken: self.level(powers[0]),
            doubt: self.level(powers[1]),
            left: self.level(powers[2]),
        };
        self.hop_level = self.level(powers[3]);
        self.short_minimum.push(&self.hop_level);
        self.long_minimum.push(&self.hop_level);
        self.recent[self.next_recent] = self.hop_level;
        self.next_recent = (self.next_recent + 1) % self.recent.len();

        let rank = (self.recent.len() as f32 * FLOOR_QUANTILE) as usize;
        self.floor = zip(&ranked(&self.recent, rank), &self.level([0.0; GROUP]), max);
    }

    /// The level of each band's power.
    #[inline(always)]
    pub fn level(&self, power: Group) -> Group {
        zip(
            &power,
            &[self.guard_power; GROUP],
            #[inline(always)]
            |power, guard| ln(power + guard),
        )
    }

    /// The cues under the next tree, from its power and its mean posterior.
    #[inline(always)]
    pub fn cues(
        &mut self,
        profile: &Profile,
        power: Group,
        posterior: Group,
        cues: &mut [Group; ATTACK_CUES],
    ) {
        let guard_level = ln(self.guard_power);
        let earlier_slow = self.level(self.slow_power);
        self.fast_power = zip(&self.fast_power, &power, |mean, power| {
            mean + self.fast_rate * (power + SILENCE - mean)
        });
        self.slow_power = zip(&self.slow_power, &power, |mean, power| {
            mean + self.slow_rate * (power + SILENCE - mean)
        });
        let fast = self.level(self.fast_power);
        self.peak = zip(&self.peak, &fast, |peak, level| {
            max(peak - self.peak_fall, level)
        });

        let height = zip(&fast, &self.floor, contrast);
        let peak_height = zip(&self.peak, &self.floor, contrast);
        let bands = self.band_lanes.len();
        let audible = bands.min(SUMMARISED_BANDS);
        let mean = |cue: Group| [cue[..audible].iter().sum::<f32>() / audible as f32; GROUP];
        let (mut below, mut above, mut position, mut loudest) =
            ([0.0; GROUP], [0.0; GROUP], [0.0; GROUP], f32::MIN);
        for band in 0..bands {
            below[band] = height[band.saturating_sub(1)];
            above[band] = height[(band + 1).min(bands - 1)];
            position[band] = 0.5 * band.min(SUMMARISED_BANDS) as f32 - 1.5;
            loudest = max(loudest, fast[band] + BAND_TILT * band as f32);
        }

        let [coming, current] = &self.splits;
        let references = [
            self.level(power),
            earlier_slow,
            self.peak,
            self.hop_level,
            self.short_minimum.group(0),
            self.long_minimum.group(0),
            coming.taken,
            coming.doubt,
            coming.left,
            current.taken,
            current.doubt,
            current.left,
            [loudest; GROUP],
        ];
        let posterior_cue = zip(&posterior, &posterior, |posterior, _| 2.0 * posterior - 1.0);
        let others = [
            height,
            below,
            above,
            mean(height),
            mean(peak_height),
            position,
            posterior_cue,
            mean(posterior_cue),
        ];
        for (cue, reference) in cues.iter_mut().zip(&references) {
            super::network::vectorise_within();
            *cue = zip(&fast, reference, |level, reference| {
                contrast(level, max(reference, guard_level))
            });
        }
        let (other_cues, profile_cues) = cues[references.len()..].split_at_mut(others.len());
        other_cues.copy_from_slice(&others);
        profile.cues(0, &fast, guard_level, profile_cues);
    }
}
