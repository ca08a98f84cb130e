//! The predictor in floating point, and its training by Adam.

use std::f32::consts::LN_2;

use trisect_dsp::codec::lab::{FEATURES, HIDDEN, Weights};

/// A feature of this size is 1.
const FEATURE_UNIT: f32 = 32.0;
/// Input and output weights of 1, as integers.
const INPUT_UNIT: f32 = 64.0;
const OUTPUT_UNIT: f32 = 256.0;
const BATCH: usize = 128;
const PEAK_LEARNING_RATE: f32 = 0.01;
/// Keeps the hidden units inside the range of their 16 bits.
const WEIGHT_DECAY: f32 = 0.003;

/// Rows of [`HIDDEN`] parameters: one for each feature, then these three.
const BIAS: usize = FEATURES;
const OUTPUT: usize = FEATURES + 1;
const OUTPUT_BIAS: usize = FEATURES + 2;
type Parameters = [[f32; HIDDEN]; FEATURES + 3];
const ZEROS: Parameters = [[0.0; HIDDEN]; FEATURES + 3];

/// Forecasts log₂ of the mean of a geometric distribution.
pub struct Network(Parameters);

impl Network {
    /// Fits counts by maximum likelihood, on `batches` batches of what `draw` returns.
    pub fn train(batches: usize, mut draw: impl FnMut() -> ([i8; FEATURES], f32)) -> Self {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut network = Self(ZEROS.map(|row| row.map(|_| 0.4 * (rng.f32() - 0.5))));
        let (mut means, mut squares) = (ZEROS, ZEROS);
        for batch in 0..batches {
            let mut gradient = ZEROS;
            for _ in 0..BATCH {
                let (features, count) = draw();
                network.add_gradient(&features, count, &mut gradient);
            }
            let warm_up = (batch as f32 / 1000.0).min(1.0);
            let rate = PEAK_LEARNING_RATE * warm_up * (1.0 - batch as f32 / batches as f32);
            let moments = means
                .as_flattened_mut()
                .iter_mut()
                .zip(squares.as_flattened_mut());
            let parameters = network
                .0
                .as_flattened_mut()
                .iter_mut()
                .zip(gradient.as_flattened());
            for ((parameter, slope), (mean, square)) in parameters.zip(moments) {
                *mean += 0.1 * (slope + 1e-12 - *mean);
                *square += 0.002 * (slope * slope + 1e-12 - *square);
                *parameter -= rate * (*mean / (square.sqrt() + 1e-3) + WEIGHT_DECAY * *parameter);
            }
        }
        network
    }

    fn add_gradient(&self, features: &[i8; FEATURES], count: f32, gradient: &mut Parameters) {
        let inputs = features.map(|feature| f32::from(feature) / FEATURE_UNIT);
        let mut hidden = self.0[BIAS];
        for (weights, input) in self.0.iter().zip(inputs) {
            for (unit, weight) in hidden.iter_mut().zip(weights) {
                *unit += weight * input;
            }
        }
        let terms = hidden
            .iter()
            .zip(self.0[OUTPUT])
            .map(|(unit, weight)| unit.max(0.0) * weight);
        let mean = (terms.sum::<f32>() + self.0[OUTPUT_BIAS][0])
            .clamp(-12.0, 12.0)
            .exp2();
        let error = (LN_2 * (mean - count) / (1.0 + mean)).max(-8.0);
        let unit_errors: [f32; HIDDEN] = std::array::from_fn(|unit| {
            gradient[OUTPUT][unit] += error * hidden[unit].max(0.0);
            if hidden[unit] > 0.0 {
                error * self.0[OUTPUT][unit]
            } else {
                0.0
            }
        });
        gradient[OUTPUT_BIAS][0] += error;
        for (slopes, input) in gradient.iter_mut().zip(inputs.into_iter().chain([1.0])) {
            for (slope, unit_error) in slopes.iter_mut().zip(unit_errors) {
                *slope += unit_error * input;
            }
        }
    }

    /// The integer network, with empty probability tables.
    pub fn quantise(&self) -> Weights {
        let row =
            |index: usize, unit: f32| self.0[index].map(|weight| (weight * unit).round() as i16);
        let hidden_unit = FEATURE_UNIT * INPUT_UNIT;
        Weights {
            input: std::array::from_fn(|feature| row(feature, INPUT_UNIT)),
            bias: row(BIAS, hidden_unit),
            output: row(OUTPUT, OUTPUT_UNIT),
            // Class 32 is a mean of 1, eight octaves above class 0.
            output_bias: ((self.0[OUTPUT_BIAS][0] + 8.0) * hidden_unit * OUTPUT_UNIT) as i32,
            map: [[0; _]; _],
            unary: [[0; _]; _],
        }
    }
}
