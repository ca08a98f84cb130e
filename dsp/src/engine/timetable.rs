//! When each step of a hop's work is done, so that no short callback gets much more than another.
//!
//! Work is done in *turns*, one in each callback that starts within the slack that the latency leaves.
//! Costs are rough times in a callback whose caches are cold, in microseconds on the benchmark's
//! machine. Only their ratios matter, and they never change the output.

use crate::layers::geometry::Geometry;
use crate::layers::link;
use crate::layers::separator::Step;
use crate::{Format, Model, Selection, Settings};

/// The separator's steps, and then the refresh of its models.
const ENTRIES: usize = Step::ALL.len() + 1;
/// A refresh costs this much when it is late.
const REFRESH_COST: f32 = 30.0;
/// What the sequel does at once with a finished hop, for each 1024 samples of the analysis window.
const HANDOVER_COST: f32 = 3.5;
/// With so many turns, most steps can have one to themselves.
const MANY_TURNS: usize = 12;

/// The least samples from one turn to the next.
pub fn turn_len(format: Format) -> usize {
    format.scaled(64).min(64)
}

/// How the host's blocks lie when a hop's input is complete. The next ones are taken to be as long.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Blocks {
    /// The samples that are left of the block in hand, and its whole length.
    pub left: usize,
    pub len: usize,
}

/// Work that can start only when the separator has finished the hop.
#[derive(Clone, Copy, PartialEq)]
pub struct Sequel {
    pub cost: f32,
    /// Samples from the end of the hop's input until that work is due.
    pub slack: usize,
}

#[derive(Clone, Copy)]
pub struct Timetable {
    hop: usize,
    /// In samples after the hop's input is complete. They never fall.
    times: [usize; ENTRIES],
    costs: [f32; ENTRIES],
}

impl Timetable {
    /// `stagger` should differ between instances.
    pub fn new(
        geometry: &Geometry,
        settings: &Settings,
        sequel: Option<Sequel>,
        blocks: Blocks,
        stagger: usize,
    ) -> Self {
        let (hop, turn_len) = (geometry.framing.hop, turn_len(geometry.format));
        let spacing = blocks.len.max(turn_len);
        let turns_in = |slack: usize| 1 + slack.saturating_sub(blocks.left).div_ceil(spacing);
        // The hop's end is kept for the refresh.
        let own_slack = geometry.slack().min((hop / turn_len - 2) * turn_len);
        let slack = sequel.map_or(own_slack, |sequel| sequel.slack);
        let (own_turns, turns) = (turns_in(own_slack), turns_in(slack));

        let size = geometry.framing.frame_len as f32 / 1024.0;
        let sides = link::sides(geometry.format, settings);
        let mut costs = [REFRESH_COST; ENTRIES];
        for (cost, step) in costs.iter_mut().zip(Step::ALL) {
            *cost = size * step_cost(step, size, sides, settings);
        }
        if sequel.is_some() {
            costs[Step::ALL.len() - 1] += size * HANDOVER_COST;
        }
        let own_costs = &costs[..Step::ALL.len()];
        let total = own_costs.iter().sum::<f32>() + sequel.map_or(0.0, |sequel| sequel.cost);

        let (mut times, usable) = ([0; ENTRIES], own_turns.min(turns));
        if own_turns < MANY_TURNS {
            // Every other instance fills its turns from the last, so that their fullest ones differ.
            let is_mirrored = stagger % 2 == 1 && sequel.is_none();
            let (mut ordered, times) = (costs, &mut times[..own_costs.len()]);
            let ordered = &mut ordered[..own_costs.len()];
            if is_mirrored {
                ordered.reverse();
            }
            let mut limit = total / turns as f32;
            while fill(ordered, limit, times) > usable {
                limit *= 1.04;
            }
            if is_mirrored {
                times.reverse();
                times.iter_mut().for_each(|time| *time = usable - 1 - *time);
            }
        } else {
            // Each step has a share of the turns, and instances take different places in it.
            let (place, mut before) = ((0.5 + 0.618 * (stagger % 64) as f32).fract(), 0.0);
            for (time, cost) in times.iter_mut().zip(own_costs) {
                let turn = (before + place * cost) / total * turns as f32;
                *time = (turn as usize).min(usable - 1);
                before += cost;
            }
        }
        // On the grid of turns, a step seldom cuts a callback into chunks of odd lengths.
        for time in times.iter_mut().filter(|time| **time > 0) {
            let earliest = blocks.left + (*time - 1) * spacing + 1;
            *time = earliest
                .next_multiple_of(turn_len)
                .min(own_slack.min(slack));
        }
        let first_quiet = (1 + own_slack.max(slack).div_ceil(turn_len)).min(hop / turn_len - 1);
        times[ENTRIES - 1] = turn_len * (first_quiet + stagger % (hop / turn_len - first_quiet));
        Self { hop, times, costs }
    }

    /// When the step of this index is due. The refresh comes after the last, and then nothing.
    pub fn time(&self, index: usize) -> Option<usize> {
        self.times.get(index).copied()
    }

    /// The cost of what is due in `len` samples, from `start` samples into a hop, if hops go on alike.
    pub fn cost_within(&self, start: usize, len: usize) -> f32 {
        let count_before = |end: usize, time: usize| (end + self.hop - 1 - time) / self.hop;
        let entries = self.times.iter().zip(self.costs);
        entries
            .map(|(&time, cost)| {
                cost * (count_before(start + len, time) - count_before(start, time)) as f32
            })
            .sum()
    }

    /// The samples in a hop.
    pub fn hop(&self) -> usize {
        self.hop
    }
}

/// Gives each step the first turn in which it fits under `limit`, and returns the turns used.
fn fill(costs: &[f32], limit: f32, turns: &mut [usize]) -> usize {
    let (mut turn, mut spent) = (0, 0.0);
    for (own, &cost) in turns.iter_mut().zip(costs) {
        if cost > 0.0 && spent > 0.0 && spent + cost > limit {
            (turn, spent) = (turn + 1, 0.0);
        }
        (*own, spent) = (turn, spent + cost);
    }
    turn + 1
}

/// For each 1024 samples of the analysis window, which has `size` times as many.
fn step_cost(step: Step, size: f32, sides: usize, settings: &Settings) -> f32 {
    let [networks, top, clicks, attacks, noise, pitch, short] = [
        settings.model == Model::Networks,
        settings.selection == Selection::Top,
        settings.transient_sensitivity_db > 0.0,
        settings.note_attacks_percent > 0.0,
        settings.noise_only_percent > 0.0,
        settings.tonal_pitch_semitones != 0.0,
        settings.transient_length_ms != Settings::FULL_LENGTH,
    ]
    .map(f32::from);
    match step {
        _ if step.side().is_some_and(|side| side >= sides) => 0.0,
        Step::Transform => 7.0,
        Step::LookAhead => 2.0,
        Step::Clicks => (5.5 + 1.5 * sides as f32) * clicks,
        Step::Index => 5.0 * top,
        Step::Measure(_) => 2.5 + 2.2 * networks,
        Step::Describe(_) => 5.8 * networks + attacks,
        // The context network's size is the same at every resolution.
        Step::Survey(_) => 20.0 / size * networks,
        Step::WeighLow(_) | Step::WeighHigh(_) => 0.3 + 5.8 * networks,
        Step::Ridges(_) => 1.7 + 1.6 * top + attacks + 1.5 * noise,
        Step::Held => 6.0 * attacks,
        Step::Noise => 4.5 * noise,
        Step::Pitch => sides as f32 + 18.0 * pitch,
        Step::Sound => 4.1,
        Step::Tonal => 3.4 + noise + attacks,
        Step::DescribeRest(_) => 1.0 + 0.9 * networks,
        Step::WeighRest(_) => 3.1 * networks,
        Step::Trees(_) => 1.6 + 0.7 * short + 1.1 * top,
        Step::Transient => 2.6 + 2.0 * noise.max(short),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Resolution;

    fn geometry(rate: u32, resolution: Resolution) -> Geometry {
        Geometry::new(Format::new(rate, 2).unwrap(), resolution)
    }

    #[test]
    fn every_step_is_in_order_and_in_time_at_every_rate() {
        for rate in (8_000..=192_000).step_by(4_000) {
            for (resolution, stagger) in Resolution::ALL.into_iter().cycle().zip(0..60) {
                let geometry = geometry(rate, resolution);
                let sequel = (stagger % 5 < 2).then_some(Sequel {
                    cost: 10.0 * stagger as f32,
                    slack: geometry.slack() * stagger / 40,
                });
                let settings = Settings {
                    stereo_link_percent: [100.0, 0.0][stagger % 2],
                    model: [Model::Networks, Model::Paper][stagger / 2 % 2],
                    noise_only_percent: (stagger % 7) as f32,
                    ..Settings::default()
                };
                let len = [1, 64, 100, 256, 4096][(stagger + rate as usize / 4000) % 5];
                let blocks = Blocks {
                    left: 37 * stagger % len,
                    len,
                };
                let Timetable { times, hop, .. } =
                    Timetable::new(&geometry, &settings, sequel, blocks, stagger);
                let [.., last_step, refresh] = times;
                assert!(times.is_sorted() && refresh < hop && last_step <= geometry.slack());
                assert!(sequel.is_none_or(|sequel| last_step <= sequel.slack));
            }
        }
    }

    #[test]
    fn every_callback_that_starts_in_the_slack_gets_an_even_share() {
        let geometry = geometry(48_000, Resolution::Standard);
        let hop = geometry.framing.hop;
        for (left, len, callbacks) in [
            (0, 64, 6),
            (20, 64, 5),
            (0, 128, 4),
            (0, 256, 3),
            (256, 512, 2),
        ] {
            let table = Timetable::new(
                &geometry,
                &Settings::default(),
                None,
                Blocks { left, len },
                0,
            );
            for first in (hop + left + 1 - len..).step_by(len).take(callbacks) {
                let share = table.cost_within(first, len) / table.cost_within(0, hop);
                assert!(
                    share < 1.25 / callbacks as f32,
                    "{share} in blocks of {len}"
                );
            }
        }
    }

    #[test]
    fn instances_spread_their_work_over_the_slack() {
        for (resolution, largest_share) in Resolution::ALL.into_iter().zip([0.36, 0.2, 0.09]) {
            let geometry = geometry(48_000, resolution);
            let cost = |start: usize, len: usize| -> f32 {
                let timetables = (0..16).map(|stagger| {
                    Timetable::new(
                        &geometry,
                        &Settings::default(),
                        None,
                        Blocks::default(),
                        stagger,
                    )
                });
                timetables.map(|table| table.cost_within(start, len)).sum()
            };
            let hop = geometry.framing.hop;
            for start in (1..hop).step_by(64) {
                let share = cost(start, 64) / cost(0, hop);
                assert!(share <= largest_share, "{resolution:?}: {share} at {start}");
            }
        }
    }
}
