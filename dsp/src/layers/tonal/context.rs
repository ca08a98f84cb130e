//! The bands in which the context network sees the spectrum, and their features.
//!
//! One lane cannot tell a plucked bass from a kick drum. The whole spectrum, followed through time, can.

use std::ops::Range;

use super::{BAND_GROUPS, FEATURES, Frame};
use crate::layers::geometry::Geometry;
use crate::layers::lanes::Lanes;
use crate::layers::rows::{
    GROUP, Group, OCTET, Octet, SlidingMinimum, each, group, totals, vectorise_within, zip,
};
use crate::layers::{SILENT_LEVEL, contrast, depth};
use crate::math::{ln, max};
use crate::simd::{Aligned, Simd, aligned};

/// Bands in the spectrum.
pub const BANDS: usize = 32;
/// A band's inputs: the means of its lanes' features, then features of its own level.
pub const INPUTS: usize = FEATURES + 8;
/// The first outputs of a band go to the ridge network.
pub const RIDGE_OUTPUTS: usize = 8;
/// The others go to the attack network.
pub const ATTACK_OUTPUTS: usize = 4;
/// All outputs of a band.
pub const OUTPUTS: usize = RIDGE_OUTPUTS + ATTACK_OUTPUTS;
/// The first band in each of the eight octaves that the wavelets tell apart, and the end of the last.
pub const OCTAVES: [usize; 9] = [0, 5, 9, 13, 17, 21, 25, 29, BANDS];

/// Where the bands of the lowest octave start, and where it ends. Above, there are four to an octave.
const LOW_EDGES_HERTZ: [f32; 6] = [0.0, 46.875, 78.125, 109.375, 140.625, 187.5];
/// The time constants of a band's recent and usual levels.
const RECENT_SECONDS: f32 = 0.1;
const USUAL_SECONDS: f32 = 0.8;
/// How fast a remembered peak falls, in nepers of power per second (10 dB/s).
pub(super) const PEAK_FALL_RATE: f32 = 2.3;
/// The window of a band's least level.
const LEAST_SECONDS: f32 = 0.8;

/// The features whose sums fit in registers together.
const RUN: usize = 8;
const _: () = assert!(FEATURES.is_multiple_of(RUN));

type Row = [f32; BANDS];

/// Working memory for pooling.
struct Pooling {
    /// The magnitudes of each band's lanes, one band after another.
    weights: Aligned<Octet>,
    /// By band, a run of weighted features.
    sums: Aligned<[Octet; BANDS]>,
    halves: Aligned<f32>,
}

/// The lanes that a band has in one octet.
#[derive(Clone)]
struct Overlap {
    octet: usize,
    /// 1 for those lanes and 0 for the others.
    mask: Octet,
}

/// The map between lanes and bands. Bands above the Nyquist frequency are empty.
#[derive(Clone)]
pub struct Bands {
    /// The first lane of each band, and the end of the last.
    edges: [usize; BANDS + 1],
    overlaps: Vec<Vec<Overlap>>,
    /// By group of lanes: each band that it meets, with 1 for that band's lanes and 0 for the others.
    members: Vec<Vec<(usize, Group)>>,
}

impl Bands {
    /// The bands of a geometry.
    pub fn new(geometry: &Geometry) -> Self {
        let lanes = Lanes::new(geometry);
        let edges: [usize; BANDS + 1] = std::array::from_fn(|band| {
            let above = band as f32 - OCTAVES[1] as f32;
            let hertz = (LOW_EDGES_HERTZ.get(band).copied())
                .unwrap_or_else(|| LOW_EDGES_HERTZ[OCTAVES[1]] * (above / 4.0).exp2());
            let bin = (hertz / geometry.bin_hertz()).round() as usize;
            if band == BANDS || bin >= geometry.framing.bins() {
                lanes.count()
            } else {
                lanes.bins().take_while(|bins| bins.start < bin).count()
            }
        });
        let overlaps = |lanes: Range<usize>| {
            let overlap = |octet: usize| Overlap {
                octet,
                mask: std::array::from_fn(|cell| {
                    f32::from(lanes.contains(&(octet * OCTET + cell)))
                }),
            };
            (lanes.start / OCTET..lanes.end.div_ceil(OCTET))
                .map(overlap)
                .collect()
        };
        let members = |start: usize| {
            let mask = |band: usize| -> Group {
                std::array::from_fn(|cell| {
                    f32::from((edges[band]..edges[band + 1]).contains(&(start + cell)))
                })
            };
            let all = (0..BANDS).map(|band| (band, mask(band)));
            all.filter(|(_, mask)| mask.contains(&1.0)).collect()
        };
        Self {
            members: (0..lanes.count()).step_by(GROUP).map(members).collect(),
            overlaps: edges
                .windows(2)
                .map(|ends| overlaps(ends[0]..ends[1]))
                .collect(),
            edges,
        }
    }

    /// The lanes of some bands.
    pub fn lanes(&self, bands: Range<usize>) -> Range<usize> {
        self.edges[bands.start]..self.edges[bands.end]
    }

    /// Sets each band's first inputs to the means of its lanes' features, weighted by magnitude, and
    /// returns its power. The means of a band that holds less than `guard_power` fade to zero.
    #[inline(always)]
    fn pool(&self, frame: &mut Frame, guard_power: f32, work: &mut Pooling) -> Row {
        let Pooling {
            weights,
            sums,
            halves,
        } = work;
        let (lane_powers, mut free) = (frame.power.as_chunks::<OCTET>().0, weights.iter_mut());
        for (band, overlaps) in self.overlaps.iter().enumerate() {
            let (mut magnitude, mut power) = ([0.0; OCTET], [0.0; OCTET]);
            for (overlap, weight) in overlaps.iter().zip(&mut free) {
                vectorise_within();
                let own = zip(&lane_powers[overlap.octet], &overlap.mask, |a, b| a * b);
                *weight = each(&own, f32::sqrt);
                magnitude = zip(&magnitude, weight, |a, b| a + b);
                power = zip(&power, &own, |a, b| a + b);
            }
            (sums[0][band], sums[1][band]) = (magnitude, power);
        }
        let (both, guard) = (
            totals(sums[..2].as_flattened_mut(), halves),
            GROUP as f32 * guard_power.sqrt(),
        );
        let scales: Row = each(group(both, 0), |magnitude| 1.0 / (magnitude + guard));
        let powers = *group(both, BANDS);

        for first in (0..FEATURES).step_by(RUN) {
            let (sums, mut weights) = (&mut sums[..RUN], weights.iter());
            for (band, overlaps) in (0..BANDS).zip(&self.overlaps) {
                let mut run = [[0.0; OCTET]; RUN];
                for (overlap, weight) in overlaps.iter().zip(&mut weights) {
                    vectorise_within();
                    let inputs = &frame.lane_inputs[overlap.octet / 2][first..][..RUN];
                    for index in 0..RUN {
                        let input = &inputs[index].as_chunks().0[overlap.octet % 2];
                        run[index] =
                            zip(&run[index], &zip(input, weight, |a, b| a * b), |a, b| a + b);
                    }
                }
                for index in 0..RUN {
                    sums[index][band] = run[index];
                }
            }
            let totals = totals(sums.as_flattened_mut(), halves)
                .as_chunks::<BANDS>()
                .0;
            for (half, inputs) in frame.band_inputs.iter_mut().enumerate() {
                for (input, total) in inputs[first..].iter_mut().zip(totals) {
                    vectorise_within();
                    *input = zip(
                        group(total, half * GROUP),
                        group(&scales, half * GROUP),
                        |a, b| a * b,
                    );
                }
            }
        }
        powers
    }

    /// Gives each lane of one chain model the context of its band, and returns the ridge network's
    /// inputs for them.
    #[inline(never)]
    pub(in crate::layers) fn spread<'a>(
        &self,
        simd: Simd,
        frame: &'a mut Frame,
        chain: usize,
    ) -> &'a [Group] {
        let groups = &mut frame.lane_inputs[chain * BAND_GROUPS..][..BAND_GROUPS];
        simd.run(
            #[inline(always)]
            || {
                for (inputs, members) in groups.iter_mut().zip(&self.members[chain * BAND_GROUPS..])
                {
                    for first in (0..RIDGE_OUTPUTS).step_by(4) {
                        let mut rows = [[0.0; GROUP]; 4];
                        for (band, mask) in members {
                            vectorise_within();
                            let outputs = &frame.context[band / GROUP][first..][..4];
                            for (row, output) in rows.iter_mut().zip(outputs) {
                                *row =
                                    zip(row, mask, |sum, mask| sum + mask * output[band % GROUP]);
                            }
                        }
                        inputs[FEATURES + first..][..4].copy_from_slice(&rows);
                    }
                }
            },
        );
        groups.as_flattened()
    }
}

/// Keeps the history that the bands' features need.
pub(super) struct BandFeatures {
    bands: Bands,
    pooling: Pooling,
    previous: Row,
    recent_power: Row,
    usual_power: Row,
    peak: Row,
    /// The recent peak of the level of all bands together.
    total_peak: f32,
    least: SlidingMinimum,
    hop_seconds: f32,
}

impl BandFeatures {
    /// Allocates. Call [`Self::reset`] before use.
    pub fn new(geometry: &Geometry) -> Self {
        Self {
            bands: Bands::new(geometry),
            pooling: Pooling {
                weights: aligned([0.0; OCTET], Lanes::new(geometry).count() / OCTET + BANDS),
                sums: aligned([[0.0; OCTET]; BANDS], RUN),
                halves: aligned(0.0, RUN * BANDS * OCTET / 2),
            },
            previous: [0.0; BANDS],
            recent_power: [0.0; BANDS],
            usual_power: [0.0; BANDS],
            peak: [0.0; BANDS],
            total_peak: 0.0,
            least: SlidingMinimum::new(BANDS, geometry.hops(LEAST_SECONDS)),
            hop_seconds: geometry.hop_seconds(),
        }
    }

    /// Takes silence for a past.
    pub fn reset(&mut self) {
        (self.previous, self.peak) = ([SILENT_LEVEL; BANDS], [SILENT_LEVEL; BANDS]);
        (self.recent_power, self.usual_power) = ([0.0; BANDS], [0.0; BANDS]);
        self.total_peak = SILENT_LEVEL;
        self.least.reset(SILENT_LEVEL);
    }

    /// Writes the bands' inputs of a frame whose lanes' features are ready.
    #[inline(always)]
    pub fn write(&mut self, frame: &mut Frame, guard_power: f32) {
        // A band of many lanes holds more leakage than one lane does.
        let guard = GROUP as f32 * guard_power;
        let power = each(
            &self.bands.pool(frame, guard_power, &mut self.pooling),
            |power| power + guard,
        );
        let (level, guard_level) = (each(&power, ln), ln(guard));
        let total_level = ln(power.iter().sum());
        let fall = PEAK_FALL_RATE * self.hop_seconds;
        self.peak = zip(&self.peak, &level, |peak, level| max(peak - fall, level));
        self.total_peak = max(self.total_peak - fall, total_level);
        self.least.push(&level);

        let references = [
            self.previous,
            each(
                &self.recent_power,
                #[inline(always)]
                |power| ln(power + guard),
            ),
            each(
                &self.usual_power,
                #[inline(always)]
                |power| ln(power + guard),
            ),
            self.peak,
            self.least.group(0),
        ];
        let mut features = [[0.0; BANDS]; INPUTS - FEATURES];
        for (feature, reference) in features.iter_mut().zip(&references) {
            vectorise_within();
            *feature = zip(&level, reference, |level, other| {
                contrast(level, max(other, guard_level))
            });
        }
        features[5] = each(&level, |level| depth(level, total_level));
        features[6] = each(&level, |level| depth(level, self.total_peak));
        features[7] = std::array::from_fn(|band| band as f32 / 8.0 - 2.0);
        for (half, inputs) in frame.band_inputs.iter_mut().enumerate() {
            for (input, feature) in inputs[FEATURES..].iter_mut().zip(&features) {
                *input = *group(feature, half * GROUP);
            }
        }

        self.previous = level;
        for (mean, seconds) in [
            (&mut self.recent_power, RECENT_SECONDS),
            (&mut self.usual_power, USUAL_SECONDS),
        ] {
            *mean = zip(mean, &power, |mean, power| {
                mean + self.hop_seconds / seconds * (power - mean)
            });
        }
    }
}
