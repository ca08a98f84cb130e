//! From a packet's sections to the MDCT spectra of the three layers, one layer at a time.

use super::packet::LayeredPacket;
use super::plan::zone_of;
use super::steps::Steps;
use crate::Layer;
use crate::codec::BitCounts;
use crate::codec::bands::MAX_BANDS;
use crate::codec::config::StreamConfig;
use crate::codec::decoder::residual::Residual;
use crate::codec::level;
use crate::codec::packet::Packet;
use crate::codec::range::RangeDecoder;
use crate::codec::wavelet::Wavelets;
use crate::simd::Simd;

pub struct LayeredDecoder {
    config: StreamConfig,
    layered: LayeredPacket,
    /// The length of the side information, in bytes.
    side_len: usize,
    steps: Steps,
    wavelets: Wavelets,
    noise_source: Residual,
    noise: Vec<f32>,
    /// The coded spectrum, scaled so that each band's mean power is that of the bins that the layer owns.
    density: Vec<f32>,
}

impl LayeredDecoder {
    pub fn new(config: StreamConfig, packet: &Packet, simd: Simd) -> Self {
        Self {
            config,
            layered: LayeredPacket::new(config),
            side_len: 0,
            steps: Steps::new(&config),
            wavelets: Wavelets::new(config.bins, simd),
            noise_source: Residual::new(&packet.bands, config.bins),
            noise: vec![0.0; config.bins],
            density: vec![0.0; config.bins],
        }
    }

    pub fn reset(&mut self) {
        self.layered.bits = BitCounts::default();
    }

    pub fn start_page(&mut self) {
        self.layered.start_page();
    }

    /// The bits of the three layers so far. The envelope serves all three, and counts for none.
    pub fn bits(&self) -> BitCounts {
        self.layered.bits
    }

    /// Where the side information and each section end, in bytes from the packet's start.
    pub fn ends(&self) -> [usize; 4] {
        let lengths = self.layered.lengths;
        std::array::from_fn(|count| self.side_len + lengths[..count].iter().sum::<usize>())
    }

    /// Reads what the side information holds after the part that `packet` has read.
    #[inline(always)]
    pub fn read_side_info(&mut self, coder: &mut RangeDecoder, packet: &Packet) {
        let layered = &mut self.layered;
        layered.lengths = [0; 3];
        if !packet.is_silent {
            layered.code_link(coder);
            for block in 0..packet.coded_blocks() {
                for group in layered.groups() {
                    layered.code_ridges(coder, packet, block, group.start);
                }
            }
            layered.code_lengths(coder);
            self.steps.follow(packet);
        }
        self.side_len = coder.packet_len();
    }

    /// Writes a layer's spectra into `signals`, by channel, where the frame in hand lies in them.
    /// They must be zero there.
    #[inline(always)]
    pub fn read_section(
        &mut self,
        bytes: &[u8],
        packet: &Packet,
        frame: u64,
        layer: Layer,
        signals: &mut [Vec<f32>],
    ) {
        let ends = self.ends().map(|end| end.min(bytes.len()));
        let coder = &mut RangeDecoder::new(&bytes[ends[layer as usize]..ends[layer as usize + 1]]);
        for (block, slot) in packet.partition.slots().iter().enumerate() {
            let start = self.config.decoder_delay() + slot.span(self.config.frame_len).start;
            let bins = slot.span(self.config.bins);
            let mut is_empty = true;
            for group in self.layered.groups() {
                self.layered
                    .code_plan(coder, packet, layer, block, group.start);
                for channel in group.clone() {
                    self.layered.section.values[channel][..bins.len()].fill(0);
                }
                if self.layered.section.plan.is_empty() {
                    continue;
                }
                is_empty = false;
                let shaping = self.layered.section.shaping(packet, block);
                self.noise_source.fit(&shaping, slot.depth);
                for channel in group {
                    self.layered
                        .code_values(coder, packet, layer, (block, channel), |_, _| true);
                    let seed = (frame as u32) << 15 | (layer as u32) << 13 | (channel as u32) << 12;
                    let spectrum = &mut signals[channel][start..][..bins.len()];
                    self.dequantise(packet, block, channel, seed + bins.start as u32, spectrum);
                }
            }
            if !is_empty {
                self.steps.colour(packet, block, signals, start);
            }
        }
    }

    /// Writes one coded channel of a block in units of the shared steps: its coefficients, and noise
    /// in the place of those that are zero.
    #[inline(always)]
    fn dequantise(
        &mut self,
        packet: &Packet,
        block: usize,
        channel: usize,
        seed: u32,
        spectrum: &mut [f32],
    ) {
        let (section, bins) = (&self.layered.section, spectrum.len());
        let (slot, shaping) = (
            packet.partition.slots()[block],
            section.shaping(packet, block),
        );
        let (values, owned) = (&section.values[channel][..bins], &section.owned[..bins]);
        for (coded, &value) in spectrum.iter_mut().zip(values) {
            *coded = value.into();
        }
        let has_nodes = values[bins >> section.octaves..]
            .iter()
            .fold(false, |any, &value| any | (value != 0));
        let octaves = if has_nodes { section.octaves } else { 0 };
        self.wavelets.inverse(spectrum, slot.depth, octaves);

        let mut factors = [0.0; MAX_BANDS];
        for (band, factor) in shaping.bands.iter().zip(&mut factors) {
            let count = owned[band.bins.clone()].iter().filter(|&&is| is).count();
            let scale = (band.bins.len() as f32 / count.max(1) as f32).sqrt();
            let coded = &spectrum[band.bins.clone()];
            for (density, value) in self.density[band.bins.clone()].iter_mut().zip(coded) {
                *density = scale * value;
            }
            *factor = level::ratio(section.plan.step_offset(band) as f32);
        }
        let noise = &mut self.noise[..bins];
        let step_levels = &self.steps.levels[channel][slot.span(self.config.bins)];
        self.noise_source
            .generate(&shaping, channel, step_levels, &self.density, seed, noise);
        noise[shaping.top()..].fill(0.0);
        for band in shaping.bands {
            if section.plan.zones[zone_of(band)].coarsening > 0 {
                noise[band.bins.clone()].fill(0.0);
            }
        }
        self.wavelets.forward(noise, slot.depth, octaves);
        for (noise, &value) in noise.iter_mut().zip(values) {
            *noise = if value == 0 { *noise } else { 0.0 };
        }
        self.wavelets.inverse(noise, slot.depth, octaves);

        for (band, factor) in shaping.bands.iter().zip(factors) {
            let cells = noise[band.bins.clone()]
                .iter()
                .zip(&owned[band.bins.clone()]);
            for (value, (noise, &is_owned)) in spectrum[band.bins.clone()].iter_mut().zip(cells) {
                *value = if is_owned {
                    factor * (*value + noise)
                } else {
                    0.0
                };
            }
        }
    }
}
