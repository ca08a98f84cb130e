//! The sizes that follow from a format and a resolution.

use crate::{Format, Resolution};

/// The longest a page may last, in milliseconds. Decoding can restart at any page, so this and one
/// frame bound the time that recovery from damage takes.
const PAGE_MS: usize = 850;

/// No packet is longer. The top budget gives the longest frame about a quarter of this.
pub(crate) const MAX_PACKET_BYTES: usize = 6144;

/// How a stream is cut into frames, and frames are grouped into pages.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Framing {
    pub format: Format,
    /// Samples a packet.
    pub frame_len: usize,
    /// How far the encoder looks past the frame after the one it codes, in samples.
    pub lookahead: usize,
    /// Packets a page.
    pub page_frames: usize,
}

impl Framing {
    pub fn new(format: Format, resolution: Resolution) -> Self {
        let (frame_at_48k, lookahead_at_48k) = match resolution {
            Resolution::Live => (512, 128),
            Resolution::Standard => (1024, 512),
            Resolution::Fine => (2048, 1024),
        };
        let frame_len = format.scaled(frame_at_48k);
        Self {
            format,
            frame_len,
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

    /// How far the decoder's output trails the frames: the next frame may still overlap this much.
    pub fn decoder_delay(&self) -> usize {
        self.frame_len / 2
    }

    /// The input that the encoder needs, from the start of a frame, before it can code that frame.
    pub fn encoder_reach(&self) -> usize {
        2 * self.frame_len + self.lookahead
    }

    /// The packets that a stream of `len` samples takes.
    pub fn frames_for(&self, len: u64) -> u64 {
        match len {
            0 => 0,
            _ => (len + self.decoder_delay() as u64).div_ceil(self.frame_len as u64),
        }
    }
}
