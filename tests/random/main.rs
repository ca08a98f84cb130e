//! The calls that each format allows, in seeded random order, from a UI thread and an audio thread
//! that run at once. Nothing may abort, hang, leave a thread behind or overflow a small stack.
//!
//! `TRISECT_RANDOM_SEEDS` sets how many instances each test goes through. The tests with the editor
//! need a desktop, so they are run apart: `.ci/run` has the command.

mod clap;
mod depths;
mod vst3;

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use fastrand::Rng;
use trisect_host_tests::MAX_BLOCK_LEN;
use trisect_host_tests::signal::{self, Audio};

/// How often an instance is set up anew, and the UI thread's calls each time.
const ROUNDS: usize = 4;
const CALLS_PER_ROUND: usize = 12;
/// For one instance's whole life, which takes about a second on a machine that is not busy.
const PATIENCE: Duration = Duration::from_secs(180);
/// In bytes: a quarter of what a thread has on macOS, for the host and the plugin together.
const SMALL_STACK: usize = 128 * 1024;
/// On Windows the editor also draws on the UI thread, with the graphics driver.
const UI_STACK: usize = if cfg!(windows) { 8 << 20 } else { SMALL_STACK };

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn random_rate(rng: &mut Rng) -> f64 {
    pick(rng, &[4_000.0, 44_100.0, 48_000.0, 12_345.678, 96_000.0])
}

/// Noise or silence, of any length up to the announced one.
fn random_block(rng: &mut Rng, channels: usize) -> Audio {
    let (longest, level) = (pick(rng, &[2, MAX_BLOCK_LEN]), pick(rng, &[0.0, 0.5, 0.5]));
    let len = rng.usize(..=longest);
    let mut channel = || (0..len).map(|_| level * (rng.f32() - 0.5)).collect();
    (0..channels).map(|_| channel()).collect()
}

/// State that was saved earlier, now and then cut short. Also returns whether it is whole.
fn random_state<'a>(rng: &mut Rng, states: &'a [Vec<u8>]) -> (&'a [u8], bool) {
    let state = &states[rng.usize(..states.len())];
    match rng.u8(..4) {
        0 => (&state[..rng.usize(..state.len())], false),
        _ => (state, true),
    }
}

#[cfg(any(target_os = "linux", windows))]
fn random_size(rng: &mut Rng) -> (u32, u32) {
    (rng.u32(1..1600), rng.u32(1..1000))
}

fn assert_finite(outputs: &[Audio]) {
    assert!(
        outputs
            .iter()
            .all(|output| signal::peak(output).is_finite())
    );
}

/// Makes one round's calls on this thread, while an audio thread makes its own without a break.
fn play_round(
    rng: &mut Rng,
    mut audio_call: impl FnMut(&mut Rng) + Send,
    mut ui_call: impl FnMut(&mut Rng),
) {
    /// Stops the audio thread even if this one panics.
    struct Stop<'a>(&'a AtomicBool);
    impl Drop for Stop<'_> {
        fn drop(&mut self) {
            self.0.store(true, Ordering::SeqCst);
        }
    }
    let (mut audio_rng, stop) = (rng.fork(), &AtomicBool::new(false));
    thread::scope(|scope| {
        let audio_thread = thread::Builder::new().stack_size(SMALL_STACK);
        let playing = audio_thread.spawn_scoped(scope, move || {
            while !stop.load(Ordering::SeqCst) {
                audio_call(&mut audio_rng);
                thread::sleep(Duration::from_micros(audio_rng.u64(..2_000)));
            }
        });
        playing.unwrap();
        let _stop = Stop(stop);
        for _ in 0..CALLS_PER_ROUND {
            ui_call(rng);
            thread::sleep(Duration::from_micros(rng.u64(..3_000)));
        }
    });
}

/// The process's threads, but for the test harness's, which are named after tests. Only Linux
/// lists them as files.
fn threads() -> BTreeSet<String> {
    let tasks = std::fs::read_dir("/proc/self/task").into_iter().flatten();
    let describe = |task: std::fs::DirEntry| {
        let name = std::fs::read_to_string(task.path().join("comm")).ok()?;
        (!name.contains("::")).then(|| format!("{} {}", task.file_name().display(), name.trim()))
    };
    tasks.flatten().filter_map(describe).collect()
}

/// Runs `life` once for each seed, and checks that it ends and leaves no thread.
fn check(default_seeds: u64, life: fn(&mut Rng)) {
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
    let seeds =
        std::env::var("TRISECT_RANDOM_SEEDS").map_or(default_seeds, |text| text.parse().unwrap());
    let before = threads();
    for seed in 0..seeds {
        println!("seed {seed}");
        let (running, ended) = mpsc::channel::<()>();
        let builder = thread::Builder::new().name("ui".into());
        let ui_thread = builder.stack_size(UI_STACK).spawn(move || {
            life(&mut Rng::with_seed(seed));
            drop(running);
        });
        let outcome = ended.recv_timeout(PATIENCE);
        assert_ne!(outcome, Err(RecvTimeoutError::Timeout), "seed {seed} hangs");
        assert!(ui_thread.unwrap().join().is_ok(), "seed {seed} fails");
    }
    // A joined thread can stay listed for a moment.
    for _ in 0..500 {
        if !threads().is_subset(&before) {
            thread::sleep(Duration::from_millis(10));
        }
    }
    assert_eq!(&threads() - &before, BTreeSet::new(), "threads are left");
}
