//! The sample at which a hit starts.

use std::ops::Range;

use rustfft::num_complex::Complex32;

/// What lies this far under the stretch's mean power, such as a faint pre-echo, counts as silence.
const FLOOR: f64 = 0.1;

/// The likeliest place in `search` for the layer's variance to step up, as in Akaike's criterion.
/// The samples show a kick, and their differences a hi-hat over a kick's tail, so both have a say.
pub fn find(lines: &[Vec<Complex32>], search: Range<usize>) -> usize {
    let mut costs = vec![0.0; search.len()];
    for last_weight in [0.0, 1.0] {
        let power = |index: usize| {
            let last = index.saturating_sub(1).max(search.start);
            let value = |line: &Vec<Complex32>| line[index].im - last_weight * line[last].im;
            lines
                .iter()
                .map(|line| f64::from(value(line)).powi(2))
                .sum()
        };
        add_costs(&mut costs, &search.clone().map(power).collect::<Vec<_>>());
    }
    let best = (1..costs.len()).min_by(|&a, &b| costs[a].total_cmp(&costs[b]));
    search.start + best.unwrap_or(0)
}

/// Adds the negative log-likelihood of a step up at each place but the first.
fn add_costs(costs: &mut [f64], powers: &[f64]) {
    let total: f64 = powers.iter().sum();
    let mean = total / powers.len() as f64;
    let (floor, mut sum) = (FLOOR * mean + f64::MIN_POSITIVE, 0.0);
    for (place, cost) in costs.iter_mut().enumerate().skip(1) {
        sum += powers[place - 1];
        let (before, after) = (place as f64, (powers.len() - place) as f64);
        *cost += before * ((sum / before).min(mean) + floor).ln()
            + after * (((total - sum) / after).max(mean) + floor).ln();
    }
}
