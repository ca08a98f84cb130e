//! The best split of bits among Gaussian coefficients, and the distortion that no coder can beat.
//!
//! The paper's two rate-distortion bounds are one formula: its classes are the bins of the tonal
//! layer or the levels of a tree, as [`expected`](super::expected) lists them.

/// T coefficients that share a variance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Class {
    /// How many there are, on average.
    pub count: f64,
    /// The variance of each.
    pub variance: f64,
}

/// The error that each coefficient is left with if all of them share `bits`, even at negative rates.
fn common_error(classes: &[Class], bits: f64) -> f64 {
    let count: f64 = classes.iter().map(|class| class.count).sum();
    let log_variances: f64 = classes
        .iter()
        .map(|class| class.count * class.variance.log2())
        .sum();
    ((log_variances - 2.0 * bits) / count).exp2()
}

/// The paper's bound on the total squared error for `bits` in all. It always holds, and is tight
/// once the budget reaches every class.
pub fn distortion_bound(classes: &[Class], bits: f64) -> f64 {
    classes.iter().map(|class| class.count).sum::<f64>() * common_error(classes, bits)
}

/// Bits for each coefficient of each class, by reverse water-filling: classes that the paper's
/// formula would give a negative rate get none, and the others share the budget again.
pub fn optimal_rates(classes: &[Class], bits: f64) -> Vec<f64> {
    let mut funded = classes.to_vec();
    loop {
        let (error, before) = (common_error(&funded, bits), funded.len());
        funded.retain(|class| class.variance > error);
        if funded.len() == before || funded.is_empty() {
            return classes
                .iter()
                .map(|class| (0.5 * (class.variance / error).log2()).max(0.0))
                .collect();
        }
    }
}

/// The total squared error of ideal quantisers at these rates.
pub fn distortion(classes: &[Class], rates: &[f64]) -> f64 {
    let by_class = classes.iter().zip(rates);
    by_class
        .map(|(class, rate)| class.count * class.variance * (-2.0 * rate).exp2())
        .sum()
}
