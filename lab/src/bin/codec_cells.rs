//! Writes the coded cells of a version 1 `.tri` file to standard output, for `lab/train/codec_train.py`.
//!
//! A cell is a row of little-endian 16-bit integers: its layer (0 tonal, 1 transient), the class that
//! the codec gave it, the state before it, its own state, its value, and then the network's features.

use std::fs::File;
use std::io::{BufReader, Write};

use anyhow::{Context, Result, bail};
use trisect_dsp::codec::lab::read_cells;

fn main() -> Result<()> {
    let [_, path] = &std::env::args().collect::<Vec<_>>()[..] else {
        bail!("usage: codec_cells FILE.tri > CELLS");
    };
    let file = File::open(path).with_context(|| path.clone())?;
    let mut rows = Vec::new();
    read_cells(BufReader::new(file), |cell| {
        let head = [
            cell.layer as i16,
            cell.class as i16,
            cell.before.into(),
            cell.is_significant.into(),
            cell.value,
        ];
        let row = head
            .into_iter()
            .chain(cell.band_features)
            .chain(cell.cell_features);
        rows.extend(row.flat_map(i16::to_le_bytes));
    })
    .with_context(|| path.clone())?;
    Ok(std::io::stdout().write_all(&rows)?)
}
