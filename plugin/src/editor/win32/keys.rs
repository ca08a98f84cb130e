//! Gives the host the keys that the editor does not use.
//!
//! The window library hooks the thread's message queue and takes every key that is meant for its
//! window, used or not. Windows calls the newest hook first, so ours sees them earlier. It addresses
//! the host's keys to the host's window, and they then take the host's usual way through its
//! message loop and its accelerators.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::ptr::null_mut;

use nice_plug_egui::Frame;
use windows_sys::Win32::Foundation::{HWND, LPARAM, LRESULT, WPARAM};
use windows_sys::Win32::System::Threading::GetCurrentThreadId;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::*;
use windows_sys::Win32::UI::WindowsAndMessaging::*;

use super::WindowId;
use crate::workspace::Direction;

const CONTROL_KEYS: [VIRTUAL_KEY; 9] = [
    VK_LEFT, VK_RIGHT, VK_UP, VK_DOWN, VK_TAB, VK_RETURN, VK_ESCAPE, VK_DELETE, VK_BACK,
];

/// Which keys the editor keeps from the host.
#[derive(Clone, Copy, PartialEq)]
pub enum Claim {
    Nothing,
    /// Those that work a control, and Undo and Redo.
    Controls,
    /// All that can be typed.
    Text,
}

/// Who is to have a message.
enum Route {
    Editor,
    Host,
    Both,
    Nobody,
}

/// One editor's share of the keyboard.
struct Listener {
    window: HWND,
    hook: HHOOK,
    claim: Claim,
    /// The host must see these released, whatever has been claimed since.
    held_by_host: BTreeSet<VIRTUAL_KEY>,
    /// The editor's own library has no name for a capital Z, nor for one on a Cyrillic keyboard.
    shortcut: Option<Direction>,
}

thread_local! {
    static LISTENERS: RefCell<Vec<Listener>> = const { RefCell::new(Vec::new()) };
}

fn with_listener<T>(window: HWND, work: impl FnOnce(&mut Listener) -> T) -> Option<T> {
    LISTENERS.with_borrow_mut(|all| all.iter_mut().find(|it| it.window == window).map(work))
}

impl Listener {
    fn route(&mut self, message: u32, key: VIRTUAL_KEY) -> Route {
        match message {
            WM_KEYUP | WM_SYSKEYUP if self.held_by_host.remove(&key) => Route::Both,
            WM_KEYDOWN if self.claim == Claim::Text => Route::Editor,
            WM_KEYDOWN if self.claim == Claim::Controls && CONTROL_KEYS.contains(&key) => {
                Route::Editor
            }
            WM_KEYDOWN if self.claim == Claim::Controls && shortcut(key).is_some() => {
                self.shortcut = shortcut(key);
                Route::Nobody
            }
            WM_KEYDOWN | WM_SYSKEYDOWN => {
                self.held_by_host.insert(key);
                // Windows acts on keys such as Alt+F4 in each window that gets them.
                if message == WM_SYSKEYDOWN && key != VK_MENU {
                    Route::Host
                } else {
                    Route::Both
                }
            }
            _ => Route::Editor,
        }
    }
}

fn shortcut(key: VIRTUAL_KEY) -> Option<Direction> {
    let is_down = |key: VIRTUAL_KEY| unsafe { GetKeyState(key.into()) } < 0;
    match key {
        _ if !is_down(VK_CONTROL) || is_down(VK_MENU) => None,
        VK_Z if !is_down(VK_SHIFT) => Some(Direction::Undo),
        VK_Z | VK_Y => Some(Direction::Redo),
        _ => None,
    }
}

unsafe extern "system" fn sort_keys(code: i32, flags: WPARAM, message: LPARAM) -> LRESULT {
    if code == HC_ACTION as i32 && flags as u32 & PM_REMOVE != 0 {
        // SAFETY: This kind of hook is given a message that it may change.
        let message = unsafe { &mut *(message as *mut MSG) };
        let (editor, kind, key) = (message.hwnd, message.message, message.wParam);
        let route = with_listener(editor, |listener| listener.route(kind, key as VIRTUAL_KEY));
        let host = || unsafe { GetParent(editor) };
        match route {
            Some(Route::Nobody) => message.message = WM_NULL,
            Some(Route::Host) if !host().is_null() => message.hwnd = host(),
            Some(Route::Both) if !host().is_null() => {
                unsafe { SendMessageW(editor, kind, key, message.lParam) };
                message.hwnd = host();
            }
            _ => {}
        }
    }
    unsafe { CallNextHookEx(null_mut(), code, flags, message) }
}

/// Used and dropped on the window's thread.
#[derive(Default)]
pub struct HostKeys(Option<WindowId>);

impl HostKeys {
    /// The shortcut that has been pressed since the last call.
    pub fn take_shortcut(&self) -> Option<Direction> {
        with_listener(self.0?.get(), |listener| listener.shortcut.take())?
    }

    pub fn claim(&mut self, claim: Claim, frame: &Frame) {
        if let Some(window) = self.0 {
            with_listener(window.get(), |listener| listener.claim = claim);
        } else if let Some(window) = WindowId::of(frame) {
            // One for each window, since the window library may have renewed its own meanwhile.
            let hook = unsafe {
                SetWindowsHookExW(
                    WH_GETMESSAGE,
                    Some(sort_keys),
                    null_mut(),
                    GetCurrentThreadId(),
                )
            };
            LISTENERS.with_borrow_mut(|all| {
                all.push(Listener {
                    window: window.get(),
                    hook,
                    claim,
                    held_by_host: BTreeSet::new(),
                    shortcut: None,
                });
            });
            self.0 = Some(window);
        }
    }
}

impl Drop for HostKeys {
    fn drop(&mut self) {
        let is_ours = |it: &mut Listener| Some(it.window) == self.0.map(WindowId::get);
        LISTENERS.with_borrow_mut(|all| {
            for listener in all.extract_if(.., is_ours) {
                unsafe { UnhookWindowsHookEx(listener.hook) };
            }
        });
    }
}
