//! What the editor needs of Windows beyond the window library.

// Every call here is to Windows, on the thread that owns the editor's window.
#![allow(unsafe_code)]

mod keys;

use std::ptr::{null, with_exposed_provenance_mut};
use std::rc::Weak;
use std::time::Duration;

use egui::Context;
use fragile::Fragile;
use nice_plug_egui::Frame;
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use windows_sys::Win32::Foundation::{HWND, LPARAM, LRESULT, WPARAM};
use windows_sys::Win32::Graphics::Gdi::InvalidateRect;
use windows_sys::Win32::UI::HiDpi::GetDpiForWindow;
use windows_sys::Win32::UI::Shell::{DefSubclassProc, RemoveWindowSubclass, SetWindowSubclass};
use windows_sys::Win32::UI::WindowsAndMessaging::*;

use super::outbox::Outbox;
pub use keys::{Claim, HostKeys};

/// The window library's own messages follow `WM_USER`.
const DELIVER: u32 = WM_APP;
const REPAINT_TIMER: usize = 1;
/// A shorter pause is left to the window library's next frame. Timers tick every 15.6 ms, so a
/// timer of ours for 16 ms would halve the frame rate.
const SHORTEST_TIMER: Duration = Duration::from_millis(20);

pub fn can_open_editor() -> bool {
    true
}

/// A window's handle, in a form that can be kept in the editor.
#[derive(Clone, Copy)]
struct WindowId(usize);

impl WindowId {
    fn of(frame: &Frame) -> Option<Self> {
        match frame.baseview_window().window_handle().ok()?.as_raw() {
            RawWindowHandle::Win32(handle) => Some(Self(handle.hwnd.get().cast_unsigned())),
            _ => None,
        }
    }

    fn get(self) -> HWND {
        with_exposed_provenance_mut(self.0)
    }
}

/// Made, used and dropped on the host's thread, as the window is.
pub struct Hooks {
    outbox: Fragile<Weak<Outbox>>,
    window: Option<WindowId>,
}

impl Hooks {
    pub fn new(outbox: Weak<Outbox>) -> Self {
        Self {
            outbox: Fragile::new(outbox),
            window: None,
        }
    }

    pub fn install(&mut self, egui: &Context, frame: &Frame) {
        self.window = WindowId::of(frame);
        let Some(window) = self.window else {
            return;
        };
        let outbox = Box::into_raw(Box::new(self.outbox.get().clone()));
        let data = outbox.expose_provenance();
        if unsafe { SetWindowSubclass(window.get(), Some(intercept), 0, data) } == 0 {
            return drop(unsafe { Box::from_raw(outbox) });
        }
        // The window library would draw at once, however long a pause was asked for.
        let waker = frame.baseview_window().waker();
        egui.set_request_repaint_callback(move |request| {
            let pause_ms = request.delay.as_millis().try_into().unwrap_or(u32::MAX);
            if request.delay < SHORTEST_TIMER
                || unsafe { SetTimer(window.get(), REPAINT_TIMER, pause_ms, None) } == 0
            {
                waker.request_redraw();
            }
        });
    }

    /// The scale of the host's window, which the window library overlooks in some kinds of host.
    pub fn parent_scale(&self) -> Option<f64> {
        let dpi = unsafe { GetDpiForWindow(GetParent(self.window?.get())) };
        (dpi > 0).then(|| f64::from(dpi) / f64::from(USER_DEFAULT_SCREEN_DPI))
    }

    /// A posted message is handled before any further paint.
    pub fn deliver_after_paint(&self) {
        if let Some(window) = self.window {
            unsafe { PostMessageW(window.get(), DELIVER, 0, 0) };
        }
    }
}

/// Sees the window's messages before the window library does. It owns the box that `data` leads to.
unsafe extern "system" fn intercept(
    window: HWND,
    message: u32,
    wparam: WPARAM,
    lparam: LPARAM,
    id: usize,
    data: usize,
) -> LRESULT {
    let outbox = with_exposed_provenance_mut::<Weak<Outbox>>(data);
    unsafe {
        match message {
            DELIVER => {
                if let Some(outbox) = (*outbox).upgrade() {
                    outbox.deliver();
                }
                return 0;
            }
            WM_TIMER if wparam == REPAINT_TIMER => {
                KillTimer(window, REPAINT_TIMER);
                InvalidateRect(window, null(), 0);
                return 0;
            }
            WM_NCDESTROY => {
                RemoveWindowSubclass(window, Some(intercept), id);
                drop(Box::from_raw(outbox));
            }
            _ => {}
        }
        DefSubclassProc(window, message, wparam, lparam)
    }
}
