//! What a spectrum shows about each lane: its height over the local floor, its neighbours, its
//! past and its phase.
//!
//! Every cue is a ratio and sums over both channels, so level and panning change nothing. Levels
//! are natural logarithms of power.

use super::geometry::Geometry;
use super::lanes::Lanes;
use super::network::{GROUP, Group, vectorise_within};
use super::phase_cues::{PHASE_CUES, PhaseCues};
use super::products::Products;
use super::profile::{PROFILE_CUES, Profile};
use super::rows::{Row, SlidingMinimum, group, median_of_nine, zip};
use super::{SILENCE, SILENT_LEVEL, contrast};
use crate::math::{ln, max, min, sum, sum_pairs};
use crate::transform::mclt::Spectrum;

/// Cues per lane.
pub const RIDGE_CUES: usize = LEVEL_CUES + PHASE_CUES + PROFILE_CUES + 3;
const LEVEL_CUES: usize = 16;

/// The time constant of a lane's recent level.
const RECENT_SECONDS: f32 = 0.1;
/// How fast a lane's remembered peak falls, in nepers of power per second (about 65 dB/s).
const PEAK_FALL_RATE: f32 = 15.0;
/// The window in which the floor's minimum stands for the steady noise.
const NOISE_SECONDS: f32 = 0.8;
/// The window in which a lane's minimum shows that it has stayed up.
const HELD_SECONDS: f32 = 0.17;
/// Powers count down to this share of a frame's total (−98 dB). Below lies only window leakage.
const GUARD_SHARE: f32 = 1.6e-10;
/// A lane's level is compared with this share of the total, which centres the cue on strong lanes.
const TYPICAL_SHARE: f32 = 1.0 / 64.0;
/// Summaries stop here, so that the sample rate hardly changes them.
const SUMMARISED_HERTZ: f32 = 12_000.0;
/// Training reaches this frequency, so higher lanes are described as lying here.
const HIGHEST_HERTZ: f32 = 22_000.0;

/// Measures each frame and keeps the history that the cues need.
pub struct RidgeCues {
    products: Products,
    phases: PhaseCues,
    /// Levels, newest frame first.
    level: [Row; 2],
    /// The highest level nearby, which follows a gliding ridge.
    crest: [Row; 3],
    /// The median level over 17 lanes.
    floor: [Row; 2],
    /// The median floor over 49 lanes.
    wide_floor: [Row; 2],
    noise: SlidingMinimum,
    held: SlidingMinimum,
    memory: Vec<Memory>,
    frame: FrameSummary,
    log_frequency: Vec<f32>,
    /// The lanes that a frame's summary covers.
    summarised: usize,
    recent_rate: f32,
    peak_fall: f32,
}

/// What a group of lanes remembers.
#[derive(Clone, Copy)]
struct Memory {
    recent: Group,
    peak: Group,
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
    /// Allocates, with silence for a past.
    pub fn new(geometry: &Geometry, lanes: &Lanes) -> Self {
        let count = lanes.count();
        let mut hertz: Vec<f32> = lanes
            .bins()
            .map(|bins| (bins.start + 1) as f32 * geometry.bin_hertz())
            .collect();
        let summarised = hertz.partition_point(|&hertz| hertz <= SUMMARISED_HERTZ) / GROUP * GROUP;
        hertz.resize(count, hertz[hertz.len() - 1]);
        let log_frequency = hertz
            .iter()
            .map(|hertz| 0.5 * ln(hertz.min(HIGHEST_HERTZ) / 1000.0))
            .collect();
        let mut cues = Self {
            products: Products::new(geometry, lanes),
            phases: PhaseCues::new(geometry, count),
            level: Row::several(count),
            crest: Row::several(count),
            floor: Row::several(count),
            wide_floor: Row::several(count),
            noise: SlidingMinimum::new(count, geometry.hops(NOISE_SECONDS)),
            held: SlidingMinimum::new(count, geometry.hops(HELD_SECONDS)),
            memory: vec![Memory::SILENT; count / GROUP],
            frame: FrameSummary::default(),
            log_frequency,
            summarised,
            recent_rate: geometry.hop_seconds() / RECENT_SECONDS,
            peak_fall: geometry.hop_seconds() * PEAK_FALL_RATE,
        };
        cues.reset();
        cues
    }

    /// Forgets the past.
    pub fn reset(&mut self) {
        self.products.reset();
        self.phases.reset();
        for row in self
            .level
            .iter_mut()
            .chain(&mut self.crest)
            .chain(&mut self.floor)
            .chain(&mut self.wide_floor)
        {
            row.fill(SILENT_LEVEL);
        }
        self.noise.reset(SILENT_LEVEL);
        self.held.reset(SILENT_LEVEL);
        self.memory.fill(Memory::SILENT);
        self.frame = FrameSummary::default();
    }

    /// Forgets the silence before this sound, as if the newest frame had always been there.
    pub fn settle(&mut self) {
        self.noise.restart(&self.floor[0]);
        for (index, memory) in self.memory.iter_mut().enumerate() {
            memory.recent = *self.level[0].group(index * GROUP, 0);
        }
    }

    /// The mean power of each lane's bins in the newest frame.
    pub fn power(&self) -> &[f32] {
        &self.products.power
    }

    /// The level of each lane, `age` frames before the newest.
    pub fn levels(&self, age: usize) -> &[f32] {
        &self.level[age]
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
        self.products.measure(spectrum);
        let power = &self.products.power;
        let total_power = sum(power, |power| power);
        // The guard falls with the level, but no faster than a peak does.
        let fading_guard = self.frame.guard_power * (1.0 - self.peak_fall);
        let guard_power = max(max(GUARD_SHARE * total_power, fading_guard), SILENCE);
        let guard_level = ln(guard_power);

        self.level.rotate_right(1);
        self.crest.rotate_right(1);
        self.floor.rotate_right(1);
        self.wide_floor.rotate_right(1);
        for (level, power) in self.level[0].iter_mut().zip(power.iter()) {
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

        self.phases.measure(&self.products, guard_power);

        let audible = self.summarised;
        let floor_rise = sum_pairs(
            &self.floor[0][..audible],
            &self.floor[1][..audible],
            #[inline(always)]
            |now, before| contrast(now, max(before, guard_level)),
        );
        let mut heights = [0.0; GROUP];
        for start in (0..audible).step_by(GROUP) {
            vectorise_within();
            let height = zip(
                self.floor[0].group(start, 0),
                &self.noise.group(start),
                |floor, noise| contrast(floor, max(noise, guard_level)),
            );
            heights = zip(&heights, &height, |total, height| total + height);
        }
        self.frame = FrameSummary {
            guard_power,
            guard_level,
            level: ln(TYPICAL_SHARE * total_power + guard_power),
            floor_rise: floor_rise / audible as f32,
            floor_height: heights.iter().sum::<f32>() / audible as f32,
        };
    }

    /// Writes the cues of the lanes from `start` on, and updates their memory.
    #[inline(always)]
    pub fn cues(&mut self, profile: &Profile, start: usize, cues: &mut [Group; RIDGE_CUES]) {
        let (level_cues, rest) = cues.split_at_mut(LEVEL_CUES);
        let (phase_cues, rest) = rest.split_at_mut(PHASE_CUES);
        let (profile_cues, context) = rest.split_at_mut(PROFILE_CUES);
        let level = self.level[0].group(start, 0);
        profile.cues(start, level, self.frame.guard_level, profile_cues);
        self.level_cues(start, level_cues);
        self.phases
            .cues(&self.products, self.frame.guard_power, start, phase_cues);
        context[0] = *group(&self.log_frequency, start);
        context[1] = [self.frame.floor_rise; GROUP];
        context[2] = [self.frame.floor_height; GROUP];
    }

    #[inline(always)]
    fn level_cues(&mut self, start: usize, cues: &mut [Group]) {
        let (guard_level, memory) = (self.frame.guard_level, &mut self.memory[start / GROUP]);
        let (level, floor) = (self.level[0].group(start, 0), self.floor[0].group(start, 0));
        let (wide_floor, crest) = (
            self.wide_floor[0].group(start, 0),
            self.crest[0].group(start, 0),
        );
        let near = [
            self.level[0].group(start, -1),
            self.level[0].group(start, 1),
        ];
        let far = [
            self.level[0].group(start, -2),
            self.level[0].group(start, 2),
        ];
        let compared: [(&Group, &Group); LEVEL_CUES] = [
            (level, floor),
            (floor, wide_floor),
            (level, crest),
            (level, &zip(near[0], near[1], max)),
            (level, &zip(near[0], near[1], min)),
            (level, &zip(far[0], far[1], max)),
            (level, self.level[1].group(start, 0)),
            (level, &memory.recent),
            (level, &memory.peak),
            (level, &self.held.group(start)),
            (crest, self.crest[1].group(start, 0)),
            (crest, self.crest[2].group(start, 0)),
            (floor, self.floor[1].group(start, 0)),
            (floor, &self.noise.group(start)),
            (wide_floor, self.wide_floor[1].group(start, 0)),
            (level, &[self.frame.level; GROUP]),
        ];
        for (cue, (level, reference)) in cues.iter_mut().zip(compared) {
            vectorise_within();
            *cue = zip(level, reference, |level, reference| {
                contrast(level, max(reference, guard_level))
            });
        }

        memory.recent = zip(&memory.recent, level, |mean, level| {
            max(mean, guard_level) * (1.0 - self.recent_rate) + self.recent_rate * level
        });
        memory.peak = zip(&memory.peak, level, |peak, level| {
            max(peak - self.peak_fall, level)
        });
    }
}

impl Memory {
    const SILENT: Self = Self {
        recent: [SILENT_LEVEL; GROUP],
        peak: [SILENT_LEVEL; GROUP],
    };
}
