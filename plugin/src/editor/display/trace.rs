//! The lane below the picture. It shows the strength of the notes and of the attacks, which is read
//! off the picture's own cells so that the two cannot disagree, or else the coding error.

use egui::{Color32, Mesh, Rect, Sense, Ui, pos2, vec2};
use trisect_dsp::Layer;
use trisect_dsp::picture::{Cell, CodingError};

use crate::editor::controls::tooltip;
use crate::editor::theme::{self, Type};

const LAYERS: [Layer; 2] = [Layer::Tonal, Layer::Transient];
/// A ridge is equally thick in any picture, but an attack covers more rows of a taller one. It
/// counts as in a picture of this height, at which a click and a tone of one energy are about equal.
const USUAL_ROWS: f32 = 350.0;
/// The lane is not filled by anything weaker than this, so that dither stays flat.
const FAINTEST_TOP: f32 = 0.003;
/// From the mask to either edge of the lane.
const ERROR_REACH_DB: f32 = 15.0;

/// What the lane shows of one column.
#[derive(Clone, Copy, Default)]
pub struct Summary {
    /// The amplitude of the tonal and of the transient layer.
    strengths: [f32; 2],
    /// The noise-to-mask ratio, or 0 if the codec was off.
    excess_db: f32,
}

impl Summary {
    pub fn new(cells: &[Cell], error: Option<&CodingError>) -> Self {
        let weights = [1.0, USUAL_ROWS / cells.len() as f32];
        let strengths = LAYERS.map(|layer| {
            let power = |cell: &Cell| 10f32.powf(cell.levels_db()[layer as usize] / 10.0);
            (weights[layer as usize] * cells.iter().map(power).sum::<f32>()).sqrt()
        });
        Self {
            strengths,
            excess_db: error.map_or(0.0, CodingError::mean_excess_db),
        }
    }
}

/// `brightness` is each layer's, as in the picture.
pub fn show_layers(ui: &Ui, lane: Rect, columns: &[Summary], brightness: [f32; 3]) {
    let top = (columns.iter().flat_map(|column| column.strengths)).fold(FAINTEST_TOP, f32::max);
    for (layer, direction) in LAYERS.into_iter().zip([-1.0, 1.0]) {
        let colour = theme::layer_colour(layer).gamma_multiply(0.75 * brightness[layer as usize]);
        let heights = columns
            .iter()
            .map(|column| column.strengths[layer as usize] / top);
        draw_half(
            ui,
            lane,
            direction,
            theme::layer_title(layer),
            colour,
            heights,
        );
    }
    let help = "How strong the notes (up) and the attacks (down) are in the picture above.";
    explain(ui, lane, "Trace", help);
}

pub fn show_error(ui: &Ui, lane: Rect, columns: &[Summary]) {
    for (direction, name, colour) in [(-1.0, "Above", theme::WARNING), (1.0, "Under", theme::MASK)]
    {
        let heights = columns
            .iter()
            .map(|column| -direction * column.excess_db / ERROR_REACH_DB);
        draw_half(
            ui,
            lane,
            direction,
            name,
            colour.gamma_multiply(0.75),
            heights,
        );
    }
    let help = "How far the coding error is above the mask or under it, on average over all \
                frequencies. The lane reaches 15 dB each way.";
    explain(ui, lane, "Error over time", help);
}

/// Bars from the middle of the lane towards one edge, which a height of 1 reaches.
fn draw_half(
    ui: &Ui,
    lane: Rect,
    direction: f32,
    name: &str,
    colour: Color32,
    heights: impl ExactSizeIterator<Item = f32>,
) {
    let at = lane.left_center() + vec2(-7.0, 8.0 * direction);
    (Type::SCALE.coloured(colour)).right(ui.painter(), at, name);
    let (step, middle) = (lane.width() / heights.len() as f32, lane.center().y);
    let mut fill = Mesh::default();
    for (index, height) in heights.enumerate().filter(|(_, height)| *height > 0.0) {
        let x = lane.left() + index as f32 * step;
        let end = middle + direction * height.min(1.0) * lane.height() / 2.0;
        fill.add_colored_rect(
            Rect::from_two_pos(pos2(x, middle), pos2(x + step, end)),
            colour,
        );
    }
    ui.painter().add(fill);
}

fn explain(ui: &Ui, lane: Rect, name: &str, help: &str) {
    let response = ui.interact(lane, ui.scope_id().with("trace"), Sense::hover());
    tooltip(response, name, help, None);
}
