//! The EQ: the layers' spectra, a curve for each, handles, and the controls of the selected band
//! or cut.

mod curves;
mod cuts;
mod handles;
mod inspector;
mod spectra;

use egui::{Color32, Painter, Rect, Sense, Ui, vec2};
use trisect_dsp::{Band, Format, Layer, Listen, Settings, Shape, Snapshot};

use curves::Curves;
use cuts::End;
use handles::{Handle, Shown, covers, is_unused};
use spectra::Spectra;

use crate::editor::controls::{Button, Choice, Controls, Switch, tooltip};
use crate::editor::display::describe;
use crate::editor::pane::{Axes, Pane};
use crate::editor::scene::Scene;
use crate::editor::theme::{self, Row, Type};
use crate::params::Parameters;

/// The opacity of a layer that is not being edited, or is not heard.
const FADED: f32 = 0.4;
const NOTICE_SECONDS: f64 = 3.0;

pub struct EqView {
    spectra: Spectra,
    curves: Curves,
    /// The layer that is edited and listened to, or `None` for all three.
    tab: Option<Layer>,
    selected: usize,
    /// The cut whose controls are shown in the place of that band's.
    selected_cut: Option<End>,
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
            spectra: Spectra::new(format),
            curves: Curves::default(),
            tab: None,
            selected: 0,
            selected_cut: None,
            focused: None,
            bands: Band::DEFAULTS,
            is_listening: false,
            probed: None,
            full_notice_until: 0.0,
        }
    }

    pub fn read(&mut self, snapshot: &Snapshot, format: Format) {
        self.spectra.read(snapshot, format);
    }

    pub fn stop_listening(&mut self) {
        (self.is_listening, self.probed) = (false, None);
    }

    /// What the user asks to hear alone.
    pub fn listen(&self) -> Option<Listen> {
        let latched = self.is_listening.then_some((self.selected, self.tab));
        let (band, layer) = self.probed.map(|it| (it.band, it.layer)).or(latched)?;
        Some(Listen { band, layer })
    }

    pub fn show(&mut self, controls: &mut Controls, pane: Pane, scene: &Scene) {
        let (params, settings, axes) = (scene.params, &scene.settings, pane.axes);
        self.follow(&settings.bands);
        self.toolbar(controls.ui, pane.toolbar, settings);
        self.draw_plot(controls.ui.painter(), axes, settings, scene.feed.format());
        self.background(controls, axes, params, settings);
        for end in End::ALL {
            let (cut, is_selected) = (
                cuts::Shown::new(end, self.tab, scene),
                self.selected_cut == Some(end),
            );
            if cut.handle(controls, axes, is_selected).has_focus() {
                self.selected_cut = Some(end);
            }
        }
        self.handles(controls, axes, params, settings);
        self.notices(controls.ui, axes, settings);
        if let Some(end) = self.selected_cut {
            self.is_listening = false;
            cuts::Shown::new(end, self.tab, scene).inspect(controls, pane.footer);
        } else {
            let (band, params) = (&settings.bands[self.selected], &params.bands[self.selected]);
            inspector::show(controls, pane.footer, params, band);
        }
    }

    fn select_band(&mut self, index: usize) {
        (self.selected, self.selected_cut) = (index, None);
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

    fn toolbar(&mut self, ui: &Ui, mut row: Row, settings: &Settings) {
        let tabs = [
            None,
            Some(Layer::Tonal),
            Some(Layer::Transient),
            Some(Layer::Residual),
        ];
        let choices = tabs.map(|tab| match tab {
            None => Choice::new(
                "All",
                "New bands and cuts act on every layer, as in an ordinary EQ.",
            ),
            Some(layer) => Choice {
                colour: Some(theme::layer_colour(layer)),
                ..Choice::new(
                    theme::layer_title(layer),
                    "Each band shows this layer's handle, and new bands and cuts act on this layer alone.",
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
        self.selector(ui, row.right(216.0, 8.0), settings);
        Type::LABEL.right(ui.painter(), row.0.right_center(), "Band");

        let help = "Plays only this band's frequencies, of the layer that is chosen on the left. It \
                    ends when you leave this view, and is never saved.";
        let colour = self.tab.map_or(theme::NEUTRAL, theme::layer_colour);
        let button = Button::new("Listen", "Listen", help).lit(self.is_listening, colour);
        self.is_listening ^= button.enabled(self.selected_cut.is_none()).show(ui, listen);
    }

    /// The six bands, between the two cuts.
    fn selector(&mut self, ui: &Ui, rect: Rect, settings: &Settings) {
        let dim_unless = |is_on: bool| (!is_on).then_some(theme::FAINT.gamma_multiply(0.8));
        let [low, high] = End::ALL.map(|end| Choice {
            colour: dim_unless(end.of(&settings.cuts).is_on()),
            icon: end.icon(),
            ..Choice::new(
                "",
                [
                    "Shows the low cut's controls below.",
                    "Shows the high cut's controls below.",
                ][end as usize],
            )
        });
        let numbers = ["1", "2", "3", "4", "5", "6"].into_iter();
        let bands = numbers.zip(&settings.bands).map(|(number, band)| Choice {
            colour: dim_unless(band.on),
            ..Choice::new(
                number,
                "Shows this band's controls below. Bands that are off are dim.",
            )
        });
        let choices: Vec<_> = [low].into_iter().chain(bands).chain([high]).collect();
        let last = choices.len() - 1;
        let switch = Switch {
            name: "Band",
            choices: &choices,
            chosen: (self.selected_cut).map_or(self.selected + 1, |end| end as usize * last),
            in_use: true,
        };
        match switch.show(ui, rect) {
            None => {}
            Some(0) => self.selected_cut = Some(End::Low),
            Some(index) if index == last => self.selected_cut = Some(End::High),
            Some(index) => self.select_band(index - 1),
        }
    }

    fn draw_plot(&mut self, painter: &Painter, axes: Axes, settings: &Settings, format: Format) {
        axes.draw(painter);
        axes.draw_gains(painter);
        let choice = self.listen().map_or(self.tab, |listen| listen.layer);
        let strengths = Layer::ALL.map(|layer| {
            let is_heard = settings.is_audible(layer) && !settings.bypass;
            if covers(choice, layer) && is_heard {
                1.0
            } else {
                FADED
            }
        });
        self.curves.update(settings, format, axes);
        self.spectra.draw(painter, axes, &self.curves, strengths);
        let painter = &painter.with_clip_rect(axes.0);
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
        let help = "Each layer's curve, on the left scale, over its spectrum after the EQ, on the \
                    right one. Where all three curves agree they are white.";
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
                    self.select_band(index);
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
                    is_selected: index == selected && self.selected_cut.is_none(),
                };
                let response = shown.show(controls, axes);
                if response.has_focus() {
                    self.focused = Some(handle);
                    self.select_band(index);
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
            let at = axes.0.center_top() + vec2(0.0, 16.0);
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
