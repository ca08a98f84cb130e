//! What an engine asks of a host: heap memory, and time in each 64-sample callback.
//!
//! `cargo run --release -p trisect-lab --bin load -- FILE.wav [WORD]...`
//!
//! Words pick the rows whose names hold all of them, such as `live layered`, and a word after a
//! minus drops rows: `-shaping` leaves those of release 2. The whole table takes about two minutes.

use std::alloc::System;
use std::hint::black_box;
use std::path::Path;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use cap::Cap;
use cpu_time::ThreadTime;
use rustfft::FftDirection;
use rustfft::num_complex::Complex32;
use trisect_dsp::lab::Simd;
use trisect_dsp::{
    Coding, Cut, Engine, Format, Monitor, Resolution, Scope, Selection, Settings, Slope,
};
use trisect_lab::wav;

#[global_allocator]
static HEAP: Cap<System> = Cap::new(System, usize::MAX);

const CALLBACK_LEN: usize = 64;
/// A take joins this many seconds from all over the file. At 48 kHz the 99.9th percentile then has
/// 8 callbacks above it.
const TAKE_SECONDS: usize = 12;
/// A callback does the same work in every take, so its median leaves out the machine's interruptions.
const TAKES: usize = 3;
const FFT_LEN: usize = 2048;

/// One callback's input, by channel.
type Block = [[f32; CALLBACK_LEN]; 2];

/// A way to use the plugin: one row of the table.
struct Case {
    name: String,
    settings: Settings,
    has_editor: bool,
    has_worker: bool,
}

impl Case {
    /// Each costly feature alone, and then all of them together.
    fn all_at(resolution: Resolution) -> Vec<Self> {
        let top = |case: &mut Self| case.settings.selection = Selection::Top;
        let eq_and_editor = |case: &mut Self| {
            for band in &mut case.settings.bands {
                (band.on, band.gains_db) = (true, [3.0, -4.0, 5.0]);
            }
            (case.settings.match_level, case.has_editor) = (true, true);
        };
        let joint = |case: &mut Self| case.play_codec(Coding::Joint);
        let layered = |case: &mut Self| case.play_codec(Coding::Layered);
        let no_worker = |case: &mut Self| case.has_worker = false;
        let unlinked = |case: &mut Self| {
            case.settings.stereo_link_percent = 0.0;
            case.settings.transient_length_ms = 20.0;
        };
        let shaping = |case: &mut Self| {
            let settings = &mut case.settings;
            (settings.note_attacks_percent, settings.noise_only_percent) = (100.0, 100.0);
            (settings.tonal_pitch_semitones, settings.mix_percent) = (3.0, 50.0);
            settings.transient_sensitivity_db = 3.0;
            settings.cuts.low = Cut::new(80.0, [Slope::Db48; 3]);
            settings.cuts.high = Cut::new(12_000.0, [Slope::Db48; 3]);
        };
        let case = |name: &str, changes: &[fn(&mut Self)]| {
            let mut case = Self {
                name: format!("{resolution:?}, {name}"),
                settings: Settings::default(),
                has_editor: false,
                has_worker: true,
            };
            case.settings.resolution = resolution;
            changes.iter().for_each(|change| change(&mut case));
            case
        };
        vec![
            case("defaults", &[]),
            case("Top", &[top]),
            case("EQ and editor", &[eq_and_editor]),
            case("unlinked and short", &[unlinked]),
            case("no worker", &[no_worker]),
            case("Joint at 256 kb/s", &[joint]),
            case("Layered at 256 kb/s", &[layered]),
            case(
                "all with Joint",
                &[top, unlinked, eq_and_editor, no_worker, joint],
            ),
            case(
                "all with Layered",
                &[top, unlinked, eq_and_editor, no_worker, layered],
            ),
            case("shaping", &[shaping]),
            case(
                "shaping and all with Joint",
                &[shaping, top, unlinked, eq_and_editor, no_worker, joint],
            ),
            case(
                "shaping and all with Layered",
                &[shaping, top, unlinked, eq_and_editor, no_worker, layered],
            ),
        ]
    }

    fn play_codec(&mut self, coding: Coding) {
        (self.settings.monitor, self.settings.coding) = (Monitor::Codec, coding);
        self.settings.bit_budget_kbps = *Settings::BIT_BUDGET_KBPS.end();
    }
}

/// The time of each callback in one take, in seconds.
struct Times {
    /// While the thread ran. Other programs disturb this far less than they do the wall's clock.
    cpu: Vec<f64>,
    wall: Vec<f64>,
}

/// One instance of the plugin in a host.
struct Track {
    engine: Box<Engine>,
    settings: Settings,
    scope: Scope,
    times: Times,
}

impl Track {
    fn new(format: Format, case: &Case) -> Self {
        let mut engine = Engine::with_options(format, &case.settings, Simd::detect(), 0);
        let scope = Scope::default();
        scope.set_open(case.has_editor);
        engine.attach(scope.clone());
        if !case.has_worker {
            engine.dismiss_worker();
        }
        Self {
            engine: Box::new(engine),
            settings: case.settings,
            scope,
            times: Times {
                cpu: Vec::new(),
                wall: Vec::new(),
            },
        }
    }

    fn play(&mut self, [mut left, mut right]: Block) {
        // Reading the thread's clock can hand the core to another program, so that comes outermost.
        let (cpu_start, wall_start) = (ThreadTime::now(), Instant::now());
        self.engine.set(&self.settings);
        self.engine.process(&mut [&mut left, &mut right]);
        let (wall, cpu) = (wall_start.elapsed(), cpu_start.elapsed());
        self.times.cpu.push(cpu.as_secs_f64());
        self.times.wall.push(wall.as_secs_f64());
        // The editor's thread would take the snapshot.
        black_box((left, right, self.scope.pop()));
    }
}

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("load: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> Result<()> {
    let [_, path, words @ ..] = &std::env::args_os().collect::<Vec<_>>()[..] else {
        bail!("expected a stereo WAV file, and then any words that pick rows");
    };
    let is_picked = |case: &Case| {
        let name = case.name.to_lowercase();
        words.iter().all(|word| {
            let word = word.to_string_lossy().to_lowercase();
            name.contains(word.trim_start_matches('-')) != word.starts_with('-')
        })
    };
    let mut projects = Vec::from(Resolution::ALL.map(Case::all_at));
    projects.retain_mut(|cases| {
        cases.retain(is_picked);
        !cases.is_empty()
    });
    ensure!(!projects.is_empty(), "no row's name holds all those words");
    let path = Path::new(path);
    measure(path, &projects).context(path.display().to_string())
}

fn measure(path: &Path, projects: &[Vec<Case>]) -> Result<()> {
    let (rate, channels) = wav::read(path)?;
    let [left, right] = &channels[..] else {
        bail!("is not stereo")
    };
    let format = Format::new(rate, 2)?;
    ensure!(left.len() >= rate as usize, "is shorter than a second");

    let minutes = left.len() as f64 / f64::from(rate) / 60.0;
    let millis = fft_round_trip(left, right).as_secs_f64() * 1000.0 / minutes;
    println!("bare FFT round trip ({FFT_LEN} points, half overlap): {millis:.1} ms a minute");
    let megabytes = heap_bytes(format) as f64 / 1e6;
    println!("heap of a stereo engine and its worker: {megabytes:.2} MB\n");

    println!(
        "| {CALLBACK_LEN}-sample callback, % of its deadline | CPU mean | CPU 99.9% | CPU worst \
         | wall 99.9% | 99.9% in the worst take, CPU / wall |\n{}|",
        "| --- ".repeat(6)
    );
    let blocks = excerpts(left, right, rate as usize);
    let deadline = Duration::from_secs(CALLBACK_LEN as u64) / rate;
    for cases in projects {
        let takes = [(); TAKES].map(|()| play(format, cases, &blocks, deadline));
        for (index, case) in cases.iter().enumerate() {
            let times = takes.each_ref().map(|take| &take[index]);
            print_row(&case.name, times, deadline);
        }
    }
    Ok(())
}

/// An engine allocates everything when it is made, whatever its settings.
fn heap_bytes(format: Format) -> usize {
    let before = HEAP.allocated();
    let _engine = black_box(Box::new(Engine::new(format, &Settings::default())));
    HEAP.allocated().saturating_sub(before)
}

/// Seconds that are evenly spaced over the file. They overlap if it is short.
fn excerpts(left: &[f32], right: &[f32], second: usize) -> Vec<Block> {
    let starts = (0..TAKE_SECONDS).map(|index| index * (left.len() - second) / (TAKE_SECONDS - 1));
    starts
        .flat_map(|start| {
            let [left, right] = [left, right].map(|side| side[start..][..second].as_chunks().0);
            left.iter().zip(right).map(|(&left, &right)| [left, right])
        })
        .collect()
}

/// Plays the cases side by side on one thread, like the tracks of a project, so that each finds the
/// caches as the others left them.
///
/// Callbacks are paced like a sound card's: run faster, an engine would do its worker's job in them.
fn play(format: Format, cases: &[Case], blocks: &[Block], deadline: Duration) -> Vec<Times> {
    let mut tracks: Vec<_> = cases.iter().map(|case| Track::new(format, case)).collect();
    let mut due = Instant::now();
    for &block in blocks {
        std::thread::sleep(due.saturating_duration_since(Instant::now()));
        tracks.iter_mut().for_each(|track| track.play(block));
        due += deadline;
    }
    tracks.into_iter().map(|track| track.times).collect()
}

fn print_row(name: &str, takes: [&Times; TAKES], deadline: Duration) {
    let [cpu, wall] = [takes.map(|take| &take.cpu), takes.map(|take| &take.wall)];
    let worst_take = |takes: [&Vec<f64>; TAKES]| {
        let highs = takes.map(|times| percentile(times, 0.999));
        highs.into_iter().fold(0.0, f64::max)
    };
    let typical_cpu = medians(cpu);
    let [mean, high, worst, wall_high, take_cpu, take_wall] = [
        typical_cpu.iter().sum::<f64>() / typical_cpu.len() as f64,
        percentile(&typical_cpu, 0.999),
        percentile(&typical_cpu, 1.0),
        percentile(&medians(wall), 0.999),
        worst_take(cpu),
        worst_take(wall),
    ]
    .map(|seconds| format!("{:.1}", 100.0 * seconds / deadline.as_secs_f64()));
    println!("| {name} | {mean} | {high} | {worst} | {wall_high} | {take_cpu} / {take_wall} |");
}

/// Each callback's median over the takes.
fn medians(takes: [&Vec<f64>; TAKES]) -> Vec<f64> {
    (0..takes[0].len())
        .map(|callback| percentile(&takes.map(|times| times[callback]), 0.5))
        .collect()
}

/// The value that has `rank`, from 0 to 1, of the others below it.
fn percentile(values: &[f64], rank: f64) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[(rank * (sorted.len() - 1) as f64).ceil() as usize]
}

/// The least that any spectral effect does: both channels in one complex FFT, there and back.
fn fft_round_trip(left: &[f32], right: &[f32]) -> Duration {
    let ffts = [FftDirection::Forward, FftDirection::Inverse]
        .map(|direction| Simd::detect().plan_fft(FFT_LEN, direction));
    let mut frame = vec![Complex32::ZERO; FFT_LEN];
    let mut scratch = vec![
        Complex32::ZERO;
        ffts[0]
            .get_inplace_scratch_len()
            .max(ffts[1].get_inplace_scratch_len())
    ];
    let start = Instant::now();
    for (left, right) in left
        .windows(FFT_LEN)
        .zip(right.windows(FFT_LEN))
        .step_by(FFT_LEN / 2)
    {
        for (slot, (&left, &right)) in frame.iter_mut().zip(left.iter().zip(right)) {
            *slot = Complex32::new(left, right);
        }
        ffts.iter()
            .for_each(|fft| fft.process_with_scratch(&mut frame, &mut scratch));
        black_box(&frame);
    }
    start.elapsed()
}
