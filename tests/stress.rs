//! Thirty-two instances under random automation and block sizes, replaced while the others play.
//!
//! `TRISECT_STRESS_SECONDS` sets the audio played by all instances together.

use std::sync::Barrier;
use std::thread;
use std::time::Duration;

use fastrand::Rng;
use trisect_host_tests::signal::{self, Audio};
use trisect_host_tests::{Instance, MULTI, Parameter, TRISECT};

/// More audio threads than most test machines have cores, so that the workers have to compete.
const THREADS: usize = 4;
const INSTANCES_PER_THREAD: usize = 8;
const DEFAULT_SECONDS: f64 = 100.0;

struct Track {
    instance: Instance,
    parameters: Vec<Parameter>,
    /// No output may reach this level.
    loudest: f32,
    sample_rate: f64,
    music: Audio,
    position: usize,
    seconds_left: f64,
}

impl Track {
    fn new(rng: &mut Rng, longest_life_seconds: f64) -> Self {
        let sample_rate =
            [8_000.0, 44_100.0, 44_100.0, 48_000.0, 48_000.0, 96_000.0][rng.usize(..6)];
        let channels = if rng.u8(..4) == 0 { 1 } else { 2 };
        let mut instance = Instance::new(if rng.bool() { TRISECT } else { MULTI });
        instance.ignores_restarts = rng.bool();
        instance.activate(sample_rate, channels);
        let mut music = signal::piece(sample_rate, channels, 0.9);
        signal::append(
            &mut music,
            &signal::silence(channels, rng.usize(..sample_rate as usize / 2)),
        );
        // The bands can add over 100 dB, so half of the tracks leave them alone. There, Match Level and
        // two gains of 12 dB on a difference of full-scale layers stay well below 100.
        let mut parameters = instance.parameters();
        let mut loudest = f32::INFINITY;
        if rng.bool() {
            parameters.retain(|it| !it.name.starts_with("Band"));
            loudest = 100.0;
        }
        Self {
            parameters,
            loudest,
            instance,
            sample_rate,
            music,
            position: 0,
            seconds_left: longest_life_seconds * rng.f64(),
        }
    }

    /// Plays one block and returns its length in seconds.
    fn play(&mut self, rng: &mut Rng) -> f64 {
        let longest = 1 << rng.u32(..12);
        let len = rng
            .usize(..=longest)
            .min(self.music[0].len() - self.position);
        if len > 0 && rng.u8(..4) == 0 {
            let parameter = &self.parameters[rng.usize(..self.parameters.len())];
            // A new resolution restarts the analysis; were that common, no model would be learnt.
            if parameter.name != "Resolution" || rng.u8(..16) == 0 {
                self.instance
                    .automate(rng.usize(..len), parameter.id, parameter.random_value(rng));
            }
        }
        if rng.u32(..2000) == 0 {
            self.instance.reset();
        }
        let block = signal::part(&self.music, self.position..self.position + len);
        for port in self.instance.process(block) {
            assert!(
                signal::peak(&port) < self.loudest,
                "{:?}",
                self.instance.texts()
            );
        }
        self.position = (self.position + len) % self.music[0].len();
        let seconds = len as f64 / self.sample_rate;
        self.seconds_left -= seconds;
        seconds
    }
}

/// Returns how many instances were replaced.
fn audio_thread(seed: u64, seconds: f64, all_created: &Barrier) -> usize {
    let mut rng = Rng::with_seed(seed);
    let longest_life_seconds = (seconds / INSTANCES_PER_THREAD as f64).min(30.0);
    let mut tracks: Vec<Track> = (0..INSTANCES_PER_THREAD)
        .map(|_| Track::new(&mut rng, longest_life_seconds))
        .collect();
    all_created.wait();
    let (mut played_seconds, mut replaced) = (0.0, 0);
    while played_seconds < seconds {
        for track in &mut tracks {
            played_seconds += track.play(&mut rng);
            if track.seconds_left <= 0.0 {
                *track = Track::new(&mut rng, longest_life_seconds);
                replaced += 1;
            }
        }
    }
    replaced
}

/// Only Linux lists a process's threads as files.
fn thread_count() -> Option<usize> {
    cfg!(target_os = "linux").then(|| std::fs::read_dir("/proc/self/task").unwrap().count())
}

#[test]
fn many_instances_stay_finite_never_allocate_and_leave_no_thread() {
    let seconds = std::env::var("TRISECT_STRESS_SECONDS")
        .map_or(DEFAULT_SECONDS, |text| text.parse().unwrap());
    let threads_before = thread_count();
    let all_created = &Barrier::new(THREADS);
    let replaced: usize = thread::scope(|scope| {
        let threads: Vec<_> = (0..THREADS as u64)
            .map(|seed| {
                scope.spawn(move || audio_thread(seed, seconds / THREADS as f64, all_created))
            })
            .collect();
        threads
            .into_iter()
            .map(|thread| thread.join().unwrap())
            .sum()
    });
    println!("{seconds} s of audio; {replaced} instances replaced");
    assert!(replaced >= THREADS * INSTANCES_PER_THREAD / 2);

    // A joined thread can stay listed for a moment.
    for _ in 0..500 {
        if thread_count() != threads_before {
            thread::sleep(Duration::from_millis(10));
        }
    }
    assert_eq!(thread_count(), threads_before);
}
