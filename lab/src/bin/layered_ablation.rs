//! The Layered coding's ablations, for `lab/bench/layered.py`.
//!
//! `maps FILE.tri` prints, as JSON, what each kind of map costs with its model and without memory.
//! `tools` lists the encoder's tools, and `without TOOL FILE.wav KBPS OUT.tri` codes a file without one.

use std::io::Cursor;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use trisect_dsp::codec::Writer;
use trisect_dsp::codec::lab::{MapCost, Tool, hold_index, map_costs, switch_off};
use trisect_dsp::{Coding, Format, Settings};
use trisect_lab::wav;

/// Doing without this tool holds the index at a half.
const INDEX: &str = "BalanceIndex";

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["maps", path] => print_maps(path).context(path.to_owned()),
        ["tools"] => {
            Tool::ALL.iter().for_each(|tool| println!("{tool:?}"));
            println!("{INDEX}");
            Ok(())
        }
        ["without", name, path, kbps, output] => {
            let tool = Tool::ALL.iter().find(|tool| format!("{tool:?}") == name);
            ensure!(tool.is_some() || name == INDEX, "no tool is called {name}");
            switch_off(tool.copied());
            hold_index((name == INDEX).then_some(0.5));
            let file = encode(path, kbps.parse()?).context(path.to_owned())?;
            std::fs::write(output, file).context(output.to_owned())
        }
        _ => bail!(
            "usage: layered_ablation maps FILE.tri | tools | without TOOL FILE.wav KBPS OUT.tri"
        ),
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

fn encode(path: &str, kbps: f32) -> Result<Vec<u8>> {
    let (rate, channels) = wav::read(Path::new(path))?;
    let mut settings = Settings::default();
    (settings.coding, settings.bit_budget_kbps) = (Coding::Layered, kbps);
    let format = Format::new(rate, channels.len())?;
    let mut writer = Writer::with_settings(Cursor::new(Vec::new()), format, &settings)?;
    writer.write(&channels)?;
    Ok(writer.finish()?.into_inner())
}
