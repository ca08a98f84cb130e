//! Where the bits of a stream went.

use crate::Layer;

/// Bits spent, by purpose. A range coder spends fractions of a bit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct BitCounts {
    /// Which MDCT coefficients are significant.
    pub tonal_map: f64,
    /// Their magnitudes and signs.
    pub tonal_coefficients: f64,
    /// The shapes of the wavelet trees.
    pub transient_map: f64,
    /// The magnitudes and signs of their nodes.
    pub transient_coefficients: f64,
    /// The envelope from which the residual is regenerated, or in a Layered stream the residual's
    /// own levels and its coefficients.
    pub residual: f64,
    /// Block lengths, gains, stereo parameters, padding, headers and checksums, and in a Layered
    /// stream the envelope that the layers share.
    pub side: f64,
}

impl BitCounts {
    /// The bits of one layer, map and coefficients together.
    pub fn layer(&self, layer: Layer) -> f64 {
        match layer {
            Layer::Tonal => self.tonal_map + self.tonal_coefficients,
            Layer::Transient => self.transient_map + self.transient_coefficients,
            Layer::Residual => self.residual,
        }
    }

    /// Counts `bits` for a layer, of which `map_bits` went on its map.
    pub(crate) fn add(&mut self, layer: Layer, bits: f32, map_bits: f32) {
        let (map, coefficients) = (f64::from(map_bits), f64::from((bits - map_bits).max(0.0)));
        match layer {
            Layer::Tonal => {
                self.tonal_map += map;
                self.tonal_coefficients += coefficients;
            }
            Layer::Transient => {
                self.transient_map += map;
                self.transient_coefficients += coefficients;
            }
            Layer::Residual => self.residual += map + coefficients,
        }
    }

    /// The three layers and the side information.
    pub fn total(&self) -> f64 {
        Layer::ALL
            .map(|layer| self.layer(layer))
            .iter()
            .sum::<f64>()
            + self.side
    }
}
