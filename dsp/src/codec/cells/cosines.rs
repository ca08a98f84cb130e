//! A block's cosines: a significance map, and the MDCT coefficients that it marks.
//!
//! Each bin's state follows a Markov chain in time, in the class that its context gives it.

use super::context::{CellCoder, Context, FEATURE_A_COUNT, RunningSizes};
use super::history::{History, Neighbours};
use super::map::MapModel;
use super::network::listed_size;
use super::trained::TONAL;
use crate::codec::stream::bands::MAX_BANDS;
use crate::codec::stream::range::{Coder, Information};
use crate::codec::stream::symbols::Tracked;
use crate::format::MAX_CHANNELS;

/// The extent counts rows of the band table this many at a time.
const EXTENT_ROWS: usize = 2;
/// An encoder keeps an extent that is up to this much too large, since a change costs more.
const EXTENT_HYSTERESIS: i32 = 7;
/// A page starts by expecting cells up to 5.7 kHz.
const INITIAL_EXTENT: i32 = 8;
/// Stands for the change of depth in a page's first block, and is unlike any real change.
const NO_LAST_BLOCK: i16 = -48;
/// Differences of level count up to this many units (24 dB).
const MAX_DIFFERENCE: i32 = 64;

#[inline(always)]
fn difference_feature(levels: i32) -> i16 {
    levels.clamp(-MAX_DIFFERENCE, MAX_DIFFERENCE) as i16
}

#[derive(Clone, Copy)]
pub struct CosineModel {
    pub map: MapModel,
    histories: [History; MAX_CHANNELS],
    extents: [Tracked; MAX_CHANNELS],
}

impl CosineModel {
    pub fn new() -> Self {
        Self {
            map: MapModel::new(&TONAL),
            histories: [History::EMPTY; MAX_CHANNELS],
            extents: [Tracked::new(INITIAL_EXTENT); MAX_CHANNELS],
        }
    }

    /// Codes the map and the coefficients of `values`, and returns the map's bits. A bin that
    /// is not `owned` is passed over, and its value must be 0. An encoder has the last word on
    /// each value in `choose`, which is given the bin and the chance of state T.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl CellCoder,
        context: &Context,
        near: &mut Neighbours,
        values: &mut [i16],
        owned: &[bool],
        mut choose: impl FnMut(usize, u32) -> i16,
    ) -> f32 {
        let start = coder.tally();
        let extent = self.code_extent(coder, context, values);
        let (extent_bits, mut map_bits) = (coder.tally() - start, Information::NONE);
        let history = &self.histories[context.channel];
        near.gather(
            history,
            (context.channel > 0).then_some(&self.histories[0]),
            context.depth,
            extent,
        );

        let (bands, mut earlier_step) = (context.shaping.bands, history.steps());
        let (mut previous, mut second, mut running) = (0, 0, RunningSizes::default());
        for (index, band) in bands
            .iter()
            .enumerate()
            .take_while(|(_, band)| band.bins.start < extent)
        {
            let bins = band.bins.start..band.bins.end.min(extent);
            let owned = &owned[bins.clone()];
            if !owned.contains(&true) {
                continue;
            }
            let (step, prominence) = (context.steps[index], context.prominences[index]);
            let above = (index + 1).min(bands.len() - 1);
            let rise = context.prominences[above] + context.steps[above] - prominence - step;
            let step_before =
                earlier_step(((band.bins.start + band.bins.end) / 2) << context.depth);
            let band_features = [
                context.prominence_feature(index),
                step_before.map_or(0, |before| difference_feature(before - step)),
                difference_feature(rise),
                difference_feature(context.steps[index.saturating_sub(1)] - step),
                context.frequency_feature(index),
                FEATURE_A_COUNT * context.shortness,
                history.depth.map_or(NO_LAST_BLOCK, |before| {
                    FEATURE_A_COUNT * before.abs_diff(context.depth) as i16
                }),
                context.role(index),
            ];
            let primed = TONAL.prime(&band_features);
            for ((bin, value), &is_owned) in bins.clone().zip(&mut values[bins]).zip(owned) {
                if !is_owned {
                    continue;
                }
                let (last, earlier, other) = near.around(bin);
                let cell_features = [
                    last[2],
                    last[1],
                    last[3],
                    (last[0] + last[4]) >> 1,
                    earlier[2],
                    (earlier[1] + earlier[3]) >> 1,
                    other[2],
                    (other[1] + other[3]) >> 1,
                    running.slow(),
                    running.fast(),
                    second,
                    previous,
                ];
                let class = TONAL.classify(context.simd, &primed, &cell_features);
                let before = last[2] > 0;
                let transition = self.map.transition(class, before);
                let chance = transition.chance();
                let chosen = choose(bin, chance);
                let is_significant = transition.code(coder, chosen != 0);
                if coder.is_tallied() {
                    map_bits.add(chance, is_significant);
                }
                running.learn(second);
                (second, previous, *value) = (previous, 0, 0);
                if is_significant {
                    *value = TONAL.code_value(coder, class, 1, chosen);
                    previous = listed_size(*value);
                }
                #[cfg(feature = "lab")]
                coder.observe(super::context::CodedCell {
                    layer: crate::Layer::Tonal,
                    band_features,
                    cell_features,
                    class,
                    before,
                    is_significant,
                    value: *value,
                });
            }
        }
        drop(earlier_step);
        self.histories[context.channel].remember(context, values);
        extent_bits + map_bits.bits()
    }

    /// Codes how far up the map goes, and returns that in bins.
    #[inline(always)]
    fn code_extent(&mut self, coder: &mut impl Coder, context: &Context, values: &[i16]) -> usize {
        let (extent, bands) = (&mut self.extents[context.channel], context.shaping.bands);
        let last_used = bands.iter().rfind(
            #[inline(always)]
            |band| {
                let values =
                    &values[band.bins.start.min(values.len())..band.bins.end.min(values.len())];
                values.iter().fold(0, |any, value| any | value) != 0
            },
        );
        let needed = last_used.map_or(0, |band| band.rows.start / EXTENT_ROWS + 1) as i32;
        let is_kept = (needed..=needed + EXTENT_HYSTERESIS).contains(&extent.value);
        let wanted = if is_kept { extent.value } else { needed };
        let rows =
            EXTENT_ROWS * extent.code(coder, (MAX_BANDS / EXTENT_ROWS) as i32, wanted) as usize;
        let last = bands.iter().rfind(|band| band.rows.start < rows);
        last.map_or(0, |band| band.bins.end.min(values.len()))
    }
}
