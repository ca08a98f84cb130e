//! How many of a frame's steps the codec does in each turn, beside what the separator does.

use crate::Coding;
use crate::codec::config::StreamConfig;
use crate::engine::timetable::{Sequel, Timetable, turn_len};
use crate::layers::geometry::Geometry;

/// The costs of the encoder's steps and then the decoder's at the top budget, for each 1024 samples
/// of a stereo frame. The unit is the [`Timetable`]'s.
const JOINT_COSTS: &[f32] = &[28., 18., 28., 32., 80., 62., 14., 62., 56., 15.];
const LAYERED_COSTS: &[f32] = &[
    28., 15., 45., 48., 96., 62., 54., 38., 30., 40., 34., 44., 28., 24., 44., 40., 36., 32., 30.,
];
/// The Layered steps that need not wait for the separator.
const EARLY_STEPS: usize = 4;
/// Where there are turns to spare, a frame is done in this share of them. It may have to be coded twice.
const USUAL_SHARE: f32 = 0.7;
/// Instances let up to this many turns pass at the start.
const SPARE_TURNS: usize = 2;

pub struct Pacing {
    costs: &'static [f32],
    /// The frame's length over 1024.
    size: f32,
    /// Samples from when a frame's input is complete until its output is due.
    pub slack: usize,
    pub turn_len: usize,
    idle_turns: usize,
    /// The separator's timetable, and how far into its hop it is.
    separator: Option<(Timetable, usize)>,
}

/// What is left of one turn.
pub struct Turn {
    /// The cost so far, with the separator's.
    spent: f32,
    /// What each turn would cost if all that is left were spread evenly.
    level: f32,
    /// If the frame is behind an easy pace, one step may bring the turn's cost up to this.
    ceiling: Option<f32>,
}

impl Pacing {
    pub fn new(config: &StreamConfig, stagger: usize) -> Self {
        let latency = config.resolution.latency(config.format);
        Self {
            costs: match config.coding {
                Coding::Joint => JOINT_COSTS,
                Coding::Layered => LAYERED_COSTS,
            },
            size: config.frame_len as f32 / 1024.0,
            slack: latency - config.encoder_reach() - config.decoder_delay(),
            turn_len: turn_len(config.format),
            idle_turns: stagger % (SPARE_TURNS + 1),
            separator: None,
        }
    }

    /// What the Layered coding has left to do when a hop's input is complete.
    pub fn sequel(config: &StreamConfig) -> Sequel {
        let (pacing, geometry) = (
            Self::new(config, 0),
            Geometry::new(config.format, config.resolution),
        );
        let slack =
            geometry.slack() + geometry.transient_delay() + config.unguided - config.overlap;
        let steps_done = if slack < pacing.slack { EARLY_STEPS } else { 0 };
        Sequel {
            cost: pacing.cost_from(steps_done),
            slack,
        }
    }

    /// Says what the separator will do, which is now `phase` samples into its hop.
    pub fn give_way(&mut self, timetable: Timetable, phase: usize) {
        self.separator = Some((timetable, phase));
    }

    pub fn advance(&mut self, samples: usize) {
        if let Some((_, phase)) = &mut self.separator {
            *phase += samples;
        }
    }

    pub fn cost(&self, step: usize) -> f32 {
        self.size * self.costs[step]
    }

    fn cost_from(&self, step: usize) -> f32 {
        self.size * self.costs[step..].iter().sum::<f32>()
    }

    /// The turn that comes `elapsed` samples into the slack, when `step` is next.
    pub fn turn(&self, elapsed: usize, step: usize) -> Turn {
        let later = self.slack - elapsed;
        let [spent, coming] = [0, later].map(|later| {
            self.separator.map_or(0.0, |(timetable, phase)| {
                let start = phase + timetable.hop() + 1 - self.turn_len;
                timetable.cost_within(start, self.turn_len + later)
            })
        });
        let left = self.cost_from(step);
        let passed = elapsed as f32 - (self.idle_turns * self.turn_len) as f32;
        let is_behind =
            1.0 - left / self.cost_from(0) <= passed / (USUAL_SHARE * self.slack as f32);
        let largest = self.costs.iter().copied().fold(0.0, f32::max);
        Turn {
            spent,
            level: match later / self.turn_len {
                0 => f32::INFINITY,
                later_turns => (left + coming) / (1 + later_turns) as f32,
            },
            ceiling: is_behind.then_some(self.size * largest),
        }
    }
}

impl Turn {
    /// Whether to do a step of this cost now. If so, it is counted.
    pub fn takes(&mut self, cost: f32) -> bool {
        let ceiling = self.ceiling.take();
        let fits = self.spent + 0.5 * cost <= self.level
            || ceiling.is_some_and(|ceiling| self.spent + cost <= ceiling);
        self.spent += if fits { cost } else { 0.0 };
        fits
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Format, Resolution};

    /// The cost of each turn of a frame that starts `phase` samples into a hop.
    fn turn_costs(config: &StreamConfig, sides: usize, phase: usize, stagger: usize) -> Vec<f32> {
        let geometry = Geometry::new(config.format, config.resolution);
        let timetable = Timetable::new(&geometry, sides, None, stagger);
        let (mut pacing, mut step) = (Pacing::new(config, stagger), 0);
        let turns = (0..=pacing.slack).step_by(pacing.turn_len).map(|elapsed| {
            pacing.give_way(timetable, phase + elapsed);
            let mut turn = pacing.turn(elapsed, step);
            while step < JOINT_COSTS.len() && turn.takes(pacing.cost(step)) {
                step += 1;
            }
            turn.spent
        });
        let costs = turns.collect();
        assert_eq!(step, JOINT_COSTS.len());
        costs
    }

    #[test]
    fn no_turn_costs_much_more_than_the_longest_step_where_there_is_slack() {
        let format = Format::new(48_000, 2).unwrap();
        for resolution in [Resolution::Standard, Resolution::Fine] {
            let config = StreamConfig::new(format, resolution);
            let longest = Pacing::new(&config, 0).cost(4);
            for (phase, stagger) in (0..1280).step_by(32).zip(0..) {
                let costs = turn_costs(&config, 1, phase, stagger);
                assert!(
                    costs.iter().all(|&cost| cost <= 1.25 * longest),
                    "{costs:?}"
                );
            }
        }
    }

    #[test]
    fn at_live_the_codec_works_least_where_the_separator_works_most() {
        let config = StreamConfig::new(Format::new(48_000, 2).unwrap(), Resolution::Live);
        for phase in (0..640).step_by(64) {
            let costs = turn_costs(&config, 2, phase, 0);
            let total: f32 = costs.iter().sum();
            assert!(costs.iter().all(|&cost| cost < 0.45 * total), "{costs:?}");
        }
    }
}
