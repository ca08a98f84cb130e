//! The coding error against the masking curve, by frequency.

use egui::{Mesh, Pos2, Sense, Ui};
use trisect_dsp::picture::CodingError;

use crate::editor::controls::tooltip;
use crate::editor::pane::{Axes, InputSpectrum, draw_line};
use crate::editor::theme;

pub fn show(ui: &Ui, axes: Axes, input: &mut InputSpectrum, error: &CodingError) {
    let painter = ui.painter();
    let scale = input.draw(painter, axes);
    let [mask, error] = error.curves().map(|curve| scale.points(axes, curve));
    (painter.with_clip_rect(axes.0)).add(excess(&mask, &error));
    draw_line(painter, axes, mask, theme::MASK);
    draw_line(painter, axes, error, theme::TEXT);
    let key = [
        ("Input", theme::FAINT),
        ("Mask", theme::MASK),
        ("Error", theme::TEXT),
        ("Error above the mask", theme::WARNING),
    ];
    axes.draw_key(painter, &key);
    let response = ui.interact(axes.0, ui.scope_id().with("error plot"), Sense::hover());
    let help = "The sound should hide error that stays under the mask. Where the error rises \
                    above, it is red, here and in the picture. The mask is the encoder's own model \
                    of hearing, so trust the blind test more.";
    tooltip(response, "Coding error", help, None);
}

/// The areas in which the second curve lies above the first. Both have points at the same places.
fn excess(mask: &[Pos2], error: &[Pos2]) -> Mesh {
    let mut mesh = Mesh::default();
    for (mask, error) in mask.windows(2).zip(error.windows(2)) {
        let heights = [0, 1].map(|end| mask[end].y - error[end].y);
        let crossing = || mask[0].lerp(mask[1], heights[0] / (heights[0] - heights[1]));
        let corners = match heights.map(|height| height > 0.0) {
            [true, true] => [mask[0], error[0], mask[1], error[1]],
            [true, false] => [mask[0], error[0], crossing(), crossing()],
            [false, true] => [crossing(), crossing(), mask[1], error[1]],
            [false, false] => continue,
        };
        let first = mesh.vertices.len() as u32;
        for corner in corners {
            mesh.colored_vertex(corner, theme::WARNING.gamma_multiply(0.75));
        }
        mesh.add_triangle(first, first + 1, first + 2);
        mesh.add_triangle(first + 1, first + 2, first + 3);
    }
    mesh
}
