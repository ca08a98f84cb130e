//! One open editor: it reads the engine's snapshots and lays out the parts.

use std::time::Duration;

use egui::{Context, CursorIcon, Rect, Sense, Stroke, Ui, Vec2, ViewportCommand, pos2, vec2};
use nice_plug::context::gui::GuiContext;
use nice_plug_egui::baseview::HandlerError;
use nice_plug_egui::{Frame, NiceEguiApp};

use super::blind::BlindTest;
use super::controls::{Controls, Drag, tooltip};
use super::display::Display;
use super::edits::Edits;
use super::keyboard::Keyboard;
use super::presets::Picker;
use super::readings::Readings;
use super::scene::Scene;
use super::views::Views;
use super::{MAX_SIZE, MIN_SIZE, Window, header, panels, theme};
use crate::workspace::Direction;

const HEADER_HEIGHT: f32 = 54.0;
const PANELS_HEIGHT: f32 = 208.0;
/// The views' share of the width that they divide with the spectrogram.
const VIEW_SHARE: f32 = 0.54;

/// The pause between frames while there is sound. While there is none it is still shorter than
/// the snapshot queue at any rate, so that the start of a sound is not lost.
const BUSY_PAUSE: Duration = Duration::from_millis(16);
const IDLE_PAUSE: Duration = Duration::from_millis(80);

pub struct App {
    window: Window,
    edits: Edits,
    drag: Option<Drag>,
    keyboard: Keyboard,
    picker: Picker,
    views: Views,
    display: Display,
    readings: Readings,
    /// While there is one, nothing else is shown.
    blind_test: Option<BlindTest>,
    size_at_grab: Vec2,
}

impl App {
    pub fn new(window: Window, context: GuiContext) -> Self {
        while window.feed.scope.pop().is_some() {}
        window.feed.scope.set_open(true);
        Self {
            edits: Edits::new(window.params.clone(), context),
            drag: None,
            keyboard: Keyboard::default(),
            picker: Picker::default(),
            views: Views::new(window.feed.format(), &window.params),
            display: Display::new(window.feed.format()),
            readings: Readings::default(),
            blind_test: None,
            size_at_grab: Vec2::ZERO,
            window,
        }
    }

    fn show_parts(&mut self, ui: &mut Ui, bounds: Rect, shortcut: Option<Direction>) {
        let Window {
            title,
            params,
            feed,
            ..
        } = &self.window;
        let format = feed.format();

        let inner = bounds.shrink2(vec2(theme::MARGIN, 0.0));
        let (header, below) = inner.split_top_bottom_at_y(inner.top() + HEADER_HEIGHT);
        let panels_top = below.bottom() - theme::MARGIN - PANELS_HEIGHT;
        let mut pictures = theme::Row(below.with_max_y(panels_top - theme::GAP));
        let view = pictures.right((VIEW_SHARE * below.width()).round(), theme::GAP);
        let display = pictures.0;
        let panels = Rect::from_min_size(
            pos2(below.left(), panels_top),
            vec2(below.width(), PANELS_HEIGHT),
        );

        self.display.fit(display, ui.pixels_per_point(), format);
        self.views.fit(format, params);
        while let Some(snapshot) = feed.scope.pop() {
            self.readings.read(&snapshot, format);
            self.views.read(&snapshot);
            self.display.read(&snapshot, &self.readings);
        }

        let scene = &Scene {
            params,
            settings: params.settings(),
            feed,
            readings: &self.readings,
            is_multi: self.window.is_multi,
        };
        let mut controls = Controls::new(ui, &mut self.edits, &mut self.drag);
        if let Some(direction) = shortcut {
            controls.edits.go(direction);
        }
        header::show(
            &mut controls,
            header,
            title,
            params,
            &mut self.picker,
            &mut self.views,
        );
        self.display
            .show(&controls, display, scene, self.views.shows_codec());
        self.blind_test = self.views.show(&mut controls, view, scene);
        panels::show(&mut controls, panels, scene);
        controls.finish();
    }

    /// Many hosts give a plugin's window no edge to drag.
    fn resize_grip(&mut self, ui: &Ui, bounds: Rect) {
        let grip = Rect::from_min_max(bounds.max - Vec2::splat(16.0), bounds.max);
        let response = ui
            .interact(grip, ui.scope_id().with("resize"), Sense::DRAG)
            .on_hover_cursor(CursorIcon::ResizeNwSe);
        let response = tooltip(response, "Size", "Drag to resize the window.", None);
        if response.drag_started() {
            self.size_at_grab = bounds.size();
        }
        if let Some(delta) = response.total_drag_delta() {
            let size = (self.size_at_grab + delta).round().clamp(
                vec2(MIN_SIZE.width, MIN_SIZE.height),
                vec2(MAX_SIZE.width, MAX_SIZE.height),
            );
            if size != bounds.size().round() {
                ui.send_viewport_cmd(ViewportCommand::InnerSize(size));
            }
        }
        let corner = bounds.max - Vec2::splat(3.0);
        for reach in [4.0, 8.0] {
            let ends = [corner - vec2(reach, 0.0), corner - vec2(0.0, reach)];
            ui.painter()
                .line_segment(ends, Stroke::new(1.0, theme::FAINT));
        }
    }
}

impl NiceEguiApp for App {
    fn build(
        &mut self,
        egui: Context,
        _: GuiContext,
        frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        theme::install(&egui);
        frame.set_clear_color(theme::WINDOW.into());
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, frame: &mut Frame) {
        let bounds = ui.max_rect();
        ui.painter().rect_filled(bounds, 0.0, theme::WINDOW);
        self.readings.age(ui.input(|input| input.time));
        let shortcut = self.keyboard.begin_frame(ui.ctx(), frame);
        if let Some(test) = &mut self.blind_test {
            // Read now or later, the snapshots would give X away.
            while self.window.feed.scope.pop().is_some() {}
            if !test.show(ui, bounds, &self.window.params.settings()) {
                self.blind_test = None;
            }
        } else {
            self.show_parts(ui, bounds, shortcut);
        }
        let scope = &self.window.feed.scope;
        scope.set_uncoded(
            self.blind_test
                .as_ref()
                .is_some_and(BlindTest::plays_uncoded),
        );
        scope.set_listen(self.views.listen());
        self.keyboard.end_frame(ui.ctx(), frame);
        self.resize_grip(ui, bounds);

        let busy = self.readings.is_moving();
        ui.ctx()
            .request_repaint_after(if busy { BUSY_PAUSE } else { IDLE_PAUSE });
    }
}

impl Drop for App {
    fn drop(&mut self) {
        self.window.feed.scope.set_open(false);
        self.window.feed.scope.set_listen(None);
        self.window.feed.scope.set_uncoded(false);
    }
}
