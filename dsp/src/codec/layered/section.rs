//! One layer's section of a packet. For each block it holds a plan, and then each channel's
//! coefficients. Nothing in it depends on another section.

use super::plan::{Plan, PlanModel, ZONES, zone_of};
use crate::Layer;
use crate::codec::bands::{Band, MAX_BANDS};
use crate::codec::config::StreamConfig;
use crate::codec::level::MAX_LEVEL;
use crate::codec::packet::envelope::BandEnvelope;
use crate::codec::packet::history::Neighbours;
use crate::codec::packet::map::MapModel;
use crate::codec::packet::tonal::TonalModel;
use crate::codec::packet::{Packet, trained, transient};
use crate::codec::range::Coder;
use crate::codec::shaping::Shaping;
use crate::codec::wavelet::max_octaves;
use crate::format::MAX_CHANNELS;

/// What earlier packets of the page have taught about one layer.
#[derive(Clone, Copy)]
pub struct SectionModels {
    pub plans: [PlanModel; MAX_CHANNELS],
    cosines: TonalModel,
    trees: MapModel,
}

impl SectionModels {
    pub fn new() -> Self {
        Self {
            plans: [PlanModel::new(); MAX_CHANNELS],
            cosines: TonalModel::new(),
            trees: MapModel::new(&trained::TRANSIENT),
        }
    }
}

/// The block in hand of one section. An encoder fills in the plan, the values and the states
/// before the routine that codes them; in a decoder that routine fills them in.
pub struct Section {
    neighbours: Box<Neighbours>,
    pub plan: Plan,
    /// The layer's own envelope, lowered by as much as its steps are raised.
    envelope: [BandEnvelope; MAX_BANDS],
    /// By bin, whether the layer owns it.
    pub owned: Vec<bool>,
    /// How many of the top octaves are wavelets. Only the transient layer has any.
    pub octaves: usize,
    /// By channel, the quantised coefficients: MDCT bins, then wavelet nodes.
    pub values: Vec<Vec<i16>>,
    /// Which of those nodes are in state T, in the channel in hand.
    pub states: Vec<bool>,
}

impl Section {
    pub fn new(config: &StreamConfig) -> Self {
        Self {
            neighbours: Box::new(Neighbours::EMPTY),
            plan: Plan::default(),
            envelope: [BandEnvelope::default(); MAX_BANDS],
            owned: vec![false; config.bins],
            octaves: 0,
            values: vec![vec![0; config.bins]; config.channels()],
            states: vec![false; config.bins],
        }
    }

    /// The shared steps with the layer's own levels, which give its prominence over its own steps.
    pub fn shaping<'a>(&'a self, packet: &'a Packet, block: usize) -> Shaping<'a> {
        Shaping {
            envelope: &self.envelope,
            ..packet.shaping(block)
        }
    }

    /// Codes the plan of a block, and works out what follows from it. `ridges` is the block's map.
    #[inline(always)]
    pub fn code_plan(
        &mut self,
        coder: &mut impl Coder,
        model: &mut PlanModel,
        layer: Layer,
        shared: &Shaping,
        ridges: &[bool],
    ) {
        let owned = &mut self.owned[..ridges.len()];
        for (owned, &is_ridge) in owned.iter_mut().zip(ridges) {
            *owned = may_own(layer, is_ridge);
        }
        owned[shared.top()..].fill(false);
        let mut has_bins = [false; ZONES];
        for band in shared.bands {
            has_bins[zone_of(band)] |= owned[band.bins.clone()].contains(&true);
        }
        model.code(coder, has_bins, layer == Layer::Transient, &mut self.plan);

        let bands = shared.bands.iter().zip(shared.envelope);
        for ((band, shared), own) in bands.zip(&mut self.envelope) {
            let zone = self.plan.zones[zone_of(band)];
            let level = if zone.is_present && shared.level > 0 {
                shared.level + zone.level - self.plan.step_offset(band)
            } else {
                0
            };
            *own = BandEnvelope {
                level: level.clamp(0, MAX_LEVEL),
                ..*shared
            };
            if !zone.is_present {
                owned[band.bins.clone()].fill(false);
            }
        }
        self.octaves = match layer {
            Layer::Transient => wavelet_octaves(&self.plan, shared.bands, ridges.len()),
            _ => 0,
        };
    }

    /// Codes one channel of a block whose plan is not empty, and returns the bits of its map. An MDCT
    /// coefficient is dropped unless `is_worthwhile`, given its bin and the chance of state T.
    #[inline(always)]
    pub fn code_values(
        &mut self,
        coder: &mut impl Coder,
        models: &mut SectionModels,
        packet: &Packet,
        (block, channel): (usize, usize),
        is_worthwhile: impl Fn(usize, u32) -> bool,
    ) -> f32 {
        let mut context = packet.context(block, channel);
        context.shaping.envelope = &self.envelope;
        let bins = self.owned.len() >> context.depth;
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
                #[inline(always)]
                |bin, chance, value| value * i16::from(value != 0 && is_worthwhile(bin, chance)),
            );
        }
        let first = first.first().map_or(&[][..], |values| &values[..bins]);
        let states = &mut self.states[..bins];
        map_bits
            + transient::code(
                &mut models.trees,
                coder,
                &context,
                self.octaves,
                first,
                states,
                values,
            )
    }
}

/// The tonal layer and the residual divide the bins between them. The transient layer lies over both.
#[inline(always)]
pub fn may_own(layer: Layer, is_ridge: bool) -> bool {
    match layer {
        Layer::Tonal => is_ridge,
        Layer::Transient => true,
        Layer::Residual => !is_ridge,
    }
}

/// The trees' roots lie in the lowest octave that the layer needs, as far as the block has octaves.
fn wavelet_octaves(plan: &Plan, bands: &[Band], bins: usize) -> usize {
    let lowest = bands
        .iter()
        .find(|band| plan.zones[zone_of(band)].is_present)
        .map_or(bins, |band| band.bins.start);
    (0..max_octaves(bins))
        .take_while(|octaves| bins >> octaves > lowest)
        .count()
}
