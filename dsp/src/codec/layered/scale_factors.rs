//! A layer's scale factors for one block: how loud it is in each zone, and how finely it is coded.
//!
//! The shared envelope has the detail, so a few numbers are enough.

use super::zones::{Mode, ZONES};
use crate::Layer;
use crate::codec::stream::range::Coder;
use crate::codec::stream::symbols::{Adaptive, Tracked};

/// The values that a scale factor can take.
#[derive(Clone, Copy)]
pub struct Grid {
    min: i32,
    pub step: i32,
    last_index: i32,
}

/// In level units: from 60 dB under the envelope to 15 dB over it.
pub const LEVEL: Grid = Grid {
    min: -160,
    step: 4,
    last_index: 50,
};
/// In level units: up to 72 dB.
pub const COARSENING: Grid = Grid {
    min: 0,
    step: 8,
    last_index: 24,
};
/// In level units: within 18 dB of the shared step.
pub const GAIN: Grid = Grid {
    min: -48,
    step: 2,
    last_index: 48,
};

/// The levels that a page starts with, by layer: in a zone that is divided, and in one that is shared.
const INITIAL_LEVELS: [[i32; 2]; 3] = [[8, 4], [-8, -12], [-12, -16]];
/// The chances that a page starts with of predicting a zone, in 2^−16. They remember 2^4 zones.
const INITIAL_PREDICTING: [[u16; 2]; 2] = [[8_000, 24_000], [44_000, 56_000]];
const PREDICTING_SHIFT: u32 = 4;

impl Grid {
    pub fn nearest(self, value: f32) -> i32 {
        let index = ((value - self.min as f32) / self.step as f32).round() as i32;
        self.min + self.step * index.clamp(0, self.last_index)
    }

    fn at(self, value: i32) -> Tracked {
        Tracked::new((value - self.min) / self.step)
    }

    fn value(self, tracked: &Tracked) -> i32 {
        self.min + self.step * tracked.value
    }

    fn code(self, coder: &mut impl Coder, tracked: &mut Tracked, value: i32) -> i32 {
        tracked.code(coder, self.last_index, (value - self.min) / self.step);
        self.value(tracked)
    }
}

#[derive(Clone, Copy, Default)]
pub struct ScaleFactors {
    /// By zone, the level of the layer's bins over the envelope, in bands that it does not have to itself.
    pub levels: [i32; ZONES],
    /// By zone, what the transient layer adds to its steps where it takes a share. If that is not 0,
    /// the other layers make up for its error, and so it gets no noise.
    pub coarsenings: [i32; ZONES],
    /// What the tonal or transient layer adds to all of its steps.
    pub gain: i32,
    /// By zone, whether the tonal layer codes its difference from the prediction.
    pub predicts: [bool; ZONES],
}

impl ScaleFactors {
    /// The layer's step in a zone, in level units over the shared one.
    #[inline(always)]
    pub fn step_offset(&self, zone: usize) -> i32 {
        self.gain + self.coarsenings[zone]
    }
}

#[derive(Clone, Copy)]
pub struct ScaleFactorModel {
    /// By zone, and whether it is shared.
    levels: [[Tracked; 2]; ZONES],
    coarsenings: [Tracked; ZONES],
    gain: Tracked,
    /// By whether the zone was predicted the last time that it could be, and whether the last one coded was.
    predicting: [[Adaptive; 2]; 2],
    predicted: [bool; ZONES],
}

impl ScaleFactorModel {
    pub fn new(layer: Layer) -> Self {
        Self {
            levels: [INITIAL_LEVELS[layer as usize].map(|level| LEVEL.at(level)); ZONES],
            coarsenings: [COARSENING.at(0); ZONES],
            gain: GAIN.at(0),
            predicting: INITIAL_PREDICTING.map(|chances| chances.map(Adaptive)),
            predicted: [false; ZONES],
        }
    }

    /// The scale factors that are cheapest to code next.
    pub fn last(&self, modes: &[Mode; ZONES]) -> ScaleFactors {
        let is_shared = |zone: usize| usize::from(modes[zone] == Mode::Shared);
        ScaleFactors {
            levels: std::array::from_fn(|zone| LEVEL.value(&self.levels[zone][is_shared(zone)])),
            coarsenings: self.coarsenings.map(|tracked| COARSENING.value(&tracked)),
            gain: GAIN.value(&self.gain),
            predicts: self.predicted,
        }
    }

    /// Codes the scale factors that apply, and returns them with 0 for the others.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        layer: Layer,
        modes: &[Mode; ZONES],
        [needs_level, can_predict]: [[bool; ZONES]; 2],
        wanted: &ScaleFactors,
    ) -> ScaleFactors {
        let mut scale_factors = ScaleFactors::default();
        if layer != Layer::Residual {
            scale_factors.gain = GAIN.code(coder, &mut self.gain, wanted.gain);
        }
        let mut below = false;
        for zone in (0..ZONES).filter(|&zone| can_predict[zone]) {
            let chance =
                &mut self.predicting[usize::from(self.predicted[zone])][usize::from(below)];
            below = chance.code(coder, PREDICTING_SHIFT, wanted.predicts[zone]);
            (scale_factors.predicts[zone], self.predicted[zone]) = (below, below);
        }
        for zone in (0..ZONES).filter(|&zone| needs_level[zone]) {
            let is_shared = modes[zone] == Mode::Shared;
            let level = &mut self.levels[zone][usize::from(is_shared)];
            scale_factors.levels[zone] = LEVEL.code(coder, level, wanted.levels[zone]);
            if is_shared && layer == Layer::Transient {
                scale_factors.coarsenings[zone] =
                    COARSENING.code(coder, &mut self.coarsenings[zone], wanted.coarsenings[zone]);
            }
        }
        scale_factors
    }
}
