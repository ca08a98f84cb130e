//! Runs the engine over a whole input, with its delay taken out.

mod matched;
mod offline;
mod streaming;

use anyhow::Result;
use trisect_dsp::Settings;
use trisect_files::Layout;

use crate::input::Input;

/// What to take from the engine.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Take {
    Mix,
    Layers,
}

/// Keeps its engines from one file to the next: making one costs more than splitting a one-shot.
#[derive(Default)]
pub struct Renderer {
    engines: streaming::Engines,
    windows: offline::Windows,
}

impl Renderer {
    /// Passes `sink` blocks that line up with the input and add up to its length. A block holds the
    /// channels of the mix, or those of each layer in turn.
    pub fn render(
        &mut self,
        input: &mut Input,
        settings: &Settings,
        offline: bool,
        take: Take,
        sink: impl FnMut(&[&[f32]]) -> Result<()>,
    ) -> Result<()> {
        let layout = input.layout();
        self.render_from(
            layout,
            |block| input.read(block),
            settings,
            offline,
            take,
            sink,
        )
    }

    /// The same for whatever `read` gives, in the way of [`Input::read`].
    fn render_from(
        &mut self,
        layout: Layout,
        read: impl FnMut(&mut [Vec<f32>]) -> Result<bool>,
        settings: &Settings,
        offline: bool,
        take: Take,
        sink: impl FnMut(&[&[f32]]) -> Result<()>,
    ) -> Result<()> {
        if offline {
            self.windows.render(layout, read, settings, take, sink)
        } else {
            self.engines.render(layout, read, settings, take, sink)
        }
    }
}
