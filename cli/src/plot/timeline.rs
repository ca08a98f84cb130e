//! Fits any number of spectrogram columns into a fixed width, in bounded memory.

use trisect_dsp::picture::Cell;

/// Columns are kept at up to this many times the final width, so that the final ones differ little
/// in how much time they cover.
const OVERSAMPLING: usize = 4;

pub struct Timeline {
    rows: usize,
    width: usize,
    /// Column after column.
    cells: Vec<Cell>,
    /// How many pushed columns a kept one stands for.
    stride: u64,
    pushed: u64,
}

impl Timeline {
    pub fn new(rows: usize, width: usize) -> Self {
        Self {
            rows,
            width,
            cells: Vec::new(),
            stride: 1,
            pushed: 0,
        }
    }

    pub fn push(&mut self, column: &[Cell]) {
        let capacity = OVERSAMPLING * self.width;
        if self.pushed == capacity as u64 * self.stride {
            self.cells = self.resampled(capacity / 2);
            self.stride *= 2;
        }
        if self.pushed.is_multiple_of(self.stride) {
            self.cells.extend(column);
        } else {
            let last = self.cells.len() - self.rows;
            merge(&mut self.cells[last..], column);
        }
        self.pushed += 1;
    }

    /// Exactly `width` columns.
    pub fn finish(self) -> Vec<Cell> {
        self.resampled(self.width)
    }

    fn resampled(&self, width: usize) -> Vec<Cell> {
        let kept = self.cells.len() / self.rows;
        let mut cells = vec![Cell::default(); width * self.rows];
        for (index, column) in cells.chunks_mut(self.rows).enumerate() {
            let start = index * kept / width;
            let count = ((index + 1) * kept / width - start).max(1);
            for source in self.cells.chunks(self.rows).skip(start).take(count) {
                merge(column, source);
            }
        }
        cells
    }
}

/// The maximum keeps a lone click visible in an hour of sound.
fn merge(column: &mut [Cell], other: &[Cell]) {
    for (cell, &other) in column.iter_mut().zip(other) {
        *cell = cell.loudest_of(other);
    }
}

#[cfg(test)]
mod tests {
    use trisect_dsp::Format;
    use trisect_dsp::picture::Spectrogram;

    use super::*;

    #[test]
    fn one_lit_column_keeps_its_place_in_bounded_memory() {
        let (mut lit, level) = (Cell::default(), [1.0; 1000]);
        let mut spectrogram = Spectrogram::new(Format::new(8_000, 2).unwrap(), 1, 100);
        spectrogram.push([[&level; 2]; 3], |column| lit = lit.loudest_of(column[0]));
        assert_ne!(lit, Cell::default());

        for columns in [100, 400, 401, 100_000] {
            let mut timeline = Timeline::new(1, 100);
            for index in 0..columns {
                timeline.push(&[if index == columns * 705 / 1000 {
                    lit
                } else {
                    Cell::default()
                }]);
                assert!(timeline.cells.len() <= 100 * OVERSAMPLING);
            }
            let cells = timeline.finish();
            assert_eq!(
                (0..100)
                    .filter(|&index| cells[index] == lit)
                    .collect::<Vec<_>>(),
                [70]
            );
        }
    }
}
