//! The window of observations that one refresh of the models learns from.

use crate::groups::vectorise_within;
use crate::layers::geometry::Geometry;
use crate::layers::lanes::{BAND_LANES, Lanes};
use crate::markov::tree::Shape;

/// Long enough to hold a few notes, short enough to follow a change of instrument.
const WINDOW_SECONDS: f32 = 0.68;
/// Neighbouring lanes say much the same, so EM sees every second one.
const LANE_STRIDE: usize = 2;
pub(super) const SAMPLED_LANES: usize = BAND_LANES / LANE_STRIDE;
/// A hop holds a thousand nodes, so EM sees every third hop's trees.
const FOREST_STRIDE: usize = 3;

/// The upper half of a float, which is within 0.4% of it. An engine holds nine windows, and EM only
/// takes means over them.
type Cell = u16;

#[inline(always)]
fn pack(value: f32) -> Cell {
    // A signed shift lets the narrowing be one instruction.
    (value.to_bits().wrapping_add(0x8000) as i32 >> 16) as Cell
}

#[inline(always)]
fn unpack(cell: Cell) -> f32 {
    f32::from_bits(u32::from(cell) << 16)
}

/// One band or one forest of a window, as floats.
pub(super) struct Excerpt {
    rows: [Vec<f32>; 3],
    len: usize,
}

impl Excerpt {
    pub fn new(window: &Observations) -> Self {
        let len = (window.window_hops * SAMPLED_LANES).max(window.shape.nodes());
        Self {
            rows: [(); 3].map(|()| vec![0.0; len]),
            len: 0,
        }
    }

    /// Takes a band, with a run of [`SAMPLED_LANES`] for each hop seen.
    pub fn read_band(&mut self, window: &Observations, side: usize, band: usize) {
        self.len = window.hops * SAMPLED_LANES;
        for (row, cells) in self.rows.iter_mut().zip(&window.ridges[side]) {
            let runs = cells.as_chunks::<SAMPLED_LANES>().0[band..].iter();
            for (values, cells) in row[..self.len]
                .as_chunks_mut()
                .0
                .iter_mut()
                .zip(runs.step_by(window.bands))
            {
                vectorise_within();
                *values = cells.map(unpack);
            }
        }
    }

    /// Takes the nodes of a sampled hop. They have no powers.
    pub fn read_forest(&mut self, window: &Observations, side: usize, index: usize) {
        self.len = window.shape.nodes();
        for (row, cells) in self.rows.iter_mut().zip(&window.forests[side]) {
            for (value, &cell) in row.iter_mut().zip(&cells[index * self.len..][..self.len]) {
                *value = unpack(cell);
            }
        }
    }

    /// The heights, the evidence and the powers.
    pub fn rows(&self) -> [&[f32]; 3] {
        self.rows.each_ref().map(|row| &row[..self.len])
    }
}

/// What the sides saw during one window.
pub struct Observations {
    window_hops: usize,
    pub(super) bands: usize,
    pub(super) shape: Shape,
    hops: usize,
    /// The sides that listened throughout.
    pub(super) sides: usize,
    /// By side: heights over the floor, the networks' evidence and powers, each by hop and lane.
    ridges: Vec<[Vec<Cell>; 3]>,
    /// By side: heights and evidence, each for the nodes of one sampled hop after another.
    forests: Vec<[Vec<Cell>; 2]>,
}

impl Observations {
    /// An empty window.
    pub fn new(geometry: &Geometry) -> Self {
        let sides = geometry.format.channels();
        Self::with_size(geometry, geometry.hops(WINDOW_SECONDS), sides)
    }

    /// An empty window of any length, for so many sides.
    pub(in crate::layers) fn with_size(
        geometry: &Geometry,
        window_hops: usize,
        sides: usize,
    ) -> Self {
        let bands = Lanes::new(geometry).count() / BAND_LANES;
        let (lanes, nodes) = (
            bands * window_hops * SAMPLED_LANES,
            window_hops.div_ceil(FOREST_STRIDE) * geometry.forest.nodes(),
        );
        Self {
            window_hops,
            bands,
            shape: geometry.forest,
            hops: 0,
            sides,
            ridges: vec![[(); 3].map(|()| vec![0; lanes]); sides],
            forests: vec![[(); 2].map(|()| vec![0; nodes]); sides],
        }
    }

    /// Hops in a full window.
    pub fn window_hops(&self) -> usize {
        self.window_hops
    }

    /// Hops seen so far.
    pub fn hops(&self) -> usize {
        self.hops
    }

    /// Starts a new window.
    pub fn clear(&mut self) {
        (self.hops, self.sides) = (0, self.ridges.len());
    }

    /// Copies a window of the same geometry, without allocating.
    pub fn copy_from(&mut self, other: &Self) {
        (self.hops, self.sides) = (other.hops, other.sides);
        let (ridges, forests) = (&other.ridges[..other.sides], &other.forests[..other.sides]);
        let ridges = self
            .ridges
            .as_flattened_mut()
            .iter_mut()
            .zip(ridges.as_flattened());
        let forests = self
            .forests
            .as_flattened_mut()
            .iter_mut()
            .zip(forests.as_flattened());
        for (ours, theirs) in ridges.chain(forests) {
            ours.copy_from_slice(theirs);
        }
    }

    /// The sampled hops seen.
    pub(super) fn forests(&self) -> usize {
        self.hops.div_ceil(FOREST_STRIDE)
    }

    /// Records the heights, evidence and powers of a side's next frame. It counts once [`Self::keep`] is called.
    pub(in crate::layers) fn add_frame(&mut self, side: usize, rows: [&[f32]; 3]) {
        for (stored, row) in self.ridges[side].iter_mut().zip(rows) {
            let cells = &mut stored[self.hops * self.bands * SAMPLED_LANES..];
            for (cell, [first, ..]) in cells.iter_mut().zip(row.as_chunks::<LANE_STRIDE>().0) {
                *cell = pack(*first);
            }
        }
    }

    /// Records the heights and evidence of a side's next trees.
    pub(in crate::layers) fn add_hop(&mut self, side: usize, rows: [&[f32]; 2]) {
        let (roots, nodes) = (self.shape.roots, self.shape.nodes());
        if self.hops.is_multiple_of(FOREST_STRIDE) {
            for (stored, row) in self.forests[side].iter_mut().zip(rows) {
                let cells = &mut stored[self.hops / FOREST_STRIDE * nodes..][..nodes];
                for (cell, &value) in cells.iter_mut().zip(&row[roots..]) {
                    *cell = pack(value);
                }
            }
        }
    }

    /// Keeps what the first `sides` just recorded. The caller clears a full window before the next hop.
    pub(in crate::layers) fn keep(&mut self, sides: usize) {
        (self.hops, self.sides) = (self.hops + 1, self.sides.min(sides));
    }
}
