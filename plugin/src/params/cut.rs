//! The parameters of the low cut or the high cut.

use nice_plug::prelude::*;
use trisect_dsp::Cut;

use super::any::{Reading, Target, target};
use super::choices::SlopeChoice;
use super::numbers::{self, FREQUENCY};

#[derive(Params)]
pub struct CutParameters {
    /// On the scale [`FREQUENCY`].
    #[id = "frequency"]
    pub frequency: FloatParam,
    #[id = "tonal_slope"]
    tonal_slope: EnumParam<SlopeChoice>,
    #[id = "transient_slope"]
    transient_slope: EnumParam<SlopeChoice>,
    #[id = "residual_slope"]
    residual_slope: EnumParam<SlopeChoice>,
}

impl CutParameters {
    pub(super) fn new(cut_name: &str, default: Cut) -> Self {
        let slope = |layer_name: &str, layer: usize| {
            let name = format!("{cut_name} {layer_name} Slope");
            EnumParam::new(name, default.slopes[layer].into())
        };
        Self {
            frequency: numbers::frequency(format!("{cut_name} Frequency"), default.frequency_hz),
            tonal_slope: slope("Tonal", 0),
            transient_slope: slope("Transient", 1),
            residual_slope: slope("Residual", 2),
        }
    }

    /// In the order of [`trisect_dsp::Layer`].
    pub fn slopes(&self) -> [&EnumParam<SlopeChoice>; 3] {
        [
            &self.tonal_slope,
            &self.transient_slope,
            &self.residual_slope,
        ]
    }

    pub(super) fn cut(&self, reading: Reading) -> Cut {
        Cut::new(
            FREQUENCY.value(reading.of(&self.frequency)),
            self.slopes().map(|slope| reading.of(slope).into()),
        )
    }

    /// The values that make this `cut`. The frequency comes first, so that a cut is in its place by
    /// the time that it is heard.
    pub fn targets(&self, cut: &Cut) -> [Target<'_>; 4] {
        let [tonal, transient, residual] = cut.slopes;
        [
            target(&self.frequency, cut.frequency_hz.log2()),
            target(&self.tonal_slope, tonal.into()),
            target(&self.transient_slope, transient.into()),
            target(&self.residual_slope, residual.into()),
        ]
    }
}
