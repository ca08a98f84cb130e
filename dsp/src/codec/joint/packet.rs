//! What follows the side information in a Joint packet: the coefficients of each block and channel.

use crate::Layer;
use crate::codec::cells::context::{CellCoder, Context};
use crate::codec::cells::cosines::CosineModel;
use crate::codec::cells::crossover::CrossoverModel;
use crate::codec::cells::history::Neighbours;
use crate::codec::cells::map::MapModel;
use crate::codec::cells::{trained, trees};
use crate::codec::stream::bands::MAX_BINS;
use crate::codec::stream::bit_counts::BitCounts;
use crate::codec::stream::config::{MAX_BLOCKS, StreamConfig};
use crate::codec::stream::side_info::{Portion, SideInfo};
use crate::simd::Simd;

/// The chance at a page's start that a whole-frame block uses wavelets, in 2^−16, and what each
/// halving adds to it.
const INITIAL_WAVELETS: u16 = 4000;
const INITIAL_WAVELETS_A_DEPTH: u16 = 7000;

/// What earlier packets of the page have taught.
#[derive(Clone, Copy)]
pub struct JointModels {
    crossover: CrossoverModel,
    cosines: CosineModel,
    trees: MapModel,
}

impl JointModels {
    pub fn new() -> Self {
        Self {
            crossover: CrossoverModel::new(INITIAL_WAVELETS, INITIAL_WAVELETS_A_DEPTH),
            cosines: CosineModel::new(),
            trees: MapModel::new(&trained::TRANSIENT),
        }
    }
}

/// The frame in hand. An encoder fills in each field before it is coded, and a decoder finds it there after.
pub struct JointPacket {
    simd: Simd,
    pub models: JointModels,
    neighbours: Neighbours,
    pub bits: BitCounts,

    /// By block, how many of the top octaves are coded with wavelets.
    pub octaves: [usize; MAX_BLOCKS],
    /// By channel, the quantised coefficients of each block: MDCT bins, then wavelet nodes.
    pub values: Vec<Vec<i16>>,
    /// Which of those nodes are in state T, in the channel in hand.
    pub states: Vec<bool>,
}

impl JointPacket {
    pub fn new(config: &StreamConfig, simd: Simd) -> Self {
        Self {
            simd,
            models: JointModels::new(),
            neighbours: Neighbours::new(),
            bits: BitCounts::default(),
            octaves: [0; MAX_BLOCKS],
            values: vec![vec![0; config.bins]; config.channels()],
            states: vec![false; config.bins],
        }
    }

    /// Decodes a portion of one channel of a block.
    #[inline(always)]
    pub fn read(
        &mut self,
        coder: &mut impl CellCoder,
        side_info: &SideInfo,
        (block, channel, portion): (usize, usize, Portion),
    ) {
        let span = side_info.partition.blocks()[block].span(side_info.config.bins);
        if portion != Portion::Upper {
            self.values[channel][span].fill(0);
        }
        self.code(coder, side_info, (block, channel, portion), |_, _| 0);
    }

    /// Codes a portion of one channel of a block. The first channel also brings the crossover between the layers.
    /// `choose` is as in [`CosineModel::code`].
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl CellCoder,
        side_info: &SideInfo,
        (block, channel, portion): (usize, usize, Portion),
        choose: impl FnMut(usize, u32) -> i16,
    ) {
        let (models, shaping) = (&mut self.models, side_info.shaping(block));
        let context = Context::new(side_info, shaping, block, channel, self.simd);
        let span = side_info.partition.blocks()[block].span(side_info.config.bins);
        let (bins, octaves) = (span.len(), &mut self.octaves[block]);
        if channel == 0 && portion != Portion::Upper {
            *octaves = (models.crossover).code(coder, context.depth, bins, *octaves);
        }
        let (first, rest) = self.values.split_at_mut(channel);
        let values = &mut rest[0][span.clone()];

        let start = coder.tally();
        let (near, tonal) = (&mut self.neighbours, &mut values[..bins >> *octaves]);
        let map_bits = (models.cosines).code(
            coder,
            &context,
            near,
            (tonal, &[true; MAX_BINS]),
            portion,
            choose,
        );
        let middle = coder.tally();
        self.bits.add(Layer::Tonal, middle - start, map_bits);
        if portion == Portion::Lower {
            return;
        }

        let map_bits = trees::code(
            &mut models.trees,
            coder,
            &context,
            *octaves,
            first.first().map_or(&[], |values| &values[span]),
            &mut self.states[..bins],
            values,
        );
        (self.bits).add(Layer::Transient, coder.tally() - middle, map_bits);
    }
}
