//! Posterior thresholding: keep the N most probable cells.

/// Replaces the `count` highest scores with 1 and the others with 0, in linear time.
///
/// Ties go to the earlier cell. A forest stores parents first and no child is more probable than
/// its parent, so its top cells form connected trees. `scratch` is at least as long as `scores`.
pub fn keep_top(scores: &mut [f32], count: usize, scratch: &mut [f32]) {
    if count == 0 || count >= scores.len() {
        scores.fill(f32::from(count > 0));
        return;
    }
    let ranked = &mut scratch[..scores.len()];
    ranked.copy_from_slice(scores);
    let (above, &mut threshold, _) =
        ranked.select_nth_unstable_by(count - 1, |a, b| b.total_cmp(a));
    let mut ties_left = 1 + above.iter().filter(|&&score| score == threshold).count();
    for score in scores {
        let wins_tie = *score == threshold && ties_left > 0;
        ties_left -= usize::from(wins_tie);
        *score = f32::from(*score > threshold || wins_tie);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_a_stable_sort() {
        let mut rng = fastrand::Rng::with_seed(4);
        for count in 0..=41 {
            let scores: Vec<f32> = (0..40).map(|_| f32::from(rng.u8(..6))).collect();
            let mut order: Vec<usize> = (0..40).collect();
            order.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
            let mut kept = scores;
            keep_top(&mut kept, count, &mut [0.0; 40]);
            for (rank, &cell) in order.iter().enumerate() {
                assert_eq!(kept[cell], f32::from(rank < count));
            }
        }
    }
}
