//! The EQ: the layers' spectra, a curve for each, handles, and the selected band's controls.

mod axes;
mod curves;
mod handles;
mod inspector;
mod spectra;

use egui::{Color32, Painter, Pos2, Rect, Sense, Ui, pos2, vec2};
use trisect_dsp::{Band, Format, Layer, Listen, Settings, Shape, Snapshot};

use axes::Axes;
use curves::Curves;
use handles::{Handle, Shown, covers, is_unused};
use spectra::Spectra;

use super::controls::{BUTTON_HEIGHT, Button, Choice, Controls, Switch, tooltip};
use super::display::describe;
use super::theme::{self, Row, Type};
use crate::params::Parameters;

const TOOLBAR_HEIGHT: f32 = 38.0;
const INSPECTOR_HEIGHT: f32 = 46.0;
const PADDING: f32 = 10.0;
/// The room for the labels of the axes.
const GUTTER_WIDTH: f32 = 38.0;
const AXIS_HEIGHT: f32 = 20.0;
/// The opacity of a layer that is not being edited, or is not heard.
const FADED: f32 = 0.4;
const NOTICE_SECONDS: f64 = 3.0;

pub struct EqView {
    format: Format,
    spectra: Spectra,
    curves: Curves,
    /// The layer that is edited and listened to, or `None` for all three.
    tab: Option<Layer>,
    selected: usize,
    /// The handle that has the keyboard's focus, which a drag also gives it.
    focused: Option<Handle>,
    /// The bands of the last frame.
    bands: [Band; 6],
    is_listening: bool,
    /// The handle on which the right button is held.
    probed: Option<Handle>,
    full_notice_until: f64,
}

impl EqView {
    pub fn new(format: Format) -> Self {
        Self {
            format,
            spectra: Spectra::new(format),
            curves: Curves::default(),
            tab: None,
            selected: 0,
            focused: None,
            bands: Band::DEFAULTS,
            is_listening: false,
            probed: None,
            full_notice_until: 0.0,
        }
    }

    pub fn fit(&mut self, format: Format) {
        if format != self.format {
            (self.format, self.spectra) = (format, Spectra::new(format));
        }
    }

    pub fn read(&mut self, snapshot: &Snapshot) {
        self.spectra.read(snapshot);
    }

    /// What the user asks to hear alone.
    pub fn listen(&self) -> Option<Listen> {
        let latched = self.is_listening.then_some((self.selected, self.tab));
        let (band, layer) = self.probed.map(|it| (it.band, it.layer)).or(latched)?;
        Some(Listen { band, layer })
    }

    pub fn show(&mut self, controls: &mut Controls, rect: Rect, params: &Parameters) {
        let settings = params.settings();
        self.follow(&settings.bands);
        let painter = controls.painter();
        let (toolbar, below) = rect.split_top_bottom_at_y(rect.top() + TOOLBAR_HEIGHT);
        let (well, inspector) = below.split_top_bottom_at_y(rect.bottom() - INSPECTOR_HEIGHT);
        painter.rect_filled(rect, theme::PANEL_RADIUS, theme::PANEL);
        painter.rect_filled(well, 0.0, theme::WELL);
        let axes = Axes(Rect::from_min_max(
            well.min + vec2(GUTTER_WIDTH, 2.0),
            well.max - vec2(PADDING + 2.0, AXIS_HEIGHT),
        ));

        let padding = vec2(PADDING, 0.0);
        self.toolbar(controls.ui, toolbar.shrink2(padding), &settings);
        self.draw_plot(&painter, axes, &settings);
        self.background(controls, axes, params, &settings);
        self.handles(controls, axes, params, &settings);
        self.notices(controls.ui, axes, &settings);
        let (band, params) = (&settings.bands[self.selected], &params.bands[self.selected]);
        inspector::show(controls, inspector.shrink2(padding), params, band);
    }

    /// When a preset or Undo changes the bands and leaves the selected one unused, the selection
    /// moves to one that is in use.
    fn follow(&mut self, bands: &[Band; 6]) {
        let before = std::mem::replace(&mut self.bands, *bands);
        let is_new = |index: &usize| bands[*index].on && bands[*index] != before[*index];
        if is_unused(&bands[self.selected]) {
            self.selected = (0..bands.len()).find(is_new).unwrap_or(self.selected);
        }
    }

    fn toolbar(&mut self, ui: &Ui, rect: Rect, settings: &Settings) {
        let mut row = Row::across(rect, BUTTON_HEIGHT);
        Type::TITLE.left(ui.painter(), row.left(28.0, 2.0).left_center(), "EQ");
        let tabs = [
            None,
            Some(Layer::Tonal),
            Some(Layer::Transient),
            Some(Layer::Residual),
        ];
        let choices = tabs.map(|tab| match tab {
            None => Choice::new(
                "All",
                "New bands get the same gain in every layer, as in an ordinary EQ.",
            ),
            Some(layer) => Choice {
                colour: Some(theme::layer_colour(layer)),
                ..Choice::new(
                    theme::layer_title(layer),
                    "Each band shows this layer's handle, and new bands act on this layer alone.",
                )
            },
        });
        let switch = Switch {
            name: "Layer to edit",
            choices: &choices,
            chosen: self.tab.map_or(0, |layer| layer as usize + 1),
            in_use: true,
        };
        self.tab = switch
            .show(ui, row.left(250.0, 0.0))
            .map_or(self.tab, |index| tabs[index]);

        let listen = row.right(56.0, 6.0);
        let numbers = ["1", "2", "3", "4", "5", "6"];
        let choices: [_; 6] = std::array::from_fn(|index| Choice {
            colour: (!settings.bands[index].on).then_some(theme::FAINT.gamma_multiply(0.8)),
            ..Choice::new(
                numbers[index],
                "Shows this band's controls below. Bands that are off are dim.",
            )
        });
        let switch = Switch {
            name: "Band",
            choices: &choices,
            chosen: self.selected,
            in_use: true,
        };
        self.selected = switch
            .show(ui, row.right(156.0, 8.0))
            .unwrap_or(self.selected);
        Type::LABEL.right(ui.painter(), row.0.right_center(), "Band");

        let help = "Plays only this band's frequencies, of the layer that is chosen on the left. It \
                    ends when the window closes, and is never saved.";
        let colour = self.tab.map_or(theme::NEUTRAL, theme::layer_colour);
        let button = Button::new("Listen", "Listen", help).lit(self.is_listening, colour);
        self.is_listening ^= button.show(ui, listen);
    }

    fn draw_plot(&mut self, painter: &Painter, axes: Axes, settings: &Settings) {
        axes.draw(painter);
        let painter = &painter.with_clip_rect(axes.0);
        let choice = self.listen().map_or(self.tab, |listen| listen.layer);
        let strengths = Layer::ALL.map(|layer| {
            let is_heard = settings.is_audible(layer) && !settings.bypass;
            if covers(choice, layer) && is_heard {
                1.0
            } else {
                FADED
            }
        });
        self.curves.update(settings, self.format, axes);
        self.spectra.draw(painter, axes, &self.curves, strengths);
        if let Some(listen) = self.listen() {
            shade_what_is_not_heard(painter, axes, &settings.bands[listen.band]);
        }
        self.curves.draw(painter, axes, strengths);
    }

    /// The plot between the handles, where a double click adds a band.
    fn background(
        &mut self,
        controls: &mut Controls,
        axes: Axes,
        params: &Parameters,
        settings: &Settings,
    ) {
        let ui = &*controls.ui;
        let response = ui.interact(axes.0, ui.scope_id().with("eq plot"), Sense::CLICK);
        let help = "Each layer's spectrum after the EQ, and its curve. Where all three curves agree \
                    they are white.";
        let response = tooltip(response, "EQ", help, Some("Double-click to add a band."));
        let Some(pointer) = response.hover_pos() else {
            return;
        };
        let (frequency_hz, gain_db) = (axes.frequency_hz(pointer.x), axes.gain_db(pointer.y));
        let corner = axes.0.right_top() + vec2(-4.0, 12.0);
        Type::LABEL.right(ui.painter(), corner, &describe(frequency_hz));
        if response.double_clicked() {
            match handles::new_band(&settings.bands, frequency_hz, gain_db, self.tab) {
                Some((index, band)) => {
                    self.selected = index;
                    controls.edits.set_all(params.bands[index].targets(&band));
                }
                None => self.full_notice_until = ui.input(|input| input.time) + NOTICE_SECONDS,
            }
        }
    }

    fn handles(
        &mut self,
        controls: &mut Controls,
        axes: Axes,
        params: &Parameters,
        settings: &Settings,
    ) {
        let (focused, selected) = (self.focused.take(), self.selected);
        self.probed = None;
        for (index, (band, params)) in settings.bands.iter().zip(&params.bands).enumerate() {
            let kept = focused
                .filter(|it| it.band == index)
                .and_then(|it| it.layer);
            let layers = handles::layers_with_handles(band, self.tab, kept);
            for &layer in &layers {
                let handle = Handle { band: index, layer };
                let shown = Shown {
                    handle,
                    band,
                    params,
                    is_main: layers.last() == Some(&layer),
                    is_selected: index == selected,
                };
                let response = shown.show(controls, axes);
                if response.has_focus() {
                    (self.focused, self.selected) = (Some(handle), index);
                }
                if response.is_pointer_button_down_on()
                    && controls.ui.input(|input| input.pointer.secondary_down())
                {
                    self.probed = Some(handle);
                }
            }
        }
    }

    fn notices(&self, ui: &Ui, axes: Axes, settings: &Settings) {
        let corner = axes.0.left_top() + vec2(6.0, 16.0);
        if ui.input(|input| input.time) < self.full_notice_until {
            theme::badge(
                ui.painter(),
                corner,
                "All six bands are in use",
                theme::WARNING,
            );
        } else if let Some(Listen { band, layer }) = self.listen() {
            let source = layer.map_or("the mix".to_owned(), |it| {
                format!("the {} layer", it.name())
            });
            let text = format!("Listening to band {} of {source}", band + 1);
            theme::badge(ui.painter(), corner, &text, theme::TEXT);
        } else if settings.bands.iter().all(is_unused) {
            let at: Pos2 = pos2(axes.0.center().x, corner.y + 6.0);
            (Type::LABEL.coloured(theme::FAINT)).centred(
                ui.painter(),
                at,
                "Double-click to add a band",
            );
        }
    }
}

fn shade_what_is_not_heard(painter: &Painter, axes: Axes, band: &Band) {
    // A band-pass is 3 dB down at its frequency times and divided by this.
    let ratio = 0.5 / band.q + (0.5 / band.q).hypot(1.0);
    let x = |factor: f32| axes.point(factor * band.frequency_hz, 0.0).x;
    let [low, high] = match band.shape {
        Shape::LowShelf => [axes.0.left(), x(1.0)],
        Shape::HighShelf => [x(1.0), axes.0.right()],
        _ => [x(ratio.recip()), x(ratio)],
    };
    for side in [axes.0.with_max_x(low), axes.0.with_min_x(high)] {
        if side.is_positive() {
            painter.rect_filled(side, 0.0, theme::WELL.gamma_multiply(0.7));
        }
    }
    let heard = axes.0.with_min_x(low).with_max_x(high);
    painter.rect_filled(heard, 0.0, Color32::from_white_alpha(6));
}
