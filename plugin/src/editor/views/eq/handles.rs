//! The points that are dragged. A white one moves a band's gain in all layers, and a coloured one
//! in its own layer.

use egui::{Color32, CursorIcon, Key, Painter, Pos2, Rect, Response, Sense, Stroke, Vec2, vec2};
use nice_plug::prelude::FloatParam;
use trisect_dsp::{Band, Layer, Shape};

use crate::editor::controls::{Controls, arrow_presses, holds_arrows, take_focus, tooltip};
use crate::editor::pane::Axes;
use crate::editor::theme::{self, Type};
use crate::params::BandParameters;

/// Of a band's numbered handle, and of its others.
pub const RADII: [f32; 2] = [8.5, 4.5];
/// A band that is added beyond these frequencies starts as a shelf.
const SHELVES_FROM_HZ: [f32; 2] = [45.0, 13_000.0];

const HELP: &str = "Drag for frequency and gain, and turn the wheel for Q. Hold the right button \
                    to hear only this.";
const USAGE: &str = "The arrow keys move it; Shift for fine steps. Double-click to reset the gain. \
                     A band with no gain left is removed.";

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Handle {
    pub band: usize,
    /// `None` stands for all three.
    pub layer: Option<Layer>,
}

/// The layers that have a handle on a band. The last is the band's main one, and lies on top.
/// `tab` is the layer being edited, and `kept` is one whose handle must not go away.
pub fn layers_with_handles(
    band: &Band,
    tab: Option<Layer>,
    kept: Option<Layer>,
) -> Vec<Option<Layer>> {
    let gain_db = |layer: Layer| band.gains_db[layer as usize];
    if is_unused(band) {
        return Vec::new();
    }
    let is_even = band.gains_db == [band.gains_db[0]; 3];
    if is_even && kept.is_none() {
        return vec![tab];
    }
    let mut layers = Layer::ALL.map(Some).to_vec();
    layers.retain(|layer| [tab, kept].contains(layer) || layer.map(gain_db) != Some(0.0));
    layers.sort_by_key(|layer| {
        let size = layer.map_or(0.0, gain_db).abs();
        (*layer == tab, *layer == kept, (10.0 * size) as u32)
    });
    layers
}

/// Whether a band is off, and has no gains to come back to.
pub fn is_unused(band: &Band) -> bool {
    !band.on && band.gains_db == [0.0; 3]
}

/// The band that a double click at this place makes, and its index: that of the unused band whose
/// home is nearest, so that the numbers tend to rise from left to right.
pub fn new_band(
    bands: &[Band],
    frequency_hz: f32,
    gain_db: f32,
    tab: Option<Layer>,
) -> Option<(usize, Band)> {
    let distance = |index: &usize| {
        (Band::DEFAULTS[*index].frequency_hz / frequency_hz)
            .ln()
            .abs()
    };
    let index = (0..bands.len())
        .filter(|index| is_unused(&bands[*index]))
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
    let (shape, q) = match frequency_hz {
        hz if hz < SHELVES_FROM_HZ[0] => (Shape::LowShelf, Band::PLAIN_SHELF_Q),
        hz if hz > SHELVES_FROM_HZ[1] => (Shape::HighShelf, Band::PLAIN_SHELF_Q),
        _ => (Shape::Bell, 1.0),
    };
    let gains_db = Layer::ALL.map(|layer| if covers(tab, layer) { gain_db } else { 0.0 });
    Some((index, Band::new(shape, frequency_hz, q, gains_db)))
}

pub fn covers(choice: Option<Layer>, layer: Layer) -> bool {
    choice.is_none_or(|only| only == layer)
}

/// A handle in one frame.
pub struct Shown<'a> {
    pub handle: Handle,
    pub band: &'a Band,
    pub params: &'a BandParameters,
    pub is_main: bool,
    /// Whether its band is the one whose controls are below the plot.
    pub is_selected: bool,
}

impl Shown<'_> {
    pub fn show(&self, controls: &mut Controls, axes: Axes) -> Response {
        let Handle { band, layer } = self.handle;
        let gain_db = self.band.gains_db[layer.map_or(0, |layer| layer as usize)];
        let centre = axes.point(self.band.frequency_hz, gain_db);
        let radius = RADII[usize::from(!self.is_main)];
        let rect = Rect::from_center_size(centre, Vec2::splat(2.0 * radius + 6.0));
        let name = format!(
            "Band {}, {}",
            band + 1,
            layer.map_or("all layers", theme::layer_title)
        );
        let id = controls.ui.scope_id().with(&name);
        let response = (controls.ui.interact(rect, id, Sense::click_and_drag()))
            .on_hover_cursor(CursorIcon::Grab);
        let response = tooltip(response, &name, HELP, Some(USAGE));

        self.edit(controls, &response, axes);
        let is_lit = response.hovered() || controls.is_dragging(&response);
        self.draw(controls.ui.painter(), centre, radius + f32::from(is_lit));
        take_focus(controls.ui, &response, rect, rect.width());
        response
    }

    fn gains(&self) -> impl Iterator<Item = &FloatParam> {
        let layers = Layer::ALL
            .into_iter()
            .filter(|layer| covers(self.handle.layer, *layer));
        layers.map(|layer| self.params.gains()[layer as usize])
    }

    fn edit(&self, controls: &mut Controls, response: &Response, axes: Axes) {
        let span_db = Band::GAIN_DB.end() - Band::GAIN_DB.start();
        let pixels = vec2(axes.0.width(), -span_db * axes.pixels_per_db());
        let travel = controls.movement(response).unwrap_or_default() / pixels;
        if travel.x != 0.0 {
            (controls.edits).drag(&self.params.frequency, |from| from + travel.x);
        }
        for gain in self.gains().filter(|_| travel.y != 0.0) {
            controls.edits.drag(gain, |from| from + travel.y);
        }
        controls.turn_with_wheel(response, &self.params.q);
        if holds_arrows(response) {
            let [right, up] = arrow_presses(controls.ui);
            controls.step(&self.params.frequency, right);
            self.gains().for_each(|gain| controls.step(gain, up));
            if controls.ui.input(|input| input.key_pressed(Key::Enter)) {
                controls.edits.set(&self.params.on, !self.band.on);
            }
        }
        if controls.asks_for_reset(response) {
            controls
                .edits
                .set_all(self.params.targets(&self.after_reset()));
        }
    }

    fn after_reset(&self) -> Band {
        let mut band = *self.band;
        for (layer, gain_db) in Layer::ALL.into_iter().zip(&mut band.gains_db) {
            if covers(self.handle.layer, layer) {
                *gain_db = 0.0;
            }
        }
        match band.gains_db {
            [0.0, 0.0, 0.0] => Band::DEFAULTS[self.handle.band],
            _ => band,
        }
    }

    fn draw(&self, painter: &Painter, centre: Pos2, radius: f32) {
        let colour = (self.handle.layer).map_or(theme::NEUTRAL, theme::layer_colour);
        let state = [self.band.on, self.is_selected && self.is_main];
        let text = disc(painter, centre, radius, colour, state);
        if self.is_main {
            let number = (self.handle.band + 1).to_string();
            Type::BUTTON
                .coloured(text)
                .centred(painter, centre, &number);
        }
    }
}

/// A handle's body, which is hollow unless it is on. Returns the colour for what is written on it.
pub fn disc(
    painter: &Painter,
    centre: Pos2,
    radius: f32,
    colour: Color32,
    [is_on, is_selected]: [bool; 2],
) -> Color32 {
    let (fill, edge, ink) = match is_on {
        true => (colour, theme::WELL, theme::WELL),
        false => (theme::WELL, colour.gamma_multiply(0.6), theme::LABEL),
    };
    if is_selected {
        painter.circle_filled(centre, radius + 5.0, colour.gamma_multiply(0.22));
    }
    painter.circle(centre, radius, fill, Stroke::new(1.0, edge));
    ink
}

#[cfg(test)]
mod tests {
    use Layer::*;

    use super::*;

    #[test]
    fn every_gain_has_a_handle_and_the_layer_being_edited_is_on_top() {
        let layers = |gains_db, tab, kept| {
            layers_with_handles(&Band::new(Shape::Bell, 1e3, 1.0, gains_db), tab, kept)
        };
        assert_eq!(layers([3.0; 3], None, None), [None]);
        assert_eq!(layers([3.0; 3], Some(Tonal), None), [Some(Tonal)]);
        assert_eq!(
            layers([0.0, -9.0, 2.0], None, None),
            [Residual, Transient].map(Some)
        );
        assert_eq!(
            layers([0.0, 6.0, 0.0], Some(Tonal), None),
            [Transient, Tonal].map(Some)
        );
        // A handle that is dragged through 0 dB stays what it is.
        assert_eq!(layers([0.0; 3], None, Some(Residual)), [Some(Residual)]);
        assert!(layers_with_handles(&Band::DEFAULTS[0], None, None).is_empty());
    }

    #[test]
    fn a_new_band_never_takes_the_place_of_one_that_is_only_switched_off() {
        let mut bands = Band::DEFAULTS;
        bands[4].gains_db[1] = 6.0;
        let bell = Band::new(Shape::Bell, 3_500.0, 1.0, [0.0, 0.0, -4.0]);
        assert_eq!(
            new_band(&bands, 3_500.0, -4.0, Some(Residual)),
            Some((3, bell))
        );
        assert_eq!(new_band(&[bell; 6], 100.0, 1.0, None), None);
    }
}
