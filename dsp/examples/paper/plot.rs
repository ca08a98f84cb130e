//! Grids of small charts, as SVG.

use std::ops::Range;
use std::path::Path;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use crate::bases::{FRAME, LEVELS};
use crate::maps;

const WIDTH: u32 = 960;
/// Points along a waveform's outline: about one a pixel.
const WAVE_COLUMNS: usize = 400;
/// Blue, orange, green and purple, from Okabe and Ito's set for colour-blind readers.
const COLOURS: [RGBColor; 4] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

pub enum Panel<'a> {
    /// The lowest `bins` of an MDCT map.
    Ridges {
        title: &'a str,
        map: &'a [bool],
        bins: usize,
    },
    Trees {
        title: &'a str,
        map: &'a [bool],
    },
    /// Against seconds if there is a rate, or else against samples.
    Wave {
        title: &'a str,
        samples: &'a [f32],
        peak: f64,
        rate: Option<u32>,
    },
    Curves {
        title: &'a str,
        labels: [&'a str; 2],
        y_range: Range<f64>,
        curves: Vec<Curve>,
    },
}

pub struct Curve {
    label: Option<&'static str>,
    colour: RGBColor,
    is_dashed: bool,
    points: Vec<(f64, f64)>,
}

impl Curve {
    pub fn plain(colour: usize, points: Vec<(f64, f64)>) -> Self {
        Self {
            label: None,
            colour: COLOURS[colour],
            is_dashed: false,
            points,
        }
    }

    pub fn marked(label: &'static str, colour: usize, points: Vec<(f64, f64)>) -> Self {
        Self {
            label: Some(label),
            ..Self::plain(colour, points)
        }
    }

    pub fn dashed(label: &'static str, colour: usize, points: Vec<(f64, f64)>) -> Self {
        Self {
            is_dashed: true,
            ..Self::marked(label, colour, points)
        }
    }
}

pub fn peak(samples: &[f32]) -> f64 {
    samples
        .iter()
        .fold(0.0, |peak, sample| sample.abs().max(peak))
        .into()
}

pub fn draw(path: &Path, columns: usize, row_height: u32, panels: &[Panel]) -> Result<()> {
    let rows = panels.len().div_ceil(columns);
    let page = SVGBackend::new(path, (WIDTH, rows as u32 * row_height)).into_drawing_area();
    page.fill(&WHITE)?;
    for (area, panel) in page.split_evenly((rows, columns)).iter().zip(panels) {
        match panel {
            Panel::Ridges { title, map, bins } => ridges(area, title, map, *bins)?,
            Panel::Trees { title, map } => trees(area, title, map)?,
            Panel::Wave {
                title,
                samples,
                peak,
                rate,
            } => wave(area, title, samples, *peak, *rate)?,
            Panel::Curves {
                title,
                labels,
                y_range,
                curves,
            } => lines(area, title, *labels, y_range.clone(), curves)?,
        }
    }
    Ok(page.present()?)
}

fn chart<'a, 'b>(
    area: &'a Area<'b>,
    title: &str,
    [x_label, y_label]: [&str; 2],
    x_end: f64,
    y_range: Range<f64>,
) -> Result<Chart<'a, 'b>> {
    let mut chart = ChartBuilder::on(area)
        .caption(title, ("sans-serif", 17))
        .margin(6)
        .margin_right(18)
        .x_label_area_size(36)
        .y_label_area_size(50)
        .build_cartesian_2d(0.0..x_end, y_range)?;
    let number = |value: &f64| format!("{}", (value * 1000.0).round() / 1000.0 + 0.0);
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.08))
        .y_labels(6)
        .x_label_formatter(&number)
        .y_label_formatter(&number)
        .label_style(("sans-serif", 14))
        .x_desc(x_label)
        .y_desc(y_label)
        .draw()?;
    Ok(chart)
}

/// A bar for each run of T cells in a row of a map.
fn bars(
    states: &[bool],
    cell_width: f64,
    row: usize,
    colour: RGBColor,
) -> Vec<Rectangle<(f64, f64)>> {
    let (mut bars, mut start) = (Vec::new(), 0.0);
    for run in states.chunk_by(|first, second| first == second) {
        let end = start + run.len() as f64 * cell_width;
        if run[0] {
            bars.push(Rectangle::new(
                [(start, row as f64 + 0.5), (end, row as f64 - 0.5)],
                colour.filled(),
            ));
        }
        start = end;
    }
    bars
}

fn ridges(area: &Area, title: &str, map: &[bool], bins: usize) -> Result<()> {
    let mut chart = chart(
        area,
        title,
        ["frame", "bin"],
        (map.len() / FRAME) as f64,
        -0.5..bins as f64,
    )?;
    for bin in 0..bins {
        let row = maps::columns(map, bin..bin + 1);
        chart.draw_series(bars(&row, 1.0, bin, COLOURS[0]))?;
    }
    Ok(())
}

fn trees(area: &Area, title: &str, map: &[bool]) -> Result<()> {
    let mut chart = chart(
        area,
        title,
        ["sample", "scale"],
        map.len() as f64,
        0.5..LEVELS as f64 + 0.5,
    )?;
    for level in 0..LEVELS {
        let row = maps::columns(map, 1 << level..2 << level);
        chart.draw_series(bars(
            &row,
            (FRAME >> level) as f64,
            LEVELS - level,
            COLOURS[1],
        ))?;
    }
    Ok(())
}

fn wave(area: &Area, title: &str, samples: &[f32], peak: f64, rate: Option<u32>) -> Result<()> {
    let (x_label, x_per_sample) =
        rate.map_or(("sample", 1.0), |rate| ("time (s)", 1.0 / f64::from(rate)));
    let mut chart = chart(
        area,
        title,
        [x_label, ""],
        samples.len() as f64 * x_per_sample,
        -peak..peak,
    )?;
    let stride = samples.len().div_ceil(WAVE_COLUMNS);
    let edge = |pick: fn(f32, f32) -> f32| {
        samples
            .chunks(stride)
            .enumerate()
            .map(move |(column, samples)| {
                (
                    (column * stride) as f64 * x_per_sample,
                    f64::from(samples.iter().copied().fold(0.0, pick)),
                )
            })
    };
    let outline: Vec<_> = edge(f32::max).chain(edge(f32::min).rev()).collect();
    chart.draw_series([Polygon::new(outline, COLOURS[0])])?;
    Ok(())
}

fn lines(
    area: &Area,
    title: &str,
    labels: [&str; 2],
    y_range: Range<f64>,
    curves: &[Curve],
) -> Result<()> {
    let x_end = curves[0].points.last().map_or(1.0, |point| point.0);
    let mut chart = chart(area, title, labels, x_end, y_range)?;
    for &Curve {
        label,
        colour,
        is_dashed,
        ref points,
    } in curves
    {
        let series = match (is_dashed, label) {
            (true, _) => {
                chart.draw_series(DashedLineSeries::new(points.clone(), 5, 4, colour.into()))?
            }
            (false, Some(_)) => chart.draw_series(
                LineSeries::new(points.clone(), colour.filled().stroke_width(2)).point_size(2),
            )?,
            (false, None) => chart.draw_series(LineSeries::new(points.clone(), colour))?,
        };
        if let Some(label) = label {
            let (len, width) = if is_dashed { (8, 1) } else { (18, 2) };
            series.label(label).legend(move |(x, y)| {
                PathElement::new([(x, y), (x + len, y)], colour.stroke_width(width))
            });
        }
    }
    if curves[0].label.is_some() {
        // The legend goes where the curves' right ends leave most room.
        let height = chart.y_range().end;
        let clearance = |y: f64| {
            curves
                .iter()
                .map(|curve| (curve.points[curve.points.len() - 2].1 / height - y).abs())
                .fold(1.0, f64::min)
        };
        let places = [
            (SeriesLabelPosition::UpperRight, 0.85),
            (SeriesLabelPosition::MiddleRight, 0.5),
            (SeriesLabelPosition::LowerRight, 0.15),
        ];
        let best = places
            .into_iter()
            .max_by(|first, second| clearance(first.1).total_cmp(&clearance(second.1)));
        chart
            .configure_series_labels()
            .position(best.map_or(SeriesLabelPosition::UpperRight, |best| best.0))
            .label_font(("sans-serif", 14))
            .background_style(WHITE.mix(0.8))
            .draw()?;
    }
    Ok(())
}
