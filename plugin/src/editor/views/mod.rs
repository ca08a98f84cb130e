//! The views that take turns beside the picture, one for each job.

mod codec;
mod eq;
mod model;
mod start;

use egui::{Rect, Ui};
use trisect_dsp::{Format, Listen, Monitor, Preset, Settings, Snapshot};

use eq::EqView;
use start::StartView;

use super::blind::BlindTest;
use super::controls::{Choice, Controls, Knob, Switch};
use super::pane::{InputSpectrum, Pane};
use super::readings::is_sounding;
use super::scene::Scene;
use super::theme;
use crate::params::Parameters;
use crate::workspace::View;

const TABS: [(View, &str, &str); 4] = [
    (
        View::Start,
        "Start",
        "Starting points for each kind of track.",
    ),
    (
        View::Eq,
        "EQ",
        "Bands and cuts that act on each layer by itself.",
    ),
    (
        View::Model,
        "Model",
        "How the sound is split, and the delay that this takes.",
    ),
    (
        View::Codec,
        "Codec",
        "Hear and test the sound at a low bit rate.",
    ),
];

pub struct Views {
    format: Format,
    shown: View,
    start: StartView,
    eq: EqView,
    input: InputSpectrum,
}

impl Views {
    /// Opens on the view that was last chosen, or else on the one that the settings call for.
    pub fn new(format: Format, params: &Parameters) -> Self {
        let settings = params.chosen_settings();
        let chosen = params.workspace.lock().view;
        Self {
            format,
            shown: chosen.unwrap_or_else(|| first_view(&settings)),
            start: StartView::new(&settings),
            eq: EqView::new(format),
            input: InputSpectrum::new(format),
        }
    }

    pub fn fit(&mut self, format: Format, params: &Parameters) {
        if format != self.format {
            *self = Self {
                shown: self.shown,
                ..Self::new(format, params)
            };
        }
    }

    pub fn read(&mut self, snapshot: &Snapshot) {
        // Like the picture, the spectra stand still in silence, so that they can be studied.
        if is_sounding(snapshot) {
            self.eq.read(snapshot, self.format);
            self.input.read(snapshot, self.format);
        }
    }

    /// What the user asks to hear alone.
    pub fn listen(&self) -> Option<Listen> {
        self.eq.listen()
    }

    pub fn shows_codec(&self) -> bool {
        self.shown == View::Codec
    }

    pub fn tabs(&mut self, ui: &Ui, rect: Rect, params: &Parameters) {
        let switch = Switch {
            name: "View",
            choices: &TABS.map(|(_, label, help)| Choice::new(label, help)),
            chosen: self.shown as usize,
            in_use: true,
        };
        if let Some(index) = switch.show(ui, rect) {
            self.shown = TABS[index].0;
            params.workspace.lock().view = Some(self.shown);
            self.eq.stop_listening();
        }
    }

    /// Returns the blind test that the user has just started, if they have.
    pub fn show(
        &mut self,
        controls: &mut Controls,
        rect: Rect,
        scene: &Scene,
    ) -> Option<BlindTest> {
        let pane = Pane::new(controls.ui.painter(), rect);
        match self.shown {
            View::Start => self.start.show(controls, pane, scene),
            View::Eq => self.eq.show(controls, pane, scene),
            View::Model => model::show(controls, pane, &mut self.input, scene),
            View::Codec => return codec::show(controls, pane, &mut self.input, scene),
        }
        None
    }
}

fn first_view(settings: &Settings) -> View {
    match settings.monitor {
        _ if Preset::ALL[0].over(settings) == *settings => View::Start,
        Monitor::Layers => View::Eq,
        Monitor::Codec | Monitor::Difference => View::Codec,
    }
}

/// Balance, which the model and the codec both read. It takes the colour of the layer it favours.
fn balance_knob<'a>(scene: &Scene<'a>, help: &'a str) -> Knob<'a> {
    use trisect_dsp::Layer::{Tonal, Transient};
    Knob::new(&scene.params.balance, "Balance", help).coloured(match scene.settings.balance {
        0.0 => theme::NEUTRAL,
        ..0.0 => theme::layer_colour(Transient),
        _ => theme::layer_colour(Tonal),
    })
}
