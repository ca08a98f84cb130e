//! The paper's fixed decay of MDCT coefficients with frequency.

/// Both states' standard deviations at bin n are divided by 1 + (n/n₀)^α.
///
/// It stands where the separator has its local floor: the models see powers over the floor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Profile {
    /// The bin at which the deviation has halved (n₀).
    pub reference_bin: f32,
    /// How steeply it falls from there (α); 0 is flat.
    pub decay: f32,
}

impl Profile {
    /// The factor on the variances of each of `bins` bins.
    pub fn floor(self, bins: usize) -> Vec<f32> {
        (0..bins)
            .map(|bin| (1.0 + (bin as f32 / self.reference_bin).powf(self.decay)).powi(-2))
            .collect()
    }

    /// The observations for frames of `bins` coefficients.
    pub fn powers(self, coefficients: &[f32], bins: usize) -> Vec<f32> {
        let floor = self.floor(bins);
        let cells = coefficients.iter().zip(floor.iter().cycle());
        cells
            .map(|(coefficient, floor)| coefficient * coefficient / floor)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_deviation_halves_at_the_reference_bin() {
        let profile = Profile {
            reference_bin: 1.0,
            decay: 1.0,
        };
        assert_eq!(profile.floor(4)[..2], [1.0, 0.25]);
        assert_eq!(profile.floor(4)[3], 1.0 / 16.0);
        assert_eq!(
            profile.powers(&[1.0, 0.5, -2.0, 1.0], 2),
            [1.0, 1.0, 4.0, 4.0]
        );
        assert_eq!(
            Profile {
                decay: 0.0,
                ..profile
            }
            .floor(3),
            [0.25; 3]
        );
    }
}
