//! The mix and the layers' own outputs, and the gains that make them.

use std::ops::Range;

use super::matrix::{Blend, Matrix};
use super::{CHUNK, Signals, Sources, WHOLE};
use crate::format::MAX_CHANNELS;
use crate::glide::Glide;
use crate::math::normal;
use crate::{Format, Layer, Route, Settings};

/// Where the gains of the input's layers lie in a [`Row`].
const DRY: usize = 6;

/// The gains to one output channel: a row of the [`Matrix`], and then one for each layer of that
/// channel of the input, as it was separated.
type Row = [f32; 9];
type Channels = [[f32; CHUNK]; MAX_CHANNELS];

/// A chunk of the mix and then of each layer's own output, by channel.
pub struct Outputs([Channels; 4]);

impl Outputs {
    pub fn new() -> Box<Self> {
        Box::new(Self([[[0.0; CHUNK]; MAX_CHANNELS]; 4]))
    }

    pub fn mix(&self) -> &Channels {
        &self.0[0]
    }

    pub fn layers(&self) -> &[Channels] {
        &self.0[1..]
    }

    #[inline(always)]
    pub(super) fn signals(&self) -> &[[f32; CHUNK]] {
        self.0.as_flattened()
    }

    #[inline(always)]
    pub(super) fn signals_mut(&mut self) -> &mut [[f32; CHUNK]] {
        self.0.as_flattened_mut()
    }

    /// Writes what neutral gains would, with a third of the work.
    #[inline(always)]
    pub(super) fn pass(&mut self, sources: &[Sources], with_layers: bool) {
        let [mix, a, b, c] = &mut self.0;
        for (channel, sources) in sources.iter().enumerate() {
            let ([input, tonal, transient], change) = (sources.separated, sources.pitch_change);
            for ((output, input), change) in mix[channel].iter_mut().zip(input).zip(change) {
                *output = normal(input + change);
            }
            if with_layers {
                let len = input.len();
                let (tonal, transient, change) = (&tonal[..len], &transient[..len], &change[..len]);
                let (a, b, c) = (
                    &mut a[channel][..len],
                    &mut b[channel][..len],
                    &mut c[channel][..len],
                );
                for at in 0..len {
                    a[at] = normal(tonal[at] + change[at]);
                    b[at] = normal(transient[at]);
                    c[at] = normal(input[at] - tonal[at] - transient[at]);
                }
            }
        }
    }

    /// Turns subnormal samples into zeros. They would slow down whatever follows in a host.
    #[inline(always)]
    pub(super) fn flush(&mut self, len: usize, with_layers: bool) {
        let buses = if with_layers { 4 } else { 1 };
        for signal in self.0[..buses].as_flattened_mut() {
            for sample in &mut signal[..len] {
                *sample = normal(*sample);
            }
        }
    }
}

/// For each channel, the gains to the mix and the gains to the layers' own outputs.
#[derive(Clone, Copy)]
pub struct Gains([[Glide<9>; 2]; MAX_CHANNELS]);

impl Gains {
    pub fn silent() -> Self {
        Self([[Glide::at([0.0; 9]); 2]; MAX_CHANNELS])
    }

    /// Glides over `len` samples to what `plan` gives at this `level`.
    pub fn head_for(&mut self, plan: &Plan, level: f32, len: usize) {
        let blend = plan.blend.with_level(level);
        for (glides, strips) in self.0.iter_mut().zip(plan.matrix.0) {
            for (glide, reaches) in glides.iter_mut().zip(plan.reaches) {
                let mut row = [0.0; 9];
                for layer in (0..3).filter(|layer| reaches[*layer]) {
                    for signal in [2 * layer, 2 * layer + 1] {
                        row[signal] = strips[signal] * blend.wet;
                    }
                    row[DRY + layer] = blend.dry;
                }
                glide.head_for(row, len);
            }
        }
    }

    /// Whether each channel of each layer rests at unity, on both of its ways out.
    pub fn are_neutral(&self, channels: usize) -> bool {
        self.0[..channels]
            .iter()
            .enumerate()
            .all(|(channel, glides)| {
                let row =
                    std::array::from_fn(|signal| f32::from(signal < DRY && signal % 2 == channel));
                glides.iter().all(|glide| glide.rests_at(row))
            })
    }

    /// The samples until all have arrived, if any is under way.
    pub fn remaining(&self) -> Option<usize> {
        self.0.iter().flatten().filter_map(Glide::remaining).max()
    }

    pub fn advance(&mut self, len: usize) {
        for glide in self.0.as_flattened_mut() {
            glide.advance(len);
        }
    }

    /// Writes `span` of the outputs, from the layers in `signals` and the input in `sources`.
    #[inline(always)]
    pub fn apply(
        &self,
        signals: &Signals,
        sources: &[Sources],
        span: Range<usize>,
        with_layers: bool,
        outputs: &mut Outputs,
    ) {
        let [mix_output, layer_outputs @ ..] = &mut outputs.0;
        for (channel, (sources, [main, own])) in sources.iter().zip(&self.0).enumerate() {
            let output = &mut mix_output[channel][span.clone()];
            if main.remaining().is_some() {
                mix(
                    signals,
                    sources,
                    span.start,
                    output,
                    #[inline(always)]
                    |tick| main.after(tick),
                );
            } else {
                mix(signals, sources, span.start, output, |_| main.target());
            }
            if with_layers {
                for (layer, outputs) in Layer::ALL.into_iter().zip(&mut *layer_outputs) {
                    mix_layer(
                        layer,
                        signals,
                        sources,
                        own,
                        span.clone(),
                        &mut outputs[channel],
                    );
                }
            }
        }
    }
}

/// All that decides the [`Gains`] but the level. The default is silence.
#[derive(Default)]
pub struct Plan {
    matrix: Matrix,
    blend: Blend,
    /// Whether each layer reaches the mix, and whether it reaches its own output.
    reaches: [[bool; 3]; 2],
}

impl Plan {
    pub fn new(settings: &Settings, format: Format) -> Self {
        let only = settings.listen.and_then(|listen| listen.layer);
        let is_heard = |layer| only.map_or(settings.is_audible(layer), |only| layer == only);
        let routes = settings.strips.map(|strip| strip.route);
        let (blend, reaches) = if settings.bypass {
            // The mix is the whole input, so a layer that is to sound only once leaves its output.
            (
                Blend::DRY,
                [[true; 3], routes.map(|route| route == Route::Both)],
            )
        } else {
            let blend = settings
                .listen
                .map_or(Blend::of_output(settings), |_| Blend::WET);
            (
                blend,
                [Route::Own, Route::Main].map(|other| routes.map(|route| route != other)),
            )
        };
        Self {
            matrix: Matrix::new(settings, format, is_heard),
            blend,
            reaches,
        }
    }
}

/// Writes one channel of the mix. `gains` gives that channel's gains after so many samples.
#[inline(always)]
fn mix(
    signals: &Signals,
    sources: &Sources,
    start: usize,
    output: &mut [f32],
    gains: impl Fn(usize) -> Row,
) {
    let len = output.len();
    let wet = |signal: usize| &signals[signal][start..][..len];
    let dry = |signal: usize| &sources.separated[signal][start..][..len];
    // The whole, the tonal layer and the transient layer of each.
    let left = [wet(WHOLE), wet(0), wet(2)];
    let right = [wet(WHOLE + 1), wet(1), wet(3)];
    let dry = [dry(0), dry(1), dry(2)];
    for (index, output) in output.iter_mut().enumerate() {
        let gains = gains(index.wrapping_add(1));
        *output = weigh(dry, index, [gains[DRY], gains[DRY + 1], gains[DRY + 2]])
            + weigh(left, index, [gains[0], gains[2], gains[4]])
            + weigh(right, index, [gains[1], gains[3], gains[5]]);
    }
}

/// The sum of the layers, each times its gain. It is written around the whole, so that equal gains
/// give the input back with no rounding.
#[inline(always)]
fn weigh([whole, tonal, transient]: [&[f32]; 3], index: usize, gains: [f32; 3]) -> f32 {
    gains[2] * whole[index]
        + (gains[0] - gains[2]) * tonal[index]
        + (gains[1] - gains[2]) * transient[index]
}

/// Writes one channel of one layer's own output.
#[inline(always)]
fn mix_layer(
    layer: Layer,
    signals: &Signals,
    sources: &Sources,
    gains: &Glide<9>,
    span: Range<usize>,
    output: &mut [f32; CHUNK],
) {
    let [left, right, dry] = [
        2 * layer as usize,
        2 * layer as usize + 1,
        DRY + layer as usize,
    ];
    if gains.remaining().is_none() && gains.rests_at_zero(dry) {
        let gains = gains.target();
        let samples = signals[left][span.clone()]
            .iter()
            .zip(&signals[right][span.clone()]);
        for (output, (a, b)) in output[span].iter_mut().zip(samples) {
            *output = gains[left] * a + gains[right] * b;
        }
        return;
    }
    for (tick, at) in (1..).zip(span) {
        let gain = |index| gains.one_after(index, tick);
        output[at] = gain(left) * signals[left][at]
            + gain(right) * signals[right][at]
            + gain(dry) * sources.separated_layer(layer, at);
    }
}
