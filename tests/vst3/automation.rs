//! Jumps and straight lines.

use clack_extensions::params::ParamInfoFlags;
use trisect_host_tests::Instance;
use trisect_host_tests::signal::{self, Audio, assert_nulls, assert_same, part};
use trisect_host_tests::vst3::Plugin;

use crate::piece;

/// A fade of Output Gain from 0 to −24 dB in 256 ms: its first sample and its last.
const FADE: [usize; 2] = [9_001, 21_289];

#[test]
fn jumps_sound_exactly_as_they_do_in_clap() {
    let input = piece(0.6);
    let mut rng = fastrand::Rng::with_seed(4);
    let mut clap = Instance::stereo(&[]);
    let (plugin, track) = Plugin::stereo();
    let mut parameters = clap.parameters();
    parameters.retain(|parameter| !["Resolution", "Bypass"].contains(&&*parameter.name));
    let mut points: Vec<(u32, usize, f64)> = Vec::new();
    // Half of the jumps share a sample with another.
    for sample in (0..input[0].len())
        .step_by(397)
        .flat_map(|sample| [sample; 2])
    {
        let parameter = &parameters[rng.usize(..parameters.len())];
        let (id, value) = (plugin.id(&parameter.name), parameter.random_value(&mut rng));
        clap.automate(sample, parameter.id, value);
        let last = points.iter().rfind(|point| point.0 == id);
        let (_, since, old) = last.copied().unwrap_or((id, 0, plugin.shown(id)));
        // A switch needs no point to hold its old value.
        if since < sample && !parameter.flags.contains(ParamInfoFlags::IS_STEPPED) {
            points.push((id, sample - 1, old));
        }
        points.push((id, sample, value / parameter.max));
    }
    let output = track.process(input.clone(), &points);
    assert_same(&output[0], &clap.process(input)[0], "one block");
    // CLAP's state has its length in front.
    assert!(plugin.save() == clap.save()[8..]);
}

/// Plays a steady 1 through the fade, with the fewest points that VST3 allows, so that the output
/// is the gain.
fn fade(block_len: usize) -> Audio {
    let (plugin, track) = Plugin::stereo();
    let id = plugin.id("Output Gain");
    let [start, end] = FADE;
    let (from, to) = (plugin.shown(id), plugin.parse(id, "-24"));
    let at = |sample: usize| from + (to - from) * (sample - start) as f64 / (end - start) as f64;
    let (input, mut output) = (vec![vec![1.0; 32_768]; 2], signal::silence(2, 0));
    for first in (0..input[0].len()).step_by(block_len) {
        let block = first..input[0].len().min(first + block_len);
        let points: Vec<_> = [start, end, block.end - 1]
            .into_iter()
            .filter(|sample| block.contains(sample) && (start..=end).contains(sample))
            .map(|sample| (id, sample - first, at(sample)))
            .collect();
        signal::append(&mut output, &track.process(part(&input, block), &points)[0]);
    }
    output
}

#[test]
fn a_fade_is_the_same_at_any_block_size() {
    let reference = fade(2048);
    for block_len in [64, 100, 441, 32_768] {
        assert_nulls(&fade(block_len), &reference, &format!("{block_len}"));
    }
}

#[test]
fn a_fade_has_no_steps() {
    let output = fade(2048).swap_remove(0);
    let level_db = |sample: usize| 20.0 * output[sample].log10();
    let [start, end] = FADE;
    assert!(level_db(start - 1).abs() < 1e-3);
    assert!((level_db(output.len() - 1) + 24.0).abs() < 1e-3);
    // The fader's travel is not even in dB: the line falls by 0.35 to 0.7 dB in 256 samples.
    for sample in (start + 2048..end - 256).step_by(256) {
        let fall_db = level_db(sample) - level_db(sample + 256);
        assert!((0.25..0.8).contains(&fall_db), "{fall_db} dB at {sample}");
    }
}
