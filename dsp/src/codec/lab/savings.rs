//! What the models of a Layered file's maps save, against coding the same maps without memory.
//!
//! The memoryless coder is given the best fixed chance for each kind of cell in this very file, for
//! nothing, so the savings are on the low side.

use std::collections::BTreeMap;

use super::cells::Observed;
use crate::Layer;
use crate::codec::cells::context::{CodedCell, FEATURE_A_COUNT};
use crate::codec::cells::map::MapModel;
use crate::codec::cells::trained;
use crate::codec::cells::trees::walk_trees;
use crate::codec::cells::wavelet::octave_span;
use crate::codec::file::page::PageScanner;
use crate::codec::layered::decoder::LayeredDecoder;
use crate::codec::layered::ridges::cells;
use crate::codec::stream::config::{HEADER_BYTES, StreamConfig};
use crate::codec::stream::range::{CERTAIN, RangeDecoder, RangeEncoder};
use crate::codec::stream::side_info::HALVES;
use crate::codec::synthesis::{PacketDecoder, Synthesis};
use crate::codec::{Header, ReadError};
use crate::simd::Simd;

/// The band features that tell where a cell lies, and the cell feature of a node that does.
const ROW: usize = 4;
const SHORTNESS: usize = 5;
const LEVELS_ABOVE: usize = 6;
const PLACE_IN_OCTAVE: usize = 0;

/// The bits of one kind of map.
#[derive(Default)]
pub struct MapCost {
    /// As the file codes it.
    pub bits: f64,
    /// By kind of cell, how many are in state R and in state T.
    counts: BTreeMap<[usize; 3], [u32; 2]>,
}

impl MapCost {
    /// With a fixed chance for each kind of cell.
    pub fn memoryless_bits(&self) -> f64 {
        let entropy = |counts: &[u32; 2]| -> f64 {
            let total = f64::from(counts[0] + counts[1]);
            let counts = counts.iter().filter(|&&count| count > 0);
            counts
                .map(|&count| f64::from(count) * (total / f64::from(count)).log2())
                .sum()
        };
        self.counts.values().map(entropy).sum()
    }

    fn count(&mut self, kind: [usize; 3], state: bool) {
        self.counts.entry(kind).or_default()[usize::from(state)] += 1;
    }

    /// Adds what a cell's state took, by running its transition again.
    fn replay(&mut self, model: &mut MapModel, cell: &CodedCell) {
        let transition = model.transition(cell.class, cell.before);
        let chance = f64::from(transition.chance()) / f64::from(CERTAIN);
        transition.code(&mut RangeEncoder::new(0), cell.is_significant);
        self.bits -= if cell.is_significant {
            chance
        } else {
            1.0 - chance
        }
        .log2();
    }
}

/// The maps of a file. Cells are of a kind if they have the same layer, block length and band or octave.
#[derive(Default)]
pub struct MapCosts {
    /// Which bins are on a ridge.
    pub ridges: MapCost,
    /// Which MDCT coefficients are not zero.
    pub chains: MapCost,
    /// Which wavelet nodes are in a tree.
    pub trees: MapCost,
    /// How many of the transient layer's nonzero coefficients are cosines, and how many wavelets.
    pub transient_coefficients: [u64; 2],
}

/// Reads an intact Layered file.
pub fn map_costs(file: &[u8]) -> Result<MapCosts, ReadError> {
    let header = Header::parse(file)?;
    if header.version() != Header::LAYERED_VERSION {
        return Err(ReadError::Version(header.version()));
    }
    let config = header.config();
    let mut costs = MapCosts::default();
    let mut decoder = LayeredDecoder::new(config, Simd::detect());
    let mut synthesis = Synthesis::new(config, Simd::detect());
    let (mut pages, mut page) = (PageScanner::new(&file[HEADER_BYTES..]), Vec::new());
    while pages.next_page(&mut page)?.is_some() {
        decoder.start_page();
        let mut chains = [MapModel::new(&trained::TONAL); 3];
        let mut trees = MapModel::new(&trained::TRANSIENT);
        let mut rest = &page[..];
        while !rest.is_empty() {
            decoder.read_side_info(rest);
            costs.count_ridges(&decoder);
            for layer in Layer::ALL {
                let mut cells = Vec::new();
                let coder = &mut Observed {
                    coder: RangeDecoder::new(decoder.section(rest, layer)),
                    observer: |cell| cells.push(cell),
                };
                for half in 0..HALVES {
                    decoder.read_section(coder, layer, half, &mut synthesis);
                }
                let (nodes, bins): (Vec<_>, Vec<_>) = cells
                    .into_iter()
                    .partition(|cell| cell.layer == Layer::Transient);
                for cell in &bins {
                    let [row, shortness] =
                        [ROW, SHORTNESS].map(|feature| cell.band_features[feature] as usize);
                    costs
                        .chains
                        .count([layer as usize, shortness, row], cell.is_significant);
                    costs.chains.replay(&mut chains[layer as usize], cell);
                }
                costs.count_trees(&config, &mut trees, &nodes);
                if layer == Layer::Transient {
                    for (count, cells) in costs.transient_coefficients.iter_mut().zip([bins, nodes])
                    {
                        *count += cells.iter().filter(|cell| cell.value != 0).count() as u64;
                    }
                }
            }
            decoder.learn();
            rest = rest.get(decoder.ends()[3]..).unwrap_or_default();
        }
    }
    costs.ridges.bits = decoder.layered.bits.tonal_map;
    Ok(costs)
}

impl MapCosts {
    fn count_ridges(&mut self, decoder: &LayeredDecoder) {
        let side_info = &decoder.side_info;
        for element in decoder.layered.elements(side_info) {
            let maps = decoder.layered.maps(side_info, &element);
            for cell in cells(element.depth, maps.ridges.len()) {
                let band = (maps.shaping.bands).partition_point(|band| band.bins.end <= cell.start);
                self.ridges
                    .count([0, element.depth, band], maps.ridges[cell.start]);
            }
        }
    }

    /// Counts every node of the forests whose coded nodes these are.
    fn count_trees(&mut self, config: &StreamConfig, model: &mut MapModel, nodes: &[CodedCell]) {
        let is_root = |cell: &CodedCell| cell.band_features[LEVELS_ABOVE] == 0;
        for forest in
            nodes.chunk_by(|_, next| !is_root(next) || next.cell_features[PLACE_IN_OCTAVE] > 0)
        {
            let depth =
                (forest[0].band_features[SHORTNESS] / FEATURE_A_COUNT - config.shortness) as usize;
            let (bins, roots) = (
                config.bins >> depth,
                forest.iter().filter(|cell| is_root(cell)).count(),
            );
            let (octaves, mut states) = ((bins / roots).ilog2() as usize, vec![false; bins]);
            let mut coded = forest.iter();
            walk_trees(&mut states, octaves, |_, _, _| {
                coded.next().is_some_and(|cell| cell.is_significant)
            });
            for octave in 0..octaves {
                for &state in &states[octave_span(bins, octave)] {
                    self.trees.count([0, depth, octave], state);
                }
            }
            forest
                .iter()
                .for_each(|cell| self.trees.replay(model, cell));
        }
    }
}
