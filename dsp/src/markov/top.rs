//! Posterior thresholding: keep the N most probable cells.

/// The cells whose ties are counted together.
const RUN: usize = 64;

/// Replaces the `count` highest scores with 1 and the others with 0, in linear time.
///
/// Ties go to the earlier cell. A forest stores parents first and no child is more probable than
/// its parent, so its top cells form connected trees.
#[inline(always)]
pub fn keep_top(scores: &mut [f32], count: usize) {
    // The threshold's key is found a bit at a time, by passes that vectorise.
    let mut least = i32::MIN;
    for bit in (0..32).rev() {
        let higher = least.wrapping_add(1 << bit);
        let reaching = count_from(scores, higher);
        if reaching >= count.max(1) {
            least = higher;
            if reaching == count {
                break;
            }
        }
    }
    let mut ties_left = count - count_from(scores, least + 1);
    for run in scores.chunks_mut(RUN) {
        let ties = count_from(run, least) - count_from(run, least + 1);
        if ties_left == 0 || ties <= ties_left {
            let least = least + i32::from(ties_left == 0);
            (run.iter_mut()).for_each(|score| *score = f32::from(key(*score) >= least));
            ties_left = ties_left.saturating_sub(ties);
        } else {
            for score in run {
                let wins_tie = key(*score) == least && ties_left > 0;
                ties_left -= usize::from(wins_tie);
                *score = f32::from(key(*score) > least || wins_tie);
            }
        }
    }
}

/// An integer in the order of the scores, which always has a next one.
#[inline(always)]
fn key(score: f32) -> i32 {
    let bits = score.to_bits() as i32;
    (bits ^ (bits >> 31 & i32::MAX)).min(i32::MAX - 1)
}

#[inline(always)]
fn count_from(scores: &[f32], least: i32) -> usize {
    let reaches = scores.iter().map(|&score| u32::from(key(score) >= least));
    reaches.fold(0, u32::wrapping_add) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_a_stable_sort() {
        let mut rng = fastrand::Rng::with_seed(4);
        for (count, values) in (0..=201).flat_map(|count| [(count, 3), (count, 1000)]) {
            let scores: Vec<f32> = (0..200)
                .map(|_| f32::from(rng.i16(-values..values)))
                .collect();
            let mut order: Vec<usize> = (0..200).collect();
            order.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
            let mut kept = scores;
            keep_top(&mut kept, count);
            for (rank, &cell) in order.iter().enumerate() {
                assert_eq!(kept[cell], f32::from(rank < count));
            }
        }
    }
}
