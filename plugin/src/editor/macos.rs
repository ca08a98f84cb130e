//! What the editor needs of macOS beyond the window library.

use std::rc::Weak;

use dispatch2::DispatchQueue;
use egui::Context;
use fragile::Fragile;
use nice_plug_egui::Frame;

use super::outbox::Outbox;

/// The window library paces its frames with a view's display link, which came with macOS 14. It
/// does not ask first, and the exception would end the host.
pub fn can_open_editor() -> bool {
    objc2::available!(macos = 14.0)
}

/// Made, used and dropped on the main thread, as the window is.
pub struct Hooks(Fragile<Weak<Outbox>>);

impl Hooks {
    pub fn new(outbox: Weak<Outbox>) -> Self {
        Self(Fragile::new(outbox))
    }

    pub fn install(&mut self, _: &Context, _: &Frame) {}

    pub fn parent_scale(&self) -> Option<f64> {
        None
    }

    pub fn deliver_after_paint(&self) {
        let outbox = self.0.clone();
        DispatchQueue::main().exec_async(move || {
            if let Some(outbox) = outbox.get().upgrade() {
                outbox.deliver();
            }
        });
    }
}
