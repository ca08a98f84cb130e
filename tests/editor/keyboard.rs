//! The focus, the arrow keys, and the host's space bar.

use trisect_host_tests::Instance;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{ChangeWindowAttributesAux, ConnectionExt, EventMask};

use crate::controls::{TONAL_FADER, TONAL_MUTE, TONAL_VALUE};
use crate::desk::Desk;
use crate::eq::place;
use crate::views::{CODEC_VIEW, EQ_VIEW, MONITOR_CODEC};

#[test]
#[ignore = "needs an X server"]
fn tab_moves_the_focus_and_the_arrows_move_the_control() {
    let mut desk = Desk::open(Instance::stereo(&[("Band 4 On", "On")]), 1.0, 0);
    desk.click(TONAL_FADER);
    for keys in ["key Down Down", "keydown shift", "key Up", "keyup shift"] {
        desk.input(keys);
    }
    desk.expect("Tonal Gain", "-0.9 dB");
    desk.input("key Tab");
    desk.input("key Right");
    desk.expect("Tonal Sensitivity", "+0.5 dB");
    for keys in ["key Return", "type 7", "key Return", "key Up"] {
        desk.input(keys);
    }
    desk.expect("Tonal Sensitivity", "+7.5 dB");
    for keys in ["key shift+Tab", "key Delete", "key shift+Tab", "key Return"] {
        desk.input(keys);
    }
    desk.expect("Tonal Gain", "0.0 dB");
    desk.expect("Tonal Mute", "On");

    desk.click(CODEC_VIEW);
    desk.click(MONITOR_CODEC);
    desk.input("key Right");
    desk.expect("Monitor", "Difference");
    desk.click(EQ_VIEW);
    desk.click(place(1_500.0, 0.0));
    desk.input("key Up Right");
    desk.expect("Band 4 Residual Gain", "+0.5 dB");
    desk.expect("Band 4 Frequency", "1722 Hz");
    desk.close();
}

#[test]
#[ignore = "needs an X server"]
fn the_space_bar_goes_to_the_host_unless_text_is_being_typed() {
    let mut desk = Desk::open(Instance::stereo(&[]), 1.0, 0);
    let (host, _) = x11rb::connect(None).unwrap();
    let keys = ChangeWindowAttributesAux::new().event_mask(EventMask::KEY_PRESS);
    let listening = host.change_window_attributes(desk.frame.id(), &keys);
    listening.unwrap().check().unwrap();
    let next_keysym = || match host.poll_for_event().unwrap()? {
        Event::KeyPress(press) => {
            let map = host.get_keyboard_mapping(press.detail, 1).unwrap();
            Some(map.reply().unwrap().keysyms[0])
        }
        _ => None,
    };

    desk.click(TONAL_MUTE);
    desk.input("key Up");
    desk.click(TONAL_MUTE);
    desk.input("key space");
    desk.until("the host has the space", |_| next_keysym() == Some(0x20));
    assert_eq!(desk.instance.text("Tonal Mute"), "Off");

    desk.click(TONAL_VALUE);
    desk.input("key 3 space d B");
    desk.input("key Return");
    desk.expect("Tonal Gain", "+3.0 dB");
    assert!((0..10).all(|_| next_keysym().is_none()));
    desk.close();
}
