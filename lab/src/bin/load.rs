//! What an engine asks of a host: heap memory, and time in each 64-sample callback.
//!
//! `cargo run --release -p trisect-lab --bin load -- FILE.wav`

use std::alloc::System;
use std::hint::black_box;
use std::path::Path;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use cap::Cap;
use rustfft::FftDirection;
use rustfft::num_complex::Complex32;
use trisect_dsp::lab::Simd;
use trisect_dsp::{Engine, Format, Monitor, Settings};
use trisect_lab::wav;

#[global_allocator]
static HEAP: Cap<System> = Cap::new(System, usize::MAX);

const CALLBACK_LEN: usize = 64;
/// Of each take. At 48 kHz the 99.9th percentile then has 22 callbacks above it.
const MOST_SECONDS: usize = 30;
/// A callback does the same work in every take, so its median leaves out the machine's interruptions.
const TAKES: usize = 3;
const FFT_LEN: usize = 2048;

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
    let [_, path] = &std::env::args_os().collect::<Vec<_>>()[..] else {
        bail!("expected one stereo WAV file");
    };
    let path = Path::new(path);
    measure(path).context(path.display().to_string())
}

fn measure(path: &Path) -> Result<()> {
    let (rate, channels) = wav::read(path)?;
    let [left, right] = &channels[..] else {
        bail!("is not stereo")
    };
    let format = Format::new(rate, 2)?;
    ensure!(left.len() >= rate as usize, "is shorter than a second");

    let minutes = left.len() as f64 / f64::from(rate) / 60.0;
    let millis = fft_round_trip(left, right).as_secs_f64() * 1000.0 / minutes;
    println!("bare FFT round trip ({FFT_LEN} points, half overlap): {millis:.1} ms a minute");

    let len = left.len().min(MOST_SECONDS * rate as usize);
    println!(
        "\n| {CALLBACK_LEN}-sample callback, % of its deadline | mean | 99% | 99.9% | worst |"
    );
    println!("| --- | --- | --- | --- | --- |");
    let mut heap_bytes = 0;
    for monitor in [Monitor::Layers, Monitor::Codec] {
        let takes = [(); TAKES].map(|()| play(format, monitor, [&left[..len], &right[..len]]));
        for (index, (shares, bytes)) in takes.iter().enumerate() {
            print_row(&format!("{monitor:?}, take {}", index + 1), shares.clone());
            heap_bytes = heap_bytes.max(*bytes);
        }
        let medians = (0..len / CALLBACK_LEN).map(|callback| {
            let mut shares = takes.each_ref().map(|(shares, _)| shares[callback]);
            shares.sort_by(f64::total_cmp);
            shares[TAKES / 2]
        });
        print_row(
            &format!("{monitor:?}, each callback's median"),
            medians.collect(),
        );
    }
    println!(
        "\nheap of a stereo engine and its worker: {:.2} MB",
        heap_bytes as f64 / 1e6
    );
    Ok(())
}

fn print_row(name: &str, mut shares: Vec<f64>) {
    shares.sort_by(f64::total_cmp);
    let mean = 100.0 * shares.iter().sum::<f64>() / shares.len() as f64;
    let [high, higher, worst] = [0.99, 0.999, 1.0]
        .map(|rank| 100.0 * shares[(rank * (shares.len() - 1) as f64).ceil() as usize]);
    println!("| {name} | {mean:.1} | {high:.1} | {higher:.1} | {worst:.1} |");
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

/// Returns each callback's share of its deadline, and the heap that the engine holds at the end.
///
/// Callbacks are paced like a sound card's: run faster, the engine would do its worker's job in them.
fn play(format: Format, monitor: Monitor, channels: [&[f32]; 2]) -> (Vec<f64>, usize) {
    let deadline = Duration::from_secs(CALLBACK_LEN as u64) / format.sample_rate();
    let [left, right] = channels.map(|channel| channel.as_chunks::<CALLBACK_LEN>().0);
    let mut shares = Vec::with_capacity(left.len());
    let mut settings = Settings::default();
    settings.monitor = monitor;

    let heap_before = HEAP.allocated();
    let mut engine = Box::new(Engine::with_options(format, &settings, Simd::detect(), 0));
    let mut due = Instant::now();
    for (mut left, mut right) in left.iter().copied().zip(right.iter().copied()) {
        std::thread::sleep(due.saturating_duration_since(Instant::now()));
        let start = Instant::now();
        engine.set(&settings);
        engine.process(&mut [&mut left, &mut right]);
        shares.push(start.elapsed().div_duration_f64(deadline));
        black_box([left, right]);
        due += deadline;
    }
    (shares, HEAP.allocated().saturating_sub(heap_before))
}
