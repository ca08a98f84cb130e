//! Opening, closing, scaling and resizing.

use std::fs;

use trisect_host_tests::{Instance, MULTI};

use crate::controls::{OUTPUT_FADER, TONAL_FADER};
use crate::desk::{DEFAULT_SIZE, Desk};

#[test]
#[ignore = "needs an X server"]
fn two_editors_work_side_by_side() {
    let mut multi = Instance::new(MULTI);
    multi.activate(48_000.0, 2);
    let mut first = Desk::open(Instance::stereo(&[]), 1.0, 0);
    let mut second = Desk::open(multi, 1.0, 1200);
    second.drag(TONAL_FADER, (0, 30));
    second.expect("Tonal Gain", "-13.3 dB");
    first.play(5);
    assert_eq!(first.instance.text("Tonal Gain"), "0.0 dB");

    drop(second.close());
    first.drag(TONAL_FADER, (0, 30));
    first.expect("Tonal Gain", "-13.3 dB");
    first.close();
}

#[test]
#[ignore = "needs an X server"]
fn nothing_is_cropped_at_any_scale() {
    for scale in [1.0, 1.5, 2.0] {
        let mut desk = Desk::open(Instance::stereo(&[]), scale, 0);
        let scaled = |logical: u32| (f64::from(logical) * scale) as u32;
        assert_eq!(
            desk.frame.size,
            (scaled(DEFAULT_SIZE.0), scaled(DEFAULT_SIZE.1))
        );
        assert_eq!(desk.frame.editor_size(), desk.frame.size);
        // The first and the last panel answer where they should be.
        desk.drag(TONAL_FADER, (0, 30));
        desk.expect("Tonal Gain", "-13.3 dB");
        desk.drag(OUTPUT_FADER, (0, 30));
        desk.expect("Output Gain", "-13.3 dB");

        let desk = Desk::open(desk.close(), scale, 0);
        assert_eq!(
            desk.frame.size,
            (scaled(DEFAULT_SIZE.0), scaled(DEFAULT_SIZE.1))
        );
        desk.close();
    }
}

#[test]
#[ignore = "needs an X server"]
fn the_window_is_resized_by_its_grip_and_the_size_is_saved() {
    let mut desk = Desk::open(Instance::stereo(&[]), 1.0, 0);
    let (width, height) = DEFAULT_SIZE;
    let grown = (width + 120, height + 60);
    desk.drag((width as i32 - 6, height as i32 - 6), (120, 60));
    desk.until("the host has resized", |desk| desk.frame.size == grown);
    let state = desk.close().save();

    let mut restored = Instance::stereo(&[]);
    assert!(restored.load(&state));
    let mut desk = Desk::open(restored, 1.0, 0);
    assert_eq!((desk.frame.size, desk.frame.editor_size()), (grown, grown));
    assert!(desk.instance.load(&Instance::stereo(&[]).save()));
    desk.until("the window follows loaded state", |desk| {
        desk.frame.size == DEFAULT_SIZE
    });
    desk.close();
}

/// Threads, open files and resident megabytes.
fn resources() -> [usize; 3] {
    let count = |folder| fs::read_dir(folder).unwrap().count();
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let line = status
        .lines()
        .find(|line| line.starts_with("VmRSS"))
        .unwrap();
    let kilobytes: usize = line.split_whitespace().nth(1).unwrap().parse().unwrap();
    [
        count("/proc/self/task"),
        count("/proc/self/fd"),
        kilobytes / 1024,
    ]
}

#[test]
#[ignore = "needs an X server"]
fn a_hundred_opens_and_closes_leak_nothing() {
    let cycle = |instance, _| Desk::open(instance, 1.0, 0).close();
    // The graphics driver and the allocator settle first.
    let instance = (0..10).fold(Instance::stereo(&[]), cycle);
    let before = resources();
    let _instance = (0..100).fold(instance, cycle);
    let after = resources();
    println!("threads, files and megabytes: {before:?}, then {after:?}");
    assert!(after[0] <= before[0] && after[1] <= before[1]);
    // One editor's picture alone is over a megabyte.
    assert!(after[2] < before[2] + 50);
}
