//! Lessons for the ridge network: lanes followed through time, with the loss taken after the chain.

use fastrand::Rng;
use trisect_dsp::lab::chain::Persistence;
use trisect_dsp::lab::network::{Activations, GROUP, Group, HIDDEN};
use trisect_dsp::lab::ridge_cues::RIDGE_CUES;
use trisect_dsp::lab::{exp, gain, sigmoid};

use crate::descent::Student;

/// Errors below this share of a mixture's energy (−30 dB) are not pursued much further.
const ERROR_FLOOR: f32 = 1e-3;
/// Beside SDR, which the loudest cells decide, the loss has two terms weighted by magnitude: the
/// gain's error, so that quiet partials and chirps count, and the state's cross-entropy.
const QUIET_WEIGHT: f32 = 3.0;
const STATE_WEIGHT: f32 = 0.3;

/// One frame of a mixture, by lane.
pub struct Frame {
    /// By group of lanes.
    pub cues: Vec<[Group; RIDGE_CUES]>,
    pub cells: Vec<Cell>,
}

#[derive(Clone, Copy)]
pub struct Cell {
    /// The evidence of the Gaussian emission, with the parameters that EM had reached.
    pub evidence: f32,
    pub persistence: Persistence,
    pub energy: f32,
    /// The gain that would have come nearest to the true tonal part.
    pub ideal_gain: f32,
    /// The squared error of that gain.
    pub least_error: f32,
    /// The gain that the separator chose.
    pub gain: f32,
}

/// One frame of sixteen lanes.
pub struct Step {
    cues: [Group; RIDGE_CUES],
    /// The odds from which an excerpt that starts here sets out, judged by the gain just before.
    first_odds: Group,
    evidence: Group,
    stay_tonal: Group,
    stay_residual: Group,
    ideal_gain: Group,
    gain_weight: Group,
    state_weight: Group,
}

pub type Lesson = Vec<Step>;

/// Draws sixteen lanes, favouring those with large errors. Dividing by the mixture's error makes
/// the loss an SDR in dB.
pub fn draw_lesson(frames: &[Frame], rng: &mut Rng) -> Lesson {
    let lanes = frames[0].cells.len();
    let (mut errors, mut total_error, mut total_magnitude) = (vec![0.0; lanes], 0.0, 1e-20);
    for (lane, cell) in frames
        .iter()
        .flat_map(|frame| frame.cells.iter().enumerate())
    {
        let error = cell.energy * (cell.gain - cell.ideal_gain).powi(2);
        errors[lane] += error + 1e-3 * cell.energy;
        total_error += error + cell.least_error + ERROR_FLOOR * cell.energy;
        total_magnitude += cell.energy.sqrt();
    }
    let error_sum = errors.iter().sum::<f32>() + 1e-20;
    let chances: Vec<f32> = errors
        .iter()
        .map(|error| 0.75 * error / error_sum + 0.25 / lanes as f32)
        .collect();

    let (mut reach, mut lane, offset) = (chances[0], 0, rng.f32());
    let drawn: [usize; GROUP] = std::array::from_fn(|slot| {
        while reach < (slot as f32 + offset) / GROUP as f32 && lane + 1 < lanes {
            lane += 1;
            reach += chances[lane];
        }
        lane
    });
    let step = |(index, frame): (usize, &Frame)| {
        let earlier = &frames[index.saturating_sub(1)].cells;
        let field = |value: &dyn Fn(&Cell) -> f32| drawn.map(|lane| value(&frame.cells[lane]));
        let weight = |value: &dyn Fn(&Cell) -> f32| {
            drawn.map(|lane| value(&frame.cells[lane]) / chances[lane])
        };
        Step {
            cues: std::array::from_fn(|cue| {
                drawn.map(|lane| frame.cues[lane / GROUP][cue][lane % GROUP])
            }),
            first_odds: drawn.map(|lane| (earlier[lane].gain + 0.02) / (1.1 - earlier[lane].gain)),
            evidence: field(&|cell| cell.evidence),
            stay_tonal: field(&|cell| cell.persistence.tonal),
            stay_residual: field(&|cell| cell.persistence.residual),
            ideal_gain: field(&|cell| cell.ideal_gain),
            gain_weight: weight(&|cell| {
                cell.energy / (total_error + 1e-20)
                    + QUIET_WEIGHT * cell.energy.sqrt() / total_magnitude
            }),
            state_weight: weight(&|cell| STATE_WEIGHT * cell.energy.sqrt() / total_magnitude),
        }
    };
    frames.iter().enumerate().map(step).collect()
}

/// What the backward pass needs of one step.
pub struct Trace {
    activations: Activations,
    evidence_ratio: Group,
    /// The network's second and third outputs.
    share: Group,
    hindsight: Group,
    filtered: Group,
    /// Derivatives of the loss by the filtered log odds, and by each output other than through those.
    slopes: [Group; 4],
}

/// Runs the chain over a lesson and adds the gradient of its loss. `lag` is 0 or 1.
#[inline(always)]
pub fn study(
    student: &mut Student<RIDGE_CUES, 3>,
    lesson: &[Step],
    lag: usize,
    traces: &mut Vec<Trace>,
) {
    let zero = [0.0; GROUP];
    traces.resize_with(lesson.len(), || Trace {
        activations: [[zero; HIDDEN]; 2],
        evidence_ratio: zero,
        share: zero,
        hindsight: zero,
        filtered: zero,
        slopes: [zero; 4],
    });
    let mut predicted = lesson[0].first_odds;
    for (step, trace) in lesson.iter().zip(traces.iter_mut()) {
        let [evidence, share, hindsight] = student.apply(&step.cues, &mut trace.activations);
        for cell in 0..GROUP {
            let (tonal, residual) = (step.stay_tonal[cell], step.stay_residual[cell]);
            trace.evidence_ratio[cell] =
                exp((evidence[cell] + step.evidence[cell]).clamp(-20.0, 20.0));
            let odds = predicted[cell] * trace.evidence_ratio[cell];
            trace.filtered[cell] = odds;
            predicted[cell] = (odds * tonal + 1.0 - residual) / (odds * (1.0 - tonal) + residual);
        }
        (trace.share, trace.hindsight, trace.slopes) = (share, hindsight, [zero; 4]);
    }

    for (index, step) in lesson.iter().enumerate().take(lesson.len() - lag) {
        let (next_ratio, hindsight) = match lag {
            0 => ([1.0; GROUP], zero),
            _ => (
                traces[index + 1].evidence_ratio,
                traces[index + 1].hindsight,
            ),
        };
        let (trace, mut next_slope) = (&mut traces[index], zero);
        for cell in 0..GROUP {
            let stay = next_ratio[cell] * step.stay_tonal[cell];
            let enter = next_ratio[cell] * (1.0 - step.stay_residual[cell]);
            let (from_tonal, from_residual) = (
                stay + 1.0 - step.stay_tonal[cell],
                enter + step.stay_residual[cell],
            );
            let odds = trace.filtered[cell] * from_tonal / from_residual;
            let (posterior, share) = (
                odds / (1.0 + odds),
                sigmoid(trace.share[cell] + hindsight[cell]),
            );
            let by_gain =
                2.0 * step.gain_weight[cell] * (gain(posterior * share) - step.ideal_gain[cell]);
            // A cell is in T to the extent that its ideal gain is above about a half.
            let state = (2.0 * step.ideal_gain[cell] - 0.4).clamp(0.0, 1.0);
            let by_odds = by_gain * share * posterior * (1.0 - posterior)
                + step.state_weight[cell] * (posterior - state);
            trace.slopes[0][cell] = by_odds;
            trace.slopes[2][cell] = by_gain * posterior * share * (1.0 - share);
            next_slope[cell] = by_odds * (stay / from_tonal - enter / from_residual);
        }
        if lag == 1 {
            traces[index + 1].slopes[1] = next_slope;
            traces[index + 1].slopes[3] = traces[index].slopes[2];
        }
    }

    let mut by_predicted = zero;
    for (step, trace) in lesson.iter().zip(traces.iter()).rev() {
        let mut slopes = [zero; 3];
        for cell in 0..GROUP {
            let (stay, leave) = (
                trace.filtered[cell] * step.stay_tonal[cell],
                trace.filtered[cell] * (1.0 - step.stay_tonal[cell]),
            );
            let carried = stay / (stay + 1.0 - step.stay_residual[cell])
                - leave / (leave + step.stay_residual[cell]);
            by_predicted[cell] = flush(trace.slopes[0][cell] + carried * by_predicted[cell]);
            slopes[0][cell] = flush(by_predicted[cell] + trace.slopes[1][cell]);
            slopes[1][cell] = flush(trace.slopes[2][cell]);
            slopes[2][cell] = flush(trace.slopes[3][cell]);
        }
        student.backward(&step.cues, &trace.activations, &slopes);
    }
}

#[inline(always)]
fn flush(slope: f32) -> f32 {
    if slope.abs() > 1e-12 { slope } else { 0.0 }
}
