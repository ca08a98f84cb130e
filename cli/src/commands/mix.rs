//! `trisect mix`: what the plugin would play, as a file.

use anyhow::Result;
use trisect_dsp::Monitor;

use crate::args::Mix;
use crate::input::Input;
use crate::output::Outputs;
use crate::render::{Take, render};
use crate::terminal::Status;

pub fn run(args: &Mix) -> Result<Status> {
    let settings = args.settings();
    let mut input = Input::open(&args.input, args.permits.salvage)?;
    let layout = input.layout();
    if settings.monitor != Monitor::Layers {
        input.codec_format()?;
    }
    let outputs = Outputs::new(args.permits.force, &[&args.input]);
    let mut writer = outputs.create_wav(&args.output, layout)?;
    writer.reserve(input.frames_promised())?;
    render(&mut input, &settings, Take::Mix, |block| {
        writer.write(block)
    })?;
    outputs.publish(vec![writer.finish()?])?;
    Ok(input.status())
}
