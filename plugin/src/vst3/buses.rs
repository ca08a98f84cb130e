//! The arrangements that the plugins accept, and samples in and out of the host's buses.
//!
//! The framework always runs with every output as wide as the main bus. A host may make a layer's
//! output mono, stereo or empty whatever the main bus is, and may disable it at any time.

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{AudioBusBuffers, SpeakerArrangement};

pub const MAX_CHANNELS: usize = 2;
/// The main output and one for each layer.
pub const MAX_OUTPUTS: usize = 4;

/// Whether the main bus is mono or stereo on both sides, and no output is wider than stereo.
pub fn are_supported(inputs: &[SpeakerArrangement], outputs: &[SpeakerArrangement]) -> bool {
    let channels = |arrangement: &SpeakerArrangement| arrangement.count_ones() as usize;
    let ([input], [main, ..]) = (inputs, outputs) else {
        return false;
    };
    channels(input) > 0
        && channels(input) == channels(main)
        && outputs.iter().all(|bus| channels(bus) <= MAX_CHANNELS)
}

/// A list that the host gives as a pointer and a count, either of which may be zero.
///
/// # Safety
/// `first` is null, or points to `count` items that outlive the slice.
pub unsafe fn list<'a, T>(first: *const T, count: i32) -> &'a [T] {
    if first.is_null() || count <= 0 {
        return &[];
    }
    unsafe { std::slice::from_raw_parts(first, count as usize) }
}

/// # Safety
/// The bus has no list of channels, or one of `numChannels` entries.
unsafe fn channels(bus: &AudioBusBuffers) -> &[*mut f32] {
    unsafe { list(bus.__field0.channelBuffers32, bus.numChannels) }
}

/// Copies one channel from sample `start` on. A channel that the host left out is silent.
///
/// # Safety
/// The bus is valid, and its channels are long enough.
pub unsafe fn read(bus: Option<&AudioBusBuffers>, channel: usize, start: usize, to: &mut [f32]) {
    match bus.and_then(|bus| unsafe { channels(bus) }.get(channel)) {
        Some(samples) if !samples.is_null() => unsafe {
            samples.add(start).copy_to(to.as_mut_ptr(), to.len());
        },
        _ => to.fill(0.0),
    }
}

/// Copies a signal to a bus from sample `start` on. A mono signal is given as the same slice twice.
/// A mono bus gets the mean of the two sides.
///
/// # Safety
/// The bus is valid, and its channels are long enough.
pub unsafe fn write(bus: &AudioBusBuffers, start: usize, [left, right]: [&[f32]; MAX_CHANNELS]) {
    let channels = unsafe { channels(bus) };
    for (index, samples) in channels.iter().enumerate() {
        if samples.is_null() {
            continue;
        }
        let to = unsafe { std::slice::from_raw_parts_mut(samples.add(start), left.len()) };
        match (channels.len(), index) {
            (1, _) => {
                for (to, (left, right)) in to.iter_mut().zip(left.iter().zip(right)) {
                    // The mean of two ordinary samples can be subnormal.
                    let mean = 0.5 * (left + right);
                    *to = if mean.is_subnormal() { 0.0 } else { mean };
                }
            }
            (_, 0) => to.copy_from_slice(left),
            (_, 1) => to.copy_from_slice(right),
            _ => to.fill(0.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::AudioBusBuffers__type0;

    use super::*;

    #[test]
    fn a_mono_bus_gets_the_mean_unless_that_is_subnormal() {
        let mut samples = [f32::NAN; 2];
        let mut channels = [samples.as_mut_ptr()];
        let bus = AudioBusBuffers {
            numChannels: 1,
            silenceFlags: 0,
            __field0: AudioBusBuffers__type0 {
                channelBuffers32: channels.as_mut_ptr(),
            },
        };
        unsafe { write(&bus, 0, [&[1.0, f32::MIN_POSITIVE], &[0.5, 0.0]]) };
        assert_eq!(samples, [0.75, 0.0]);
    }
}
