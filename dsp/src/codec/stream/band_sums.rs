//! Sums over each band of a block, which are too short and uneven for a plain loop to vectorise.

use std::array::from_fn;
use std::hint::{black_box, cold_path};

use super::bands::{CriticalBand, MAX_BANDS};

/// Each sum is kept in this many parts whatever the register width, which fixes its rounding.
const LANES: usize = 8;

/// By band, the sum of `term` over pairs from two spectra.
#[inline(always)]
pub fn band_sums_of_pairs(
    bands: &[CriticalBand],
    [left, right]: [&[f32]; 2],
    term: impl Fn(f32, f32) -> f32,
) -> [f32; MAX_BANDS] {
    let mut parts = [[0.0; LANES]; MAX_BANDS];
    for (parts, band) in parts.iter_mut().zip(bands) {
        // The last stride reads on into the next band, and leaves that out.
        let (start, len) = (band.bins.start, band.bins.len());
        let span = start..start + len.next_multiple_of(LANES);
        let (Some(left), Some(right)) = (left.get(span.clone()), right.get(span)) else {
            cold_path();
            parts[0] = band
                .bins
                .clone()
                .map(|bin| term(left[bin], right[bin]))
                .sum();
            continue;
        };
        let mut strides = (left.as_chunks::<LANES>().0.iter()).zip(right.as_chunks::<LANES>().0);
        let mut sums = [0.0; LANES];
        if let Some((left, right)) = strides.next_back() {
            let mask = &MASKS[len.wrapping_neg() % LANES..][..LANES];
            for lane in 0..LANES {
                sums[lane] = f32::from_bits(term(left[lane], right[lane]).to_bits() & mask[lane]);
            }
        }
        for (left, right) in strides {
            // This keeps the compiler from vectorising across the strides in place of within them.
            black_box(());
            for lane in 0..LANES {
                sums[lane] += term(left[lane], right[lane]);
            }
        }
        *parts = sums;
    }
    let mut sums = [0.0; MAX_BANDS];
    for (sum, parts) in sums.iter_mut().zip(black_box(&parts)) {
        let halves: [f32; 4] = from_fn(|lane| parts[lane] + parts[lane + 4]);
        *sum = (halves[0] + halves[2]) + (halves[1] + halves[3]);
    }
    sums
}

static MASKS: [u32; 2 * LANES] = [!0, !0, !0, !0, !0, !0, !0, !0, 0, 0, 0, 0, 0, 0, 0, 0];

/// By band, the sum of `term` over a spectrum.
#[inline(always)]
pub fn band_sums(
    bands: &[CriticalBand],
    values: &[f32],
    term: impl Fn(f32) -> f32,
) -> [f32; MAX_BANDS] {
    band_sums_of_pairs(
        bands,
        [values; 2],
        #[inline(always)]
        |value, _| term(value),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::stream::bands::layout;
    use crate::codec::stream::config::StreamConfig;
    use crate::{Coding, Format, Resolution};

    #[test]
    fn each_band_gets_just_its_bins_however_soon_the_spectrum_ends() {
        for rate in [8_000, 44_100, 96_000] {
            let format = Format::new(rate, 1).unwrap();
            for bands in layout(&StreamConfig::new(format, Resolution::Fine, Coding::Joint)) {
                let top = bands[bands.len() - 1].bins.end;
                for spare in [0, 3, LANES] {
                    let mut values: Vec<f32> = (0..top).map(|bin| bin as f32).collect();
                    values.resize(top + spare, f32::NAN);
                    for (band, sum) in bands.iter().zip(band_sums(&bands, &values, |value| value)) {
                        assert_eq!(sum, band.bins.clone().sum::<usize>() as f32);
                    }
                }
            }
        }
    }
}
