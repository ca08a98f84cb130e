//! What a Layered packet adds to the shared side information: a pre-echo limit, the maps that divide the
//! bins between the layers, and the lengths of the three sections that follow.
//!
//! The encoder and the decoder both run these routines, in the order in which they stand here.

use std::ops::Range;

use super::pre_echo::{self, PreEchoLimit};
use super::ridges::RidgeModel;
use super::zones::{self, Mode, ModeModel, ZONES, Zone};
use crate::Layer;
use crate::codec::stream::bit_counts::BitCounts;
use crate::codec::stream::config::{MAX_BLOCKS, MAX_PACKET_BYTES, StreamConfig};
use crate::codec::stream::range::Coder;
use crate::codec::stream::shaping::Shaping;
use crate::codec::stream::side_info::SideInfo;
use crate::codec::stream::symbols::{Adaptive, Tracked};
use crate::format::MAX_CHANNELS;

/// The chance that the channels are unlinked starts at this many 2^−16, and remembers 2^2 frames.
const INITIAL_UNLINKED: u16 = 4000;
const UNLINKED_SHIFT: u32 = 2;
/// A section's length has at most this many binary digits, and a page starts by expecting the second number.
const MOST_DIGITS: i32 = MAX_PACKET_BYTES.ilog2() as i32 + 1;
const INITIAL_DIGITS: i32 = 5;

/// What earlier packets of the page have taught about this part.
#[derive(Clone, Copy)]
pub struct MapModels {
    pre_echo_limit: Adaptive,
    unlinked: Adaptive,
    refined_zones: Tracked,
    /// By group of channels.
    pub modes: [ModeModel; MAX_CHANNELS],
    pub ridges: [RidgeModel; MAX_CHANNELS],
    digits: [Tracked; 3],
}

impl MapModels {
    pub fn new() -> Self {
        Self {
            pre_echo_limit: pre_echo::INITIAL_CHANCE,
            unlinked: Adaptive(INITIAL_UNLINKED),
            refined_zones: Tracked::new(0),
            modes: [ModeModel::new(); MAX_CHANNELS],
            ridges: [RidgeModel::new(); MAX_CHANNELS],
            digits: [Tracked::new(INITIAL_DIGITS); 3],
        }
    }
}

/// One block of the channels that share their maps and scale factors.
#[derive(Clone)]
pub struct Element {
    pub block: usize,
    pub depth: usize,
    /// The block's bins among those of the frame.
    pub span: Range<usize>,
    /// A group's number is that of its first channel.
    pub channels: Range<usize>,
}

/// What the side information says of an element.
#[derive(Clone, Copy)]
pub struct Maps<'a> {
    pub shaping: Shaping<'a>,
    pub zones: &'a [Zone],
    pub modes: &'a [Mode; ZONES],
    /// By bin, up to the top of the bands.
    pub ridges: &'a [bool],
    refined_zones: usize,
}

impl Maps<'_> {
    /// Whether a zone's residual lies under the ridges, and so makes up for the tonal layer's error.
    #[inline(always)]
    pub fn is_refined(&self, zone: &Zone) -> bool {
        zone.index < self.refined_zones && self.modes[zone.index] != Mode::Exclusive
    }

    /// Whether a layer owns a zone's bins off the ridges, and those on them.
    #[inline(always)]
    pub fn owns(&self, zone: &Zone, layer: Layer) -> [bool; 2] {
        let mode = self.modes[zone.index];
        match layer {
            Layer::Tonal => [false, true],
            Layer::Transient => [mode != Mode::Off, mode == Mode::Shared],
            Layer::Residual => [mode != Mode::Exclusive, self.is_refined(zone)],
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
    pub models: Box<MapModels>,
    pub bits: BitCounts,

    pub pre_echo_limit: PreEchoLimit,
    /// Linked channels are one group.
    pub is_linked: bool,
    /// The number of low zones in which the residual has the ridges' bins too.
    pub refined_zones: usize,
    /// By group and block.
    pub modes: [[[Mode; ZONES]; MAX_BLOCKS]; MAX_CHANNELS],
    /// By group, the ridge map of each block.
    pub ridges: Vec<Vec<bool>>,
    /// By layer, in bytes.
    pub lengths: [usize; 3],
}

impl LayeredPacket {
    pub fn new(config: StreamConfig, side_info: &SideInfo) -> Self {
        Self {
            config,
            zones: (side_info.bands.iter().map(|bands| zones::layout(bands))).collect(),
            models: Box::new(MapModels::new()),
            bits: BitCounts::default(),
            pre_echo_limit: PreEchoLimit::default(),
            is_linked: true,
            refined_zones: 0,
            modes: Default::default(),
            ridges: vec![vec![false; config.bins]; config.channels()],
            lengths: [0; 3],
        }
    }

    /// The elements of a frame, in the order in which they are coded.
    pub fn elements<'a>(&self, side_info: &'a SideInfo) -> impl Iterator<Item = Element> + use<'a> {
        let (bins, channels) = (self.config.bins, self.config.channels());
        let width = if self.is_linked { channels } else { 1 };
        let blocks = side_info.partition.blocks()[..side_info.coded_blocks()].iter();
        blocks.enumerate().flat_map(move |(block, interval)| {
            (0..channels).step_by(width).map(move |first| Element {
                block,
                depth: interval.depth,
                span: interval.span(bins),
                channels: first..first + width,
            })
        })
    }

    /// The elements in one half of a section, each with those of its channels that are.
    pub fn half<'a>(
        &self,
        side_info: &'a SideInfo,
        half: usize,
    ) -> impl Iterator<Item = (Element, Range<usize>)> + use<'a> {
        let (range, count) = (side_info.half_range(half), self.config.channels());
        self.elements(side_info).filter_map(move |element| {
            let [start, end] =
                [range.start, range.end].map(|index| index.saturating_sub(element.block * count));
            let channels = element.channels.start.max(start)..element.channels.end.min(end);
            (!channels.is_empty()).then_some((element, channels))
        })
    }

    #[inline(always)]
    pub fn maps<'a>(&'a self, side_info: &'a SideInfo, element: &Element) -> Maps<'a> {
        let (shaping, group) = (side_info.shaping(element.block), element.channels.start);
        Maps {
            shaping,
            zones: &self.zones[element.depth],
            modes: &self.modes[group][element.block],
            ridges: &self.ridges[group][element.span.start..][..shaping.top()],
            refined_zones: self.refined_zones,
        }
    }

    /// Whether a layer owns any bin of the frame. If not, it has no section.
    #[inline(always)]
    pub fn has(&self, side_info: &SideInfo, layer: Layer) -> bool {
        self.elements(side_info)
            .any(|element| self.maps(side_info, &element).has(layer))
    }

    /// Codes the pre-echo limit, whether the channels are linked, and the number of refined zones.
    pub fn code_head(&mut self, coder: &mut impl Coder) {
        let (models, channels) = (&mut *self.models, self.config.channels());
        self.pre_echo_limit
            .code(coder, &mut models.pre_echo_limit, channels);
        self.is_linked =
            channels == 1 || !models.unlinked.code(coder, UNLINKED_SHIFT, !self.is_linked);
        self.refined_zones =
            (models.refined_zones).code(coder, ZONES as i32, self.refined_zones as i32) as usize;
    }

    /// Codes the modes and the ridge map of an element.
    #[inline(always)]
    pub fn code_maps(&mut self, coder: &mut impl Coder, side_info: &SideInfo, element: &Element) {
        let (group, start) = (element.channels.start, coder.tally());
        let modes = &mut self.modes[group][element.block];
        self.models.modes[group].code(coder, &self.zones[element.depth], modes);
        let middle = coder.tally();
        let ridges = &mut self.ridges[group][element.span.clone()];
        let ridges = &mut ridges[..side_info.shaping(element.block).top()];
        self.models.ridges[group].code(coder, element.depth, ridges);
        self.bits.transient_map += f64::from(middle - start);
        self.bits.tonal_map += f64::from(coder.tally() - middle);
    }

    /// Codes each length as its number of binary digits, and then the digits after the first.
    pub fn code_lengths(&mut self, coder: &mut impl Coder, side_info: &SideInfo) {
        for layer in Layer::ALL {
            let length = self.lengths[layer as usize] as u32;
            let digits = match self.has(side_info, layer) {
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
