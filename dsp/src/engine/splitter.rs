//! Turns chunks of any length into hops for the separator, and aligns what comes out.

use super::refresh::{Progress, Refresh};
use super::worker::Worker;
use super::{CHUNK, TURN_LEN};
use crate::layers::geometry::Geometry;
use crate::layers::separator::{Separator, Step};
use crate::simd::Simd;
use crate::{Format, Resolution, Settings};

/// Everything that belongs to one resolution.
struct Analysis {
    separator: Separator,
    refresh: Refresh,
    latency: usize,
    /// The samples by which this instance puts off each step of a hop. The latency has room for it.
    deferrals: [usize; Step::ALL.len()],
    /// The same when the splitter hurries.
    hurried_deferrals: [usize; Step::ALL.len()],
}

/// The streaming separator, at whichever resolution it was last reset to.
pub struct Splitter {
    analyses: [Analysis; 3],
    active: usize,
    pub worker: Worker,
    /// The input, the tonal layer and the transient layer, by channel. They are rings of one
    /// length, indexed by the time of the input.
    rings: [Vec<Vec<f32>>; 3],
    /// Where the next input sample goes.
    position: usize,
    /// Input samples since the last hop was complete.
    filled: usize,
    /// The settings as they were then, and the steps done since.
    settings: Settings,
    steps_done: usize,
    /// When each step of that hop is due, in samples after it.
    deferrals: [usize; Step::ALL.len()],
    /// Whether to start each hop's steps at once, which leaves the slack to the Layered codec.
    pub hurries: bool,
    /// Whether to keep [`Self::tonality`] up to date.
    pub measures_tonality: bool,
    pub tonality: f32,
    pub late_refreshes: u32,
}

impl Splitter {
    pub fn new(format: Format, simd: Simd, stagger: usize) -> Self {
        let analyses = Resolution::ALL.map(|resolution| {
            let (geometry, latency) = (
                Geometry::new(format, resolution),
                resolution.latency(format),
            );
            let slack = latency
                - geometry.framing.hop
                - geometry.tonal_delay()
                - geometry.transient_delay();
            let turn_len = format.scaled(TURN_LEN);
            let turns = 1 + slack.min(geometry.framing.hop - 1) / turn_len;
            let turn = |step: usize| (step * turns + stagger % turns) / Step::ALL.len();
            let hurried_turns = if resolution == Resolution::Live { 1 } else { 2 };
            let hurried_turn = |step: usize| step * hurried_turns / Step::ALL.len();
            Analysis {
                separator: Separator::new(geometry, simd),
                refresh: Refresh::new(&geometry, simd),
                latency,
                deferrals: std::array::from_fn(|step| turn(step) * turn_len),
                hurried_deferrals: std::array::from_fn(|step| hurried_turn(step) * turn_len),
            }
        });
        let ring_len = Resolution::Fine.latency(format) + CHUNK;
        Self {
            worker: Worker::spawn(analyses.each_ref().map(|analysis| analysis.refresh.desk())),
            analyses,
            active: 0,
            rings: std::array::from_fn(|_| vec![vec![0.0; ring_len]; format.channels()]),
            position: 0,
            filled: 0,
            settings: Settings::default(),
            steps_done: Step::ALL.len(),
            deferrals: [usize::MAX; _],
            hurries: false,
            measures_tonality: false,
            tonality: 0.5,
            late_refreshes: 0,
        }
    }

    pub fn reset(&mut self, resolution: Resolution) {
        self.active = resolution as usize;
        self.analyses[self.active].separator.reset();
        self.analyses[self.active].refresh.reset();
        self.rings
            .iter_mut()
            .flatten()
            .for_each(|ring| ring.fill(0.0));
        (self.position, self.filled, self.tonality) = (0, 0, 0.5);
        (self.steps_done, self.deferrals) = (Step::ALL.len(), [usize::MAX; _]);
    }

    /// How long the layers can go on after the input stops, latency included.
    pub fn tail(format: Format, resolution: Resolution) -> usize {
        let geometry = Geometry::new(format, resolution);
        // Gains spread a sample over its whole frame, and then over its longest wavelet.
        resolution.latency(format) + geometry.framing.frame_len + 2 * geometry.transient_delay()
    }

    /// The longest chunk that [`Self::process`] can take now.
    pub fn room(&self) -> usize {
        let analysis = &self.analyses[self.active];
        let hop = analysis.separator.geometry().framing.hop;
        let next_event = self.deferrals.get(self.steps_done).unwrap_or(&hop);
        (next_event - self.filled)
            .min(self.ring_len() - self.position.max(self.earlier(analysis.latency)))
    }

    /// Takes the first `len` samples of each channel, and returns where the rings hold the signals
    /// one latency earlier.
    pub fn process(&mut self, input: &[[f32; CHUNK]], len: usize, settings: &Settings) -> usize {
        let delayed = self.earlier(self.analyses[self.active].latency);
        for (ring, input) in self.rings[0].iter_mut().zip(input) {
            ring[self.position..][..len].copy_from_slice(&input[..len]);
        }
        self.position = (self.position + len) % self.ring_len();
        self.filled += len;

        let analysis = &self.analyses[self.active];
        if self.filled == analysis.separator.geometry().framing.hop {
            (self.filled, self.settings, self.steps_done) = (0, *settings, 0);
            self.deferrals = if self.hurries {
                analysis.hurried_deferrals
            } else {
                analysis.deferrals
            };
        }
        while self.deferrals.get(self.steps_done) == Some(&self.filled) {
            self.separate(Step::ALL[self.steps_done]);
            self.steps_done += 1;
        }
        delayed
    }

    /// Whether the last chunk ended with a step of the separator.
    pub fn has_just_worked(&self) -> bool {
        self.deferrals.contains(&self.filled)
    }

    /// The separator and the settings that it followed, if the last chunk ended with a hop's last step.
    pub fn finished_hop(&mut self) -> Option<(&mut Separator, &Settings)> {
        (self.deferrals.last() == Some(&self.filled))
            .then(|| (&mut self.analyses[self.active].separator, &self.settings))
    }

    /// The samples of the next hop that have come.
    pub fn hop_phase(&self) -> usize {
        self.filled
    }

    /// The input, tonal layer and transient layer of a channel, from an index that `process` gave.
    #[inline(always)]
    pub fn signals(&self, channel: usize, start: usize, len: usize) -> [&[f32]; 3] {
        let [input, tonal, transient] = &self.rings;
        [
            &input[channel][start..][..len],
            &tonal[channel][start..][..len],
            &transient[channel][start..][..len],
        ]
    }

    fn separate(&mut self, step: Step) {
        let geometry = *self.analyses[self.active].separator.geometry();
        let input_age = self.filled + geometry.framing.hop;
        let tonal_age = input_age + geometry.tonal_delay();
        let [input_start, tonal_start, transient_start] =
            [input_age, tonal_age, tonal_age + geometry.transient_delay()]
                .map(|age| self.earlier(age));
        let Analysis {
            separator, refresh, ..
        } = &mut self.analyses[self.active];
        let [input, tonal, transient] = &mut self.rings;

        if step == Step::Analyse {
            read(input, input_start, &mut separator.input);
        }
        separator.step(
            step,
            &refresh.models,
            &self.settings,
            &mut refresh.observations,
        );
        if step != Step::Transient {
            return;
        }
        write(tonal, tonal_start, &separator.tonal_output);
        write(transient, transient_start, &separator.transient_output);
        if let Some(ring) = separator.ring_output() {
            add(tonal, transient_start, ring);
        }

        if self.measures_tonality {
            self.tonality = separator.tonality();
        }
        match refresh.advance() {
            Progress::Posted => self.worker.wake(),
            Progress::Late => self.late_refreshes = self.late_refreshes.wrapping_add(1),
            Progress::Quiet => {}
        }
    }

    fn ring_len(&self) -> usize {
        self.rings[0][0].len()
    }

    /// The ring index of the sample `age` before the next.
    fn earlier(&self, age: usize) -> usize {
        (self.position + self.ring_len() - age) % self.ring_len()
    }
}

fn read(rings: &[Vec<f32>], start: usize, hop: &mut [Vec<f32>]) {
    for (ring, hop) in rings.iter().zip(hop) {
        let first_len = (ring.len() - start).min(hop.len());
        let (first, wrapped) = hop.split_at_mut(first_len);
        first.copy_from_slice(&ring[start..][..first_len]);
        wrapped.copy_from_slice(&ring[..wrapped.len()]);
    }
}

fn write(rings: &mut [Vec<f32>], start: usize, hop: &[Vec<f32>]) {
    for (ring, hop) in rings.iter_mut().zip(hop) {
        let (first, wrapped) = hop.split_at((ring.len() - start).min(hop.len()));
        ring[start..][..first.len()].copy_from_slice(first);
        ring[..wrapped.len()].copy_from_slice(wrapped);
    }
}

fn add(rings: &mut [Vec<f32>], start: usize, hop: &[Vec<f32>]) {
    for (ring, hop) in rings.iter_mut().zip(hop) {
        let (first, wrapped) = hop.split_at((ring.len() - start).min(hop.len()));
        for (start, part) in [(start, first), (0, wrapped)] {
            ring[start..]
                .iter_mut()
                .zip(part)
                .for_each(|(sum, sample)| *sum += sample);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn instances_spread_their_work_over_the_slack() {
        let format = Format::new(48_000, 2).unwrap();
        let splitters: Vec<_> = (0..16)
            .map(|stagger| Splitter::new(format, Simd::PORTABLE, stagger))
            .collect();
        for (resolution, largest_share) in [0.5, 0.25, 0.0625].into_iter().enumerate() {
            let deferrals: Vec<usize> = splitters
                .iter()
                .flat_map(|splitter| splitter.analyses[resolution].deferrals)
                .collect();
            for turn in &deferrals {
                let steps = deferrals.iter().filter(|other| *other == turn).count();
                assert!(steps as f32 <= largest_share * deferrals.len() as f32);
            }
        }
    }
}
