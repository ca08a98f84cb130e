//! Fader, pan and width as gains from each layer's channels to the output's, and the blend of
//! that mix with the input.

use std::f32::consts::{FRAC_PI_4, SQRT_2};

use crate::{Format, Layer, Settings, Strip};

/// Below this a fader is off, before products turn denormal.
const OFF_DB: f32 = -200.0;

/// For each output channel, the gains from left and right of each layer in turn.
#[derive(Clone, Copy, Default)]
pub struct Matrix(pub [[f32; 6]; 2]);

impl Matrix {
    /// The strips of the layers that `is_heard` picks.
    pub fn new(settings: &Settings, format: Format, is_heard: impl Fn(Layer) -> bool) -> Self {
        let mut matrix = Self::default();
        for layer in Layer::ALL.into_iter().filter(|layer| is_heard(*layer)) {
            let strip = &settings.strips[layer as usize];
            let image = match format.channels() {
                1 => [[1.0, 0.0], [0.0, 0.0]],
                _ => image(strip),
            };
            let fader = gain(strip.gain_db);
            for (row, gains) in matrix.0.iter_mut().zip(image) {
                row[2 * layer as usize..][..2].copy_from_slice(&gains.map(|gain| fader * gain));
            }
        }
        matrix
    }

    /// The highest that a layer can reach in either output channel, given its channels' peaks.
    pub fn reach(&self, layer: usize, [left, right]: [f64; 2]) -> f64 {
        let in_channel = |row: [f32; 6]| {
            f64::from(row[2 * layer].abs()) * left + f64::from(row[2 * layer + 1].abs()) * right
        };
        in_channel(self.0[0]).max(in_channel(self.0[1]))
    }
}

/// The gains of the input and of the layers' mix.
#[derive(Clone, Copy, Default)]
pub struct Blend {
    pub dry: f32,
    pub wet: f32,
}

impl Blend {
    pub const DRY: Self = Self { dry: 1.0, wet: 0.0 };
    pub const WET: Self = Self { dry: 0.0, wet: 1.0 };

    /// What Mix asks for.
    pub fn of_mix(settings: &Settings) -> Self {
        let wet = settings.mix_percent / 100.0;
        Self {
            dry: 1.0 - wet,
            wet,
        }
    }

    /// The same, or under Delta the input less that.
    pub fn of_output(settings: &Settings) -> Self {
        let mix = Self::of_mix(settings);
        match settings.delta {
            true => Self {
                dry: mix.wet,
                wet: -mix.wet,
            },
            false => mix,
        }
    }

    /// With the gain of Output Gain or Match Level, which is no part of the input.
    pub fn with_level(self, level: f32) -> Self {
        Self {
            wet: self.wet * level,
            ..self
        }
    }
}

pub fn gain(level_db: f32) -> f32 {
    if level_db > OFF_DB {
        10f32.powf(level_db / 20.0)
    } else {
        0.0
    }
}

/// Narrows or widens, and then pans at constant power. The image closes as it nears a side, so that
/// a hard pan moves the far channel's sound across and does not drop it.
fn image(strip: &Strip) -> [[f32; 2]; 2] {
    let pan = strip.pan_percent / 100.0;
    let width = strip.width_percent / 100.0 * (1.0 - pan.abs());
    let (same, opposite) = ((1.0 + width) / 2.0, (1.0 - width) / 2.0);
    let [left, right] = [-pan, pan].map(|towards| {
        if pan == 0.0 {
            1.0
        } else {
            SQRT_2 * ((1.0 + towards) * FRAC_PI_4).sin()
        }
    });
    [
        [left * same, left * opposite],
        [right * opposite, right * same],
    ]
}
