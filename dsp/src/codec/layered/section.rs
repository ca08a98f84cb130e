//! One layer's section of a packet. For each place where the layer owns a bin it holds a plan, and
//! then each channel's coefficients. Nothing in it depends on another section.

use super::forecast::{FORECAST_ZONES, Forecast};
use super::packet::{Maps, Place};
use super::plan::{Plan, PlanModel};
use super::zones::{Portion, ZONES, Zone};
use crate::Layer;
use crate::codec::BitCounts;
use crate::codec::bands::MAX_BANDS;
use crate::codec::config::StreamConfig;
use crate::codec::curve::Curve;
use crate::codec::level::{self, MAX_LEVEL};
use crate::codec::packet::crossover::CrossoverModel;
use crate::codec::packet::envelope::BandEnvelope;
use crate::codec::packet::history::Neighbours;
use crate::codec::packet::map::MapModel;
use crate::codec::packet::tonal::TonalModel;
use crate::codec::packet::{Packet, trained, transient};
use crate::codec::range::Coder;
use crate::codec::shaping::Shaping;
use crate::format::MAX_CHANNELS;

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
    pub plans: [PlanModel; MAX_CHANNELS],
    cosines: TonalModel,
    crossover: CrossoverModel,
    trees: MapModel,
}

impl SectionModels {
    pub fn new(layer: Layer) -> Self {
        Self {
            plans: [PlanModel::new(layer); MAX_CHANNELS],
            cosines: TonalModel::new(),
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

/// The place in hand of one section. An encoder fills in the plan, the octaves, the values and the
/// states before the routine that codes them; in a decoder that routine fills them in.
pub struct Section {
    pub models: Box<[SectionModels; 3]>,
    pub forecast: Forecast,
    pub bits: BitCounts,
    neighbours: Box<Neighbours>,

    pub layer: Layer,
    /// By bin, whether the layer owns it.
    pub owned: Vec<bool>,
    /// By band, how many bins it owns, and whether it has them all to itself.
    pub counts: [usize; MAX_BANDS],
    pub is_alone: [bool; MAX_BANDS],
    pub plan: Plan,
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
    pub fn new(config: &StreamConfig, packet: &Packet) -> Self {
        Self {
            models: Box::new(Layer::ALL.map(SectionModels::new)),
            forecast: Forecast::new(config, packet),
            bits: BitCounts::default(),
            neighbours: Box::new(Neighbours::EMPTY),
            layer: Layer::Tonal,
            owned: vec![false; config.bins],
            counts: [0; MAX_BANDS],
            is_alone: [false; MAX_BANDS],
            plan: Plan::default(),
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
        self.forecast.start_page();
    }

    /// The shared steps with the layer's own levels, which give its prominence over its own steps.
    pub fn shaping<'a>(&'a self, maps: &Maps<'a>) -> Shaping<'a> {
        Shaping {
            envelope: &self.envelope,
            ..maps.shaping
        }
    }

    /// Turns to a place of a layer, with its values at 0, and returns whether it owns any bin there.
    #[inline(always)]
    pub fn enter(&mut self, layer: Layer, place: &Place, maps: &Maps) -> bool {
        (self.layer, self.octaves, self.counts) = (layer, 0, [0; MAX_BANDS]);
        self.owned[..place.span.len()].fill(false);
        for values in &mut self.values[place.channels.clone()] {
            values[..place.span.len()].fill(0);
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
            let is_shared = maps.portions[zone.index] == Portion::Share;
            for index in zone.bands.clone() {
                let bins = maps.shaping.bands[index].bins.clone();
                let count = self.owned[bins.clone()]
                    .iter()
                    .map(|&is| u16::from(is))
                    .sum::<u16>()
                    .into();
                let overlaps = is_shared
                    || (maps.is_underlaid(zone) && maps.ridges[bins.clone()].contains(&true));
                (self.counts[index], self.is_alone[index]) =
                    (count, count == bins.len() && !overlaps);
            }
        }
        self.owns_any()
    }

    /// Whether the layer owns a bin of the place that was last entered.
    #[inline(always)]
    pub fn owns_any(&self) -> bool {
        self.counts != [0; MAX_BANDS]
    }

    /// Codes the plan, and works out the layer's steps and envelope from it.
    #[inline(always)]
    pub fn code_plan(&mut self, coder: &mut impl Coder, place: &Place, maps: &Maps) {
        let (layer, before) = (self.layer, coder.bits_spent());
        let has_forecast = layer == Layer::Tonal && self.forecast.reaches(place);
        let [mut needs_level, mut can_predict] = [[false; ZONES]; 2];
        for zone in maps.zones {
            can_predict[zone.index] = has_forecast
                && zone.index < FORECAST_ZONES
                && zone.bands.clone().any(|band| self.counts[band] > 0);
            let mut bands = zone.bands.clone();
            needs_level[zone.index] =
                bands.any(|band| self.counts[band] > 0 && !self.is_alone[band]);
        }
        let model = &mut self.models[layer as usize].plans[place.channels.start];
        self.plan = model.code(
            coder,
            layer,
            maps.portions,
            [needs_level, can_predict],
            &self.plan,
        );
        self.bits.add(layer, coder.bits_spent() - before, 0.0);

        for zone in maps.zones {
            for index in zone.bands.clone() {
                let shared = maps.shaping.envelope[index];
                let offset = (self.plan).step_offset(zone.index);
                let level = match self.counts[index] > 0 && shared.level > 0 {
                    false => 0,
                    true if self.is_alone[index] => shared.level - offset,
                    true => shared.level + self.plan.levels[zone.index] - offset,
                };
                let level = level - PREDICTION_DROP * i32::from(self.plan.predicts[zone.index]);
                self.envelope[index] = BandEnvelope {
                    level: level.clamp(0, MAX_LEVEL),
                    ..shared
                };
            }
        }
    }

    /// Draws the layer's step over the shared one, bin by bin, or its inverse if `sign` is −1.
    #[inline(always)]
    pub fn draw_steps(&self, maps: &Maps, sign: f32, factors: &mut Curve) {
        for zone in maps.zones {
            let ratio = level::ratio(sign * self.plan.step_offset(zone.index) as f32);
            factors.line(zone.bins.start, zone.bins.end, ratio, 0.0);
        }
    }

    /// In a whole-frame block of the tonal layer, works out what one channel's values decode to,
    /// forecast included, in units of the shared steps.
    #[inline(always)]
    pub fn decode_ridges(&mut self, maps: &Maps, channel: usize) {
        let decoded = &mut self.forecast.decoded[channel];
        for zone in maps.zones {
            let (bins, weight) = (zone.bins.clone(), f32::from(self.plan.predicts[zone.index]));
            let values = self.values[channel][bins.clone()].iter();
            let factor = level::ratio(self.plan.step_offset(zone.index) as f32);
            let forecasts = self.forecast.whitened[channel][bins.clone()]
                .iter()
                .zip(&self.owned[bins.clone()]);
            for (decoded, (&value, (forecast, &is_owned))) in
                decoded[bins].iter_mut().zip(values.zip(forecasts))
            {
                *decoded = f32::from(value) * factor + weight * f32::from(is_owned) * forecast;
            }
        }
    }

    /// Whether the layers that are coded later make up for this one's error in a zone. It then has no noise there.
    #[inline(always)]
    pub fn passes_on_error(&self, maps: &Maps, zone: &Zone) -> bool {
        match self.layer {
            Layer::Tonal => maps.is_underlaid(zone),
            _ => self.plan.coarsenings[zone.index] > 0,
        }
    }

    /// Codes the octaves, if the layer is the transient one.
    #[inline(always)]
    pub fn code_crossover(&mut self, coder: &mut impl Coder, place: &Place) {
        if self.layer == Layer::Transient {
            let (model, before) = (&mut self.models[self.layer as usize], coder.bits_spent());
            self.octaves =
                (model.crossover).code(coder, place.depth, place.span.len(), self.octaves);
            self.bits.transient_map += f64::from(coder.bits_spent() - before);
        }
    }

    /// Codes one channel. `choose` is as in [`TonalModel::code`].
    #[inline(always)]
    pub fn code_values(
        &mut self,
        coder: &mut impl Coder,
        packet: &Packet,
        place: &Place,
        channel: usize,
        choose: impl FnMut(usize, u32, i16) -> i16,
    ) {
        let (models, before) = (&mut self.models[self.layer as usize], coder.bits_spent());
        let mut context = packet.context(place.block, channel);
        context.shaping.envelope = &self.envelope;
        let bins = place.span.len();
        let (first, rest) = self.values.split_at_mut(channel);
        let values = &mut rest[0][..bins];

        let owned = &self.owned[..bins >> self.octaves];
        let mut map_bits = 0.0;
        if owned.contains(&true) {
            map_bits += models.cosines.code(
                coder,
                &context,
                &mut self.neighbours,
                &mut values[..owned.len()],
                #[inline(always)]
                |bin| owned[bin],
                choose,
            );
        }
        // The first channel is a context for the second only within a group.
        let first = first.get(place.channels.start);
        map_bits += transient::code(
            &mut models.trees,
            coder,
            &context,
            self.octaves,
            first.map_or(&[], |values| &values[..bins]),
            &mut self.states[..bins],
            values,
        );
        (self.bits).add(self.layer, coder.bits_spent() - before, map_bits);
    }
}
