//! A block's cosines: a significance map, and the MDCT coefficients that it marks.
//!
//! Each bin's state follows a Markov chain in time, in the class that its context gives it.

use std::ops::Range;

use super::context::{CellCoder, Context, FEATURE_A_COUNT};
use super::history::{History, Neighbours, Progress};
use super::map::MapModel;
use super::network::{Network, listed_size};
use super::trained::TONAL;
use super::units::{Arithmetic, with_arithmetic};
use crate::codec::stream::bands::{MAX_BANDS, MAX_BINS};
use crate::codec::stream::range::{Coder, Information};
use crate::codec::stream::side_info::Portion;
use crate::codec::stream::symbols::Tracked;
use crate::format::MAX_CHANNELS;

static NETWORK: Network = Network::new(&TONAL);

/// The extent counts rows of the band table this many at a time.
const EXTENT_ROWS: usize = 2;
/// An encoder ends the map below the top bands whose values are all ±1 and fewer than one in so many
/// cells. The decoder's noise stands in well for those, and their zeros would cost bits and time.
const SPARSEST_CELLS: u16 = 12;
/// The lower portion of a block has the bands that start in this many fifths of it. Their cells are the dearer ones.
const LOWER_FIFTHS: usize = 2;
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

/// The bins of a block up to its extent.
struct Cells<'a> {
    context: &'a Context<'a>,
    near: &'a Neighbours,
    values: &'a mut [i16],
    owned: &'a [bool],
    /// The bands that start in this range are to be coded.
    starts: Range<usize>,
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
        (values, owned): (&mut [i16], &[bool]),
        portion: Portion,
        choose: impl FnMut(usize, u32) -> i16,
    ) -> f32 {
        let start = coder.tally();
        if portion != Portion::Upper {
            let extent = self.code_extent(coder, context, values, owned);
            values[extent..].fill(0);
            near.gather(
                &self.histories[context.channel],
                (context.channel > 0).then_some(&self.histories[0]),
                context.depth,
                extent,
            );
        }
        let (extent_bits, extent) = (coder.tally() - start, near.progress.extent);
        let middle = extent.min(context.shaping.top() * LOWER_FIFTHS / 5);
        let cells = Cells {
            context,
            near,
            values: &mut values[..extent],
            owned,
            starts: match portion {
                Portion::Whole => 0..extent,
                Portion::Lower => 0..middle,
                Portion::Upper => middle..extent,
            },
        };
        let map_bits;
        (map_bits, near.progress) = with_arithmetic!(context.simd, |set| coder.locally(
            #[inline(always)]
            |coder| self.code_cells(set, coder, cells, choose)
        ));
        if portion != Portion::Lower {
            self.histories[context.channel].remember(context, values);
        }
        extent_bits + map_bits
    }

    /// The same for the bins up to the extent.
    #[inline(always)]
    fn code_cells(
        &mut self,
        set: impl Arithmetic,
        coder: &mut impl CellCoder,
        Cells {
            context,
            near,
            values,
            owned,
            starts,
        }: Cells,
        mut choose: impl FnMut(usize, u32) -> i16,
    ) -> (f32, Progress) {
        let extent = values.len().min(MAX_BINS);
        let (values, owned) = (&mut values[..extent], &owned[..extent]);
        let (history, mut map_bits) = (&self.histories[context.channel], Information::NONE);
        let (bands, mut earlier_step) = (context.shaping.bands, history.steps());
        let (mut previous, mut second, mut running) = near.progress.recent;
        for (index, band) in bands
            .iter()
            .enumerate()
            .take_while(|(_, band)| band.bins.start < starts.end)
        {
            if band.bins.start < starts.start {
                continue;
            }
            let end = band.bins.end.min(extent);
            let Some(mut bin) = (band.bins.start..end).find(|&bin| owned[bin]) else {
                continue;
            };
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
            let primed = NETWORK.prime(set, &band_features);
            while bin < end {
                if !owned[bin] {
                    bin += 1;
                    continue;
                }
                let mut features = near.features(bin, [running.slow(), running.fast(), second]);
                let known = NETWORK.add_known(set, primed, &features);
                let mut hidden = NETWORK.add_previous(set, known, previous);
                while bin < end && owned[bin] {
                    let (class, before) = (NETWORK.class(set, hidden), near.was_significant(bin));
                    #[cfg(feature = "lab")]
                    let cell_features =
                        std::array::from_fn(|at| *features.get(at).unwrap_or(&previous));

                    // The next cell is begun before this one is decided, since that is often mispredicted.
                    running.learn(second);
                    second = previous;
                    features = near.features(bin + 1, [running.slow(), running.fast(), second]);
                    hidden = NETWORK.add_known(set, primed, &features);

                    let transition = self.map.transition(class, before);
                    let chance = transition.chance();
                    let (chosen, mut value) = (choose(bin, chance), 0);
                    if coder.peek(chance, chosen != 0) {
                        transition.take(coder, true);
                        map_bits.add(coder, chance, true);
                        value = NETWORK.code_value(coder, class, 1, chosen);
                        previous = listed_size(value);
                        hidden = NETWORK.add_previous(set, hidden, previous);
                    } else {
                        transition.take(coder, false);
                        map_bits.add(coder, chance, false);
                        previous = 0;
                    }
                    values[bin] = value;
                    #[cfg(feature = "lab")]
                    coder.observe(super::context::CodedCell {
                        layer: crate::Layer::Tonal,
                        band_features,
                        cell_features,
                        class,
                        before,
                        is_significant: value != 0,
                        value,
                    });
                    bin += 1;
                }
            }
        }
        let recent = (previous, second, running);
        (map_bits.bits(), Progress { extent, recent })
    }

    /// Codes how far up the map goes, and returns that in bins.
    #[inline(always)]
    fn code_extent<C: Coder>(
        &mut self,
        coder: &mut C,
        context: &Context,
        values: &[i16],
        owned: &[bool],
    ) -> usize {
        let (extent, bands) = (&mut self.extents[context.channel], context.shaping.bands);
        let last_used = bands.iter().rfind(
            #[inline(always)]
            |band| {
                if !C::IS_WRITING {
                    return false;
                }
                let bins = band.bins.start.min(values.len())..band.bins.end.min(values.len());
                let (mut ones, mut any, mut cells) = (0, 0, 0);
                for (value, &is_owned) in values[bins.clone()].iter().zip(&owned[bins]) {
                    let magnitude = value.unsigned_abs();
                    (ones, any) = (ones + (magnitude & 1), any | magnitude);
                    cells += u16::from(is_owned);
                }
                any > 1 || SPARSEST_CELLS * ones > cells
            },
        );
        let needed = last_used.map_or(0, |band| band.rows.start / EXTENT_ROWS + 1) as i32;
        let rows =
            EXTENT_ROWS * extent.code(coder, (MAX_BANDS / EXTENT_ROWS) as i32, needed) as usize;
        let last = bands.iter().rfind(|band| band.rows.start < rows);
        last.map_or(0, |band| band.bins.end.min(values.len()))
    }
}
