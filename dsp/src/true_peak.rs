//! The peak of a sound between its samples, measured as in ITU-R BS.1770, annex 2.

use std::f32::consts::PI;

use crate::math::max;

/// Each sample is followed by three interpolated points.
const OVERSAMPLING: usize = 4;
/// The samples from which one point is interpolated. The gain is within 0.05 dB up to 0.42 of the rate.
const TAPS: usize = 24;
/// How many samples are worked on at a time.
const CHUNK: usize = 64;

/// Meters the true peak of a mono or stereo stream, and counts its overs. It never allocates.
///
/// ```
/// use std::f32::consts::FRAC_PI_2;
///
/// // No sample of this tone falls on a crest.
/// let tone: Vec<f32> = (0..100).map(|index| 1.2 * (FRAC_PI_2 * (index as f32 + 0.5)).sin()).collect();
/// assert!(tone.iter().all(|sample| sample.abs() < 0.9));
///
/// let mut meter = trisect_dsp::TruePeak::new();
/// meter.process(&[tone]);
/// assert!(meter.peak() > 1.19 && meter.overs() > 0);
/// ```
#[derive(Clone)]
pub struct TruePeak {
    /// A windowed sinc for each point between two samples.
    filters: [[f32; TAPS]; OVERSAMPLING - 1],
    /// For each channel, its last `TAPS - 1` samples and room for a chunk.
    lines: [[f32; TAPS - 1 + CHUNK]; 2],
    peak: f32,
    overs: u64,
    is_over: bool,
}

impl Default for TruePeak {
    fn default() -> Self {
        Self::new()
    }
}

impl TruePeak {
    /// A meter that has heard nothing. It serves at any sample rate.
    pub fn new() -> Self {
        let tap = |phase: usize, tap: usize| {
            let time =
                (TAPS / 2 - 1) as f32 + (phase + 1) as f32 / OVERSAMPLING as f32 - tap as f32;
            let window = 0.54 + 0.46 * (2.0 * PI * time / TAPS as f32).cos();
            window * (PI * time).sin() / (PI * time)
        };
        Self {
            filters: std::array::from_fn(|phase| std::array::from_fn(|index| tap(phase, index))),
            lines: [[0.0; TAPS - 1 + CHUNK]; 2],
            peak: 0.0,
            overs: 0,
            is_over: false,
        }
    }

    /// Takes the next samples of one or two channels of equal length. The readings lag by 12 samples.
    #[inline(always)]
    pub fn process(&mut self, channels: &[impl AsRef<[f32]>]) {
        let lens = channels.iter().map(|channel| channel.as_ref().len());
        let len = lens.min().unwrap_or(0);
        for start in (0..len).step_by(CHUNK) {
            let count = CHUNK.min(len - start);
            let mut peaks = [0.0; CHUNK];
            for (line, channel) in self.lines.iter_mut().zip(channels) {
                line[TAPS - 1..][..count].copy_from_slice(&channel.as_ref()[start..][..count]);
                raise_to_peaks(&mut peaks[..count], line, &self.filters);
                line.copy_within(count..count + TAPS - 1, 0);
            }
            for &peak in &peaks[..count] {
                self.peak = max(peak, self.peak);
                self.overs += u64::from(peak > 1.0 && !self.is_over);
                self.is_over = peak > 1.0;
            }
        }
    }

    /// Ends the stream with silence, so that its last samples count too.
    pub fn finish(&mut self) {
        self.process(&[[0.0; TAPS]; 2]);
    }

    /// The largest magnitude so far, where 1 is full scale.
    pub fn peak(&self) -> f32 {
        self.peak
    }

    /// The same in dBTP, which is minus infinity for silence.
    pub fn peak_db(&self) -> f32 {
        20.0 * self.peak.log10()
    }

    /// How often the sound has risen above full scale. Channels that are over together count once.
    pub fn overs(&self) -> u64 {
        self.overs
    }

    /// Clears the readings, while the stream goes on.
    pub fn clear(&mut self) {
        (self.peak, self.overs, self.is_over) = (0.0, 0, false);
    }

    /// Clears the readings, and forgets the stream too.
    pub fn reset(&mut self) {
        self.clear();
        self.lines.as_flattened_mut().fill(0.0);
    }
}

/// Raises each of `peaks` to the magnitudes of a sample of `line` and of the points after it.
#[inline(always)]
fn raise_to_peaks(peaks: &mut [f32], line: &[f32], filters: &[[f32; TAPS]]) {
    let mut raise = |points: &[f32]| {
        for (peak, point) in peaks.iter_mut().zip(points) {
            *peak = peak.max(point.abs());
        }
    };
    raise(&line[TAPS / 2 - 1..]);
    for filter in filters {
        let mut points = [0.0; CHUNK];
        for (weight, samples) in filter.iter().zip(line.windows(CHUNK)) {
            for (point, sample) in points.iter_mut().zip(samples) {
                *point += weight * sample;
            }
        }
        raise(&points);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A tone that fades in and out, so that its ends do not ring.
    fn tone(cycles_a_sample: f32, phase: f32) -> Vec<f32> {
        let sample = |index: usize| {
            let fade = (index.min(2_000 - index) as f32 / 500.0).min(1.0);
            fade * (2.0 * PI * (cycles_a_sample * index as f32).fract() + phase).sin()
        };
        (0..2_000).map(sample).collect()
    }

    fn metered(channels: &[&[f32]], block: usize) -> (f32, u64) {
        let mut meter = TruePeak::new();
        for start in (0..channels[0].len()).step_by(block) {
            let end = channels[0].len().min(start + block);
            meter.process(
                &channels
                    .iter()
                    .map(|it| &it[start..end])
                    .collect::<Vec<_>>(),
            );
        }
        meter.finish();
        (meter.peak_db(), meter.overs())
    }

    #[test]
    fn a_tone_reads_its_amplitude_wherever_its_samples_fall() {
        let missing_the_crests = [(0.25, PI / 4.0), (1.0 / 6.0, PI / 3.0), (0.125, PI / 8.0)];
        let sweep = (1..42).map(|step| (step as f32 * 0.010_03, 0.0));
        for (frequency, phase) in sweep.chain(missing_the_crests) {
            let (peak_db, _) = metered(&[&tone(frequency, phase)], 2_000);
            assert!(peak_db.abs() < 0.05, "{peak_db} dB at {frequency}");
        }
    }

    #[test]
    fn overs_count_once_for_both_channels_up_to_the_last_sample_in_any_blocks() {
        let (mut left, mut right) = ([0.0; 400], [0.0; 400]);
        (left[20], right[20]) = (1.05, -1.05);
        left[127..129].fill(0.9);
        (right[200], right[399]) = (1.0, 2.0);
        let (peak_db, overs) = metered(&[&left, &right], 400);
        assert_eq!((peak_db, overs), (20.0 * 2f32.log10(), 3));
        for block in [1, 7, 64, 65] {
            assert_eq!(metered(&[&left, &right], block), (peak_db, overs));
        }
    }
}
