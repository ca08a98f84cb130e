//! The engine's two transforms, run over a whole signal of whole frames.
//!
//! Both give a frame of coefficients for each frame of samples, in line with it. A wavelet frame is
//! one approximation value and then a tree, so that node `i` has children `2i` and `2i + 1`.

use trisect_dsp::lab::Simd;
use trisect_dsp::lab::dwt::{DwtAnalysis, DwtScratch, DwtSynthesis, SYMLET_8};
use trisect_dsp::lab::mdct::{Dct4, Overlap};
use trisect_dsp::lab::tree::Shape;

pub const LEVELS: usize = 10;
pub const FRAME: usize = 1 << LEVELS;
/// How far each half of the wavelet transform lags, in samples.
const LAG: usize = SYMLET_8.delay(LEVELS) / 2;
/// Wavelets reach past the signal's ends from this many samples, where they are not invertible.
pub const EDGE: usize = LAG.next_multiple_of(FRAME);

pub fn mdct(signal: &[f32]) -> Vec<f32> {
    let (mut values, simd) = (signal.to_vec(), Simd::detect());
    let (overlap, mut dct) = (Overlap::new(FRAME, simd), Dct4::new(FRAME, simd));
    (FRAME..signal.len())
        .step_by(FRAME)
        .for_each(|boundary| overlap.fold(&mut values, boundary));
    values
        .chunks_mut(FRAME)
        .for_each(|frame| dct.process(frame));
    values
}

pub fn inverse_mdct(coefficients: &[f32]) -> Vec<f32> {
    let (mut values, simd) = (coefficients.to_vec(), Simd::detect());
    let (overlap, mut dct) = (Overlap::new(FRAME, simd), Dct4::new(FRAME, simd));
    values
        .chunks_mut(FRAME)
        .for_each(|frame| dct.process(frame));
    (FRAME..values.len())
        .step_by(FRAME)
        .for_each(|boundary| overlap.unfold(&mut values, boundary));
    values
}

pub fn dwt(signal: &[f32]) -> Vec<f32> {
    let mut values = [&[0.0; EDGE - LAG], signal, &[0.0; LAG]].concat();
    let mut analysis = DwtAnalysis::new(SYMLET_8, LEVELS);
    let (simd, scratch) = (
        Simd::detect(),
        &mut DwtScratch::new(SYMLET_8, LEVELS, FRAME),
    );
    values
        .chunks_mut(FRAME)
        .for_each(|frame| analysis.run(simd, frame, scratch));
    values.split_off(EDGE)
}

pub fn inverse_dwt(coefficients: &[f32]) -> Vec<f32> {
    let mut values = [coefficients, &[0.0; EDGE]].concat();
    let mut synthesis = DwtSynthesis::new(SYMLET_8, LEVELS);
    let (simd, scratch) = (
        Simd::detect(),
        &mut DwtScratch::new(SYMLET_8, LEVELS, FRAME),
    );
    values
        .chunks_mut(FRAME)
        .for_each(|frame| synthesis.run(simd, frame, scratch));
    values[LAG..][..coefficients.len()].to_vec()
}

/// The trees of `len` wavelet coefficients side by side.
pub fn forest_shape(len: usize) -> Shape {
    Shape {
        roots: len / FRAME,
        levels: LEVELS,
    }
}

/// Where each node of that forest lies among the frames.
fn node_places(roots: usize) -> impl Iterator<Item = usize> {
    (0..LEVELS).flat_map(move |level| {
        (0..roots)
            .flat_map(move |root| (1 << level..2 << level).map(move |node| root * FRAME + node))
    })
}

pub fn to_forest(frames: &[f32]) -> Vec<f32> {
    node_places(frames.len() / FRAME)
        .map(|place| frames[place])
        .collect()
}

/// The inverse of [`to_forest`], with zeros for the approximations.
pub fn to_frames<T: Copy + Default>(nodes: &[T]) -> Vec<T> {
    let roots = nodes.len() / (FRAME - 1);
    let mut frames = vec![T::default(); roots * FRAME];
    node_places(roots)
        .zip(nodes)
        .for_each(|(place, &node)| frames[place] = node);
    frames
}

pub fn squares(values: &[f32]) -> Vec<f32> {
    values.iter().map(|value| value * value).collect()
}

pub fn difference(first: &[f32], second: &[f32]) -> Vec<f32> {
    first
        .iter()
        .zip(second)
        .map(|(first, second)| first - second)
        .collect()
}

pub fn masked(coefficients: &[f32], map: &[bool]) -> Vec<f32> {
    coefficients
        .iter()
        .zip(map)
        .map(|(&value, &kept)| if kept { value } else { 0.0 })
        .collect()
}

pub fn energy(values: &[f32]) -> f64 {
    values.iter().map(|&value| f64::from(value).powi(2)).sum()
}

/// Away from the edges.
pub fn snr_db(signal: &[f32], error: &[f32]) -> f64 {
    let inner = EDGE..signal.len() - EDGE;
    10.0 * (energy(&signal[inner.clone()]) / energy(&error[inner])).log10()
}

#[test]
fn both_transforms_invert_and_keep_a_click_in_its_frame() {
    let mut click = vec![0.0; 11 * FRAME];
    click[5 * FRAME + FRAME / 2] = 1.0;
    for (coefficients, again) in [
        (mdct(&click), inverse_mdct(&mdct(&click))),
        (dwt(&click), inverse_dwt(&dwt(&click))),
    ] {
        assert!((energy(&coefficients) - 1.0).abs() < 1e-5);
        assert!(energy(&coefficients[5 * FRAME..][..FRAME]) > 0.99);
        assert!(snr_db(&click, &difference(&click, &again)) > 100.0);
    }
    assert_eq!(to_frames(&to_forest(&click)), click);
}
