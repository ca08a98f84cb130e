//! The three-colour spectrogram of a whole file, as a PNG of fixed size.

mod canvas;
mod timeline;

use anyhow::{Context, Result};
use trisect_dsp::picture::{BACKGROUND, Cell, FrequencyAxis, LAYER_COLOURS, Palette, Spectrogram};
use trisect_dsp::{Format, Layer};

use self::canvas::{Align, Canvas};
use self::timeline::Timeline;
use crate::output::Output;
use trisect_files::Layout;

/// The spectrogram's size and the margins around it, in pixels.
const COLUMNS: usize = 1500;
const ROWS: usize = 600;
const LEFT: usize = 70;
const RIGHT: usize = 30;
const TOP: usize = 48;
const BOTTOM: usize = 62;
const TICK_LEN: usize = 5;
const LEGEND_ENTRY_WIDTH: usize = 116;

const TEXT: [u8; 3] = [226, 230, 238];
const RULE: [u8; 3] = [84, 92, 108];

/// Fine enough to place an attack in a file of a second or two.
const FINEST_COLUMNS_PER_SECOND: u32 = 200;
/// Labels on the time axis stay at least 125 pixels apart.
const MOST_TIME_STEPS: f64 = 12.0;

pub struct Plot {
    spectrogram: Spectrogram,
    timeline: Timeline,
    layout: Layout,
    frames: u64,
    /// Of more than two channels: by layer, the sums of the even and of the odd ones.
    mixdown: [[Vec<f32>; 2]; 3],
}

impl Plot {
    pub fn new(layout: Layout) -> Result<Self> {
        let frames_per_column = (layout.sample_rate / FINEST_COLUMNS_PER_SECOND) as usize;
        Ok(Self {
            spectrogram: Spectrogram::new(
                Format::new(layout.sample_rate, 2)?,
                ROWS,
                frames_per_column,
            ),
            timeline: Timeline::new(ROWS, COLUMNS),
            layout,
            frames: 0,
            mixdown: Default::default(),
        })
    }

    /// Takes the channels of each layer in turn.
    pub fn push(&mut self, block: &[&[f32]]) {
        for (sides, layer) in self
            .mixdown
            .iter_mut()
            .zip(block.chunks(self.layout.channels))
        {
            for (side, sum) in sides.iter_mut().enumerate() {
                sum.clear();
                sum.extend(layer[side % layer.len()]);
                for channel in layer.iter().skip(side + 2).step_by(2) {
                    sum.iter_mut()
                        .zip(*channel)
                        .for_each(|(sum, sample)| *sum += sample);
                }
            }
        }
        let layers = self
            .mixdown
            .each_ref()
            .map(|sides| sides.each_ref().map(Vec::as_slice));
        self.spectrogram
            .push(layers, |column| self.timeline.push(column));
        self.frames += block[0].len() as u64;
    }

    pub fn write(mut self, title: &str, mut output: Output) -> Result<Output> {
        let axis = self.spectrogram.axis();
        self.spectrogram.finish(|column| self.timeline.push(column));
        let mut canvas = Canvas::new(LEFT + COLUMNS + RIGHT, TOP + ROWS + BOTTOM, BACKGROUND)?;
        canvas.fill(LEFT - 1..LEFT + COLUMNS + 1, TOP - 1..TOP + ROWS + 1, RULE);
        let cells = self.timeline.finish();
        let palette = Palette::new(Cell::loudest_db(&cells), [1.0; 3]);
        for (index, &cell) in cells.iter().enumerate() {
            canvas.set(
                LEFT + index / ROWS,
                TOP + index % ROWS,
                palette.colour(cell),
            );
        }
        draw_heading(&mut canvas, title);
        draw_frequency_axis(&mut canvas, axis);
        draw_time_axis(
            &mut canvas,
            self.frames as f64 / f64::from(self.layout.sample_rate),
        );
        canvas.write_png(&mut output).context(output.name())?;
        Ok(output)
    }
}

fn draw_heading(canvas: &mut Canvas, title: &str) {
    let (middle, legend_left) = (TOP / 2, LEFT + COLUMNS - 3 * LEGEND_ENTRY_WIDTH);
    canvas.text(title, LEFT, middle, Align::Left, TEXT);
    // A long title ends where the legend starts.
    canvas.fill(
        legend_left - 20..LEFT + COLUMNS + RIGHT,
        0..TOP - 1,
        BACKGROUND,
    );
    for (index, layer) in Layer::ALL.into_iter().enumerate() {
        let left = legend_left + index * LEGEND_ENTRY_WIDTH;
        canvas.fill(
            left..left + 14,
            middle - 7..middle + 7,
            LAYER_COLOURS[index],
        );
        canvas.text(layer.name(), left + 22, middle, Align::Left, TEXT);
    }
}

fn draw_frequency_axis(canvas: &mut Canvas, axis: FrequencyAxis) {
    let label_right = LEFT - 2 * TICK_LEN;
    canvas.text("Hz", label_right, TOP + 4, Align::Right, TEXT);
    for (depth, label) in axis.ticks() {
        let y = TOP + (depth * ROWS as f32) as usize;
        canvas.fill(LEFT - TICK_LEN..LEFT, y..y + 1, RULE);
        // The top label would run into the unit.
        if y > TOP + 22 {
            canvas.text(label, label_right, y, Align::Right, TEXT);
        }
    }
}

fn draw_time_axis(canvas: &mut Canvas, seconds: f64) {
    let (unit, unit_seconds) = match seconds {
        ..1.0 => ("ms", 0.001),
        ..180.0 => ("s", 1.0),
        _ => ("min", 60.0),
    };
    let (span, bottom) = (seconds / unit_seconds, TOP + ROWS);
    for (value, label) in round_values(span) {
        let x = LEFT + (value / span * (COLUMNS - 1) as f64) as usize;
        canvas.fill(x..x + 1, bottom..bottom + TICK_LEN, RULE);
        canvas.text(&label, x, bottom + 18, Align::Centre, TEXT);
    }
    canvas.text(
        &format!("time ({unit})"),
        LEFT + COLUMNS / 2,
        bottom + 42,
        Align::Centre,
        TEXT,
    );
}

/// Evenly spaced round numbers from 0 to at most `span`, with their labels.
fn round_values(span: f64) -> Vec<(f64, String)> {
    if span <= 0.0 {
        return Vec::new();
    }
    let shortest = span / MOST_TIME_STEPS;
    let decade = 10f64.powf(shortest.log10().floor());
    let factor = [1.0, 2.0, 5.0]
        .into_iter()
        .find(|factor| factor * decade >= shortest);
    let step = factor.unwrap_or(10.0) * decade;
    let decimals = (-step.log10()).ceil() as usize;
    (0..=(span / step) as u32)
        .map(|index| f64::from(index) * step)
        .map(|value| (value, format!("{value:.decimals$}")))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_labels_are_round_and_few() {
        let labels = |span| {
            round_values(span)
                .into_iter()
                .map(|tick| tick.1)
                .collect::<Vec<_>>()
                .join(" ")
        };
        assert_eq!(labels(8.0), "0 1 2 3 4 5 6 7 8");
        assert_eq!(labels(1.3), "0.0 0.2 0.4 0.6 0.8 1.0 1.2");
        assert_eq!(labels(130.0), "0 20 40 60 80 100 120");
        assert_eq!(labels(0.0), "");
    }
}
