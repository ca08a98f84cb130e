//! From wavelet coefficients to the attack network's inputs, and to each band's floor.
//!
//! Levels are natural logarithms of the power per coefficient, summed over a side's channels.
//! Silence wipes all history, so a hit after a rest is treated like a first one.

use super::lookahead::Lookahead;
use super::slots::Slots;
use super::{FEATURES, Hop, INPUTS};
use crate::layers::geometry::Geometry;
use crate::layers::link::Weights;
use crate::layers::rows::{OCTET, Octet, SlidingMinimum, each, ranked, vectorise_within, zip};
use crate::layers::tonal::synthesis::Summary;
use crate::layers::{SILENCE, SILENT_LEVEL, STOPPING_FALL, Source, contrast, depth};
use crate::math::{exp, ln, max, min};
use crate::simd::Simd;

/// The floor is a quantile of each band's level over this long: longer than most hits, shorter
/// than a gust. It lies below the median, so that a busy rhythm does not lift it.
const FLOOR_SECONDS: f32 = 0.4;
const FLOOR_QUANTILE: f32 = 0.35;
/// The windows of the two minima. The long one sees the noise between ringing drums.
const MINIMUM_SECONDS: [f32; 2] = [0.17, 1.4];
/// The time constants of the fast, the slow and the slowest envelope.
const ENVELOPE_SECONDS: [f32; 3] = [0.006, 0.025, 0.15];
/// How fast a band's two remembered peaks fall, in nepers of power per second (87 and 10 dB/s).
const PEAK_FALL_RATES: [f32; 2] = [20.0, 2.3];
/// The features look at most this many slots ahead.
const FURTHEST_SLOTS: usize = 24;
/// Powers count down to this share of the loudest band's (−90 dB).
const BAND_RANGE: f32 = 1e-9;
/// In finding the loudest band, each octave up counts this many nepers (1.5 dB) more for its width.
const BAND_TILT: f32 = 0.35;
/// Heights count up to this multiple of the floor, so that one click cannot raise the variance of T
/// until softer hits no longer fit it.
const HIGHEST_POWER: f32 = 30.0;
/// A root takes the larger of two heights, so the second is marked down to keep false alarms level.
const APPROXIMATION_WEIGHT: f32 = 0.7;
/// Rises over the floor count up to this many nepers (26 dB).
const HIGHEST_RISE: f32 = 6.0;

const SILENT: Octet = [SILENT_LEVEL; OCTET];

/// What is carried from one slot to the next.
#[derive(Clone, Copy)]
struct Memory {
    guard_power: f32,
    level: Octet,
    /// Powers, for each of [`ENVELOPE_SECONDS`].
    rest: [Octet; 3],
    input: [Octet; 3],
    peaks: [Octet; 2],
    loudest_input: f32,
}

impl Memory {
    const SILENT: Self = Self {
        guard_power: 0.0,
        level: SILENT,
        rest: [[0.0; OCTET]; 3],
        input: [[0.0; OCTET]; 3],
        peaks: [SILENT; 2],
        loudest_input: SILENT_LEVEL,
    };

    #[inline(always)]
    fn levels(&self, power: &Octet) -> Octet {
        each(
            power,
            #[inline(always)]
            |power| ln(power + self.guard_power),
        )
    }
}

/// Keeps the history that the features need.
pub struct Features {
    simd: Simd,
    slots: Slots,
    /// The tonal stage's frames, newest first. The first shows what is coming, and the last is
    /// centred on the hop.
    summaries: Vec<Summary>,
    /// Where the three spans of the future end, in slots.
    horizons: [usize; 3],
    /// The powers of the rest's slots, and of the input's up to the furthest horizon.
    rest: Vec<Octet>,
    input: Vec<Octet>,
    /// The level of each recent hop, as a ring.
    recent: Vec<Octet>,
    next_recent: usize,
    minima: [SlidingMinimum; 2],
    envelope_rates: [f32; 3],
    memory: Memory,
}

impl Features {
    pub fn new(geometry: &Geometry, simd: Simd) -> Self {
        let (slots, [_, current]) = (Slots::new(geometry), geometry.frame_ages());
        let furthest = Lookahead::lead(geometry).min(FURTHEST_SLOTS);
        let mut features = Self {
            simd,
            slots,
            summaries: vec![Summary::default(); current + 1 - geometry.lag],
            horizons: [2, (3 * furthest / 7).max(3), furthest],
            rest: vec![[0.0; OCTET]; slots.count],
            input: vec![[0.0; OCTET]; slots.count + furthest],
            recent: vec![SILENT; geometry.hops(FLOOR_SECONDS)],
            next_recent: 0,
            minima: MINIMUM_SECONDS
                .map(|seconds| SlidingMinimum::new(OCTET, geometry.hops(seconds))),
            envelope_rates: ENVELOPE_SECONDS.map(|seconds| 1.0 - exp(-slots.seconds / seconds)),
            memory: Memory::SILENT,
        };
        features.reset();
        features
    }

    /// Takes silence for a past.
    pub fn reset(&mut self) {
        self.summaries.fill(Summary::default());
        self.forget();
    }

    fn forget(&mut self) {
        self.recent.fill(SILENT);
        self.minima
            .iter_mut()
            .for_each(|minimum| minimum.reset(SILENT_LEVEL));
        self.memory = Memory::SILENT;
    }

    /// Describes the next `wavelets`, one row for each channel, in `hop`.
    #[inline(never)]
    pub(in crate::layers) fn measure(
        &mut self,
        wavelets: &[Vec<f32>],
        lookahead: &Lookahead,
        summary: Summary,
        (weights, source): (Weights, Source),
        hop: &mut Hop,
    ) {
        self.summaries.rotate_right(1);
        self.summaries[0] = summary;
        self.simd.run(
            #[inline(always)]
            || {
                let [left, right] = weights.map(|weight| weight * weight);
                hop.powers.fill(0.0);
                for (values, weight) in wavelets.iter().zip([left, right]) {
                    for (power, value) in hop.powers.iter_mut().zip(values) {
                        *power += weight * value * value;
                    }
                }
                self.slots.pool(&hop.powers, &mut self.rest);
                lookahead.hear(0, weights, &mut self.input);
                let power =
                    highest(&mean(&self.rest)) + highest(&mean(&self.input[..self.slots.count]));
                let coming = highest(&mean(&self.input));
                hop.is_silent = power < SILENCE
                    || ln(power + coming) < self.memory.loudest_input - STOPPING_FALL;
                if hop.is_silent {
                    self.forget();
                    hop.clear();
                } else {
                    self.describe(source, hop);
                }
            },
        );
    }

    #[inline(always)]
    fn describe(&mut self, source: Source, hop: &mut Hop) {
        let mean_power = mean(&self.rest);
        let loudest = max(highest(&mean_power), highest(&mean(&self.input)));
        let fall = exp(-PEAK_FALL_RATES[0] * self.slots.seconds * self.slots.count as f32);
        self.memory.guard_power = max(
            max(BAND_RANGE * loudest, fall * self.memory.guard_power),
            SILENCE,
        );

        let level = self.memory.levels(&mean_power);
        self.minima
            .iter_mut()
            .for_each(|minimum| minimum.push(&level));
        self.recent[self.next_recent] = level;
        self.next_recent = (self.next_recent + 1) % self.recent.len();
        let rank = (self.recent.len() as f32 * FLOOR_QUANTILE) as usize;
        let floor = zip(
            &ranked(&self.recent, rank),
            &self.memory.levels(&[0.0; OCTET]),
            max,
        );
        self.write_heights(&floor, hop);

        let (coming, current) = (self.summaries[0], self.summaries[self.summaries.len() - 1]);
        hop.ringing = ringing(&coming, &current, self.slots.first_band);
        if source == Source::Paper {
            return self.follow(&floor, hop);
        }
        let references = [
            level,
            floor,
            self.minima[0].group(0),
            self.minima[1].group(0),
            self.memory.levels(&coming.left),
            self.memory.levels(&coming.doubt),
            self.memory.levels(&current.left),
            self.memory.levels(&current.doubt),
        ];
        let mut inputs = [[0.0; OCTET]; INPUTS];
        inputs[FEATURES..].copy_from_slice([coming.context, current.context].as_flattened());
        for slot in 0..self.slots.count {
            self.describe_slot(slot, &references, &mut inputs);
            hop.rises[slot] = self.rise(&floor);
            for (row, input) in hop.inputs[slot / 2].iter_mut().zip(&inputs) {
                vectorise_within();
                row.as_chunks_mut().0[slot % 2] = *input;
            }
        }
    }

    /// Keeps up the little that is needed without the networks.
    #[inline(always)]
    fn follow(&mut self, floor: &Octet, hop: &mut Hop) {
        let rate = self.envelope_rates[0];
        for slot in 0..self.slots.count {
            vectorise_within();
            self.memory.rest[0] = zip(&self.memory.rest[0], &self.rest[slot], |mean, power| {
                mean + rate * (power + SILENCE - mean)
            });
            hop.rises[slot] = self.rise(floor);
        }
        let fall = PEAK_FALL_RATES[1] * self.slots.seconds * self.slots.count as f32;
        let level = ln(highest(&mean(&self.input[..self.slots.count])) + SILENCE);
        self.memory.loudest_input = max(self.memory.loudest_input - fall, level);
    }

    /// How far the rest's fast envelope lies over the floor.
    #[inline(always)]
    fn rise(&self, floor: &Octet) -> Octet {
        zip(
            &self.memory.levels(&self.memory.rest[0]),
            floor,
            |level, floor| min(level - floor, HIGHEST_RISE),
        )
    }

    #[inline(always)]
    fn write_heights(&self, floor: &Octet, hop: &mut Hop) {
        for (band, range) in self.slots.levels() {
            let scale = exp(-floor[band])
                * if range.start == 0 {
                    APPROXIMATION_WEIGHT
                } else {
                    1.0
                };
            for (height, power) in hop.heights[range.clone()]
                .iter_mut()
                .zip(&hop.powers[range])
            {
                *height = min(power * scale, HIGHEST_POWER);
            }
        }
        let (approximation, nodes) = hop.heights.split_at_mut(self.slots.forest.roots);
        nodes
            .iter_mut()
            .zip(approximation)
            .for_each(|(root, under)| *root = max(*root, *under));
    }

    /// Writes a slot's own features. Most compare its fast envelope with something else.
    #[inline(always)]
    fn describe_slot(
        &mut self,
        slot: usize,
        references: &[Octet; 8],
        features: &mut [Octet; INPUTS],
    ) {
        let (before, memory) = (self.memory, &mut self.memory);
        for (index, rate) in self.envelope_rates.into_iter().enumerate() {
            vectorise_within();
            let follow = |mean: f32, power: f32| mean + rate * (power + SILENCE - mean);
            memory.rest[index] = zip(&before.rest[index], &self.rest[slot], follow);
            memory.input[index] = zip(&before.input[index], &self.input[slot], follow);
        }
        let (future, [near, middle, far]) = (&self.input[slot + 1..], self.horizons);
        let mut levels = [
            self.rest[slot],
            memory.rest[0],
            before.rest[1],
            before.rest[2],
            memory.input[0],
            before.input[1],
            before.input[2],
            mean(&future[..near]),
            mean(&future[near..middle]),
            mean(&future[middle..far]),
        ];
        for level in levels.as_flattened_mut() {
            *level = ln(*level + before.guard_power);
        }
        let [
            level,
            fast,
            slow,
            slowest,
            input,
            input_slow,
            input_slowest,
            near,
            middle,
            far,
        ] = &levels;

        let falls = [
            PEAK_FALL_RATES[0] * self.slots.seconds,
            PEAK_FALL_RATES[1] * self.slots.seconds,
        ];
        memory.peaks[0] = zip(&before.peaks[0], fast, |peak, level| {
            max(peak - falls[0], level)
        });
        memory.peaks[1] = zip(&before.peaks[1], fast, |peak, level| {
            max(peak - falls[1], level)
        });
        memory.level = *level;
        let bands: Octet = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
        let tilted = zip(fast, &bands, |level, band| level + BAND_TILT * band);
        let loudest_input = highest(&zip(input, &bands, |level, band| level + BAND_TILT * band));
        memory.loudest_input = max(before.loudest_input - falls[1], loudest_input);

        let compared = [
            (level, fast),
            (level, &before.level),
            (fast, slow),
            (fast, slowest),
            (fast, &memory.peaks[0]),
            (fast, &memory.peaks[1]),
            (fast, input),
            (input, input_slow),
            (input, input_slowest),
            (near, input),
            (middle, input),
            (far, input),
        ];
        let guard_level = ln(before.guard_power);
        let all = compared
            .into_iter()
            .chain(references.iter().map(|reference| (fast, reference)));
        for (feature, (level, reference)) in features.iter_mut().zip(all) {
            vectorise_within();
            *feature = zip(level, reference, |level, other| {
                contrast(level, max(other, guard_level))
            });
        }
        let loudest = highest(&tilted);
        features[FEATURES - 4] = each(&tilted, |level| depth(level, loudest));
        features[FEATURES - 3] = each(&tilted, |level| depth(level, memory.loudest_input));
        features[FEATURES - 2] = each(&bands, |band| 0.5 * band - 1.75);
        features[FEATURES - 1] = [(2 * slot + 1) as f32 / self.slots.count as f32 - 1.0; OCTET];
    }
}

/// The share of each band's power that rings. The approximation takes in all the octaves under it.
fn ringing(coming: &Summary, current: &Summary, first_band: usize) -> Octet {
    let [ringing, left] = [
        (&coming.ringing, &current.ringing),
        (&coming.left, &current.left),
    ]
    .map(|(a, b)| {
        let mut power = zip(a, b, |a, b| a + b);
        for band in 0..first_band {
            power[band + 1] = 0.5 * (power[band] + power[band + 1]);
        }
        power
    });
    zip(&ringing, &left, |ringing, left| ringing / (left + SILENCE))
}

#[inline(always)]
fn mean(slots: &[Octet]) -> Octet {
    let mut total = [0.0; OCTET];
    for slot in slots {
        vectorise_within();
        total = zip(&total, slot, |a, b| a + b);
    }
    each(&total, |total| total / slots.len() as f32)
}

#[inline(always)]
fn highest(&[a, b, c, d, e, f, g, h]: &Octet) -> f32 {
    max(max(max(a, e), max(c, g)), max(max(b, f), max(d, h)))
}
