//! Reads a whole WAV file.

use std::path::Path;

use anyhow::{Result, ensure};
use hound::{SampleFormat, WavReader};

/// The sample rate, and the samples of each channel.
pub fn read(path: &Path) -> Result<(u32, Vec<Vec<f32>>)> {
    let reader = WavReader::open(path)?;
    let spec = reader.spec();
    let full_scale = f32::from(spec.bits_per_sample - 1).exp2();
    let samples: Vec<f32> = match spec.sample_format {
        SampleFormat::Float => reader.into_samples().collect::<Result<_, _>>()?,
        SampleFormat::Int => reader
            .into_samples::<i32>()
            .map(|sample| Ok(sample? as f32 / full_scale))
            .collect::<Result<_>>()?,
    };
    ensure!(
        samples.iter().all(|sample| sample.is_finite()),
        "a sample is NaN or infinite"
    );
    let channels = usize::from(spec.channels);
    let channel = |index| {
        samples
            .iter()
            .skip(index)
            .step_by(channels)
            .copied()
            .collect()
    };
    Ok((spec.sample_rate, (0..channels).map(channel).collect()))
}
