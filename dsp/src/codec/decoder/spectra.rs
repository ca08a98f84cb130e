//! From a block's quantised coefficients to the MDCT spectra of its three layers.

use super::residual::Residual;
use crate::codec::config::StreamConfig;
use crate::codec::curve::Curve;
use crate::codec::level;
use crate::codec::packet::Packet;
use crate::codec::wavelet::Wavelets;
use crate::math::sum;
use crate::simd::Simd;

pub struct Dequantiser {
    config: StreamConfig,
    wavelets: Wavelets,
    residual: Residual,
    /// By channel.
    steps: Vec<Curve>,
}

impl Dequantiser {
    pub fn new(config: StreamConfig, packet: &Packet, simd: Simd) -> Self {
        Self {
            config,
            wavelets: Wavelets::new(config.bins, simd),
            residual: Residual::new(&packet.bands, config.bins),
            steps: (0..config.channels())
                .map(|_| Curve::new(config.bins))
                .collect(),
        }
    }

    /// Writes the spectra at `start` in `layers[layer][channel]`, which must be zero there.
    #[inline(always)]
    pub fn process(
        &mut self,
        packet: &Packet,
        frame: u64,
        block: usize,
        layers: &mut [Vec<Vec<f32>>; 3],
        start: usize,
    ) {
        let (slot, shaping) = (packet.partition.slots()[block], packet.shaping(block));
        let (bins, octaves) = (self.config.bins >> slot.depth, packet.octaves[block]);
        let (span, crossover, top) = (start..start + bins, bins >> octaves, shaping.top());
        self.residual.fit(&shaping, slot.depth);
        for (channel, steps) in self.steps.iter_mut().enumerate() {
            let values = &packet.values[channel][..bins];
            let [tonal, transient, noise] = layers
                .each_mut()
                .map(|layer| &mut layer[channel][span.clone()]);
            for (coded, &value) in tonal.iter_mut().zip(values) {
                *coded = value.into();
            }
            self.wavelets.inverse(tonal, slot.depth, octaves);

            let steps = shaping.step_levels(channel, steps);
            let seed = ((frame as u32) << 13 | (channel as u32) << 12)
                + slot.span(self.config.bins).start as u32;
            self.residual.generate(
                &shaping,
                channel,
                steps,
                #[inline(always)]
                |band| {
                    let coded = &tonal[shaping.bands[band].bins.clone()];
                    sum(coded, |value| value * value) / coded.len() as f32
                },
                seed,
                noise,
            );
            self.wavelets.forward(noise, slot.depth, octaves);
            for (noise, &value) in noise.iter_mut().zip(values) {
                *noise = if value == 0 { *noise } else { 0.0 };
            }
            self.wavelets.inverse(noise, slot.depth, octaves);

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
