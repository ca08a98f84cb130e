//! The encoder and the decoder back to back, with each frame's work spread over several callbacks.

use super::TURN_LEN;
use crate::codec::BitCounts;
use crate::codec::config::StreamConfig;
use crate::codec::decoder::Decoder;
use crate::codec::encoder::Encoder;
use crate::layers::separator::{Separator, Step};
use crate::simd::Simd;
use crate::{Coding, Format, Layer, Resolution, Settings};

/// The steps of a stereo frame in each coding, unless it is coded twice.
const JOINT_STEPS: usize = 10;
const LAYERED_STEPS: usize = 13;
/// A frame's slack is cut into at most this many turns: its own steps, the separator's, and a few
/// that some instances let pass at the start.
const MOST_TURNS: usize = JOINT_STEPS + Step::ALL.len() + SPARE_TURNS;
const SPARE_TURNS: usize = 2;

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Encoding,
    Decoding,
    Idle,
}

/// Codes its input and plays the decoded layers. From a reset they equal those of a `.tri` file.
pub struct LiveCodec {
    config: StreamConfig,
    latency: usize,
    encoder: Encoder,
    decoder: Decoder,
    stage: Stage,
    /// Samples from when a frame's input is complete until its output is due.
    slack: usize,
    turn_len: usize,
    idle_turns: usize,
    gives_way: bool,
    /// Samples since the work on the current frame began, and the steps done in that time.
    elapsed: usize,
    steps_done: usize,
    /// The frame being played, by layer and then channel, and how much of it has been.
    playing: [Vec<Vec<f32>>; 3],
    played: usize,
    /// Samples until the first input sample comes out.
    lead_in: usize,
    /// Samples until the separator has the stream's first hop. It may finish an earlier one meanwhile.
    to_first_hop: usize,
}

impl LiveCodec {
    /// Allocates for the Joint coding. `stagger` should differ between instances; it never changes
    /// the output.
    pub fn new(format: Format, resolution: Resolution, simd: Simd, stagger: usize) -> Self {
        Self::with_coding(format, resolution, Coding::Joint, simd, stagger)
    }

    /// The same for either coding. The Layered one must be given each of the separator's hops,
    /// with at least a turn to spare before the frame is due.
    pub(super) fn with_coding(
        format: Format,
        resolution: Resolution,
        coding: Coding,
        simd: Simd,
        stagger: usize,
    ) -> Self {
        let config = StreamConfig::with_coding(format, resolution, coding);
        let latency = resolution.latency(format);
        let slack = latency - config.encoder_reach() - config.decoder_delay();
        Self {
            config,
            latency,
            encoder: Encoder::new(config, simd),
            decoder: Decoder::new(config, simd),
            stage: Stage::Idle,
            slack,
            turn_len: format.scaled(TURN_LEN).max(slack / MOST_TURNS),
            idle_turns: stagger % (SPARE_TURNS + 1),
            gives_way: false,
            elapsed: 0,
            steps_done: 0,
            playing: [(); 3].map(|()| vec![vec![0.0; config.frame_len]; format.channels()]),
            played: 0,
            lead_in: latency,
            to_first_hop: 0,
        }
    }

    /// Forgets all audio and starts a new stream.
    pub fn reset(&mut self) {
        self.restart(0);
    }

    /// The same while the separator is `hop_phase` samples into a hop. The Layered coding's frames
    /// keep in step with the hops, so its stream starts with that much silence.
    pub(super) fn restart(&mut self, hop_phase: usize) {
        let hop = self.encoder.guide().map(|guide| guide.hop());
        let silence = hop.map_or(0, |_| hop_phase);
        self.to_first_hop = hop.unwrap_or(0) - silence;
        self.encoder.reset(silence);
        self.decoder.reset();
        self.stage = Stage::Idle;
        (self.elapsed, self.steps_done, self.played) = (0, 0, 0);
        self.lead_in = self.latency - silence;
    }

    /// Takes the hop that the separator finished under `settings` at the end of the last chunk.
    pub(super) fn take_hop(&mut self, separator: &mut Separator, settings: &Settings) {
        if let Some(guide) = self.encoder.guide().filter(|_| self.to_first_hop == 0) {
            guide.take_hop(separator, settings);
        }
    }

    /// How long the output can go on after the input stops, in samples, latency included.
    pub fn tail(&self) -> usize {
        Self::tail_at(self.config.format, self.config.resolution)
    }

    /// [`Self::tail`] without a codec to ask. A Layered window is no longer than a Joint one.
    pub fn tail_at(format: Format, resolution: Resolution) -> usize {
        resolution.latency(format) + 2 * StreamConfig::new(format, resolution).frame_len
    }

    /// The bits spent since the last reset, counting the headers that a file would have.
    pub fn bits(&self) -> BitCounts {
        self.decoder.bits()
    }

    /// Says that the next chunk ends with other heavy work, so that a step due then waits if it can.
    pub fn give_way(&mut self) {
        self.gives_way = true;
    }

    /// Codes a chunk, one slice a channel, and writes as many samples to the front of each
    /// `output[layer][channel]`, delayed by the resolution's latency.
    pub fn process<Samples: AsMut<[f32]>>(
        &mut self,
        input: &[impl AsRef<[f32]>],
        kbps: f32,
        balance: f32,
        output: &mut [impl AsMut<[Samples]>; 3],
    ) {
        let len = input.first().map_or(0, |channel| channel.as_ref().len());
        let gives_way = std::mem::take(&mut self.gives_way);
        self.to_first_hop = self.to_first_hop.saturating_sub(len);
        let mut done = 0;
        while done < len {
            let count = (len - done).min(self.samples_to_next_event());
            let span = done..done + count;
            self.encoder.input.push(input, span.clone());
            for (layer, playing) in output.iter_mut().zip(&self.playing) {
                for (channel, playing) in layer.as_mut().iter_mut().zip(playing) {
                    let channel = &mut channel.as_mut()[span.clone()];
                    match self.lead_in {
                        0 => channel.copy_from_slice(&playing[self.played..][..count]),
                        _ => channel.fill(0.0),
                    }
                }
            }
            self.lead_in = self.lead_in.saturating_sub(count);
            self.played += count;
            self.work(count, gives_way && span.end == len);
            if self.encoder.input.wanted() == 0 {
                self.encoder.start_frame(kbps, balance);
                (self.stage, self.elapsed, self.steps_done) = (Stage::Encoding, 0, 0);
            }
            done += count;
        }
    }

    fn is_frame_pending(&self) -> bool {
        self.stage != Stage::Idle || (self.steps_done > 0 && self.elapsed < self.slack)
    }

    fn samples_to_next_event(&self) -> usize {
        let mut samples = self.encoder.input.wanted();
        if self.is_frame_pending() {
            samples = samples.min(self.turn_len - self.elapsed % self.turn_len);
        }
        match self.lead_in {
            0 => samples,
            lead_in => samples.min(lead_in),
        }
    }

    /// Does a step if `count` more samples end a turn, more if time is short, and all at the deadline.
    fn work(&mut self, count: usize, gives_way: bool) {
        if !self.is_frame_pending() {
            return;
        }
        self.elapsed += count;
        if !self.elapsed.is_multiple_of(self.turn_len) {
            return;
        }
        let later_turns = (self.slack - self.elapsed) / self.turn_len;
        let usual_steps = match self.config.coding {
            Coding::Joint => JOINT_STEPS,
            Coding::Layered => LAYERED_STEPS,
        };
        let steps_left = usual_steps.saturating_sub(self.steps_done);
        let steps = match later_turns {
            0 => usize::MAX,
            _ if steps_left > later_turns => match self.config.coding {
                Coding::Joint => steps_left.div_ceil(later_turns + 1),
                // Its first steps after the separator's are the longest.
                Coding::Layered => ((steps_left - 1) / (later_turns + 1)).max(1),
            },
            _ => usize::from(!gives_way && self.elapsed > self.idle_turns * self.turn_len),
        };
        let steps_due = self.steps_done.saturating_add(steps);
        while self.stage != Stage::Idle && self.steps_done < steps_due && !self.encoder.is_waiting()
        {
            self.step();
        }
        if later_turns == 0 {
            for (layer, playing) in Layer::ALL.into_iter().zip(&mut self.playing) {
                for (channel, playing) in playing.iter_mut().enumerate() {
                    playing.copy_from_slice(self.decoder.output(layer, channel));
                }
            }
            self.played = 0;
        }
    }

    fn step(&mut self) {
        self.steps_done += 1;
        match self.stage {
            Stage::Encoding if self.encoder.step() => self.stage = Stage::Decoding,
            Stage::Decoding if self.decoder.step(self.encoder.packet()).is_some() => {
                self.stage = Stage::Idle;
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_does_one_step_a_turn_and_none_beside_the_separator() {
        let format = Format::new(48_000, 2).unwrap();
        let tone: Vec<f32> = (0..TURN_LEN)
            .map(|index| (std::f32::consts::TAU * index as f32 / TURN_LEN as f32).sin())
            .collect();
        for stagger in 0..=SPARE_TURNS {
            let mut codec = LiveCodec::new(format, Resolution::Standard, Simd::PORTABLE, stagger);
            let (mut output, mut steps) = ([[[0.0; TURN_LEN]; 2]; 3], 0);
            for turn in 0..500 {
                let separates = turn % 20 < Step::ALL.len();
                if separates {
                    codec.give_way();
                }
                let before = codec.steps_done;
                codec.process(&[&tone, &tone], 256.0, 0.0, &mut output);
                let done = codec.steps_done.saturating_sub(before);
                assert!(done <= usize::from(!separates), "{done} in turn {turn}");
                steps += done;
            }
            assert!(steps > 250, "{steps}");
        }
    }
}
