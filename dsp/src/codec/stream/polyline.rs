//! Values given at a few frequencies, spread over all the bins of a block.

/// Segments are written this many bins at a time, running over into the next one, because short
/// loops of uneven length do not vectorise.
const STRIDE: usize = 16;

/// One value a bin, drawn from low bins to high.
pub struct Polyline(Vec<f32>);

impl Polyline {
    pub fn new(bins: usize) -> Self {
        Self(vec![0.0; bins + STRIDE])
    }

    /// Draws a straight line over bins `start..end`, and may spoil those after it.
    #[inline(always)]
    pub fn line(&mut self, start: usize, end: usize, first: f32, slope: f32) {
        let mut base = first;
        let (chunks, _) = self.0[start..end + STRIDE - 1].as_chunks_mut::<STRIDE>();
        for chunk in chunks {
            *chunk = std::array::from_fn(|offset| base + slope * offset as f32);
            base += slope * STRIDE as f32;
        }
    }

    /// Joins knots by straight lines, flat beyond the outer ones, up to bin `end`. A knot is a place
    /// in half bins, where bin `k` is at `2k + 1`, and a value. Places must rise.
    #[inline(always)]
    pub fn join(&mut self, knots: impl Iterator<Item = (usize, f32)>, end: usize) -> &mut [f32] {
        let mut last = None;
        for (place, value) in knots {
            let (from, base) = last.unwrap_or((0, value));
            let slope = (value - base) / (place - from).max(1) as f32;
            self.line(
                from / 2,
                place / 2,
                base + slope * (1 - from % 2) as f32,
                2.0 * slope,
            );
            last = Some((place, value));
        }
        let (from, base) = last.unwrap_or_default();
        self.line(from / 2, end, base, 0.0);
        &mut self.0[..end]
    }

    /// The first `end` bins.
    #[inline(always)]
    pub fn values(&self, end: usize) -> &[f32] {
        &self.0[..end]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn joins_knots_on_and_between_bins() {
        let mut curve = Polyline::new(40);
        let values = curve.join([(4, 4.0), (9, 9.0), (70, 70.0)].into_iter(), 40);
        for (bin, value) in values.iter().enumerate() {
            assert_eq!(*value, (2 * bin + 1).clamp(4, 70) as f32);
        }
    }
}
