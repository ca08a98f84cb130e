//! One layer's section of a packet. For each element where the layer owns a bin it holds scale factors, and
//! then each channel's coefficients. Nothing in it depends on another section.

use super::packet::{Element, Maps};
use super::prediction::{PREDICTED_ZONES, RidgePredictor};
use super::scale_factors::{ScaleFactorModel, ScaleFactors};
use super::zones::{Mode, ZONES, Zone};
use crate::Layer;
use crate::codec::cells::context::{CellCoder, Context};
use crate::codec::cells::cosines::CosineModel;
use crate::codec::cells::crossover::CrossoverModel;
use crate::codec::cells::history::Neighbours;
use crate::codec::cells::map::MapModel;
use crate::codec::cells::{trained, trees};
use crate::codec::stream::bands::MAX_BANDS;
use crate::codec::stream::bit_counts::BitCounts;
use crate::codec::stream::config::StreamConfig;
use crate::codec::stream::envelope::BandEnvelope;
use crate::codec::stream::level::{self, MAX_LEVEL};
use crate::codec::stream::polyline::Polyline;
use crate::codec::stream::range::Coder;
use crate::codec::stream::shaping::Shaping;
use crate::codec::stream::side_info::{Portion, SideInfo};
use crate::format::MAX_CHANNELS;
use crate::simd::Simd;

/// The chance that a section is blank, in the range coder's units.
const BLANK_CHANCE: u32 = 8;
/// The chance at a page's start that a whole-frame block of the transient layer uses wavelets, in
/// 2^−16, and what each halving adds to it.
const INITIAL_WAVELETS: u16 = 40_000;
const INITIAL_WAVELETS_A_DEPTH: u16 = 4000;
/// What prediction is expected to take off a zone's level, in level units.
const PREDICTION_DROP: i32 = 8;

/// What earlier packets of the page have taught about one layer.
#[derive(Clone, Copy)]
pub struct SectionModels {
    /// By group of channels.
    pub scale_factors: [ScaleFactorModel; MAX_CHANNELS],
    cosines: CosineModel,
    crossover: CrossoverModel,
    trees: MapModel,
}

impl SectionModels {
    pub fn new(layer: Layer) -> Self {
        Self {
            scale_factors: [ScaleFactorModel::new(layer); MAX_CHANNELS],
            cosines: CosineModel::new(),
            crossover: CrossoverModel::new(INITIAL_WAVELETS, INITIAL_WAVELETS_A_DEPTH),
            trees: MapModel::new(&trained::TRANSIENT),
        }
    }
}

/// Opens a section, and returns whether it is blank. No encoder writes one that is, but zero bytes
/// decode as set bits, so a section that has been wiped plays silence.
pub fn code_blank(coder: &mut impl Coder) -> bool {
    coder.bit(BLANK_CHANCE, false)
}

/// The element in hand of one section. An encoder fills in the scale factors, the octaves, the values and the
/// states before the routine that codes them; in a decoder that routine fills them in.
pub struct Section {
    simd: Simd,
    pub models: Box<[SectionModels; 3]>,
    pub predictor: RidgePredictor,
    pub bits: BitCounts,
    neighbours: Box<Neighbours>,

    pub layer: Layer,
    /// By bin, whether the layer owns it.
    pub owned: Vec<bool>,
    /// By band, how many bins it owns, and whether it has them all to itself.
    pub counts: [usize; MAX_BANDS],
    pub is_alone: [bool; MAX_BANDS],
    pub scale_factors: ScaleFactors,
    /// The layer's own envelope, lowered by as much as its steps are raised.
    envelope: [BandEnvelope; MAX_BANDS],
    /// How many of the top octaves are wavelets. Only the transient layer has any.
    pub octaves: usize,
    /// By channel, the quantised coefficients: MDCT bins, then wavelet nodes.
    pub values: Vec<Vec<i16>>,
    /// Which of those nodes are in state T, in the channel in hand.
    pub states: Vec<bool>,
}

impl Section {
    pub fn new(config: &StreamConfig, side_info: &SideInfo, simd: Simd) -> Self {
        Self {
            simd,
            models: Box::new(Layer::ALL.map(SectionModels::new)),
            predictor: RidgePredictor::new(config, side_info),
            bits: BitCounts::default(),
            neighbours: Box::new(Neighbours::new()),
            layer: Layer::Tonal,
            owned: vec![false; config.bins],
            counts: [0; MAX_BANDS],
            is_alone: [false; MAX_BANDS],
            scale_factors: ScaleFactors::default(),
            envelope: [BandEnvelope::default(); MAX_BANDS],
            octaves: 0,
            values: vec![vec![0; config.bins]; config.channels()],
            states: vec![false; config.bins],
        }
    }

    /// Forgets earlier packets.
    pub fn start_page(&mut self) {
        for (models, layer) in self.models.iter_mut().zip(Layer::ALL) {
            *models = SectionModels::new(layer);
        }
        self.predictor.start_page();
    }

    /// The shared steps with the layer's own levels, which give its prominence over its own steps.
    pub fn shaping<'a>(&'a self, maps: &Maps<'a>) -> Shaping<'a> {
        Shaping {
            envelope: &self.envelope,
            ..maps.shaping
        }
    }

    /// Turns to an element of a layer, with its values at 0, and returns whether it owns any bin there.
    #[inline(always)]
    pub fn enter(&mut self, layer: Layer, element: &Element, maps: &Maps) -> bool {
        (self.layer, self.octaves, self.counts) = (layer, 0, [0; MAX_BANDS]);
        self.owned[..element.span.len()].fill(false);
        for values in &mut self.values[element.channels.clone()] {
            values[..element.span.len()].fill(0);
        }
        for zone in maps.zones {
            let [off, on] = maps.owns(zone, layer);
            if !(off || on) {
                continue;
            }
            let ridges = &maps.ridges[zone.bins.clone()];
            for (owned, &is_ridge) in self.owned[zone.bins.clone()].iter_mut().zip(ridges) {
                *owned = (is_ridge & on) | (!is_ridge & off);
            }
            let is_shared = maps.modes[zone.index] == Mode::Shared;
            for index in zone.bands.clone() {
                let bins = maps.shaping.bands[index].bins.clone();
                let count = self.owned[bins.clone()]
                    .iter()
                    .map(|&is| u16::from(is))
                    .sum::<u16>()
                    .into();
                let overlaps = is_shared
                    || (maps.is_refined(zone) && maps.ridges[bins.clone()].contains(&true));
                (self.counts[index], self.is_alone[index]) =
                    (count, count == bins.len() && !overlaps);
            }
        }
        self.owns_any()
    }

    /// Whether the layer owns a bin of the element that was last entered.
    #[inline(always)]
    pub fn owns_any(&self) -> bool {
        self.counts != [0; MAX_BANDS]
    }

    /// Codes the scale factors, and works out the layer's steps and envelope from it.
    #[inline(always)]
    pub fn code_scale_factors(&mut self, coder: &mut impl Coder, element: &Element, maps: &Maps) {
        let (layer, before) = (self.layer, coder.tally());
        let has_prediction = layer == Layer::Tonal && self.predictor.reaches(element);
        let [mut needs_level, mut can_predict] = [[false; ZONES]; 2];
        for zone in maps.zones {
            can_predict[zone.index] = has_prediction
                && zone.index < PREDICTED_ZONES
                && zone.bands.clone().any(|band| self.counts[band] > 0);
            let mut bands = zone.bands.clone();
            needs_level[zone.index] =
                bands.any(|band| self.counts[band] > 0 && !self.is_alone[band]);
        }
        let model = &mut self.models[layer as usize].scale_factors[element.channels.start];
        self.scale_factors = model.code(
            coder,
            layer,
            maps.modes,
            [needs_level, can_predict],
            &self.scale_factors,
        );
        self.bits.add(layer, coder.tally() - before, 0.0);

        for zone in maps.zones {
            for index in zone.bands.clone() {
                let shared = maps.shaping.envelope[index];
                let offset = (self.scale_factors).step_offset(zone.index);
                let level = match self.counts[index] > 0 && shared.level > 0 {
                    false => 0,
                    true if self.is_alone[index] => shared.level - offset,
                    true => shared.level + self.scale_factors.levels[zone.index] - offset,
                };
                let level =
                    level - PREDICTION_DROP * i32::from(self.scale_factors.predicts[zone.index]);
                self.envelope[index] = BandEnvelope {
                    level: level.clamp(0, MAX_LEVEL),
                    ..shared
                };
            }
        }
    }

    /// Draws the layer's step over the shared one, bin by bin, or its inverse if `sign` is −1.
    #[inline(always)]
    pub fn draw_steps(&self, maps: &Maps, sign: f32, factors: &mut Polyline) {
        for zone in maps.zones {
            let ratio = level::ratio(sign * self.scale_factors.step_offset(zone.index) as f32);
            factors.line(zone.bins.start, zone.bins.end, ratio, 0.0);
        }
    }

    /// In a whole-frame block of the tonal layer, works out what one channel's values decode to,
    /// prediction included, in units of the shared steps.
    #[inline(always)]
    pub fn decode_ridges(&mut self, maps: &Maps, channel: usize) {
        let decoded = &mut self.predictor.decoded[channel];
        for zone in maps.zones {
            let (bins, weight) = (
                zone.bins.clone(),
                f32::from(self.scale_factors.predicts[zone.index]),
            );
            let values = self.values[channel][bins.clone()].iter();
            let factor = level::ratio(self.scale_factors.step_offset(zone.index) as f32);
            let predictions = self.predictor.whitened[channel][bins.clone()]
                .iter()
                .zip(&self.owned[bins.clone()]);
            for (decoded, (&value, (prediction, &is_owned))) in
                decoded[bins].iter_mut().zip(values.zip(predictions))
            {
                *decoded = f32::from(value) * factor + weight * f32::from(is_owned) * prediction;
            }
        }
    }

    /// Whether the layers that are coded later make up for this one's error in a zone. It then has no noise there.
    #[inline(always)]
    pub fn passes_on_error(&self, maps: &Maps, zone: &Zone) -> bool {
        match self.layer {
            Layer::Tonal => maps.is_refined(zone),
            _ => self.scale_factors.coarsenings[zone.index] > 0,
        }
    }

    /// Codes the octaves, if the layer is the transient one.
    #[inline(always)]
    pub fn code_crossover(&mut self, coder: &mut impl Coder, element: &Element) {
        if self.layer == Layer::Transient {
            let (model, before) = (&mut self.models[self.layer as usize], coder.tally());
            self.octaves =
                (model.crossover).code(coder, element.depth, element.span.len(), self.octaves);
            self.bits.transient_map += f64::from(coder.tally() - before);
        }
    }

    /// Codes one channel. `choose` is as in [`CosineModel::code`].
    #[inline(always)]
    pub fn code_values(
        &mut self,
        coder: &mut impl CellCoder,
        side_info: &SideInfo,
        element: &Element,
        channel: usize,
        choose: impl FnMut(usize, u32) -> i16,
    ) {
        let (models, before) = (&mut self.models[self.layer as usize], coder.tally());
        let shaping = Shaping {
            envelope: &self.envelope,
            ..side_info.shaping(element.block)
        };
        let context = Context::new(side_info, shaping, element.block, channel, self.simd);
        let bins = element.span.len();
        let (first, rest) = self.values.split_at_mut(channel);
        let values = &mut rest[0][..bins];

        let owned = &self.owned[..bins >> self.octaves];
        let mut map_bits = 0.0;
        if owned.contains(&true) {
            map_bits += models.cosines.code(
                coder,
                &context,
                &mut self.neighbours,
                (&mut values[..owned.len()], owned),
                Portion::Whole,
                choose,
            );
        }
        // The first channel is a context for the second only within a group.
        let first = first.get(element.channels.start);
        map_bits += trees::code(
            &mut models.trees,
            coder,
            &context,
            self.octaves,
            first.map_or(&[], |values| &values[..bins]),
            &mut self.states[..bins],
            values,
        );
        (self.bits).add(self.layer, coder.tally() - before, map_bits);
    }
}
