//! How the sound is split, over the noise floor that the model has learnt.

use egui::{Rect, Sense, Ui, vec2};
use trisect_dsp::picture::noise_level_db;
use trisect_dsp::{Layer, Selection, Snapshot};

use crate::editor::controls::{Controls, Knob, tooltip};
use crate::editor::pane::{InputSpectrum, Pane, draw_line};
use crate::editor::scene::Scene;
use crate::editor::theme::{self, Row, Type};

pub fn show(controls: &mut Controls, pane: Pane, input: &mut InputSpectrum, scene: &Scene) {
    toolbar(controls, pane.toolbar, scene);
    let (ui, axes) = (&*controls.ui, pane.axes);
    let painter = ui.painter();
    axes.draw(painter);
    let floor = input.draw(painter, axes).points(axes, noise_floor(scene));
    let colour = theme::layer_colour(Layer::Residual);
    draw_line(painter, axes, floor, colour);
    axes.draw_key(
        painter,
        &[("Input", theme::FAINT), ("Learnt noise floor", colour)],
    );
    let response = ui.interact(axes.0, ui.scope_id().with("model plot"), Sense::hover());
    let help = "The steady noise that the model has learnt from the last few seconds. Noise Only \
                narrows the residual layer to it. On a clean track it can lie below the plot.";
    tooltip(response, "Noise floor", help, None);
    footer(controls, pane.footer, scene);
}

/// As pairs of frequency and level, where anything has been learnt.
fn noise_floor(scene: &Scene) -> impl Iterator<Item = (f32, f32)> {
    let nyquist_hz = scene.feed.format().sample_rate() as f32 / 2.0;
    ((0..)
        .map(Snapshot::noise_hertz)
        .zip(&scene.readings.noise_floor))
    .filter(move |(hz, density)| *hz < nyquist_hz && **density > 0.0)
    .map(|(hz, density)| (hz, noise_level_db(*density, hz)))
}

fn toolbar(controls: &mut Controls, mut row: Row, scene: &Scene) {
    let (painter, params) = (controls.painter(), scene.params);
    row.label(&painter, "Model");
    let help = [
        "Small trained networks help to tell the layers apart. The cleanest split.",
        "The paper's own method, with no network. Rougher, and lighter on the processor.",
    ];
    controls.switch(
        row.left(150.0, 0.0),
        &params.model,
        &help,
        scene.uses_separator(),
    );

    let latency_ms = scene.feed.latency_ms(params.resolution.value().into());
    let latency = format!("{latency_ms:.0} ms latency");
    Type::LABEL.left(&painter, row.right(86.0, 10.0).left_center(), &latency);
    let help = [
        "The shortest delay, for playing live. Low notes separate less well.",
        "The usual choice for mixing.",
        "The cleanest split of low notes and dense chords, with the longest delay.",
    ];
    controls.switch(
        row.right(184.0, theme::GAP),
        &params.resolution,
        &help,
        true,
    );
    Type::LABEL.right(&painter, row.0.right_center(), "Resolution");
}

fn footer(controls: &mut Controls, mut row: Row, scene: &Scene) {
    let (params, in_use) = (scene.params, scene.uses_separator());
    row.label(controls.ui.painter(), "Selection");
    let help = [
        "Shares a doubtful sound between the layers. The smoothest choice.",
        "Gives each bit of sound wholly to one layer. Sharper, but it can warble.",
        "Keeps only the clearest notes and attacks, and leaves the rest to the residual.",
    ];
    controls.switch(row.left(156.0, 14.0), &params.selection, &help, in_use);
    if scene.settings.selection == Selection::Top {
        let help = "How much of the sound's detail the tonal and transient layers keep.";
        let keep = Knob::new(&params.keep, "Keep", help).filled();
        controls.flat_knob(&mut row, 88.0, keep.in_use(in_use));
        let help = "Keeps more of the attacks (left) or more of the notes (right). It also moves \
                    the codec's bits.";
        controls.flat_knob(
            &mut row,
            96.0,
            super::balance_knob(scene, help).in_use(in_use),
        );
        index(controls.ui, row.left(70.0, 0.0), scene.readings.tonality);
    }
    let help = "At 100 % both channels are split alike, which keeps the image steady. At 0 % each \
                is split by itself, so that drums on one side leave the other alone.";
    let link = Knob::new(&params.stereo_link, "Stereo Link", help).filled();
    let place = &mut Row(row.right(100.0, 0.0));
    controls.flat_knob(place, 100.0, link.in_use(in_use && scene.is_stereo()));
}

fn index(ui: &Ui, rect: Rect, tonality: f32) {
    let value = format!("{:.0} % tonal", 100.0 * tonality);
    for (y, text) in [(-8.0, "Index"), (8.0, &value)] {
        Type::LABEL.left(ui.painter(), rect.left_center() + vec2(0.0, y), text);
    }
    let response = ui.interact(rect, ui.scope_id().with("index"), Sense::hover());
    let help = "The paper's measure of how tonal the sound is. It divides Keep between notes and \
                attacks, and Balance shifts it.";
    tooltip(response, "Balance index", help, None);
}
