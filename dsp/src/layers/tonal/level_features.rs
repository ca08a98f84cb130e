//! What its level shows about each lane: its height over the local floor, its neighbours and its past.
//!
//! Levels are natural logarithms of power.

use crate::layers::geometry::Geometry;
use crate::layers::rows::{
    GROUP, Group, Row, SlidingMinimum, median_of_nine, vectorise_within, zip,
};
use crate::layers::{SILENCE, SILENT_LEVEL, contrast};
use crate::math::{ln, max, min, sum};

/// Features per lane.
pub const LEVEL_FEATURES: usize = 15;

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
/// A lane's level is compared with this share of the total, which centres the feature on strong lanes.
const TYPICAL_SHARE: f32 = 1.0 / 64.0;
/// Without the networks, a ridge's share has these log odds at its floor, and this much more for each
/// neper over it.
const PLAIN_SHARE: f32 = 1.0;
const PLAIN_SHARE_PER_NEPER: f32 = 1.6;
/// What has only just come may be a hit. So this much is taken off for each neper, up to a limit,
/// that the crest has risen in one frame and in two, and that the floor has risen in one.
const PLAIN_RISE_WEIGHTS: [f32; 3] = [0.7, 0.5, 0.8];
const HIGHEST_RISE: f32 = 5.0;

pub(super) struct LevelFeatures {
    /// Levels, newest frame first.
    level: [Row; 2],
    /// The highest level nearby, which follows a gliding ridge.
    crest: [Row; 3],
    /// The median level over 17 lanes.
    floor: [Row; 2],
    /// The median floor over 49 lanes.
    wide_floor: Row,
    noise: SlidingMinimum,
    held: SlidingMinimum,
    memory: Vec<Memory>,
    /// The least power that counts in the newest frame.
    pub guard_power: f32,
    guard_level: f32,
    typical_level: f32,
    recent_rate: f32,
    peak_fall: f32,
}

/// What a group of lanes remembers.
#[derive(Clone, Copy)]
struct Memory {
    recent: Group,
    peak: Group,
}

impl Memory {
    const SILENT: Self = Self {
        recent: [SILENT_LEVEL; GROUP],
        peak: [SILENT_LEVEL; GROUP],
    };
}

impl LevelFeatures {
    /// Allocates. Call [`Self::reset`] before use.
    pub fn new(geometry: &Geometry, lanes: usize) -> Self {
        Self {
            level: Row::several(lanes),
            crest: Row::several(lanes),
            floor: Row::several(lanes),
            wide_floor: Row::new(lanes),
            noise: SlidingMinimum::new(lanes, geometry.hops(NOISE_SECONDS)),
            held: SlidingMinimum::new(lanes, geometry.hops(HELD_SECONDS)),
            memory: vec![Memory::SILENT; lanes / GROUP],
            guard_power: 0.0,
            guard_level: 0.0,
            typical_level: 0.0,
            recent_rate: geometry.hop_seconds() / RECENT_SECONDS,
            peak_fall: geometry.hop_seconds() * PEAK_FALL_RATE,
        }
    }

    /// Takes silence for a past.
    pub fn reset(&mut self) {
        for row in (self.level.iter_mut())
            .chain(&mut self.crest)
            .chain(&mut self.floor)
        {
            row.fill(SILENT_LEVEL);
        }
        self.noise.reset(SILENT_LEVEL);
        self.held.reset(SILENT_LEVEL);
        self.memory.fill(Memory::SILENT);
        self.guard_power = 0.0;
    }

    /// The level of each lane in the newest frame, and of its floor.
    pub fn levels(&self) -> [&[f32]; 2] {
        [&self.level[0], &self.floor[0]]
    }

    /// Takes in a frame. Call [`Self::write`] once for every group afterwards.
    #[inline(always)]
    pub fn measure(&mut self, power: &[f32]) {
        let total_power = sum(power, |power| power);
        // The guard falls with the level, but no faster than a peak does.
        let fading_guard = self.guard_power * (1.0 - self.peak_fall);
        let guard_power = max(max(GUARD_SHARE * total_power, fading_guard), SILENCE);
        (self.guard_power, self.guard_level) = (guard_power, ln(guard_power));
        self.typical_level = ln(TYPICAL_SHARE * total_power + guard_power);

        self.level.rotate_right(1);
        self.crest.rotate_right(1);
        self.floor.rotate_right(1);
        for (level, power) in self.level[0].iter_mut().zip(power) {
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
        self.wide_floor.filter(&self.floor[0], 6, median_of_nine);
        self.noise.push(&self.floor[0]);
        self.held.push(&self.level[0]);
    }

    /// Writes the log odds of each lane's tonal share, as its level alone suggests it.
    #[inline(always)]
    pub fn write_plain_shares(&self, shares: &mut [f32]) {
        let len = shares.len();
        let (level, wide_floor) = (&self.level[0][..len], &self.wide_floor[..len]);
        let (floor, last_floor) = (&self.floor[0][..len], &self.floor[1][..len]);
        let [crest, last_crest, earlier_crest] = &self.crest;
        let (crest, last_crest, earlier_crest) =
            (&crest[..len], &last_crest[..len], &earlier_crest[..len]);
        let rise = |now: f32, before: f32| min(max(now - before, 0.0), HIGHEST_RISE);
        let [quick, slow, broad] = PLAIN_RISE_WEIGHTS;
        for lane in 0..len {
            let height = level[lane] - 0.5 * (floor[lane] + wide_floor[lane]);
            shares[lane] = PLAIN_SHARE + PLAIN_SHARE_PER_NEPER * height
                - quick * rise(crest[lane], last_crest[lane])
                - slow * rise(crest[lane], earlier_crest[lane])
                - broad * rise(floor[lane], last_floor[lane]);
        }
    }

    /// Writes the features of the lanes from `start` on, and updates their memory.
    #[inline(always)]
    pub fn write(&mut self, start: usize, features: &mut [Group]) {
        let (guard_level, memory) = (self.guard_level, &mut self.memory[start / GROUP]);
        let (level, floor) = (self.level[0].group(start, 0), self.floor[0].group(start, 0));
        let crest = self.crest[0].group(start, 0);
        let near = [
            self.level[0].group(start, -1),
            self.level[0].group(start, 1),
        ];
        let far = [
            self.level[0].group(start, -2),
            self.level[0].group(start, 2),
        ];
        let mut features = features[..LEVEL_FEATURES].iter_mut();
        // A closure would stay a call on ARM.
        macro_rules! compare {
            ($level:expr, $reference:expr) => {
                vectorise_within();
                if let Some(feature) = features.next() {
                    *feature = zip($level, $reference, |level, reference| {
                        contrast(level, max(reference, guard_level))
                    });
                }
            };
        }
        compare!(level, floor);
        compare!(floor, self.wide_floor.group(start, 0));
        compare!(level, crest);
        compare!(level, &zip(near[0], near[1], max));
        compare!(level, &zip(near[0], near[1], min));
        compare!(level, &zip(far[0], far[1], max));
        compare!(level, self.level[1].group(start, 0));
        compare!(level, &memory.recent);
        compare!(level, &memory.peak);
        compare!(level, &self.held.group(start));
        compare!(crest, self.crest[1].group(start, 0));
        compare!(crest, self.crest[2].group(start, 0));
        compare!(floor, self.floor[1].group(start, 0));
        compare!(floor, &self.noise.group(start));
        compare!(level, &[self.typical_level; GROUP]);

        memory.recent = zip(&memory.recent, level, |mean, level| {
            max(mean, guard_level) * (1.0 - self.recent_rate) + self.recent_rate * level
        });
        memory.peak = zip(&memory.peak, level, |peak, level| {
            max(peak - self.peak_fall, level)
        });
    }
}
