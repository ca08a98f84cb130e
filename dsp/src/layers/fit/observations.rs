//! The window of observations that one refresh of the models learns from.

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

/// What the sides saw during one window.
pub struct Observations {
    window_hops: usize,
    pub(super) bands: usize,
    pub(super) shape: Shape,
    hops: usize,
    /// The sides that listened throughout.
    pub(super) sides: usize,
    /// By side: heights over the floor, the networks' evidence and powers, each by band, hop and lane.
    ridges: Vec<[Vec<f32>; 3]>,
    /// By side: heights and evidence, each for the nodes of one sampled hop after another.
    forests: Vec<[Vec<f32>; 2]>,
}

impl Observations {
    /// An empty window.
    pub fn new(geometry: &Geometry) -> Self {
        Self::with_hops(geometry, geometry.hops(WINDOW_SECONDS))
    }

    /// An empty window of any length.
    pub(in crate::layers) fn with_hops(geometry: &Geometry, window_hops: usize) -> Self {
        let (bands, sides) = (
            Lanes::new(geometry).count() / BAND_LANES,
            geometry.format.channels(),
        );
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
            ridges: vec![[(); 3].map(|()| vec![0.0; lanes]); sides],
            forests: vec![[(); 2].map(|()| vec![0.0; nodes]); sides],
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

    /// A band's heights, evidence and powers, a row of [`SAMPLED_LANES`] for each hop seen.
    pub(super) fn band(&self, side: usize, band: usize) -> [&[f32]; 3] {
        let start = band * self.window_hops * SAMPLED_LANES;
        self.ridges[side]
            .each_ref()
            .map(|cells| &cells[start..][..self.hops * SAMPLED_LANES])
    }

    /// The sampled hops seen.
    pub(super) fn forests(&self) -> usize {
        self.hops.div_ceil(FOREST_STRIDE)
    }

    /// The heights and evidence of one of them.
    pub(super) fn forest(&self, side: usize, index: usize) -> [&[f32]; 2] {
        let nodes = self.shape.nodes();
        self.forests[side]
            .each_ref()
            .map(|cells| &cells[index * nodes..][..nodes])
    }

    /// Records the heights, evidence and powers of a side's next frame. It counts once [`Self::keep`] is called.
    pub(in crate::layers) fn add_frame(&mut self, side: usize, rows: [&[f32]; 3]) {
        for (stored, row) in self.ridges[side].iter_mut().zip(rows) {
            let bands = stored.as_chunks_mut::<SAMPLED_LANES>().0[self.hops..].iter_mut();
            for (stored, lanes) in bands
                .step_by(self.window_hops)
                .zip(row.as_chunks::<BAND_LANES>().0)
            {
                for (stored, [first, ..]) in
                    stored.iter_mut().zip(lanes.as_chunks::<LANE_STRIDE>().0)
                {
                    *stored = *first;
                }
            }
        }
    }

    /// Records the heights and evidence of a side's next trees.
    pub(in crate::layers) fn add_hop(&mut self, side: usize, rows: [&[f32]; 2]) {
        let (roots, nodes) = (self.shape.roots, self.shape.nodes());
        if self.hops.is_multiple_of(FOREST_STRIDE) {
            for (stored, row) in self.forests[side].iter_mut().zip(rows) {
                stored[self.hops / FOREST_STRIDE * nodes..][..nodes].copy_from_slice(&row[roots..]);
            }
        }
    }

    /// Keeps what the first `sides` just recorded. The caller clears a full window before the next hop.
    pub(in crate::layers) fn keep(&mut self, sides: usize) {
        (self.hops, self.sides) = (self.hops + 1, self.sides.min(sides));
    }
}
