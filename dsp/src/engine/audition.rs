//! Runs the codec only while it is monitored, and says when its output is fit to hear.

use super::CHUNK;
use super::live_codec::LiveCodec;
use crate::format::MAX_CHANNELS;
use crate::simd::Simd;
use crate::{Format, Layer, Resolution, Settings};

/// The codec at all three resolutions, of which at most one runs.
pub struct Audition {
    codecs: [LiveCodec; 3],
    running: Option<Resolution>,
    /// Samples until a codec that started in mid-stream has got past that abrupt start.
    warming_for: usize,
    /// The totals that earlier chunks have reported.
    reported_bits: [u64; 4],
    /// The last chunk's decoded layers, by layer and channel. Zero while the codec is off.
    pub decoded: [[[f32; CHUNK]; MAX_CHANNELS]; 3],
}

impl Audition {
    pub fn new(format: Format, simd: Simd, stagger: usize) -> Self {
        Self {
            codecs: Resolution::ALL
                .map(|resolution| LiveCodec::new(format, resolution, simd, stagger)),
            running: None,
            warming_for: 0,
            reported_bits: [0; 4],
            decoded: [[[0.0; CHUNK]; MAX_CHANNELS]; 3],
        }
    }

    /// Starts the codec unless it runs already. At the start of a stream it needs no warming.
    pub fn start(&mut self, resolution: Resolution, in_mid_stream: bool) {
        if self.running.is_none() {
            self.running = Some(resolution);
            self.codecs[resolution as usize].reset();
            self.reported_bits = [0; 4];
            self.warming_for = if in_mid_stream {
                self.codecs[resolution as usize].tail()
            } else {
                0
            };
        }
    }

    pub fn stop(&mut self) {
        if self.running.take().is_some() {
            self.warming_for = 0;
            self.decoded.as_flattened_mut().as_flattened_mut().fill(0.0);
        }
    }

    pub fn warming_for(&self) -> Option<usize> {
        (self.warming_for > 0).then_some(self.warming_for)
    }

    pub fn tail(format: Format, resolution: Resolution) -> usize {
        LiveCodec::tail_at(format, resolution)
    }

    /// Keeps the codec's heavy work off the end of the next chunk, if it can wait.
    pub fn give_way(&mut self) {
        if let Some(resolution) = self.running {
            self.codecs[resolution as usize].give_way();
        }
    }

    /// Codes the first `len` samples of each channel. Returns the bits that this spent on the three
    /// layers and on side information.
    pub fn process(&mut self, input: &[[f32; CHUNK]], len: usize, settings: &Settings) -> [u32; 4] {
        let Some(resolution) = self.running else {
            return [0; 4];
        };
        let codec = &mut self.codecs[resolution as usize];

        let channels = [&input[0][..len], &input[input.len() - 1][..len]];
        codec.process(
            &channels[..input.len()],
            settings.bit_budget_kbps,
            settings.balance,
            &mut self.decoded,
        );
        self.warming_for = self.warming_for.saturating_sub(len);
        let totals = totals(codec);
        std::array::from_fn(|part| {
            let new_bits = totals[part].saturating_sub(self.reported_bits[part]);
            self.reported_bits[part] += new_bits;
            new_bits as u32
        })
    }
}

fn totals(codec: &LiveCodec) -> [u64; 4] {
    let bits = codec.bits();
    let [tonal, transient, residual] = Layer::ALL.map(|layer| bits.layer(layer));
    [tonal, transient, residual, bits.side].map(|bits| bits as u64)
}
