//! The sizes that follow from a format, a resolution and a coding.

use std::ops::Range;

use crate::simd::Simd;
use crate::transform::mdct::{Mdct, Overlap, STEEPNESS};
use crate::{Coding, Format, Resolution};

/// The longest a page may last, in milliseconds. Decoding can restart at any page, so this and one
/// frame bound the time that recovery from damage takes.
const PAGE_MS: usize = 850;

/// The size of a file's header, and what a page adds to its packets. The budget pays for both.
pub const HEADER_BYTES: usize = 23;
pub const PAGE_OVERHEAD_BYTES: usize = 10;

/// No packet is longer. The top budget gives the longest frame about a quarter of this.
pub const MAX_PACKET_BYTES: usize = 6144;

/// The shortest block, in samples at 48 kHz. Half of it measured no better.
const SHORTEST_AT_48K: usize = 128;

/// A cross-fade that is shorter than its blocks leaks more near a tone, so it is made gentler.
const GENTLE_STEEPNESS: f64 = 0.05;

/// A frame is halved at most four times, so blocks have at most five lengths.
pub const MAX_DEPTHS: usize = 5;
pub const MAX_BLOCKS: usize = 1 << (MAX_DEPTHS - 1);

/// How a stream is cut into frames, and frames are grouped into pages.
#[derive(Clone, Copy, Debug)]
pub struct StreamConfig {
    pub format: Format,
    pub resolution: Resolution,
    pub coding: Coding,
    /// Samples a packet.
    pub frame_len: usize,
    /// The longest cross-fade between two blocks, in samples.
    pub overlap: usize,
    /// The samples of silence that the first frame holds before the stream starts.
    pub lead_in: usize,
    /// How far the encoder looks past the last frame whose blocks it has chosen, in samples.
    pub lookahead: usize,
    /// The samples at the end of a Layered frame's window that it does not wait for the separator to reach.
    pub extrapolated: usize,
    /// How many halvings a frame is shorter than 1024 samples at 48 kHz, to the nearest.
    pub shortness: i16,
    /// The number of block lengths. A block of depth `d` has `frame_len >> d` samples.
    pub depths: usize,
    /// The bins of a whole-frame block that the codec works on: ultrasonic octaves are left out.
    pub bins: usize,
    /// Packets a page.
    pub page_frames: usize,
}

impl StreamConfig {
    /// A Layered frame is one of the separator's hops, and its window ends about where the
    /// separator's tonal layer has got to. The overlap is then what the latency has room for.
    /// Each extrapolated sample gives the codec that much more time after the hop.
    pub fn new(format: Format, resolution: Resolution, coding: Coding) -> Self {
        let [
            frame_at_48k,
            overlap,
            lead_in,
            lookahead_at_48k,
            extrapolated,
        ] = match (coding, resolution) {
            (Coding::Joint, Resolution::Live) => [512, 512, 0, 64, 0],
            (Coding::Joint, Resolution::Standard) => [1024, 1024, 0, 512, 0],
            (Coding::Joint, Resolution::Fine) => [2048, 2048, 0, 1024, 0],
            (Coding::Layered, Resolution::Live) => [640, 256, 0, 384, 128],
            (Coding::Layered, Resolution::Standard) => [1280, 768, 704, 384, 192],
            (Coding::Layered, Resolution::Fine) => [1024, 1024, 512, 4608, 0],
        };
        let frame_len = format.scaled(frame_at_48k);
        let ultrasonic_octaves = (format.sample_rate() / 40_000).max(1).ilog2();
        // At Live, a Layered block is never shorter than the overlap, which saves looking ahead.
        let shortest = match (coding, resolution) {
            (Coding::Layered, Resolution::Live) => overlap,
            _ => SHORTEST_AT_48K,
        };
        Self {
            depths: usize::ilog2(frame_at_48k / shortest) as usize + 1,
            shortness: match (coding, resolution) {
                (_, Resolution::Live) => 1,
                (Coding::Joint, Resolution::Fine) => -1,
                _ => 0,
            },
            bins: frame_len >> ultrasonic_octaves,
            format,
            resolution,
            coding,
            frame_len,
            overlap: format.scaled(overlap),
            lead_in: format.scaled(lead_in),
            extrapolated: format.scaled(extrapolated),
            lookahead: format.scaled(lookahead_at_48k),
            page_frames: format.sample_rate() as usize * PAGE_MS / (1000 * frame_len),
        }
    }

    pub fn channels(&self) -> usize {
        self.format.channels()
    }

    pub fn frame_seconds(&self) -> f32 {
        self.frame_len as f32 / self.format.sample_rate() as f32
    }

    pub fn starts_page(&self, frame: u64) -> bool {
        frame.is_multiple_of(self.page_frames as u64)
    }

    /// How far the decoder's output trails the frames: the next frame may still overlap this much.
    pub fn decoder_delay(&self) -> usize {
        self.overlap / 2
    }

    /// The samples that a decoder gives before the stream's first.
    pub fn stream_delay(&self) -> usize {
        self.decoder_delay() + self.lead_in
    }

    /// The cross-fade between two blocks of which the shorter has this depth, in samples.
    pub fn overlap_at(&self, depth: usize) -> usize {
        self.overlap.min(self.frame_len >> depth)
    }

    /// Plans the transforms and cross-fades of all block lengths.
    pub fn mdct(&self, simd: Simd) -> Mdct {
        let overlap = |depth: usize| {
            let len = self.overlap_at(depth);
            let steepness = match len < self.frame_len >> depth {
                true => GENTLE_STEEPNESS,
                false => STEEPNESS,
            };
            Overlap::with_steepness(len, steepness, simd)
        };
        Mdct {
            overlaps: (0..self.depths).map(overlap).collect(),
            ..Mdct::new(self.frame_len, self.depths, simd)
        }
    }

    /// How many frames ahead the blocks are chosen. A frame's last cross-fade depends on the next
    /// frame's first block, unless all cross-fades are alike.
    pub fn frames_ahead(&self) -> usize {
        usize::from(self.overlap_at(0) != self.overlap_at(self.depths - 1))
    }

    /// The input that the encoder needs, from the start of a frame, before it can code that frame.
    pub fn encoder_reach(&self) -> usize {
        (1 + self.frames_ahead()) * self.frame_len + self.lookahead
    }

    /// The first sample that decoding `frame` completes, in a stream of `len` samples.
    pub fn first_sample(&self, frame: u64, len: u64) -> u64 {
        (frame * self.frame_len as u64)
            .saturating_sub(self.stream_delay() as u64)
            .min(len)
    }

    /// The part of a decoder's output for `frame` that is in such a stream.
    pub fn output_span(&self, frame: u64, len: u64) -> Range<usize> {
        let skipped = if frame == 0 { self.stream_delay() } else { 0 };
        let count = self.first_sample(frame + 1, len) - self.first_sample(frame, len);
        skipped..skipped + count as usize
    }

    /// The packets that a stream of `len` samples takes.
    pub fn frames_for(&self, len: u64) -> u64 {
        match len {
            0 => 0,
            _ => (len + self.stream_delay() as u64).div_ceil(self.frame_len as u64),
        }
    }
}
