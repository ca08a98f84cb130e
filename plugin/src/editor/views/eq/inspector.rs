//! The selected band's controls, in a row below the plot.

use egui::{Vec2, vec2};
use trisect_dsp::{Band, Layer};

use super::handles::is_unused;
use crate::editor::controls::{Choice, Controls, Knob};
use crate::editor::theme::{self, Row};
use crate::params::BandParameters;

/// Of frequency, Q and the three gains, each with its label and value.
const KNOB_WIDTHS: [f32; 5] = [88.0, 74.0, 88.0, 92.0, 88.0];

#[rustfmt::skip]
const SHAPES: [(&str, &[Vec2]); 3] = [
    (
        "Bell: the gain applies around the frequency.",
        &[vec2(-9.0, 4.0), vec2(-5.5, 3.3), vec2(-3.2, 0.5), vec2(-1.5, -3.5), vec2(0.0, -4.5),
          vec2(1.5, -3.5), vec2(3.2, 0.5), vec2(5.5, 3.3), vec2(9.0, 4.0)],
    ),
    (
        "Low shelf: the gain applies below the frequency.",
        &[vec2(-9.0, -4.0), vec2(-4.0, -4.0), vec2(-2.0, -3.0), vec2(2.0, 3.0), vec2(4.0, 4.0), vec2(9.0, 4.0)],
    ),
    (
        "High shelf: the gain applies above the frequency.",
        &[vec2(-9.0, 4.0), vec2(-4.0, 4.0), vec2(-2.0, 3.0), vec2(2.0, -3.0), vec2(4.0, -4.0), vec2(9.0, -4.0)],
    ),
];

pub fn show(controls: &mut Controls, mut row: Row, params: &BandParameters, band: &Band) {
    let help = "A band that is off keeps its settings and costs nothing.";
    controls.toggle(row.left(38.0, 6.0), &params.on, "On", theme::NEUTRAL, help);
    let shapes = SHAPES.map(|(help, icon)| Choice {
        icon,
        ..Choice::new("", help)
    });
    controls.switch_between(row.left(93.0, 10.0), &params.shape, &shapes, band.on);

    let gap = ((row.0.width() - KNOB_WIDTHS.iter().sum::<f32>()) / 5.0).floor();
    let [frequency_width, q_width, gain_widths @ ..] = KNOB_WIDTHS.map(|width| width + gap);
    let help = "The middle of a bell, or where a shelf reaches half of its gain.";
    let frequency = Knob::new(&params.frequency, "Freq", help).filled();
    controls.flat_knob(&mut row, frequency_width, frequency.in_use(band.on));
    let help = "Higher values narrow a bell and steepen a shelf.";
    let q = Knob::new(&params.q, "Q", help).filled();
    controls.flat_knob(&mut row, q_width, q.in_use(band.on));
    for ((layer, gain), width) in Layer::ALL.into_iter().zip(params.gains()).zip(gain_widths) {
        let help = format!("The band's gain in the {} layer.", layer.name());
        let knob = Knob::new(gain, theme::layer_title(layer), &help)
            .coloured(theme::layer_colour(layer))
            .in_use(band.on);
        let is_turned = controls.moves(gain, |controls| controls.flat_knob(&mut row, width, knob));
        // Whoever turns up a band that has never been used wants to hear it.
        if is_turned && is_unused(band) {
            controls.edits.set(&params.on, true);
        }
    }
}
