//! Runs the separator on a whole example, and keeps all that it found on the way.

use std::sync::Arc;

use trisect_dsp::Settings;
use trisect_dsp::lab::fit::Fit;
use trisect_dsp::lab::geometry::Geometry;
use trisect_dsp::lab::network::Networks;
use trisect_dsp::lab::separator::Separator;
use trisect_dsp::lab::tonal::Frame;
use trisect_dsp::lab::transient::Hop;
use trisect_dsp::lab::{Refresh, Simd, Window};

/// Samples or coefficients, by channel.
pub type Channels = Vec<Vec<f32>>;

/// By hop, from the example's start until its end has come through.
#[derive(Default)]
pub struct Trace {
    pub frames: Vec<Frame>,
    pub hops: Vec<Hop>,
    pub fits: Vec<Fit>,
    pub wavelets: Vec<Channels>,
    /// The layers, in step with the input.
    pub tonal: Channels,
    pub transient: Channels,
    /// The part of the transient layer that the wavelets do not hold.
    pub attacks: Channels,
}

/// One hop of a signal that is made late by `delay` samples.
pub fn late_hop(signal: &[f32], index: usize, hop: usize, delay: usize) -> Vec<f32> {
    let place = |late: usize| late.saturating_sub(delay).min(signal.len());
    let mut samples = vec![0.0; delay.saturating_sub(index * hop).min(hop)];
    samples.extend_from_slice(&signal[place(index * hop)..place((index + 1) * hop)]);
    samples.resize(hop, 0.0);
    samples
}

/// As the plugin would, starting from `model` and leaving there what EM made of it.
pub fn live(
    geometry: Geometry,
    networks: &Arc<Networks>,
    model: Option<&mut Fit>,
    input: &Channels,
) -> Trace {
    let (simd, hop, len) = (Simd::detect(), geometry.framing.hop, input[0].len());
    let mut separator = Separator::with_networks(geometry, networks, simd);
    let mut refresh = Refresh::new(&geometry, simd);
    if let Some(model) = &model {
        refresh.fits[0].copy_from(model);
    }
    let mut trace = Trace::default();
    let mut layers = [(); 3].map(|()| vec![Vec::new(); input.len()]);
    let hops = len.div_ceil(hop) + geometry.delay_hops();
    for index in 0..hops + geometry.lag {
        separator.input = input
            .iter()
            .map(|channel| late_hop(channel, index, hop, 0))
            .collect();
        separator.process(
            &refresh.fits,
            &Settings::default(),
            &mut refresh.observations,
        );
        let (frame, found) = separator.findings();
        trace
            .frames
            .extend((index >= geometry.lag).then(|| frame.clone()));
        if index < hops {
            trace.hops.push(found.clone());
            trace.fits.push(refresh.fits[0].clone());
            trace.wavelets.push(separator.wavelets().clone());
        }
        let [tonal, attacks] = &separator.early;
        let outputs = [Some(tonal), Some(attacks), separator.late()[1]];
        for (layer, output) in layers.iter_mut().zip(outputs.into_iter().flatten()) {
            layer
                .iter_mut()
                .zip(output)
                .for_each(|(layer, hop)| layer.extend_from_slice(hop));
        }
        match model {
            Some(_) => _ = refresh.advance(),
            None => refresh.observations.clear(),
        }
    }
    if let Some(model) = model {
        model.copy_from(&refresh.fits[0]);
    }
    let on_time = |layer: &Channels, delay: usize| {
        layer
            .iter()
            .map(|channel| channel[delay..][..len].to_vec())
            .collect()
    };
    trace.tonal = on_time(&layers[0], geometry.tonal_delay());
    trace.attacks = on_time(&layers[1], geometry.tonal_delay());
    trace.transient = on_time(
        &layers[2],
        geometry.tonal_delay() + geometry.transient_delay(),
    );
    for (layer, attacks) in trace.transient.iter_mut().zip(&trace.attacks) {
        layer
            .iter_mut()
            .zip(attacks)
            .for_each(|(sum, more)| *sum += more);
    }
    trace
}

/// As `--offline` would.
pub fn offline(geometry: Geometry, networks: &Arc<Networks>, input: &Channels) -> Trace {
    let mut window = Window::with_networks(geometry.format, networks, Simd::detect());
    window.separate(input, &Settings::default());
    let findings = window.findings.swap_remove(0);
    Trace {
        fits: vec![findings.fit; findings.hops.len()],
        frames: findings.frames,
        hops: findings.hops,
        wavelets: window.wavelets,
        tonal: window.tonal,
        transient: window.transient,
        attacks: window.attacks,
    }
}
