//! What the editor needs of X11 beyond the window library: giving the space bar back to the host.
//!
//! The editor's window takes the keyboard when it is clicked, and X11 has no way to decline a key
//! that has been delivered. So the key is sent again, to the window around the editor's.

use std::error::Error;
use std::rc::Weak;

use egui::{Context, Event, Modifiers};
use nice_plug_egui::Frame;
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{
    ConnectionExt, EventMask, KEY_PRESS_EVENT, KEY_RELEASE_EVENT, KeyButMask, KeyPressEvent,
};
use x11rb::rust_connection::RustConnection;

use super::outbox::Outbox;

const SPACE_KEYSYM: u32 = 0x20;

pub fn can_open_editor() -> bool {
    true
}

/// There are none: the window has a thread of its own, on which the host never paints.
pub struct Hooks;

impl Hooks {
    pub fn new(_: Weak<Outbox>) -> Self {
        Self
    }

    pub fn install(&mut self, _: &Context, _: &Frame) {}

    pub fn parent_scale(&self) -> Option<f64> {
        None
    }

    pub fn deliver_after_paint(&self) {}
}

#[derive(Default)]
pub struct HostWindow {
    /// Opened for the first space, since the window library does not lend out its own.
    connection: Option<RustConnection>,
}

impl HostWindow {
    /// `events` are presses and releases of the space bar.
    pub fn send_spaces(&mut self, events: &[Event], frame: &Frame) {
        for event in events {
            if let Event::Key {
                pressed, modifiers, ..
            } = *event
                && self.send_space(pressed, modifiers, frame).is_err()
            {
                // The key is lost, and the next gets a new connection.
                self.connection = None;
            }
        }
    }

    fn send_space(
        &mut self,
        pressed: bool,
        modifiers: Modifiers,
        frame: &Frame,
    ) -> Result<(), Box<dyn Error>> {
        let handle = frame.baseview_window().window_handle();
        let editor = match handle.map(|handle| handle.as_raw()) {
            Ok(RawWindowHandle::Xlib(handle)) => handle.window.try_into()?,
            Ok(RawWindowHandle::Xcb(handle)) => handle.window.get(),
            _ => return Ok(()),
        };
        let x11 = match &mut self.connection {
            Some(connection) => connection,
            empty => empty.insert(RustConnection::connect(None)?.0),
        };
        let tree = x11.query_tree(editor)?.reply()?;
        let (first, last) = (x11.setup().min_keycode, x11.setup().max_keycode);
        let map = x11.get_keyboard_mapping(first, last - first + 1)?.reply()?;
        let (keycode, _) = (first..=last)
            .zip(map.keysyms.chunks(map.keysyms_per_keycode.max(1).into()))
            .find(|(_, keysyms)| keysyms[0] == SPACE_KEYSYM)
            .ok_or("the keyboard has no space bar")?;

        let (response_type, mask) = match pressed {
            true => (KEY_PRESS_EVENT, EventMask::KEY_PRESS),
            false => (KEY_RELEASE_EVENT, EventMask::KEY_RELEASE),
        };
        let held = [
            (modifiers.shift, KeyButMask::SHIFT),
            (modifiers.ctrl, KeyButMask::CONTROL),
            (modifiers.alt, KeyButMask::MOD1),
        ];
        let event = KeyPressEvent {
            response_type,
            detail: keycode,
            root: tree.root,
            event: tree.parent,
            state: (held.into_iter().filter(|(is_held, _)| *is_held))
                .fold(KeyButMask::default(), |state, (_, bit)| state | bit),
            same_screen: true,
            ..KeyPressEvent::default()
        };
        Ok(x11.send_event(true, tree.parent, mask, event)?.check()?)
    }
}
