//! Draws the lanes and trees that the trainer sees of an example, and writes out the example.

use std::ops::Range;

use fastrand::Rng;
use trisect_dsp::lab::fit::{clarity, ridge_evidence};
use trisect_dsp::lab::geometry::Geometry;
use trisect_dsp::lab::lanes::BAND_LANES;
use trisect_dsp::lab::rows::{GROUP, Group};
use trisect_dsp::lab::tonal::context::{self, Bands};
use trisect_dsp::lab::transient::slots::Slots;
use trisect_dsp::lab::{tonal, transient};

use crate::message::Message;
use crate::targets::Cells;
use crate::trace::Trace;

const LANES: usize = 56;
/// The wavelet coefficients under the trees that are drawn.
const NODES: usize = 128 * 96;
/// The share of draws that ignores the scores.
const UNIFORM_SHARE: f32 = 0.12;

/// How much a cell is likely to teach.
fn score(weight: f32, target: f32, gain: f32) -> f32 {
    weight * ((target - gain).abs() + 0.02)
}

/// Draws evenly along the running sum of the chances. With each index comes the factor that keeps
/// a sum over the draws unbiased.
fn draw(rng: &mut Rng, scores: &[f32], count: usize) -> Vec<(usize, f32)> {
    let scores: Vec<f32> = scores.iter().map(|score| score.powf(0.8) + 1e-20).collect();
    let scale = (1.0 - UNIFORM_SHARE) / scores.iter().sum::<f32>();
    let expected =
        |index: usize| count as f32 * (scale * scores[index] + UNIFORM_SHARE / scores.len() as f32);
    let (start, mut index, mut reached) = (rng.f32(), 0, expected(0));
    let next = |draw: usize| {
        while reached < start + draw as f32 && index + 1 < scores.len() {
            index += 1;
            reached += expected(index);
        }
        (index, 1.0 / expected(index))
    };
    (0..count).map(next).collect()
}

/// The first `len` inputs of each of some cells.
fn cells<const INPUTS: usize>(
    groups: &[[Group; INPUTS]],
    cells: impl Iterator<Item = usize>,
    len: usize,
    output: &mut Vec<f32>,
) {
    for cell in cells {
        output.extend(
            groups[cell / GROUP][..len]
                .iter()
                .map(|row| row[cell % GROUP]),
        );
    }
}

/// Adds what the context and ridge networks are trained on.
pub fn add_lanes(
    message: &mut Message,
    rng: &mut Rng,
    geometry: &Geometry,
    trace: &Trace,
    goal: &Cells,
) {
    let mut scores = vec![0.0; trace.frames[0].gains.len()];
    for (frame, (weights, targets)) in trace
        .frames
        .iter()
        .zip(goal.weights.iter().zip(&goal.targets))
    {
        for (lane, total) in scores.iter_mut().enumerate() {
            *total += score(weights[lane], targets[lane], frame.gains[lane]);
        }
    }
    let drawn = draw(rng, &scores, LANES);
    let bands = Bands::new(geometry);
    let band_of = |lane: usize| {
        (0..context::BANDS)
            .take_while(|&band| bands.lanes(0..band + 1).end <= lane)
            .count()
    };
    message.add(
        "lane_bands",
        &[],
        &drawn
            .iter()
            .map(|&(lane, _)| band_of(lane) as f32)
            .collect::<Vec<_>>(),
    );

    let (mut band_inputs, mut features, mut details) = (Vec::new(), Vec::new(), Vec::new());
    for (index, (frame, model)) in trace.frames.iter().zip(&trace.fits).enumerate() {
        cells(
            &frame.band_inputs,
            0..context::BANDS,
            context::INPUTS,
            &mut band_inputs,
        );
        cells(
            &frame.lane_inputs,
            drawn.iter().map(|&(lane, _)| lane),
            tonal::FEATURES,
            &mut features,
        );
        for &(lane, factor) in &drawn {
            let chain = &model.chains[lane / BAND_LANES];
            details.extend([
                frame.gains[lane],
                goal.targets[index][lane],
                goal.weights[index][lane] * factor,
                ridge_evidence(chain)(frame.height[lane], 0.0),
                chain.persistence.tonal,
                chain.persistence.residual,
                clarity(chain),
            ]);
        }
    }
    let sounding: Vec<f32> = trace
        .frames
        .iter()
        .map(|frame| f32::from(!frame.is_silent))
        .collect();
    message.add("sounding_frames", &[], &sounding);
    message.add(
        "band_inputs",
        &[context::BANDS, context::INPUTS],
        &band_inputs,
    );
    message.add("lane_features", &[LANES, tonal::FEATURES], &features);
    message.add("lanes", &[LANES, 7], &details);
}

/// Adds what the attack network is trained on.
pub fn add_trees(
    message: &mut Message,
    rng: &mut Rng,
    geometry: &Geometry,
    trace: &Trace,
    goal: &Cells,
) {
    let (slots, shape) = (Slots::new(geometry), geometry.forest);
    // The approximation under a tree, and then each of its levels.
    let under = |tree: usize| {
        slots
            .levels()
            .map(move |(_, level): (usize, Range<usize>)| {
                let width = level.len() / shape.roots;
                level.start + tree * width..level.start + (tree + 1) * width
            })
    };
    let (mut scores, mut features) = (Vec::new(), Vec::new());
    for (hop, (weights, targets)) in trace
        .hops
        .iter()
        .zip(goal.weights.iter().zip(&goal.targets))
    {
        let row: Vec<f32> = (weights.iter().zip(targets).zip(&hop.gains))
            .map(|((&weight, &target), &gain)| score(weight, target, gain))
            .collect();
        let total = |tree: usize| {
            under(tree)
                .map(|nodes| trisect_dsp::lab::sum(&row[nodes], |score| score))
                .sum::<f32>()
        };
        scores.extend((0..shape.roots).map(total));
        cells(
            &hop.inputs,
            0..slots.count * transient::BANDS,
            transient::FEATURES,
            &mut features,
        );
    }

    let (mut places, mut persistences, mut details) = (Vec::new(), Vec::new(), Vec::new());
    for (tree, factor) in draw(rng, &scores, NODES >> shape.levels) {
        let index = tree / shape.roots;
        let (hop, model) = (&trace.hops[index], &trace.fits[index].tree);
        places.push((tree * slots.count / shape.roots) as f32);
        persistences.extend(&model.persistence[..shape.levels]);
        for (part, nodes) in under(tree % shape.roots).enumerate() {
            let weigh = model.emission[part.saturating_sub(1)].evidence();
            for node in nodes {
                let weight = goal.weights[index][node] * factor;
                details.extend([
                    hop.gains[node],
                    goal.targets[index][node],
                    weight,
                    weigh(hop.heights[node]),
                ]);
            }
        }
    }
    let sounding: Vec<f32> = trace
        .hops
        .iter()
        .map(|hop| f32::from(!hop.is_silent))
        .collect();
    message.add("sounding_hops", &[], &sounding);
    message.add(
        "slot_features",
        &[transient::BANDS, transient::FEATURES],
        &features,
    );
    message.add("tree_slots", &[], &places);
    message.add("tree_persistences", &[shape.levels], &persistences);
    message.add("nodes", &[1 << shape.levels, 4], &details);
}
