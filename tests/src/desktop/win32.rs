//! A host's window on Windows. It belongs to the thread that makes it, and so does the editor.

// Every call here is to Windows, with a live window and buffers of the size that it is told.
#![allow(unsafe_code)]

use std::cell::{OnceCell, RefCell};
use std::mem::zeroed;
use std::ptr::{null, null_mut};
use std::time::Instant;

use clack_extensions::gui::{GuiApiType, Window};
use windows_sys::Win32::Foundation::{HWND, POINT};
use windows_sys::Win32::Graphics::Gdi::*;
use windows_sys::Win32::UI::WindowsAndMessaging::*;
use windows_sys::w;

use crate::host::CALLS;

pub const CLAP_API: GuiApiType = GuiApiType::WIN32;
pub const VST3_API: vst3::Steinberg::FIDString = vst3::Steinberg::kPlatformTypeHWND;

/// An editor on a slow machine always has another frame due, so the queue may never run empty.
const MOST_MESSAGES: usize = 8;

/// What has gone through this thread's message loop.
#[derive(Default)]
pub struct Traffic {
    /// When each paint began and ended.
    pub paints: Vec<(Instant, Instant)>,
    /// The keys that a host could have acted on, and whether each went down or up.
    pub keys: Vec<(u16, bool)>,
}

thread_local! {
    pub static TRAFFIC: RefCell<Traffic> = RefCell::default();
}

/// Turns this thread's message loop, in which the editor takes input and draws. A host that is
/// called during a paint may start another, so that fails the test.
pub fn deliver_messages() {
    for _ in 0..MOST_MESSAGES {
        unsafe {
            let mut message = zeroed();
            if PeekMessageW(&mut message, null_mut(), 0, 0, PM_REMOVE) == 0 {
                return;
            }
            let (start, calls) = (Instant::now(), CALLS.get());
            TranslateMessage(&message);
            DispatchMessageW(&message);
            TRAFFIC.with_borrow_mut(|traffic| match message.message {
                WM_PAINT => {
                    assert_eq!(CALLS.get(), calls, "the host was called during a paint");
                    traffic.paints.push((start, Instant::now()));
                }
                WM_KEYDOWN | WM_SYSKEYDOWN => traffic.keys.push((message.wParam as u16, true)),
                WM_KEYUP | WM_SYSKEYUP => traffic.keys.push((message.wParam as u16, false)),
                _ => {}
            });
        }
    }
}

pub struct NativeWindow {
    window: HWND,
    child: OnceCell<HWND>,
}

impl NativeWindow {
    pub fn new((width, height): (u32, u32), left: i16) -> Self {
        let window = unsafe {
            CreateWindowExW(
                WS_EX_TOPMOST,
                w!("STATIC"),
                null(),
                WS_POPUP | WS_VISIBLE | WS_CLIPCHILDREN,
                left.into(),
                0,
                width as i32,
                height as i32,
                null_mut(),
                null_mut(),
                null_mut(),
                null(),
            )
        };
        assert!(!window.is_null(), "there is no desktop");
        Self {
            window,
            child: OnceCell::new(),
        }
    }

    /// Makes it the window that gets the user's input.
    pub fn bring_to_front(&self) {
        assert!(unsafe { SetForegroundWindow(self.window) } != 0);
    }

    pub fn for_clap(&self) -> Window<'_, '_> {
        unsafe { Window::from_win32_hwnd(self.window) }
    }

    pub fn for_vst3(&self) -> *mut std::ffi::c_void {
        self.window
    }

    pub fn resize(&self, (width, height): (u32, u32)) {
        let (width, height, flags) = (width as i32, height as i32, SWP_NOMOVE | SWP_NOZORDER);
        assert!(unsafe { SetWindowPos(self.window, null_mut(), 0, 0, width, height, flags) } != 0);
    }

    fn child(&self) -> HWND {
        *(self.child).get_or_init(|| unsafe { GetWindow(self.window, GW_CHILD) })
    }

    /// Wine 8 lets any program's child window draw with OpenGL, but never copies the picture to the
    /// screen. It does show a window that has no parent.
    fn lift_child_under_wine(&self) {
        let child = self.child();
        if std::env::var_os("WINEPREFIX").is_some() && unsafe { GetParent(child) } == self.window {
            unsafe {
                SetParent(child, null_mut());
                ShowWindow(self.window, SW_HIDE);
            }
        }
    }

    pub fn child_size(&self) -> (u32, u32) {
        unsafe {
            let mut area = zeroed();
            assert!(GetClientRect(self.child(), &mut area) != 0);
            (area.right as u32, area.bottom as u32)
        }
    }

    /// Blue, green, red and a spare byte for each pixel, row by row. It is read from the screen,
    /// since OpenGL's drawing does not go through the window's own bitmap.
    pub fn capture(&self, (width, height): (u32, u32)) -> Vec<u8> {
        self.lift_child_under_wine();
        let mut bytes = vec![0; 4 * (width * height) as usize];
        let (width, height) = (width as i32, height as i32);
        unsafe {
            let mut corner = POINT::default();
            ClientToScreen(self.window, &mut corner);
            let screen = GetDC(null_mut());
            let copy = CreateCompatibleDC(screen);
            let bitmap = CreateCompatibleBitmap(screen, width, height);
            SelectObject(copy, bitmap);
            let POINT { x, y } = corner;
            let is_copied = BitBlt(copy, 0, 0, width, height, screen, x, y, SRCCOPY) != 0;
            DeleteDC(copy);
            let mut format = BITMAPINFO {
                bmiHeader: BITMAPINFOHEADER {
                    biSize: size_of::<BITMAPINFOHEADER>() as u32,
                    biWidth: width,
                    // A negative height puts the top row first.
                    biHeight: -height,
                    biPlanes: 1,
                    biBitCount: 32,
                    ..zeroed()
                },
                ..zeroed()
            };
            let (to, rows) = (bytes.as_mut_ptr().cast(), height as u32);
            let read = GetDIBits(screen, bitmap, 0, rows, to, &mut format, DIB_RGB_COLORS);
            DeleteObject(bitmap);
            ReleaseDC(null_mut(), screen);
            assert!(is_copied && read == height, "the screen cannot be read");
        }
        bytes
    }
}

impl Drop for NativeWindow {
    fn drop(&mut self) {
        unsafe { DestroyWindow(self.window) };
    }
}
