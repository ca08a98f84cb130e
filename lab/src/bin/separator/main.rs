//! Runs the separator for the trainer, with any weights. `lab/train/engine.py` is the other end.
//!
//! Usage: `separator live|standard|fine|offline [--no-em]`
//!
//! It first describes the networks, and then answers each message. A message may bring `weights`,
//! which stay in force. It brings a `mixture` at 44.1 kHz, and gets its `layers`; or it also brings
//! the true `parts`, their `emphasis` and a `floor`, and gets an example to train on. With `warm`,
//! EM goes on from where the last mixture left it.

mod message;
mod sample;
mod targets;
mod trace;

use std::sync::Arc;

use anyhow::{Context, Result, bail};
use message::Message;
use trisect_dsp::lab::fit::Fit;
use trisect_dsp::lab::geometry::Geometry;
use trisect_dsp::lab::lanes::Lanes;
use trisect_dsp::lab::network::Networks;
use trisect_dsp::lab::tonal::context;
use trisect_dsp::lab::transient::slots::Slots;
use trisect_dsp::{Format, Resolution};

const RATE: u32 = 44_100;

fn geometry(mode: &str, channels: usize) -> Result<Geometry> {
    let format = Format::new(RATE, channels)?;
    Ok(match mode {
        "live" => Geometry::new(format, Resolution::Live),
        "standard" => Geometry::new(format, Resolution::Standard),
        "fine" => Geometry::new(format, Resolution::Fine),
        "offline" => Geometry::offline(format),
        _ => bail!("usage: separator live|standard|fine|offline [--no-em]"),
    })
}

fn describe(geometry: &Geometry) -> Message {
    let mut message = Message::default();
    let floats = |values: &[usize]| values.iter().map(|&value| value as f32).collect::<Vec<_>>();
    let shapes = Networks::shapes(geometry.directions).map(|s| {
        let sizes = [
            s.width,
            s.inputs,
            s.hidden,
            s.memory,
            s.heads,
            s.blocks,
            s.outputs,
            s.directions,
        ];
        [floats(&sizes), vec![s.slowest]].concat()
    });
    message.add("shapes", &[shapes[0].len()], &shapes.concat());
    message.add("octaves", &[], &floats(&context::OCTAVES));
    let (slots, [coming, current]) = (Slots::new(geometry), geometry.frame_ages());
    let sizes = [
        Lanes::new(geometry).count(),
        geometry.lag,
        slots.count,
        slots.first_band,
        coming,
        current,
        context::RIDGE_OUTPUTS,
    ];
    message.add("sizes", &[], &floats(&sizes));
    message.add("initial", &[], &[Fit::AFTER_SILENCE]);
    message
}

fn main() -> Result<()> {
    let mode = std::env::args().nth(1).unwrap_or_default();
    let learns = !std::env::args().any(|argument| argument == "--no-em");
    let (mut input, mut output) = (std::io::stdin().lock(), std::io::stdout().lock());
    let mono = geometry(&mode, 1)?;
    describe(&mono).send(&mut output)?;

    let (mut networks, mut model) = (Networks::trained(&mono), Fit::new(&mono));
    let mut rng = fastrand::Rng::with_seed(1);
    while let Some(request) = message::read(&mut input)? {
        if let Some(weights) = request.get("weights") {
            let bytes: Vec<u8> = weights
                .values
                .iter()
                .flat_map(|value| value.to_le_bytes())
                .collect();
            networks =
                Arc::new(Networks::from_bytes(&mono, &bytes).context("the weights do not fit")?);
        }
        let array = |name: &str| request.get(name).with_context(|| format!("no {name}"));
        let mixture = array("mixture")?.rows();
        let geometry = geometry(&mode, mixture.len())?;
        if !request.contains_key("warm") {
            model.reset();
        }
        let trace = match geometry.directions {
            1 => trace::live(geometry, &networks, learns.then_some(&mut model), &mixture),
            _ => trace::offline(geometry, &networks, &mixture),
        };

        let mut reply = Message::default();
        if let Ok(parts) = array("parts") {
            let mut parts = parts.rows().into_iter();
            let goal = targets::Goal {
                parts: std::array::from_fn(|_| parts.by_ref().take(mixture.len()).collect()),
                emphasis: array("emphasis")?.values[..].try_into()?,
                floor: array("floor")?.values[0],
            };
            let targets = targets::find(&geometry, &mixture, &goal, &trace);
            reply.add("errors", &[], &targets.errors);
            sample::add_lanes(&mut reply, &mut rng, &geometry, &trace, &targets.lanes);
            sample::add_trees(&mut reply, &mut rng, &geometry, &trace, &targets.nodes);
        } else {
            let layers = [trace.tonal, trace.transient].concat().concat();
            reply.add("layers", &[mixture.len(), mixture[0].len()], &layers);
        }
        reply.send(&mut output)?;
    }
    Ok(())
}
