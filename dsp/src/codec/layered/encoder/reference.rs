//! The separator's tonal and transient layers over the frame in hand, which the encoder's layers should match.
//!
//! A frame's window ends a little after where the separator's tonal layer has got to, or at Fine just there.
//! The wavelets are further behind, so the transient layer fades out under the window's tail.

use super::extrapolation::Extrapolator;
use crate::Settings;
use crate::codec::ablation;
use crate::codec::stream::config::StreamConfig;
use crate::layers::geometry::Geometry;
use crate::layers::separator::Separator;
use crate::simd::Simd;
use crate::transform::dwt::{DwtScratch, DwtSynthesis, SYMLET_8};

/// From this Stereo Link up, the channels' layers are so alike that they share maps and scale factors.
const LEAST_LINK_PERCENT: f32 = 90.0;

pub struct Reference {
    config: StreamConfig,
    geometry: Geometry,
    simd: Simd,
    /// The hops taken since the stream began.
    hops: u64,
    /// The tonal and the transient layer, by channel, up to where the tonal one has got.
    signals: [Vec<Vec<f32>>; 2],
    /// The balance index of the last hop.
    pub tonality: f32,
    /// Whether the separator decides for both channels at once.
    pub is_linked: bool,
    synthesis: DwtSynthesis<8>,
    scratch: DwtScratch,
    block: Vec<f32>,
    extrapolator: Extrapolator,
    /// The two layers over a frame's window, in the channel in hand.
    window: [Vec<f32>; 2],
}

impl Reference {
    pub fn new(config: StreamConfig, geometry: Geometry, simd: Simd) -> Self {
        let hop = geometry.framing.hop;
        let len = hop + config.overlap.max(geometry.transient_delay());
        Self {
            config,
            geometry,
            simd,
            hops: 0,
            signals: [(); 2].map(|()| vec![vec![0.0; len]; config.channels()]),
            tonality: 0.5,
            is_linked: true,
            synthesis: DwtSynthesis::new(SYMLET_8, geometry.forest.levels),
            scratch: DwtScratch::new(SYMLET_8, geometry.forest.levels, hop),
            block: vec![0.0; hop],
            extrapolator: Extrapolator::new(&config, &geometry),
            window: [(); 2].map(|()| vec![0.0; config.frame_len + config.overlap]),
        }
    }

    pub fn reset(&mut self) {
        self.hops = 0;
        for signal in self.signals.iter_mut().flatten() {
            signal.fill(0.0);
        }
    }

    /// The samples that the separator takes at a time.
    pub fn hop(&self) -> usize {
        self.geometry.framing.hop
    }

    /// Whether the hops so far reach the end of a frame's window.
    pub fn covers(&self, frame: u64) -> bool {
        let config = &self.config;
        let end = (frame + 1) * config.frame_len as u64 + config.decoder_delay() as u64;
        self.hops * self.hop() as u64 + config.lead_in as u64
            >= end - config.extrapolated as u64 + self.geometry.tonal_delay() as u64
    }

    /// A channel's tonal and transient layers over the window of the frame that is covered, given its input.
    #[inline(always)]
    pub fn window(&mut self, channel: usize, input: &[f32]) -> &[Vec<f32>; 2] {
        for (window, layer) in self.window.iter_mut().zip(&self.signals) {
            let (known, signal) = (window.len() - self.config.extrapolated, &layer[channel]);
            window[..known].copy_from_slice(&signal[signal.len() - known..]);
        }
        let [tonal, transient] = &mut self.window;
        self.extrapolator.complete(input, tonal, transient);
        &self.window
    }

    /// Takes the hop that the separator has just finished under `settings`.
    pub fn take_hop(&mut self, separator: &mut Separator, settings: &Settings) {
        self.tonality = ablation::index(separator.tonality());
        self.is_linked = settings.stereo_link_percent >= LEAST_LINK_PERCENT;
        let length_ms = settings.transient_length_ms;
        self.extrapolator.length =
            (length_ms != Settings::FULL_LENGTH).then_some(0.001 * length_ms);
        self.hops += 1;
        self.simd.run(
            #[inline(always)]
            || {
                for channel in 0..self.config.channels() {
                    self.take_channel(separator, channel);
                }
            },
        );
    }

    #[inline(always)]
    fn take_channel(&mut self, separator: &Separator, channel: usize) {
        let (hop, delay) = (self.hop(), self.geometry.transient_delay());
        let parts = separator.early.iter().zip(separator.late_wavelets());
        for (layer, (early, late)) in self.signals.iter_mut().zip(parts) {
            let signal = &mut layer[channel];
            let newest = signal.len() - hop;
            signal.copy_within(hop.., 0);
            signal[newest..].copy_from_slice(&early[channel]);
            if late[channel]
                .iter()
                .fold(true, |all, &value| all & (value == 0.0))
            {
                continue;
            }
            // Each hop's wavelets are added in full, tails included, so nothing waits in the filters.
            self.synthesis.reset();
            self.block.copy_from_slice(&late[channel]);
            for part in signal[newest - delay..].chunks_mut(hop) {
                self.synthesis
                    .run(self.simd, &mut self.block, &mut self.scratch);
                for (sample, value) in part.iter_mut().zip(&mut self.block) {
                    *sample += std::mem::take(value);
                }
            }
        }
    }
}
