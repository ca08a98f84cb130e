//! The top bar: name, presets, resolution with its latency, and bypass.

use egui::{Painter, Popup, Pos2, Rect, Sense, Shape, Stroke, Ui, pos2, vec2};
use trisect_dsp::{Layer, Preset, Settings};

use super::Feed;
use super::controls::{BUTTON_HEIGHT, Controls};
use super::theme::{self, Type};
use crate::params::Parameters;

const PRESET_WIDTH: f32 = 250.0;
const ARROW_WIDTH: f32 = 28.0;

#[derive(Default)]
pub struct Header {
    /// The preset that the settings last matched.
    preset_index: Option<usize>,
}

impl Header {
    pub fn show(
        &mut self,
        controls: &mut Controls,
        rect: Rect,
        title: &str,
        params: &Parameters,
        feed: &Feed,
    ) {
        let painter = controls.painter();
        let settings = params.settings();
        let slot = |left: f32, width: f32, height: f32| {
            Rect::from_min_size(
                pos2(left, rect.center().y - height / 2.0),
                vec2(width, height),
            )
        };
        logo(&painter, rect.left_center() + vec2(4.0, 0.0));
        Type::BRAND.left(&painter, rect.left_center() + vec2(48.0, 0.0), title);

        let bypass = slot(rect.right() - 72.0, 72.0, BUTTON_HEIGHT);
        let help = "Fades to the input, with the same delay.";
        controls.toggle(bypass, &params.bypass, "Bypass", theme::NEUTRAL, help);

        let latency = format!("{:.0} ms latency", feed.latency_ms(settings.resolution));
        let latency_left = bypass.left() - 106.0;
        Type::LABEL.left(&painter, pos2(latency_left, rect.center().y), &latency);
        let resolution = slot(latency_left - 200.0, 190.0, BUTTON_HEIGHT);
        controls.switch(
            resolution,
            &params.resolution,
            [
                "The shortest delay, for playing live. Low notes separate less well.",
                "The usual choice for mixing.",
                "The cleanest split of low notes and dense chords, with the longest delay.",
            ],
        );
        let label = Type::LABEL.right(
            &painter,
            resolution.left_center() - vec2(10.0, 0.0),
            "Resolution",
        );

        let left = (rect.center().x - PRESET_WIDTH / 2.0).min(label.left() - 40.0 - PRESET_WIDTH);
        let picker = slot(left.round(), PRESET_WIDTH, BUTTON_HEIGHT + 4.0);
        if let Some(index) = self.preset_picker(controls.ui, picker, &settings) {
            params.apply(
                &Preset::ALL[index].over(&params.chosen_settings()),
                &controls.setter,
            );
        }
    }

    /// Returns the index of a preset that was just chosen.
    fn preset_picker(&mut self, ui: &Ui, rect: Rect, settings: &Settings) -> Option<usize> {
        let matching = (Preset::ALL.iter()).position(|preset| preset.over(settings) == *settings);
        self.preset_index = matching.or(self.preset_index);
        let name = match (self.preset_index, matching) {
            (Some(index), Some(_)) => Preset::ALL[index].name.to_owned(),
            (Some(index @ 1..), None) => format!("{} *", Preset::ALL[index].name),
            _ => "Custom".to_owned(),
        };

        let painter = ui.painter();
        painter.rect_filled(rect, theme::CONTROL_RADIUS, theme::WELL);
        let mut chosen = None;
        let count = Preset::ALL.len();
        for (direction, step, help) in [
            (-1.0, count - 1, "Previous preset"),
            (1.0, 1, "Next preset"),
        ] {
            let centre = rect.center() + vec2(direction * (rect.width() - ARROW_WIDTH) / 2.0, 0.0);
            let arrow = Rect::from_center_size(centre, vec2(ARROW_WIDTH, rect.height()));
            let response = ui
                .interact(arrow, ui.scope_id().with(help), Sense::CLICK)
                .on_hover_text(help);
            let colour = if response.hovered() {
                theme::TEXT
            } else {
                theme::FAINT
            };
            let points = [(-2.0, -4.5), (2.5, 0.0), (-2.0, 4.5)]
                .map(|(x, y)| centre + vec2(direction * x, y));
            painter.add(Shape::line(points.to_vec(), Stroke::new(1.5, colour)));
            if response.clicked() {
                chosen = Some((self.preset_index.unwrap_or(0) + step) % count);
            }
        }

        let field = ui.interact(
            rect.shrink2(vec2(ARROW_WIDTH, 0.0)),
            ui.scope_id().with("presets"),
            Sense::CLICK,
        );
        if field.hovered() {
            painter.rect_filled(field.rect.shrink(2.0), theme::CONTROL_RADIUS, theme::PANEL);
        }
        Type::VALUE.centred(painter, rect.center(), &name);
        let menu = Popup::menu(&field)
            .gap(6.0)
            .show(|ui| preset_menu(ui, matching));
        chosen.or(menu.and_then(|menu| menu.inner))
    }
}

fn preset_menu(ui: &mut Ui, current: Option<usize>) -> Option<usize> {
    ui.spacing_mut().item_spacing.y = 0.0;
    let mut chosen = None;
    for (index, preset) in Preset::ALL.iter().enumerate() {
        let (row, response) = ui.allocate_exact_size(vec2(380.0, 44.0), Sense::click());
        let painter = ui.painter();
        if response.hovered() {
            painter.rect_filled(row, theme::CONTROL_RADIUS, theme::HOVERED);
        }
        if current == Some(index) {
            painter.circle_filled(row.left_top() + vec2(11.0, 14.0), 2.5, theme::TEXT);
        }
        Type::VALUE.left(painter, row.left_top() + vec2(22.0, 14.0), preset.name);
        Type::LABEL.left(
            painter,
            row.left_top() + vec2(22.0, 31.0),
            preset.description,
        );
        if response.clicked() {
            chosen = Some(index);
        }
    }
    chosen
}

fn logo(painter: &Painter, left: Pos2) {
    for layer in Layer::ALL {
        let centre = left + vec2(5.0 + 13.0 * layer as usize as f32, 0.0);
        super::panels::layer_mark(painter, centre, layer, theme::layer_colour(layer));
    }
}
