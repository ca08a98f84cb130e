//! Keeps the tonal layer from starting before its input does.
//!
//! A long window smears an onset backwards. But a layer cannot be much louder than the sound it is
//! part of has just been, so this limits the layer's envelope to the recent peak of the input's.
//! And while a far louder sound is about to come, it does not let the layer rise at all.

use crate::layers::geometry::Geometry;
use crate::layers::link::Weights;
use crate::layers::rows::{GROUP, Group, OCTET, Octet, group, totals, vectorise_within, zip};
use crate::math::{exp, max, min};

/// The gain moves in straight lines between blocks of this many samples.
const BLOCK: usize = 2 * GROUP;
/// A peak decays slowly enough to ride over the cycles of the lowest notes.
const RELEASE_SECONDS: f32 = 0.06;
/// And it is dropped after three or four parts of this length, so that a short rest counts as one.
const PART_SECONDS: f32 = 0.01;
/// A layer's peak can rightly exceed the input's a little, where other parts cancel it.
const HEADROOM: f32 = 1.1;
/// A layer whose peak is over the limit by more than this factor (40 dB) is silenced.
const LEAST_FIT: f32 = 0.01;
/// A sound that is this many times (20 dB) over the recent peak swamps the frames that it is in.
const SWAMPING_RATIO: f32 = 10.0;
/// Peaks decay no further than this, which is silence.
const LEAST_PEAK: f32 = 1e-12;

/// The recent peak of one signal.
#[derive(Clone, Copy, Default)]
struct Peak {
    decaying: f32,
    /// The peak of each part, newest first.
    parts: [f32; 4],
}

impl Peak {
    #[inline(always)]
    fn follow(&mut self, block_peak: f32, release: f32, starts_part: bool) -> f32 {
        let [a, b, c, _] = self.parts;
        if starts_part {
            self.parts = [0.0, a, b, c];
        }
        self.parts[0] = max(self.parts[0], block_peak);
        let [a, b, c, d] = self.parts;
        self.decaying = min(
            max(self.decaying * release, block_peak),
            max(max(a, b), max(c, d)),
        );
        self.decaying
    }
}

#[derive(Clone, Copy, Default)]
struct Channel {
    input: Peak,
    layer: Peak,
    gain: f32,
    is_sounding: bool,
    /// The peak of the limited layer before a swamping sound came into view.
    unswamped_peak: f32,
}

pub struct PreEchoLimiter {
    release: f32,
    part_blocks: usize,
    blocks_into_part: usize,
    channels: [Channel; 2],
    /// For each block of the hop, and by channel: the input's envelope, the highest that is yet to come,
    /// and the layer's.
    envelopes: Vec<[[f32; 2]; 3]>,
    meter: Meter,
}

impl PreEchoLimiter {
    pub fn new(geometry: &Geometry) -> Self {
        let block_seconds = BLOCK as f32 / geometry.format.sample_rate() as f32;
        Self {
            release: exp(-block_seconds / RELEASE_SECONDS),
            part_blocks: (PART_SECONDS / block_seconds).ceil() as usize,
            blocks_into_part: 0,
            channels: Default::default(),
            envelopes: vec![Default::default(); geometry.framing.hop.div_ceil(BLOCK)],
            meter: Meter::new(geometry.framing.hop.max(geometry.tonal_delay())),
        }
    }

    pub fn reset(&mut self) {
        (self.blocks_into_part, self.channels) = Default::default();
    }

    /// Limits a hop of `layer`. Each channel of `input` starts at the same moment, and goes on further.
    /// The channels of `follower`, if it has any, get the same gains.
    #[inline(always)]
    pub fn process(
        &mut self,
        input: &[&[f32]],
        layer: &mut [Vec<f32>],
        follower: &mut [Vec<f32>],
        weights: [Weights; 2],
    ) {
        let len = layer[0].len();
        for (channel, input) in input.iter().enumerate() {
            let (now, later) = input.split_at(len);
            let later = self.meter.magnitudes(&later[..later.len() / BLOCK * BLOCK]);
            let mut coming = later.iter().copied().fold(0.0, max);
            let now = self.meter.magnitudes(now);
            for (&magnitude, envelopes) in now.iter().zip(&mut self.envelopes).rev() {
                (envelopes[0][channel], envelopes[1][channel]) = (magnitude, coming);
                coming = max(coming, magnitude);
            }
            let own = self.meter.magnitudes(&layer[channel]);
            for (&magnitude, envelopes) in own.iter().zip(&mut self.envelopes) {
                envelopes[2][channel] = magnitude;
            }
        }
        let mut followers = follower.iter_mut();
        let signals = input.iter().zip(layer.iter_mut());
        for ((kept, [left, right]), (input, layer)) in
            self.channels.iter_mut().zip(weights).zip(signals)
        {
            let (mut channel, mut follower) = (*kept, followers.next());
            let mut to_next_part = (self.part_blocks - self.blocks_into_part) % self.part_blocks;
            for (index, envelopes) in self.envelopes.iter().enumerate() {
                let starts_part = to_next_part == 0;
                to_next_part = if starts_part {
                    self.part_blocks
                } else {
                    to_next_part
                } - 1;
                let before = channel;
                let heard = envelopes.map(|[a, b]| max(max(left * a, right * b), LEAST_PEAK));
                channel.follow(heard, self.release, starts_part);
                if !before.is_sounding || before.gain < 1.0 || channel.gain < 1.0 {
                    let block = index * BLOCK..len.min((index + 1) * BLOCK);
                    let input = &input[block.clone()];
                    if let Some(follower) = &mut follower {
                        before.apply(channel.gain, input, &mut follower[block.clone()]);
                    }
                    before.apply(channel.gain, input, &mut layer[block]);
                }
            }
            *kept = channel;
        }
        self.blocks_into_part = (self.blocks_into_part + self.envelopes.len()) % self.part_blocks;
    }
}

impl Channel {
    /// Moves on by a block, and sets the gain at its end.
    #[inline(always)]
    fn follow(&mut self, [present, coming, own]: [f32; 3], release: f32, starts_part: bool) {
        let input_peak = self.input.follow(present, release, starts_part);
        let layer_peak = self.layer.follow(own, release, starts_part);
        let is_swamped = coming > SWAMPING_RATIO * input_peak;
        let limit = if is_swamped {
            min(input_peak, self.unswamped_peak)
        } else {
            input_peak
        };
        // A layer that is far too loud is nothing but pre-echo, so it goes well under the limit.
        let fit = min(HEADROOM * (limit - LEAST_PEAK) / layer_peak, 1.0);
        self.gain = if fit > LEAST_FIT {
            fit * fit * fit
        } else {
            0.0
        };
        self.is_sounding = input_peak > LEAST_PEAK;
        if !is_swamped {
            self.unswamped_peak = self.gain * layer_peak;
        }
    }

    /// Takes a block from this gain to the `target`.
    #[inline(always)]
    fn apply(&self, target: f32, input: &[f32], layer: &mut [f32]) {
        let mut gain = self.gain;
        if !self.is_sounding {
            // A sound that starts out of silence hides a jump at its own first sample.
            let silent = input.iter().take_while(|&&sample| sample == 0.0).count();
            layer[..silent].fill(0.0);
            gain = target;
        }
        let step = (target - gain) / layer.len() as f32;
        for (offset, sample) in (1..BLOCK as i32 + 1).zip(layer) {
            *sample *= gain + step * offset as f32;
        }
    }
}

/// Working memory for the envelope of some samples.
struct Meter {
    octets: Vec<Octet>,
    halves: Vec<f32>,
}

impl Meter {
    fn new(samples: usize) -> Self {
        let blocks = samples.div_ceil(BLOCK);
        Self {
            octets: vec![[0.0; OCTET]; blocks],
            halves: vec![0.0; blocks * OCTET / 2],
        }
    }

    /// The mean magnitude of each block. The largest would let a tone rise to the rare peaks of a noise.
    #[inline(always)]
    fn magnitudes(&mut self, samples: &[f32]) -> &[f32] {
        let (blocks, rest) = samples.as_chunks::<BLOCK>();
        for (octet, block) in self.octets.iter_mut().zip(blocks) {
            vectorise_within();
            let halves: Group = zip(group(block, 0), group(block, GROUP), |a, b| {
                a.abs() + b.abs()
            });
            *octet = zip(group(&halves, 0), group(&halves, OCTET), |a, b| {
                (a + b) * (1.0 / BLOCK as f32)
            });
        }
        if !rest.is_empty() {
            let total: f32 = rest.iter().map(|sample| sample.abs()).sum();
            self.octets[blocks.len()] = [total / (rest.len() * OCTET) as f32; OCTET];
        }
        totals(
            &mut self.octets[..samples.len().div_ceil(BLOCK)],
            &mut self.halves,
        )
    }
}
