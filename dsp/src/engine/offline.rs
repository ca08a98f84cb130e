//! The engine's work on a file, with the whole of each passage in view and no latency.

use super::mixer::{Extras, Mixer, Sources};
use super::{CHUNK, sanitise};
use crate::layers::offline::window::Window;
use crate::layers::offline::{Separated, Windowing};
use crate::simd::Simd;
use crate::{Format, Monitor, Settings};

type Channels = Vec<Vec<f32>>;

/// Separates and mixes one stream under fixed settings. It allocates, and it has no codec.
pub struct Offline {
    settings: Settings,
    windowing: Windowing,
    mixer: Mixer,
    mix: Channels,
    layers: [Channels; 3],
}

impl Offline {
    /// Resolution, Monitor and the routes are ignored.
    pub fn new(format: Format, settings: &Settings) -> Self {
        let (settings, channels) = (
            settings.clamped().unrouted(),
            vec![Vec::new(); format.channels()],
        );
        let mut mixer = Mixer::new(format, Simd::detect());
        mixer.jump_to(&settings, Monitor::Layers);
        Self {
            settings,
            windowing: Windowing::new(format),
            mixer,
            layers: [channels.clone(), channels.clone(), channels.clone()],
            mix: channels,
        }
    }

    /// Takes the next block, or none at the end. Output comes a few seconds at a time.
    ///
    /// The `window` is large, so streams of one format can share one.
    pub fn process(&mut self, window: &mut Window, block: Option<&[&[f32]]>) {
        for (pending, samples) in self
            .windowing
            .pending
            .iter_mut()
            .zip(block.unwrap_or_default())
        {
            pending.extend(samples.iter().copied().map(sanitise));
        }
        while let Some(separated) = self.windowing.next(window, &self.settings, block.is_none()) {
            self.mix(&separated);
        }
    }

    /// The mix that has become ready, in step with the input, and its layers.
    pub fn take(&mut self) -> (Channels, [Channels; 3]) {
        let take = |signal: &mut Channels| signal.iter_mut().map(std::mem::take).collect();
        (take(&mut self.mix), self.layers.each_mut().map(take))
    }

    fn mix(&mut self, separated: &Separated) {
        let (len, extras) = (
            separated[0][0].len(),
            Extras {
                layers: true,
                meters: false,
            },
        );
        for start in (0..len).step_by(CHUNK) {
            let count = CHUNK.min(len - start);
            let sources = separated.iter().map(|signals| Sources {
                separated: [0, 1, 2].map(|signal| &signals[signal][start..][..count]),
                pitch_change: &signals[3][start..][..count],
                decoded: [&[0.0; CHUNK][..count]; 3],
                coming: &signals[0][start..][..count],
            });
            self.mixer.process(&sources.collect::<Vec<_>>(), extras);
            let outputs = self.layers.iter_mut().zip(self.mixer.outputs.layers());
            for (outputs, chunks) in outputs.chain([(&mut self.mix, self.mixer.outputs.mix())]) {
                for (output, chunk) in outputs.iter_mut().zip(chunks) {
                    output.extend_from_slice(&chunk[..count]);
                }
            }
        }
    }
}
