//! Makes Difference play coding error in the Joint coding too, whatever is soloed.
//!
//! Joint's layers are not the separator's, so one less the other is not error: only their sums can be
//! compared. The decoded layers therefore give way to the separator's, each less a share of the whole
//! error. That leaves their sum as it is, and the layers that are heard take equal shares.

use super::Layers;
use crate::glide::Glide;
use crate::{Layer, Settings};

/// How far the decoded layers have given way, and then each one's share of the error.
pub struct WholeError(Glide<4>);

impl WholeError {
    pub fn new() -> Self {
        Self(Glide::at([0.0; 4]))
    }

    /// Glides over `len` samples to what the solos and mutes call for, or back to the decoded layers.
    pub fn head_for(&mut self, is_wanted: bool, settings: &Settings, len: usize) {
        let heard = Layer::ALL.map(|layer| f32::from(settings.is_audible(layer)));
        let count: f32 = heard.iter().sum();
        let [tonal, transient, residual] = match count {
            0.0 => [1.0 / 3.0; 3],
            _ => heard.map(|heard| heard / count),
        };
        let target = [1.0, tonal, transient, residual];
        self.0
            .head_for(if is_wanted { target } else { [0.0; 4] }, len);
    }

    pub fn is_wanted(&self) -> bool {
        self.0.target()[0] > 0.0
    }

    /// Changes a chunk of `decoded`. `separated` gives each channel's input, tonal and transient layer.
    pub fn apply<'a>(
        &mut self,
        separated: impl Iterator<Item = [&'a [f32]; 3]>,
        len: usize,
        decoded: &mut Layers,
    ) {
        if !self.0.rests_at_zero(0) {
            for (channel, [input, tonal, transient]) in separated.enumerate() {
                let mut rows = decoded.each_mut().map(|layer| &mut layer[channel]);
                for index in 0..len {
                    let [amount, shares @ ..] = self.0.after(index + 1);
                    let (input, tonal, transient) = (input[index], tonal[index], transient[index]);
                    let error = input - rows.iter().map(|row| row[index]).sum::<f32>();
                    let layers = [tonal, transient, input - tonal - transient];
                    for ((row, layer), share) in rows.iter_mut().zip(layers).zip(shares) {
                        row[index] += amount * (layer - row[index]) - share * error;
                    }
                }
            }
        }
        self.0.advance(len);
    }
}
