//! Samples to columns. Each layer is analysed in the way that shows its kind of sound best.

use rustfft::num_complex::Complex32;

use super::spectrum::Spectrum;
use super::{Cell, FrequencyAxis};
use crate::Format;

/// Window lengths at 48 kHz: long to part neighbouring partials, short to place attacks.
const WINDOW_LENS: [usize; 3] = [4096, 512, 2048];
/// The most samples at 48 kHz between two analyses. Wider columns keep the maximum of several.
const LONGEST_STEP: usize = 512;
/// Music falls by about 3 dB an octave, so a tilt gives the top octaves their share of the light.
/// The shorter windows spread the bass over many rows, and are tilted more to keep it from glaring.
const TILTS_DB_PER_OCTAVE: [f32; 3] = [3.0, 5.0, 4.0];
const TILT_PIVOT_HZ: f32 = 2_000.0;
/// How far a ridge has faded one row away from its centre.
const RIDGE_FALLOFF_DB: f32 = 7.0;

/// A streaming analyser of the three layers.
///
/// Column `n` is centred on sample `(n + 1) * samples_per_column`, and comes out once half of the
/// longest window has followed that sample. It allocates, so it is not for the audio thread.
pub struct Spectrogram {
    format: Format,
    axis: FrequencyAxis,
    samples_per_column: usize,
    spectra: [Spectrum; 3],
    /// By layer, from half of the longest window before the last analysis.
    pending: [Vec<Complex32>; 3],
    samples_in_column: usize,
    /// The frequency of the top edge of each row, and of the bottom edge of the last.
    edges_hz: Vec<f32>,
    tilts: Vec<[f32; 3]>,
    powers: Vec<[f32; 3]>,
    column: Vec<Cell>,
}

impl Spectrogram {
    /// Columns are `rows` cells high, with the highest frequency first.
    pub fn new(format: Format, rows: usize, samples_per_column: usize) -> Self {
        let axis = FrequencyAxis::new(format);
        let edges_hz: Vec<f32> = (0..=rows)
            .map(|row| axis.frequency_hz(row as f32 / rows as f32))
            .collect();
        let tilts = edges_hz[..rows]
            .iter()
            .map(|hz| {
                TILTS_DB_PER_OCTAVE
                    .map(|tilt| 10f32.powf((hz / TILT_PIVOT_HZ).log2() * tilt / 10.0))
            })
            .collect();
        let spectra = WINDOW_LENS.map(|len| Spectrum::new(format.scaled(len)));
        Self {
            format,
            axis,
            samples_per_column: samples_per_column.max(1),
            pending: std::array::from_fn(|_| vec![Complex32::ZERO; spectra[0].len() / 2]),
            spectra,
            samples_in_column: 0,
            edges_hz,
            tilts,
            powers: vec![[0.0; 3]; rows],
            column: vec![Cell::default(); rows],
        }
    }

    /// Where frequencies lie in a column.
    pub fn axis(&self) -> FrequencyAxis {
        self.axis
    }

    /// How many samples after its centre a column comes out.
    pub fn delay(&self) -> usize {
        self.spectra[0].len() / 2
    }

    /// Takes equally long samples by layer and channel, and calls `emit` with each finished
    /// column. For mono, give the same slice twice.
    pub fn push(&mut self, layers: [[&[f32]; 2]; 3], mut emit: impl FnMut(&[Cell])) {
        for (pending, [left, right]) in self.pending.iter_mut().zip(layers) {
            pending.extend(left.iter().zip(right).map(|(&l, &r)| Complex32::new(l, r)));
        }
        let available = self.pending.iter().map(Vec::len).min().unwrap_or(0);
        let mut consumed = 0;
        loop {
            let step = (self.samples_per_column - self.samples_in_column)
                .min(self.format.scaled(LONGEST_STEP));
            if consumed + step + 2 * self.delay() > available {
                break;
            }
            consumed += step;
            self.analyse(consumed + self.delay(), step);
            self.samples_in_column += step;
            if self.samples_in_column == self.samples_per_column {
                self.finish_column();
                emit(&self.column);
            }
        }
        for pending in &mut self.pending {
            pending.drain(..consumed);
        }
    }

    /// Emits the columns that are still waiting for later samples, at the end of a file.
    pub fn finish(mut self, emit: impl FnMut(&[Cell])) {
        let silence = vec![0.0; self.delay()];
        self.push([[&silence; 2]; 3], emit);
    }

    fn analyse(&mut self, centre: usize, step: usize) {
        self.draw_ridges(centre);
        // The short window would miss an attack that falls between two steps.
        self.draw_spectrum(1, centre - step / 2);
        self.draw_spectrum(1, centre);
        self.draw_spectrum(2, centre);
    }

    /// Draws each peak of the tonal spectrum as a thin line at its exact frequency. The spectrum
    /// itself would smear a bass note over half an octave of a logarithmic axis.
    fn draw_ridges(&mut self, centre: usize) {
        let bin_hz = self.format.sample_rate() as f32 / self.spectra[0].len() as f32;
        let rows = self.powers.len();
        let spectrum = self.spectra[0].powers(&self.pending[0], centre);
        for (lower_bin, around) in spectrum.windows(3).enumerate() {
            if around[1] <= around[0] || around[1] < around[2] {
                continue;
            }
            // Exact for a steady sine under a Hann window.
            let [below, peak, above] = [0, 1, 2].map(|index| around[index].sqrt());
            let offset = 2.0 * (above - below) / (below + 2.0 * peak + above);
            let frequency_hz = (lower_bin as f32 + 1.0 + offset) * bin_hz;
            let position = self.axis.depth(frequency_hz) * rows as f32 - 0.5;
            let end = ((position + 3.0) as usize).min(rows);
            for row in (position - 2.0) as usize..end {
                let fade_db = RIDGE_FALLOFF_DB * (row as f32 - position).powi(2);
                let power = around[1] * 10f32.powf(-fade_db / 10.0);
                self.powers[row][0] = self.powers[row][0].max(power);
            }
        }
    }

    /// Draws a layer's spectrum: interpolated where bins are wider than rows, and averaged where
    /// they are narrower.
    fn draw_spectrum(&mut self, layer: usize, centre: usize) {
        let bins_per_hz = self.spectra[layer].len() as f32 / self.format.sample_rate() as f32;
        let spectrum = self.spectra[layer].powers(&self.pending[layer], centre);
        let last_bin = spectrum.len() - 1;
        for (powers, edges_hz) in self.powers.iter_mut().zip(self.edges_hz.windows(2)) {
            let (low, high) = (edges_hz[1] * bins_per_hz, edges_hz[0] * bins_per_hz);
            let power = if high - low < 1.5 {
                let position = ((low + high) / 2.0).min(last_bin as f32);
                let bin = (position as usize).min(last_bin - 1);
                spectrum[bin] + (spectrum[bin + 1] - spectrum[bin]) * (position - bin as f32)
            } else {
                let bins = &spectrum[(low.round() as usize).min(last_bin)..];
                let bins = &bins[..((high - low).round() as usize).min(bins.len())];
                bins.iter().sum::<f32>() / bins.len() as f32
            };
            powers[layer] = powers[layer].max(power);
        }
    }

    fn finish_column(&mut self) {
        self.samples_in_column = 0;
        for ((cell, powers), tilt) in
            (self.column.iter_mut().zip(&mut self.powers)).zip(&self.tilts)
        {
            *cell = Cell::from_powers([0, 1, 2].map(|layer| powers[layer] * tilt[layer]));
            *powers = [0.0; 3];
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;

    const ROWS: usize = 300;

    fn draw(format: Format, layer: usize, signal: &[f32], block_len: usize) -> Vec<Vec<Cell>> {
        let mut spectrogram = Spectrogram::new(format, ROWS, format.sample_rate() as usize / 100);
        let mut columns = Vec::new();
        for block in signal.chunks(block_len) {
            let silence = vec![0.0; block.len()];
            let inverted: Vec<f32> = block.iter().map(|sample| -sample).collect();
            let mut layers = [[&silence[..]; 2]; 3];
            layers[layer] = [block, &inverted];
            spectrogram.push(layers, |column| columns.push(column.to_vec()));
        }
        spectrogram.finish(|column| columns.push(column.to_vec()));
        columns
    }

    #[test]
    fn a_tone_is_a_thin_line_at_its_frequency() {
        for (rate, frequency_hz) in [(8_000, 3_000.0), (44_100, 60.0), (192_000, 1_000.0)] {
            let format = Format::new(rate, 2).unwrap();
            let tone: Vec<f32> = (0..rate / 2)
                .map(|index| (TAU * frequency_hz * index as f32 / rate as f32).sin())
                .collect();
            let column = &draw(format, 0, &tone, 1000)[25];
            let loudest_db = Cell::loudest_db(column);
            let tilt_db = TILTS_DB_PER_OCTAVE[0] * (frequency_hz / TILT_PIVOT_HZ).log2();
            assert!((loudest_db - tilt_db).abs() < 3.5, "{loudest_db} dB");
            let expected_row = FrequencyAxis::new(format).depth(frequency_hz) * ROWS as f32;
            for (row, cell) in column.iter().enumerate() {
                let lit = cell.levels_db()[0] > loudest_db - 30.0;
                assert!(!lit || (row as f32 + 0.5 - expected_row).abs() < 2.5);
            }
        }
    }

    #[test]
    fn a_click_is_a_thin_upright_line_at_its_time() {
        let mut click = vec![0.0; 48_000];
        click[24_000] = 1.0;
        let columns = draw(Format::new(48_000, 2).unwrap(), 1, &click, 256);
        assert_eq!(columns.len(), 100);
        for (index, column) in columns.iter().enumerate() {
            let lit = column.iter().all(|cell| cell.levels_db()[1] > -80.0);
            let dark = column.iter().all(|cell| *cell == Cell::default());
            assert!(if index == 49 {
                lit
            } else {
                dark || index == 50
            });
        }
    }

    #[test]
    fn block_size_does_not_change_the_picture() {
        let mut rng = fastrand::Rng::with_seed(1);
        let noise: Vec<f32> = (0..9_000).map(|_| rng.f32() - 0.5).collect();
        let format = Format::new(96_000, 2).unwrap();
        assert_eq!(draw(format, 2, &noise, 7), draw(format, 2, &noise, 9_000));
    }
}
