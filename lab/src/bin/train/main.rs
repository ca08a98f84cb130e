//! Trains the separator's two networks for one resolution.
//!
//! `cargo run --release -p trisect-lab --bin train -- STEMS RESOLUTION ROUNDS OUTPUT`
//!
//! `lab/bench/make_training.py` makes the stems. Each round separates fresh mixtures with the
//! weights so far and with EM running, so the networks learn to work with the models as they adapt.

mod attacks;
mod descent;
mod mixtures;
mod observer;
mod ridges;

use std::collections::VecDeque;
use std::path::Path;

use anyhow::{Context, Result, bail};
use descent::Student;
use mixtures::Stems;
use observer::{Notes, Observer};
use trisect_dsp::lab::Simd;
use trisect_dsp::lab::geometry::Geometry;
use trisect_dsp::{Format, Resolution};

const MIXTURES_PER_ROUND: usize = 80;
/// This share of them starts with the model of the last, as music does after a change of scene.
const STALE_SHARE: f32 = 0.2;
const LESSONS_PER_MIXTURE: usize = 3;
/// Ridge lessons are kept for eight rounds.
const KEPT_LESSONS: usize = 8 * MIXTURES_PER_ROUND * LESSONS_PER_MIXTURE;
const STEPS_PER_ROUND: usize = 1000;
/// A step studies this many excerpts of ridge lessons, and twice as many groups of attack cells.
const BATCH: usize = 32;
/// The learning rate falls from this to zero.
const FIRST_RATE: f32 = 0.012;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [stems, name, rounds, output] = arguments.as_slice() else {
        bail!("usage: train STEMS live|standard|fine ROUNDS OUTPUT");
    };
    let named = |resolution: &Resolution| format!("{resolution:?}").to_lowercase() == *name;
    let resolution = Resolution::ALL
        .into_iter()
        .find(named)
        .context("no such resolution")?;
    let weights = train(
        &Stems::open(Path::new(stems))?,
        Geometry::new(Format::new(44_100, 2)?, resolution),
        rounds.parse().context("ROUNDS must be a whole number")?,
    )?;

    for (kind, weights) in ["ridge", "attack"].into_iter().zip(weights) {
        let path = Path::new(output).join(format!("{name}-{kind}.f32"));
        let bytes: Vec<u8> = weights
            .iter()
            .flat_map(|weight| weight.to_le_bytes())
            .collect();
        std::fs::write(&path, bytes).with_context(|| path.display().to_string())?;
    }
    Ok(())
}

/// Returns the weights of the ridge network and of the attack network.
fn train(stems: &Stems, geometry: Geometry, rounds: usize) -> Result<[Vec<f32>; 2]> {
    let (simd, mut rng) = (Simd::detect(), fastrand::Rng::with_seed(1));
    let (mut ridge_student, mut attack_student) =
        (Student::new(simd, &mut rng), Student::new(simd, &mut rng));
    let (mut attack_rng, mut mixture_rng) = (rng.fork(), rng.fork());
    let (mut observer, mut notes) = (Observer::new(geometry, simd), Notes::default());
    let (mut lessons, mut examples, mut traces) = (VecDeque::new(), Vec::new(), Vec::new());

    for round in 0..rounds {
        eprintln!("round {} of {rounds}", round + 1);
        observer.separator.tonal.network = ridge_student.network.clone();
        observer.separator.transient.network = attack_student.network.clone();
        examples.drain(..examples.len() / 4);
        for _ in 0..MIXTURES_PER_ROUND {
            if mixture_rng.f32() > STALE_SHARE {
                observer.reset_model();
            }
            observer.observe(&stems.mix(&mut mixture_rng)?, &mut notes);
            lessons.extend(
                (0..LESSONS_PER_MIXTURE).map(|_| ridges::draw_lesson(&notes.frames, &mut rng)),
            );
            attacks::draw_examples(
                &notes.attack_cells,
                notes.errors,
                notes.energy,
                &mut attack_rng,
                &mut examples,
            );
        }
        lessons.drain(..lessons.len().saturating_sub(KEPT_LESSONS));

        for step in round * STEPS_PER_ROUND..(round + 1) * STEPS_PER_ROUND {
            simd.run(
                #[inline(always)]
                || {
                    for _ in 0..BATCH {
                        let excerpt = excerpt(&lessons[rng.usize(..lessons.len())], &mut rng);
                        ridges::study(&mut ridge_student, excerpt, geometry.lag, &mut traces);
                    }
                    for _ in 0..2 * BATCH {
                        attacks::study(&mut attack_student, &examples, &mut attack_rng);
                    }
                },
            );
            let rate = FIRST_RATE * (1.0 - step as f32 / (rounds * STEPS_PER_ROUND) as f32);
            ridge_student.step(rate);
            attack_student.step(rate);
        }
    }
    Ok([
        ridge_student.network.weights,
        attack_student.network.weights,
    ])
}

/// A ninth of a lesson. Starts that would run off either end are pulled in, so the ends count fully.
fn excerpt<'a, Step>(lesson: &'a [Step], rng: &mut fastrand::Rng) -> &'a [Step] {
    let len = lesson.len() / 9;
    let start = rng
        .usize(..lesson.len() + len)
        .saturating_sub(len)
        .min(lesson.len() - len);
    &lesson[start..start + len]
}
