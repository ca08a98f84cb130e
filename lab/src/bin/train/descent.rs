//! Backpropagation through a `Network`, and the Adam optimiser.

use trisect_dsp::lab::Simd;
use trisect_dsp::lab::network::{Activations, GROUP, Group, HIDDEN, Network, vectorise_within};

const ZERO: Group = [0.0; GROUP];
/// A slight pull towards zero, against weights that only rare cues would ever correct.
const WEIGHT_DECAY: f32 = 0.005;

/// A network and the state of its training.
pub struct Student<const CUES: usize, const OUTPUTS: usize> {
    pub network: Network<CUES, OUTPUTS>,
    simd: Simd,
    /// Per weight, summed separately for each cell of a group.
    gradient: Vec<Group>,
    mean: Vec<f32>,
    mean_square: Vec<f32>,
    usual_norm: f32,
    steps: i32,
}

impl<const CUES: usize, const OUTPUTS: usize> Student<CUES, OUTPUTS> {
    const FIRST: usize = (CUES + 1) * HIDDEN;
    const SECOND: usize = Self::FIRST + (HIDDEN + 1) * HIDDEN;

    pub fn new(simd: Simd, rng: &mut fastrand::Rng) -> Self {
        let mut weights = Vec::new();
        for pair in Network::<CUES, OUTPUTS>::WIDTHS.windows(2) {
            let range = (6.0 / pair[0] as f32).sqrt();
            weights.extend((0..(pair[0] + 1) * pair[1]).map(|_| range * (rng.f32() - 0.5)));
        }
        let zeros = vec![0.0; weights.len()];
        Self {
            gradient: vec![ZERO; weights.len()],
            network: Network { weights },
            simd,
            mean: zeros.clone(),
            mean_square: zeros,
            usual_norm: 0.0,
            steps: 0,
        }
    }

    #[inline(always)]
    pub fn apply(&self, cues: &[Group; CUES], activations: &mut Activations) -> [Group; OUTPUTS] {
        self.network.apply(self.simd, cues, activations)
    }

    /// Adds the gradient of a loss whose derivatives by the outputs are `slopes`.
    #[inline(always)]
    pub fn backward(
        &mut self,
        cues: &[Group; CUES],
        [lower, upper]: &Activations,
        slopes: &[Group; OUTPUTS],
    ) {
        let weights = &self.network.weights;
        accumulate(&mut self.gradient[Self::SECOND..], upper, slopes);
        let slopes = propagate(&weights[Self::SECOND..], upper, slopes);
        accumulate(
            &mut self.gradient[Self::FIRST..Self::SECOND],
            lower,
            &slopes,
        );
        let slopes = propagate(&weights[Self::FIRST..Self::SECOND], lower, &slopes);
        accumulate(&mut self.gradient[..Self::FIRST], cues, &slopes);
    }

    /// Moves against the gradient gathered so far. An outlying batch counts as twice the usual.
    pub fn step(&mut self, rate: f32) {
        let gradient: Vec<f32> = self
            .gradient
            .iter()
            .map(|cells| cells.iter().sum())
            .collect();
        self.gradient.fill(ZERO);
        let norm = gradient
            .iter()
            .map(|slope| slope * slope)
            .sum::<f32>()
            .sqrt()
            + 1e-20;
        let kept_norm = if self.steps == 0 {
            norm
        } else {
            norm.min(2.0 * self.usual_norm)
        };
        self.steps += 1;
        self.usual_norm += (kept_norm - self.usual_norm) / self.steps.min(50) as f32;

        let corrected_rate =
            rate * (1.0 - 0.995f32.powi(self.steps)).sqrt() / (1.0 - 0.9f32.powi(self.steps));
        for (index, slope) in gradient.iter().enumerate() {
            let slope = slope * kept_norm / norm;
            self.mean[index] += 0.1 * (slope + 1e-15 - self.mean[index]);
            self.mean_square[index] += 0.005 * (slope * slope + 1e-24 - self.mean_square[index]);
            let weight = &mut self.network.weights[index];
            *weight -= corrected_rate
                * (self.mean[index] / self.mean_square[index].sqrt() + WEIGHT_DECAY * *weight);
        }
    }
}

#[inline(always)]
fn accumulate(gradient: &mut [Group], inputs: &[Group], slopes: &[Group]) {
    for (unit, slope) in gradient.chunks_exact_mut(inputs.len() + 1).zip(slopes) {
        add_product(&mut unit[0], *slope, [1.0; GROUP]);
        for (weight, input) in unit[1..].iter_mut().zip(inputs) {
            add_product(weight, *slope, *input);
        }
    }
}

/// The derivatives by a hidden layer's sums, from those of the layer above.
#[inline(always)]
fn propagate(weights: &[f32], hidden: &[Group; HIDDEN], slopes: &[Group]) -> [Group; HIDDEN] {
    let mut result = [ZERO; HIDDEN];
    for (unit, slope) in weights.chunks_exact(HIDDEN + 1).zip(slopes) {
        for input in 0..HIDDEN {
            add_product(&mut result[input], *slope, [unit[1 + input]; GROUP]);
        }
    }
    for (slope, &active) in result
        .as_flattened_mut()
        .iter_mut()
        .zip(hidden.as_flattened())
    {
        *slope = if active > 0.0 { *slope } else { 0.0 };
    }
    result
}

#[inline(always)]
fn add_product(total: &mut Group, left: Group, right: Group) {
    vectorise_within();
    let mut sum = *total;
    for cell in 0..GROUP {
        sum[cell] += left[cell] * right[cell];
    }
    *total = sum;
}
