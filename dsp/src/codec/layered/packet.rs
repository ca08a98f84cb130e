//! What a Layered packet adds to the shared side information: a ceiling, the maps that divide the
//! bins between the layers, and the lengths of the three sections that follow.
//!
//! The encoder and the decoder both run these routines, in the order in which they stand here.

use std::ops::Range;

use super::ceiling::{self, Ceiling};
use super::ridges::RidgeModel;
use super::zones::{self, Portion, PortionModel, ZONES, Zone};
use crate::Layer;
use crate::codec::BitCounts;
use crate::codec::config::{MAX_BLOCKS, MAX_PACKET_BYTES, StreamConfig};
use crate::codec::packet::Packet;
use crate::codec::packet::symbols::{Adaptive, Tracked};
use crate::codec::range::Coder;
use crate::codec::shaping::Shaping;
use crate::format::MAX_CHANNELS;

/// The chance that the channels are unlinked starts at this many 2^−16, and remembers 2^2 frames.
const INITIAL_UNLINKED: u16 = 4000;
const UNLINKED_SHIFT: u32 = 2;
/// A section's length has at most this many binary digits, and a page starts by expecting the second number.
const MOST_DIGITS: i32 = MAX_PACKET_BYTES.ilog2() as i32 + 1;
const INITIAL_DIGITS: i32 = 5;

/// What earlier packets of the page have taught about this part.
#[derive(Clone, Copy)]
pub struct SideModels {
    ceiling: Adaptive,
    unlinked: Adaptive,
    underlay: Tracked,
    /// By group of channels.
    pub portions: [PortionModel; MAX_CHANNELS],
    pub ridges: [RidgeModel; MAX_CHANNELS],
    digits: [Tracked; 3],
}

impl SideModels {
    pub fn new() -> Self {
        Self {
            ceiling: ceiling::INITIAL_CHANCE,
            unlinked: Adaptive(INITIAL_UNLINKED),
            underlay: Tracked::new(0),
            portions: [PortionModel::new(); MAX_CHANNELS],
            ridges: [RidgeModel::new(); MAX_CHANNELS],
            digits: [Tracked::new(INITIAL_DIGITS); 3],
        }
    }
}

/// A section is coded in this many steps, since one layer may hold nearly all of a frame's bits.
pub const HALVES: usize = 2;

/// One block of the channels that share their maps and plans.
#[derive(Clone)]
pub struct Place {
    pub block: usize,
    pub depth: usize,
    /// The block's bins among those of the frame.
    pub span: Range<usize>,
    /// A group's number is that of its first channel.
    pub channels: Range<usize>,
}

/// What the side information says of a place.
#[derive(Clone, Copy)]
pub struct Maps<'a> {
    pub shaping: Shaping<'a>,
    pub zones: &'a [Zone],
    pub portions: &'a [Portion; ZONES],
    /// By bin, up to the top of the bands.
    pub ridges: &'a [bool],
    underlay: usize,
}

impl Maps<'_> {
    /// Whether a zone's residual lies under the ridges, and so makes up for the tonal layer's error.
    #[inline(always)]
    pub fn is_underlaid(&self, zone: &Zone) -> bool {
        zone.index < self.underlay && self.portions[zone.index] != Portion::All
    }

    /// Whether a layer owns a zone's bins off the ridges, and those on them.
    #[inline(always)]
    pub fn owns(&self, zone: &Zone, layer: Layer) -> [bool; 2] {
        let portion = self.portions[zone.index];
        match layer {
            Layer::Tonal => [false, true],
            Layer::Transient => [portion != Portion::Nothing, portion == Portion::Share],
            Layer::Residual => [portion != Portion::All, self.is_underlaid(zone)],
        }
    }

    /// Whether a layer owns any bin.
    #[inline(always)]
    pub fn has(&self, layer: Layer) -> bool {
        self.zones.iter().any(|zone| {
            let [off, on] = self.owns(zone, layer);
            let ridges = &self.ridges[zone.bins.clone()];
            (off && ridges.contains(&false)) || (on && ridges.contains(&true))
        })
    }
}

pub struct LayeredPacket {
    config: StreamConfig,
    /// By depth.
    pub zones: Vec<Vec<Zone>>,
    pub models: Box<SideModels>,
    pub bits: BitCounts,

    pub ceiling: Ceiling,
    /// Linked channels are one group.
    pub is_linked: bool,
    /// The number of low zones in which the residual has the ridges' bins too.
    pub underlay: usize,
    /// By group and block.
    pub portions: [[[Portion; ZONES]; MAX_BLOCKS]; MAX_CHANNELS],
    /// By group, the ridge map of each block.
    pub ridges: Vec<Vec<bool>>,
    /// By layer, in bytes.
    pub lengths: [usize; 3],
}

impl LayeredPacket {
    pub fn new(config: StreamConfig, packet: &Packet) -> Self {
        Self {
            config,
            zones: (packet.bands.iter().map(|bands| zones::layout(bands))).collect(),
            models: Box::new(SideModels::new()),
            bits: BitCounts::default(),
            ceiling: Ceiling::default(),
            is_linked: true,
            underlay: 0,
            portions: Default::default(),
            ridges: vec![vec![false; config.bins]; config.channels()],
            lengths: [0; 3],
        }
    }

    /// The places of a frame, in the order in which they are coded.
    pub fn places<'a>(&self, packet: &'a Packet) -> impl Iterator<Item = Place> + use<'a> {
        let (bins, channels) = (self.config.bins, self.config.channels());
        let width = if self.is_linked { channels } else { 1 };
        let slots = packet.partition.slots()[..packet.coded_blocks()].iter();
        slots.enumerate().flat_map(move |(block, slot)| {
            (0..channels).step_by(width).map(move |first| Place {
                block,
                depth: slot.depth,
                span: slot.span(bins),
                channels: first..first + width,
            })
        })
    }

    /// The places in one of the [`HALVES`] of a section, each with those of its channels that are.
    pub fn half<'a>(
        &self,
        packet: &'a Packet,
        half: usize,
    ) -> impl Iterator<Item = (Place, Range<usize>)> + use<'a> {
        let (range, count) = (packet.part_range(half), self.config.channels());
        self.places(packet).filter_map(move |place| {
            let [start, end] =
                [range.start, range.end].map(|index| index.saturating_sub(place.block * count));
            let channels = place.channels.start.max(start)..place.channels.end.min(end);
            (!channels.is_empty()).then_some((place, channels))
        })
    }

    #[inline(always)]
    pub fn maps<'a>(&'a self, packet: &'a Packet, place: &Place) -> Maps<'a> {
        let (shaping, group) = (packet.shaping(place.block), place.channels.start);
        Maps {
            shaping,
            zones: &self.zones[place.depth],
            portions: &self.portions[group][place.block],
            ridges: &self.ridges[group][place.span.start..][..shaping.top()],
            underlay: self.underlay,
        }
    }

    /// Whether a layer owns any bin of the frame. If not, it has no section.
    #[inline(always)]
    pub fn has(&self, packet: &Packet, layer: Layer) -> bool {
        self.places(packet)
            .any(|place| self.maps(packet, &place).has(layer))
    }

    /// Codes the ceiling, whether the channels are linked, and the underlay.
    pub fn code_head(&mut self, coder: &mut impl Coder) {
        let (models, channels) = (&mut *self.models, self.config.channels());
        self.ceiling.code(coder, &mut models.ceiling, channels);
        self.is_linked =
            channels == 1 || !models.unlinked.code(coder, UNLINKED_SHIFT, !self.is_linked);
        self.underlay = (models.underlay).code(coder, ZONES as i32, self.underlay as i32) as usize;
    }

    /// Codes the portions and the ridge map of a place.
    #[inline(always)]
    pub fn code_maps(&mut self, coder: &mut impl Coder, packet: &Packet, place: &Place) {
        let (group, start) = (place.channels.start, coder.bits_spent());
        let portions = &mut self.portions[group][place.block];
        self.models.portions[group].code(coder, &self.zones[place.depth], portions);
        let middle = coder.bits_spent();
        let ridges = &mut self.ridges[group][place.span.clone()];
        let ridges = &mut ridges[..packet.shaping(place.block).top()];
        self.models.ridges[group].code(coder, place.depth, ridges);
        self.bits.transient_map += f64::from(middle - start);
        self.bits.tonal_map += f64::from(coder.bits_spent() - middle);
    }

    /// Codes each length as its number of binary digits, and then the digits after the first.
    pub fn code_lengths(&mut self, coder: &mut impl Coder, packet: &Packet) {
        for layer in Layer::ALL {
            let length = self.lengths[layer as usize] as u32;
            let digits = match self.has(packet, layer) {
                true => {
                    let wanted = (u32::BITS - length.leading_zeros()) as i32;
                    self.models.digits[layer as usize].code(coder, MOST_DIGITS, wanted) as u32
                }
                false => 0,
            };
            self.lengths[layer as usize] = match digits {
                0 => 0,
                _ => (1 << (digits - 1) | coder.raw(digits - 1, length)) as usize,
            };
        }
    }
}
