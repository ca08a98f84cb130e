//! What a Layered packet adds to the shared side information: the ridge maps, and the lengths of
//! the three sections that follow. The encoder and the decoder both run these routines.

use std::ops::Range;

use super::ridges::RidgeModel;
use super::section::{Section, SectionModels};
use crate::Layer;
use crate::codec::BitCounts;
use crate::codec::config::{MAX_PACKET_BYTES, StreamConfig};
use crate::codec::packet::Packet;
use crate::codec::packet::symbols::{Adaptive, Tracked};
use crate::codec::range::Coder;
use crate::format::MAX_CHANNELS;

/// The chance that the channels are unlinked starts at this many 2^−16, and remembers 2^2 frames.
const INITIAL_UNLINKED: u16 = 4000;
const UNLINKED_SHIFT: u32 = 2;
/// A section's length has at most this many binary digits, and a page starts by expecting the second number.
const MOST_DIGITS: i32 = MAX_PACKET_BYTES.ilog2() as i32 + 1;
const INITIAL_DIGITS: i32 = 5;

/// Everything that earlier packets of the page have taught, beyond the shared models.
#[derive(Clone, Copy)]
pub struct LayeredModels {
    unlinked: Adaptive,
    pub ridges: [RidgeModel; MAX_CHANNELS],
    digits: [Tracked; 3],
    pub sections: [SectionModels; 3],
}

impl LayeredModels {
    pub fn new() -> Self {
        Self {
            unlinked: Adaptive(INITIAL_UNLINKED),
            ridges: [RidgeModel::new(); MAX_CHANNELS],
            digits: [Tracked::new(INITIAL_DIGITS); 3],
            sections: [SectionModels::new(); 3],
        }
    }
}

pub struct LayeredPacket {
    config: StreamConfig,
    pub models: Box<LayeredModels>,
    pub bits: BitCounts,
    /// Linked channels share their ridge maps and plans.
    pub is_linked: bool,
    /// By group of channels, the ridge map of each block.
    pub ridges: Vec<Vec<bool>>,
    /// By layer, in bytes.
    pub lengths: [usize; 3],
    pub section: Section,
}

impl LayeredPacket {
    pub fn new(config: StreamConfig) -> Self {
        Self {
            config,
            models: Box::new(LayeredModels::new()),
            bits: BitCounts::default(),
            is_linked: true,
            ridges: vec![vec![false; config.bins]; config.channels()],
            lengths: [0; 3],
            section: Section::new(&config),
        }
    }

    /// Forgets earlier packets.
    pub fn start_page(&mut self) {
        *self.models = LayeredModels::new();
    }

    /// The channels that share a map and a plan. A group's number is that of its first channel.
    pub fn groups(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let channels = self.config.channels();
        let width = if self.is_linked { channels } else { 1 };
        (0..channels)
            .step_by(width)
            .map(move |first| first..first + width)
    }

    pub fn code_link(&mut self, coder: &mut impl Coder) {
        let unlinked = &mut self.models.unlinked;
        self.is_linked =
            self.config.channels() == 1 || !unlinked.code(coder, UNLINKED_SHIFT, !self.is_linked);
    }

    #[inline(always)]
    pub fn code_ridges(
        &mut self,
        coder: &mut impl Coder,
        packet: &Packet,
        block: usize,
        group: usize,
    ) {
        let (slot, before) = (packet.partition.slots()[block], coder.bits_spent());
        let ridges = &mut self.ridges[group][slot.span(self.config.bins)];
        let ridges = &mut ridges[..packet.shaping(block).top()];
        self.models.ridges[group].code(coder, slot.depth, ridges);
        self.bits.tonal_map += f64::from(coder.bits_spent() - before);
    }

    /// Codes each length as its number of binary digits, and then the digits after the first.
    pub fn code_lengths(&mut self, coder: &mut impl Coder) {
        for (length, digits) in self.lengths.iter_mut().zip(&mut self.models.digits) {
            let wanted = (usize::BITS - length.leading_zeros()) as i32;
            *length = match digits.code(coder, MOST_DIGITS, wanted) as u32 {
                0 => 0,
                digits => (1 << (digits - 1) | coder.raw(digits - 1, *length as u32)) as usize,
            };
        }
    }

    /// Codes the plan of a layer for one block and group of channels.
    #[inline(always)]
    pub fn code_plan(
        &mut self,
        coder: &mut impl Coder,
        packet: &Packet,
        layer: Layer,
        block: usize,
        group: usize,
    ) {
        let span = packet.partition.slots()[block].span(self.config.bins);
        let before = coder.bits_spent();
        self.section.code_plan(
            coder,
            &mut self.models.sections[layer as usize].plans[group],
            layer,
            &packet.shaping(block),
            &self.ridges[group][span],
        );
        let bits = coder.bits_spent() - before;
        self.bits.add(layer, bits, bits);
    }

    /// Codes one channel of that block, as [`Section::code_values`] does.
    #[inline(always)]
    pub fn code_values(
        &mut self,
        coder: &mut impl Coder,
        packet: &Packet,
        layer: Layer,
        place: (usize, usize),
        is_worthwhile: impl Fn(usize, u32) -> bool,
    ) {
        let (models, before) = (
            &mut self.models.sections[layer as usize],
            coder.bits_spent(),
        );
        let map_bits = self
            .section
            .code_values(coder, models, packet, place, is_worthwhile);
        self.bits.add(layer, coder.bits_spent() - before, map_bits);
    }
}
