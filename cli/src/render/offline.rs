//! Renders with the separator that also sees what comes next.

use anyhow::Result;
use trisect_dsp::lab::{Offline, Simd, Window};
use trisect_dsp::{Format, Settings};
use trisect_files::Layout;

use super::Take;

#[derive(Default)]
pub struct Windows {
    /// For the last sample rate: at most one for mono and one for stereo.
    kept: Vec<(Format, Window)>,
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
            streams.push((Offline::new(format, settings), self.index_of(format), group));
        }

        let mut block = vec![Vec::new(); layout.channels];
        loop {
            let ended = !read(&mut block)?;
            let mut taken =
                vec![Vec::new(); layout.channels * if take == Take::Mix { 1 } else { 3 }];
            for (stream, window, group) in &mut streams {
                let channels: Vec<_> = group.iter().map(|&channel| &block[channel][..]).collect();
                stream.process(&mut self.kept[*window].1, (!ended).then_some(&channels));
                let (mix, layers) = stream.take();
                let signals = if take == Take::Mix {
                    vec![mix]
                } else {
                    layers.into()
                };
                for (outputs, signal) in taken.chunks_mut(layout.channels).zip(signals) {
                    for (&channel, samples) in group.iter().zip(signal) {
                        outputs[channel] = samples;
                    }
                }
            }
            sink(&taken.iter().map(Vec::as_slice).collect::<Vec<_>>())?;
            if ended {
                return Ok(());
            }
        }
    }

    /// Makes the window if there is none.
    fn index_of(&mut self, format: Format) -> usize {
        let known = self.kept.iter().position(|window| window.0 == format);
        known.unwrap_or_else(|| {
            self.kept
                .push((format, Window::new(format, Simd::detect())));
            self.kept.len() - 1
        })
    }
}
