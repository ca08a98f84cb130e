//! The gains of the six signals that can reach the output, and their glides.

use crate::{Format, Layer, Monitor, Settings};

/// Long enough not to click on the lowest notes, short enough to feel immediate.
const GLIDE_SECONDS: f32 = 0.02;

/// The gains of the three separated layers, then of the three decoded ones.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Gains([[f32; 3]; 2]);

impl Gains {
    pub const SILENT: Self = Self([[0.0; 3]; 2]);

    pub fn new(settings: &Settings, monitor: Monitor) -> Self {
        if settings.bypass {
            return Self([[1.0; 3], [0.0; 3]]);
        }
        let faders = Layer::ALL.map(|layer| {
            let level_db = settings.strips[layer as usize].gain_db + settings.output_gain_db;
            // Below −200 dB is off, before products turn denormal.
            if settings.is_audible(layer) && level_db > -200.0 {
                10f32.powf(level_db / 20.0)
            } else {
                0.0
            }
        });
        Self(monitor_weights(monitor).map(|weight| faders.map(|fader| weight * fader)))
    }
}

/// How much of the separated and of the decoded layers a monitor plays.
pub fn monitor_weights(monitor: Monitor) -> [f32; 2] {
    match monitor {
        Monitor::Layers => [1.0, 0.0],
        Monitor::Codec => [0.0, 1.0],
        Monitor::Difference => [1.0, -1.0],
    }
}

/// One channel of a chunk, aligned.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    /// The input, the tonal layer and the transient layer.
    pub separated: [&'a [f32]; 3],
    /// The three decoded layers.
    pub decoded: [&'a [f32]; 3],
}

impl Sources<'_> {
    /// Writes one layer: its separated and decoded signals, each times a gain that varies by sample.
    #[inline(always)]
    pub fn layer(&self, layer: Layer, gains: impl Fn(usize) -> [f32; 2], output: &mut [f32]) {
        let len = output.len();
        let [input, tonal, transient] = self.separated;
        let (input, tonal, transient, decoded) = (
            &input[..len],
            &tonal[..len],
            &transient[..len],
            &self.decoded[layer as usize][..len],
        );
        let separated = if layer == Layer::Tonal {
            tonal
        } else {
            transient
        };
        for index in 0..len {
            let residual = input[index] - tonal[index] - transient[index];
            let [separated_gain, decoded_gain] = gains(index);
            output[index] = separated_gain
                * if layer == Layer::Residual {
                    residual
                } else {
                    separated[index]
                }
                + decoded_gain * decoded[index];
        }
    }
}

/// Glides all gains together, in a straight line that depends only on the count of samples.
pub struct Mixer {
    target: Gains,
    /// The gains at the start of the glide, less the target.
    offset: Gains,
    glide_len: usize,
    /// Samples left of the glide.
    remaining: usize,
}

impl Mixer {
    pub fn new(format: Format) -> Self {
        let glide_len = (GLIDE_SECONDS * format.sample_rate() as f32) as usize;
        Self {
            target: Gains::SILENT,
            offset: Gains::SILENT,
            glide_len,
            remaining: 0,
        }
    }

    pub fn jump_to(&mut self, target: Gains) {
        (self.target, self.offset, self.remaining) = (target, Gains::SILENT, 0);
    }

    pub fn glide_to(&mut self, target: Gains) {
        if target == self.target {
            return;
        }
        let share = self.remaining as f32 / self.glide_len as f32;
        let targets = self
            .target
            .0
            .as_flattened()
            .iter()
            .zip(target.0.as_flattened());
        for (offset, (old, new)) in self.offset.0.as_flattened_mut().iter_mut().zip(targets) {
            let distance = (old - new) + *offset * share;
            // Constant automation restarts the glide for ever, so it has to arrive some other way.
            *offset = if distance.abs() > 1e-7 { distance } else { 0.0 };
        }
        (self.target, self.remaining) = (target, self.glide_len);
    }

    /// The samples until the glide ends, if one is under way.
    pub fn gliding_for(&self) -> Option<usize> {
        (self.remaining > 0).then_some(self.remaining)
    }

    /// Whether any decoded layer reaches the output.
    pub fn plays_decoded(&self) -> bool {
        self.target.0[1] != [0.0; 3] || self.offset.0[1] != [0.0; 3]
    }

    /// Moves on after all channels of a chunk, which never runs past the end of a glide.
    pub fn advance(&mut self, len: usize) {
        self.remaining = self.remaining.saturating_sub(len);
        if self.remaining == 0 {
            self.offset = Gains::SILENT;
        }
    }

    /// The map from a sample of the chunk to the separated and decoded gains of a layer.
    #[inline(always)]
    pub fn gains(&self, layer: Layer) -> impl Fn(usize) -> [f32; 2] + use<> {
        let pick = |gains: Gains| [gains.0[0][layer as usize], gains.0[1][layer as usize]];
        let (target, offset) = (pick(self.target), pick(self.offset));
        let (remaining, step) = (self.remaining as i32, 1.0 / self.glide_len as f32);
        #[inline(always)]
        move |index| {
            let share = (remaining - 1 - index as i32) as f32 * step;
            [target[0] + offset[0] * share, target[1] + offset[1] * share]
        }
    }

    /// Writes the sum of the layers.
    #[inline(always)]
    pub fn mix(&self, sources: &Sources, output: &mut [f32]) {
        let len = output.len();
        let ([input, tonal, transient], [first, second, third]) =
            (sources.separated, sources.decoded);
        let (input, tonal, transient) = (&input[..len], &tonal[..len], &transient[..len]);
        let decoded = [&first[..len], &second[..len], &third[..len]];
        let gains = [
            self.gains(Layer::Tonal),
            self.gains(Layer::Transient),
            self.gains(Layer::Residual),
        ];
        for index in 0..len {
            let [a, b, c] = [gains[0](index), gains[1](index), gains[2](index)];
            // Written around the input, so that equal gains give it back with no rounding at all.
            let separated = c[0] * input[index]
                + (a[0] - c[0]) * tonal[index]
                + (b[0] - c[0]) * transient[index];
            output[index] = separated
                + (a[1] * decoded[0][index] + b[1] * decoded[1][index] + c[1] * decoded[2][index]);
        }
    }
}
