//! The window of observations that one refresh of the model learns from.

use super::geometry::Geometry;
use super::lanes::{BAND_LANES, Lanes};
use super::network::GROUP;
use super::profile::Tally;
use crate::markov::tree::Shape;

/// Long enough to hold a few notes, short enough to follow a change of instrument.
const WINDOW_SECONDS: f32 = 0.68;
/// Neighbouring lanes say much the same, so EM sees every second one.
const LANE_STRIDE: usize = 2;
pub(super) const SAMPLED_LANES: usize = BAND_LANES / LANE_STRIDE;
/// A hop holds a thousand nodes, so EM sees every third hop's trees.
const FOREST_STRIDE: usize = 3;

/// What the audio thread saw during one window.
pub struct Observations {
    window_hops: usize,
    pub(super) shape: Shape,
    hops: usize,
    /// By band, hop and lane: the power over the floor, and the evidence of the other cues.
    ridges: [Vec<f32>; 2],
    /// The node powers of the sampled hops, one forest after another.
    forests: Vec<f32>,
    pub(super) ridge_tally: Tally,
    pub(super) attack_tally: Tally,
}

impl Observations {
    /// An empty window.
    pub fn new(geometry: &Geometry) -> Self {
        let (bands, window_hops) = (
            Lanes::new(geometry).count() / BAND_LANES,
            geometry.hops(WINDOW_SECONDS),
        );
        let ridges = vec![0.0; bands * window_hops * SAMPLED_LANES];
        let forests = vec![0.0; window_hops.div_ceil(FOREST_STRIDE) * geometry.forest.nodes()];
        Self {
            window_hops,
            shape: geometry.forest,
            hops: 0,
            ridges: [ridges.clone(), ridges],
            forests,
            ridge_tally: Tally::new(bands * BAND_LANES),
            attack_tally: Tally::new(GROUP),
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
        self.hops = 0;
        self.ridge_tally.clear();
        self.attack_tally.clear();
    }

    /// Copies a window of the same geometry, without allocating.
    pub fn copy_from(&mut self, other: &Self) {
        self.hops = other.hops;
        self.ridges[0].copy_from_slice(&other.ridges[0]);
        self.ridges[1].copy_from_slice(&other.ridges[1]);
        self.forests.copy_from_slice(&other.forests);
        self.ridge_tally.copy_from(&other.ridge_tally);
        self.attack_tally.copy_from(&other.attack_tally);
    }

    /// A band's powers and cue evidence, a row of [`SAMPLED_LANES`] per hop.
    #[inline(always)]
    pub(super) fn band(&self, band: usize) -> [&[f32]; 2] {
        let cells = self.window_hops * SAMPLED_LANES;
        [
            &self.ridges[0][band * cells..][..cells],
            &self.ridges[1][band * cells..][..cells],
        ]
    }

    /// The node powers of each sampled hop.
    #[inline(always)]
    pub(super) fn forests(&self) -> impl Iterator<Item = &[f32]> {
        self.forests.chunks_exact(self.shape.nodes())
    }

    /// Records the next hop's lanes. It counts once [`Self::keep_hop`] is called.
    #[inline(always)]
    pub(super) fn add_ridges(&mut self, powers: &[f32], cue_evidence: &[f32]) {
        for (stored, row) in self.ridges.iter_mut().zip([powers, cue_evidence]) {
            for (band, lanes) in row.as_chunks::<BAND_LANES>().0.iter().enumerate() {
                let stored = &mut stored[(band * self.window_hops + self.hops) * SAMPLED_LANES..]
                    [..SAMPLED_LANES];
                for lane in 0..SAMPLED_LANES {
                    stored[lane] = lanes[lane * LANE_STRIDE];
                }
            }
        }
    }

    /// Records the next hop's trees.
    #[inline(always)]
    pub(super) fn add_forest(&mut self, powers: &[f32]) {
        if self.hops.is_multiple_of(FOREST_STRIDE) {
            self.forests[self.hops / FOREST_STRIDE * powers.len()..][..powers.len()]
                .copy_from_slice(powers);
        }
    }

    /// Keeps what was just recorded. The caller clears a full window before the next hop.
    pub(super) fn keep_hop(&mut self) {
        self.hops += 1;
    }
}
