//! Opens `.tri` files, and tells their damage from other failures.

use std::path::Path;

use anyhow::{Context, Result};
use trisect_dsp::Layer;
use trisect_dsp::codec::{Block, ReadError, Reader};

use super::Source;
use crate::terminal;

/// A reader, and what messages call its file.
pub fn open(path: &Path) -> Result<(Reader<Source>, String)> {
    let name = Source::name(path);
    let source = Source::open(path).context(name.clone())?;
    Ok((Reader::new(source).context(name.clone())?, name))
}

/// The stream of a file that was joined on, once `reader` has ended. Other bytes get a message.
pub fn next_stream(reader: Reader<Source>, name: &str) -> Result<Option<Reader<Source>>> {
    match reader.next_stream() {
        Err(ReadError::Io(error)) => Err(error).context(name.to_owned()),
        Err(cause) => {
            terminal::complain(format_args!(
                "{name}: what follows its audio is left out ({cause})"
            ));
            Ok(None)
        }
        Ok(next) => Ok(next),
    }
}

/// Replaces each channel of `mix` with the sum of these layers of the block.
pub fn sum_layers(block: &Block, layers: &[Layer], mix: &mut [Vec<f32>]) {
    for (channel, mix) in mix.iter_mut().enumerate() {
        mix.clear();
        mix.resize(block.samples(), 0.0);
        for &layer in layers {
            let samples = block.layer(layer, channel);
            (mix.iter_mut().zip(samples)).for_each(|(mix, sample)| *mix += sample);
        }
    }
}

/// The seconds of audio that are lost, if reading can go on after this error.
pub fn lost_seconds(error: &ReadError) -> Option<[f64; 2]> {
    match *error {
        ReadError::Damaged {
            from_seconds,
            to_seconds,
        } => Some([from_seconds, to_seconds]),
        ReadError::Cut {
            at_seconds,
            total_seconds,
        } => Some([at_seconds, total_seconds]),
        _ => None,
    }
}
