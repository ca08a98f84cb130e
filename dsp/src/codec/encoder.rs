//! Frames of audio in, packets out, in either coding.

use std::ops::Range;

use super::front::{BackEnd, Front};
use super::joint::encoder::JointEncoder;
use super::layered::encoder::LayeredEncoder;
use super::stream::config::StreamConfig;
use super::stream::schedule::Workload;
use super::synthesis::Synthesis;
use crate::layers::separator::Separator;
use crate::simd::Simd;
use crate::{Coding, Settings};

pub struct Encoder {
    front: Front,
    back: Box<dyn BackEnd>,
}

impl Encoder {
    pub fn new(config: StreamConfig, simd: Simd) -> Self {
        let front = Front::new(config, simd);
        Self {
            back: match config.coding {
                Coding::Joint => Box::new(JointEncoder::new(&config, simd)),
                Coding::Layered => Box::new(LayeredEncoder::new(&front.side_info, simd)),
            },
            front,
        }
    }

    /// Before the first frame: makes it work out what a decoder will play, from the values that it
    /// codes. That is far quicker than reading them back. Allocates.
    pub fn decode_locally(&mut self) {
        self.back.decode_locally(&self.front.side_info);
    }

    /// What a decoder will make of the last packet, if it decodes locally.
    pub fn decoded(&self) -> Option<&Synthesis> {
        self.back.decoded()
    }

    /// Starts a stream that opens with this many samples of silence, fewer than a frame.
    pub fn reset(&mut self, silence: usize) {
        self.front.reset(silence);
        self.back.reset();
    }

    /// The samples still to push before the next frame can start.
    pub fn wanted(&self) -> usize {
        self.front.input.wanted()
    }

    /// Takes `span` of each channel, which is no more than is wanted.
    pub fn push(&mut self, block: &[impl AsRef<[f32]>], span: Range<usize>) {
        self.front.input.push(block, span);
    }

    /// Starts a frame once no more input is wanted. More can be pushed while it is being coded.
    pub fn start_frame(&mut self, kbps: f32, balance: f32) {
        self.front.start_frame(kbps, balance);
        self.back.start_frame();
    }

    /// The separator's hop in samples, if the coding must be given each one.
    pub fn hop(&self) -> Option<usize> {
        self.back.hop()
    }

    /// Takes the hop that the separator has just finished under `settings`.
    pub fn take_hop(&mut self, separator: &mut Separator, settings: &Settings) {
        self.back.take_hop(separator, settings);
    }

    /// Whether the frame's work cannot go on without another hop.
    pub fn is_waiting(&self) -> bool {
        self.back.is_waiting(&self.front)
    }

    /// The work that is left of the frame in hand. It grows again if an attempt fails.
    pub fn workload(&self) -> Workload {
        self.back.workload()
    }

    /// The cost of a frame's steps that need not wait for the separator.
    pub fn early_cost(&self) -> f32 {
        self.back.early_cost()
    }

    /// Does a step of the frame's work, unless it is waiting, and says whether the packet is ready.
    pub fn step(&mut self) -> bool {
        if !self.is_waiting() {
            self.back.step(&mut self.front);
        }
        self.workload().next.is_none()
    }

    pub fn packet(&self) -> &[u8] {
        self.back.packet(&self.front)
    }
}
