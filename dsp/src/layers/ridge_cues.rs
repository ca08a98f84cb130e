//! What a spectrum shows about each lane: its height over the local floor, its neighbours, its
//! past and its phase.
//!
//! Every cue is a ratio and sums over both channels, so level and panning change nothing. Levels
//! are natural logarithms of power.

use super::geometry::Geometry;
use super::lanes::Lanes;
use super::network::{GROUP, Group};
use super::rows::{Row, SlidingMinimum, group, median_of_nine, zip};
use super::{LEVEL_RANGE, SILENCE, contrast};
use crate::math::{ln, max, min, sum, sum_pairs};
use crate::transform::mclt::Spectrum;

/// Cues per lane.
pub const RIDGE_CUES: usize = 32;

/// Time constants of a lane's recent and settled level, and of its recent phase advance.
const RECENT_SECONDS: f32 = 0.1;
const SETTLED_SECONDS: f32 = 0.7;
/// How fast a lane's remembered peak falls, in nepers of power per second (about 65 dB/s).
const PEAK_FALL_RATE: f32 = 15.0;
/// The window in which the floor's minimum stands for the steady noise.
const NOISE_SECONDS: f32 = 0.8;
/// The window in which a lane's minimum shows that it has stayed up.
const HELD_SECONDS: f32 = 0.17;

/// Real and imaginary parts.
type ComplexRow = [Row; 2];

/// Measures each frame and keeps the history that the cues need.
pub struct RidgeCues {
    lanes: Lanes,
    /// Both halves of this frame's spectrum and the last one's, in planes, with a zero at the end.
    planes: [[Vec<f32>; 4]; 2],
    per_bin: Vec<f32>,
    power: Row,
    /// Each bin times the conjugate of the next lower. Its angle says when in the frame the energy is.
    timing: ComplexRow,
    /// Each bin times its conjugate a frame ago. Its angle is the phase advance.
    advance: ComplexRow,
    /// The timing over the power, so that every lane counts alike in a sum.
    whitened_timing: ComplexRow,
    broad_timing: ComplexRow,
    /// Levels, newest frame first.
    level: [Row; 3],
    /// The highest level nearby, which follows a gliding ridge.
    crest: [Row; 3],
    /// The median level over 17 lanes.
    floor: [Row; 2],
    /// The median floor over 65 lanes.
    wide_floor: [Row; 2],
    noise: SlidingMinimum,
    held: SlidingMinimum,
    memory: Vec<Memory>,
    frame: FrameSummary,
    log_frequency: Vec<f32>,
    recent_rate: f32,
    settled_rate: f32,
    peak_fall: f32,
}

/// What a group of lanes remembers.
#[derive(Clone, Copy)]
struct Memory {
    recent: Group,
    settled: Group,
    peak: Group,
    magnitude: Group,
    timing: [Group; 2],
    advance: [Group; 2],
    mean_advance: [Group; 2],
}

/// What all lanes of a frame have in common.
#[derive(Clone, Copy, Default)]
struct FrameSummary {
    guard_power: f32,
    guard_level: f32,
    level: f32,
    floor_rise: f32,
    floor_height: f32,
}

impl RidgeCues {
    pub fn new(geometry: &Geometry, lanes: &Lanes) -> Self {
        let (count, bins) = (lanes.count(), geometry.framing.bins());
        fn rows<const N: usize>(len: usize) -> [Row; N] {
            std::array::from_fn(|_| Row::new(len))
        }
        let mut log_frequency: Vec<f32> = lanes
            .bins()
            .map(|bins| {
                0.5 * ln((bins.start as f32 + 1.0) / geometry.low_bins as f32).min(2.0) + 0.5
            })
            .collect();
        log_frequency.resize(count, log_frequency[log_frequency.len() - 1]);
        let mut cues = Self {
            lanes: lanes.clone(),
            planes: std::array::from_fn(|_| std::array::from_fn(|_| vec![0.0; bins + 1])),
            per_bin: vec![0.0; bins],
            power: Row::new(count),
            timing: rows(count),
            advance: rows(count),
            whitened_timing: rows(count),
            broad_timing: rows(count),
            level: rows(count),
            crest: rows(count),
            floor: rows(count),
            wide_floor: rows(count),
            noise: SlidingMinimum::new(count, geometry.hops(NOISE_SECONDS)),
            held: SlidingMinimum::new(count, geometry.hops(HELD_SECONDS)),
            memory: vec![Memory::SILENT; count / GROUP],
            frame: FrameSummary::default(),
            log_frequency,
            recent_rate: geometry.hop_seconds() / RECENT_SECONDS,
            settled_rate: geometry.hop_seconds() / SETTLED_SECONDS,
            peak_fall: geometry.hop_seconds() * PEAK_FALL_RATE,
        };
        cues.reset();
        cues
    }

    pub fn reset(&mut self) {
        self.planes
            .iter_mut()
            .flatten()
            .for_each(|plane| plane.fill(0.0));
        for row in self
            .level
            .iter_mut()
            .chain(&mut self.crest)
            .chain(&mut self.floor)
            .chain(&mut self.wide_floor)
        {
            row.fill(Memory::SILENT_LEVEL);
        }
        self.noise.reset(Memory::SILENT_LEVEL);
        self.held.reset(Memory::SILENT_LEVEL);
        self.memory.fill(Memory::SILENT);
        self.frame = FrameSummary::default();
    }

    /// The mean power of each lane's bins in the newest frame.
    pub fn power(&self) -> &[f32] {
        &self.power
    }

    /// The level of the lanes from `start` on, less that of their floor.
    #[inline(always)]
    pub fn height(&self, start: usize) -> Group {
        zip(
            self.level[0].group(start, 0),
            self.floor[0].group(start, 0),
            |level, floor| level - floor,
        )
    }

    /// Takes in a frame. Call [`Self::cues`] once for every group afterwards.
    #[inline(always)]
    pub fn measure(&mut self, spectrum: &Spectrum) {
        self.pool_products(spectrum);
        let mean_power = sum(&self.power, |power| power) / self.power.len() as f32;
        // The guard falls with the level, but no faster than a peak does.
        let fading_guard = self.frame.guard_power * (1.0 - self.peak_fall);
        let guard_power = max(max(LEVEL_RANGE * mean_power, fading_guard), SILENCE);
        let guard_level = ln(guard_power);

        self.level.rotate_right(1);
        self.crest.rotate_right(1);
        self.floor.rotate_right(1);
        self.wide_floor.rotate_right(1);
        for (level, power) in self.level[0].iter_mut().zip(self.power.iter()) {
            *level = ln(power + guard_power);
        }
        self.level[0].mirror();
        self.crest[0].filter(
            &self.level[0],
            1,
            #[inline(always)]
            |[_, a, b, c, d, e, f, g, _]| max(max(max(a, b), max(c, d)), max(max(e, f), g)),
        );
        self.floor[0].filter(&self.level[0], 2, median_of_nine);
        self.wide_floor[0].filter(&self.floor[0], 6, median_of_nine);
        self.noise.push(&self.floor[0]);
        self.held.push(&self.level[0]);

        for part in 0..2 {
            let ratios = self.timing[part]
                .iter()
                .zip(self.power.iter().zip(self.power.shifted(1)));
            for (whitened, (timing, (power, above))) in
                self.whitened_timing[part].iter_mut().zip(ratios)
            {
                *whitened = 2.0 * timing / (power + above + guard_power);
            }
            self.whitened_timing[part].mirror();
            self.broad_timing[part].filter(
                &self.whitened_timing[part],
                2,
                #[inline(always)]
                |[a, b, c, d, e, f, g, h, i]| {
                    (((a + b) + (c + d)) + ((e + f) + (g + h)) + i) * (2.0 / 9.0)
                },
            );
        }

        // Summaries stop at 12 kHz or so, so that the sample rate hardly changes them.
        let audible = self
            .log_frequency
            .partition_point(|&frequency| frequency < 1.19)
            / GROUP
            * GROUP;
        let floor_rise = sum_pairs(
            &self.floor[0][..audible],
            &self.floor[1][..audible],
            #[inline(always)]
            |now, before| contrast(now, max(before, guard_level)),
        );
        let mut heights = [0.0; GROUP];
        for start in (0..audible).step_by(GROUP) {
            let height = zip(
                self.floor[0].group(start, 0),
                self.noise.group(start),
                |floor, noise| contrast(floor, max(noise, guard_level)),
            );
            heights = zip(heights, height, |total, height| total + height);
        }
        self.frame = FrameSummary {
            guard_power,
            guard_level,
            level: ln(mean_power * self.power.len() as f32 / 64.0 + guard_power),
            floor_rise: floor_rise / audible as f32,
            floor_height: heights.iter().sum::<f32>() / audible as f32,
        };
    }

    /// Pools power, timing and advance. Summing a product over both halves of the spectrum sums it
    /// over both channels.
    #[inline(always)]
    fn pool_products(&mut self, spectrum: &Spectrum) {
        self.planes.swap(0, 1);
        let bins = self.per_bin.len();
        let [now, before] = &mut self.planes;
        let [lower_re, lower_im, upper_re, upper_im] = now;
        for ((re, im), value) in lower_re
            .iter_mut()
            .zip(lower_im.iter_mut())
            .zip(&spectrum[..bins])
        {
            (*re, *im) = (value.re, value.im);
        }
        for ((re, im), value) in upper_re
            .iter_mut()
            .zip(upper_im.iter_mut())
            .zip(spectrum[bins..].iter().rev())
        {
            (*re, *im) = (value.re, -value.im);
        }

        let [a, b, c, d] = &*now;
        let here = [&a[..bins], &b[..bins], &c[..bins], &d[..bins]];
        let above = [&a[1..], &b[1..], &c[1..], &d[1..]];
        let earlier = [
            &before[0][..],
            &before[1][..],
            &before[2][..],
            &before[3][..],
        ];
        let ([timing_re, timing_im], [advance_re, advance_im]) =
            (&mut self.timing, &mut self.advance);
        for (row, left, right, imaginary) in [
            (&mut self.power, here, here, false),
            (timing_re, above, here, false),
            (timing_im, above, here, true),
            (advance_re, here, earlier, false),
            (advance_im, here, earlier, true),
        ] {
            conjugate_product(left, right, imaginary, &mut self.per_bin);
            self.lanes.pool(&self.per_bin, row);
            row.mirror();
        }
    }

    /// The cues of the lanes from `start` on. It also updates their memory.
    #[inline(always)]
    pub fn cues(&mut self, start: usize) -> [Group; RIDGE_CUES] {
        let FrameSummary {
            guard_power,
            guard_level,
            ..
        } = self.frame;
        let memory = &mut self.memory[start / GROUP];
        let [level, floor, wide_floor, crest] = [
            self.level[0].group(start, 0),
            self.floor[0].group(start, 0),
            self.wide_floor[0].group(start, 0),
            self.crest[0].group(start, 0),
        ];
        let guards = [guard_level; GROUP];
        let [recent, settled, peak] = [
            zip(memory.recent, guards, max),
            zip(memory.settled, guards, max),
            zip(memory.peak, guards, max),
        ];
        memory.recent = zip(recent, level, |mean, level| {
            mean + self.recent_rate * (level - mean)
        });
        memory.settled = zip(settled, level, |mean, level| {
            mean + self.settled_rate * (level - mean)
        });
        memory.peak = zip(peak, level, |peak, level| max(peak - self.peak_fall, level));

        let power = zip(
            around(&self.power, start),
            [guard_power; GROUP],
            |power, guard| power + guard,
        );
        let magnitude = zip(power, power, |power, _| power.sqrt());
        let scale = zip(magnitude, memory.magnitude, |now, before| {
            1.0 / (now * before + guard_power)
        });
        let earlier_timing = memory.timing;
        let mut advance = [[0.0; GROUP]; 2];
        for part in 0..2 {
            let timing = zip(
                self.timing[part].group(start, -1),
                self.timing[part].group(start, 0),
                |a, b| a + b,
            );
            memory.timing[part] = zip(timing, power, |timing, power| 4.0 * timing / power);
            advance[part] = zip(
                around(&self.advance[part], start),
                scale,
                |advance, scale| flush(advance * scale),
            );
        }
        let steadiness = agreement(&advance, &memory.advance);
        let lasting_steadiness = agreement(&advance, &memory.mean_advance);
        for part in 0..2 {
            memory.mean_advance[part] =
                zip(memory.mean_advance[part], advance[part], |mean, now| {
                    flush(mean + self.recent_rate * (now - mean))
                });
        }
        memory.advance = advance;
        memory.magnitude = magnitude;

        let near = [
            self.level[0].group(start, -1),
            self.level[0].group(start, 1),
        ];
        let far = [
            self.level[0].group(start, -2),
            self.level[0].group(start, 2),
        ];
        let compared = [
            (level, floor),
            (floor, wide_floor),
            (level, crest),
            (level, zip(near[0], near[1], max)),
            (level, zip(near[0], near[1], min)),
            (level, zip(far[0], far[1], max)),
            (level, zip(far[0], far[1], min)),
            (level, self.level[1].group(start, 0)),
            (level, self.level[2].group(start, 0)),
            (level, recent),
            (level, settled),
            (level, peak),
            (level, self.held.group(start)),
            (crest, self.crest[1].group(start, 0)),
            (crest, self.crest[2].group(start, 0)),
            (floor, self.floor[1].group(start, 0)),
            (floor, self.noise.group(start)),
            (wide_floor, self.wide_floor[1].group(start, 0)),
            (level, [self.frame.level; GROUP]),
        ];
        let others = [
            memory.timing[0],
            memory.timing[1],
            earlier_timing[0],
            earlier_timing[1],
            self.broad_timing[0].group(start, 0),
            self.broad_timing[1].group(start, 0),
            agreement(&advance, &advance),
            steadiness,
            lasting_steadiness,
            agreement(&memory.mean_advance, &memory.mean_advance),
            group(&self.log_frequency, start),
            [self.frame.floor_rise; GROUP],
            [self.frame.floor_height; GROUP],
        ];
        let mut cues = [[0.0; GROUP]; RIDGE_CUES];
        for (cue, (level, reference)) in cues.iter_mut().zip(compared) {
            super::network::vectorise_within();
            *cue = zip(level, reference, |level, reference| {
                contrast(level, max(reference, guard_level))
            });
        }
        cues[compared.len()..].copy_from_slice(&others);
        cues
    }
}

impl Memory {
    /// Below any guard.
    const SILENT_LEVEL: f32 = -100.0;
    const SILENT: Self = Self {
        recent: [Self::SILENT_LEVEL; GROUP],
        settled: [Self::SILENT_LEVEL; GROUP],
        peak: [Self::SILENT_LEVEL; GROUP],
        magnitude: [0.0; GROUP],
        timing: [[0.0; GROUP]; 2],
        advance: [[0.0; GROUP]; 2],
        mean_advance: [[0.0; GROUP]; 2],
    };
}

/// One part of `left · conj(right)`, summed over the two halves.
#[inline(always)]
fn conjugate_product(left: [&[f32]; 4], right: [&[f32]; 4], imaginary: bool, output: &mut [f32]) {
    let len = output.len();
    let [a, b, c, d] = [
        &left[0][..len],
        &left[1][..len],
        &left[2][..len],
        &left[3][..len],
    ];
    let [e, f, g, h] = [
        &right[0][..len],
        &right[1][..len],
        &right[2][..len],
        &right[3][..len],
    ];
    if imaginary {
        for bin in 0..len {
            output[bin] = (b[bin] * e[bin] - a[bin] * f[bin]) + (d[bin] * g[bin] - c[bin] * h[bin]);
        }
    } else {
        for bin in 0..len {
            output[bin] = (a[bin] * e[bin] + b[bin] * f[bin]) + (c[bin] * g[bin] + d[bin] * h[bin]);
        }
    }
}

/// Each lane twice, plus its two neighbours.
#[inline(always)]
fn around(row: &Row, start: usize) -> Group {
    let sides = zip(row.group(start, -1), row.group(start, 1), |below, above| {
        below + above
    });
    zip(sides, row.group(start, 0), |sides, centre| {
        sides + 2.0 * centre
    })
}

/// The dot product of two unit-sized complex numbers, stretched to the size of the other cues.
#[inline(always)]
fn agreement(left: &[Group; 2], right: &[Group; 2]) -> Group {
    let products = [
        zip(left[0], right[0], |a, b| a * b),
        zip(left[1], right[1], |a, b| a * b),
    ];
    zip(products[0], products[1], |re, im| 3.0 * (re + im) - 1.5)
}

/// Zero for a ratio too small to matter, which would otherwise decay into denormals.
#[inline(always)]
fn flush(ratio: f32) -> f32 {
    if ratio.abs() > 1e-6 { ratio } else { 0.0 }
}
