//! The selected band's controls, in a row below the plot.

use egui::{Rect, Vec2, vec2};
use trisect_dsp::{Band, Layer};

use super::handles::is_unused;
use crate::editor::controls::{BUTTON_HEIGHT, Choice, Controls, Knob};
use crate::editor::theme::{self, Row};
use crate::params::BandParameters;

const KNOB_RADIUS: f32 = 12.0;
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

pub fn show(controls: &mut Controls, rect: Rect, params: &BandParameters, band: &Band) {
    let mut row = Row::across(rect, BUTTON_HEIGHT);
    let help = "A band that is off keeps its settings and costs nothing.";
    controls.toggle(row.left(38.0, 6.0), &params.on, "On", theme::NEUTRAL, help);
    let shapes = SHAPES.map(|(help, icon)| Choice {
        icon,
        ..Choice::new("", help)
    });
    controls.switch_between(row.left(93.0, 10.0), &params.shape, &shapes, band.on);

    let gap = ((row.0.width() - KNOB_WIDTHS.iter().sum::<f32>()) / 5.0).floor();
    let mut widths = KNOB_WIDTHS.into_iter();
    let mut place = |controls: &mut Controls, knob: Knob| {
        let centre = row.left(widths.next().unwrap_or(0.0), gap).left_center()
            + vec2(KNOB_RADIUS + 2.0, 0.0);
        let (radius, in_use) = (KNOB_RADIUS, band.on);
        controls.flat_knob(
            centre,
            Knob {
                radius,
                in_use,
                ..knob
            },
        );
    };
    let help = "The middle of a bell, or where a shelf reaches half of its gain.";
    place(
        controls,
        Knob {
            origin: 0.0,
            ..Knob::new(&params.frequency, "Freq", help)
        },
    );
    let help = "Higher values narrow a bell and steepen a shelf.";
    place(
        controls,
        Knob {
            origin: 0.0,
            ..Knob::new(&params.q, "Q", help)
        },
    );
    for (layer, gain) in Layer::ALL.into_iter().zip(params.gains()) {
        let help = format!("The band's gain in the {} layer.", layer.name());
        let colour = theme::layer_colour(layer);
        // A preset that is chosen in this frame has moved the gain too, but before the knob could.
        let was_moved = controls.edits.has_just_moved(gain);
        place(
            controls,
            Knob {
                colour,
                ..Knob::new(gain, theme::layer_title(layer), &help)
            },
        );
        // Whoever turns up a band that has never been used wants to hear it.
        if is_unused(band) && !was_moved && controls.edits.has_just_moved(gain) {
            controls.edits.set(&params.on, true);
        }
    }
}
