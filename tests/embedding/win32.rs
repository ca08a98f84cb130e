//! A user at a Windows desktop, whose input goes through the system's own queue.
//!
//! `TRISECT_DPI_AWARENESS` makes the host aware of the scale of the `system`, of each `monitor`, or of
//! the system in one `thread` alone. The window library scales in a different way under each.

// Every call here is to Windows, with plain values.
#![allow(unsafe_code)]

use std::time::Duration;

use trisect_host_tests::desktop::native::TRAFFIC;
use windows_sys::Win32::UI::HiDpi::*;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::*;
use windows_sys::Win32::UI::WindowsAndMessaging::SetCursorPos;

use crate::session::Session;
use crate::sizes::{default_size, scaled};

/// Call before the thread has a window.
pub fn declare_awareness() {
    let Ok(kind) = std::env::var("TRISECT_DPI_AWARENESS") else {
        return;
    };
    // A process can do so only once, so later calls fail.
    unsafe {
        match &*kind {
            "system" => _ = SetProcessDpiAwarenessContext(DPI_AWARENESS_CONTEXT_SYSTEM_AWARE),
            "monitor" => _ = SetProcessDpiAwarenessContext(DPI_AWARENESS_CONTEXT_PER_MONITOR_AWARE),
            "thread" => _ = SetThreadDpiAwarenessContext(DPI_AWARENESS_CONTEXT_SYSTEM_AWARE),
            _ => panic!("no awareness is called {kind}"),
        }
        assert!(GetDpiForSystem() > 96, "the host sees a screen at 100%");
    }
}

pub fn screen_scale() -> f64 {
    declare_awareness();
    f64::from(unsafe { GetDpiForSystem() }) / 96.0
}

impl Session {
    fn open_in_front(&mut self, scale: f64) {
        self.open(Some(scale));
        self.frame().window.bring_to_front();
        self.draw();
    }

    /// Waits for as many frames as it takes for input to be seen and answered.
    fn draw(&mut self) {
        TRAFFIC.with_borrow_mut(|traffic| traffic.paints.clear());
        let has_drawn = self.wait(|_| TRAFFIC.with_borrow(|traffic| traffic.paints.len() > 3));
        assert!(has_drawn, "the editor is frozen");
    }

    fn drag(&mut self, (x, y): (i32, i32), (right, down): (i32, i32)) {
        let steps = [(0, MOUSEEVENTF_LEFTDOWN), (1, MOUSEEVENTF_LEFTUP)];
        for (share, button) in steps {
            assert!(unsafe { SetCursorPos(x + share * right, y + share * down) } != 0);
            self.draw();
            unsafe { mouse_event(button, 0, 0, 0, 0) };
            self.draw();
        }
    }

    /// Presses the keys in order and releases them. Returns those that reached the host, which must
    /// also have seen them released.
    fn press(&mut self, keys: &[VIRTUAL_KEY]) -> Vec<VIRTUAL_KEY> {
        let downs = keys.iter().map(|key| (*key, 0));
        for (key, flags) in downs.chain(keys.iter().rev().map(|key| (*key, KEYEVENTF_KEYUP))) {
            let scan_code = unsafe { MapVirtualKeyW(key.into(), MAPVK_VK_TO_VSC) };
            unsafe { keybd_event(key as u8, scan_code as u8, flags, 0) };
        }
        self.draw();
        let seen = TRAFFIC.with_borrow_mut(|traffic| std::mem::take(&mut traffic.keys));
        let [pressed, mut released] = [true, false].map(|is_down| {
            let keys = seen.iter().filter(|key| key.1 == is_down);
            keys.map(|key| key.0).collect::<Vec<_>>()
        });
        released.reverse();
        assert_eq!(pressed, released);
        pressed
    }

    /// Drags here and there near the lower left corner, until a fader or a knob has moved.
    fn move_a_control(&mut self) {
        let bottom = self.frame().size.1 as i32;
        let mut places = (0..20).map(|step| (54 + 13 * step, bottom - 120));
        let has_moved = places.any(|place| {
            self.drag(place, (0, 30));
            self.take_gestures() > 0
        });
        assert!(has_moved, "no drag has reached the host");
    }

    /// The part of the state that holds the parameters' values.
    fn values(&mut self) -> String {
        let state = String::from_utf8_lossy(&self.save()).into_owned();
        let (_, rest) = state.split_once("\"params\"").unwrap();
        rest.split_once("\"fields\"").unwrap().0.to_owned()
    }
}

#[test]
#[ignore = "needs a desktop"]
fn edits_reach_the_host_between_paints_and_can_be_undone_and_redone() {
    for mut session in Session::each() {
        session.open_in_front(1.0);
        let before = session.values();
        session.move_a_control();
        let after = session.values();
        assert_ne!(before, after);
        for redo in [&[VK_CONTROL, VK_SHIFT, VK_Z][..], &[VK_CONTROL, VK_Y]] {
            assert_eq!(session.press(&[VK_CONTROL, VK_Z]), [VK_CONTROL]);
            assert_eq!(
                (session.take_gestures(), session.values()),
                (1, before.clone())
            );
            assert_eq!(session.press(redo), redo[..redo.len() - 1]);
            assert_eq!(
                (session.take_gestures(), session.values()),
                (1, after.clone())
            );
        }
    }
}

#[test]
#[ignore = "needs a desktop"]
fn keys_that_the_editor_does_not_use_reach_the_host() {
    for mut session in Session::each() {
        session.open_in_front(1.0);
        // With a click on nothing, the editor has the keyboard but no control has the focus.
        session.drag((2, 2), (0, 0));
        for keys in [&[VK_SPACE][..], &[VK_RETURN], &[VK_CONTROL, VK_Z]] {
            assert_eq!(session.press(keys), keys);
        }

        session.move_a_control();
        for keys in [&[VK_SPACE][..], &[VK_R], &[VK_F3], &[VK_CONTROL, VK_S]] {
            assert_eq!(session.press(keys), keys);
        }
        assert_eq!(session.take_gestures(), 0);
        assert_eq!(
            (session.press(&[VK_UP]), session.take_gestures()),
            (vec![], 1)
        );

        for key in [VK_RETURN, VK_3, VK_SPACE, VK_RETURN] {
            assert!(session.press(&[key]).is_empty(), "while typing");
        }
        assert_eq!(session.take_gestures(), 1);
        assert_eq!(session.press(&[VK_SPACE]), [VK_SPACE]);
    }
}

/// The grip stops at the layout's smallest size, which shows the scale that is drawn at.
#[test]
#[ignore = "needs a desktop"]
fn the_grip_resizes_the_hosts_window_between_paints() {
    let (width, height) = scaled(default_size(), 1.5);
    for mut session in Session::each() {
        session.open_in_front(1.5);
        session.drag_border((1, 1));
        let smallest = session.frame().size;
        session.drag_border((width, height));
        session.drag((width as i32 - 9, height as i32 - 9), (-900, -600));
        session.expect_size(smallest);
    }
}

/// The window library alone would pause for 15 ms.
#[test]
#[ignore = "needs a desktop"]
fn an_idle_editor_pauses_between_frames() {
    let mut session = Session::each().next().unwrap();
    assert!(unsafe { SetCursorPos(1000, 1000) } != 0);
    // Small, so that a software renderer is not what sets the pace.
    session.open_in_front(0.25);
    assert!(session.wait(|_| TRAFFIC.with_borrow(|traffic| traffic.paints.len() > 30)));
    let paints = TRAFFIC.take().paints;
    let mut pauses: Vec<_> = (paints.windows(2))
        .map(|pair| pair[1].0 - pair[0].1)
        .collect();
    pauses.sort();
    let pause = pauses[pauses.len() * 3 / 4];
    println!("{pause:?} between frames");
    assert!(pause > Duration::from_millis(40), "{pause:?}");
}
