//! The encoder and the decoder back to back, with each frame's work spread over several callbacks.

mod pacing;

use self::pacing::Pacing;
use super::timetable::{Sequel, Timetable};
use crate::codec::decoder::Decoder;
use crate::codec::encoder::Encoder;
use crate::codec::stream::bit_counts::BitCounts;
use crate::codec::stream::config::StreamConfig;
use crate::codec::stream::schedule::Workload;
use crate::layers::separator::Separator;
use crate::simd::Simd;
use crate::{Coding, Format, Layer, Resolution, Settings};

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Encoding,
    Decoding,
    /// The frame is ready, and not yet due.
    Decoded,
    Idle,
}

/// Codes its input and plays the decoded layers. From a reset they equal those of a `.tri` file.
pub struct LiveCodec {
    config: StreamConfig,
    latency: usize,
    encoder: Encoder,
    decoder: Decoder,
    stage: Stage,
    pacing: Pacing,
    sequel: Option<Sequel>,
    /// Samples since the current frame's input was complete.
    elapsed: usize,
    /// The frame being played, by layer and then channel, and how much of it has been.
    playing: [Vec<Vec<f32>>; 3],
    played: usize,
    /// Samples until the first input sample comes out.
    lead_in: usize,
    /// Samples until the separator has the stream's first hop. It may finish an earlier one meanwhile.
    to_first_hop: usize,
}

impl LiveCodec {
    /// Allocates. `stagger` should differ between instances; it never changes the output. The Layered
    /// coding must be given each of the separator's hops by the time that its frame is due.
    pub fn new(
        format: Format,
        resolution: Resolution,
        coding: Coding,
        simd: Simd,
        stagger: usize,
    ) -> Self {
        let config = StreamConfig::new(format, resolution, coding);
        let latency = resolution.latency(format);
        let (encoder, decoder) = (Encoder::new(config, simd), Decoder::new(config, simd));
        let pacing = Pacing::new(&config, stagger);
        let frame_cost = encoder.workload().then(decoder.workload()).total;
        Self {
            config,
            latency,
            stage: Stage::Idle,
            sequel: (encoder.hop())
                .map(|_| pacing.sequel(&config, frame_cost, encoder.early_cost())),
            pacing,
            encoder,
            decoder,
            elapsed: 0,
            playing: [(); 3].map(|()| vec![vec![0.0; config.frame_len]; format.channels()]),
            played: 0,
            lead_in: latency,
            to_first_hop: 0,
        }
    }

    /// Forgets all audio and starts a new stream, while the separator is `hop_phase` samples into a hop.
    /// The Layered coding's frames keep in step with the hops, so its stream starts with that much silence.
    pub fn restart(&mut self, hop_phase: usize) {
        let hop = self.encoder.hop();
        let silence = hop.map_or(0, |_| hop_phase);
        self.to_first_hop = hop.unwrap_or(0) - silence;
        self.encoder.reset(silence);
        self.decoder.reset();
        self.stage = Stage::Idle;
        (self.elapsed, self.played) = (0, 0);
        self.lead_in = self.latency - silence;
    }

    /// The work that follows each of the separator's hops.
    pub(super) fn sequel(&self) -> Option<Sequel> {
        self.sequel
    }

    /// Takes the hop that the separator finished under `settings`, at the end of the coming `len`
    /// samples.
    pub(super) fn take_hop(&mut self, separator: &mut Separator, settings: &Settings, len: usize) {
        if self.to_first_hop <= len {
            self.encoder.take_hop(separator, settings);
        }
    }

    /// How long the output can go on after the input stops, in samples, latency included.
    pub fn tail(&self) -> usize {
        Self::tail_at(self.config.format, self.config.resolution)
    }

    /// [`Self::tail`] without a codec to ask. A Layered window is no longer than a Joint one.
    pub fn tail_at(format: Format, resolution: Resolution) -> usize {
        resolution.latency(format)
            + 2 * StreamConfig::new(format, resolution, Coding::Joint).frame_len
    }

    /// The bits spent since the last reset, counting the headers that a file would have.
    pub fn bits(&self) -> BitCounts {
        self.decoder.bits()
    }

    /// Says when the separator works, which is now `phase` samples into its hop. Steps that can wait
    /// then keep out of its way.
    pub(super) fn give_way(&mut self, timetable: Timetable, phase: usize) {
        self.pacing.give_way(timetable, phase);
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
        self.to_first_hop = self.to_first_hop.saturating_sub(len);
        let mut done = 0;
        while done < len {
            let count = (len - done).min(self.samples_to_next_event());
            let span = done..done + count;
            self.encoder.push(input, span.clone());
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
            self.elapsed += count;
            self.pacing.advance(count);
            let has_worked = self.work();
            if self.encoder.wanted() == 0 {
                self.encoder.start_frame(kbps, balance);
                (self.stage, self.elapsed) = (Stage::Encoding, 0);
                if !has_worked {
                    self.work();
                }
            }
            done += count;
        }
    }

    fn samples_to_next_event(&self) -> usize {
        let mut samples = self.encoder.wanted();
        if self.stage != Stage::Idle {
            samples = samples.min(1 + self.pacing.wait(self.elapsed + 1));
        }
        match self.lead_in {
            0 => samples,
            lead_in => samples.min(lead_in),
        }
    }

    /// Does the steps that are due, and returns whether this is one of a frame's turns.
    fn work(&mut self) -> bool {
        if self.stage == Stage::Idle || self.pacing.wait(self.elapsed) > 0 {
            return false;
        }
        if let Some(workload) = self.workload() {
            let mut turn = self.pacing.turn(self.elapsed, workload);
            while self.workload().is_some_and(|workload| turn.takes(workload)) {
                self.step();
            }
        }
        if self.elapsed == self.pacing.slack {
            for (layer, playing) in Layer::ALL.into_iter().zip(&mut self.playing) {
                for (channel, playing) in playing.iter_mut().enumerate() {
                    playing.copy_from_slice(self.decoder.output(layer, channel));
                }
            }
            (self.stage, self.played) = (Stage::Idle, 0);
        }
        true
    }

    /// What is left of the frame, if a step of it can be done now.
    fn workload(&self) -> Option<Workload> {
        let can_work = matches!(self.stage, Stage::Encoding | Stage::Decoding);
        (can_work && !self.encoder.is_waiting())
            .then(|| self.encoder.workload().then(self.decoder.workload()))
    }

    fn step(&mut self) {
        match self.stage {
            Stage::Encoding if self.encoder.step() => self.stage = Stage::Decoding,
            Stage::Decoding if self.decoder.step(self.encoder.packet()).is_some() => {
                self.stage = Stage::Decoded;
            }
            _ => {}
        }
    }
}
