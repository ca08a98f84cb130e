//! Keeps an editor in step with the window that it is drawn in.

use std::sync::Arc;

use egui::{Context, Ui, ViewportCommand, vec2};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::PhysicalSize;
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{Frame, NiceEguiApp};

use super::handle::ThreadWatch;
use super::sizing::Sizing;
use super::system::Hooks;

pub struct Embedded<A> {
    app: A,
    sizing: Arc<Sizing>,
    watch: ThreadWatch,
    hooks: Hooks,
    egui: Option<Context>,
    /// As of the last frame.
    zoom: f32,
    /// The size that the window last took, or was asked to.
    wanted: Option<PhysicalSize<u32>>,
}

impl<A> Embedded<A> {
    pub fn new(app: A, sizing: Arc<Sizing>, watch: ThreadWatch, hooks: Hooks) -> Self {
        Self {
            app,
            sizing,
            watch,
            hooks,
            egui: None,
            zoom: 1.0,
            wanted: None,
        }
    }

    /// Follows a new scale, or a size that came with loaded state. At a new zoom the window library
    /// picks a size by itself unless it is given one.
    fn follow_size(&mut self, ui: &Ui, frame: &Frame, is_zoom_new: bool) {
        let (wanted, window) = (self.sizing.pixels(), frame.baseview_window().size());
        let is_new = self.wanted.replace(wanted) != Some(wanted);
        if is_zoom_new || (is_new && wanted != window.physical) {
            let size = wanted.to_logical::<f32>(window.scale_factor * f64::from(self.zoom));
            ui.send_viewport_cmd(ViewportCommand::InnerSize(vec2(size.width, size.height)));
        }
    }
}

impl<A: NiceEguiApp> NiceEguiApp for Embedded<A> {
    fn build(
        &mut self,
        egui: Context,
        context: GuiContext,
        frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        self.watch.check_in();
        self.hooks.install(&egui, frame);
        self.sizing.set_parent_scale(self.hooks.parent_scale());
        (self.sizing).set_library_scale(frame.baseview_window().scale_factor());
        // Not by `set_zoom_factor`, which asks for a frame: see the settings in `Window::spawn`.
        egui.options_mut(|options| options.zoom_factor = self.sizing.zoom());
        self.egui = Some(egui.clone());
        self.app.build(egui, context, frame)
    }

    fn resized(&mut self, size: WindowSize) {
        let zoom = self.egui.as_ref().map_or(1.0, Context::zoom_factor);
        (self.sizing).set_library_scale(size.scale_factor / f64::from(zoom));
        self.sizing.take(size.physical);
        self.wanted = Some(size.physical);
    }

    fn ui(&mut self, ui: &mut Ui, frame: &mut Frame) {
        let zoom = ui.ctx().zoom_factor();
        let is_zoom_new = std::mem::replace(&mut self.zoom, zoom) != zoom;
        // In the first frame at a new zoom, egui only guesses at the window's size.
        if !is_zoom_new {
            self.app.ui(ui, frame);
        }
        self.follow_size(ui, frame, is_zoom_new);
        ui.ctx().set_zoom_factor(self.sizing.zoom());
        self.hooks.deliver_after_paint();
    }
}

impl<A> Drop for Embedded<A> {
    fn drop(&mut self) {
        self.sizing.forget_window();
    }
}
