//! Renders with the separator that also sees what comes next.

use anyhow::Result;
use trisect_dsp::{Format, Offline, Settings};
use trisect_files::Layout;

use super::Take;

/// A window's seconds are passed on this many frames at a time, so that no writer's buffer grows.
const PART_FRAMES: usize = 4096;

#[derive(Default)]
pub struct Windows {
    /// Their siblings share their memory. For the last sample rate: at most one for mono and one for stereo.
    kept: Vec<(Format, Offline)>,
}

impl Windows {
    pub fn render(
        &mut self,
        layout: Layout,
        mut read: impl FnMut(&mut [Vec<f32>]) -> Result<bool>,
        settings: &Settings,
        take: Take,
        mut sink: impl FnMut(&[&[f32]]) -> Result<()>,
    ) -> Result<()> {
        (self.kept).retain(|(format, _)| format.sample_rate() == layout.sample_rate);
        let mut streams = Vec::new();
        for group in layout.groups() {
            let format = Format::new(layout.sample_rate, group.len())?;
            streams.push((Some(self.stream(format, settings)), group));
        }

        let mut block = vec![Vec::new(); layout.channels];
        loop {
            let ended = !read(&mut block)?;
            let mut taken =
                vec![Vec::new(); layout.channels * if take == Take::Mix { 1 } else { 3 }];
            for (stream, group) in &mut streams {
                let channels: Vec<_> = group.iter().map(|&channel| &block[channel]).collect();
                let ready = match ended {
                    true => stream.take().map(Offline::finish),
                    false => stream.as_mut().map(|stream| stream.process(&channels)),
                };
                let signals = ready.map_or(Vec::new(), |ready| match take {
                    Take::Mix => vec![ready.mix],
                    Take::Layers => ready.layers.into(),
                });
                for (outputs, signal) in taken.chunks_mut(layout.channels).zip(signals) {
                    for (&channel, samples) in group.iter().zip(signal) {
                        outputs[channel] = samples;
                    }
                }
            }
            let len = taken[0].len();
            for first in (0..len).step_by(PART_FRAMES) {
                let part = first..len.min(first + PART_FRAMES);
                sink(
                    &taken
                        .iter()
                        .map(|channel| &channel[part.clone()])
                        .collect::<Vec<_>>(),
                )?;
            }
            if ended {
                return Ok(());
            }
        }
    }

    fn stream(&mut self, format: Format, settings: &Settings) -> Offline {
        let known = self.kept.iter().position(|kept| kept.0 == format);
        let index = known.unwrap_or_else(|| {
            self.kept.push((format, Offline::new(format, settings)));
            self.kept.len() - 1
        });
        self.kept[index].1.sibling(settings)
    }
}
