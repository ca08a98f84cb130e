//! The host's window and the editor agree on their size.

use crate::session::{Session, Size};

pub fn scaled((width, height): Size, scale: f64) -> Size {
    let [width, height] = [width, height].map(|len| (f64::from(len) * scale).round() as u32);
    (width, height)
}

/// In logical pixels.
pub fn default_size() -> Size {
    let mut session = Session::each().next().unwrap();
    let state = String::from_utf8_lossy(&session.save()).into_owned();
    let (_, rest) = state.split_once("\"editor_size\":\"[").unwrap();
    let mut numbers = rest.split([',', ']']).map(|text| text.parse().unwrap());
    (numbers.next().unwrap(), numbers.next().unwrap())
}

#[test]
#[ignore = "needs a desktop"]
fn a_scale_set_before_opening_gives_the_same_size_each_time() {
    let logical = default_size();
    for mut session in Session::each() {
        let state = session.save();
        for scale in [1.5, 1.5, 1.0, 1.25] {
            let size = scaled(logical, scale);
            let announced = session.open(Some(scale));
            session.expect_size(size);
            assert_eq!(announced, size);
            assert!(session.save() == state, "the saved size has changed");
        }
    }
}

#[test]
#[ignore = "needs a desktop"]
fn without_a_scale_from_the_host_the_screens_is_used() {
    #[cfg(windows)]
    let scale = crate::win32::screen_scale();
    #[cfg(not(windows))]
    let scale = 1.0;
    let size = scaled(default_size(), scale);
    for mut session in Session::each() {
        let state = session.save();
        session.open(None);
        session.expect_size(size);
        assert_eq!(session.open(None), size);
        session.expect_size(size);
        assert!(session.save() == state, "the saved size has changed");
    }
}

#[test]
#[ignore = "needs a desktop"]
fn the_hosts_window_follows_a_new_scale_and_loaded_state() {
    let logical = default_size();
    for mut session in Session::each() {
        let state = session.save();
        session.open(Some(1.0));
        session.expect_size(logical);
        session.set_scale(1.5);
        let (width, height) = scaled(logical, 1.5);
        session.expect_size((width, height));
        // Neither is a whole number of logical pixels.
        session.drag_border((width + 31, height + 20));
        session.expect_size((width + 31, height + 20));
        session.load(&state);
        session.expect_size((width, height));
        session.set_scale(1.0);
        session.expect_size(logical);
    }
}

#[test]
#[ignore = "needs a desktop"]
fn the_smallest_size_goes_with_the_scale() {
    for mut session in Session::each() {
        let [small, large] = [1.0, 1.5].map(|scale| {
            session.open(Some(scale));
            session.drag_border((1, 1));
            let size = session.frame().size;
            session.expect_size(size);
            size
        });
        assert_eq!(scaled(small, 1.5), large);
    }
}
