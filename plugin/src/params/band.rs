//! The parameters of one band of the EQ.

use nice_plug::prelude::*;
use trisect_dsp::Band;

use super::any::{Reading, Target, target};
use super::choices::ShapeChoice;
use super::numbers::{self, FREQUENCY, Q, tenths};

#[derive(Params)]
pub struct BandParameters {
    #[id = "band_on"]
    pub on: BoolParam,
    #[id = "band_shape"]
    pub shape: EnumParam<ShapeChoice>,
    /// On the scale [`FREQUENCY`].
    #[id = "band_frequency"]
    pub frequency: FloatParam,
    /// On the scale [`Q`].
    #[id = "band_q"]
    pub q: FloatParam,
    #[id = "band_tonal_gain"]
    tonal_gain: FloatParam,
    #[id = "band_transient_gain"]
    transient_gain: FloatParam,
    #[id = "band_residual_gain"]
    residual_gain: FloatParam,
}

impl BandParameters {
    pub(super) fn new(index: usize) -> Self {
        let default = Band::DEFAULTS[index];
        let name = |control: &str| format!("Band {} {control}", index + 1);
        let gain = |control| numbers::decibels(name(control), Band::GAIN_DB);
        Self {
            on: BoolParam::new(name("On"), default.on),
            shape: EnumParam::new(name("Shape"), default.shape.into()),
            frequency: numbers::frequency(name("Frequency"), default.frequency_hz),
            q: numbers::q(name("Q"), default.q),
            tonal_gain: gain("Tonal Gain"),
            transient_gain: gain("Transient Gain"),
            residual_gain: gain("Residual Gain"),
        }
    }

    /// In the order of [`trisect_dsp::Layer`].
    pub fn gains(&self) -> [&FloatParam; 3] {
        [&self.tonal_gain, &self.transient_gain, &self.residual_gain]
    }

    pub(super) fn band(&self, reading: Reading) -> Band {
        let mut band = Band::new(
            reading.of(&self.shape).into(),
            FREQUENCY.value(reading.of(&self.frequency)),
            Q.value(reading.of(&self.q)),
            self.gains().map(|gain| tenths(reading.of(gain))),
        );
        band.on = reading.of(&self.on);
        band
    }

    /// The values that make this `band`. The switch comes last, so that a band is in its place by
    /// the time that it is heard.
    pub fn targets(&self, band: &Band) -> [Target<'_>; 7] {
        let [tonal, transient, residual] = band.gains_db;
        [
            target(&self.shape, band.shape.into()),
            target(&self.frequency, band.frequency_hz.log2()),
            target(&self.q, band.q.log2()),
            target(&self.tonal_gain, tonal),
            target(&self.transient_gain, transient),
            target(&self.residual_gain, residual),
            target(&self.on, band.on),
        ]
    }
}
