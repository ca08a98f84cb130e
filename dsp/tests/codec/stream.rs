//! Whole files in memory.

use std::io::Cursor;

use trisect_dsp::codec::{BitCounts, ReadError, Reader, Writer};
use trisect_dsp::{Coding, Format, Layer, Resolution, Settings};

use crate::signals::Planar;

pub fn writer(format: Format, resolution: Resolution, kbps: f32) -> Writer<Cursor<Vec<u8>>> {
    Writer::new(Cursor::new(Vec::new()), format, resolution, kbps, 0.0).unwrap()
}

pub fn encode(signal: &Planar, format: Format, resolution: Resolution, kbps: f32) -> Vec<u8> {
    let mut writer = writer(format, resolution, kbps);
    writer.write(signal).unwrap();
    writer.finish().unwrap().into_inner()
}

pub const CODINGS: [Coding; 2] = [Coding::Joint, Coding::Layered];

pub fn settings(coding: Coding, resolution: Resolution, kbps: f32) -> Settings {
    let mut settings = Settings::default();
    (settings.coding, settings.resolution) = (coding, resolution);
    settings.bit_budget_kbps = kbps;
    settings
}

pub fn writer_with(format: Format, settings: &Settings) -> Writer<Cursor<Vec<u8>>> {
    Writer::with_settings(Cursor::new(Vec::new()), format, settings).unwrap()
}

pub fn encode_with(signal: &Planar, format: Format, settings: &Settings) -> Vec<u8> {
    let mut writer = writer_with(format, settings);
    writer.write(signal).unwrap();
    writer.finish().unwrap().into_inner()
}

pub struct Decoded {
    pub layers: [Planar; 3],
    pub errors: Vec<ReadError>,
    pub bits: BitCounts,
    /// After each block, the samples and the bits so far.
    pub progress: Vec<(usize, f64)>,
}

impl Decoded {
    pub fn mix(&self) -> Planar {
        let [tonal, transient, residual] = &self.layers;
        let sum = |channel: usize, index: usize| {
            tonal[channel][index] + transient[channel][index] + residual[channel][index]
        };
        (0..tonal.len())
            .map(|channel| {
                (0..tonal[channel].len())
                    .map(|index| sum(channel, index))
                    .collect()
            })
            .collect()
    }

    /// Bits a second between two times, given in samples.
    pub fn rate(&self, span: std::ops::Range<usize>, format: Format) -> f64 {
        let at = |sample: usize| {
            *self
                .progress
                .iter()
                .find(|(done, _)| *done >= sample)
                .unwrap()
        };
        let (start, end) = (at(span.start), at(span.end));
        (end.1 - start.1) * f64::from(format.sample_rate()) / (end.0 - start.0) as f64
    }
}

/// Reads to the end, through any damage after the header.
pub fn decode_damaged(file: &[u8]) -> Result<Decoded, ReadError> {
    let mut reader = Reader::new(file)?;
    let channels = reader.header().format.channels();
    let mut layers = [(); 3].map(|()| vec![Vec::new(); channels]);
    let (mut errors, mut progress) = (Vec::new(), Vec::new());
    loop {
        match reader.read() {
            Ok(Some(block)) => {
                for (layer, signal) in Layer::ALL.into_iter().zip(&mut layers) {
                    for (channel, samples) in signal.iter_mut().enumerate() {
                        samples.extend_from_slice(block.layer(layer, channel));
                    }
                }
                progress.push((layers[0][0].len(), reader.bits().total()));
            }
            Ok(None) => {
                return Ok(Decoded {
                    layers,
                    errors,
                    bits: reader.bits(),
                    progress,
                });
            }
            Err(error) => errors.push(error),
        }
    }
}

pub fn decode(file: &[u8]) -> Decoded {
    let decoded = decode_damaged(file).unwrap();
    assert!(decoded.errors.is_empty(), "{:?}", decoded.errors);
    decoded
}

/// At the default resolution.
pub fn round_trip(signal: &Planar, format: Format, kbps: f32) -> Decoded {
    decode(&encode(signal, format, Resolution::Standard, kbps))
}

/// The decoded sound in each coding, at the default resolution.
pub fn round_trips(signal: &Planar, format: Format, kbps: f32) -> [Planar; 2] {
    let file = |coding| {
        encode_with(
            signal,
            format,
            &settings(coding, Resolution::Standard, kbps),
        )
    };
    CODINGS.map(|coding| decode(&file(coding)).mix())
}
