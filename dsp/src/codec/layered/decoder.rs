//! From a packet's sections to the MDCT spectra of the three layers, one layer at a time.

use super::ceiling::{Ceiling, segment_len};
use super::dequantiser::{Channel, Dequantiser};
use super::packet::{LayeredPacket, SideModels};
use super::section::{Section, code_blank};
use super::steps::Steps;
use crate::Layer;
use crate::codec::BitCounts;
use crate::codec::config::StreamConfig;
use crate::codec::packet::Packet;
use crate::codec::range::{Coder, RangeDecoder};
use crate::simd::Simd;

pub struct LayeredDecoder {
    config: StreamConfig,
    pub layered: LayeredPacket,
    section: Section,
    /// The length of the side information, in bytes.
    side_len: usize,
    /// Whether the section in hand is blank, and whether it has had any bin of the block in hand.
    is_blank: bool,
    is_used: bool,
    steps: Steps,
    dequantiser: Dequantiser,
}

impl LayeredDecoder {
    pub fn new(config: StreamConfig, packet: &Packet, simd: Simd) -> Self {
        Self {
            config,
            layered: LayeredPacket::new(config, packet),
            section: Section::new(&config, packet),
            side_len: 0,
            is_blank: false,
            is_used: false,
            steps: Steps::new(&config),
            dequantiser: Dequantiser::new(&config, packet, simd),
        }
    }

    pub fn reset(&mut self) {
        (self.layered.bits, self.section.bits) = Default::default();
    }

    pub fn start_page(&mut self) {
        *self.layered.models = SideModels::new();
        self.section.start_page();
    }

    /// The bits of the three layers so far. The envelope serves all three, and counts for none.
    pub fn bits(&self) -> BitCounts {
        let mut bits = self.section.bits;
        bits.tonal_map += self.layered.bits.tonal_map;
        bits.transient_map += self.layered.bits.transient_map;
        bits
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
        (layered.ceiling, layered.lengths) = (Ceiling::default(), [0; 3]);
        if !packet.is_silent {
            layered.code_head(coder);
            for place in layered.places(packet) {
                layered.code_maps(coder, packet, &place);
            }
            layered.code_lengths(coder, packet);
            self.steps.follow(packet);
            self.section.forecast.begin(packet, &self.steps);
        }
        self.side_len = coder.packet_len();
    }

    /// The bytes of a layer's section, as far as `bytes` has them.
    pub fn section<'a>(&self, bytes: &'a [u8], layer: Layer) -> &'a [u8] {
        let ends = self.ends().map(|end| end.min(bytes.len()));
        &bytes[ends[layer as usize]..ends[layer as usize + 1]]
    }

    /// Reads half of a layer's section, and writes its spectra into `signals`, by channel, where the
    /// frame in hand lies in them. They must be zero there.
    #[inline(always)]
    pub fn read_section(
        &mut self,
        coder: &mut impl Coder,
        packet: &Packet,
        frame: u64,
        layer: Layer,
        half: usize,
        signals: &mut [Vec<f32>],
    ) {
        if half == 0 {
            (self.is_blank, self.is_used) = (code_blank(coder), false);
        }
        if self.is_blank {
            return;
        }
        let section = &mut self.section;
        for (place, channels) in self.layered.half(packet, half) {
            let maps = self.layered.maps(packet, &place);
            let slot = packet.partition.slots()[place.block];
            let start = self.config.decoder_delay() + slot.span(self.config.frame_len).start;
            if channels.start == place.channels.start && section.enter(layer, &place, &maps) {
                self.is_used = true;
                section.code_plan(coder, &place, &maps);
                section.code_crossover(coder, &place);
                self.dequantiser.prepare(section, &place, &maps);
            }
            if section.owns_any() {
                for channel in channels.clone() {
                    section.code_values(coder, packet, &place, channel, |_, _, _| 0);
                    let seed = (frame as u32) << 15 | (layer as u32) << 13 | (channel as u32) << 12;
                    if layer == Layer::Tonal && place.depth == 0 {
                        section.decode_ridges(&maps, channel);
                    }
                    let channel = Channel {
                        index: channel,
                        seed: seed + place.span.start as u32,
                        step_levels: &self.steps.levels[channel][place.span.clone()],
                        spectrum: &mut signals[channel][start..][..place.span.len()],
                    };
                    self.dequantiser
                        .process(section, place.depth, &maps, channel);
                }
            }
            if channels.end == signals.len() && std::mem::take(&mut self.is_used) {
                self.steps.colour(packet, place.block, signals, start);
            }
        }
    }

    /// Learns from the packet, once its sections are read.
    #[inline(always)]
    pub fn finish(&mut self, packet: &Packet) {
        self.section.forecast.advance(packet, &self.steps);
    }

    /// Holds the samples that the frame completed, in one channel of a layer, under its ceiling.
    pub fn limit(&self, channel: usize, samples: &mut [f32]) {
        (self.layered.ceiling).limit(segment_len(&self.config), channel, samples);
    }
}
