//! The encoder and the decoder back to back, with each frame's work spread over several callbacks.

use crate::codec::BitCounts;
use crate::codec::decoder::Decoder;
use crate::codec::encoder::Encoder;
use crate::codec::framing::{Framing, Tools};
use crate::simd::Simd;
use crate::{Format, Layer, Resolution};

/// Steps are spaced as if a frame took this many. A stereo one takes ten unless it is coded twice.
const USUAL_STEPS: usize = 12;
/// Instances take turns over this many offsets within the spacing of the steps.
const STAGGER_PHASES: usize = 4;

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Encoding,
    Decoding,
    Idle,
}

/// Codes its input and plays the decoded layers. From a reset they equal those of a `.tri` file.
pub struct LiveCodec {
    framing: Framing,
    latency: usize,
    encoder: Encoder,
    decoder: Decoder,
    stage: Stage,
    /// Samples from when a frame's input is complete until its output is due.
    slack: usize,
    stagger: usize,
    /// Samples since the work on the current frame began, and the steps done in that time.
    elapsed: usize,
    steps_done: usize,
    /// The frame being played, by layer and then channel, and how much of it has been.
    playing: [Vec<Vec<f32>>; 3],
    played: usize,
    /// Samples until the first input sample comes out.
    lead_in: usize,
}

impl LiveCodec {
    /// Allocates. `stagger` should differ between instances; it never changes the output.
    pub fn new(format: Format, resolution: Resolution, simd: Simd, stagger: usize) -> Self {
        Self::with_tools(format, resolution, simd, stagger, Tools::ALL)
    }

    /// The same with parts of the codec switched off, to measure what they gain.
    pub fn with_tools(
        format: Format,
        resolution: Resolution,
        simd: Simd,
        stagger: usize,
        tools: Tools,
    ) -> Self {
        let framing = Framing {
            tools,
            ..Framing::new(format, resolution)
        };
        let latency = resolution.latency(format);
        Self {
            framing,
            latency,
            encoder: Encoder::new(framing, simd),
            decoder: Decoder::new(framing, simd),
            stage: Stage::Idle,
            slack: latency - framing.encoder_reach() - framing.decoder_delay(),
            stagger: stagger % STAGGER_PHASES,
            elapsed: 0,
            steps_done: 0,
            playing: [(); 3].map(|()| vec![vec![0.0; framing.frame_len]; format.channels()]),
            played: 0,
            lead_in: latency,
        }
    }

    /// Forgets all audio and starts a new stream.
    pub fn reset(&mut self) {
        self.encoder.reset();
        self.decoder.reset();
        self.stage = Stage::Idle;
        (self.elapsed, self.steps_done, self.played) = (0, 0, 0);
        self.lead_in = self.latency;
    }

    /// How long the output can go on after the input stops, in samples, latency included.
    pub fn tail(&self) -> usize {
        self.latency + 2 * self.framing.frame_len
    }

    /// The bits spent since the last reset, counting the headers that a file would have.
    pub fn bits(&self) -> BitCounts {
        self.decoder.bits()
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
            self.work(count);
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
            samples = samples.min(self.slack - self.elapsed);
        }
        match self.lead_in {
            0 => samples,
            lead_in => samples.min(lead_in),
        }
    }

    /// Does the steps that `count` more samples make due, and all that are left at the deadline.
    fn work(&mut self, count: usize) {
        if !self.is_frame_pending() {
            return;
        }
        self.elapsed += count;
        let is_due = self.elapsed == self.slack;
        let phases = self.elapsed * USUAL_STEPS * STAGGER_PHASES / self.slack;
        let steps_due = (phases + self.stagger) / STAGGER_PHASES;
        while self.stage != Stage::Idle && (is_due || self.steps_done < steps_due) {
            self.step();
        }
        if is_due {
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
