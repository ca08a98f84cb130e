//! From a block's quantised coefficients to the MDCT spectra of its three layers.

use super::packet::JointPacket;
use crate::codec::cells::residual::Residual;
use crate::codec::cells::wavelet::Wavelets;
use crate::codec::stream::band_sums::band_sums;
use crate::codec::stream::level;
use crate::codec::stream::polyline::Polyline;
use crate::codec::stream::side_info::SideInfo;
use crate::codec::synthesis::Synthesis;
use crate::simd::Simd;

pub struct Dequantiser {
    simd: Simd,
    wavelets: Wavelets,
    residual: Residual,
    /// By channel.
    steps: Vec<Polyline>,
}

impl Dequantiser {
    pub fn new(side_info: &SideInfo, simd: Simd) -> Self {
        let config = side_info.config;
        Self {
            simd,
            wavelets: Wavelets::new(config.bins, simd),
            residual: Residual::new(&side_info.bands, config.bins),
            steps: (0..config.channels())
                .map(|_| Polyline::new(config.bins))
                .collect(),
        }
    }

    /// Writes the spectra for the synthesis.
    pub fn process(
        &mut self,
        side_info: &SideInfo,
        packet: &JointPacket,
        synthesis: &mut Synthesis,
    ) {
        self.simd.run(
            #[inline(always)]
            || {
                for block in 0..side_info.coded_blocks() {
                    self.process_block(side_info, packet, block, synthesis);
                }
            },
        );
    }

    #[inline(always)]
    fn process_block(
        &mut self,
        side_info: &SideInfo,
        packet: &JointPacket,
        block: usize,
        synthesis: &mut Synthesis,
    ) {
        let (interval, shaping) = (
            side_info.partition.blocks()[block],
            side_info.shaping(block),
        );
        let (bins, octaves) = (
            side_info.config.bins >> interval.depth,
            packet.octaves[block],
        );
        let (frame, start) = (synthesis.frame, synthesis.start_of(interval));
        let layers = &mut synthesis.signals;
        let (span, crossover, top) = (start..start + bins, bins >> octaves, shaping.top());
        self.residual.fit(&shaping, interval.depth);
        for (channel, steps) in self.steps.iter_mut().enumerate() {
            let values = &packet.values[channel][interval.span(side_info.config.bins)];
            let [tonal, transient, noise] = layers
                .each_mut()
                .map(|layer| &mut layer[channel][span.clone()]);
            for (coded, &value) in tonal.iter_mut().zip(values) {
                *coded = value.into();
            }
            self.wavelets.inverse(tonal, interval.depth, octaves);

            let steps = shaping.step_levels(channel, steps);
            let seed = ((frame as u32) << 13 | (channel as u32) << 12)
                + interval.span(side_info.config.bins).start as u32;
            let mut coded_powers = band_sums(shaping.bands, tonal, |value| value * value);
            for (power, band) in coded_powers.iter_mut().zip(shaping.bands) {
                *power /= band.bins.len() as f32;
            }
            self.residual
                .generate(&shaping, channel, steps, &coded_powers, seed, noise);
            self.wavelets.forward(noise, interval.depth, octaves);
            for (noise, &value) in noise.iter_mut().zip(values) {
                *noise = if value == 0 { *noise } else { 0.0 };
            }
            self.wavelets.inverse(noise, interval.depth, octaves);

            transient[crossover..].copy_from_slice(&tonal[crossover..]);
            tonal[crossover..].fill(0.0);
            for step in steps {
                *step = level::amplitude(*step);
            }
        }
        let [tonal, transient, residual] = layers;
        for layer in [
            Some(tonal),
            (octaves > 0).then_some(transient),
            Some(residual),
        ]
        .into_iter()
        .flatten()
        {
            if let [left, right] = &mut layer[..] {
                shaping.rotate(-1.0, &mut left[span.clone()], &mut right[span.clone()]);
            }
            for (signal, steps) in layer.iter_mut().zip(&self.steps) {
                let spectrum = &mut signal[span.clone()];
                for (value, step) in spectrum.iter_mut().zip(steps.values(top)) {
                    *value *= step;
                }
                spectrum[top..].fill(0.0);
            }
        }
    }
}
