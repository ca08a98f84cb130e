//! How many of a frame's steps the codec does in each turn, beside what the separator does.

use crate::codec::stream::config::StreamConfig;
use crate::codec::stream::schedule::Workload;
use crate::engine::timetable::{Sequel, Timetable, turn_len};
use crate::layers::geometry::Geometry;

/// Where there are turns to spare, a frame is done in this share of them. It may have to be coded twice.
const USUAL_SHARE: f32 = 0.7;
/// A step is taken if this share of it fits under the turn's level.
const FITTING_SHARE: f32 = 0.58;
/// Instances let up to this many turns pass at the start.
const SPARE_TURNS: usize = 2;

pub struct Pacing {
    /// The frame's length over 1024.
    size: f32,
    /// Samples from when a frame's input is complete until its output is due.
    pub slack: usize,
    turn_len: usize,
    idle_turns: usize,
    /// The separator's timetable, and how far into its hop it is.
    separator: Option<(Timetable, usize)>,
}

/// What is left of one turn.
pub struct Turn {
    size: f32,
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
            size: config.frame_len as f32 / 1024.0,
            slack: latency - config.encoder_reach() - config.decoder_delay(),
            turn_len: turn_len(config.format),
            idle_turns: stagger % (SPARE_TURNS + 1),
            separator: None,
        }
    }

    /// What is left to do when a hop's input is complete, of a frame whose later steps wait for that hop.
    pub fn sequel(&self, config: &StreamConfig, frame_cost: f32, early_cost: f32) -> Sequel {
        let geometry = Geometry::new(config.format, config.resolution);
        let slack =
            geometry.slack() + geometry.transient_delay() + config.extrapolated - config.overlap;
        let done = if slack < self.slack { early_cost } else { 0.0 };
        Sequel {
            cost: self.size * (frame_cost - done),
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

    /// The samples until the next turn, from `elapsed` into the slack. The last comes when the frame is due.
    pub fn wait(&self, elapsed: usize) -> usize {
        (self.slack - elapsed) % self.turn_len
    }

    /// The turn that comes `elapsed` samples into the slack.
    pub fn turn(&self, elapsed: usize, workload: Workload) -> Turn {
        let later = self.slack - elapsed;
        let [spent, coming] = [0, later].map(|later| {
            self.separator.map_or(0.0, |(timetable, phase)| {
                let start = phase + timetable.hop() + 1 - self.turn_len;
                timetable.cost_within(start, self.turn_len + later)
            })
        });
        let left = self.size * workload.left;
        let passed = elapsed as f32 - (self.idle_turns * self.turn_len) as f32;
        let is_behind =
            1.0 - workload.left / workload.total <= passed / (USUAL_SHARE * self.slack as f32);
        Turn {
            size: self.size,
            spent,
            level: match later / self.turn_len {
                0 => f32::INFINITY,
                later_turns => (left + coming) / (1 + later_turns) as f32,
            },
            ceiling: is_behind.then_some(self.size * workload.largest),
        }
    }
}

impl Turn {
    /// Whether to do the next step now. If so, it is counted.
    pub fn takes(&mut self, workload: Workload) -> bool {
        let Some(cost) = workload.next.map(|cost| self.size * cost) else {
            return false;
        };
        let ceiling = self.ceiling.take();
        let fits = self.spent + FITTING_SHARE * cost <= self.level
            || ceiling.is_some_and(|ceiling| self.spent + cost <= ceiling);
        self.spent += if fits { cost } else { 0.0 };
        fits
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::decoder::Decoder;
    use crate::codec::encoder::Encoder;
    use crate::simd::Simd;
    use crate::{Coding, Format, Resolution};

    /// The work that is left before each step of a Joint frame.
    fn workloads(config: StreamConfig) -> Vec<Workload> {
        let mut encoder = Encoder::new(config, Simd::PORTABLE);
        let mut decoder = Decoder::new(config, Simd::PORTABLE);
        let input = vec![0.1; encoder.wanted()];
        encoder.push(&[&input, &input], 0..input.len());
        encoder.start_frame(256.0, 0.0);
        let mut workloads = Vec::new();
        loop {
            workloads.push(encoder.workload().then(decoder.workload()));
            if encoder.workload().next.is_some() {
                encoder.step();
            } else if decoder.step(encoder.packet()).is_some() {
                return workloads;
            }
        }
    }

    /// The cost of each turn of a frame that starts `phase` samples into a hop, without the codec and with it.
    fn turn_costs(
        config: &StreamConfig,
        sides: usize,
        phase: usize,
        stagger: usize,
    ) -> Vec<[f32; 2]> {
        let geometry = Geometry::new(config.format, config.resolution);
        let settings = crate::Settings {
            stereo_link_percent: [100.0, 0.0][sides - 1],
            ..Default::default()
        };
        let timetable = Timetable::new(&geometry, &settings, None, Default::default(), stagger);
        let (mut pacing, steps, mut step) = (Pacing::new(config, stagger), workloads(*config), 0);
        let done = Workload {
            next: None,
            left: 0.0,
            ..steps[0]
        };
        let workload = |step: usize| steps.get(step).copied().unwrap_or(done);
        let turns = (0..=pacing.slack).step_by(pacing.turn_len).map(|elapsed| {
            pacing.give_way(timetable, phase + elapsed);
            let mut turn = pacing.turn(elapsed, workload(step));
            let alone = turn.spent;
            while turn.takes(workload(step)) {
                step += 1;
            }
            [alone, turn.spent]
        });
        let costs = turns.collect();
        assert_eq!(step, steps.len());
        costs
    }

    #[test]
    fn the_codec_raises_no_turn_over_a_fifth_of_its_work_where_there_is_slack() {
        let format = Format::new(48_000, 2).unwrap();
        for resolution in [Resolution::Standard, Resolution::Fine] {
            let config = StreamConfig::new(format, resolution, Coding::Joint);
            let total = Pacing::new(&config, 0).size * workloads(config)[0].total;
            for (phase, stagger) in (0..1280).step_by(32).zip(0..) {
                let costs = turn_costs(&config, 1, phase, stagger);
                assert!(
                    costs
                        .iter()
                        .all(|&[alone, cost]| cost <= alone.max(0.2 * total)),
                    "{costs:?}"
                );
            }
        }
    }

    #[test]
    fn at_live_the_codec_works_least_where_the_separator_works_most() {
        let config = StreamConfig::new(
            Format::new(48_000, 2).unwrap(),
            Resolution::Live,
            Coding::Joint,
        );
        for phase in (0..640).step_by(64) {
            let costs = turn_costs(&config, 2, phase, 0);
            let total: f32 = costs.iter().map(|[_, cost]| cost).sum();
            assert!(
                costs.iter().all(|&[_, cost]| cost < 0.45 * total),
                "{costs:?}"
            );
        }
    }
}
