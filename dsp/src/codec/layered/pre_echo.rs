//! Masking in time. An attack hides no error that comes before it, so a packet can state how loud
//! the input was just before one, and the decoder holds each layer under that limit.

use crate::codec::stream::config::StreamConfig;
use crate::codec::stream::level;
use crate::codec::stream::range::Coder;
use crate::codec::stream::symbols::Adaptive;
use crate::codec::synthesis::Synthesis;
use crate::format::MAX_CHANNELS;

/// Powers are measured over segments of this many samples at 48 kHz.
const SEGMENT_AT_48K: usize = 16;
/// A pre-echo limit covers this many segments (8 ms): the window of the shortest block, and a little more.
pub const REACH: usize = 24;
/// The attack's segment and each level take this many bits.
const FIELD_BITS: u32 = 7;
/// In level units.
pub const LEVEL_STEP: i32 = 6;
pub const HIGHEST_LEVEL: i32 = LEVEL_STEP * ((1 << FIELD_BITS) - 1);
/// The chance of a pre-echo limit at a page's start, in 2^−16. It remembers 2^4 frames.
pub const INITIAL_CHANCE: Adaptive = Adaptive(4000);
const SHIFT: u32 = 4;

#[derive(Clone, Copy, Default)]
pub struct PreEchoLimit {
    /// The segment in which the attack starts, counted from the first sample that the frame
    /// completes. It may lie beyond the last. 0 means that there is no pre-echo limit.
    pub attack: usize,
    /// By channel, the level that no segment's treble may pass.
    pub levels: [i32; MAX_CHANNELS],
}

pub fn segment_len(config: &StreamConfig) -> usize {
    config.format.scaled(SEGMENT_AT_48K)
}

/// A first-order high-pass at 1 kHz. It leaves the bass alone, which would otherwise lift the limit.
pub struct Treble {
    bass: f32,
    rate: f32,
}

impl Treble {
    pub fn new(segment_len: usize, first_sample: f32) -> Self {
        Self {
            bass: first_sample,
            rate: 2.0 / segment_len as f32,
        }
    }

    #[inline(always)]
    fn next(&mut self, sample: f32) -> f32 {
        let treble = sample - self.bass;
        // The offset keeps the state from decaying into denormals.
        self.bass += self.rate * treble + 1e-18;
        treble
    }

    /// The mean power of the next segment's treble.
    #[inline(always)]
    pub fn power(&mut self, segment: &[f32]) -> f32 {
        let squares = segment.iter().map(|&sample| self.next(sample).powi(2));
        squares.sum::<f32>() / segment.len() as f32
    }
}

impl PreEchoLimit {
    pub fn code(&mut self, coder: &mut impl Coder, chance: &mut Adaptive, channels: usize) {
        if !chance.code(coder, SHIFT, self.attack > 0) {
            self.attack = 0;
            return;
        }
        self.attack = coder.raw(FIELD_BITS, self.attack as u32) as usize;
        for level in &mut self.levels[..channels] {
            *level = LEVEL_STEP * coder.raw(FIELD_BITS, (*level / LEVEL_STEP) as u32) as i32;
        }
    }

    /// Turns down the treble of each segment that passes the limit, in the samples that a frame completed.
    pub fn apply(&self, config: &StreamConfig, synthesis: &mut Synthesis) {
        for layer in &mut synthesis.signals {
            for (channel, signal) in layer.iter_mut().enumerate() {
                self.hold(
                    segment_len(config),
                    channel,
                    &mut signal[..config.frame_len],
                );
            }
        }
    }

    fn hold(&self, segment_len: usize, channel: usize, samples: &mut [f32]) {
        let [start, end] = [self.attack.saturating_sub(REACH), self.attack]
            .map(|segment| samples.len().min(segment * segment_len));
        let samples = &mut samples[start..end];
        let Some(&first) = samples.first() else {
            return;
        };
        let limit = level::amplitude(self.levels[channel] as f32);
        let [mut meter, mut filter] = [(); 2].map(|()| Treble::new(segment_len, first));
        for segment in samples.chunks_mut(segment_len) {
            let cut = 1.0 - limit / meter.power(segment).sqrt().max(limit);
            for sample in segment {
                *sample -= cut * filter.next(*sample);
            }
        }
    }
}
