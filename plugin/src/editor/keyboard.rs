//! Shares the keyboard with the host. The editor takes only the keys that work its controls, and
//! never the space bar, unless text is being typed.

use egui::{Context, Event, Id, Key, Modifiers};
use keyboard_types::NamedKey;
use nice_plug_egui::{Frame, KeyCapture};

use crate::workspace::Direction;

const CONTROL_KEYS: [NamedKey; 9] = [
    NamedKey::ArrowLeft,
    NamedKey::ArrowRight,
    NamedKey::ArrowUp,
    NamedKey::ArrowDown,
    NamedKey::Tab,
    NamedKey::Enter,
    NamedKey::Escape,
    NamedKey::Delete,
    NamedKey::Backspace,
];

#[derive(Default)]
pub struct Keyboard {
    // Only on macOS does the window library pass on the keys that are not captured.
    #[cfg(target_os = "linux")]
    host: super::system::HostWindow,
    #[cfg(windows)]
    host: super::system::HostKeys,
}

impl Keyboard {
    /// Call before any control is shown. Returns what a shortcut has asked for.
    #[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
    pub fn begin_frame(&mut self, context: &Context, frame: &Frame) -> Option<Direction> {
        note_who_leads(context);
        if context.text_edit_focused() {
            return None;
        }
        // Left in the queue, a space would also press the button that has the focus.
        let is_space = |event: &mut Event| {
            matches!(
                event,
                Event::Key {
                    key: Key::Space,
                    ..
                }
            )
        };
        let spaces: Vec<_> =
            context.input_mut(|input| input.events.extract_if(.., is_space).collect());
        #[cfg(target_os = "linux")]
        self.host.send_spaces(&spaces, frame);

        #[cfg(windows)]
        if let Some(direction) = self.host.take_shortcut() {
            return Some(direction);
        }

        // While no control has the focus, Windows and macOS give each key to the host as well.
        if !context.egui_wants_keyboard_input() && !cfg!(target_os = "linux") {
            return None;
        }
        let shortcuts = [
            (
                Modifiers::COMMAND | Modifiers::SHIFT,
                Key::Z,
                Direction::Redo,
            ),
            (Modifiers::COMMAND, Key::Y, Direction::Redo),
            (Modifiers::COMMAND, Key::Z, Direction::Undo),
        ];
        let pressed = shortcuts.into_iter().find(|(modifiers, key, _)| {
            context.input_mut(|input| input.consume_key(*modifiers, *key))
        });
        pressed.map(|(.., direction)| direction)
    }

    /// Call after the last control, to say which keys the host is not to get.
    pub fn end_frame(&mut self, context: &Context, frame: &mut Frame) {
        #[cfg(windows)]
        {
            use super::system::Claim;
            let claim = match context.egui_wants_keyboard_input() {
                true if context.text_edit_focused() => Claim::Text,
                true => Claim::Controls,
                false => Claim::Nothing,
            };
            self.host.claim(claim, frame);
        }
        if context.text_edit_focused() {
            return frame.set_key_capture(KeyCapture::CaptureAll);
        }
        let mut keys = CONTROL_KEYS.map(keyboard_types::Key::Named).to_vec();
        if context.input(|input| input.modifiers.command) {
            keys.extend(
                ["z", "Z", "y"].map(|letter| keyboard_types::Key::Character(letter.into())),
            );
        }
        frame.set_key_capture(KeyCapture::CaptureKeys(keys));
    }
}

/// Whether the user has pressed a key since they last pressed a button of the mouse. Only then is
/// the focus worth drawing.
pub fn leads(context: &Context) -> bool {
    context.data(|data| data.get_temp(leader_id()).unwrap_or(false))
}

fn note_who_leads(context: &Context) {
    let navigation = [
        Key::Tab,
        Key::ArrowLeft,
        Key::ArrowRight,
        Key::ArrowUp,
        Key::ArrowDown,
    ];
    let (keys, pointer) = context.input(|input| {
        let keys = navigation.iter().any(|key| input.key_pressed(*key));
        (keys, input.pointer.any_pressed())
    });
    if keys || pointer {
        context.data_mut(|data| data.insert_temp(leader_id(), keys));
    }
}

fn leader_id() -> Id {
    Id::unique("keyboard leads")
}
