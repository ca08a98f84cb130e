//! The Layered coding's ablations, for `lab/bench/layered.py`.
//!
//! `maps FILE.tri` prints, as JSON, what each kind of map costs with its model and without memory.
//! `fixed FILE.wav KBPS OUT.tri` codes a file with the balance index held at a half.

use std::io::Cursor;
use std::path::Path;

use anyhow::{Context, Result, bail};
use trisect_dsp::codec::Writer;
use trisect_dsp::codec::lab::{MapCost, hold_index, map_costs};
use trisect_dsp::{Coding, Format, Settings};
use trisect_lab::wav;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["maps", path] => print_maps(path).context(path.to_owned()),
        ["fixed", path, kbps, output] => {
            let file = encode_fixed(path, kbps.parse()?).context(path.to_owned())?;
            std::fs::write(output, file).context(output.to_owned())
        }
        _ => bail!("usage: layered_ablation maps FILE.tri | fixed FILE.wav KBPS OUT.tri"),
    }
}

fn print_maps(path: &str) -> Result<()> {
    let costs = map_costs(&std::fs::read(path)?)?;
    let pair = |map: &MapCost| [map.bits, map.memoryless_bits()];
    println!(
        r#"{{"ridges": {:?}, "chains": {:?}, "trees": {:?}, "transient": {:?}}}"#,
        pair(&costs.ridges),
        pair(&costs.chains),
        pair(&costs.trees),
        costs.transient_coefficients,
    );
    Ok(())
}

fn encode_fixed(path: &str, kbps: f32) -> Result<Vec<u8>> {
    let (rate, channels) = wav::read(Path::new(path))?;
    let mut settings = Settings::default();
    (settings.coding, settings.bit_budget_kbps) = (Coding::Layered, kbps);
    let format = Format::new(rate, channels.len())?;
    let mut writer = Writer::with_settings(Cursor::new(Vec::new()), format, &settings)?;
    hold_index(Some(0.5));
    writer.write(&channels)?;
    Ok(writer.finish()?.into_inner())
}
