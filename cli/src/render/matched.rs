//! Match Level by one gain for a whole file, which has to be mixed to its end before any is written.

use std::cell::RefCell;
use std::path::Path;

use anyhow::{Context, Result};
use trisect_dsp::{Format, Settings, WholeMatch};
use trisect_files::Layout;

use super::{Renderer, Take};
use crate::input::Input;
use crate::output::Spool;

/// The loudspeakers of a WAV channel mask that BS.1770 weighs otherwise than by 1: it leaves out the
/// LFE, and gives 1.5 dB more to the surrounds at the back and the sides.
const WEIGHTS: [(u32, f64); 5] = [(3, 0.0), (4, 1.41), (5, 1.41), (9, 1.41), (10, 1.41)];

impl Renderer {
    /// Like [`Self::render`] for the mix, which waits in a nameless file in `folder`. Returns by how
    /// many dB its peaks kept it under the input's loudness.
    pub fn render_matched(
        &mut self,
        input: &mut Input,
        settings: &Settings,
        offline: bool,
        folder: &Path,
        mut sink: impl FnMut(&[&[f32]]) -> Result<()>,
    ) -> Result<f32> {
        let layout = input.layout();
        let format = Format::new(layout.sample_rate, 1)?;
        let mut whole = WholeMatch::new(format, &weights(layout), settings);
        let spool_name = || format!("a temporary file in {}", folder.display());
        // The mix's channels, and then the input's if they are needed again.
        let spooled = layout.channels * (1 + usize::from(whole.needs_input()));
        let mut spool = Spool::new(folder, spooled);

        // The input whose mix is still to come.
        let waiting = RefCell::new(vec![Vec::new(); layout.channels]);
        let read = |block: &mut [Vec<f32>]| {
            let has_more = input.read(block)?;
            if has_more {
                for (waiting, channel) in waiting.borrow_mut().iter_mut().zip(block) {
                    waiting.extend_from_slice(channel);
                }
            }
            Ok(has_more)
        };
        let plain = whole.plain_settings();
        self.render_from(layout, read, &plain, offline, Take::Mix, |mix| {
            let (mut waiting, len) = (waiting.borrow_mut(), mix[0].len());
            let dry: Vec<_> = waiting.iter().map(|channel| &channel[..len]).collect();
            whole.measure(&dry, mix);
            spool
                .write(&[mix, &dry].concat()[..spooled])
                .with_context(spool_name)?;
            waiting
                .iter_mut()
                .for_each(|channel| drop(channel.drain(..len)));
            Ok(())
        })?;

        let matched = whole.finish();
        spool.replay(|block| {
            let (mix, dry) = (
                &block[..layout.channels],
                &block[spooled - layout.channels..],
            );
            let channel = |(dry, mix): (&&[f32], &&[f32])| -> Vec<f32> {
                let pairs = dry.iter().zip(*mix);
                pairs.map(|(dry, mix)| matched.sample(*dry, *mix)).collect()
            };
            let output: Vec<_> = dry.iter().zip(mix).map(channel).collect();
            sink(&output.iter().map(Vec::as_slice).collect::<Vec<_>>())
        })?;
        Ok(matched.shortfall_db)
    }
}

fn weights(layout: Layout) -> Vec<f64> {
    let positions = (0..u32::BITS).filter(|position| layout.channel_mask >> position & 1 == 1);
    let weight = |position| {
        WEIGHTS
            .iter()
            .find(|it| it.0 == position)
            .map_or(1.0, |it| it.1)
    };
    let mut weights: Vec<_> = positions.map(weight).collect();
    weights.resize(layout.channels, 1.0);
    weights
}
