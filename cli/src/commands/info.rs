//! `trisect info`: what a `.tri` file holds, and where its bits went.

use std::io::Read;

use anyhow::{Context, Result, bail};
use serde_json::json;
use trisect_dsp::codec::{BitCounts, Header, ReadError, Reader};
use trisect_dsp::{Coding, Layer, TruePeak};

use crate::args::{Info, resolution_name};
use crate::input::tri;
use crate::terminal::{self, Status};

pub fn run(args: &Info) -> Result<Status> {
    let (mut reader, name) = tri::open(&args.input)?;
    let report = Report::of(&mut reader, name)?;
    if args.json {
        terminal::say_verbatim(report.json())?;
    } else {
        report.print()?;
    }
    if tri::next_stream(reader, &report.name)?.is_some() {
        let name = &report.name;
        terminal::complain(format_args!(
            "{name}: only its first stream is described; `decode` reads them all"
        ));
    }
    match &report.damage[..] {
        [] => Ok(Status::Done),
        [only] => bail!("{}: {only}", report.name),
        [first, others @ ..] => bail!(
            "{}: {first}, and {} more after it",
            report.name,
            others.len()
        ),
    }
}

pub fn describe_peak(meter: &TruePeak) -> String {
    let peak = format!("true peak {:+.1} dBTP", meter.peak_db());
    match meter.overs() {
        0 => peak,
        1 => format!("{peak}, with 1 over"),
        overs => format!("{peak}, with {overs} overs"),
    }
}

pub struct Report {
    name: String,
    header: Header,
    bits: BitCounts,
    meter: TruePeak,
    damage: Vec<ReadError>,
}

impl Report {
    /// Decodes the whole file, which also verifies it.
    pub fn of(reader: &mut Reader<impl Read>, name: String) -> Result<Self> {
        let (mut meter, mut damage) = (TruePeak::new(), Vec::new());
        let mut mix = vec![Vec::new(); reader.header().format.channels()];
        while let Some(outcome) = reader.read().transpose() {
            match outcome {
                Ok(block) => {
                    tri::sum_layers(&block, &Layer::ALL, &mut mix);
                    meter.process(&mix);
                }
                Err(error) if tri::lost_seconds(&error).is_some() => damage.push(error),
                Err(error) => return Err(error).context(name),
            }
        }
        meter.finish();
        Ok(Self {
            name,
            meter,
            header: reader.header(),
            bits: reader.bits(),
            damage,
        })
    }

    /// Over the audio that is intact; 0 if there is none.
    fn kbps(&self, bits: f64) -> f64 {
        let lost: f64 = self
            .damage
            .iter()
            .filter_map(tri::lost_seconds)
            .map(|[from, to]| to - from)
            .sum();
        let seconds = self.header.seconds() - lost;
        if seconds > 1e-9 {
            bits / seconds / 1000.0
        } else {
            0.0
        }
    }

    fn coding_name(&self) -> &'static str {
        match self.header.coding {
            Coding::Joint => "joint",
            _ => "layered",
        }
    }

    pub fn print(&self) -> Result<()> {
        let (
            Header {
                format,
                resolution,
                samples,
                ..
            },
            bits,
        ) = (self.header, self.bits);
        let mut lines = vec![
            format!(
                "{}: {}, {} Hz, {} ({samples} samples), {} resolution, {} coding",
                self.name,
                if format.channels() == 1 {
                    "mono"
                } else {
                    "stereo"
                },
                format.sample_rate(),
                terminal::timestamp(samples, format.sample_rate()),
                resolution_name(resolution),
                self.coding_name(),
            ),
            describe_peak(&self.meter),
            String::new(),
            format!("{:<24}{:>12}{:>9}{:>8}", "", "bits", "kb/s", "share"),
        ];
        let residual_label = match self.header.coding {
            Coding::Joint => "residual envelope",
            _ => "residual",
        };
        let rows = [
            ("tonal map", bits.tonal_map),
            ("tonal coefficients", bits.tonal_coefficients),
            ("transient map", bits.transient_map),
            ("transient coefficients", bits.transient_coefficients),
            (residual_label, bits.residual),
            ("side information", bits.side),
            ("total", bits.total()),
        ];
        for (label, count) in rows {
            let (kbps, percent) = (self.kbps(count), 100.0 * count / bits.total().max(1.0));
            lines.push(format!(
                "{label:<24}{count:>12.0}{kbps:>9.2}{percent:>7.1}%"
            ));
        }
        for [from, to] in self.damage.iter().filter_map(tri::lost_seconds) {
            lines.push(format!("lost: {from:.2} s to {to:.2} s"));
        }
        lines.iter().try_for_each(terminal::say)
    }

    fn json(&self) -> String {
        let (header, bits) = (self.header, self.bits);
        let whole = |bits: f64| bits.round() as u64;
        let layer =
            |map, coefficients| json!({"map": whole(map), "coefficients": whole(coefficients)});
        let lost = self.damage.iter().filter_map(tri::lost_seconds);
        let damage: Vec<_> = lost
            .map(|[from, to]| json!({"from_seconds": from, "to_seconds": to}))
            .collect();
        let report = json!({
            "version": header.version(),
            "coding": self.coding_name(),
            "sample_rate": header.format.sample_rate(),
            "channels": header.format.channels(),
            "samples": header.samples,
            "seconds": header.seconds(),
            "resolution": resolution_name(header.resolution),
            "kbps": self.kbps(bits.total()),
            "true_peak_db": self.meter.peak_db(),
            "overs": self.meter.overs(),
            "bits": {
                "tonal": layer(bits.tonal_map, bits.tonal_coefficients),
                "transient": layer(bits.transient_map, bits.transient_coefficients),
                "residual": whole(bits.residual),
                "side": whole(bits.side),
                "total": whole(bits.total()),
            },
            "damage": damage,
        });
        format!("{report:#}")
    }
}
