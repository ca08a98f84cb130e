//! The low cut and the high cut. The layers share a cut's frequency, so each has one handle.

use egui::{CursorIcon, Painter, Pos2, Rect, Response, Sense, Shape, Stroke, Vec2, vec2};
use trisect_dsp::{Cut, Cuts, Layer, Slope};

use super::handles::{RADII, covers};
use crate::editor::controls::{
    Choice, Controls, Knob, arrow_presses, holds_arrows, take_focus, tooltip,
};
use crate::editor::pane::Axes;
use crate::editor::scene::Scene;
use crate::editor::theme::{self, Row};
use crate::params::CutParameters;

/// The slope that a cut takes when it is first moved.
const FIRST_SLOPE: Slope = Slope::Db24;
/// Where a cut's curve crosses its frequency.
const CORNER_DB: f32 = -3.0;

const HELP: &str = "Drag for the frequency, and turn the wheel for the slope. It acts on the layer \
                    that is chosen above.";
const USAGE: &str = "The arrow keys do the same. Double-click to remove it.";

#[derive(Clone, Copy, PartialEq)]
pub enum End {
    Low,
    High,
}

impl End {
    pub const ALL: [Self; 2] = [Self::Low, Self::High];

    pub fn of(self, cuts: &Cuts) -> Cut {
        [cuts.low, cuts.high][self as usize]
    }

    /// A line around the origin that looks like the cut's curve.
    #[rustfmt::skip]
    pub fn icon(self) -> &'static [Vec2] {
        const ICONS: [[Vec2; 4]; 2] = [
            [vec2(-4.5, 4.0), vec2(-2.0, -1.5), vec2(0.0, -3.0), vec2(5.0, -3.0)],
            [vec2(-5.0, -3.0), vec2(0.0, -3.0), vec2(2.0, -1.5), vec2(4.5, 4.0)],
        ];
        &ICONS[self as usize]
    }
}

/// A cut in one frame.
pub struct Shown<'a> {
    end: End,
    cut: Cut,
    params: &'a CutParameters,
    /// The layer that is being edited, or `None` for all three.
    tab: Option<Layer>,
}

impl<'a> Shown<'a> {
    pub fn new(end: End, tab: Option<Layer>, scene: &Scene<'a>) -> Self {
        Self {
            end,
            cut: end.of(&scene.settings.cuts),
            params: [&scene.params.low_cut, &scene.params.high_cut][end as usize],
            tab,
        }
    }

    pub fn handle(&self, controls: &mut Controls, axes: Axes, is_selected: bool) -> Response {
        let gain_db = if self.cut.is_on() { CORNER_DB } else { 0.0 };
        let centre = axes.point(self.cut.frequency_hz, gain_db);
        let size = Vec2::splat(2.0 * RADII[0] + 6.0);
        let rect = Rect::from_center_size(centre, size);
        let name = ["Low Cut", "High Cut"][self.end as usize];
        let id = controls.ui.scope_id().with(name);
        let response = (controls.ui.interact(rect, id, Sense::click_and_drag()))
            .on_hover_cursor(CursorIcon::ResizeHorizontal);
        let response = tooltip(response, name, HELP, Some(USAGE));
        self.edit(controls, &response, axes);
        let is_lit = response.hovered() || controls.is_dragging(&response);
        let radius = RADII[0] + f32::from(is_lit);
        self.draw(controls.ui.painter(), centre, radius, is_selected);
        take_focus(controls.ui, &response, rect, rect.width());
        response
    }

    /// Its controls, in the row below the plot.
    pub fn inspect(&self, controls: &mut Controls, mut row: Row) {
        let help = "Where the sound that is cut is 3 dB down.";
        let knob = Knob::new(&self.params.frequency, "Freq", help).filled();
        self.starting_if_moved(controls, |controls| {
            controls.flat_knob(&mut row, 96.0, knob.in_use(self.cut.is_on()));
        });
        let width = ((row.0.width() - 2.0 * 12.0) / 3.0).floor().min(200.0);
        for (layer, slope) in Layer::ALL.into_iter().zip(self.params.slopes()) {
            let mut place = Row(row.left(width, 12.0));
            let (mark, colour) = (place.left(10.0, 6.0).center(), theme::layer_colour(layer));
            theme::layer_mark(controls.ui.painter(), mark, layer, colour);
            let help = format!(
                "How steeply the {} layer is cut, in dB an octave.",
                layer.name()
            );
            let choices = ["Off", "12", "24", "48"].map(|label| Choice::new(label, &help));
            controls.switch_between(place.0, slope, &choices, true);
        }
    }

    fn edit(&self, controls: &mut Controls, response: &Response, axes: Axes) {
        let [right, up] = match holds_arrows(response) {
            true => arrow_presses(controls.ui),
            false => [0; 2],
        };
        self.starting_if_moved(controls, |controls| {
            let travel = controls.movement(response).unwrap_or_default().x / axes.0.width();
            if travel != 0.0 {
                (controls.edits).drag(&self.params.frequency, |from| from + travel);
            }
            controls.step(&self.params.frequency, right);
        });
        let travel = (controls.notches(response) + up as f32) / (Slope::ALL.len() - 1) as f32;
        for layer in self.edited().filter(|_| travel != 0.0) {
            (controls.edits).nudge(self.params.slopes()[layer as usize], |from| from + travel);
        }
        if controls.asks_for_reset(response) {
            let mut cut = self.cut;
            self.edited()
                .for_each(|layer| cut.slopes[layer as usize] = Slope::Off);
            let cut = if cut.is_on() {
                cut
            } else {
                self.end.of(&Cuts::default())
            };
            controls.edits.set_all(self.params.targets(&cut));
        }
    }

    /// The chosen layer. With all three chosen, those that are cut, if any are.
    fn edited(&self) -> impl Iterator<Item = Layer> {
        let takes_any = self.tab.is_some() || !self.cut.is_on();
        (Layer::ALL.into_iter())
            .filter(move |layer| covers(self.tab, *layer) && (takes_any || self.cuts(*layer)))
    }

    fn cuts(&self, layer: Layer) -> bool {
        self.cut.slopes[layer as usize] != Slope::Off
    }

    /// Whoever moves a cut that is off wants to hear it.
    fn starting_if_moved(&self, controls: &mut Controls, control: impl FnOnce(&mut Controls)) {
        let frequency = &self.params.frequency;
        let is_moved = controls.moves(frequency, control);
        if is_moved && !self.cut.is_on() {
            for layer in self.edited() {
                (controls.edits).set(self.params.slopes()[layer as usize], FIRST_SLOPE.into());
            }
        }
    }

    /// It has the colour of the only layer that is cut, and is hollow if none is.
    fn draw(&self, painter: &Painter, centre: Pos2, radius: f32, is_selected: bool) {
        let mut layers = Layer::ALL.to_vec();
        layers.retain(|layer| self.cuts(*layer));
        let colour = match layers[..] {
            [only] => theme::layer_colour(only),
            _ => theme::NEUTRAL,
        };
        let ink = super::handles::disc(
            painter,
            centre,
            radius,
            colour,
            [self.cut.is_on(), is_selected],
        );
        let points = self.end.icon().iter().map(|offset| centre + *offset);
        painter.add(Shape::line(points.collect(), Stroke::new(1.5, ink)));
    }
}
